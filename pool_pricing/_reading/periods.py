"""Laying rows of sales on a run of consecutive periods."""

import re
from dataclasses import dataclass
from datetime import date

import numpy as np

from .._model.checks import Floats
from .._model.display import counted
from .._model.sales_log import SalesLog, TimeUnit
from .columns import plain, quoted
from .dates import Times
from .spans import first_days, is_ending, stated_spans
from .table import Column, Ints, Mask, Table, rows_named

_UNIX_EPOCH = date(1970, 1, 1).toordinal()
# A gap longer than this, and than the rest of the log, is taken for a mistake.
_LONG_GAP_DAYS, _LONG_GAP_PERIODS = 300, 6
# So are several together, if each is that many days or this many periods.
_LONGER_GAP_PERIODS = 50


@dataclass(frozen=True)
class _Grid:
    """Period j runs from tick ``edges[j]`` up to ``edges[j + 1]``."""

    edges: Ints
    unit: TimeUnit
    ticks_per_unit: int
    noun: str


def build_log(
    table: Table,
    times: Times,
    figures: dict[str, Floats],
    by: str | None,
    missing: str,
    notes: list[str],
) -> SalesLog:
    """Sum the rows into periods, and note each thing that was left out or filled in."""
    prices, units = figures["price"], figures["units"]
    unknown = np.isnan(units) & (prices > 0) & (missing == "unobserved")
    units = np.where(unknown, 0.0, units)
    sales = _sales_rows(table, prices, units, notes)
    priced = sales & (prices > 0)
    if not priced.any():
        raise ValueError(
            f"No row has both a price above 0 in {quoted(table['price'].heading)} and units of at "
            f"least 0 in {quoted(table['units'].heading)}; check that these are the right columns."
        )
    early = sales & (times.ticks < times.ticks[priced].min())
    if early.any():
        numbers = table["date"].row_numbers[early]
        notes.append(f"Left out {rows_named(numbers)}: no sale, and before the first price.")
    keep = sales & ~early
    ticks = times.ticks[keep]
    if "duration" in figures:
        return _with_durations(table, times, figures | {"units": units}, keep, unknown, by, notes)
    if spans := stated_spans(table, times, keep, notes):
        _refuse_by(by)
        ticks, lengths = spans
        grid = _Grid(np.union1d(ticks, ticks + lengths), "day", 1, "period")
    else:
        grid = _choose_grid(table["date"], times, keep, by, notes)
        _refuse_overrun(table, times, keep, grid)
    count = len(grid.edges) - 1
    period = np.searchsorted(grid.edges, ticks, side="right") - 1
    rows = np.bincount(period, minlength=count)
    if rows.max() > 1:
        notes.append(
            f"Summed {counted(len(period), 'row')} into {counted(count, grid.noun)}, of which "
            f"{np.count_nonzero(rows > 1):,} had more than one row."
        )
    observed = (rows > 0) & (np.bincount(period, unknown[keep], count) == 0)
    idle = counted(int((~observed).sum()), grid.noun)
    if missing == "unobserved" and not observed.all():
        notes.append(f"Marked {idle} of {count:,} unobserved, for want of a row or of its units.")
    elif not observed.all():
        notes.append(
            f"{idle} of {count:,} had no row, and {'was' if idle[:2] == '1 ' else 'were'} taken to "
            "have no sales at the price before. If the shop was shut or out of stock, or rows are "
            "missing, give missing='unobserved'."
        )
    posted = _period_prices(period, prices[keep], units[keep], grid, notes)
    first = int(grid.edges[0])
    log = SalesLog(
        posted,
        np.bincount(period, units[keep], count),
        np.diff(grid.edges) / grid.ticks_per_unit,
        start=first if times.numbered else date.fromordinal(first),
        time_unit=grid.unit,
        notes=tuple(notes),
    )
    return (
        log.mark_unobserved(~observed) if missing == "unobserved" else log._with(_filled=~observed)
    )


def _refuse_by(by: str | None) -> None:
    if by is not None:
        raise ValueError(f"by is {by!r}, but the rows give their own durations; leave by out.")


def _refuse_overrun(table: Table, times: Times, keep: Mask, grid: _Grid) -> None:
    if times.ends is None or not re.search("start|from|begin", plain(table["date"].heading)):
        return
    limits = grid.edges[np.searchsorted(grid.edges, times.ticks[keep], side="right")]
    if (overrun := times.ends[keep] > limits).any():
        raise (
            table["end"]
            .select(keep)
            .error(
                overrun,
                f"so the row covers more than one {grid.noun}; see that no rows "
                "overlap, or add a column 'duration' with the days that each row covers.",
            )
        )


