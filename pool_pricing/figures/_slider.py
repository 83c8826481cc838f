"""The description of one slider."""

import math
import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

# About how many stops a continuous slider has in a running notebook.
_LIVE_STOPS = 120


@dataclass(frozen=True, init=False)
class Slider:
    """A slider that stops at each of a list of values.

    Parameters
    ----------
    label : str
        What the slider controls, in plain text.
    values : iterable
        Numbers or words, from left to right. There must be at least two. If all are strings,
        they are shown as a row of buttons to choose from.
    start : optional
        The value shown first, and in print. The leftmost by default.
    continuous : bool, default False
        Whether the numbers between the values make sense too. A running notebook then offers
        many of them, to three digits, so those from 100 up are whole. And `start` may be any
        number: it takes the place of a value near it, or else joins them.

    See Also
    --------
    interactive : What takes sliders.

    Examples
    --------
    >>> from pool_pricing.figures import Slider
    >>> Slider("Rate λ", [0.5, 1, 3, 10], start=3)
    Slider(label='Rate λ', values=(0.5, 1, 3, 10), start=3)
    >>> Slider("Rate λ", [0.5, 1, 3, 10], start=2.5, continuous=True).values
    (0.5, 1, 2.5, 10)
    """

    label: str
    values: tuple[Any, ...]
    start: Any
    continuous: bool = field(default=False, repr=False)

    def __init__(
        self, label: str, values: Iterable[Any], *, start: Any = None, continuous: bool = False
    ) -> None:
        stops = tuple(values)
        if len(stops) < 2:
            raise ValueError(f"values is {list(stops)}; give the slider at least two.")
        if continuous:
            stops = _including(stops, stops[0] if start is None else start)
        matches = [stop for stop in stops if start is None or _same(stop, start)]
        if not matches:
            raise ValueError(f"start is {start!r}; give one of the slider's values.")
        self.__dict__.update(label=label, values=stops, start=matches[0], continuous=continuous)

    def _refined(self) -> "Slider":
        """Return the slider as a running notebook has it."""
        if not self.continuous:
            return self
        steps = math.ceil(_LIVE_STOPS / (len(self.values) - 1))
        stops = [x for a, b in pairwise(self.values) for x in (a, *_between(a, b, steps))]
        return Slider(self.label, [*stops, self.values[-1]], start=self.start)

    @property
    def _start_index(self) -> int:
        return self.values.index(self.start)

    @property
    def _is_choice(self) -> bool:
        return all(isinstance(value, str) for value in self.values)

    @property
    def _texts(self) -> list[str]:
        return [_text(value) for value in self.values]


def _including(stops: tuple[Any, ...], start: Any) -> tuple[Any, ...]:
    """Return the stops of a continuous slider, with `start` among them and its ends kept."""
    if not all(isinstance(x, numbers.Real) and math.isfinite(x) for x in (*stops, start)):
        raise ValueError(
            f"values is {list(stops)} and start is {start!r}; "
            "a continuous slider takes finite numbers only."
        )
    if not any(_same(stop, start) for stop in stops):
        nearest = min(stops, key=lambda stop: abs(stop - start))
        at_an_end = nearest in (min(stops), max(stops))
        kept = [stop for stop in stops if at_an_end or stop != nearest]
        return tuple(sorted({*kept, start}, reverse=bool(stops[0] > stops[-1])))
    return tuple(sorted(stops, reverse=bool(stops[0] > stops[-1])))


def _between(a: Any, b: Any, steps: int) -> list[float]:
    """Return round numbers strictly between two stops, by equal ratios if both are positive."""
    shares = (step / steps for step in range(1, steps))
    exact = (a * (b / a) ** x if min(a, b) > 0 else a + (b - a) * x for x in shares)
    rounded = dict.fromkeys(float(f"{x:.3g}") for x in exact)
    inside = [x for x in rounded if min(a, b) < x < max(a, b)]
    new = [x for x in inside if _text(x) not in (_text(a), _text(b))]
    return [int(x) if x.is_integer() and isinstance(a, numbers.Integral) else x for x in new]


def _same(stop: Any, start: Any) -> bool:
    # So that start=0.3 finds the 0.30000000000000004 of a linspace.
    if isinstance(stop, float) and isinstance(start, numbers.Real):
        return math.isclose(stop, start, abs_tol=1e-12 * (start == 0))
    return bool(stop == start)


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return str(value)
    number = float(value)
    if 1000 <= abs(number) < 1e15:
        text = f"{number:,.0f}"
    else:
        # A price such as 19.99 must not read as 20.
        in_cents = 10 <= abs(number) < 1000 and round(number, 2) == number
        text = f"{number:.{5 if in_cents else 3}g}"
    return text.replace("-", "−")
