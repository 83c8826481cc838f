"""Running pages' code, and keeping the outputs until the code or the package changes."""

import hashlib
import json
import os
import re
import sys
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from jupytext.myst import myst_to_notebook
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from . import computed
from .pages import BUILD, ROOT, Page

CACHE = BUILD / "outputs"

# A live slider calls `draw` after the whole notebook has run, and must still get the same picture.
_CHECK_SLIDERS = """\
for _figure in list(Out.values()):
    if type(_figure).__name__ == "InteractiveFigure":
        assert _figure._canvas.frame(_figure._canvas.start) == _figure._first, (
            f"The figure '{_figure}' comes out differently at the end of the page. "
            "Seed its draw function, and do not rebind the names that it uses."
        )
"""


class PageError(Exception):
    """A page's code failed, or the page breaks a rule of the book."""


def cache_key(text: str, figures: str = "frames") -> str:
    """Return a name for everything that a page's outputs depend on. Its prose is not part of it."""
    return _key(_steps(parse(text)), figures)


def executed(text: str, figures: str = "frames") -> NotebookNode:
    """Return a page as a notebook with its outputs and its numbers, running it only if need be."""
    notebook = parse(text)
    results = iter(_outputs(_steps(notebook), figures))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = nbformat.from_dict(next(results))
        if computed.fields("\n".join(_prose(cell).values())):
            values = iter(json.loads(next(results)[0]["text"]))
            for name, prose in _prose(cell).items():
                (cell if name == "source" else cell.metadata)[name] = computed.fill(prose, values)
    return notebook


def run_all(wanted: Iterable[Page], figures: str = "frames") -> None:
    """Bring these pages' outputs up to date, one page to a core."""

    def run(page: Page) -> str:
        steps = _steps(parse(page.text))
        if steps and not _cached(steps, figures).exists():
            print(f"running {page.name}.md", file=sys.stderr, flush=True)
            try:
                _outputs(steps, figures)
            except PageError as error:
                return f"{page.name}.md: {error}"
        return ""

    with ThreadPoolExecutor(min(os.cpu_count() or 1, 8)) as workers:
        failures = list(filter(None, workers.map(run, wanted)))
    if failures:
        raise PageError("\n\n".join(failures))


def forget_all_but(kept: Iterable[Page]) -> None:
    """Delete the outputs that no page uses any more."""
    keys = {cache_key(page.text) for page in kept}
    for path in CACHE.glob("frames-*.json"):
        if path.stem not in keys:
            path.unlink()


def parse(text: str) -> NotebookNode:
    """Return a page as a notebook that has not been run."""
    notebook: NotebookNode = myst_to_notebook(text, add_source_map=True)
    return notebook


def _prose(cell: NotebookNode) -> dict[str, str]:
    if cell.cell_type != "code":
        return {"source": cell.source}
    return {name: cell.metadata[name] for name in ("caption", "alt") if name in cell.metadata}


def _steps(notebook: NotebookNode) -> list[str]:
    """The code to run: each cell, and after it whatever its prose asks for."""
    steps = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            steps.append(cell.source)
        if wanted := computed.fields("\n".join(_prose(cell).values())):
            steps.append(computed.printing_code(wanted))
    return steps


def _key(steps: list[str], figures: str) -> str:
    libraries = [version(name) for name in ("numpy", "scipy", "matplotlib")]
    digest = hashlib.sha256(json.dumps([steps, libraries]).encode())
    for path in [Path(__file__), *sorted((ROOT / "pool_pricing").rglob("*"))]:
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.name.encode() + path.read_bytes())
    return f"{figures}-{digest.hexdigest()[:24]}"


def _cached(steps: list[str], figures: str) -> Path:
    return CACHE / f"{_key(steps, figures)}.json"


def _outputs(steps: list[str], figures: str) -> Any:
    if not steps:
        return []
    path = _cached(steps, figures)
    if not path.exists():
        outputs = json.dumps(_execute(steps, figures))
        path.parent.mkdir(parents=True, exist_ok=True)
        # Written aside first, so that an interrupted build leaves no half of a file.
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(outputs)
        partial.replace(path)
    return json.loads(path.read_text())


def _execute(steps: list[str], figures: str) -> list[list[NotebookNode]]:
    cells = [nbformat.v4.new_code_cell(step) for step in [*steps, _CHECK_SLIDERS]]
    # With no folders to search, the kernel is this interpreter, whatever else is registered.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        nbformat.v4.new_notebook(cells=cells),
        km=manager,
        timeout=900,
        coalesce_streams=True,
        store_widget_state=False,
        extra_arguments=["--log-level=ERROR", "--HistoryManager.hist_file=:memory:"],
    )
    environment = os.environ | {
        "POOL_PRICING_FIGURES": figures,
        "PYTHONPATH": str(ROOT),
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }
    with tempfile.TemporaryDirectory() as elsewhere:
        try:
            client.execute(cwd=elsewhere, env=environment, cleanup_kc=True)
        except CellExecutionError as error:
            raise PageError(re.sub(r"\x1b\[[\d;]*m", "", str(error))) from None
    for cell in cells:
        for output in cell.outputs:
            text = output.get("text", "")
            if output.get("name") == "stderr" and "building the font cache" not in text:
                raise PageError(f"this cell warns:\n{cell.source}\n\n{text}")
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
    return [cell.outputs for cell in cells[:-1]]
