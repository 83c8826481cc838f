"""The best markdown when customers buy again, by Newton's method on the shares of the season.

Revenue is concave in the durations (Theorem 17C), so the certificate of Corollary 17D says when to
stop. With F_j(s) the chance that a customer holds at most s units after slot j, she pays

    Σ_j Δ_j Σ (1 − F_j(s)),     over the units s + 1 that are worth the price p_j.

Each F_j is linear in F_{j−1}, so one pass back gives the gradient, and one forward the Hessian.
"""

import numpy as np
from numpy.typing import NDArray

from .._model.checks import Floats
from .._model.market import Market
from .._revenue.repeats import follow_holdings, single_price_revenues

# The certificate to aim for, as a share of revenue, and the rounding error of revenue itself.
_TARGET = 1e-12
_NOISE = 1e-14
_MOST_STEPS = 500
# A step takes a time of order K³ for K prices, and a certificate holds several arrays of entries.
_MOST_PRICES = 3000
_MOST_ENTRIES = 100_000_000


def best_repeat_durations(market: Market) -> Floats:
    """Return the best time to spend at each price of the market's ladder."""
    prices, rungs = market._ladder
    durations, singles = np.zeros(len(prices)), single_price_revenues(market)
    if singles.max() == 0:
        durations[0] = market.horizon
        return durations
    useful = np.unique(rungs[market.sizes > 0])
    if len(useful) > _MOST_PRICES:
        raise ValueError(
            f"valuations and repeat_values give {len(useful):,} distinct values of a unit, and the "
            f"best markdown is found for at most {_MOST_PRICES:,}; merge close valuations, or "
            "leave out the last repeat_values."
        )
    problem = _Problem(market, useful)
    point = _Point(problem, np.full(len(useful), 1 / len(useful)))
    damping, curvature = 1.0, None
    for _ in range(_MOST_STEPS):
        if point.gap <= _TARGET * point.revenue or damping > 1e12:
            break
        if curvature is None:
            curvature = point.curvature()
        trial = _Point(problem, _newton_step(point, curvature, damping))
        gain = trial.revenue - point.revenue
        # Near the top the gain is lost in rounding, but the certificate still shows progress.
        if gain > _NOISE * point.revenue or (
            gain >= -_NOISE * point.revenue and trial.gap < point.gap
        ):
            point, curvature, damping = trial, None, max(damping / 4, 1e-3)
        else:
            damping *= 8
    durations[useful] = point.shares * market.horizon
    return durations


def repeat_certificate(market: Market, durations: Floats) -> tuple[float, float]:
    """Return the revenue and the certificate of a markdown on the market's ladder."""
    problem = _Problem(market, np.arange(len(durations)))
    point = _Point(problem, durations / market.horizon)
    return point.revenue * problem.unit, point.gap * problem.unit


class _Problem:
    """A market and some rungs of its ladder, with the top price and the largest group as units."""

    def __init__(self, market: Market, rungs: NDArray[np.intp]) -> None:
        groups, units = len(market.sizes), market._units
        if (entries := len(market._ladder.prices) * units * (groups + units)) > _MOST_ENTRIES:
            raise ValueError(
                f"market has {groups:,} groups who want {units:,} units, so the certificate of a "
                f"markdown needs {entries:,} numbers, and the limit is {_MOST_ENTRIES:,}; merge "
                "close valuations, or leave out the last repeat_values."
            )
        prices, largest = market._ladder.prices[rungs], market.sizes.max() or 1.0
        self.wanted = market._ladder.wanted(prices)
        self.prices, self.sizes = prices / prices[0], market.sizes / largest
        self.layers = -np.diff(prices, append=0.0) / prices[0]
        self.looks, self.unit = market.rate * market.horizon, float(prices[0] * largest)


class _Point:
    """One markdown: its revenue, its gradient in the shares of the season, and its certificate."""

    def __init__(self, problem: _Problem, shares: Floats) -> None:
        self._problem, self.shares = problem, shares
        self._slots = list(follow_holdings(problem.wanted, problem.looks * shares))
        self.revenue = float(problem.prices @ [slot.sales for slot in self._slots] @ problem.sizes)
        # What one more look adds, by slot, group and the units held when the slot ends.
        self._gains, later = np.empty(problem.wanted.shape), np.zeros(problem.wanted.shape[1:])
        for j in reversed(range(len(shares))):
            self._gains[j] = problem.wanted[j] * (problem.layers[j] + later)
            later = self._gains[j] @ self._slots[j].convolution.T
        holdings = np.array([slot.exactly for slot in self._slots])
        self.gradient = problem.looks * ((holdings * self._gains).sum(axis=2) @ problem.sizes)
        self.gap = float(shares @ (self.gradient.max() - self.gradient))

    def curvature(self) -> Floats:
        """Return minus the Hessian.

        To a customer, all the earlier slots in which she wants the same number of units are alike.
        So −∂F/∂(λ d) is carried forward once for each such number, not once for each slot.
        """
        problem = self._problem
        slots, groups, units = problem.wanted.shape
        every, last_wanted = np.arange(groups), problem.wanted.sum(axis=2) - 1
        steps = -np.diff(self._gains, append=0.0) * problem.sizes[:, None]
        falls, effects = np.zeros((groups, units, units)), np.empty((slots, groups, units))
        for j, slot in enumerate(self._slots):
            if self.shares[j]:
                falls = (falls.reshape(-1, units) @ slot.convolution).reshape(falls.shape)
            falls[every, last_wanted[j]] = slot.exactly
            falls *= problem.wanted[j][:, None]
            effects[j] = (falls @ steps[j][..., None])[..., 0]
        is_last = (last_wanted[..., None] == np.arange(units)).reshape(slots, -1)
        upper = np.triu(is_last @ effects.reshape(slots, -1).T)
        return problem.looks * (problem.looks * (upper + np.triu(upper, 1).T))


def _newton_step(point: _Point, curvature: Floats, damping: float) -> Floats:
    """Return the shares at the top of the damped quadratic model, dropping those that go negative.

    Under heavy damping this is a projected gradient step, which always climbs.
    """
    shares = point.shares
    # In units of the certificate, so that damping fades as the top comes near.
    slope = (point.gradient - shares @ point.gradient) / point.gap
    model = curvature / point.gap + damping * np.eye(len(shares))
    free = (shares > 0) | (slope > 0)
    while True:
        dropped, count = np.where(free, 0.0, shares), int(free.sum())
        pull = (slope + model @ dropped)[free]
        moves, spread = np.linalg.solve(
            model[np.ix_(free, free)], np.column_stack([pull, np.ones(count)])
        ).T
        trial = np.zeros(len(shares))
        trial[free] = shares[free] + moves + spread * (dropped.sum() - moves.sum()) / spread.sum()
        if (trial >= 0).all():
            return trial / trial.sum()
        free &= trial > 0
