"""The folder that holds a course's gradebook, and what is kept beside it from batch to batch."""

import base64
import dataclasses
import html
import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._notebooks.assignments import Assignment
from .._notebooks.cells import UnreadableError, read_cells
from .._people.class_list import ClassList
from .answers import Answers, Part
from .gradebook import Row, fingerprint, replace_file

LATER = "later"
"""In place of a question's key: files that came after the notebook, with none of their own."""

Shown = dict[str, list[Part]]


@dataclass(frozen=True)
class Reasons:
    """What feedback needs beyond the row. It has her name, which a spreadsheet may spoil."""

    student: str
    faults: dict[str, str] = field(default_factory=dict)
    upload_name: str = ""


class Folder:
    """The paths in the output folder, and its stored parts."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.gradebook = root / "grades.csv"
        self.marking, self.feedback = root / "marking", root / "feedback"
        self.upload, self.cache = root / "upload", root / ".cache"
        self.files = self.marking / "files"
        self._kept = root / "kept"

    def setting(self, name: str) -> str:
        return str((_read_json(self._kept / "settings.json") or {}).get(name, ""))

    def keep_setting(self, name: str, value: str) -> None:
        path = self._kept / "settings.json"
        _write_json(path, (_read_json(path) or {}) | {name: value})

    def own_assignments(self, given: Path | None) -> Path | None:
        """Return the folder of the instructor's own assignments: as given, or else as last time."""
        return given or (Path(kept) if (kept := self.setting("assignments")) else None)

    def class_list(self, assignment: str) -> ClassList | None:
        path = self._kept / f"class-{assignment}.csv"
        return ClassList(path) if path.exists() else None

    def keep_class_list(self, assignment: str, class_list: ClassList) -> None:
        replace_file(self._kept / f"class-{assignment}.csv", class_list.content)

    def reasons(self, row: Row) -> Reasons | None:
        stored = _read_json(self.cache / f"reasons-{_name(row)}.json")
        return Reasons(*stored) if stored else None

    def keep_reasons(self, row: Row, reasons: Reasons) -> None:
        _write_json(self.cache / f"reasons-{_name(row)}.json", dataclasses.astuple(reasons))

    def answers(self, row: Row) -> Shown:
        stored = _read_json(self._kept / f"answers-{_name(row)}.json") or {}
        return {key: [Part(*part) for part in parts] for key, parts in stored.items()}

    def keep_answers(self, row: Row, shown: Shown) -> None:
        stored = {key: list(map(dataclasses.astuple, parts)) for key, parts in shown.items()}
        _write_json(self._kept / f"answers-{_name(row)}.json", stored)

    def keep_files(self, answers: Answers) -> None:
        for name, content in answers.contents.items():
            if not (self.files / name).exists():
                replace_file(self.files / name, content)

    def adopt_marking_notebook(self, assignment: Assignment, rows: Iterable[Row]) -> None:
        """Recover the answers that release 1.0 kept only in its marking notebook."""
        path = self.marking / f"{assignment.name}.ipynb"
        lacking = {
            row.student: row
            for row in rows
            if row.assignment == assignment.name and row.automatic
            if not (self._kept / f"answers-{_name(row)}.json").exists()
        }
        try:
            cells = read_cells(path.read_bytes()) if lacking else []
        except (OSError, UnreadableError):
            return
        found: dict[str, Shown] = {}
        answers, parts = Answers(), list[Part]()
        for cell in cells:
            if heading := re.fullmatch(r"---\n\n### (q\d+): (.*)", cell.source):
                parts = found.setdefault(html.unescape(heading[2]), {}).setdefault(heading[1], [])
            elif cell.source.startswith("## Question"):
                parts = []
            else:
                parts += answers.of_cell(cell)
        self.keep_files(answers)
        for student in found.keys() & lacking.keys():
            self.keep_answers(lacking[student], found[student])

    def encoded(self, stored: str) -> str:
        """Return a stored file in base 64, or "" if it has gone."""
        path = self.files / stored
        return base64.b64encode(path.read_bytes()).decode() if path.exists() else ""


def _name(row: Row) -> str:
    return fingerprint(repr(row.key).encode())


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValueError as error:
        raise ValueError(f"{path} is damaged; delete it, and grade its batch again.") from error


def _write_json(path: Path, value: Any) -> None:
    replace_file(path, json.dumps(value).encode())
