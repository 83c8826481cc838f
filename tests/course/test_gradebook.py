"""grades.csv is stored data: what the instructor types in it survives. No kernel starts here."""

import csv
import io
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from course import grades
from course._intake.merging import merge
from course._notebooks.assignments import load_assignments
from course._records.gradebook import Row, fingerprint, read_gradebook, write_gradebook
from course.grades import main
from tests.course import notebooks as nb
from tests.course.notebooks import A1, A2

# Written by release 1.0 and then marked. It must always open; add a file rather than change it.
FIXTURE = Path(__file__).parent / "data" / "grades-1.0.csv"


def marks(path):
    rows = read_gradebook(path, load_assignments())
    return [(row.key, row.entered, row.total, row.status, row.comment) for row in rows]


def grade(tmp_path, files, batch="in"):
    main([str(nb.save(tmp_path / batch, files)), "--output", str(tmp_path / "out")])
    return nb.read_rows(tmp_path / "out")


@pytest.fixture
def marked(tmp_path):
    """A course in which Zoë's first assignment has been marked."""
    rows = grade(tmp_path, {"Zoë/x.ipynb": nb.written_only(), "007/x.ipynb": nb.written_only()})
    rows["Zoë", A1] |= {"q1": "1", "q4": "1.5", "q5": "3", "q8": "0", "comment": "Good, <b>Zoë"}
    for row in rows.values():
        row["days late"] = "2"
    nb.write_rows(tmp_path / "out", rows)
    return rows


def revised(**points):
    """The course after an edit to the first assignment: new points, or None to drop a question."""
    first = load_assignments()[A1]
    questions = [replace(q, points=points.get(q.key, q.points)) for q in first.questions]
    return load_assignments() | {A1: replace(first, questions=[q for q in questions if q.points])}


@pytest.mark.parametrize(
    "course",
    [load_assignments(), revised(q2=1, q5=1, q8=None), {A2: load_assignments()[A2]}],
    ids=["as it is", "revised", "withdrawn"],
)
def test_the_stored_format_opens_whatever_became_of_the_assignment(tmp_path, course):
    rows = read_gradebook(FIXTURE, course)
    assert [(row.student, row.entered, row.total, row.status) for row in rows] == [
        ("=Bo", {}, 0, "not graded"),
        ("Ann Lee", {"q4": 2}, 15, "awaiting marks"),
        ("Zoë Ng", {"q1": 1, "q4": 1.5, "q5": 3, "q8": 0}, 16.5, "complete"),
    ]
    assert rows[2].comment == 'Très bien; but see "ties", in q1.'

    write_gradebook(tmp_path / "grades.csv", rows, course)
    assert read_gradebook(tmp_path / "grades.csv", course) == rows
    assert {row["out of"] for row in nb.read_rows(tmp_path).values()} == {"20"}


def test_grading_into_the_stored_gradebook_finds_the_same_students(tmp_path):
    (tmp_path / "out").mkdir()
    shutil.copy(FIXTURE, tmp_path / "out/grades.csv")
    rows = grade(tmp_path, {"Zoë Ng/x.ipynb": nb.written_only()})
    assert len(marks(tmp_path / "out/grades.csv")) == 3
    assert (rows["Zoë Ng", A1]["q4"], rows["Ann Lee", A1]["total"]) == ("1.5", "15")


def test_format_1_1_opens_and_is_what_is_written_today(tmp_path):
    """If this fails, the format has changed: store a new file beside the old, and test both."""
    stored = FIXTURE.with_name("grades-1.1.csv")
    ida, cy = rows = read_gradebook(stored, {})
    assert (ida.total, ida.lateness, ida.remarks) == (13.5, "late", {"q4": "-1: no limit."})
    assert (ida.site, ida.stamp, len(ida.replaced), cy.status) == (
        "canvas",
        9005,
        2,
        "not handed in",
    )
    write_gradebook(tmp_path / "grades.csv", rows, load_assignments())
    assert (tmp_path / "grades.csv").read_text("utf-8") == stored.read_text("utf-8")


def test_format_1_2_adds_held_rows(tmp_path):
    stored = FIXTURE.with_name("grades-1.2.csv")
    rows = read_gradebook(stored, {})
    assert [(row.status, row.has_total) for row in rows] == [("held", True), ("not graded", False)]
    write_gradebook(tmp_path / "grades.csv", rows, load_assignments())
    assert (tmp_path / "grades.csv").read_text("utf-8") == stored.read_text("utf-8")


