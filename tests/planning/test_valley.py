"""Theorem 19A: the valley keeps the guarantee c* when customers come and go."""

import numpy as np
import pytest
from scipy import integrate

import pool_pricing as pp
from tests.open_markets import open_market


def first_looks_bound(market):
    leaving = market.rate + market.departure_rate
    worth, inflow = market.valuations @ market.sizes, market.valuations @ market.arrivals

    def unseen(t):
        return worth * np.exp(-leaving * t) - inflow * np.expm1(-leaving * t) / leaving

    return market.rate * integrate.quad(unseen, 0, market.horizon)[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_valley_earns_c_star_of_a_bound_that_no_schedule_beats(seed):
    market = open_market(np.random.default_rng(seed), 1 + seed % 6)
    plan = pp.valley_calendar(market.valuations, market.rate, market.departure_rate, market.horizon)
    bound = first_looks_bound(market)
    assert plan.ratio == pp.competitive_markdown(market.valuations).ratio
    assert pp.expected_revenue(plan.schedule, market) >= plan.ratio * bound * (1 - 1e-9)
    assert pp.search_calendar(market, 6).revenue <= bound * (1 + 1e-9)


@pytest.mark.parametrize("rate", [1e-300, 1e-9, 9.9e-4, 1.1e-3, 0.5, 30, 1e6, 1e300])
@pytest.mark.parametrize("prices", [[7], [100, 80, 60, 40], [1e9, 1, 1e-9], [1, 1 - 1e-12, 0.5]])
def test_each_price_has_its_share_of_the_season_and_of_the_first_looks(prices, rate):
    schedule = pp.valley_calendar(prices, rate).schedule
    shares = pp.competitive_markdown(prices).schedule.durations
    looks = np.exp(-rate * schedule.starts) * np.expm1(-rate * schedule.durations) / np.expm1(-rate)
    for weights in schedule.durations, looks:
        found = [weights[schedule.prices == price].sum() for price in prices]
        assert found == pytest.approx(shares, abs=1e-9)


@pytest.mark.parametrize(
    "name, value", [("rate", 0), ("departure_rate", -1), ("horizon", np.inf), ("horizon", 1e308)]
)
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} is"):
        pp.valley_calendar([100, 40], **{"rate": 3, name: value})
