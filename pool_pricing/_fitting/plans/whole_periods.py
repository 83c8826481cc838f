"""The best prices for a market, when they may change only between periods."""

from itertools import permutations

import numpy as np

from ..._model.checks import Floats
from ..._model.market import Market
from ..._model.schedule import Schedule
from ..._planning.fluid import fluid_markdown
from ..._planning.optimal import optimal_markdown
from ..._planning.search import search_calendar
from ..._planning.single_price import best_single_price
from ..._revenue.markdown import markdown_payments
from ..._revenue.stock import revenue_with_stock
from ..estimation.demand import PricePath, Rungs

# With newcomers, a longer season is searched in this many blocks of whole periods.
_MOST_BLOCKS = 100
_HALVINGS = 5

# The rung of each slot, and its duration.
Plan = tuple[Rungs, Floats]


def best_plans(market: Market, edges: Floats) -> tuple[Plan, Plan]:
    """Return the best plan found that changes price only at `edges`, and the best single price."""
    held = best_single_price(market)
    single = np.flatnonzero(held.schedule.durations), edges[-1:]
    if market.arrivals.any():
        rungs, durations = _search(market, edges, int(single[0][0]))
    else:
        rungs, durations = _markdown(market, edges, held.schedule)
    rungs, durations = rungs[durations > 0], durations[durations > 0]
    changes = np.flatnonzero(np.diff(rungs, prepend=-1))
    lengths = [float(f"{length:.13g}") for length in np.add.reduceat(durations, changes)]
    plan = rungs[changes], np.array(lengths)
    if market.stock is not None:
        schedule = Schedule(market.valuations[plan[0]], plan[1])
        if revenue_with_stock(schedule, market) < held.revenue:
            return single, single
    return plan, single


def takings(sales: Floats, prices: Floats, stock: int | None) -> tuple[float, Floats]:
    """Return the revenue from slots with these expected sales, and its gradient in them.

    Stock is allowed for as if the sales were Poisson, which is quick and close enough to search by.
    """
    from scipy.special import pdtr, pdtrc

    if stock is None:
        return float(prices @ sales), prices
    wanted, cuts = np.cumsum(sales), prices - np.append(prices[1:], 0)
    spare = pdtr(float(stock - 1), wanted)
    sold = wanted * spare + float(stock) * pdtrc(float(stock), wanted)
    return float(cuts @ sold), np.cumsum((cuts * spare)[::-1])[::-1]


def _sales(market: Market, rungs: Rungs, durations: Floats) -> Floats:
    path = PricePath(rungs, durations, len(market.valuations))
    sales = path.pool_sales(market.rate) @ market.sizes
    if market.arrivals.any():
        sales += path.newcomer_sales(market.rate) @ market.arrivals
    return sales


def _revenue(market: Market, rungs: Rungs, durations: Floats) -> float:
    return takings(_sales(market, rungs, durations), market.valuations[rungs], market.stock)[0]


def _markdown(market: Market, edges: Floats, single: Schedule) -> Plan:
    """Round the best markdown to `edges`, then move periods between prices while that pays."""
    rungs, prices = np.arange(len(market.valuations)), market.valuations.tolist()

    def durations(counts: Floats) -> Floats:
        return np.diff(edges[np.cumsum(counts).astype(int)], prepend=0)

    def revenue(counts: Floats) -> float:
        if market.stock is not None:
            return _revenue(market, rungs, durations(counts))
        looks = market.rate * durations(counts)
        return float(market.sizes @ markdown_payments(prices, looks.tolist()))

    def rounded(schedule: Schedule) -> Floats:
        ends = np.round(np.interp(np.cumsum(schedule.durations), edges, np.arange(len(edges))))
        return np.diff(ends, prepend=0)

    best = optimal_markdown(market) if market.stock is None else fluid_markdown(market)
    counts = max(map(rounded, (best.schedule, single)), key=revenue)
    one = np.eye(len(counts))
    while True:
        pairs = permutations(range(len(counts)), 2)
        moves = [one[taker] - one[giver] for giver, taker in pairs if counts[giver]]
        move = max(moves, key=lambda move: revenue(counts + move), default=0 * counts)
        if revenue(counts + move) <= revenue(counts) * (1 + 1e-12):
            return rungs, durations(counts)
        counts = counts + move
        # Under limited stock a long season can start many periods from its best.
        while market.stock is not None and (counts + move).min() >= 0:
            if revenue(counts + move) <= revenue(counts):
                break
            counts = counts + move


def _search(market: Market, edges: Floats, single: int) -> Plan:
    """Search as chapter 12 does, charging for stock as chapter 11 does; then mend single blocks."""
    blocks = min(len(edges) - 1, _MOST_BLOCKS)
    durations = np.diff(edges[np.linspace(0, len(edges) - 1, blocks + 1).round().astype(int)])

    def search(charge: float) -> Rungs:
        charged = less_cost(market, charge).replace(stock=None)
        prices = search_calendar(charged, blocks).schedule.prices
        return np.searchsorted(-charged.valuations, -prices)

    def sells_out(rungs: Rungs) -> bool:
        return market.stock is not None and _sales(market, rungs, durations).sum() > market.stock

    plans = [np.full(blocks, single), search(0.0)]
    if sells_out(plans[-1]):
        low, high = 0.0, float(market.valuations[0])
        for _ in range(_HALVINGS):
            charge = (low + high) / 2
            plans.append(search(charge))
            low, high = (charge, high) if sells_out(plans[-1]) else (low, charge)
    best = max(plans, key=lambda rungs: _revenue(market, rungs, durations))
    earned, before = _revenue(market, best, durations), -1.0
    while earned > before * (1 + 1e-6):
        before = earned
        for block, move in np.ndindex(blocks, 2):
            trial = best.copy()
            trial[block] = np.clip(best[block] + 2 * move - 1, 0, len(market.valuations) - 1)
            if (revenue := _revenue(market, trial, durations)) > earned * (1 + 1e-12):
                best, earned = trial, revenue
    return best, durations


def less_cost(market: Market, cost: float) -> Market:
    """Return the market whose prices are this one's margins, without groups that bring none."""
    kept = market.valuations > cost
    return market.replace(
        valuations=market.valuations[kept] - cost,
        sizes=market.sizes[kept],
        arrivals=market.arrivals[kept],
    )
