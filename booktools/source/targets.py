"""Everything that a reference can point to, read from the pages' source with no need of Sphinx."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .pages import Page

_LABELLED = re.compile(
    r"^name: (?P<figure>fig-\S+)"
    r"|\$\$ *\((?P<equation>eq-\S+)\)"
    r"|^\((?P<section>[\w-]+)\)=$"
    r"|^:{3,}\{[\w-]+\} *(?P<title>.*)\n(?::\w+:.*\n)*?"
    r"(?::label: (?P<exercise>ex-\S+)|:name: (?P<box>\S+))",
    re.MULTILINE,
)
_COUNTED = {"figure": "Fig. {}", "equation": "Equation ({})", "exercise": "Exercise {}"}

RESULT_KINDS = "Theorem|Lemma|Proposition|Corollary|Definition|Algorithm|Equation"
_RESULT_TITLE = re.compile(rf"(?:{RESULT_KINDS}) \(?([A-Z\d][A-Z\d.]*)\b\)?")


@dataclass(frozen=True)
class Target:
    """A figure, equation, exercise, box or section. `name` is like "Lemma 4.3", if it has one."""

    label: str
    page: Page
    kind: str
    number: str = ""
    name: str = ""
    title: str = ""

    @property
    def anchor(self) -> str:
        return f"equation-{self.label}" if self.kind == "equation" else self.label


def targets(book: Iterable[Page]) -> dict[str, Target]:
    """Return the targets on these pages, by label and in reading order."""
    return {target.label: target for page in book for target in _targets_on(page)}


def numbers(book: Iterable[Page]) -> dict[str, str]:
    """Return the number that the site gives to each figure, exercise and equation."""
    return {t.label: t.number for t in targets(book).values() if t.kind in _COUNTED}


def labels_in(text: str) -> list[str]:
    """Return the labels that this part of a page defines."""
    return [match[str(match.lastgroup)] for match in _LABELLED.finditer(text)]


def _targets_on(page: Page) -> Iterator[Target]:
    counts: Counter[str] = Counter()
    for match in _LABELLED.finditer(page.text):
        kind, title = str(match.lastgroup), match["title"] or ""
        number = name = ""
        if kind in _COUNTED:
            counts[kind] += 1
            number = f"{page.number}.{counts[kind]}".lstrip(".")
            name = _COUNTED[kind].format(number)
            title = f"{name}: {title}" if title else name
        elif result := _RESULT_TITLE.match(title):
            name, number = result[0], result[1]
        yield Target(match[kind], page, kind, number, name, title)
