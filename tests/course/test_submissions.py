"""Whose file is whose, and what becomes of files that cannot be graded. No kernel starts here."""

import json
import unicodedata

import nbformat
import pytest

from course._notebooks.assignments import load_assignments
from course._notebooks.work import read_work
from course.grades import main
from tests.course import notebooks as nb
from tests.course.notebooks import A1, A2, zipped


def grade(tmp_path, files, as_zip=False):
    source = nb.save(tmp_path / "in", {"export.zip": zipped(files)} if as_zip else files)
    main([str(source / "export.zip" if as_zip else source), "--output", str(tmp_path / "out")])
    return nb.read_rows(tmp_path / "out")


def answers(notebook):
    work = read_work(nb.encoded(notebook), load_assignments().values())
    return {key: [cell.source for cell in cells] for key, cells in work.written.items()}


LAYOUTS = {
    "folders": (["ann/a1-monotonicity.ipynb", "bo/deep/Untitled.ipynb"], ["ann", "bo"]),
    "one student": (["ann/a1-monotonicity/a1-monotonicity.ipynb"], ["ann"]),
    "wrapped": (["class/ann/x.ipynb", "class/bo/x.ipynb"], ["ann", "bo"]),
    "by assignment": (["a1-monotonicity/ann.ipynb", "a1-monotonicity/bo.ipynb"], ["ann", "bo"]),
    "flat": (["ann_a1-monotonicity.ipynb", "Bo Li.ipynb"], ["ann", "Bo Li"]),
    "canvas": (
        ["libo_301_88001_a1-monotonicity-2.ipynb", "libo_LATE_302_88002_my_work.ipynb"],
        ["libo (301)", "libo (302)"],
    ),
    "like canvas": (["ann/hw_1_2026_final.ipynb", "bo/hw_1_2026_final.ipynb"], ["ann", "bo"]),
    "moodle": (
        ["Zoë Ng_71_assignsubmission_file_/x.ipynb", "Bo Li_72_assignsubmission_file/x.ipynb"],
        ["Zoë Ng (71)", "Bo Li (72)"],
    ),
    "moodle, flat": (["Zoë Ng_71_assignsubmission_file_x.ipynb"], ["Zoë Ng (71)"]),
    "renamed": (["ann/final (2).txt", "bo/answers.ipynb.json"], ["ann", "bo"]),
    "decomposed accents": ([unicodedata.normalize("NFD", "José Ñu/x.ipynb")], ["José Ñu"]),
}


