"""Which assignments a class list speaks for, and the rows that it adds to them."""

from collections.abc import Collection

from .._notebooks.assignments import Assignment
from .._people.class_list import DRAFT, ClassList
from .._people.names import LEAST_LIKENESS, likeness
from .._records.folder import Folder, Reasons
from .._records.gradebook import NOTHING, Row, Rows, worth_of
from .batch import Batch
from .matching import people_of, rows_by_person


def assignments_of(
    class_list: ClassList, batch: Batch, rows: Rows, folder: Folder, course: Collection[str]
) -> list[str]:
    """Return the assignments for which this list is the latest word."""
    new = [entry.row for entry in batch.entries if entry.row.file]
    _refuse_if_foreign(class_list, new, rows)
    names = [n for n in course if n in {row.assignment for row in new or rows.values()}]
    people = {(person.number or person.name) for person in class_list.people}
    again = [
        name
        for name in course
        if (kept := folder.class_list(name)) and kept.site == class_list.site
        if people & {(person.number or person.name) for person in kept.people}
    ]
    if class_list.site == "canvas":
        # An export shows every column, unless she has filtered it.
        columns = {heading.strip().rpartition("(")[2] for heading in class_list.table.rows[0]}
        chosen = {n: folder.setting(f"column {n}").rpartition("(")[2] for n in again}
        others = [n for n in again if chosen[n] in columns or not chosen[n].endswith(")")]
        names = [n for n in names if new or n not in again]
        return list(dict.fromkeys(names + others))
    if class_list.site != "moodle":
        return names
    # A worksheet is one assignment's, and so are its numbers, unless they are groups'.
    numbered = [row for row in new if row.site == "moodle" and people_of(class_list, row)]
    found = [name for name in batch.due if name in {row.assignment for row in numbered}]
    if not (new or again):
        names = [n for n in names if not folder.class_list(n)]
    found = found or [name for name in again if name in names] or again or batch.due or names
    if len(found) > 1 or (names and found and found[0] not in names):
        raise ValueError(
            f"a Moodle worksheet is for one assignment, and {class_list.path} seems to be for "
            f"{' or '.join(found)}. Give it with those files alone. Nothing was changed."
        )
    return found


def _refuse_if_foreign(class_list: ClassList, new: list[Row], rows: Rows) -> None:
    numbered = [row for row in new if row.site == class_list.site != ""]
    if any(people_of(class_list, row) for row in new):
        return
    if len(numbered) < 2 and any(people_of(class_list, row) for row in rows.values()):
        return
    pairs = ((row.student, person.name) for row in new for person in class_list.people)
    if not numbered and any(likeness(*pair) >= LEAST_LIKENESS for pair in pairs):
        return
    raise ValueError(
        f"no file in the batch or the gradebook matches anyone in {class_list.path}. Is it the "
        "list for this course and assignment, and are the files anonymous? Nothing was changed."
    )


def add_absentees(
    class_list: ClassList, assignment: Assignment, rows: Rows, folder: Folder
) -> None:
    """Give a row to each person who has none, and note what the site says of lateness."""
    name = assignment.name
    theirs = rows_by_person(class_list, (r for r in rows.values() if r.assignment == name))
    for person in class_list.people:
        if person not in theirs:
            row = Row(person.student, name, worth=worth_of(assignment), notes=NOTHING)
            if rows.setdefault(row.key, row) is row:
                row.site = class_list.site
                folder.keep_reasons(row, Reasons(row.student))
                folder.keep_items(row, [])
        for row in theirs.get(person, []):
            row.lateness = person.lateness or ("" if row.lateness == DRAFT else row.lateness)


def hold_strangers(class_list: ClassList, name: str, rows: Rows) -> None:
    """Hold the rows that were made before an assignment had a list, and fit nobody on it."""
    for row in rows.values():
        if row.assignment == name and row.file and not (row.site or people_of(class_list, row)):
            row.is_held = True


def drop_absentees(class_list: ClassList, name: str, rows: Rows) -> None:
    """Take away the empty row of anyone who turns out to have another, such as her group's."""
    theirs = rows_by_person(class_list, (r for r in rows.values() if r.assignment == name))
    for hers in theirs.values():
        if any(row.file for row in hers):
            for row in hers:
                if not (row.file or row.is_touched):
                    rows.pop(row.key, None)
