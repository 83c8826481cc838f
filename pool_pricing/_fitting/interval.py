"""The form in which a fit gives every range."""

from typing import NamedTuple

from .._pickles import register


class Interval(NamedTuple):
    """A 95% interval. `high` is infinite if the log sets no upper limit."""

    low: float
    high: float


register(Interval)
