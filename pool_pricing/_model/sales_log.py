"""A seller's record of prices and sales."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from html import escape
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks
from .checks import Floats
from .display import format_number, html_table
from .value import Value

if TYPE_CHECKING:
    from pandas import DataFrame

TimeUnit = Literal["period", "day", "week"]
Mask = NDArray[np.bool_]
DAYS = {"day": 1, "week": 7}


@dataclass(frozen=True, init=False, eq=False, repr=False)
class SalesLog(Value):
    """Consecutive periods, each with the price posted and the units sold.

    ``len(log)`` counts the periods, and a slice such as ``log[:24]`` is a log with its own dates.

    Parameters
    ----------
    prices, units : array_like
        The price and the units sold in each period, oldest first.
    durations : array_like, optional
        The length of each period, in `time_unit`. All 1 by default.
    start : datetime.date or int, optional
        The date on which the first period starts, or its number. 1 by default.
    time_unit : {"period", "day", "week"}, optional
        What a duration of 1 means. By default "day" if `start` is a date, and otherwise "period".
    notes : tuple of str, optional
        What was done to the raw data to make this log. Logs that differ only in their notes are
        equal.
    observed : array_like of bool, optional
        False for each period whose sales are not known; see `mark_unobserved`. Its units may be
        NaN, and are stored as 0.

    Raises
    ------
    ValueError
        If a number is negative or not finite, or the lists differ in length.

    See Also
    --------
    read_sales, simulate_log : A log from a file, or from a simulated season.
    fit_pool : From a log to a market (chapter 14).

    Examples
    --------
    >>> import pool_pricing as pp
    >>> log = pp.SalesLog(prices=[100, 100, 80, 80], units=[41, 30, 88, 65])
    >>> len(log), log.revenue
    (4, 19340.0)
    >>> log[2:]
    <SalesLog: 2 periods from period 3, 153 units, revenue 12,240>
    """

    prices: Floats
    units: Floats
    durations: Floats
    start: date | float
    time_unit: TimeUnit
    notes: tuple[str, ...]
    observed: Mask

    def __init__(
        self,
        prices: ArrayLike,
        units: ArrayLike,
        durations: ArrayLike | None = None,
        *,
        start: date | int = 1,
        time_unit: TimeUnit | None = None,
        notes: Iterable[str] = (),
        observed: ArrayLike | None = None,
    ) -> None:
        posted = checks.vector("prices", prices)
        lengths = np.ones(len(posted)) if durations is None else durations
        start = checked_start(start)
        seen = _checked_observed(observed, len(posted))
        if len(sold := checks.flat_floats(units)) == len(seen) and not seen.all():
            units = np.where(seen, sold, 0.0)
        self._set(
            prices=posted,
            units=checks.vector("units", units),
            durations=checks.vector("durations", lengths, positive=True),
            start=start,
            time_unit=_checked_unit(time_unit, start),
            notes=_checked_notes(notes),
            observed=seen,
            # The periods that a file had no row for, and that were taken to have sold nothing.
            _filled=checks.read_only(np.zeros(len(posted), dtype=bool)),
        )
        checks.same_length(prices=self.prices, units=self.units, durations=self.durations)
        if isinstance(start, date):
            days = sum(self.durations.tolist()) * DAYS[self.time_unit]
            if days > (date.max - start).days:
                raise ValueError(
                    f"durations add up to {days:g} days, past the end of the calendar; "
                    f"give them in {self.time_unit}s."
                )

    @property
    def revenue(self) -> float:
        """The total takings."""
        return float(self.prices @ self.units)

    def mark_unobserved(self, periods: slice | ArrayLike) -> SalesLog:
        """Return a log in which the sales of these periods are unknown, and not zero.

        Use it for a stock-out, or a gap in an export. A fit learns nothing from such a period, but
        lets the pool go on draining through it: those who looked then have bought, here or
        elsewhere (chapter 14).

        Parameters
        ----------
        periods : slice or array_like
            Positions counted from 0, or a True or False (1 or 0) for every period.

        Returns
        -------
        SalesLog
            With `observed` False and `units` 0 in those periods.

        Raises
        ------
        ValueError
            If `periods` are not positions in this log.

        Examples
        --------
        >>> SalesLog([9] * 4, [40, 0, 0, 17]).mark_unobserved([1, 2]).observed
        array([ True, False, False,  True])
        """
        seen = self.observed.copy()
        try:
            where: Any = periods if isinstance(periods, slice) else np.atleast_1d(periods)
            # A 0 or 1 for every period is a mask, as it is for `observed`, and not two positions.
            if np.shape(where) == seen.shape and len(self) > 2 and {*where.tolist()} <= {0, 1}:
                where = where.astype(bool)
            if isinstance(where, slice) or where.size:
                seen[where] = False
        except (IndexError, TypeError, ValueError):
            raise ValueError(
                f"periods is {reprlib.repr(periods)}; give a slice, positions from 0 to "
                f"{len(self) - 1}, or a True or False for each of the {len(self)} periods."
            ) from None
        return self._with(observed=seen, units=self.units * seen, _filled=self._filled & seen)

    def to_frame(self) -> DataFrame:
        """Return the log as a pandas data frame. Needs the ``data`` extra.

        Returns
        -------
        pandas.DataFrame
            A row for each period: when it starts (under "date", or under `time_unit` if periods
            are numbered), its "duration" in `time_unit`, its "price", and its "units", which are
            NaN if it is unobserved. To read those back, give `read_sales` ``missing="unobserved"``.

        Examples
        --------
        >>> SalesLog([100, 80], [41, 88], time_unit="week").to_frame()
           week  duration  price  units
        0     1       1.0  100.0   41.0
        1     2       1.0   80.0   88.0
        """
        pandas = checks.optional_import("pandas", extra="data")
        starts: dict[str, Any] = {self.time_unit: self._starts()}
        if isinstance(self.start, date):
            starts = {"date": np.array(self._starts(), dtype="M8[s]")}
        units = np.where(self.observed, self.units, np.nan)
        return pandas.DataFrame(
            starts | {"duration": self.durations, "price": self.prices, "units": units}
        )

    def __len__(self) -> int:
        return len(self.prices)

    def __getitem__(self, periods: slice) -> SalesLog:
        wanted = "give a slice of positions counted from 0, as in log[:24]"
        try:
            first, end, step = periods.indices(len(self))
        except (AttributeError, TypeError):
            raise TypeError(f"A log cannot be indexed by {periods!r}; {wanted}.") from None
        if step != 1:
            raise ValueError(f"The slice has a step of {step}, but a log has no gaps; {wanted}.")
        if end <= first:
            raise ValueError(f"The slice holds none of the log's {len(self):,} periods; {wanted}.")
        parts = {k: v[periods].copy() for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return self._with(start=self._start_of(first), **parts)

    # A log has a length and slices, but is one value: Python and NumPy must not take it apart.
    __iter__ = None

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        whole = np.empty((), dtype=object)
        whole[()] = self
        return whole

    def __setstate__(self, state: dict[str, Any]) -> None:
        everywhere = np.ones(len(state["prices"]), dtype=bool)  # Version 1.0 had neither mask.
        super().__setstate__({"observed": everywhere, "_filled": ~everywhere} | state)

    if TYPE_CHECKING:

        @property
        def _filled(self) -> Mask: ...

    def _with(self, **changes: Any) -> SalesLog:
        """Return a copy with these changes, which are not checked."""
        log = object.__new__(type(self))
        log.__setstate__(vars(self) | changes)
        return log

    def _key(self) -> tuple[Any, ...]:
        *figures, _notes, observed = super()._key()
        return *figures, observed

    def _title(self) -> str:
        length = format_number(float(self.durations.sum()))
        unseen = np.count_nonzero(~self.observed)
        return (
            f"{length} {self.time_unit}{'' if length == '1' else 's'} from {self._name_of(0)}, "
            f"{format_number(float(self.units.sum()))} units, revenue {format_number(self.revenue)}"
            + (f", {unseen:,} of {len(self):,} periods unobserved" if unseen else "")
        )

    def _start_of(self, period: int) -> date | float:
        return later(self.start, float(self.durations[:period].sum()), self.time_unit)

    def _name_of(self, period: int) -> str:
        """Name a period by its first day, or by the time at which it starts."""
        start = self._start_of(period)
        return str(start) if isinstance(start, date) else f"{self.time_unit} {start}"

    def _starts(self) -> list[date | float]:
        offsets = np.append(0, np.cumsum(self.durations[:-1])).tolist()
        return [later(self.start, offset, self.time_unit) for offset in offsets]

    def __repr__(self) -> str:
        return "\n- ".join([f"<SalesLog: {self._title()}>", *self.notes])

    def _repr_html_(self) -> str:
        starts = [str(at) if isinstance(at, date) else f"{at:.6g}" for at in self._starts()]
        units = [n if seen else "?" for n, seen in zip(self.units, self.observed, strict=True)]
        columns = {"start": starts, "duration": self.durations}
        table = html_table(
            f"Sales log: {self._title()}", columns | {"price": self.prices, "units": units}
        )
        notes = "".join(f"<li>{escape(note)}</li>" for note in self.notes)
        return table + (f'<ul class="tex2jax_ignore mathjax_ignore">{notes}</ul>' if notes else "")


def later(start: date | float, elapsed: float, unit: TimeUnit) -> date | float:
    """Return the date or the period number that comes a time `elapsed` after `start`."""
    if isinstance(start, date):
        days = math.floor(elapsed * DAYS.get(unit, 1) + 1e-6)
        if days > (date.max - start).days:
            raise ValueError(
                f"{elapsed:,.0f} {unit}s from {start} is past the last date that can be written; "
                "give a shorter season."
            )
        return start + timedelta(days=days)
    moment = round(start + elapsed, 9)
    return int(moment) if moment == int(moment) else moment


def _checked_observed(observed: ArrayLike | None, periods: int) -> Mask:
    flags = np.ones(periods) if observed is None else checks.flat_floats(observed)
    if flags.size and (flags == 1).all():  # Of any length, as `dataclasses.replace` may pass it on.
        flags = np.ones(periods)
    if len(flags) != periods or ((flags != 0) & (flags != 1)).any():
        raise ValueError(
            f"observed is {reprlib.repr(observed)}; give a True or False for each of the "
            f"{periods:,} periods."
        )
    return checks.read_only(flags.astype(bool))


def checked_start(start: Any) -> date | int:
    """Return a plain date, from any of Python's, NumPy's or pandas's, or a period's number."""
    day = start.astype("M8[D]").item() if isinstance(start, np.datetime64) else start
    try:
        if isinstance(day, date):
            return date.fromordinal((day.date() if isinstance(day, datetime) else day).toordinal())
        return checks.count("start", day)
    except ValueError:
        raise ValueError(
            f"start is {reprlib.repr(start)}; give a datetime.date, or the first period's number."
        ) from None


def _checked_unit(time_unit: TimeUnit | None, start: date | int) -> TimeUnit:
    if time_unit is None:
        return "day" if isinstance(start, date) else "period"
    if time_unit not in get_args(TimeUnit):
        raise ValueError(f"time_unit is {reprlib.repr(time_unit)}; give 'period', 'day' or 'week'.")
    if time_unit == "period" and isinstance(start, date):
        raise ValueError("time_unit is 'period' but start is a date; give 'day' or 'week'.")
    return time_unit


def _checked_notes(notes: Any) -> tuple[str, ...]:
    is_list = isinstance(notes, Iterable) and not isinstance(notes, str)
    result = tuple(notes) if is_list else (notes,)
    if not all(isinstance(note, str) for note in result):
        raise ValueError(f"notes is {reprlib.repr(notes)}; give a list of sentences.")
    return result
