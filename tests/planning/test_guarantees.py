"""Competitive ratios: each formula against a search, a general solver or a simulation."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog, minimize

import pool_pricing as pp

JACKET = [100, 80, 60, 40]


def random_markets(count, seed):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        k = rng.integers(1, 7)
        sizes = rng.exponential(100, k) * (rng.random(k) < 0.7)
        sizes[rng.integers(k)] += 1
        rate, horizon = 10 ** rng.uniform(-2, 1.5), rng.uniform(0.5, 2)
        yield pp.Market(10 ** rng.uniform(0, 2, k), sizes, rate, horizon), rng


def random_schedule(market, rng, *, markdown):
    prices = rng.choice([*market.valuations, *rng.uniform(0, 110, 3)], 6)
    prices[0] = market.valuations[-1]
    prices = np.sort(prices)[::-1] if markdown else rng.permutation(prices)
    shares = rng.dirichlet(np.ones(6)) * (rng.random(6) < 0.8) + [0, 0, 0, 0, 0, 0.01]
    return pp.Schedule(prices, shares / shares.sum() * market.horizon)


def share_of_optimum(schedule, market):
    return pp.expected_revenue(schedule, market) / pp.optimal_markdown(market).revenue


def group_shares(schedule, valuations, rate):
    markets = [pp.Market([value], [1], rate, schedule.horizon) for value in valuations]
    return np.array([share_of_optimum(schedule, market) for market in markets])


def test_jacket_reference_values():
    paper, minimax = pp.competitive_markdown(JACKET), pp.minimax_markdown(JACKET, rate=3)
    assert paper.schedule.durations == pytest.approx(np.array([12, 15, 20, 60]) / 107)
    assert paper.ratio == pytest.approx(60 / 107)
    assert pp.worst_case_ratio(paper.schedule, JACKET, rate=3) == pytest.approx(0.726010, abs=1e-6)
    durations = [0.150061, 0.178977, 0.222211, 0.448751]
    assert minimax.schedule.durations == pytest.approx(durations, abs=1e-6)
    assert minimax.ratio == pytest.approx(0.778548, abs=1e-6)


@pytest.mark.parametrize("markdown", [True, False])
def test_the_worst_market_has_one_group(markdown):
    for market, rng in random_markets(100, seed=0):
        schedule = random_schedule(market, rng, markdown=markdown)
        ratio = pp.worst_case_ratio(schedule, market.valuations, market.rate)
        assert ratio == pytest.approx(group_shares(schedule, market.valuations, market.rate).min())
        assert share_of_optimum(schedule, market) >= ratio - 1e-12


def test_worst_case_ratio_matches_a_search_over_whole_markets():
    schedule = pp.Schedule([60, 100, 35, 80], [0.1, 0.3, 0.5, 0.1])
    mixes = [mix for mix in itertools.product(range(4), repeat=4) if any(mix)]
    found = min(share_of_optimum(schedule, pp.Market(JACKET, mix, rate=2)) for mix in mixes)
    assert pp.worst_case_ratio(schedule, JACKET, rate=2) == pytest.approx(found)


def test_worst_case_ratio_matches_simulated_customers():
    schedule = pp.Schedule([40, 100, 60], [0.5, 0.3, 0.2])
    season = pp.simulate_customers(schedule, pp.Market(JACKET, [20_000] * 4, rate=3), rng=0)
    shares = [season.payments[season.valuations == v] / (v * -math.expm1(-3)) for v in JACKET]
    worst = min(shares, key=np.mean)
    error = worst.std() / math.sqrt(len(worst))
    assert pp.worst_case_ratio(schedule, JACKET, 3) == pytest.approx(worst.mean(), abs=4 * error)


def test_no_policy_beats_the_upper_bound():
    for market, _ in random_markets(200, seed=1):
        assert pp.optimal_markdown(market).revenue <= pp.upper_bound(market) * (1 + 1e-12)

    def drop_after_a_sale(season):
        price = 100
        while season.time_left > 0:
            if season.post(price, min(0.1, season.time_left)):
                price = 50

    market = pp.Market([100, 50], [1, 1], rate=3)
    adaptive = pp.simulate(drop_after_a_sale, market, runs=500, rng=0)
    assert adaptive.mean + 3 * adaptive.standard_error < pp.upper_bound(market)


def test_the_upper_bound_is_attained_by_a_single_group():
    market = pp.Market(JACKET, [0, 7, 0, 0], rate=0.7, horizon=2)
    assert pp.optimal_markdown(market).revenue == pytest.approx(pp.upper_bound(market))


def test_linear_surrogates_are_the_tangents_at_rate_zero():
    for market, rng in random_markets(50, seed=2):
        schedule, slow = random_schedule(market, rng, markdown=False), market.replace(rate=1e-9)
        scale = market.rate / slow.rate
        tangent = scale * pp.expected_revenue(schedule, slow)
        assert pp.linear_revenue(schedule, market) == pytest.approx(tangent)
        assert pp.linear_upper_bound(market) == pytest.approx(scale * pp.upper_bound(slow))


def test_linear_revenue_is_what_a_stream_pays():
    market = pp.Market(JACKET, [200, 300, 250, 250], rate=3)
    schedule = pp.Schedule([60, 120, 80], [0.3, 0.2, 0.5])
    revenues = [pp.simulate_stream(schedule, market, rng=seed).revenue for seed in range(100)]
    error = np.std(revenues) / 10
    assert pp.linear_revenue(schedule, market) == pytest.approx(np.mean(revenues), abs=4 * error)


def test_a_prohibitive_price_adds_nothing_to_linear_revenue():
    market = pp.Market([50], [2], rate=3, horizon=10)
    assert pp.linear_revenue(pp.Schedule([1e308, 40], [5, 5]), market) == 3 * 5 * 40 * 2


def test_linearising_lowers_the_ratio_of_a_markdown():
    for market, rng in random_markets(300, seed=3):
        schedule = random_schedule(market, rng, markdown=True)
        linear = pp.linear_revenue(schedule, market) / pp.linear_upper_bound(market)
        assert pp.expected_revenue(schedule, market) / pp.upper_bound(market) >= linear - 1e-12


def test_linearising_can_raise_the_ratio_of_a_rising_schedule():
    market, rising = pp.Market([100], [1], rate=10), pp.Schedule([40, 100], [0.5, 0.5])
    assert pp.linear_revenue(rising, market) / pp.linear_upper_bound(market) == pytest.approx(0.7)
    assert pp.expected_revenue(rising, market) / pp.upper_bound(market) < 0.41


def test_competitive_markdown_solves_the_linear_programme():
    for market, _ in random_markets(30, seed=4):
        values, k = market.valuations, len(market.valuations)
        solution = linprog(
            [0] * k + [-1],
            A_ub=np.column_stack([-np.triu(values / values[:, None]), np.ones(k)]),
            b_ub=np.zeros(k),
            A_eq=[[1] * k + [0]],
            b_eq=[1],
        ).x
        plan = pp.competitive_markdown(values, horizon=market.horizon)
        assert plan.schedule.durations == pytest.approx(solution[:k] * market.horizon, abs=1e-7)
        assert plan.ratio == pytest.approx(solution[k])


def test_competitive_markdown_earns_one_kth_of_the_optimum():
    for market, _ in random_markets(300, seed=5):
        plan = pp.competitive_markdown(market.valuations, horizon=market.horizon)
        assert share_of_optimum(plan.schedule, market) >= plan.ratio - 1e-12
        assert plan.ratio >= 1 / len(market.valuations)


def test_competitive_markdown_meets_the_logarithmic_bound():
    for market, _ in random_markets(300, seed=6):
        values = market.valuations
        plan = pp.competitive_markdown(values, horizon=market.horizon)
        bound = 1 / (1 + math.log(values[0] / values[-1]))
        assert share_of_optimum(plan.schedule, market) >= bound - 1e-12
        assert plan.ratio >= bound
    dense = pp.competitive_markdown(np.geomspace(1, math.e**3, 10_000))
    assert dense.ratio == pytest.approx(1 / 4, rel=1e-3)


@pytest.mark.parametrize("count", [1, 2, 5, 40])
def test_the_core_set_covers_a_whole_range(count):
    prices = pp.core_set([100, 25, 70], count)
    assert len(prices) == count
    promised = 1 / (1 + count * (4 ** (1 / count) - 1))
    schedule = pp.competitive_markdown(prices).schedule
    everyone = np.linspace(25, 100, 2000)
    assert pp.worst_case_ratio(schedule, everyone, rate=1e-9) == pytest.approx(promised)
    assert pp.worst_case_ratio(schedule, everyone, rate=3) >= promised - 1e-12
    assert promised < 1 / (1 + math.log(4))


def test_the_core_set_of_one_valuation_is_that_valuation():
    assert pp.core_set([0.3, 0.3], 7).tolist() == [0.3]
    assert pp.core_set([1 / 3], 7).tolist() == [1 / 3]
    assert pp.core_set([2 / 3], 7).tolist() == [2 / 3]


def test_a_customer_whose_valuation_is_a_rung_buys_at_that_rung():
    schedule = pp.competitive_markdown(pp.core_set([10, 160], 4)).schedule
    assert pp.expected_revenue(schedule, pp.Market([80], [1], rate=1000)) == pytest.approx(80)


@pytest.mark.parametrize("lowest", [1 / 3, 2 / 3])
def test_the_bottom_rung_is_exactly_the_lowest_valuation(lowest):
    assert pp.core_set([lowest, 7], 5)[-1] == lowest


def test_every_schedule_leaves_some_group_short_of_time():
    for market, rng in random_markets(100, seed=10):
        k, step = len(market.valuations), rng.uniform(0.01, 0.3)
        values, looks = 100 * step ** np.arange(k), market.rate * market.horizon
        market = market.replace(valuations=values, sizes=market.sizes)
        ceiling = math.expm1(-looks / k) / math.expm1(-looks) + step
        best = pp.minimax_markdown(values, market.rate, market.horizon).schedule
        for schedule in best, random_schedule(market, rng, markdown=False):
            assert group_shares(schedule, values, market.rate).min() <= ceiling


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_far_apart_prices_and_rare_looks_force_one_kth(k):
    slack, rng = 0.02, np.random.default_rng(7)
    values, rate = (slack / 2) ** np.arange(k), slack / 2
    rivals = [pp.minimax_markdown(values, rate).schedule, pp.Schedule(values, np.ones(k) / k)]
    for _ in range(30):
        prices = rng.permutation([*values, *(values * rng.uniform(0.5, 1.1, k))])
        rivals.append(pp.Schedule(prices, rng.dirichlet(np.ones(2 * k))))
    best = max(group_shares(schedule, values, rate).min() for schedule in rivals)
    assert 1 / k - 1e-12 <= best <= 1 / k + slack


def test_far_apart_prices_at_a_fixed_rate_allow_more_than_one_kth():
    plan = pp.minimax_markdown(1e-9 ** np.arange(4), rate=3)
    assert plan.ratio == pytest.approx(math.expm1(-3 / 4) / math.expm1(-3))


@pytest.mark.parametrize(("values", "rate"), [(JACKET, 3), ([9, 2], 0.2), ([50, 49, 3], 8)])
def test_minimax_markdown_matches_a_general_solver(values, rate):
    k = len(values)

    def margins(x):
        return group_shares(pp.Schedule(values, x[:k].clip(0)), values, rate) - x[k]

    found = minimize(
        lambda x: -x[k],
        np.append(np.ones(k) / k, 0),
        method="SLSQP",
        bounds=[(0, 1)] * (k + 1),
        constraints=[
            {"type": "ineq", "fun": margins},
            {"type": "eq", "fun": lambda x: x[:k].sum() - 1},
        ],
        tol=1e-12,
    ).x
    plan = pp.minimax_markdown(values, rate)
    assert plan.ratio == pytest.approx(found[k], abs=1e-8)
    assert plan.schedule.durations == pytest.approx(found[:k], abs=1e-6)


def test_the_minimax_markdown_is_optimal_on_the_hardest_market():
    for market, _ in random_markets(100, seed=8):
        market = market.replace(rate=min(market.rate, 5))
        values = market.valuations
        plan = pp.minimax_markdown(values, market.rate, market.horizon)
        share = plan.ratio * -math.expm1(-market.rate * market.horizon)
        sizes = 1 / (values * (1 - share))
        sizes[1:] -= 1 / (values[:-1] - share * values[1:])
        hardest = market.replace(valuations=market.valuations, sizes=sizes)
        best = pp.optimal_markdown(hardest)
        assert best.schedule.durations == pytest.approx(plan.schedule.durations, abs=1e-6)
        assert best.revenue / pp.upper_bound(hardest) == pytest.approx(plan.ratio)
        assert pp.optimal_markdown(market).revenue / pp.upper_bound(market) >= plan.ratio - 1e-12


def test_the_minimax_ratio_lies_between_its_bounds():
    for market, _ in random_markets(200, seed=9):
        values, looks = market.valuations, market.rate * market.horizon
        paper = pp.competitive_markdown(values, horizon=market.horizon)
        ratio = pp.minimax_markdown(values, market.rate, market.horizon).ratio
        low, high = np.expm1(-looks * np.array([1 / len(values), paper.ratio])) / np.expm1(-looks)
        assert low - 1e-12 <= ratio <= high + 1e-12
        if len(values) > 1:
            assert paper.ratio < pp.worst_case_ratio(paper.schedule, values, market.rate) < ratio


@pytest.mark.parametrize("looks", [1e-300, 1e-20, 1e-9, 1e-3, 1, 40, 800, 1e6, 1e18, 1e300])
@pytest.mark.parametrize(
    "values",
    [[7], JACKET, [1, 1 + 3e-16, 2], [1e300, 1, 1e-300], np.linspace(1, 100, 2000)],
    ids=["one", "jacket", "close", "far", "many"],
)
def test_minimax_markdown_holds_at_every_scale(values, looks):
    plan = pp.minimax_markdown(values, rate=looks / 2, horizon=2)
    assert plan.schedule.horizon == pytest.approx(2, rel=1e-12)
    assert pp.competitive_markdown(values).ratio - 1e-12 <= plan.ratio <= 1
    exact = pp.worst_case_ratio(plan.schedule, values, looks / 2)
    assert plan.ratio == pytest.approx(exact, rel=1e-11)


def test_minimax_markdown_runs_from_the_papers_schedule_to_equal_slots():
    rare = pp.minimax_markdown(JACKET, rate=1e-200, horizon=1e-200)
    assert rare.schedule.durations / 1e-200 == pytest.approx(np.array([12, 15, 20, 60]) / 107)
    constant = pp.minimax_markdown(JACKET, rate=1e200, horizon=1e200)
    assert constant.schedule.durations / 1e200 == pytest.approx([0.25] * 4)
    # Where θ overflows, the slots still differ by the logarithms of the relative cuts.
    often = pp.minimax_markdown(JACKET, rate=10_000).schedule.durations
    assert 10_000 * (often - often[-1]) == pytest.approx(np.log([1 / 5, 1 / 4, 1 / 3, 1]))


def test_valuations_may_come_in_any_order_and_repeat():
    given = np.array([60.0, 100, 40, 80, 60])
    assert pp.competitive_markdown(given) == pp.competitive_markdown(JACKET)
    assert pp.minimax_markdown(given, 3) == pp.minimax_markdown(JACKET, 3)
    assert given.tolist() == [60, 100, 40, 80, 60]


def test_a_guarantee_shows_its_ratio_in_a_notebook():
    assert "at least 0.5607" in pp.competitive_markdown(JACKET)._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pp.competitive_markdown([]), "valuations is"),
        (lambda: pp.competitive_markdown([100, 0]), r"valuations\[1\] is 0"),
        (lambda: pp.competitive_markdown(JACKET, horizon=0), "horizon is 0"),
        (lambda: pp.minimax_markdown([100, math.nan], 3), r"valuations\[1\] is nan"),
        (lambda: pp.minimax_markdown(JACKET, math.inf), "rate is inf"),
        (lambda: pp.minimax_markdown(JACKET, 3, -1), "horizon is -1"),
        (lambda: pp.worst_case_ratio(pp.Schedule([1], [1]), JACKET, 0), "rate is 0"),
        (lambda: pp.core_set(JACKET, 0.1), "count is 0.1"),
        (lambda: pp.linear_revenue(pp.Schedule([1], [2]), pp.Market([1], [1], 1)), "lasts 2"),
        (lambda: pp.linear_upper_bound(pp.Market([1], [1], 1, stock=1)), "unlimited stock"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_swapped_arguments_are_refused():
    with pytest.raises(TypeError, match="schedule must be a Schedule"):
        pp.worst_case_ratio(JACKET, pp.Schedule([1], [1]), 3)
