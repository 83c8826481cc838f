"""The results of chapter 16."""

import functools
import itertools
import math

import numpy as np
import pytest
from scipy import special, stats

import pool_pricing as pp
from tests.learning.chapters import function, random_market, thinnest_layer


def kl(a, b):
    return special.rel_entr(a, b) + special.rel_entr(1 - a, 1 - b)


def kappa(market):
    share = market.sizes[0] / market.customers
    return share * thinnest_layer(market) * market.rate**2 * math.exp(-market.rate * market.horizon)


def test_the_divergence_of_coins_and_pinskers_inequality():
    rng = np.random.default_rng(0)
    a, b = rng.uniform(0.001, 0.999, (2, 2000))
    assert (kl(a, b) <= (a - b) ** 2 / (b * (1 - b))).all()
    assert (kl(a, b) <= (special.logit(a) - special.logit(b)) ** 2 / 8).all()
    p, q = rng.dirichlet(np.ones(4), (2, 2000))
    assert (abs(p - q).sum(axis=1) / 2 <= np.sqrt(stats.entropy(p, q, axis=1) / 2)).all()


def test_divergence_counts_the_expected_tosses():
    # Toss until the first head, or six times.
    p, q = (np.r_[a * (1 - a) ** np.arange(6), (1 - a) ** 6] for a in (0.3, 0.45))
    assert stats.entropy(p, q) == pytest.approx(p @ [1, 2, 3, 4, 5, 6, 6] * kl(0.3, 0.45))


@pytest.mark.parametrize("visitors", [1, 2, 7, 100, 3000])
def test_the_best_informed_seller_obeys_the_streams_bound(visitors):
    gap, seen = 1 / (6 * visitors**0.5), np.arange(visitors)
    wrong = stats.binom.cdf(seen / 2, seen, 0.5 + gap) + stats.binom.sf(seen / 2, seen, 0.5 - gap)
    assert 1 / 24 <= gap * wrong.sum() / visitors**0.5 < 5 / 24


def test_a_policy_earns_what_its_path_would_with_one_customer_absent():
    prices, shares, rate, early = [100, 70, 40], np.array([0.5, 0.2, 0.3]), 3, 0.3

    def path(sold):
        return pp.Schedule([70, [100, 40, 70, 100][sold]], [early, 1 - early])

    def policy(season):
        season.post(path(season.post(70, early)).prices[1], season.time_left)

    chances = stats.binom.pmf(range(3), 2, 0.7 * -math.expm1(-rate * early))
    average = pp.Market(prices, 3 * shares, rate)
    exact = chances @ [pp.expected_revenue(path(sold), average) for sold in range(3)]
    rng = np.random.default_rng(0)
    draws = zip(
        *np.unique(rng.multinomial(3, shares, 2500), axis=0, return_counts=True), strict=True
    )
    played = [pp.simulate(policy, average.replace(sizes=s), runs, rng=rng) for s, runs in draws]
    revenues = np.concatenate([result.revenues for result in played])
    assert abs(revenues.mean() - exact) < 4 * stats.sem(revenues)


def test_time_on_the_wrong_side_of_a_date_costs():
    rng, closest = np.random.default_rng(0), math.inf
    for _ in range(200):
        market = random_market(rng, rng.integers(2, 6), 1000)
        top, best = market.valuations[0], pp.optimal_markdown(market)
        prices = rng.choice([*market.valuations, *rng.uniform(0, 1.2 * top, 2)], 6)
        path = pp.Schedule(prices, market.horizon * rng.dirichlet(np.ones(6)))
        area = 0
        for price, date in zip(market.valuations[1:], best.schedule.starts[1:], strict=True):
            edges = np.r_[path.starts, market.horizon] - date
            late, soon = np.diff(edges.clip(min=0) ** 2), -np.diff(edges.clip(max=0) ** 2)
            area += np.where(prices > price, late, soon).sum() / 2
        loss = (best.revenue - pp.expected_revenue(path, market)) / 1000
        assert loss >= kappa(market) * area - 1e-10
        closest = min(closest, loss / max(kappa(market) * area, 1e-9)) if loss > 1e-6 else closest
    assert closest < 3


@pytest.mark.parametrize("seed", range(6))
def test_even_a_seller_who_sees_the_early_sales_in_advance_obeys_the_cube_root_bound(seed):
    n, market = 2000, random_market(np.random.default_rng(seed), 2, 1)
    (top, low), rate, horizon = market.valuations, market.rate, market.horizon
    date, share = n ** (-1 / 3) / rate, low / (low + (top - low) * math.exp(rate * horizon))
    highs = special.expit(special.logit(share) + np.array([0, 2 * rate * date]))
    twins = [market.replace(sizes=[high, 1 - high]) for high in highs]
    plans = [pp.optimal_markdown(twin) for twin in twins]
    assert [plan.schedule.durations[0] for plan in plans] == pytest.approx([0, date], abs=1e-9)
    # Revenue is linear in the sizes, so her best plan is the best for the twins' weighted sum.
    sales = stats.binom(n - 1, -math.expm1(-rate * date) * highs)
    chances = sales.pmf(np.arange(sales.isf(1e-12)[1])[:, None])
    weighted = np.column_stack([chances @ highs, chances @ (1 - highs)])
    earned = sum(pp.optimal_markdown(market.replace(sizes=sizes)).revenue for sizes in weighted)
    regret = n * (plans[0].revenue + plans[1].revenue - earned) / 2
    bound = share * thinnest_layer(market) * math.exp(-rate * horizon) * n ** (1 / 3) / 32
    assert bound == pytest.approx(n * kappa(twins[0]) * date**2 / 32)
    assert regret >= bound


