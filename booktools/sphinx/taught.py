"""The package's entries: their symbols, and `.. taught:: 3 4`, which links to their chapters."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from ..source.pages import pages

_SYMBOL = re.compile(r"(?<![\w.])(\w\u0302?)_([a-z0-9]|\{[^{}]+\})(?!\w)")


class Taught(SphinxDirective):
    """Takes chapters' numbers, or the names of appendices' files."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        known = {str(page.chapter or page.name.rpartition("/")[2]): page for page in pages()}
        line = nodes.paragraph("", "Taught in ", classes=["taught"])
        for count, key in enumerate(self.arguments[0].split()):
            if key not in known:
                raise self.error(f"{key!r} is not a chapter or an appendix in _toc.yml.")
            page = known[key]
            shown = nodes.inline("", f"{'chapter' if page.chapter else 'appendix'} {page.number}")
            options = {"refdomain": "std", "reftype": "doc", "refexplicit": True, "refwarn": True}
            line += nodes.Text(" and " if count else "")
            line += addnodes.pending_xref(
                "", shown, reftarget=f"/{page.name}", refdoc=self.env.docname, **options
            )
        line += nodes.Text(".")
        return [line]


def connect(app: Sphinx) -> None:
    app.add_directive("taught", Taught)
    app.connect("object-description-transform", _after_the_summary)
    app.connect("object-description-transform", _set_subscripts)


def _after_the_summary(_app: Sphinx, _domain: str, _kind: str, content: nodes.Element) -> None:
    """Autodoc puts the line at the end of the docstring, where it would be missed."""
    for line in content.children[1:]:
        if isinstance(line, nodes.paragraph) and "taught" in line["classes"]:
            content.remove(line)
            content.insert(1, line)


def _set_subscripts(_app: Sphinx, _domain: str, _kind: str, content: nodes.Element) -> None:
    """Docstrings write v_i, to read well in a terminal."""
    for text in list(content.findall(nodes.Text)):
        pieces = _SYMBOL.split(text.astext())
        if len(pieces) > 1 and isinstance(text.parent, nodes.paragraph | nodes.inline):
            kinds = [nodes.inline, nodes.emphasis, nodes.subscript]
            parts = [kinds[i % 3]("", p.strip("{}") if i % 3 else p) for i, p in enumerate(pieces)]
            text.parent.replace(text, parts)
