"""The index: entries for the book's boxes and terms, and the directive that lists them all."""

import re
from collections import defaultdict
from itertools import groupby
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms import SphinxTransform
from sphinx.util.docutils import SphinxDirective
from sphinx.util.nodes import make_id, make_refnode

from ..source.glossary import GLOSSARY, terms
from ..source.pages import PACKAGE, Page, pages
from ..source.targets import targets

_PAGE = "book/appendix/index"
_NAMED_PAGES = {"book/intro": "introduction", GLOSSARY.name: "glossary", PACKAGE.name: "package"}


class IndexList(nodes.General, nodes.Element):
    """Where the index goes, once every page has been read."""


class BookIndex(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        return [IndexList()]


def connect(app: Sphinx) -> None:
    app.add_directive("book-index", BookIndex)
    app.add_transform(IndexBoxes)
    app.connect("env-get-updated", _always_rewrite)
    app.connect("doctree-resolved", _list_entries)


def marked(document: nodes.document, entry: str, *, main: bool) -> list[nodes.Node]:
    """Return nodes that put this place into the index. A main entry is where it is defined."""
    anchor = make_id(document.settings.env, document, "index")
    target = nodes.target("", "", ids=[anchor])
    document.set_id(target)
    return [_entry(entry, anchor, main=main), target]


def _entry(entry: str, anchor: str, *, main: bool = True) -> addnodes.index:
    return addnodes.index(entries=[("single", entry, anchor, "main" * main, None)], inline=True)


class IndexBoxes(SphinxTransform):
    """Index each theorem and definition that has a name, and the other names of each term."""

    default_priority = 700

    def apply(self, **_options: Any) -> None:
        on_page = targets([Page(self.env.docname)])
        for box in list(self.document.findall(nodes.admonition)):
            target = next((on_page[name] for name in box["ids"] if name in on_page), None)
            if not (target and {"theorem", "definition"} & {*box["classes"]}):
                continue
            about = re.sub(r"\\|\$|;", "", target.title.split(": ", 1)[-1])
            if target.name:
                kind, number = target.name.split()
                entry = f"{kind}; {number}, {about}"
            else:
                entry = re.sub(r"^(?:[Tt]he|An?) ", "", about)
            box.insert(1, _entry(entry, target.anchor))
        if self.env.docname == GLOSSARY.name:
            aliases = {term.name: term.aliases for term in terms()}
            for name in list(self.document.findall(nodes.term)):
                name += [_entry(alias, name["ids"][0]) for alias in aliases[name.astext()]]


def _always_rewrite(_app: Sphinx, env: BuildEnvironment) -> list[str]:
    return [_PAGE] if _PAGE in env.found_docs else []


def _list_entries(app: Sphinx, doctree: nodes.document, here: str) -> None:
    for place in list(doctree.findall(IndexList)):
        if app.builder.format == "latex":
            place.replace_self(nodes.raw("", r"\printbookindex", format="latex"))
            continue
        links = _links_by_entry(app, here)
        letters, groups = nodes.paragraph(classes=["index-letters"]), []
        for letter, entries in groupby(sorted(links, key=_order), lambda e: e[0].upper()):
            anchor = f"index-{letter.lower()}"
            letters += [nodes.reference("", letter, refid=anchor), nodes.Text(" ")]
            lines = nodes.bullet_list(classes=["index-entries"])
            for entry in entries:
                line = nodes.paragraph("", entry.replace("; ", " ") + " ")
                for link in links[entry]:
                    line += [nodes.Text(" "), link]
                lines += nodes.list_item("", line)
            groups += [nodes.rubric("", letter, ids=[anchor]), lines]
        place.replace_self([letters, *groups])


def _links_by_entry(app: Sphinx, here: str) -> dict[str, list[nodes.Node]]:
    """For each entry, one link to each page that has it: to its definition, if it is there."""
    found = app.env.domaindata["index"]["entries"]
    links = defaultdict(list)
    for page in pages():
        places: dict[str, tuple[str, bool]] = {}
        for _kind, entry, anchor, main, _key in found.get(page.name, []):
            entry = entry.replace(" (in module pool_pricing)", "").replace("(pool_pricing.", "(")
            if entry not in places or (main and not places[entry][1]):
                places[entry] = anchor, bool(main)
        for entry, (anchor, main) in places.items():
            words = _NAMED_PAGES.get(page.within or page.name) or page.number or _short(page)
            shown = (nodes.strong if main else nodes.inline)("", words)
            title = app.env.titles[page.name].astext()
            links[entry].append(make_refnode(app.builder, here, page.name, anchor, shown, title))
    return links


def _short(page: Page) -> str:
    return page.name.rpartition("/")[2]


def _order(entry: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(3), entry.lower())