def test_a_spreadsheet_saved_over_newer_work_is_noticed(tmp_path, marked, capsys):
    grade(tmp_path, {"Cy/x.ipynb": nb.written_only()}, "late")
    nb.write_rows(tmp_path / "out", marked)
    grade(tmp_path, {"007/x.ipynb": nb.blank()}, "again")
    assert f"Cy, {A1}: the whole row" in capsys.readouterr().err
    nb.write_rows(tmp_path / "out", marked)
    with pytest.raises(SystemExit, match="lacks the latest work of 007"):
        main(["--output", str(tmp_path / "out")])


def test_marks_saved_while_the_notebooks_run_are_kept(tmp_path, marked, monkeypatch):
    def slowly(*given):
        marked["007", A1]["q5"] = "2.5"
        nb.write_rows(tmp_path / "out", marked)
        return real(*given)

    real = grades.score_all
    monkeypatch.setattr(grades, "score_all", slowly)
    rows = grade(tmp_path, {"Cy/x.ipynb": nb.written_only()}, "late")
    assert (len(rows), rows["007", A1]["q5"]) == (3, "2.5")


def test_her_own_column_from_format_1_0_is_not_taken_for_the_adjustment(tmp_path):
    header, *lines = FIXTURE.read_text("utf-8-sig").splitlines()
    text = "\n".join([f"{header},Adjustment", *(f"{line},0.9" for line in lines)])
    (tmp_path / "grades.csv").write_text(text, "utf-8")
    with pytest.warns(UserWarning, match="renamed"):
        row = read_gradebook(tmp_path / "grades.csv", {})[2]
    assert (row.total, row.others) == (16.5, {"my Adjustment": "0.9"})


def test_backups_of_format_1_0_say_which_files_were_replaced(tmp_path):
    old = nb.written_only()
    earlier = FIXTURE.read_bytes().replace(b"e859bb203770", fingerprint(nb.encoded(old)).encode())
    nb.save(tmp_path / "out", {"grades.csv": FIXTURE.read_bytes(), "backups/grades-1.csv": earlier})
    assert grade(tmp_path, {"Ann Lee/x.ipynb": old})["Ann Lee", A1]["total"] == "15"


def test_format_1_0_is_rewritten_with_every_cell_as_it_was(tmp_path):
    write_gradebook(tmp_path / "grades.csv", read_gradebook(FIXTURE, {}), revised())
    written, stored = nb.read_rows(tmp_path), FIXTURE.read_text("utf-8-sig").splitlines()
    for row in csv.DictReader(stored):
        assert {k: v for k, v in written[row["student"], A1].items() if v} == {
            k: v for k, v in row.items() if v
        }


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@pytest.mark.parametrize(
    ("encoding", "delimiter", "decimal", "top"),
    [
        ("utf-8", ",", ".", ""),
        ("cp1252", ";", ",", "sep=;\n"),
        ("utf-16", "\t", ",", ""),
        ("utf-8-sig", ",", ",", "Pricing, spring term\n\n"),
    ],
)
def test_it_opens_as_spreadsheets_save_it(tmp_path, encoding, delimiter, decimal, top):
    header, *rows = csv.reader(FIXTURE.read_text("utf-8-sig").splitlines())
    rows = [[f"1{decimal}50" if cell == "1.5" else cell for cell in row] + [""] for row in rows]
    text = io.StringIO()
    lines = [[name.title() for name in header], *rows, [""] * len(header)]
    csv.writer(text, delimiter=delimiter).writerows(lines)
    (tmp_path / "grades.csv").write_bytes((top + text.getvalue()).encode(encoding))
    assert marks(tmp_path / "grades.csv") == marks(FIXTURE)


def test_a_second_run_keeps_marks_and_passes_them_on(tmp_path, marked):
    row = grade(tmp_path, {})["Zoë", A1]
    assert [row[key] for key in ("q1", "q4", "q5", "q8")] == ["1", "1.5", "3", "0"]
    assert (row["total"], row["status"], row["days late"]) == ("5.5", "complete", "2")
    assert grade(tmp_path, {})["Zoë", A1] == row
    page = (tmp_path / f"out/feedback/Zoë/{A1}.html").read_text("utf-8")
    assert "5.5 of 20 points<" in page and "Good, &lt;b&gt;Zoë" in page
    assert "1 of 2</td><td>Marked by your instructor. Not answered." in page
    (backup,) = (tmp_path / "out/backups").iterdir()
    assert marks(backup) == marks(tmp_path / "out/grades.csv")


