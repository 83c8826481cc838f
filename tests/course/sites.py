"""Small models of Canvas and Moodle, which import files as those products' source does.

See lib/gradebook_importer.rb in instructure/canvas-lms, and in moodle/moodle
mod/assign/feedback/offline/locallib.php and mod/assign/feedback/file/importziplib.php.
"""

import csv
import io
import itertools
import zipfile
from collections import defaultdict
from typing import NamedTuple

from tests.course.notebooks import A1, A2


class Student(NamedTuple):
    first: str
    last: str
    login: str
    team: str
    nickname: str


STUDENTS = [
    Student("Ann", "Lee", "lee", "Ann's team", "Annie Lee"),
    Student("Robert", "Lee", "rlee", "Ann's team", "Bob Lee"),
    Student("Zoë", "Ng", "zng", "R&D", "Zoe Ng"),
    Student("Zoë", "Ng", "zng2", "R&D", "Zoe Ng"),
]


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def records(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


class Site:
    """`grades` and `work` are by assignment and student. A download has her last attempt only."""

    def __init__(self):
        self.grades, self.work, self.clock = {}, defaultdict(dict), itertools.count(1000)

    def partners(self, student):
        return [student]

    def hand_in(self, name, student, files):
        self.work[name][self.partners(student)[0]] = {
            self.path(name, student, file): content for file, content in files.items()
        }

    def download(self, name):
        return {path: file for files in self.work[name].values() for path, file in files.items()}

    def give(self, name, student, grade):
        self.grades[name, student] = grade

    def shown(self, name, student):
        grade = self.grades.get((name, student))
        return "" if grade is None else f"{grade:.2f}"


class Canvas(Site):
    COLUMNS = (("Quiz 1 (69)", "quiz"), ("Assignment 1 (70)", A1), ("Assignment 2 (71)", A2))

    def number(self, _name, student):
        return 301 + STUDENTS.index(student)

    def path(self, name, student, file):
        sortable = f"{student.last}{student.first}".lower()
        return f"{sortable}_{self.number(name, student)}_{next(self.clock)}_{file}"

    def export(self, _name):
        rows = [
            ["Student", "ID", "SIS Login ID", "Section", *dict(self.COLUMNS)],
            ["    Points Possible", "", "", "", *["20.00"] * len(self.COLUMNS)],
        ]
        for s in STUDENTS:
            grades = [self.shown(name, s) for _, name in self.COLUMNS]
            rows.append([f"{s.last}, {s.first}", self.number("", s), s.login, "Monday", *grades])
        return as_csv(rows)

    def import_grades(self, _name, content):
        """Every cell counts, and a blank one takes the grade away."""
        for record in records(content):
            assert list(record)[:4] == ["Student", "ID", "SIS Login ID", "Section"]
            for heading, name in self.COLUMNS:
                if heading in record and "Points Possible" not in record["Student"]:
                    grade = float(record[heading]) if record[heading] else None
                    self.give(name, STUDENTS[int(record["ID"]) - 301], grade)

    def import_feedback(self, _name, content):
        """Return who gets which page."""
        pages = unzipped(content).items()
        return [(STUDENTS[int(path.split("_")[1]) - 301], page) for path, page in pages]


class Moodle(Site):
    def __init__(self):
        super().__init__()
        self.modified = {}

    def number(self, name, student):
        return 11 + 10 * (A1, A2).index(name) + STUDENTS.index(student)

    def folder(self, name, student):
        return f"{student.first} {student.last}", self.number(name, student)

    def path(self, name, student, file):
        return "{}_{}_assignsubmission_file/".format(*self.folder(name, student)) + file

    def give(self, name, student, grade):
        super().give(name, student, grade)
        self.modified[name, student] = next(self.clock)

    def cells(self, name, student):
        return {
            "Identifier": f"Participant {self.number(name, student)}",
            "Full name": f"{student.first} {student.last}",
            "Email address": f"{student.login}@example.edu",
            "Grade": self.shown(name, student),
            "Maximum Grade": "20.00",
            "Last modified (grade)": self.modified.get((name, student), 0),
        }

    def export(self, name):
        rows = [self.cells(name, student) for student in STUDENTS]
        return as_csv([list(rows[0]), *(row.values() for row in rows)])

    def import_grades(self, name, content):
        """A blank is passed over, and so is a row that has changed since it was exported."""
        students = {f"Participant {self.number(name, s)}": s for s in STUDENTS}
        for record in records(content):
            student = students[record["Identifier"]]
            is_stale = self.modified.get((name, student), 0) > int(record["Last modified (grade)"])
            if record["Grade"] not in ("", self.shown(name, student)) and not is_stale:
                self.give(name, student, float(record["Grade"]))

    def import_feedback(self, name, content):
        """Return who gets which page. Feedback, too, counts as a change to her grade."""
        given = []
        for path, page in unzipped(content).items():
            for student in STUDENTS:
                if self.folder(name, student)[1] == int(path.split("_")[1]):
                    self.modified[name, student] = next(self.clock)
                    given.append((student, page))
        return given


class MoodleTeams(Moodle):
    """Folders carry the groups' numbers, which here are two participants' too."""

    def partners(self, student):
        return [other for other in STUDENTS if other.team == student.team]

    def folder(self, _name, student):
        return {"Ann's team": ("Anns team", 13), "R&D": ("Ramp;D", 12)}[student.team]

    def cells(self, name, student):
        return super().cells(name, student) | {"Group": student.team}
