"""The results of chapter 15, and the policies that it prints."""

import math

import numpy as np
import pytest
from scipy import stats

import pool_pricing as pp
from tests.learning.chapters import function, random_market, thinnest_layer

without_the_rate = function(15, "without_the_rate")
with_stock = function(15, "with_stock")
two_prices = function(15, "two_prices")


def constant(market):
    top, bottom = market.valuations[[0, -1]]
    return (
        8 * top**3 * math.exp(2 * market.rate * market.horizon) / (bottom * thinnest_layer(market))
    )


def calm_regret(policy, market, runs):
    return pp.regret(policy, market, runs, rng=0, control_variate=True).mean


def test_the_hill_is_curved_and_a_used_price_has_many_takers():
    rng, closest = np.random.default_rng(0), math.inf
    for _ in range(200):
        k = rng.integers(2, 6)
        market = random_market(rng, k, 1000)
        best, unseen = pp.optimal_markdown(market), math.exp(-market.rate * market.horizon)
        first = np.flatnonzero(best.schedule.durations)[0]
        takers = market.sizes[: first + 1].sum()
        assert takers >= 1000 * unseen * market.valuations[-1] / market.valuations[0]
        durations = np.r_[np.zeros(first), market.horizon * rng.dirichlet(np.ones(k - first))]
        other = pp.Schedule(market.valuations, durations)
        distance = ((other.starts - best.schedule.starts) ** 2).sum()
        bound = takers * thinnest_layer(market) * market.rate**2 * unseen * distance / 2
        loss = best.revenue - pp.expected_revenue(other, market)
        assert loss >= bound - 1e-8
        closest = min(closest, loss / bound) if bound > 1e-6 else closest
    assert closest < 4


@pytest.mark.parametrize("wrong_rate", [False, True])
def test_a_wrong_estimate_costs_only_its_square(wrong_rate):
    rng = np.random.default_rng(1)
    for _ in range(150):
        k, size = rng.integers(2, 6), 10 ** rng.uniform(-6, 0)
        market = random_market(rng, k, 1000)
        sizes = (1 - size) * market.sizes + size * 1000 * rng.dirichlet(np.ones(k))
        drift = wrong_rate * size * rng.uniform(-0.5, 0.5)
        plan = pp.optimal_markdown(market.replace(sizes=sizes, rate=market.rate * (1 + drift)))
        best, error = pp.optimal_markdown(market), abs(sizes - market.sizes).sum()
        bound = constant(market) * (error + 1000 * abs(drift)) ** 2 / 1000
        if wrong_rate:
            bound *= 4 * math.exp(market.rate * market.horizon)
        else:
            moved = abs(plan.schedule.starts - best.schedule.starts).max()
            assert moved <= constant(market) * error / (2000 * market.rate * market.valuations[0])
        assert best.revenue - pp.expected_revenue(plan.schedule, market) <= bound + 1e-9


@pytest.mark.parametrize("seed", range(8))
def test_the_root_tuning_obeys_its_bound(seed):
    k, n = 2 + seed % 3, 2**52
    market = random_market(np.random.default_rng(seed), k, n)
    bound = (2 * market.valuations[0] * (k - 1) + 4 * constant(market) * (k - 1) ** 2) * n**0.5
    assert calm_regret(pp.LearnThenEarn("root"), market, 20) < bound
    assert bound < 0.1 * pp.optimal_markdown(market).revenue


@pytest.mark.parametrize("policy", [pp.LearnThenEarn("root"), without_the_rate])
def test_regret_grows_like_the_square_root(policy):
    markets = (pp.Market([100, 70, 40], [0.4 * n, 0.3 * n, 0.3 * n], 3) for n in (1e6, 1e14))
    small, large = (calm_regret(policy, market, 60) for market in markets)
    assert math.log(large / small, 1e8) == pytest.approx(1 / 2, abs=0.04)


def test_the_policy_without_the_rate_does_not_use_it():
    market = pp.Market([100, 70, 40], [400, 300, 300], 3)

    def misinformed(season):
        told = {"valuations": season.valuations, "customers": 1000, "horizon": 1}
        without_the_rate(pp.Season(rate=99, sell=season.post, **told))

    honest, misled = (pp.simulate(p, market, 10, rng=0) for p in (without_the_rate, misinformed))
    assert honest == misled


