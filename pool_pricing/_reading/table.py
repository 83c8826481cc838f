"""The cells that the reader uses, held once for each distinct value."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .columns import Layout, quoted

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

_TOTALS = (
    "total,totals,subtotal,subtotals,sub-total,grand total,grandtotal,sum,average,totale,totales,"
    "totaal,totalt,totaux,total général,summe,gesamt,gesamtsumme,gesamtergebnis,ergebnis,"
    "zwischensumme,somme,suma,summa"
)
# Spelled out, so that every cell of a million rows can be looked up at little cost.
TOTAL_LABELS = frozenset(
    spell(word) + end
    for word in _TOTALS.split(",")
    for spell in (str.lower, str.upper, str.title, str.capitalize)
    for end in ("", ":", " ")
)


class CellError(ValueError):
    """What is wrong with a cell, in words that follow its place and its value."""


@dataclass(frozen=True)
class Column:
    """A column whose row r holds ``values[codes[r]]``, so that each value is parsed once."""

    heading: str
    values: list[Any]
    codes: NDArray[np.intp]
    row_numbers: Ints

    @classmethod
    def of(cls, heading: str, cells: Iterable[Any], row_numbers: Ints) -> Self:
        index: dict[Any, int] = {}
        codes = np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.intp)
        return cls(heading, [tidy(value) for value in index], codes, row_numbers)

    def __getitem__(self, row: int) -> Any:
        return self.values[self.codes[row]]

    def select(self, rows: Mask) -> "Column":
        """Keep the given rows, and only the values that they hold."""
        if rows.all():
            return self
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        values = [self.values[code] for code in used.tolist()]
        return Column(self.heading, values, codes, self.row_numbers[rows])

    def where(self, test: Callable[[Any], object]) -> Mask:
        """Mark the rows whose value passes `test`."""
        return np.array([bool(test(value)) for value in self.values], dtype=bool)[self.codes]

    def blank(self) -> Mask:
        return self.where(lambda value: value == "")

    def distinct(self) -> list[str]:
        """The names in the column, sorted, with one spelling of each."""
        spellings = {spelling(cell).casefold(): spelling(cell) for cell in self.values}
        return sorted(filter(None, spellings.values()))

    def parse(self, read: Callable[[Any], Any]) -> NDArray[Any]:
        """Read every row, and give the place of the first that raises `CellError`."""
        results = []
        for code, value in enumerate(self.values):
            try:
                results.append(read(value))
            except CellError as error:
                raise self.error(self.codes == code, str(error)) from None
        return np.array(results)[self.codes]

    def error(self, rows: Mask, problem: str) -> ValueError:
        """Describe the first of `rows`."""
        row = int(np.argmax(rows))
        shown = "empty" if self[row] == "" else quoted(self[row])
        return ValueError(
            f"Row {self.row_numbers[row]}: {quoted(self.heading)} is {shown}, {problem}"
        )


@dataclass(frozen=True)
class Table:
    """The rows under the header.

    `labelled` has the numbers of the rows in which a cell of any column says "Total" or the like.
    `delimiter` is None unless the rows came from text.
    """

    layout: Layout
    columns: dict[int, Column]
    labelled: Sequence[int]
    delimiter: str | None

    @classmethod
    def of(
        cls,
        layout: Layout,
        cells: Sequence[Iterable[Any]],
        row_numbers: Iterable[int],
        labelled: Sequence[int],
        delimiter: str | None = None,
    ) -> Self:
        numbers = np.fromiter(row_numbers, dtype=np.int64)
        columns = {
            position: Column.of(layout.headings[position], column, numbers)
            for position, column in zip(layout.loaded, cells, strict=True)
        }
        if "units" not in layout.positions:  # Each row with a price is one unit.
            price = columns[layout.positions["price"][0]]
            ones = [cell if cell in ("", price.heading) else 1 for cell in price.values]
            columns[-1] = replace(price, values=ones)
            layout = replace(layout, positions=layout.positions | {"units": [-1]})
        return cls(layout, columns, labelled, delimiter)

    def __getitem__(self, role: str) -> Column:
        return self.every(role)[0]

    def __contains__(self, role: str) -> bool:
        return role in self.layout.positions

    def every(self, role: str) -> list[Column]:
        """The columns that have this role. For the item, codes come before descriptions."""
        return [self.columns[position] for position in self.layout.positions.get(role, ())]

    def is_filtered_by(self, column: Column) -> bool:
        """Whether the caller chose the values of this column with `where`."""
        return any(self.columns[position] is column for position in self.layout.filters.values())

    def select(self, rows: Mask) -> "Table":
        columns = {position: column.select(rows) for position, column in self.columns.items()}
        return replace(self, columns=columns)


def tidy(cell: Any) -> Any:
    """Trim text, and make an empty cell the empty string."""
    if not isinstance(cell, str):
        return "" if cell is None else cell
    text = cell.strip()
    if not text.isascii():
        text = " ".join(text.translate(_INVISIBLE).split())
    if text.startswith('="') and text.endswith('"'):  # How exports stop Excel from reformatting.
        return text[2:-1]
    return text.removeprefix("'")


def spelling(cell: Any) -> str:
    """Write a name or a code in one way, whether it came as text or as a number."""
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)
    return " ".join(unicodedata.normalize("NFC", text).split())


def rows_named(row_numbers: Ints) -> str:
    """Write 'row 7' or '12 rows (the first is row 7)'."""
    if len(row_numbers) == 1:
        return f"row {row_numbers[0]}"
    return f"{len(row_numbers):,} rows (the first is row {row_numbers[0]})"


_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
