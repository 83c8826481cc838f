"""An upload is a change: one column, and only the grades that should change. No kernel starts."""

import os
import shutil

import pytest

from course._notebooks.assignments import load_assignments
from course._records.folder import Folder
from course._returns.publishing import KEEP
from course.grades import main
from course.marking._desk import Change, Desk
from tests.course import notebooks as nb
from tests.course.notebooks import A1, A2
from tests.course.sites import STUDENTS, Canvas, Moodle, MoodleTeams, as_csv, records, unzipped

ANN, ROBERT, ZOE, _ = STUDENTS


class Course:
    """An instructor, her site and her output folder."""

    def __init__(self, root, capsys, site=Canvas):
        self.root, self.out, self.capsys, self.site = root, root / "out", capsys, site()

    def run(self, *options):
        main(["--output", str(self.out), *map(str, options)])
        return "".join(self.capsys.readouterr())

    def export(self, text=None, is_fresh=True):
        (path := self.root / "class.csv").write_text(text or self.site.export(A1), "utf-8")
        os.utime(path, (2e9 if is_fresh else 1,) * 2)
        return "--class-list", path

    def batch(self, students, name=A1, notebook=None):
        for student in students:
            self.site.hand_in(name, student, {"x.ipynb": notebook or nb.blank(name)})
        return nb.save(self.root, {"in.zip": nb.zipped(self.site.download(name))}) / "in.zip"

    def type(self, start, **cells):
        rows = nb.read_rows(self.out)
        next(row for (student, _), row in rows.items() if student.startswith(start)).update(cells)
        nb.write_rows(self.out, rows)

    def grades(self, name=A1):
        path = self.out / f"upload/{name}-grades.csv"
        return records(path.read_bytes()) if path.exists() else []

    def upload(self):
        self.site.import_grades(A1, (self.out / f"upload/{A1}-grades.csv").read_bytes())
        return [self.site.grades.get((A1, student)) for student in STUDENTS[:3]]

    def first_week(self):
        self.run(self.batch([ANN, ROBERT], notebook=nb.written_only()), *self.export())
        self.type(self.name(ANN), q4="2", q5="0", q8="0")
        self.type(self.name(ROBERT), q4="2", q5="3", q8="0")
        self.run()
        assert self.upload() == [2, 5, None]
        return self

    def name(self, student):
        is_canvas = isinstance(self.site, Canvas)
        return f"{student.last}, {student.first}" if is_canvas else student.first


@pytest.fixture
def course(tmp_path, capsys):
    return Course(tmp_path, capsys)


def export_with(columns):
    people = [[f"{s.last}, {s.first}", 301 + n, "Monday"] for n, s in enumerate(STUDENTS)]
    header = [f"{title} ({n})" for n, title in enumerate(columns, start=70)]
    return as_csv(
        [["Student", "ID", "Section", *header], *([*p, *columns.values()] for p in people)]
    )


@pytest.mark.parametrize(
    "columns",
    [
        {"Homework 1": 18, "Homework 3: the notebook": ""},
        {"Homework 1": ""},
        {"Assignment 1": 18},
        {"Assignment 1: an essay": ""},
        {"Quiz: The pool, and why prices fall": 18, "Assignment 1": ""},
    ],
)
def test_a_column_is_asked_for_unless_one_is_empty_and_plainly_fits(course, columns):
    said = course.run(course.batch([ANN]), *course.export(export_with(columns)))
    assert "Which column" in said and course.grades() == []


@pytest.mark.parametrize(
    "title", ["Assignment 1", "assignment 1: The pool, and why prices fall", A1]
)
def test_only_this_assignments_column_and_new_grades_are_sent(course, title):
    export = export_with({"Quiz 1": 9, title: "", "Assignment 2": ""})
    said = course.run(course.batch([ANN]), *course.export(export))
    assert f'column "{title} (71)"' in said and "1 new grade, 0 changed" in said
    assert course.grades() == [
        {"Student": "Lee, Ann", "ID": "301", "Section": "Monday", f"{title} (71)": "0.00"}
    ]


