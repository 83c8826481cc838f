"""The marking page, used in Chromium as an instructor would use it."""

import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import contextmanager

import psutil
import pytest

from booktools.source.pages import ROOT
from booktools.trial.chromium import new_tab
from tests.course import notebooks as nb
from tests.course.notebooks import A1

pytestmark = pytest.mark.browser

ACTIVE = "window.ran = true"
MARKUP = (
    f'<script>{ACTIVE}</script> <img src=x onerror="{ACTIVE}"> [link](javascript:{ACTIVE}) '
    f"![](https://example.invalid/seen.png) $\\href{{javascript:{ACTIVE}}}{{x}}$ "
    "$\\mmlToken{mi}[href='https://example.invalid']{x}$ $\\renewcommand{\\lambda}{7}$"
)


@pytest.fixture
def course(tmp_path):
    marked_up = nb.insert(nb.written_only(q4=MARKUP), "q4", "# A plot", "raw")
    drawing = f'<svg xmlns="http://www.w3.org/2000/svg"><script>{ACTIVE}</script></svg>'
    marked_up["cells"][marked_up["cells"].index(nb.cell(marked_up, "q4")) + 1]["outputs"] = [
        {"data": {"text/html": f"<script>{ACTIVE}</script><b>bold</b>"}},
        {"data": {"image/svg+xml": drawing}},
    ]
    files = {
        "<b>Al/x.ipynb": marked_up,
        "Bo Li/x.ipynb": nb.written_only(q4="It falls, as $\\lambda$ shows. ![](proof.jpg)"),
        "Bo Li/proof.jpg": nb.picture("red", "JPEG"),
        "Cy/x.ipynb": nb.written_only(q4="It rises."),
    }
    nb.grade(tmp_path, "in", files)
    return tmp_path / "out"


