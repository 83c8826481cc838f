"""What a fit says in words. Whatever tells against the model comes first."""

from collections.abc import Iterator

from ..._model.display import counted
from ..._model.sales_log import SalesLog
from ..estimation.estimate import Estimate
from ..report import amount, people
from .cautions import WORRYING_DISPERSION
from .diagnosis import Diagnosis
from .holdout import Record
from .rivals import rises


def verdict(diagnosis: Diagnosis) -> str:
    """Say whether the sales are a pool's, and if not, why not."""
    finding = [] if diagnosis.misfit else [_finding(diagnosis)]
    return " ".join([*objections(diagnosis), *finding])


def objections(diagnosis: Diagnosis) -> Iterator[str]:
    """Say what tells against the model."""
    yield from misfits(diagnosis)
    yield from lost_race(diagnosis.record)


def misfits(diagnosis: Diagnosis) -> Iterator[str]:
    """Say what the model misses in the log, whatever its record as a forecaster."""
    log = diagnosis.fitted.log
    if diagnosis.rests_on_filled_periods:
        noun = log.time_unit if (log.durations == 1).all() else "period"
        yield (
            f"This verdict rests on {counted(int(log._filled.sum()), noun)} that had no row and "
            "were filled in as selling nothing. Unless nothing really sold, mark them unobserved, "
            "with read_sales(..., missing='unobserved')."
        )
    if diagnosis.misfit:
        yield _misfit(diagnosis)


def lost_race(held: Record | None, name: str = "the model") -> Iterator[str]:
    """Warn if the naive rule clearly won the check."""
    if held and held.naive_wins:
        yield (
            f"Warning: a naive rule forecast this log clearly better than {name} did, so do "
            f"not rely on {name}."
        )


def record(log: SalesLog, held: Record | None, name: str = "the model") -> str:
    """Say how the model and the naive rule did on the part of the log that was held out."""
    if held is None:
        return "The log has too few periods, or sales, at its prices to check a forecast."
    seen = log.observed[held.first : held.end]
    noun = log.time_unit if seen.all() else f"observed {log.time_unit}"
    length = counted(float(log.durations[held.first : held.end] @ seen), noun)

    def guess(total: float) -> str:
        if not held.sold or abs(total - held.sold) < max(0.005 * held.sold, 0.5):
            return people(total)
        error = total / held.sold - 1
        return f"{people(total)} ({abs(error):,.0%} too {'high' if error > 0 else 'low'})"

    return (
        f"Check: the {length} from {log._name_of(held.first)} sold {people(held.sold)}. Fitted to "
        f"the log before them, {name} forecast {guess(held.forecast)}. The naive rule, which "
        f"repeats the latest sales at the same price, forecast {guess(held.naive)}."
    )


def _misfit(diagnosis: Diagnosis) -> str:
    fitted = diagnosis.fitted
    if (step := diagnosis.step) and step.is_steady:
        change = f"fall by {1 - step.factor:.0%}" if step.factor < 1 else "rise"
        return (
            f"A pool is the wrong model: one step between two levels fits the sales better than a "
            f"decay. They {change} at {fitted.log._name_of(step.period)}, and are steady before "
            "and after. Find out what changed then, and fit each part alone."
        )
    if diagnosis.misfit == "inflow":
        opening = "A closed pool is the wrong model: the sales level off, because"
        if rises(diagnosis.opened) and not fitted.depleting:
            opening = "The sales do not show depletion: they hold up or rise, as if"
        return (
            f"{opening} newcomers keep coming. This fit's count of those who are waiting cannot "
            "be trusted, and is not shown. Use fit_pool(log, arrivals=True)."
        )
    if diagnosis.misfit == "bend":
        return (
            "A pool is the wrong model: the sales do not fall as one pool's would, but run above "
            "the fit for long stretches and below it for others. Look at the plot for a season, a "
            "slow start or a fashion."
        )
    return (
        "The sales do not show depletion clearly: they fall, but not as one pool's would, and the "
        "log is too short or too noisy to tell why."
    )


def _finding(diagnosis: Diagnosis) -> str:
    fitted = diagnosis.fitted
    if reason := _cannot_tell(fitted):
        return reason
    if fitted.inflow and diagnosis.has_inflow:
        if not fitted.depleting:
            return (
                "The sales show newcomers, but the log cannot tell how soon they buy, or how many "
                "customers are waiting."
            )
        inflow = amount(float(fitted.split(fitted.amounts)[1].sum()))
        return f"The sales fit a pool with newcomers, about {inflow} a {fitted.log.time_unit}."
    if fitted.depleting and not diagnosis.closed.depleting:
        return "The sales fit a pool that is refilled, but not clearly better than a steady stream."
    if fitted.depleting and fitted.inflow:
        return (
            "The sales show depletion, but no clear inflow: a closed pool fits them about as well, "
            "with fewer unknowns."
        )
    if fitted.depleting:
        return "The sales show depletion: at a steady price they fall, as a pool's would."
    if fitted.inflow and diagnosis.closed.depleting:
        return (
            "The log cannot tell a pool that drains from one that is refilled. A closed pool fits "
            "it about as well, and shows depletion."
        )
    if fitted.noise.dispersion > WORRYING_DISPERSION:
        return (
            "The sales do not show depletion: a steady stream of new customers explains them, but "
            f"only with {fitted.noise.dispersion:,.0f} times the noise of customers who buy one "
            "each, independently. So much noise can hide depletion, or be a pattern that the model "
            "misses: look at the plot."
        )
    return (
        "The sales do not show depletion: a steady stream of new customers explains them, within "
        "their noise. Either this is no pool, or too little of it has bought yet to tell."
    )


def _cannot_tell(fitted: Estimate) -> str | None:
    periods = int(fitted.log.observed.sum())
    if not fitted.log.units.any():
        return "The log has no sales, so it says nothing about the pool."
    fewer = ", or set a shorter ladder" if fitted.groups > 1 else ""
    if periods <= fitted.unknowns:
        return (
            f"The log is too short to tell whether sales deplete: the rate, the sizes and the "
            f"noise need at least {fitted.unknowns + 1} periods, and it has {periods}. "
            f"Record more periods{fewer}."
        )
    if fitted.noise.freedom < 1:
        return (
            "The log has too few periods with sales to tell depletion from noise. "
            f"Record more sales or shorter periods{fewer}."
        )
    if fitted.confounded:
        moved, effect = ("rose", "mimics") if fitted.drift > 0 else ("fell", "hides")
        return (
            f"The log cannot tell whether sales deplete: the price {moved} within the rungs of the "
            f"ladder, which {effect} depletion. If each price was held for several periods, give "
            "each its own rung with ladder=."
        )
    return None
