"""A market of waiting customers.

Group i has n_i customers who value the product at v_i, with v_1 > ... > v_k. Each looks at the
price at the times of her own Poisson process of rate λ, buys the first time that the price is at
most her valuation, and leaves. The season lasts for a time T.
"""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Floats
from .display import format_number, html_table, listed, price_texts
from .prices import Ladder, matching_groups, price_limits, rounding_error, unit_ladder
from .value import Value

_PER_GROUP = ("valuations", "sizes", "arrivals")
_WORKED_OUT = ("_limits", "_ladder", "_features")
# The formulas hold a matrix with a row and a column for each unit.
_MOST_REPEATS = 5000
_NO_REPEATS = checks.read_only(np.empty(0))
# One number for each group: in the order of the valuations, or by valuation.
PerGroup = ArrayLike | Mapping[float, float]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Market(Value):
    """A pool of customers: what the paper calls an instance (chapter 1).

    Groups are sorted by falling valuation, and groups with equal valuations are merged. `sizes`
    and `arrivals` may also map each valuation to its value. A price sells to a group if it is at
    most the valuation, give or take a rounding error: a millionth of it, and at most half a cent.

    Parameters
    ----------
    valuations : array_like
        v_i, the most that a customer of each group will pay. Positive.
    sizes : array_like or mapping
        n_i, the customers in each group at the start. Formulas take fractions; simulation does not.
    rate : float
        λ, the looks that each customer takes in a unit of time, on average.
    horizon : float, default 1
        T, the length of the season.
    stock : int, optional
        C, the units that there are to sell (chapter 11). Unlimited by default.
    arrivals : array_like or mapping, optional
        The rate at which new customers join each group (chapter 12). None join by default.
    departure_rate : float, default 0
        The rate at which each waiting customer gives up and leaves (chapter 12).
    repeat_values : array_like, optional
        ψ_1, ψ_2, …, what a second unit, a third and so on are worth to a customer, as shares of her
        valuation (chapter 17). They lie from 0 to 1 and never rise; zeros are dropped, and at
        most 5,000 may be left. She buys at most one unit at each look. By default she wants one.
    strategic_share : float, default 0
        α, the share of each group who know the schedule and wait for a lower price when that pays
        them (chapter 18). In a simulation each customer is strategic with this probability,
        independently, so the share need not split a group into whole customers.

    Raises
    ------
    ValueError
        If a number is negative or not finite, the lists differ in length, a share is above 1, or
        `repeat_values` rise or are too many.

    See Also
    --------
    expected_revenue : What a schedule earns on it.
    optimal_markdown : Its best schedule.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market(valuations=[60, 100, 60], sizes=[5, 20, 10], rate=3)
    >>> market
    Market(valuations=[100.0, 60.0], sizes=[20.0, 15.0], rate=3.0, horizon=1.0)
    >>> market.customers
    35.0
    """

    valuations: Floats
    sizes: Floats
    rate: float
    horizon: float
    stock: int | None
    arrivals: Floats
    departure_rate: float
    repeat_values: Floats
    strategic_share: float
    # Whether the caller gave the groups in another order than they are held in.
    _regrouped = False
    # What `features_of` found, once it has been asked.
    _features = None

    def __init__(
        self,
        valuations: ArrayLike,
        sizes: PerGroup,
        rate: float,
        horizon: float = 1.0,
        *,
        stock: int | None = None,
        arrivals: PerGroup | None = None,
        departure_rate: float = 0.0,
        repeat_values: ArrayLike | None = None,
        strategic_share: float = 0.0,
    ) -> None:
        values = checks.vector("valuations", valuations, positive=True)
        counts = _per_group("sizes", sizes, values, None)
        inflow = np.zeros(len(values))
        if arrivals is not None:
            inflow = _per_group("arrivals", arrivals, values, inflow)
        if np.count_nonzero(values[:-1] <= values[1:]):
            negated, group = np.unique(-values, return_inverse=True)
            values = -negated
            counts, inflow = np.bincount(group, counts), np.bincount(group, inflow)  # type: ignore[assignment]
            self._set(_regrouped=True)
        self._set(
            valuations=checks.read_only(values),
            sizes=checks.read_only(counts),
            rate=checks.number("rate", rate, positive=True),
            horizon=checks.number("horizon", horizon, positive=True),
            stock=None if stock is None else checks.count("stock", stock),
            arrivals=checks.read_only(inflow),
            departure_rate=checks.number("departure_rate", departure_rate),
            repeat_values=_falling_shares(repeat_values),
            strategic_share=checks.share("strategic_share", strategic_share),
        )
        # Each of these products would overflow in the formulas, and come out as NaN.
        if math.isinf(self.rate * self.horizon):
            raise ValueError(
                f"rate is {self.rate:g} and horizon is {self.horizon:g}, whose product is too "
                "large for a float; lower one of them."
            )
        largest = counts.item(counts.argmax())  # Far quicker than max(), and policies make markets.
        if math.isinf(values.item(0) * largest * len(counts) * self._units):
            raise ValueError(
                f"sizes reach {largest:g} and valuations reach {values[0]:g}, so revenue may "
                "be too large for a float; measure them in larger units."
            )

    @property
    def customers(self) -> float:
        """n, the number of customers at the start."""
        return float(self.sizes.sum())

    def replace(self, **changes: Any) -> Market:
        """Return a market like this one, with the named arguments changed.

        A list of sizes or arrivals is read in the order of `valuations`, highest first. If the
        groups were given in another order that is easy to get wrong, so it brings a warning. A
        mapping from valuation to value is safe, and leaves the groups that it omits as they are.
        Beside a new list of `valuations`, its keys are the new ones, and it must name them all
        unless it gives arrivals to a market that had none.

        >>> Market([100, 60], [20, 15], rate=3).replace(rate=10).rate
        10.0
        >>> Market([60, 100], [15, 20], rate=3).replace(sizes={60: 5}).sizes
        array([20.,  5.])
        """
        if not self.arrivals.any():
            changes.setdefault("arrivals", None)  # So that the number of groups may change.
        kept = [name for name in _PER_GROUP if name not in changes]
        given = [name for name in _PER_GROUP if changes.get(name) is not None]
        lists = [name for name in given if not isinstance(changes[name], Mapping)]
        renewed = "valuations" in lists
        # Unless every group is described afresh, lists are matched to the order held here.
        inherits_order = self._regrouped and (bool(kept) or not renewed)
        if inherits_order and lists:
            others = " and ".join(kept) if renewed or "valuations" in kept else "valuations in full"
            warnings.warn(
                f"This market's groups were sorted or merged when it was made, so the new "
                f"{' and '.join(lists)} are read in the order {listed(self.valuations)}. To be "
                f"safe, give a mapping, as in {lists[0]}={{{self.valuations[0]:.12g}: ...}}, or "
                f"give {others} too.",
                stacklevel=2,
            )
        for name in given:
            if not hasattr(changes[name], "keys"):
                continue
            if not renewed:
                held = getattr(self, name)
                changes[name] = _per_group(name, changes[name], self.valuations, held)
            elif name != "valuations":
                # New groups have no values to keep, unless it is that nobody arrives.
                values = checks.vector("valuations", changes["valuations"], positive=True)
                omitted = None if name == "sizes" or self.arrivals.any() else np.zeros(len(values))
                changes[name] = _per_group(name, changes[name], values, omitted)
        market = dataclasses.replace(self, **changes)
        if inherits_order:
            market._set(_regrouped=True)
        return market

    @property
    def _units(self) -> int:
        """M, the most units that one customer will buy."""
        return 1 + len(self.repeat_values)

    @cached_property
    def _ladder(self) -> Ladder:
        """The prices that are worth posting: the values v_i ψ_m of all the units."""
        return unit_ladder(self.valuations, self.repeat_values)

    @cached_property
    def _limits(self) -> list[float]:
        """The highest price at which each group buys. Kept, since each season asks again."""
        return list(price_limits(self.valuations).tolist())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _WORKED_OUT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Version 1.0 saved markets without these.
        super().__setstate__({"repeat_values": _NO_REPEATS, "strategic_share": 0.0} | state)

    def __repr__(self) -> str:
        parts = [f"valuations={listed(self.valuations)}", f"sizes={listed(self.sizes)}"]
        parts += [f"rate={self.rate}", f"horizon={self.horizon}"]
        if self.stock is not None:
            parts.append(f"stock={self.stock}")
        if self.arrivals.any():
            parts.append(f"arrivals={listed(self.arrivals)}")
        if self.departure_rate:
            parts.append(f"departure_rate={self.departure_rate}")
        if self.repeat_values.size:
            parts.append(f"repeat_values={listed(self.repeat_values)}")
        if self.strategic_share:
            parts.append(f"strategic_share={self.strategic_share}")
        return f"Market({', '.join(parts)})"

    def _repr_html_(self) -> str:
        title = f"Market: rate {format_number(self.rate)}, horizon {format_number(self.horizon)}"
        columns: dict[str, Any] = {
            "valuation": price_texts(self.valuations),
            "customers": self.sizes,
        }
        if self.stock is not None:
            title += f", stock {self.stock:,}"
        if self.departure_rate:
            title += f", departure rate {format_number(self.departure_rate)}"
        if self.repeat_values.size:
            title += f", repeat values {listed(self.repeat_values)}"
        if self.strategic_share:
            title += f", strategic share {format_number(self.strategic_share)}"
        if self.arrivals.any():
            columns["arrival rate"] = self.arrivals
        return html_table(title, columns)


