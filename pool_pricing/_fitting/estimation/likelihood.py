"""The Poisson likelihood of a sales log, under any price path. Chapter 13 derives it.

If group i has a Poisson number of customers with mean ν_i, the sales of the periods are independent
Poisson counts. Let E_it be the time before period t at prices that group i would pay. Then period
t, of length d_t, has mean

    μ_t = Σ ν_i exp(−λ E_it) q(d_t),     summed over the groups that would pay its price.

The unknowns used here are λ and b_i = ν_i q(E_i), the buyers whom group i is expected to supply
over the whole log. Unlike the ν_i, these stay finite as λ → 0, where the pool becomes a stream.
For a given λ the log-likelihood is concave in b, so only the search over λ need be global.

A steady inflow a_i adds a term to each mean that is linear in a_i (chapter 12), and so one more b
for each group. The ν_i, followed by any a_i, are called the amounts. An unobserved period drains
the pool like any other, but has no term in the likelihood, and its sales are no part of any b.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._model.checks import Floats
from ..._model.sales_log import SalesLog
from .demand import PricePath, Rungs

# With this many looks in the shortest period, every higher rate predicts the same sales.
_MOST_LOOKS = 30.0
_GRID_STEP = 0.5
_MOST_NEWTON_STEPS = 100
# With this few looks in the whole log, a pool is a stream to within rounding error.
_FEWEST_LOOKS = 1e-10
_TINY = 1e-100


class Point(NamedTuple):
    """A rate, each group's expected buyers, and their log-likelihood less that of a perfect fit."""

    rate: float
    buyers: Floats
    height: float


class _Periods(NamedTuple):
    """A row for each period: its length, each group's E_it, and −∞ where a group would not pay."""

    durations: Floats
    before: Floats
    barred: Floats


