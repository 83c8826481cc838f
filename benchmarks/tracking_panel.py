"""What `Tracking` loses on random markets with newcomers.

Run as ``python -m benchmarks.tracking_panel [--panel tuning] [--markets 200] [customers ...]``.
Each cell is the mean loss in per cent, its standard error, and in brackets the worst market's loss.
With no arguments it also writes the table that chapter 19 includes.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pool_pricing as pp
from pool_pricing._model.checks import Floats
from pool_pricing._model.season import Policy

from ._table import markdown_table

TABLE = Path(__file__).resolve().parent.parent / "book" / "tables" / "tracking.md"
SEEDS = {"tuning": 1, "held-out": 19, "wide": 20}
SLOTS = 24
SCREENING_RUNS, FINALISTS, FINAL_RUNS = 3, 8, 30

Entrant = Callable[[pp.Market], Policy | pp.Schedule]


class Family(NamedTuple):
    """How markets are drawn. `evenness` is the Dirichlet parameter of the 2k shares."""

    most_prices: int
    ratios: tuple[float, float]
    rates: tuple[float, float]
    most_leak: float
    evenness: float


USUAL = Family(4, (0.4, 0.85), (3, 40), 5, 1)
WIDE = Family(6, (0.2, 0.95), (0.5, 100), 10, 0.3)


def panel(name: str, count: int, customers: float) -> list[pp.Market]:
    """Return markets that expect this many customers in all. Their shapes do not depend on it."""
    rng, markets = np.random.default_rng(SEEDS[name]), []
    family = WIDE if name == "wide" else USUAL
    for _ in range(count):
        k = int(rng.integers(2, family.most_prices + 1))
        prices = 100 * np.cumprod([1, *rng.uniform(*family.ratios, k - 1)])
        rate, leak = np.exp(rng.uniform(*np.log(family.rates))), rng.uniform(0, family.most_leak)
        sizes, arrivals = customers * rng.dirichlet(np.full(2 * k, family.evenness)).reshape(2, k)
        markets.append(
            pp.Market(prices, sizes.round(), rate, arrivals=arrivals, departure_rate=leak)
        )
    return markets


def closed(market: pp.Market) -> pp.Market:
    """Return the market with everyone there from the start, and nobody giving up."""
    return pp.Market(market.valuations, (market.sizes + market.arrivals).round(), market.rate)


def told(factor: float) -> Entrant:
    """Return `Tracking`, told this multiple of the true departure rate."""
    return lambda market: pp.Tracking(factor * market.departure_rate)


def valley(market: pp.Market) -> pp.Schedule:
    return pp.valley_calendar(market.valuations, market.rate, market.departure_rate).schedule


def double_test(market: pp.Market) -> Policy:
    """Return the policy of Theorem 19C, planning on equal slots and told the true total."""
    prices, ones = market.valuations, np.ones(len(market.valuations))
    end = (market.customers + market.arrivals.sum()) ** -0.2
    test = pp.Schedule(np.tile(prices, 2), np.tile(ones, 2) * end / (2 * len(ones)))
    kinds = [market.replace(sizes=x * ones, arrivals=(1 - x) * ones, horizon=end) for x in (1, 0)]
    design = np.vstack([pp.expected_sales(test, kind) for kind in kinds]).T

    def play(season: pp.Season) -> None:
        sales = list(map(season.post, test.prices, test.durations))
        sizes, arrivals = np.linalg.solve(design, sales).clip(0).reshape(2, -1)
        plan = pp.search_calendar(market.replace(sizes=sizes, arrivals=arrivals), SLOTS).schedule
        season.follow(pp.Schedule(plan.prices, np.diff(np.linspace(0, 1, SLOTS + 1).clip(end))))

    return play


OPEN: dict[str, Entrant] = {
    "Best single price": lambda market: pp.best_single_price(market).schedule,
    "Valley": valley,
    "One double test": double_test,
    "`Tracking`": told(1),
    "Told twice the true γ": told(2),
    "Told half of it": told(0.5),
    "Told that γ = 0": told(0),
}
CLOSED: dict[str, Entrant] = {
    "Closed pool: `Tracking`": told(1),
    "Closed pool: `Replanning`": lambda market: pp.Replanning(),
}


def best_revenue(market: pp.Market) -> float:
    if market.arrivals.any():
        return pp.search_calendar(market, SLOTS).revenue
    return pp.optimal_markdown(market).revenue


def losses(entrant: Entrant, market: pp.Market, best: float, runs: int, seed: int) -> Floats:
    """Return the mean loss, as a percentage of `best`, in takings and in the worth of the paths.

    A path's worth is its expected revenue as a fixed schedule. That is slightly biased, but has
    little of a season's luck in it, so it serves to pick out the bad markets.
    """
    policy, rng = entrant(market), np.random.default_rng(seed)
    if isinstance(policy, pp.Schedule):
        return np.full(2, 100 * (1 - pp.expected_revenue(policy, market) / best))
    logs = [pp.simulate_log(policy, market, rng=rng) for _ in range(runs)]
    worths = [pp.expected_revenue(pp.Schedule(log.prices, log.durations), market) for log in logs]
    lost: Floats = 100 * (1 - np.mean([[log.revenue for log in logs], worths], axis=1) / best)
    return lost


def summary(entrant: Entrant, markets: list[pp.Market], bests: list[float]) -> str:
    """Screen every market, then measure the worst again: the largest of noisy means is too high."""
    cases = list(zip(markets, bests, strict=True))
    means, hints = np.transpose(
        [losses(entrant, m, best, SCREENING_RUNS, i) for i, (m, best) in enumerate(cases)]
    )
    finalists = np.argsort(hints)[-FINALISTS:].tolist()
    worst = max(
        losses(entrant, markets[i], bests[i], FINAL_RUNS, len(cases) + i)[0] for i in finalists
    )
    return f"{means.mean():.2f} ± {means.std(ddof=1) / np.sqrt(len(means)):.2f} ({worst:.1f})"


def seasons_a_second() -> float:
    market = pp.Market([100, 80, 60, 40], [1250] * 4, 10, arrivals=[1250] * 4, departure_rate=2)
    start = time.process_time()
    pp.simulate(pp.Tracking(2), market, 50, rng=0)
    return 50 / (time.process_time() - start)


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.tracking_panel", description=__doc__
    )
    parser.add_argument("customers", nargs="*", type=int, default=[1000, 10_000, 100_000])
    parser.add_argument("--panel", choices=SEEDS, default="held-out")
    parser.add_argument("--markets", type=int, default=200)
    arguments = parser.parse_args()
    if min(arguments.customers) < 100 or arguments.markets < 2:
        parser.error("give at least 100 customers and 2 markets")

    warnings.filterwarnings("ignore", "Tracking was told")  # Misleading it is the experiment.
    rows: dict[str, list[str]] = {}
    for customers in arguments.customers:
        markets = panel(arguments.panel, arguments.markets, customers)
        for entrants, cases in (OPEN, markets), (CLOSED, list(map(closed, markets))):
            bests = list(map(best_revenue, cases))
            for name, entrant in entrants.items():
                rows.setdefault(name, [name]).append(summary(entrant, cases, bests))
    text = markdown_table(["Policy", *(f"n = {n:,}" for n in arguments.customers)], rows.values())
    print(text)
    if arguments == parser.parse_args([]):
        TABLE.write_text(text + "\n", "utf-8")
    print(f"\nTracking plays {seasons_a_second():.0f} seasons a second with four prices.")


if __name__ == "__main__":
    main()
