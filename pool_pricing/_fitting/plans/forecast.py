"""What a fitted market is expected to sell after its log ends."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._model.checks import Floats, read_only
from ..._model.display import counted, html_table
from ..._model.sales_log import later
from ..._model.schedule import Schedule
from ..._model.value import Value
from ..diagnosis.verdict import lost_race, misfits, record, verdict
from ..diagnosis.working import Working, with_working
from ..estimation.demand import Rungs
from ..estimation.estimate import Estimate
from ..estimation.ladder import place_prices
from ..estimation.spells import Spells
from ..interval import Interval
from ..report import amount, html_report, people, price_tag, span, text_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 12
_CURVE_POINTS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Value):
    """The sales that `PoolFit.forecast` expects from a schedule. Print it for a summary.

    Attributes
    ----------
    schedule : Schedule
        The prices that follow the log, with durations in the log's unit of time.
    units : ndarray
        The expected sales of each of its slots. If `notes` says that sales stray by a factor,
        they are medians: as likely to be too high as too low.
    total_interval : (low, high)
        A 95% prediction interval for the units sold in all. It allows for the error of the
        estimates and for the noise in sales, and is wider if the fit's checks tell against it.
    notes : tuple of str
        Any cause for caution.

    See Also
    --------
    PoolFit.forecast : What makes one (chapter 14).
    """

    schedule: Schedule
    units: Floats
    total_interval: Interval
    notes: tuple[str, ...]
    _record: str
    _working: Working
    _in_spells: bool = False

    @property
    def total(self) -> float:
        """The expected sales of the whole schedule."""
        return float(self.units.sum())

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the log, the fit and the forecast. Needs the ``plot`` extra.

        The shaded box is `total_interval`, as average sales over the schedule.

        Like `PoolFit.plot`, it draws on `ax` or on a new figure, and returns the axes.
        """
        from ..plot import plot_forecast, plot_sales

        fitted, schedule = self._working.estimate, self.schedule
        edges = np.union1d(np.linspace(0, schedule.horizon, _CURVE_POINTS), schedule.starts)
        edges = edges[np.append(True, np.diff(edges) > 1e-9 * schedule.horizon)]
        middles, lengths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        rungs, _ = place_prices(fitted.log, fitted.rungs, schedule.price_at(middles))
        spells = self._working.diagnosis.spells if self._in_spells else None
        speeds = (spells or fitted).forecast(rungs, lengths) / lengths
        box = Interval(*(total / schedule.horizon for total in self.total_interval))
        ax = plot_sales(fitted.log, self._working.valuations, fitted.rungs, fitted.means, ax)
        return plot_forecast(ax, fitted.log, edges, speeds, box)

    def _key(self) -> tuple[Any, ...]:
        return self._working, self.schedule

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(with_working(state))

    def _summary(self) -> str:
        log = self._working.log
        low, high = self.total_interval
        return (
            f"Forecast for the {counted(self.schedule.horizon, log.time_unit)} from "
            f"{log._name_of(len(log))}: {people(self.total)} units (95% prediction interval "
            f"{span(Interval(np.floor(low), np.ceil(high)))})."
        )

    def _columns(self) -> dict[str, list[str]]:
        """A row for each slot or, if they are many, for each run of them at one price."""
        log, schedule = self._working.log, self.schedule
        changes = np.append(True, schedule.prices[1:] != schedule.prices[:-1])
        rows = np.flatnonzero(changes | (len(changes) <= _MOST_ROWS))
        first, unit = log._start_of(len(log)), log.time_unit
        starts = [str(later(first, elapsed, unit)) for elapsed in schedule.starts[rows].tolist()]
        return {
            "from" if isinstance(first, date) else f"from {unit}": starts,
            "price": [price_tag(price) for price in schedule.prices[rows]],
            f"{unit}s": [f"{x:,.6g}" for x in np.add.reduceat(schedule.durations, rows)],
            "units": [amount(round(x, 1)) for x in np.add.reduceat(self.units, rows)],
        }

    def __repr__(self) -> str:
        return text_report([*self.notes, self._summary()], self._columns(), [self._record])

    def _repr_html_(self) -> str:
        table = html_table("", self._columns())
        return html_report([*self.notes, self._summary()], table, [self._record])


def make_forecast(working: Working, schedule: Schedule) -> Forecast:
    """Continue the log, and widen the interval for whatever the model cannot know."""
    log, fitted, diagnosis = working.log, working.estimate, working.diagnosis
    durations = schedule.durations
    # Refuse now, and not when it is printed, a slot that no date can name.
    later(log._start_of(len(log)), float(schedule.starts[-1]), log.time_unit)
    posted = durations > 0
    known, possible = place_prices(fitted.log, fitted.rungs, schedule.prices[posted])
    units = np.zeros(len(durations))
    spells = diagnosis.spells
    units[posted] = (spells or fitted).forecast(known, durations[posted])
    held, name = (
        (diagnosis.spells_record, "this method") if spells else (diagnosis.record, "the model")
    )
    # Where the log rules no rate out, the verdict says why.
    is_vague = not spells and fitted.region.rates == (0, math.inf)
    notes = [verdict(diagnosis)] if is_vague else [*misfits(diagnosis), *lost_race(held, name)]
    models: list[Estimate | Spells] = [spells or fitted]
    if spells:
        notes.append(_allowance(spells))
    if diagnosis.misfit == "inflow" and not spells:
        models.append(diagnosis.opened)
        notes.append("The interval is widened to take in the forecast with newcomers.")
    elif fitted.inflow and not diagnosis.has_inflow:
        # No inflow is estimated below 0, so where there is none the forecast leans high.
        models.append(Spells(log, fitted.rungs, inflow=False) if spells else diagnosis.closed)

    def intervals(rungs: Rungs) -> list[Interval]:
        return [model.prediction_interval(rungs, durations[posted]) for model in models]

    ends = intervals(known)
    if (untried := possible > known).any():
        price, *others = np.unique(schedule.prices[posted][untried])
        more = f" or {counted(len(others), 'other price')} in the schedule" if others else ""
        lacks = "never tried" if fitted.log.observed.all() else "has no observed period at"
        notes.append(
            f"The log {lacks} {price_tag(price)}{more}. The forecast counts only those who are "
            "known to pay as much, and the interval allows for others."
        )
        below_all = possible.max() == fitted.groups
        ends += [Interval(math.inf, math.inf)] if below_all else intervals(possible)
    if held and held.missed:
        total = float(units.sum())
        ends.append(Interval(total / held.factor, total * held.factor))
        notes.append(
            f"{name.capitalize()}'s interval missed in its check on the log, so this one is "
            "widened, where need be, to allow for as large an error."
        )
    lows, highs = zip(*ends, strict=True)
    interval = Interval(min(lows), max(highs))
    notes += working.notes
    check = record(log, held, name)
    return Forecast(
        schedule, read_only(units), interval, tuple(notes), check, working, bool(spells)
    )


def _allowance(spells: Spells) -> str:
    extra = "fading interest" if spells.fades else "newcomers"
    seasons = ", the time of year" if spells.is_seasonal else ""
    return (
        "The sales stray from the fitted curve by a factor, which may last for a spell. So this "
        f"forecast is a median from a looser curve, and allows for the latest spell{seasons} and "
        f"{extra}."
    )
