"""What each of the book's policies does with one market, as plain data for the page to draw."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import pool_pricing as pp
from pool_pricing._model.features import has_turnover

from .contenders import CONTENDERS, MOST_TO_SEARCH, SLOTS, Contender
from .fields import read_market

JACKET = {"valuations": "100, 80, 60, 40", "sizes": "200, 300, 250, 250", "rate": "3"}
# Seasons to simulate: few, so that the answer keeps up with the typing.
_RUNS_IF_CLOSED = 30
_RUNS_IF_OPEN = 5

_SCRIPT = """\
import pool_pricing as pp

market = pp.Market(
{arguments})

schedules = {{
{schedules}}}
for name, schedule in schedules.items():
    print(f"{{name}}: {{pp.expected_revenue(schedule, market):.8g}}")
"""
_SCRIPT_FOR_POLICIES = """
policies = {{
{policies}}}
for name, policy in policies.items():
    result = {call}
    print(f"{{name}}: {{{revenue}:.8g}} ± {{result.standard_error:.2g}}")
"""
# The call that simulates a policy, and the revenue in its result.
_IF_CLOSED = (
    f"pp.regret(policy, market, runs={_RUNS_IF_CLOSED}, rng=0, control_variate=True)",
    "result.optimum - result.mean",
)
_IF_OPEN = (f"pp.simulate(policy, market, runs={_RUNS_IF_OPEN}, rng=0)", "result.mean")


def compare(fields: Mapping[str, str]) -> dict[str, Any]:
    """Return the comparison for the form's fields, or else its `error`."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as cautions:
        warnings.simplefilter("always", UserWarning)
        try:
            result = _comparison(read_market(fields, notes))
        except ValueError as error:
            result = {"error": str(error)}
    notes += [str(c.message) for c in cautions if issubclass(c.category, UserWarning)]
    return result | {"notes": list(dict.fromkeys(notes))}


def _comparison(market: pp.Market) -> dict[str, Any]:
    is_open = has_turnover(market)
    if is_open and len(market.valuations) > MOST_TO_SEARCH:
        raise ValueError(
            f"valuations has {len(market.valuations):,} numbers, and with arrivals or departures "
            f"the search here takes at most {MOST_TO_SEARCH}; merge close ones, or use a notebook."
        )
    rows: list[dict[str, Any]] = []
    played: list[Contender] = []
    left_out: dict[str, list[str]] = {}
    for contender in CONTENDERS:
        if not (reason := contender.objection(market)):
            try:
                rows.append(_play(contender, market))
                played.append(contender)
                continue
            except (ValueError, ArithmeticError) as error:
                if not rows:
                    raise ValueError(str(error)) from error
                reason = str(error)
        left_out.setdefault(reason, []).append(contender.name)
    if (best := rows[0]["revenue"]) == 0:
        raise ValueError("No schedule earns anything here; give the market some customers.")
    for row in rows:
        row |= {"share": row["revenue"] / best, "shareError": row["standardError"] / best}
    return {
        "market": _described(market),
        "yardstick": "the best found" if is_open else "OPT",
        "method": _method(is_open, any(contender.learns for contender in played)),
        "valuations": market.valuations.tolist(),
        "rows": rows,
        "leftOut": [{"names": names, "reason": reason} for reason, names in left_out.items()],
        "python": _script(market, played),
    }


def _play(contender: Contender, market: pp.Market) -> dict[str, Any]:
    plan = contender.make(market)
    if contender.learns:
        call, revenue_in = _IF_OPEN if has_turnover(market) else _IF_CLOSED
        result = eval(call, {"pp": pp, "policy": plan, "market": market})
        revenue, error = eval(revenue_in, {"result": result}), result.standard_error
        if has_turnover(market) and revenue == 0:
            raise ValueError(
                "No simulated season had a sale, so there is nothing to estimate from."
            )
        plan = pp.simulate_log(plan, market, rng=0)
    else:
        revenue, error = pp.expected_revenue(plan, market), 0.0
    if not math.isfinite(revenue + error):
        raise ValueError("The revenue is too large for a float; measure it in larger units.")
    return {
        "name": contender.name,
        "knows": contender.knows,
        "learns": contender.learns,
        "revenue": revenue,
        "standardError": error,
        "slots": _slots(plan),
    }


def _slots(plan: pp.Schedule | pp.SalesLog) -> list[dict[str, float]]:
    """Each spell at one price: skipped prices are dropped, and repeats joined."""
    slots: list[dict[str, float]] = []
    start = 0.0
    for price, duration in zip(plan.prices.tolist(), plan.durations.tolist(), strict=True):
        if slots and slots[-1]["price"] == price:
            slots[-1]["duration"] += duration
        elif duration:
            slots.append({"price": price, "start": start, "duration": duration})
        start += duration
    return slots


def _described(market: pp.Market) -> str:
    groups, prices = len(market.valuations), market.valuations
    text = (
        f"{market.customers:,.12g} customer{'s' * (market.customers != 1)} at the start, "
        + (f"in {groups:,} groups with valuations from {prices[0]:,.12g} down to " * (groups > 1))
        + ("with a valuation of " * (groups == 1))
        + f"{prices[-1]:,.12g}, looking at a rate of {market.rate:,.12g}."
    )
    if market.arrivals.any():
        text += f" Another {market.arrivals.sum():,.12g} arrive in a season, on average."
    if market.departure_rate:
        text += f" Each gives up at a rate of {market.departure_rate:,.12g}."
    return text


def _method(is_open: bool, simulated: bool) -> str:
    text = "A schedule's revenue is its exact expectation."
    if simulated:
        runs = _RUNS_IF_OPEN if is_open else _RUNS_IF_CLOSED
        text += (
            f" For a policy that learns it is estimated from {runs} simulated seasons, ± one "
            "standard error, which may miss a rare bad season."
        )
    if is_open:
        text += (
            f" OPT is not known here. The search tries schedules of {SLOTS} equal slots, so "
            "another plan may pass 100%. The competitive and minimax markdowns have no guarantee "
            "in this market."
        )
    return text


def _script(market: pp.Market, played: list[Contender]) -> str:
    def written(value: Any) -> str:
        if isinstance(value, float):
            return repr(value).removesuffix(".0")
        return f"[{', '.join(map(written, value.tolist()))}]"

    def entries(learns: bool) -> str:
        return "".join(f'    "{c.name}": {c.code},\n' for c in played if c.learns == learns)

    names = ["valuations", "sizes", "rate"]
    names += ["arrivals"] * bool(market.arrivals.any())
    names += ["departure_rate"] * bool(market.departure_rate)
    arguments = "".join(f"    {name}={written(getattr(market, name))},\n" for name in names)
    script = _SCRIPT.format(arguments=arguments, schedules=entries(learns=False))
    if policies := entries(learns=True):
        call, revenue = _IF_OPEN if has_turnover(market) else _IF_CLOSED
        script += _SCRIPT_FOR_POLICIES.format(policies=policies, call=call, revenue=revenue)
    return script
