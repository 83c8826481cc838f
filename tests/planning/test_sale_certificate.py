"""Theorem 12G: the certificate for two prices, when customers come and go."""

import numpy as np
import pytest

import pool_pricing as pp
from tests.open_markets import any_schedule, open_market

STUDENTS = pp.Market([100, 40], [0, 100], rate=10, arrivals=[100, 0])


@pytest.mark.parametrize("seed", range(12))
def test_no_schedule_found_earns_more_than_the_certificate_allows(seed):
    rng = np.random.default_rng(seed)
    market = open_market(rng, 2)
    best = pp.search_calendar(market, 24).revenue
    for schedule in any_schedule(rng, market, 7), pp.search_calendar(market, 5).schedule:
        earned = pp.expected_revenue(schedule, market)
        assert best <= (earned + pp.optimality_gap(schedule, market)) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_it_adds_up_what_switching_each_moment_would_gain(seed):
    rng = np.random.default_rng(seed)
    market = open_market(rng, 2)
    prices = rng.permutation(market.valuations.repeat(2)).repeat(12)
    slot = market.horizon / len(prices)

    def revenue(place, share):
        """Post the other price for this share of one slot, in its middle."""
        other = market.valuations.sum() - prices[place]
        lengths = np.full(len(prices), slot)
        lengths[place] *= (1 - share) / 2
        return pp.expected_revenue(
            pp.Schedule(
                np.insert(prices, place, [prices[place], other]),
                np.insert(lengths, place, [lengths[place], share * slot]),
            ),
            market,
        )

    gains = np.array([revenue(place, 1e-5) for place in range(len(prices))]) - revenue(0, 0)
    schedule = pp.Schedule(prices[::12], np.full(4, 12 * slot))
    assert pp.optimality_gap(schedule, market) == pytest.approx(gains.clip(0).sum() / 1e-5, 0.01)


@pytest.mark.parametrize("rate", [10, 1e4, 1e9])
def test_it_is_zero_at_the_known_optimum_and_not_beside_it(rate):
    market, best = STUDENTS.replace(rate=rate), np.log(1 + 2 * rate / 3) / rate
    gaps = [
        pp.optimality_gap(pp.Schedule([40, 100], [d, 1 - d]), market) for d in (best, 1.1 * best)
    ]
    assert 0 <= gaps[0] < 1e-6 * gaps[1]


@pytest.mark.parametrize("rate", [1e-9, 3, 1e3, 1e12])
def test_cutting_a_slot_in_pieces_changes_nothing(rate):
    market = pp.Market([100, 40], [30, 60], rate, arrivals=[100, 300], departure_rate=3)
    whole = pp.Schedule([100, 40, 100], [0.3, 0.2, 0.5])
    pieces = pp.Schedule(whole.prices.repeat(7), whole.durations.repeat(7) / 7)
    assert pp.optimality_gap(pieces, market) == pytest.approx(pp.optimality_gap(whole, market))


def test_one_price_needs_no_certificate_and_three_have_none():
    single = pp.Schedule([100], [1])
    assert pp.optimality_gap(single, pp.Market([100], [5], 3, arrivals=[9])) == 0
    with pytest.raises(ValueError, match=r"3 valuations.*only for two"):
        pp.optimality_gap(single, pp.Market([100, 70, 40], [1, 1, 1], 3, departure_rate=1))
    with pytest.raises(ValueError, match="all valuations"):
        pp.optimality_gap(pp.Schedule([70], [1]), STUDENTS)
