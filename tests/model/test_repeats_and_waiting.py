"""The two arguments of `Market` that chapters 17 and 18 add."""

import pickle

import numpy as np
import pytest

import pool_pricing as pp
from tests.pickled_values import released

JACKET = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ([0.5, 0.6], r"repeat_values\[1\] is 0.6, which is above repeat_values\[0\], 0.5"),
        ([0, 0.1], r"repeat_values\[1\] is 0.1"),
        ([50], r"repeat_values\[0\] is 50.0, which is above 1"),
        ([0.5, -0.1], r"repeat_values\[1\] is -0.1"),
        ([np.nan], r"repeat_values\[0\] is nan"),
        *((bad, "give a flat list") for bad in (0.5, "", "half", [[0.5]], [[]], [[1], []], {})),
    ],
)
def test_bad_repeat_values_are_refused(values, complaint):
    with pytest.raises(ValueError, match=complaint):
        JACKET.replace(repeat_values=values)


@pytest.mark.parametrize("share", [1.01, 20, -0.1, np.nan, np.inf, "0.2", True, None, [0.2, 0.1]])
def test_bad_strategic_shares_are_refused(share):
    with pytest.raises(ValueError, match=r"strategic_share is .*from 0 to 1"):
        JACKET.replace(strategic_share=share)


@pytest.mark.parametrize("nothing", [None, [], (), np.empty(0), [0], [0, 0]])
def test_no_repeats_and_no_strategic_customers_make_the_plain_market(nothing):
    market = JACKET.replace(repeat_values=nothing, strategic_share=0)
    assert (market, hash(market), repr(market)) == (JACKET, hash(JACKET), repr(JACKET))


def test_a_rise_by_a_rounding_error_is_no_rise():
    market = JACKET.replace(repeat_values=[1 + 2e-16, 0.3, 0.1 * 3, 0])
    assert market.repeat_values.tolist() == [1, 0.3, 0.3]


@pytest.mark.parametrize(
    ("change", "shown"),
    [
        ({"repeat_values": [0.5, 0.25]}, "repeat values [0.5, 0.25]"),
        ({"strategic_share": 0.2}, "strategic share 0.2"),
    ],
)
def test_they_are_shown_compared_and_kept(change, shown):
    market = JACKET.replace(**change)
    assert market != JACKET
    assert eval(repr(market), vars(pp).copy()) == market == pickle.loads(pickle.dumps(market))
    assert shown in market._repr_html_()
    assert market.replace(valuations=[5], sizes=[1]) == pp.Market([5], [1], 3, **change)
    assert not market.repeat_values.flags.writeable


def test_values_saved_without_them_still_work():
    saved = released("values-1.0")
    old = saved["market"]
    new = pp.Market(old.valuations, old.sizes, old.rate, old.horizon)
    assert {new: "found"}[old] == "found"
    assert old.replace(repeat_values=[0.5]) == new.replace(repeat_values=[0.5])
    season = next(value for value in saved.values() if isinstance(value, pp.Customers))
    assert season.bought.sum() == np.count_nonzero(season.payments) > 0
    assert not season.strategic.any()
    assert next(v for v in saved.values() if isinstance(v, pp.CalendarSearch)).cliff == 0


@pytest.mark.parametrize("kind", [float, np.float32])
def test_products_that_differ_by_a_rounding_error_are_one_price(kind):
    market = pp.Market([100, 55, 110], [1, 1, 1], 3, repeat_values=np.array([0.55, 0.5], kind))
    prices = pp.optimal_markdown(market).schedule.prices
    assert prices == pytest.approx([110, 100, 60.5, 55, 50, 30.25, 27.5])
    assert prices[3] == 55


def test_close_valuations_stay_apart():
    market = pp.Market([100, 100 - 1e-9], [1, 1], 3, repeat_values=[1])
    sold = pp.expected_sales(pp.Schedule([100], [1]), market)
    assert sold[0, 0] > 1 and sold[1, 0] == 0
