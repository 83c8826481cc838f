"""Matching a batch's students with the class list, and with the rows that they have already."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath

from .._people.class_list import ClassList, Person
from .._people.names import Names
from .._people.sites import canvas
from .._records.gradebook import NOTHING, Row
from .batch import Entry

Rows = Mapping[tuple[str, str], Row]


def rows_by_person(class_list: ClassList, rows: Iterable[Row]) -> dict[Person, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        for person in class_list.find(row.student, row.site or _site_of(row, class_list)):
            found[person].append(row)
    return found


def identify(entries: list[Entry], rows: Rows, class_lists: Mapping[str, ClassList]) -> list[str]:
    """Give each entry the name and the row of the student that it is from.

    Return the files that match nobody on their assignment's class list.
    """
    strangers = []
    for name in dict.fromkeys(entry.row.assignment for entry in entries):
        new = [entry.row for entry in entries if entry.row.assignment == name]
        old = [row for row in rows.values() if row.assignment == name]
        # In Canvas she may change her name, but keeps her number. One file proves no Canvas.
        is_download = sum(row.site == "canvas" for row in new) > 1
        numbers = {_number(row): row for row in old if row.site == "canvas" and is_download}
        for row in new:
            if row.site == "canvas" and row.key not in rows and _number(row) in numbers:
                row.student_id = numbers[_number(row)].student_id
        if class_list := class_lists.get(name):
            strangers += [row.file for row in _apply(class_list, new, old, rows) if row.file]
    return strangers


def absentees(class_list: ClassList, name: str, worth: dict[str, int], rows: Rows) -> list[Row]:
    """Return a row for each person on the list who has none for this assignment."""
    present = rows_by_person(class_list, (r for r in rows.values() if r.assignment == name))
    absent = [person for person in class_list.people if person not in present]
    return [Row(p.student, name, worth=worth, notes=NOTHING, site=class_list.site) for p in absent]


def refuse_strangers(entries: list[Entry], rows: Rows, names: Names) -> None:
    """Stop if a file would replace one that may be another student's."""
    for new in (entry.row for entry in entries):
        old = rows.get(new.key)
        if not (old and old.file_id and new.file_id) or old.file_id == new.file_id:
            continue
        # A lone file may only look like Canvas's, as om_401_7001_ida does.
        owner = canvas(PurePosixPath(new.file).name) if len(entries) == 1 else None
        if new.site and not (owner and owner.student == new.student):
            continue
        own = names.personal(new.student)
        before, after = (names.personal(*_parts(row.file)) - own for row in (old, new))
        if names.is_impersonal(new.student) or (before and after and before.isdisjoint(after)):
            raise ValueError(
                f"{new.file} would replace {old.file} as the work of {new.student!r}, but they "
                "may be two students'. If so, put each in a folder with her name; if not, add "
                "--replace (for make, REPLACE=yes). Nothing was changed."
            )


def _apply(class_list: ClassList, new: list[Row], old: list[Row], rows: Rows) -> list[Row]:
    earlier, present = rows_by_person(class_list, old), rows_by_person(class_list, new)
    matched = set()
    for person, (row, *rivals) in present.items():
        if rivals:
            raise ValueError(
                f"{row.file or row.student} and {rivals[0].file or rivals[0].student} both match "
                f"{person.student} on the class list, but may be two students'. Rename one, or put "
                "both in one folder with her name. Nothing was changed."
            )
        matched.add(id(row))
        if row.key not in rows and person in earlier:
            row.student_id = earlier[person][0].student_id
        if sum(row is theirs[0] for theirs in present.values()) == 1:  # Not a group's.
            row.student, row.site = person.student, row.site or class_list.site
    return [row for row in new if id(row) not in matched]


def _site_of(row: Row, class_list: ClassList) -> str:
    """Format 1.0 does not say which site a row came from, but its file's name does."""
    return class_list.site if f"_{_number(row)}_" in row.file else ""


def _number(row: Row) -> str:
    return row.student.rpartition("(")[2].removesuffix(")")


def _parts(path: str) -> tuple[str, ...]:
    """Return the names in a path that the student chose."""
    if owner := canvas(PurePosixPath(path).name):
        path = owner.own_name
    return (*PurePosixPath(path).parent.parts, PurePosixPath(path).stem)
