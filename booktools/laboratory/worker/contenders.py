"""The book's policies, and the markets that each is for.

Each is held as the Python that makes it. The laboratory evaluates that text and also shows it, so
the code that a reader copies is the code that ran.
"""

from dataclasses import dataclass
from typing import Any

import pool_pricing as pp
from pool_pricing._model.features import has_turnover

SLOTS = 24
# Beyond these numbers of valuations, a browser would keep the reader waiting.
MOST_TO_SEARCH = 60
_MOST_TO_LEARN = 30
_MOST_TO_TRACK = 12


@dataclass(frozen=True)
class Contender:
    """A schedule, or a policy that learns, and what its seller must know."""

    name: str
    code: str
    knows: str
    learns: bool = False
    not_if_open: str = ""
    not_if_closed: str = ""

    def make(self, market: pp.Market | pp.Season) -> Any:
        return eval(self.code, {"pp": pp, "market": market})

    def objection(self, market: pp.Market) -> str:
        """Say why it does not apply to the market, or return ""."""
        is_open = has_turnover(market)
        reason = self.not_if_open if is_open else self.not_if_closed
        most = _MOST_TO_TRACK if is_open else _MOST_TO_LEARN
        if not reason and self.learns and len(market.valuations) > most:
            return f"With more than {most} valuations, simulating is too slow here; use a notebook."
        return reason


_MISLED = "Their estimates of the sizes hold only if nobody arrives or gives up (chapter 12)."
_FOR_NEWCOMERS = "Made for customers who arrive or give up (chapter 19), and here none do."


def _learner(name: str, code: str, knows: str = "all but the sizes") -> Contender:
    return Contender(name, code, knows, learns=True, not_if_open=_MISLED)


# The first that applies to a market is the yardstick for the rest.
CONTENDERS = (
    Contender(
        "Optimal markdown",
        "pp.optimal_markdown(market).schedule",
        "everything",
        not_if_open="With arrivals or departures a search takes its place (chapter 12).",
    ),
    Contender(
        "Best schedule found",
        f"pp.search_calendar(market, slots={SLOTS}).schedule",
        "everything",
        not_if_closed="No search is needed, since the optimal markdown is exact (chapter 4).",
    ),
    Contender("Best single price", "pp.best_single_price(market).schedule", "everything"),
    Contender(
        "Competitive markdown",
        "pp.competitive_markdown(market.valuations).schedule",
        "only the valuations",
    ),
    Contender(
        "Minimax markdown",
        "pp.minimax_markdown(market.valuations, market.rate).schedule",
        "the valuations and the rate",
    ),
    Contender(
        "Valley schedule",
        "pp.valley_calendar(market.valuations, market.rate, market.departure_rate).schedule",
        "the valuations and both rates",
        not_if_closed=_FOR_NEWCOMERS,
    ),
    _learner("Learn then earn", "pp.LearnThenEarn()"),
    _learner("Learn then earn, sharp tuning", 'pp.LearnThenEarn("sharp")'),
    _learner("Learn then earn, root tuning", 'pp.LearnThenEarn("root")'),
    _learner("Replanning", "pp.Replanning()"),
    _learner("Flash sale first", "pp.ProbeRate(pp.Replanning())", "neither sizes nor rate"),
    Contender(
        "Tracking",
        "pp.Tracking(market.departure_rate)",
        "all but the sizes and arrivals",
        learns=True,
        not_if_closed=_FOR_NEWCOMERS,
    ),
)
