"""What lets a figure follow the reader's market."""

import pickle

import matplotlib.pyplot as plt
import pytest

from pool_pricing.figures import Slider, amount, interactive
from pool_pricing.figures._live import live_widget


@pytest.mark.parametrize(
    ("start", "stops"),
    [
        (3, (0.5, 1, 3, 10)),
        (1.2, (0.5, 1.2, 3, 10)),
        (9, (0.5, 1, 3, 9, 10)),
        (40, (0.5, 1, 3, 10, 40)),
        (0, (0, 0.5, 1, 3, 10)),
    ],
)
def test_a_continuous_slider_starts_anywhere_and_keeps_its_ends(start, stops):
    slider = Slider("Rate", [0.5, 1, 3, 10], start=start, continuous=True)
    assert (slider.values, slider.start) == (stops, start)
    assert pickle.loads(pickle.dumps(slider)) == slider


@pytest.mark.parametrize("values", [["low", "high"], [1, float("inf")]])
def test_a_continuous_slider_takes_finite_numbers(values):
    with pytest.raises(ValueError, match="finite numbers"):
        Slider("Rate", values, continuous=True)


@pytest.mark.parametrize("values", [[0, 0.5, 1], [100, 10**4, 10**6], [5, 0, -5]])
def test_a_notebook_draws_between_the_frames_that_the_site_holds(values):
    seen = []
    slider = Slider("x", values, continuous=True)
    figure = interactive(lambda ax, x: seen.append(x), plt.subplots()[1], x=slider)
    control = live_widget(figure._canvas, figure._first).children[1]
    stops = slider._refined().values
    assert len({text for text, _ in control.options}) == len(stops) > 100
    assert list(stops) == sorted(stops, reverse=values[0] > values[-1])
    assert set(values) < set(stops)
    control.value = 17
    assert seen[-1] == stops[17] not in values
    assert len(figure._canvas.positions()) == 3


def test_a_count_of_customers_stays_whole():
    stops = Slider("n", [100, 10**4, 10**6], continuous=True)._refined().values
    assert all(isinstance(stop, int) for stop in stops)


def test_amounts_keep_prices_apart_in_any_currency():
    prices = [2.4e6, 1999, 999.999, 149.99, 1, 0.99, 0.049, 0]
    shown = ["2,400,000", "1,999", "1,000", "149.99", "1", "0.99", "0.049", "0"]
    assert [amount(price) for price in prices] == shown


def test_a_slider_shows_a_price_to_the_cent():
    slider = Slider("Price", [149.99, 19.99, 19.5, 4.99, 100 / 9, 2499.99])
    assert slider._texts == ["149.99", "19.99", "19.5", "4.99", "11.1", "2,500"]
