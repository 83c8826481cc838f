"""A schedule's times in few digits, rounded so that they are safe to type back in.

Starts are rounded up, since a cut that comes a moment early can make strategic customers wait for
it, and a late one cannot (chapter 18). Durations are the exact differences of the rounded starts,
so they stand for the same schedule, and add up to the horizon.
"""

from decimal import ROUND_CEILING, Context, Decimal, localcontext
from itertools import accumulate, pairwise

from .checks import Floats

# No start moves by more than this share of a slot beside it.
_PRECISION = Decimal("4e-4")
# As shares of a time: the error of a float, and the error allowed in the horizon.
_NOISE = Decimal("1e-15")
_HORIZON_ERROR = Decimal("1e-10")


def time_texts(durations: Floats) -> tuple[list[str], list[str]]:
    """Write each slot's start, and its duration."""
    with localcontext(Context(prec=40)):
        lengths = [Decimal(duration) for duration in durations.tolist() if duration]
        *cuts, horizon = accumulate(lengths)
        edges = [Decimal(0)]
        for cut, beside in zip(cuts, pairwise(lengths), strict=True):
            step = _power_below(max(_PRECISION * min(beside), _NOISE * cut))
            # So that 0.1 + 0.2 stays 0.3.
            edges.append(max((cut * (1 - _NOISE)).quantize(step, ROUND_CEILING), edges[-1]))
        # An error here changes the time that is left after the last cut.
        step = _power_below(max(_HORIZON_ERROR * lengths[-1], 10 * _NOISE * horizon))
        end = horizon.quantize(step)
        edges = [min(edge, end) for edge in [*edges, end]]

        times = [edges[posted] for posted in accumulate(map(bool, durations), initial=0)]
        return list(map(_text, times[:-1])), [_text(b - a) for a, b in pairwise(times)]


def _power_below(value: Decimal) -> Decimal:
    return Decimal(1).scaleb(value.adjusted())


def _text(time: Decimal) -> str:
    return f"{time.normalize():{',f' if not time or 1e-9 <= time < 1e15 else 'e'}}"
