"""Markdowns that earn a guaranteed share of OPT, whatever the sizes of the groups.

Both are built from the relative cuts δ_i = 1 − v_{i+1} / v_i, where δ_k = 1. The paper's markdown
holds v_i for a time in proportion to δ_i. The minimax markdown holds it for

    λ d_i = ln(1 + θ δ_i),

with the θ that fills the season, and so takes the same share of her valuation from every customer.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._model import checks
from .._model.checks import Floats
from .._model.display import format_number, html_table
from .._model.schedule import Schedule
from .unknown_sizes import falling, looks_per_season

_MOST_PRICES = 1_000_000


@dataclass(frozen=True)
class Guarantee:
    """A schedule, and the share of OPT that it earns at least.

    Attributes
    ----------
    schedule : Schedule
        One slot for each valuation, highest first. A valley then climbs back through them.
    ratio : float
        Rev / OPT is at least this, whatever the sizes of the groups.

    See Also
    --------
    competitive_markdown, minimax_markdown : What makes one (chapters 5 and 6).
    valley_calendar : The same, with newcomers (chapter 19).
    """

    schedule: Schedule
    ratio: float

    def _repr_html_(self) -> str:
        kind = "Markdown" if self.schedule.is_markdown else "Schedule"
        title = f"{kind}: earns at least {format_number(self.ratio)} of the optimal revenue"
        return html_table(title, self.schedule._columns())


def competitive_markdown(valuations: ArrayLike, *, horizon: float = 1.0) -> Guarantee:
    """Return the paper's markdown for unknown sizes (its Theorems 3.1 and 3.5).

    Its guarantee, 1 / (k − Σ v_{i+1} / v_i), holds at every rate λ. It is at least 1 / k and at
    least 1 / (1 + ln(v_1 / v_k)). If you know λ, `minimax_markdown` guarantees more.

    Parameters
    ----------
    valuations : array_like
        v_i, the valuations that customers may have, in any order. Positive.
    horizon : float, default 1
        T, the length of the season.

    Returns
    -------
    Guarantee
        The markdown as `schedule`, and its guarantee c* as `ratio`.

    Raises
    ------
    ValueError
        If a valuation or the horizon is not a positive number.

    See Also
    --------
    minimax_markdown : The best guarantee at a known rate.
    worst_case_ratio : The guarantee of any schedule.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> plan = pp.competitive_markdown([100, 80, 60, 40])
    >>> plan.schedule.durations.round(3), round(plan.ratio, 4)
    (array([0.112, 0.14 , 0.187, 0.561]), 0.5607)
    """
    values = falling(valuations)
    horizon = checks.number("horizon", horizon, positive=True)
    cuts = _relative_cuts(values)
    shares = cuts / cuts.sum()
    return Guarantee(Schedule(values, shares * horizon), float(shares[-1]))


def minimax_markdown(valuations: ArrayLike, rate: float, horizon: float = 1.0) -> Guarantee:
    """Return the schedule with the highest competitive ratio at a known rate (Theorem 6B).

    The ratio is exact: some market holds this schedule to it, and no schedule guarantees more.

    Parameters
    ----------
    valuations : array_like
        v_i, the valuations that customers may have, in any order. Positive.
    rate : float
        λ, the looks that each customer takes in a unit of time, on average.
    horizon : float, default 1
        T, the length of the season.

    Returns
    -------
    Guarantee
        The markdown as `schedule`, and its competitive ratio CR* as `ratio`.

    Raises
    ------
    ValueError
        If a valuation, the rate or the horizon is not a positive number.

    See Also
    --------
    competitive_markdown : A guarantee at every rate.
    worst_case_ratio : The guarantee of any schedule.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> plan = pp.minimax_markdown([100, 80, 60, 40], rate=3)
    >>> plan.schedule.durations.round(3), round(plan.ratio, 4)
    (array([0.15 , 0.179, 0.222, 0.449]), 0.7785)
    """
    values = falling(valuations)
    horizon = checks.number("horizon", horizon, positive=True)
    looks = looks_per_season(rate, horizon)
    shares = _equalising_shares(_relative_cuts(values), looks)
    # The lowest group meets only the last price, and fares like every other.
    ratio = math.expm1(-looks * shares[-1]) / math.expm1(-looks)
    return Guarantee(Schedule(values, shares * horizon), ratio)


def core_set(valuations: ArrayLike, count: int) -> Floats:
    """Return `count` prices, highest first, that stand in for a whole range of valuations.

    They rise from the lowest valuation a by the factor 1 + ε = (b / a)^(1 / count), and stop one
    step short of the highest, b. The `competitive_markdown` of these prices earns at least
    1 / (1 + count × ε) of OPT for any valuations from a to b (Proposition 5C; the paper's §3.4).
    That markdown's own `ratio` is higher, since it covers only valuations equal to these prices.

    Parameters
    ----------
    valuations : array_like
        Only the lowest and the highest matter. Prices that agree to 13 significant digits are
        merged, so if the two are equal, one price is returned.
    count : int
        m, the number of prices, at most 1,000,000.

    Returns
    -------
    ndarray
        At most `count` prices, highest first.

    Raises
    ------
    ValueError
        If a valuation is not a positive number, or `count` is out of range.

    See Also
    --------
    competitive_markdown : The markdown to run on these prices.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> pp.core_set([10, 160], 4).tolist()
    [80.0, 40.0, 20.0, 10.0]
    """
    values = falling(valuations)
    count = checks.limited_count("count", count, _MOST_PRICES, "More would add almost nothing.")
    lowest, highest = values[-1], values[0]
    rungs = np.geomspace(lowest, highest, count, endpoint=False)
    # So that a rung of 80 reads as 80, and not as 80.00000000000003.
    prices = np.array([float(f"{rung:.13g}") for rung in rungs])
    # Rounding must neither move the bottom rung nor carry a price outside the range.
    prices[rungs <= lowest] = lowest
    return falling(prices.clip(lowest, highest))


def _relative_cuts(values: Floats) -> Floats:
    return (values - np.append(values[1:], 0.0)) / values


def _equalising_shares(cuts: Floats, looks: float) -> Floats:
    """Solve Σ ln(1 + θ δ_i) = λT, and return each term's share of the sum."""
    # θ overflows for large λT, so work with ln θ. The sum is convex in that, so Newton's method
    # falls to the root from any start above it, such as where the last term alone is λT.
    log_cuts = np.log(cuts)
    log_odds = looks + math.log(-math.expm1(-looks))
    while True:
        slot_looks = np.logaddexp(0.0, log_odds + log_cuts)
        total = slot_looks.sum()
        step = (total - looks) / -np.expm1(-slot_looks).sum()
        if step <= 1e-15 * max(1.0, abs(log_odds)):
            return slot_looks / total
        log_odds -= step
