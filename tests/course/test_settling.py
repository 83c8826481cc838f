"""Only an exact identity puts a file in a row; the rest is held for her. No kernel starts here."""

import sys

import pytest

from course._notebooks.assignments import load_assignments
from course._people.class_list import ClassList
from course._records.folder import Folder
from course.grades import main
from course.marking import __main__ as marking
from course.marking._desk import Desk
from tests.course import notebooks as nb
from tests.course.notebooks import A1, A2
from tests.course.sites import STUDENTS, Canvas, Moodle, MoodleTeams

ANN, ROBERT = "Lee, Ann (301)", "Lee, Robert (302)"
NAMES = """name,id,email
Ann Lee,1,lee@example.edu
Robert Lee,2,r.lee@example.edu
Ann Lee Wu,4711,
राम शर्मा,,
रीमा शर्मा,,
Lê Hà,,
Lê Hạ,,
Zoë O'Neil,,
王明,,
"""


@pytest.mark.parametrize(
    ("text", "name"),
    [
        *((text, "Ann Lee") for text in ("LEE_ann", "leeann", "hw 2 Ann Lee final (2)", "1")),
        ("lee@example.edu", "Ann Lee"),
        ("r.lee", "Robert Lee"),
        ("Ann Lee Wu", "Ann Lee Wu"),
        ("4711_Ann_Lee_Wu", "Ann Lee Wu"),
        ("राम शर्मा", "राम शर्मा"),
        ("रीमा शर्मा", "रीमा शर्मा"),
        ("Lê Hạ", "Lê Hạ"),
        ("zoe oneil", "Zoë O'Neil"),
        *((text, None) for text in ("Bob Lee", "Lee", "R Lee", "An Lee", "Ann", "Le Ha", "hw 1")),
        *((text, None) for text in ("Ann Lee Smith", "Ann Lee and Robert Lee", "Ann Lee (4711)")),
    ],
)
def test_only_a_whole_name_id_login_or_email_is_an_identity(tmp_path, text, name):
    person = ClassList(nb.save(tmp_path, {"c.csv": NAMES.encode()}) / "c.csv").by_name(text)
    assert (person and person.name) == name


def listed(tmp_path, text):
    return "--class-list", nb.save(tmp_path, {"class.csv": text.encode()}) / "class.csv"


def run(tmp_path, *options):
    main(["--output", str(tmp_path / "out"), *map(str, options)])
    return nb.read_rows(tmp_path / "out")


def week(tmp_path, site, name=A1, students=STUDENTS[:1]):
    for student in students:
        site.hand_in(name, student, {"x.ipynb": nb.written_only(name)})
    return nb.grade(
        tmp_path, f"{name}.zip", site.download(name), *listed(tmp_path, site.export(name))
    )


@pytest.fixture
def held(tmp_path, capsys):
    """Ann has a mark, and Robert's late work came as Bob Lee's and has one too."""
    rows = week(tmp_path, Canvas())
    rows[ANN, A1]["q4"] = "2"
    nb.write_rows(tmp_path / "out", rows)
    before = run(tmp_path)
    rows = nb.grade(tmp_path, "late", {"Bob Lee/x.ipynb": nb.written_only(q4="Bob's.")})
    assert {key: rows[key] for key in before} == before
    assert rows["Bob Lee", A1]["status"] == "held"
    assert f"--assign 'Bob Lee={ROBERT}'" in capsys.readouterr().err
    rows["Bob Lee", A1] |= {"q4": "1", "comment": "Late."}
    nb.write_rows(tmp_path / "out", rows)
    return before


