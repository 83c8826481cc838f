"""How values show themselves: numbers, lists, and HTML tables for a notebook."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from .checks import Floats

_MOST_ROWS = 20


def format_number(value: float) -> str:
    """Write a number for people: thousands separated, and no noise in the last digits."""
    if 1000 <= abs(value) < 1e15:
        return f"{value:,.0f}" if value == round(value) else f"{value:,.2f}"
    return f"{value:.4g}"


def counted(count: float, noun: str) -> str:
    """Write '1 week' or '1,200 weeks'."""
    count = round(count, 6)
    return f"{count:,.10g} {noun}{'' if count == 1 else 's'}"


def listed(values: Floats) -> str:
    """Write a vector as a list, with the middle of a long one cut."""
    if len(values) <= 12:
        return str([float(f"{value:.12g}") for value in values])
    return f"{listed(values[:3])[:-1]}, ..., {listed(values[-3:])[1:]}"


def html_table(title: str, columns: Mapping[str, Any]) -> str:
    """Return a captioned table from columns of equal length, with the middle of long ones cut."""
    length = len(next(iter(columns.values())))
    shown: Sequence[int | None] = range(length)
    if length > _MOST_ROWS:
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
