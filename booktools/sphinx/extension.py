"""The Sphinx extension, which keeps pages' outputs fresh and adds the book's own parts."""

from typing import Any

from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from ..laboratory import directive as laboratory
from ..source import running
from ..source.pages import Page, pages
from . import (
    boxes,
    decks,
    footer,
    forwarding,
    indexing,
    links,
    lookup,
    mentions,
    predictions,
    printing,
    questions,
    site,
    taught,
)


class FailedPage(SphinxError):
    category = "A page failed"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("env-get-outdated", _run_pages)
    for part in (
        boxes,
        mentions,
        indexing,
        taught,
        predictions,
        questions,
        site,
        links,
        footer,
        forwarding,
        decks,
        lookup,
        printing,
        laboratory,
    ):
        part.connect(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _run_pages(app: Sphinx, env: BuildEnvironment, *_changes: set[str]) -> list[str]:
    """Run what is stale, and name the pages whose outputs differ from those that Sphinx holds."""
    found = [Page(name) for name in sorted(env.found_docs)]
    try:
        running.run_all(found)
    except running.PageError as error:
        raise FailedPage(str(error)) from None
    if {page.name for page in pages()} <= env.found_docs:
        running.forget_all_but(found)
    keys = {page.name: running.cache_key(page.text) for page in found}
    known = vars(env).get("output_keys", {})
    vars(env)["output_keys"] = keys
    return [name for name, key in keys.items() if known.get(name) != key]
