"""The laboratory in Chromium, under a sub-path, with every other host refused."""

import csv
import re
from contextlib import contextmanager
from urllib.parse import urlencode

import numpy as np
import pytest

import pool_pricing as pp
from booktools.laboratory.directive import examples
from booktools.laboratory.worker.comparison import JACKET, compare
from booktools.trial.chromium import new_tab, serve

from .visiting import DESKTOP, assert_accessible, visit

pytestmark = pytest.mark.browser

PAGE = "book/laboratory.html"
NARROW = {"viewport": {"width": 360, "height": 740}}
# The page's time limits run out when a test says so, and never because the machine is slow.
HOLD_TIME_LIMITS = """{
    const held = new Map(), set = setTimeout, clear = clearTimeout;
    let last = 0;
    window.setTimeout = (job, delay, ...rest) =>
        delay >= 30_000 ? (held.set(--last, job), last) : set(job, delay, ...rest);
    window.clearTimeout = (id) => held.delete(id) || clear(id);
    window.runOutOfTime = () => held.forEach((job, id) => { held.delete(id); job(); });
}"""


@pytest.fixture(scope="module")
def url(site, tmp_path_factory):
    if not (site / "_laboratory/book.zip.gz").exists():
        pytest.skip("the site was built without the laboratory's Python")
    root = tmp_path_factory.mktemp("host")
    (root / "a course").symlink_to(site)
    with serve(root) as address:
        yield f"{address}/a%20course/{PAGE}"


@contextmanager
def opened(browser, url, expected_problems="$^", **options):
    with new_tab(browser, permissions=["clipboard-read", "clipboard-write"], **options) as tab:
        tab.page.add_init_script(HOLD_TIME_LIMITS)
        tab.page.goto(url)
        yield tab.page
        assert [p for p in tab.problems if not re.search(expected_problems, p)] == []


@pytest.fixture(scope="module")
def lab(browser, url):
    """One started page for most tests, since starting is slow."""
    with opened(browser, url, **DESKTOP) as view:
        press(view, "Start")
        wait_for_market(view)
        yield view


def press(view, name):
    view.locator(".lab").get_by_role("button", name=name, exact=True).click()


def wait_for_market(view):
    view.wait_for_selector("#lab-market progress", state="hidden")
    view.wait_for_selector(".lab-result:not([aria-busy])", state="attached")


def enter(view, fields):
    for name in "valuations", "sizes", "rate", "arrivals", "departures":
        view.get_by_label(name.title(), exact=True).fill(fields.get(name, ""))
    wait_for_market(view)


def revenues(view):
    """Each row's revenue, then its standard error if it has one."""
    rows = view.eval_on_selector_all(
        "#lab-revenues tbody tr",
        "rows => rows.map((row) => [row.cells[0].firstChild.data, row.cells[1].textContent])",
    )
    return {name: [float(x) for x in text.replace(",", "").split("±")] for name, text in rows}


def downloaded(view, button):
    with view.expect_download() as download:
        press(view, button)
    return download.value.suggested_filename, download.value.path().read_text("utf-8")


def launch(view, code):
    view.get_by_label("Your code").fill(code)
    press(view, "Run")


def finish(view):
    """Return what the code printed, and its error."""
    view.wait_for_selector("#lab-stop:disabled")
    return view.text_content("#lab-output"), view.text_content("#lab-policy .lab-error")


def run(view, code):
    launch(view, code)
    return finish(view)


def test_before_start_it_shows_the_jacket_and_downloads_nothing_large(browser, site, url):
    with opened(browser, url) as view:
        view.wait_for_load_state("networkidle")
        assert view.locator("article button:visible").first.inner_text() == "Start"
        best = pp.optimal_markdown(pp.Market([100, 80, 60, 40], [200, 300, 250, 250], 3))
        assert revenues(view)["Optimal markdown"] == [round(best.revenue)]
        size = sum(path.stat().st_size for path in site.glob("_laboratory/*.gz"))
        assert size < 10e6
        assert f"{size / 1e6:.1f} MB" in view.inner_text("#lab-market .lab-status")
        view.get_by_label("Your code").focus()
        view.get_by_label("Rate", exact=True).fill("4")
        assert revenues(view) == {}
        assert not [
            e for e in view.evaluate("performance.getEntries().map((e) => e.name)") if ".gz" in e
        ]
        assert view.workers == []


