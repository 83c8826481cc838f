import dataclasses
import math
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

import pool_pricing as pp

JACKET = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3 / 84, horizon=84)
MARKDOWN = pp.Schedule(np.repeat(JACKET.valuations, 21), np.ones(84))


def one_price(units):
    return pp.SalesLog(np.ones(len(units)), units)


def means(log, valuations, sizes, rate):
    schedule = pp.Schedule(log.prices, log.durations)
    market = pp.Market(valuations, sizes, rate, schedule.horizon)
    return pp.expected_sales(schedule, market).sum(axis=0)


def log_likelihood(log, valuations, sizes, rate):
    return stats.poisson.logpmf(log.units, means(log, valuations, sizes, rate)).sum()


def wandering_log(seed, periods=16):
    rng = np.random.default_rng(seed)
    schedule = pp.Schedule(rng.permutation([90, 50] * (periods // 2)), rng.uniform(1, 2, periods))
    market = pp.Market([90, 50], rng.integers(100, 900, 2), 0.12, schedule.horizon)
    return pp.simulate_log(schedule, market, rng=rng)


@pytest.mark.parametrize(
    ("catches", "low", "high", "poisson"),
    [([45, 11, 18, 8], 83.4, 109.2, 92.24), ([52, 31, 10, 12], 107, 131.5, 116.04)],
)
def test_trout_estimates_lie_in_schnutes_intervals(catches, low, high, poisson):
    fit = pp.fit_pool(one_price(catches))
    assert low < fit.customers < high
    assert fit.customers == pytest.approx(poisson, abs=0.005)


def test_two_periods_give_the_removal_formula():
    fit = pp.fit_pool(one_price([77, 37]))
    assert fit.customers == pytest.approx(77**2 / (77 - 37), rel=1e-5)
    assert fit.rate == pytest.approx(math.log(77 / 37), rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_noiseless_sales_give_back_the_market_under_any_price_path(seed):
    rng = np.random.default_rng(seed)
    valuations, sizes = [100, 80, 60, 40], rng.uniform(100, 900, 4) * [1, seed % 2, 1, 1]
    path = pp.SalesLog(rng.permutation(valuations * 6), np.zeros(24), rng.uniform(0.5, 2, 24))
    log = pp.SalesLog(path.prices, means(path, valuations, sizes, 0.1), path.durations)
    fit = pp.fit_pool(log)
    assert fit.rate == pytest.approx(0.1, rel=1e-4)
    assert fit.sizes == pytest.approx(sizes, abs=0.1)
    assert fit.expected_units == pytest.approx(log.units, rel=1e-4)
    assert fit.remaining.sum() == pytest.approx(sizes.sum() - log.units.sum(), abs=0.1)


@pytest.mark.parametrize("seed", range(2))
def test_another_optimiser_finds_the_same_maximum(seed):
    log = wandering_log(seed)
    fit = pp.fit_pool(log)
    found = optimize.minimize(
        lambda x: -log_likelihood(log, [90, 50], np.exp(x[:2]), np.exp(x[2])),
        np.log([500, 500, 0.1]),
    )
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-5)
    assert [*fit.sizes, fit.rate] == pytest.approx(np.exp(found.x), rel=1e-3)


def test_intervals_are_the_ranges_over_a_grid_of_plausible_markets():
    log = wandering_log(0)
    fit = pp.fit_pool(log)
    floor = fit.log_likelihood - fit.dispersion * stats.f.ppf(0.95, 1, 16 - 3) / 2
    plan = fit.calendar(6)
    single = pp.Schedule([plan.single_price], [plan.schedule.horizon])
    axes = [np.linspace(0.7 * size, 1.4 * size, 90) for size in fit.sizes]
    sizes = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    plausible = []
    for rate in np.linspace(0.8 * fit.rate, 1.2 * fit.rate, 60):
        shares = np.array([means(log, [90, 50], one, rate) for one in np.eye(2)])
        mu = sizes @ shares
        heights = np.log(mu) @ log.units - mu.sum(axis=1) - sum(map(math.lgamma, log.units + 1))
        kept = sizes[heights >= floor]
        ones = [pp.Market([90, 50], one, rate, single.horizon) for one in np.eye(2)]
        revenue, held = (
            kept @ [pp.expected_revenue(s, one) for one in ones] for s in (plan.schedule, single)
        )
        rates = np.full(len(kept), rate)
        plausible.append(np.column_stack([rates, kept, kept.sum(axis=1), revenue, revenue - held]))
    grid = np.concatenate(plausible)
    intervals = [fit.rate_interval, *fit.size_intervals, fit.customers_interval]
    intervals += [plan.revenue_interval, plan.gain_interval]
    for (low, high), column in zip(intervals, grid.T, strict=True):
        slack = 0.04 * (high - low)
        assert low - 1e-6 <= column.min() <= low + slack
        assert high - slack <= column.max() <= high + 1e-6


def test_selling_in_dozens_changes_the_dispersion_and_not_the_rate_interval():
    log = pp.simulate_log(MARKDOWN, JACKET, rng=1)
    few, many = (pp.fit_pool(pp.SalesLog(log.prices, log.units * pack)) for pack in (3, 36))
    assert many.dispersion == pytest.approx(12 * few.dispersion, rel=1e-4)
    assert many.rate_interval == pytest.approx(few.rate_interval, rel=1e-4)
    assert "times as noisy" in many.notes[0]


def test_runs_of_good_days_count_as_more_noise_than_the_same_days_alternating():
    alternating, in_runs = (one_price(([40] * run + [10] * run) * (40 // run)) for run in (1, 5))
    assert pp.fit_pool(in_runs).dispersion > 3 * pp.fit_pool(alternating).dispersion


def test_a_long_tail_of_zeros_does_not_hide_noise():
    units = [90, 30, 70, 10, 40, 5, 20, 1, 6, 0]
    short, long = (pp.fit_pool(one_price(units + [0] * zeros)) for zeros in (20, 2000))
    assert long.dispersion == pytest.approx(short.dispersion, rel=0.02)


def test_noisy_streams_are_seldom_called_depleting_and_pools_usually_are():
    rng = np.random.default_rng(0)
    level = np.repeat([7, 18, 27, 36], 21)
    streams = [
        pp.SalesLog(MARKDOWN.prices, rng.poisson(rng.gamma(level / 9, 9))) for _ in range(40)
    ]
    pools = [pp.simulate_log(MARKDOWN, JACKET, rng=rng) for _ in range(15)]
    assert sum(pp.fit_pool(log).depleting for log in streams) <= 4
    assert sum(pp.fit_pool(log).depleting for log in pools) >= 14


@pytest.mark.slow
def test_intervals_cover_the_truth():
    rng, hits = np.random.default_rng(0), []
    for _ in range(200):
        orders = rng.poisson(pp.expected_sales(MARKDOWN, JACKET).sum(axis=0) / 2)
        units = [rng.geometric(1 / 2, count).sum() for count in orders]
        fit = pp.fit_pool(pp.SalesLog(MARKDOWN.prices, units))
        intervals = np.array([fit.rate_interval, fit.customers_interval, *fit.size_intervals])
        truth = [JACKET.rate, JACKET.customers, *JACKET.sizes]
        hits.append((intervals[:, 0] <= truth) & (truth <= intervals[:, 1]))
    assert (np.mean(hits, axis=0) >= 0.9).all()
    assert np.mean(hits) < 0.99


@pytest.mark.parametrize(
    ("log", "reason"),
    [
        (one_price([7] * 9), "do not show depletion"),
        (one_price([10, 20, 30, 40, 50, 60]), "do not show depletion"),
        (one_price([45, 11, 18, 8]), "do not show depletion"),
        (one_price([5]), "too short"),
        (pp.SalesLog([100, 80, 60, 40], [90, 60, 40, 10]), "too short"),
        (one_price([100, 0, 0, 0, 0]), "too few periods with sales"),
        (one_price([0, 0, 0, 0]), "no sales"),
    ],
)
def test_a_declined_log_says_why_and_keeps_its_estimates(log, reason):
    fit = pp.fit_pool(log)
    assert not fit.depleting
    assert reason in fit.verdict
    assert reason in " ".join(repr(fit).split())
    assert fit.rate_interval.low == 0
    assert fit.customers_interval.high == math.inf
    assert not np.isnan([fit.rate, *fit.sizes, *fit.remaining, *fit.expected_units]).any()
    assert fit.expected_units.sum() == pytest.approx(log.units.sum())
    with pytest.raises(ValueError, match=reason):
        fit.calendar()


def test_a_stock_out_is_pointed_out_and_an_empty_pool_is_not():
    sold_out = pp.fit_pool(one_price([50] * 40 + [0] * 40))
    assert "From period 41 there is a stretch with no sales" in sold_out.notes[-1]
    drained = pp.fit_pool(one_price([80, 40, 20, 10, 5, 2, 1] + [0] * 40))
    assert drained.depleting
    assert drained.notes == ()


def test_flat_sales_are_a_stream():
    fit = pp.fit_pool(pp.SalesLog([9] * 5 + [5] * 5, [7] * 5 + [12] * 5))
    assert fit.rate == 0
    assert fit.sizes.tolist() == [math.inf, math.inf]
    assert fit.expected_units == pytest.approx(fit.log.units)


def check_odd_log(seed):
    rng = np.random.default_rng(seed)
    periods = rng.integers(1, 40)
    prices = rng.choice(rng.uniform(1, 99, rng.integers(1, 12)), periods)
    prices = -np.sort(-prices) if seed % 2 else prices
    level = 10 ** rng.uniform(-1, 7) * np.exp(-np.arange(periods) * 10 ** rng.uniform(-3, 0.5))
    units = rng.poisson(level * rng.gamma(*[(0.2, 5), (50, 0.02)][seed % 3 > 0], periods))
    durations = np.full(periods, 10 ** rng.uniform(-4, 4))
    fit = pp.fit_pool(pp.SalesLog(prices, units, durations * rng.uniform(0.9, 1.1, periods)))
    assert fit.expected_units.sum() == pytest.approx(units.sum(), rel=1e-5)
    assert fit.rate_interval.low <= fit.rate <= fit.rate_interval.high
    for size, (low, high) in zip(fit.sizes, fit.size_intervals, strict=True):
        assert 0 <= low <= size * (1 + 1e-9) + 1e-6
        assert size <= high * (1 + 1e-9)
    if fit.depleting:
        plan = fit.calendar(remaining=seed % 4 == 0)
        assert plan.schedule.prices.min() >= prices.min()
        assert plan.revenue_interval.low <= plan.revenue * (1 + 1e-9)
        assert plan.revenue <= plan.revenue_interval.high * (1 + 1e-9)


@pytest.mark.parametrize(
    "seeds", [range(6), pytest.param(range(6, 200), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_odd_logs_give_consistent_answers(seeds):
    for seed in seeds:
        check_odd_log(seed)


def test_many_prices_are_grouped_and_the_result_says_so():
    log = pp.simulate_log(MARKDOWN, JACKET, rng=0)
    jittered = pp.SalesLog(log.prices + np.random.default_rng(0).uniform(-1, 1, 84), log.units)
    assert len(pp.fit_pool(jittered).valuations) == 8
    for ladder in (4, [40, 100, 60, 80]):
        fit = pp.fit_pool(jittered, ladder=ladder)
        assert fit.valuations == pytest.approx(JACKET.valuations, abs=1)
        assert fit.sizes == pytest.approx(pp.fit_pool(log).sizes)
        assert "84 prices were grouped" in repr(fit)
    assert pp.fit_pool(log).notes == ()


def test_a_price_that_was_held_for_a_week_keeps_its_own_rung():
    prices = np.linspace(100, 45, 12)
    market = JACKET.replace(valuations=prices, sizes=np.full(12, 1000))
    fit = pp.fit_pool(pp.simulate_log(pp.Schedule(prices.repeat(7), np.ones(84)), market, rng=0))
    assert fit.valuations == pytest.approx(prices)
    assert fit.depleting
    assert fit.rate_interval.low < market.rate < fit.rate_interval.high


@pytest.mark.parametrize("ladder", [None, 1, 20])
def test_a_stream_whose_price_creeps_up_is_not_called_depleting(ladder):
    prices = np.linspace(40, 100, 200)
    log = pp.SalesLog(prices, np.random.default_rng(0).poisson(5 * (105 - prices)))
    fit = pp.fit_pool(log, ladder=ladder)
    assert not fit.depleting
    assert "price rose within the rungs" in fit.verdict
    assert fit.rate_interval == (0, math.inf)


def test_a_pool_whose_price_creeps_down_is_not_called_a_stream():
    prices = np.linspace(100, 40, 84)
    market = JACKET.replace(valuations=prices, sizes=np.full(84, 120))
    fit = pp.fit_pool(pp.simulate_log(pp.Schedule(prices, np.ones(84)), market, rng=0))
    assert "price fell within the rungs" in fit.verdict
    assert fit.rate_interval == (0, math.inf)


@pytest.mark.parametrize(("step", "warning"), [(0.01, "too high"), (-0.01, "too low")])
def test_depletion_that_a_drifting_price_cannot_explain_stands_with_a_note(step, warning):
    log = pp.simulate_log(MARKDOWN, JACKET.replace(sizes=10 * JACKET.sizes), rng=0)
    fit = pp.fit_pool(pp.SalesLog(log.prices + step * np.arange(84), log.units), ladder=4)
    assert fit.depleting
    assert warning in fit.notes[-1]


def test_a_weekly_pattern_is_pointed_out():
    rng = np.random.default_rng(0)
    level = 10 * pp.expected_sales(MARKDOWN, JACKET).sum(axis=0)
    for weekend, noted in [(1, False), (1.5, True)]:
        units = rng.poisson(level * np.tile([weekend] * 2 + [1] * 5, 12))
        fit = pp.fit_pool(pp.SalesLog(MARKDOWN.prices, units, time_unit="day"))
        assert fit.depleting
        assert any("days of the week" in note for note in fit.notes) is noted


def test_average_prices_are_shown_without_their_endless_decimals():
    fit = pp.fit_pool(pp.SalesLog([50 / 3] * 4 + [4 / 9] * 4, [44, 35, 26, 21, 83, 66, 49, 40]))
    assert fit.valuations.tolist() == [50 / 3, 4 / 9]
    assert " 16.67 " in repr(fit)
    assert " 0.4444 " in repr(fit)
    assert " 16.66667 " in repr(fit.calendar())  # At 16.67 nobody would buy.


def test_thousands_of_prices_are_grouped_at_their_gaps():
    rng = np.random.default_rng(0)
    prices = np.repeat([90, 50, 20], [2000, 100, 400]) * rng.uniform(0.98, 1.02, 2500)
    fit = pp.fit_pool(pp.SalesLog(prices, rng.poisson(3, 2500)), ladder=3)
    assert fit.valuations == pytest.approx([90, 50, 20], rel=0.01)
    assert np.isin(fit.valuations, prices).all()


def test_a_ladder_cannot_reach_beyond_the_prices_tried():
    fit = pp.fit_pool(pp.simulate_log(MARKDOWN, JACKET, rng=0), ladder=[500, 110, 80, 60, 35, 5])
    assert fit.valuations.tolist() == [100, 80, 60, 40]
    assert "500, 5" in fit.notes[0]
    assert "110, 35 became 100, 40" in fit.notes[1]


@pytest.mark.parametrize("ladder", [0, 2.5, True, [], [10, -1], "four", range(1, 99)])
def test_bad_ladder(ladder):
    with pytest.raises(ValueError, match="ladder"):
        pp.fit_pool(one_price([9, 5, 3]), ladder=ladder)


def test_bad_log():
    with pytest.raises(TypeError, match="read_sales"):
        pp.fit_pool("sales.csv")
    with pytest.raises(ValueError, match=r"prices\[1\] is 0"):
        pp.fit_pool(pp.SalesLog([5, 0, 5], [1, 2, 3]))


def test_a_fit_is_an_immutable_value():
    fit = pp.fit_pool(wandering_log(0))
    copy = pickle.loads(pickle.dumps(fit))
    assert copy == fit != pp.fit_pool(wandering_log(1))
    assert copy.customers_interval == pytest.approx(fit.customers_interval, rel=1e-4)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.rate = 1
    with pytest.raises(ValueError, match="read-only"):
        fit.sizes[0] = 1


def test_noise_that_grows_with_the_sales_is_weighed_by_them():
    # Errors of 10% that alternate, so that there are no runs to allow for.
    units = 10_000 * 0.8 ** np.arange(24) * np.tile([1.1, 0.9], 12)
    fit = pp.fit_pool(one_price(units))
    terms = (units - fit.expected_units) ** 2 / fit.expected_units
    weighed = np.average(terms, weights=fit.expected_units) * 24 / (24 - 2)
    assert fit.dispersion == pytest.approx(weighed)
    assert fit.dispersion > 2 * terms.sum() / (24 - 2)


@pytest.mark.parametrize("ladder", [None, 2, [79.99, 30], [79.99, 30, 100 * (1 - 0.7)]])
def test_prices_that_differ_by_a_rounding_error_are_one_rung(ladder):
    units = [44, 35, 26, 21, 83, 66, 49, 40]
    clean = pp.fit_pool(pp.SalesLog([79.99] * 4 + [30] * 4, units))
    prices = [79.99, float(np.float32(79.99))] * 2 + [100 * (1 - 0.7)] * 3 + [30]
    fit = pp.fit_pool(pp.SalesLog(prices, units), ladder=ladder)
    assert (fit.valuations.tolist(), fit.notes) == ([79.99, 30], ())
    assert (fit.rate, fit.depleting) == (pytest.approx(clean.rate, rel=1e-4), True)


def test_a_ladder_is_not_moved_by_a_rounding_error_and_a_cent_is_no_such_error():
    single = pp.SalesLog(np.float32([79.99] * 3 + [79.98] * 3), [44, 35, 26, 21, 17, 13])
    fit = pp.fit_pool(single, ladder=[79.99, 79.98])
    assert (fit.valuations.tolist(), fit.notes) == ([79.99, 79.98], ())
    assert len(pp.fit_pool(single).valuations) == 2


def test_a_vague_logs_interval_reaches_the_edge_of_the_plausible_markets():
    log = one_price([160, 4, 30, 0, 2, 9, 0, 0])
    fit = pp.fit_pool(log)
    freedom = np.minimum(fit.expected_units, 1).sum() - 2
    floor = fit.log_likelihood - fit.dispersion * stats.f.ppf(0.95, 1, freedom) / 2
    sizes, rates = np.linspace(1, 205, 400), np.geomspace(0.05, 10, 200)
    shares = -np.diff(np.exp(-rates[:, None] * np.arange(9)))
    heights = stats.poisson.logpmf(log.units, sizes[:, None, None] * shares).sum(axis=2)
    assert fit.customers_interval.low == pytest.approx(sizes[heights.max(axis=1) > floor][0], abs=1)
