"""The best schedule for a known market, and the certificate that proves it best.

Expected revenue is concave in the durations d_m of a markdown. So, with g_m = ∂Rev/∂d_m,

    OPT − Rev ≤ T max g − Σ d_m g_m,

a bound that can be checked without trusting the solver.
"""

from dataclasses import dataclass
from math import exp, expm1
from operator import mul, sub

import numpy as np

from .._model.display import format_number, html_table, listed
from .._model.features import REPEATS, TURNOVER, handles, has_turnover
from .._model.market import Market
from .._model.prices import matching_groups
from .._model.schedule import Schedule, require_fit
from .._revenue.markdown import carry_back
from .repeats import best_repeat_durations, repeat_certificate
from .sale_certificate import sale_certificate
from .solver import optimal_shares


@dataclass(frozen=True)
class Markdown:
    """A markdown, what it earns, and how far from optimal it can be (Theorem 4C).

    Attributes
    ----------
    schedule : Schedule
        One slot for each valuation, highest first; with repeat purchases, one for each distinct
        value v_i ψ_m. A skipped price has duration 0.
    revenue : float
        Its expected revenue.
    gap : float
        The certificate, in money: no schedule earns more than ``revenue + gap``.

    See Also
    --------
    optimal_markdown, best_single_price : What makes one.
    """

    schedule: Schedule
    revenue: float
    gap: float

    def _repr_html_(self) -> str:
        title = f"Markdown: expected revenue {format_number(self.revenue)}, gap {self.gap:.2g}"
        return html_table(title, self.schedule._columns())


@handles(alone=(REPEATS,))
def optimal_markdown(market: Market) -> Markdown:
    """Return the schedule with the highest expected revenue, OPT (the paper's Theorem 2.5).

    The answer is exact up to rounding. Time and memory grow linearly in the number of groups.

    With repeat purchases the prices are the K distinct values v_i ψ_m (Theorem 17B). Newton's
    method then runs until the gap is below 1e-8 of the revenue. Each of its few steps takes a time
    of order K³, or more if many units have equal values.

    Parameters
    ----------
    market : Market
        With unlimited stock, and no arrivals or departures. It may have repeat purchases.

    Returns
    -------
    Markdown
        The `schedule`, its `revenue`, and the certificate `gap` of Theorem 4C.

    Raises
    ------
    ValueError
        If the market has a feature that is not handled.

    See Also
    --------
    best_single_price : The baseline that never cuts.
    fluid_markdown, search_calendar : Plans for limited stock, and for arrivals.
    minimax_markdown : A plan for unknown sizes.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> best = pp.optimal_markdown(pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3))
    >>> best.schedule.durations.round(3)
    array([0.023, 0.337, 0.294, 0.346])
    >>> round(best.revenue, 2), best.gap < 1e-6
    (52143.28, True)
    >>> twice = pp.optimal_markdown(pp.Market([100, 60], [200, 300], rate=3, repeat_values=[0.5]))
    >>> twice.schedule.prices
    array([100.,  60.,  50.,  30.])
    """
    if market.repeat_values.size:
        return certify(market, best_repeat_durations(market).tolist())
    looks = market.rate * market.horizon
    shares = optimal_shares(market.valuations.tolist(), market.sizes.tolist(), looks)
    return certify(market, [share * market.horizon for share in shares])


@handles(*TURNOVER, alone=(REPEATS,))
def optimality_gap(schedule: Schedule, market: Market) -> float:
    """Return the certificate of a schedule: OPT exceeds its revenue by at most this much.

    Parameters
    ----------
    schedule : Schedule
        A markdown whose prices are all valuations of the market, or values v_i ψ_m of its units.
        With arrivals or departures the valuations may come in any order.
    market : Market
        With unlimited stock. It may have repeat purchases or else, if it has at most two
        valuations, arrivals and departures.

    Returns
    -------
    float
        The duality gap of Theorem 4C, Theorem 12G or Corollary 17D, in money. It is 0 only for a
        best schedule.

    Raises
    ------
    ValueError
        If the schedule is not of that kind or does not fill the horizon, or the market is not
        one of those.

    See Also
    --------
    optimal_markdown : The markdown that closes the gap.
    search_calendar : A schedule with a small gap, under arrivals.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 50], [500, 500], rate=3)
    >>> round(pp.optimality_gap(pp.Schedule([100, 50], [0.4, 0.6]), market))
    6115
    >>> shop = pp.Market([100, 40], [30, 60], rate=10, arrivals=[100, 300], departure_rate=3)
    >>> round(pp.optimality_gap(pp.Schedule([100, 40, 100, 40], [0.3, 0.2, 0.3, 0.2]), shop))
    3838
    """
    require_fit(schedule, market)
    if has_turnover(market):
        return _gap_with_turnover(schedule, market)
    posted = schedule.durations > 0
    prices = market._ladder.prices if market.repeat_values.size else market.valuations
    groups = matching_groups(prices, schedule.prices[posted])
    if groups[0] < 0 or (groups[:-1] > groups[1:]).any():
        raise ValueError(
            f"schedule is {schedule!r}; the certificate needs prices that never rise "
            f"and that are all valuations of the market, {listed(prices)}."
        )
    durations = np.bincount(groups, schedule.durations[posted], len(prices))
    return certify(market, durations.tolist()).gap


def _gap_with_turnover(schedule: Schedule, market: Market) -> float:
    if len(market.valuations) > 2:
        raise ValueError(
            f"market has {len(market.valuations)} valuations, and with arrivals or departures "
            "optimality_gap holds only for two. Compare the schedule with what search_calendar "
            "finds (chapter 12)."
        )
    posted = schedule.durations > 0
    groups = matching_groups(market.valuations, schedule.prices[posted])
    if (groups < 0).any():
        raise ValueError(
            f"schedule is {schedule!r}; the certificate needs prices that are all valuations of "
            f"the market, {listed(market.valuations)}."
        )
    if len(market.valuations) == 1:
        return 0.0
    return sale_certificate(market, groups == 1, schedule.durations[posted])


def certify(market: Market, durations: list[float]) -> Markdown:
    """Evaluate a markdown, using g_m = λ A_m (v_m − r_{m+1}) if customers buy once."""
    if market.repeat_values.size:
        schedule = Schedule._trusted(market._ladder.prices, np.array(durations))
        return Markdown(schedule, *repeat_certificate(market, schedule.durations))
    valuations, rate = market.valuations.tolist(), market.rate
    revenue = waiting = 0.0
    left, staying = [], []
    for price, size, duration in zip(valuations, market.sizes.tolist(), durations, strict=True):
        waiting += size
        stays = 1.0
        if duration:
            revenue -= price * waiting * expm1(-rate * duration)
            stays = exp(-rate * duration)
            waiting *= stays
        left.append(waiting)
        staying.append(stays)

    # v_m − r_{m+1} is built up from positive terms, since subtracting would cancel.
    cuts = list(map(sub, valuations, [*valuations[1:], 0.0]))
    marginals = list(map(mul, left, carry_back(cuts, [*staying[1:], 0.0])))
    highest = max(marginals)
    gap = rate * sum([d * (highest - g) for d, g in zip(durations, marginals, strict=True) if d])
    return Markdown(Schedule._trusted(market.valuations, np.array(durations)), revenue, gap)
