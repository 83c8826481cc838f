"""A page that has been split keeps its anchors: each leads on to the part that now holds it."""

import re
from html import escape
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from ..source.pages import pages

# Sphinx numbers these afresh on every page, so they are nobody's address.
_AUTOMATIC = re.compile(r"(id|index-)\d+")


def connect(app: Sphinx) -> None:
    app.connect("html-page-context", _forward)


def _forward(
    app: Sphinx, name: str, _template: str, context: dict[str, Any], doctree: nodes.document | None
) -> None:
    parts = [page.name for page in pages() if page.within == name]
    if doctree is None or not parts:
        return
    taken = _anchors(doctree)
    for part in (part for part in parts if part in app.env.found_docs):
        for anchor in sorted(moved := _anchors(app.env.get_doctree(part)) - taken):
            address = escape(f"{context['pathto'](part)}#{anchor}")
            context["body"] += (
                f'<a id="{escape(anchor)}" class="moved" href="{address}" hidden></a>'
            )
        taken |= moved


def _anchors(doctree: nodes.document) -> set[str]:
    found = {anchor for node in doctree.findall(nodes.Element) for anchor in node["ids"]}
    return {anchor for anchor in found if not _AUTOMATIC.fullmatch(anchor)}
