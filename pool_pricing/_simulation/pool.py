"""The hidden state of a simulated season: how many of each group are still waiting."""

import math
from bisect import bisect_right
from operator import neg
from typing import Any

import numpy as np

from .._model.features import has_turnover
from .._model.market import Market, require_whole_sizes
from .._model.prices import price_limits
from .._revenue.turnover import slot_fates

# Beyond this a float no longer holds every whole number.
_MOST_CUSTOMERS = 2**53
# More than can ever be sold, yet within NumPy's integers.
_MOST_STOCK = 2**62


def require_countable(market: Market) -> None:
    """Refuse a market whose customers cannot be counted one by one."""
    require_whole_sizes(market, "a simulation")
    total = market.customers + market.arrivals.sum() * market.horizon
    if total > _MOST_CUSTOMERS:
        raise ValueError(f"sizes and arrivals add up to {total:g}; simulate at most 2**53.")
    if market.repeat_values.size and total * market._units > _MOST_STOCK:
        raise ValueError(
            f"sizes and repeat_values allow {total * market._units:g} sales; "
            "simulate at most 2**62."
        )


class Pool:
    """One season's customers or, given `runs`, those of that many independent seasons at once.

    Poisson visits have no memory, so a group's sales in a slot are binomial, and no customer need
    be followed. Counts are ints for one season and arrays for many.
    """

    def __init__(self, market: Market, rng: np.random.Generator, runs: int | None = None) -> None:
        self._market, self._rng, self._runs = market, rng, runs
        self._limits = market._limits.copy()
        self._waiting: list[Any] = [int(size) for size in market.sizes.tolist()]
        self._stock: Any = None if market.stock is None else min(market.stock, _MOST_STOCK)
        self._has_turnover = has_turnover(market)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if "_limits" not in state:  # Version 1.0 kept the valuations themselves.
            self._limits = price_limits(np.array(vars(self).pop("_valuations"))).tolist()

    def sell(self, price: float, duration: float) -> Any:
        """Post `price` for `duration`, and return the units sold."""
        demand = self._open_demand if self._has_turnover else self._closed_demand
        sold = demand(price, duration)
        if self._stock is not None:
            if self._runs is None:
                sold = min(sold, self._stock)
            else:  # In a browser NumPy's default integer has only 32 bits.
                sold = np.minimum(sold, self._stock, dtype=np.int64)
            self._stock = self._stock - sold
        return sold

    def promise_ceiling(self, price: float) -> None:
        """No price above this one will be posted, so all who would pay it can be one group."""
        alike = bisect_right(self._limits, -price, key=neg)
        if alike > 1 and not self._has_turnover:
            self._limits[:alike] = [self._limits[alike - 1]]
            self._waiting[:alike] = [sum(self._waiting[:alike])]

    def _closed_demand(self, price: float, duration: float) -> Any:
        chance = -math.expm1(-self._market.rate * duration)
        waiting = self._waiting
        total: Any = 0
        for group, limit in enumerate(self._limits):
            if limit < price:
                break
            buyers = self._rng.binomial(waiting[group], chance, self._runs)
            waiting[group] = waiting[group] - buyers
            total = total + buyers
        return total

    def _open_demand(self, price: float, duration: float) -> Any:
        market, rng, runs = self._market, self._rng, self._runs
        total: Any = 0
        for group, inflow in enumerate(market.arrivals.tolist()):
            buying_rate = market.rate if self._limits[group] >= price else 0.0
            fates = slot_fates(buying_rate, market.departure_rate, duration)
            staying = rng.binomial(self._waiting[group], fates.stays, runs)
            if buying_rate:
                buying_share = buying_rate / (buying_rate + market.departure_rate)
                total = total + rng.binomial(self._waiting[group] - staying, buying_share, runs)
                total = total + rng.poisson(inflow * fates.newcomers_buy, runs)
            self._waiting[group] = staying + rng.poisson(inflow * fates.newcomers_stay, runs)
        return total
