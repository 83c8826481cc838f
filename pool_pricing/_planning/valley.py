"""A schedule with the paper's guarantee c*, for a pool that customers join and leave.

Those who have never looked number A + B e^{−ht}, where h = λ + γ. The valley gives each price the
competitive markdown's share both of the season and of ∫ e^{−ht} dt, and so of all first looks.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._model import checks
from .._model.checks import Floats
from .._model.schedule import Schedule
from .guarantees import Guarantee, competitive_markdown


def valley_calendar(
    valuations: ArrayLike, rate: float, departure_rate: float = 0.0, horizon: float = 1.0
) -> Guarantee:
    """Return a schedule that earns c* of any policy's revenue, whoever arrives (Theorem 19A).

    The price steps down to the lowest valuation and back up. Each price has the same total time as
    in `competitive_markdown`. The guarantee holds for all sizes and all constant arrival rates.

    Parameters
    ----------
    valuations : array_like
        v_i, the valuations that customers may have, in any order. Positive.
    rate : float
        λ, the looks that each customer takes in a unit of time, on average.
    departure_rate : float, default 0
        γ, the rate at which each waiting customer gives up.
    horizon : float, default 1
        T, the length of the season.

    Returns
    -------
    Guarantee
        The 2k − 1 slots as `schedule`, and the guarantee c* as `ratio`.

    Raises
    ------
    ValueError
        If a valuation, the rate or the horizon is not a positive number, or the departure rate is
        negative.

    See Also
    --------
    competitive_markdown : The same guarantee for a closed pool, at every rate.
    Tracking : A policy that learns the arrival rates.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> plan = pp.valley_calendar([100, 60, 40], rate=3, departure_rate=1)
    >>> plan.schedule.prices
    array([100.,  60.,  40.,  60., 100.])
    >>> plan.schedule.durations.round(3), round(plan.ratio, 4)
    (array([0.058, 0.058, 0.577, 0.135, 0.172]), 0.5769)
    """
    markdown = competitive_markdown(valuations)
    rate = checks.number("rate", rate, positive=True)
    departure_rate = checks.number("departure_rate", departure_rate)
    horizon = checks.number("horizon", horizon, positive=True)
    decay = (rate + departure_rate) * horizon
    if math.isinf(decay):
        raise ValueError(
            f"rate and departure_rate are {rate:g} and {departure_rate:g}, and horizon is "
            f"{horizon:g}, which together are too large for a float; lower one of them."
        )
    prices, shares = markdown.schedule.prices, markdown.schedule.durations
    starts = _starts(shares[::-1].cumsum()[::-1], decay)
    down = np.diff(starts).clip(0, shares[:-1])
    lengths = np.concatenate([down, shares[-1:], (shares[:-1] - down)[::-1]])
    return Guarantee(Schedule(np.append(prices, prices[-2::-1]), lengths * horizon), markdown.ratio)


def _starts(lengths: Floats, decay: float) -> Floats:
    """Place intervals in [0, 1] so that e^{−decay × t} has the same mean on each as on [0, 1]."""
    if decay < 1e-3:  # The logarithm cancels here, so use its series.
        return (1 - lengths) / 2 - decay * (1 - lengths**2) / 24
    return np.log(np.expm1(-decay * lengths) / (lengths * math.expm1(-decay))) / decay
