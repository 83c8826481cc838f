"""Whose row a hand-in goes into. Only an exact identity decides; anything less is held."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from .._people.class_list import ClassList, Person
from .._people.names import LEAST_LIKENESS, Names, likeness, name_and_number
from .._people.sites import canvas
from .._records.gradebook import UNKNOWN, Row, Rows, fingerprint


def people_of(class_list: ClassList, row: Row) -> list[Person]:
    # Format 1.0 does not say which site a row came from, but its file's name does.
    is_from_site = f"_{_number(row)}_" in row.file
    return class_list.find(row.student, row.site or (class_list.site if is_from_site else ""))


def rows_by_person(class_list: ClassList, rows: Iterable[Row]) -> dict[Person, list[Row]]:
    found = defaultdict(list)
    for row in rows:
        for person in [] if row.is_held else people_of(class_list, row):
            found[person].append(row)
    return found


def file_key(row: Row) -> str:
    """Return the name under which an answer about one hand-in is remembered."""
    return f"{row.file} {row.file_id}"


@dataclass(frozen=True)
class Register:
    """All that says who is who: the gradebook, each assignment's list, and what she has told us.

    `told` maps a nickname, or a `file_key`, to names for the student, the most exact first.
    """

    rows: Rows
    lists: Mapping[str, ClassList]
    told: dict[str, list[str]]
    names: Names
    is_download: bool = False
    """Whether the batch has several students' files as Canvas names them."""
    namesakes: Collection[tuple[str, str]] = ()
    """The names, by assignment, that a site gives to several numbers."""

    def place(self, new: Row, is_due: bool = True, is_trusted: bool = False) -> Row:
        """Return a copy of `new` with the name and the id of the row into which it goes.

        If it `is_trusted`, then without a class list its name counts, however little it says.
        """
        class_list = self.lists.get(new.assignment)
        if new.assignment == UNKNOWN:
            return self._held(new)
        if found := self.as_told(new, self.told.get(file_key(new), [])):
            return found
        if class_list and class_list.site != new.site and _name(new) in self.namesakes:
            return self._held(new)
        people = people_of(class_list, new) if class_list else []
        if class_list and not people and new.site == "moodle" and not is_due:
            # Moodle gives her another number in each assignment.
            people = class_list.find(name_and_number(new.student)[0])
        if class_list and people:
            return self._as_listed(new, class_list, people) or self._held(new)
        # With a list it is held first, so that its move can be taken back.
        if not class_list and (found := self.by_nickname(new)):
            return found
        for old in self._theirs(new):
            if self._is_same_person(old, new, is_due):
                is_renamed = not class_list and old.site == "canvas"
                return replace(new, student_id=old.student_id) if is_renamed else _into(new, old)
        if class_list:
            return self._as_stranger(new, class_list)
        return new if is_trusted or not self._may_be_another(new) else self._held(new)

    def as_told(self, new: Row, names: list[str]) -> Row | None:
        """Place `new` with the student who has one of these names."""
        class_list = self.lists.get(new.assignment)
        for name in names:
            people = class_list.find(name) if class_list else []
            if class_list and people:
                return self._as_listed(new, class_list, people, may_share=True)
            if old := next((row for row in self._theirs(new) if row.student == name), None):
                return _into(new, old)
        # She is on no list.
        is_unlisted = names and (not class_list or len(names) == 1)
        return _into(new, Row(names[0], new.assignment)) if is_unlisted else None

    def by_nickname(self, new: Row) -> Row | None:
        """Place `new` as she once said. A name such as "Kit" may be two people's, so it displaces
        no notebook."""
        names = self.told.get(new.student, [])
        if not (names and self.is_nickname(new, names[0]) and (found := self.as_told(new, names))):
            return None
        old = self.rows.get(found.key)
        displaces = old and old.is_graded and new.is_graded and old.file_id != new.file_id
        is_sure = new.student == names[0] or likeness(new.student, names[0]) > 1
        return None if displaces and not is_sure else found

    def is_nickname(self, new: Row, student: str) -> bool:
        """Whether `new` is named after a student, and not as in "Tuesday/ida.ipynb" after a day."""
        others = self.names.personal(*_parts(new.file)) - self.names.personal(new.student)
        return bool(new.site) or not others or likeness(new.student, student) >= LEAST_LIKENESS

    def _theirs(self, new: Row) -> list[Row]:
        return [r for r in self.rows.values() if r.assignment == new.assignment and not r.is_held]

    def _as_listed(
        self, new: Row, class_list: ClassList, people: list[Person], may_share: bool = False
    ) -> Row | None:
        theirs = [(row, people_of(class_list, row)) for row in self._theirs(new)]
        # A spreadsheet may have spoilt her row's name, but not its id.
        own = [row for row, of in theirs if of == people or (not of and row.key == new.key)]
        own.sort(key=lambda row: (row.key != new.key, not row.file))
        shared = [row for row, of in theirs if len(people) == 1 and people[0] in of]
        if shared and not own:
            return _into(new, shared[0]) if may_share else None
        name = people[0].student if len(people) == 1 else own[0].student if own else new.student
        row = _into(new, Row(name, new.assignment, own[0].student_id if own else ""))
        return replace(row, site=new.site or class_list.site)

    def _is_same_person(self, old: Row, new: Row, is_due: bool) -> bool:
        """Whether a site says so, though no list does."""
        if not (new.site and new.site == old.site and _number(new)):
            return False
        if new.site == "moodle" and not is_due:
            name = name_and_number(new.student)[0]
            return [r for r in self._theirs(new) if name_and_number(r.student)[0] == name] == [old]
        # In Canvas she may change her name. Without a list, one file proves no Canvas.
        is_sure = new.assignment in self.lists or self.is_download
        return new.site == "canvas" and is_sure and _number(old) == _number(new)

    def _as_stranger(self, new: Row, class_list: ClassList) -> Row:
        """Place a hand-in whose name fits nobody on the list, or several people."""
        for old in self._theirs(new):
            if new.file_id and (old.file, old.file_id) == (new.file, new.file_id):
                return replace(_into(new, old), is_held=not people_of(class_list, old))
        # A list may be of one section only.
        own = self.rows.get(new.key)
        return _into(new, own) if own and new.site and _number(new) else self._held(new)

    def _may_be_another(self, new: Row) -> bool:
        """Whether, with no class list, a name may stand for two students or for none."""
        old, names = self.rows.get(new.key), self.names
        if not (old and old.file_id):
            # A loose photograph with nobody's name on it.
            return not new.is_graded and PurePosixPath(new.file).name == new.student
        if new.file_id in ("", old.file_id, *old.replaced) or new.version in old.replaced:
            return False
        # A lone file may only look like Canvas's, as om_401_7001_ida does.
        owner = None if self.is_download else canvas(PurePosixPath(new.file).name)
        if new.site and not (owner and owner.student == new.student and new.is_graded):
            return False
        own = names.personal(new.student)
        before, after = (names.personal(*_parts(row.file)) - own for row in (old, new))
        differ = new.is_graded and before and after and before.isdisjoint(after)
        return names.is_impersonal(new.student) or bool(differ)

    def _held(self, new: Row) -> Row:
        """Give a hand-in a row of its own. Only a site's number shows two to be one person's."""
        for old in self.rows.values():
            is_waiting = old.is_held or old.assignment == UNKNOWN
            if is_waiting and (old.assignment, file_key(old)) == (new.assignment, file_key(new)):
                return replace(_into(new, old), is_held=True)
        is_numbered = new.site and _number(new) and new.assignment in self.lists
        mark = fingerprint(f"held {new.student} {'' if is_numbered else file_key(new)}".encode())
        held = replace(new, student_id=mark, is_held=True)
        taken = {r.student for r in self.rows.values() if r.assignment == new.assignment}
        if held.key in self.rows:
            held.student = self.rows[held.key].student
        elif new.student in taken:
            copies = (f"{new.student} [{n}]" for n in range(2, len(taken) + 2))
            held.student = next(name for name in copies if name not in taken)
        return held


def _into(new: Row, old: Row) -> Row:
    return replace(new, student=old.student, student_id=old.student_id, is_held=False)


def namesakes(rows: Iterable[Row]) -> set[tuple[str, str]]:
    numbers = defaultdict(set)
    for row in rows:
        if row.site and _number(row):
            numbers[_name(row)].add(_number(row))
    return {name for name, theirs in numbers.items() if len(theirs) > 1}


def _name(row: Row) -> tuple[str, str]:
    return name_and_number(row.student)[0] if row.site else "", row.assignment


def _number(row: Row) -> str:
    return name_and_number(row.student)[1]


def _parts(path: str) -> tuple[str, ...]:
    """Return the names in a path that the student chose."""
    if owner := canvas(PurePosixPath(path).name):
        path = owner.own_name
    return (*PurePosixPath(path).parent.parts, PurePosixPath(path).stem)
