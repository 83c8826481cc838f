import io
import random
import zipfile
from collections import Counter
from datetime import date, datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pool_pricing as pp
from pool_pricing._reading import files

DAYS = [date(2024, 3, 11) + timedelta(day) for day in range(4)]
PRICES = [1299.5, 1299.5, 80.0, 80.0]
UNITS = [12, 0, 2050, 345]
CLEAN = pp.SalesLog(PRICES, UNITS, start=DAYS[0])
ROWS = [list(row) for row in zip(DAYS, PRICES, UNITS, strict=True)]
HEADER = ["date", "price", "units"]


def text(header="date,price,units", row="{0},{1},{2}", end="\n"):
    return end.join([header, *(row.format(*cells) for cells in ROWS)]) + end


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return pp.read_sales(io.BytesIO(data), **options)


def rows(*lines, header="date,price,units", **options):
    return read("\n".join([header, *lines]), **options)


def noted(log, words):
    return any(words in note for note in log.notes)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, lines in sheets.items():
        sheet = book.create_sheet(title)
        for line in lines:
            sheet.append(line)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


SAVED_AS = {
    "plain": text(),
    "byte-order mark": text().encode("utf-8-sig"),
    "utf-16": text().encode("utf-16"),
    "utf-16 without a mark": text().encode("utf-16-be"),
    "utf-32": text().encode("utf-32"),
    "code page": text("date,Price (£),units", "{0},£{1},{2}").encode("cp1252"),
    "windows": text(end="\r\n"),
    "old mac": text(end="\r"),
    "tabs": text().replace(",", "\t"),
    "bars": text().replace(",", "|"),
    "separator line": "sep=;\n" + text().replace(",", ";"),
    "german": text("Datum;Preis;Menge", "{0:%d-%m-%Y};{1:,.2f} €;{2:,}").translate(
        str.maketrans(",.-", ".,.")
    ),
    "french": text("Date;Prix;Quantité", "{0};{1:,.2f};{2:,}").translate(
        str.maketrans(",.", "\u202f,")
    ),
    "dollars": text(row='{0},"${1:,.2f}","{2:,}"'),
    "padded": text(' " ORDER_DATE " , Unit  Price , QTY ', ' {0} , "{1}" , {2} '),
    "title": "Jackets, spring; by day\n\nPrinted 1 April\n" + text(),
    "empty rows": text(end="\n,,\n\n"),
    "totals": text() + "Grand total,,2407\n",
    "unlabelled totals": text() + ",,2407\n",
    "totals in any language": text() + "Razem,,2407\n",
    "totals with a thousands dot": text().replace(",", ";") + ";;2.407\n",
    "totals labelled in another column": text("shop,date,price,units", "a,{0},{1},{2}")
    + "Total,,,2407\nAverage,,689.75,601.75\n",
    "dated subtotals": text("date,shop,price,units", "{0},a,{1},{2}\n{0},Total,{1},{2}"),
    "a dash for none": text().replace(",0\n", ", -  \n"),
    "a formula's last digit": text().replace("80.0,345", "80.00000000000001,345"),
    "rupiah": text(row="{0},Rp {1},{2}"),
    "footer": text() + "\nSource: till\n",
    "header again": text() + "date,price,units\n",
    "unsorted": "\n".join(text().splitlines()[i] for i in (0, 3, 1, 4, 2)),
    "other columns": text("note,units,,date,price,", '"a,\nb",{2},x,{0},{1},'),
    "workbook": workbook(Notes=[["Read me"]], Sales=[["Jackets"], [], HEADER, *ROWS]),
}


