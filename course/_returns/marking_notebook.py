"""The notebook in which an instructor can read a whole class's written answers."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath

import nbformat
from nbformat.v4 import new_notebook

from .._notebooks.assignments import Assignment
from .._records.answers import PICTURES, REST, Part
from .._records.folder import Folder
from .._records.gradebook import Row, replace_file, written_keys
from .._records.items import shown_of

# A larger picture is linked, or a class's photographs would make the notebook too big to open.
_LARGEST_ATTACHMENT = 400_000


def write_marking_notebook(folder: Folder, assignment: Assignment, rows: Iterable[Row]) -> None:
    """Write each written question with its model answer and rubric, then everyone's answers."""
    rows = sorted(rows, key=lambda row: row.student.casefold())
    everyone = [(row, shown_of(row, folder.items(row), written_keys(assignment))) for row in rows]
    cells = [_cell(f"# {assignment.title}\n\nEnter your marks in `grades.csv`.")]
    for question in assignment.questions:
        if not question.is_written:
            continue
        cells.append(_cell(question.prompt))
        cells.append(_cell(f"### Model answer\n\n{question.solution}"))
        for row, shown in everyone:
            cells += _answer(folder, row, question.key, shown[question.key])
    cells.append(_cell("## The rest of what they handed in"))
    for row, shown in everyone:
        cells += _answer(folder, row, REST, shown[REST])
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    text = nbformat.writes(new_notebook(cells=cells))
    replace_file(folder.marking / f"{assignment.name}.ipynb", text.encode())


def _answer(folder: Folder, row: Row, key: str, parts: list[Part]) -> list[nbformat.NotebookNode]:
    name = re.sub(r"[^\w\s]", lambda sign: f"&#{ord(sign[0])};", row.student)
    heading = [_cell(f"---\n\n### {key}: {name}")] if parts else []
    return heading + [_quote(folder, part) for part in parts]


def _quote(folder: Folder, part: Part) -> nbformat.NotebookNode:
    """Show a part with its mathematics and pictures, but with no HTML or live code."""
    if part.kind == "remark":
        return _cell(f"*{part.text}*")
    if part.kind == "file":
        stored = folder.file(next(iter(part.files))).name
        return _cell(f"[Open the {part.text} file](files/{stored})")
    if part.kind != "markdown":
        return _cell("\n".join(f"    {line}" for line in part.text.splitlines()))
    # A space after "<" stops a tag, and changes nothing in a formula.
    cell = _cell(re.sub(r"<(?=[A-Za-z/!?])", "< ", part.text))
    pictures = {}
    for name, stored in part.files.items():
        kind, data = PICTURES[PurePosixPath(stored).suffix], folder.encoded(stored)
        if len(data) > _LARGEST_ATTACHMENT or kind not in ("image/png", "image/jpeg"):
            cell.source = cell.source.replace(f"(attachment:{name})", f"(files/{stored})")
        else:
            pictures[name] = {kind: data}
    if pictures:
        cell.attachments = nbformat.from_dict(pictures)
    return cell


def _cell(source: str) -> nbformat.NotebookNode:
    # nbformat's own function checks each cell against the schema, which a large class would feel.
    return nbformat.from_dict({"cell_type": "markdown", "metadata": {}, "source": source})