def test_she_settles_a_nickname_once(tmp_path, held):
    for _ in range(2):
        rows = nb.grade(tmp_path, "late", {}, "--assign", "Bob Lee=Robert Lee")
        assert rows.keys() == held.keys() and rows[ANN, A1] == held[ANN, A1]
        assert [rows[ROBERT, A1][c] for c in ("q4", "comment", "review")] == ["1", "Late.", ""]
    assert not (tmp_path / "out/feedback/Bob Lee").exists()
    files = {"Bob Lee/y.ipynb": nb.written_only(A2)}
    rows = nb.grade(tmp_path, "next", files, *listed(tmp_path, Canvas().export(A2)))
    assert rows[ROBERT, A2]["file"] == "Bob Lee/y.ipynb"


def test_a_wrong_answer_can_be_taken_back(tmp_path, held):
    assert run(tmp_path, "--assign", "Bob Lee=Ann Lee")[ANN, A1]["file"] == "Bob Lee/x.ipynb"
    rows = run(tmp_path, "--assign", "Bob Lee=rlee")
    assert rows[ANN, A1] | {"review": ""} == held[ANN, A1] and rows[ROBERT, A1]["q4"] == "1"
    answers = nb.marking_notebook(tmp_path)
    assert answers[f"q4: {ROBERT}"][0].source == "Bob's."
    assert "Bob's" not in str([cells for heading, cells in answers.items() if ANN in heading])


def test_the_page_settles_it_too(tmp_path, held):
    desk = Desk(Folder(tmp_path / "out"), load_assignments())
    (doubt,) = desk.doubts()
    desk.settle("assign", A1, doubt["subject"], doubt["likely"])
    assert nb.grade(tmp_path, "late", {})[ROBERT, A1]["q4"] == "1"
    with pytest.raises(ValueError, match="settled elsewhere"):
        desk.settle("assign", A1, doubt["subject"], ANN)


@pytest.mark.parametrize(
    ("answer", "message"), [("Bob Lee=Lee", "'Lee' is not one student"), ("Al=lee", "no held row")]
)
def test_an_answer_that_is_not_exact_moves_nothing(tmp_path, held, answer, message):
    with pytest.raises(SystemExit, match=message):
        run(tmp_path, "--assign", answer)
    assert nb.read_rows(tmp_path / "out")["Bob Lee", A1]["status"] == "held"


def test_a_newer_list_or_her_word_releases_a_student_who_was_not_on_it(tmp_path, held):
    nb.grade(tmp_path, "guest", {"Ida Roe/x.ipynb": nb.written_only()})
    export = Canvas().export(A1) + '"Lee, Bob",305,blee,Monday,,,\n'
    rows = run(tmp_path, *listed(tmp_path, export), "--assign", "Ida Roe=Ida Roe")
    assert rows["Lee, Bob (305)", A1]["q4"] == "1" and ("Bob Lee", A1) not in rows
    assert nb.grade(tmp_path, "guest", {})["Ida Roe", A1]["status"] == "awaiting marks"


def test_a_name_that_fits_two_is_asked_about_every_time(tmp_path):
    week(tmp_path, Canvas())
    nb.grade(tmp_path, "one", {"Zoe Ng/x.ipynb": nb.written_only(q4="One.")})
    run(tmp_path, "--assign", "Zoe Ng=zng2")
    for name in ("two", "three"):
        rows = nb.grade(tmp_path, name, {"Zoe Ng/x.ipynb": nb.written_only(q4=name)})
    assert [s for (s, _), row in rows.items() if row["status"] == "held"] == [
        "Zoe Ng",
        "Zoe Ng [2]",
    ]
    assert nb.marking_notebook(tmp_path)["q4: Ng, Zoë (304)"][0].source == "One."


def test_a_nickname_that_two_students_use_displaces_nothing_and_is_forgotten(tmp_path):
    week(tmp_path, Canvas())
    nb.grade(tmp_path, "one", {"Kit/x.ipynb": nb.blank()}, "--assign", "Kit=rlee")
    assert nb.grade(tmp_path, "two", {"Kit/hw.ipynb": nb.written_only()})["Kit", A1]["file"]
    rows = run(tmp_path, "--assign", "Kit=zng")
    assert [rows[s, A1]["file"] for s in (ROBERT, "Ng, Zoë (303)")] == [
        "Kit/x.ipynb",
        "Kit/hw.ipynb",
    ]
    assert nb.grade(tmp_path, "three", {f"Kit/{A1}.pdf": b"%PDF"})["Kit", A1]["status"] == "held"


