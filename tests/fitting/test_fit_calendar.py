import re
import warnings
from datetime import date, datetime
from itertools import combinations_with_replacement, product

import numpy as np
import pytest

import pool_pricing as pp
from tests.fitting.launches import OPEN, exact_log, printed

JACKET = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=0.25, horizon=12)
WEEKLY = pp.Schedule(np.repeat(JACKET.valuations, 3), np.ones(12))


def exact_fit(market=JACKET, durations=None, **dating):
    units = pp.expected_sales(WEEKLY, market).sum(axis=0)
    return pp.fit_pool(pp.SalesLog(WEEKLY.prices, units, durations, **dating))


@pytest.mark.parametrize("seed", range(4))
def test_calendar_is_the_best_in_whole_periods(seed):
    rng = np.random.default_rng(seed)
    market = JACKET.replace(sizes=rng.uniform(500, 5000, 4), rate=rng.uniform(0.2, 1))
    plan = exact_fit(market).calendar(7)
    season = market.replace(horizon=7)
    best = max(
        pp.expected_revenue(pp.Schedule(prices, np.ones(7)), season)
        for prices in combinations_with_replacement(market.valuations, 7)
    )
    assert (plan.schedule.durations % 1 == 0).all()
    assert pp.expected_revenue(plan.schedule, season) == pytest.approx(best)
    assert plan.revenue == pytest.approx(best, rel=1e-4)
    assert plan.single_price_revenue == pytest.approx(pp.best_single_price(season).revenue, 1e-4)


def test_calendar_for_those_who_remain_earns_what_a_longer_season_adds():
    plan = exact_fit().calendar(10, remaining=True)
    longer = pp.Schedule(
        [*WEEKLY.prices, *plan.schedule.prices], [*WEEKLY.durations, *plan.schedule.durations]
    )
    added = pp.expected_revenue(longer, JACKET.replace(horizon=22))
    added -= pp.expected_revenue(WEEKLY, JACKET)
    assert plan.revenue == pytest.approx(added, rel=1e-4)


@pytest.mark.parametrize(
    ("dating", "start", "starts"),
    [
        ({}, None, (13, 17, 21)),
        ({"start": 30, "time_unit": "week"}, 1, (1, 5, 9)),
        (
            {"start": date(2024, 1, 1), "time_unit": "week"},
            None,
            (date(2024, 3, 25), date(2024, 4, 22), date(2024, 5, 20)),
        ),
        (
            {"start": date(2024, 1, 1), "durations": np.full(12, 7)},
            date(2025, 2, 3),
            (date(2025, 2, 3), date(2025, 3, 3), date(2025, 3, 31)),
        ),
    ],
)
def test_calendar_is_in_the_logs_own_dates_or_periods(dating, start, starts):
    fit = exact_fit(**dating)
    assert fit.calendar(start=start).starts == starts
    plan = fit.calendar(start=starts[0])
    assert plan.schedule.prices.tolist() == [80, 60, 40]
    assert str(starts[1]) in repr(plan)
    assert f"<td>{starts[1]}</td>" in plan._repr_html_()


