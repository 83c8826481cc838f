"""The reader that Sphinx uses for every page: its source in, a notebook for MyST-NB out."""

import re
from html import escape

import nbformat
from bs4 import BeautifulSoup
from nbformat import NotebookNode

from ..source.running import PageError, executed

_FIGURE_KEYS = ("name", "caption", "alt")


def read(text: str) -> NotebookNode:
    """Return the executed page, with each figure alone in its cell, for MyST-NB to caption."""
    notebook = executed(text)
    imports = next((cell for cell in notebook.cells if cell.cell_type == "code"), None)
    if imports and "import " in imports.source and not imports.outputs:
        # These stay at the top, where someone who copies the code below will look for them.
        prompts = {"code_prompt_show": "Show the imports", "code_prompt_hide": "Hide the imports"}
        imports.metadata.mystnb = prompts
    _gather_folded_code([cell for cell in notebook.cells if "mystnb" not in cell.metadata])
    cells: list[NotebookNode] = []
    lines: list[int] = []
    for cell, line in zip(notebook.cells, notebook.metadata.source_map, strict=True):
        parts = _split_figure(cell) if cell.cell_type == "code" else [cell]
        cells += parts
        lines += [line] * len(parts)
    notebook.cells, notebook.metadata.source_map = cells, lines
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    return notebook


def _gather_folded_code(cells: list[NotebookNode]) -> None:
    """Move folded code that shows nothing into the nearest fold that has an output under it.

    That is the next one, or else the last, but never across the edge of a solution. If there is
    none, the code is left to the notebook.
    """
    stretches: list[list[NotebookNode]] = [[]]
    for cell in cells:
        if cell.cell_type != "code" and "{solution-" in cell.source:
            stretches.append([])
        elif "hide-input" in cell.metadata.get("tags", []):
            stretches[-1].append(cell)
    for folded in stretches:
        hosts, waiting = [cell for cell in folded if cell.outputs], []
        for cell in folded:
            waiting.append(cell.source)
            if cell.outputs:
                cell.source, waiting = "\n\n\n".join(waiting), []
            else:
                cell.metadata.tags = ["remove-cell"]
        if hosts:
            hosts[-1].source = "\n\n\n".join([hosts[-1].source, *waiting])


def _split_figure(cell: NotebookNode) -> list[NotebookNode]:
    images = [output for output in cell.outputs if "image/png" in output.get("data", {})]
    cell.outputs = [output for output in cell.outputs if output not in images]
    for output in cell.outputs:
        _add_printable_table(output.get("data", {}))
    described = [key for key in _FIGURE_KEYS if key in cell.metadata]
    if not (images or described):
        return [cell]
    if len(images) != 1 or len(described) != len(_FIGURE_KEYS):
        raise PageError(
            "a figure's cell must show one figure and have a name, a caption and alt text; "
            f"this one shows {len(images)} and has {described}:\n{cell.source}"
        )
    name, caption, alt = (cell.metadata.pop(key) for key in _FIGURE_KEYS)
    data = images[0].data
    if "text/html" in data:
        described_image = f'<img alt="{escape(alt)}"'
        data["text/html"] = re.sub(
            r'<img alt="[^"]*"', lambda _: described_image, data["text/html"]
        )
    if "pp-sliders" in data.get("text/html", ""):
        # A still has to say where its sliders stand.
        caption += f" {{in-print}}`({' '.join(data['text/plain'].split()).rstrip('.')}.)`"
    options = {"figure": {"name": name, "caption": caption}, "image": {"alt": alt}}
    if not cell.outputs:
        cell.outputs, cell.metadata.mystnb = images, options
        return [cell]
    metadata = {"tags": ["remove-input"], "mystnb": options}
    return [cell, nbformat.v4.new_code_cell("figure", outputs=images, metadata=metadata)]


def _add_printable_table(data: dict[str, str]) -> None:
    """LaTeX cannot show the package's HTML tables, so give it the same thing as Markdown."""
    if "pp-table" not in data.get("text/html", ""):
        return
    blocks = []
    for element in BeautifulSoup(data["text/html"], "html.parser").find_all(["p", "li", "table"]):
        if element.name != "table":
            blocks.append(_plain(element.get_text()))
            continue
        rows = [[_plain(c.get_text()) for c in row(["th", "td"])] for row in element("tr")]
        rows.insert(1, ["--:"] * len(rows[0]))
        blocks.append("\n".join(f"| {' | '.join(row)} |" for row in rows))
    data["text/markdown"] = "\n\n".join(blocks)


def _plain(text: str) -> str:
    return re.sub(r"([\\`*_{}\[\]<>|$#])", r"\\\1", text)
