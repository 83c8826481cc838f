"""Taking over what releases 1.0 and 1.1 left in an output folder. Their files stay as they are."""

import contextlib
import html
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

from .._notebooks.assignments import Assignment
from .._notebooks.cells import UnreadableError, read_cells
from .._people import sites
from .._people.class_list import ClassList
from .._people.names import name_and_number
from .._records.answers import ANY, CAME, Answers, Part, Shown
from .._records.folder import Folder, Reasons, row_name
from .._records.gradebook import UNKNOWN, Row, written_keys
from .._records.items import Item, await_marks
from .columns import as_grade
from .feedback import faults_in, feedback_paths
from .offers import Ledger, Offer


def upgrade(folder: Folder, rows: Iterable[Row], assignments: Mapping[str, Assignment]) -> None:
    """Store the answers, hints and offers of every row that has none in today's form."""
    old = [row for row in rows if not folder.has(f"handed-in-{row_name(row)}")]
    pages = feedback_paths(folder.feedback, old)
    for name in {row.assignment for row in old}:
        quoted = _in_marking_notebook(folder, name)
        for row in (row for row in old if row.assignment == name):
            stored = folder.read(f"answers-{row_name(row)}") or {}
            shown = {key: [Part(*part) for part in parts] for key, parts in stored.items()}
            items = _items(row, shown or quoted.get(row.student, {}))
            try:
                reasons = Reasons(
                    *json.loads((folder.cache / f"reasons-{row_name(row)}.json").read_bytes())
                )
            except (OSError, ValueError):
                page = pages[row.key].read_text("utf-8") if pages[row.key].exists() else ""
                reasons = Reasons(row.student, faults_in(page))
            upload_name = reasons.upload_name or _upload_name(row)
            folder.keep_reasons(row, replace(reasons, upload_name=upload_name))
            folder.keep_items(row, items)
            row.is_held |= name == UNKNOWN
            if not row.is_graded:
                await_marks(row, items, written_keys(assignments.get(name)))
        if not folder.has(f"offered-{name}"):
            _recall_offers(folder, name)


def _items(row: Row, shown: Shown) -> list[Item]:
    """Take the files that came with a notebook out of its answers, so that they outlast it."""
    own: Shown = {}
    files: dict[str, Shown] = {}
    for key, parts in shown.items():
        own[key], remaining = [], iter(parts)
        for part in remaining:
            if part == Part("remark", CAME) and (file := next(remaining, None)):
                files.setdefault(repr(file), {})[key] = [part, file]
            elif key == ANY:
                files[repr(part)] = {key: [part]}
            else:
                own[key].append(part)
    items = [Item(f"{row.file_id}.ipynb", 0, own, True)] if row.is_graded and shown else []
    for placed in files.values():
        names = [name for parts in placed.values() for name in parts[-1].files.values()]
        items.append(Item(names[0] if names else "", 0, placed))
    return items


def _in_marking_notebook(folder: Folder, name: str) -> dict[str, Shown]:
    """Return each student's answers, which release 1.0 kept nowhere else."""
    try:
        cells = read_cells((folder.marking / f"{name}.ipynb").read_bytes())
    except (OSError, UnreadableError):
        return {}
    found: dict[str, Shown] = {}
    answers, parts = Answers(), list[Part]()
    for cell in cells:
        if heading := re.fullmatch(r"---\n\n### (q\d+|rest): (.*)", cell.source):
            parts = found.setdefault(html.unescape(heading[2]), {}).setdefault(heading[1], [])
        elif cell.source.startswith(("## Question", "## The rest of what they")):
            parts = []
        else:
            parts += answers.of_cell(cell)
    folder.keep_files(answers)
    return found


def _upload_name(row: Row) -> str:
    parts = row.file.split("/")
    return next((part for part in parts if sites.moodle(part) or sites.canvas(part)), "")


def _recall_offers(folder: Folder, name: str) -> None:
    """Release 1.1's file for the site is the export, with our grades filled in."""
    path, export, ledger = folder.upload / f"{name}-grades.csv", folder.class_list(name), Ledger()
    if not (export and export.site and path.exists()):
        return
    with contextlib.suppress(ValueError):
        filled, ledger.sent_at = ClassList(path), path.stat().st_mtime
        for before, after in zip(export.people, filled.people, strict=True):
            for column, heading in enumerate(filled.table.rows[0]):
                cell = filled.cell(after, column)
                if cell != export.cell(before, column) and as_grade(cell) is not None:
                    ledger.column = name_and_number(heading.strip())[1]
                    ledger.earlier[after.number] = [Offer(as_grade(cell), ledger.sent_at)]
        ledger.keep(folder, name)
