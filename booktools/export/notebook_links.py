"""Where a notebook's cross-references lead: to itself, to another notebook, or to the site."""

import posixpath
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

from nbformat import NotebookNode

from ..source.glossary import GLOSSARY, terms
from ..source.pages import PACKAGE, Page, pages
from ..source.targets import Target

_ANCHOR = re.compile(r'<a id="([\w-]+)"></a>')


@dataclass(frozen=True)
class Links:
    """The links of one page's notebook.

    A notebook on the `site` is downloaded alone, so it links to the published pages if it can. One
    in the `checkout` has the other notebooks beside it.
    """

    page: Page
    targets: Mapping[str, Target]
    address: str
    home: Literal["site", "checkout"]

    def __call__(self, reference: str) -> str:
        """Return the address for "#label", "page.md", "term:name" or "object:name", or ""."""
        scheme, _, name = reference.rpartition(":")
        if scheme == "term":
            anchors = {term.name.lower(): term.anchor for term in terms()}
            return self._to_page(GLOSSARY, anchors.get(name.lower(), ""))
        if scheme == "object":
            return self._to_page(PACKAGE, "pool_pricing." + name.removeprefix("pool_pricing."))
        path, _, label = reference.partition("#")
        if target := self.targets.get(label):
            # A download may be renamed. Elsewhere the file's name gives a more exact jump.
            if target.page.name == self.page.name and self.home == "site":
                return f"#{label}"
            return self._to_page(target.page, target.anchor, label)
        name = posixpath.normpath(posixpath.join(posixpath.dirname(self.page.name), path))
        page = next((page for page in pages() if f"{page.name}.md" == name), None)
        return self._to_page(page, label) if page else ""

    def _to_page(self, page: Page, anchor: str, label: str = "") -> str:
        on_site = f"{page.name}.html#{anchor}".rstrip("#")
        if page.has_code and (self.home == "checkout" or not self.address):
            path = f"notebooks/{page.notebook}#{label}".rstrip("#")
        elif self.address:
            return f"{self.address}/{on_site}"
        else:
            path = on_site if self.home == "site" else f"{page.name}.md"
        return posixpath.relpath(path, posixpath.dirname(f"notebooks/{self.page.notebook}"))


def anchors(labels: Iterable[str]) -> str:
    """Return the Markdown that makes a cell the target of these labels."""
    return "".join(f'<a id="{label}"></a>' for label in labels)


def point_at_cells(notebooks: list[NotebookNode]) -> None:
    """Name the cell in each link to a notebook, which JupyterLab finds wherever it is."""
    cells = [cell for book in notebooks for cell in book.cells]
    holders = {}
    for cell, following in zip(cells, cells[1:] + cells[-1:], strict=True):
        for anchor in _ANCHOR.finditer(cell.source):
            # A figure's cell is code, so its anchor ends the cell before.
            holders[anchor[1]] = (following if anchor.end() == len(cell.source) else cell).id

    def to_cell(link: re.Match[str]) -> str:
        return f".ipynb#cell-id={holders[link[1]]})" if link[1] in holders else ".ipynb)"

    for cell in (cell for cell in cells if cell.cell_type == "markdown"):
        cell.source = re.sub(r"\.ipynb#([\w-]+)\)", to_cell, cell.source)
