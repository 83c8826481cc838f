"""The book's pages, as `_toc.yml` lists them."""

from dataclasses import dataclass
from functools import cache
from itertools import count
from pathlib import Path
from string import ascii_uppercase

import yaml

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "_build"
PDF = BUILD / "pricing-for-a-pool.pdf"


@dataclass(frozen=True)
class Page:
    """One source file. `name` is its path from the root, without `.md`."""

    name: str
    chapter: int | None = None
    appendix: str = ""
    # The name of the appendix that it is a part of, if any.
    within: str = ""

    @property
    def number(self) -> str:
        """A chapter's number or an appendix's letter. Some pages have neither."""
        return str(self.chapter or self.appendix)

    @property
    def text(self) -> str:
        return (ROOT / f"{self.name}.md").read_text("utf-8")

    @property
    def has_code(self) -> bool:
        return "{code-cell}" in self.text

    @property
    def notebook(self) -> str:
        """The path of its notebook within the folder of notebooks."""
        return self.name.removeprefix("book/") + ".ipynb"


PACKAGE = Page("book/appendix/api")


def pages() -> list[Page]:
    """Return every page, in reading order."""
    return list(_listed((ROOT / "_toc.yml").read_text("utf-8")))


@cache
def _listed(contents: str) -> list[Page]:
    toc = yaml.safe_load(contents)
    found, numbers, letters = [Page(toc["root"])], count(1), iter(ascii_uppercase)
    for part in toc["parts"]:
        for entry in part["chapters"]:
            if not part.get("numbered"):
                found.append(Page(entry["file"]))
            elif part.get("style") != "alphaupper":
                found.append(Page(entry["file"], chapter=next(numbers)))
            else:
                found.append(Page(entry["file"], appendix=next(letters)))
            found += [Page(sub["file"], within=entry["file"]) for sub in entry.get("sections", [])]
    return found