def _sales_rows(table: Table, prices: Floats, units: Floats, notes: list[str]) -> Mask:
    unfilled = np.isnan(prices) & np.isnan(units)
    if (rows := np.isnan(units) & ~unfilled).any():
        raise table["units"].error(
            rows,
            "which may mean none or unknown; write 0 if none sold, or give missing='unobserved'.",
        )
    if (rows := np.isnan(prices) & (units > 0)).any():
        raise table["price"].error(rows, "though units were sold; fill it in, or delete the row.")
    returns = (units < 0) | (prices < 0)
    free = (prices == 0) & (units > 0)
    for rows, what in (
        (returns, "returns or refunds, with a negative quantity or price"),
        (free, "a price of 0"),
    ):
        if rows.any():
            notes.append(
                f"Left out {counted(float(np.abs(units[rows]).sum()), 'unit')} in "
                f"{rows_named(table['units'].row_numbers[rows])}: {what}."
            )
    if unfilled.any():
        notes.append(
            f"Left out {rows_named(table['units'].row_numbers[unfilled])}: no price and no units."
        )
    keep = ~(unfilled | returns | free)
    if (rows := keep & (units != np.round(units))).any():
        notes.append(f"The units are not whole in {rows_named(table['units'].row_numbers[rows])}.")
    if (rows := keep & ~(prices > 0)).any():
        notes.append(
            f"There is no price and no sale in {rows_named(table['units'].row_numbers[rows])}; "
            "the price before was taken to hold."
        )
    return keep


def _period_prices(
    period: Ints, prices: Floats, units: Floats, grid: _Grid, notes: list[str]
) -> Floats:
    count = len(grid.edges) - 1
    # Rows that sold nothing set the price only of a period in which nothing sold.
    weights = np.where(np.bincount(period, units, count)[period] > 0, units, prices > 0)
    period, prices, weights = period[weights > 0], prices[weights > 0], weights[weights > 0]
    lowest, highest = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(lowest, period, prices)
    np.maximum.at(highest, period, prices)
    mixed = lowest < highest
    if mixed.any():
        widest = int(np.where(mixed, highest / lowest, 0).argmax())
        notes.append(
            f"{counted(int(mixed.sum()), grid.noun)} had several prices (as far apart as "
            f"{lowest[widest]:g} and {highest[widest]:g}), and got their average weighted by "
            "units, which keeps the takings right."
        )
        takings = np.bincount(period, prices * weights, count)
        means = takings[mixed] / np.bincount(period, weights, count)[mixed]
        # Rounded, so that the order of the rows leaves no trace in the last digits.
        highest[mixed] = [float(f"{mean:.10g}") for mean in means]
    return highest[np.maximum.accumulate(np.where(highest > 0, np.arange(count), 0))]


def _choose_grid(
    column: Column, times: Times, keep: Mask, by: str | None, notes: list[str]
) -> _Grid:
    ticks = np.unique(times.ticks[keep])
    first, last = int(ticks[0]), int(ticks[-1])
    # A row that was left out still shows how often rows come.
    gaps = np.diff(np.unique(times.ticks)).astype(np.int64)
    _refuse_long_gap(column, times, ticks)
    if times.numbered and by not in (None, times.numbered) and times.numbered != "day":
        raise ValueError(
            f"by is {by!r}, but {quoted(column.heading)} numbers {times.numbered}s and has no "
            "dates; leave by out."
        )
    if times.numbered in ("period", "week"):
        return _Grid(np.arange(first, last + 2), times.numbered, 1, times.numbered)

    grid = None
    if gaps.size and not times.is_daily and not times.numbered:
        grid = _monthly(times.ticks, first, last) or _weekly(gaps, column.heading, first, last)
    if grid and by != "day" and (by is None or grid.unit == "week"):
        start = date.fromordinal(int(grid.edges[0]))
        notes.append(f"Each date stands for a {grid.noun}, and the first starts on {start}.")
        return grid
    if grid and by == "week":
        raise ValueError("by is 'week', but the rows are a month apart; leave by out.")
    is_sparse = gaps.size and gaps.min() > 1 and not times.is_daily
    # Several rows to a date suggest order lines, unless most dates are a week or more apart.
    if by is None and is_sparse and (len(ticks) == keep.sum() or np.median(gaps) >= 7):
        apart = " to ".join(map(str, sorted({gaps.min(), gaps.max()})))
        raise ValueError(
            f"The rows are {apart} days apart, so each could hold one day's sales or all those "
            "until the next. For the first, give by='day' or by='week'; for the second, add a "
            "column 'duration' with the days that each row covers."
        )
    if by != "week":
        return _Grid(np.arange(first, last + 2), "day", 1, "day")
    if days := (last + 1 - first) % 7:
        notes.append(f"The last week has only {counted(days, 'day')}, and lasts {days}/7.")
    return _Grid(np.append(np.arange(first, last + 1, 7), last + 1), "week", 7, "week")


