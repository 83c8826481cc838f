"""What is true of the revenue of any schedule, on any market."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import strategies as st

import pool_pricing as pp
from tests.laws.markets import (
    COINS,
    COUNTS,
    UNITS,
    about,
    at_most,
    for_each_mix,
    in_other_units,
    law,
    markets,
    mixes,
    scales,
    schedules,
)

UNSTOCKED = [mix for mix in mixes("expected_revenue") if ("stock", *mix) in mixes("simulate")]
with_room_for_stock = pytest.mark.parametrize("mix", UNSTOCKED, ids="+".join)


def drawn(data, mix, **options):
    market = data.draw(markets(mix, **options))
    return data.draw(schedules(market)), market


@for_each_mix("expected_revenue")
@law
def test_how_a_season_is_written_down_changes_nothing(name, mix, data):
    schedule, market = drawn(data, mix)
    prices, durations = schedule.prices, schedule.durations
    revenue = about(pp.expected_revenue(schedule, market))

    split = pp.Schedule(prices.repeat(2), np.outer(durations, [0.3, 0.7]).ravel())
    assert pp.expected_revenue(split, market) == revenue
    skipping = pp.Schedule([0, *prices, 0], [0, *durations, 0])
    assert pp.expected_revenue(skipping, market) == revenue

    time, money = data.draw(UNITS), data.draw(COINS)
    converted = pp.Schedule(prices * money, durations * time)
    assert pp.expected_revenue(converted, in_other_units(market, time, money)) / money == revenue

    with_nobody = market.replace(
        valuations=[3 * market.valuations[0], *market.valuations],
        sizes=[0, *market.sizes],
        arrivals=[0, *market.arrivals],
    )
    assert pp.expected_revenue(schedule, with_nobody) == revenue


@with_room_for_stock
@law
def test_stock_that_never_binds_changes_nothing_and_less_never_earns_more(mix, data):
    schedule, market = drawn(data, mix)
    less, more = sorted([data.draw(COUNTS), data.draw(COUNTS)])
    low, high, ample, unlimited = (
        pp.expected_revenue(schedule, market.replace(stock=stock))
        for stock in (less, more, 10**9, None)
    )
    assert ample == about(unlimited)
    assert at_most(low, high) and at_most(high, unlimited)
    assert at_most(high, more * schedule.prices.max())


def test_newcomers_buy_from_stock_long_after_the_first_customers_have_gone():
    market = pp.Market([100], [50], 3, 364, arrivals=[10], stock=10**6)
    weekly = pp.Schedule([100] * 52, [7] * 52)
    # All buy but the 10 / 3 who have arrived and not yet looked.
    assert pp.expected_revenue(weekly, market) == about(100 * (50 + 3640 - 10 / 3))


def test_a_small_slot_after_a_large_one_keeps_its_digits():
    market = pp.Market([100], [1], rate=1e-6, departure_rate=50)
    schedule = pp.Schedule([0, 100], [0.5, 0.5])
    unlimited = pp.expected_revenue(schedule, market)
    assert pp.expected_revenue(schedule, market.replace(stock=1000)) == about(unlimited)


@with_room_for_stock
@law
def test_many_groups_who_act_alike_share_the_stock_as_one_does(mix, data):
    schedule, market = drawn(data, ("stock", *mix))
    parts = np.arange(24)
    divided = market.replace(
        valuations=np.outer(market.valuations, 1 + parts / 10_000).ravel(),
        sizes=((market.sizes[:, None] + parts) // len(parts)).ravel(),
        arrivals=market.arrivals.repeat(len(parts)) / len(parts),
    )
    whole, noise = pp.expected_revenue(schedule, market), 1e-9 * schedule.prices.max()
    assert pp.expected_revenue(schedule, divided) == pytest.approx(whole, rel=1e-6, abs=noise)


def by_the_differential_equation(schedule, market):
    """Solve w' = a − (λ + γ) w slot by slot, in so many digits that nothing cancels."""
    revenue, rate, leak = 0, Decimal(market.rate), Decimal(market.departure_rate)
    for value, size, inflow in zip(market.valuations, market.sizes, market.arrivals, strict=True):
        waiting, inflow = Decimal(size), Decimal(inflow)
        for price, time in zip(schedule.prices, map(Decimal, schedule.durations), strict=True):
            buying = rate if price <= value else 0
            if leaving := buying + leak:
                level = inflow / leaving
                left = level + (waiting - level) * (-leaving * time).exp()
                revenue += Decimal(price) * (waiting + inflow * time - left) * buying / leaving
                waiting = left
            else:
                waiting += inflow * time
    return float(revenue)


