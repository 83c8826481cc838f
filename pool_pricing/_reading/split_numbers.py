"""Numbers such as 1,299 that were written without quotation marks, and became two cells.

If the row left its last cell empty it is no wider than the header, and only its values can tell.
"""

import re
from collections.abc import Mapping

import numpy as np

from .._model.checks import Floats
from .columns import Layout, quoted
from .table import Column, Mask, Table

_HEAD, _THOUSAND = re.compile(r"[^\d\s]{0,3} ?[1-9]\d{0,2}"), re.compile(r"\d{3}(\.\d+)?")
_CENTS, _NUMBER = re.compile(r"\d\d"), re.compile(r"\d+(\.\d+)?")
# The joined number must be within the first factor of the nearest other row's, and the cell as it
# stands must be smaller by the second.
_NEAR, _FAR = 5, 20


def neighbours(layout: Layout) -> list[int]:
    """Return the unused columns that are needed to see a split."""
    after = {layout.positions.get(role, [0])[0] + 1 for role in ("price", "units")}
    last = len(layout.headings) - 1
    return sorted({min(position, last) for position in (*after, last)} - {*layout.loaded})


def check_split_numbers(
    table: Table, columns: Mapping[int, Column], told: Mapping[str, str | None], notes: list[str]
) -> None:
    """Refuse a number that was clearly split, unless its column was named; note a doubtful one."""
    width = len(table.layout.headings)
    last = columns[width - 1]
    for role in ("price", "units"):
        position = table.layout.positions[role][0]
        if not 0 <= position < width - 1:
            continue
        column, following = columns[position], columns[position + 1]
        heads = column.where(_HEAD.fullmatch) & ~last.blank()
        rows = heads & following.where(_THOUSAND.fullmatch)
        # The cell that was pushed along lands in a last column that nothing else fills.
        is_spare = width - 1 not in table.layout.used
        figures = last.where(_NUMBER.fullmatch) if is_spare else np.zeros_like(rows)
        is_stray = is_spare and (figures & ~rows).sum() <= (~rows).sum() / 10
        clear = rows & _is_out_of_line(column, following, rows) & (role == "price" or is_stray)
        doubtful = np.zeros_like(rows)
        if role == "price" and following is table["units"]:
            clear |= rows & following.where(lambda cell: cell.startswith("0"))
            halves = heads & (rows | following.where(_CENTS.fullmatch))
            # The same "units" in row after row, or a figure where other rows have nothing.
            repeats = len(rows) / max(len(following.values), 1)
            is_constant = figures.all() and repeats >= (1.5 if rows.all() else 3)
            is_rare = not figures.all() and last.blank()[~figures].all()
            if (is_constant or is_rare) and halves[figures].all():
                doubtful = figures
        if (suspects := clear if clear.any() else doubtful).any():
            row = int(suspects.argmax())
            problem = (
                f"and the next cell is {quoted(following[row])}, so "
                f"{column[row]},{following[row]} seems to be one number that its comma has split. "
                "If so, put such numbers in quotation marks"
            )
            if clear.any() and role not in told:
                remedy = f"; if not, give columns={{{role!r}: {column.heading!r}}}."
                raise column.error(suspects, problem + remedy)
            notes.append(str(column.error(suspects, f"{problem}.")))


def _is_out_of_line(column: Column, following: Column, rows: Mask) -> Mask:
    """Mark the rows that agree with the nearest row not among `rows` only once they are joined."""
    if not rows.any():
        return rows
    values = _values(column)
    others = np.flatnonzero(~rows & (values > 0))
    if not others.size:
        return np.zeros_like(rows)
    usual = values[others[np.searchsorted((others[1:] + others[:-1]) / 2, np.arange(len(rows)))]]
    joined = 1000 * values + _values(following)
    return (_FAR * values < usual) & (usual < _NEAR * joined) & (joined < _NEAR * usual)


def _values(column: Column) -> Floats:
    numbers = (_NUMBER.search(cell.replace(",", "")) for cell in column.values)
    return np.array([float(number[0][:20]) if number else 0.0 for number in numbers])[column.codes]
