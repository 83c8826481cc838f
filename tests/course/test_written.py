"""The marker sees all of a written answer, in every batch of the term. No kernel starts here."""

import shutil

import nbformat
import pytest

from course._notebooks.assignments import load_assignments
from course._notebooks.work import read_work
from course._records.answers import Answers
from tests.course import notebooks as nb
from tests.course.notebooks import A1, A4

RED, BLUE = nb.picture("red"), nb.picture("blue", "JPEG")


def shown(notebook):
    answers = Answers().of_work(read_work(nb.encoded(notebook), load_assignments().values()))
    return {key: "\n".join(part.text for part in parts) for key, parts in answers.items()}


def text(source):
    return {"cell_type": "markdown", "id": "hers", "metadata": {}, "source": source}


def position(notebook, grade_id):
    return notebook["cells"].index(nb.cell(notebook, grade_id))


@pytest.mark.parametrize("editor", [dict, nb.as_colab, nb.as_format_3])
@pytest.mark.parametrize("heading", ["## Q6\n", "**Problem 6.** ", "### 6.\n", "# Proof\n", ""])
def test_an_answer_in_place_of_the_question_is_found(heading, editor):
    notebook = nb.blank(A4)
    at = position(notebook, "q6")
    notebook["cells"][at - 1 : at + 1] = [text(f"{heading}It is zero everywhere.")]
    answers = shown(editor(notebook))
    assert "It is zero everywhere." in answers["q6"]


@pytest.mark.parametrize(
    ("offset", "source"), [(-1, "Mine."), (2, "Mine."), (-12, "Q4: Mine."), (99, "## Q4\nMine.")]
)
def test_an_answer_in_the_wrong_place_is_shown(offset, source):
    notebook = nb.blank(A4)
    notebook["cells"].insert(position(notebook, "q4") + offset, text(source))
    assert "Mine." in shown(notebook)["q4"]


def test_two_answers_in_one_cell_are_shown_under_both():
    answers = shown(nb.solved(q4="Four.\n\nQuestion 5: five.", q5=None, q8=None))
    assert "five" in answers["q4"] and "five" in answers["q5"]


def test_code_answers_and_a_name_do_not_make_a_blank_answer_wait():
    notebook = nb.solved(A4, q4=None, q6=None, q7=None)
    notebook["cells"].insert(1, text("By Ida Roe"))
    answers = shown(notebook)
    assert "By Ida Roe" in answers.pop("rest") and set(answers.values()) == {""}


@pytest.mark.parametrize("editor", [dict, nb.as_format_3])
def test_what_her_cells_and_ours_printed_and_drew_is_shown(editor):
    notebook = nb.solved(A4, q7="See above.")
    printed = nbformat.v4.new_output("stream", text="\x1b[31mbias 2.9")
    drawn = nbformat.v4.new_output("display_data", {"image/png": nb.in_base_64(RED)})
    notebook["cells"][position(notebook, "q7") - 1]["outputs"] = [printed]
    notebook["cells"].append(nbformat.v4.new_code_cell("plot(errors)", outputs=[drawn]))
    answers = Answers()
    parts = answers.of_work(read_work(nb.encoded(editor(notebook)), load_assignments().values()))
    assert [part.text for part in parts["q7"][:3]] == ["bias 2.9", "See above.", "plot(errors)"]
    assert [answers.contents[name] for name in parts["q7"][3].files] == [RED]


def pictures(cells):
    return [data for c in cells for b in c.get("attachments", {}).values() for data in b.values()]


@pytest.mark.parametrize(
    ("notebook", "photo"),
    [
        ("ida/x.ipynb", "ida/scans/my proof.jpg"),
        ("ida.ipynb", "my proof.jpg"),
        ("ida_31_9001_x.ipynb", "ida_31_9002_my proof-1.jpg"),
    ],
)
def test_pasted_and_linked_pictures_are_shown_in_their_place(tmp_path, notebook, photo):
    pasted = f"<IMG width=9 src='data:image/png;base64,{nb.in_base_64(RED)}'>"
    work = nb.written_only(q4=pasted, q5="![It](scans/my%20proof.jpg)", q8=None)
    (row,) = nb.grade(tmp_path, "in", {notebook: work, photo: BLUE}).values()
    answers = nb.marking_notebook(tmp_path)
    assert pictures(answers[f"q4: {row['student']}"]) == [nb.in_base_64(RED)]
    assert pictures(answers[f"q5: {row['student']}"]) == [nb.in_base_64(BLUE)]


