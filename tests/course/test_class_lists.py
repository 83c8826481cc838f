"""Class lists in, and grades and feedback out. The files imitate what the sites' source writes."""

import csv
import io
import zipfile

import nbformat
import pytest

from course._people.class_list import ClassList
from tests.course import notebooks as nb
from tests.course.notebooks import A1

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Assignment 1 (70),Assignment 12 (71),Final Score
,,,,,Manual Posting,,
    Points Possible,,,,,20.00,10.00,(read only)
"Roe, Ida",31,00417,iroe,Monday,,9.00,90.00
"Ng, Zoë",32,00418,zng,Monday,,EX,
"Ng, Zoë",33,00419,zng2,Monday,,,
"Wu, Cy",34,00420,cwu,Monday,,4.00,
"Student, Test",99,,a1b2,Monday,,,
"""
MOODLE = """\
Identifier,"Full name","Email address",Status,Group,Grade,"Maximum Grade","Grade can be changed",\
"Last modified (submission)","Last modified (grade)","Feedback comments"
"Participant 5","Ida Roe",iroe@example.edu,"Submitted for grading - 2 days 3 hours late -  - ",\
Owls,,100.00,Yes,"Monday, 1 February 2027, 9:05 AM",-,
"Participant 6","Zoë Ng_Li",zng@example.edu,"Submitted for grading -  - ",Owls,,100.00,Yes,-,-,
"Participant 7","Cy Wu",cwu@example.edu,"No submission - Assignment is overdue by: 9 days",\
Larks,,100.00,Yes,-,-,
"""
MARKS = {"q4": "2", "q5": "2.5", "q8": "1"}


def grade(tmp_path, class_list, paths, *options, batch="in.zip"):
    (tmp_path / "class.csv").write_text(class_list, "utf-8")
    files = {path: nb.written_only(q4=path) for path in paths}
    return nb.grade(tmp_path, batch, files, "--class-list", tmp_path / "class.csv", *options)


def mark(tmp_path, **typed):
    rows = nb.read_rows(tmp_path / "out")
    for (student, _), row in rows.items():
        row |= next((cells for start, cells in typed.items() if student.startswith(start)), {})
    nb.write_rows(tmp_path / "out", rows)


def table(text):
    return [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(text))]


def uploads(tmp_path):
    grades = table((tmp_path / f"out/upload/{A1}-grades.csv").read_text("utf-8"))
    with zipfile.ZipFile(tmp_path / f"out/upload/{A1}-feedback.zip") as archive:
        return grades, {name: archive.read(name).decode() for name in archive.namelist()}


def test_a_week_with_canvas(tmp_path, capsys):
    paths = ["roeida_LATE_31_9001_x.ipynb", "ngzoë_33_9002_y-1.ipynb", "wucy_77_9003_x.ipynb"]
    rows = grade(tmp_path, CANVAS, paths)
    assert {
        student: (row["status"], row["handed in late"]) for (student, _), row in rows.items()
    } == {
        "Roe, Ida (31)": ("awaiting marks", "late"),
        "Ng, Zoë (32)": ("not handed in", ""),
        "Ng, Zoë (33)": ("awaiting marks", ""),
        "Wu, Cy (34)": ("not handed in", ""),
        "wucy (77)": ("held", ""),
    }
    assert "Whose is wucy_77_9003_x.ipynb" in capsys.readouterr().err

    mark(tmp_path, Roe=MARKS | {"adjustment": "−1,5"})
    assert grade(tmp_path, CANVAS, paths)["Roe, Ida (31)", A1]["total"] == "4"
    grades, feedback = uploads(tmp_path)
    assert grades == [table(CANVAS)[0][:6], ["Roe, Ida", "31", "00417", "iroe", "Monday", "4.00"]]
    assert sorted(feedback) == sorted(paths[:2])
    (cell,) = nbformat.reads(feedback[paths[0]], 4).cells
    assert "4 of 20 points" in cell.source and "<td>Adjustment</td><td>-1.5" in cell.source


def test_a_week_with_moodle(tmp_path, capsys):
    paths = [f"{who}_assignsubmission_file/x.ipynb" for who in ("Ida Roe_5", "Zoë Ng Li_6")]
    rows = grade(tmp_path, MOODLE, paths)
    assert [row["handed in late"] for row in rows.values()] == ["", "2 days 3 hours late", ""]
    mark(tmp_path, Ida=MARKS | {"comment": "-1 if a<b"}, Zo=MARKS | {"adjustment": "+15"})
    grade(tmp_path, MOODLE, paths)
    grades, feedback = uploads(tmp_path)
    expected = table(MOODLE)[:3]
    expected[1][5], expected[1][-1], expected[2][5] = "27.50", "<p>-1 if a&lt;b</p>", "100.00"
    assert grades == expected
    assert "out of 100, so the totals were scaled" in capsys.readouterr().err
    # Moodle splits a name at its underscores, and wants the number second.
    assert [name.split("_")[1:4] for name in feedback] == [
        [number, "assignsubmission", "file"] for number in "56"
    ]
    assert "5.5 of 20 points" in next(iter(feedback.values()))


def test_a_moodle_group_shares_its_grade_and_is_not_taken_for_participant_7(tmp_path):
    paths = ["Owls_7_assignsubmission_file/x.ipynb"]
    assert [student for student, _ in grade(tmp_path, MOODLE, paths)] == ["Cy Wu (7)", "Owls (7)"]
    mark(tmp_path, Owls=MARKS)
    grade(tmp_path, MOODLE, paths)
    assert [row[5] for row in uploads(tmp_path)[0][1:]] == ["27.50", "27.50"]


def test_a_class_list_joins_her_rows_however_her_files_are_named(tmp_path):
    nb.grade(tmp_path, "first", {"roeida_31_9001_x.ipynb": nb.written_only()})
    mark(tmp_path, roeida=MARKS)
    rows = grade(tmp_path, CANVAS, ["Mon/hw_1_00417_final.ipynb", "Mon/zng2.ipynb"])
    assert (len(rows), rows["Roe, Ida (31)", A1]["total"]) == (4, "5.5")
    # The list is remembered.
    rows = nb.grade(tmp_path, "by email", {"Cy Wu/x.ipynb": nb.written_only()})
    assert (len(rows), rows["Wu, Cy (34)", A1]["status"]) == (4, "awaiting marks")
    assert len(list((tmp_path / "out/feedback").iterdir())) == 4


def test_a_name_that_two_people_have_matches_neither(tmp_path):
    rows = grade(tmp_path, CANVAS, ["Zoe Ng.ipynb", "IdaRoe.ipynb"])
    assert [student for (student, _), row in rows.items() if row["file"]] == [
        "Roe, Ida (31)",
        "Zoe Ng",
    ]


@pytest.mark.parametrize(
    ("class_list", "student"),
    [(CANVAS, "Ng, Zoë (33)"), (MOODLE.replace("Cy Wu", "Ida Roe"), "Ida Roe (7)")],
    ids=["canvas", "moodle"],
)
def test_a_file_named_as_her_row_is_hers_despite_a_namesake(tmp_path, class_list, student):
    before = grade(tmp_path, class_list, ["iroe.ipynb"])
    rows = nb.grade(tmp_path, "found", {f"{student}.ipynb": nb.written_only()})
    assert rows.keys() == before.keys() and rows[student, A1]["status"] == "awaiting marks"


def test_a_plain_list_of_names_settles_a_doubtful_layout(tmp_path):
    paths = ["Mon/ida.ipynb", "Mon/jo.ipynb", "cy/x.ipynb"]
    rows = grade(tmp_path, "Name\nIda\nJo\nCy\nDi\n", paths)
    assert [row["file"] for row in rows.values()] == [paths[2], "", *paths[:2]]
    assert not (tmp_path / "out/upload").exists()


@pytest.mark.parametrize(
    ("class_list", "paths", "options", "message"),
    [
        (CANVAS, ["iroe.ipynb"], ["--column", "Quiz"], "'Assignment 1 \\(70\\)'"),
        (MOODLE, ["Ida Roe_85_assignsubmission_file/x.ipynb"], [], "no file in .* matches anyone"),
        (CANVAS.replace(",31,", ",3.1E+01,"), ["iroe.ipynb"], [], "should have an id"),
        ("date,price\n", ["iroe.ipynb"], [], "is not a class list"),
        ("name\nIda\nIda\n", ["ida.ipynb"], [], "has Ida twice"),
    ],
)
def test_a_class_list_that_does_not_fit_changes_nothing(
    tmp_path, class_list, paths, options, message
):
    with pytest.raises(SystemExit, match=message):
        grade(tmp_path, class_list, paths, *options)
    assert not (tmp_path / "out").exists()


def test_a_column_is_never_guessed(tmp_path, capsys):
    export = CANVAS.replace("Assignment 1 ", "Pools ").replace(",", ";").replace(".", ",")
    grade(tmp_path, export, ["iroe.ipynb"])
    assert "--column" in capsys.readouterr().err and not (tmp_path / "out/upload").exists()
    mark(tmp_path, Roe=MARKS)
    grade(tmp_path, export, ["iroe.ipynb"], "--column", "pools")
    assert "iroe;Monday;5,50\n" in (tmp_path / f"out/upload/{A1}-grades.csv").read_text("utf-8")


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@pytest.mark.parametrize("text", [CANVAS, MOODLE], ids=["canvas", "moodle"])
@pytest.mark.parametrize(("encoding", "delimiter"), [("cp1252", ";"), ("utf-16", "\t")])
def test_a_list_opens_as_spreadsheets_save_it(tmp_path, text, encoding, delimiter):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter).writerows([["Spring term"], *table(text), []])
    nb.save(tmp_path, {"a.csv": text.encode(), "b.csv": stream.getvalue().encode(encoding)})
    assert ClassList(tmp_path / "b.csv").people == ClassList(tmp_path / "a.csv").people


def test_a_grade_that_awaits_a_review_is_named_before_it_is_uploaded(tmp_path, capsys):
    grade(tmp_path, CANVAS, ["roeida_31_9001_x.ipynb"])
    mark(tmp_path, Roe=MARKS)
    grade(tmp_path, CANVAS, ["roeida_31_9002_y.ipynb"], batch="again.zip")
    assert "filled in, but await a review:\n  Roe, Ida (31)" in capsys.readouterr().err