def _weekly(gaps: Ints, heading: str, first: int, last: int) -> _Grid | None:
    if (gaps % 7).any():
        return None
    step = int(gaps.min())
    if step > 7 and (len(gaps) < 2 or (gaps % step).any()):
        return None
    shift = step - 1 if is_ending(heading) else 0
    noun = "week" if step == 7 else f"{step // 7}-week period"
    return _Grid(np.arange(first, last + step + 1, step) - shift, "week", 7, noun)


def _monthly(ticks: Ints, first: int, last: int) -> _Grid | None:
    def month(ordinals: Ints) -> Ints:
        return (ordinals - _UNIX_EPOCH).astype("M8[D]").astype("M8[M]").astype(np.int64)

    def first_day(months: Ints) -> Ints:
        return months.astype("M8[M]").astype("M8[D]").astype(np.int64) + _UNIX_EPOCH

    months = month(ticks)
    on_an_edge = (ticks == first_day(months)).all() or (ticks + 1 == first_day(months + 1)).all()
    if not on_an_edge or np.diff(np.unique(months)).min() > 1:
        return None
    opening, closing = month(np.array([first, last]))
    return _Grid(first_day(np.arange(opening, closing + 2)), "day", 1, "month")


def _refuse_long_gap(column: Column, times: Times, ticks: Ints) -> None:
    if len(ticks) < 2:
        return
    gaps, noun = np.diff(ticks), times.numbered or "day"
    at = int(gaps.argmax())
    gap = int(gaps[at])
    cause = "numbers that start again each year" if times.numbered else "a mistyped year"
    limit = _LONG_GAP_PERIODS if times.numbered else _LONG_GAP_DAYS
    if gap > max(limit, ticks[-1] - ticks[0] - gap):
        is_start_alone = at < len(ticks) / 2 - 1
        raise column.error(
            times.ticks == ticks[at if is_start_alone else at + 1],
            f"and no row comes in the {counted(gap - 1, noun)} "
            f"{'after' if is_start_alone else 'before'} it, over half of the log. Look for "
            f"{cause}; if the gap is real, add a row with 0 units in the middle of it.",
        )
    is_long = gaps > (_LONGER_GAP_PERIODS if times.numbered else _LONG_GAP_DAYS)
    if gaps[is_long].sum() > gaps[~is_long].sum() > 0:

        def place(index: int) -> str:
            row = int(np.argmax(times.ticks == ticks[index]))
            return f"{quoted(column[row])} (row {column.row_numbers[row]})"

        spans = [f"from {place(i)} to {place(i + 1)}" for i in np.flatnonzero(is_long)[:3].tolist()]
        raise ValueError(
            f"{quoted(column.heading)} has {is_long.sum():,} gaps with no row, which make over "
            f"half of the log: {' and '.join(spans)}. Look for {cause}; if the gaps are real, add "
            "rows with 0 units in them."
        )


def _with_durations(
    table: Table,
    times: Times,
    figures: dict[str, Floats],
    keep: Mask,
    unknown: Mask,
    by: str | None,
    notes: list[str],
) -> SalesLog:
    column, durations = table["duration"], figures["duration"]
    remedy = "correct it, or ignore the column with columns={'duration': None}."
    _refuse_by(by)
    if (rows := ~(keep & (durations > 0) & (figures["price"] > 0))).any():
        raise column.error(
            rows, f"and such a row needs a duration and a price above 0, and no returns; {remedy}"
        )
    ticks, unit = times.ticks, times.numbered or "day"
    order, days = np.argsort(ticks, kind="stable"), durations
    if not times.numbered:
        gaps = np.diff(ticks[order])
        # Dates that are seven times as far apart show that the durations are in weeks.
        if gaps.size and any(np.allclose(gaps, 7 * x) for x in (days[order][:-1], days[order][1:])):
            unit, days = "week", (7 * days).round()
        starts = first_days(ticks, np.ceil(days).astype(np.int64), table["date"].heading)
        if starts is not None and (starts != ticks).any():
            ticks = starts
            notes.append("Each row is dated by its last day.")
    steps = np.diff(ticks[order])
    misfits = steps != days[order][:-1]
    if misfits.any() and not (times.numbered and (steps == 1).all()):
        row = order[misfits.argmax()]
        raise column.error(
            np.arange(len(order)) == row,
            f"but the next row starts {counted(steps[misfits][0], times.numbered or 'day')} "
            f"later; {remedy}",
        )
    first = int(ticks.min())
    return SalesLog(
        figures["price"][order],
        figures["units"][order],
        durations[order],
        start=first if times.numbered else date.fromordinal(first),
        time_unit=unit,
        notes=tuple(notes),
        observed=~unknown[order],
    )