@pytest.mark.parametrize("as_zip", [False, True], ids=["folder", "zip"])
@pytest.mark.parametrize(("paths", "students"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(tmp_path, paths, students, as_zip):
    files = dict.fromkeys(paths, nb.written_only())
    files |= {"__MACOSX/ann/._x.ipynb": b"\0", ".ipynb_checkpoints/x-checkpoint.ipynb": nb.blank()}
    rows = grade(tmp_path, files, as_zip)
    assert {key: row["q4"] for key, row in rows.items()} == {
        (student, A1): "awaiting marks" for student in students
    }


def test_zips_inside_the_folder_are_opened(tmp_path):
    inner = zipped({"work/x.ipynb": nb.written_only(A2)})
    files = {
        "week1.zip": zipped({"ann_301_88001_x.ipynb": nb.written_only()}),
        "week2.zip": zipped({"ann_301_99001_x.zip": inner}),
    }
    assert set(grade(tmp_path, files)) == {("ann (301)", A1), ("ann (301)", A2)}


def test_blank_copies_earn_nothing(tmp_path):
    rows = grade(tmp_path, {f"ann/{name}.ipynb": nb.blank(name) for name in load_assignments()})
    outcomes = [(row["total"], row["status"]) for row in rows.values()]
    assert outcomes == [("0", "complete")] * len(load_assignments())


def test_each_unreadable_file_gets_a_row_that_names_the_cause(tmp_path):
    cases = {
        "empty/x.ipynb": (b"", "is empty"),
        "cut/x.ipynb": (nb.encoded(nb.solved())[:5000], "damaged or incomplete"),
        "pdf/x.pdf": (b"%PDF-1.7\n\xe2\xe3", "not a Jupyter notebook"),
        "page/x.ipynb": (b"<!doctype html>", "not a Jupyter notebook"),
        "list/x.ipynb": (b"[1, 2]", "not a Jupyter notebook"),
        "deep/x.ipynb": (b'{"a":' * 100_000, "damaged"),
        "latin/x.ipynb": ('{"cells": "é"}'.encode("cp1252"), "not in UTF-8"),
        "other/x.ipynb": ({"cells": [None, {"source": 3, "metadata": []}]}, "not one of this"),
        "zip/x.zip": (b"PK\x03\x04", "damaged zip"),
    }
    (tmp_path / "in/nothing").mkdir(parents=True)
    files = {path: content for path, (content, _) in cases.items()}
    rows = grade(tmp_path, files | {"ann/x.ipynb": nb.written_only()})
    assert rows["ann", A1]["status"] == "awaiting marks"
    assert "empty folder" in rows["nothing", A1]["notes"]
    for path, (_, cause) in cases.items():
        student = path.partition("/")[0]
        assert (rows[student, A1]["status"], rows[student, A1]["total"]) == ("not graded", "")
        assert cause in rows[student, A1]["notes"]
        assert cause in (tmp_path / f"out/feedback/{student}/{A1}.html").read_text("utf-8")


def test_the_wrong_assignment_is_graded_as_what_it_is_and_named_as_missing(tmp_path):
    files = {f"{name}/{A2}.ipynb": nb.written_only(A2) for name in ("ann", "bo", "cy")}
    files |= {f"di/{A2}.ipynb": nb.written_only(A1), f"ed/{A1}.ipynb": nb.written_only(A1)}
    rows = grade(tmp_path, files)
    assert rows["di", A2]["notes"] == f"The file di/{A2}.ipynb holds {A1}."
    assert f"only for {A1}" in rows["ed", A2]["notes"]
    assert rows["di", A1]["status"] == rows["ed", A1]["status"] == "awaiting marks"
    assert ("ann", A1) not in rows


def test_of_two_notebooks_the_fuller_counts(tmp_path):
    files = {"ann/a.ipynb": nb.blank(), "ann/b.ipynb": nb.written_only(), "ann/c.ipynb": nb.blank()}
    row = grade(tmp_path, files)["ann", A1]
    assert row["file"] == "ann/b.ipynb"
    assert "not ann/a.ipynb" in row["notes"]


def test_names_stay_text_in_the_spreadsheet_and_the_pages(tmp_path):
    names = ["=1+1", "@bo", "<img src=x>", "Zoë O'Neil, Jr"]
    files = {f"{name}/x.ipynb": nb.written_only(q4="<script>x</script> $a<b$") for name in names}
    for _ in range(2):
        rows = grade(tmp_path, files | {"../../up/x.ipynb": nb.blank()}, as_zip=True)
        assert {student for student, _ in rows} == {"'=1+1", "'@bo", "up", *names[2:]}
    assert rows["'=1+1", A1]["file"] == "'=1+1/x.ipynb"
    pages = [path.read_text("utf-8") for path in (tmp_path / "out/feedback").glob("*/*.html")]
    assert len(pages) == 5
    assert not any("<img" in page for page in pages)
    marking = (tmp_path / f"out/marking/{A1}.ipynb").read_text("utf-8")
    assert "<img" not in marking and "<script" not in marking and "$a< b$" in marking


@pytest.mark.parametrize("editor", [dict, nb.as_colab, nb.as_vs_code])
def test_written_answers_are_found_wherever_she_put_them(editor):
    notebook = nb.insert(nb.solved(q4="Four.", q5=None, q8=None), "q4", "And more.", "markdown")
    nb.insert(notebook, "q6", "A remark on my code.", "markdown")
    notebook["cells"].remove(nb.cell(notebook, "q8"))
    notebook["cells"][-1]["source"] += "\n\nTyped under the question."
    whole = notebook["cells"][-1]["source"]
    assert answers(editor(notebook)) == {
        "q4": ["Four.", "And more."],
        "q5": [],
        "q8": [whole],
    }


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_notebook_resaved_by_a_text_editor_opens(encoding):
    content = json.dumps(nb.solved(q4="λ rises."), ensure_ascii=False).encode(encoding)
    assert answers(content)["q4"] == ["λ rises."]


def test_the_marking_notebook_has_the_rubric_the_answers_and_their_pictures(tmp_path):
    notebook = nb.written_only(q4="![](attachment:proof.png)")
    nb.cell(notebook, "q4")["attachments"] = {"proof.png": {"image/png": "AAAA"}}
    grade(tmp_path, {"ann/x.ipynb": notebook, "bo/x.ipynb": nb.written_only(q4="It rises.")})
    marking = nbformat.read(tmp_path / f"out/marking/{A1}.ipynb", 4)
    nbformat.validate(marking)
    _, question, model, ann, picture, bo, text = marking.cells[:7]
    assert question.source.startswith("## Question 4") and "**Rubric.**" in model.source
    assert ann.source.endswith("q4: ann") and bo.source.endswith("q4: bo")
    assert picture.attachments == {"proof.png": {"image/png": "AAAA"}}
    assert text.source == "It rises."


@pytest.mark.parametrize(
    ("source", "message"),
    [("absent", "does not exist"), ("empty", "holds no files"), ("x.zip", "zip"), (".", "inside")],
)
def test_a_bad_source_is_refused(tmp_path, source, message):
    (tmp_path / "empty").mkdir()
    (tmp_path / "x.zip").write_text("not a zip")
    with pytest.raises(SystemExit, match=message):
        main([str(tmp_path / source), "--output", str(tmp_path / "out")])
    assert not (tmp_path / "out").exists()
