"""Exports whose columns, or whose rows' lengths, are not the usual ones."""

import ast
import io
from datetime import date, timedelta

import numpy as np
import pytest

import pool_pricing as pp


def read(header, lines, **options):
    return pp.read_sales(io.StringIO("\n".join([header, *lines])), **options)


def noted(log, words):
    return any(words in note for note in log.notes)


def pasted(header, lines, **options):
    """Return the refusal, and the options of the call that it offers."""
    with pytest.raises(ValueError, match=r"call read_sales\(") as refusal:
        read(header, lines, **options)
    call = ast.parse(str(refusal.value).rpartition("call ")[2], mode="eval").body
    return str(refusal.value), {each.arg: ast.literal_eval(each.value) for each in call.keywords}


DAYS = ["2024-05-01", "2024-05-02", "2024-05-03"]
CLEAN = pp.SalesLog([8, 8, 8], [2, 2, 2], start=date(2024, 5, 1))


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("booked,style,tickets,takings", ["{},red,2,16", "{},blue,1,30"]),
        ("Payout Date,Units,Avg. List Price,Avg. Offer Price", ["{},2,10,8"]),
        ("Date,Units Refunded,Paid Units,Sale Price,Paid Sales (USD)", ["{},0,2,8,16"]),
        ("Order Date,Ship Date,Qty (net),Line Cost", ["{},2024-06-01,2,8"]),
        ("Date,Seat,Price", ["{},A,8", "{},B,8"]),
        ("Date,Amount (Merchant Currency),Copies", ["{},16,2"]),
    ],
)
def test_one_message_leads_to_a_call_that_works(header, rows):
    lines = [row.format(day) for day in DAYS for row in rows]
    assert read(header, lines, **pasted(header, lines)[1]) == CLEAN


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        ("Date,Sale price,Net price,Copies", "8,7,2", {"price": "...", "units": "Copies"}),
        ("Date,Qty,Total popust,Total iznos", "2,1,16", {"revenue": "..."}),
        ("Date,Qty,Total discount", "2,1", {"revenue": "..."}),
        ("Date,Price,Kolicina,Returned quantity", "8,2,1", {"units": "..."}),
        ("Date,Price,Kolicina", "8,2", {"units": "..."}),
        ("Date,Qty,Net amount,Item subtotal", "--,-3,--", {"revenue": "..."}),
    ],
)
def test_no_heading_is_guessed_if_several_suit_or_the_only_one_is_doubtful(header, row, columns):
    assert pasted(header, [f"{day},{row}" for day in DAYS * 2])[1] == {"columns": columns}


def test_the_message_names_all_that_is_missing_and_mends_a_misspelling():
    lines = [f"{day},8,2" for day in DAYS]
    message, options = pasted("when,each,n", lines)
    assert options["columns"]["units"] == "..."  # A row for each day is not a row for each sale.
    assert all(f"the {role} column" in message for role in ("date", "price", "units"))
    _, options = pasted("date,Charged,units", lines, columns={"price": "Chraged"})
    assert options == {"columns": {"price": "Charged"}}


def test_each_row_can_be_one_unit():
    lines = ["1,8", "1,8", "day,price", "1,-8", "2,0", "3,6", "Total,14"]
    log = read("day,price", lines, columns={"units": None})
    assert log == pp.SalesLog([8, 8, 6], [2, 0, 1], time_unit="day")
    assert noted(log, "a unit from each row")


def test_long_names_are_shown_whole_with_the_commonest_first():
    names = [f"{'hand-thrown stoneware ' * 4}{kind}" for kind in ("bowl", "mug", "mug")]
    lines = [f"{day},{name},8,1" for day, name in enumerate(names)]
    for item in None, "mug", names[1].replace("mug", "mgu"):
        with pytest.raises(ValueError, match=f"item='{names[1]}'"):
            read("day,item,price,units", lines, item=item)


@pytest.mark.parametrize("heading", ["Buyer Currency", "currency_of_sale", "Currency"])
def test_currencies_are_not_averaged_whatever_their_heading(heading):
    lines = [f"{day},{row}" for day in DAYS for row in ("8,2,EUR", "900,1,JPY")]
    with pytest.raises(ValueError, match="mix the currencies 'EUR', 'JPY'"):
        read(f"date,price,units,{heading}", lines, columns={"item": None})


def test_a_currency_that_is_not_the_prices_does_no_harm():
    lines = [f"{day},8,1,{code},EUR" for day in DAYS for code in ("SEK", "JPY")]
    assert read("date,price,units,Card currency,Currency", lines) == CLEAN
    assert read("date,price (EUR),units,Card currency,x", lines) == CLEAN
    assert read("date,price,units,Currency,x", lines, columns={"currency": None}) == CLEAN


