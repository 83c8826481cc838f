"""A column of dates or of numbered periods, in which each cell helps to read the others."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from .._model.sales_log import TimeUnit
from .columns import plain, quoted
from .spelling import ORDERS, SPREADSHEET_DAYS, depends_on_order, serial, try_ordinal, without_clock
from .table import CellError, Column, Ints, Table

_PERIOD = re.compile(r"(period|p|week|wk|w|day|d|month|)[ .#]*(\d{1,9})(?:[.,]0+)?")
_WEEK_NAMES = "week weeknumber weekno yearweek isoweek wk w woche kw semaine semana"
_WEEK_WORDS = set(_WEEK_NAMES.split())
_DAY_WORDS = {"day", "daynumber", "d", "tag", "jour", "dia"}
_MONTH_WORDS = {"month", "monat", "mois", "mes"}


@dataclass(frozen=True)
class Times:
    """Each row's day as an ordinal or, if `numbered` gives their unit, its period's number.

    `is_daily` is set if times of day, or other items' rows, show that a date stands for one day.
    `ends` has each row's last day, if the table gives them.
    """

    ticks: Ints
    numbered: TimeUnit | None = None
    is_daily: bool = False
    ends: Ints | None = None


def read_times(table: Table, unfiltered: Table, order: str | None, notes: list[str]) -> Times:
    """Read the dates of `table`. Those of every item, in `unfiltered`, help to interpret them."""
    column, whole = table["date"], unfiltered["date"]
    if (blank := column.blank()).any():
        raise column.error(blank, "so its sales have no date; fill it in, or delete the row.")
    if is_numbered(column):
        numbers = {found[1] for found in map(_period, whole.values) if found}
        is_daily = whole is not column and any(n + 1 in numbers for n in numbers)
        return replace(_read_periods(column), is_daily=is_daily)
    days, is_daily = _without_clocks(column)
    if plain(column.heading) in _WEEK_WORDS:
        days = replace(days, values=[_as_week(cell) for cell in days.values])
    if order is None:
        needs_evidence = whole is not column and any(map(depends_on_order, days.values))
        _refuse_mixed_styles(days)
        order = _choose_order(days, _without_clocks(whole)[0] if needs_evidence else days)
    if any(serial(cell) for cell in days.values):
        notes.append(f"Read the numbers in {quoted(column.heading)} as a spreadsheet's dates.")
    ticks = days.parse(lambda cell: _ordinal(cell, order))
    _refuse_swapped(days, order)
    if not is_daily and whole is not column and 1 not in np.diff(np.unique(ticks)):
        all_days, is_daily = _without_clocks(whole)
        known = {try_ordinal(cell, order) for cell in all_days.values}
        is_daily |= any(day + 1 in known for day in known if day)
    ends = None
    if "end" in table and re.search("start|from|begin|^date$", plain(column.heading)):
        ends = table["end"].parse(lambda cell: try_ordinal(without_clock(cell)[0], order) or 0)
    return Times(ticks, is_daily=is_daily, ends=ends)


def is_time(cell: Any) -> bool:
    """Whether a cell could be a date or a period."""
    day = without_clock(cell)[0]
    return bool(_period(cell)) or any(try_ordinal(day, order) for order in ORDERS)


def is_numbered(column: Column) -> bool:
    """Whether a column starts with a period's number, and not with a date."""
    return bool(column.values and _period(column[0]))


def _period(cell: Any) -> tuple[str, int] | None:
    parts = _PERIOD.fullmatch(str(cell).casefold())
    return (parts[1], int(parts[2])) if parts and int(parts[2]) < SPREADSHEET_DAYS[0] else None


def _read_periods(column: Column) -> Times:
    words = set()

    def number(cell: Any) -> int:
        if (period := _period(cell)) is None:
            raise CellError("but the first row has a period's number; give every row one.")
        words.add(period[0] or plain(column.heading))
        return period[1]

    ticks = column.parse(number)
    unit: TimeUnit = "week" if words <= _WEEK_WORDS else "day" if words <= _DAY_WORDS else "period"
    if cycle := {"week": 52, "day": 30}.get(unit, 12 if words <= _MONTH_WORDS else None):
        _refuse_restart(column, ticks, cycle)
    return Times(ticks, numbered=unit)


def _refuse_restart(column: Column, ticks: Ints, cycle: int) -> None:
    """Refuse week 1 after week 52, which sorting would move to the start of the season."""
    steps = np.diff(ticks)
    if (steps < 0).sum() > (steps > 0).sum():  # Newest first.
        steps = -steps
    is_in_order = 3 * (steps < 0).sum() <= (steps > 0).sum()
    restarts = steps <= -0.8 * cycle
    if is_in_order and ticks.max() <= cycle + 1 and restarts.any():
        raise column.error(
            np.append(False, restarts),
            f"and the row above has {ticks[restarts.argmax()]}, so the numbers seem to start again "
            "each year or month. Give dates, or number the periods straight through; if they "
            "already are, sort the rows by them.",
        )


