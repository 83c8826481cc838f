"""The notebook in which an instructor can read a whole class's written answers."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath

import nbformat
from nbformat.v4 import new_markdown_cell, new_notebook

from .._notebooks.assignments import Assignment
from .._records.answers import PICTURES, Part
from .._records.folder import LATER, Folder, Shown
from .._records.gradebook import Row, replace_file

# A larger picture is linked, or a class's photographs would make the notebook too big to open.
_LARGEST_ATTACHMENT = 400_000


def write_marking_notebook(folder: Folder, assignment: Assignment, rows: Iterable[Row]) -> None:
    """Write each written question with its model answer and rubric, then everyone's answers."""
    rows = sorted(rows, key=lambda row: row.student.casefold())
    everyone = [(row, folder.answers(row)) for row in rows]
    cells = [new_markdown_cell(f"# {assignment.title}\n\nEnter your marks in `grades.csv`.")]
    for question in assignment.questions:
        if not question.is_written:
            continue
        cells.append(new_markdown_cell(question.prompt))
        cells.append(new_markdown_cell(f"### Model answer\n\n{question.solution}"))
        for row, shown in everyone:
            if parts := parts_for(row, shown, question.key):
                name = re.sub(r"[^\w\s]", lambda sign: f"&#{ord(sign[0])};", row.student)
                cells.append(new_markdown_cell(f"---\n\n### {question.key}: {name}"))
                cells += [_quote(folder, part) for part in parts]
    for index, cell in enumerate(cells):
        cell.id = f"cell-{index}"
    text = nbformat.writes(new_notebook(cells=cells))
    replace_file(folder.marking / f"{assignment.name}.ipynb", text.encode())


def parts_for(row: Row, shown: Shown, key: str) -> list[Part]:
    """Return all that the marker should see of one answer."""
    parts = [*shown.get(key, []), *shown.get(LATER, [])]
    if key not in shown and row.automatic.get(key, 0) is None:
        parts.append(Part("remark", "This answer is not stored here. Grade its batch again."))
    return parts


def _quote(folder: Folder, part: Part) -> nbformat.NotebookNode:
    """Show a part with its mathematics and pictures, but with no HTML or live code."""
    if part.kind == "remark":
        return new_markdown_cell(f"*{part.text}*")
    if part.kind == "file":
        return new_markdown_cell(f"[Open the {part.text} file](files/{next(iter(part.files))})")
    if part.kind != "markdown":
        return new_markdown_cell("\n".join(f"    {line}" for line in part.text.splitlines()))
    # A space after "<" stops a tag, and changes nothing in a formula.
    cell = new_markdown_cell(re.sub(r"<(?=[A-Za-z/!?])", "< ", part.text))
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
