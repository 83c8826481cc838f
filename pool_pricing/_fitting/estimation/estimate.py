"""The best market for a log, the markets that are plausible, and what they would sell next."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache

import numpy as np

from ..._model.checks import Floats
from ..._model.sales_log import Mask, SalesLog
from ..interval import Interval
from .demand import PricePath, Rungs
from .drift import price_drift, stream_height
from .likelihood import InflowLikelihood, Likelihood
from .noise import Noise, measure_noise
from .region import Region

# An amount above this stands for one on which the log sets no limit.
_ENDLESS = 1e30


class Estimate:
    """A pool, closed or with an inflow, fitted to a log whose periods are at these rungs."""

    def __init__(
        self, log: SalesLog, rungs: Rungs, *, inflow: bool, weights: Floats | None = None
    ) -> None:
        self.log, self.rungs, self.inflow, self.groups = log, rungs, inflow, int(rungs.max()) + 1
        self.likelihood = (InflowLikelihood if inflow else Likelihood)(log, rungs, weights)
        self.profile = self.likelihood.profile()
        # Of rates that fit equally well, take the lowest.
        summit = max(point.height for point in self.profile) - 1e-10
        self.best = next(point for point in self.profile if point.height >= summit)
        self.means = self.likelihood.means(self.best)
        # An inflow that is held at 0 has taken up none of the noise.
        self.unknowns = self.groups + 1 + int(np.count_nonzero(self.best.buyers[self.groups :]))
        self.noise = self.noise_about(self.means[log.observed], self.unknowns)
        self.drift = price_drift(log, rungs)
        # A stream's amounts are infinite, so its sales are worked out from a vast, slow pool.
        self.rate = max(self.best.rate, self.likelihood.lowest_rate)
        self.amounts = self.best.buyers / self.likelihood.yields(self.rate)

    def noise_about(self, means: Floats, unknowns: int) -> Noise:
        """Measure the noise of the observed periods about any model's means for them."""
        units, weights = (x[self.log.observed] for x in (self.log.units, self.likelihood.weights))
        return measure_noise(weights * units, weights * means, unknowns)

    @cached_property
    def _unconfounded(self) -> Region:
        return Region(self.likelihood, self.profile, self.best, self.noise)

    @cached_property
    def confounded(self) -> bool:
        """Whether prices that drift within their rungs could account for the verdict."""
        falls = self._unconfounded.rates.low > 0
        if self.drift > 0:
            return falls and self._unconfounded.admits(stream_height(self.log))
        return self.drift < 0 and not falls

    @cached_property
    def region(self) -> Region:
        """The markets that the log does not rule out."""
        if self.confounded:
            return Region(self.likelihood, self.profile, self.best, self.noise, unlimited=True)
        return self._unconfounded

    @property
    def depleting(self) -> bool:
        """Whether every plausible market has a rate above 0."""
        return self.region.rates.low > 0

    def split(self, amounts: Floats) -> tuple[Floats, Floats]:
        """Return the sizes and the inflows."""
        inflows = amounts[self.groups :] if self.inflow else np.zeros(self.groups)
        return amounts[: self.groups], inflows

    def waiting(self, rate: float, amounts: Floats) -> Floats:
        """Return those of each group who are expected to be waiting at the end of the log."""
        return (self._left(rate) * amounts).reshape(-1, self.groups).sum(axis=0)

    def amount_interval(self, weights: Floats) -> Interval:
        """Return the interval for a sum of the amounts."""
        low, high = self.region.interval(
            lambda _, amounts: (float(weights @ amounts), weights), endless_in_a_stream=True
        )
        usual_inflow = float(self.best.buyers.sum()) / self.likelihood.length
        negligible = 1e-6 * (usual_inflow if weights[self.groups :].any() else 1)
        return Interval(low if low > negligible else 0.0, high if high < _ENDLESS else math.inf)

    def outlook(
        self, rungs: Rungs, durations: Floats, *, remaining: bool = True
    ) -> Callable[[float], Floats]:
        """Return, as a function of the rate, the sales of each slot (rows) for each unit amount.

        The slots follow the log or, without `remaining`, start on a pool like the log's first.
        """
        path = PricePath(rungs, durations, self.groups)

        @lru_cache(maxsize=2)
        def sales(rate: float) -> Floats:
            pool = path.pool_sales(rate)
            if not self.inflow:
                return pool * self._left(rate) if remaining else pool
            stayed, joined = np.split(self._left(rate), 2) if remaining else (1, 0)
            return np.hstack([pool * stayed, pool * joined + path.newcomer_sales(rate)])

        return sales

    def forecast(self, rungs: Rungs, durations: Floats) -> Floats:
        """Return the expected sales of slots that follow the log."""
        return self.outlook(rungs, durations)(self.rate) @ self.amounts

    def prediction_interval(
        self, rungs: Rungs, durations: Floats, counted: Mask | None = None
    ) -> Interval:
        """Return a 95% interval for the total of the `counted` slots, if the model is right.

        The error of the expected total and the noise about it are independent, so on each side
        their reaches add in squares. That is done for the square root of the total, whose noise is
        about √φ / 2 whatever its mean (Anscombe's transform).
        """
        from scipy.special import stdtrit

        sales = self.outlook(rungs, durations)
        slots = np.ones(len(rungs)) if counted is None else counted

        def expected(rate: float, amounts: Floats) -> tuple[float, Floats]:
            weights = slots @ sales(rate)
            return float(weights @ amounts), weights

        low, high = self.region.interval(expected)
        if math.isinf(high):
            return Interval(0.0, math.inf)
        total, _ = expected(self.rate, self.amounts)
        dispersion, freedom = self.noise
        shift, noise = 3 / 8 * dispersion, stdtrit(freedom, 0.975) * math.sqrt(dispersion) / 2
        least, root, most = (math.sqrt(x + shift) for x in (low, total, high))
        below, above = math.hypot(root - least, noise), math.hypot(most - root, noise)
        return Interval(max(max(root - below, 0.0) ** 2 - shift, 0.0), (root + above) ** 2 - shift)

    def _left(self, rate: float) -> Floats:
        """Those waiting at the end of the log, for one unit of each amount."""
        path = self.likelihood.path
        stayed = np.exp(-rate * path.exposures)
        return np.append(stayed, path.newcomers_waiting(rate)[-1]) if self.inflow else stayed
