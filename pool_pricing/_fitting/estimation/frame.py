"""Coordinates in which the plausible markets are about a unit ball, and a search in them.

SLSQP begins by taking its problem to be round. Where that is nearly so it needs a handful of steps,
and otherwise several for each unknown.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..._model.checks import Floats
from .likelihood import Likelihood, Point

_NUDGE = 1e-6
_SLACK = 1e-4
_MOST_STEPS = 60
_HALVINGS = 20

# From a rate and the buyers to a value, and its gradient in the buyers.
Function = Callable[[float, Floats], tuple[float, Floats]]


class Frame:
    """Coordinates about `centre`, for heights within `drop` of it.

    The rate stays between `ends`, which are on the likelihood's own scale.
    """

    def __init__(
        self, likelihood: Likelihood, centre: Point, ends: tuple[float, float], drop: float
    ) -> None:
        self._likelihood = likelihood
        self._ends, self._width = ends, ends[1] - ends[0]
        self._centre = np.append(max(likelihood.to_scale(centre.rate), ends[0]), centre.buyers)
        # Where the likelihood is flat, the region is still no wider than these.
        slope = likelihood.height(centre.rate, centre.buyers)[1]
        widths = np.append(
            self._width, 1 / (1 / (centre.buyers.sum() + drop) + np.abs(slope) / drop)
        )
        metric = likelihood.information(centre) * np.outer(widths, widths) / (2 * drop)
        metric += np.diag(1 + 1e-9 * metric.diagonal())
        self._axes = widths[:, None] * np.linalg.inv(np.linalg.cholesky(metric).T)

    def minimise(self, value: Function, room: Function) -> tuple[Point, bool]:
        """Search from the centre for the least `value` where `room` is at least 0.

        Return the point, with its value as its height, and whether the search converged.
        """
        from scipy.optimize import minimize

        (cost, cost_slope), (spare, spare_slope) = self._smooth(value), self._smooth(room)
        # No buyers are negative, and the rate stays between its ends.
        sides = np.vstack([self._axes, -self._axes[0]])
        gaps = np.append(self._centre, self._ends[1] - self._centre[0])
        gaps[0] -= self._ends[0]
        lengths = np.linalg.norm(sides, axis=1)
        sides, gaps = sides / lengths[:, None], gaps / lengths
        start = np.zeros(len(self._centre))
        origin, unit = cost(start), float(np.linalg.norm(cost_slope(start))) or 1.0
        found = minimize(
            lambda x: (cost(x) - origin) / unit,
            start,
            jac=lambda x: cost_slope(x) / unit,
            method="SLSQP",
            constraints=[
                {"type": "ineq", "fun": spare, "jac": spare_slope},
                {"type": "ineq", "fun": lambda x: gaps + sides @ x, "jac": lambda _: sides},
            ],
            options={"ftol": 1e-5, "maxiter": _MOST_STEPS},
        )
        end, is_inside = np.nan_to_num(found.x), spare(np.nan_to_num(found.x)) > -_SLACK
        if not is_inside:
            inside = start
            for _ in range(_HALVINGS):
                middle = (inside + end) / 2
                inside, end = (middle, end) if spare(middle) >= 0 else (inside, middle)
            end = inside
        end = min(start, end, key=cost)
        return Point(*self._decode(end), cost(end)), bool(found.success and is_inside)

    def _decode(self, x: Floats) -> tuple[float, Floats]:
        plain = self._centre + self._axes @ x
        position = min(max(plain[0], self._ends[0]), self._ends[1])
        return self._likelihood.to_rate(position), np.maximum(plain[1:], 0)

    def _smooth(
        self, function: Function
    ) -> tuple[Callable[[Floats], float], Callable[[Floats], Floats]]:
        """Return `function` and its gradient in these coordinates. The rate is differenced."""
        # The optimiser asks for the value and then the gradient, at the same point.
        at = lru_cache(maxsize=4)(lambda x: function(*self._decode(np.array(x))))
        likelihood, step = self._likelihood, _NUDGE * self._width

        def gradient(x: Floats) -> Floats:
            here, slope = at(tuple(x))
            rate, buyers = self._decode(x)
            there, _ = function(likelihood.to_rate(likelihood.to_scale(rate) + step), buyers)
            return np.append((there - here) / step, slope) @ self._axes

        return lambda x: at(tuple(x))[0], gradient