LENGTHS = [7, 7, 14, 7, 21]
FIRSTS = [date(2024, 1, 1) + timedelta(int(days)) for days in np.cumsum([0, *LENGTHS[:-1]])]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("date,days", "{first},{days}"),
        ("date,Number of days", "{last},{days}"),
        ("week ending,days", "{last},{days}"),
        ("date,duration", "{last},{days}"),
        ("begin date,end date", "{first},{last}"),
        ("date,until", "{first},{after}"),
    ],
)
def test_rows_of_unequal_length(header, cells):
    lines = [
        cells.format(first=day, days=n, last=day + timedelta(n - 1), after=day + timedelta(n))
        + f",5,{n}"
        for day, n in zip(FIRSTS, LENGTHS, strict=True)
    ]
    log = pp.SalesLog([5] * 5, LENGTHS, LENGTHS, start=FIRSTS[0])
    assert read(f"{header},price,units", lines) == read(f"{header},price,units", lines[::-1]) == log


def test_rows_of_unequal_length_may_repeat_or_be_missing():
    lines = [f"{day},{n},5,1" for day, n in zip(FIRSTS, LENGTHS, strict=True) if day != FIRSTS[1]]
    log = read("date,days,price,units", lines * 2, missing="unobserved")
    assert (log.durations.tolist(), log.units.tolist()) == (LENGTHS, [2, 0, 2, 2, 2])
    assert log.observed.tolist() == [True, False, True, True, True]


def test_a_column_of_days_that_says_nothing_new_or_something_else_changes_nothing():
    weekly = read("date,days,price,units", ["2024-01-01,7,5,1", "2024-01-08,7,5,1"])
    assert (weekly.time_unit, weekly.durations.tolist()) == ("week", [1, 1])
    log = read("date,days,price,units", [f"{day},{n},8,2" for n, day in enumerate(DAYS, 2)])
    assert log == CLEAN
    assert noted(log, "Ignored 'days'")


def test_whole_dates_are_used_where_numbered_months_start_again():
    lines = [f"2023-{month}-01,{month},5,1" for month in (10, 11, 12)] + ["2024-01-01,1,5,1"]
    log = read("billed,month,price,units", lines)
    assert (log.start, log.durations.tolist()) == (date(2023, 10, 1), [31, 30, 31, 31])


def test_missing_rows_and_empty_units_can_be_unobserved():
    log = read("day,price,units", ["1,5,3", "2,5,", "4,5,0"], missing="unobserved")
    assert log.observed.tolist() == [True, False, False, True]
    with pytest.raises(ValueError, match="missing is 'skip'"):
        read("day,price,units", ["1,5,3"], missing="skip")


@pytest.mark.parametrize(
    ("header", "lines", "number"),
    [
        ("day,price,units,note", ["1,1,299,4", "2,999,7", "3,999,5"], "1,299"),
        ("day,price,units,note", ["1,1299,4,", "2,$1,299.50,7", "3,999,5,wet"], r"\$1,299.50"),
        ("day,price,units,note", ["1,5,980,", "2,5,1,299", "3,5,870,"], "1,299"),
        ("day,units,price,note", ["1,980,5,", "2,1,299,5", "3,870,5,"], "1,299"),
        ("day,price,units", ["1,1299,4", "2,1,299"], "1,299"),
        ("day,price,units,note", ["1,2,050,4"], "2,050"),
    ],
)
def test_a_split_number_in_a_row_of_the_right_width_is_refused(header, lines, number):
    with pytest.raises(ValueError, match=f"so {number} seems to be one number"):
        read(header, lines)
    assert noted(read(header, lines, columns={"price": "price", "units": "units"}), "has split")


@pytest.mark.parametrize(
    "lines", [["1,1,299,4", "2,1,299,7", "3,1,199,5"], ["1,9,3,", "2,9,99,4", "3,9,5,"]]
)
def test_a_number_that_may_be_split_is_noted(lines):
    assert noted(read("day,price,units,note", lines), "has split")


@pytest.mark.parametrize(
    "lines",
    [
        ["1,99,250,12", "2,99,240,9", "3,79,610,30"],
        ["1,50,20,", "2,1,300,sale", "3,50,25,"],
        ["1,5,980,700", "2,5,1,699", "3,5,87,1612"],
    ],
)
def test_ordinary_figures_side_by_side_are_not_suspected(lines):
    assert not noted(read("day,price,units,other", lines), "has split")


def test_a_folder_is_refused_with_the_files_in_it(tmp_path):
    (tmp_path / "may.csv").touch()
    with pytest.raises(ValueError, match=r"is the folder.*'may\.csv'") as refusal:
        pp.read_sales(tmp_path)
    assert isinstance(refusal.value, IsADirectoryError)
