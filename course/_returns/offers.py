"""Which grades to send. Each is our total, set against the site's and what we offered before.

Nothing tells us whether a file was uploaded, short of a later export. So a grade that has been
offered is not offered again until an export shows that it is still missing.
"""

import html
import re
import time
from collections import Counter
from dataclasses import dataclass, field

from .._intake.matching import people_of, rows_by_person
from .._people.class_list import DRAFT, ClassList, Person
from .._people.names import words
from .._records.folder import Folder
from .._records.gradebook import Row
from .columns import as_grade, full_marks, is_excused, scaled
from .feedback import as_html


@dataclass
class Offer:
    """A grade that was put in a file. `cell` is a grade in words that she chose to overwrite."""

    grade: float | None
    at: float
    cell: str = ""
    comment: str = ""
    has_arrived: bool = False


@dataclass
class Ledger:
    """What has been offered for one column, by the site's number for each student.

    The file grows during one command. Once it has been called ready, the next command that has
    anything new takes it as possibly uploaded, and moves `pending` to `earlier`.
    """

    column: str = ""
    earlier: dict[str, list[Offer]] = field(default_factory=dict)
    pending: dict[str, Offer] = field(default_factory=dict)
    theirs: dict[str, str] = field(default_factory=dict)
    """Grades that someone else gave. An older export cannot make us forget one."""
    teams: dict[str, str] = field(default_factory=dict)
    """Each one's group when its work was graded. A worksheet shows only today's groups."""
    accepted: dict[str, str] = field(default_factory=dict)
    """The disagreement with the site that she has let stand, and need not hear of again."""
    command: str = ""
    basis: str = ""
    ready_at: float = 0
    sent_at: float = 0

    @classmethod
    def read(cls, folder: Folder, name: str) -> "Ledger":
        stored = folder.read(f"offered-{name}") or {"earlier": {}, "pending": {}}
        ledger = cls(**stored)
        ledger.earlier = {n: [Offer(**o) for o in them] for n, them in stored["earlier"].items()}
        ledger.pending = {n: Offer(**offer) for n, offer in stored["pending"].items()}
        return ledger

    def keep(self, folder: Folder, name: str) -> None:
        folder.keep(f"offered-{name}", self)

    def begin(self, command: str, basis: str) -> None:
        if basis != self.basis and command != self.command:
            if self.ready_at:
                for number, offer in self.pending.items():
                    self.earlier.setdefault(number, []).append(offer)
                self.pending, self.sent_at, self.ready_at = {}, self.ready_at, 0
            self.command = command
        self.basis = basis

    def overwrite(self, number: str, cell: str) -> None:
        """Take what the site shows for a student as ours to change."""
        self.theirs.pop(number, None)
        self.teams.pop(number, None)
        self.pending.pop(number, None)
        self.basis = ""
        self.earlier[number] = [Offer(as_grade(cell), 0, cell)] if cell else []

    def note(self, number: str, cell: str, ours: float | None) -> None:
        """Learn from an export that an offer has arrived, or that someone else gave a grade."""
        if not cell:
            return
        grade, offers = as_grade(cell), self.earlier.get(number, [])
        known = offers + ([self.pending[number]] if number in self.pending else [])
        fits = [o for o in known if (o.cell == cell if grade is None else o.grade == grade)]
        if fits:
            fits[0].has_arrived = True
            self.earlier[number] = [fits[0], *offers[known.index(fits[0]) + 1 :]]
        elif grade is not None and grade == ours and number not in self.theirs:
            self.earlier[number] = [Offer(grade, 0, has_arrived=True)]
        else:
            self.theirs[number] = cell


@dataclass
class Plan:
    """What an upload will do, and why it leaves the other students alone."""

    offers: dict[Person, Offer] = field(default_factory=dict)
    new: int = 0
    withholds: bool = False
    changes: list[str] = field(default_factory=list)
    standing: dict[Person, str] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)


_FRESH = "Download a fresh export or worksheet, and run make grades CLASS=that-file.csv."
_REASONS = {
    "offered": f"the export is older than your last file of grades. {_FRESH} Until then these "
    "grades are left out, since you may have uploaded them and they may have changed there",
    "again": "these were in an earlier file, but the export does not show them, so they are sent "
    "again. If you did upload that file, this export is an old one: do not upload",
    "lower": "these would lower a grade, and wait until you have cleared their review",
    "review": "these grades were filled in, but await a review",
    "draft": "these grades were filled in, but are for drafts",
    "rivals": "these have several rows, so no grade; join them with --assign, or delete one",
    "unlisted": "these are not on the class list, so no grade; say who they are with --assign",
    "range": "these are outside the site's range, and were sent as its limit",
}


