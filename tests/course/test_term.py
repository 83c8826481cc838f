"""A term of random steps, after each of which no grade or answer may be lost or misplaced."""

import contextlib
import io
import itertools
import os
import re
import shutil
import tempfile
import time
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from course import grades
from course._notebooks.assignments import load_assignments
from course._records.folder import Folder
from course._records.gradebook import fingerprint
from course._running.autograde import Outcome
from course.marking._desk import Change, Desk
from tests.course import notebooks as nb
from tests.course.notebooks import A1, A2
from tests.course.sites import STUDENTS, Canvas, Moodle, MoodleTeams

ASSIGNMENTS = st.sampled_from([A1, A1, A2])
STUDENT = st.sampled_from(STUDENTS)
KINDS = st.sampled_from(["notebook", "notebook", "photograph", "both"])
EXPORTS = st.sampled_from(["fresh", "stale", "none"])


def by_token(work, _seed, _limits):
    """In place of a kernel: her first few code questions pass, by the number in her code."""
    number = int(re.search(r"token(\d+)x", "".join(cell.source for cell in work.code))[1])
    keys = [question.key for question in work.assignment.questions if not question.is_written]
    return Outcome({key: "" if n <= number % 4 else "Wrong." for n, key in enumerate(keys)}, [])


def written(name):
    return [question.key for question in load_assignments()[name].questions if question.is_written]


