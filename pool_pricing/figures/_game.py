"""Play the season: the reader marks down, week by week, against a hidden pool.

Every customer's looks are drawn in advance by `simulate_customers`. Under a markdown, when she buys
depends only on the week in which the price first suits her, so the page needs only a small table.
"""

import base64
import io
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._model import checks
from .._model.checks import Seed
from .._model.features import declare
from .._model.market import Market
from .._model.schedule import Schedule
from .._planning.optimal import optimal_markdown
from .._planning.single_price import best_single_price
from .._simulation.customers import simulate_customers
from ._axes import amount
from ._prices import price_colors
from ._static import component

_SUPPORT = declare("play_season")
_MARKUP = (
    '<p class="pp-brief"></p><div class="pp-weeks" role="list" aria-label="Sales by week"></div>'
    '<p class="pp-status" aria-live="polite"></p><div class="pp-result"></div>'
    '<div class="pp-moves"></div>'
)


class _Game:
    def __init__(self, pools: list[dict[str, Any]]) -> None:
        self._pools = pools

    def __repr__(self) -> str:
        return "One season played: an equal time at each price, against the first pool."

    def _repr_html_(self) -> str:
        return component("game", _MARKUP, self._pools)

    def _repr_png_(self) -> str:
        return base64.b64encode(_still(self._pools[0])).decode()


def play_season(markets: Iterable[Market], *, weeks: int = 12, rng: Seed = None) -> object:
    """Return a game for a notebook or a web page: hold the price or cut it, and see what sells.

    At the end the player sees the pool, and what the best single price and the optimal markdown
    take from the very same customers.

    Parameters
    ----------
    markets : iterable of Market
        The hidden pools, played in turn.
    weeks : int, default 12
        The number of decisions in a season.
    rng : int or numpy.random.Generator, optional
        Fixes when the customers look.

    Returns
    -------
    object
        The game of chapter 1, which shows itself in a notebook or on a page.

    Raises
    ------
    ValueError
        If `markets` is empty, or one has a feature that is not handled.

    See Also
    --------
    pool_pricing.simulate_customers : The customers behind it.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> from pool_pricing.figures import play_season
    >>> game = play_season([pp.Market([100, 60], [200, 300], rate=3)], rng=0)
    """
    weeks = checks.count("weeks", weeks, minimum=1)
    random = checks.generator(rng)
    listed = [markets] if isinstance(markets, Market) else list(markets)
    if not listed:
        raise ValueError("markets is empty; give at least one Market to play against.")
    return _Game([pool_data(market, weeks, int(random.integers(2**32))) for market in listed])


def pool_data(market: Market, weeks: int, seed: int) -> dict[str, Any]:
    """Return all that the page needs. `sales[f][g][w]` is for group g, willing from week f on."""
    checks.instance("market", market, Market)
    _SUPPORT.require(market)
    edges = np.linspace(0, market.horizon, weeks + 1)
    # Nobody buys at this price, so every look is on record.
    shut = simulate_customers(Schedule([2 * market.valuations[0]], edges[-1:]), market, rng=seed)
    looked = np.zeros((len(shut.valuations), weeks), bool)
    looked[shut.visitors, np.searchsorted(edges[1:-1], shut.visit_times, "right")] = True
    sales = np.zeros((weeks, len(market.valuations), weeks), int)
    for group, value in enumerate(market.valuations):
        members = looked[shut.valuations == value]
        for opening in range(weeks):
            later = members[:, opening:]
            first_looks = opening + later.argmax(axis=1)[later.any(axis=1)]
            sales[opening, group] = np.bincount(first_looks, minlength=weeks)
    single, best = best_single_price(market).schedule, optimal_markdown(market).schedule
    return {
        "prices": market.valuations.tolist(),
        "colors": price_colors(market.valuations),
        "sizes": market.sizes.tolist(),
        "looks": market.rate * market.horizon,
        "sales": sales.tolist(),
        "singlePrice": float(single.price_at(0)),
        "singleRevenue": simulate_customers(single, market, rng=seed).revenue,
        "bestWeeks": (best.durations * weeks / market.horizon).tolist(),
        "bestRevenue": simulate_customers(best, market, rng=seed).revenue,
    }


def _still(pool: dict[str, Any]) -> bytes:
    """A finished game, for print."""
    prices, colors, sales = np.array(pool["prices"]), np.array(pool["colors"]), pool["sales"]
    levels = np.arange(len(sales)) * len(prices) // len(sales)
    openings = np.searchsorted(levels, np.arange(levels[-1] + 1))
    units = np.sum([sales[week][group] for group, week in enumerate(openings)], axis=0)
    figure = Figure(figsize=(6.4, 3), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[3, 2])
    bars = left.bar(np.arange(len(units)) + 1, units, color=colors[levels])
    cuts = np.diff(levels, prepend=-1) > 0
    labels = [amount(price) * bool(cut) for price, cut in zip(prices[levels], cuts, strict=True)]
    upright = max(map(len, labels)) > 3
    left.bar_label(bars, labels, fontsize=8, rotation=90 * upright, padding=2 * upright)
    left.set(xlabel="week", ylabel="units sold", title="Your sales and prices")
    revenues = [prices[levels] @ units, pool["singleRevenue"], pool["bestRevenue"]]
    totals = right.barh(["you", "one price", "markdown"], revenues, color="#d0d0d0")
    right.bar_label(totals, [amount(x) for x in revenues], label_type="center", fontsize=9)
    left.locator_params(axis="x", integer=True)
    left.margins(y=0.35 if upright else 0.1)
    right.set(xlabel="revenue", title="The result", xticks=[], ylim=(2.6, -0.6))
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()
