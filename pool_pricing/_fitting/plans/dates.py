"""Periods like a log's own, for a season that is still to come."""

from datetime import date

import numpy as np

from ..._model.checks import Floats
from ..._model.sales_log import SalesLog


def period_count(log: SalesLog) -> int:
    """Return the number of periods in a season as long as the log."""
    if _is_monthly(log):
        return len(log.durations)
    return round(float(log.durations.sum()) / _median_period(log))


def period_edges(log: SalesLog, start: date | float, periods: int) -> Floats:
    """Return the times from `start` at which periods like the log's begin, and the last ends."""
    if isinstance(start, date) and _is_monthly(log):
        return _month_edges(start, periods)
    return np.arange(periods + 1, dtype=np.float64) * _median_period(log)


def _median_period(log: SalesLog) -> float:
    return float(np.sort(log.durations)[len(log.durations) // 2])


def _is_monthly(log: SalesLog) -> bool:
    if not (isinstance(log.start, date) and log.time_unit == "day"):
        return False
    return np.array_equal(log.durations, np.diff(_month_edges(log.start, len(log.durations))))


def _month_edges(start: date, months: int) -> Floats:
    firsts = (np.datetime64(start, "M") + np.arange(months + 1)).astype("datetime64[D]")
    return (firsts - firsts[0]).astype(float)
