"""The book's own markup: an exercise's difficulty, and a passage that starts folded."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from ..export.plain_markdown import DIFFICULTIES, FOLD_END

_log = logging.getLogger(__name__)


class FoldEdge(nodes.General, nodes.TextElement):
    """Where a folded passage starts, if it holds a title, or else where it ends."""


class FoldStart(SphinxDirective):
    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        title, messages = self.state.inline_text(self.arguments[0], self.lineno)
        edge = FoldEdge("", "", *title)
        self.set_source_info(edge)
        return [edge, *messages]


class FoldEnd(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        edge = FoldEdge()
        self.set_source_info(edge)
        return [edge]


def connect(app: Sphinx) -> None:
    app.add_directive("fold-start", FoldStart)
    app.add_directive("fold-end", FoldEnd)
    app.connect("doctree-resolved", _show_difficulty)
    app.connect("doctree-resolved", _fold)
    app.connect("doctree-resolved", _unlink_solutions)


def _unlink_solutions(app: Sphinx, doctree: nodes.document, _name: str) -> None:
    """A solution's title is the control that opens it, so it must not also lead away."""
    if app.builder.format == "html":
        for box in list(doctree.findall(nodes.Element)):
            if "solution" in box["classes"]:
                for link in list(box[0].findall(nodes.reference)):
                    link.replace_self(link.children)


def _show_difficulty(app: Sphinx, doctree: nodes.document, _name: str) -> None:
    for box in doctree.findall(nodes.Element):
        if "exercise" in box["classes"]:
            for word in (word for word in DIFFICULTIES if word in box["classes"]):
                gap = " " if app.builder.format == "html" else " · "
                box[0] += [nodes.Text(gap), nodes.inline("", word, classes=["difficulty"])]


def _fold(app: Sphinx, doctree: nodes.document, _name: str) -> None:
    edges = list(doctree.findall(FoldEdge))
    while edges:
        start = edges.pop(0)
        if not (start.children and edges and not edges[0].children):
            _log.warning("each fold-start needs a fold-end before the next", location=start)
            start.parent.remove(start)
            continue
        end = edges.pop(0)
        title = start.children
        if not _make_siblings(start, end):
            _log.warning("a fold that holds a heading must hold all its section", location=start)
        elif app.builder.format == "html":
            # Only tags go in, so that the sections between them keep their levels and anchors.
            opening = _html('<details class="fold"><summary>')
            start.replace_self([opening, nodes.inline("", "", *title), _html("</summary>")])
            end.replace_self(_html("</details>"))
            continue
        heading = nodes.strong("", "Optional: ", *title)
        start.replace_self(nodes.paragraph("", "", heading))
        end.replace_self(nodes.paragraph("", "", nodes.emphasis("", FOLD_END)))


def _make_siblings(start: nodes.Element, end: nodes.Element) -> bool:
    """Lift each edge out of the sections that it ends, until the two have the same parent."""
    while start.parent is not end.parent:
        edge = max(start, end, key=_depth)
        section = edge.parent
        rest = section.children[section.index(edge) + 1 :]
        # The next heading's label is the last thing in the section before it.
        if not isinstance(section, nodes.section) or any(
            not isinstance(node, nodes.target) for node in rest
        ):
            return False
        section.remove(edge)
        section.parent.insert(section.parent.index(section) + 1, edge)
    return True


def _depth(node: nodes.Node) -> int:
    return 1 + _depth(node.parent) if node.parent is not None else 0


def _html(markup: str) -> nodes.raw:
    return nodes.raw("", markup, format="html")
