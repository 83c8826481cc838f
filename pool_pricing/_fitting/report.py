"""How fits and calendars word their numbers, in a terminal and in a notebook."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from html import escape

from .interval import Interval

_WIDTH = 79
# Written into the HTML, since a notebook has none of the site's styles.
_PRINTOUT = (
    "font-family:monospace;font-size:0.85em;line-height:1.4;padding:0.3em 0.8em;"
    "border-left:3px solid #8888;background:#8881"
)


def amount(value: float) -> str:
    """Write an estimate, without the digits that no estimate deserves."""
    if math.isinf(value):
        return "unlimited"
    return f"{value:,.0f}" if 99.95 <= abs(value) < 1e15 else f"{value:.3g}"


def people(value: float) -> str:
    """Write an estimated number of customers."""
    return amount(value if math.isinf(value) else round(value))


def rounded_price(price: float) -> float:
    """Cut the endless decimals of an average price to two, or to four significant digits."""
    return round(float(price), max(2, 3 - math.floor(math.log10(price or 1))))


def price_tag(price: float) -> str:
    """Write a price."""
    return f"{rounded_price(price):,.10g}"


def span(interval: Interval) -> str:
    """Write an interval."""
    if math.isinf(interval.high):
        return f"{amount(interval.low)} or more"
    return f"{amount(interval.low)} to {amount(interval.high)}"


def html_report(above: Iterable[str], table: str, below: Iterable[str]) -> str:
    """Return a table between paragraphs, framed so that nobody takes it for a page's own prose.

    Neither tags nor dollar signs in the paragraphs have any effect.
    """
    first, last = (
        "".join(f'<p style="margin:0.4em 0">{escape(text)}</p>' for text in texts)
        for texts in (above, below)
    )
    classes = "tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}" style="{_PRINTOUT}">{first}{table}{last}</div>'


def text_report(above: list[str], columns: Mapping[str, list[str]], below: list[str]) -> str:
    """Return a plain table between paragraphs."""
    cells = [[name, *column] for name, column in columns.items()]
    aligned = [[cell.rjust(max(map(len, column))) for cell in column] for column in cells]
    rows = ["  " + "   ".join(row) for row in zip(*aligned, strict=True)]
    first, last = ([textwrap.fill(text, _WIDTH) for text in part] for part in (above, below))
    return "\n".join([*first, *rows, *last])
