"""The `{feature-table}` directive: what each function declares about a market's features."""

from importlib import import_module

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from pool_pricing._model.features import DECLARED, FEATURES, Feature, Support

from ..source.pages import ROOT

_MODULES = ("pool_pricing", "pool_pricing.figures", "pool_pricing.gym")


def feature_table() -> str:
    """Return the table as Markdown, with a row for each public name that meets a market."""
    rows = [["Name", *(feature.name.capitalize() for feature in FEATURES)]]
    rows.append(["---"] * len(rows[0]))
    for module in _MODULES:
        for name in sorted(import_module(module).__all__, key=str.lower):
            if name in DECLARED:
                cells = [_cell(DECLARED[name], feature) for feature in FEATURES]
                rows.append([f"{{py:obj}}`~{module}.{name}`", *cells])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _cell(support: Support, feature: Feature) -> str:
    if feature in support.handled:
        return "**yes**"
    if feature in support.alone:
        return "**alone**"
    return "warns" if feature in support.tolerated else "no"


class FeatureTable(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        for source in (ROOT / "pool_pricing").rglob("*.py"):
            self.env.note_dependency(str(source))
        return self.parse_text_to_nodes(feature_table())


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_directive("feature-table", FeatureTable)
    return {"parallel_read_safe": True}