def plan(class_list: ClassList, column: int, rows: list[Row], ledger: Ledger) -> Plan:
    """Work out the grades to send, and note them in the ledger as pending."""
    result, left, named = Plan(), Counter[str](), {reason: list[str]() for reason in _REASONS}
    most, theirs = as_grade(full_marks(class_list, column)), rows_by_person(class_list, rows)
    names = {row.student for row in rows if row.file}
    for person in class_list.people:
        cell, number = class_list.cell(person, column), person.number
        row, *rivals = theirs.get(person) or [Row("", "")]
        total = scaled(row, most)
        # Moodle passes over a grade outside its range without a word.
        grade = max(0, min(total, most) if most and class_list.site == "moodle" else total)
        ledger.note(number, cell, grade if row.status == "complete" else None)
        offers = ledger.earlier.get(number, [])
        last = offers[-1] if offers else None
        offer = Offer(grade, time.time())
        is_unheard = bool(last and last.at > class_list.exported and last.grade != as_grade(cell))
        was = as_grade(cell)
        is_removed = not cell and not is_unheard and any(o.has_arrived for o in offers)
        is_repeat = bool(last and last.grade == grade != was)
        if person.group and row.file and ledger.teams.get(number) not in names:
            ledger.teams[number] = row.student
        if rivals:
            named["rivals"].append(person.student)
        elif row.status != "complete":
            left[row.status if row.student else "not handed in"] += 1
        elif is_excused(cell):
            left["excused on the site"] += 1
        elif (team := ledger.teams.get(number, row.student)) != row.student and team in names:
            result.standing[person] = (
                f"she was graded with {team}, and is now listed with {row.student}, which has "
                f"{grade:g}"
            )
        elif number in ledger.theirs or is_removed:
            shown = ledger.theirs.get(number, "no grade")
            if as_grade(cell) == grade != as_grade(shown):
                result.standing[person] = (
                    f"the site had {shown}, and shows our {grade:g} again. If a file was imported "
                    "twice, mend that on the site"
                )
            elif as_grade(shown) != grade:
                has = "has" if shown == cell or is_removed else "had"
                result.standing[person] = f"the site {has} {shown}, and the gradebook {grade:g}"
        elif is_unheard:
            named["offered"].append(person.student)
        elif is_repeat and was is not None and grade < was:
            # Either the file was never uploaded, or somebody has put her grade back.
            result.standing[person] = f"the site has {cell}, though {grade:g} was offered before"
        elif was is not None and grade < was and row.review:
            named["lower"].append(f"{person.student}, from {was:g} to {grade:g}")
        else:
            offer.comment = _comment(class_list, person, row, offers, result)
            if was != grade or offer.comment:
                result.offers[person] = offer
                if was is None and not cell:
                    result.new += 1
                elif was == grade:
                    result.changes.append(f"{person.student}: a new comment")
                else:
                    before = cell if was is None else f"{was:g}"
                    result.changes.append(f"{person.student}: from {before} to {grade:g}")
                named["again"] += [person.student] * is_repeat
                named["review"] += [person.student] * bool(row.review)
                named["draft"] += [person.student] * (row.lateness == DRAFT)
                named["range"] += [f"{person.student}, {total:g}"] * (total != grade)
    named["unlisted"] = [
        row.student
        for row in rows
        if row.has_total and not (row.is_held or people_of(class_list, row))
    ]
    ledger.pending = {person.number: offer for person, offer in result.offers.items()}
    result.withholds = bool(named["offered"] or named["lower"])
    result.cautions += [
        _listed(_REASONS[reason], names) for reason, names in named.items() if names
    ]
    if result.offers and not most:
        result.cautions.append("the export gives no full marks, so the totals were not scaled.")
    elif result.offers and most not in {sum(row.worth.values()) for row in rows}:
        result.cautions.append(
            f"the site marks out of {most:g}, so the totals were scaled to that."
        )
    if result.offers and ledger.sent_at > class_list.exported and not named["offered"]:
        harm = "Moodle passes over every row that has changed since"
        harm = harm if class_list.site == "moodle" else "it cannot show any grade given there since"
        result.cautions.append(f"the export is older than your last files, and {harm}. {_FRESH}")
    if left:
        counts = ", ".join(f"{count} {status}" for status, count in sorted(left.items()))
        result.cautions.append(f"no grade was filled in for these: {counts}.")
    return result


def _comment(
    class_list: ClassList, person: Person, row: Row, offers: list[Offer], result: Plan
) -> str:
    """Return the comment for Moodle's worksheet, unless it is there, or somebody else's is."""
    column = class_list.column("comment") if class_list.site == "moodle" else None
    if column is None or not row.comment:
        return ""
    ours, shown = f"<p>{as_html(row.comment)}</p>", _text(class_list.cell(person, column))
    if shown == _text(ours):
        return ""
    if shown and shown not in [_text(offer.comment) for offer in offers]:
        result.cautions.append(
            f"the comment on the site for {person.student} stands; yours is in her feedback."
        )
        return ""
    return ours


def _text(page: str) -> list[str]:
    return words(html.unescape(re.sub(r"<[^<>]*>", " ", page)))


def _listed(text: str, names: list[str]) -> str:
    more = [f"and {len(names) - 10} more"] if len(names) > 11 else []
    return "\n  ".join([f"{text}:", *(names[:10] if more else names), *more])