def test_an_export_with_its_columns_shuffled_is_scaled_and_sent_in_canvass_order(course):
    export = "Quiz (69),Assignment 1 (70),Section,ID,Student\n10,100,,,Points Possible\n"
    course.run(course.batch([ANN]), *course.export(f'{export},,Monday,301,"Lee, Ann"'))
    course.type("Lee", q4="2")
    course.run(*course.export(f'{export},,Monday,301,"Lee, Ann"'))
    (row,) = course.grades()
    assert list(row.values()) == ["Lee, Ann", "301", "Monday", "10.00"]


def test_her_choice_of_column_is_remembered_and_overwrites_nothing(course):
    course.run(course.batch([ANN]), *course.export(export_with({"Week 1": 18, "Week 2": ""})))
    assert "the site has 18, and the gradebook 0" in course.run("--column", "week 1")
    assert course.grades() == []
    assert "do not do so again" not in course.run("--column", "71")
    course.run(*course.export(export_with({"Week 1": 18, "Renamed": ""})))
    assert course.grades()[0]["Renamed (71)"] == "0.00"


def test_nothing_is_called_ready_before_it_is_marked(course):
    course.batch([ROBERT])
    said = course.run(course.batch([ANN], notebook=nb.written_only()), *course.export())
    assert "For the site" not in said and "Assignment 1 (70)" in said


@pytest.mark.parametrize("site", [Canvas, Moodle])
def test_an_appeal_stands_and_is_named_until_she_says_otherwise(tmp_path, capsys, site):
    course = Course(tmp_path, capsys, site)
    before = course.site.export(A1)
    course.first_week().site.give(A1, ANN, 15)
    said = course.run(course.batch([ZOE]), *course.export())
    assert "the site has 15.00, and the gradebook 2" in said and course.upload() == [15, 5, 0]
    assert "the site had 15.00" in course.run(*course.export(before))
    said = course.run(*course.export(), "--overwrite", "Ann Lee")
    assert "from 15 to 2" in said and course.upload() == [2, 5, 0]
    assert "the site has" not in course.run(*course.export()) and course.grades() == []


@pytest.mark.parametrize("has_list", [True, False])
def test_with_a_stale_export_no_grade_is_sent_twice(course, has_list):
    before = course.site.export(A1)
    course.first_week().site.give(A1, ANN, 15)
    said = course.run(course.batch([ZOE]), *(course.export(before, False) if has_list else ()))
    assert "fresh export" in said and course.upload() == [15, 5, 0]


def test_grades_that_were_never_uploaded_are_offered_again_on_a_fresh_export(course):
    course.run(course.batch([ANN]), *course.export())
    course.run(course.batch([ZOE]))
    assert [row["ID"] for row in course.grades()] == ["303"]
    assert "this export is an old one" in course.run(*course.export())
    assert [row["ID"] for row in course.grades()] == ["301", "303"]


def test_another_assignments_run_leaves_a_file_that_she_has_yet_to_upload(course):
    export = course.export(is_fresh=False)
    course.run(course.batch([ANN]), *export)
    assert A1 not in course.run(course.batch([ANN], A2), *export)
    assert len(course.grades(A1)) == len(course.grades(A2)) == 1


def test_a_mark_that_she_changes_waits_for_a_fresh_export_and_is_sent_with_what_it_was(course):
    course.first_week().type("Lee, Robert", adjustment="-1")
    assert "fresh export" in course.run() and course.grades() == []
    assert "Lee, Robert (302): from 5 to 4" in course.run(*course.export())
    assert len(course.grades()) == 1 and course.upload() == [2, 4, None]


def test_an_appeal_that_she_accepts_is_named_again_only_if_the_site_loses_it(course):
    course.first_week().site.give(A1, ANN, 15)
    course.run(*course.export())
    Desk(Folder(course.out), load_assignments()).settle("overwrite", A1, "Lee, Ann (301)", KEEP)
    assert "Lee, Ann" not in course.run(*course.export()) and course.grades() == []
    course.site.give(A1, ANN, 2)
    assert "had 15.00, and shows our 2 again" in course.run(*course.export())