def _per_group(name: str, given: PerGroup, valuations: Floats, omitted: Floats | None) -> Floats:
    """Check one number for each valuation. A mapping may leave some as `omitted`, if given."""
    if not isinstance(given, Mapping):
        values = checks.vector(name, given)
        checks.same_length(valuations=valuations, **{name: values})
        if hasattr(given, "keys"):
            _warn_of_ignored_labels(name, given.keys(), valuations)
        return values
    negated, first = np.unique(-valuations, return_index=True)
    keys = np.array([checks.number(f"A key of {name}", key, positive=True) for key in given])
    groups = matching_groups(-negated, keys)
    if (groups < 0).any() or len(set(groups.tolist())) < len(groups):
        raise ValueError(
            f"{name} has the keys {listed(keys)}; each must be a different one of the "
            f"valuations {listed(-negated)}."
        )
    if omitted is None and len(groups) < len(first):
        missing = listed(np.delete(-negated, groups))
        raise ValueError(f"{name} has nothing for the valuations {missing}; give each a number.")
    values = np.zeros(len(valuations)) if omitted is None else omitted.copy()
    values[first[groups]] = [checks.number(f"{name}[{k}]", v) for k, v in given.items()]
    return values


def _warn_of_ignored_labels(name: str, index: ArrayLike, valuations: Floats) -> None:
    """Warn of a pandas Series that is labelled by the valuations, but in another order."""
    labels = checks.flat_floats(index)
    if len(labels) != len(valuations):
        return
    distinct = -np.unique(-valuations)
    named, held = matching_groups(distinct, labels), matching_groups(distinct, valuations)
    if (named != held).any() and (np.sort(named) == np.sort(held)).all():
        warnings.warn(
            f"{name} is labelled {listed(labels)}, but is read by position, in the order "
            f"{listed(valuations)}. To go by the labels, give its .to_dict().",
            stacklevel=4,
        )


