"""Arrivals and departures: the exact formula, both simulators, and the search for calendars."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

import pool_pricing as pp

BARGAINS = pp.Market([100, 40], [0, 100], rate=10, arrivals=[100, 0])
BUSY = pp.Market([100, 40], [0, 0], rate=40, arrivals=[100, 300], departure_rate=3)
ZIGZAG = pp.Schedule([55, 100, 120, 30, 80], [0.2, 0.3, 0.1, 0.1, 0.3])
SMALL = pp.Market([100, 80, 40], [4, 6, 8], rate=3)
OPEN_MARKETS = [
    SMALL.replace(arrivals=[6, 0, 9]),
    SMALL.replace(departure_rate=2),
    SMALL.replace(arrivals=[6, 3, 9], departure_rate=2),
]


def equal_slots(prices):
    return pp.Schedule(prices, np.full(len(prices), 1 / len(prices)))


def random_market(random, groups):
    return pp.Market(
        random.uniform(10, 100, groups),
        random.uniform(0, 100, groups) * random.choice([0, 0.2, 1]),
        rate=10 ** random.uniform(0, 2),
        arrivals=random.uniform(0, 100, groups),
        departure_rate=random.choice([0, 1, 3, 10]),
    )


def best_revenue(market, slots, prune=False):
    """Extend every calendar slot by slot. Pruning is exact for two prices, where calendars differ
    only in their takings and in the number of low-valuation customers whom they leave waiting."""
    takings, waiting, length = np.zeros(1), market.sizes[None, :], market.horizon / slots
    for _ in range(slots):
        branches = []
        for price in market.valuations:
            buying = market.rate * (market.valuations >= price)
            leaving = buying + market.departure_rate + 1e-300
            stay = -np.expm1(-leaving * length) / leaving
            after = waiting * np.exp(-leaving * length) + market.arrivals * stay
            sales = (waiting + market.arrivals * length - after) @ (buying / leaving)
            branches.append((takings + price * sales, after))
        takings, waiting = (np.concatenate(part) for part in zip(*branches, strict=True))
        if prune:
            order = np.lexsort((-takings, -waiting[:, 1]))
            keep = order[takings[order] >= np.maximum.accumulate(takings[order])]
            worth = takings[keep] + market.valuations[1] * waiting[keep, 1]
            keep = keep[worth > np.maximum.accumulate(np.append(worth, -1)[::-1])[-2::-1]]
            takings, waiting = takings[keep], waiting[keep]
    return takings.max()


@pytest.mark.parametrize(
    ("market", "prices", "revenue", "best_markdown"),
    [
        (BARGAINS, [40] * 2 + [100] * 10, 11_731.22, 11_244.66),
        (BUSY, [100, 40] * 6, 16_227.47, 14_975.73),
    ],
)
def test_a_rising_price_beats_every_markdown(market, prices, revenue, best_markdown):
    markdowns = [equal_slots([100] * high + [40] * (12 - high)) for high in range(13)]
    best = max(pp.expected_revenue(markdown, market) for markdown in markdowns)
    assert best == pytest.approx(best_markdown, abs=0.005)
    assert pp.expected_revenue(equal_slots(prices), market) == pytest.approx(revenue, abs=0.005)
    assert pp.search_calendar(market).schedule.prices.tolist() == prices


@pytest.mark.parametrize(
    "market", [*OPEN_MARKETS, OPEN_MARKETS[2].replace(rate=1e-5, departure_rate=1e-5)]
)
def test_formula_matches_the_differential_equation(market):
    state, expected = np.append(market.sizes, np.zeros(3)), []
    for price, duration in zip(ZIGZAG.prices, ZIGZAG.durations, strict=True):

        def change(_, state, price=price):
            buying = market.rate * (market.valuations >= price) * state[:3]
            return np.append(market.arrivals - market.departure_rate * state[:3] - buying, buying)

        state[3:] = 0
        state = integrate.solve_ivp(change, (0, duration), state, rtol=1e-10, atol=1e-14).y[:, -1]
        expected.append(state[3:].copy())
    np.testing.assert_allclose(pp.expected_sales(ZIGZAG, market).T, expected, rtol=1e-7)


@pytest.mark.parametrize("market", OPEN_MARKETS)
def test_formula_matches_every_simulator(market):
    exact = pp.expected_revenue(ZIGZAG, market)
    random = np.random.default_rng(0)
    literal = [pp.simulate_customers(ZIGZAG, market, rng=random).revenue for _ in range(600)]
    assert abs(np.mean(literal) - exact) < 4 * stats.sem(literal)
    for policy, runs in [(lambda season: season.follow(ZIGZAG), 300), (ZIGZAG, 40_000)]:
        result = pp.simulate(policy, market, runs, rng=0)
        assert abs(result.mean - exact) < 4 * result.standard_error
    assert np.std(literal) == pytest.approx(result.revenues.std(), rel=0.1)


@pytest.mark.parametrize("turnover", [0.1, 3, 100, 1e6])
def test_fast_turnover_makes_a_stream(turnover):
    market = SMALL.replace(arrivals=turnover * SMALL.sizes, departure_rate=turnover)
    willing = (SMALL.valuations >= ZIGZAG.prices[:, None]) @ SMALL.sizes
    stream = SMALL.rate * (ZIGZAG.prices * willing) @ ZIGZAG.durations
    share = pp.expected_revenue(ZIGZAG, market) / stream
    assert turnover / (turnover + SMALL.rate) <= share <= 1


@pytest.mark.parametrize("period", [1, 0.25, 0.05])
def test_recurring_sales_approach_their_ceiling(period):
    share = 0.3

    def revenue(cycles):
        schedule = pp.Schedule([100, 40] * cycles, [period * (1 - share), period * share] * cycles)
        return pp.expected_revenue(schedule, BUSY.replace(horizon=period * cycles))

    ceiling = (100 - 60 * share) * 100 * 40 / 43 + 40 * 300 * 40 * share / (3 + 40 * share)
    assert 0 < ceiling - (revenue(201) - revenue(200)) / period <= 40 * 3 * 300 * period


def test_the_reference_search_agrees_with_trying_every_calendar():
    market = BUSY.replace(sizes=[20, 50])
    calendars = map(equal_slots, itertools.product([100, 40], repeat=6))
    best = max(pp.expected_revenue(calendar, market) for calendar in calendars)
    assert best_revenue(market, 6) == pytest.approx(best)
    assert best_revenue(market, 14, prune=True) == pytest.approx(best_revenue(market, 14))


@pytest.mark.parametrize("markets", [6, pytest.param(100, marks=pytest.mark.slow)])
@pytest.mark.parametrize(("groups", "slots"), [(1, 3), (2, 1), (2, 14), (3, 10), (4, 8), (6, 6)])
def test_search_matches_brute_force(groups, slots, markets):
    random = np.random.default_rng([groups, slots])
    for _ in range(markets):
        market = random_market(random, groups)
        found = pp.search_calendar(market, slots)
        assert found.revenue == pytest.approx(best_revenue(market, slots), rel=1e-9)
        assert found.revenue == pytest.approx(pp.expected_revenue(found.schedule, market))


@pytest.mark.parametrize("markets", [5, pytest.param(100, marks=pytest.mark.slow)])
def test_search_nearly_matches_an_exact_method_on_a_year_of_weeks(markets):
    random = np.random.default_rng(1)
    for _ in range(markets):
        market = random_market(random, 2)
        best = best_revenue(market, 52, prune=True)
        assert pp.search_calendar(market, 52).revenue == pytest.approx(best, rel=1e-5)


def test_search_finds_the_optimal_markdown_of_a_closed_pool():
    market = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=1.5, horizon=2)
    found, best = pp.search_calendar(market, 60), pp.optimal_markdown(market)
    assert found.schedule.is_markdown
    assert 0.9999 * best.revenue < found.revenue <= best.revenue
    assert found == pp.search_calendar(market, 60)
    assert "Best schedule found" in found._repr_html_()


def test_search_of_an_empty_market_earns_nothing():
    assert pp.search_calendar(SMALL.replace(sizes=[0, 0, 0])).revenue == 0


@pytest.mark.parametrize("slots", [0, 2.5, "12", None, 10**9])
def test_search_refuses_bad_slots(slots):
    with pytest.raises(ValueError, match="slots is"):
        pp.search_calendar(BUSY, slots)