@pytest.mark.parametrize("seed", range(8))
def test_the_policy_with_stock_obeys_its_bound(seed):
    rng, k, n = np.random.default_rng(seed), 2 + seed % 4, 10**12
    market = random_market(rng, k, n).replace(stock=int(n * rng.uniform(0.02, 0.6)))
    bound = 8 * market.valuations[0] * (k * n**2) ** (1 / 3) * math.log(2 * k) ** 0.5
    fluid = pp.fluid_markdown(market).bound
    assert fluid - pp.simulate(with_stock, market, 8, rng=0).mean < bound < 0.1 * fluid


@pytest.mark.parametrize("n", [3, 20])
@pytest.mark.parametrize("rate", [1e-3, 3, 1e4])
def test_the_policies_finish_tiny_and_extreme_seasons(n, rate):
    market = pp.Market([100, 50], [1, n - 1], rate, horizon=2)
    scarce = [(with_stock, market.replace(stock=stock)) for stock in (0, 1, 50)]
    for policy, played in [(without_the_rate, market), (two_prices, market), *scarce]:
        assert pp.simulate(policy, played, 5, rng=0).revenues.max() <= 50 * (n + 1)


@pytest.mark.parametrize("seed", range(10))
def test_a_cut_that_depends_on_sales_earns_nearly_what_its_date_would(seed):
    rng = np.random.default_rng(seed)
    market = random_market(rng, 2, 60)
    market = market.replace(sizes=market.sizes + 1)
    (top, low), (high, rest), horizon = market.valuations, market.sizes, market.horizon
    dates = np.sort(rng.uniform(0, horizon, 2))
    # Cut at the first date if sales are poor, and otherwise at the second.
    first, second, *after, ever = -np.expm1(-market.rate * np.r_[dates, horizon - dates, horizon])
    sold = np.arange(high + 1)
    chance, late = stats.binom.pmf(sold, high, first), (sold > high * first).astype(int)
    dear = sold + late * (high - sold) * (second - first) / (1 - first)
    revenue = low * high * ever + chance @ ((top - low) * dear + low * rest * np.take(after, late))
    fixed = [pp.expected_revenue(pp.Schedule([top, low], [t, horizon - t]), market) for t in dates]
    spread = chance @ (dates[late] - chance @ dates[late]) ** 2
    bound = market.rate * (top - low) * math.sqrt(62 * spread / (1 - ever))
    assert 0 < abs(revenue - chance @ np.take(fixed, late)) <= bound


def test_two_prices_cuts_a_little_late():
    rng, n = np.random.default_rng(0), 10**6
    for seed in range(20):
        market = random_market(rng, 2, n)
        log = pp.simulate_log(two_prices, market, rng=seed)
        cut = log.durations[log.prices == market.valuations[0]].sum()
        late = cut - pp.optimal_markdown(market).schedule.durations[0]
        assert -1e-9 <= market.rate * late < 6 * (math.log(n) / n) ** (1 / 3)


def test_with_two_prices_regret_grows_like_the_cube_root():
    def scaled(n):
        high = round(n / (1 + math.exp(3)))
        market = pp.Market([100, 50], [high, n - high], 3)
        return calm_regret(two_prices, market, 10) / math.log(n) ** (2 / 3)

    assert math.log(scaled(10**13) / scaled(10**7), 1e6) == pytest.approx(1 / 3, abs=0.03)


@pytest.mark.parametrize(
    ("policy", "totals"),
    [
        (pp.LearnThenEarn("root"), [0.802, 0.9125, 0.9438, 1]),
        (without_the_rate, [0.9065, 0.9242, 0.9498, 1]),
    ],
)
def test_regret_keeps_to_the_square_root_on_the_hardest_mixes_found(policy, totals):
    def scaled(n):
        market = pp.Market([100, 80, 60, 40], np.diff(np.round(n * np.r_[0, totals])), 3)
        return pp.regret(policy, market, 1000, rng=0, control_variate=True).mean / math.sqrt(n)

    assert scaled(1e15) == pytest.approx(scaled(1e12), rel=0.2)