def _falling_shares(given: ArrayLike | None) -> Floats:
    """Check ψ_1, ψ_2, …, and drop the units that are worth nothing."""
    if given is None or given is _NO_REPEATS or checks.is_empty_list(given):
        return _NO_REPEATS
    values = checks.vector("repeat_values", given)
    shares = np.minimum.accumulate(np.minimum(values, 1))
    for index in np.flatnonzero(values - shares > rounding_error(shares))[:1]:
        before = f"repeat_values[{index - 1}], {values[index - 1]}" if values[index] <= 1 else "1"
        raise ValueError(
            f"repeat_values[{index}] is {values[index]}, which is above {before}; give each "
            "further unit's worth as a share of the first's, from 0 to 1 and never rising."
        )
    if (count := np.count_nonzero(shares)) > _MOST_REPEATS:
        raise ValueError(
            f"repeat_values has {count:,} values; give at most {_MOST_REPEATS:,}. A customer buys "
            "one unit at a look, so leave out those that she could never reach."
        )
    return checks.read_only(shares[shares > 0])


def require_whole_sizes(market: Market, purpose: str) -> None:
    """Refuse fractions of a customer, which `purpose` cannot use."""
    fractional = market.sizes[market.sizes != np.round(market.sizes)]
    if fractional.size:
        raise ValueError(
            f"sizes includes {fractional[0]}, and {purpose} needs whole customers; "
            "try market.replace(sizes=market.sizes.round())."
        )
