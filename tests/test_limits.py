"""Work that could not finish is refused at once, with the limit and the remedy."""

import numpy as np
import pytest

import pool_pricing as pp

JACKET = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
HOLD = pp.Schedule([60], [1])


def market(groups, **features):
    return pp.Market(np.geomspace(100, 10, groups), np.full(groups, 5), rate=3, **features)


def repeating(groups, repeats):
    return market(groups, repeat_values=np.linspace(0.9, 0.3, repeats))


def every_price(groups):
    return pp.Schedule(market(groups).valuations, np.full(groups, 1 / groups))


TOO_MUCH = {
    "100,000,000. For more, average": lambda: pp.simulate(HOLD, JACKET, 10**12),
    "runs is 100,000,001": lambda: pp.simulate(pp.Replanning(), JACKET, 10**8 + 1),
    r"runs is 1e\+300": lambda: pp.regret(HOLD, JACKET, 1e300),
    "runs is 1,000,000,000;": lambda: pp.regret(HOLD, JACKET, 10**9, control_variate=True),
    "at most 500,000.*use regret": lambda: pp.practice(pp.Replanning(), 10**12),
    "at most 1,000,000": lambda: pp.core_set([1, 2], 10**12),
    "at most 3,000; merge": lambda: pp.optimal_markdown(repeating(1000, 4)),
    "want 1,001 units.*leave out": lambda: pp.optimal_markdown(repeating(2, 1000)),
    "5,000 groups who want 5": lambda: pp.best_single_price(repeating(5000, 4)),
    "4,000 groups who want 5": lambda: pp.optimality_gap(
        pp.Schedule([100], [1]), repeating(4000, 4)
    ),
    "at most 5,000.*leave out": lambda: repeating(2, 10**5),
    "at most 200; merge": lambda: pp.search_calendar(market(201, strategic_share=0.5)),
    "at most 1,000;.*fewer slots": lambda: pp.search_calendar(market(1001), slots=100),
    "at most 2,000.*LearnThenEarn": lambda: pp.simulate(pp.Replanning(), market(2001), 1),
    "at most 1,000.*valley_calendar": lambda: pp.simulate(pp.Tracking(), market(1001), 1),
    "kind and season.*fewer runs": lambda: pp.simulate(
        HOLD, market(30_000, departure_rate=1), 10_000
    ),
    "covariance.*merge": lambda: pp.estimator_covariance(np.ones(19_999), market(20_000)),
    "group and slot.*merge": lambda: pp.expected_sales(every_price(20_000), market(20_000)),
}


@pytest.mark.parametrize("message", TOO_MUCH)
def test_too_much_is_refused(message):
    with pytest.raises(ValueError, match=message):
        TOO_MUCH[message]()


def test_a_flag_is_true_or_false():
    with pytest.raises(TypeError, match="give True or False") as refusal:
        pp.regret(HOLD, JACKET, 2, control_variate="False")
    assert isinstance(refusal.value, ValueError)
