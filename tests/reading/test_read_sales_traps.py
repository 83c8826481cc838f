"""Tables that could load without complaint and give the wrong numbers."""

import io
from datetime import date

import pytest

import pool_pricing as pp


def read(header, lines, **options):
    return pp.read_sales(io.StringIO("\n".join([header, *lines])), **options)


def noted(log, words):
    return any(words in note for note in log.notes)


def test_items_under_an_unknown_heading_are_not_added_up_unasked():
    header = "day,Style,price,units"
    lines = [f"{day},{row}" for day in (1, 2, 3) for row in ("Jacket,100,2", "Cap,10,3")]
    with pytest.raises(ValueError, match=r"several items.*'Style'.*\{'item': None\}"):
        read(header, lines)
    assert read(header, lines, columns={"item": "Style"}, item="Cap").revenue == 90
    together = read(header, lines, columns={"item": None})
    assert together.revenue == 690
    assert noted(together, "as far apart as 10 and 100")


def test_items_in_tables_one_above_the_other_are_not_added_up():
    lines = ["Jacket", "1,100,2", "2,100,1", "3,100,2", "Cap", "1,10,3", "2,10,4", "3,10,3"]
    with pytest.raises(ValueError, match="Add a column 'item'"):
        read("day,price,units", lines)


def test_a_few_days_with_two_prices_do_not_suggest_two_items():
    lines = [f"x,{day},{price},1" for day in range(1, 9) for price in (9, 7 if day < 4 else 9)]
    assert read("order,day,price,units", lines).units.sum() == 16


def test_rows_without_a_code_are_judged_by_their_name():
    header = "day,Lineitem sku,Lineitem name,price,units"
    with pytest.raises(ValueError, match="2 items: 'Cap', 'Jacket'"):
        read(header, ["1,J,Jacket,100,2", "1,,Cap,10,3"])
    lines = ["1,,Jacket,100,2", "2,J,Jacket,100,1", "2,,Cap,10,3"]
    with pytest.raises(ValueError, match=r"Row 2.*item='Jacket'"):
        read(header, lines, item="J")
    assert read(header, lines, item="Jacket").units.tolist() == [2, 1]
    assert noted(read(header, ["1,J,Jacket,9,2", "2,,,9,1"]), "No item is named in row 3")


def test_a_rounded_barcode_is_no_item():
    header, lines = "day,EAN,item,price,units", ["1,5.01E+12,Cap,10,3", "1,5.01E+12,Hat,20,1"]
    for item in (None, "5.01E+12"):
        with pytest.raises(ValueError, match="rounded"):
            read(header, lines, item=item)
    assert read(header, lines, item="Cap").revenue == 30


def test_a_sale_to_a_firm_called_total_is_kept():
    log = read("day,customer,price,units", ["1,Total,5,2", "2,Shell,5,3"])
    assert log.units.tolist() == [2, 3]
    assert noted(log, "'Total' or the like in row 2")


def test_takings_are_not_taken_for_prices():
    prices, units = [100, 100, 100, 70, 70, 60, 60, 60, 45], [1, 2, 1, 1, 2, 1, 1, 3, 1]
    header = "day,quantity,item-price"
    lines = [f"{day + 1},{units[day]},{units[day] * prices[day]}" for day in range(9)]
    with pytest.raises(ValueError, match=r"columns=\{'revenue': 'item-price'\}"):
        read(header, lines)
    assert read(header, lines, columns={"revenue": "item-price"}) == pp.SalesLog(
        prices, units, time_unit="day"
    )
    assert noted(read(header, lines, columns={"price": "item-price"}), "each row's total")


def test_a_slow_seller_whose_price_halves_is_not_suspected():
    lines = ["1,80,2", "2,80,1", "3,80,2", "4,80,2", "5,40,1"]
    assert read("day,price,units", lines).revenue == 600


