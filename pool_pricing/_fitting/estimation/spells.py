"""Forecasts for sales that stray from their curve by a factor, and stay astray for a spell.

The logarithm of sales is that of a `Curve`, plus a Gaussian process of unknown scale. Each of a few
accounts of the curve and the process is fitted, and weighed by Laplace's approximation to its
evidence. The likeliest makes the forecast, and all of them make the interval.

Time is in weeks. The constants were chosen on the launches that benchmarks/README.md names for it.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._model.checks import Floats
from ..._model.sales_log import DAYS, Mask, SalesLog
from ..interval import Interval
from .curve import Curve
from .demand import Rungs

_YEAR, _SEASON = 365.25 / 7, 3.0
# Days are summed by week, which also removes the pattern of the week, unless that leaves too few.
_FEWEST_BLOCKS, _MOST_BLOCKS = 4, 200
# The process's scale has a prior that is worth this many blocks.
_PRIOR_BLOCKS = 4
# A few blocks can lie on a curve by luck, so counts must win by this much, divided by their number.
_LUCK = 20.0
# Each prior of a logarithm, as its median and its standard deviation.
_RATE, _VARIETY, _FADING, _ABSENT = (0.5, 1.5), (0.5, 1.5), (0.3, 0.5), (1e-9, 1.0)
# These are shares of a group's average sales.
_SIZE, _TRICKLE, _INFLOW = (1.0, 10.0), (1e-3, 3.0), (0.2, 1.5)
# The future is cut into cells, each with one factor: the first's weeks, and how fast they grow.
_FIRST_CELL, _CELL_GROWTH = 0.25, 0.05
# Stray orders may take so much off a total, or add so much, times √(best week's sales × weeks).
_STRAYS = (1.0, 4.0)
# The furthest that a search's first step may move the unknowns.
_FIRST_STEP = 3.0
# A total whose logarithm is above this has no limit.
_ENDLESS = 100.0


class Account(NamedTuple):
    """One story about a log. The first three are standard deviations of the logarithm of sales."""

    spells: float = 0.5
    weekly: float = 0.07  # Independent from week to week.
    yearly: float = 0.0  # The same in every year.
    memory: float = 9.5  # The weeks in which a spell dies away by a factor of e.
    clumps: float = 1.0  # The dispersion of the counts themselves.
    variety: tuple[float, float] = _VARIETY
    fading: tuple[float, float] = _ABSENT
    inflow: tuple[float, float] = _TRICKLE


_LONG_SPELLS = Account()
_REFILLED = Account(variety=_ABSENT, inflow=_INFLOW)
_SHORT_SPELLS = _REFILLED._replace(spells=0.2, weekly=0.1, memory=1.5)
_FADES = Account(fading=_FADING)
_SEASONS = _REFILLED._replace(yearly=0.3)
_COUNTS = Account(spells=0.0, weekly=0.0, clumps=5.0, variety=_ABSENT, inflow=(0.05, 3.0))


class _Blocks(NamedTuple):
    """Stretches of time: the middle of each, and the weeks that it counts."""

    middles: Floats
    weeks: Floats


class _Fit(NamedTuple):
    account: Account
    unknowns: Floats
    evidence: float
    variance: float
    whiten: Floats
    errors: Floats
    slopes: Floats
    precision: Floats


class Spells:
    """Every account of a log whose periods are at these rungs.

    Without `inflow` there may still be newcomers, but the log must make the case for them.
    """

    def __init__(self, log: SalesLog, rungs: Rungs, *, inflow: bool) -> None:
        from scipy.sparse import csr_array

        self._is_dated = log.time_unit in DAYS
        self._week = 7 / DAYS[log.time_unit] if self._is_dated else float(np.median(log.durations))
        self._groups, self.inflow = int(rungs.max()) + 1, inflow
        weeks, seen = log.durations / self._week, log.observed
        self._length = float(weeks.sum())
        middles, labels = np.cumsum(weeks) - weeks / 2, _label_blocks(weeks, rungs, seen)
        self._sold, counted, moments = (
            _totals(labels[seen], x[seen]) for x in (log.units, weeks, weeks * middles)
        )
        self._blocks = _Blocks(moments / counted, counted)
        # Neighbours in one block, at one rung, are one period to the curve.
        runs = np.flatnonzero(np.diff(labels, prepend=-2) | np.diff(rungs, prepend=-2))
        self._past = rungs[runs], np.add.reduceat(weeks, runs)
        self._curve, kept = Curve(*self._past, self._groups), np.flatnonzero(seen[runs])
        shape = len(counted), len(runs)
        self._sums = csr_array((np.ones(len(kept)), (labels[runs][kept], kept)), shape)
        self._freedom = max(len(counted) - 2 * self._groups - 2, 0) + _PRIOR_BLOCKS

    @cached_property
    def _fits(self) -> list[_Fit]:
        """The likeliest first."""
        refilled = self._refilled
        fits = [refilled, self._fit(_LONG_SPELLS), self._fit(_SHORT_SPELLS, refilled)]
        if self._length < _YEAR:
            fits.append(self._fit(_FADES))
        if self._is_dated and self._length > _YEAR * 0.75:
            fits.append(self._fit(_SEASONS, refilled))
        return sorted(fits, key=lambda fit: -fit.evidence)

    @cached_property
    def _refilled(self) -> _Fit:
        return self._fit(_REFILLED)

    @property
    def fades(self) -> bool:
        """Whether the forecast takes interest to be fading."""
        return self._fits[0].account is _FADES

    @property
    def is_seasonal(self) -> bool:
        """Whether the forecast takes part of each year's pattern to recur."""
        return self._fits[0].account is _SEASONS

    def beat_counts(self) -> bool:
        """Whether spells are likelier than the book's curve with independent orders of any size."""
        return (
            self._fits[0].evidence + _LUCK / len(self._sold)
            > self._fit(_COUNTS, self._refilled).evidence
        )

    def forecast(self, rungs: Rungs, durations: Floats) -> Floats:
        """Return the median sales of slots that follow the log."""
        return self._predict(self._fits[0], rungs, durations, np.ones(len(rungs), bool))[0]

    def prediction_interval(
        self, rungs: Rungs, durations: Floats, counted: Mask | None = None
    ) -> Interval:
        """Return a 95% interval for the total of the `counted` slots."""
        from scipy.optimize import brentq
        from scipy.special import softmax, stdtr

        slots = (rungs >= 0) & (True if counted is None else counted)
        if not slots.any():
            return Interval(0.0, 0.0)
        predictions = [self._predict(fit, rungs, durations, slots) for fit in self._fits]
        centres, spreads = np.array([(math.log1p(x.sum()), sd) for x, sd in predictions]).T
        weights = softmax([fit.evidence for fit in self._fits])

        def quantile(level: float) -> float:
            def excess(x: float) -> float:
                return float(weights @ stdtr(self._freedom, (x - centres) / spreads)) - level

            reach = 5 * spreads.max()
            return brentq(excess, centres.min() - reach, centres.max() + reach)

        low, high = min(quantile(0.025), centres[0]), max(quantile(0.975), centres[0])
        # When a product is all but dead, a few stray orders can outsell any multiple of its curve.
        peak = float((self._sold / self._blocks.weeks).max())
        dying = float(weights @ [fit.account is _FADES for fit in self._fits])
        stray = math.sqrt(dying * peak * (durations @ slots) / self._week)
        fewer, more = (stray * reach for reach in _STRAYS)
        most = math.expm1(high) + more if high < _ENDLESS else math.inf
        return Interval(max(math.expm1(low) - fewer, 0.0), most)

    def _fit(self, account: Account, like: _Fit | None = None) -> _Fit:
        from scipy.linalg import solve_triangular
        from scipy.optimize import leastsq

        sold, blocks, groups = self._sold, self._blocks, self._groups
        noise = _shared(account, blocks, blocks)
        noise += np.diag(account.weekly**2 / blocks.weeks + account.clumps / (sold + 0.5))
        whiten = solve_triangular(np.linalg.cholesky(noise), np.eye(len(sold)), lower=True)
        speed = (sold.sum() + 1) / blocks.weeks.sum() / groups
        inflow = account.inflow if self.inflow else _TRICKLE
        priors = [_RATE, account.variety, account.fading] + [_SIZE] * groups + [inflow] * groups
        medians, sds = np.array(priors).T
        centre = np.log(medians * np.repeat([1, speed * self._length, speed], [3, groups, groups]))

        def errors(unknowns: Floats) -> Floats:
            return whiten @ np.log((sold + 0.5) / (self._sums @ self._curve.sales(unknowns) + 0.5))

        def slopes(unknowns: Floats) -> Floats:
            parts = self._sums @ self._curve.slopes(unknowns)
            # Sales are linear in the amounts, so the slopes in their logarithms add up to them.
            return whiten @ (parts / (parts[:, 3:].sum(axis=1, keepdims=True) + 0.5))

        def search(start: Floats, variance: float) -> Floats:
            scale = math.sqrt(variance)
            return leastsq(
                lambda x: np.append(errors(x) / scale, (x - centre) / sds),
                start,
                Dfun=lambda x: np.vstack([-slopes(x) / scale, np.diag(1 / sds)]),
                full_output=True,  # Otherwise it warns when it stops at `maxfev`.
                ftol=1e-3,
                maxfev=30,
                diag=np.ones(len(sds)),
                factor=_FIRST_STEP / np.linalg.norm(start),
            )[0]

        best, variance = centre.copy(), 1.0
        if like:
            best, left = like.unknowns, errors(like.unknowns)
            variance = (float(left @ left) + _PRIOR_BLOCKS) / self._freedom
        elif account is not _FADES:
            # An inflow that starts out negligible has no slope to climb.
            best[-groups:] = math.log(_INFLOW[0] * speed)
        for _ in range(2):  # The scale decides how much the priors count, so it may take two.
            best = search(best, variance)
            left = errors(best)
            misfit = float(left @ left) + _PRIOR_BLOCKS
            assumed, variance = variance, misfit / self._freedom
            if 0.7 < variance / assumed < 1.4:
                break
        steep = slopes(best)
        precision = steep.T @ steep / variance + np.diag(sds**-2)
        cost = (len(sold) + _PRIOR_BLOCKS) * math.log(misfit) + (((best - centre) / sds) ** 2).sum()
        cost += np.linalg.slogdet(precision * np.outer(sds, sds))[1]
        evidence = float(np.log(whiten.diagonal()).sum() - cost / 2)
        return _Fit(account, best, evidence, variance, whiten, left, steep, precision)

    def _predict(
        self, fit: _Fit, rungs: Rungs, durations: Floats, counted: Mask
    ) -> tuple[Floats, float]:
        """Return each counted slot's sales, and the standard error of ln(1 + their total)."""
        ends = np.cumsum(durations) / self._week
        # The cells do not depend on the slots, so splitting a slot changes no factor.
        count = math.log1p(ends[-1] * _CELL_GROWTH / _FIRST_CELL) / math.log1p(_CELL_GROWTH)
        grid = ((1 + _CELL_GROWTH) ** np.arange(int(count) + 2) - 1) * _FIRST_CELL / _CELL_GROWTH
        cells = _Blocks(self._length + (grid[1:] + grid[:-1]) / 2, np.diff(grid))
        edges = np.union1d(grid[grid < ends[-1]], ends)
        slot, cell = np.searchsorted(ends, edges[1:]), np.searchsorted(grid[1:-1], edges[1:])
        weeks, first = np.diff(edges), len(self._past[0])
        past_rungs, past_weeks = self._past
        curve = Curve(
            np.append(past_rungs, rungs[slot]), np.append(past_weeks, weeks), self._groups
        )

        links = _shared(fit.account, cells, self._blocks) @ fit.whiten.T
        factors = np.exp(links @ fit.errors)[cell] * counted[slot]
        units = curve.sales(fit.unknowns)[first:] * factors
        total = float(units.sum()) + 1
        shares = _totals(cell, units / total, len(cells.weeks))
        known = shares @ links
        noise = shares @ _shared(fit.account, cells, cells) @ shares - known @ known
        noise += fit.account.weekly**2 * ((units / total) ** 2 / weeks).sum()
        slope = factors @ curve.slopes(fit.unknowns)[first:] / total - known @ fit.slopes
        variance = fit.variance * noise + slope @ np.linalg.solve(fit.precision, slope) + 1 / total
        return _totals(slot, units, len(rungs)), math.sqrt(variance)


