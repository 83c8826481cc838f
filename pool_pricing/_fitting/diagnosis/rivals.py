"""Other accounts of a log, and whether one of them fits it clearly better than the fit does.

Each test is scaled by the noise about the rival. The noise about a wrong model includes its own
misfit, which would excuse it.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._model.checks import Floats
from ..estimation.drift import stream_height
from ..estimation.estimate import Estimate
from ..estimation.noise import Noise, steadying_weights

# The chance of a false alarm at which each test aims.
_INFLOW_LEVEL, _REWEIGHED_LEVEL, _STEP_LEVEL, _BEND_LEVEL = 0.025, 0.01, 0.01, 0.001
_FEWEST_AT_A_LEVEL = 3
_BEND_DEGREE = 4
# For independent errors, the squared changes between neighbours add up to twice the squared errors.
# Under this multiple they are a curve, and not noise.
_SMOOTH = 0.6
_SCALING_ROUNDS = 40


class Step(NamedTuple):
    """Steady sales at each price, all multiplied by `factor` from one period on.

    If the sales still bend about those levels, the step is only the lesser of two misfits.
    """

    period: int
    factor: float
    is_steady: bool


def shows_inflow(closed: Estimate, opened: Estimate) -> bool:
    """Test the closed pool against the one with newcomers, by the ratio of their likelihoods.

    Where noise grows with the sales, that of the launch would drown the evidence of the quiet
    periods after it. So the test is then made again, with less weight on the busy periods.
    """
    if _chance_without_inflow(closed, opened) < _INFLOW_LEVEL:
        return True
    log, weights = closed.log, np.zeros(len(closed.log))
    steadying = steadying_weights(log.units[log.observed], opened.means[log.observed])
    if steadying is None:
        return False
    weights[log.observed] = steadying
    refits = (Estimate(log, closed.rungs, inflow=flag, weights=weights) for flag in (False, True))
    return _chance_without_inflow(*refits) < _REWEIGHED_LEVEL


def _chance_without_inflow(closed: Estimate, opened: Estimate) -> float:
    # With no inflow, each group's estimate of it is above 0 about half of the time.
    groups, gain = closed.groups, opened.best.height - closed.best.height
    return sum(
        math.comb(groups, free) / 2**groups * _chance(gain, free, opened.noise)
        for free in range(1, groups + 1)
    )


def find_step(fitted: Estimate, opened: Estimate) -> Step | None:
    """Return the step that fits clearly better than `fitted`, and better than `opened`, if any."""
    from scipy.special import kl_div, xlogy

    log, seen = fitted.log, np.flatnonzero(fitted.log.observed)
    units, durations, rungs = log.units[seen], log.durations[seen], fitted.rungs[seen]
    firsts = np.arange(_FEWEST_AT_A_LEVEL, len(seen) - _FEWEST_AT_A_LEVEL + 1)
    if not firsts.size:
        return None
    at_rung = np.arange(fitted.groups)[:, None] == rungs
    sold, time = (np.cumsum(at_rung * x, axis=1) for x in (units, durations))
    # Axes: before and after the step, the rung, and the period at which it comes.
    sides = [np.stack([x[:, firsts - 1], x[:, -1:] - x[:, firsts - 1]]) for x in (sold, time)]
    by_side, by_rung, times = sides[0].sum(axis=1), sold[:, -1:], sides[1]
    factors = np.ones_like(by_side)
    for _ in range(_SCALING_ROUNDS):  # Iterative proportional fitting, for every step at once.
        speeds = by_rung / np.maximum(np.einsum("srp,sp->rp", times, factors), 1e-100)
        factors = by_side / np.maximum(np.einsum("srp,rp->sp", times, speeds), 1e-100)
    best = (xlogy(by_rung, speeds).sum(axis=0) + xlogy(by_side, factors).sum(axis=0)).argmax()
    is_after = np.arange(len(seen)) >= firsts[best]
    means = speeds[rungs, best] * factors[is_after.astype(int), best] * durations

    level = (sold[:, -1] / time[:, -1])[rungs] * durations
    height, level_height = (-float(kl_div(units, x).sum()) for x in (means, level))
    noise = fitted.noise_about(means, fitted.groups + 2)
    # Some step always beats none, so that test allows for the number of steps that were tried.
    is_real = _chance(height - level_height, 1, noise) * len(firsts) < _STEP_LEVEL
    is_better = _chance(height - fitted.best.height, 1, noise) < _STEP_LEVEL
    if not (is_real and is_better and height > opened.best.height + noise.dispersion):
        return None
    before, after = factors[:, best].tolist()
    errors = (units - means) / np.sqrt(np.maximum(means, 1))
    changes = np.delete(np.diff(errors), firsts[best] - 1)
    is_steady = bool(changes @ changes + len(errors) > _SMOOTH * (errors @ errors))
    return Step(int(seen[firsts[best]]), after / before if before else math.inf, is_steady)


def bends(fitted: Estimate) -> bool:
    """Whether the errors follow a slow curve: a score test for a polynomial factor in time."""
    log = fitted.log
    units, means = log.units[log.observed], fitted.means[log.observed]
    times = (np.cumsum(log.durations) - log.durations / 2)[log.observed]
    curves = np.vander(2 * times / times[-1] - 1, _BEND_DEGREE + 1) * means[:, None]
    spread = np.sqrt(np.maximum(means, 1))
    weights = np.linalg.lstsq(curves / spread[:, None], (units - means) / spread, rcond=None)[0]
    bent: Floats = np.maximum(means + curves @ weights, means / 10)
    gain = float((((bent - means) / spread) ** 2).sum()) / 2
    noise = fitted.noise_about(bent, fitted.unknowns + _BEND_DEGREE - 1)
    return _chance(gain, _BEND_DEGREE - 1, noise) < _BEND_LEVEL


def falls(fitted: Estimate) -> bool:
    """Whether a decay removes a third of a stream's misfit, and more than Poisson luck could."""
    stream = stream_height(fitted.log)
    gain = fitted.best.height - stream
    is_clear = _chance(gain, 1, Noise(1.0, 1e6)) < _BEND_LEVEL
    return is_clear and gain > -stream / 3 and not rises(fitted)


def rises(fitted: Estimate) -> bool:
    """Whether more customers arrive than the first pool buys, so that sales start by rising."""
    sizes, inflows = fitted.split(fitted.amounts)
    if fitted.best.rate == 0:
        return bool(inflows.any())
    return bool(inflows.sum() > fitted.rate * sizes.sum())


def _chance(gain: float, unknowns: int, noise: Noise) -> float:
    """The chance that so many idle unknowns gain this much log-likelihood, by the F test."""
    from scipy.special import fdtrc

    if noise.freedom < 1 or gain <= 0:
        return 1.0
    return float(fdtrc(unknowns, noise.freedom, 2 * gain / noise.dispersion / unknowns))
