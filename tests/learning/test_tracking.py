"""`Tracking`, and the fit on which it plans."""

import pickle

import numpy as np
import pytest

import pool_pricing as pp
from pool_pricing._learning.inflow import Inflow
from tests.open_markets import open_market


def scaled(market, factor):
    return market.replace(sizes=factor * market.sizes, arrivals=factor * market.arrivals)


@pytest.mark.parametrize("seed", range(5))
def test_the_fit_recovers_a_market_from_its_expected_sales(seed):
    market = scaled(open_market(np.random.default_rng(seed), 3), 1e9)
    horizon, groups = market.horizon, [0, 1, 2] * 8
    schedule = pp.Schedule(market.valuations[groups], np.full(24, horizon / 24))
    fit = Inflow(3, int(market.customers), market.rate * horizon, market.departure_rate * horizon)
    for group, sold in zip(groups, pp.expected_sales(schedule, market).sum(axis=0), strict=True):
        fit.observe(group, 1 / 24, round(sold))
    fit.refit()
    assert fit.arrivals == pytest.approx(market.arrivals * horizon, abs=1e-5 * fit.total)


@pytest.mark.parametrize("seed", range(6))
def test_in_a_large_market_it_nearly_matches_a_seller_who_knows_all(seed):
    market = scaled(open_market(np.random.default_rng(seed), 2 + seed % 3), 1e5)
    if seed % 2:
        market = market.replace(sizes=0 * market.sizes)
    earned = pp.simulate(pp.Tracking(market.departure_rate), market, 1, rng=0).mean
    assert earned > 0.985 * pp.search_calendar(market, 24).revenue


def test_it_learns_to_raise_the_price():
    students = pp.Market([100, 40], [0, 1e6], rate=10, arrivals=[1e6, 0])
    log = pp.simulate_log(pp.Tracking(), students, rng=0)
    assert pp.Schedule(log.prices, log.durations).price_at([0.05, 0.6]).tolist() == [40, 100]


@pytest.mark.parametrize(
    "market",
    [
        pp.Market([100, 40], [0, 0], 3),
        pp.Market([5], [1], 3, arrivals=[2]),
        pp.Market([100, 40], [4e15, 0], 3, arrivals=[0, 4e15]),
        pp.Market([1e9, 1e-9], [50, 50], 1e-200, arrivals=[9, 9]),
        pp.Market([100, 40], [50, 50], 1e200, arrivals=[9, 9]),
        pp.Market([100, 40], [50, 50], 3, arrivals=[9, 9], departure_rate=1e9),
        pp.Market([100, 40], [50, 50], 1e-9, 1e10, arrivals=[1e-8, 1e-7]),
        pp.Market(np.arange(30, 0, -1), [10] * 30, 5, arrivals=[10] * 30),
    ],
)
@pytest.mark.filterwarnings("error")
def test_it_fills_the_season_at_any_scale_and_whatever_it_is_told(market):
    for told in market.departure_rate, 1e4 / market.horizon:
        log = pp.simulate_log(pp.Tracking(told), market, rng=0)
        assert log.durations.sum() == pytest.approx(market.horizon)


def test_it_warns_if_left_to_believe_that_nobody_gives_up():
    market = pp.Market([100, 40], [90, 90], 3, arrivals=[90, 90], departure_rate=2.5)
    with pytest.warns(UserWarning, match=r"Tracking\(departure_rate=2.5\)"):
        pp.simulate(pp.Tracking(), market, 1, rng=0)


def test_it_can_take_over_a_season_that_has_begun():
    def late(season):
        season.post(100, 0.5)
        pp.Tracking()(season)
        pp.Tracking()(season)

    log = pp.simulate_log(late, pp.Market([100, 40], [90, 90], 3, arrivals=[90, 90]), rng=0)
    assert log.durations.sum() == pytest.approx(1)


@pytest.mark.parametrize("value", [-1, np.nan, "fast", None])
def test_a_bad_departure_rate_is_named(value):
    with pytest.raises(ValueError, match="departure_rate is"):
        pp.Tracking(value)


def test_its_pickle_names_no_private_module():
    saved = pickle.dumps(pp.Tracking(2))
    assert b"pool_pricing." not in saved
    assert pickle.loads(saved) == pp.Tracking(2.0)
