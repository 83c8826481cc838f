"""The pages for instructors and students: their examples run, and they describe today's tools."""

import re
import runpy

import numpy as np
import pytest

import pool_pricing as pp
from booktools.source.pages import Page
from course import grades, release
from course._notebooks import assignments as _assignments
from course._notebooks.assignments import load_assignments
from course._records.gradebook import write_gradebook
from course.tournament._process import Limits
from course.tournament._referee import play_entry, trials_for
from tests.course import notebooks as nb
from tests.course.notebooks import A1

TEACHING = Page("book/appendix/teaching").text
GRADING = Page("book/appendix/grading").text
ASSIGNMENTS = Page("book/appendix/assignments").text


def example(page, folder):
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    (folder / "example.py").write_text(code, "utf-8")
    return folder / "example.py"


def test_the_gymnasium_example_earns_what_the_formula_says(tmp_path):
    revenues = runpy.run_path(example(TEACHING, tmp_path))["revenues"]
    # Revenue is linear in the sizes, so the mean market gives the mean revenue.
    market = pp.Market([100, 80, 60, 40], [250] * 4, rate=3)
    exact = pp.expected_revenue(pp.Schedule([80, 40], [0.5, 0.5]), market)
    assert abs(np.mean(revenues) - exact) < 3 * np.std(revenues) / np.sqrt(len(revenues))


@pytest.mark.slow
def test_the_example_entry_scores_in_a_practice_round_what_it_prints(tmp_path, capsys):
    entry = example(ASSIGNMENTS, tmp_path)
    runpy.run_path(entry, run_name="__main__")
    result = play_entry("example", entry, trials_for("", 500), Limits())
    assert result.finished == 500
    assert f"mean={result.shares.mean():.4f}" in capsys.readouterr().out


def test_every_assignment_is_offered():
    assert re.findall(r"\{assignment\}`(.+)`", ASSIGNMENTS) == list(load_assignments())


def test_every_column_of_the_gradebook_is_explained(tmp_path):
    write_gradebook(tmp_path / "grades.csv", [], load_assignments())
    header = (tmp_path / "grades.csv").read_text("utf-8-sig").strip().split(",")
    explained = "".join(re.findall(r"^\| (`.*?) \|", GRADING, re.MULTILINE))
    assert [c for c in header if f"`{re.sub(r'^q[0-9]+$', 'q1', c)}`" not in explained] == []


@pytest.fixture
def add_variant(tmp_path, monkeypatch):
    """Make a course of the first assignment and a copy with one edit, as the manual says."""
    text = (_assignments.SOURCES / f"{A1}.md").read_text("utf-8")

    def add(old, new):
        nb.save(tmp_path / "sources", {f"{A1}.md": text.encode()})
        nb.save(tmp_path / "sources", {f"{A1}-b.md": text.replace(old, new, 1).encode()})
        monkeypatch.setattr(_assignments, "SOURCES", tmp_path / "sources")
        load_assignments.cache_clear()

    yield add
    load_assignments.cache_clear()


def test_a_variant_is_told_from_its_original(tmp_path, add_variant):
    title = load_assignments()[A1].title
    add_variant(title, f"{title}, again")
    files = {f"ann_{name}.ipynb": nb.written_only(name) for name in load_assignments()}
    grades.main([str(nb.save(tmp_path / "in", files)), "--output", str(tmp_path / "out")])
    notes = {key: row["notes"] for key, row in nb.read_rows(tmp_path / "out").items()}
    assert notes == {("ann", A1): "", ("ann", f"{A1}-b"): ""}


@pytest.mark.parametrize(
    ("removed", "message"),
    [("", "have the same title"), ("\n### END SOLUTION", f"{A1}-b.md: .*solution")],
)
def test_a_faulty_variant_is_refused(tmp_path, add_variant, removed, message):
    add_variant(removed, "")
    with pytest.raises(ValueError, match=message):
        release.write_student_copies(tmp_path / "out")
    assert not (tmp_path / "out").exists()
