"""Numbers as people type and paste them."""

import pytest

from booktools.laboratory.worker.fields import read_market


def read(**fields):
    notes = []
    return read_market(
        {"valuations": "30 20 10", "sizes": "1 2 3", "rate": "3"} | fields, notes
    ), notes


@pytest.mark.parametrize(
    ("typed", "sizes", "noted"),
    [
        ("1000, 250, 5", [1000, 250, 5], False),
        ("1e3 250 5", [1000, 250, 5], False),
        ("[1000; 250; 5,]", [1000, 250, 5], False),
        ("1000\t250\t5\r\n", [1000, 250, 5], False),
        ("£1000\r\n£250\r\n£5\r\n", [1000, 250, 5], False),
        ("1000,250,5", [1000, 250, 5], True),
        ("100,250,500", [100, 250, 500], True),
        ("1,000, 2,500, 5", [1000, 2500, 5], True),
        ("1,000\n2,500\n1,000,000", [1000, 2500, 10**6], True),
        ("Customers\n1000\n250\n5", [1000, 250, 5], True),
        ("1\u202f000\n2\u00a0500\n5", [1000, 2500, 5], True),
        ("1,23,456\n250\n5", [123456, 250, 5], True),
        ("1.000,5\n2,5\n5", [1000.5, 2.5, 5], True),
        ("1.000 2.500 5", [1, 2.5, 5], True),
    ],
)
def test_a_list_is_read_and_any_doubt_is_noted(typed, sizes, noted):
    market, notes = read(sizes=typed)
    assert market.sizes.tolist() == sizes
    assert bool(notes) == noted


@pytest.mark.parametrize(
    ("typed", "rate"), [(" 2.5 ", 2.5), ("2,5", 2.5), ("0,125", 0.125), ("1,000", 1000)]
)
def test_a_rate_is_read(typed, rate):
    assert read(rate=typed)[0].rate == rate


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"valuations": "300,200", "sizes": "100,500"}, "comma in valuations is ambiguous"),
        ({"rate": "2,500"}, "comma in rate is ambiguous"),
        ({"rate": "2 3"}, "rate is '2 3'; give one number"),
        ({"rate": ""}, "rate is ''; give one number"),
        ({"rate": "nan"}, "rate is nan"),
        ({"sizes": "1\n\n2\n3"}, "nothing in place 2"),
        ({"sizes": "1\t30\n2\t20"}, "more than one column"),
        ({"sizes": "1 5² 3"}, "'5²', which is not a number"),
        ({"sizes": "1 2 3%"}, "'3%', which is not a number"),
        ({"sizes": "1 2"}, "sizes has length 2"),
        ({"sizes": "1 −2 3"}, r"sizes\[1\] is -2"),
        ({"arrivals": "5"}, "arrivals has length 1"),
    ],
)
def test_what_cannot_be_read_is_refused(fields, complaint):
    with pytest.raises(ValueError, match=complaint):
        read(**fields)
