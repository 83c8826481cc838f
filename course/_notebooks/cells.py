"""The cells of a submitted notebook, read leniently: students' editors write many dialects."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

_NOT_A_NOTEBOOK = "is not a Jupyter notebook; hand in the .ipynb file"
_COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")
# Format 3 has these keys where format 4 has media types.
_OLD_KEYS = {
    "text": "text/plain",
    "html": "text/html",
    "latex": "text/latex",
    "png": "image/png",
    "jpeg": "image/jpeg",
    "svg": "image/svg+xml",
}

Bundle = dict[str, str]


@dataclass(frozen=True)
class Cell:
    """A cell, numbered from 1. Each attachment and output maps media types to their data."""

    number: int
    kind: str
    source: str
    grade_id: str = ""
    attachments: dict[str, Bundle] = field(default_factory=dict)
    outputs: tuple[Bundle, ...] = ()
    is_given: bool = False
    given_lines: tuple[int, ...] = ()
    """In a cell that she changed, the lines that are still ours, counted from 0."""


class UnreadableError(ValueError):
    """A file that cannot be graded. The message completes the sentence "The file ..."."""


def read_cells(content: bytes) -> list[Cell]:
    """Return the cells of a notebook in format 3 or 4."""
    if not content.strip():
        raise UnreadableError("is empty")
    try:
        notebook = _mapping(json.loads(content))
    except (ValueError, RecursionError) as error:
        raise UnreadableError(_why_not_json(content)) from error
    sheets = [_mapping(sheet) for sheet in _list(notebook.get("worksheets"))] or [notebook]
    if not any(isinstance(sheet.get("cells"), list) for sheet in sheets):
        raise UnreadableError(_NOT_A_NOTEBOOK)
    cells = [cell for sheet in sheets for cell in _list(sheet.get("cells"))]
    return [_read_cell(n, cell) for n, cell in enumerate(cells, start=1) if isinstance(cell, dict)]


def _why_not_json(content: bytes) -> str:
    text = content.decode("utf-8-sig", errors="replace")
    if not text.lstrip().startswith("{"):
        return _NOT_A_NOTEBOOK
    if "\ufffd" in text[:-1]:
        return "is not in UTF-8; save it from Jupyter, not from a text editor"
    return "is a damaged or incomplete notebook; save and upload it again"


def _read_cell(number: int, cell: dict[str, Any]) -> Cell:
    kind, source = str(cell.get("cell_type")), _text(cell.get("source") or cell.get("input"))
    if kind == "heading":
        level = cell.get("level", 2)
        kind, source = "markdown", f"{'#' * (level if level in range(1, 7) else 2)} {source}"
    label = _mapping(_mapping(cell.get("metadata")).get("nbgrader"))
    attachments = {name: _bundle(data) for name, data in _mapping(cell.get("attachments")).items()}
    outputs = tuple(_read_output(_mapping(output)) for output in _list(cell.get("outputs")))
    return Cell(number, kind, source, str(label.get("grade_id", "")), attachments, outputs)


def _read_output(output: dict[str, Any]) -> Bundle:
    if "ename" in output:
        return _bundle({"text/plain": f"{output['ename']}: {output.get('evalue', '')}"})
    old = {kind: output[key] for key, kind in _OLD_KEYS.items() if key in output}
    return _bundle(output.get("data") or old)


def _bundle(data: Any) -> Bundle:
    texts = {kind: value for kind, value in _mapping(data).items() if isinstance(value, str | list)}
    return {kind: _COLOUR.sub("", _text(value)) for kind, value in texts.items()}


def _text(value: Any) -> str:
    text = "".join(map(str, value)) if isinstance(value, list) else str(value or "")
    return text.encode(errors="replace").decode().replace("\r\n", "\n")


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
