"""The folder that holds a course's gradebook, and what is kept beside it from batch to batch."""

import base64
import dataclasses
import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._people.class_list import ClassList
from .answers import Answers, Part
from .gradebook import Row, fingerprint, read_gradebook, replace_file
from .items import Item


@dataclass(frozen=True)
class Reasons:
    """What feedback needs beyond the row. It has her name, which a spreadsheet may spoil.

    `upload_name` is the name under which the site's download holds her work, and `label` is what a
    held row's files call her.
    """

    student: str
    faults: dict[str, str] = field(default_factory=dict)
    upload_name: str = ""
    label: str = ""


class Folder:
    """The paths in the output folder, and its stored parts. The cache only saves time."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.gradebook = root / "grades.csv"
        self.marking, self.feedback = root / "marking", root / "feedback"
        self.upload, self.cache = root / "upload", root / ".cache"
        self.files = self.marking / "files"
        self._kept = root / "kept"
        self.last = self._kept / "last-grades.csv"

    def read(self, name: str) -> Any:
        """Return what is kept under a name, or None."""
        path = self._kept / f"{name}.json"
        try:
            return json.loads(path.read_bytes())
        except FileNotFoundError:
            return None
        except ValueError as error:
            raise ValueError(f"{path} is damaged; delete it, and grade its batch again.") from error

    def keep(self, name: str, value: Any) -> None:
        content = json.dumps(value, default=dataclasses.asdict).encode()
        replace_file(self._kept / f"{name}.json", content)

    def has(self, name: str) -> bool:
        return (self._kept / f"{name}.json").exists()

    def setting(self, name: str) -> str:
        return str((self.read("settings") or {}).get(name, ""))

    def keep_setting(self, name: str, value: str) -> None:
        self.keep("settings", (self.read("settings") or {}) | {name: value})

    def own_assignments(self, given: Path | None) -> Path | None:
        """Return the folder of the instructor's own assignments: as given, or else as last time."""
        return given or (Path(kept) if (kept := self.setting("assignments")) else None)

    def note_gradebook(self) -> None:
        """Keep the gradebook as it has just been written."""
        replace_file(self.last, self.gradebook.read_bytes())

    def losses(self, rows: Iterable[Row]) -> list[str]:
        """Return the rows and marks that have gone since the gradebook was last written.

        Stop if a row has gone back to an earlier file, as only an old copy can make it do.
        """
        if not (self.last.exists() and self.gradebook.exists()):
            return []
        if self.last.read_bytes() == self.gradebook.read_bytes():
            return []
        now, lost, older = {row.key: row for row in rows}, [], []
        for row in read_gradebook(self.last, {}):
            whose = f"{row.student}, {row.assignment}"
            if row.key not in now:
                lost += [f"{whose}: the whole row"] * bool(row.file)
            elif now[row.key].file_id != row.file_id:
                older.append(whose)
            elif keys := [key for key in row.entered if key not in now[row.key].entered]:
                lost.append(f"{whose}: {', '.join(keys)}")
        if older:
            raise ValueError(
                f"{self.gradebook} lacks the latest work of {'; '.join(older)}. Was a spreadsheet "
                f"left open, and then saved? Copy {self.last} over it and type your changes again, "
                "or delete that file if you meant to go back. Nothing was changed."
            )
        return lost

    def class_list(self, assignment: str) -> ClassList | None:
        path = self._kept / f"class-{assignment}.csv"
        exported = float(self.setting(f"exported {assignment}") or 0)
        return ClassList(path, exported) if path.exists() else None

    def keep_class_list(self, assignment: str, class_list: ClassList) -> bool:
        """Store an assignment's list, unless it is one that a newer list has replaced."""
        seen, mark = self.setting(f"lists {assignment}").split(), fingerprint(class_list.content)
        if mark in seen and class_list.exported < float(self.setting(f"exported {assignment}")):
            return mark == seen[-1]
        replace_file(self._kept / f"class-{assignment}.csv", class_list.content)
        self.keep_setting(f"exported {assignment}", repr(class_list.exported))
        self.keep_setting(f"lists {assignment}", " ".join([*(s for s in seen if s != mark), mark]))
        return True

    def reasons(self, row: Row) -> Reasons:
        stored = self.read(f"reasons-{row_name(row)}")
        return Reasons(**stored) if stored else Reasons(row.student)

    def keep_reasons(self, row: Row, reasons: Reasons) -> None:
        self.keep(f"reasons-{row_name(row)}", reasons)

    def items(self, row: Row) -> list[Item]:
        """Return all that has been handed in for a row, in the order in which it came."""
        items = self.read(f"handed-in-{row_name(row)}") or []
        for item in items:
            for name in ("parts", "results"):
                item[name] = {key: [Part(**p) for p in parts] for key, parts in item[name].items()}
        return [Item(**item) for item in items]

    def keep_items(self, row: Row, items: list[Item]) -> None:
        self.keep(f"handed-in-{row_name(row)}", items)

    def keep_files(self, answers: Answers) -> None:
        """Store files for good, and beside the marking notebook, which links to them."""
        for name, content in answers.contents.items():
            if not (kept := self._kept / "files" / name).exists():
                replace_file(kept, content)
            self.file(name)

    def file(self, stored: str) -> Path:
        """Return a stored file's place beside the marking notebook, and put it back if need be."""
        path, kept = self.files / stored, self._kept / "files" / stored
        if kept.is_file() and not path.exists():
            self.files.mkdir(parents=True, exist_ok=True)
            try:
                os.link(kept, path)
            except OSError:
                replace_file(path, kept.read_bytes())
        return path

    def encoded(self, stored: str) -> str:
        """Return a stored file in base 64, or "" if it has gone."""
        path = self.file(stored)
        return base64.b64encode(path.read_bytes()).decode() if path.exists() else ""


def row_name(row: Row) -> str:
    """Return a name for a row that says nothing about the student."""
    return fingerprint(repr(row.key).encode())
