"""The class, from Canvas's gradebook export, Moodle's grading worksheet or a list of names.

The formats follow lib/gradebook_exporter.rb and lib/gradebook_importer.rb in
instructure/canvas-lms, and mod/assign/gradingtable.php in moodle/moodle.
"""

import html
import re
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from .names import Names, name_and_number, words
from .sites import Owner
from .table import Table, heading, read_table

_NAMES = ("student", "name", "full name", "student name")
_NAME_PARTS = ("lastname", "last name", "surname", "firstname", "first name")
_KEYS = ("sis user id", "sis login id", "id number", "student id", "username", "login")
# Moodle writes the worksheet in the teacher's language.
_MOODLE_HEADINGS = {
    "identifier": ("identifier", "id"),
    "name": ("full name", "vollständiger name"),
    "grade": ("grade", "bewertung"),
    "most": ("maximum grade", "bestwertung"),
    "group": ("group", "gruppe"),
    "comment": ("feedback comments", "feedback als kommentar"),
    "status": ("status",),
}
_MOODLE_SIGNS = ("last modified (grade)", "zuletzt geändert (bewertung)")
_LATE = re.compile(r"(\d[^-–—]* (?:late|zu spät))\b", re.IGNORECASE)
_DRAFT = re.compile(r"\s*(draft|entwurf)\b", re.IGNORECASE)
_PLAIN = Names(())
DRAFT = "draft"


@dataclass(frozen=True)
class Person:
    """A student in row `line` of the list. `keys` are her ids, login and email."""

    line: int
    name: str
    number: str = ""
    keys: tuple[str, ...] = ()
    group: str = ""
    lateness: str = ""

    @property
    def student(self) -> str:
        return f"{self.name} ({self.number})" if self.number else self.name