@pytest.mark.parametrize("seed", range(8))
def test_random_markets_agree_with_native_python(lab, seed):
    rng = np.random.default_rng(seed)
    groups, scale = rng.integers(2, 7), [1e2, 1e4, 1e6, 1e11][seed // 2]
    valuations = (10 ** rng.uniform(0, 3) * rng.uniform(0.2, 1, groups)).round(4)
    sizes, arrivals = (scale * rng.uniform(0, 1, (2, groups))).round()
    market = pp.Market(valuations, sizes, round(10 ** rng.uniform(-0.5, 1.5), 2))
    fields = {"valuations": str(valuations.tolist()), "rate": str(market.rate)}
    fields["sizes"] = "\n".join(f"{size:,.0f}" for size in sizes)
    if seed % 2:
        market = pp.Market(valuations, sizes, market.rate, arrivals=arrivals, departure_rate=0.7)
        fields |= {"arrivals": str(arrivals.tolist()), "departures": "0.7"}
    enter(lab, fields)

    shown, native = revenues(lab), compare(fields)["rows"]
    assert list(shown) == [row["name"] for row in native]
    assert lab.locator(".lab-pictures svg").count() == len(native)
    for row in native:
        # Another NumPy may draw other seasons.
        allowed = (
            5 * (row["standardError"] + sum(shown[row["name"]][1:])) + 2e-4 * native[0]["revenue"]
        )
        assert shown[row["name"]][0] == pytest.approx(row["revenue"], abs=allowed)

    lab.get_by_label("Schedule", exact=True).select_option(index=0)
    slots = list(csv.DictReader(downloaded(lab, "Download as CSV")[1].splitlines()))
    schedule = pp.Schedule(*([float(slot[key]) for slot in slots] for key in ("price", "duration")))
    best = pp.search_calendar(market, slots=24) if seed % 2 else pp.optimal_markdown(market)
    assert pp.expected_revenue(schedule, market) == pytest.approx(best.revenue, rel=1e-6)


def test_bad_input_takes_the_result_away_and_stays_text(lab):
    enter(lab, JACKET)
    assert revenues(lab)
    enter(lab, JACKET | {"sizes": "<b>1</b>"})
    assert "'<b>1</b>', which is not a number" in lab.inner_text("#lab-market .lab-error")
    assert revenues(lab) == {} and lab.locator(".lab-result").is_hidden()
    enter(lab, JACKET | {"sizes": "1,000 2 3 4"})
    assert "read as 1000; 2; 3; 4" in lab.inner_text(".lab-notes")
    assert lab.locator("#lab-market .lab-error").is_hidden()


def test_a_market_can_be_shared_and_reproduced(lab, capsys):
    fields = {"valuations": "9.5\n4", "sizes": "1,000; 3,000", "rate": "2", "departures": "1"}
    enter(lab, fields)
    press(lab, "Copy the Python")
    lab.get_by_text("The Python is copied").wait_for()
    exec(lab.evaluate("navigator.clipboard.readText()"), {})
    printed = float(re.match(r"Best schedule found: (\S+)", capsys.readouterr().out)[1])
    assert revenues(lab)["Best schedule found"] == [pytest.approx(printed, rel=1e-4)]

    press(lab, "Copy the link")
    lab.get_by_text("The link is copied").wait_for()
    assert lab.evaluate("navigator.clipboard.readText()") == lab.url
    with opened(lab.context.browser, f"{lab.url}&{urlencode({'code': 'print(1)'})}") as view:
        assert {name: view.input_value(f"#lab-{name}") for name in fields} == fields
        assert revenues(view) == {}
        assert view.input_value("#lab-code") == examples()["Equal shares"]


def test_a_policy_is_scored_and_its_worst_market_opens(lab):
    code = examples()["Test, then plan"]
    output, error = run(lab, code)
    assert output.startswith("Regret(") and not error
    name, entry = downloaded(lab, "Download as an entry")
    assert (name, entry) == ("entry.py", code)
    exec(entry, module := {"__name__": "entry"})
    score = pp.practice(module["policy"])
    share = float(re.match(r"[\d.]+", lab.inner_text(".lab-yours td"))[0]) / 100
    assert share == pytest.approx(score.mean, abs=4 * score.standard_error)
    assert "Replanning" in lab.inner_text("#lab-scores")

    enter(lab, JACKET | {"rate": "77"})
    rate = lab.locator("#lab-worst a").first.inner_text().split()[-1]
    lab.locator("#lab-worst a").first.click()
    wait_for_market(lab)
    assert f"a rate of {rate}." in lab.inner_text("#lab-revenues caption")
    lab.go_back()
    lab.get_by_text("a rate of 77.").wait_for()


def test_output_and_errors_stay_text_and_take_the_score_away(lab):
    run(lab, examples()["Equal shares"])
    assert lab.locator(".lab-yours").count() == 1
    output, error = run(lab, "print('<i>a</i>')\nraise ValueError('<i>b</i>')")
    assert output == "<i>a</i>\n"
    assert "line 2" in error and error.endswith("ValueError: <i>b</i>")
    assert lab.locator(".lab i, .lab-yours").count() == 0


@pytest.mark.parametrize(
    ("call", "library"),
    [
        ("pp.fit_pool(pp.read_sales(pp.sample_path('jacket')))", "SciPy"),
        ("pp.Schedule([1], [1]).plot()", "matplotlib"),
    ],
)
def test_a_missing_library_points_to_binder(lab, call, library):
    assert f"needs {library}" in run(lab, f"import pool_pricing as pp\n{call}")[1]
    assert (
        lab.get_by_role("link", name="Binder")
        .last.get_attribute("href")
        .endswith("laboratory.ipynb")
    )


def test_an_endless_loop_ends_at_stop_or_at_the_time_limit(lab):
    launch(lab, "print('begun')\nwhile True: pass")
    lab.locator("#lab-output", has_text="begun").wait_for()
    enter(lab, JACKET | {"rate": "5"})
    assert "a rate of 5." in lab.inner_text("#lab-revenues caption")
    press(lab, "Stop")
    assert finish(lab) == ("begun\n", "")

    launch(lab, "while True: print('flood' * 1000)")
    lab.locator("#lab-output", has_text="Only the first").wait_for()
    lab.evaluate("runOutOfTime()")
    output, error = finish(lab)
    assert len(output) < 21_000 and "time limit of 60 seconds" in error
    assert run(lab, "print(6 * 7)") == ("42\n", "")
    assert len(lab.workers) == 2


def test_a_huge_array_is_refused_and_memory_stays_bounded(lab):
    assert "MemoryError" in run(lab, "import numpy as np\nnp.ones(10**8)")[1]
    assert "too big" in run(lab, "import numpy as np\nnp.ones((10**5, 10**5))")[1]
    # The loop ends by itself at 800 MB, so that a broken limit cannot harm the machine.
    hoard = """import numpy as np
arrays = []
try:
    while len(arrays) < 80:
        arrays.append(np.ones(10**7, dtype=np.uint8))
finally:
    print(10 * len(arrays))"""
    (bloated,) = lab.workers[1:]
    with bloated.expect_event("close"):
        megabytes, error = run(lab, hoard)
    assert "MemoryError" in error and 300 < int(megabytes) < 540
    assert run(lab, "print(6 * 7)") == ("42\n", "")


def test_endless_recursion_is_explained(lab):
    assert "RecursionError" in run(lab, "def policy(season):\n    policy(season)")[1]


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_it_fits_a_narrow_screen_in_both_themes(lab, theme):
    enter(lab, JACKET | {"sizes": "1,000,000,000 2 3 4,000,000,000"})
    run(lab, examples()["Equal shares"] + "print('wide' * 99)")
    lab.set_viewport_size(NARROW["viewport"])
    lab.evaluate(f"document.documentElement.dataset.theme = '{theme}'")
    lab.evaluate("document.querySelectorAll('.lab details').forEach((d) => { d.open = true; })")
    lab.wait_for_function("document.getAnimations().every((a) => a.playState === 'finished')")
    edges = lab.eval_on_selector_all(
        ".lab *", "all => all.map((e) => e.getBoundingClientRect().right)"
    )
    assert max(edges) <= 360
    assert_accessible(lab, within=".lab")
    lab.set_viewport_size(DESKTOP["viewport"])


def test_the_keyboard_reaches_every_control_and_runs_code(lab):
    enter(lab, JACKET)
    lab.get_by_label("Valuations", exact=True).focus()
    reached = set()
    for _ in range(60):
        reached.add(lab.evaluate("document.activeElement.id"))
        lab.keyboard.press("Tab")
    controls = ".lab :is(input, textarea, select, button):enabled"
    assert set(lab.eval_on_selector_all(controls, "all => all.map((e) => e.id)")) <= reached

    lab.get_by_label("Your code").fill("")
    lab.keyboard.type("for i in 1, 2:\nprint(i)")
    lab.keyboard.press("Control+Enter")
    assert finish(lab) == ("1\n2\n", "")


def test_her_code_survives_another_example_and_a_reload(browser, url):
    with opened(browser, url) as view:
        example, code = view.get_by_label("Example"), view.get_by_label("Your code")
        code.fill("# first")
        example.select_option(index=1)
        code.fill("# second")
        view.reload()
        assert code.input_value() == "# second"
        example.select_option(index=0)
        assert code.input_value() == "# first"
        view.once("dialog", lambda dialog: dialog.accept())
        press(view, "Restore the example")
        assert code.input_value() == examples()["Equal shares"]


@pytest.mark.parametrize(
    ("file", "reply", "complaint"),
    [
        ("numpy.zip.gz", {"status": 404}, "404 for numpy.zip"),
        ("pyodide.asm.wasm.gz", {"body": "<html>"}, "files are damaged"),
        ("worker.js", {"body": "", "content_type": "text/plain"}, "did not load"),
    ],
)
def test_a_failed_start_says_why(browser, url, file, reply, complaint):
    with opened(browser, url, expected_problems="404|MIME") as view:
        view.context.route(f"**/{file}*", lambda route: route.fulfill(**reply))
        press(view, "Start")
        wait_for_market(view)
        assert complaint in view.inner_text("#lab-market .lab-error")


def test_a_start_that_hangs_says_so_and_can_be_tried_again(browser, url):
    with opened(browser, url) as view:
        held, error = [], view.locator("#lab-market .lab-error")
        view.context.route("**/numpy.zip.gz*", lambda route: held.append(route), times=1)
        press(view, "Start")
        view.wait_for_function("document.querySelector('#lab-market progress').value > 0.1")
        view.evaluate("runOutOfTime()")
        assert "nothing arrived" in error.filter(has_text="could not start").inner_text()

        mute = {"body": "", "content_type": "text/javascript"}
        view.context.route("**/worker.js", lambda route: route.fulfill(**mute), times=1)
        with view.expect_worker():
            press(view, "Start")
        view.evaluate("runOutOfTime()")
        assert "not ready after" in error.filter(has_text="could not start").inner_text()

        press(view, "Start")
        wait_for_market(view)
        assert revenues(view) and error.is_hidden()


def test_from_a_file_it_says_to_serve_the_site(browser, site, url):
    with visit(browser, (site / PAGE).as_uri()) as view:
        assert "make serve" in view.inner_text("#lab-market .lab-status")
        assert view.locator("#lab-start").is_disabled() and revenues(view)


def test_built_without_python_it_explains(browser, url):
    with opened(browser, url) as view:
        script = {"body": 'const laboratory = {"files": null};', "content_type": "text/javascript"}
        view.route("**/files.js", lambda route: route.fulfill(**script))
        view.reload()
        assert "built without" in view.inner_text("#lab-market .lab-status")
        assert view.locator("#lab-run").is_disabled() and revenues(view)
