"""A search for good schedules when customers arrive and give up, so that prices may need to rise.

From any slot on, a schedule earns c · w + b, where w holds the expected number waiting in each
group. Dynamic programming would keep, for each slot, every ending (c, b) that is best for some w.
They can be too many, so the search keeps those that are best for the w that trial schedules reach.
It then draws new trials around the best schedule so far, until that stops improving.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._model import checks
from .._model.checks import Floats
from .._model.display import format_number, html_table
from .._model.features import STRATEGIC, TURNOVER, handles
from .._model.market import Market
from .._model.schedule import Schedule
from .._revenue.turnover import sales_if_always_willing, slot_fates
from .strategic import best_announced, cliff_of

# A schedule in the making: for each slot, the index of the valuation posted.
_Levels = NDArray[np.intp]

_TRIALS = 96
_PATIENCE = 2
_USUAL_SLOTS = 12
_MOST_SLOTS = 2000
# A pass takes a time of order slots × groups², and a branch of the strategic search groups³.
_MOST_WORK = 100_000_000
_MOST_STRATEGIC_GROUPS = 200


@dataclass(frozen=True)
class CalendarSearch:
    """The best schedule that a search found.

    Attributes
    ----------
    schedule : Schedule
        Slots of equal length, each priced at one of the valuations. With strategic customers, one
        slot for each valuation, highest first; a skipped price has duration 0.
    revenue : float
        Its exact expected revenue.
    cliff : float
        The revenue lost if the last cut comes a moment early, so that strategic customers who were
        on the point of waiting do wait. It is 0 if there are none. A late cut has no such cliff.

    See Also
    --------
    search_calendar : What makes one (chapters 12 and 18).
    """

    schedule: Schedule
    revenue: float
    cliff: float = 0.0

    def _repr_html_(self) -> str:
        title = f"Best schedule found: expected revenue {format_number(self.revenue)}"
        if self.cliff:
            title += f", or {format_number(self.cliff)} less if the last cut comes a moment early"
        return html_table(title, self.schedule._columns())


@handles(*TURNOVER, alone=(STRATEGIC,))
def search_calendar(market: Market, slots: int = _USUAL_SLOTS) -> CalendarSearch:
    """Search for the best schedule when customers come and go, or wait on purpose.

    The result earns at least as much as any single price, and the same call always gives the same
    result.

    Without strategic customers the slots are equal, and prices may rise and fall (chapter 12). The
    result is not certified to be the best. Time grows in proportion to `slots`.

    With strategic customers some markdown on the valuations is best (Theorem 18E), and its dates
    are free. The search rules out every other way in which they might respond, to the accuracy of
    a numerical solver. Time can grow exponentially in the number of groups, so it has a limit.

    Parameters
    ----------
    market : Market
        With unlimited stock. It may have arrivals and departures, or else strategic customers
        in at most 200 groups. Without them, slots × groups² is at most 100 million.
    slots : int, default 12
        The number of equal periods in the season, at most 2,000. Each has one price. It does not
        apply to strategic customers.

    Returns
    -------
    CalendarSearch
        The best `schedule` found, its exact `revenue`, and the `cliff` beside it.

    Raises
    ------
    ValueError
        If `slots` is out of range, or the market has too many groups or a feature that is not
        handled.

    Warns
    -----
    UserWarning
        With strategic customers: if `slots` is changed, or if the search reaches its limit. It then
        says how much more a better schedule could earn.

    See Also
    --------
    best_single_price : The baseline that never changes.
    optimal_markdown : The exact answer for a closed pool.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 40], [0, 100], rate=10, arrivals=[100, 0])
    >>> found = pp.search_calendar(market, slots=6)
    >>> found.schedule.prices
    array([ 40., 100., 100., 100., 100., 100.])
    >>> round(found.revenue, 2)
    11731.22
    >>> jacket = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3, strategic_share=0.2)
    >>> found = pp.search_calendar(jacket)
    >>> round(found.revenue), round(found.cliff)
    (48237, 1768)
    """
    slots = checks.count("slots", slots, minimum=1)
    if slots > _MOST_SLOTS:
        raise ValueError(f"slots is {slots}; give at most {_MOST_SLOTS}.")
    if market.strategic_share:
        return _for_strategic_customers(market, slots)
    if slots * (groups := len(market.valuations)) ** 2 > _MOST_WORK:
        raise ValueError(
            f"market has {groups:,} groups, and with slots={slots} the search takes at most "
            f"{math.isqrt(_MOST_WORK // slots):,}; merge close valuations, or give fewer slots."
        )

    duration = market.horizon / slots
    step = _Step.of(market, duration)
    single = int(np.argmax(market.valuations * np.cumsum(sales_if_always_willing(market))))
    best, revenue = np.full(slots, single, dtype=np.intp), -np.inf
    random, stale = np.random.default_rng(0), 0
    while stale < _PATIENCE:
        best, earned = _best_through(step, _trials(best, len(market.valuations), random))
        stale = 0 if earned > revenue * (1 + 1e-12) else stale + 1
        revenue = earned
    return CalendarSearch(Schedule(market.valuations[best], np.full(slots, duration)), revenue)


def improved_plan(market: Market, plan: _Levels) -> _Levels:
    """Make one round of the search from `plan`, the index of the valuation in each equal slot."""
    step = _Step.of(market, market.horizon / len(plan))
    return _best_through(step, _trials(plan, len(market.valuations), np.random.default_rng(0)))[0]


def _for_strategic_customers(market: Market, slots: int) -> CalendarSearch:
    if (groups := np.count_nonzero(market.sizes)) > _MOST_STRATEGIC_GROUPS:
        raise ValueError(
            f"market has {groups:,} groups, and with strategic customers the search takes at most "
            f"{_MOST_STRATEGIC_GROUPS}; merge close valuations."
        )
    schedule, revenue, gap = best_announced(market)
    # Each warning points past this function, the public one, and its check of the features.
    if slots != _USUAL_SLOTS:
        warnings.warn(
            f"slots is {slots}, but with strategic customers the search chooses the dates freely; "
            "leave it out.",
            stacklevel=4,
        )
    if gap:
        warnings.warn(
            f"market has too many groups for the search to finish, so another schedule may earn up "
            f"to {format_number(gap)} more than {format_number(revenue)}; merge close valuations.",
            stacklevel=4,
        )
    return CalendarSearch(schedule, revenue, cliff_of(schedule, market))


@dataclass(frozen=True)
class _Step:
    """What one slot does. Rows are the price posted and columns are groups."""

    start: Floats
    prices: Floats
    buys: Floats
    stays: Floats
    newcomers_buy: Floats
    newcomers_stay: Floats

    @classmethod
    def of(cls, market: Market, duration: float) -> "_Step":
        willing = np.tri(len(market.valuations), dtype=bool)
        buyer = slot_fates(market.rate, market.departure_rate, duration)
        other = slot_fates(0.0, market.departure_rate, duration)
        buys, stays, join_and_buy, join_and_stay = (
            np.where(willing, *pair) for pair in zip(buyer, other, strict=True)
        )
        newcomers = market.arrivals * join_and_buy, market.arrivals * join_and_stay
        return cls(market.sizes, market.valuations, buys, stays, *newcomers)


def _trials(best: _Levels, levels: int, random: np.random.Generator) -> _Levels:
    """Return schedules, one to a row: `best`, then copies shifted in time and partly redrawn."""
    slots = len(best)
    shifts = random.integers(-3, 4, (_TRIALS, 1))
    shifted = best[np.clip(np.arange(slots) + shifts, 0, slots - 1)]
    # Each trial has its own taste for high prices, so that some let a large crowd build up.
    taste = random.uniform(0.5, 6, (_TRIALS, 1))
    fresh = (levels * random.random((_TRIALS, slots)) ** taste).astype(np.intp)
    redrawn = random.random((_TRIALS, slots)) < np.linspace(0, 1, _TRIALS)[:, None] ** 2
    trials = np.where(redrawn, fresh, shifted)
    trials[0] = best
    return trials


def _best_through(step: _Step, trials: _Levels) -> tuple[_Levels, float]:
    """Return a schedule that earns at least as much as each trial, and its revenue."""
    count, slots = trials.shape
    crowds = [np.tile(step.start, (count, 1))]
    for posted in trials.T[:-1]:
        crowds.append(crowds[-1] * step.stays[posted] + step.newcomers_stay[posted])

    # Row i is the best ending known for trial i's crowd: it earns worth[i] · w + base[i].
    worth, base = np.zeros_like(crowds[0]), np.zeros(count)
    takings = step.prices[:, None] * step.buys
    newcomer_takings = step.prices * step.newcomers_buy.sum(axis=1)
    every, choices = np.arange(count), []
    for crowd in reversed(crowds):
        values = np.empty((len(step.prices), count))
        endings = np.empty(values.shape, dtype=np.intp)
        for level in range(len(step.prices)):
            later = (crowd * step.stays[level] + step.newcomers_stay[level]) @ worth.T + base
            endings[level] = later.argmax(axis=1)
            values[level] = crowd @ takings[level] + later[every, endings[level]]
        posted = (values + newcomer_takings[:, None]).argmax(axis=0)
        ending = endings[posted, every]
        base = base[ending] + newcomer_takings[posted]
        base += (worth[ending] * step.newcomers_stay[posted]).sum(axis=1)
        worth = takings[posted] + step.stays[posted] * worth[ending]
        choices.append((posted, ending))

    best, row = np.empty(slots, dtype=np.intp), 0
    for slot, (posted, ending) in enumerate(reversed(choices)):
        best[slot], row = posted[row], ending[row]
    return best, float(worth[0] @ step.start + base[0])
