import base64
import io
import json
import pickle
import re

import numpy as np
import pytest
from PIL import Image

import pool_pricing as pp
from pool_pricing.figures import drag_calendar

JACKET = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)


@pytest.mark.parametrize(
    ("market", "options", "words"),
    [
        (JACKET.replace(stock=5), {}, "unlimited stock"),
        (JACKET.replace(arrivals=[1, 1, 1, 1]), {}, "closed pool"),
        (JACKET.replace(departure_rate=1), {}, "closed pool"),
        (JACKET.replace(repeat_values=[0.5]), {}, "buy once"),
        (JACKET.replace(strategic_share=0.1), {"goal": "worst group"}, "never wait"),
        (JACKET.replace(sizes=[0, 0, 0, 0]), {}, "give it some customers"),
        (pp.Market([5], [9], 1), {}, "has 1 valuation; give it 2 to 12"),
        (pp.Market(np.arange(13, 0, -1), np.ones(13), 1), {}, "has 13 valuations"),
        (JACKET, {"goal": "profit"}, "goal is 'profit'"),
    ],
)
def test_it_refuses_what_it_would_get_wrong(market, options, words):
    with pytest.raises(ValueError, match=words):
        drag_calendar(market, **options)


@pytest.mark.parametrize("goal", ["revenue", "worst group"])
def test_print_and_a_page_without_scripts_get_the_same_picture(goal):
    figure = drag_calendar(pp.Market([4.99, 0.99], [0, 70], rate=0.25, horizon=12), goal=goal)
    picture = figure._repr_png_()
    assert f'src="data:image/png;base64,{picture}"' in figure._repr_html_()
    assert Image.open(io.BytesIO(base64.b64decode(picture))).convert("L").getextrema()[0] < 50


def test_the_best_cut_is_that_of_proposition_4b_and_survives_a_pickle():
    market = pp.Market([100, 60], [300, 700], rate=0.25, horizon=12)
    html = pickle.loads(pickle.dumps(drag_calendar(market)))._repr_html_()
    data = json.loads(re.search(r'application/json">(.*?)</script>', html)[1])
    assert data["cases"] == [{"looks": 3, "best": [pytest.approx(0.5 - np.log(3.5) / 6)]}]
