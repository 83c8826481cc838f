"""The certificate of a schedule with two prices, when customers arrive and give up (Theorem 12G).

A moment on sale at time t is worth g(t) = λ (v_2 z(t) − Δ_1 x_1(t)), where x_1 counts the top group
and z those of the other who are waiting and will never buy. The certificate adds up |g| over the
moments at which the price goes against its sign.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._model.checks import Floats
from .._model.market import Market
from .._revenue.turnover import slot_fates

_NODES = 8
_HALVINGS = 30
_CELL_GROWTH = 1.2


def sale_certificate(market: Market, on_sale: NDArray[np.bool_], durations: Floats) -> float:
    """Return the most that any schedule earns beyond one that is `on_sale` in these slots."""
    gain = _gain_from_switching(market, on_sale, durations)
    # g changes fastest at the ends of a slot, so cells grow from each end towards the middle.
    decay = (market.rate + market.departure_rate) * float(durations.max())
    first = 1 / (8 * min(max(decay, 16), 1e300))
    cells = math.ceil(math.log(0.5 / first, _CELL_GROWTH))
    edges = np.append(0, np.geomspace(first, 0.5, cells + 1)) * durations[:, None]
    from_start = _positive_area(lambda t: gain(t, durations[:, None] - t), edges)
    from_end = _positive_area(lambda t: gain(durations[:, None] - t, t), edges)
    return market.rate * (from_start + from_end)


def _gain_from_switching(
    market: Market, on_sale: NDArray[np.bool_], durations: Floats
) -> Callable[[Floats, Floats], Floats]:
    """Return ±g / λ as a function of the time gone and the time left, with a row for each slot."""
    (high, low), (top_inflow, low_inflow) = market.valuations, market.arrivals
    rate, leak = market.rate, market.departure_rate
    slots = list(zip((rate * on_sale).tolist(), durations.tolist(), strict=True))
    crowds, escapes = [market.sizes], [1.0]
    for buying, duration in slots[:-1]:
        _, stays, _, joins = np.transpose([slot_fates(b, leak, duration) for b in (rate, buying)])
        crowds.append(crowds[-1] * stays + market.arrivals * joins)
    for buying, duration in slots[:0:-1]:
        fates = slot_fates(buying, leak, duration)
        escapes.append(escapes[-1] * fates.stays + leak * fates.newcomers_stay)
    # The crowds as each slot starts, and the chance that one who waits past its end never buys.
    top, hunters = np.transpose(crowds)[:, :, None]
    escape = np.array(escapes[::-1])[:, None]
    leaving = (leak + rate * on_sale)[:, None]
    sign = np.where(on_sale, -1.0, 1.0)[:, None]

    def gain(gone: Floats, left: Floats) -> Floats:
        lost = _level(hunters, low_inflow, leaving, gone) * _level(escape, leak, leaving, left)
        willing = _level(top, top_inflow, np.array(rate + leak), gone)
        result: Floats = sign * (low * lost - (high - low) * willing)
        return result

    return gain


def _level(start: Floats, inflow: float, leaving: Floats, time: Floats) -> Floats:
    """Solve x' = inflow − leaving × x."""
    decay = np.maximum(leaving * time, np.finfo(float).tiny)
    return start * np.exp(-decay) - inflow * time * (np.expm1(-decay) / decay)


def _positive_area(function: Callable[[Floats], Floats], edges: Floats) -> float:
    """Integrate the positive part of a function, splitting each cell where its sign changes."""
    starts, ends = edges[:, :-1], edges[:, 1:]
    opens_above, root, step = function(starts) > 0, starts, ends - starts
    for _ in range(_HALVINGS):
        step = step / 2
        root = root + step * ((function(root + step) > 0) == opens_above)
    area = 0.0
    for node, weight in zip(*np.polynomial.legendre.leggauss(_NODES), strict=True):
        for low, high in (starts, root), (root, ends):
            half = (high - low) / 2
            area += weight * (half * function(low + half * (1 + node)).clip(0)).sum()
    return float(area)
