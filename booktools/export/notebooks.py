"""Each page as an ordinary notebook."""

import hashlib
import tempfile
from collections.abc import Container, Iterator, Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ..source.citations import reference
from ..source.pages import Page, pages
from ..source.repository import site_address
from ..source.running import executed, run_all
from ..source.targets import labels_in, numbers, targets
from .notebook_links import Links, anchors, point_at_cells
from .plain_markdown import SOLUTION_HEADING, cited_keys, passages, plain_markdown
from .wheel import install_code

_ASSIGNMENTS = "book/appendix/assignments"
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
_FOLDED_CODE = {"jupyter": {"source_hidden": True}}
_NOTE = (
    "*From the book* Pricing for a Pool *(text CC BY 4.0, code MIT).* Run all the cells; the one "
    "above installs the package `pool_pricing` if it is missing. Plotting code and solutions start "
    "folded: click to open them."
)
_NOTE_ON_HER_MARKET = (
    " **To use your own market,** change the cell that sets `jacket` and run all the cells again. "
    "The figures and other outputs will follow. The prose and the captions will not: they describe "
    "the book's jacket, and their numbers were worked out when this notebook was written."
)
_ANSWER = "# Your answer. For words and formulas, add a Markdown cell.\n"


def notebook(
    page: Page, numbered: Mapping[str, str], links: Links, figures: str = "frames"
) -> NotebookNode:
    """Return the page with no outputs, with its prose in plain Markdown and its numbers filled."""
    cells: list[NotebookNode] = []
    for cell in executed(page.text, figures).cells:
        if "caption" in cell.metadata:
            if cells[-1].cell_type != "markdown" or cells[-1].source == SOLUTION_HEADING:
                cells.append(new_markdown_cell())
            cells[-1].source += f"\n\n{anchors([cell.metadata.name])}"
        cells += (_code if cell.cell_type == "code" else _prose)(cell, numbered, links)
    if page.number:
        cells[0].source = cells[0].source.replace("# ", f"# {page.number}. ", 1)
    follows = any("parameters" in cell.metadata.get("tags", []) for cell in cells)
    note = new_markdown_cell(_NOTE + _NOTE_ON_HER_MARKET * follows)
    cells[:0] = [_install_cell(links.address), note]
    if keys := cited_keys(page.text):
        lines = [f"- {reference(key)}" for key in keys]
        cells.append(new_markdown_cell("\n".join(["## References", "", *lines])))
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    result: NotebookNode = new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})
    return result


def write_all(
    folder: Path, *, only: Container[str] | None = None, figures: str = "frames", keep: bool = False
) -> None:
    """Write the pages' notebooks and the assignments.

    With `keep`, they are a reader's working copies in the checkout: spare any that were edited.
    """
    book = [page for page in pages() if only is None or page.name in only]
    runnable = [page for page in book if page.has_code]
    run_all(runnable, figures)
    numbered, known, address = numbers(book), targets(book), site_address()
    written = {}
    for page in runnable:
        links = Links(page, known, address, "checkout" if keep else "site")
        written[folder / page.notebook] = notebook(page, numbered, links, figures)
    point_at_cells(list(written.values()))
    for path, result in written.items():
        if keep and _edited(path):
            print(f"Keeping your changes to {path.name}; delete it to get a fresh copy.")
            continue
        result.metadata.as_published = _fingerprint(result)
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(result, path)
    if any(page.name == _ASSIGNMENTS for page in book):
        _write_assignments(folder / "assignments", address, keep)


def _write_assignments(folder: Path, address: str, keep: bool) -> None:
    from course.release import write_student_copies

    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as fresh:
        for path in write_student_copies(Path(fresh)):
            if not (keep and (folder / path.name).exists()):
                assignment = nbformat.read(path, as_version=4)
                assignment.cells.insert(0, _install_cell(address))
                nbformat.write(assignment, folder / path.name)


def _install_cell(address: str) -> NotebookNode:
    cell: NotebookNode = new_code_cell(install_code(address), id="install", metadata=_FOLDED_CODE)
    return cell


def _prose(cell: NotebookNode, numbered: Mapping[str, str], links: Links) -> Iterator[NotebookNode]:
    for passage in passages(cell.source):
        text = plain_markdown(passage, numbered, links)
        # JupyterLab folds from a heading's cell to the next heading.
        if text.startswith(SOLUTION_HEADING):
            yield new_code_cell(_ANSWER)
            yield new_markdown_cell(
                SOLUTION_HEADING, metadata={"jp-MarkdownHeadingCollapsed": True}
            )
            text = text.removeprefix(SOLUTION_HEADING).strip()
        if text:
            yield new_markdown_cell(f"{anchors(labels_in(passage))}\n\n{text}".strip())


def _code(cell: NotebookNode, numbered: Mapping[str, str], links: Links) -> Iterator[NotebookNode]:
    tags = cell.metadata.get("tags", [])
    if "parameters" in tags:
        yield new_code_cell(cell.source, metadata={"tags": ["parameters"]})
    else:
        hidden = {"hide-input", "remove-input", "remove-cell"} & {*tags}
        yield new_code_cell(cell.source, metadata=_FOLDED_CODE if hidden else {})
    if "caption" in cell.metadata:
        name, caption = cell.metadata.name, plain_markdown(cell.metadata.caption, numbered, links)
        yield new_markdown_cell(f"**Fig. {numbered[name]}.** {caption}")


def _fingerprint(book: NotebookNode) -> str:
    return hashlib.sha256(repr([cell.source for cell in book.cells]).encode()).hexdigest()[:16]


def _edited(path: Path) -> bool:
    if not path.exists():
        return False
    try:
        found = nbformat.read(path, as_version=4)
    except (ValueError, nbformat.ValidationError):
        return True
    return bool(found.metadata.get("as_published") != _fingerprint(found))
