"""The best price to hold all season: the baseline against which every other plan is judged."""

import math

import numpy as np

from .._model.checks import Floats
from .._model.features import (
    REPEATS,
    STOCK,
    STRATEGIC,
    TURNOVER,
    features_of,
    handles,
    has_turnover,
)
from .._model.market import Market
from .._model.schedule import Schedule
from .._revenue.repeats import single_price_revenues
from .._revenue.stock import revenue_with_stock
from .._revenue.turnover import sales_if_always_willing
from .fluid import fluid_markdown
from .optimal import Markdown, certify


@handles(STOCK, *TURNOVER, alone=(REPEATS, STRATEGIC))
def best_single_price(market: Market) -> Markdown:
    """Return the best schedule that never changes its price (chapter 1).

    In the paper's model that price is the v_i with the largest v_i N_i.

    Parameters
    ----------
    market : Market
        It may have limited stock, arrivals and departures. With stock, a size of 2.3 stands for
        two customers, and a third who is there with probability 0.3. Or it may have repeat
        purchases, when the price is one of the values v_i ψ_m, or strategic customers. For K such
        values, k groups and M units, K M (k + M) is at most 100 million.

    Returns
    -------
    Markdown
        The whole season at one valuation, its exact expected revenue, and a `gap` that bounds
        what any other schedule could add. With arrivals or departures that bound is loose.

    Raises
    ------
    ValueError
        If the market is past that limit, or has a feature that is not handled.

    See Also
    --------
    optimal_markdown : The best schedule, in the paper's model.
    fluid_markdown, search_calendar : Plans for limited stock, and for arrivals.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> jacket = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
    >>> single = pp.best_single_price(jacket)
    >>> single.schedule.durations, round(single.revenue, 2)
    (array([0., 0., 1., 0.]), 42759.58)
    >>> pp.best_single_price(jacket.replace(stock=600)).schedule.durations
    array([0., 1., 0., 0.])
    """
    if market.repeat_values.size:
        revenues = single_price_revenues(market)
        is_best = np.arange(len(revenues)) == revenues.argmax()
        return certify(market, (is_best * market.horizon).tolist())
    if market.strategic_share:
        # Nobody waits for a cut that never comes, and no cut gains on those who wait (Theorem 18C).
        plan = best_single_price(market.replace(strategic_share=0.0))
        myopic = 1 - market.strategic_share
        return Markdown(plan.schedule, plan.revenue, myopic * plan.gap if myopic else 0.0)
    durations = np.zeros(len(market.valuations))
    if not features_of(market):
        durations[np.argmax(market.valuations * np.cumsum(market.sizes))] = market.horizon
        return certify(market, durations.tolist())
    buyers = sales_if_always_willing(market)
    units = np.minimum(np.cumsum(buyers), math.inf if market.stock is None else float(market.stock))
    group, revenue = _best_group(market, market.valuations * units)
    durations[group] = market.horizon
    if has_turnover(market):
        # At best everyone pays her valuation at her first look, and the keenest get the stock.
        ceiling = float(market.valuations @ np.diff(units, prepend=0.0))
    else:
        ceiling = fluid_markdown(market).bound
    return Markdown(Schedule(market.valuations, durations), revenue, max(ceiling - revenue, 0.0))


def _best_group(market: Market, takings: Floats) -> tuple[int, float]:
    """Return the best price's index and revenue, given what each earns if sales are as expected."""
    best = int(np.argmax(takings))
    if market.stock is None:
        return best, float(takings[best])
    # Luck only lowers the revenue from limited stock, so most prices need no exact figure.
    revenue = 0.0
    for group in np.argsort(-takings, kind="stable").tolist():
        if takings[group] <= revenue:
            break
        exact = revenue_with_stock(Schedule([market.valuations[group]], [market.horizon]), market)
        if exact > revenue:
            best, revenue = group, exact
    return best, revenue
