"""Bringing the feedback, and the files for the course's site, into line with the gradebook."""

import contextlib
import secrets
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from .._intake.settling import Doubt
from .._notebooks.assignments import Assignment
from .._people.class_list import ClassList
from .._people.names import name_and_number
from .._records.folder import Folder
from .._records.gradebook import Row, fingerprint, replace_file, worth_of
from .columns import canvas_columns, moodle_column, named_column, own_column
from .feedback import feedback_page, feedback_paths
from .offers import Ledger, Plan, plan
from .uploads import feedback_zip, grades_file

KEEP, OVERWRITE = "Keep the site's", "Send ours"


@dataclass
class Published:
    """One assignment's files for the site, what they will do, and what she should know."""

    paths: list[Path] = field(default_factory=list)
    effects: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    matters: bool = False
    """Whether there is new feedback, a question, or a total that the site lacks."""


class Publisher:
    """Publishes for one command: a run of the grader, or a sitting of marking. Hold the lock."""

    def __init__(self, folder: Folder, assignments: Mapping[str, Assignment]) -> None:
        self._folder, self._assignments = folder, assignments
        self._command = secrets.token_hex(8)

    def publish(self, rows: Iterable[Row], name: str, is_ready: bool) -> Published:
        """Write one assignment's feedback, and its grades and feedback for the site.

        If it `is_ready`, the instructor is about to be told to upload them.
        """
        folder, assignment = self._folder, self._assignments.get(name)
        rows = [row for row in rows if row.assignment == name]
        reasons = {row.key: folder.reasons(row) for row in rows}
        named = [replace(row, student=reasons[row.key].student) for row in rows]
        paths = feedback_paths(folder.feedback, named)
        named = [row for row in named if row.worth == worth_of(assignment)]
        for row in named:
            page = feedback_page(row, assignment, reasons[row.key].faults).encode()
            if not paths[row.key].exists() or paths[row.key].read_bytes() != page:
                replace_file(paths[row.key], page)
        published = Published()
        if assignment is None:
            return published

        class_list, ledger, grades = folder.class_list(name), Ledger.read(folder, name), b""
        if class_list and class_list.site:
            grades = self._grades(class_list, assignment, rows, ledger, published)
        archive, left_out = feedback_zip(class_list, assignment, named, reasons)
        last = folder.upload / f"{name}-grades.csv"
        is_same = last.exists() and last.read_bytes() == grades
        for ending, content in (("grades.csv", grades), ("feedback.zip", archive)):
            path = folder.upload / f"{name}-{ending}"
            if content:
                published.matters |= not path.exists() or path.read_bytes() != content
                replace_file(path, content)
                published.paths.append(path)
            else:
                path.unlink(missing_ok=True)
        if not (is_ready and any(row.status == "complete" for row in rows)):
            published.paths = []
            published.effects = [
                f"{line}; mark before you upload." for line in published.effects[:1]
            ]
            published.cautions = published.cautions if is_ready else []
        elif class_list and class_list.site:
            if is_same and ledger.ready_at and ledger.command != self._command:
                published.cautions.append(
                    f"the file of grades is as it was on {_date(ledger.ready_at)}. If you have "
                    "uploaded it, do not do so again."
                )
            if not (is_same and ledger.ready_at):
                ledger.ready_at = time.time()
        if archive and left_out and published.paths:
            published.cautions.append(
                f"the site cannot take feedback for {'; '.join(left_out)}. Send theirs yourself."
            )
        if class_list and class_list.site:
            ledger.keep(folder, name)
        return published

    def has_news(self, rows: Iterable[Row], name: str) -> bool:
        """Whether a total or the export has changed since an assignment was last published."""
        class_list = self._folder.class_list(name)
        if not (class_list and class_list.site):
            return False
        theirs = [row for row in rows if row.assignment == name]
        return _basis(class_list, theirs) != Ledger.read(self._folder, name).basis

    def doubts(self, rows: Iterable[Row], name: str, is_full: bool = False) -> list[Doubt]:
        """Return what `publish` would ask, or if `is_full` what she has let stand too."""
        class_list, published = self._folder.class_list(name), Published()
        if class_list and class_list.site and name in self._assignments:
            theirs, ledger = (
                [r for r in rows if r.assignment == name],
                Ledger.read(self._folder, name),
            )
            self._grades(class_list, self._assignments[name], theirs, ledger, published, is_full)
        return published.doubts

    def choose_column(self, name: str, wanted: str) -> None:
        self._folder.keep_setting(
            f"column {name}", heading_of(self._folder.class_list(name), wanted)
        )

    def accept(self, doubt: Doubt) -> None:
        """Let the site's grade stand, and stop asking until it or our total changes."""
        ledger = Ledger.read(self._folder, doubt.assignment)
        ledger.accepted[doubt.subject] = doubt.text
        ledger.keep(self._folder, doubt.assignment)

    def overwrite(self, name: str, student: str) -> None:
        """Let our total replace the grade that someone else gave a student."""
        class_list, ledger = self._folder.class_list(name), Ledger.read(self._folder, name)
        if class_list and (column := self._column(class_list, name)) is not None:
            for person in class_list.find(student):
                ledger.overwrite(person.number, class_list.cell(person, column))
            ledger.keep(self._folder, name)

    def _column(self, class_list: ClassList, name: str) -> int | None:
        if class_list.site == "moodle":
            return moodle_column(class_list)
        wanted = self._folder.setting(f"column {name}")
        return named_column(class_list, wanted) if wanted else None

    def _grades(
        self,
        class_list: ClassList,
        assignment: Assignment,
        rows: list[Row],
        ledger: Ledger,
        published: Published,
        is_full: bool = False,
    ) -> bytes:
        name = assignment.name
        ledger.begin(self._command, _basis(class_list, rows))
        try:
            column, likely = self._column(class_list, name), ""
            if column is None and not self._folder.setting(f"column {name}"):
                column, likely = own_column(class_list, assignment, rows)
                heading = "" if column is None else canvas_columns(class_list)[column]
                if heading in [self._folder.setting(f"column {n}") for n in self._assignments]:
                    column = None
                else:
                    self.choose_column(name, heading)
            if column is None:
                text = f"Which column of the export is {name}? No grades are sent until you say."
                choices = list(canvas_columns(class_list).values())
                published.doubts.append(Doubt("column", name, "", text, choices, likely))
                published.matters = True
                return b""
            heading = class_list.table.rows[0][column].strip()
            if ledger.column not in ("", number := name_and_number(heading)[1]):
                sent = [
                    p.student
                    for p in class_list.people
                    if p.number in {*ledger.earlier, *ledger.pending}
                ]
                if sent:
                    published.cautions.append(
                        f"if you uploaded the file for the column numbered {ledger.column}, check "
                        f"that column on the site for: {'; '.join(sent)}."
                    )
                ledger.earlier, ledger.pending, ledger.theirs, ledger.sent_at = {}, {}, {}, 0
            ledger.column = number
            result = plan(class_list, column, rows, ledger)
        except ValueError as error:
            published.cautions.append(f"no grades were written for the site, because {error}")
            return b""
        published.effects = _effects(class_list, heading, result)
        published.cautions += result.cautions
        published.matters = bool(result.offers or result.standing or result.withholds)
        for person, text in result.standing.items():
            text = f"{person.student}, {name}: {text}. The site's stands."
            if ledger.accepted.get(person.student) != text or is_full:
                choices = [KEEP, OVERWRITE]
                published.doubts.append(Doubt("overwrite", name, person.student, text, choices))
        return grades_file(class_list, column, result.offers) if result.offers else b""


