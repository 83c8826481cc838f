"""The sales that one customer, or a unit of inflow, is expected to bring under a path of prices.

These are the formulas of chapters 3 and 12, for every period and group at once.
"""

import numpy as np
from numpy.typing import NDArray

from ..._model.checks import Floats

# For each period, the lowest group that would pay its price: 0 is the top, and −1 is nobody.
Rungs = NDArray[np.intp]


class PricePath:
    """Periods, each at one rung. Its tables have a row for each, and a column for each group."""

    def __init__(self, rungs: Rungs, durations: Floats, groups: int) -> None:
        self.durations = durations[:, None]
        self.willing = (np.arange(groups)[:, None] <= rungs).T
        exposed = self.willing * self.durations
        self.exposures: Floats = exposed.sum(axis=0)
        self.before: Floats = np.cumsum(exposed, axis=0) - exposed

    def pool_sales(self, rate: float) -> Floats:
        """Return the chance that a customer who is there at the start buys in each period."""
        return np.exp(-rate * self.before) * -np.expm1(-rate * self.durations) * self.willing

    def newcomer_sales(self, rate: float) -> Floats:
        """Return the sales of each period to customers who arrive at a rate of 1."""
        looks = rate * self.durations
        chance = -np.expm1(-looks)
        # 1 − chance / looks cancels when there are few looks, so use its series there.
        at_once = np.where(looks < 1e-4, looks / 2 - looks**2 / 6, 1 - chance / looks)
        sales = self.newcomers_waiting(rate)[:-1] * chance
        sales += at_once * self.durations
        sales *= self.willing
        return sales

    def newcomers_waiting(self, rate: float) -> Floats:
        """Return how many of those are waiting at the start of each period, and at the end."""
        from scipy.linalg.lapack import dtbtrs

        # The recurrence w' = stays × w + joins is a bidiagonal system, which LAPACK solves for one
        # group after another far faster than a loop would.
        periods, groups = self.willing.shape
        willing, durations = self.willing.T, self.durations.T
        band, joins = np.zeros((groups, periods + 1, 2)), np.zeros((groups, periods + 1))
        band[:, :-1, 1] = np.where(willing, -np.exp(-rate * durations), -1.0)
        joins[:, 1:] = np.where(willing, -np.expm1(-rate * durations) / rate, durations)
        waiting, _ = dtbtrs(band.reshape(-1, 2).T, joins.reshape(-1, 1), uplo="L", diag="U")
        return waiting.reshape(groups, periods + 1).T