def test_a_file_placed_by_a_nickname_is_named_and_can_be_taken_back(tmp_path, held, capsys):
    run(tmp_path, "--assign", "Bob Lee=rlee")
    nb.grade(tmp_path, "again", {"Bob Lee/y.ipynb": nb.blank()})
    assert f"Bob Lee/y.ipynb went to {ROBERT}" in capsys.readouterr().err
    with pytest.raises(SystemExit, match="several files"):
        run(tmp_path, "--assign", "Bob Lee=zng")
    rows = run(tmp_path, "--assign", "Bob Lee/y.ipynb=zng")
    assert [rows[s, A1]["file"] for s in (ROBERT, "Ng, Zoë (303)")] == [
        "Bob Lee/x.ipynb",
        "Bob Lee/y.ipynb",
    ]


def test_marks_leave_with_work_that_never_displaced_hers(tmp_path, held):
    before = nb.grade(tmp_path, "hers", {"zng.ipynb": nb.written_only()})["Ng, Zoë (303)", A1]
    assert run(tmp_path, "--assign", "Bob Lee=zng")["Ng, Zoë (303)", A1]["comment"] == "Late."
    assert run(tmp_path, "--assign", "Bob Lee=rlee")["Ng, Zoë (303)", A1] | {"review": ""} == before


def test_a_days_folder_is_not_remembered_as_a_nickname(tmp_path):
    week(tmp_path, Canvas())
    nb.grade(tmp_path, "one", {"Tuesday/bob.ipynb": nb.blank()}, "--assign", "Tuesday=rlee")
    rows = nb.grade(tmp_path, "two", {"Tuesday/x.ipynb": nb.written_only()})
    assert (rows[ROBERT, A1]["file"], rows["Tuesday", A1]["status"]) == (
        "Tuesday/bob.ipynb",
        "held",
    )


def test_two_whom_the_site_tells_apart_are_not_joined_by_a_list_with_one_name(tmp_path):
    files = {f"Ida Roe_{n}_assignsubmission_file/x.ipynb": nb.written_only(q4=n) for n in "57"}
    rows = nb.grade(tmp_path, "in", files, *listed(tmp_path, "name\nIda Roe\n"))
    assert [row["status"] for row in rows.values()] == ["not handed in", "held", "held"]
    rows = run(tmp_path, "--assign", "Ida Roe (7)=Ida Roe")
    assert [row["status"] for row in rows.values()] == ["awaiting marks", "held"]


def test_held_work_does_not_replace_what_came_after_it(tmp_path, held):
    nb.grade(tmp_path, "later", {"rlee.ipynb": nb.written_only(q4="Better.")})
    row = run(tmp_path, "--assign", "Bob Lee=rlee")[ROBERT, A1]
    assert (row["file"], row["q4"]) == ("rlee.ipynb", "1") and row["review"]


def test_one_members_file_does_not_replace_her_teams(tmp_path):
    before = week(tmp_path, MoodleTeams())
    rows = nb.grade(tmp_path, "late", {"Ann Lee/y.ipynb": nb.blank()})
    assert rows.pop(("Ann Lee", A1))["status"] == "held" and rows == before


