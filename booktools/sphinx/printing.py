"""What Sphinx must do differently for print. `print.tex.txt` holds the part written in LaTeX."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole


class InPrint(SphinxRole):
    """{in-print}`text` shows the text in the PDF alone."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        return [nodes.emphasis("", self.text, classes=["in-print"])], []


def connect(app: Sphinx) -> None:
    app.add_role("in-print", InPrint())
    app.connect("doctree-resolved", _adapt)


def _adapt(app: Sphinx, doctree: nodes.document, _name: str) -> None:
    if app.builder.format != "latex":
        for text in list(doctree.findall(nodes.emphasis)):
            if "in-print" in text["classes"]:
                text.parent.remove(text)
        return
    # Sphinx writes no LaTeX label for a box, so links to theorems would lead nowhere.
    for box in list(doctree.findall(nodes.admonition)):
        if box["ids"]:
            box.parent.insert(box.parent.index(box), nodes.target(ids=box["ids"]))
            box["ids"] = []
    # sphinx-exercise gives its labels another name, and redirects only links from the same page.
    for link in list(doctree.findall(nodes.reference)):
        label = link.get("refuri", link.get("refid", "")).rpartition("#")[2]
        if label.startswith("term-"):
            # Print has the index, and reads better without a coloured word in every line.
            link.replace_self(nodes.Text(link.astext()))
        elif label.startswith("ex-"):
            # LaTeX drops a space at the start of a link, as in a solution's title.
            opening = " " * link.astext().startswith(" ") + rf"\hyperref[exercise:{label}]{{"
            link.replace_self([_latex(opening), *link.children, _latex("}")])


def _latex(code: str) -> nodes.raw:
    return nodes.raw("", code, format="latex")