def test_a_till_export_with_takings_and_no_price():
    header = "Day,Qty,Net Sales"
    lines = ["1,3,$59.97", "1,-1,-$19.99", "2,0,$0.00", "3,1,$19.99"]
    with pytest.raises(ValueError, match=r"columns=\{'revenue': heading\}"):
        read(header, lines)
    told = {"revenue": "Net Sales"}
    assert read(header, lines, columns=told) == pp.SalesLog([19.99] * 3, [3, 0, 1], time_unit="day")
    with pytest.raises(ValueError, match="Row 6: 'Qty' is empty"):
        read(header, [*lines, "4,,$19.99"], columns=told)


@pytest.mark.parametrize("heading", ["Sold ($)", "sold_eur", "% sold"])
def test_money_and_shares_are_not_taken_for_units(heading):
    with pytest.raises(ValueError, match="units column"):
        read(f"day,price,{heading}", ["1,5,10"])


def test_every_column_of_discounts_or_refunds_is_noted():
    log = read("day,price,qty,Discounts,Lineitem discount,Status,Type", ["1,9,1,0,2,Paid,Storno"])
    assert noted(log, "'Lineitem discount' was not taken off")
    assert noted(log, "'Type' was ignored")


@pytest.mark.parametrize(("cell", "price"), [("1.299 €", 1299), ("$12.990", 12990)])
def test_commas_between_cells_do_not_make_a_dot_the_decimal_mark(cell, price):
    with pytest.raises(ValueError, match="decimal=','"):
        read("day,price,units", [f"1,{cell},3"])
    assert read("day,price,units", [f"1,{cell},3"], decimal=",").prices[0] == price


def test_cents_are_not_dollars():
    with pytest.raises(ValueError, match="'99¢', which is not a number"):
        read("day,price,units", ["1,1.20,1", "2,99¢,1"])


def test_a_split_price_is_seen_though_the_last_column_is_empty():
    with pytest.raises(ValueError, match="Row 2 has 5 cells"):
        read("day,price,units,note", ["1,9,99,3,", "2,9,3,"])
    assert read("day,price,units,note", ["1,9,3,wet,", "2,9,3,,"]).revenue == 54


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("heading", "numbers"),
    [
        ("week", [*range(30, 53), *range(1, 12)]),
        ("week", [*range(1, 53), *range(1, 12)]),
        ("month", [9, 10, 11, 12, 1, 2, 3]),
        ("day", [*range(20, 32), *range(1, 25)]),
    ],
)
def test_numbers_that_start_again_are_not_sorted_into_one_year(heading, numbers, step):
    with pytest.raises(ValueError, match="start again"):
        read(f"{heading},price,units", [f"{number},5,1" for number in numbers[::step]])


def test_shuffled_weeks_of_one_year_are_sorted():
    weeks = [week * 23 % 53 for week in range(1, 53)]
    log = read("week,price,units", [f"{week},5,{week}" for week in weeks])
    assert log.units.tolist() == list(range(1, 53))


def test_weeks_of_the_month_are_not_weeks_of_the_year():
    header = "month,week,price,units"
    with pytest.raises(ValueError, match="span the months"):
        read(header, [f"{month},{week},5,1" for month in (1, 2) for week in (1, 2, 3, 4)])
    assert len(read(header, [f"{(week + 3) // 4},{week},5,1" for week in range(1, 9)]).units) == 8


@pytest.mark.parametrize(("heading", "day"), [("Vendu le", 9), ("W/E", 3), ("Period end", 3)])
def test_only_a_heading_that_says_so_makes_a_date_the_end_of_its_week(heading, day):
    lines = ["2024-03-09,5,1", "2024-03-16,5,1"]
    log = read(f"{heading},price,units", lines, columns={"date": heading})
    assert log.start == date(2024, 3, day)


