"""A market from the form's fields, whose numbers are as people type or paste them.

A comma between digits may mark thousands, mark decimals, or part two numbers. Each field is read in
all three ways, and the readings are kept that give every list the same length.
"""

import re
import reprlib
import unicodedata
from collections.abc import Mapping
from itertools import product

import pool_pricing as pp

_Numbers = tuple[float, ...]

_PLAIN = re.compile(r"[-+]?(?:(?!0\d)\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?inf|nan", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?")
_LAKHS = re.compile(r"[1-9]\d?(?:,\d\d)+,\d{3}(?:\.\d*)?")  # The Indian way: 1,23,456.
_DECIMAL_COMMA = re.compile(r"[-+]?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+),\d+")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_SPACED = re.compile(r"[-+]?[1-9]\d{0,2}(?:[ ']\d{3})+(?:[.,]\d+)?")
_BETWEEN_CELLS = re.compile(r"[,;] *\n|[\n\t;]|, | ,")
_TIDY = str.maketrans({"−": "-", "’": "'", "\r": None} | dict.fromkeys('$£€¥₹"'))


def read_market(fields: Mapping[str, str], notes: list[str]) -> pp.Market:
    """Return the market, and add to `notes` how anything doubtful was read."""
    names = ["valuations", "sizes", *(["arrivals"] if fields.get("arrivals", "").strip() else [])]
    words = {name: _words(name, fields.get(name, ""), notes) for name in names}
    options = {name: _readings(name, words[name], fields.get(name, "")) for name in names}
    lists = _of_one_length(options)
    for name in names:
        if any("," in word or _POINT_OR_THOUSANDS.fullmatch(word) for word in words[name]):
            notes.append(
                f"A comma or point in {name} has more than one meaning. {_as(lists[name])}"
            )
    leaving = fields.get("departures", "").strip() or "0"
    return pp.Market(
        list(lists["valuations"]),
        list(lists["sizes"]),
        rate=_one_number("rate", fields.get("rate", ""), notes),
        arrivals=lists.get("arrivals"),
        departure_rate=_one_number("departures", leaving, notes),
    )


def _words(name: str, text: str, notes: list[str]) -> list[str]:
    """Cut a field wherever it is certain that one number ends."""
    # Only spaces are normalised, since 5², with its footnote mark, must not become 52.
    text = "".join(" " if unicodedata.category(c) == "Zs" else c for c in text)
    text = text.translate(_TIDY).strip().removeprefix("[").removesuffix("]").strip().rstrip(",;")
    heading, _, rest = text.partition("\n")
    if rest and not re.search(r"\d", heading) and not _PLAIN.fullmatch(heading.strip()):
        notes.append(f"The first line of {name}, {reprlib.repr(heading)}, was taken as a heading.")
        text = rest.strip()
    if "\n" in text and re.search(r"\S *\t+ *\S", text):
        raise ValueError(f"{name} holds more than one column; paste one column into each field.")
    cells = [cell.strip() for cell in _BETWEEN_CELLS.split(text)] if text else []
    words = []
    for place, cell in enumerate(cells, start=1):
        if not cell:
            raise ValueError(f"{name} has nothing in place {place}; fill the gap, or close it.")
        # "200 300" alone is a list, but "1 000" cannot be, and nor can a cell of a column.
        if _SPACED.fullmatch(cell) and (len(cells) > 1 or re.search("'| 0", cell)):
            words.append(re.sub("[ ']", "", cell))
            notes.append(f"In {name}, {cell} was read as one number.")
        else:
            words += cell.split()
    return words


def _readings(name: str, words: list[str], text: str) -> list[_Numbers]:
    thousands, decimals = _with_thousands(words), _with_decimal_commas(words)
    parted = _plain(",".join(words).split(","))
    # Someone who parts some numbers in another way does not part the rest with bare commas.
    if len(words) > 1 and (thousands or (decimals and re.search("[\n\t;]", text.strip()))):
        parted = None
    # The book writes 1,500 for fifteen hundred, and so it is read.
    found = [reading for reading in (thousands or decimals, parted) if reading]
    if words and not found:
        odd = next((word for word in words if not _is_readable(word)), None)
        if odd is None:
            raise ValueError(
                f"{name} uses commas in more than one way; write its numbers as in 1000 and 2.5, "
                "with a space or a new line between them."
            )
        raise ValueError(
            f"{name} has {reprlib.repr(odd)}, which is not a number; write numbers as in 1000 "
            "and 2.5, with a space or a new line between them."
        )
    return list(dict.fromkeys(found)) or [()]


def _of_one_length(options: dict[str, list[_Numbers]]) -> dict[str, _Numbers]:
    """Choose a reading of each list. If none fit, choose the nearest, for `Market` to refuse."""

    def misfit(choice: tuple[_Numbers, ...]) -> int:
        return max(map(len, choice)) - min(map(len, choice))

    best, *others = sorted(product(*options.values()), key=misfit)
    if others and misfit(others[0]) == 0:
        raise ValueError(_ambiguous("valuations", best[0], others[0][0]))
    return dict(zip(options, best, strict=True))


def _one_number(name: str, text: str, notes: list[str]) -> float:
    words = _words(name, text, notes)
    if len(words) != 1:
        raise ValueError(f"{name} is {reprlib.repr(text.strip())}; give one number.")
    thousands, decimals = _with_thousands(words), _with_decimal_commas(words)
    # A rate of 2,500 is as likely to be two and a half. Nobody writes 1,000 for one.
    if "," in words[0] and thousands and decimals and not decimals[0].is_integer():
        raise ValueError(_ambiguous(name, thousands, decimals))
    if not (reading := thousands or decimals):
        raise ValueError(f"{name} is {reprlib.repr(text.strip())}; give one number, such as 2.5.")
    if "," in words[0]:
        notes.append(f"A comma in {name} has more than one meaning. {_as(reading)}")
    return reading[0]


def _plain(words: list[str]) -> _Numbers | None:
    return tuple(map(float, words)) if all(map(_PLAIN.fullmatch, words)) else None


def _with_thousands(words: list[str]) -> _Numbers | None:
    # 100,80,100 would pass for Indian grouping, so that counts only beside other numbers.
    grouped = [_THOUSANDS, _LAKHS] if len(words) > 1 else [_THOUSANDS]
    return _plain(
        [w.replace(",", "") if any(g.fullmatch(w) for g in grouped) else w for w in words]
    )


def _with_decimal_commas(words: list[str]) -> _Numbers | None:
    if any("." in word and "," not in word for word in words):
        return None
    swap = str.maketrans({".": None, ",": "."})
    return _plain([w.translate(swap) if _DECIMAL_COMMA.fullmatch(w) else w for w in words])


def _is_readable(word: str) -> bool:
    return bool(_with_thousands([word]) or _with_decimal_commas([word]) or _plain(word.split(",")))


def _shown(numbers: _Numbers) -> str:
    return "; ".join(f"{number:.12g}" for number in numbers[:12]) + "; …" * (len(numbers) > 12)


def _as(numbers: _Numbers) -> str:
    return f"It was read as {_shown(numbers)}."


def _ambiguous(name: str, one: _Numbers, other: _Numbers) -> str:
    return (
        f"A comma in {name} is ambiguous: it could mean [{_shown(one)}] or [{_shown(other)}]. "
        "Put a space after a comma that parts two numbers, and write the rest as in 1000 and 2.5."
    )
