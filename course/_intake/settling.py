"""Held work: what to ask the instructor about it, and acting on her answer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from .._notebooks.assignments import Assignment
from .._people.names import LEAST_LIKENESS, Names, likeness, name_and_number, words
from .._records.folder import Folder, Reasons
from .._records.gradebook import NOTHING, UNKNOWN, Row, Rows, worth_of, written_keys
from .._records.items import graded_item
from .matching import Register, file_key, namesakes
from .merging import HandIn, add, is_outdated


@dataclass(frozen=True)
class Doubt:
    """A question for the instructor. `kind` is the flag that answers it, about `subject`."""

    kind: str
    assignment: str
    subject: str
    text: str
    choices: list[str]
    likely: str = ""


class Clerk:
    """Moves held work into students' rows, and remembers her answers. Hold the gradebook's lock."""

    def __init__(
        self,
        folder: Folder,
        assignments: Mapping[str, Assignment],
        rows: Rows,
        arriving: Sequence[Row] = (),
    ) -> None:
        self._folder, self._assignments, self._rows = folder, assignments, rows
        lists = {name: kept for name in assignments if (kept := folder.class_list(name))}
        twins = {*map(tuple, folder.read("namesakes") or []), *namesakes(arriving)}
        if twins:
            folder.keep("namesakes", sorted(twins))
        is_download = len({row.student for row in arriving if row.site == "canvas"}) > 1
        self.by_nickname: list[str] = []
        self.moved: dict[tuple[str, str], tuple[str, str]] = {}
        told, names = folder.read("told") or {}, Names(assignments)
        self.register = Register(rows, lists, told, names, is_download, twins)

    def doubts(self) -> list[Doubt]:
        return [self._doubt(row) for row in self._rows.values() if row.is_held]

    def place(self, new: Row, is_due: bool = True, is_trusted: bool = False) -> Row:
        if told := self.register.told.get(f"assignment of {file_key(new)}"):
            new = replace(new, assignment=told[0], worth=worth_of(self._assignments.get(told[0])))
        return self.register.place(new, is_due, is_trusted)

    def release(self) -> None:
        """Move the held work whose owner a newer list, or an answer of hers, now shows."""
        for row in [row for row in self._rows.values() if row.is_held]:
            new = replace(row, student=self._label(row), student_id="", is_held=False)
            placed = self.place(new)
            if (
                placed.is_held
                and row.assignment != UNKNOWN
                and (found := self.register.by_nickname(new))
            ):
                placed, told = found, self.register.told
                told[file_key(row)] = told[new.student]
                self._folder.keep("told", told)
                self.by_nickname.append(f"{row.file} went to {found.student}")
            if not placed.is_held or placed.assignment != row.assignment:
                self._move(row, placed)

    def absorb(self, placed: Row) -> None:
        """Move a held row to where its file has been placed after all."""
        for row in [row for row in self._rows.values() if row.is_held]:
            if (row.assignment, file_key(row)) == (placed.assignment, file_key(placed)):
                self.settle(row, placed.student)

    def assign(self, subject: str, answer: str, among: list[str]) -> None:
        """Say whose a row is, or which assignment it is for. It is named by student or by file."""
        rows = self._named(subject, among) or self._take_back(subject, answer)
        if len({row.student if row.assignment == UNKNOWN else row.key for row in rows}) > 1:
            files = ", ".join(row.file or row.assignment for row in rows)
            raise ValueError(f"{subject!r} has several rows; name the file instead: {files}.")
        for row in rows:
            self.settle(row, answer)

    def settle(self, row: Row, answer: str) -> None:
        told, label = self.register.told, self._label(row)
        if row.assignment == UNKNOWN:
            if answer not in self._assignments:
                choices = ", ".join(self._assignments)
                raise ValueError(f"say first which assignment {row.file} is for: {choices}.")
            told[f"assignment of {file_key(row)}"] = [answer]
            placed = self.place(replace(row, student=label, student_id="", is_held=False))
        else:
            names = self._names(row, answer)
            placed = self.register.as_told(replace(row, student_id=""), names) or row
            told[file_key(row)] = names
            is_nickname = self.register.is_nickname(replace(row, student=label), names[0])
            if is_nickname and self._is_one_name(label, row):
                # A name that she has given to two students is nobody's.
                others = [m for m in self._folder.read("moves") or [] if m.get("label") == label]
                is_shared = others and told.get(label, names)[-1:] != names[-1:]
                told[label] = [] if is_shared else names
        self._move(row, placed)
        self._folder.keep("told", told)
        self.release()

    def _label(self, row: Row) -> str:
        return (row.is_held and self._folder.reasons(row).label) or row.student

    def _named(self, subject: str, among: list[str]) -> list[Row]:
        rows = [row for row in self._rows.values() if subject in (row.student, row.file)]
        if held := [row for row in rows if row.is_held or row.assignment == UNKNOWN]:
            return [row for row in held if row.assignment in (*among, UNKNOWN)] or held
        if any(subject in move["names"] for move in self._folder.read("moves") or []):
            return []
        return [row for row in rows if row.file and row.assignment in among]

    def _students(self, row: Row) -> dict[str, bool]:
        """Return those whose work a held row may be, and whether each has handed any in."""
        theirs = [r for r in self._rows.values() if r.assignment == row.assignment]
        students = {r.student: bool(r.file) for r in theirs if not r.is_held}
        if class_list := self.register.lists.get(row.assignment):
            students = {person.student: False for person in class_list.people} | students
        return students

    def _names(self, row: Row, answer: str) -> list[str]:
        """Return names by which the student `answer` can be found, in later weeks too."""
        class_list = self.register.lists.get(row.assignment)
        people = class_list.find(answer) if class_list else []
        if len(people) == 1:
            (person,) = people
            emails = [key for key in person.keys if "@" in key]
            return [person.student, *(emails or [person.name])]
        if answer == row.student or answer in self._students(row):
            return [answer]
        likely = max(self._students(row), key=lambda name: likeness(answer, name), default="")
        raise ValueError(
            f"{answer!r} is not one student of {row.assignment}. Give her name as the gradebook "
            f"has it, such as {likely or row.student!r}."
        )

    def _is_one_name(self, label: str, row: Row) -> bool:
        """Whether a name is one student's for good, as "Bob Lee" is, but not "Lee" or "final"."""
        hers = set(words(name_and_number(label)[0]))
        fits = [name for name in self._students(row) if hers <= set(words(name))]
        is_taken = len(fits) > 1 or label in fits
        return not (
            is_taken or self.register.names.is_impersonal(label) or row.file.endswith(label)
        )

    def _doubt(self, row: Row) -> Doubt:
        if row.assignment == UNKNOWN:
            latest = max((r.assignment for r in self._rows.values() if r.is_graded), default="")
            text = f"Which assignment is {row.file} for?"
            return Doubt("assign", UNKNOWN, row.student, text, list(self._assignments), latest)
        students, label = self._students(row), self._label(row)
        scores = {name: likeness(label, name) for name in students}
        alike = [name for name, score in scores.items() if score >= LEAST_LIKENESS]
        # Of those with as many words in common, the likelier has handed in nothing else.
        likely = max(alike, key=lambda n: (int(scores[n]), not students[n], scores[n]), default="")
        choices = [*sorted(students, key=str.casefold), row.student]
        text = f"Whose is {row.file}, for {row.assignment}?"
        return Doubt("assign", row.assignment, row.student, text, choices, likely)

    def _move(self, row: Row, placed: Row) -> None:
        """Add all of one row's files, marks and comments to another."""
        folder, rows = self._folder, self._rows
        items, reasons = folder.items(row), folder.reasons(row)
        if placed.key == row.key:
            row.student, row.is_held = placed.student, placed.is_held
            folder.keep_reasons(row, replace(reasons, student=row.student))
            return
        old = rows.get(placed.key)
        self._note_move(row, placed, old)
        del rows[row.key]
        self.moved[row.key] = placed.key
        mine, hers = graded_item(row, items), old and graded_item(old, folder.items(old))
        is_older = is_outdated(old, placed) or bool(mine and hers and mine.came < hers.came)
        counts = not (is_older and old and old.file_id != placed.file_id)
        new = HandIn(placed, items, replace(reasons, label=self._label(row)))
        add(folder, rows, new, written_keys(self._assignments.get(placed.assignment)), counts)
        if (kept := rows[placed.key]) is not placed and row.is_touched:
            kept.entered, kept.remarks = row.entered | kept.entered, row.remarks | kept.remarks
            kept.comment, kept.others = kept.comment or row.comment, row.others | kept.others
            kept.adjustment = row.adjustment if kept.adjustment is None else kept.adjustment
            kept.review = f"{kept.review} Some marks were given to {row.file}; check them.".strip()

    def _note_move(self, row: Row, placed: Row, old: Row | None) -> None:
        if placed.assignment == row.assignment:
            move = {"names": [row.student, row.file], "row": row, "to": placed.key, "old": old}
            move["kept"] = [item.name for item in self._folder.items(old)] if old else []
            move["label"] = self._label(row)
            move["reasons"] = self._folder.reasons(placed)
            self._folder.keep("moves", [*(self._folder.read("moves") or []), move])

    def _take_back(self, subject: str, answer: str) -> list[Row]:
        """Undo the last move of `subject` if she now gives another answer, and return its row."""
        folder, moves = self._folder, self._folder.read("moves") or []
        move = next((move for move in reversed(moves) if subject in move["names"]), None)
        if not (move and (now := self._rows.get((move["to"][0], move["to"][1])))):
            if answer in self._assignments and [answer] in self.register.told.values():
                return []
            raise ValueError(f"no held row has the student or the file {subject!r}.")
        row = _as_row(move["row"])
        again = self.register.as_told(replace(row, student_id=""), self._names(row, answer))
        if again and again.key == now.key:
            return []
        files = [other["row"]["file"] for other in moves if subject in other["names"]]
        if len(set(files)) > 1:
            raise ValueError(f"{subject!r} has placed several files; name one: {', '.join(files)}.")
        moved = {item.name for item in folder.items(row)} - set(move["kept"])
        items = [item for item in folder.items(now) if item.name not in moved]
        folder.keep_items(now, items)
        if now.file_id == row.file_id:
            # Marks that she has given since were for the work that is leaving.
            old = self._rows[now.key] = _as_row(move["old"]) if move["old"] else _emptied(now)
            row.entered |= {k: m for k, m in now.entered.items() if m != old.entered.get(k)}
            row.remarks |= {k: t for k, t in now.remarks.items() if t != old.remarks.get(k)}
            folder.keep_reasons(now, Reasons(**move["reasons"]))
        else:
            _untype(now, row, _as_row(move["old"]) if move["old"] else _emptied(now))
        if (left := self._rows[now.key]).has_total or items:
            left.review = f"{left.review} {row.file} was taken out of this row.".strip()
        folder.keep("moves", [other for other in moves if other is not move])
        self._rows[row.key] = row
        return [row]


def _as_row(fields: dict[str, Any]) -> Row:
    return replace(Row(**fields), replaced=tuple(fields["replaced"]))


def _untype(now: Row, leaving: Row, before: Row) -> None:
    """Take out of a row the marks and comments that came with another's work."""
    for name in ("entered", "remarks", "others"):
        typed, came = getattr(now, name), getattr(leaving, name)
        stays = {key: value for key, value in typed.items() if value != came.get(key)}
        setattr(now, name, {k: v for k, v in getattr(before, name).items() if k in came} | stays)
    if now.adjustment == leaving.adjustment:
        now.adjustment = before.adjustment
    if leaving.comment not in before.comment:
        now.comment = now.comment.replace(leaving.comment, "").strip()


def _emptied(row: Row) -> Row:
    return Row(row.student, row.assignment, row.student_id, worth=row.worth, notes=NOTHING)
