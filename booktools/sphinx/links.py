"""The site's notebooks and wheel, and the links that download them or open them in Binder."""

from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxRole

from ..export import notebooks, slides
from ..export.wheel import WHEEL, publish_wheel
from ..source.pages import PACKAGE, Page, pages
from ..source.repository import binder_link, repository


def connect(app: Sphinx) -> None:
    app.add_config_value("book_repository", repository(), "env")
    app.add_role("assignment", AssignmentLinks())
    app.add_role("wheel", WheelLink())
    app.connect("html-page-context", _link_under_title)
    app.connect("build-finished", _write_downloads)


class AssignmentLinks(SphinxRole):
    """{assignment}`name` offers the students' copy of that assignment."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        notebook = f"assignments/{self.text}.ipynb"
        links = _links(self.env.docname, notebook, self.config.book_repository)
        in_print = rf"\texttt{{{self.text}.ipynb}}"
        return [nodes.raw("", links, format="html"), nodes.raw("", in_print, format="latex")], []


class WheelLink(SphinxRole):
    """{wheel}`words` offers the package's wheel."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        download = "../" * self.env.docname.count("/") + WHEEL
        link = nodes.raw("", f'<a href="{download}" download>', format="html")
        return [link, nodes.Text(self.text), nodes.raw("", "</a>", format="html")], []


def _links(page: str, notebook: str, address: str, deck: str = "") -> str:
    download = "../" * page.count("/") + f"notebooks/{notebook}"
    links = f'<a href="{escape(download)}" download>Download the notebook</a>'
    if address:
        links += f' <a href="{escape(binder_link(address, notebook))}">Open in Binder</a>'
    if deck:
        links += f' <a href="../{deck}">Slides</a>'
    return f'<span class="notebook-links">{links}</span>'


def _link_under_title(
    app: Sphinx, name: str, _template: str, context: dict[str, Any], doctree: object
) -> None:
    if doctree is not None and (page := Page(name)).has_code:
        is_chapter = any(each.name == name and each.chapter for each in pages())
        deck = slides.address(page) if is_chapter else ""
        links = _links(name, page.notebook, app.config.book_repository, deck)
        context["body"] = context["body"].replace("</h1>", f"</h1><p>{links}</p>", 1)


def _write_downloads(app: Sphinx, failure: Exception | None) -> None:
    if failure is None and app.builder.format == "html":
        notebooks.write_all(Path(app.outdir) / "notebooks", only=app.env.found_docs)
        if PACKAGE.name in app.env.found_docs:
            publish_wheel(Path(app.outdir))
