"""The opening position of `drag_calendar`, as a picture for print."""

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._model.market import Market
from .._model.schedule import Schedule
from .._revenue.expected import expected_sales
from ._axes import amount


def still(data: dict[str, Any]) -> bytes:
    """Draw equal slots, and what they take from each group, as a PNG."""
    prices, colors, horizon = np.array(data["prices"]), data["colors"], data["horizon"]
    k, looks = len(prices), data["cases"][0]["looks"]
    rows, edges = np.arange(k), np.linspace(0, horizon, k + 1)
    if looks:
        one_each = Market(prices, np.ones(k), looks)
        chances = expected_sales(Schedule(prices, np.full(k, 1 / k)), one_each) / -np.expm1(-looks)
    else:
        chances = np.triu(np.full((k, k), 1 / k))
    parts = chances * prices / prices[:, None]
    captures = parts.sum(axis=1)

    figure = Figure(figsize=(6.4, 1.8 + 0.3 * k), layout="constrained")
    stairs, bars = figure.subplots(1, 2, sharey=True)
    stairs.stairs(rows, edges, baseline=None, color="#999999", linewidth=1)
    stairs.hlines(rows, edges[:-1], edges[1:], colors=colors, linewidth=6)
    stairs.plot(edges[1:-1], rows[1:] - 0.5, "o", color="#222222", fillstyle="none", markersize=9)
    stairs.set(xlabel="time", ylabel="price, or valuation", xlim=(0, horizon), ylim=(k - 0.5, -0.5))
    stairs.set_yticks(rows, [amount(price) for price in prices])
    bars.barh(rows, 100, 0.6, color="#e4e4e4")
    for part, end, color in zip(parts.T, parts.cumsum(axis=1).T, colors, strict=True):
        bars.barh(rows, 100 * part, 0.6, left=100 * (end - part), color=color, ec="white", lw=0.5)
    bars.set(xlabel="paid, % of the group's ceiling", xlim=(0, 100))
    if data["goal"] == "revenue":
        ceilings = -np.expm1(-looks) * prices * data["sizes"]
        revenue = ceilings @ captures
        title = (
            f"Revenue is {revenue / data['optimum']:.1%} of OPT, "
            f"and {revenue / ceilings.sum():.1%} of the upper bound"
        )
    else:
        bars.axvline(100 * data["guarantee"], color="#d1341b", linestyle="--")
        title = f"Rare looks: worst capture {captures.min():.1%}, c* = {data['guarantee']:.1%}"
    figure.suptitle(title, fontsize="medium")
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()
