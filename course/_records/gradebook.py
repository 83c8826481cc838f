"""grades.csv, which the grader writes and the instructor edits.

The `record` column holds what the grader last wrote in its row, as ``name=value`` words: `id`
stands for the student, `file` for the submission, `of` for what each question was worth, and `q1`,
`q2`, ... for the points, with ``?`` for a written answer. A cell of points that differs from the
record is the instructor's, and stays. Format 1.1 adds `all`, for the submission with the files
beside it, `was`, for the submissions that it replaced, `site`, for the site that it came from, and
`at`, for its place in that site's order of uploads. Format 1.2 adds `held`, for work that may be
anybody's.

Instructors keep this file for years, so every release must read what every earlier one wrote. A row
is read against its own record, whatever has since become of the assignment.
"""

import contextlib
import csv
import hashlib
import io
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from .._notebooks.assignments import Assignment
from .._people.table import read_table

AWAITING = "awaiting marks"
HELD = "held"
UNKNOWN = "unknown"
NOTHING = "Nothing was handed in."
_QUESTION = re.compile(r"q\d+")
_REMARK = re.compile(r"q\d+ comment")
_RECORD_WORD = re.compile(
    r"(id|file|all)=[0-9a-f]*|was=[0-9a-f+]+|site=[a-z]+|at=\d+|held=1"
    r"|of=\d+(\+\d+)*|q\d+=(\?|\d+)"
)
# No question is worth a thousand points, so a comma can only be a decimal comma.
_NUMBER = re.compile(r"\d+([.,]\d*)?|[.,]\d+")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_COLUMNS = ("student", "assignment", "status", "total", "out of")
_LATE = "handed in late"
_LATER_COLUMNS = (_LATE, "adjustment", "comment", "review", "notes", "file", "record")

Points = dict[str, float | None]
Rows = dict[tuple[str, str], "Row"]


class FormatWarning(UserWarning):
    """Something in an older gradebook had to make way for a newer format."""


@dataclass
class Row:
    """One student's assignment. `automatic` is the grader's, with None where it cannot say."""

    student: str
    assignment: str
    student_id: str = ""
    file: str = ""
    file_id: str = ""
    worth: dict[str, int] = field(default_factory=dict)
    automatic: Points = field(default_factory=dict)
    entered: dict[str, float] = field(default_factory=dict)
    comment: str = ""
    review: str = ""
    notes: str = ""
    others: dict[str, str] = field(default_factory=dict)
    lateness: str = ""
    adjustment: float | None = None
    remarks: dict[str, str] = field(default_factory=dict)
    """The instructor's comment on each question."""
    version: str = ""
    """Stands for the submission together with the files beside it."""
    replaced: tuple[str, ...] = ()
    site: str = ""
    stamp: int = 0
    is_held: bool = False

    def __post_init__(self) -> None:
        # The id survives a spreadsheet that drops a name's accents or leading zeros.
        self.student_id = self.student_id or fingerprint(self.student.encode())
        self.version = self.version or self.file_id

    @property
    def key(self) -> tuple[str, str]:
        return self.student_id, self.assignment

    @property
    def points(self) -> Points:
        return {**self.automatic, **self.entered}

    @property
    def total(self) -> float:
        return round(sum(p or 0 for p in self.points.values()) + (self.adjustment or 0), 9)

    @property
    def is_graded(self) -> bool:
        """Whether a notebook was graded. Without one, only written questions await marks."""
        return bool(self.automatic) and self.automatic.keys() >= self.worth.keys()

    @property
    def has_total(self) -> bool:
        return self.is_graded or bool(self.entered) or self.adjustment is not None

    @property
    def is_touched(self) -> bool:
        """Whether the instructor has typed anything in it."""
        typed = self.entered, self.comment, self.remarks, any(self.others.values())
        return any(typed) or self.adjustment is not None

    @property
    def status(self) -> str:
        if self.is_held:
            return HELD
        if not self.has_total:
            return "not graded" if self.file or self.notes != NOTHING else "not handed in"
        return AWAITING if None in self.points.values() else "complete"


