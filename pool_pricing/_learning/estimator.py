"""The debiased estimator of the group sizes (chapter 7).

Post v_1, ..., v_{k−1} for times s_i, and see the sales D_i. Added up, the paper's equation (2) is

    N̂_i = D_i / q(s_i) + D_1 + ... + D_{i−1},

an estimate of N_i = n_1 + ... + n_i: those thought to be waiting, and those known to have left.
Its errors have mean zero and are uncorrelated, which gives the covariance in closed form.
"""

import math
import reprlib
from collections.abc import Sized

import numpy as np
from numpy.typing import ArrayLike

from .._model import checks
from .._model.checks import Floats
from .._model.features import handles
from .._model.market import Market


def estimate_sizes(
    sales: ArrayLike, durations: ArrayLike, *, rate: float, customers: float
) -> Floats:
    """Return unbiased estimates of the k group sizes (the paper's equation (2) and Lemma 4.3).

    They add up to `customers`, but some may be negative; `project_sizes` mends that.

    Parameters
    ----------
    sales : array_like
        D_i, the units sold at each of the top k − 1 valuations, posted from the highest down at
        the start of the season. Empty if there is only one valuation.
    durations : array_like
        s_i, the time for which each was posted. Positive.
    rate : float
        λ, the rate at which each customer looks at the price.
    customers : float
        n, the number of customers at the start.

    Returns
    -------
    ndarray
        n̂_i for each of the k groups, highest valuation first.

    Raises
    ------
    ValueError
        If the lists differ in length, or more were sold than there are customers.

    See Also
    --------
    project_sizes : Make the estimates feasible.
    estimator_covariance : Their error.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> pp.estimate_sizes([50, 110, 150], [0.1, 0.1, 0.1], rate=3, customers=1000).round()
    array([193., 281., 264., 261.])
    """
    units = _per_price("sales", sales)
    times = _per_price("durations", durations, positive=True)
    checks.same_length(sales=units, durations=times)
    rate = checks.number("rate", rate, positive=True)
    customers = checks.number("customers", customers)
    sizes, gone, previous = [], 0.0, 0.0
    for sold, duration in zip(units.tolist(), times.tolist(), strict=True):
        willing = _per_chance(sold, rate, duration) + gone
        sizes.append(willing - previous)
        gone, previous = gone + sold, willing
    if gone > customers * (1 + 1e-12):
        raise ValueError(
            f"sales add up to {gone:g} but customers is {customers:g}; the estimator is for a "
            "closed pool in which each customer buys once, so give the size of the whole pool."
        )
    return np.array([*sizes, customers - previous])


def project_sizes(estimates: ArrayLike, *, customers: float) -> Floats:
    """Return sizes near `estimates` that are at least zero and add up to `customers`.

    The first k − 1 running totals are replaced by the nearest non-decreasing sequence between 0
    and n, in least squares. That never increases their largest error (the book's Lemma 7C).

    Parameters
    ----------
    estimates : array_like
        n̂_i, highest valuation first, as from `estimate_sizes`. The last group gets whoever is left.
    customers : float
        n, the number of customers at the start.

    Returns
    -------
    ndarray
        The sizes, highest valuation first.

    Raises
    ------
    ValueError
        If an estimate is not finite, or `customers` is negative.

    See Also
    --------
    estimate_sizes : Where the estimates come from.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> pp.project_sizes([300, -40, 500, 240], customers=1000)
    array([280.,   0., 480., 240.])
    """
    customers = checks.number("customers", customers)
    totals = _nearest_rising(_running_totals(estimates)[:-1].tolist())
    edges = np.array([0.0, *(min(max(total, 0.0), customers) for total in totals), customers])
    return edges[1:] - edges[:-1]


@handles()
def estimator_covariance(durations: ArrayLike, market: Market) -> Floats:
    """Return the exact k × k covariance matrix of `estimate_sizes` (the book's Proposition 7B).

    Parameters
    ----------
    durations : array_like
        s_i, the time spent at each of the top k − 1 valuations. Positive.
    market : Market
        The true market, with unlimited stock, and no arrivals or departures. k² is at most 200
        million.

    Returns
    -------
    ndarray
        Rows and columns are groups, highest valuation first.

    Raises
    ------
    ValueError
        If there are not k − 1 durations, or the market has a feature that is not handled.

    See Also
    --------
    estimate_sizes : The estimator.

    Examples
    --------
    The standard deviation of each estimate:

    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
    >>> (pp.estimator_covariance([0.1, 0.1, 0.1], market).diagonal() ** 0.5).round(1)
    array([23.9, 43. , 54.3, 40.8])
    """
    times = _per_price("durations", durations, positive=True)
    groups = len(market.valuations)
    if len(times) != groups - 1:
        raise ValueError(
            f"durations has length {len(times)} but the market has {groups} valuations; "
            "give one duration for each valuation but the lowest."
        )
    checks.require_small_matrix("The covariance", groups, groups, "merge close valuations")
    covariance = np.zeros((groups, groups))
    waiting = 0.0
    for i, duration in enumerate(times.tolist()):
        waiting = (waiting + float(market.sizes[i])) * math.exp(-market.rate * duration)
        variance = _per_chance(waiting, market.rate, duration)
        # An error in N̂_i is added to group i and taken from group i + 1.
        covariance[i : i + 2, i : i + 2] += [[variance, -variance], [-variance, variance]]
    return covariance


def _running_totals(estimates: ArrayLike) -> Floats:
    """Check a list of estimates, which may be negative, and return its running totals."""
    with np.errstate(over="ignore", invalid="ignore"):
        totals: Floats = checks.flat_floats(estimates).cumsum()
    if totals.size == 0 or not np.isfinite(totals).all():
        raise ValueError(
            f"estimates is {reprlib.repr(estimates)}; "
            "give a flat list of one or more numbers whose sum is finite."
        )
    return totals


def _nearest_rising(values: list[float]) -> list[float]:
    """Return the nearest sequence that never falls, by pooling adjacent violators.

    SciPy has this too, but the policies must run in a browser, where there is only NumPy.
    """
    blocks: list[tuple[float, int]] = []
    for mean in values:
        length = 1
        while blocks and blocks[-1][0] > mean:
            earlier, more = blocks.pop()
            length += more
            # Weighted one at a time, since the sum of a block may overflow.
            mean = earlier * (more / length) + mean * ((length - more) / length)
        blocks.append((mean, length))
    return [mean for mean, length in blocks for _ in range(length)]


def _per_price(name: str, values: ArrayLike, *, positive: bool = False) -> Floats:
    """Check one number for each price explored, of which there may be none."""
    empty = values.shape == (0,) if isinstance(values, np.ndarray) else _is_empty(values)
    return np.empty(0) if empty else checks.vector(name, values, positive=positive)


def _is_empty(values: object) -> bool:
    return isinstance(values, Sized) and not isinstance(values, str | bytes) and len(values) == 0


def _per_chance(amount: float, rate: float, duration: float) -> float:
    """Return amount / q(duration), refusing a chance too small to divide by."""
    chance = -math.expm1(-rate * duration)
    if amount > chance * 1e300:
        raise ValueError(
            f"durations includes {duration:g}, in which almost nobody looks at rate {rate:g}, "
            "so the estimate overflows; give a longer duration."
        )
    return amount / chance if amount else 0.0
