"""The Python behind the page, run natively."""

import json
import subprocess
import sys

import pytest

import pool_pricing as pp
from booktools.laboratory.directive import book_scores, examples
from booktools.laboratory.worker.code_box import MOST_PRINTED, run
from booktools.laboratory.worker.comparison import JACKET, compare
from booktools.laboratory.worker.contenders import CONTENDERS
from booktools.source.pages import ROOT

NEWCOMERS = JACKET | {"arrivals": "100 0 500 900", "departures": "1.5"}

# As in the browser, where the worker is a package of its own and these libraries do not exist.
WITH_NUMPY_ALONE = """
import json
import sys


class Missing:
    def find_spec(self, name, *_):
        if name in ("scipy", "matplotlib", "pandas", "tqdm", "booktools"):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)


sys.meta_path.insert(0, Missing())
sys.path.insert(0, "booktools/laboratory")
from worker.requests import answer

for request in json.load(sys.stdin):
    print(answer(json.dumps(request), lambda _: None))
"""


def answers_with_numpy_alone(requests):
    done = subprocess.run(
        [sys.executable, "-c", WITH_NUMPY_ALONE],
        input=json.dumps(requests),
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_every_policy_and_example_runs_on_numpy_alone():
    # Empty groups bring negative estimates.
    markets = [JACKET, NEWCOMERS, JACKET | {"sizes": "500 0 0 1"}, NEWCOMERS | {"sizes": "0 0 0 0"}]
    requests = [{"market": market} for market in markets]
    answers = answers_with_numpy_alone(requests + [{"code": c} for c in examples().values()])
    closed, opened = answers[0]["rows"], answers[1]["rows"]
    assert {row["name"] for row in closed + opened} == {each.name for each in CONTENDERS}
    assert [len(answer["rows"]) for answer in answers[2:4]] == [len(closed), len(opened)]
    assert [0.8 < answer["score"]["share"] < 1 for answer in answers[4:]] == [True] * 3


def test_code_that_needs_another_library_is_pointed_to_binder():
    start = "import pool_pricing as pp\nmarket = pp.Market([9, 5], [20, 30], 3)\n"
    needs = {
        "import scipy.optimize": "SciPy",
        "pp.fit_pool(pp.read_sales(pp.sample_path('jacket')))": "SciPy",
        "pp.fluid_markdown(market.replace(stock=25))": "SciPy",
        "import matplotlib.pyplot as plt": "matplotlib",
        "pp.optimal_markdown(market).schedule.plot()": "matplotlib",
        "from pool_pricing.figures import table": "matplotlib",
    }
    answers = answers_with_numpy_alone([{"code": start + line} for line in needs])
    for library, answer in zip(needs.values(), answers, strict=True):
        assert answer["needsBinder"]
        assert f"needs {library}" in answer["error"] and "Binder" in answer["error"]
        assert "line 3" in answer["error"]


@pytest.mark.parametrize("fields", [JACKET, NEWCOMERS], ids=["closed", "open"])
def test_the_copied_python_gives_the_results_shown(fields, capsys):
    result = compare(fields)
    exec(result["python"], {})
    lines = (line.split(": ") for line in capsys.readouterr().out.splitlines())
    printed = {name: float(figures.split()[0]) for name, figures in lines}
    assert printed == pytest.approx({row["name"]: row["revenue"] for row in result["rows"]})


def test_each_picture_is_the_schedule_that_earns_its_revenue():
    market = pp.Market(
        [100, 80, 60, 40], [200, 300, 250, 250], 3, arrivals=[100, 0, 500, 900], departure_rate=1.5
    )
    for row in compare(NEWCOMERS)["rows"]:
        prices, starts, durations = zip(*(slot.values() for slot in row["slots"]), strict=True)
        assert starts == pytest.approx([sum(durations[:i]) for i in range(len(starts))])
        assert sum(durations) == pytest.approx(1)
        if not row["learns"]:
            played = pp.simulate(pp.Schedule(prices, durations), market, 2000, rng=1)
            assert row["revenue"] == pytest.approx(played.mean, abs=5 * played.standard_error)


@pytest.mark.parametrize(
    ("fields", "name", "reason"),
    [
        (JACKET, "Tracking", "here none do"),
        (NEWCOMERS, "Replanning", "only if nobody arrives"),
        (JACKET | {"sizes": ".2 .3 .25 .25"}, "Replanning", "whole customers"),
        (NEWCOMERS | {"rate": "1e-12"}, "Tracking", "No simulated season had a sale"),
        (
            {"valuations": str([*range(1, 41)]), "sizes": "5 " * 40, "rate": "3"},
            "Replanning",
            "slow",
        ),
    ],
)
def test_a_policy_is_shown_or_else_left_out_with_the_reason(fields, name, reason):
    result = compare(fields)
    reasons = {name: each["reason"] for each in result["leftOut"] for name in each["names"]}
    assert reason in reasons[name]
    shown = [row["name"] for row in result["rows"]]
    assert sorted([*shown, *reasons]) == sorted(each.name for each in CONTENDERS)


def test_bad_input_gets_the_packages_own_message():
    with pytest.raises(ValueError) as refusal:
        pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=-1.0)
    assert compare(JACKET | {"rate": "-1"}) == {"error": str(refusal.value), "notes": []}
    assert "some customers" in compare(JACKET | {"sizes": "0 0 0 0"})["error"]


def test_the_books_policies_are_scored_as_a_readers_is():
    scores = {row["name"]: row["share"] for row in book_scores()}
    code = """import pool_pricing as pp
def policy(season):
    season.follow(pp.minimax_markdown(season.valuations, season.rate).schedule)"""
    assert run(code, [].append)["score"]["share"] == pytest.approx(scores["Minimax markdown"])
    assert max(scores, key=scores.get) == "Replanning"


def test_a_traceback_has_the_readers_lines_and_the_season():
    error = run("def policy(season):\n    season.post(100, 2)\n", [].append)["error"]
    assert 'File "entry.py", line 2, in policy\n    season.post(100, 2)' in error
    assert "ValueError: duration is 2" in error and "practice season 0" in error
    assert error.count("File ") == 1


@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        ("def policy(", "SyntaxError"),
        ("input()", "no keyboard"),
        ("raise SystemExit(3)", "Exit: 3"),
    ],
)
def test_other_failures_are_explained(code, complaint):
    assert complaint in run(code, [].append)["error"]


def test_a_policy_that_the_tournament_would_not_see_gets_no_score():
    printed = []
    code = "if __name__ == '__main__':\n    print('mine')\n    def policy(s): s.post(1, 1)"
    assert run(code, printed.append) == {}
    assert "".join(printed) == "mine\n"


def test_a_flood_of_printing_is_cut_short():
    printed = []
    run("for _ in range(10_000): print('x' * 99)", printed.append)
    assert "".join(printed).count("x") == MOST_PRINTED * 0.99
    assert "Only the first" in printed[-1]


def test_one_run_does_not_change_the_next():
    practice, post = pp.practice, pp.Season.post
    assert run("import pool_pricing as pp\npp.practice = pp.Season.post = None", [].append) == {}
    assert (pp.practice, pp.Season.post) == (practice, post)
