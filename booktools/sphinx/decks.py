"""Writes each chapter's slides as its page is written, and offers {slides}`3 4` to link to them."""

from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole

from ..export import slides
from ..source.pages import pages


def connect(app: Sphinx) -> None:
    app.add_role("slides", DeckLinks())
    # After the sliders' frames have become files, which the deck then shares.
    app.connect("html-page-context", _write_deck, priority=800)
    app.connect("build-finished", _copy_assets)


class DeckLinks(SphinxRole):
    """Takes chapters' numbers. In print they are plain numbers."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        chapters = {page.number: page for page in pages() if page.chapter}
        root = "../" * self.env.docname.count("/")
        links: list[nodes.Node] = []
        for number in self.text.split():
            to = root + slides.address(chapters[number])
            opening = f'<a href="{to}" aria-label="Slides for chapter {number}">'
            links += [nodes.Text(", " if links else ""), nodes.raw("", opening, format="html")]
            links += [nodes.Text(number), nodes.raw("", "</a>", format="html")]
        return links, []


def _write_deck(
    app: Sphinx, name: str, _template: str, context: dict[str, Any], _doctree: object
) -> None:
    for page in pages():
        if page.name == name and page.chapter and page.has_code:
            path = Path(app.outdir) / slides.address(page)
            path.parent.mkdir(exist_ok=True)
            path.write_text(slides.deck(page, context["body"]), "utf-8")


def _copy_assets(app: Sphinx, failure: Exception | None) -> None:
    if failure is None and app.builder.format == "html":
        slides.copy_assets(Path(app.outdir))