@pytest.mark.parametrize("seed", range(10))
def test_the_recipe_gives_a_market_whose_first_cut_moves(seed):
    market = random_market(np.random.default_rng(seed), 4, 1)
    durations = market.horizon * np.array([5, 5, 2, 4]) / 16
    u, z = market.valuations.copy(), np.zeros(4)
    for m in 3, 2, 1, 0:
        z[m] = math.exp(market.rate * durations[m]) / u[m]
        if m:
            u[m - 1] = market.valuations[m - 1] - market.valuations[m] + 1 / z[m]
    sizes, b = z - np.r_[0, 1 / u[:-1]], z + np.r_[0, 1 / u[:-1]]
    here, there = (
        pp.optimal_markdown(market.replace(sizes=sizes + step * np.array([0, 0, 1, -1]))).schedule
        for step in (0, 1e-7)
    )
    assert here.durations == pytest.approx(durations)
    # The multiplier of time rises with 1/b_3 − 1/b_4, and brings the first cut forward.
    assert (
        0.01 < (here.starts[1] - there.starts[1]) * market.rate / 1e-7 / (1 / b[2] - 1 / b[3]) < 1
    )


@pytest.mark.parametrize("seed", range(5))
def test_regret_is_the_integral_of_what_each_moment_loses(seed):
    """The identity in the proof of Lemma 16K, for a fixed path."""
    rng = np.random.default_rng(seed)
    market, moments = random_market(rng, 3, 1000), 20_000
    best, step = pp.optimal_markdown(market), market.horizon / moments
    path = pp.Schedule(rng.choice(market.valuations, 4), [market.horizon / 4] * 4)
    times = step * (np.arange(moments) + 0.5)
    prices = np.array([best.schedule.price_at(times), path.price_at(times)])[:, :, None]
    rates = market.rate * (prices <= market.valuations)
    waiting = np.exp(-step * (rates.cumsum(axis=1) - rates / 2))
    later = (step * rates[0] * waiting[0] * prices[0])[::-1].cumsum(axis=0)[::-1] / waiting[0]
    ideal, real = step * (market.sizes * waiting[1] * rates * (prices - later)).sum(axis=(1, 2))
    exact = best.revenue - pp.expected_revenue(path, market)
    assert ideal - real == pytest.approx(exact, abs=3e-4 * best.revenue)


@pytest.mark.parametrize("sizes", [[0, 0, 10], [10, 0, 0], [3, 3, 4], [5, 0, 5], [1, 4, 5], [3, 7]])
def test_learning_just_in_time_loses_little(sizes):
    market = pp.Market([100, 70, 40][: len(sizes)], 10**6 * np.array(sizes), 1.5, horizon=2)
    result = pp.regret(function(16, "just_in_time"), market, 1, rng=0, control_variate=True)
    assert abs(result.mean) < 5e-4 * result.optimum


@pytest.mark.slow
def test_with_three_prices_regret_grows_like_the_cube_root():
    policy = function(16, "just_in_time")

    def scaled(n):
        market = pp.Market([100, 70, 40], [2 * n // 10, n // 10, 7 * n // 10], 3)
        return pp.regret(policy, market, 4, rng=0, control_variate=True).mean / math.log(n) ** (
            2 / 3
        )

    assert math.log(scaled(10**13) / scaled(10**8), 1e5) == pytest.approx(1 / 3, abs=0.04)


@pytest.mark.parametrize("mix", [[3, 5, 2], [2, 6, 2], [3, 4, 3], [4, 4, 2]])
def test_a_first_cut_that_is_earliest_inside_the_box_is_not_missed(mix):
    n = 10**12
    market = pp.Market([100, 70, 40], np.array(mix) * (n // 10), 3)
    result = pp.regret(function(16, "just_in_time"), market, 1, rng=0, control_variate=True)
    assert result.mean < 100 * n ** (1 / 3) * math.log(n) ** (2 / 3)


def test_the_corners_alone_lose_a_fixed_amount_for_each_customer():
    policy = functools.partial(function(16, "just_in_time"), searches=[function(16, "corners")])
    for n in 10**9, 10**13:
        market = pp.Market([100, 70, 40], np.array([3, 5, 2]) * (n // 10), 3)
        assert 1e-3 < pp.regret(policy, market, 4, rng=0, control_variate=True).mean / n < 0.1


@pytest.mark.slow
@pytest.mark.parametrize(("prices", "rate"), [([100, 70, 40], 3), ([9, 8, 2], 1), ([5, 2, 1], 6)])
def test_no_mix_of_three_prices_loses_a_fixed_amount_for_each_customer(prices, rate):
    policy, n = function(16, "just_in_time"), 10**12
    for totals in itertools.combinations_with_replacement(range(0, n + 1, n // 5), 2):
        market = pp.Market(prices, np.diff([0, *totals, n]), rate)
        lost = pp.regret(policy, market, 1, rng=0, control_variate=True).mean
        assert lost < 10 * prices[0] * n ** (1 / 3) * math.log(n) ** (2 / 3)


def test_the_border_between_two_prices_ignores_the_total_that_they_do_not_reveal():
    """The two steps in the proof of Lemma 16L."""
    rng, seen = np.random.default_rng(0), set()
    for _ in range(200):
        market = random_market(rng, 3, 1000)
        durations = pp.optimal_markdown(market).schedule.durations
        for skipped in np.flatnonzero(durations[:2] == 0):
            # Members of a group whose price is skipped move down to the next group.
            sizes = market.sizes.copy()
            sizes[skipped : skipped + 2] += rng.random() * sizes[skipped] * np.array([-1, 1])
            moved = pp.optimal_markdown(market.replace(sizes=sizes)).schedule.durations
            assert moved == pytest.approx(durations, abs=1e-9)
            seen |= {skipped} if market.sizes[skipped] else set()
    assert seen == {0, 1}
