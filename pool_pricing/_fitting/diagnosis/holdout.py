"""A fit's record at forecasting its own log, beside that of a naive rule."""

import math
from typing import NamedTuple

import numpy as np

from ..._model.sales_log import SalesLog
from ..estimation.demand import Rungs
from ..estimation.estimate import Estimate
from ..estimation.spells import Spells
from ..interval import Interval

_FEWEST_PERIODS = 8
_FEWEST_HELD_OUT = 2
_FEWEST_REPEATED = 4
_WEEK = 7
# Errors under this share of the sales are never made much of.
_SMALL_ERROR = 0.1
# Nor is a factor of two, between totals that are as small as this.
_FEW_UNITS = 30


class Record(NamedTuple):
    """Periods `first` up to `end`: what they sold, and what was forecast from those before."""

    first: int
    end: int
    sold: float
    forecast: float
    interval: Interval
    naive: float

    @property
    def missed(self) -> bool:
        """Whether the sales fell outside the forecast's interval."""
        return not self.interval.low <= self.sold <= self.interval.high

    @property
    def factor(self) -> float:
        """The factor by which the forecast was out."""
        return _factor(self.forecast, self.sold)

    @property
    def naive_wins(self) -> bool:
        """Whether the fit was out by twice as much as the naive rule, and by more than luck."""
        # A bad model has a wide interval, which must not excuse it.
        is_gross = self.factor > 2 and abs(self.forecast - self.sold) > _FEW_UNITS
        least = max(_factor(self.naive, self.sold) ** 2, 1 + _SMALL_ERROR)
        return (self.missed or is_gross) and self.factor > least


def hold_out(whole: Estimate, spells: Spells | None = None) -> Record | None:
    """Fit the earlier part of the log and forecast the rest, if there are enough periods.

    The forecaster is one like `spells` if that is given, and otherwise like `whole`.
    """
    log = whole.log
    if (split := _split(log, whole.rungs)) is None:
        return None
    first, end = split
    tried = np.unique(whole.rungs[:first][log.observed[:first]])
    rungs = np.searchsorted(tried, whole.rungs[:end], side="right") - 1
    early: Estimate | Spells
    if spells:
        early = Spells(log[:first], rungs[:first], inflow=spells.inflow)
    elif (early := Estimate(log[:first], rungs[:first], inflow=whole.inflow)).noise.freedom < 1:
        return None
    later = rungs[first:], log.durations[first:end]
    seen = log.observed[first:end]
    return Record(
        first,
        end,
        sold=float(log.units[first:end].sum()),
        forecast=float(early.forecast(*later) @ seen),
        interval=early.prediction_interval(*later, counted=seen),
        naive=_naive_total(log[:end], rungs, first),
    )


def _split(log: SalesLog, rungs: Rungs) -> tuple[int, int] | None:
    """Hold out the last quarter, or less, so that no price in it is new to the fit."""
    seen = np.flatnonzero(log.observed)
    end = len(seen)
    for newest in sorted(np.unique(rungs[seen], return_index=True)[1].tolist(), reverse=True):
        held_out = min(end // 4, (end - newest) // 2)
        if end >= _FEWEST_PERIODS and held_out >= _FEWEST_HELD_OUT:
            return int(seen[end - held_out]), int(seen[end - 1]) + 1
        end = newest
    return None


def _naive_total(log: SalesLog, rungs: Rungs, first: int) -> float:
    """Repeat, for each period from `first` on, the last few before `first` at the same price."""
    few = max(_FEWEST_REPEATED, (len(log) - first) // 3)
    if log.time_unit == "day" and (log.durations == 1).all():
        few = _WEEK * math.ceil(few / _WEEK)  # So that every day of the week counts once.
    total = 0.0
    for rung in np.unique(rungs[log.observed]):
        here = log.observed & (rungs == rung)
        recent = np.flatnonzero(here[:first])[-few:]
        speed = log.units[recent].sum() / log.durations[recent].sum()
        total += float(speed * (log.durations[first:] @ here[first:]))
    return total


def _factor(forecast: float, sold: float) -> float:
    ratio = (forecast + 1) / (sold + 1)  # Finite even if one of them is 0.
    return max(ratio, 1 / ratio)