@contextmanager
def command(course):
    """Start the real command, and give its process and the address that it prints."""
    words = [sys.executable, "-m", "course.marking", "--no-browser", "--output", course]
    with subprocess.Popen(words, cwd=ROOT, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, process.stdout.readline().split()[-1]
        finally:
            process.kill()


def open_page(tab, address):
    tab.page.set_default_timeout(90_000)
    tab.page.goto(address)
    tab.page.locator("article input:focus").wait_for()
    return tab.page


def type_in(page, mark, comment):
    page.keyboard.type(mark)
    page.keyboard.press("Tab")
    page.keyboard.type(comment)


def until_saved(course, student, column, value):
    for _ in range(600):
        if nb.read_rows(course)[student, A1].get(column) == value:
            return
        time.sleep(0.1)
    pytest.fail(f"{student}'s {column} never became {value!r}")


def test_a_sitting_from_the_keyboard_with_the_page_closed_half_way(browser, course):
    with command(course) as (process, address):
        with new_tab(browser) as tab:
            page = open_page(tab, address)
            assert "1 point for" in page.locator("#rubric").inner_text()
            assert page.locator(".name").all_inner_texts() == ["<b>Al", "Bo Li", "Cy"]
            type_in(page, "2\n1,5", "=Nearly <so>\n")
            page.get_by_text("2 of 3 marked").wait_for()
            page.keyboard.type("9\n")
            page.get_by_text("Not saved: the mark is '9'; enter a number from 0 to 2").wait_for()
            page.keyboard.type("0\n")
            page.get_by_text("3 of 3 marked").wait_for()
            page.keyboard.press("]")
            page.get_by_text("0 of 3 marked").wait_for()
            # With the clock stopped, only closing the page can save the comment.
            page.evaluate("window.setTimeout = () => {}")
            type_in(page, "3", "Half a sent")
            page.close(run_before_unload=True)
            until_saved(course, "<b>Al", "q5 comment", "Half a sent")
            until_saved(course, "<b>Al", "q5", "3")
        with new_tab(browser) as tab:
            page = open_page(tab, address)
            assert page.locator("article:focus-within .name").inner_text() == "Bo Li"
            assert page.locator("textarea").first.input_value() == "Half a sent"
            page.keyboard.type("1")
            until_saved(course, "Bo Li", "q5", "1")
            process.send_signal(signal.SIGINT)
            assert process.wait() == 0
            page.keyboard.type("\n2\n")
            page.locator("article").last.get_by_text("the marking command has stopped").wait_for()
    rows = nb.read_rows(course)
    assert [row["q4"] for row in rows.values()] == ["2", "1.5", "0"]
    assert (rows["Bo Li", A1]["total"], rows["Bo Li", A1]["q4 comment"]) == ("2.5", "'=Nearly <so>")
    assert "=Nearly &lt;so&gt;" in (course / f"feedback/Bo Li/{A1}.html").read_text("utf-8")


def test_answers_are_shown_whole_inert_and_without_names_if_she_wishes(browser, course):
    # `make test` collects this file without the browser tests' packages.
    from axe_playwright_python.sync_playwright import Axe

    with command(course) as (process, address), new_tab(browser) as tab:
        page = open_page(tab, address)
        page.locator("article .math svg [data-c='1D706']").wait_for()  # Still a lambda.
        page.wait_for_function("() => [...document.images].every((image) => image.complete)")
        assert page.locator("article").nth(1).locator("img").evaluate("i => i.naturalWidth") == 40
        first = page.locator("article .text").first
        assert f"<script>{ACTIVE}</script>" in first.inner_text() and "bold" in first.inner_text()
        assert first.locator("script, a, b, [onerror]").count() == 0
        assert page.evaluate("() => window.ran") is None
        assert tab.problems == []
        audit = Axe().run(page)
        assert audit.violations_count == 0, audit.generate_report()

        page.keyboard.press("h")
        page.get_by_text("Student 3").wait_for()
        assert "Bo Li" not in page.content()

        (socket,) = (c for c in psutil.Process(process.pid).net_connections() if not c.raddr)
        assert socket.laddr.ip == "127.0.0.1"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        bare = address.rsplit("/", 2)[0]
        for url, body in [(f"{bare}/", None), (f"{bare}/x/questions", None), (f"{bare}/save", b"")]:
            with pytest.raises(urllib.error.HTTPError, match="403"):
                direct.open(url, body)


def test_keys_pressed_while_a_question_loads_count_from_that_question(browser, course):
    with command(course) as (_, address), new_tab(browser) as tab:
        page = open_page(tab, address)
        page.evaluate(
            """() => [..."]]h"].forEach((key) =>
                document.dispatchEvent(new KeyboardEvent("keydown", { key })))"""
        )
        page.get_by_text("Student 3").wait_for()
        assert "Question 8" in page.locator("#prompt").inner_text()
        page.locator("article input:focus").wait_for()


def test_a_long_formula_stays_large_enough_to_read(browser, tmp_path):
    long = " + ".join(["x"] * 90)
    nb.grade(tmp_path, "in", {"ida.ipynb": nb.written_only(q4=f"$x$ and ${long}$\n\n$${long}$$")})
    with command(tmp_path / "out") as (_, address), new_tab(browser) as tab:
        page = open_page(tab, address)
        page.locator("article .display svg").wait_for()
        letters = page.locator("article .math svg > g > g > [data-mml-node=mi]:first-child")
        short, *others = (letter.bounding_box()["width"] for letter in letters.all())
        assert len(others) == 2 and min(others) > 0.65 * short


def test_held_work_is_settled_on_the_page_and_keeps_its_mark(browser, tmp_path):
    nb.save(tmp_path, {"class.csv": b"name\nAnn Lee\nRobert Lee\n"})
    hers = nb.insert(nb.written_only(q4=r"As \(x\) falls."), "q1", "A remark.", "markdown")
    files = {"Ann Lee/x.ipynb": hers, "Bob Lee/x.ipynb": nb.written_only()}
    nb.grade(tmp_path, "in", files, "--class-list", tmp_path / "class.csv")
    with command(tmp_path / "out") as (_, address), new_tab(browser) as tab:
        page = open_page(tab, address)
        page.locator("article").first.locator(".math svg").wait_for()
        page.keyboard.press("r")
        page.get_by_text("A remark.").wait_for()
        page.keyboard.type("2\n1\n")
        page.get_by_text("1 for you to settle").click()
        page.get_by_label("Whose is Bob Lee/x.ipynb").select_option("Robert Lee")
        page.get_by_role("button", name="Settle", exact=True).click()
        page.locator(".name", has_text="Robert Lee").wait_for()
        assert page.locator("#doubts").is_hidden() and tab.problems == []
    marks = {student: row["q4"] for (student, _), row in nb.read_rows(tmp_path / "out").items()}
    assert marks == {"Ann Lee": "2", "Robert Lee": "1"}
