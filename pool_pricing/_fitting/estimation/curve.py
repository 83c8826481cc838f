"""A looser curve than the book's, for forecasts: unequal rates, newcomers and fading interest.

The first pool's rates are gamma, with mean λ and squared coefficient of variation c, so a share
(1 + cλx)^(−1/c) is left after a time x at acceptable prices. Newcomers look at the rate λ. All
sales at time t are multiplied by exp(−(γt)²). With c = γ = 0 this is the model of chapter 12.

The unknowns are the logarithms of λ, c and γ, then of each group's size, then of its inflow.
"""

from functools import lru_cache

import numpy as np

from ..._model.checks import Floats
from .demand import PricePath, Rungs

_NUDGE = 1e-6
# A c below this is taken to be 0.
_EQUAL_RATES = 1e-7
# A search may try anything, so the logarithms of the shape and of the amounts are held to these.
_WILDEST_SHAPE, _WILDEST_AMOUNT = 30.0, 150.0


class Curve:
    """The sales of consecutive periods, each at one rung."""

    def __init__(self, rungs: Rungs, durations: Floats, groups: int) -> None:
        self._path = PricePath(rungs, durations, groups)
        self._middles = np.cumsum(durations) - durations / 2
        # A search asks for the sales and then the slopes, at the same point.
        self._parts = lru_cache(maxsize=1)(self._work_out_parts)

    def sales(self, unknowns: Floats) -> Floats:
        """Return each period's sales."""
        (rate, variety, fading), amounts = _decode(unknowns)
        parts = self._parts(rate, variety)
        return parts @ amounts * np.exp(-((fading * self._middles) ** 2))

    def slopes(self, unknowns: Floats) -> Floats:
        """Return the gradient of each period's sales (rows) in the unknowns."""
        (rate, variety, fading), amounts = _decode(unknowns)
        parts = self._parts(rate, variety)
        sales = parts @ amounts
        faster = self._work_out_parts(rate * (1 + _NUDGE), variety) @ amounts
        faded, sizes = (fading * self._middles) ** 2, len(amounts) // 2
        slopes = np.zeros((len(sales), len(unknowns)), order="F")
        slopes[:, 0], slopes[:, 2] = (faster - sales) / _NUDGE, -2 * faded * sales
        if variety > _EQUAL_RATES:
            change = self._pool(rate, variety * (1 + _NUDGE)) - parts[:, :sizes]
            slopes[:, 1] = change @ amounts[:sizes] / _NUDGE
        slopes[:, 3:] = parts * amounts
        slopes *= np.exp(-faded)[:, None]
        return slopes

    def _work_out_parts(self, rate: float, variety: float) -> Floats:
        return np.hstack([self._pool(rate, variety), self._path.newcomer_sales(rate)])

    def _pool(self, rate: float, variety: float) -> Floats:
        path, spread = self._path, rate * variety
        if variety <= _EQUAL_RATES:
            return path.pool_sales(rate)
        before = spread * path.before
        during = np.log1p(spread * path.durations / (1 + before))
        return np.exp(-np.log1p(before) / variety) * -np.expm1(-during / variety) * path.willing


def _decode(unknowns: Floats) -> tuple[Floats, Floats]:
    shape = np.clip(unknowns[:3], -_WILDEST_SHAPE, _WILDEST_SHAPE)
    return np.exp(shape), np.exp(np.clip(unknowns[3:], -_WILDEST_AMOUNT, _WILDEST_AMOUNT))
