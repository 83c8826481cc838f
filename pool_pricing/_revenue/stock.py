"""The exact expected revenue of a schedule when only C units are for sale.

Let U_j count the customers who would have bought by the end of slot j had stock been unlimited.
Then min(U_j, C) have really bought. Customers act independently, so U_j is a sum of one binomial
for each group and one Poisson count for the newcomers.
"""

import math

import numpy as np

from .._model.checks import Floats
from .._model.market import Market
from .._model.schedule import Schedule
from .turnover import sales_by_slot

# A count with a larger variance takes millions of likely values, too many to convolve.
_LARGEST_VARIANCE = 1e10
# Convolving keeps even tiny chances exact, but takes minutes for thousands of groups.
_FEW_GROUPS = 20


def revenue_with_stock(schedule: Schedule, market: Market) -> float:
    """Return Σ_j p_j E[min(U_j, C) − min(U_{j−1}, C)], for any schedule, with turnover or not.

    A fraction of a customer is one who is there with that probability.
    """
    assert market.stock is not None
    prices, nobody = market.valuations, np.zeros_like(market.sizes)
    one_each = market.replace(valuations=prices, sizes=nobody + 1, arrivals=None)
    newcomers_only = market.replace(valuations=prices, sizes=nobody, arrivals=market.arrivals)
    fractions, whole = np.modf(market.sizes)
    split = np.flatnonzero(fractions)
    sizes = np.append(whole, np.ones(len(split)))

    chances, newcomers, sold, revenue = nobody, 0.0, 0.0, 0.0
    slots = zip(
        sales_by_slot(schedule, one_each), sales_by_slot(schedule, newcomers_only), strict=True
    )
    for price, (buying, arriving) in zip(schedule.prices.tolist(), slots, strict=True):
        if buying.any() or arriving.any():
            chances, newcomers = (chances + buying).clip(max=1), newcomers + arriving.sum()
            odds = np.append(chances, fractions[split] * chances[split])
            before, sold = sold, _capped_mean(sizes, odds, newcomers, market.stock)
            # While the stock is out of reach, spare a small slot the error of a subtraction.
            is_ample = sold + _reach(sold) < market.stock
            units = market.sizes @ buying + arriving.sum() if is_ample else sold - before
            revenue += price * float(units)
    return revenue


def _capped_mean(sizes: Floats, chances: Floats, newcomers: float, stock: int) -> float:
    """Return E min(U, stock), where U = Σ Binomial(sizes, chances) + Poisson(newcomers)."""
    means, variances = sizes * chances, sizes * chances * (1 - chances)
    mean, variance = means.sum() + newcomers, variances.sum() + newcomers
    if stock == 0 or abs(mean - stock) > _reach(variance):
        return float(min(mean, stock))
    if variance > _LARGEST_VARIANCE:
        raise ValueError(
            f"market has about {mean:.2g} buyers for stock={stock}, too many for the exact "
            "formula; use simulate, or the bound of fluid_markdown."
        )

    present = means > 0
    distribution = _by_convolving if present.sum() <= _FEW_GROUPS else _by_transform
    lowest, masses = distribution(sizes[present], chances[present], newcomers)
    excess = lowest + np.arange(len(masses)) - stock
    # Sum over the smaller tail, so that rounding errors in the masses hardly count.
    tail = np.maximum(excess if mean < stock else -excess, 0)
    return float(min(mean, stock) - masses @ tail)


def _by_convolving(sizes: Floats, chances: Floats, newcomers: float) -> tuple[float, Floats]:
    """Return the lowest likely value of U, and the chances of it and of each value above."""
    from scipy import signal, stats

    counts = _likely_counts(newcomers, newcomers, math.inf if newcomers else 0)
    lowest, masses = counts[0], stats.poisson.pmf(counts, newcomers)
    for size, chance in zip(sizes, chances, strict=True):
        counts = _likely_counts(size * chance, size * chance * (1 - chance), size)
        lowest += counts[0]
        masses = signal.convolve(masses, stats.binom.pmf(counts, size, chance))
    return lowest, masses


def _by_transform(sizes: Floats, chances: Floats, newcomers: float) -> tuple[float, Floats]:
    """Return the same from U's characteristic function, which is a product over the groups."""
    spreads = chances * (1 - chances)
    variance = float(sizes @ spreads) + newcomers
    counts = _likely_counts(float(sizes @ chances) + newcomers, variance, math.inf)
    length = len(counts) | 1  # An odd length avoids the angle π, where a factor can be 0.
    transform = np.zeros(length // 2 + 1, dtype=complex)
    for index in range(len(transform)):
        angle = 2 * math.pi * index / length
        sine, fall = math.sin(angle), 2 * math.sin(angle / 2) ** 2
        # The modulus is at most exp(−variance × fall), so only the first few angles count.
        if variance * fall > 50:
            break
        modulus = sizes @ np.log1p(-2 * fall * spreads) / 2 - newcomers * fall
        phase = sizes @ np.arctan2(chances * sine, 1 - chances * fall) + newcomers * sine
        transform[index] = np.exp(complex(modulus, angle * counts[0] - phase))
    return counts[0], np.fft.irfft(transform, length)


def _reach(variance: float) -> float:
    """By Bernstein's inequality, a count strays this far from its mean with chance under 1e-21."""
    return 10 * math.sqrt(variance) + 40


def _likely_counts(mean: float, variance: float, most: float) -> Floats:
    reach = _reach(variance)
    return np.arange(max(math.floor(mean - reach), 0), min(math.ceil(mean + reach), most) + 1.0)
