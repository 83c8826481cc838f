"""The links under every page: its source, a way to report a mistake, how to cite, and the PDF."""

import shutil
from html import escape
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

from ..source.pages import PDF, ROOT, pages
from ..source.repository import mistake_link, source_link


def connect(app: Sphinx) -> None:
    app.add_config_value("book_has_pdf", _pdf_is_current(), "html")
    app.connect("html-page-context", _add_links)
    app.connect("build-finished", _publish_pdf)


def _pdf_is_current() -> bool:
    """A PDF older than any page would be another book, so the site leaves it out."""
    edited = max((ROOT / f"{page.name}.md").stat().st_mtime for page in pages())
    return PDF.exists() and PDF.stat().st_mtime >= edited


def _add_links(
    app: Sphinx, name: str, _template: str, context: dict[str, Any], doctree: object
) -> None:
    if doctree is None:
        return
    repository, pathto = app.config.book_repository, context["pathto"]
    # The way to the page that one is on is "#".
    introduction = pathto(f"{pages()[0].name}.html", resource=True).rstrip("#")
    links = {
        "Source of this page": source_link(repository, f"{name}.md"),
        "Report a mistake": mistake_link(repository, f"{name}.md"),
        "How to cite the book": f"{introduction}#citing",
        "The book as a PDF": pathto(PDF.name, resource=True) if app.config.book_has_pdf else "",
    }
    shown = (f'<a href="{escape(to)}">{words}</a>' for words, to in links.items() if to)
    context["body"] += (
        f'<nav class="page-links" aria-label="About this page">{"".join(shown)}</nav>'
    )


def _publish_pdf(app: Sphinx, failure: Exception | None) -> None:
    if failure is None and app.builder.format == "html":
        published = Path(app.outdir) / PDF.name
        published.unlink(missing_ok=True)
        if app.config.book_has_pdf:
            shutil.copyfile(PDF, published)
