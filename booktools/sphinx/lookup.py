"""The data behind search and previews. It is written as scripts, which load from disk too."""

import json
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from ..source.glossary import GLOSSARY, terms
from ..source.pages import Page, pages
from ..source.targets import targets

_UNWANTED = re.compile(r"<(script|style|details)\b.*?</\1>", re.DOTALL)


def connect(app: Sphinx) -> None:
    # A preview may bring mathematics to a page that has none of its own.
    app.set_html_assets_policy("always")
    app.connect("html-page-context", _write_previews, priority=900)
    app.connect("build-finished", _write_catalogue)


def _entries(page: Page) -> list[dict[str, Any]]:
    """What can be searched for and previewed on a page."""
    found: list[dict[str, Any]] = [
        {"anchor": t.anchor, "number": t.number, "title": re.sub(r"[$\\]", "", t.title)}
        for t in targets([page]).values()
        if t.kind != "section"
    ]
    if page.name == GLOSSARY.name:
        found += [{"anchor": t.anchor, "title": t.name, "aliases": t.aliases} for t in terms()]
    return found


def _write_catalogue(app: Sphinx, failure: Exception | None) -> None:
    if failure is None and app.builder.format == "html":
        listed = {page.name: page for page in pages()}
        built = [listed.get(name, Page(name)) for name in sorted(app.env.found_docs)]
        catalogue = {page.name: _entries(page) for page in built}
        _write(app, "_static/catalogue.js", f"const BOOK_CATALOGUE = {_json(catalogue)};")


def _write_previews(
    app: Sphinx, name: str, _template: str, context: dict[str, Any], doctree: object
) -> None:
    if doctree is not None:
        anchors = (entry["anchor"] for entry in _entries(Page(name)))
        previews = {anchor: _excerpt(context["body"], anchor) for anchor in anchors}
        _write(app, f"_previews/{name}.js", f"BOOK_PREVIEWS[{_json(name)}] = {_json(previews)};")


def _excerpt(body: str, anchor: str) -> str:
    """Return the element with this id, or for a term, the term and its definition."""
    start = re.search(rf'<(\w+)[^<>]* id="{re.escape(anchor)}"', body)
    if start is None:
        raise ValueError(f"the source names {anchor!r}, but the page has no such anchor.")
    depth, name = 0, "dd" if start[1] == "dt" else start[1]
    for tag in re.compile(rf"<(/?){name}\b[^>]*>").finditer(body, start.start()):
        depth += -1 if tag[1] else 1
        if not depth:
            break
    return _UNWANTED.sub("", body[start.start() : tag.end()])


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"))


def _write(app: Sphinx, name: str, script: str) -> None:
    path = Path(app.outdir) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(script + "\n")