def test_marks_survive_names_that_a_spreadsheet_spoiled(tmp_path, marked):
    marked["Zoë", A1]["student"] = "Zo?"
    marked["007", A1] |= {"student": "7", "q4": "2"}
    nb.write_rows(tmp_path / "out", marked)
    rows = grade(tmp_path, {})
    assert {key: row["q4"] for key, row in rows.items()} == {("Zoë", A1): "1.5", ("007", A1): "2"}


def test_another_batch_adds_to_the_gradebook(tmp_path, marked):
    rows = grade(tmp_path, {"Zoë/x.ipynb": nb.written_only(A2)}, "week2")
    assert set(rows) == {("Zoë", A1), ("007", A1), ("Zoë", A2)}
    assert rows["Zoë", A1]["total"] == "5.5"
    page = (tmp_path / f"out/feedback/Zoë/{A1}.html").read_text("utf-8")
    assert "5.5 of 20 points<" in page and "Not answered." in page


def test_a_row_added_by_hand_is_kept(tmp_path, marked):
    marked["Cy", A1] = {"student": "Cy", "assignment": A1, "q1": "2"}
    nb.write_rows(tmp_path / "out", marked)
    row = grade(tmp_path, {})["Cy", A1]
    assert (row["total"], row["out of"]) == ("2", "20")


def test_regrading_under_new_points_clears_only_marks_that_do_not_fit(
    tmp_path, marked, monkeypatch
):
    monkeypatch.setattr(grades, "load_assignments", lambda: revised(q5=2, q8=None))
    for _ in range(2):
        row = grade(tmp_path, {})["Zoë", A1]
        assert [row[key] for key in ("q4", "q5", "out of")] == ["1.5", "awaiting marks", "17"]
        assert row["review"].count("the total was 5.5. Your mark of 3 no longer fits q5") == 1


def test_points_that_move_with_the_seed_ask_for_a_review(tmp_path, monkeypatch):
    def lucky(work, seed, limits):
        outcome = real(work, seed, limits)
        return replace(outcome, faults=outcome.faults | ({"q1": ""} if seed else {}))

    real = grades.autograde
    monkeypatch.setattr(grades, "autograde", lucky)
    monkeypatch.setenv("COURSE_SEED", "spring")
    assert grade(tmp_path, {"Zoë/x.ipynb": nb.written_only()})["Zoë", A1]["review"] == ""
    monkeypatch.delenv("COURSE_SEED")
    assert "had 2 points in all before" in grade(tmp_path, {})["Zoë", A1]["review"]


def test_a_resubmission_keeps_the_marks_and_asks_for_a_review(tmp_path, marked):
    for _ in range(2):
        rows = grade(tmp_path, {"Zoë/x.ipynb": nb.written_only(q4="Second thoughts.")})
        assert rows["Zoë", A1]["q4"] == "1.5"
        assert "had 5.5 points" in rows["Zoë", A1]["review"]
    rows["Zoë", A1]["review"] = ""
    nb.write_rows(tmp_path / "out", rows)
    assert grade(tmp_path, {})["Zoë", A1]["review"] == ""


def test_a_broken_resubmission_leaves_the_grade(tmp_path, marked):
    row = grade(tmp_path, {"Zoë/x.ipynb": b""})["Zoë", A1]
    assert row["total"] == "5.5" and "is empty" in row["notes"] and row["review"]


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("q4", "3", "row 3: q4 is '3'; enter a number from 0 to 2"),
        ("q4", "good", "q4 is 'good'"),
        ("q4", "-1", "q4 is '-1'"),
        ("q4", "nan", "q4 is 'nan'"),
        ("q4", "01-May", "q4 is '01-May'"),
        ("adjustment", "-10%", "adjustment is '-10%'"),
        ("record", "oops", "was edited"),
        ("assignment", "", "names no student or no assignment"),
    ],
)
def test_a_mistyped_cell_stops_the_run_and_loses_nothing(tmp_path, marked, column, value, message):
    marked["Zoë", A1][column] = value
    nb.write_rows(tmp_path / "out", marked)
    before = (tmp_path / "out/grades.csv").read_bytes()
    with pytest.raises(SystemExit, match=message):
        grade(tmp_path, {})
    assert (tmp_path / "out/grades.csv").read_bytes() == before


def test_part_marks_that_hold_down_mended_code_are_pointed_out():
    def row(file_id, earned, **entered):
        automatic = {"q1": earned}
        return Row(
            "ida", A1, file_id=file_id, worth={"q1": 3}, automatic=automatic, entered=entered
        )

    merged = merge(row("aa", 0, q1=1), row("bb", 3))
    assert merged.total == 1 and "now earns 3 for q1, but your mark of 1" in merged.review
    assert merge(row("bb", 3, q1=1), row("bb", 3)).review == ""
