"""A schedule: prices that are fixed before the season starts."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Floats
from .display import MOST_SLOTS, Timetable, html_table, listed, price_texts, rounded_prices
from .market import Market
from .prices import rounding_error
from .timetable import time_texts
from .value import Value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The table of a longer schedule has a row only where the price changes.
_SHORT = 20
# Above this, half a cent is so small a share that twelve digits of a time could step over a cliff.
_HUGE_PRICE = 1e8


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Schedule(Value):
    """Prices fixed in advance: a non-adaptive policy (the paper's Definition 2.2).

    What it prints is safe to type back in. Its table in a notebook rounds each start up, by at most
    0.04% of the slots beside it, and the durations there add up to the horizon. Past 20 slots the
    table has a row only where the price changes, and past 400 the middle is cut.

    Parameters
    ----------
    prices : array_like
        The price in each slot, in the order posted. They may rise, fall and repeat.
    durations : array_like
        d_j, the length of each slot. A slot of length zero is a price that is skipped.

    Raises
    ------
    ValueError
        If a number is negative or not finite, the lists differ in length, or no slot has any time.

    See Also
    --------
    expected_revenue : What it earns on average.
    Season : For prices that depend on sales.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> schedule = pp.Schedule(prices=[100, 60, 80], durations=[0.2, 0.3, 0.5])
    >>> schedule.starts
    array([0. , 0.2, 0.5])
    >>> schedule.is_markdown
    False
    """

    prices: Floats
    durations: Floats

    def __init__(self, prices: ArrayLike, durations: ArrayLike) -> None:
        self._set(
            prices=checks.vector("prices", prices),
            durations=checks.vector("durations", durations),
        )
        checks.same_length(prices=self.prices, durations=self.durations)
        if not self.durations.any():
            raise ValueError("durations are all 0; give at least one price some time.")

    @classmethod
    def _trusted(cls, prices: Floats, durations: Floats) -> Self:
        """Skip validation, for solvers whose output is valid by construction."""
        schedule = cls.__new__(cls)
        schedule._set(prices=checks.read_only(prices), durations=checks.read_only(durations))
        return schedule

    @property
    def starts(self) -> Floats:
        """t_j, the time at which each slot starts."""
        return np.concatenate([[0.0], np.cumsum(self.durations[:-1])])

    @property
    def horizon(self) -> float:
        """T, the total length."""
        return float(self.durations.sum())

    @property
    def is_markdown(self) -> bool:
        """Whether the price never rises, by more than a rounding error."""
        posted = self.prices[self.durations > 0]
        lowest = np.minimum.accumulate(posted)
        return bool((posted - lowest <= rounding_error(lowest)).all())

    def price_at(self, times: ArrayLike) -> Floats:
        """Return the price at each time in [0, T]; at a change of price, the new one.

        >>> Schedule([100, 60], [0.5, 0.5]).price_at([0.1, 0.5, 1.0])
        array([100.,  60.,  60.])
        """
        moments = np.asarray(times, dtype=float)
        inside = (moments >= 0) & (moments <= self.horizon * (1 + checks.TIME_TOLERANCE))
        if not inside.all():
            raise ValueError(
                f"times includes {moments[~inside][0]}; give times from 0 to {self.horizon:g}."
            )
        posted = self.durations > 0
        return self.prices[posted][np.searchsorted(self.starts[posted], moments, "right") - 1]

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw price against time on `ax`, or on a new figure. Needs the ``plot`` extra."""
        from ..figures._staircase import plot_staircase

        return plot_staircase(self.prices, self.durations, ax)

    def _columns(self) -> Timetable:
        prices, durations = self.prices, self.durations
        if len(prices) > _SHORT:
            prices, durations = prices[durations > 0], durations[durations > 0]
            changes = np.flatnonzero(np.diff(prices, prepend=-1.0))
            prices = prices[changes]
            durations = np.array([math.fsum(spell) for spell in np.split(durations, changes[1:])])
        starts, lengths = time_texts(durations)
        return Timetable(price=price_texts(prices), start=starts, duration=lengths)

    def __repr__(self) -> str:
        is_whole = len(self.prices) <= MOST_SLOTS
        prices = rounded_prices(self.prices, 12) if is_whole else listed(self.prices)
        is_fine = is_whole and self.prices.max() > _HUGE_PRICE
        durations = self.durations.tolist() if is_fine else listed(self.durations, MOST_SLOTS)
        return f"Schedule(prices={prices}, durations={durations})"

    def _repr_html_(self) -> str:
        return html_table("Schedule", self._columns())


def require_fit(schedule: Schedule, market: Market) -> None:
    """Refuse a schedule that does not last exactly as long as the market's season."""
    checks.instance("schedule", schedule, Schedule)
    checks.instance("market", market, Market)
    if abs(schedule.horizon - market.horizon) > checks.TIME_TOLERANCE * market.horizon:
        raise ValueError(
            f"schedule lasts {schedule.horizon:.12g} but the market's horizon is "
            f"{market.horizon:.12g}; make the durations add up to the horizon."
        )
