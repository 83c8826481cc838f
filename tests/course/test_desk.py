"""The marking page keeps the gradebook's rules. tests/browser/test_marking.py drives the page."""

import pytest

from course._notebooks.assignments import load_assignments
from course._records.answers import Part
from course._records.folder import Folder
from course._records.gradebook import read_gradebook
from course.marking._desk import Change, Desk
from course.marking._html import to_html
from tests.course import notebooks as nb
from tests.course.notebooks import A1


@pytest.fixture
def desk(tmp_path):
    nb.grade(tmp_path, "in", {f"{name}.ipynb": nb.written_only() for name in ("ida", "jo")})
    return Desk(Folder(tmp_path / "out"), load_assignments())


def change(desk, index, value):
    """What the page would send, had it been loaded now."""
    answer = desk.sheet(A1, "q4", hide_names=False)["answers"][index]
    return Change(A1, "q4", answer["student"], answer["version"], "mark", value, [answer["mark"]])


def backed_up(desk):
    paths = sorted((desk.folder.root / "backups").iterdir())
    return [[row.points["q4"] for row in read_gradebook(path, {})] for path in paths]


def test_no_mark_that_was_ever_saved_is_missing_from_the_backups(desk):
    for index, value in [(0, "1"), (1, "2"), (0, "0.5"), (1, "")]:
        desk.save(change(desk, index, value))
    assert backed_up(desk) == [[None, None], [1, 2], [0.5, 2], [0.5, None]]


def test_marks_typed_in_the_spreadsheet_meanwhile_stay(desk, tmp_path):
    first, second = change(desk, 0, "1"), change(desk, 1, "1")
    rows = nb.read_rows(tmp_path / "out")
    rows["jo", A1] |= {"q4": "2", "my notes": "Keen"}
    nb.write_rows(tmp_path / "out", rows)
    desk.save(first)
    with pytest.raises(ValueError, match="changed elsewhere to '2'"):
        desk.save(second)
    rows = nb.grade(tmp_path, "in", {})
    assert [(row["q4"], row["my notes"]) for row in rows.values()] == [("1", ""), ("2", "Keen")]


def test_a_mark_for_work_that_has_since_been_replaced_is_refused(desk, tmp_path):
    stale = change(desk, 0, "1")
    nb.grade(tmp_path, "late", {"ida.ipynb": nb.written_only(q4="Second thoughts.")})
    with pytest.raises(ValueError, match="has been replaced"):
        desk.save(stale)
    assert "Second thoughts." in desk.sheet(A1, "q4", hide_names=False)["answers"][0]["html"]


@pytest.mark.parametrize(
    "text",
    [
        "| a | b |\n|---|---|\n| $P(A|B)$ | so it falls |",
        "It is $h = 5% of n$.",
        "$$x \\\\% so it falls\n$$",
        "$\\phantom{so it falls}$",
        "```so it falls\nx\n```",
    ],
)
def test_text_that_formatting_would_hide_is_also_shown_as_typed(text):
    assert f'<pre class="code">{text}</pre>' in to_html([Part("markdown", text)])


def test_ordinary_text_is_shown_once():
    texts = [
        "1. One\n2. **Tw**o&nbsp;<b> 5% and $5\\%$\n\n```python\nx = 1\n```\n![](attachment:a.png)",
        "| a | b |\n|---|---|\n| $x_1$ | [y](z) |",
        *(
            text
            for a in load_assignments().values()
            for q in a.questions
            if q.is_written
            for text in (q.prompt, q.solution)
        ),
    ]
    assert "As it was typed" not in to_html(Part("markdown", text) for text in texts)


def test_work_that_is_only_a_pdf_is_marked_and_complete_only_when_all_of_it_is(tmp_path):
    nb.grade(tmp_path, "in", {"ida/proofs.pdf": b"%PDF-1.7", "jo/x.ipynb": nb.written_only()})
    desk, statuses = Desk(Folder(tmp_path / "out"), load_assignments()), []
    for key in ("q4", "q5", "q8"):
        answer = desk.sheet(A1, key, hide_names=False)["answers"][0]
        assert "Open the .pdf file" in answer["html"] and "No notebook" in answer["remark"]
        statuses.append(nb.read_rows(tmp_path / "out")["ida", A1]["status"])
        desk.save(Change(A1, key, answer["student"], answer["version"], "mark", "1", [""]))
    row = nb.read_rows(tmp_path / "out")["ida", A1]
    assert statuses == ["not graded", "awaiting marks", "awaiting marks"]
    assert (row["status"], row["total"]) == ("complete", "3")


@pytest.mark.parametrize("text", [r"\(x_1 < y\)", r"\\(x_1 < y\\)", r"\[x_1 < y\]"])
def test_formulas_in_brackets_are_typeset(text):
    assert '">x_1 &lt; y</span>' in to_html([Part("markdown", f"So {text}.")])


def test_the_books_lines_in_her_cell_are_dimmed_and_hers_are_not():
    page = to_html([Part("markdown", "Prove it.\n\nProve it. I will.", given_lines=["Prove it."])])
    assert page == '<div class="given"><p>Prove it.</p>\n</div><p>Prove it. I will.</p>\n'
