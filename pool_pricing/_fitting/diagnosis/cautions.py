"""Signs in a fit's own numbers that call for care. They are cheap, and go into its notes."""

from collections.abc import Iterator

import numpy as np

from ..._model.checks import Floats
from ..._model.sales_log import SalesLog
from ..estimation.estimate import Estimate
from ..estimation.noise import Noise
from ..report import people, price_tag

WORRYING_DISPERSION = 4.0
# A run of empty periods is suspect if it should have sold this many, and is this unlikely.
_MISSING_UNITS, _SUSPECT_CHANCE = 20.0, 1e-4
# A log has only one start, so a run there needs less evidence, from the periods just after it.
_SUSPECT_START, _PERIODS_AFTER = 0.1, 10
# A cut this small is suspect if it adds this share to the willing, and this many times its size.
_SMALL_CUT, _BIG_GROUP, _STEEPEST = 0.03, 0.25, 25.0
_WEEK = 7


def cautions(fitted: Estimate, valuations: Floats) -> Iterator[str]:
    """Point out what may mislead the fit. Periods with no sales on record can mislead any."""
    if fitted.depleting:
        yield from _doubts_about_depletion(fitted, valuations)
    yield from _unseen_sales(fitted.log, fitted.means)
    yield from _empty_periods(fitted.log, fitted.means)


def is_noisy(noise: Noise) -> bool:
    """Whether the dispersion is high, and higher than a few Poisson counts might show by luck."""
    from scipy.special import chdtrc

    dispersion, freedom = noise
    is_high = freedom >= 1 and dispersion > WORRYING_DISPERSION
    return is_high and bool(chdtrc(freedom, dispersion * freedom) < _SUSPECT_CHANCE)


def _doubts_about_depletion(fitted: Estimate, valuations: Floats) -> Iterator[str]:
    """Point out signs that what passed for depletion may be something else, or be misjudged."""
    log, means, noise, drift = fitted.log, fitted.means, fitted.noise, fitted.drift
    if drift:
        moved, error = ("rose", "high") if drift > 0 else ("fell", "low")
        yield (
            f"The price {moved} within the rungs of the ladder, so the rate and its interval may "
            f"be too {error}. Compare a longer ladder."
        )
    if _has_weekly_pattern(log, means):
        yield (
            "Some days of the week sell more than others, which looks like depletion if the busy "
            "days come just after each change of price. Check with read_sales(..., by='week')."
        )
    if noise.dispersion > WORRYING_DISPERSION:
        yield (
            f"The sales are {noise.dispersion:,.0f} times as noisy as a pool's should be. The "
            "intervals allow for that, but look at the plot for a pattern that the model misses."
        )
    yield from _close_rungs(valuations, fitted.split(fitted.amounts)[0])


def _close_rungs(valuations: Floats, sizes: Floats) -> Iterator[str]:
    cuts, above = 1 - valuations[1:] / valuations[:-1], np.cumsum(sizes[:-1])
    suspect = (cuts < _SMALL_CUT) & (sizes[1:] > above * np.maximum(_STEEPEST * cuts, _BIG_GROUP))
    if suspect.any():
        rung = int(suspect.argmax())
        yield (
            f"The prices {price_tag(valuations[rung])} and {price_tag(valuations[rung + 1])} are "
            f"only {100 * cuts[rung]:.2g}% apart, yet the fit has {people(sizes[rung + 1])} "
            "customers who would pay one and not the other. Something else probably moved the "
            f"sales. To count the two as one price, give ladder={len(valuations) - 1}."
        )


def _unseen_sales(log: SalesLog, means: Floats) -> Iterator[str]:
    """A decay that is run backwards through unobserved periods can make a pool of any size."""
    first, sold = int(log.observed.argmax()), float(log.units.sum())
    if (unseen := float(means[:first].sum())) > sold:
        yield (
            f"The fit has {people(unseen)} buying before the first observed period, against "
            f"{people(sold)} on record, so the sizes are mostly extrapolation. If the product was "
            f"not yet on sale then, fit log[{first}:]."
        )


def _empty_periods(log: SalesLog, means: Floats) -> Iterator[str]:
    seen = np.flatnonzero(log.observed)
    empty, means = log.units[seen] == 0, means[seen]
    run = np.cumsum(~empty)
    missing = np.bincount(run, means * empty)
    lead = int(empty.argmin())
    after = empty[lead : lead + _PERIODS_AFTER]
    chance_of_lead = float((after.sum() + 1) / (len(after) + 2)) ** lead
    if missing[0] > _MISSING_UNITS and chance_of_lead < _SUSPECT_START:
        yield (
            f"Nothing sold before {log._name_of(int(seen[lead]))}, where the fit expects "
            f"{missing[0]:,.0f}. If the product was not yet on sale, fit log[{seen[lead]}:]."
        )
    missing[0] = 0
    gap = empty & (run == missing.argmax())
    # Judged by how often other periods are empty, since a stock-out inflates the dispersion.
    chance_of_empty = float((empty[~gap].sum() + 1) / ((~gap).sum() + 2))
    if missing.max() > _MISSING_UNITS and chance_of_empty ** int(gap.sum()) < _SUSPECT_CHANCE:
        first, last = seen[gap][[0, -1]].tolist()
        yield (
            f"From {log._name_of(first)} there is a stretch with no sales, in which the fit "
            f"expects {missing.max():,.0f}. If the product was out of stock, or the records are "
            f"missing, fit log.mark_unobserved(slice({first}, {last + 1}))."
        )


def _has_weekly_pattern(log: SalesLog, means: Floats) -> bool:
    """Whether a daily log's errors differ by weekday, by an analysis of variance."""
    from scipy.special import fdtri

    days = int(log.observed.sum())
    if log.time_unit != "day" or (log.durations != 1).any() or days < 2 * _WEEK:
        return False
    errors = ((log.units - means) / np.sqrt(np.maximum(means, 1)))[log.observed]
    weekday = np.flatnonzero(log.observed) % _WEEK
    usual = (np.bincount(weekday, errors) / np.maximum(np.bincount(weekday), 1))[weekday]
    between = float(((usual - errors.mean()) ** 2).sum()) / (_WEEK - 1)
    # Noise below a Poisson count's is luck, and must not make a faint pattern look strong.
    within = max(float(((errors - usual) ** 2).sum()) / (days - _WEEK), 1.0)
    return between > within * float(fdtri(_WEEK - 1, days - _WEEK, 1 - _SUSPECT_CHANCE))