class ClassList:
    """The people on a list, and the table that they came from.

    `site` is "" for a plain list. `exported` is the time at which the file was saved.
    """

    def __init__(self, path: Path, exported: float | None = None) -> None:
        if not path.is_file():
            raise ValueError(f"the class list {path} is not a file.")
        table = read_table(path, lambda cells: bool(_site_of(cells)) or _is_plain(cells))
        if table is None:
            raise ValueError(
                f"{path} is not a class list. Give Canvas's gradebook export, Moodle's grading "
                "worksheet in English or German, or a CSV file with a column headed 'name'."
            )
        self.path, self.content = path, path.read_bytes()
        self.exported = min(path.stat().st_mtime, time.time()) if exported is None else exported
        header = table.rows[0]
        rows = [row + [""] * (len(header) - len(row)) for row in table.rows[1:] if row != header]
        rows = [header, *(row for row in rows if any(map(str.strip, row)))]
        self.table = Table(rows, table.first_number, table.delimiter)
        self._header = list(map(heading, header))
        self.site = _site_of(self._header)
        self.people = [person for n in range(1, len(rows)) if (person := self._read_person(n))]
        if not self.people:
            raise ValueError(f"the class list {path} names nobody.")
        self._by_student: dict[str, Person] = {}
        self._by_spelling: dict[tuple[str, bool], set[Person]] = defaultdict(set)
        self._by_key: dict[str, list[tuple[str, Person]]] = defaultdict(list)
        self._groups: dict[str, list[Person]] = defaultdict(list)
        self._named: dict[str, Person | None] = {}
        for person in self.people:
            if self._by_student.setdefault(person.student, person) is not person:
                remedy = "delete one" if self.site else "if they are two, add a column 'id'"
                raise ValueError(f"the class list {path} has {person.student} twice; {remedy}.")
            self._index(person)
        self._by_number = {person.number: person for person in self.people if person.number}

    def column(self, role: str) -> int | None:
        """Return the index of one of the columns of Moodle's worksheet."""
        return next((n for n, h in enumerate(self._header) if h in _MOODLE_HEADINGS[role]), None)

    def cell(self, person: Person, column: int) -> str:
        return self.table.rows[person.line][column].strip()

    def find(self, student: str, site: str = "") -> list[Person]:
        """Return whom a name in the gradebook stands for: one person, a Moodle group or nobody."""
        if student in self._by_student:
            return [self._by_student[student]]
        name, number = name_and_number(student)
        if group := self._groups.get(_as_folder(name)):
            return group
        if self.site and number and site == self.site:
            # Her namesake may have left the course, so her number alone counts.
            person = self.by_number(Owner(student, site, name, number))
        else:
            person = self.by_name(name if site else student)
        return [person] if person else []

    def by_number(self, owner: Owner) -> Person | None:
        person = self._by_number.get(owner.number) if owner.site == self.site else None
        if person and self.site == "moodle":
            # A group's number may happen to be a person's too. Blind marking shows no names.
            hers = words(owner.name)
            is_blind = self.column("name") is None or hers[:1] in (["participant"], ["teilnehmer"])
            return person if is_blind or set(hers) & set(words(person.name)) else None
        return person

    def by_name(self, text: str) -> Person | None:
        """Return the one person whose whole name, id, login or email is all that a name says."""
        if text not in self._named:
            fits = (self._fitting(core, text) for core in _PLAIN.cores(text))
            people = next(filter(None, fits), set())
            self._named[text] = next(iter(people)) if len(people) == 1 else None
        return self._named[text]

    def _fitting(self, core: list[str], text: str) -> set[Person]:
        plain = words(" ".join(core))
        keyed = {p for key, p in self._by_key.get(" ".join(plain), ()) if key in text.casefold()}
        for found, accents in ((core, True), (plain, False)):
            spellings = " ".join(sorted(found)), "".join(found)
            if named := {p for s in spellings for p in self._by_spelling.get((s, accents), ())}:
                return named | keyed
        # The login "lee" may as well be another student's surname.
        return keyed and keyed | {p for p in self.people if set(plain) <= set(words(p.name))}

    def _index(self, person: Person) -> None:
        for accents in (True, False):
            for spelling in _spellings(person, accents):
                self._by_spelling[spelling, accents].add(person)
        for key in {*person.keys, *(key.partition("@")[0] for key in person.keys)} - {""}:
            self._by_key[" ".join(words(key))].append((key.casefold(), person))
        for group in {_as_folder(person.group), _as_folder(html.escape(person.group, False))}:
            if group:
                self._groups[group].append(person)

    def _read_person(self, line: int) -> Person | None:
        row = [" ".join(cell.split()) for cell in self.table.rows[line]]
        cells = dict(zip(self._header, row, strict=False))
        keys = [cells[title] for title in _KEYS if cells.get(title)]
        keys += [cell for title, cell in cells.items() if "mail" in title and cell]
        if self.site == "moodle":
            cell = {r: row[n] for r in _MOODLE_HEADINGS if (n := self.column(r)) is not None}
            if not (match := re.fullmatch(r"(\D+?) ?(\d+)", cell["identifier"])):
                raise self._damaged(line, cell["identifier"], "Participant 123")
            late = _LATE.search(cell.get("status", ""))
            name, lateness = cell.get("name") or match[1], late[1].strip() if late else ""
            lateness = DRAFT if _DRAFT.match(cell.get("status", "")) else lateness
            return Person(line, name, match[2], tuple(keys), cell.get("group", ""), lateness)
        name = next((cells[title] for title in _NAMES if cells.get(title)), "")
        name = name or ", ".join(cells[title] for title in _NAME_PARTS if cells.get(title))
        number = cells.get("id", "")
        if not self.site:
            number = number or cells.get("student id", "") or cells.get("id number", "")
            return Person(line, name, number, (*keys, number)) if name else None
        if "Points Possible" in name or not (name or number):
            return None
        if not number.isdigit():
            raise self._damaged(line, number, "123")
        # Canvas wraps a name that looks like a formula, and lists its own dummy student.
        name = re.sub(r'^="(.*)"$', r"\1", name)
        return None if name == "Student, Test" else Person(line, name, number, (*keys, number))

    def _damaged(self, line: int, value: str, example: str) -> ValueError:
        return ValueError(
            f"the class list {self.path} has {value!r} where student row {line} should have an id "
            f"such as {example!r}. Download it again, and do not save it from a spreadsheet."
        )


def _site_of(header: list[str]) -> str:
    if {"id", "section"} <= set(header) and {"student", "lastname"} & set(header):
        return "canvas"
    roles = [_MOODLE_HEADINGS["identifier"], _MOODLE_HEADINGS["grade"], _MOODLE_SIGNS]
    return "moodle" if all(set(headings) & set(header) for headings in roles) else ""


def _is_plain(header: list[str]) -> bool:
    return bool(set(header) & {*_NAMES, *_NAME_PARTS})


def _spellings(person: Person, accents: bool) -> set[str]:
    """Return her name with its words sorted, alone and with each id, and run together."""
    parts = words(person.name, accents)
    turned = words(" ".join(reversed(person.name.split(","))), accents)
    orders = parts, turned, parts[-1:] + parts[:-1], turned[-1:] + turned[:-1]
    keys = "", person.number, *person.keys
    spellings = {" ".join(sorted(parts + words(key, accents))) for key in keys}
    return (spellings | set(map("".join, orders))) - {""}


def _as_folder(group: str) -> str:
    """Spell a group's name as Moodle does in a download."""
    return " ".join(re.sub(r"""[&<>"`|':\\/]""", "", group).replace("_", " ").casefold().split())
