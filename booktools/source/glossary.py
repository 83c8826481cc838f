"""The glossary's terms, read from its source."""

import posixpath
import re
import unicodedata
from dataclasses import dataclass

from .pages import Page

GLOSSARY = Page("book/appendix/glossary")

# These are ordinary words too, so they count as terms only where a page stresses them.
EVERYDAY = {
    *("arrivals", "block", "calendar", "capture", "group", "guarantee", "look", "market"),
    *("policy", "pool", "posting", "rate", "schedule", "season", "test", "upper bound"),
    *("cliff", "commitment", "hopeful", "luck", "running total", "stock", "surplus"),
    *("threshold", "tuning"),
}

_ENTRY = re.compile(r"^(?P<name>\S.*)\n(?P<definition>(?: {2}.*\n)+)", re.MULTILINE)


@dataclass(frozen=True)
class Term:
    """`aliases` are the names in bold in its definition: what else the field calls it.

    `homes` are the pages that its entry sends the reader to.
    """

    name: str
    aliases: tuple[str, ...]
    homes: tuple[str, ...]

    @property
    def anchor(self) -> str:
        plain = unicodedata.normalize("NFKD", self.name).encode("ascii", "ignore").decode()
        return "term-" + re.sub(r"[^\w.]+", "-", plain)


def terms() -> list[Term]:
    """Return the terms, in the glossary's order."""
    return [
        Term(
            entry["name"],
            tuple(re.findall(r"\*\*(.+?)\*\*", " ".join(entry[2].split()))),
            tuple(
                posixpath.normpath(f"{GLOSSARY.name}/../{page}")
                for page in re.findall(r"\]\((\S+)\.md\)", entry[2])
            ),
        )
        for entry in _ENTRY.finditer(GLOSSARY.text.partition("{glossary}")[2])
    ]
