"""Markets of every kind and scale, for laws that must hold on all of them.

Each law meets the same few examples on every run. For a deeper search, set LAW_EXAMPLES to more.
"""

import itertools
import os

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import pool_pricing as pp
from pool_pricing._model.features import DECLARED, FEATURES

EXAMPLES = int(os.environ.get("LAW_EXAMPLES", 15))
# A season as the unit of time, and then in months, weeks and days.
HORIZONS = st.sampled_from([1.0, 12.0, 52.0, 364.0])
UNITS = st.sampled_from([1 / 364, 1 / 7, 7.0, 52.0])
COINS = st.sampled_from([0.01, 1 / 3, 160.0])
COUNTS = st.sampled_from([0, 1, 2, 7, 50, 300, 10_000, 1_000_000])


def scales(lowest, highest):
    """Numbers from 10 ** lowest to 10 ** highest, with every order of magnitude as likely."""
    return st.sampled_from(np.logspace(lowest, highest, 7 * (highest - lowest) + 1).tolist())


# λT. Half the draws are of ordinary size.
LOOKS = scales(-6, 6) | scales(-1, 2)


def law(test):
    return settings(
        max_examples=EXAMPLES,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )(given(data=st.data())(test))


def mixes(name):
    """Every combination of the features that a public name declares, the empty one too."""
    support = DECLARED[name]
    together = [feature.argument for feature in FEATURES if feature in support.handled]
    combined = (itertools.combinations(together, count) for count in range(len(together) + 1))
    return [*itertools.chain(*combined), *((feature.argument,) for feature in support.alone)]


def for_each_mix(*names):
    """Give a test each `name` with each `mix` that it declares."""
    cases = [(name, mix) for name in names for mix in mixes(name)]
    ids = ["-".join([name, "+".join(mix) or "plain"]) for name, mix in cases]
    return pytest.mark.parametrize(("name", "mix"), cases, ids=ids)


@st.composite
def markets(draw, mix, most_groups=4, counts=COUNTS, looks=LOOKS):
    steps = st.sampled_from([0.02, 0.3, 0.5, 2 / 3, 0.8, 0.97])
    falls = draw(st.lists(steps, max_size=most_groups - 1))
    valuations = draw(st.sampled_from([100, 0.99, 29_800, 4e7])) * np.cumprod([1.0, *falls])
    each = st.lists(counts, min_size=len(valuations), max_size=len(valuations))
    horizon = draw(HORIZONS)
    options = {
        "stock": counts,
        "arrivals": each.filter(any).map(lambda totals: np.divide(totals, horizon)),
        "departure_rate": scales(-6, 6).map(lambda total: total / horizon),
        "repeat_values": st.lists(steps, min_size=1, max_size=3).map(np.cumprod),
        "strategic_share": st.sampled_from([0.2, 0.001, 0.5, 0.9, 1.0]),
    }
    return pp.Market(
        valuations,
        draw(each),
        draw(looks) / horizon,
        horizon,
        **{argument: draw(options[argument]) for argument in mix},
    )


def ladder(market):
    return np.unique(np.outer(market.valuations, [1, *market.repeat_values]))[::-1]


@st.composite
def schedules(draw, market, on_ladder=False):
    """Any path of prices, with slots that may be skipped, very short or very many."""
    prices = ladder(market).tolist()
    if not on_ladder:
        prices += [0.0, *(0.91 * price for price in prices), 1.5 * prices[0]]
    slot = st.tuples(st.sampled_from(prices), st.sampled_from([1.0, 0.0, 0.01, 0.3, 7.0]))
    slots = draw(st.lists(slot, min_size=1, max_size=5).filter(lambda s: any(d for _, d in s)))
    posted, weights = np.repeat(slots, draw(st.sampled_from([1, 1, 13])), axis=0).T
    return pp.Schedule(posted, market.horizon * weights / weights.sum())


def markdowns(market):
    return schedules(market, on_ladder=True).map(
        lambda path: pp.Schedule(np.sort(path.prices)[::-1], path.durations)
    )


def in_other_units(market, time=1.0, money=1.0):
    """The same market, when every time is `time` times the number, and every price `money`."""
    return market.replace(
        valuations=market.valuations * money,
        sizes=market.sizes,
        rate=market.rate / time,
        horizon=market.horizon * time,
        arrivals=market.arrivals / time,
        departure_rate=market.departure_rate / time,
    )


def about(revenue, rel=1e-8):
    """With no absolute tolerance, which would pass anything in a market that earns little."""
    return pytest.approx(revenue, rel=rel, abs=1e-200)


def at_most(revenue, bound, rel=1e-8):
    return 0 <= revenue <= bound * (1 + rel) + 1e-200
