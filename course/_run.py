"""One run of the grader: from a batch of files to the gradebook and all that follows from it."""

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ._intake.batch import Batch, Entry, collect
from ._intake.layout import Layout
from ._intake.lists import add_absentees, assignments_of, drop_absentees, hold_strangers
from ._intake.merging import add, hand_in, is_misplaced, is_outdated
from ._intake.settling import Clerk, Doubt
from ._notebooks.assignments import Assignment
from ._people.class_list import ClassList
from ._people.names import Names
from ._records.folder import Folder
from ._records.gradebook import (
    AWAITING,
    Row,
    Rows,
    locked,
    new_backup,
    read_gradebook,
    replace_file,
    write_gradebook,
    written_keys,
)
from ._returns.marking_notebook import write_marking_notebook
from ._returns.publishing import Published, Publisher, heading_of, pages_of, withdraw
from ._returns.upgrading import upgrade
from ._running.autograde import Outcome

_OVERRULE = "--replace (for make, REPLACE=yes)"


@dataclass(frozen=True)
class Choices:
    """What the instructor has decided with flags."""

    column: str = ""
    replace: bool = False
    assign: Sequence[tuple[str, str]] = ()
    overwrite: Sequence[str] = ()


@dataclass
class Run:
    """A batch on its way into the gradebook. Nothing is written before `record`."""

    folder: Folder
    assignments: Mapping[str, Assignment]
    class_list: ClassList | None = None
    choices: Choices = field(default_factory=Choices)
    cautions: list[str] = field(default_factory=list)
    published: dict[str, Published] = field(default_factory=dict)
    held: list[Doubt] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    """Why some of her choices could not be followed. The batch was recorded all the same."""
    _listed: list[str] = field(default_factory=list)
    """The assignments to which `class_list` applies."""

    def sort(self, source: Path | None, forced: str | None) -> Batch:
        """Return the batch, once it is clear that the class list and the column go with it."""
        rows, batch = self._rows(), Batch([], "", [])
        self.folder.losses(rows.values())
        if source:
            known = {row.student for row in rows.values() if not row.is_held}
            kept = filter(None, map(self.folder.class_list, self.assignments))
            lists = [self.class_list] if self.class_list else list(kept)
            layout = Layout(Names(self.assignments), source.stem, known, self.class_list, forced)
            batch = collect(
                source, self.assignments, layout, lambda name: any(c.find(name) for c in lists)
            )
        elif not rows:
            raise ValueError(
                f"{self.folder.gradebook} has no rows. Name a folder or zip: make grades "
                "SUBMISSIONS=folder"
            )
        if self.class_list:
            self._listed = assignments_of(
                self.class_list, batch, rows, self.folder, self.assignments
            )
        if self.choices.column and batch.entries:
            name = self._column_is_for(batch, rows)
            heading_of(self.class_list or self.folder.class_list(name), self.choices.column)
        if batch.ownerless:
            self._caution("these belong to no student, and were left out", batch.ownerless)
        return batch

    def record(self, batch: Batch, outcomes: list[Outcome]) -> list[Row]:
        """Add the batch, whose notebooks had these outcomes. Return its rows, or else all."""
        folder, publisher = self.folder, Publisher(self.folder, self.assignments)
        with locked(folder.gradebook):
            # Read again, since marks may have been saved while the notebooks ran.
            rows = self._rows()
            if lost := folder.losses(rows.values()):
                replace_file(backup := new_backup(folder.gradebook), folder.last.read_bytes())
                self._caution(f"these have gone from the gradebook, and {backup} has them", lost)
            upgrade(folder, rows.values(), self.assignments)
            pages, work = pages_of(folder, rows.values()), _work_in(rows)
            self._keep_class_list(rows)
            clerk = Clerk(folder, self.assignments, rows, [entry.row for entry in batch.entries])
            clerk.release()
            keys = self._add(batch, outcomes, clerk, rows)
            clerk.release()
            keys = {clerk.moved.get(key, key) for key in keys}
            if clerk.by_nickname:
                self._caution(
                    "as you once said (--assign FILE=STUDENT corrects it)", clerk.by_nickname
                )
            names = sorted({name for _, name in keys or rows})
            for name in self._listed:
                if name in (batch.due or names):
                    add_absentees(clerk.register.lists[name], self.assignments[name], rows, folder)
            for name, class_list in clerk.register.lists.items():
                drop_absentees(class_list, name, rows)
            for subject, answer in self.choices.assign:
                with self._noting_refusals():
                    clerk.assign(subject, answer, names)
            write_gradebook(folder.gradebook, list(rows.values()), self.assignments)
            folder.note_gradebook()
            withdraw(pages - pages_of(folder, rows.values()))
            changed = {name for (_, name), _ in _work_in(rows).items() - work.items()}
            self._follow_choices(publisher, batch, rows, names)
            self._publish(publisher, rows, names, changed, bool(keys))
            self.held = clerk.doubts()
        for name in {*names, *changed} & set(self.assignments):
            theirs = [row for row in rows.values() if row.assignment == name]
            write_marking_notebook(folder, self.assignments[name], theirs)
        whole = set(self._listed) & set(batch.due or names)
        return [r for r in rows.values() if not keys or r.key in keys or r.assignment in whole]

    def _add(
        self, batch: Batch, outcomes: list[Outcome], clerk: Clerk, rows: Rows
    ) -> set[tuple[str, str]]:
        """Add each entry to the row that is surely hers, and return those rows' keys."""
        remaining, keys, older, misplaced = iter(outcomes), set(), [], []
        scored = [(entry, next(remaining) if entry.work else None) for entry in batch.entries]
        for entry, outcome in sorted(scored, key=lambda pair: _precedence(pair[0])):
            new = hand_in(self.folder, entry, outcome)
            is_due = not batch.due or entry.row.assignment in batch.due
            new = replace(new, row=clerk.place(new.row, is_due, self.choices.replace))
            if new.row.is_held and not new.row.file:
                continue
            if self.choices.replace and not new.row.is_held:
                clerk.absorb(new.row)
            old, counts = None if self.choices.replace else rows.get(new.row.key), True
            if is_outdated(old, new.row):
                counts = False
                older.append(entry.row.file)
            elif is_misplaced(old, entry, batch.due):
                counts = False
                misplaced.append(f"{entry.row.file} holds {entry.row.assignment}")
                new = replace(new, items=[replace(item, is_aside=True) for item in new.items])
            written = written_keys(self.assignments.get(new.row.assignment))
            add(self.folder, rows, new, written, counts)
            keys.add(new.row.key)
        if older:
            text = f"a file dated or graded later stands in their place, unless you add {_OVERRULE}"
            self._caution(text, older)
        if misplaced:
            self._caution(
                "these seem to have been handed in for another assignment, so the earlier grades "
                f"stand. If one is a resubmission, grade it alone with {_OVERRULE}",
                misplaced,
            )
        return keys

    def _publish(
        self, publisher: Publisher, rows: Rows, names: list[str], new: set[str], has_batch: bool
    ) -> None:
        """Publish every assignment, since a spreadsheet or an export may have changed any."""
        for name in sorted({name for _, name in rows}):
            awaits = any(row.status == AWAITING for row in rows.values() if row.assignment == name)
            is_asked = name in (*names, *new)
            is_shown = is_asked or publisher.has_news(rows.values(), name)
            is_early = awaits and (name in new or not is_asked)
            published = publisher.publish(rows.values(), name, is_shown and not is_early)
            if (is_asked and (has_batch or len(names) == 1)) or (is_shown and published.matters):
                self.published[name] = published

    def _follow_choices(
        self, publisher: Publisher, batch: Batch, rows: Rows, names: list[str]
    ) -> None:
        if self.choices.column:
            with self._noting_refusals():
                publisher.choose_column(self._column_is_for(batch, rows), self.choices.column)
        for student in self.choices.overwrite:
            doubts = [d for name in names for d in publisher.doubts(rows.values(), name, True)]
            doubts = [d for d in doubts if d.kind == "overwrite" and self._is_about(d, student)]
            if len({doubt.assignment for doubt in doubts}) > 1:
                self.refusals.append(
                    f"--overwrite {student!r} fits several assignments; give the submissions of "
                    "one too, or use the marking page."
                )
                continue
            if not doubts:
                self.cautions.append(f"no grade of {student!r} stands against ours on the site.")
            for doubt in doubts:
                publisher.overwrite(doubt.assignment, doubt.subject)

    def _is_about(self, doubt: Doubt, student: str) -> bool:
        class_list = self.folder.class_list(doubt.assignment)
        people = class_list.find(student) if class_list else []
        return student == "all" or doubt.subject in [person.student for person in people]

    def _column_is_for(self, batch: Batch, rows: Rows) -> str:
        names = batch.due or sorted(
            {e.row.assignment for e in batch.entries} or {n for _, n in rows}
        )
        names = [name for name in names if name in self.assignments]
        if len(names) > 1:
            names = [name for name in names if not self.folder.setting(f"column {name}")] or names
        if len(names) != 1:
            raise ValueError(
                "a --column is for one assignment; give it with that assignment's submissions "
                "alone, or choose the columns on the marking page."
            )
        return names[0]

    @contextlib.contextmanager
    def _noting_refusals(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            self.refusals.append(str(error))

    def _keep_class_list(self, rows: Rows) -> None:
        if not (given := self.class_list):
            return
        for name in self._listed:
            if not self.folder.class_list(name):
                hold_strangers(given, name, rows)
        if not all([self.folder.keep_class_list(name, given) for name in self._listed]):
            self.cautions.append(f"you gave a newer list than {given.path} before, and it stands.")

    def _rows(self) -> Rows:
        return {row.key: row for row in read_gradebook(self.folder.gradebook, self.assignments)}

    def _caution(self, text: str, paths: list[str]) -> None:
        self.cautions.append("\n  ".join([f"{text}:", *paths]))


def _precedence(entry: Entry) -> tuple[int, int]:
    """Of two notebooks under different names of hers, the later or fuller is added last."""
    return (entry.row.stamp, entry.work.length) if entry.work else (2**63, 0)


def _work_in(rows: Rows) -> dict[tuple[str, str], str]:
    return {key: repr((row.file_id, row.automatic)) for key, row in rows.items()}
