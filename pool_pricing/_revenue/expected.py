"""Exact expected sales and revenue of a schedule.

While a price that she would pay is posted for a time d, a waiting customer buys with probability
q(d) = 1 − exp(−λd), whatever happened before. Every formula here follows from that.
"""

import math

import numpy as np

from .._model import checks
from .._model.checks import Floats
from .._model.features import REPEATS, STOCK, STRATEGIC, TURNOVER, handles, has_turnover
from .._model.market import Market, require_whole_sizes
from .._model.schedule import Schedule, require_fit
from .payments import payments
from .repeats import repeat_sales
from .stock import revenue_with_stock
from .strategic import sales_with_waiting
from .turnover import sales_by_slot


@handles(STOCK, *TURNOVER, alone=(REPEATS, STRATEGIC))
def expected_revenue(schedule: Schedule, market: Market) -> float:
    """Return Rev, the expected revenue of any schedule (the paper's Proposition 2.4, extended).

    Parameters
    ----------
    schedule : Schedule
        Any price path that fills the horizon.
    market : Market
        It may have arrivals and departures, and limited stock. With stock, sizes must be whole.
        Or it may have repeat purchases (Proposition 17A), or strategic customers (Theorem 18A).

    Returns
    -------
    float
        Rev, exact up to rounding.

    Raises
    ------
    ValueError
        If the schedule does not fill the horizon, stock is limited and a size is not whole, or the
        market has features that are not handled together.

    See Also
    --------
    expected_sales : Who buys when.
    simulate : The spread of revenue, and policies that adapt.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
    >>> round(pp.expected_revenue(pp.Schedule([60], [1]), market), 2)
    42759.58
    """
    require_fit(schedule, market)
    if market.stock is not None:
        require_whole_sizes(market, "the chance of selling out")
        return revenue_with_stock(schedule, market)
    if market.repeat_values.size or market.strategic_share:
        return float(_sales(schedule, market).sum(axis=0) @ schedule.prices)
    if not has_turnover(market):
        looks = market.rate * schedule.durations
        return float(market.sizes @ payments(market.valuations, schedule.prices, looks))
    sales = [sold.sum() for sold in sales_by_slot(schedule, market)]
    return float(schedule.prices @ sales)


@handles(*TURNOVER, alone=(REPEATS, STRATEGIC))
def expected_sales(schedule: Schedule, market: Market) -> Floats:
    """Return who buys when: the expected units sold to each group (rows) in each slot (columns).

    With one customer in every group, these are the chances of buying in each slot (chapter 3).
    A group's row counts its repeat purchases too, and its strategic members with the others.
    Groups × slots × the units that a customer wants is at most 200 million.

    Returns
    -------
    ndarray
        One row for each valuation, highest first, and one column for each slot.

    Raises
    ------
    ValueError
        If the schedule does not fill the horizon, or the market has a feature that is not handled.

    See Also
    --------
    expected_revenue : The takings from these sales.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 60], [200, 300], rate=3)
    >>> pp.expected_sales(pp.Schedule([100, 60], [0.5, 0.5]), market).round(1)
    array([[155.4,  34.7],
           [  0. , 233.1]])
    """
    require_fit(schedule, market)
    return _sales(schedule, market)


def _sales(schedule: Schedule, market: Market) -> Floats:
    checks.require_small_matrix(
        "The sales by group and slot",
        len(market.sizes) * market._units,
        len(schedule.prices),
        "merge close valuations, or give a schedule with fewer slots",
    )
    if market.repeat_values.size:
        return repeat_sales(schedule, market)
    if market.strategic_share:
        return sales_with_waiting(schedule, market)
    return np.column_stack(list(sales_by_slot(schedule, market)))


@handles()
def upper_bound(market: Market) -> float:
    """Return UB = q(T) Σ n_i v_i, which no policy can beat (the paper's Lemma 3.2).

    It is what a seller would earn if she could charge every customer her own valuation.

    Returns
    -------
    float
        UB, in money.

    Raises
    ------
    ValueError
        If the market has a feature that is not handled.

    See Also
    --------
    optimal_markdown : The most that a schedule really earns.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> round(pp.upper_bound(pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)), 2)
    65564.69
    """
    return float(market.sizes @ market.valuations) * -math.expm1(-market.rate * market.horizon)
