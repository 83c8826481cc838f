"""How values show themselves: numbers, lists, and HTML tables for a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

import numpy as np

from .checks import Floats
from .prices import rounding_error

_MOST_ROWS = 20
# A schedule can be followed only if all of it is shown. This allows a price for each day of a year.
MOST_SLOTS = 400


class Timetable(dict[str, list[str]]):
    """A schedule's columns, which a table shows whole, up to `MOST_SLOTS` rows."""


def format_number(value: float) -> str:
    """Write a number for people: thousands separated, and no noise in the last digits."""
    if 1000 <= abs(value) < 1e15:
        return f"{value:,.0f}" if value == round(value) else f"{value:,.2f}"
    return f"{value:.4g}"


def counted(count: float, noun: str) -> str:
    """Write '1 week' or '1,200 weeks'."""
    count = round(count, 6)
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def price_texts(prices: Floats) -> list[str]:
    """Write prices in the fewest digits with which each still sells to the same customers."""
    return [
        f"{price:,.0f}" if price.is_integer() and price < 1e15 else _with_cents(f"{price:,}")
        for price in rounded_prices(prices, 1)
    ]


def _with_cents(text: str) -> str:
    return f"{text}0" if "," in text and text[-2] == "." else text


def rounded_prices(prices: Floats, least_digits: int) -> list[float]:
    """Round prices to `least_digits` significant digits, or to more where those would not do."""
    distinct, places = np.unique(prices, return_inverse=True)
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    errors = np.minimum(rounding_error(distinct), np.minimum(gaps[:-1], gaps[1:]) / 4) / 4
    rounded = []
    for price, error in zip(distinct.tolist(), errors.tolist(), strict=True):
        trials = (float(f"{price:.{digits}g}") for digits in range(least_digits, 18))
        rounded.append(next(trial for trial in trials if abs(trial - price) <= error))
    return [rounded[place] for place in places.tolist()]


def listed(values: Floats, most: int = 12) -> str:
    """Write a vector as a list, with the middle cut if it has more than `most` values."""
    if len(values) <= most:
        return str([float(f"{value:.12g}") for value in values])
    return f"{listed(values[:3])[:-1]}, ..., {listed(values[-3:])[1:]}"


def html_table(title: str, columns: Mapping[str, Any]) -> str:
    """Return a captioned table from columns of equal length, with the middle of long ones cut."""
    length = len(next(iter(columns.values())))
    shown: Sequence[int | None] = range(length)
    if length > (MOST_SLOTS if isinstance(columns, Timetable) else _MOST_ROWS):
        half = _MOST_ROWS // 2
        shown = [*range(half), None, *range(length - half, length)]
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in columns)
    body = "".join(
        "<tr>"
        + "".join(f"<td>{'…' if row is None else _cell(c[row])}</td>" for c in columns.values())
        + "</tr>"
        for row in shown
    )
    heading = f"<p><strong>{escape(title)}</strong></p>" if title else ""
    # The two ignore classes stop MathJax from reading a user's dollar signs as mathematics.
    return (
        '<div class="pp-table tex2jax_ignore mathjax_ignore">'
        f"{heading}<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _cell(value: Any) -> str:
    return escape(value) if isinstance(value, str) else format_number(value)
