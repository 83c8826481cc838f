"""A policy for a pool with newcomers: test now and then, fit all the sales, replan (chapter 19)."""

import math
from dataclasses import dataclass

import numpy as np

from .._model import checks
from .._model.features import REPEATS, TURNOVER
from .._model.market import Market
from .._model.season import Season
from .._planning.search import improved_plan
from .inflow import Inflow
from .limits import plays

_SLOTS = 24
# Both were chosen on the tuning panel of benchmarks/tracking_panel.py.
_REVIEWS = (0, 2, 4, 8, 12, 18)  # The slots that open with a test and a new plan.
_TEST = 0.8  # A whole test's share of the season, times √(nλT).
_MOST_GROUPS = 1000  # The fit holds a 2k × 2k matrix.


@plays(*TURNOVER, tolerated=(REPEATS,))
@dataclass(frozen=True)
class Tracking:
    """A policy that learns the sizes and the arrival rates as it sells (chapter 19).

    Six times in the season it posts every valuation for a moment, fits the sizes and constant
    arrival rates to all its sales so far, and searches for the best schedule for the time left, in
    slots of about T / 24. Prices may rise. Of the customers it is told only how many there are at
    the start, which may be none.

    Its loss is measured in chapter 19, and no bound on it is proved. It refuses limited stock, and
    warns on repeat purchases.

    Parameters
    ----------
    departure_rate : float, default 0
        γ, the rate at which each waiting customer gives up. It is taken on trust, and a wrong
        value costs revenue. A simulation warns only if it is 0 and the customers do give up.

    Raises
    ------
    ValueError
        If `departure_rate` is negative or not finite, or the policy is played with limited stock
        or more than 1,000 valuations.

    See Also
    --------
    Replanning : The better policy for a closed pool.
    valley_calendar : A schedule with a guarantee, which learns nothing.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 40], [3000, 6000], 10, arrivals=[10000, 30000], departure_rate=3)
    >>> result = pp.simulate(pp.Tracking(departure_rate=3), market, runs=5, rng=0)
    >>> result.mean > 0.97 * pp.search_calendar(market, slots=24).revenue
    True
    """

    departure_rate: float = 0.0

    def __post_init__(self) -> None:
        leak = checks.number("departure_rate", self.departure_rate)
        object.__setattr__(self, "departure_rate", leak)

    def __call__(self, season: Season) -> None:
        """Play one season."""
        prices, horizon = season.valuations.tolist(), season.time_left
        if len(prices) > _MOST_GROUPS:
            raise ValueError(
                f"season has {len(prices):,} valuations, and Tracking takes at most "
                f"{_MOST_GROUPS:,}; merge close valuations, or use valley_calendar."
            )
        if horizon == 0:
            return
        market = season._market
        if market is not None and market.departure_rate and not self.departure_rate:
            season._cautions.append(
                "Tracking was told that nobody gives up, and this market has "
                f"departure_rate={market.departure_rate:g}. It plays on, but may earn far less "
                f"than Tracking(departure_rate={market.departure_rate:g}) would (chapter 19)."
            )
        # From here on the unit of time is what is left of the season.
        rate, leak = season.rate * horizon, self.departure_rate * horizon
        fit = Inflow(len(prices), season.customers, rate, leak)

        def post(group: int, share: float) -> None:
            duration = min(share * horizon, season.time_left)
            fit.observe(group, duration / horizon, season.post(prices[group], duration))

        plan = np.zeros(_SLOTS, dtype=np.intp)
        for slot, next_review in zip(_REVIEWS, [*_REVIEWS[1:], _SLOTS], strict=True):
            fit.refit()
            test = _TEST / max(math.sqrt(fit.total) * math.sqrt(rate), _TEST * _SLOTS)
            for group in range(len(prices)):
                post(group, test / len(prices))
            fit.refit()
            left = season.time_left / horizon
            if left == 0:
                return
            rest = Market(prices, fit.crowd, rate, left, arrivals=fit.arrivals, departure_rate=leak)
            plan = improved_plan(rest, plan[slot - _SLOTS :])
            for group in plan[: next_review - slot].tolist():
                post(group, left / len(plan))
