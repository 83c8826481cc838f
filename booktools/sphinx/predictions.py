"""Marks the figure that answers each Predict box, which the site veils until the reader asks."""

from docutils import nodes
from sphinx.application import Sphinx


def connect(app: Sphinx) -> None:
    app.connect("doctree-resolved", _mark_answers)


def _mark_answers(app: Sphinx, doctree: nodes.document, _name: str) -> None:
    if app.builder.format != "html":
        return
    asked = False
    for node in doctree.findall(nodes.Element):
        if isinstance(node, nodes.section):
            asked = False
        elif isinstance(node, nodes.admonition) and "predict" in node["classes"]:
            asked = True
        elif isinstance(node, nodes.figure) and asked:
            node["classes"].append("answer")
            asked = False
