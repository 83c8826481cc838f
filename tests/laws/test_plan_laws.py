"""What is true of every plan, on any market: it earns what it says, and its bounds hold."""

import re

import numpy as np
import pytest

import pool_pricing as pp
from tests.laws.markets import (
    COINS,
    UNITS,
    about,
    at_most,
    for_each_mix,
    in_other_units,
    ladder,
    law,
    markdowns,
    markets,
    schedules,
)

every_planner = for_each_mix(
    "optimal_markdown", "best_single_price", "fluid_markdown", "search_calendar"
)


def typed_back_in(plan, horizon):
    """The schedules that a reader gets from a plan's starts, its durations, and its text."""
    rows = re.findall("<tr>(<td>.*?)</tr>", plan._repr_html_().replace(",", ""))
    prices, starts, durations = np.array([re.findall("<td>(.*?)</td>", r) for r in rows], float).T
    return [
        pp.Schedule(prices, np.diff(starts, append=horizon)),
        pp.Schedule(prices, durations),
        eval(repr(getattr(plan, "schedule", plan)), {"Schedule": pp.Schedule}),
    ]


@every_planner
@law
def test_a_plan_earns_what_it_says_as_it_stands_and_as_it_is_printed(name, mix, data):
    market = data.draw(markets(mix))
    plan = getattr(pp, name)(market)
    assert pp.expected_revenue(plan.schedule, market) == about(plan.revenue)
    for typed in typed_back_in(plan, market.horizon):
        assert pp.expected_revenue(typed, market) == about(plan.revenue, rel=1e-3)


@pytest.mark.parametrize("horizon", [1, 1 / 3, 2, 7, 12, 52, 364])
@pytest.mark.parametrize("money", [1, 1 / 3, 1e9 / 7, 1e12])
def test_printed_dates_do_not_step_over_the_cliff(horizon, money):
    valuations = money * np.array([100, 80, 60, 40])
    market = pp.Market(valuations, [200, 300, 250, 250], 3 / horizon, horizon, strategic_share=0.2)
    plan = pp.search_calendar(market)
    assert plan.cliff > 0.03 * plan.revenue
    for typed in typed_back_in(plan, horizon):
        assert pp.expected_revenue(typed, market) == about(plan.revenue, rel=1e-3)


def test_a_long_schedule_is_printed_whole():
    market = pp.Market([100, 40], [0, 100], rate=1, horizon=364, arrivals=[1, 3])
    daily = pp.Schedule([100, 100, 100, 40] * 91, [1] * 364)
    for typed in typed_back_in(daily, 364):
        assert pp.expected_revenue(typed, market) == about(pp.expected_revenue(daily, market))


@every_planner
@law
def test_a_plan_earns_the_same_in_other_units(name, mix, data):
    market, time, money = data.draw(markets(mix)), data.draw(UNITS), data.draw(COINS)
    plan, converted = (getattr(pp, name)(m) for m in (market, in_other_units(market, time, money)))
    figure = "bound" if name == "fluid_markdown" else "revenue"
    # The search under turnover breaks ties by rounding errors, and may then end somewhere else.
    rel = 1e-3 if name == "search_calendar" and "strategic_share" not in mix else 1e-5
    assert getattr(converted, figure) / money == about(getattr(plan, figure), rel)


@for_each_mix("optimal_markdown", "best_single_price", "fluid_markdown")
@law
def test_no_schedule_beats_a_certified_bound(name, mix, data):
    market = data.draw(markets(mix))
    plan = getattr(pp, name)(market)
    bound = plan.bound if name == "fluid_markdown" else plan.revenue + plan.gap
    for rival in data.draw(schedules(market)), data.draw(markdowns(market)), plan.schedule:
        assert at_most(pp.expected_revenue(rival, market), bound)
    if name == "optimal_markdown":
        assert at_most(plan.gap, 1e-7 * plan.revenue)


@for_each_mix("optimal_markdown", "best_single_price", "search_calendar")
@law
def test_no_single_price_beats_a_plan(name, mix, data):
    market = data.draw(markets(mix))
    revenue = getattr(pp, name)(market).revenue
    for price in ladder(market):
        assert at_most(pp.expected_revenue(pp.Schedule([price], [market.horizon]), market), revenue)


@law
def test_no_schedule_beats_the_one_announced_to_strategic_customers(data):
    market = data.draw(markets(["strategic_share"]))
    found, myopic = (
        pp.search_calendar(market),
        pp.optimal_markdown(market.replace(strategic_share=0)),
    )
    for rival in data.draw(schedules(market)), data.draw(markdowns(market)), myopic.schedule:
        assert at_most(pp.expected_revenue(rival, market), found.revenue, rel=1e-5)
    assert at_most(found.revenue, myopic.revenue)


@for_each_mix("optimality_gap")
@law
def test_no_plan_beats_a_schedule_by_more_than_its_gap(name, mix, data):
    is_open = bool({"arrivals", "departure_rate"} & {*mix})
    market = data.draw(markets(mix, most_groups=2 if is_open else 4))
    schedule = data.draw(schedules(market, on_ladder=True) if is_open else markdowns(market))
    best = (pp.search_calendar if is_open else pp.optimal_markdown)(market)
    bound = pp.expected_revenue(schedule, market) + pp.optimality_gap(schedule, market)
    assert at_most(best.revenue, bound)


@law
def test_the_bounds_of_the_plain_model_are_in_order(data):
    market = data.draw(markets(()))
    schedule = data.draw(markdowns(market))
    assert at_most(pp.optimal_markdown(market).revenue, pp.upper_bound(market))
    assert at_most(pp.upper_bound(market), pp.linear_upper_bound(market))
    assert at_most(pp.expected_revenue(schedule, market), pp.linear_revenue(schedule, market))


@law
def test_a_guarantee_holds_as_it_stands_and_as_it_is_printed(data):
    market = data.draw(markets(()))
    prices, rate, horizon = market.valuations, market.rate, market.horizon
    best = pp.optimal_markdown(market).revenue
    plans = (
        pp.competitive_markdown(prices, horizon=horizon),
        pp.minimax_markdown(prices, rate, horizon),
    )
    for plan in plans:
        assert at_most(plan.ratio, pp.worst_case_ratio(plan.schedule, prices, rate))
        assert at_most(plan.ratio * best, pp.expected_revenue(plan.schedule, market))
        for typed in typed_back_in(plan, horizon):
            assert at_most(plan.ratio * best, pp.expected_revenue(typed, market), rel=1e-3)


@pytest.mark.parametrize("mix", [["arrivals"], ["arrivals", "departure_rate"]], ids="+".join)
@law
def test_the_valley_keeps_its_guarantee_whoever_arrives(mix, data):
    market = data.draw(markets(mix))
    plan = pp.valley_calendar(market.valuations, market.rate, market.departure_rate, market.horizon)
    promised = plan.ratio * pp.search_calendar(market).revenue
    assert at_most(promised, pp.expected_revenue(plan.schedule, market))
    for typed in typed_back_in(plan, market.horizon):
        assert at_most(promised, pp.expected_revenue(typed, market), rel=1e-3)
