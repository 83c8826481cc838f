"""Keeping the rows that the caller asks for, and telling her when she may need to."""

import re
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping

import numpy as np

from .._model.display import counted
from .columns import listing, quoted
from .table import Column, Mask, Table, rows_named, spelling, tidy

_UNDONE = re.compile("cancel|refund|return|void|fail|storn|retour|ann?ul|rembours|devol", re.I)
_MOST_SUGGESTED = 8


def check_where(where: object) -> dict[str, list[str]]:
    """Return the values wanted under each heading, as text, or say what is wrong with them."""
    if where is None:
        return {}
    if not isinstance(where, Mapping) or not all(isinstance(heading, str) for heading in where):
        raise ValueError(
            f"where is {reprlib.repr(where)}; give a dict such as {{'Type': 'Order'}}, from a "
            "heading in quotes to a value or a list of values."
        )
    wanted = {}
    for heading, given in where.items():
        values = list(given) if _is_list(given) else [given]
        if not values or any(_is_list(v) or callable(v) or isinstance(v, bytes) for v in values):
            raise ValueError(
                f"where[{heading!r}] is {reprlib.repr(given)}; give the value to keep, or a list "
                "of one or more."
            )
        wanted[heading] = [spelling(tidy(value)) for value in values]
    return wanted


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def keep_wanted(table: Table, wanted: dict[str, list[str]], notes: list[str]) -> Table:
    """Keep the rows that have one of the wanted values under every heading."""
    keep = np.ones(len(table["date"].codes), dtype=bool)
    for heading, values in wanted.items():
        column = table.columns[table.layout.filters[heading]]
        rows = _holding(column, values)
        if not (rows & keep).any():
            raise ValueError(
                f"where asks for {listing(values)} under {quoted(column.heading)}, but "
                f"{'the rows' if keep.all() else 'the rows that meet the rest of it'} have "
                f"{listing(_shown(column.select(keep)), most=20)}; give one of those."
            )
        note = (
            f"Kept the {counted(int((rows & keep).sum()), 'row')} of {int(keep.sum()):,} in which "
            f"{quoted(column.heading)} is {'one of ' if len(values) > 1 else ''}{listing(values)}"
        )
        if (dropped := keep & ~rows).any():
            note += f", and left out {listing(_shown(column.select(dropped)))}"
        present = {_key(cell) for cell in column.values}
        if absent := [value for value in values if _key(value) not in present]:
            note += f". No row has {listing(absent)}; check the spelling"
        notes.append(f"{note}.")
        keep &= rows
    return table.select(keep)


def _text(cell: object) -> str:
    """A cell without what typing varies: letter case, wide letters and a final full stop."""
    text = unicodedata.normalize("NFKC", spelling(cell)).casefold()
    return text.removesuffix(".") or text


def _key(cell: object) -> str:
    """One spelling of a value, so that 4.5 finds 4.50, and a date finds its midnight."""
    text = _text(cell).removesuffix(" 00:00:00")
    return text.rstrip("0").rstrip(".") if re.fullmatch(r"-?\d+\.\d+", text) else text


def _holding(column: Column, values: list[str]) -> Mask:
    # An exact spelling wins, since editions 1.1 and 1.10 are not one number.
    exact = {*map(_text, column.values)} & {*map(_text, values)}
    keys = {_key(value) for value in values if _text(value) not in exact}
    return column.where(lambda cell: _text(cell) in exact or _key(cell) in keys)


def _shown(column: Column) -> list[str]:
    return column.distinct() + [""] * ("" in column.values)


def note_undone(table: Table, notes: list[str]) -> None:
    """Point out rows whose status says that they were not sales, unless they were asked for."""
    for column in table.every("status"):
        rows = column.where(lambda cell: _UNDONE.search(str(cell)))
        if rows.any() and not table.is_filtered_by(column):
            call = _call_without(column, rows | _lack_figures(table))
            notes.append(
                f"{quoted(column.heading)} was ignored, though it is "
                f"{quoted(column[int(rows.argmax())])} or the like in "
                f"{rows_named(column.row_numbers[rows])}; if those were not sales, keep the rest "
                f"with {call or 'where='}."
            )


def advice_on_kinds(table: Table) -> str:
    """Return a sentence for an error, if the rows without figures are of kinds of their own."""
    if (lacking := _lack_figures(table)).any():
        for column in table.every("status"):
            undone = column.where(lambda cell: _UNDONE.search(str(cell)))
            is_own_kind = not np.isin(column.codes[lacking], column.codes[~lacking]).any()
            if is_own_kind and (call := _call_without(column, lacking | undone)):
                return f"If only some kinds of row are sales, keep those, as with {call}."
    return ""


def _lack_figures(table: Table) -> Mask:
    price, units = (
        table[role].where(lambda cell: re.search(r"\d", str(cell))) for role in ("price", "units")
    )
    return ~(price & units)


def _call_without(column: Column, rows: Mask) -> str:
    """Write the argument that keeps every kind of row but those found only in `rows`."""
    kinds = [] if rows.all() else _shown(column.select(~rows))
    if not 0 < len(kinds) <= _MOST_SUGGESTED:
        return ""
    return f"where={ {column.heading: kinds if len(kinds) > 1 else kinds[0]} }"