class Term(RuleBasedStateMachine):
    """Every piece of work carries a token, by which it can be followed to the marking page."""

    def __init__(self, site):
        super().__init__()
        self.site, self.root, self.count = site(), Path(tempfile.mkdtemp()), itertools.count()
        self.out = self.root / "out"
        self.authors, self.tokens, self.given = {}, {}, set()
        self.paths = {}  # Who sent each late file, and for which assignment.
        self.exports = {A1: [], A2: []}
        self.ready, self.uploaded = {}, {}  # The files that she was told of, and has sent.
        self.sent, self.appeals, self.seen = {}, {}, set()

    def teardown(self):
        shutil.rmtree(self.root)

    # Students

    def files(self, name, student, kind):
        files = {}
        if kind != "photograph":
            tokens = [f"token{next(self.count)}x" for _ in range(2)]
            # Every other notebook has no written answer, and so is complete at once.
            answer = tokens[1] if next(self.count) % 2 else None
            work = nb.written_only(
                name, **dict.fromkeys(written(name)) | {written(name)[0]: answer}
            )
            work["cells"].insert(2, {"cell_type": "code", "source": f"{tokens[0]} = 1"})
            files["work.ipynb"] = nb.encoded(work)
            self.tokens[files["work.ipynb"]] = tokens[: 1 + bool(answer)]
        if kind != "notebook":
            photograph = nb.picture("red") + str(next(self.count)).encode()
            files[f"{name}.png"], self.tokens[photograph] = photograph, [fingerprint(photograph)]
        for content in files.values():
            self.authors |= dict.fromkeys(self.tokens[content], student)
        return files

    @initialize(has_appeal=st.booleans())
    def first_week(self, has_appeal):
        for student in STUDENTS[::2]:
            self.hand_in(A1, student, "notebook")
        self.grade_a_download(A1, "fresh")
        self.mark(A1, "1")
        self.upload(A1, feedback_first=False)
        if has_appeal:
            self.appeal(1)

    @rule(name=ASSIGNMENTS, student=STUDENT, kind=KINDS)
    def hand_in(self, name, student, kind):
        self.site.hand_in(name, student, self.files(name, student, kind))

    @rule(name=ASSIGNMENTS, student=STUDENT, kind=KINDS, export=EXPORTS, finish=st.booleans())
    def hand_in_and_grade(self, name, student, kind, export, finish):
        self.hand_in(name, student, kind)
        self.grade_a_download(name, export)
        if finish:
            self.mark(name, "1")
            self.upload(name, feedback_first=False)

    @rule(name=ASSIGNMENTS, student=STUDENT, kind=KINDS, export=EXPORTS, form=st.integers(0, 4))
    def send_by_email(self, name, student, kind, export, form):
        if self.exports[name]:
            whole = f"{student.first} {student.last}"
            label = [student.nickname, whole, student.login, student.last, student.last][form]
            folder = f"{label}/try {next(self.count) % 100}"
            files = {f"{folder}/{f}": c for f, c in self.files(name, student, kind).items()}
            self.paths |= dict.fromkeys(files, student)
            self.grade(name, files, export)

    @rule(choice=st.integers(0, 7))
    def appeal(self, choice):
        if graded := [key for key, grade in self.site.grades.items() if grade and key[0] != "quiz"]:
            key = graded[choice % len(graded)]
            self.appeals[key] = 19 + next(self.count) % 90 / 100 + 0.01
            self.site.give(*key, self.appeals[key])
            self.seen.discard(key)

    @rule(student=STUDENT, grade=st.integers(1, 20))
    def grade_a_quiz(self, student, grade):
        self.site.give("quiz", student, grade)

    # The instructor

    def grade_a_download(self, name, export):
        self.grade(name, self.site.download(name), export)

    def grade(self, name, files, export, *options):
        options = [*options, "--output", self.out]
        if files:
            options.append(nb.save(self.root / f"batch {next(self.count)}", files))
        if export == "fresh" or not self.exports[name]:
            self.exports[name].append(self.site.export(name))
            self.seen |= {key for key in self.appeals if key[0] == name}
            options += ["--class-list", self.saved(self.exports[name][-1], time.time() + 60)]
        elif export == "stale":
            old = self.exports[name][next(self.count) % len(self.exports[name])]
            options += ["--class-list", self.saved(old, 1)]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            grades.main(list(map(str, options)))
        self.given.update(token for content in files.values() for token in self.tokens[content])
        self.hear(map(Path, re.findall(r"For the site: +(.*)", printed.getvalue())))

    def saved(self, export, when):
        (path := self.root / "class.csv").write_text(export, "utf-8")
        os.utime(path, (when, when))
        return path

    def hear(self, paths):
        self.ready |= {path: path.read_bytes() for path in paths}

    def desk(self):
        return Desk(Folder(self.out), load_assignments())

    @rule(name=ASSIGNMENTS, mark=st.sampled_from(["0", "1", "2"]))
    def mark(self, name, mark):
        """Mark whatever awaits it, clear the reviews, and think again about the first answer."""
        desk = self.desk()
        for key in written(name):
            for index, answer in enumerate(desk.sheet(name, key, False)["answers"]):
                where = name, key, answer["student"], answer["version"]
                if not answer["mark"] or (index == 0 and key == written(name)[0]):
                    desk.save(Change(*where, "mark", mark, [answer["mark"]]))
                if answer["review"]:
                    desk.save(Change(*where, "review", "", [answer["review"]]))
        self.hear(path for files in desk.finish()[0].values() for path in files.paths)

    @precondition(lambda self: self.held())
    @rule()
    def settle(self):
        row = self.held()[0]
        student = self.paths[row["file"]]
        answer = f"{row['file']}={student.login if student.login != 'lee' else 'Ann Lee'}"
        self.grade(row["assignment"], {}, "none", "--assign", answer)
        assert row["file"] not in [row["file"] for row in self.held()]

    def held(self):
        return [row for row in nb.read_rows(self.out).values() if row["status"] == "held"]

    @rule(name=ASSIGNMENTS, feedback_first=st.booleans())
    def upload(self, name, feedback_first):
        for ending in ("grades.csv", "feedback.zip")[:: -1 if feedback_first else 1]:
            path = self.out / f"upload/{name}-{ending}"
            content = self.ready.pop(path, None)
            if not path.exists() or content != path.read_bytes():
                continue
            if ending == "feedback.zip":
                for student, page in self.site.import_feedback(name, content):
                    assert self.is_hers(re.search(r"<p>(.*?)</p>", page)[1], name, student)
            elif content != self.uploaded.get(path):
                self.uploaded[path] = content
                self.import_grades(name, content)

    def import_grades(self, name, content):
        before = dict(self.site.grades)
        self.site.import_grades(name, content)
        for key, grade in self.site.grades.items():
            if grade != before.get(key):
                assert key[0] == name, "another column has changed"
                assert grade == self.total(*key), "the site has a grade that is not hers"
                # No file can know of an appeal that no export has shown. It can only keep from
                # sending the same grade again.
                is_blind = key not in self.seen and grade != self.sent.get(key)
                assert not self.appeals.pop(key, None) or is_blind, "an appeal was undone"
                self.sent[key] = grade

    @rule()
    def delete_the_cache(self):
        shutil.rmtree(self.out / ".cache", ignore_errors=True)

    @rule(name=ASSIGNMENTS)
    def put_everything_right(self, name):
        """Caution must not cost a grade: with a fresh export, every total reaches the site."""
        if self.exports[name]:
            while self.held():
                self.settle()
            self.mark(name, "1")
            self.uploaded = {}
            self.grade(name, {}, "fresh")
            self.upload(name, feedback_first=False)
            self.grade(name, {}, "fresh")
            # A lower grade that she never uploaded looks like one that the site put back.
            desk = self.desk()
            for doubt in desk.doubts():
                if doubt["assignment"] == name and "offered before" in doubt["text"]:
                    desk.settle("overwrite", name, doubt["subject"], "Send ours")
                    self.hear(desk.finish()[0][name].paths)
            self.upload(name, feedback_first=False)
            for student in STUDENTS:
                expected = self.appeals.get((name, student), self.total(name, student))
                assert self.site.grades.get((name, student)) == expected

    # What must hold

    def is_hers(self, row_name, name, student):
        if len(self.site.partners(student)) > 1:
            team, number = self.site.folder(name, student)
            if row_name.startswith(("Anns team", "Ramp;D")):
                return row_name == f"{team} ({number})"
        return row_name.endswith(f"({self.site.number(name, student)})")

    def total(self, name, student):
        rows = [row for key, row in nb.read_rows(self.out).items() if key[1] == name]
        hers = [row for row in rows if self.is_hers(row["student"], name, student)]
        is_done = len(hers) == 1 and hers[0]["status"] == "complete"
        return float(hers[0]["total"]) if is_done else None

    @invariant()
    def all_work_is_in_sight_and_in_its_own_row(self):
        desk, rows, in_sight = self.desk(), nb.read_rows(self.out), set()
        for name in (A1, A2):
            for answer in desk.sheet(name, written(name)[0], False)["answers"]:
                page = answer["html"] + answer.get("more", "")
                tokens = {token for token in self.authors if token in page}
                in_sight |= tokens
                authors = {self.site.partners(self.authors[token])[0] for token in tokens}
                assert len(authors) <= 1, "two students' work is in one row"
                if authors and rows[answer["name"], name]["status"] != "held":
                    team = self.site.partners(*authors)
                    is_hers = any(self.is_hers(answer["name"], name, s) for s in team)
                    assert is_hers, "a student has another's work"
        assert in_sight == self.given, "something that was handed in is out of sight"


def run_terms(site, terms, steps):
    limits = settings(
        max_examples=terms,
        stateful_step_count=steps,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(lambda: Term(site), settings=limits)


@pytest.mark.parametrize("site", [Canvas, Moodle, MoodleTeams])
@pytest.mark.parametrize(
    ("terms", "steps"), [(4, 15), pytest.param(30, 30, marks=pytest.mark.slow)]
)
def test_a_term(site, terms, steps, monkeypatch):
    monkeypatch.setattr(grades, "autograde", by_token)
    run_terms(site, terms, steps)
