"""Opening text files and workbooks, and finding the header in them."""

import codecs
import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

from .._model import checks
from .columns import REQUIRED, Request, listing, quoted, roles_found
from .frames import as_frame, frame_table
from .layout import SAMPLE_ROWS, find_layout
from .split_numbers import check_split_numbers, neighbours
from .table import TOTAL_LABELS, Column, Table, tidy

MOST_BYTES = 500_000_000
MOST_ROWS = 5_000_000
_PIECE = 2**20
_HEADER_ROWS = 100
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_DELIMITERS = ",;\t|"
# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What openpyxl passes over in silence, as it appears in a sheet's XML.
_UNSEEN = {
    rb'<c (?![^>]*t="str")[^>]*><f\b[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>': (
        "The workbook has formulas with no saved result, which were read as empty; open it in a "
        "spreadsheet and save it again."
    ),
    rb'<row [^>]*hidden="[1t]': "The workbook has hidden rows, which were read like any others.",
}

Rows = Iterator[tuple[int, Sequence[Any]]]


class _FolderError(IsADirectoryError, ValueError):
    """Bad input, which a caller may also catch as what opening a folder raises."""


def load(source: Any) -> Any:
    """Return a file's bytes or text, or a data frame: something that can be read twice."""
    frame = as_frame(source, MOST_ROWS + 1)
    if frame is None:
        return _content(source)
    _require_size(rows=len(frame))
    return frame


def open_table(
    content: Any, request: Request, encoding: str | None, sheet: str | None, notes: list[str]
) -> Table:
    """Return the table in what `load` gave, judged by its content and not by its name."""
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        return _from_workbook(content, request, sheet, notes)
    if sheet is not None:
        raise ValueError(f"sheet is {sheet!r}, but the source is not a workbook; leave it out.")
    if not isinstance(content, bytes | str):
        return frame_table(content, request)
    text = content if isinstance(content, str) else _decode(content, encoding, notes)
    return _from_text(text, request, notes)


def _content(source: Any) -> bytes | str:
    if isinstance(source, str | os.PathLike):
        if isinstance(source, str) and ("\n" in source or "://" in source):
            raise ValueError(
                f"source is {quoted(source)}, which is not a path; download a web address "
                "first, and wrap a table's own text in io.StringIO."
            )
        path = Path(source).expanduser()
        if path.is_dir():
            inside = sorted(p.name for p in path.iterdir() if p.suffix.lower() in _SUFFIXES)
            raise _FolderError(
                f"source is the folder {str(path)!r}; give the path of one file"
                + (f" in it: {listing(inside)}." if inside else ".")
            )
        _require_size(path.stat().st_size)
        with path.open("rb") as file:
            return _content(file)
    if not hasattr(source, "read"):
        raise TypeError(
            "source must be a path, an open file, or a table from pandas, polars or Arrow, "
            f"not a {type(source).__name__}; convert it to one of those."
        )
    pieces, size = [], 0
    try:
        # Asking for the limit at once would set that much memory aside, however small the file.
        while piece := source.read(_PIECE):
            pieces.append(piece)
            _require_size(size := size + len(piece))
    except UnicodeDecodeError as error:
        raise ValueError(
            f"source was opened as {error.encoding} text, which it is not; give its path instead."
        ) from None
    return "".join(pieces) if pieces and isinstance(pieces[0], str) else b"".join(pieces)


def _require_size(size: int = 0, rows: int = 0) -> None:
    if size > MOST_BYTES or rows > MOST_ROWS:
        raise ValueError(
            f"source is over the limit of {MOST_BYTES // 10**6} MB and {MOST_ROWS:,} rows; "
            "keep one item's rows, or sum them by day, and read that."
        )