def _as_week(cell: Any) -> Any:
    """Under a heading such as "Week", 2024-03 and 3/2024 are the third week and not March."""
    for pattern in (
        r"(?P<y>20\d\d)(?:[-/ ]|(?=\d\d))(?P<w>\d\d?)",
        r"(?P<w>\d\d?)[-/](?P<y>20\d\d)",
    ):
        if parts := re.fullmatch(pattern, str(cell)):
            return f"{parts['y']}-W{parts['w']}"
    return cell


def _without_clocks(column: Column) -> tuple[Column, bool]:
    """Drop the times of day, and say whether they varied, as they do in order lines."""
    days: dict[Any, int] = {}
    clocks: set[str] = set()
    codes = []
    for cell in column.values:
        day, clock = without_clock(cell)
        codes.append(days.setdefault(day, len(days)))
        if clock.strip("0:.") and len(clocks) < 3:
            clocks.add(clock)
    # Midnight in local time shows as two times of day in UTC, so it takes three to be sure.
    return replace(column, values=list(days), codes=np.array(codes)[column.codes]), len(clocks) > 2


def _choose_order(column: Column, whole: Column) -> str:
    cells = [cell for cell in whole.values if depends_on_order(cell)]
    readings = {order: [try_ordinal(cell, order) for cell in cells] for order in ORDERS}
    failures = {order: days.count(None) for order, days in readings.items()}
    spans = {order: _span(days) for order, days in readings.items()}
    orders = [order for order in ORDERS if failures[order] == min(failures.values())]
    # Taking days for two-digit years scatters the log over decades, which rules that reading out.
    tightest = min(spans[order] for order in orders)
    orders = [order for order in orders if spans[order] <= 2 * tightest + 2 * 366]

    def meanings(cell: Any) -> dict[int, str]:
        days = {order: try_ordinal(cell, order) for order in reversed(orders)}
        return {day: order for order, day in days.items() if day}

    if (unclear := column.where(lambda cell: len(meanings(cell)) > 1)).any():
        choices = " or ".join(
            f"{date.fromordinal(day):%d %B %Y} (date_order={order!r})".lstrip("0")
            for day, order in reversed(meanings(column[int(unclear.argmax())]).items())
        )
        raise column.error(unclear, f"which could be {choices}; give date_order.")
    return orders[0]


def _refuse_mixed_styles(column: Column) -> None:
    """Refuse 01.03.2024 beside 03/13/2024: the one says nothing about the order in the other."""
    texts = [cell for cell in column.values if depends_on_order(cell)]
    styles = {mark: text for text in texts if (mark := re.sub(r"[^-./]", "", str(text))[:1])}
    if len(styles) > 1:
        first, second = map(quoted, list(styles.values())[:2])
        raise ValueError(
            f"{quoted(column.heading)} mixes dates such as {first} and {second}, which may put day "
            "and month in different orders; write all dates one way, or give date_order."
        )


def _refuse_swapped(column: Column, order: str) -> None:
    """Refuse dates of which a spreadsheet converted, the wrong way round, those that it could."""
    texts = [cell for cell in column.values if depends_on_order(cell)]
    others = [_ordinal(cell, order) for cell in column.values if not depends_on_order(cell)]
    converted = list(map(date.fromordinal, others))
    if not texts or not converted or any(day.day > 12 for day in converted):
        return
    kept = [_ordinal(cell, order) for cell in texts]
    swapped = [date(day.year, day.day, day.month).toordinal() for day in converted]
    if _span(kept + swapped) < _span(kept + others):
        raise ValueError(
            f"{quoted(column.heading)} mixes dates such as {converted[0]} with text such as "
            f"{quoted(texts[0])}, which happens when a spreadsheet swaps days and months; read "
            "the original file instead, or write all dates one way."
        )


def _span(days: Sequence[int | None]) -> int:
    valid = [day for day in days if day]
    return max(valid) - min(valid) if valid else 0


def _ordinal(cell: Any, order: str) -> int:
    if day := try_ordinal(cell, order):
        return day
    if depends_on_order(cell):
        raise CellError(f"which is not a date with date_order={order!r}; write all dates one way.")
    if str(cell).startswith("###"):
        raise CellError(
            "as a spreadsheet shows a date in a narrow column; widen it and save again."
        )
    raise CellError(
        "which is not a whole date; write it like 2024-03-31, or name another column with "
        "columns={'date': heading}."
    )
