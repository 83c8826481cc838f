"""The column in which a site keeps an assignment's grades, and our totals on its scale."""

import re
from collections.abc import Iterable

from .._intake.matching import rows_by_person
from .._notebooks.assignments import Assignment
from .._people.class_list import ClassList
from .._people.names import name_and_number, words
from .._records.gradebook import Row

_NUMBERED = re.compile(r"\b(?:assignment|homework|hw|a|problem set|pset|ps) ?0*(\d+)\b")
_TOTAL = re.compile(r"(Current|Final|Override) (Score|Points|Grade)")


def canvas_columns(class_list: ClassList) -> dict[int, str]:
    """Return the heading of each assignment's column, such as "Quiz (71)", by its index."""
    headings = enumerate(cell.strip() for cell in class_list.table.rows[0])
    return {n: h for n, h in headings if name_and_number(h)[1] and not _TOTAL.search(h)}


def named_column(class_list: ClassList, wanted: str) -> int | None:
    """Return the one column with this heading, number or title. Its title may have changed."""
    columns = {n: name_and_number(heading) for n, heading in canvas_columns(class_list).items()}
    numbers = wanted, name_and_number(wanted)[1]
    found = [n for n, (title, _) in columns.items() if words(title) == words(wanted)]
    found = found or [n for n, (_, number) in columns.items() if number in numbers]
    return found[0] if len(found) == 1 else None


def own_column(
    class_list: ClassList, assignment: Assignment, rows: list[Row]
) -> tuple[int | None, str]:
    """Return the column that is plainly an assignment's, if one is, and the likeliest heading.

    It must bear the assignment's name, have no rival, and be empty or hold mostly our totals.
    """
    columns = canvas_columns(class_list)
    start, _, end = assignment.title.partition(":")
    name, title, start, end = map(_spelt, (assignment.name, assignment.title, start, end))
    titles = {n: _spelt(name_and_number(heading)[0]) for n, heading in columns.items()}
    plain = [n for n, t in titles.items() if t in (start, name, title)]
    number = _NUMBERED.findall(title)[:1]
    alike = [
        n
        for n, t in titles.items()
        if any(part in t for part in (name, start, end))
        or (number and _NUMBERED.findall(t) == number)
    ]
    if len(alike) == 1 and plain and _is_ours(class_list, plain[0], rows):
        return plain[0], ""
    empty = [n for n in alike if not any(class_list.cell(p, n) for p in class_list.people)]
    return None, columns[empty[0]] if empty else ""


def moodle_column(class_list: ClassList) -> int:
    column = class_list.column("grade")
    if column is None or class_list.column("most") is None:
        raise ValueError("the worksheet has no maximum grade; have Moodle grade it in points.")
    return column


def full_marks(class_list: ClassList, column: int) -> str:
    """Return the site's full marks as it writes them, or "" if it does not say."""
    if class_list.site == "canvas":
        stated = [row[column] for row in class_list.table.rows if "Points Possible" in "".join(row)]
    else:
        stated = [class_list.cell(class_list.people[0], class_list.column("most") or 0)]
    text = "".join(stated).strip()
    if text and as_grade(text) is None:
        raise ValueError(f"the class list gives {text!r} as full marks; download it again.")
    return text


def as_grade(cell: str) -> float | None:
    is_number = re.fullmatch(r"-?\d+([.,]\d+)?", cell)
    return round(float(cell.replace(",", ".")), 2) if is_number else None


def scaled(row: Row, most: float | None) -> float:
    worth = sum(row.worth.values())
    return round(row.total * (most / worth if most and worth else 1), 2)


def _is_ours(class_list: ClassList, column: int, rows: Iterable[Row]) -> bool:
    most, theirs = as_grade(full_marks(class_list, column)), rows_by_person(class_list, rows)
    agree = [
        any(row.has_total and as_grade(cell) == scaled(row, most) for row in theirs.get(person, []))
        for person in class_list.people
        if (cell := class_list.cell(person, column)) and not is_excused(cell)
    ]
    return not agree or 2 * sum(agree) > len(agree)


def is_excused(cell: str) -> bool:
    return cell.upper() in ("EX", "N/A")


def _spelt(title: str) -> str:
    return f" {' '.join(words(title))} "
