"""Axes and labels that suit any market, whatever its currency and its unit of time."""

import math

from matplotlib.axes import Axes

from .._model.market import Market


def season_axes(ax: Axes, market: Market) -> Axes:
    """Label axes for price against time, and fit them to a market's prices and season.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Raises
    ------
    TypeError
        If `market` is not a `Market`.

    See Also
    --------
    pool_pricing.Schedule.plot : Draws a schedule on them.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> import pool_pricing as pp
    >>> from pool_pricing.figures import season_axes
    >>> ax = season_axes(Figure().subplots(), pp.Market([9, 5], [40, 60], 0.25, horizon=12))
    >>> print(*ax.get_xlim())
    0.0 12.0
    """
    if not isinstance(market, Market):
        raise TypeError(f"market is {market!r}; call season_axes(ax, market) with a Market.")
    top = float(market.valuations.max())
    ax.set(xlabel="time", ylabel="price", xlim=(0, market.horizon), ylim=(0, 1.1 * top))
    ax.yaxis.set_major_formatter(lambda price, _: amount(price))
    return ax


def amount(value: float) -> str:
    """Return a price or a revenue as text, with as many decimals as its size calls for.

    Returns
    -------
    str
        A whole number from 1,000 up. Below that it has two decimals unless they are 0, and a
        number below 0.1 has two significant digits.

    Raises
    ------
    ValueError
        If `value` is not finite.

    See Also
    --------
    table : Numbers in columns.

    Examples
    --------
    >>> from pool_pricing.figures import amount
    >>> [amount(x) for x in (52143.4, 100, 149.99, 4.5, 0.0042, -3)]
    ['52,143', '100', '149.99', '4.50', '0.0042', '−3']
    """
    if not math.isfinite(value):
        raise ValueError(f"value is {value}; give a finite number.")
    size = abs(float(value))
    if size >= 1000:
        text = f"{size:,.0f}"
    elif size >= 0.1:
        text = f"{size:,.2f}".removesuffix(".00")
    else:
        text = f"{size:.2g}"
    return "−" * bool(value < 0) + text