def test_a_file_that_she_never_mentions_may_be_any_blank_answer(tmp_path):
    files = {"ida/IMG_1.jpg": BLUE, "jo/Q5.pdf": b"%PDF-1.7 proof", "cy/helper.py": b"pass"}
    files |= {f"{student}/x.ipynb": nb.blank() for student in ("ida", "jo", "cy")}
    rows = nb.grade(tmp_path, "in", files)
    waiting = {s: [k for k in ("q4", "q5", "q8") if row[k] != "0"] for (s, _), row in rows.items()}
    assert waiting == {"ida": ["q4", "q5", "q8"], "jo": ["q4", "q5", "q8"], "cy": []}
    link = nb.marking_notebook(tmp_path)["q5: jo"][-1].source.partition("](")[2][:-1]
    assert (tmp_path / "out/marking" / link).read_bytes() == files["jo/Q5.pdf"]


def fourth_answers(tmp_path):
    answers = nb.marking_notebook(tmp_path).items()
    return {heading[4:]: cells[0].source for heading, cells in answers if heading[:2] == "q4"}


def batch(**answers):
    return {f"{name}.ipynb": nb.written_only(q4=answer) for name, answer in answers.items()}


def test_batches_add_up_and_an_older_one_changes_nothing(tmp_path, capsys):
    nb.grade(tmp_path, "on time", batch(ida="A", jo="B") | {"cy.ipynb": b""})
    rows = nb.grade(tmp_path, "late", batch(jo="C", cy="D", di="E"))
    assert nb.grade(tmp_path, "on time", {}) == rows
    assert "graded later stands in their place" in capsys.readouterr().err
    assert fourth_answers(tmp_path) == {"cy": "D", "di": "E", "ida": "A", "jo": "C"}

    nb.grade(tmp_path, "back", batch(jo="B"), "--replace")
    assert fourth_answers(tmp_path)["jo"] == "B"


def test_canvas_numbers_say_which_upload_is_later_whichever_is_graded_first(tmp_path):
    nb.grade(tmp_path, "second", batch(roe_LATE_31_9005_x="New"))
    rows = nb.grade(tmp_path, "first", batch(roe_31_9001_x="Old"))
    assert fourth_answers(tmp_path) == {"roe (31)": "New"}
    assert rows["roe (31)", A1]["handed in late"] == "late"
    nb.grade(tmp_path, "third", batch(newname_31_9009_x="Old", wu_32_9010_x="Hers"))
    assert fourth_answers(tmp_path) == {"newname (31)": "Old", "wu (32)": "Hers"}


def test_a_photograph_that_comes_later_joins_her_answers(tmp_path):
    nb.grade(tmp_path, "first", {"ida/x.ipynb": nb.written_only()})
    nb.grade(tmp_path, "second", {f"ida/{A1}.jpg": BLUE})
    assert nb.grade(tmp_path, "first", {})["ida", A1]["review"]
    assert pictures(nb.marking_notebook(tmp_path)["q4: ida"]) == [nb.in_base_64(BLUE)]


def test_answers_that_only_the_marking_notebook_holds_survive_a_late_batch(tmp_path):
    """Release 1.0 left its output so."""
    nb.grade(tmp_path, "first", batch(**{"O'Neil": "A"}))
    shutil.rmtree(tmp_path / "out/kept")
    nb.grade(tmp_path, "second", batch(jo="B"))
    assert fourth_answers(tmp_path) == {"jo": "B", "O'Neil": "A"}


@pytest.mark.parametrize(
    "hers",
    [
        {"ida_31_9005_x.ipynb": nb.written_only(q4="A draft")},
        {"ida_LATE_31_9005_x.ipynb": nb.written_only(q4="Mine")},
        {"ida_31_9005_all.zip": nb.zipped({"a.ipynb": nb.blank(), "b.ipynb": nb.blank(A4)})},
    ],
    ids=["a draft", "the same file", "her whole folder"],
)
def test_last_weeks_notebook_in_this_weeks_batch_leaves_last_weeks_grade(tmp_path, capsys, hers):
    before = nb.grade(tmp_path, "one", batch(ida_31_9001_x="Mine", jo_32_9002_x="B"))
    others = {f"{name}_9006_x.ipynb": nb.written_only(A4) for name in ("jo_32", "cy_33")}
    rows = nb.grade(tmp_path, "two", hers | others)
    assert rows["ida (31)", A1] == before["ida (31)", A1]
    assert fourth_answers(tmp_path)["ida (31)"] == "Mine"
    assert f"holds {A1}" in capsys.readouterr().err