def test_a_lower_grade_that_the_site_has_put_back_is_not_sent_again(course):
    course.first_week().type("Lee, Robert", adjustment="-1")
    course.run(*course.export())
    assert course.upload() == [2, 4, None]
    course.site.give(A1, ROBERT, 5)
    assert "4 was offered before" in course.run(*course.export()) and course.grades() == []


def test_one_who_changes_group_later_does_not_get_her_new_groups_grade(tmp_path, capsys):
    course = Course(tmp_path, capsys, MoodleTeams)
    course.run(course.batch([ANN, ZOE]), *course.export())
    course.type("Anns team", adjustment="9")
    course.run(*course.export())
    course.upload()
    said = course.run(*course.export(course.site.export(A1).replace("Ann's team", "R&D", 1)))
    assert "she was graded with Anns team (13)" in said and course.grades() == []


def test_a_grade_that_was_taken_away_on_the_site_is_not_put_back(course):
    course.first_week()
    course.run(*course.export())
    course.site.give(A1, ANN, None)
    assert "the site has no grade" in course.run(*course.export()) and course.grades() == []
    course.run("--overwrite", "all")
    assert course.upload() == [2, 5, None]


def test_a_lower_grade_waits_for_its_review(course):
    course.first_week().type("Lee, Ann", q4="0", review="A different file replaced one.")
    assert "from 2 to 0" in course.run(*course.export()) and course.grades() == []
    course.type("Lee, Ann", review="")
    course.run()
    assert course.upload() == [0, 5, None]


def test_moodle_is_asked_for_a_fresh_worksheet_since_it_skips_a_stale_row(tmp_path, capsys):
    course = Course(tmp_path, capsys, Moodle).first_week()
    course.type("Ann", q5="3")
    assert "fresh export or worksheet" in course.run() and course.grades() == []
    assert "grades first" in course.run(*course.export()) and course.upload() == [5, 5, None]


def test_somebody_elses_comment_in_moodle_stands(tmp_path, capsys):
    course = Course(tmp_path, capsys, Moodle).first_week()
    course.type("Ann", comment="Good.")
    course.type("Robert", comment="Fair.")
    header, *lines = course.site.export(A1).splitlines()
    lines = [f"{line},{'See me.' * ('Ann' in line)}" for line in lines]
    said = course.run(*course.export("\n".join([f"{header},Feedback comments", *lines])))
    assert [row["Feedback comments"] for row in course.grades()] == ["<p>Fair.</p>"]
    assert "for Ann Lee (11) stands" in said


def test_a_teams_feedback_is_in_the_folder_that_the_download_gave_it(tmp_path, capsys):
    course = Course(tmp_path, capsys, MoodleTeams)
    course.run(course.batch([ANN, ZOE]), *course.export())
    pages = unzipped((course.out / f"upload/{A1}-feedback.zip").read_bytes())
    folders = [path.partition("_assign")[0] for path in pages]
    assert folders == ["Anns team_13", "Ramp;D_12"] and len(course.grades()) == 4


def test_deleting_the_cache_loses_nothing(course):
    course.run(course.batch([ANN]), *course.export())
    shutil.rmtree(course.out / ".cache")
    desk = Desk(Folder(course.out), load_assignments())
    (answer,) = desk.sheet(A1, "q4", hide_names=False)["answers"]
    desk.save(Change(A1, "q4", answer["student"], answer["version"], "mark", "2", ["0"]))
    (page,) = unzipped((course.out / f"upload/{A1}-feedback.zip").read_bytes()).values()
    assert "2 of 20 points" in page and "0 of 2</td><td>Not answered" in page


def test_the_page_settles_a_column_and_an_overwrite(course):
    course.run(course.batch([ANN]), *course.export(export_with({"Week 1": 18})))
    desk = Desk(Folder(course.out), load_assignments())
    for kind in ("column", "overwrite"):
        (doubt,) = desk.doubts()
        assert doubt["kind"] == kind and course.grades() == []
        desk.settle(kind, A1, doubt["subject"], doubt["choices"][-1])
    assert desk.doubts() == [] and course.grades()[0]["Week 1 (70)"] == "0.00"
