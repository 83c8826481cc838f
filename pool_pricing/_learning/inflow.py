"""What the sales so far say about who was there at the start, and how fast newcomers arrive.

Expected sales in every slot are linear in θ = (n_1, …, n_k, a_1, …, a_k), by Proposition 12A. The
fit treats the counts as Poisson. Time is measured in seasons, so that n_i and a_i are both counts.
"""

import numpy as np

from .._model.checks import Floats
from .._revenue.turnover import slot_fates

_MOST_STEPS = 60
# The fit stops when a step moves θ by about a tenth of a standard error.
_CLOSE_ENOUGH = 0.01


class Inflow:
    """A running fit of the sizes and arrival rates, and of the crowd that they leave waiting."""

    def __init__(self, groups: int, customers: int, rate: float, departure_rate: float) -> None:
        self._groups, self._rate, self._departure_rate = groups, rate, departure_rate
        # The customers waiting now, for each unit of each entry of θ.
        self._waiting = np.repeat([1.0, 0.0], groups)
        # The head count enters as one more count, whose mean is Σ n_i.
        self._rows, self._counts = [self._waiting.copy()], [float(customers)]
        self._theta = np.full(2 * groups, (customers + 1) / groups)

    @property
    def total(self) -> float:
        """The fitted number of customers in the whole season."""
        return float(self._theta.sum())

    @property
    def arrivals(self) -> Floats:
        """The fitted a_i."""
        return self._theta[self._groups :]

    @property
    def crowd(self) -> Floats:
        """The fitted number now waiting in each group."""
        crowd: Floats = (self._waiting * self._theta).reshape(2, -1).sum(axis=0)
        return crowd

    def observe(self, group: int, duration: float, sold: int) -> None:
        """Record the sales of a slot priced at the valuation of `group`."""
        buyer = slot_fates(self._rate, self._departure_rate, duration)
        other = slot_fates(0.0, self._departure_rate, duration)
        willing, waiting = group + 1, self._waiting.reshape(2, -1)
        row = np.zeros_like(waiting)
        row[:, :willing] = waiting[:, :willing] * buyer.buys
        row[1, :willing] += buyer.newcomers_buy
        for part, fates in (waiting[:, :willing], buyer), (waiting[:, willing:], other):
            part *= fates.stays
            part[1] += fates.newcomers_stay
        if row.any():
            self._rows.append(row.ravel())
            self._counts.append(float(sold))

    def refit(self) -> None:
        """Maximise Σ (D ln μ − μ) + Σ ln θ − 2k ln(1 + Σ θ), by Newton's method.

        The last two terms are a weak prior that favours equal shares, and says nothing of scale.
        They keep every entry positive, and settle those of which the sales say nothing yet.
        """
        rows, counts, theta = np.array(self._rows), np.array(self._counts), self._theta
        exposure, identity = rows.sum(axis=0), np.eye(len(theta))
        for _ in range(_MOST_STEPS):
            cost = exposure + len(theta) / (1 + theta.sum())
            # Sharing out each count among its sources finds the scale at once, however far off.
            theta = (counts @ _sources(rows, theta) + 1) / cost
            sources = _sources(rows, theta)
            slope = counts @ sources + 1 - cost * theta
            curvature = (sources.T * counts) @ sources
            ridge = 1 + 1e-12 * curvature.trace()  # Lest rounding lose the prior's 1.
            step = np.linalg.solve(curvature + ridge * identity, slope)
            # The step is relative, and may take away at most nine tenths of any entry.
            theta = theta * (1 + step / max(1.0, -step.min() / 0.9))
            if slope @ step < _CLOSE_ENOUGH:
                break
        self._theta = theta


def _sources(rows: Floats, theta: Floats) -> Floats:
    """Return the share of each count's mean that comes from each entry of θ."""
    parts = rows * theta
    shares: Floats = parts / np.maximum(parts.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return shares
