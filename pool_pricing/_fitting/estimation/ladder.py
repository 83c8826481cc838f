"""Grouping the prices of a log into a short ladder of valuations."""

import numbers
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._model import checks
from ..._model.checks import Floats
from ..._model.prices import rounding_error, willing_groups
from ..._model.sales_log import SalesLog
from ..report import rounded_price
from .demand import Rungs

_USUAL_RUNGS = 8
# Merging prices that were each held for a while would blur the decay between cuts.
_MOST_HELD_RUNGS = 16
_MOST_RUNGS = 50
_PERIODS_FOR_A_RUNG = 4
# Clustering takes time in the square of the number of prices, so more than this are binned first.
_MOST_BINS = 400


class Ladder(NamedTuple):
    """Falling prices, the rung (0 is the top) of each period, and what was done to get them."""

    prices: Floats
    rungs: Rungs
    notes: tuple[str, ...]


def build_ladder(log: SalesLog, ladder: int | ArrayLike | None) -> Ladder:
    """Count each period at its nearest rung, keeping every rung among the prices it stands for."""
    tried = same_prices(log.prices[log.observed])
    posted = np.unique(tried)
    wanted = _wanted_rungs(tried, log.durations[log.observed], ladder)
    halfway = (wanted[1:] + wanted[:-1]) / 2
    nearest = len(halfway) - willing_groups(halfway[::-1], tried)
    used, rising = np.unique(nearest, return_inverse=True)
    groups = [tried[nearest == rung] for rung in used]
    prices = np.clip(wanted[used], [g.min() for g in groups], [g.max() for g in groups])
    moved = np.abs(prices - wanted[used]) > rounding_error(prices)
    prices = np.where(moved, prices, wanted[used])
    rungs = np.zeros(len(log), dtype=np.intp)
    rungs[log.observed] = len(used) - 1 - rising
    notes = []
    if not log.observed.all():
        unseen = log.prices[~log.observed]
        known, possible = place_prices(log, rungs, unseen)
        rungs[~log.observed] = known
        if (lost := np.unique(same_prices(unseen)[possible > known])).size:
            more = " and others" if len(lost) > _USUAL_RUNGS else ""
            notes.append(
                "Left off the ladder, as posted only in unobserved periods: "
                f"{_listed(lost[-_USUAL_RUNGS:])}{more}. The sizes may miss some who bought then."
            )
    if len(prices) < len(posted):
        notes.append(
            f"The log's {len(posted):,} prices were grouped into the ladder {_listed(prices)}, "
            "each period counting at its nearest rung. Set ladder= to choose another."
        )
    if len(used) < len(wanted):
        unused = _listed(np.delete(wanted, used))
        notes.append(f"Left off the ladder, as no price in the log is nearest to it: {unused}.")
    if moved.any():
        notes.append(
            f"On the ladder, {_listed(wanted[used][moved])} became {_listed(prices[moved])}, "
            "to stay within the prices that were tried."
        )
    return Ladder(checks.read_only(prices[::-1].copy()), rungs, tuple(notes))


def same_prices(prices: Floats) -> Floats:
    """Write prices that differ only by a rounding error in one way: the shortest."""
    distinct, which = np.unique(prices, return_inverse=True)
    apart = np.diff(distinct) > rounding_error(distinct[:-1])
    if apart.all():
        return prices
    runs = np.split(distinct, np.flatnonzero(apart) + 1)
    shortest = np.array([min(run.tolist(), key=lambda price: len(repr(price))) for run in runs])
    return shortest[np.append(0, np.cumsum(apart))][which]


def place_prices(log: SalesLog, rungs: Rungs, prices: Floats) -> tuple[Rungs, Rungs]:
    """Return, for each of `prices`, the lowest rung that is known to pay it, and that might.

    The two are the same at a price that was tried. Above the ladder the first is −1, and below it
    the second is one past the last rung.
    """
    tried, rungs = log.prices[log.observed], rungs[log.observed]
    groups = [tried[rungs == rung] for rung in range(rungs.max() + 1)]
    lowest, highest = np.array([(group.min(), group.max()) for group in groups]).T
    # A rung whose prices wandered also stands for those just beyond them.
    reach, halfway = (highest - lowest) / 2, (lowest[:-1] + highest[1:]) / 2
    ceilings = np.minimum(highest + reach, np.append(np.inf, halfway))
    floors = np.maximum(lowest - reach, np.append(halfway, lowest[-1] / 2))
    known = willing_groups(ceilings, prices) - 1
    untried = (known < 0) | (prices < (floors - rounding_error(floors))[known])
    return known, known + untried


def _wanted_rungs(tried: Floats, durations: Floats, ladder: int | ArrayLike | None) -> Floats:
    """The rungs asked for, rising."""
    posted, periods = np.unique(tried, return_counts=True)
    if ladder is None:
        held = np.median(periods) >= _PERIODS_FOR_A_RUNG
        if len(posted) <= (_MOST_HELD_RUNGS if held else _USUAL_RUNGS):
            return posted
        return _cluster(tried, durations, min(_USUAL_RUNGS, len(tried) // _PERIODS_FOR_A_RUNG))
    if isinstance(ladder, numbers.Number):
        count = min(checks.count("ladder", ladder, minimum=1), len(posted))
        _require_few(count)
        return posted if count == len(posted) else _cluster(tried, durations, count)
    wanted = np.unique(same_prices(checks.vector("ladder", ladder, positive=True)))
    _require_few(len(wanted))
    return wanted


def _require_few(count: int) -> None:
    if count > _MOST_RUNGS:
        raise ValueError(f"ladder has {count:,} rungs; give at most {_MOST_RUNGS}.")


def _cluster(tried: Floats, durations: Floats, count: int) -> Floats:
    """Split the log prices into the `count` runs of least variance, and return their medians."""
    order = np.argsort(tried)
    prices, times = tried[order], durations[order]
    heights = np.log(prices / prices[0])
    bins = prices
    if len(np.unique(prices)) > _MOST_BINS:
        bins = np.floor(heights / heights[-1] * (_MOST_BINS - 1))
    cuts = np.append(np.unique(bins, return_index=True)[1], len(prices))
    elapsed, moment = (np.append(0, np.cumsum(x)) for x in (times, times * heights))

    # Least variance within runs is most Σ (Σ weight × height)² / Σ weight: a shortest-path problem.
    weight, total = (x[cuts] - x[cuts, None] for x in (elapsed, moment))
    score = np.divide(total**2, weight, out=np.full(weight.shape, -np.inf), where=weight > 0)
    best, previous = score[0], []
    for _ in range(min(count, len(cuts) - 1) - 1):
        options = best[:, None] + score
        previous.append(options.argmax(axis=0))
        best = options.max(axis=0)
    ends = [len(cuts) - 1]
    for choice in reversed(previous):
        ends.append(int(choice[ends[-1]]))
    edges = elapsed[cuts[[0, *reversed(ends)]]]
    return np.unique(prices[np.searchsorted(elapsed[1:], (edges[1:] + edges[:-1]) / 2)])


def _listed(rising: Floats) -> str:
    return ", ".join(f"{rounded_price(price):.10g}" for price in rising[::-1])