def _decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(
            "source is an old .xls workbook, or one with a password; save it as .xlsx or CSV."
        )
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    start = data[:4000]
    if known is None and start.count(0) > len(start) / 4:
        known = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return data.decode(known or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(f"encoding is {encoding!r}; give a name such as 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if known is not None:
            raise ValueError(
                f"source is not valid {known} at byte {error.start:,}; save it again as "
                "CSV in UTF-8, or give the right encoding=."
            ) from None
    # Code pages agree on digits and punctuation, so a wrong guess can garble only words.
    notes.append("The file is not UTF-8 and was read as cp1252; if it looks wrong, give encoding=.")
    return data.decode("cp1252", errors="replace")


def _from_text(text: str, request: Request, notes: list[str]) -> Table:
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise ValueError("source is not a table of text; save it as CSV, TSV or .xlsx.")
    _require_size(rows=max(text.count("\n"), text.count("\r")) - 1)

    def merit(delimiter: str) -> tuple[int, int]:
        reader = _reader(text[: csv.field_size_limit()], delimiter, strict=False)
        headers = [_headings(row) for row in islice(reader, _HEADER_ROWS)]
        return max(((roles_found(row, request.roles), len(row)) for row in headers), default=(0, 0))

    delimiter = max(_DELIMITERS, key=merit)
    return _from_rows(_text_rows(text, delimiter), request, delimiter, notes)


def _reader(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline=None)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _text_rows(text: str, delimiter: str) -> Rows:
    # A strict reader refuses the stray quote that would swallow later rows, but also mere padding.
    text = re.sub(rf'" +(?=[{delimiter}\r\n]|\Z)', '"', text)
    number = 0
    try:
        for number, row in enumerate(_reader(text, delimiter, strict=True), start=1):
            yield number, row
    except csv.Error as error:
        raise ValueError(
            f"Row {number + 1} has a quotation mark that is not closed where its cell ends, or a "
            f"very long cell ({error}); correct it."
        ) from None


def _headings(row: Iterable[Any]) -> list[str]:
    return [str(tidy(cell)) for cell in row]


def _from_rows(rows: Rows, request: Request, delimiter: str | None, notes: list[str]) -> Table:
    nearest: list[str] = []
    merit, top, under = (0, 0), list(islice(rows, _HEADER_ROWS + SAMPLE_ROWS)), 0
    for index, (_, row) in enumerate(top[:_HEADER_ROWS]):
        headings = _headings(row)
        found = (roles_found(headings, request.roles), sum(map(bool, headings)))
        if found > merit:
            nearest, merit, under = headings, found, index + 1
        if merit[0] == len(REQUIRED):
            break
    if not nearest:
        raise ValueError("source is empty; give a table with a header and a row for each sale.")
    layout = find_layout(nearest, request, [row for _, row in top[under:][:SAMPLE_ROWS]])
    beside = neighbours(layout) if delimiter == "," else []
    width, used = len(nearest), len(layout.loaded)
    pick = itemgetter(*layout.loaded, *beside)
    # A split number pushes the cells after it along, unseen if the last column is often empty.
    has_slack = width - 1 not in layout.used
    numbers, kept, labelled = [], [], []
    has_width, too_long = False, None
    for number, row in chain(top[under:], rows):
        if len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        elif len(row) == width:
            has_width = True
        elif delimiter and any(map(tidy, row[width:])):
            raise _split_cell(number, len(row), width, delimiter)
        elif delimiter and has_slack and not too_long and tidy(row[width - 1]):
            too_long = _split_cell(number, len(row), width, delimiter)
        cells = pick(row)
        if any(cells[:used]):
            numbers.append(number)
            kept.append(cells)
            if not TOTAL_LABELS.isdisjoint(row):
                labelled.append(number)
    if too_long and has_width:
        raise too_long
    columns = [map(itemgetter(index), kept) for index in range(used + len(beside))]
    table = Table.of(layout, columns[:used], numbers, labelled, delimiter)
    if delimiter == ",":
        others = {
            position: Column.of(nearest[position], cells, table["date"].row_numbers)
            for position, cells in zip(beside, columns[used:], strict=True)
        }
        check_split_numbers(table, table.columns | others, request.roles, notes)
    return table


def _split_cell(number: int, length: int, width: int, delimiter: str) -> ValueError:
    return ValueError(
        f"Row {number} has {length} cells but the header has {width}; if a number or "
        f"a name in it holds {delimiter!r}, put that cell in quotation marks."
    )


def _from_workbook(data: bytes, request: Request, sheet: str | None, notes: list[str]) -> Table:
    openpyxl = checks.optional_import("openpyxl", extra="data")
    with _or_damaged():
        archive = zipfile.ZipFile(io.BytesIO(data))
    _require_size(sum(member.file_size for member in archive.infolist()))
    with warnings.catch_warnings():
        # These are about styles and other features that openpyxl would lose on saving.
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        with _or_damaged():
            # Reading a part also tests its checksum.
            parts = [archive.read(name) for name in archive.namelist()]
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            if not book.worksheets:
                raise zipfile.BadZipFile("no sheets")
        notes += [note for xml, note in _UNSEEN.items() if any(re.search(xml, p) for p in parts)]
        chosen = _choose_sheet(book.worksheets, request, sheet)
        if len(book.worksheets) > 1:
            notes.append(f"Read the sheet {quoted(chosen.title)}.")
        return _from_rows(_sheet_rows(chosen), request, None, notes)


@contextmanager
def _or_damaged() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # openpyxl has no error of its own, and raises all sorts.
        raise ValueError(
            "source is damaged, or is not an ordinary .xlsx workbook (it may be .ods, .numbers "
            "or .zip); open it in a spreadsheet and save it again as .xlsx or CSV."
        ) from error


def _sheet_rows(sheet: Any) -> Rows:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would hide rows.
    with _or_damaged():
        for number, row in enumerate(sheet.iter_rows(values_only=True), start=1):
            yield number, [str(cell) if isinstance(cell, bool) else cell for cell in row]


def _choose_sheet(sheets: list[Any], request: Request, name: str | None) -> Any:
    if name is not None:
        for sheet in sheets:
            if sheet.title.strip().casefold() == str(name).strip().casefold():
                return sheet
        titles = listing([sheet.title for sheet in sheets])
        raise ValueError(f"sheet is {name!r}, but the sheets are {titles}; give one of those.")

    def merit(sheet: Any) -> int:
        rows = islice(_sheet_rows(sheet), _HEADER_ROWS)
        return max((roles_found(_headings(row), request.roles) for _, row in rows), default=-1)

    complete = [sheet.title for sheet in sheets if merit(sheet) == len(REQUIRED)]
    if len(complete) > 1:
        raise ValueError(
            f"The sheets {listing(complete)} each hold sales; choose one with "
            f"sheet={complete[0]!r}."
        )
    return max(sheets, key=merit)
