"""A CSV file, however a spreadsheet has saved it."""

import codecs
import csv
import io
import unicodedata
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

# Moodle's worksheet holds whole essays, with their pictures.
csv.field_size_limit(2**30)


@dataclass(frozen=True)
class Table:
    """The rows from the header on, and the header's number as a spreadsheet shows it."""

    rows: list[list[str]]
    first_number: int
    delimiter: str


def heading(cell: str) -> str:
    """Spell a column's heading one way."""
    return " ".join(unicodedata.normalize("NFKC", cell).lower().split())


def read_table(path: Path, is_header: Callable[[list[str]], bool]) -> Table | None:
    """Find the header, whichever separator the file uses. Return None if there is none."""
    text = _decode(path)
    tables = []
    for delimiter in ",;\t|":
        stream = io.StringIO(text, newline="")
        try:
            rows = list(csv.reader(stream, delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        for index, cells in enumerate(rows):
            if is_header(list(map(heading, cells))):
                tables.append(Table(rows[index:], index + 1, delimiter))
                break
    # Split at the wrong sign, a later row such as "Student, Test;99" can pass for a header.
    return min(tables, key=lambda table: table.first_number, default=None)


def _decode(path: Path) -> str:
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04"):
        raise ValueError(f'{path} is a workbook or a zip; save it as "CSV UTF-8".')
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        warnings.warn(
            f"{path} is not in UTF-8, so it was read as Windows-1252. Its numbers are safe; check "
            'any accents, and save it as "CSV UTF-8" next time.',
            UnicodeWarning,
            stacklevel=1,
        )
        return content.decode("cp1252", errors="replace")