def heading_of(class_list: ClassList | None, wanted: str) -> str:
    """Return the full heading of the column that the instructor has named."""
    if not (class_list and class_list.site == "canvas"):
        raise ValueError("--column is for Canvas; give its export with --class-list.")
    columns = canvas_columns(class_list)
    if (column := named_column(class_list, wanted)) is None:
        choices = ", ".join(map(repr, columns.values())) or "it has none"
        raise ValueError(
            f"no single column of the class list is {wanted!r}. Name one with --column (for make, "
            f"COLUMN=...): {choices}."
        )
    return columns[column]


def pages_of(folder: Folder, rows: Iterable[Row]) -> set[Path]:
    named = [replace(row, student=folder.reasons(row).student) for row in rows]
    return set(feedback_paths(folder.feedback, named).values())


def withdraw(pages: set[Path]) -> None:
    """Take away the feedback of rows that have been renamed, or joined to others."""
    for page in pages:
        with contextlib.suppress(OSError):
            page.unlink()
            page.parent.rmdir()


def _basis(class_list: ClassList, rows: list[Row]) -> str:
    done = [
        (r.student, float(r.total), r.comment, r.file_id, bool(r.review))
        for r in rows
        if r.status == "complete"
    ]
    return fingerprint(repr((sorted(done), class_list.exported)).encode() + class_list.content)


def _effects(class_list: ClassList, heading: str, result: Plan) -> list[str]:
    export = f"the export of {_date(class_list.exported)}" if class_list.exported else "the export"
    counts = f"{result.new} new grade{'s' * (result.new != 1)}, {len(result.changes)} changed"
    effects = [f'column "{heading}" in {class_list.site.title()}', f"Against {export}: {counts}."]
    if result.offers and class_list.site == "moodle":
        return [*effects, *result.changes, "Upload the grades first, and then the feedback."]
    return effects + result.changes


def _date(when: float) -> str:
    return time.strftime("%d %b at %H:%M", time.localtime(when)).lstrip("0")
