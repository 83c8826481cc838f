"""What the marking page shows, and what it saves. The gradebook is read afresh every time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._notebooks.assignments import Assignment, Question
from .._records.answers import REST, Part
from .._records.folder import Folder
from .._records.gradebook import (
    Row,
    fingerprint,
    locked,
    new_backup,
    read_gradebook,
    read_mark,
    replace_file,
    write_gradebook,
)
from .._returns.marking_notebook import parts_for
from .._returns.publishing import Published, publish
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
        self._written, self._copy = b"", new_backup(folder.gradebook)
        with locked(folder.gradebook):
            rows = self._rows()
            for assignment in assignments.values():
                folder.adopt_marking_notebook(assignment, rows)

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
        rows.sort(key=lambda row: _alias(row) if hide_names else row.student.casefold())
        answers = [
            {
                "student": row.student_id,
                "version": row.version,
                "name": f"Student {number}" if hide_names else row.student,
                "lateness": "" if hide_names else row.lateness,
                "most": row.worth[key],
                "html": to_html(parts_for(row, self.folder.answers(row), key)),
                "more": to_html(self.folder.answers(row).get(REST, [])),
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
            self._published[row.assignment] = publish(
                self.folder, rows, self._assignments, row.assignment
            )
        return _fields(row, key)

    def finish(self) -> dict[str, Published]:
        """Wait for any save that is under way, and return what is ready for the site."""
        with locked(self.folder.gradebook):
            return dict(self._published)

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


def _alias(row: Row) -> str:
    return fingerprint(repr(row.key).encode())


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