def _totals(labels: Rungs, values: Floats, least: int = 0) -> Floats:
    return np.bincount(labels, values, least).astype(float)


def _shared(account: Account, rows: _Blocks, columns: _Blocks) -> Floats:
    """The covariance of the spells and the seasons. A long block averages some of each away."""
    gaps = np.abs(rows.middles[:, None] - columns.middles)
    covariance = np.zeros(gaps.shape)
    for size, memory, apart in [
        (account.spells, account.memory, gaps),
        (account.yearly, _SEASON, np.abs((gaps + _YEAR / 2) % _YEAR - _YEAR / 2)),
    ]:
        if size:
            kept = (size / np.sqrt(1 + blocks.weeks / (3 * memory)) for blocks in (rows, columns))
            covariance += np.outer(*kept) * np.exp(-apart / memory)
    return covariance


def _label_blocks(weeks: Floats, rungs: Rungs, seen: Mask) -> Rungs:
    """Number the blocks: a week's periods at one rung, or more weeks' if they are long past.

    An unobserved period gets −1.
    """
    ages = (weeks.sum() - np.cumsum(weeks) + weeks / 2)[seen]
    ages /= min(1.0, weeks[seen].sum() / _FEWEST_BLOCKS)
    labels, growth = np.full(len(weeks), -1), 1e-9
    while True:
        steps = np.floor(np.log1p(growth * ages) / growth) if growth > 1e-9 else np.floor(ages)
        _, labels[seen] = np.unique(steps * (rungs.max() + 1) + rungs[seen], return_inverse=True)
        if labels.max() < _MOST_BLOCKS:
            return labels
        growth = max(1.5 * growth, 1e-3)
