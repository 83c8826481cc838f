"""Which rows of a table belong to the chosen item."""

import re
from collections import Counter
from difflib import get_close_matches

import numpy as np

from .._model.checks import Floats
from .._model.display import counted
from .columns import NAMES, VARIANT, listing, plain, quoted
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
        _require_one_item(table, columns)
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


def check_variants(table: Table, ticks: Ints, prices: Floats, notes: list[str]) -> None:
    """Refuse to add up an item's variants if they have prices of their own, and else note it."""
    for position in table.layout.variants:
        column = table.columns[position]
        if len(column.values) == 1 or table.is_filtered_by(column):
            continue
        rows = (prices > 0) & ~column.blank()
        if len(names := _by_rows(sold := column.select(rows))) < 2:
            continue
        # A name, unlike a code, may change with the price and still mean the same thing.
        heading = plain(column.heading)
        is_code = heading in NAMES["item"][0] or VARIANT.fullmatch(heading)
        if is_code and _are_priced_apart(sold, ticks[rows], prices[rows]):
            raise ValueError(
                f"{quoted(column.heading)} has {len(names):,} variants with different prices: "
                f"{_listed(names)}; choose one with where={ {column.heading: names[0]} }, or list "
                "there all that are to be added up."
            )
        notes.append(
            f"Added up the rows of {len(names):,} values of {quoted(column.heading)}: "
            f"{listing(names)}. To keep only some, give where=."
        )


def _are_priced_apart(column: Column, ticks: Ints, prices: Floats) -> bool:
    """Whether a variant shares no price with the commonest, or they differ on most shared days."""
    names = np.unique([spelling(cell).casefold() for cell in column.values], return_inverse=True)
    variants = names[1][column.codes]
    is_shared = np.isin(prices, prices[variants == np.bincount(variants).argmax()])
    if not np.bincount(variants, is_shared).all():
        return True
    together = _days_with_several(ticks, variants)
    apart = np.intersect1d(together, _days_with_several(ticks, prices))
    return len(apart) >= 3 and len(apart) > len(together) / 2


def _days_with_several(ticks: Ints, values: Floats | Ints) -> Ints:
    _, first, which = np.unique(ticks, return_index=True, return_inverse=True)
    return np.unique(ticks[values != values[first][which]])


def refuse_unmarked_items(table: Table, ticks: Ints, prices: Floats) -> None:
    """Refuse rows that look like several items' when no column is known to name them.

    The items could be told apart by a column that was not read, or by titles between the rows.
    """
    unused, has_breaks = table.layout.unused, (np.diff(table["date"].row_numbers) > 1).any()
    if any(not column.blank().all() for column in table.every("item")) or not (
        unused or has_breaks
    ):
        return
    variants = [table.columns[position] for position in table.layout.variants]
    if any(table.is_filtered_by(column) and len(column.values) > 1 for column in variants):
        return
    ticks, prices = ticks[prices > 0], prices[prices > 0]
    _, rows = np.unique(ticks, return_counts=True)
    mixed = len(_days_with_several(ticks, prices))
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


def _require_one_item(table: Table, columns: list[Column]) -> None:
    for column in columns:
        if len(names := _by_rows(column)) > 1 and not table.is_filtered_by(column):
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