def test_a_rare_item_in_a_daily_file_is_not_weekly():
    lines = ["2024-03-01,a,5,1", "2024-03-02,a,5,1", "2024-03-01,b,5,1", "2024-03-08,b,5,2"]
    log = read("date,item,price,units", lines, item="b")
    assert (log.time_unit, log.units.tolist()) == ("day", [1, 0, 0, 0, 0, 0, 0, 2])


def test_uneven_weeks_from_two_shops_are_not_days():
    with pytest.raises(ValueError, match="5 to 7 days apart"):
        read("date,price,units", [f"2024-01-{day:02},5,1" for day in (3, 8, 15, 22)] * 2)


def test_an_end_date_must_agree_with_the_period():
    header = "Start date,End date,price,units"
    lines = ["2024-03-01,2024-03-07,5,10", "2024-03-08,2024-03-14,4,10"]
    assert read(header, lines).durations.tolist() == [1, 1]
    assert read(header, [*lines, "2024-03-15,2024-04-30,3,10"]).durations.tolist() == [7, 7, 47]
    with pytest.raises(ValueError, match=r"Row 2.*more than one week.*overlap"):
        read(header, ["2024-02-23,2024-03-03,3,10", *lines])


@pytest.mark.parametrize("order", [None, "dmy"])
def test_half_converted_dates_are_refused_in_text_too(order):
    later = ["13/03/2024,5,1", "14/03/2024,5,1"]
    with pytest.raises(ValueError, match="swaps days and months"):
        read("date,price,units", ["2024-11-03,5,1", "2024-12-03,5,1", *later], date_order=order)
    log = read("date,price,units", ["2024-03-11,5,1", "2024-03-12,5,1", *later], date_order=order)
    assert len(log.units) == 4


def test_dates_in_two_styles_do_not_settle_each_others_order():
    lines = "date,price,units\n01.03.2024,5,1\n03/13/2024,5,2\n"
    with pytest.raises(ValueError, match=r"mixes dates such as '01\.03\.2024'.*date_order"):
        pp.read_sales(io.StringIO(lines))


@pytest.mark.parametrize(("last", "warned"), [(200, True), (0, False)])
def test_units_that_look_like_a_running_total_get_a_note(last, warned):
    units = [*range(10, 130, 10), last]
    lines = "".join(f"{day},5,{sold}\n" for day, sold in enumerate(units))
    log = pp.read_sales(io.StringIO("day,price,units\n" + lines))
    assert any("running total" in note for note in log.notes) == warned


@pytest.mark.parametrize("day", ["9999-01-03", "2024-13-03", "03.01", "n/a", ""])
def test_a_mistyped_last_date_is_no_total_though_its_units_are_the_sum(day):
    with pytest.raises(ValueError, match="Row 4: 'date' is"):
        read("date,price,units", ["2024-01-01,100,5", "2024-01-02,100,4", f"{day},80,9"])


@pytest.mark.parametrize(("days", "last"), [(2, "Összesen,,4"), (2, ",,4"), (6, "Yhteensä,54,12")])
def test_a_last_row_of_totals_may_be_in_any_language(days, last):
    log = read("day,price,units", [*(f"{day},9,2" for day in range(days)), last])
    assert log.units.tolist() == [2] * days


@pytest.mark.parametrize(
    ("times", "named"),
    [
        (["2024-05-01", "2023-05-02", "2024-05-03", "2025-05-04"], "2023-05-02.*2025-05-04"),
        (["2024-05-01", "2024-05-02", "2025-05-03", "2026-05-04"], "2025-05-03.*2026-05-04"),
        ([1, 2, 103, 204, 5], "'103'.*'204'"),
    ],
)
def test_two_mistyped_years_do_not_hide_each_other(times, named):
    with pytest.raises(ValueError, match=f"2 gaps.*{named}"):
        read("date,price,units", [f"{time},5,1" for time in times])


def test_a_slow_seller_may_have_many_short_gaps():
    assert len(read("day,price,units", [f"{day},5,1" for day in (1, 2, 14, 29, 32, 52)])) == 52
