"""From a seller's file to a sales log."""

import os
import reprlib
from collections.abc import Mapping
from typing import IO, TYPE_CHECKING, Any, Literal

from .._model.sales_log import SalesLog
from .columns import REQUIRED, Request, check_columns, quoted
from .dates import is_numbered, read_times
from .files import load, open_table
from .items import check_variants, choose_item, refuse_unmarked_items
from .numbers import read_numbers
from .periods import build_log
from .rows import check_context, check_not_revenue, drop_furniture, note_running_total, unit_prices
from .spelling import ORDERS
from .table import Table
from .where import advice_on_kinds, check_where, keep_wanted, note_undone

if TYPE_CHECKING:
    from pandas import DataFrame


def read_sales(
    source: "str | os.PathLike[str] | IO[Any] | DataFrame",
    *,
    item: str | int | None = None,
    by: Literal["day", "week"] | None = None,
    columns: Mapping[str, str | None] | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    missing: Literal["zero", "unobserved"] = "zero",
    where: Mapping[str, Any] | None = None,
) -> SalesLog:
    """Read one item's prices and sales from a CSV, TSV or xlsx file, or from a data frame.

    The table needs a date (or a period's number), a price for one unit, and the units sold. It may
    have a row for each period or a row for each order line, in any order. Start with no options:
    where the table can be read in two ways, the error names the argument that settles it. Then
    read the log's ``notes``, which list everything that was left out, summed or filled in.

    Parameters
    ----------
    source : path, open file or data frame
        A frame may come from pandas, polars (eager or lazy) or Arrow. At most 5,000,000 rows and
        500 MB (for a workbook, once unzipped); a larger one is refused before it is parsed.
        Workbooks need the ``data`` extra.
    item : str or int, optional
        The code or name of the item to keep, if there are several. Letter case is ignored.
    by : {"day", "week"}, optional
        The period into which rows are summed. By default, dates that are whole weeks apart stand
        for weeks, firsts or lasts of months stand for months, and other dates for days. Weeks are
        counted from the first row, and a short last week gets a shorter duration.
    columns : dict, optional
        Headings for any of "date", "price", "units", "item", "duration" and "currency" that are not
        found by their usual names (Date, Week, Period, Unit price, Quantity, Qty, SKU, Product and
        the like). A heading "Sales" may be money, so it must be named: ``{"units": "Sales"}``. The
        last three may be None, to ignore such a column, and ``{"units": None}`` counts each row as
        one unit. A duration is the number of days, or numbered periods, that a row covers. If the
        table has each row's takings and no price, name them as "revenue", and they are divided by
        the units.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, if no date in the file settles what 03/04/2024 means.
    decimal : {".", ","}, optional
        The decimal mark, if no number in the file settles what 1,234 means.
    encoding : str, optional
        Of a text file. UTF-8, UTF-16 and UTF-32 are recognised; others are read as "cp1252".
    sheet : str, optional
        The name of the sheet, if several in a workbook hold sales.
    missing : {"zero", "unobserved"}, default "zero"
        What a period with no row means: that nothing sold, or that its sales are not known. With
        "unobserved", so does an empty cell of units. See `SalesLog.mark_unobserved`.
    where : dict, optional
        For some headings, the value or the list of values that a row must have to be kept:
        ``{"Type": "Order", "Size": ["S", "M"]}``. Use it to leave out fees, refunds, other variants
        or other currencies. Letter case is ignored, and "" or None stands for an empty cell.

    Returns
    -------
    SalesLog
        Consecutive periods, from the item's first row to its last. To show that nothing sold
        after the last order, add a row with 0 units on the last day of the season.

    Raises
    ------
    ValueError
        If a cell cannot be read or is ambiguous. Rows are numbered as a spreadsheet shows them,
        and those of a data frame by position, from 0.

    Notes
    -----
    These are handled, each with a note:

    - Returns (negative units or prices) and units given away at a price of 0 are left out.
    - A period with several prices gets their average, weighted by units.
    - A period with no row gets no sales, at the price before it.
    - A column of days covered, or of last days, gives the rows' lengths if the dates agree with it.
    - A dash in place of the units is 0.
    - Rows of totals, repeated headers and remarks are left out.
    - Columns of discounts or of order status are not applied; see `where`.
    - An item's variants (SKU, Variant, Size and the like) are added up if they share their prices.
      If they do not, you are asked to choose with `where`.
    - Hidden rows of a workbook are read like any others.

    Cells may be separated by commas, semicolons, tabs or bars, under a header that is within the
    first 100 rows. Numbers may have currency signs and thousands separators. Dates may be written
    2024-03-31, 31/03/24, 31 March 2024, 20240331, 2024-W13 or 2024-03, or as a spreadsheet's day
    numbers. A time of day is dropped, with no change of time zone. Under a heading such as "Week",
    2024-03 is the third ISO week. The date of a week is its first day, unless the heading is "Week
    ending" or the like.

    See Also
    --------
    fit_pool : From the log to a market (chapter 14).

    Examples
    --------
    >>> import io
    >>> import pool_pricing as pp
    >>> orders = io.StringIO('''Date;Unit price;Qty
    ... 28.03.2024;99,50 €;2
    ... 28.03.2024;99,50 €;1
    ... 29.03.2024;99,50 €;-1
    ... 30.03.2024;80,00 €;5
    ... ''')
    >>> log = pp.read_sales(orders)
    >>> log.start, log.prices, log.units
    (datetime.date(2024, 3, 28), array([99.5, 99.5, 80. ]), array([3., 0., 5.]))
    >>> print(*log.notes, sep="\\n")
    Read the date from 'Date', the price from 'Unit price' and the units from 'Qty'.
    Left out 1 unit in row 4: returns or refunds, with a negative quantity or price.
    Summed 3 rows into 3 days, of which 1 had more than one row.
    1 day of 3 had no row, and was taken to have no sales at the price before. ...
    """
    _require_choice("by", by, ("day", "week"))
    _require_choice("date_order", date_order, ORDERS)
    _require_choice("decimal", decimal, (".", ","))
    _require_choice("missing", missing, ("zero", "unobserved"))
    told, wanted, content = check_columns(columns), check_where(where), load(source)
    caveats: list[str] = []

    def read(whole: Table) -> SalesLog:
        date, price, units = (quoted(whole[role].heading) for role in REQUIRED)
        counting = f"the units from {units}" if told.get("units", units) else "a unit from each row"
        notes = [f"Read the date from {date}, the price from {price} and {counting}.", *caveats]
        whole = drop_furniture(whole, notes)
        kept = keep_wanted(whole, wanted, notes)
        table = choose_item(kept, item, notes)
        try:
            return read_rows(table, kept, whole, notes)
        except ValueError as error:
            if str(error).startswith("Row ") and (advice := advice_on_kinds(table)):
                error.args = (f"{error} {advice}",)
            raise

    def read_rows(table: Table, kept: Table, whole: Table, notes: list[str]) -> SalesLog:
        price, units = (quoted(table[role].heading) for role in ("price", "units"))
        times = read_times(table, whole, date_order, notes)
        check_context(table, times, notes)
        note_undone(table, notes)
        figures = read_numbers(table, kept, decimal, notes)
        if "revenue" in told:
            figures["price"] = unit_prices(figures["price"], figures["units"])
            notes.append(f"Divided {price} by {units} to get the price of one unit.")
        else:
            is_told = "price" in told
            check_not_revenue(table["price"], figures["price"], figures["units"], is_told, notes)
        if told.get("item", "") is not None:
            check_variants(table, times.ticks, figures["price"], notes)
        if "item" not in told:
            refuse_unmarked_items(table, times.ticks, figures["price"])
        note_running_total(units, figures["units"], notes)
        return build_log(table, times, figures, by, missing, notes)

    try:
        whole = open_table(content, Request(told, list(wanted)), encoding, sheet, caveats)
        try:
            return read(whole)
        except ValueError:
            # Months or weeks that are numbered afresh each year may have whole dates beside them.
            dated = whole.layout.dated
            if "date" in told or len(dated) != 1 or not is_numbered(whole["date"]):
                raise
        request = Request(told | {"date": dated[0]}, list(wanted))
        return read(open_table(content, request, encoding, sheet, []))
    except ValueError as error:
        # How the file was opened (a guessed code page, say) may be the real cause.
        if caveats:
            error.args = (" ".join([str(error), *caveats]),)
        raise


def _require_choice(name: str, value: object, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise ValueError(
            f"{name} is {reprlib.repr(value)}; give {' or '.join(map(repr, choices))}."
        )
