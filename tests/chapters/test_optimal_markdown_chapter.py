"""Chapter 4's printed code and its results on demand curves, cuts and costs."""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from scipy.optimize import minimize

import pool_pricing as pp
from tests.chapters.printed_code import functions_of

PRICES = [100, 80, 60, 40]
JACKET = pp.Market(PRICES, [200, 300, 250, 250], rate=3)


@pytest.fixture(scope="module")
def chapter():
    return functions_of("04-optimal-markdown")


def assert_optimal(chapter, market):
    durations = chapter.by_bisection(market, halvings=60)
    assert np.all(durations >= 0)
    assert durations.sum() == pytest.approx(market.horizon, rel=1e-12)
    best = pp.optimal_markdown(market).revenue
    assert chapter.revenue(durations, market) == pytest.approx(best, rel=1e-9, abs=0)
    return durations


@pytest.mark.parametrize("rate", [1e-20, 1e-12, 1e-4, 3, 40, 150, 800, 1e6])
@pytest.mark.parametrize(
    "sizes",
    [
        [200, 300, 250, 250],
        [0, 300, 250, 250],
        [200, 0, 0, 250],
        [200, 300, 250, 0],
        [0, 0, 7, 0],
        [0, 0, 0, 0],
        [1e18, 1, 1e-9, 1e18],
    ],
)
def test_bisection_copes_with_empty_groups_and_extreme_rates(chapter, sizes, rate):
    assert_optimal(chapter, pp.Market(PRICES, sizes, rate))


@pytest.mark.parametrize("halvings", [0, 1, 20, 200])
@pytest.mark.parametrize("rate", [1e-20, 0.1, 3, 40, 5000])
def test_bisection_gives_one_price_the_whole_season(chapter, rate, halvings):
    market = pp.Market([100], [500], rate, horizon=12)
    assert chapter.by_bisection(market, halvings) == pytest.approx([12])


@pytest.mark.parametrize("rate", [0.01, 3, 150, 1e4])
@pytest.mark.parametrize("top", [100, 500, 900])
def test_bisection_finds_the_date_of_proposition_4b(chapter, rate, top):
    cut = np.clip(0.5 + np.log(top / (1000 - top)) / (2 * rate), 0, 1)
    durations = assert_optimal(chapter, pp.Market([100, 50], [top, 1000 - top], rate))
    assert durations[0] == pytest.approx(cut, abs=1e-9)


def test_bisection_keeps_the_bounds_of_theorem_2_5_and_proposition_4e(chapter):
    rng = np.random.default_rng(0)
    for _ in range(60):
        k, halvings = rng.integers(1, 9), rng.integers(0, 25)
        sizes = 10 ** rng.uniform(-2, 6, k) * np.append(1, rng.random(k - 1) < 0.7)
        rate, horizon = 10 ** rng.uniform(-2, 3), 10 ** rng.uniform(-1, 1)
        market = pp.Market(10 ** rng.uniform(0, 3, k), sizes, rate, horizon=horizon)
        best, found = pp.optimal_markdown(market), chapter.by_bisection(market, halvings)
        assert found == pytest.approx(best.schedule.durations, abs=horizon / 2**halvings)
        allowed = rate * horizon * (1 + rate * horizon) / 2**halvings
        assert chapter.revenue(found, market) >= (1 - allowed - 1e-12) * best.revenue


@pytest.mark.parametrize(("rate", "horizon"), [(0.5, 1), (3, 1), (0.75, 12)])
def test_a_fine_ladder_approaches_proposition_4f_from_below(chapter, rate, horizon):
    rungs = np.arange(999, 0, -1) / 1000
    plan = pp.optimal_markdown(
        chapter.on_ladder(chapter.straight, rungs, rate).replace(horizon=horizon)
    )
    looks = rate * horizon
    assert 0 < looks / (4 + 2 * looks) - plan.revenue < 1e-6
    for t in np.linspace(0.01, 0.99, 9) * horizon:
        line = 1 - (1 + rate * t) / (2 + looks)
        assert plan.schedule.price_at(t) == pytest.approx(line, abs=1e-3)


@pytest.mark.parametrize(("rate", "cuts"), list(product([1, 3, 10], [0, 1, 2])))
def test_the_formula_for_few_cuts_matches_a_search_over_prices_and_dates(chapter, rate, cuts):
    def loss(x):
        prices, durations = np.sort(1 / (1 + np.exp(x[: cuts + 1])))[::-1], np.exp(x[cuts + 1 :])
        market = chapter.on_ladder(chapter.straight, prices, rate)
        return -chapter.revenue(durations / durations.sum(), market)

    found = -minimize(loss, np.linspace(-1, 2, 2 * cuts + 2), tol=1e-7).fun
    worth = 2 * (cuts + 1) * np.tanh(rate / (2 * (cuts + 1)))
    assert found == pytest.approx(worth / (4 + 2 * worth), rel=1e-6)


@pytest.mark.parametrize("cuts", [0, 1, 2, 5])
def test_the_best_schedule_with_few_cuts_matches_a_grid(chapter, cuts):
    plan = chapter.best_with_cuts(JACKET, cuts)
    grid = [np.diff([0, *t, 16]) / 16 for t in combinations_with_replacement(range(17), 3)]
    searched = max(chapter.revenue(d, JACKET) for d in grid if np.count_nonzero(d) <= cuts + 1)
    assert len(plan.schedule.prices) <= cuts + 1
    assert pp.expected_revenue(plan.schedule, JACKET) == pytest.approx(plan.revenue)
    assert searched - 1e-6 <= plan.revenue <= 1.002 * searched


@pytest.mark.parametrize("cost", [0, 30, 40, 50, 99])
def test_no_schedule_in_any_order_earns_a_larger_margin(chapter, cost):
    def margin(schedule):
        return pp.expected_sales(schedule, JACKET).sum(axis=0) @ (schedule.prices - cost)

    searched = max(margin(pp.Schedule(path, [0.2] * 5)) for path in product(PRICES, repeat=5))
    assert searched - 1e-6 <= margin(chapter.best_with_cost(JACKET, cost)) <= 1.01 * searched
