"""How much more a log's sales scatter than Poisson counts would."""

from typing import NamedTuple

import numpy as np

from ..._model.checks import Floats

_HIGHEST_CORRELATION = 0.9
# The 95% point of twice the gain in log-likelihood from one unknown that cannot be negative.
_CLEAR_GROWTH = 2.71


class Noise(NamedTuple):
    """The dispersion φ, and the degrees of freedom behind it: under 1 if it is unmeasured."""

    dispersion: float
    freedom: float


def measure_noise(units: Floats, means: Floats, unknowns: int) -> Noise:
    """Estimate the dispersion, as at least 1, allowing for busy days and for runs of them."""
    # A period in which almost nothing is expected says almost nothing about noise, so it counts
    # as a fraction of a period. Otherwise a long tail of zeros would pass for a perfect fit.
    periods = round(float(np.minimum(means, 1).sum()), 9)
    freedom = periods - unknowns
    errors = units - means
    residuals = errors / np.sqrt(np.maximum(means, 1))
    pearson = float(residuals @ residuals)
    if freedom < 1 or pearson == 0:
        return Noise(1.0, freedom)
    # Pearson's sum weighs periods equally, which understates noise that grows with the sales.
    by_sales = float(errors @ errors / means.sum()) * periods
    # With correlation ρ between neighbours, dying away geometrically, the variance of a long sum
    # is (1 + ρ)/(1 − ρ) times what it would be with none.
    correlation = float(np.clip(residuals[1:] @ residuals[:-1] / pearson, 0, _HIGHEST_CORRELATION))
    runs = (1 + correlation) / (1 - correlation)
    return Noise(max(1.0, max(pearson, by_sales) / freedom * runs), freedom)


def steadying_weights(units: Floats, means: Floats) -> Floats | None:
    """Return the weights that even out noise which grows faster than sales, if it clearly does.

    The variance is taken to be φ μ (1 + c μ), with c chosen by a normal likelihood.
    """
    means = np.maximum(means, 1)
    growths = np.append(0, np.geomspace(0.1 / means.max(), 1, 30))[:, None]
    variances = means * (1 + growths * means)
    pearson = (units - means) ** 2 / variances
    scales = np.maximum(pearson.mean(axis=1, keepdims=True), 1)
    misfits = (np.log(scales * variances) + pearson / scales).sum(axis=1)
    best = int(misfits.argmin())
    return means / variances[best] if misfits[0] - misfits[best] > _CLEAR_GROWTH else None
