"""Forecasts of logs whose sales stray from the curve by a factor, for weeks at a time."""

import math
import pickle

import numpy as np
import pytest
from scipy import integrate, signal, stats

import pool_pricing as pp
from pool_pricing._fitting.estimation.curve import Curve
from tests.fitting.launches import CLOSED, MARKDOWN, OPEN, exact_log, one_price, printed

SAYS_SO = "stray from the fitted curve by a factor"
LAUNCH = pp.Market([100, 70], [60_000, 40_000], rate=0.3, horizon=32, arrivals=[1200, 800])
WEEKS = np.repeat([100, 70, 100, 70], [10, 10, 8, 4])
AHEAD = pp.Schedule([100, 70], [4, 4])


def spells(seed, days=7):
    """LAUNCH's 32 weeks, in periods of so many days, each times a factor that lingers for weeks."""
    rng, prices = np.random.default_rng(seed), WEEKS.repeat(7 // days)
    weeks, kept = np.full(len(prices), days / 7), 0.9 ** (days / 7)
    means = pp.expected_sales(pp.Schedule(prices, weeks), LAUNCH).sum(axis=0)
    shocks = rng.normal(0, 0.5 * math.sqrt(1 - kept**2), len(prices))
    units = rng.poisson(means * np.exp(signal.lfilter([1], [1, -kept], shocks)))
    return pp.SalesLog(prices, units, weeks, time_unit="week")


def without_spells(fit):
    fit = pickle.loads(pickle.dumps(fit))
    fit._diagnosis.spells = None
    return fit


def score(ahead, sold):
    low, high, sold = np.log1p([*ahead.total_interval, sold])
    return high - low + 40 * max(low - sold, sold - high, 0)


def test_the_curve_is_the_books_averaged_over_the_first_pools_rates():
    rungs, durations = np.array([0, 1, 0, 1]), np.array([2, 0.5, 3, 1])
    schedule = pp.Schedule(np.array([100, 70])[rungs], durations)

    def sales(rate, **market):
        market = pp.Market([100, 70], rate=rate, horizon=6.5, **market)
        return pp.expected_sales(schedule, market).sum(axis=0)

    rates = stats.gamma(2, scale=0.2)  # Its mean is 0.4, and c is a half.
    first, _ = integrate.quad_vec(lambda r: sales(r, sizes=[600, 400]) * rates.pdf(r), 0, 8)
    fading = np.exp(-((0.1 * (schedule.starts + durations / 2)) ** 2))
    expected = (first + sales(0.4, sizes=[0, 0], arrivals=[12, 8])) * fading
    curve, unknowns = Curve(rungs, durations, 2), np.log([0.4, 0.5, 0.1, 600, 400, 12, 8])
    assert curve.sales(unknowns) == pytest.approx(expected, rel=1e-6)
    rises = [curve.sales(unknowns + x) - curve.sales(unknowns - x) for x in 1e-4 * np.eye(7)]
    assert curve.slopes(unknowns) == pytest.approx(np.transpose(rises) / 2e-4, rel=1e-3, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("days", [7, 1])
def test_under_spells_the_interval_holds_and_scores_better_than_that_for_counts(days):
    scores, held = [], []
    for seed in range(20):
        log, seen = spells(seed, days), 24 * 7 // days
        fit, sold = pp.fit_pool(log[:seen], arrivals=True), log[seen:].units.sum()
        ahead = fit.forecast(AHEAD)
        scores.append([score(ahead, sold), score(without_spells(fit).forecast(AHEAD), sold)])
        held.append(ahead.total_interval.low <= sold <= ahead.total_interval.high)
    assert np.mean(held) >= 0.75
    ours, counts = np.mean(scores, axis=0)
    assert ours < 0.9 * counts


@pytest.mark.parametrize("periods", [5, 24])
@pytest.mark.parametrize("arrivals", [False, True])
def test_a_log_as_clean_as_the_model_keeps_the_models_forecast(periods, arrivals):
    for seed in range(5):
        log = pp.simulate_log(MARKDOWN, OPEN if arrivals else CLOSED, rng=seed)[:periods]
        fit = pp.fit_pool(log, arrivals=arrivals)
        assert repr(fit.forecast(AHEAD)) == repr(without_spells(fit).forecast(AHEAD))


def test_neither_newcomers_nor_large_orders_are_taken_for_spells():
    days = pp.Schedule(MARKDOWN.prices.repeat(7), np.full(168, 1 / 7))
    orders = pp.simulate_log(days, CLOSED, rng=0)
    dozens = pp.SalesLog(orders.prices, 12 * orders.units, time_unit="day")
    for log in exact_log(OPEN), dozens:
        fit = pp.fit_pool(log)
        assert fit.dispersion > 5
        assert SAYS_SO not in printed(fit.forecast(AHEAD))


def test_the_forecast_starts_from_the_latest_spell():
    usual = 2000 + 50_000 * np.exp(-0.4 * np.arange(30))
    wave = np.exp(0.5 * np.sin(np.arange(30) / 2.2))
    for units in usual * wave, usual / wave:
        ahead = pp.fit_pool(one_price(units), arrivals=True).forecast(pp.Schedule([10], [1]))
        assert ahead.total == pytest.approx(units[-1], rel=0.15)
        assert ahead.total != pytest.approx(2000, rel=0.15)


def test_sales_that_fall_ever_faster_are_forecast_to_go_on_so():
    units = 90_000 * np.exp(-0.2 * np.arange(1, 10) - (0.3 * np.arange(1, 10)) ** 2)
    ahead = pp.fit_pool(one_price(units[:5])).forecast(pp.Schedule([10], [4]))
    assert ahead.total == pytest.approx(units[5:].sum(), rel=0.4)
    assert "fading interest" in printed(ahead)


def test_a_busy_season_that_came_every_year_is_expected_again():
    weeks = np.arange(203)
    units = 5000 * np.exp(1.2 * np.exp(-((((weeks + 26) % 52.18 - 26) / 3) ** 2)))
    fit = pp.fit_pool(one_price(units, time_unit="week"), arrivals=True)
    ahead = fit.forecast(pp.Schedule([10] * 3, [4, 4, 8]))
    assert ahead.units[1] / 4 > 1.5 * ahead.units[2] / 8
    assert "time of year" in printed(ahead)


def test_the_forecast_does_not_depend_on_how_time_is_cut_or_counted():
    log = spells(0)[:24]
    whole = pp.fit_pool(log, arrivals=True).forecast(AHEAD)
    in_days = pp.SalesLog(log.prices, log.units, 7 * log.durations, time_unit="day")
    daily = pp.fit_pool(in_days, arrivals=True).forecast(
        pp.Schedule(AHEAD.prices.repeat(28), np.ones(56))
    )
    assert daily.units.reshape(2, 28).sum(axis=1) == pytest.approx(whole.units, rel=0.01)
    assert daily.total_interval == pytest.approx(whole.total_interval, rel=0.02)


def test_unobserved_periods_are_not_a_slump_and_leave_the_forecast_less_sure():
    log, week = spells(1)[:20], pp.Schedule([70], [1])
    whole, blind = (
        pp.fit_pool(each, arrivals=True).forecast(week)
        for each in (log, log.mark_unobserved(slice(16, None)))
    )
    assert SAYS_SO in printed(blind)
    assert blind.total == pytest.approx(whole.total, rel=0.6)
    assert np.divide(*blind.total_interval) < np.divide(*whole.total_interval)


def test_untried_prices_are_treated_as_in_any_forecast():
    fit = pp.fit_pool(spells(0)[:20], arrivals=True)
    at = {price: fit.forecast(pp.Schedule([price], [5])) for price in (120, 100, 85, 70, 50)}
    assert (at[120].total, at[120].total_interval.low) == (0, 0)
    assert (at[85].total, at[50].total) == pytest.approx((at[100].total, at[70].total))
    assert at[100].total < at[70].total
    assert at[85].total_interval.high > 0.999 * at[70].total_interval.high
    assert at[50].total_interval.high == math.inf


def test_the_printout_and_the_plot_are_of_the_forecast_that_was_made():
    log = spells(0)[:20]
    fit = pp.fit_pool(log, arrivals=True)
    before, ahead = repr(fit), fit.forecast(AHEAD)
    assert sum(SAYS_SO in note for note in ahead.notes) == 1
    assert repr(fit) == before
    early = pp.fit_pool(log[:15], arrivals=True).forecast(pp.Schedule([70], [5]))
    assert f"this method forecast {early.total:,.0f} " in printed(ahead)
    assert "the model forecast" not in printed(ahead)
    axes = pytest.importorskip("matplotlib.figure").Figure().subplots()
    line = pickle.loads(pickle.dumps(ahead)).plot(axes).lines[-1]
    assert 8 * line.get_ydata().mean() == pytest.approx(ahead.total, rel=0.03)
