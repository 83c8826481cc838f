import math
from datetime import date

import numpy as np
import pytest

import pool_pricing as pp
from tests.fitting.launches import (
    CLOSED,
    MARKDOWN,
    OPEN,
    exact_log,
    followed_by,
    one_price,
    printed,
)

AHEAD = pp.Schedule([70, 100, 100, 70], [2, 0, 3.5, 4])


@pytest.mark.parametrize("market", [CLOSED, OPEN], ids=["closed", "open"])
def test_a_forecast_is_what_a_longer_season_adds(market):
    fit = pp.fit_pool(exact_log(market), arrivals=market is OPEN)
    longer = followed_by(MARKDOWN, AHEAD)
    added = pp.expected_sales(longer, market.replace(horizon=longer.horizon)).sum(axis=0)[24:]
    ahead = fit.forecast(AHEAD)
    assert ahead.units == pytest.approx(added, rel=1e-3)
    assert ahead.total == pytest.approx(added.sum(), rel=1e-3)
    assert ahead.notes == ()
    # Noise alone would reach about 1.96 √total each way.
    low, high = ahead.total_interval
    assert min(ahead.total - low, high - ahead.total) > 2 * math.sqrt(ahead.total)


def test_a_streams_interval_is_that_for_a_new_sample_of_the_same_rate():
    ahead = pp.fit_pool(one_price([400] * 100)).forecast(pp.Schedule([10], [1]))
    assert ahead.total == pytest.approx(400)
    assert ahead.total_interval == pytest.approx((400 - 39.5, 400 + 41), abs=1.5)


@pytest.mark.slow
@pytest.mark.parametrize("market", [CLOSED, OPEN], ids=["closed", "open"])
def test_the_interval_holds_what_literal_seasons_go_on_to_sell(market):
    season, rng, hits = followed_by(MARKDOWN, AHEAD), np.random.default_rng(0), []
    for _ in range(100):
        log = pp.simulate_log(season, market.replace(horizon=season.horizon), rng=rng)
        ahead = pp.fit_pool(log[:24], arrivals=market is OPEN).forecast(AHEAD)
        hits.append(ahead.total_interval.low <= log[24:].units.sum() <= ahead.total_interval.high)
    assert np.mean(hits) >= 0.9


def test_an_untried_price_counts_those_known_to_pay_it_and_widens_the_interval():
    fit = pp.fit_pool(exact_log(CLOSED))
    at = {price: fit.forecast(pp.Schedule([price], [5])) for price in (120, 100, 85, 70, 50)}
    assert (at[120].total, at[85].total, at[50].total) == pytest.approx(
        (0, at[100].total, at[70].total)
    )
    assert at[120].total_interval == pytest.approx((0, at[100].total_interval.high))
    assert at[85].total_interval == pytest.approx(
        (at[100].total_interval.low, at[70].total_interval.high)
    )
    assert at[50].total_interval == pytest.approx((at[70].total_interval.low, math.inf))
    assert printed(at[85]).startswith("The log never tried 85.")


@pytest.mark.parametrize("price", [100 * (1 - 0.3) + 1e-13, np.float32(70.00001), 69.99999])
def test_a_worked_out_price_is_one_that_was_tried(price):
    fit = pp.fit_pool(exact_log(CLOSED))
    exact, worked_out = (fit.forecast(pp.Schedule([p], [5])) for p in (70, price))
    assert (worked_out.total, worked_out.notes) == (pytest.approx(exact.total), ())


def test_a_price_within_a_grouped_rung_counts_at_that_rung():
    log = exact_log(CLOSED)
    fit = pp.fit_pool(pp.SalesLog(log.prices + np.tile([-1, 0, 1], 8), log.units), ladder=2)
    totals = [fit.forecast(pp.Schedule([price], [5])).total for price in (69, 70, 71.5, 99)]
    assert totals[:2] == pytest.approx(totals[1:3])
    assert totals[2] > totals[3] > 0


def test_a_closed_pools_forecast_owns_up_to_newcomers():
    season = followed_by(MARKDOWN, pp.Schedule([70], [12]))
    log = exact_log(OPEN, season)
    ahead = pp.fit_pool(log[:24]).forecast(pp.Schedule([70], [12]))
    assert 1.5 * ahead.total < log.units[-1] < ahead.total_interval.high
    assert printed(ahead).startswith("A closed pool is the wrong model")


def test_a_model_that_missed_its_own_check_allows_for_as_large_an_error():
    fit = pp.fit_pool(one_price([500] * 30 + [100] * 10))
    ahead = fit.forecast(pp.Schedule([10], [10]))
    assert ahead.total_interval == pytest.approx((ahead.total / 5, 5 * ahead.total), rel=0.01)
    assert "missed in its check" in printed(ahead)


def test_a_log_that_is_too_short_rules_nothing_out():
    ahead = pp.fit_pool(one_price([77, 37])).forecast(pp.Schedule([10], [1]))
    assert ahead.total == pytest.approx(37**2 / 77, rel=1e-4)
    assert ahead.total_interval == (0, math.inf)
    assert "too short" in ahead.notes[0]


def test_a_forecast_is_dated_from_the_end_of_the_log_and_plotted_after_it():
    log = exact_log(CLOSED, start=date(2024, 1, 1), time_unit="week")
    ahead = pp.fit_pool(log).forecast(pp.Schedule([70], [4]))
    for text in printed(ahead), ahead._repr_html_():
        assert "Forecast for the 4 weeks from 2024-06-17" in text
    ax = ahead.plot(pytest.importorskip("matplotlib.figure").Figure().subplots())
    *_, fitted, forecast = ax.lines
    assert forecast.get_xdata().min() > fitted.get_xdata().max()
    assert 4 * forecast.get_ydata().mean() == pytest.approx(ahead.total)
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (4 * heights.min(), 4 * heights.max()) == pytest.approx(ahead.total_interval)
    title = ax.set_title("A title that is long enough to reach the legend")
    ax.figure.draw_without_rendering()
    assert not title.get_window_extent().overlaps(ax.get_legend().get_window_extent())


def test_a_calendar_is_not_a_schedule():
    fit = pp.fit_pool(exact_log(CLOSED))
    with pytest.raises(TypeError, match=r"pass its \.schedule"):
        fit.forecast(fit.calendar())


def test_a_forecast_with_no_clear_inflow_reaches_down_to_the_closed_pools():
    log, later = exact_log(CLOSED.replace(arrivals=[3, 3])), pp.Schedule([70], [20])
    closed, opened = (pp.fit_pool(log, arrivals=flag) for flag in (False, True))
    assert "no clear inflow" in opened.verdict
    low = closed.forecast(later).total_interval.low
    assert opened.forecast(later).total_interval.low == pytest.approx(low, rel=1e-3)


def test_the_check_counts_only_observed_periods():
    fit = pp.fit_pool(one_price([400] * 40).mark_unobserved([33, 34, 35]))
    assert "sold 3,600. Fitted to the log before them, the model forecast 3,600." in printed(fit)
    assert "at the same price, forecast 3,600." in printed(fit)
    assert fit.forecast(pp.Schedule([10], [1])).notes == ()
