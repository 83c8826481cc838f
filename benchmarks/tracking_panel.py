"""What `Tracking` loses on random markets with newcomers.

Run as ``python -m benchmarks.tracking_panel [--panel tuning] [--markets 200] [customers ...]``.
"""

import argparse
import time
from collections.abc import Callable

import numpy as np

import pool_pricing as pp
from pool_pricing._model.checks import Floats
from pool_pricing._model.season import Policy

from ._table import markdown_table

SEEDS = {"tuning": 1, "held-out": 2}
SLOTS = 24
SCREENING_RUNS, FINALISTS, FINAL_RUNS = 3, 8, 30

Entrant = Callable[[pp.Market], Policy | pp.Schedule]


def panel(name: str, count: int, customers: float) -> list[pp.Market]:
    """Return markets that expect this many customers in all. Their shapes do not depend on it."""
    rng, markets = np.random.default_rng(SEEDS[name]), []
    for _ in range(count):
        k = int(rng.integers(2, 5))
        prices = 100 * np.cumprod([1, *rng.uniform(0.4, 0.85, k - 1)])
        rate, leak = np.exp(rng.uniform(np.log(3), np.log(40))), rng.uniform(0, 5)
        sizes, arrivals = customers * rng.dirichlet(np.ones(2 * k)).reshape(2, k)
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


OPEN: dict[str, Entrant] = {
    "Tracking": told(1),
    "Best single price": lambda market: pp.best_single_price(market).schedule,
    "Valley": valley,
}
MISLED = {"Tracking, told γ = 0": told(0), "Tracking, told 2γ": told(2)}
CLOSED: dict[str, Entrant] = {
    "Tracking, closed pool": told(1),
    "Replanning, closed pool": lambda market: pp.Replanning(),
}


def best_revenue(market: pp.Market) -> float:
    if market.arrivals.any():
        return pp.search_calendar(market, SLOTS).revenue
    return pp.optimal_markdown(market).revenue


def losses(entrant: Entrant, market: pp.Market, best: float, runs: int, seed: int) -> Floats:
    """Return each season's loss, as a percentage of `best`; for a schedule, the exact mean."""
    policy = entrant(market)
    if isinstance(policy, pp.Schedule):
        return np.full(runs, 100 * (1 - pp.expected_revenue(policy, market) / best))
    return 100 * (1 - pp.simulate(policy, market, runs, rng=seed).revenues / best)


def with_error(values: Floats) -> str:
    error = values.std(ddof=1) / np.sqrt(len(values))
    return f"{values.mean():.2f} ± {error:.2f}" if error > 1e-9 else f"{values.mean():.2f}"


def summary(entrant: Entrant, markets: list[pp.Market], bests: list[float]) -> list[str]:
    """Screen every market, then measure the worst again: the largest of noisy means is too high."""
    cases = list(zip(markets, bests, strict=True))
    means = np.array(
        [losses(entrant, m, best, SCREENING_RUNS, i).mean() for i, (m, best) in enumerate(cases)]
    )
    finalists = np.argsort(means)[-FINALISTS:].tolist()
    finals = [losses(entrant, markets[i], bests[i], FINAL_RUNS, len(cases) + i) for i in finalists]
    return [with_error(means), with_error(max(finals, key=np.mean))]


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

    rows = []
    for customers in arguments.customers:
        markets = panel(arguments.panel, arguments.markets, customers)
        for entrants, cases in (OPEN | MISLED, markets), (CLOSED, list(map(closed, markets))):
            bests = list(map(best_revenue, cases))
            for name, entrant in entrants.items():
                rows.append([f"{customers:,}", name, *summary(entrant, cases, bests)])
    print(markdown_table(["n", "Policy", "Mean loss, %", "Worst market, %"], rows))
    print(f"\nTracking plays {seasons_a_second():.0f} seasons a second with four prices.")


if __name__ == "__main__":
    main()