def test_a_monthly_log_gets_a_calendar_of_whole_months():
    months = [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    plan = exact_fit(durations=months, start=date(2024, 1, 1)).calendar()
    assert plan.starts == (date(2025, 1, 1), date(2025, 5, 1), date(2025, 9, 1))
    assert plan.schedule.horizon == 365


@pytest.mark.parametrize(
    "arguments",
    [
        {"periods": 0},
        {"periods": 2.5},
        {"periods": 10**9},
        {"remaining": "no"},
        {"stock": 0},
        {"unit_cost": -1},
        {"unit_cost": 100},
        {"start": "2025-01-01"},
        {"start": date(2025, 1, 1)},
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(ValueError, match=f"{next(iter(arguments))} is"):
        exact_fit().calendar(**arguments)


@pytest.mark.parametrize("dating", [{}, {"start": date(2024, 1, 1), "time_unit": "week"}])
def test_plot_shows_observed_and_fitted_sales(dating):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    fit = pp.fit_pool(pp.SalesLog([9, 9, 9, 5, 5, 5], [30, 25, 11, 60, 33, 24], **dating))
    *dots, line = fit.plot(figure.subplots()).lines
    assert np.concatenate([series.get_ydata() for series in dots]) == pytest.approx(fit.log.units)
    assert line.get_ydata() == pytest.approx(fit.expected_units)
    assert line.get_xdata()[1] == (np.datetime64("2024-01-08") if dating else 2)


def test_those_who_remain_have_their_own_best_single_price():
    fit = exact_fit()
    fresh, left = fit.calendar(10), fit.calendar(10, remaining=True)
    sold = pp.expected_sales(WEEKLY, JACKET).sum(axis=1)
    best = pp.best_single_price(JACKET.replace(sizes=JACKET.sizes - sold, horizon=10))
    assert left.single_price == best.schedule.price_at(0) != fresh.single_price
    assert left.single_price_revenue == pytest.approx(best.revenue, rel=1e-4)


def test_a_calendar_says_whom_it_is_for_and_how_long_it_lasts():
    fit = exact_fit(start=date(2024, 1, 1), durations=np.full(12, 7))
    fresh, left = fit.calendar(4), fit.calendar(4, remaining=True)
    for show in printed, lambda plan: plan._repr_html_():
        assert "28 days, for a fresh pool" in show(fresh)
        assert "from day" in show(fresh)
        assert "2024" not in show(fresh)
        assert "28 days, for those who are left" in show(left)
        assert "2024-03-25" in show(left)


@pytest.mark.parametrize(("stock", "cost"), [(None, 45), (300, 0), (450, 25), (5, 0), (10**9, 0)])
def test_with_stock_and_a_cost_the_calendar_is_as_good_as_any_markdown(stock, cost):
    plan = exact_fit().calendar(5, stock=stock, unit_cost=cost)
    kept = JACKET.valuations > cost
    margins = pp.Market(JACKET.valuations[kept] - cost, JACKET.sizes[kept], 0.25, 5, stock=stock)
    best = max(
        pp.expected_revenue(pp.Schedule(prices, np.ones(5)), margins)
        for prices in combinations_with_replacement(margins.valuations, 5)
    )
    assert plan.profit == pytest.approx(best, rel=1e-3)
    season = JACKET.replace(horizon=5, stock=stock)
    assert plan.revenue == pytest.approx(pp.expected_revenue(plan.schedule, season), rel=1e-4)
    low, high = plan.revenue_interval
    assert low <= plan.revenue <= high <= 100 * (stock or 2000) * (1 + 1e-9)
    assert ("profit" in printed(plan)) == bool(cost)


@pytest.mark.parametrize("stock", [None, 900])
def test_with_newcomers_the_calendar_is_as_good_as_any_schedule(stock):
    market = pp.Market([100, 50], [100, 900], rate=1.2, horizon=24, arrivals=[100, 20])
    path = pp.Schedule(np.tile([100, 100, 100, 50, 50, 50], 4), np.ones(24))
    plan = pp.fit_pool(exact_log(market, path), arrivals=True).calendar(6, stock=stock)
    season = market.replace(horizon=6, stock=stock)
    best = max(
        pp.expected_revenue(pp.Schedule(prices, np.ones(6)), season)
        for prices in product([100, 50], repeat=6)
    )
    assert pp.expected_revenue(plan.schedule, season) == pytest.approx(best, rel=1e-3)
    assert plan.revenue == pytest.approx(best, rel=1e-3)


def test_a_price_that_was_hardly_tried_brings_a_caution():
    units = [200, 240, 200, 170, 140, 120, 100, 85]
    plan = pp.fit_pool(pp.SalesLog([50] + [10] * 7, units, time_unit="week")).calendar()
    assert "saw that price for only 1 week" in plan.notes[0]
    assert printed(plan).startswith("Caution: the plan holds 50 for")
    assert exact_fit().calendar().notes == ()


def test_a_calendar_repeats_the_fits_cautions():
    fit = pp.fit_pool(exact_log(OPEN))
    assert fit.notes
    assert " ".join(fit.calendar().notes) == " ".join([fit.verdict, *fit.notes])


def test_a_market_warns_of_the_cautions_that_it_cannot_carry():
    with pytest.warns(UserWarning, match="A closed pool is the wrong model.* times as noisy"):
        pp.fit_pool(exact_log(OPEN)).market()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert exact_fit().market().sizes.tolist() == JACKET.sizes.tolist()


def test_a_plan_that_keeps_newcomers_waiting_names_the_assumption():
    market = pp.Market([100, 40], [3000, 500], rate=0.8, horizon=24, arrivals=[200, 30])
    path = pp.Schedule(np.repeat([100, 40, 100], 8), np.ones(24))
    fit = pp.fit_pool(exact_log(market, path, time_unit="week"), arrivals=True)
    for remaining, before in (False, 0), (True, 8):
        plan = fit.calendar(52, remaining=remaining)
        assert plan.schedule.prices.tolist() == [100, 40]
        wait = plan.schedule.durations[0] + before
        assert plan.notes[0].startswith("Caution: the plan assumes that newcomers never give up")
        assert f"{30 * wait:,.0f} of them waiting for up to {wait:.0f} weeks" in printed(plan)
    assert fit.calendar(52, unit_cost=50).notes == ()


def test_the_gain_and_its_interval_are_in_profit():
    market = JACKET.replace(sizes=1e4 * JACKET.sizes)
    plan = exact_fit(market).calendar(12, unit_cost=25)
    margins = market.replace(valuations=market.valuations - 25)
    ours = pp.Schedule(plan.schedule.prices - 25, plan.schedule.durations)
    single = pp.best_single_price(margins).revenue
    gain = pp.expected_revenue(ours, margins) - single
    said = re.search(r"a profit of ([\d,]+)\. The calendar gains ([\d,]+)", printed(plan))
    assert [*map(number, said.groups())] == pytest.approx([single, gain], rel=1e-3)
    assert plan.gain_interval == pytest.approx((gain, gain), rel=0.05)


def number(text):
    return float(text.replace(",", ""))


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_typed_back_in_earns_what_it_says(seed):
    rng = np.random.default_rng(seed)
    prices = np.array([200, 160, 110, 70]) / 3 * 10.0 ** (seed % 6 * 2 - 5)
    length, inflow = rng.choice([1 / 7, 1 / 3, 1, 30.4375]), seed % 2
    path = pp.Schedule(np.tile(prices.repeat(3), 2), np.full(24, length))
    sizes = rng.integers(200, 2000, 4)
    market = pp.Market(prices, sizes, 0.4 / length, 1, arrivals=inflow * sizes / length / 20)
    fit = pp.fit_pool(exact_log(market, path), arrivals=bool(inflow))
    stock = 1500 if seed % 3 == 0 else None
    text = repr(fit.calendar(13, stock=stock))
    rows = re.findall(r"^ +\S+ +([\d.,e-]+) +([\d.,]+)$", text, re.MULTILINE)
    typed = pp.Schedule(*([number(cell) for cell in column] for column in zip(*rows, strict=True)))
    season = market.replace(horizon=13 * length, stock=stock)
    said = number(re.search(r"Expected revenue (\S+)", text)[1])
    assert pp.expected_revenue(typed, season) == pytest.approx(said, rel=1e-3)


def test_a_calendar_starts_on_any_date_that_a_log_can():
    pandas, fit = pytest.importorskip("pandas"), exact_fit(time_unit="week")
    moments = [np.datetime64("2025-02-03"), np.datetime64("2025-02-03T09:30:00.000000000")]
    moments += [datetime(2025, 2, 3, 9, 30), pandas.Timestamp("2025-02-03 23:30", tz="Asia/Tokyo")]
    for start in moments:
        assert fit.calendar(start=start) == fit.calendar(start=date(2025, 2, 3))
    for start in np.datetime64("NaT", "D"), pandas.NaT:
        with pytest.raises(ValueError, match="start is"):
            fit.calendar(start=start)
