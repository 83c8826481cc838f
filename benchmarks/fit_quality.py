"""How well `fit_pool` does on simulated logs.

Run as ``python -m benchmarks.fit_quality [NAME ...]``. Each table is printed, and those that
chapter 14 includes are also written to book/tables.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, signal, special, stats

import pool_pricing as pp
from pool_pricing._model.checks import Floats

from ._fit_tables import percent, publish
from ._table import markdown_table

DAYS = 84
JACKET = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3 / DAYS, horizon=DAYS)
PRICES = np.repeat(JACKET.valuations, DAYS // 4)
STREAM_LOGS, COVERAGE_LOGS, SHARE_LOGS = 500, 200, 100
LAUNCH_LOGS, WEEKS_SEEN, WEEKS_AHEAD = 200, 24, 12

Random = np.random.Generator
# Turns each period's expected units into the units sold.
Noise = Callable[[Floats, Random], Floats]


def poisson(means: Floats, rng: Random) -> Floats:
    return rng.poisson(means).astype(float)


def clumps(means: Floats, rng: Random) -> Floats:
    """Orders of a geometric size, 3 on average, which makes the dispersion 5."""
    return np.array([rng.geometric(1 / 3, orders).sum() for orders in rng.poisson(means / 3)])


def traffic(correlation: float, spread: float = 0.4) -> Noise:
    """A lognormal factor of mean 1 on each day, whose log has standard deviation `spread`."""

    def noise(means: Floats, rng: Random) -> Floats:
        shocks = rng.normal(0, spread, len(means))
        shocks[1:] *= math.sqrt(1 - correlation**2)
        factors = np.exp(signal.lfilter([1], [1, -correlation], shocks) - spread**2 / 2)
        return poisson(means * factors, rng)

    return noise


def false_depletion() -> str:
    """How often a stream passes for a pool, by `fit_pool` and by a test that trusts Poisson."""
    daily = JACKET.rate * np.repeat(np.cumsum(JACKET.sizes), DAYS // 4)
    streams: dict[str, tuple[Noise, int]] = {
        "Poisson": (poisson, 1),
        "Clumps": (clumps, 1),
        "Clumps, summed by week": (clumps, 7),
        "Busy days": (traffic(0), 1),
        "Busy spells, correlation 0.5": (traffic(0.5), 1),
        "Busy spells, correlation 0.8": (traffic(0.8), 1),
    }
    rows = []
    for name, (noise, days) in streams.items():
        rng = np.random.default_rng(0)
        logs = (
            pp.SalesLog(PRICES[::days], noise(daily, rng).reshape(-1, days).sum(axis=1))
            for _ in range(STREAM_LOGS)
        )
        calls = np.array([(_plain_test(fit), fit.depleting) for fit in map(pp.fit_pool, logs)])
        rows.append([name, *map(percent, calls.T)])
    return markdown_table(["Stream", "Poisson test", "`fit_pool`"], rows)


def coverage() -> str:
    """How often each 95% interval holds the truth; a calendar's, among logs that get one."""
    large = JACKET.replace(sizes=10 * JACKET.sizes)
    means = pp.expected_sales(pp.Schedule(PRICES, np.ones(DAYS)), large).sum(axis=0)
    pools: dict[str, tuple[pp.Market, Callable[[Random], pp.SalesLog]]] = {
        "Daily": (JACKET, lambda rng: _exact_log(JACKET, DAYS, 1, rng)),
        "Weekly": (JACKET, lambda rng: _exact_log(JACKET, DAYS, 7, rng)),
        "Clumps": (large, lambda rng: pp.SalesLog(PRICES, clumps(means, rng))),
        "Busy days": (large, lambda rng: pp.SalesLog(PRICES, traffic(0)(means, rng))),
        "Busy spells": (large, lambda rng: pp.SalesLog(PRICES, traffic(0.5)(means, rng))),
    }
    rows = []
    for name, (market, make_log) in pools.items():
        rng = np.random.default_rng(0)
        fits = [pp.fit_pool(make_log(rng)) for _ in range(COVERAGE_LOGS)]
        rate = [_holds(fit.rate_interval, market.rate) for fit in fits]
        pool = [_holds(fit.customers_interval, market.customers) for fit in fits]
        sizes = np.array([list(map(_holds, fit.size_intervals, market.sizes)) for fit in fits])
        worst_group = sizes[:, sizes.mean(axis=0).argmin()]
        revenue, gain = np.transpose(list(_calendar_hits(fits, market)))
        depleting = [fit.depleting for fit in fits]
        columns: list[ArrayLike] = [depleting, rate, pool, worst_group, revenue, gain]
        rows.append([name, *map(percent, columns)])
    headings = ["Log", "Depleting", "Rate", "Pool", "Worst group", "Revenue", "Gain"]
    return markdown_table(headings, rows)


