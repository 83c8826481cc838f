"""Theorem 2C, and the discounting that it does not cover."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

import pool_pricing as pp

HALVES = pp.Market([100, 50], [500, 500], rate=3)


def discounted(prices, durations, market, delta):
    """Follow the waiting customers through the slots, in money of time 0."""
    waiting, total = market.sizes.astype(float), 0.0
    for price, duration in zip(prices, durations, strict=True):
        looking = market.rate * (market.valuations >= price)
        left = waiting * np.exp(-(looking + delta) * duration)
        total += price * (waiting - left) @ (looking / (looking + delta))
        waiting = left
    return total


def best_dates(prices, start, market, delta):
    scale = discounted(prices, start, market, delta)
    found = minimize(
        lambda x: -discounted(prices, x / x.sum(), market, delta) / scale,
        start,
        method="SLSQP",
        bounds=[(1e-12, 1)] * len(prices),
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
        tol=1e-13,
    )
    return -found.fun * scale


def test_the_recursion_agrees_with_literal_customers():
    path, market = pp.Schedule([50, 100, 50], [0.1, 0.5, 0.4]), HALVES.replace(sizes=[20_000] * 2)
    season = pp.simulate_customers(path, market, rng=0)
    paid = season.payments * np.exp(-2 * season.purchase_times)
    expected = discounted(path.prices, path.durations, market, 2)
    assert paid.sum() == pytest.approx(expected, abs=4 * paid.std() * len(paid) ** 0.5)


@pytest.mark.filterwarnings("ignore:Values in x were outside bounds")  # SLSQP, in older SciPy.
@pytest.mark.parametrize("seed", range(8))
def test_two_markdowns_in_a_row_never_beat_one(seed):
    rng = np.random.default_rng(seed)
    rate, delta = 10 ** rng.uniform(0, 1.3), 10 ** rng.uniform(-0.5, 1)
    market = pp.Market(rng.uniform(10, 100, 3), rng.integers(1, 500, 3), rate)
    prices = market.valuations
    markdown = best_dates(prices, np.full(3, 1 / 3), market, delta)
    for start in rng.dirichlet(np.ones(6), 2):
        assert best_dates(np.tile(prices, 2), start, market, delta) <= markdown * (1 + 1e-7)


def test_a_sudden_loss_of_value_makes_a_rise_better_than_every_markdown():
    def worth(prices, edges):
        schedule = pp.Schedule(prices, np.diff(edges))
        weights = np.where(edges[:-1] < 0.5, 1, 0.1)
        return pp.expected_sales(schedule, HALVES).sum(axis=0) @ (schedule.prices * weights)

    eighths = np.arange(9) / 8
    winner = max(product([100, 50], repeat=8), key=lambda path: worth(path, eighths))
    assert winner == (100, 100, 50, 50, 100, 50, 50, 50)
    for cut in np.arange(201) / 200:
        edges = np.unique([0, cut, 0.5, 1])
        assert worth(np.where(edges[:-1] < cut, 100, 50), edges) < worth(winner, eighths) - 10
