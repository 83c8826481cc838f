"""Theorems 12E, 12F and 19B to 19D. Those on the valley and the certificate are in planning/."""

import itertools

import numpy as np
import pytest
from scipy import optimize, stats

import pool_pricing as pp
from tests.chapters.printed_code import functions_of
from tests.open_markets import open_market

TWELVE = functions_of("12-arrivals")
NINETEEN = functions_of("19-learning-with-newcomers")


def leaky_market(seed, k):
    rng = np.random.default_rng(seed)
    market = open_market(rng, k)
    return market.replace(departure_rate=market.rate / rng.uniform(2, 40)), rng


def lottery_revenue(market, shares):
    """Follow one newcomer: her first suitable look races against her patience."""
    return sum(
        inflow
        * (shares[i:] @ market.valuations[i:])
        / (shares[i:].sum() + market.departure_rate / market.rate)
        for i, inflow in enumerate(market.arrivals)
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_best_lottery_is_the_one_that_a_general_solver_finds(seed):
    k = 2 + seed % 4
    market, _ = leaky_market(seed, k)
    shares, revenue = TWELVE.best_lottery(market)
    found = optimize.minimize(
        lambda f: -lottery_revenue(market, f / f.sum()) / revenue,
        np.ones(k),
        bounds=[(1e-12, None)] * k,
        tol=1e-12,
    )
    assert shares.sum() == pytest.approx(1)
    assert lottery_revenue(market, shares) == pytest.approx(revenue)
    assert -found.fun == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_long_run_is_what_one_more_cycle_adds(seed):
    market, rng = leaky_market(seed, 3)
    shares, period = rng.dirichlet(np.ones(3)), 1 / market.departure_rate

    def revenue(cycles):
        schedule = pp.Schedule(np.tile(market.valuations, cycles), np.tile(shares * period, cycles))
        return pp.expected_revenue(schedule, market.replace(horizon=cycles * period))

    added = (revenue(31) - revenue(30)) / period
    assert TWELVE.long_run(market, shares, period) == pytest.approx(added)


@pytest.mark.parametrize("seed", range(12))
def test_a_short_cycle_gains_its_period_times_the_slope(seed):
    k = 2 + seed % 4
    market, rng = leaky_market(seed, k)
    shares, period = rng.dirichlet(np.ones(k)), 1e-4 / market.rate
    lottery, slope = lottery_revenue(market, shares), TWELVE.slope(market, shares)
    gain = TWELVE.long_run(market, shares, period) - lottery
    assert gain == pytest.approx(slope * period, rel=0.01, abs=1e-9 * lottery)
    assert (slope > 1e-9 * lottery * market.rate) == (k > 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_double_test_is_unbiased_on_literal_customers(seed):
    rng, k = np.random.default_rng(seed), 2 + seed % 2
    market = open_market(rng, k)
    test = NINETEEN.double_test(market, market.horizon / (2 * k))
    edges = np.append(test.starts, market.horizon)
    seasons = (pp.simulate_customers(test, market, rng=rng) for _ in range(150))
    sales = [np.histogram(season.purchase_times, edges)[0] for season in seasons]
    estimates = np.linalg.solve(NINETEEN.by_kind(test, market), np.transpose(sales))
    errors = estimates.mean(axis=1) - np.append(market.sizes, market.arrivals)
    assert (abs(errors) <= 4.5 * stats.sem(estimates, axis=1)).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_quarter_of_the_test_doubles_one_error_and_multiplies_the_other_by_eight(seed):
    k = 1 + seed
    market = open_market(np.random.default_rng(seed), k)
    market = market.replace(sizes=market.sizes + 1)

    def deviations(share):
        """With Poisson sizes the counts are independent, with variances equal to their means."""
        design = NINETEEN.by_kind(NINETEEN.double_test(market, share * market.horizon), market)
        variances = design @ np.append(market.sizes, market.arrivals)
        return np.sqrt(np.linalg.inv(design) ** 2 @ variances)

    assert deviations(1e-6) / deviations(4e-6) == pytest.approx(np.repeat([2, 8], k), rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_worst_regret_of_the_double_test_grows_like_the_four_fifths_power(seed):
    rng, page = np.random.default_rng(seed), functions_of("19-learning-with-newcomers")
    prices = [100, rng.uniform(20, 80)]
    shop = pp.Market(prices, [0, 0], rng.uniform(2, 20), departure_rate=rng.uniform(0, 5))
    names, plans = page.study.__globals__, list(itertools.product(prices, repeat=6))
    names.update(shop=shop, plans=plans, mixes=rng.dirichlet(np.full(4, 0.5), 100))
    names.update(whole=np.array([page.earnings(plan, 0) for plan in plans]))
    names.update(moves=np.array([m for m in itertools.product([-1, 0, 1], repeat=4) if not sum(m)]))
    slope = np.log10(page.study(1e16)[-1] / page.study(1e12)[-1]) / 4
    assert slope == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize("m", [2500, 1e9])
@pytest.mark.parametrize("lively", [False, True])
def test_each_twin_has_its_stated_optimum_and_a_wrong_opening_costs_50m(m, lively):
    market = pp.Market([100, 40], [m, 3 * m], 3, arrivals=[6 * m * lively, 0])
    change = np.log(1.5) / 3 if lively else 0.5 - np.log(2) / 6
    first, second = (40, 100) if lively else (100, 40)
    best = pp.Schedule([first, second], [change, 1 - change])
    assert pp.optimality_gap(best, market) < 1e-9 * m
    rng, tau = np.random.default_rng(0), m ** (-1 / 3) / 4
    for _ in range(20):
        prices, lengths = rng.choice([100, 40], 5), tau * rng.dirichlet(np.ones(5))
        later = change + tau * rng.uniform(-1, 1)
        path = pp.Schedule([*prices, first, second], [*lengths, later - tau, 1 - later])
        lost = pp.expected_revenue(best, market) - pp.expected_revenue(path, market)
        assert lost >= 50 * m * lengths[prices != first].sum()


@pytest.mark.parametrize("seed", range(2))
def test_among_poisson_customers_a_policy_earns_what_its_path_is_worth(seed):
    rng = np.random.default_rng(seed)
    market = pp.Market([100, 40], rng.uniform(1, 3, 2), 4, arrivals=rng.uniform(1, 3, 2))

    def cut_if_idle(season):
        sold = season.post(100, 0.3)
        season.post(100 if sold else 40, 0.7)

    surprises = []
    for sizes in rng.poisson(market.sizes, (1500, 2)):
        log = pp.simulate_log(cut_if_idle, market.replace(sizes=sizes), rng=rng)
        worth = pp.expected_revenue(pp.Schedule(log.prices, log.durations), market)
        surprises.append(log.revenue - worth)
    assert abs(np.mean(surprises)) < 4 * stats.sem(surprises)


def test_no_event_tells_two_poisson_counts_apart_by_more_than_the_lemma_allows():
    rng, counts = np.random.default_rng(0), np.arange(2000)
    for mean in 10 ** rng.uniform(-2, 3, 50):
        extra = rng.uniform() * np.sqrt(mean)
        gaps = stats.poisson.pmf(counts, mean + extra) - stats.poisson.pmf(counts, mean)
        assert gaps.clip(0).sum() <= extra / (2 * np.sqrt(mean))
