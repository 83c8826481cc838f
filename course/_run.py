"""One run of the grader: from a batch of files to the gradebook and all that follows from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ._intake.batch import UNKNOWN, Batch, Entry, collect
from ._intake.layout import Layout
from ._intake.matching import absentees, identify, refuse_strangers, rows_by_person
from ._intake.merging import is_misplaced, is_outdated, merge
from ._notebooks.assignments import Assignment
from ._people.class_list import ClassList
from ._people.names import Names
from ._records.answers import REST, Answers
from ._records.folder import LATER, Folder, Reasons, Shown
from ._records.gradebook import Row, locked, read_gradebook, worth_of, write_gradebook
from ._returns.marking_notebook import write_marking_notebook
from ._returns.publishing import keep_reasons, publish
from ._returns.uploads import canvas_column
from ._running.autograde import Outcome


@dataclass
class Run:
    """A batch on its way into the gradebook. Nothing is written before `record`."""

    folder: Folder
    assignments: Mapping[str, Assignment]
    class_list: ClassList | None = None
    column: str = ""
    cautions: list[str] = field(default_factory=list)
    uploads: list[Path] = field(default_factory=list)
    _listed: list[str] = field(default_factory=list)
    """The assignments to which `class_list` applies."""

    def sort(self, source: Path, forced: str | None, replace: bool) -> tuple[Batch, list[Entry]]:
        """Return the batch, and those of its entries that are to go into the gradebook."""
        rows, names = self._rows(), Names(self.assignments)
        known = {row.student for row in rows.values()}
        layout = Layout(names, source.stem, known, self.class_list, forced)
        batch = collect(source, self.assignments, layout)
        held = list(dict.fromkeys(entry.row.assignment for entry in batch.entries))
        lists = {name: kept for name in held if (kept := self.folder.class_list(name))}
        if self.class_list:
            self._listed = self._check_class_list(self.class_list, batch)
            lists |= dict.fromkeys(held, self.class_list)
        elif any(kept.site == "canvas" for kept in lists.values()):
            self.cautions.append(
                "the file for Canvas is made from an earlier export, and importing it would undo "
                "any grade changed there since. Give a fresh export before you upload."
            )
        strangers = identify(batch.entries, rows, lists)
        if self.class_list and len(strangers) == sum(bool(e.row.file) for e in batch.entries):
            raise ValueError(
                f"no file in {source} matches anyone in {self.class_list.path}. Is it the list for "
                "this course and assignment, and are the files anonymous? Nothing was changed."
            )
        if strangers:
            self._caution(
                "these match nobody on the class list, or several people, and have rows of their "
                "own",
                strangers,
            )
        if unplaced := [e.row.file for e in batch.entries if e.row.assignment == UNKNOWN]:
            self._caution(
                "nothing shows which assignment these are for. To add one to her written answers, "
                f"put the assignment's name, such as {next(iter(self.assignments))}, in its name",
                unplaced,
            )
        if batch.ownerless:
            self._caution("these belong to no student, and were left out", batch.ownerless)
        if replace:
            return batch, batch.entries
        entries, older, misplaced = [], [], []
        for entry in batch.entries:
            old = rows.get(entry.row.key)
            if is_outdated(old, entry.row):
                older.append(entry.row.file)
            elif is_misplaced(old, entry, batch.due):
                misplaced.append(f"{entry.row.file} holds {entry.row.assignment}")
            else:
                entries.append(entry)
        overrule = "--replace (for make, REPLACE=yes)"
        if older:
            self._caution(
                f"a later file stands in place of these, unless you add {overrule}", older
            )
        if misplaced:
            self._caution(
                "these seem to have been handed in for another assignment, so the earlier grades "
                f"stand. If one is a resubmission, grade it alone with {overrule}",
                misplaced,
            )
        refuse_strangers(entries, rows, names)
        return batch, entries

    def record(self, batch: Batch, entries: list[Entry], outcomes: list[Outcome]) -> list[Row]:
        """Add the entries, whose notebooks had these outcomes. Return the batch's rows."""
        held = {entry.row.assignment for entry in batch.entries}
        with locked(self.folder.gradebook):
            # Read again, since marks may have been saved while the notebooks ran.
            rows = self._rows()
            for name in held & set(self.assignments):
                self.folder.adopt_marking_notebook(self.assignments[name], rows.values())
            remaining = iter(outcomes)
            for entry in entries:
                self._add(rows, entry, next(remaining) if entry.work else None)
            for name in self._listed:
                self._add_class(rows, name)
            write_gradebook(self.folder.gradebook, list(rows.values()), self.assignments)
            for name in sorted({row.assignment for row in rows.values()}):
                published = publish(self.folder, rows.values(), self.assignments, name)
                if name in held:
                    self.uploads += published.paths
                    self.cautions += [f"{name}: {caution}" for caution in published.cautions]
        for name in held & set(self.assignments):
            theirs = [row for row in rows.values() if row.assignment == name]
            write_marking_notebook(self.folder, self.assignments[name], theirs)
        keys = {entry.row.key for entry in batch.entries}
        return [row for row in rows.values() if row.key in keys or row.assignment in self._listed]

    def _rows(self) -> dict[tuple[str, str], Row]:
        return {row.key: row for row in read_gradebook(self.folder.gradebook, self.assignments)}

    def _caution(self, text: str, paths: list[str]) -> None:
        self.cautions.append("\n  ".join([f"{text}:", *paths]))

    def _check_class_list(self, class_list: ClassList, batch: Batch) -> list[str]:
        if not any(entry.work for entry in batch.entries):
            raise ValueError(
                "the batch has no notebook of this course's, so nothing shows which assignment the "
                "class list is for. Leave the list out; each assignment's last one is remembered."
            )
        if not batch.due:
            raise ValueError("a class list needs a batch in which most did the same assignment.")
        if len(batch.due) > 1 and (class_list.site == "moodle" or self.column):
            raise ValueError(
                f"the batch holds {' and '.join(batch.due)}, but a Moodle worksheet or a --column "
                "is for one assignment. Grade them in turn."
            )
        if self.column:
            if class_list.site != "canvas":
                raise ValueError(
                    f"--column is for Canvas, and {class_list.path} is not from there."
                )
            canvas_column(class_list, self.assignments[batch.due[0]], self.column)
        return batch.due

    def _add(self, rows: dict[tuple[str, str], Row], entry: Entry, outcome: Outcome | None) -> None:
        new, answers = entry.row, Answers(entry.beside)
        old = rows.get(new.key)
        before = self.folder.answers(new) if old else {}
        if entry.work and outcome:
            shown = answers.of_work(entry.work)
            faults = _fill_in(new, entry.work.assignment, shown, outcome)
            shown[REST] = [part for cell in entry.work.rest for part in answers.of_cell(cell)]
            if old and old.version == new.version and LATER in before:
                shown[LATER] = before[LATER]
            stale = rows.get((new.student_id, UNKNOWN))
            if stale and not stale.is_touched:
                del rows[stale.key]
        else:
            later = list(before.get(LATER, []))
            for parts in map(answers.of_file, entry.beside):
                if parts[-1] not in later:
                    later += parts
            shown, faults = before | ({LATER: later} if later else {}), {}
        rows[new.key] = merge(old, new)
        self.folder.keep_files(answers)
        if shown:
            self.folder.keep_answers(new, shown)
        if rows[new.key] is new:
            keep_reasons(self.folder, new, Reasons(new.student, faults, entry.upload_name))

    def _add_class(self, rows: dict[tuple[str, str], Row], name: str) -> None:
        assert self.class_list
        self.folder.keep_class_list(name, self.class_list)
        if self.column:
            self.folder.keep_setting(f"column {name}", self.column)
        for row in absentees(self.class_list, name, worth_of(self.assignments[name]), rows):
            if rows.setdefault(row.key, row) is row:
                keep_reasons(self.folder, row, Reasons(row.student))
        theirs = [row for row in rows.values() if row.assignment == name]
        for person, (row, *_) in rows_by_person(self.class_list, theirs).items():
            row.lateness = person.lateness or row.lateness


def _fill_in(row: Row, assignment: Assignment, shown: Shown, outcome: Outcome) -> dict[str, str]:
    """Give a row its points and notes, and return the reasons for the points that it lost."""
    faults = dict(outcome.faults)
    for question in assignment.questions:
        if not question.is_written:
            row.automatic[question.key] = 0 if faults[question.key] else question.points
        elif shown[question.key]:
            row.automatic[question.key] = None
        else:
            row.automatic[question.key], faults[question.key] = 0, "Not answered."
    row.notes = " ".join([row.notes, *outcome.notes]).strip()
    if outcome.limited:
        row.review = (
            f"Only a limit on time or memory cost {' and '.join(outcome.limited)} the points; "
            "a higher --timeout or --memory may give them back."
        )
    return faults