def share() -> str:
    """What the calendar from a log of each length earns over a new 84 days, as a share of OPT."""
    rows = []
    for scale in (1, 10):
        market = JACKET.replace(sizes=scale * JACKET.sizes)
        best = pp.optimal_markdown(market).revenue
        for days in (28, 56, 84):
            rng = np.random.default_rng(0)
            fits = [pp.fit_pool(_exact_log(market, days, 1, rng)) for _ in range(SHARE_LOGS)]
            plans = [fit.calendar(DAYS).schedule for fit in fits if fit.depleting]
            shares = [100 * pp.expected_revenue(plan, market) / best for plan in plans]
            earned = f"{np.mean(shares):.2f} ± {stats.sem(shares):.2f}", f"{min(shares):.1f}"
            given = percent([fit.depleting for fit in fits])
            rows.append([f"{market.customers:,.0f}", str(days), given, *earned])
    return markdown_table(
        ["Pool", "Days", "Got a schedule", "Mean share of OPT", "Worst share"], rows
    )


def forecasts() -> str:
    """What the plain fit says of a launch, and how often each forecast's interval holds."""
    weeks = np.repeat([100, 70], [WEEKS_SEEN // 2, WEEKS_SEEN // 2 + WEEKS_AHEAD])
    season = pp.Schedule(weeks, np.ones(len(weeks)))
    ahead = pp.Schedule([70], [WEEKS_AHEAD])
    closed = pp.Market([100, 70], [6000, 4000], rate=0.25, horizon=season.horizon)
    opened, spells = closed.replace(arrivals=0.02 * closed.sizes), traffic(0.5, 0.2)
    launches: dict[str, tuple[pp.Market, Noise]] = {
        "Closed": (closed, poisson),
        "Closed, clumps": (closed, clumps),
        "Closed, spells": (closed, spells),
        "Newcomers": (opened, poisson),
        "Newcomers, clumps": (opened, clumps),
        "Newcomers, spells": (opened, spells),
        "The same, rate 0.4": (opened.replace(rate=0.4), spells),
    }
    rows = []
    for name, (market, noise) in launches.items():
        means = pp.expected_sales(season, market).sum(axis=0)
        rng, results = np.random.default_rng(0), []
        for _ in range(LAUNCH_LOGS):
            log = pp.SalesLog(weeks, noise(means, rng), time_unit="week")
            fits = [pp.fit_pool(log[:WEEKS_SEEN], arrivals=flag) for flag in (False, True)]
            sold = log[WEEKS_SEEN:].units.sum()
            holds = [_holds(fit.forecast(ahead).total_interval, sold) for fit in fits]
            results.append(["newcomers" in fits[0].verdict, bool(fits[0]._objections()), *holds])
        rows.append([name, *map(percent, np.transpose(results))])
    headings = ["Launch", "Says newcomers", "Any warning", "Plain forecast", "With newcomers"]
    return markdown_table(headings, rows)


def many_prices() -> str:
    """The verdict, and how often the rate's interval holds the truth, with more than 8 prices."""
    daily, weekly = np.linspace(100, 40, DAYS), np.linspace(100, 40, 12).repeat(7)

    def pool(prices: Floats) -> Callable[[Random], pp.SalesLog]:
        rungs = np.unique(prices)
        market = JACKET.replace(valuations=rungs, sizes=np.full(len(rungs), 8400 // len(rungs)))
        return lambda rng: pp.simulate_log(pp.Schedule(prices, np.ones(DAYS)), market, rng=rng)

    def rising(rng: Random) -> pp.SalesLog:
        return pp.SalesLog(daily[::-1], poisson(5 * (105 - daily[::-1]), rng))

    cases = {
        "Pool, a cut every week": (JACKET.rate, pool(weekly)),
        "Pool, a cut every day": (JACKET.rate, pool(daily)),
        "Stream, a rise every day": (0.0, rising),
    }
    rows = []
    for name, (rate, make_log) in cases.items():
        rng = np.random.default_rng(0)
        fits = [pp.fit_pool(make_log(rng)) for _ in range(COVERAGE_LOGS)]
        results = [
            (fit.depleting, fit.rate_interval == (0, math.inf), _holds(fit.rate_interval, rate))
            for fit in fits
        ]
        rows.append([name, *map(percent, np.transpose(results))])
    return markdown_table(["Log", "Depleting", "Cannot tell", "Rate"], rows)


def speed() -> str:
    """The CPU time for ten years of daily sales."""
    rng, days = np.random.default_rng(0), 3653
    closed = pp.Market(np.linspace(100, 40, 16), np.full(16, 10_000), 1e-3, days)
    opened = closed.replace(arrivals=np.full(16, 2))
    shuffled, markdown = rng.choice(closed.valuations, days), closed.valuations.repeat(229)[:days]
    cases = {
        "A new price every day": (closed, rng.uniform(40, 100, days)),
        "16 prices, in any order": (closed, shuffled),
        "16 prices, falling": (closed, markdown),
        "16 prices, in any order, with newcomers": (opened, shuffled),
        "16 prices, falling, with newcomers": (opened, markdown),
    }
    repr(pp.fit_pool(_exact_log(JACKET, DAYS, 7, rng)).calendar())  # This pays for the imports.
    rows = []
    for name, (market, prices) in cases.items():
        log = pp.simulate_log(pp.Schedule(prices, np.ones(days)), market, rng=rng)
        started = time.process_time()
        fit = pp.fit_pool(log, arrivals=market is opened)
        fitted = time.process_time()
        repr(fit), repr(fit.calendar())
        seconds = [f"{end - started:.2f} s" for end in (fitted, time.process_time())]
        rows.append([name, str(len(fit.valuations)), *seconds])
    return markdown_table(["Log", "Rungs", "Fit", "With checks, intervals and calendar"], rows)


def _exact_log(market: pp.Market, days: int, period: int, rng: Random) -> pp.SalesLog:
    """A pool of exactly these sizes, offered each price for a quarter of `days`."""
    prices = np.repeat(market.valuations, days // period // 4)
    schedule = pp.Schedule(prices, np.full(len(prices), period))
    return pp.simulate_log(schedule, market.replace(horizon=days), rng=rng)


def _plain_test(fit: pp.PoolFit) -> bool:
    """The likelihood-ratio test against the best stream, at the same level, with no dispersion."""
    by_price = fit.log.units.reshape(4, -1)
    levels = optimize.isotonic_regression(by_price.mean(axis=1)).x[:, None]
    stream = (special.xlogy(by_price, levels) - levels - special.gammaln(by_price + 1)).sum()
    return bool(2 * (fit.log_likelihood - stream) > stats.chi2.ppf(0.95, 1))


def _calendar_hits(fits: list[pp.PoolFit], market: pp.Market) -> Iterator[tuple[bool, bool]]:
    for plan in (fit.calendar() for fit in fits if fit.depleting):
        revenue = pp.expected_revenue(plan.schedule, market)
        gain = revenue - pp.expected_revenue(pp.Schedule([plan.single_price], [DAYS]), market)
        yield _holds(plan.revenue_interval, revenue), _holds(plan.gain_interval, gain)


def _holds(interval: tuple[float, float], truth: float) -> bool:
    return bool(interval[0] <= truth <= interval[1])


TABLES = {
    "false-depletion": false_depletion,
    "coverage": coverage,
    "share": share,
    "forecasts": forecasts,
    "prices": many_prices,
    "speed": speed,
}
IN_THE_BOOK = ("false-depletion", "coverage", "share", "forecasts")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; all by default")
    names = parser.parse_args().tables or list(TABLES)
    if unknown := [name for name in names if name not in TABLES]:
        parser.error(f"no table is called {unknown[0]!r}; choose from {', '.join(TABLES)}")
    for name in names:
        table = TABLES[name]()
        print(table, end="\n\n", flush=True)
        if name in IN_THE_BOOK:
            publish(name, table)


if __name__ == "__main__":
    main()
