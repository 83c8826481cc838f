"""Giving each role its column, or else saying in one message all that stands in the way."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from .columns import (
    MONEY,
    NAMES,
    REQUIRED,
    VARIANT,
    Layout,
    Request,
    candidates,
    headed,
    listing,
    plain,
    roles_found,
)
from .spelling import ORDERS, serial, try_ordinal, without_clock
from .table import spelling, tidy

SAMPLE_ROWS = 20
_NOT_PAID = "|".join(["tax|ship|refund|return|fee", *sorted(NAMES["discount"][0])])
# For each role, what a likely heading contains, and what casts doubt on it. Never acted on.
_HINTS = {
    "date": ("date|day|week|month|time|period", "end|ship|deliver|updat"),
    "price": ("price|cost|preis|prix", f"list|base|regular|retail|total|{_NOT_PAID}"),
    "revenue": ("revenue|amount|takings|sales|total|proceeds|turnover", _NOT_PAID),
    "units": ("unit|quantit|qty|sold|purchases|copies|tickets|volume|sales", "refund|return|sales"),
    "item": ("variant|title|style|model|product|item", "type|categor"),
}
_OTHERWISE = {
    "date": "Name it or, if that row is no header, add one.",
    "price": "If a column holds each row's takings, name it with columns={'revenue': heading}.",
    "units": "If each row is one unit, say so with columns={'units': None}.",
}


def find_layout(
    headings: Sequence[str], request: Request, sample: Sequence[Sequence[Any]]
) -> Layout:
    """Give each role its column. `sample` is the first few rows under the header."""
    told, named = request.roles, [heading for heading in headings if heading]
    if len(named) < len(REQUIRED) and roles_found(headings, told) <= (
        told.get("units", "") is None
    ):
        raise ValueError(
            f"No row is a header with a date, a price and units; the nearest is "
            f"[{listing(named)}]. Put each in a column of its own, and save the table as CSV or "
            ".xlsx."
        )
    cells = {
        heading: [cell for row in sample if i < len(row) and (cell := tidy(row[i])) != ""]
        for i, heading in enumerate(headings)
        if heading
    }
    positions: dict[str, list[int]] = {}
    unsettled: dict[str, list[str]] = {}
    for role in NAMES:
        tiers = candidates(headings, role, told)
        if role == "currency" and role not in told:  # "Amount (buyer currency)" holds money.
            tiers = [
                kept for t in tiers if (kept := [i for i in t if _are_words(cells[headings[i]])])
            ]
        is_single = role in (*REQUIRED, "duration")
        if tiers and is_single and len(tiers[0]) > 1:
            unsettled[role] = [headings[position] for position in tiers[0]]
        elif tiers:
            positions[role] = tiers[0] if is_single else [i for tier in tiers for i in tier]
        elif told.get(role, role if role in REQUIRED else None) is not None:
            unsettled[role] = []
    if told.get("duration", "") is None:
        positions.pop("days", None)
    dated = [heading for heading in cells if cells[heading] and _is_date(cells[heading][0])]
    filters = {name: _filter_position(headings, name) for name in request.filters}
    variants = [i for i, heading in enumerate(headings) if VARIANT.fullmatch(plain(heading))]
    variants += [i for tier in candidates(headings, "item", {}) for i in tier if i not in variants]
    layout = Layout(tuple(headings), positions, dated, filters, variants)
    if unsettled:
        raise ValueError(_advice(layout, unsettled, told, cells))
    required = [positions[role][0] for role in REQUIRED if role in positions]
    if len(set(required)) < len(required):
        raise ValueError(f"columns is {dict(told)}; give each role a column of its own.")
    return layout


def _filter_position(headings: Sequence[str], name: str) -> int:
    found, named = headed(headings, name), [heading for heading in headings if heading]
    if len(found) > 1:
        raise ValueError(f"where names {name!r}, which heads several columns; rename all but one.")
    if not found:
        near = get_close_matches(name, named, n=1)
        raise ValueError(
            f"where names {name!r}, which is not a heading. "
            + (f"The nearest: {listing(near)}. " if near else "")
            + f"Give one of {listing(named, most=30)}."
        )
    return found[0]


def _advice(
    layout: Layout,
    unsettled: dict[str, list[str]],
    told: Mapping[str, str | None],
    cells: dict[str, list[Any]],
) -> str:
    """Name every role that has no column or several, with the likeliest, and a call to try.

    The call has '...' for a role unless just one heading suits it.
    """
    call = {role: name for role, name in told.items() if role != "price" or "revenue" not in told}
    free, sentences = layout.unused, []

    def likely(role: str) -> list[str]:
        return _likely(role, [h for h in free if h not in call.values()], layout.dated, cells)

    for role, rivals in unsettled.items():
        key, options = "revenue" if role == "price" and "revenue" in call else role, rivals
        misspelt = []
        if len(set(rivals)) == 1:
            sentences.append(f"Several columns are headed {rivals[0]!r}; rename all but one.")
            options = []
        elif rivals:
            sentences.append(f"The headings {listing(rivals)} could each be the {role} column.")
        elif name := told.get(role):
            sentences.append(f"columns names {name!r}, which is not a heading.")
            misspelt = get_close_matches(name, list(cells), n=1, cutoff=0.8)
            options = misspelt or get_close_matches(name, list(cells), cutoff=0.5) or likely(key)
        else:
            sentences.append(f"No heading is a usual name for the {role} column.")
            if not (options := likely(role)):
                sentences.append(_OTHERWISE[role])
            if role == "price" and not options and (options := likely("revenue")):
                key = "revenue"
        if options and not rivals:
            sentences.append(f"The nearest: {listing(options[:3])}.")
        options = misspelt or [heading for heading in options if not _is_doubtful(key, heading)]
        call[key] = options[0] if len(options) == 1 else "..."
    # Rows can be single sales only if some of them share a day, and no column may count them.
    days = [without_clock(cell)[0] for heading in layout.dated[:1] for cell in cells[heading]]
    may_count = likely("units") or any(
        _are_counts(cells[h]) for h in free if h not in call.values()
    )
    is_open = call.get("units") == "..." and unsettled.get("units") == []
    if is_open and not may_count and len(set(days)) < len(days):
        call["units"] = None

    items = [layout.headings[i] for i in layout.positions.get("item", [])]
    if not items and "item" not in told:
        items = [h for h in likely("item") if len(set(map(spelling, cells[h]))) > 1][:1]
        call |= {"item": items[0]} if items else {}
    names = list(dict.fromkeys(map(spelling, cells[items[0]]))) if items else []
    choice = f", item={names[0]!r}" if len(names) > 1 else ""
    if choice:
        sentences.append(f"{items[0]!r} seems to name several items, of which you must choose one.")
    return (
        f"{' '.join(sentences)} The headings are {listing(list(cells), most=30)}. "
        + ("Put a heading in place of each '...'. " if "..." in call.values() else "")
        + ("Keep your where=. " if layout.filters else "")
        + f"If these guesses are right, call read_sales(source, columns={call}{choice})"
    )


def _are_words(cells: list[Any]) -> bool:
    return not cells or not all(re.search(r"\d|^-+$", str(cell)) for cell in cells)


def _are_counts(cells: list[Any]) -> bool:
    return bool(cells) and all(re.fullmatch(r"-?\d{1,3}", spelling(cell)) for cell in cells)


def _is_doubtful(role: str, heading: str) -> bool:
    return role in _HINTS and bool(re.search(_HINTS[role][1], plain(heading)))


def _likely(role: str, free: list[str], dated: list[str], cells: dict[str, list[Any]]) -> list[str]:
    """The headings that could have this role, the likeliest first."""
    hint, _ = _HINTS.get(role, ("^$", "^$"))

    def fits(heading: str) -> bool:
        if heading in dated:
            return role == "date" and not _is_date(heading)
        is_figure = all(re.search(r"\d|^-+$", str(cell)) for cell in cells[heading][:3])
        if role == "units" and (MONEY.search(heading) or re.search("price|cost", plain(heading))):
            return False
        return bool(re.search(hint, plain(heading))) and (is_figure or role == "item")

    return sorted(filter(fits, free), key=lambda h: (h not in dated, _is_doubtful(role, h)))


def _is_date(cell: Any) -> bool:
    day = without_clock(cell)[0]
    return not serial(day) and any(try_ordinal(day, order) for order in ORDERS)
