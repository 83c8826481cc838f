"""Which rows of a table belong to the chosen item."""

import re
from collections import Counter
from difflib import get_close_matches

import numpy as np

from .._model.checks import Floats
from .._model.display import counted
from .columns import listing, quoted
from .table import Column, Ints, Mask, Table, rows_named, spelling

# Items' names are long, and may differ only at the end.
_NAME_WIDTH = 300


def choose_item(table: Table, item: object, notes: list[str]) -> Table:
    """Keep the rows of `item`, which may be None if there is only one."""
    columns = [column for column in table.every("item") if not column.blank().all()]
    if not columns and item is not None:
        raise ValueError(
            f"item is {item!r}, but no column names the items; say which does with "
            "columns={'item': heading}."
        )
    if not columns:
        return table
    unnamed = np.logical_and.reduce([column.blank() for column in columns])
    if item is None:
        _require_one_item(columns)
        if unnamed.any():
            notes.append(
                f"No item is named in {rows_named(columns[0].row_numbers[unnamed])}; it was taken "
                "to be the same one."
            )
        return table
    if unnamed.any():
        raise columns[0].error(unnamed, "so the row could be any item's; fill it in.")
    name = spelling(item).casefold()
    for column in columns:
        rows = column.where(lambda cell: spelling(cell).casefold() == name)
        if rows.any():
            _refuse_rounded_codes(column.select(rows))
            notes.append(
                f"Kept the {counted(int(rows.sum()), 'row')} of {len(rows):,} in which "
                f"{quoted(column.heading)} is {quoted(item)}."
            )
            _check_rows_left_out(columns, column, rows, notes)
            return table.select(rows)
    known = ", and ".join(f"{quoted(c.heading)} has {_listed(_by_rows(c))}" for c in columns[:2])
    names = {each.casefold(): each for column in columns for each in _by_rows(column)}
    near = [key for key in names if name in key] or get_close_matches(name, list(names))
    if near:
        raise ValueError(
            f"item is {item!r}, which is not a whole name. The nearest: "
            f"{_listed([names[key] for key in near])}. Give one, as in item={names[near[0]]!r}."
        )
    raise ValueError(f"item is {item!r}, but {known}; give one of those.")


def refuse_unmarked_items(table: Table, ticks: Ints, prices: Floats) -> None:
    """Refuse rows that look like several items' when no column is known to name them.

    The items could be told apart by a column that was not read, or by titles between the rows.
    """
    unused, has_breaks = table.layout.unused, (np.diff(table["date"].row_numbers) > 1).any()
    if any(not column.blank().all() for column in table.every("item")) or not (
        unused or has_breaks
    ):
        return
    ticks, prices = ticks[prices > 0], prices[prices > 0]
    _, first, which, rows = np.unique(
        ticks, return_index=True, return_inverse=True, return_counts=True
    )
    mixed = len(np.unique(which[prices != prices[first][which]]))
    if mixed >= 3 and mixed > (rows > 1).sum() / 2:
        remedy = (
            f"Say which of {listing(unused)} names them with columns={{'item': heading}}"
            if unused
            else "Add a column 'item' that names them"
        )
        raise ValueError(
            f"{mixed:,} dates each have several prices, so the rows may be those of several items. "
            f"{remedy} or, if there is only one, give columns={{'item': None}}."
        )


def _by_rows(column: Column) -> list[str]:
    """The names in a column, those with the most rows first."""
    rows: Counter[str] = Counter()
    for cell, count in zip(column.values, np.bincount(column.codes).tolist(), strict=True):
        rows[spelling(cell).casefold()] += count
    return sorted(column.distinct(), key=lambda name: -rows[name.casefold()])


def _listed(names: list[str]) -> str:
    return listing(names, width=_NAME_WIDTH)


def _require_one_item(columns: list[Column]) -> None:
    for column in columns:
        if len(names := _by_rows(column)) > 1:
            raise ValueError(
                f"{quoted(column.heading)} has {len(names):,} items: {_listed(names)}; choose "
                f"one with item={names[0]!r}, or add them up with columns={{'item': None}}."
            )
        _refuse_rounded_codes(column)
        if not column.blank().any():  # One code on every row settles it, whatever the names.
            return


def _refuse_rounded_codes(column: Column) -> None:
    if (rows := column.where(lambda c: re.fullmatch(r"\d[.,]\d+E\+\d\d", str(c)))).any():
        raise column.error(
            rows,
            "a code that a spreadsheet has rounded, so it may stand for several items; name "
            "another column with columns={'item': heading}, or read the original file.",
        )


def _check_rows_left_out(
    columns: list[Column], chosen: Column, rows: Mask, notes: list[str]
) -> None:
    """Look for the item's rows under another name, or with its code missing."""
    for other in columns:
        if other is chosen:
            continue
        alike = other.where((set(other.select(rows).values) - {""}).__contains__) & ~rows
        if other is columns[0] and alike.any():
            notes.append(
                f"Left out {rows_named(other.row_numbers[alike])} with the same "
                f"{quoted(other.heading)} under another name; give that code as item to keep them."
            )
        elif (uncoded := alike & chosen.blank()).any():
            name = spelling(other[int(uncoded.argmax())])
            raise chosen.error(
                uncoded, f"but the row has this item's name; fill it in, or give item={name!r}."
            )
