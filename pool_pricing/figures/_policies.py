"""One name, one colour and one line style for each policy that the book compares."""

from typing import Any

# Fixed schedules are dashed or dotted. The tunings of Algorithm 1 share warm colours.
_STYLES = {
    "optimal markdown": ("#222222", "-", "o"),
    "best single price": ("#8e8e8e", ":", "s"),
    "competitive markdown": ("#8e8e8e", "--", "v"),
    "minimax markdown": ("#222222", "--", "^"),
    "fluid markdown": ("#8c6d31", "--", "D"),
    "tuned markdown": ("#222222", ":", "d"),
    "re-solving": ("#2a7f62", "-", "h"),
    "Algorithm 1": ("#d1341b", "-", "o"),
    "sharp tuning": ("#e07b00", "-.", "s"),
    "root tuning": ("#8c1d40", ":", "D"),
    "Replanning": ("#a347ba", "-", "P"),
    "Tracking": ("#0b6fa4", "-", "*"),
    "valley": ("#8c6d31", "--", "<"),
    "one double test": ("#d1341b", "-.", "o"),
    "flash sale first": ("#1a9cc7", "-.", "X"),
}


def policy_style(name: str, *, markers: bool = False) -> dict[str, Any]:
    """Return the label, colour and line style that the book gives to a policy.

    Parameters
    ----------
    name : str
        The book's name for it. "Algorithm 1", "sharp tuning" and "root tuning" are the tunings of
        `LearnThenEarn`, and "flash sale first" is `ProbeRate` in front of `Replanning`.
    markers : bool, default False
        Add the policy's marker too.

    Returns
    -------
    dict
        Keyword arguments for ``ax.plot`` or ``ax.errorbar``.

    Raises
    ------
    ValueError
        If the book has no policy of that name. The message lists those that it has.

    See Also
    --------
    price_colors : The colours of prices.

    Examples
    --------
    >>> from pool_pricing.figures import policy_style
    >>> policy_style("Replanning")
    {'label': 'Replanning', 'color': '#a347ba', 'linestyle': '-'}
    """
    if name not in _STYLES:
        raise ValueError(f"name is {name!r}; give one of {', '.join(map(repr, _STYLES))}.")
    color, line, marker = _STYLES[name]
    style = {"label": name, "color": color, "linestyle": line}
    return style | {"marker": marker} if markers else style
