"""Exports that mix sales with fees, refunds and other variants of the item."""

import ast
import io
import re
from datetime import date

import numpy as np
import pandas as pd
import pytest

import pool_pricing as pp

LEDGER = """\
Date,Type,Item ID,Quantity,Price,Shop
2025-06-01,Order,77,2,12.50,north
2025-06-01,Postage,77,--,--,north
2025-06-02,Order,77,1,12.50,
2025-06-02,Payout,--,--,--,
2025-06-03,Refund,77,1,12.50,north
2025-06-03,Preorder,77,4,9.00,south
"""


def read(text, **options):
    return pp.read_sales(io.StringIO(text), **options)


def noted(log, words):
    return any(words in note for note in log.notes)


def offered(message):
    return ast.literal_eval(re.search(r"where=(\{.*?\})", str(message))[1])


def sold(prices, units):
    return pp.SalesLog(prices, units, start=date(2025, 6, 1))


@pytest.mark.parametrize(
    ("where", "units"),
    [
        ({"Type": "Order"}, [2, 1]),
        ({"type": " ORDER "}, [2, 1]),
        ({"Type": ["Order", "Preorder"]}, [2, 1, 4]),
        ({"Type": np.array(["Order", "Preorder"])}, [2, 1, 4]),
        ({"Type": {"Order", "Preorder"}, "Shop": ("north", "south")}, [2, 0, 4]),
        ({"Type": "Order", "Shop": None}, [1]),
        ({"Type": "Order", "Item ID": 77}, [2, 1]),
        ({"Price": 9}, [4]),
        ({"Type": "Order", "Date": date(2025, 6, 2)}, [1]),
    ],
)
def test_rows_are_kept_by_value_in_text_a_frame_and_a_workbook(where, units):
    frame, workbook = pd.read_csv(io.StringIO(LEDGER), parse_dates=["Date"]), io.BytesIO()
    frame.to_excel(workbook, index=False)
    for source in io.StringIO(LEDGER), frame, io.BytesIO(workbook.getvalue()):
        assert pp.read_sales(source, where=where).units.tolist() == units


def test_the_notes_say_what_was_left_out_and_what_was_never_found():
    log = read(LEDGER, where={"Type": ["Order", "Preordr"]})
    assert noted(log, "2 rows of 6")
    assert noted(log, "left out 'Payout', 'Postage', 'Preorder', 'Refund'")
    assert noted(log, "No row has 'Preordr'")


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"Tipe": "Order"}, "'Tipe', which is not a heading. The nearest: 'Type'"),
        ({"Type": "Sale"}, "asks for 'Sale' under 'Type', but the rows have 'Order', 'Payout'"),
        ({"Type": "Order", "Shop": "south"}, "the rest of it have 'north', ''"),
        ({"Type": []}, "a list of one or more"),
        ({"Type": str.islower}, "give the value to keep"),
        ({"Type": [["Order"]]}, "give the value to keep"),
        ("Type == 'Order'", "give a dict"),
        ({1: "Order"}, "a heading in quotes"),
    ],
)
def test_a_mistake_in_where_is_named(where, message):
    with pytest.raises(ValueError, match=message):
        read(LEDGER, where=where)


def test_a_value_is_found_however_it_was_typed():
    text = "day,Type,price,units\n1,Order,5,1\n1,Order.,5,2\n1,Ｏｒｄｅｒ,5,4\n1,Orders,5,8"
    assert read(text, where={"Type": "order"}).units.tolist() == [7]


def test_codes_that_are_equal_as_numbers_stay_apart():
    text = "day,build,price,units\n1,1.1,5,2\n1,1.10,5,3\n1,01,5,4\n1,1,5,5"
    for build, units in ("1.1", 2), ("1.10", 3), ("01", 4), (1, 5):
        assert read(text, where={"build": build}).units.tolist() == [units]


def test_a_row_that_is_no_sale_leads_to_the_call_that_leaves_it_out():
    with pytest.raises(ValueError, match="Row 3: 'Price' is '--'") as refusal:
        read(LEDGER, item=77)
    assert read(LEDGER, where=offered(refusal.value)) == sold([12.5, 12.5, 9], [2, 1, 4])


def test_the_note_on_refunds_gives_the_call_that_leaves_them_out():
    text = "day,Status,price,units\n1,Paid,5,2\n2,Refunded,5,1\n3,Paid,5,1"
    kept = read(text, where=offered(read(text).notes))
    assert kept.units.tolist() == [2, 0, 1]
    assert not noted(read(text, where={"Status": ["Paid", "Refunded"]}), "was ignored")


def test_an_amount_in_a_named_currency_is_not_the_column_of_currencies():
    text = """\
Date,Buyer Currency,Amount (Buyer Currency),Merchant Currency,Amount (Merchant Currency)
2025-06-01,SEK,33.00,EUR,3.00
2025-06-01,SEK,-5.00,EUR,-0.45
2025-06-02,JPY,480,EUR,3.00
2025-06-02,JPY,-72,EUR,-0.40
"""
    log = read(text, columns={"price": "Amount (Merchant Currency)", "units": None})
    assert log == sold([3, 3], [1, 1])
    told = {"price": "Amount (Buyer Currency)", "units": None}
    with pytest.raises(ValueError, match="mix the currencies 'JPY', 'SEK'") as refusal:
        read(text, columns=told)
    assert read(text, columns=told, where=offered(refusal.value)).revenue == 480


@pytest.mark.parametrize("heading", ["SKU ID", "Variation name", "Size", "EAN", "Seller SKU"])
@pytest.mark.parametrize("options", [{}, {"item": "mug"}, {"columns": {"item": "Product ID"}}])
def test_variants_with_prices_of_their_own_are_not_merged(heading, options):
    text = f"day,Product ID,{heading},price,units\n1,mug,big,9,2\n2,mug,wee,4,1\n3,mug,big,9,1"
    with pytest.raises(ValueError, match="2 variants with different prices") as refusal:
        read(text, **options)
    assert read(text, where=offered(refusal.value), **options).units.tolist() == [2, 0, 1]
    assert read(text, where={heading: ["big", "wee"]}, **options).revenue == 31
    assert read(text, columns={"item": None}).revenue == 31


def test_variants_are_told_apart_though_one_is_cut_to_the_others_price():
    rows = [f"{day},{size}" for day in range(5) for size in ("S,6,1", f"L,{9 if day < 4 else 6},1")]
    text = "\n".join(["day,Size,price,units", *rows])
    with pytest.raises(ValueError, match="'Size' has 2 variants"):
        read(text)
    assert read(text, where={"Size": ["S", "L"]}).units.sum() == 10


def test_variants_that_share_their_prices_are_added_up_with_a_note():
    text = "day,Product,SKU,price,units\n1,cap,S,9,2\n1,cap,L,9,1\n2,cap,S,7,4\n2,hat,H,30,1"
    log = read(text, item="cap")
    assert (log.prices.tolist(), log.units.tolist()) == ([9, 7], [3, 4])
    assert noted(log, "2 values of 'SKU'")


def test_one_code_may_be_renamed_when_its_price_is_cut():
    log = read("day,SKU,Product,price,units\n1,C1,Cap,9,2\n2,C1,Cap (sale),7,4")
    assert log.revenue == 46
    assert noted(log, "2 values of 'Product'")
