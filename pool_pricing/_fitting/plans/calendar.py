"""A schedule with dates, planned for a fitted market, and what it should earn."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from ..._model import checks
from ..._model.display import Timetable, counted, html_table, price_texts
from ..._model.prices import rounding_error
from ..._model.sales_log import DAYS, SalesLog, TimeUnit, checked_start, later
from ..._model.schedule import Schedule
from ..._model.timetable import time_texts
from ..diagnosis.verdict import objections
from ..diagnosis.working import Working, with_working
from ..estimation.demand import PricePath
from ..interval import Interval
from ..report import amount, html_report, people, price_tag, span, text_report
from .dates import period_count, period_edges
from .earnings import Earnings
from .whole_periods import best_plans, less_cost

_MOST_PERIODS = 1_000_000
# A price is little tried if it was seen for fewer periods, or is to be held so many times as long.
_FEW_PERIODS, _FAR_LONGER = 3, 8
# Newcomers' patience matters if they wait for so many weeks (or periods), or for half the season.
_LONG_WAIT = 4
# Less than the price of this many units is printed as 0.
_NEGLIGIBLE_SALES = 1e-3


@dataclass(frozen=True, repr=False)
class PriceCalendar:
    """What `PoolFit.calendar` recommends, and what it should earn if the fit is right.

    Attributes
    ----------
    schedule : Schedule
        The prices to post, in order, with durations in `time_unit`.
    starts : tuple of datetime.date or of numbers
        The date, or the period, on which each price starts.
    time_unit : {"period", "day", "week"}
        That of the log.
    revenue : float
        The expected revenue in the fitted market.
    revenue_interval : (low, high)
        A 95% interval for the expected revenue. One season's takings also have their own luck.
    single_price, single_price_revenue : float
        The best price to hold throughout, and its expected revenue.
    gain_interval : (low, high)
        A 95% interval for what the calendar adds to the single price's profit. With no unit cost,
        that is ``revenue - single_price_revenue``.

    See Also
    --------
    PoolFit.calendar : What makes one (chapter 14).
    """

    schedule: Schedule
    starts: tuple[date | float, ...]
    time_unit: TimeUnit
    revenue: float
    revenue_interval: Interval
    single_price: float
    single_price_revenue: float
    gain_interval: Interval
    # The defaults are for calendars that version 1.0 pickled.
    _costs: float = 0.0
    _single_price_costs: float = 0.0
    _purpose: str = field(default="", compare=False)
    _is_undated: bool = field(default=False, compare=False)
    _working: Working | None = field(default=None, compare=False)
    _follows_log: bool = field(default=False, compare=False)

    @property
    def profit(self) -> float:
        """The expected revenue, less the unit cost of each sale."""
        return self.revenue - self._costs

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Any cause for caution: the fit's, and the calendar's own."""
        if self._working is None:
            return ()
        own = [*self._little_tried(self._working), *self._long_wait(self._working)]
        if self.revenue < self.schedule.prices.min():
            own = ["The plan is expected to sell less than one unit, so its prices hardly matter."]
        return *objections(self._working.diagnosis), *own, *self._working.notes

    def _little_tried(self, working: Working) -> Iterator[str]:
        log, unit = working.log, self.time_unit
        for rung, price in enumerate(working.valuations):
            seen = log.durations[log.observed & (working.rungs == rung)]
            held = float(self.schedule.durations @ (self.schedule.prices == price))
            if held > seen.sum() * (1 if len(seen) < _FEW_PERIODS else _FAR_LONGER):
                yield (
                    f"Caution: the plan holds {price_tag(price)} for {counted(held, unit)}, but "
                    f"the log saw that price for only {counted(float(seen.sum()), unit)}. If "
                    "anything else moved the sales then, the revenue is wrong by more than its "
                    "interval allows."
                )

    def _long_wait(self, working: Working) -> Iterator[str]:
        """Point out the cut that counts most on newcomers who have been kept waiting."""
        fitted, prices, unit = working.estimate, working.valuations, self.time_unit
        rungs = np.searchsorted(-prices, -self.schedule.prices)
        durations, first = self.schedule.durations, 0
        if self._follows_log:
            first = len(working.log)
            rungs = np.append(working.rungs, rungs)
            durations = np.append(working.log.durations, durations)
        willing = PricePath(rungs, durations, len(prices)).willing
        ends = np.cumsum(durations)[:, None]
        # How long each group has been priced out, by the end of each slot, if the next lets it in.
        waits = (ends - np.maximum.accumulate(ends * willing))[:-1] * willing[1:]
        waits[: max(first - 1, 0)] = 0
        week = 7 / DAYS[unit] if unit in DAYS else np.median(working.log.durations)
        waits[waits < min(_LONG_WAIT * week, self.schedule.horizon / 2)] = 0
        crowds = waits @ fitted.split(fitted.amounts)[1]
        if crowds.size and crowds.max() >= 1:
            cut = int(crowds.argmax())
            yield (
                f"Caution: the plan assumes that newcomers never give up. The cut to "
                f"{price_tag(prices[rungs[cut + 1]])} counts on {people(crowds[cut])} of them "
                f"waiting for up to {counted(float(waits[cut].max()), unit)}. If they lose "
                "interest or buy elsewhere, it will earn less than its interval allows; cut sooner."
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(with_working(state))

    def _title(self) -> str:
        return f"Price calendar: {counted(self.schedule.horizon, self.time_unit)}{self._purpose}"

    def _columns(self) -> Timetable:
        starts, unit = self.starts, self.time_unit
        if self._is_undated:
            starts = tuple(later(1, elapsed, unit) for elapsed in self.schedule.starts.tolist())
        columns = {
            "from" if isinstance(starts[0], date) else f"from {unit}": list(map(str, starts)),
            "price": price_texts(self.schedule.prices),
            f"{unit}s": time_texts(self.schedule.durations)[1],
        }
        return Timetable(columns)

    def _remarks(self) -> list[str]:
        least = _NEGLIGIBLE_SALES * self.schedule.prices.min()

        def estimate(value: float, interval: Interval, write: Callable[[float], str]) -> str:
            value, *ends = (x if abs(x) >= least else 0.0 for x in (value, *interval))
            return f"{write(value)} (95% interval {span(Interval(*ends))})"

        revenue = f"Expected revenue {estimate(self.revenue, self.revenue_interval, _money)}"
        has_costs = self._costs > 0 and self.revenue >= least
        revenue += f", and profit {_money(self.profit)}." if has_costs else "."
        if self.revenue < least:
            return [revenue]
        if len(self.starts) == 1:
            return [revenue, "No markdown on this ladder was found to beat this single price."]
        single = self.single_price_revenue - self._single_price_costs
        (price,) = price_texts(np.array([self.single_price]))
        return [
            revenue,
            f"The best single price, {price}, would earn "
            f"{'a profit of ' if has_costs else ''}{_money(single)}. The calendar gains "
            f"{estimate(self.profit - single, self.gain_interval, amount)}.",
        ]

    def __repr__(self) -> str:
        return text_report([*self.notes, self._title()], self._columns(), self._remarks())

    def _repr_html_(self) -> str:
        table = html_table(self._title(), self._columns())
        return html_report(self.notes, table, self._remarks())


def plan_calendar(
    working: Working,
    periods: int | None,
    *,
    remaining: bool,
    start: object,
    stock: int | None,
    unit_cost: float,
) -> PriceCalendar:
    """Plan for a fit. The arguments are those of `PoolFit.calendar`."""
    log, prices = working.log, working.valuations
    first = _first_period(start, log)
    count = period_count(log) if periods is None else periods
    count = checks.limited_count("periods", count, _MOST_PERIODS)
    if unit_cost >= prices[0] - rounding_error(prices[0]):
        raise ValueError(
            f"unit_cost is {unit_cost:g}, and the highest price on the ladder is "
            f"{price_tag(prices[0])}, so no sale would make a profit; give a lower cost."
        )
    edges = period_edges(log, first, count)
    earnings = Earnings(working.estimate, prices, float(edges[-1]), remaining, stock)
    best = working.estimate.rate, working.estimate.amounts
    plan, single = best_plans(less_cost(earnings.market(*best), unit_cost), edges)
    revenue, single_revenue = (earnings.earned(*best, [(1, each)], 0) for each in (plan, single))
    profit, single_profit = (
        earnings.earned(*best, [(1, each)], unit_cost) for each in (plan, single)
    )
    schedule = Schedule(prices[plan[0]], plan[1])
    purpose = [", for those who are left" if remaining else ", for a fresh pool like the log's"]
    purpose += [f"with {counted(stock, 'unit')} in stock"] if stock else []
    purpose += [f"at a unit cost of {price_tag(unit_cost)}"] if unit_cost else []
    return PriceCalendar(
        schedule=schedule,
        starts=tuple(later(first, elapsed, log.time_unit) for elapsed in schedule.starts.tolist()),
        time_unit=log.time_unit,
        revenue=revenue,
        revenue_interval=earnings.interval([(1, plan)], 0),
        single_price=float(prices[single[0][0]]),
        single_price_revenue=single_revenue,
        gain_interval=earnings.interval([(1, plan), (-1, single)], unit_cost),
        _costs=revenue - profit,
        _single_price_costs=single_revenue - single_profit,
        _purpose=", ".join(purpose),
        _is_undated=start is None and not remaining,
        _working=working,
        _follows_log=remaining,
    )


def _first_period(start: object, log: SalesLog) -> date | float:
    first = log._start_of(len(log)) if start is None else checked_start(start)
    if isinstance(first, date) and log.time_unit == "period":
        raise ValueError(
            f"start is {first}, but the log does not say how long a period is; give the "
            "number of a period, or make the log with time_unit='day' or 'week'."
        )
    return first


def _money(value: float) -> str:
    """Write what a plan earns, to within a twentieth of a per cent."""
    return amount(value) if abs(value) >= 1000 else f"{value:.4g}"