def fingerprint(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def written_keys(assignment: Assignment | None) -> list[str]:
    return [q.key for q in assignment.questions if q.is_written] if assignment else []


def worth_of(assignment: Assignment | None) -> dict[str, int]:
    return {q.key: q.points for q in assignment.questions} if assignment else {}


@contextlib.contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keep the grader and the marking page from changing the gradebook at the same moment."""
    import fcntl  # Windows has none, and the commands must get far enough to say so.

    path.parent.mkdir(parents=True, exist_ok=True)
    with path.with_name(f".{path.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def read_gradebook(path: Path, assignments: Mapping[str, Assignment]) -> list[Row]:
    """Read the gradebook as the grader or a spreadsheet saved it; a missing one has no rows."""
    if not path.exists():
        return []
    lines = _split(path)
    _, header = lines[0]
    is_first_format = _LATE not in map(str.lower, header)
    names = [_column_name(name, is_first_format) for name in header]
    rows: dict[tuple[str, str], Row] = {}
    for number, cells in lines[1:]:
        if not any(cells) or cells == header:
            continue
        try:
            row = _read_row(_by_name(names, cells), assignments)
            if row.key in rows:
                raise ValueError(f"{row.student} has a second row for {row.assignment}; delete one")
        except ValueError as error:
            raise ValueError(f"{path}, row {number}: {error}. Nothing was changed.") from error
        rows[row.key] = row
    if is_first_format:
        _recall_replaced(rows, path.parent / "backups")
    return list(rows.values())


def write_gradebook(
    path: Path, rows: list[Row], assignments: Mapping[str, Assignment], *, back_up: bool = True
) -> None:
    """Replace the gradebook in one step, after copying the old one into ``backups``."""
    most = max(len(assignment.questions) for assignment in assignments.values())
    keys = {f"q{n + 1}" for n in range(most)}.union(*(row.points for row in rows))
    others = dict.fromkeys(name for row in rows for name in row.others)
    remarked = {key for row in rows for key in row.remarks}
    header = [*_COLUMNS, *sorted(keys, key=lambda key: int(key[1:])), *_LATER_COLUMNS]
    header += [f"{key} comment" for key in sorted(remarked, key=lambda key: int(key[1:]))]
    header += others
    text = io.StringIO()
    writer = csv.DictWriter(text, header)
    writer.writeheader()
    for row in sorted(rows, key=lambda row: (row.assignment, row.student.casefold())):
        writer.writerow(_cells(row))
    # Excel needs the byte-order mark to read accents.
    content = text.getvalue().encode("utf-8-sig")
    if path.exists():
        if path.read_bytes() == content:
            return
        if back_up:
            replace_file(new_backup(path), path.read_bytes())
    replace_file(path, content)


def new_backup(path: Path) -> Path:
    return path.parent / "backups" / f"grades-{datetime.now():%Y-%m-%d-%H%M%S-%f}.csv"


def replace_file(path: Path, content: bytes) -> None:
    """Write a file in one step, so that a crash leaves the old one or the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    draft.write_bytes(content)
    draft.replace(path)


def read_mark(name: str, value: str, most: float) -> float:
    if _NUMBER.fullmatch(value) and (mark := float(value.replace(",", "."))) <= most:
        return mark
    raise ValueError(f"{name} is {value!r}; enter a number from 0 to {most:g}, or leave it empty")


def _column_name(heading: str, is_first_format: bool) -> str:
    name = heading.lower()
    if is_first_format and (name == "adjustment" or _REMARK.fullmatch(name)):
        warnings.warn(
            f"the grader now has a column called {name!r}, so yours has been renamed "
            f"'my {heading}'. It still counts for nothing, and no student sees it.",
            FormatWarning,
            stacklevel=1,
        )
        return f"my {heading}"
    return name if _is_ours(name) else heading


def _is_ours(name: str) -> bool:
    is_question = _QUESTION.fullmatch(name) or _REMARK.fullmatch(name)
    return bool(is_question) or name in (*_COLUMNS, *_LATER_COLUMNS)


def _recall_replaced(rows: dict[tuple[str, str], Row], backups: Path) -> None:
    """Format 1.0 does not say which files were replaced, but its backups do."""
    for backup in sorted(backups.glob("grades-*.csv")):
        with contextlib.suppress(ValueError, OSError), warnings.catch_warnings(action="ignore"):
            for old in read_gradebook(backup, {}):
                row = rows.get(old.key)
                if row and old.file_id not in ("", row.file_id, *row.replaced):
                    row.replaced += (old.file_id,)


def _cells(row: Row) -> dict[str, str]:
    record = {"id": row.student_id, "file": row.file_id}
    additions = {
        "all": "" if row.version == row.file_id else row.version,
        "was": "+".join(row.replaced),
        "site": row.site,
        "at": str(row.stamp or ""),
        "held": "1" if row.is_held else "",
    }
    record |= {name: value for name, value in additions.items() if value}
    if row.worth:
        record["of"] = "+".join(map(str, row.worth.values()))
    record |= {key: "?" if p is None else f"{p:g}" for key, p in row.automatic.items()}
    texts = {
        "student": row.student,
        "assignment": row.assignment,
        "status": row.status,
        "comment": row.comment,
        "review": row.review,
        "notes": row.notes,
        "file": row.file,
        _LATE: row.lateness,
        **{f"{key} comment": text for key, text in row.remarks.items()},
    }
    return {
        **row.others,
        **{name: f"'{text}" if _FORMULA.match(text) else text for name, text in texts.items()},
        **{key: AWAITING if p is None else f"{p:g}" for key, p in row.points.items()},
        "total": f"{row.total:g}" if row.has_total else "",
        "adjustment": "" if row.adjustment is None else f"{row.adjustment:g}",
        "out of": str(sum(row.worth.values())) if row.worth else "",
        "record": " ".join(f"{name}={value}" for name, value in record.items()),
    }


def _split(path: Path) -> list[tuple[int, list[str]]]:
    """Return the numbered rows from the header on."""
    table = read_table(path, lambda cells: {"student", "assignment", "record"} <= set(cells))
    if table is None:
        raise ValueError(
            f"{path} has no header with the columns student, assignment and record. Save it as CSV "
            "with those columns, or restore it from the backups folder. Nothing was changed."
        )
    rows = [[cell.strip() for cell in cells] for cells in table.rows]
    return list(enumerate(rows, start=table.first_number))


def _by_name(names: list[str], cells: list[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for index, cell in enumerate(cells):
        name = names[index] if index < len(names) else ""
        if cell and not name:
            raise ValueError(f"{cell!r} is in a column with no heading; give the column one")
        if name in named:
            raise ValueError(f"two columns are headed {name!r}; rename one")
        if name:
            named[name] = cell
    return named


def _read_row(cells: dict[str, str], assignments: Mapping[str, Assignment]) -> Row:
    def text(name: str) -> str:
        value = cells.get(name, "")
        return value[1:] if value.startswith("'") and _FORMULA.match(value) else value

    if not (text("student") and text("assignment")):
        raise ValueError("it names no student or no assignment; fill them in or delete the row")
    words = text("record").split()
    if not all(map(_RECORD_WORD.fullmatch, words)):
        raise ValueError(f"the record {text('record')!r} was edited; restore it from a backup")
    record = dict(word.split("=") for word in words)
    if "of" in record:
        worth = {f"q{n}": int(most) for n, most in enumerate(record.pop("of").split("+"), start=1)}
    else:  # A row that the instructor added.
        worth = worth_of(assignments.get(text("assignment")))
    row = Row(
        student=text("student"),
        assignment=text("assignment"),
        student_id=record.pop("id", ""),
        file=text("file"),
        file_id=record.pop("file", ""),
        version=record.pop("all", ""),
        replaced=tuple(filter(None, record.pop("was", "").split("+"))),
        site=record.pop("site", ""),
        stamp=int(record.pop("at", 0)),
        is_held=bool(record.pop("held", "")),
        worth=worth,
        automatic={key: None if value == "?" else float(value) for key, value in record.items()},
        comment=text("comment"),
        review=text("review"),
        notes=text("notes"),
        lateness=text(_LATE),
        adjustment=_read_adjustment(text("adjustment")),
        remarks={n.split()[0]: text(n) for n in cells if _REMARK.fullmatch(n) and text(n)},
    )
    for name, value in cells.items():
        if not _QUESTION.fullmatch(name):
            if not _is_ours(name):
                row.others[name] = value
        elif value and value.lower() != AWAITING:
            if worth and name not in worth:
                raise ValueError(
                    f"{name} is {value!r}, but {row.assignment} has no {name}; clear it"
                )
            mark = read_mark(name, value, worth.get(name, float("inf")))
            if mark != row.automatic.get(name):
                row.entered[name] = mark
    return row


def _read_adjustment(value: str) -> float | None:
    if not value:
        return None
    size = re.sub(r"^[-+−–] ?", "", value)
    if not _NUMBER.fullmatch(size):
        raise ValueError(f"adjustment is {value!r}; enter points, such as -2 or 1.5, or nothing")
    return float(size.replace(",", ".")) * (-1 if value[0] in "-−–" else 1)