@pytest.mark.parametrize("name", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_log(name):
    assert read(SAVED_AS[name]) == CLEAN


@pytest.mark.parametrize(
    "spelling",
    [
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d", "%Y/%m/%d", "%Y%m%d"),
        *("%d %B %Y", "%d-%b-%y", "%A, %B %dth, %Y", "%d. März %Y", "%Y年%m月%d日"),
        *("%Y-%m-%dT23:30:00-05:00", "%Y-%m-%d 00:00:00.000 UTC", "%m/%d/%Y 9:05 PM"),
        *("%d.%m.%Y 14.05", "%d.%m.%Y 14:05 Uhr", "%d/%m/%Y 14h05", "%m/%d/%Y 3 PM"),
        *("%d/%m/%Y 9:05:00 a. m.", "Montag, %d. März %Y", "%d de março de %Y", "%d mrt %Y"),
    ],
)
def test_spellings_of_dates(spelling):
    content = text(row='"{0:' + spelling + '}",{1},{2}')
    # 11.03.24 could also be 24 March 2011, and four rows are too few to rule that out.
    unclear = {"%y-%m-%d": "ymd", "%d.%m.%y": "dmy", "%d-%b-%y": "dmy"}
    assert read(content, date_order=unclear.get(spelling)) == CLEAN


def test_a_month_of_two_digit_years_needs_no_order():
    days = [date(2024, 3, 1) + timedelta(day) for day in range(28)]
    for spelling in ("%d/%m/%y", "%m/%d/%y", "%y/%m/%d", "%d-%b-%y"):
        log = rows(*(f"{day:{spelling}},5,1" for day in days))
        assert (log.start, len(log.units)) == (days[0], 28)


def test_spreadsheet_day_numbers():
    log = rows("45362,5,1", "45363.75,5,2")
    assert log == pp.SalesLog([5, 5], [1, 2], start=date(2024, 3, 11))
    assert noted(log, "spreadsheet's dates")


def test_an_unclear_date_names_both_readings_and_each_can_be_chosen():
    lines = ("03/04/2024,5,1", "04/04/2024,5,2")
    with pytest.raises(ValueError, match=r"Row 2.*3 April 2024 \(date_order='dmy'\).*4 March"):
        rows(*lines)
    assert rows(*lines, date_order="dmy").start == date(2024, 4, 3)
    assert rows(*lines, date_order="mdy", by="day").start == date(2024, 3, 4)


def test_other_items_settle_the_order_of_dates_and_the_decimal_mark():
    lines = ("03/04/2024;1.250;1;a", "25/04/2024;9,99;1;b")
    log = rows(*lines, header="date;price;units;item", item="A")
    assert log == pp.SalesLog([1250], [1], start=date(2024, 4, 3))


def test_an_unclear_number_names_both_readings_and_each_can_be_chosen():
    content = "period;price;units\n1;1,250;3\n"
    with pytest.raises(ValueError, match=r"1250 with decimal='.' and 1.25 with decimal=','"):
        read(content)
    assert read(content, decimal=".").prices[0] == 1250
    assert read(content, decimal=",").prices[0] == 1.25


@pytest.mark.parametrize(
    ("cell", "price"),
    [("1'234.50", 1234.5), ("1,23,456", 123456), ("Rs. 45", 45), ("5,-", 5), ("$.99", 0.99),
     ("EUR 0,125", 0.125), ("1.5E+2", 150), ("１２", 12), ('="12"', 12)],
)  # fmt: skip
def test_spellings_of_prices(cell, price):
    assert read(f"period;price;units\n1;{cell};3").prices[0] == price


@pytest.mark.parametrize("cell", ["-2", "−2", "(2)", "2-"])
def test_returns_are_left_out_and_noted(cell):
    log = rows("1,5,7", f"1,5,{cell}", header="period,price,units")
    assert log.units.tolist() == [7]
    assert noted(log, "2 units in row 3: returns")


@pytest.mark.parametrize("by", ["day", "week"])
def test_order_lines_match_a_tally(by):
    rng = random.Random(0)
    start, step = datetime(2024, 1, 3), 7 if by == "week" else 1
    lines = [(start, "a", 9.5, 1), (start + timedelta(59), "a", 4.25, 1)]
    for _ in range(200):
        moment = start + timedelta(minutes=rng.randrange(60 * 24 * 60))
        lines.append((moment, rng.choice("ab"), rng.choice([0, 4.25, 9.5]), rng.randint(-2, 9)))
    units, takings = Counter(), Counter()
    for moment, item, price, quantity in lines:
        if item == "a" and price > 0 and quantity > 0:
            units[(moment - start).days // step] += quantity
            takings[(moment - start).days // step] += price * quantity
    rng.shuffle(lines)
    cells = (",".join(map(str, line)) for line in lines)
    log = rows(*cells, header="InvoiceDate,SKU,UnitPrice,Quantity", item="a", by=by)
    periods = range(max(units) + 1)
    assert (log.start, log.time_unit) == (start.date(), by)
    assert log.units.tolist() == [units[period] for period in periods]
    np.testing.assert_allclose(log.prices * log.units, [takings[period] for period in periods])
    assert log.durations.sum() * step == pytest.approx(60)
    for words in ("returns", "a price of 0", "several prices", "Summed", "Kept"):
        assert noted(log, words)


def test_a_period_with_no_row_or_no_price_keeps_the_price_before():
    log = rows("1,,0", "2,9,4", "3,0,0", "5,7,2", "6,,0", "7,,", header="week,price,units")
    assert log == pp.SalesLog([9, 9, 9, 7, 7], [4, 0, 0, 2, 0], start=2, time_unit="week")
    assert noted(log, "1 week of 5 had no row")
    assert noted(log, "row 2: no sale, and before the first price")
    assert noted(log, "row 7: no price and no units")


@pytest.mark.parametrize(
    ("heading", "cells", "start", "unit", "durations"),
    [
        ("date", "2024-01-01 2024-01-08 2024-01-22", date(2024, 1, 1), "week", [1, 1, 1, 1]),
        ("Week ending", "2024-01-07 2024-01-14", date(2024, 1, 1), "week", [1, 1]),
        ("week", "2023-W52 2024-W01", date(2023, 12, 25), "week", [1, 1]),
        ("date", "2024-01-01 2024-01-15 2024-01-29", date(2024, 1, 1), "week", [2, 2, 2]),
        ("month", "2024-01 2024-02 2024-03", date(2024, 1, 1), "day", [31, 29, 31]),
        ("date", "2024-01-31 2024-02-29", date(2024, 1, 1), "day", [31, 29]),
        ("week", "2024-01 2024-02", date(2024, 1, 1), "week", [1, 1]),
        ("Year week", "202352 202401", date(2023, 12, 25), "week", [1, 1]),
        ("KW", "10/2024 11/2024", date(2024, 3, 4), "week", [1, 1]),
        ("period", "W3 W4", 3, "week", [1, 1]),
        ("day", "0 1", 0, "day", [1, 1]),
    ],
)
def test_the_length_of_a_period_is_read_from_the_rows(heading, cells, start, unit, durations):
    log = rows(*(f"{cell},5,1" for cell in cells.split()), header=f"{heading},price,units")
    assert (log.start, log.time_unit, log.durations.tolist()) == (start, unit, durations)


def test_rows_may_give_their_own_durations():
    header = "date,price,units,duration"
    log = rows("2024-01-04,7,2,10", "2024-01-01,9,4,3", header=header)
    assert log == pp.SalesLog([9, 7], [4, 2], [3, 10], start=date(2024, 1, 1))
    with pytest.raises(ValueError, match=r"Row 3.*next row starts 3 days later"):
        rows("2024-01-04,7,2,10", "2024-01-01,9,4,2", header=header)


def test_columns_that_are_not_applied_are_noted():
    log = rows("1,9,1,10%,Paid", "2,9,1,0,Cancelled", header="day,price,qty,Discount,Status")
    assert noted(log, "'Discount' was not taken off")
    assert noted(log, "'Cancelled' or the like in row 3")


def test_items_by_code_by_name_or_all_together():
    content = "day,sku,product,price,qty\n1,7,Total,5,1\n1,7,total care,5,2\n1,8,Cap,5,4"
    assert read(content, item=7).units[0] == 3
    assert read(content, columns={"item": None}).units[0] == 7
    by_name = read(content, item="Total  Care")
    assert by_name.units[0] == 2
    assert noted(by_name, "row 2 with the same 'sku' under another name")


def test_columns_can_be_named():
    content = text("When,Tag,Sales,price", "{0},{1},{2},1")
    assert read(content, columns={"date": "when", "price": "Tag", "units": "Sales"}) == CLEAN


REFUSALS = [
    ("", {}, "empty"),
    ("date,price,units", {}, "no sales under it"),
    ("day,price,Sales\n1,5,50", {}, r"'Sales'.*columns=\{'units'"),
    ("day,price,units\n1,5,5", {"columns": {"units": "Sold"}}, "headings are 'day', 'price'"),
    ("day,price,Sale price,units\n1,5,4,1", {}, r"could each be the price column"),
    ("day,price,price,units\n1,5,4,1", {}, "rename"),
    ("day,item,price,units\n1,a,5,1\n1,b,5,1", {}, "2 items: 'a', 'b'.*item='a'"),
    ("day,item,price,units\n1,a,5,1", {"item": "c"}, "'item' has 'a'"),
    ("day,item,price,units\n1,a,5,1\n2,,5,1", {"item": "a"}, "Row 3.*any item's"),
    ("day,price,units\n1,5,1", {"item": "a"}, "no column names the items"),
    ("day,price,units\n1,5,1\n2,n/a,1", {}, "Row 3: 'price' is 'n/a', which is not a number"),
    ("day,price,units\n1,5%,1", {}, "not a number"),
    ("day,price,units\n1,5-10,1", {}, "not a number"),
    ("day,price,units\n1,1e999,1", {}, "not a number"),
    ("day,price,units\n1,5²,1", {}, "not a number"),
    ("day,price,units\n1,5,1e308", {}, "too large"),
    ("day,price,units\n1,5,", {}, "none or unknown"),
    ("day,price,units\n1,,5", {}, "though units were sold"),
    ("day,price,units\n1,5,$50", {}, "money"),
    ("day,price,units\n1,9.99,1.234", {}, "decimal="),
    ("day,price,units\n1,5,1\n,5,3", {}, "Row 3.*no date"),
    ("day,price,units\n1,9,99,3", {}, "Row 2 has 4 cells"),
    ('day,price,units,x\n1,5,1,"a\n2,5,1,b\n3,5,1,"c', {}, "Row 2 has a quotation mark"),
    ("day;price;units\n1;9.99;1\n2;9,99;1", {}, "same decimal mark"),
    ("day;price;units\n1;9,99;1", {"decimal": "."}, "not a number with decimal='.'"),
    ("day,price,units\n1,£5,1\n2,$5,1", {}, "currencies"),
    ("day,price,units,currency\n1,5,1,GBP\n2,5,1,USD", {}, "currencies"),
    ("day,price,units\n1,10,2\n2,35,7\n3,15,3", {}, "each row's total"),
    ("day,price,units\n1,0,2\n2,5,-1", {}, "No row has both"),
    ("year,week,price,units\n2023,1,5,1\n2024,1,5,1", {}, "span the years"),
    ("week,price,units\n51,5,1\n52,5,1\n1,5,1\n2,5,1", {}, "start again each year"),
    ("week,price,units\n1,5,1", {"by": "day"}, "leave by out"),
    ("date,price,units\n202401,5,1", {}, "not a whole date"),
    ("date,price,units\n11 March,5,1", {}, "not a whole date"),
    ("date,price,units\n2023-02-29,5,1", {}, "not a whole date"),
    ("date,price,units\n13/01/2024,5,1\n01/14/2024,5,1", {}, "write all dates one way"),
    (text() + "2042-03-15,5,1", {}, "Row 6.*mistyped year"),
    ("date,price,units\n2024-01-01,5,1\n2024-01-09,5,1\n2024-01-15,5,1", {}, "6 to 8 days apart"),
    (text(), {"by": "month"}, "'day' or 'week'"),
    (text(), {"columns": ["date"]}, "give a dict"),
    (text(), {"columns": {"price": "units", "units": "units"}}, "of its own"),
    (text(), {"encoding": "klingon"}, "encoding is 'klingon'"),
    (text(), {"encoding": 1252}, "encoding is 1252"),
    ("day;price;units\n1;5 zł;1".encode("cp1250"), {}, "not a number.*give encoding="),
    ("day,price,units\n1,-,5", {}, "'-', though units were sold"),
    ("date,price,units\n########,5,1", {}, "narrow column"),
    ("2024-03-11,5,1\n2024-03-12,5,1", {}, "if that row is no header"),
    ("<html><table><tr><td>date</td></tr></table>", {}, "No row is a header"),
    (workbook(Sales=[["date;price;units"], ["1;5;1"]]), {}, "a column of its own"),
    (text(), {"columns": {"price": "price", "revenue": "units"}}, "only one of them"),
    (text(), {"sheet": "Sales"}, "not a workbook"),
    (text().encode("utf-16")[:-1], {}, "not valid utf-16"),
    (b"\xd0\xcf\x11\xe0" + bytes(99), {}, r"old \.xls"),
    (b"\x89PNG\x00 and so on, and so on", {}, "not a table of text"),
    (SAVED_AS["workbook"][:900], {}, "damaged"),
    (SAVED_AS["workbook"], {"sheet": "Other"}, "sheets are 'Notes', 'Sales'"),
]


@pytest.mark.parametrize(("content", "options", "cause"), REFUSALS, ids=[r[2] for r in REFUSALS])
def test_refusals_name_their_cause(content, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(content, **options)


def test_a_code_page_is_noted_and_can_be_given():
    content = "day,item,price,units\n1,Куртка,5,1\n1,Шапка,5,2".encode("cp1251")
    assert noted(read(content, columns={"item": None}), "encoding=")
    assert read(content, item="Шапка", encoding="cp1251").units[0] == 2


def test_a_workbook_with_two_sheets_of_sales_needs_a_choice():
    content = workbook(North=[HEADER, ROWS[0]], South=[HEADER, *ROWS])
    with pytest.raises(ValueError, match="sheet='North'"):
        read(content)
    assert read(content, sheet="south") == CLEAN


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    content = workbook(Sales=[HEADER, [date(2024, 12, 3), 5, 1], ["13/03/2024", 5, 1]])
    with pytest.raises(ValueError, match="swaps days and months"):
        read(content)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"<v>345</v>", b"<v>3,45</v>"),
        (b"<workbookView ", b'<workbookView WindowWidth="1" '),
        (b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"),
    ],
)
def test_a_workbook_that_openpyxl_cannot_read(old, new):
    with (
        zipfile.ZipFile(io.BytesIO(SAVED_AS["workbook"])) as good,
        zipfile.ZipFile(bad := io.BytesIO(), "w") as archive,
    ):
        for name in good.namelist():
            archive.writestr(name, good.read(name).replace(old, new))
    with pytest.raises(ValueError, match=r"save it again as \.xlsx"):
        read(bad.getvalue())


def test_hidden_rows_and_formulas_without_results_are_reported():
    assert not noted(read(SAVED_AS["workbook"]), "The workbook has")
    book = openpyxl.load_workbook(io.BytesIO(workbook(Sales=[HEADER, *ROWS])))
    book.active.row_dimensions[3].hidden = True
    book.active.append(["=A5+1", "=B5", "=C5"])
    book.save(saved := io.BytesIO())
    log = read(saved.getvalue())
    assert log == CLEAN
    assert noted(log, "hidden rows")
    assert noted(log, "formulas with no saved result")
    with pytest.raises(ValueError, match=r"'price' is empty.*formulas with no saved result"):
        read(workbook(Sales=[HEADER, [DAYS[0], "=2*5", 1]]))


def test_data_frames():
    frame = pd.DataFrame(ROWS, columns=HEADER)
    dated = frame.assign(date=pd.to_datetime(frame.date))
    untouched = dated.copy()
    for source in (
        frame,
        frame.astype(str),
        dated,
        dated.convert_dtypes(),
        dated.set_index("date"),
        frame.set_index("date").rename_axis(None),
        dated.set_index(dated.date.to_numpy()).rename(columns=str.title),
        frame.assign(item=[["a"]] * 4, tags=[["b"]] * 4),
        pd.concat([frame.assign(shop="a"), frame.assign(shop="Total")]),
        dated.set_index("date").rename_axis(None).tz_localize("Asia/Tokyo"),
        dated.set_index("date").to_period("D"),
    ):
        assert pp.read_sales(source) == CLEAN
    pd.testing.assert_frame_equal(dated, untouched)
    assert pp.read_sales(frame.assign(price=np.float32(9.99))).prices[0] == 9.99
    with pytest.raises(ValueError, match="Row 1: 'units' is empty"):
        pp.read_sales(frame.assign(units=[1, None, 2, 3]))
    with pytest.raises(ValueError, match="Row 1: 'units' is 'True'"):
        pp.read_sales(frame.assign(units=[1, True, 2, 3]))


def test_paths(tmp_path):
    (path := tmp_path / "März sales.xlsx").write_text(text())
    assert pp.read_sales(path) == pp.read_sales(str(path)) == CLEAN
    with pytest.raises(FileNotFoundError, match="missing"):
        pp.read_sales(tmp_path / "missing.csv")
    with pytest.raises(ValueError, match="StringIO"):
        pp.read_sales(text())
    with pytest.raises(ValueError, match="opened as utf-8 text"):
        pp.read_sales(io.TextIOWrapper(io.BytesIO(SAVED_AS["code page"]), encoding="utf-8"))
    with pytest.raises(TypeError, match="not a list"):
        pp.read_sales(ROWS)


def test_the_size_limit(tmp_path, monkeypatch):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(ValueError, match="500 MB and 5,000,000 rows"):
        pp.read_sales(path)
    monkeypatch.setattr(files, "MOST_ROWS", 3)
    for source in (io.StringIO(text()), pd.DataFrame(ROWS, columns=HEADER)):
        with pytest.raises(ValueError, match="limit"):
            pp.read_sales(source)
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "0" * 10_001)
    with pytest.raises(ValueError, match="limit"):
        read(packed.getvalue())


@pytest.mark.slow
def test_a_million_order_lines():
    start = datetime(2015, 1, 1)
    lines = (f"{start + timedelta(minutes=5 * i)},9.5,{i % 4}" for i in range(1_000_000))
    log = rows(*lines)
    assert (len(log.units), log.units.sum(), log.revenue) == (3473, 1_500_000, 14_250_000)