def test_a_notebook_named_after_another_assignment_replaces_work_only_on_request(tmp_path):
    nb.grade(tmp_path, "one", {"ida/x.ipynb": nb.written_only(q4="Mine")})
    nb.grade(tmp_path, "two", {f"ida/{A4}.ipynb": nb.written_only(q4="A draft")})
    assert fourth_answers(tmp_path) == {"ida": "Mine"}
    nb.grade(tmp_path, "two", {}, "--replace")
    assert fourth_answers(tmp_path) == {"ida": "A draft"}
    nb.grade(tmp_path, "three", {f"ida/{A4}.ipynb": nb.written_only(q4="Better")})
    assert fourth_answers(tmp_path) == {"ida": "Better"}


def test_photographs_that_come_one_by_one_are_each_shown_once(tmp_path):
    nb.grade(tmp_path, "first", batch(ida_31_9001_x="A", jo_32_9002_x="B"))
    nb.grade(tmp_path, "second", {f"ida_31_9003_{A1}.jpg": BLUE})
    nb.grade(tmp_path, "third", {f"ida_31_9004_{A1}.png": RED})
    nb.grade(tmp_path, "third", {})
    shown = pictures(nb.marking_notebook(tmp_path)["q4: ida (31)"])
    assert shown == [nb.in_base_64(BLUE), nb.in_base_64(RED)]


@pytest.mark.parametrize("first", ["photograph", "notebook"])
def test_a_photograph_is_kept_whenever_it_comes(tmp_path, first):
    batches = {
        "photograph": {"ida_31_9005_q5.png": RED, "jo_32_9006_x.ipynb": nb.blank()},
        "notebook": {"ida_31_9001_x.ipynb": nb.blank()},
        "resubmission": {"ida_31_9009_x.ipynb": nb.written_only(q4="New.", q5=None, q8=None)},
    }
    for name in sorted(batches, key=lambda name: name != first):
        row = nb.grade(tmp_path, name, batches[name])["ida (31)", A1]
    assert row["q5"] == "awaiting marks"
    assert pictures(nb.marking_notebook(tmp_path)["q5: ida (31)"]) == [nb.in_base_64(RED)]
    kept = {path.read_bytes() for path in (tmp_path / "out/kept/files").iterdir()}
    assert kept == {nb.encoded(file) for files in batches.values() for file in files.values()}


def test_a_line_of_the_assignment_that_she_quotes_stays_in_her_answer():
    prompt = next(q.prompt for q in load_assignments()[A1].questions if q.key == "q5")
    answer = f"We want\n\n{prompt.splitlines()[2]}\n\nwhich is clear."
    assert shown(nb.solved(q5=answer))["q5"] == answer


@pytest.mark.parametrize("kind", ["markdown", "raw", "code"])
@pytest.mark.parametrize("place", [1, 8, 99])
@pytest.mark.parametrize("source", ["4) It falls.\n5) By induction.", "It falls, and " * 9])
def test_no_question_earns_an_automatic_0_while_text_of_hers_is_unclaimed(kind, place, source):
    notebook = nb.written_only(q4=None, q5=None, q8=None)
    notebook["cells"].insert(place, {"cell_type": kind, "source": source})
    answers = shown(notebook)
    assert "It falls" in answers["q4"] and "It falls" in answers["q5"]


PROOF = "Swap two neighbouring slots, and nobody pays any less."


@pytest.mark.parametrize(
    "files",
    [
        {"x.ipynb": nb.written_only(q4=f"It falls.\n{PROOF}", q5=None)},
        {"x.ipynb": nb.blank(), "answers.py": f"# {PROOF}".encode()},
        {"x.ipynb": nb.blank(), "written.ipynb": {"cells": [text(PROOF)]}},
    ],
)
def test_a_proof_in_an_odd_place_awaits_a_mark(tmp_path, files):
    rows = nb.grade(tmp_path, "in", {f"ida/{name}": file for name, file in files.items()})
    assert rows["ida", A1]["q5"] == "awaiting marks"
    assert PROOF in str(nb.marking_notebook(tmp_path)["q5: ida"])


def test_a_proof_in_the_comments_of_a_function_is_shown():
    notebook = nb.solved(q4=None, q5=None, q6=f"# {PROOF}\n{nb.model('q6')}", q8=None)
    assert PROOF in shown(notebook)["q5"]
