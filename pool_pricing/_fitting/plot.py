"""The pictures of a fit: observed sales as dots, and fitted or forecast sales as a line."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._model import checks
from .._model.checks import Floats
from .._model.sales_log import DAYS, SalesLog
from .estimation.demand import Rungs
from .interval import Interval
from .report import price_tag

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LEGEND_PRICES = 8
_LEGEND_LETTERS = 42  # In one row.
_TALLEST = 3


def plot_sales(
    log: SalesLog, ladder: Floats, rungs: Rungs, expected: Floats, ax: Axes | None
) -> Axes:
    """Draw each period's sales in its price's colour, and the fitted sales over them."""
    dates = checks.optional_import("matplotlib.dates", extra="plot")
    from ..figures import price_colors

    if ax is None:
        _, ax = checks.optional_import("matplotlib.pyplot", extra="plot").subplots()
    times = _times(log, np.cumsum(log.durations) - log.durations)
    if isinstance(log.start, date):
        locator = dates.AutoDateLocator(minticks=3, maxticks=7)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))

    # Periods of unequal length can be compared only as rates.
    observed, fitted = log.units / log.durations, expected / log.durations
    # Run back through unobserved periods, the fit can dwarf everything that was seen.
    fitted[fitted > _TALLEST * np.maximum(observed, fitted)[log.observed].max()] = np.nan
    size = 4 if len(times) <= 200 else 2
    # Relative to the top price, so that a cheap product's colours are as distinct as a dear one's.
    for rung, color in enumerate(price_colors(ladder / ladder[0])):
        label = f"at {price_tag(ladder[rung])}" if len(ladder) <= _MOST_LEGEND_PRICES else None
        here = (rungs == rung) & log.observed
        ax.plot(times[here], observed[here], "o", color=color, markersize=size, label=label)
    ax.plot(times, fitted, color="#222222", linewidth=1.3, label="fitted")
    _legend(ax, columns=5)
    if not (ax.get_xlabel() or ax.get_ylabel()):
        dated = isinstance(log.start, date)
        ax.set(xlabel="date" if dated else log.time_unit, ylabel=f"units sold a {log.time_unit}")
    return ax


def plot_forecast(ax: Axes, log: SalesLog, edges: Floats, speeds: Floats, box: Interval) -> Axes:
    """Add the sales expected between `edges`, and a box for their average, after the log's end."""
    # A period is drawn where it starts, and shows sales that came half a period later on average.
    # One long last period must not pull the forecast back into the log.
    period = min(log.durations[-1], np.median(log.durations))
    elapsed = log.durations.sum() + edges - period / 2
    times = _times(log, (elapsed[1:] + elapsed[:-1]) / 2)
    ax.plot(times, speeds, "--", color="#222222", linewidth=1.3, label="forecast")
    top = box.high if np.isfinite(box.high) else max(ax.get_ylim()[1], speeds.max())
    label = "its average, 95%" if top == box.high else "its average, or more"
    span = _times(log, elapsed[[0, -1]])
    ax.fill_between(span, box.low, top, color="#222222", alpha=0.12, linewidth=0, label=label)
    _legend(ax, columns=4)
    return ax


def _times(log: SalesLog, elapsed: Floats) -> NDArray[Any]:
    if not isinstance(log.start, date):
        return log.start + elapsed
    seconds = np.round(elapsed * DAYS[log.time_unit] * 86_400)
    return np.datetime64(log.start, "s") + seconds.astype("timedelta64[s]")


def _legend(ax: Axes, columns: int) -> None:
    """Put the legend inside the axes, clear of any title, and leave room for it over the data."""
    labels = ax.get_legend_handles_labels()[1]
    while columns > 1 and sum(sorted(map(len, labels))[-columns:]) > _LEGEND_LETTERS:
        columns -= 1
    rows = -(-len(labels) // columns)
    if ax.get_autoscaley_on():
        ax.update_datalim([(ax.dataLim.x0, ax.dataLim.y1 * (1 + 0.1 * rows))])
        ax.autoscale_view()
    spacing: dict[str, Any] = {"handletextpad": 0.3, "columnspacing": 1.0, "borderaxespad": 0.1}
    ax.legend(loc="upper right", ncols=columns, frameon=False, **spacing)
