"""The markets that a log does not rule out, and the range of any quantity over them.

The region holds every rate and set of sizes whose log-likelihood is within φ F / 2 of the best,
where φ is the dispersion and F the 95% point of the F distribution with 1 and φ's degrees of
freedom. A quantity's range over the region is its 95% profile-likelihood interval.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._model.checks import Floats
from ..interval import Interval
from .frame import Frame
from .likelihood import Likelihood, Point
from .noise import Noise

_CONFIDENCE = 0.95
# The ratio of the ends of the rate's interval beyond which the region is far from an ellipsoid.
_VAGUE = 4.0
_FLANKS = (0.1, 0.5, 0.9)
_MOST_RESTARTS = 5

# From a rate and the amounts (sizes, then any inflows) to a value, and its gradient in the amounts.
Quantity = Callable[[float, Floats], tuple[float, Floats]]


class Region:
    """The 95% region around `best`, the highest of the points of `profile`.

    With `unlimited`, or with too few periods to measure the noise, it rules nothing out.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        profile: list[Point],
        best: Point,
        noise: Noise,
        *,
        unlimited: bool = False,
    ) -> None:
        from scipy.special import fdtri

        self._likelihood, self._best = likelihood, best
        self._unlimited = unlimited or noise.freedom < 1
        if self._unlimited:
            self.rates = Interval(0.0, math.inf)
            return
        self._drop = noise.dispersion * float(fdtri(1, noise.freedom, _CONFIDENCE)) / 2
        self._floor = best.height - self._drop
        inside = [i for i, point in enumerate(profile) if point.height >= self._floor]
        first, last = inside[0], inside[-1]
        self._slowest = self._edge(profile[first - 1], profile[first]) if first else profile[0]
        if last + 1 < len(profile):
            self._fastest = self._edge(profile[last], profile[last + 1])
            self.rates = Interval(self._slowest.rate, self._fastest.rate)
        else:
            self._fastest = profile[last]
            self.rates = Interval(self._slowest.rate, math.inf)

    def admits(self, height: float) -> bool:
        """Return whether a market whose log-likelihood has this height is plausible."""
        return self._unlimited or height >= self._floor

    def interval(self, quantity: Quantity, *, endless_in_a_stream: bool = False) -> Interval:
        """Return the range of a quantity that is never negative."""
        if self._unlimited:
            return Interval(0.0, math.inf)
        low, high = 0.0, math.inf
        # No search can go below 0. An amount is 0 just when its buyers are.
        if quantity(max(self._best.rate, self._likelihood.lowest_rate), self._best.buyers)[0]:
            low = quantity(*self.extreme(quantity, -1))[0]
        if not (endless_in_a_stream and self.rates.low == 0):
            high = quantity(*self.extreme(quantity, 1))[0]
        return Interval(low, high)

    def extreme(self, quantity: Quantity, sign: int) -> tuple[float, Floats]:
        """Return the rate and the amounts at which `sign` times the quantity is greatest."""
        likelihood = self._likelihood

        def value(rate: float, buyers: Floats) -> tuple[float, Floats]:
            yields = likelihood.yields(rate)
            result, slope = quantity(rate, buyers / yields)
            return -sign * result, -sign * slope / yields

        def room(rate: float, buyers: Floats) -> tuple[float, Floats]:
            height, slope = likelihood.height(rate, buyers)
            return (height - self._floor) / self._drop, slope / self._drop

        found, converged = self._middle.minimise(value, room)
        # A difference of revenues can have a local extreme towards each end of the region. So can
        # anything, if the log says little about the rate.
        mixed = np.ptp(np.sign(value(self._fastest.rate, self._fastest.buyers)[1])) == 2
        if mixed or not converged or self.rates.high > _VAGUE * self.rates.low:
            others = [frame.minimise(value, room)[0] for frame in self._flanks]
            found = min(found, *others, key=lambda point: point.height)
            for _ in range(_MOST_RESTARTS):
                before, (found, _) = found, self._frame(found).minimise(value, room)
                if found.height >= before.height - 1e-5 * abs(before.height):
                    break
        return found.rate, found.buyers / likelihood.yields(found.rate)

    @cached_property
    def _ends(self) -> tuple[float, float]:
        lowest, highest = (
            self._likelihood.to_scale(p.rate) for p in (self._slowest, self._fastest)
        )
        return max(lowest, 1e-6 * highest), highest

    @cached_property
    def _middle(self) -> Frame:
        return self._frame(self._best)

    @cached_property
    def _flanks(self) -> list[Frame]:
        """Frames about the best points at rates that are spread over the region."""
        likelihood, positions = self._likelihood, np.interp(_FLANKS, (0, 1), self._ends)
        points = [likelihood.best_at(likelihood.to_rate(position)) for position in positions]
        return [self._frame(point) for point in points if point.height >= self._floor]

    def _frame(self, centre: Point) -> Frame:
        return Frame(self._likelihood, centre, self._ends, self._drop)

    def _edge(self, slower: Point, faster: Point) -> Point:
        """The point between these two at which the profile crosses the floor."""
        from scipy.optimize import brentq

        best_at = self._likelihood.best_at
        rate = brentq(
            lambda rate: best_at(rate).height - self._floor,
            slower.rate,
            faster.rate,
            xtol=1e-8 * (faster.rate - slower.rate),
        )
        return best_at(rate)
