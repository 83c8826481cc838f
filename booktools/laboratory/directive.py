"""The `{laboratory}` directive, whose argument is `market` or `policy`.

On the site it is that half of the laboratory. In print and in a notebook its text stands in for it.
"""

import json
from functools import partial
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import SphinxDirective

import pool_pricing as pp

from ..source.pages import ROOT, Page
from ..source.repository import binder_link
from .bundle import FOLDER, HERE, publish
from .worker.comparison import JACKET, compare
from .worker.contenders import CONTENDERS, Contender

PAGE = "book/laboratory"
_SCRIPTS = ("files", "python", "drawing", "market", "policy")


class FailedLaboratory(SphinxError):
    category = "The laboratory failed"


def connect(app: Sphinx) -> None:
    app.add_directive("laboratory", Laboratory)
    app.connect("html-page-context", _add_scripts)
    app.connect("build-finished", _publish)


def examples() -> dict[str, str]:
    """Return the code box's examples, by the title on the first line of each."""
    sources = [path.read_text("utf-8") for path in sorted((HERE / "examples").iterdir())]
    parts = (source.partition("\n") for source in sources)
    return {title.strip('"'): code.lstrip() for title, _, code in parts}


def book_scores() -> list[dict[str, Any]]:
    """Return the practice score of each of the book's policies that could enter the tournament."""
    scores = []
    for contender in CONTENDERS:
        if contender.knows != "everything" and not contender.not_if_closed:
            score = pp.practice(partial(_enter, contender))
            row = {"name": contender.name, "share": score.mean, "shareError": score.standard_error}
            scores.append(row)
    return scores


def _enter(contender: Contender, season: pp.Season) -> None:
    if contender.learns:
        contender.make(season)(season)
    else:
        season.follow(contender.make(season))


class Laboratory(SphinxDirective):
    required_arguments = 1
    has_content = True

    def run(self) -> list[nodes.Node]:
        part = self.arguments[0]
        data: dict[str, Any]
        if part == "market":
            data = {"fields": JACKET, "result": compare(JACKET)}
        elif part == "policy":
            data = {"examples": examples(), "scores": book_scores(), "binder": self._binder()}
        else:
            raise self.error(f"the laboratory has a market and a policy, but no {part!r}.")
        for source in (*(ROOT / "pool_pricing").rglob("*.py"), *HERE.rglob("*.*")):
            if source.suffix != ".pyc":
                self.env.note_dependency(str(source))
        markup = (HERE / f"{part}.html").read_text("utf-8")
        markup = markup.replace("@FOLDER@", f"../{FOLDER}")
        markup = markup.replace("@DATA@", json.dumps(data).replace("<", r"\u003c"))
        stand_in = addnodes.only("", *self.parse_content_to_nodes(), expr="not html")
        return [nodes.raw("", markup, format="html"), stand_in]

    def _binder(self) -> dict[str, str]:
        """Where to run what needs more than NumPy. Binder needs a public repository."""
        notebook = Page(PAGE).notebook
        if address := self.config.book_repository:
            return {"href": binder_link(address, notebook), "words": "Open this page in Binder"}
        words = "This copy of the book has no Binder, so download this page's notebook"
        return {"href": f"../notebooks/{notebook}", "words": words}


def _add_scripts(
    app: Sphinx, name: str, _template: str, context: dict[str, Any], _: object
) -> None:
    if name == PAGE:
        folder = context["pathto"](FOLDER, resource=True)
        style = f'<link rel="stylesheet" href="{folder}/page.css">'
        scripts = "".join(f'<script defer src="{folder}/{n}.js"></script>' for n in _SCRIPTS)
        context["metatags"] = context.get("metatags", "") + style + scripts


def _publish(app: Sphinx, failure: Exception | None) -> None:
    if failure is None and app.builder.format == "html" and PAGE in app.env.found_docs:
        try:
            publish(Path(app.outdir))
        except ValueError as error:
            raise FailedLaboratory(str(error)) from None
