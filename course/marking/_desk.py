"""What the marking page shows, and what it saves. The gradebook is read afresh every time."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from .._intake.settling import Clerk, Doubt
from .._notebooks.assignments import Assignment, Question
from .._records.answers import REST, Part
from .._records.folder import Folder, row_name
from .._records.gradebook import (
    UNKNOWN,
    Row,
    locked,
    new_backup,
    read_gradebook,
    read_mark,
    replace_file,
    write_gradebook,
    written_keys,
)
from .._records.items import shown_of
from .._returns.marking_notebook import write_marking_notebook
from .._returns.publishing import KEEP, Published, Publisher, pages_of, withdraw
from .._returns.upgrading import upgrade
from ._html import to_html


@dataclass(frozen=True)
class Change:
    """A new value for the "mark", "comment" or "review" of one answer.

    `seen` holds the values that the page expects to replace, and `version` the work that it shows.
    """

    assignment: str
    question: str
    student: str
    version: str
    field: str
    value: str
    seen: list[str]


class Desk:
    """One sitting of marking."""

    def __init__(self, folder: Folder, assignments: Mapping[str, Assignment]) -> None:
        if not folder.gradebook.exists():
            raise ValueError(f"{folder.gradebook} does not exist; grade a batch first.")
        self.folder, self._assignments = folder, assignments
        self._published: dict[str, Published] = {}
        self._publisher = Publisher(folder, assignments)
        self._written, self._copy = b"", new_backup(folder.gradebook)
        with locked(folder.gradebook):
            rows = self._rows()
            folder.losses(rows)
            upgrade(folder, rows, assignments)
            if rows != self._rows():
                write_gradebook(folder.gradebook, rows, assignments)

    def questions(self) -> list[dict[str, Any]]:
        """List the written questions that anyone has been graded on, with how many await marks."""
        rows = self._rows()
        return [
            {
                "assignment": name,
                "key": question.key,
                "title": question.title,
                "awaiting": sum(row.points.get(question.key) is None for row in theirs),
                "reviews": sum(bool(row.review) for row in theirs),
            }
            for name, assignment in sorted(self._assignments.items())
            for question in assignment.questions
            if question.is_written and (theirs := _graded(rows, name, question.key))
        ]

    def sheet(self, name: str, key: str, hide_names: bool) -> dict[str, Any]:
        """Return one question, its rubric, and the whole class's answers."""
        question, rows = self._question(name, key), _graded(self._rows(), name, key)
        # Without names, the alphabet would still give people away.
        rows.sort(key=lambda row: row_name(row) if hide_names else row.student.casefold())
        written = written_keys(self._assignments[name])
        shown = {row.key: shown_of(row, self.folder.items(row), written) for row in rows}
        answers = [
            {
                "student": row.student_id,
                "version": row.version,
                "name": f"Student {number}" if hide_names else row.student,
                "lateness": "" if hide_names else row.lateness,
                "most": row.worth[key],
                "remark": _remark(row),
                "html": to_html(shown[row.key][key]),
                "more": to_html(shown[row.key][REST]),
                **_fields(row, key),
            }
            for number, row in enumerate(rows, start=1)
        ]
        model, marker, rubric = question.solution.partition("**Rubric.**")
        texts = {"prompt": question.prompt, "model": model, "rubric": rubric if marker else ""}
        pages = {part: to_html([Part("markdown", text.strip())]) for part, text in texts.items()}
        return {**pages, "answers": answers}

    def save(self, change: Change) -> dict[str, str]:
        """Put a change into the gradebook, and return the answer's fields as they then stand."""
        key, value, path = change.question, change.value.strip(), self.folder.gradebook
        self._question(change.assignment, key)
        with locked(path):
            rows = self._rows()
            self.folder.losses(rows)
            theirs = _graded(rows, change.assignment, key)
            row = next((row for row in theirs if row.student_id == change.student), None)
            if row is None or row.version != change.version:
                raise ValueError("her work has been replaced since this page was loaded; reload it")
            before, had_mark = _fields(row, key)[change.field], key in row.entered
            _set(row, key, change.field, value)
            after = _fields(row, key)[change.field]
            if before not in (after, *map(_as_stored, change.seen), *change.seen):
                raise ValueError(f"it has been changed elsewhere to {before!r}; reload the page")
            is_loss = had_mark if change.field == "mark" else not after.startswith(before)
            self._write(rows, is_loss and after != before)
            self._publish(rows, row.assignment)
        return _fields(row, key)

    def doubts(self) -> list[dict[str, Any]]:
        """List what is hers to settle: held work, columns, and others' grades on the site."""
        with locked(self.folder.gradebook):
            rows = self._rows()
            # Files for no known assignment stand under no question, so they are shown here.
            pages = {
                (UNKNOWN, row.student): to_html(shown_of(row, self.folder.items(row), [])[REST])
                for row in rows
                if row.assignment == UNKNOWN
            }
            return [
                asdict(doubt) | {"html": pages.get((doubt.assignment, doubt.subject), "")}
                for doubt in self._doubts(rows)
            ]

    def settle(self, kind: str, assignment: str, subject: str, answer: str) -> None:
        """Act on her answer to one of the `doubts`."""
        folder = self.folder
        with locked(folder.gradebook):
            rows = {row.key: row for row in self._rows()}
            folder.losses(rows.values())
            asked = {(d.kind, d.assignment, d.subject): d for d in self._doubts([*rows.values()])}
            if not (doubt := asked.get((kind, assignment, subject))) or answer not in doubt.choices:
                raise ValueError("it has been settled elsewhere; reload the page")
            names = {assignment, answer} & set(self._assignments)
            if kind == "column":
                self._publisher.choose_column(assignment, answer)
            elif kind == "overwrite" and answer == KEEP:
                self._publisher.accept(doubt)
            elif kind == "overwrite":
                self._publisher.overwrite(assignment, subject)
            else:
                pages, held = (
                    pages_of(folder, rows.values()),
                    {r.assignment for r in rows.values() if r.is_held},
                )
                row = next(
                    r
                    for r in rows.values()
                    if r.is_held and (r.assignment, r.student) == (assignment, subject)
                )
                Clerk(folder, self._assignments, rows).settle(row, answer)
                self._write([*rows.values()], is_loss=True)
                withdraw(pages - pages_of(folder, rows.values()))
                names |= held & set(self._assignments)
                for name in names:
                    theirs = [row for row in rows.values() if row.assignment == name]
                    write_marking_notebook(folder, self._assignments[name], theirs)
            for name in names:
                self._publish([*rows.values()], name)

    def finish(self) -> tuple[dict[str, Published], list[Doubt]]:
        """Wait for any save that is under way. Return what is ready for the site, and held."""
        with locked(self.folder.gradebook):
            try:
                held = [doubt for doubt in self._doubts(self._rows()) if doubt.kind == "assign"]
            except ValueError:  # The page has told her what is wrong with the gradebook.
                held = []
            return dict(self._published), held

    def _doubts(self, rows: list[Row]) -> list[Doubt]:
        held = Clerk(self.folder, self._assignments, {row.key: row for row in rows}).doubts()
        names = sorted({row.assignment for row in rows})
        return held + [doubt for name in names for doubt in self._publisher.doubts(rows, name)]

    def _publish(self, rows: list[Row], name: str) -> None:
        self._published[name] = self._publisher.publish(rows, name, is_ready=True)

    def _write(self, rows: list[Row], is_loss: bool) -> None:
        """Back up every version but those to which the next one only adds.

        The latest is copied too, in case a spreadsheet that was left open is saved over it.
        """
        path = self.folder.gradebook
        is_ours = path.read_bytes() == self._written
        write_gradebook(path, rows, self._assignments, back_up=not is_ours)
        if is_loss or not is_ours:
            self._copy = new_backup(path)
        self._written = path.read_bytes()
        replace_file(self._copy, self._written)
        self.folder.note_gradebook()

    def _rows(self) -> list[Row]:
        return read_gradebook(self.folder.gradebook, self._assignments)

    def _question(self, name: str, key: str) -> Question:
        questions = self._assignments[name].questions if name in self._assignments else ()
        for question in questions:
            if question.key == key and question.is_written:
                return question
        raise ValueError(f"{name} has no written question {key}")


def _graded(rows: list[Row], name: str, key: str) -> list[Row]:
    return [row for row in rows if row.assignment == name and key in row.automatic]


def _remark(row: Row) -> str:
    held = "Held: this counts for nobody until you say whose it is. " * row.is_held
    return held + "No notebook came, so her code earns no points." * (not row.is_graded)


def _fields(row: Row, key: str) -> dict[str, str]:
    mark = "" if (points := row.points[key]) is None else f"{points:g}"
    return {"mark": mark, "comment": row.remarks.get(key, ""), "review": row.review}


def _as_stored(value: str) -> str:
    try:
        return f"{float(value.replace(',', '.')):g}"
    except ValueError:
        return value.strip()


def _set(row: Row, key: str, field: str, value: str) -> None:
    if field == "review":
        row.review = value
    elif field == "comment":
        row.remarks = {k: text for k, text in (row.remarks | {key: value}).items() if text}
    elif value:
        row.entered[key] = round(read_mark("the mark", value, row.worth[key]), 3)
    else:
        row.entered.pop(key, None)