@with_room_for_stock
@law
def test_the_formula_keeps_its_digits_at_every_scale(mix, data):
    schedule, market = drawn(data, mix)
    with localcontext(prec=400):
        exact = by_the_differential_equation(schedule, market)
    assert pp.expected_revenue(schedule, market) == about(exact)


@for_each_mix("expected_sales")
@law
def test_sales_add_up_to_the_revenue_and_grow_with_the_crowd(name, mix, data):
    schedule, market = drawn(data, mix)
    sales, revenue = pp.expected_sales(schedule, market), pp.expected_revenue(schedule, market)
    assert sales.sum(axis=0) @ schedule.prices == about(revenue)
    assert sales.min() >= 0
    wanted = (market.sizes + market.arrivals * market.horizon) * (1 + len(market.repeat_values))
    assert all(map(at_most, sales.sum(axis=1), wanted))
    tripled = market.replace(sizes=3 * market.sizes, arrivals=3 * market.arrivals)
    assert pp.expected_revenue(schedule, tripled) == about(3 * revenue)


@pytest.mark.parametrize(
    "trace",
    [{"departure_rate": 1e-20}, {"strategic_share": 1e-30}, {"repeat_values": [1e-30]}],
    ids=lambda trace: next(iter(trace)),
)
@law
def test_a_trace_of_a_feature_changes_nothing(trace, data):
    schedule, market = drawn(data, ())
    plain = pp.expected_revenue(schedule, market)
    traced = pp.expected_revenue(schedule, market.replace(**trace))
    assert traced == pytest.approx(plain, rel=1e-8, abs=1e-25 * (market.sizes @ market.valuations))


def assert_agree(revenues, schedule, market):
    # The second term allows for a sale so rare that the sample may have missed it.
    rare = 20 * schedule.prices.max() * (1 + len(market.repeat_values)) / len(revenues)
    error = 6 * np.std(revenues) / np.sqrt(len(revenues)) + rare
    exact = pp.expected_revenue(schedule, market)
    assert np.mean(revenues) == pytest.approx(exact, rel=1e-9, abs=error)


@for_each_mix("simulate")
@law
def test_the_formula_agrees_with_simulation(name, mix, data):
    schedule, market = drawn(data, mix)
    assert_agree(pp.simulate(schedule, market, 400, rng=0).revenues, schedule, market)


@for_each_mix("simulate_customers")
@law
def test_the_formula_agrees_with_literal_customers(name, mix, data):
    crowds = st.sampled_from([0, 3, 40, 100])
    schedule, market = drawn(data, mix, counts=crowds, looks=scales(-1, 1))
    revenues = [pp.simulate_customers(schedule, market, rng=seed).revenue for seed in range(30)]
    assert_agree(revenues, schedule, market)


@for_each_mix("simulate_log")
@law
def test_a_log_fills_the_season_and_keeps_to_the_stock(name, mix, data):
    schedule, market = drawn(data, mix)
    log = pp.simulate_log(schedule, market, rng=0)
    assert log.durations.sum() == about(market.horizon)
    assert log.units.sum() <= (np.inf if market.stock is None else market.stock)
    assert not log.units[log.prices > 1.01 * market.valuations[0]].any()


def hold_lowest_price(season):
    season.post(season.valuations[-1], season.time_left)


@for_each_mix("LearnThenEarn", "Replanning", "ProbeRate", "Tracking")
@law
def test_a_policy_fills_the_season_with_prices_from_the_ladder(name, mix, data):
    market = data.draw(markets(mix))
    arguments = {"ProbeRate": [hold_lowest_price], "Tracking": [market.departure_rate]}
    log = pp.simulate_log(getattr(pp, name)(*arguments.get(name, [])), market, rng=0)
    assert log.durations.sum() == about(market.horizon)
    assert set(log.prices) <= set(market.valuations)
