"""Drag the dates of a markdown's cuts, and see what it earns.

The page evaluates Proposition 2.4 itself. Whatever needs a solver is worked out here, once.
"""

import base64
from functools import cached_property
from typing import Any, Literal

from .._model import checks
from .._model.features import declare
from .._model.market import Market
from .._model.schedule import Schedule
from .._planning.guarantees import competitive_markdown, minimax_markdown
from .._planning.optimal import optimal_markdown
from ._drag_still import still
from ._prices import price_colors
from ._static import component

_SUPPORT = declare("drag_calendar")
_GOALS = ("revenue", "worst group")
# Each price takes two rows, and beyond this the handles and their effect share no screen.
_MOST_PRICES = 12
_DESCRIPTION = "A markdown with an equal time at each price, and what each group pays under it."


class _DragCalendar:
    def __init__(self, data: dict[str, Any]) -> None:
        self._data = data

    def __repr__(self) -> str:
        return _DESCRIPTION

    @cached_property
    def _picture(self) -> str:
        return base64.b64encode(still(self._data)).decode()

    def _repr_html_(self) -> str:
        # The script takes the picture away, so it stays wherever scripts do not run.
        picture = f'<img alt="{_DESCRIPTION}" src="data:image/png;base64,{self._picture}">'
        return component("drag", picture, self._data)

    def _repr_png_(self) -> str:
        return self._picture


def drag_calendar(market: Market, *, goal: Literal["revenue", "worst group"] = "revenue") -> object:
    """Return a markdown whose cuts the reader drags, for a notebook or a web page.

    It starts with an equal time at each valuation, and shows at once what each group pays
    (Proposition 2.4). A button shows the best dates. It works by mouse, touch and keyboard, and
    needs no running Python.

    Parameters
    ----------
    market : Market
        A pool with 2 to 12 valuations.
    goal : {"revenue", "worst group"}, default "revenue"
        What the reader tries to raise. Revenue is set against OPT (Theorem 2.5) and the upper
        bound (Lemma 3.2). The worst group's capture is set against the guarantee c* (Theorem 3.1),
        both when looks are very rare and at the market's rate; the sizes then play no part.

    Returns
    -------
    object
        The figure, which shows itself in a notebook or on a page, and is a still picture in print.

    Raises
    ------
    ValueError
        If the market has too few or too many valuations, no customers to earn revenue from, or a
        feature that is not handled, or if `goal` is unknown.

    See Also
    --------
    pool_pricing.expected_revenue : The revenue that it shows.
    pool_pricing.optimal_markdown : The best dates for revenue.
    pool_pricing.minimax_markdown : The best dates for the worst group.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> from pool_pricing.figures import drag_calendar
    >>> figure = drag_calendar(pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3))
    """
    checks.instance("market", market, Market)
    _SUPPORT.require(market)
    if not (isinstance(goal, str) and goal in _GOALS):
        raise ValueError(f"goal is {goal!r}; give one of {_GOALS}.")
    values, looks = market.valuations, market.rate * market.horizon
    if not 2 <= len(values) <= _MOST_PRICES:
        raise ValueError(
            f"market has {len(values):,} valuation{'s' * (len(values) > 1)}; give it 2 to "
            f"{_MOST_PRICES}, so that there are cuts to drag and room to show them."
        )
    data = {
        "goal": goal,
        "prices": values.tolist(),
        "colors": price_colors(values),
        "sizes": market.sizes.tolist(),
        "horizon": market.horizon,
    }
    if goal == "revenue":
        best = optimal_markdown(market)
        if not best.revenue > 0:
            raise ValueError("market earns nothing under any schedule; give it some customers.")
        data |= {"optimum": best.revenue, "cases": [_case(looks, best.schedule)]}
    else:
        rare, known = competitive_markdown(values), minimax_markdown(values, looks)
        cases = [_case(0.0, rare.schedule), _case(looks, known.schedule)]
        data |= {"guarantee": rare.ratio, "cases": cases}
    return _DragCalendar(data)


def _case(looks: float, best: Schedule) -> dict[str, Any]:
    """λT, where 0 stands for the limit of rare looks, and the best cuts as shares of the season."""
    return {"looks": looks, "best": (best.starts[1:] / best.horizon).clip(0, 1).tolist()}
