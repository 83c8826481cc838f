"""Literal simulators, which follow every customer's every visit.

They use none of the package's formulas, so they can be drawn, and can check those formulas. Only
a strategic customer needs one, to decide which prices to pass up.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._model import checks
from .._model.checks import Floats, Seed, read_only
from .._model.display import html_table
from .._model.features import REPEATS, STOCK, STRATEGIC, TURNOVER, handles
from .._model.market import Market
from .._model.prices import willing_groups
from .._model.schedule import Schedule, require_fit
from .._revenue.strategic import accepted_slots
from .pool import require_countable

_MOST_EVENTS = 20_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Customers:
    """One season, customer by customer.

    Attributes
    ----------
    valuations : ndarray
        Each customer's valuation.
    purchase_times : ndarray
        τ, when each first bought; infinite if she never did.
    payments : ndarray
        What each paid, for all her units together; 0 if she never bought.
    visit_times, visitors : ndarray
        Every look at the price in order of time, and the index of the customer who took it.
        A customer stops looking once she has every unit that she wants.

    See Also
    --------
    simulate_customers, simulate_stream : What makes one (chapter 1).
    """

    valuations: Floats
    purchase_times: Floats
    payments: Floats
    visit_times: Floats
    visitors: NDArray[np.intp]

    @property
    def revenue(self) -> float:
        """R, the sum of the payments (the paper's Definition 2.1)."""
        return float(self.payments.sum())

    @cached_property
    def bought(self) -> NDArray[np.bool_]:
        """For each look in `visit_times`, whether it ended in a purchase."""
        return read_only(self.visit_times == self.purchase_times[self.visitors])

    @cached_property
    def strategic(self) -> NDArray[np.bool_]:
        """For each customer, whether she was one of those who wait on purpose (chapter 18)."""
        return read_only(np.zeros(len(self.valuations), dtype=bool))

    def _summary(self) -> dict[str, float]:
        return {
            "customers": len(self.valuations),
            "visits": len(self.visit_times),
            "sales": int(self.bought.sum()),
            "revenue": self.revenue,
        }

    def __repr__(self) -> str:
        return f"Customers({', '.join(f'{k}={v}' for k, v in self._summary().items())})"

    def _repr_html_(self) -> str:
        return html_table("One season", {k: [v] for k, v in self._summary().items()})


@handles(STOCK, *TURNOVER, alone=(REPEATS, STRATEGIC))
def simulate_customers(schedule: Schedule, market: Market, *, rng: Seed = None) -> Customers:
    """Play one season of a pool by drawing each customer's Poisson visits (chapter 1).

    The visits drawn depend on `market` and `rng` alone, so one seed shows the same customers
    meeting different schedules. The cost grows with n λ T; use `simulate` for large pools.

    Returns
    -------
    Customers
        Every customer's looks, purchases and payment.

    Raises
    ------
    ValueError
        If the schedule does not fill the horizon, a size is not whole, or there would be over 20
        million visits.

    See Also
    --------
    simulate : Many seasons, of any size.
    simulate_stream : Customers who look only once.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 60], [2, 1], rate=500)
    >>> pp.simulate_customers(pp.Schedule([80, 50], [0.5, 0.5]), market, rng=0).payments
    array([80., 80., 50.])
    """
    require_fit(schedule, market)
    require_countable(market)
    random, horizon = checks.generator(rng), market.horizon
    _require_few((market.customers + market.arrivals.sum() * horizon) * (1 + market.rate * horizon))
    present = _repeat(market.valuations, market.sizes)
    newcomers = _repeat(market.valuations, random.poisson(market.arrivals * horizon))
    valuations = np.concatenate([present, newcomers])
    joins = np.concatenate([np.zeros(len(present)), random.uniform(0, horizon, len(newcomers))])
    stays = horizon - joins
    if market.departure_rate:
        stays = np.minimum(stays, random.exponential(1 / market.departure_rate, len(stays)))
    # Given their number, the points of a Poisson process are independent and uniform.
    visitors = _repeat(np.arange(len(valuations)), random.poisson(market.rate * stays))
    times = joins[visitors] + stays[visitors] * random.random(len(visitors))
    if market.strategic_share:
        strategic = random.random(len(valuations)) < market.strategic_share
        return _serve(schedule, valuations, times, visitors, market, strategic)
    return _serve(schedule, valuations, times, visitors, market)


@handles(STOCK)
def simulate_stream(schedule: Schedule, market: Market, *, rng: Seed = None) -> Customers:
    """Play one season of the stream that matches a pool: each visit is by a stranger (chapter 1).

    Visitors of valuation v_i come at the rate λ n_i, as they do on the pool's first day, however
    many have bought. Each looks once, buys if the price is at most her valuation, and is gone.

    Returns
    -------
    Customers
        Every visitor's look, purchase and payment.

    Raises
    ------
    ValueError
        If the schedule does not fill the horizon, there would be over 20 million visits, or the
        market has a feature that is not handled.

    See Also
    --------
    simulate_customers : The pool that it matches.
    linear_revenue : Its expected revenue.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100], [10], rate=50)
    >>> pp.simulate_stream(pp.Schedule([100], [1]), market, rng=0).revenue > 100 * 10
    True
    """
    require_fit(schedule, market)
    random = checks.generator(rng)
    expected = market.sizes * market.rate * market.horizon
    _require_few(expected.sum())
    valuations = _repeat(market.valuations, random.poisson(expected))
    times = random.uniform(0, market.horizon, len(valuations))
    return _serve(schedule, valuations, times, np.arange(len(valuations)), market)


def _repeat(values: NDArray[Any], counts: NDArray[Any]) -> NDArray[Any]:
    # Random counts have 64 bits, which NumPy will not take as lengths on a 32-bit machine.
    return np.repeat(values, counts.astype(np.intp))


def _require_few(events: float) -> None:
    if events > _MOST_EVENTS:
        raise ValueError(
            f"market has about {events:.2g} customers and visits, too many to follow one by one "
            f"(the limit is {_MOST_EVENTS:,}); lower the sizes or the rate, or use simulate."
        )


def _serve(
    schedule: Schedule,
    valuations: Floats,
    times: Floats,
    visitors: NDArray[np.intp],
    market: Market,
    strategic: NDArray[np.bool_] | None = None,
) -> Customers:
    """Sell to each customer at each visit that finds a price she will pay for her next unit."""
    order = np.argsort(times)
    times, visitors = times[order], visitors[order]
    prices = schedule.price_at(times)
    groups = np.searchsorted(-market.valuations, -valuations)
    # At each visit, how many of the ladder's values are at least the price.
    ladder = market._ladder
    reached = willing_groups(ladder.prices, prices)
    if strategic is not None:
        posted = schedule.durations > 0
        slots = np.searchsorted(schedule.starts[posted], times, "right") - 1
        accepts = accepted_slots(schedule, market)[:, posted][groups[visitors], slots]
        reached[strategic[visitors] & ~accepts] = 0

    # When each customer bought the unit before the one in hand, as a place in the order of visits.
    never, visits = len(times), np.arange(len(times))
    latest, bought = np.full(len(valuations), -1), np.zeros(len(times), dtype=bool)
    for unit, rungs in enumerate(ladder.rungs.T):
        visits = visits[rungs[groups[visitors[visits]]] < reached[visits]]
        if unit:
            visits = visits[visits > latest[visitors[visits]]]
        _, first = np.unique(visitors[visits], return_index=True)
        sales = np.sort(visits[first])[: market.stock]
        latest = np.full(len(valuations), never)
        latest[visitors[sales]], bought[sales] = sales, True
        if unit == 0:
            purchase_times = np.append(times, np.inf)[latest]

    payments = np.bincount(visitors[bought], prices[bought], len(valuations)).astype(float)
    made = np.arange(len(times)) <= latest[visitors]
    fields = valuations, purchase_times, payments, times[made], visitors[made]
    season = Customers(*map(read_only, fields))
    # Not fields, so that seasons saved by version 1.0 can work them out.
    vars(season)["bought"] = read_only(bought[made])
    if strategic is not None:
        vars(season)["strategic"] = read_only(strategic)
    return season
