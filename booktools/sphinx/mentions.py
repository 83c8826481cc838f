"""Links for what a page only mentions: results and exercises by number, and glossary terms."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms import SphinxTransform

from ..source.glossary import EVERYDAY, GLOSSARY, terms
from ..source.pages import pages
from ..source.targets import RESULT_KINDS, targets
from .boxes import FoldEdge
from .indexing import marked

_NUMBER = r"(?:\d+[A-Z]|[A-Z]\.?\d+|\d+(?:\.\d+)?)\b"
_BY_NUMBER = re.compile(
    rf"\b(?P<kind>{RESULT_KINDS}|Corollaries|[Ee]xercise)s?\s+"
    rf"(?P<numbers>{_NUMBER}(?:(?:,|\s+and|\s+or|\s+to)\s+{_NUMBER})*)"
    # "Theorem 3.1 of Besbes and Zeevi" is not ours.
    r"(?P<elsewhere>\s+(?:of|in)\s+(?:$|[A-Z]|their\b))?"
)
_NOT_PROSE = (
    nodes.title,
    FoldEdge,
    nodes.reference,
    nodes.FixedTextElement,
    nodes.literal,
    nodes.math,
    nodes.Invisible,
    nodes.citation,
    addnodes.pending_xref,
    addnodes.desc,
    addnodes.glossary,
    addnodes.only,
)

_Replacement = tuple[int, int, list[nodes.Node]]


def connect(app: Sphinx) -> None:
    # As settings, so that every page is read again when one of these changes.
    named = {t.name: t.label for t in targets(pages()).values() if t.kind in ("box", "exercise")}
    app.add_config_value("book_named", named, "env")
    spellings = {alias.lower(): (term.name, alias) for term in terms() for alias in term.aliases}
    spellings |= {term.name.lower(): (term.name, term.name) for term in terms()}
    app.add_config_value("book_terms", spellings, "env")
    app.add_config_value("book_homes", {term.name: term.homes for term in terms()}, "env")
    app.add_transform(LinkMentions)


class LinkMentions(SphinxTransform):
    # Before Sphinx collects the entries of the index.
    default_priority = 700

    def apply(self, **_options: Any) -> None:
        for element in self.document.findall(nodes.TextElement):
            _join_lines(element)
        self._replace(self._results)
        if self.env.docname == GLOSSARY.name:
            return
        longest_first = sorted(self.config.book_terms, key=len, reverse=True)
        choices = "|".join(re.escape(name).replace(r"\ ", r"\s+") for name in longest_first)
        self._term = re.compile(rf"(?<![\w–-])({choices})(?:e?s)?(?![\w–-])", re.IGNORECASE)
        self._seen: set[tuple[str, bool]] = set()
        self._replace(self._terms)
        self._index_at_home()

    def _is_home(self, term: str) -> bool:
        return self.env.docname in self.config.book_homes[term]

    def _index_at_home(self) -> None:
        """Index the terms that this page teaches but never stresses, where it first uses them."""
        for paragraph in list(self.document.findall(nodes.paragraph)):
            if _is_in_output(paragraph):
                continue
            for match in self._term.finditer(paragraph.astext()):
                term, entry = self.config.book_terms[_spelling(match)]
                if self._is_home(term) and (entry, True) not in self._seen:
                    self._seen.add((entry, True))
                    paragraph[:0] = marked(self.document, entry, main=True)

    def _replace(self, find: Callable[[nodes.Text], Iterator[_Replacement]]) -> None:
        for text in list(self.document.findall(nodes.Text)):
            if any(isinstance(node, _NOT_PROSE) for node in _ancestors(text)):
                continue
            parts: list[nodes.Node] = []
            done = 0
            for start, end, replacement in find(text):
                parts += [nodes.Text(text[done:start]), *replacement]
                done = end
            if parts:
                siblings = text.parent
                # By identity, since two pieces of text with the same words are equal.
                place = next(i for i, node in enumerate(siblings.children) if node is text)
                siblings[place : place + 1] = [*parts, nodes.Text(text[done:])]

    def _results(self, text: nodes.Text) -> Iterator[_Replacement]:
        inside = {name for node in _ancestors(text) for name in node["ids"]}
        for match in _BY_NUMBER.finditer(text):
            if match["elsewhere"]:
                continue
            kind = match["kind"].capitalize().replace("ies", "y")
            for number in re.compile(_NUMBER).finditer(text, *match.span("numbers")):
                label = self.config.book_named.get(f"{kind} {number[0]}")
                if label and label not in inside:
                    first = number.start() == match.start("numbers")
                    start, end = match.start() if first else number.start(), number.end()
                    yield start, end, [self._link("ref", label, text[start:end])]

    def _terms(self, text: nodes.Text) -> Iterator[_Replacement]:
        """Link and index a term where the page first uses it, and where it first stresses it."""
        if _is_in_output(text):
            return
        for match in self._term.finditer(text):
            spelling = _spelling(match)
            term, entry = self.config.book_terms[spelling]
            stressed = isinstance(text.parent, nodes.strong | nodes.emphasis)
            defined = stressed and text.parent.astext() == text[slice(*match.span())]
            if (entry, defined) in self._seen or (spelling in EVERYDAY and not defined):
                continue
            self._seen |= {(entry, defined), (entry, False)}
            words = text[slice(*match.span())]
            link, main = self._link("term", term, words), defined and self._is_home(term)
            yield *match.span(), [*marked(self.document, entry, main=main), link]

    def _link(self, role: str, target: str, words: str) -> nodes.Node:
        shown = nodes.inline("", words, classes=["std", f"std-{role}"])
        options = {"refdomain": "std", "refexplicit": True, "refdoc": self.env.docname}
        return addnodes.pending_xref("", shown, reftype=role, reftarget=target, **options)


def _spelling(match: re.Match[str]) -> str:
    return " ".join(match[1].lower().split())


def _is_in_output(node: nodes.Node) -> bool:
    """An output has a copy of its caption for each format, and all but one will be dropped."""
    return any("nb_element" in ancestor for ancestor in _ancestors(node))


def _join_lines(element: nodes.Element) -> None:
    """Each line of the source is a node of its own, and a name may run over two."""
    joined: list[nodes.Node] = []
    for is_text, run in groupby(element.children, lambda node: isinstance(node, nodes.Text)):
        parts = list(run)
        joined += [nodes.Text("".join(map(str, parts)))] if is_text else parts
    element[:] = joined


def _ancestors(node: nodes.Node) -> Iterator[nodes.Element]:
    while node.parent is not None:
        node = node.parent
        yield node