@pytest.mark.parametrize("has_list", [True, False])
def test_a_photograph_for_no_known_assignment_waits_to_be_told(tmp_path, capsys, has_list):
    week(tmp_path, Canvas())
    options = listed(tmp_path, Canvas().export(A1)) if has_list else ()
    nb.grade(tmp_path, "late", {"Ann Lee/q5.png": nb.picture("red")}, *options)
    assert f"--assign 'Ann Lee={A1}'" in capsys.readouterr().err
    assert "<img" in Desk(Folder(tmp_path / "out"), load_assignments()).doubts()[0]["html"]
    for _ in range(2):
        rows = nb.grade(tmp_path, "late", {}, "--assign", f"Ann Lee={A1}")
        assert {name for _, name in rows} == {A1} and rows[ANN, A1]["review"]
    assert nb.marking_notebook(tmp_path)[f"q5: {ANN}"][-1].attachments


def test_a_loose_photograph_with_no_name_is_held_and_not_given_to_a_neighbour(tmp_path):
    rows = nb.grade(tmp_path, "in", {"ida.ipynb": nb.blank(), "IMG_1.png": nb.picture("red")})
    assert [row["status"] for row in rows.values()] == ["complete", "held"]
    (row,) = run(tmp_path, "--assign", "IMG_1.png=ida").values()
    assert row["q4"] == "awaiting marks"


def test_a_late_folder_may_hold_two_assignments(tmp_path):
    files = {"Ann Lee/x.ipynb": nb.blank(), "Robert Lee/x.ipynb": nb.blank(A2)}
    rows = nb.grade(tmp_path, "late", files, *listed(tmp_path, Canvas().export(A1)))
    assert [key for key, row in rows.items() if row["total"]] == [(ANN, A1), (ROBERT, A2)]


def test_last_weeks_notebook_makes_no_second_row_though_moodle_renumbers_her(tmp_path, capsys):
    site = Moodle()
    before = week(tmp_path, site)
    site.hand_in(A2, STUDENTS[0], {"x.ipynb": nb.blank(A1)})
    rows = week(tmp_path, site, A2, STUDENTS[1:])
    assert {key: row for key, row in rows.items() if key[1] == A1} == before
    assert f"x.ipynb holds {A1}" in capsys.readouterr().err


def test_another_assignments_worksheet_is_refused(tmp_path):
    week(tmp_path, Moodle())
    with pytest.raises(SystemExit, match=f"seems to be for {A1}"):
        nb.grade(
            tmp_path, "late", {"rlee.ipynb": nb.blank(A2)}, "--class-list", tmp_path / "class.csv"
        )


def test_a_draft_is_called_one_until_it_is_submitted(tmp_path, capsys):
    header, *lines = Moodle().export(A1).splitlines()
    files = {"Ann Lee_11_assignsubmission_file/x.ipynb": nb.blank()}
    for status, word in [
        ("Draft (not submitted) - overdue by: 2 days", "draft"),
        ("Submitted", ""),
    ]:
        text = f"{header},Status\n{lines[0]},{status}\n{lines[1]},No submission"
        rows = nb.grade(tmp_path, "in", files, *listed(tmp_path, text))
        assert rows["Ann Lee (11)", A1]["handed in late"] == word
    assert "1 complete, 1 not handed in (of these, 1 draft)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "page"), [("王明", "gbk"), ("Иван Ли", "cp866"), ("佐藤", "cp932")]
)
def test_names_in_a_windows_zip_are_read_by_the_class_list(tmp_path, capsys, name, page):
    raw = name.encode(page)
    content = nb.zipped({f"{'@' * len(raw)}/x.ipynb": nb.blank()}).replace(
        b"@" * len(raw) + b"/", raw + b"/"
    )
    source = nb.save(tmp_path, {"in.zip": content}) / "in.zip"
    main([str(source), "--output", str(tmp_path / "without")])
    assert "unzip it first" in capsys.readouterr().err
    assert run(tmp_path, source, *listed(tmp_path, f"name\n{name}\n"))[name, A1]["total"] == "0"


@pytest.mark.parametrize("command", [main, marking.main])
def test_windows_is_told_to_use_wsl(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "fcntl", None)
    with pytest.raises(SystemExit, match="use WSL"):
        command([])
