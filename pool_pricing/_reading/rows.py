"""Which rows of a table are sales, and whether their figures mean what they seem to."""

import re
from typing import Any

import numpy as np

from .._model.checks import Floats
from .columns import MONEY, NAMES, listing, plain, quoted
from .dates import Times, is_time
from .numbers import adds_up
from .table import Column, Mask, Table, rows_named

_NUMERIC = "0123456789-/.:+ TZ"
_SUMMARY = re.compile(
    r"\b((sub|grand)?total(s|es?|t)?|totaal|totaux|sum|summ?a|\w*summe|gesamt\w*|ergebnis|somme"
    r"|average)\b",
    re.IGNORECASE,
)
# With fewer rows above it, a last row may equal their sum by chance.
_LONG_SUM = 5


def drop_furniture(table: Table, notes: list[str]) -> Table:
    """Leave out empty rows, repeated headers, totals, and remarks that hold no sale."""
    dates = table["date"]
    columns = [table.columns[position] for position in table.layout.used]
    undated = dates.blank()
    no_figures = table["price"].blank() & table["units"].blank()
    empty = np.logical_and.reduce([column.blank() for column in columns])
    headers = _repeats_heading(table["price"]) & _repeats_heading(table["units"])
    labelled = np.isin(dates.row_numbers, table.labelled)
    totals = dates.where(_is_summary) | (labelled & undated)
    remarks = no_figures & ~(empty | totals)
    if remarks.any():
        remarks[remarks] = ~dates.select(remarks).where(is_time)
    keep = ~(empty | headers | totals | remarks)
    # A row with a date could be a sale to a firm called Total, so its units have to agree.
    if (subtotals := keep & labelled).any():
        if adds_up(table["units"], subtotals, keep & ~subtotals):
            keep, totals = keep & ~subtotals, totals | subtotals
        else:
            notes.append(
                f"A cell says 'Total' or the like in {rows_named(dates.row_numbers[subtotals])}, "
                "which was kept; delete any row that only sums others."
            )
    # The word for a total may be in any language, but a cell with a digit may be a mistyped date.
    if keep.sum() > 2 and not re.search(r"\d", str(dates[last := int(np.flatnonzero(keep)[-1])])):
        bottom = np.arange(len(keep)) == last
        is_likely = table["price"][last] == "" or keep.sum() > _LONG_SUM
        if is_likely and adds_up(table["units"], bottom, keep & ~bottom):
            keep[last], totals[last] = False, True
    for rows, what in ((totals, "totals"), (headers, "the header again"), (remarks, "no sale")):
        if rows.any():
            notes.append(f"Left out {rows_named(dates.row_numbers[rows])}: {what}.")
    if not keep.any():
        raise ValueError("source has a header but no sales under it; give a row for each sale.")
    return table.select(keep)


def check_context(table: Table, times: Times, notes: list[str]) -> None:
    """Look at the other columns that change what a period or a price means."""
    for column in _price_currencies(table):
        if len(names := _currencies(column)) > 1:
            raise ValueError(
                f"{quoted(column.heading)} shows that the rows mix the currencies "
                f"{listing(names)}; convert them to one, or keep the rows of one with "
                f"where={ {column.heading: names[0]} }. If the "
                "prices were converted already, give columns={'currency': None}."
            )
    for role in ("year", "month"):
        if times.numbered and role in table and _restarts(table, role, times):
            raise ValueError(
                f"{quoted(table['date'].heading)} numbers the periods, and the rows span the "
                f"{role}s {listing(table[role].distinct())}; give dates, or number the periods "
                f"straight through and delete {quoted(table[role].heading)}."
            )
    for column in table.every("discount"):
        if column.where(lambda cell: re.search("[1-9]", str(cell))).any():
            notes.append(
                f"{quoted(column.heading)} was not taken off the prices; check that "
                f"{quoted(table['price'].heading)} is what customers paid."
            )


def _currencies(column: Column) -> list[str]:
    return [name for name in column.distinct() if not re.search(r"\d|^-+$", name)]


def _price_currencies(table: Table) -> list[Column]:
    """The columns that may give the currency of the price, and not of a payout or a shopper."""
    columns, price = table.every("currency"), table["price"].heading
    words = set(re.findall("[a-z]{4,}", price.casefold())) - {"currency"}
    own = [column for column in columns if any(word in plain(column.heading) for word in words)]
    general = [column for column in columns if plain(column.heading) in NAMES["currency"][0]]
    return own or general or ([] if MONEY.search(price) else columns)


def unit_prices(revenues: Floats, units: Floats) -> Floats:
    """Divide each row's takings by its units. A row that sold nothing shows no price."""
    # Empty units must leave the takings in place, or the row would pass for an empty one.
    divisors = np.where(units == 0, np.nan, np.abs(np.nan_to_num(units, nan=1)))
    return (revenues / divisors).round(9)


def check_not_revenue(
    column: Column, prices: Floats, units: Floats, is_told: bool, notes: list[str]
) -> None:
    """Refuse prices that move in step with the units, or note them if the user chose them."""
    sold = (prices > 0) & (units > 0)
    prices, units = prices[sold], units[sold]
    each = (prices / units).round(6)
    has_few_ratios = len(np.unique(prices)) >= max(2 * len(np.unique(each)), 3)
    # Most order lines are for one unit, and those show what the others should be multiples of.
    singles = each[units == 1]
    multiples = np.isin(each[(units > 1) & ~np.isin(prices.round(6), singles)], singles)
    if has_few_ratios or multiples.sum() >= max(0.8 * len(multiples), 3):
        problem = (
            f"{quoted(column.heading)} rises in step with the units, so it seems to hold each "
            f"row's total. If it does, give columns={{'revenue': {column.heading!r}}}"
        )
        if not is_told:
            raise ValueError(f"{problem}; if not, columns={{'price': {column.heading!r}}}.")
        notes.append(f"{problem}.")


def _restarts(table: Table, role: str, times: Times) -> bool:
    """Whether the periods' numbers may start again with each year or month."""
    column = table[role]
    if column is table["date"]:
        return False
    if role == "year":
        return len(column.distinct()) > 1
    # A week of the year may straddle two months, but few do.
    pairs = np.unique(times.ticks * len(column.values) + column.codes)
    return len(pairs) > 1.5 * len(np.unique(times.ticks))


def _is_summary(cell: Any) -> bool:
    # The middle test spares the slow search a million timestamps.
    return isinstance(cell, str) and cell.strip(_NUMERIC) != "" and bool(_SUMMARY.search(cell))


def _repeats_heading(column: Column) -> Mask:
    return column.where(lambda cell: cell == column.heading)


def note_running_total(heading: str, units: Floats, notes: list[str]) -> None:
    """Warn of units that only climb. A few rises can be price cuts, so it takes eight."""
    steps = np.diff(units)
    if (steps >= 0).all() and np.count_nonzero(steps) >= 8:
        notes.append(
            f"{heading} never falls from one row to the next. It was read as each row's own "
            "sales; if it is a running total, take differences first."
        )