class Likelihood:
    """The likelihood of `log`, given the rung of the ladder (0 is the top) of each period.

    With `weights`, each period's term counts that many times. The height is then right only up to
    a constant.
    """

    def __init__(self, log: SalesLog, rungs: Rungs, weights: Floats | None = None) -> None:
        self.path = path = PricePath(rungs, log.durations, rungs.max() + 1)
        self.length = float(log.durations.sum())
        self.lowest_rate = _FEWEST_LOOKS / self.length
        self.highest_rate = _MOST_LOOKS / float(log.durations.min())
        self.weights: Floats = np.where(log.observed, 1.0 if weights is None else weights, 0.0)
        self._is_even = bool((self.weights == 1).all())
        self._all = _Periods(path.durations, path.before, np.where(path.willing, 0.0, -np.inf))
        # The means add up to Σ b_i, so periods without a sale need no term of their own.
        self._sold = np.flatnonzero(log.units)
        # Stored column by column, since NumPy is slow along rows as short as these.
        self._selling = _Periods(*(np.asfortranarray(part[self._sold]) for part in self._all))
        self.units: Floats = (log.units * self.weights)[self._sold]

    def yields(self, rate: float) -> Floats:
        """Return the buyers that one unit of each amount supplies, at a rate above 0."""
        return np.maximum(np.exp(self._log_yields(rate)), _TINY)

    def means(self, point: Point) -> Floats:
        """Return μ_t for every period."""
        shares = np.minimum(self._log_shares(point.rate, self._all), -math.log(_TINY))
        return np.exp(shares) @ point.buyers

    def height(self, rate: float, buyers: Floats) -> tuple[float, Floats]:
        """Return the log-likelihood less that of a perfect fit, and its gradient in `buyers`."""
        shares, offsets = self._shares(rate)
        means = np.maximum(shares @ buyers, _TINY)
        height = float(self.units @ offsets) + self._scaled_height(means, buyers)
        return height, (self.units / means) @ shares - 1

    def information(self, point: Point) -> Floats:
        """Return roughly how fast the height falls away from `point`, in `to_scale` and buyers."""
        step = 1e-4
        shares, offsets = self._shares(point.rate)
        nudged, nudged_offsets = self._shares(self.to_rate(self.to_scale(point.rate) + step))
        means, nudged_means = (np.maximum(x @ point.buyers, _TINY) for x in (shares, nudged))
        by_rate = (np.log(nudged_means / means) + nudged_offsets - offsets) / step
        slopes = np.column_stack([by_rate, shares / means[:, None]])
        return (slopes.T * self.units) @ slopes

    def best_at(self, rate: float) -> Point:
        """Maximise over the buyers, at one rate."""
        shares, offsets = self._shares(rate)
        buyers = np.ones(shares.shape[1])
        if not self.units.size:
            return Point(rate, 0 * buyers, 0.0)
        for _ in range(_MOST_NEWTON_STEPS):
            # An EM step first: it revives a group that Newton's method would only keep doubling.
            buyers = buyers * ((self.units / (shares @ buyers)) @ shares)
            buyers, height, promised = self._newton_step(shares, buyers)
            if promised < 1e-7 + 1e-14 * buyers.sum():
                break
        return Point(rate, buyers, float(self.units @ offsets) + height)

    def profile(self) -> list[Point]:
        """Return best points from rate 0 to the highest rate, the best of all among them."""
        from scipy.optimize import minimize_scalar

        top = self.to_scale(self.highest_rate)
        grid = np.linspace(0, top, math.ceil(top / _GRID_STEP) + 1)
        points = [self.best_at(self.to_rate(position)) for position in grid]
        peak = int(np.argmax([point.height for point in points]))
        found = minimize_scalar(
            lambda position: -self.best_at(self.to_rate(position)).height,
            bounds=(grid[max(peak - 1, 0)], grid[min(peak + 1, len(grid) - 1)]),
            method="bounded",
            options={"xatol": 1e-6},
        )
        # A gain within rounding error must not turn a stream into a vast pool.
        if -found.fun > points[peak].height + 1e-9 + 1e-15 * self.units.sum():
            points.append(self.best_at(self.to_rate(found.x)))
        return sorted(points, key=lambda point: point.rate)

    def to_scale(self, rate: float) -> float:
        """Return ln(1 + λT), the scale of every search: logarithmic, yet it includes λ = 0."""
        return math.log1p(rate * self.length)

    def to_rate(self, position: float) -> float:
        """Undo `to_scale`."""
        return math.expm1(position) / self.length

    def _log_yields(self, rate: float) -> Floats:
        if self._is_even:
            return np.log(-np.expm1(-rate * self.path.exposures) if rate else self.path.exposures)
        counts = self.weights > 0
        logs = _log_sales(rate, self._all)[counts]
        largest = logs.max(axis=0)
        return largest + np.log(self.weights[counts] @ np.exp(logs - largest))

    def _log_shares(self, rate: float, periods: _Periods) -> Floats:
        """The log of the share of each group's buyers (columns) that falls in each period."""
        logs = _log_sales(rate, periods)
        logs -= self._log_yields(rate)
        return logs

    def _shares(self, rate: float) -> tuple[Floats, Floats]:
        """The shares, with each row scaled so as not to underflow, and the log of its scale."""
        logs = self._log_shares(rate, self._selling)
        largest = logs.max(axis=1)
        logs -= largest[:, None]
        return np.exp(logs, out=logs), largest

    def _scaled_height(self, means: Floats, buyers: Floats) -> float:
        return float(self.units @ (np.log(means / self.units) + 1) - buyers.sum())

    def _newton_step(self, shares: Floats, buyers: Floats) -> tuple[Floats, float, float]:
        """Return better buyers, their scaled height, and the gain that the slope promised."""
        from scipy.optimize import nnls

        means = shares @ buyers
        height = self._scaled_height(means, buyers)
        relative = shares / means[:, None]
        slope = self.units @ relative - 1
        curvature = (relative.T * self.units) @ relative
        # The ridge keeps groups that the log cannot tell apart from making this singular.
        curvature += np.diag(1e-10 * curvature.diagonal() + 1e-10 / buyers.sum())
        step = np.linalg.solve(curvature, slope)
        if (buyers + step).min() < 0:
            root = np.linalg.cholesky(curvature)
            target = root.T @ buyers + np.linalg.solve(root, slope)
            step = nnls(root.T, target, maxiter=100 * len(buyers))[0] - buyers
        promised = float(slope @ step)
        for _ in range(30):
            trial = np.maximum(buyers + step, 0)
            trial_means = shares @ trial
            if (trial_means > 1e-3 * means).all():
                trial_height = self._scaled_height(trial_means, trial)
                if trial_height >= height - 1e-14 * buyers.sum():
                    return trial, trial_height, promised
            step = step / 2
        return buyers, height, 0.0


class InflowLikelihood(Likelihood):
    """The same with newcomers, whose buyers follow those of the first pool."""

    def __init__(self, log: SalesLog, rungs: Rungs, weights: Floats | None = None) -> None:
        super().__init__(log, rungs, weights)
        # The search for an interval asks for the shares and the yields at each of two rates.
        self._newcomers = lru_cache(maxsize=2)(self._newcomer_shares)

    def yields(self, rate: float) -> Floats:
        return np.append(super().yields(rate), self._newcomers(rate)[1])

    def means(self, point: Point) -> Floats:
        first, later = np.split(point.buyers, 2)
        return super().means(point._replace(buyers=first)) + self._newcomers(point.rate)[0] @ later

    def _newcomer_shares(self, rate: float) -> tuple[Floats, Floats]:
        sales = self.path.newcomer_sales(max(rate, self.lowest_rate))
        yields = self.weights @ sales
        sales /= yields
        return sales, yields

    def _shares(self, rate: float) -> tuple[Floats, Floats]:
        # Newcomers buy in every period, so no row needs scaling.
        shares = np.empty((2, len(self.path.exposures), len(self._sold)))
        np.exp(self._log_shares(rate, self._selling).T, out=shares[0])
        self._newcomers(rate)[0].T.take(self._sold, axis=1, out=shares[1], mode="clip")
        return np.reshape(shares, (2 * shares.shape[1], -1)).T, np.zeros(len(self._sold))


def _log_sales(rate: float, periods: _Periods) -> Floats:
    """The log of each customer's chance of buying in each period; at rate 0, of its limit ÷ λ."""
    durations, before, barred = periods
    logs = barred - rate * before
    logs += np.log(-np.expm1(-rate * durations) if rate else durations)
    return logs
