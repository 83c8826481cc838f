"""Fitting a pool to a sales log, and deciding whether the log looks like a pool at all."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, fields
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._model import checks
from .._model.checks import Floats, read_only
from .._model.display import html_table
from .._model.market import Market
from .._model.sales_log import SalesLog
from .._model.schedule import Schedule
from .._model.value import Value
from .diagnosis.cautions import cautions
from .diagnosis.diagnosis import Diagnosis
from .diagnosis.verdict import objections, record, verdict
from .diagnosis.working import Working
from .estimation.demand import Rungs
from .estimation.estimate import Estimate
from .estimation.ladder import build_ladder
from .interval import Interval
from .plans.calendar import PriceCalendar, plan_calendar
from .plans.forecast import Forecast, make_forecast
from .report import amount, html_report, people, price_tag, span, text_report

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With this many looks in a period, the rate is only where the search for it stopped.
_INSTANT_LOOKS = 15.0
# An inflow that supplies less than this share of the buyers is the search's rounding error.
_NO_INFLOW = 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class PoolFit(Value):
    """A pool fitted to a sales log by `fit_pool`. Print it for a summary.

    Attributes
    ----------
    log : SalesLog
        The log that was fitted.
    depleting : bool
        Whether `rate_interval` excludes 0. Sales can fall for other reasons: read `verdict`.
    valuations : ndarray
        v_i, the ladder of prices, highest first.
    sizes : ndarray
        ν_i, the customers at the start of the log who would pay v_i but not the rung above.
        If `rate` is 0 the best fit is a stream, and each group that buys at all is infinite.
    remaining : ndarray
        Those of each group who are expected to be still waiting at the end of the log.
    arrivals : ndarray
        a_i, the newcomers who join each group in a unit of time; 0 unless they were fitted.
    rate : float
        λ, the looks that a customer takes in one of the log's units of time.
    dispersion : float
        φ, the factor by which the sales are noisier than independent Poisson counts; at least 1.
    expected_units : ndarray
        μ_t, the fitted sales of each period.
    log_likelihood : float
        The Poisson log-likelihood at the estimates.
    notes : tuple of str
        What was done to the prices, and any cause for caution.

    See Also
    --------
    fit_pool : What makes one (chapter 14).
    """

    log: SalesLog
    depleting: bool
    valuations: Floats
    sizes: Floats
    remaining: Floats
    rate: float
    dispersion: float
    expected_units: Floats
    log_likelihood: float
    notes: tuple[str, ...]
    arrivals: Floats
    _rungs: Rungs
    _inflow: bool

    @cached_property
    def verdict(self) -> str:
        """Whether the sales are a pool's, in words. What tells against the model comes first."""
        return verdict(self._diagnosis)

    @property
    def customers(self) -> float:
        """The size of the whole pool at the start of the log."""
        return float(self.sizes.sum())

    @property
    def rate_interval(self) -> Interval:
        """A 95% interval for `rate`, as ``(low, high)``."""
        return self._estimate.region.rates

    @cached_property
    def customers_interval(self) -> Interval:
        """A 95% interval for `customers`, as the average size of a pool like this one."""
        return self._estimate.amount_interval(self._one_each[: len(self.sizes)].sum(axis=0))

    @cached_property
    def size_intervals(self) -> tuple[Interval, ...]:
        """A 95% interval for each of `sizes`."""
        return tuple(map(self._estimate.amount_interval, self._one_each[: len(self.sizes)]))

    @cached_property
    def arrival_intervals(self) -> tuple[Interval, ...]:
        """A 95% interval for each of `arrivals`; none, if they were not fitted."""
        return tuple(map(self._estimate.amount_interval, self._one_each[len(self.sizes) :]))

    def forecast(self, schedule: Schedule) -> Forecast:
        """Forecast the sales of a schedule that starts where the log ends (chapter 14).

        Real sales often stray from any curve by a factor, for weeks at a time. If the log's do, the
        forecast starts from the latest spell and follows a looser curve than the fit's, which may
        have newcomers, unequal rates and fading interest. Its `notes` then say so. Its constants
        are in weeks, and a log with no `time_unit` is taken to be weekly.

        Parameters
        ----------
        schedule : Schedule
            With durations in the log's unit of time. At a price that the log never tried, only
            those who are known to pay it are counted, and the interval allows for others.

        Returns
        -------
        Forecast
            The expected `units` of each slot, their `total`, and a 95% `total_interval`.

        Raises
        ------
        TypeError
            If `schedule` is not a Schedule.
        ValueError
            If the log has dates, and a slot would start after the year 9999.

        See Also
        --------
        calendar : A schedule to follow.

        Examples
        --------
        >>> import pool_pricing as pp
        >>> fit = pp.fit_pool(pp.SalesLog([100] * 6, [440, 350, 260, 210, 160, 130]))
        >>> ahead = fit.forecast(pp.Schedule([100, 100], [1, 3]))
        >>> ahead.units.round(), round(ahead.total)
        (array([ 99., 184.]), 283)
        """
        checks.instance("schedule", schedule, Schedule)
        return make_forecast(self._working, schedule)

    def market(self, horizon: float | None = None, remaining: bool = False) -> Market:
        """Return the fitted market, for the rest of the package.

        Parameters
        ----------
        horizon : float, optional
            T, in the log's unit of time. By default the length of the log.
        remaining : bool, default False
            Start with those who are waiting at the end of the log, and not with a fresh pool.

        Returns
        -------
        Market
            With any `arrivals`, and with sizes rounded to whole customers so that it can be
            simulated.

        Raises
        ------
        ValueError
            If the fit is not `depleting`.

        Warns
        -----
        UserWarning
            With the fit's cautions, if it has any, since a market cannot carry them.

        See Also
        --------
        calendar : A plan for that market, with intervals.

        Examples
        --------
        >>> import pool_pricing as pp
        >>> fit = pp.fit_pool(pp.SalesLog([100] * 4 + [60] * 4, [44, 35, 26, 21, 83, 66, 49, 40]))
        >>> fit.market(12).sizes, fit.market(12, remaining=True).sizes
        (array([199., 303.]), array([ 27., 111.]))
        """
        self._require_depleting("market")
        sizes = self.remaining if checks.flag("remaining", remaining) else self.sizes
        length = float(self.log.durations.sum()) if horizon is None else horizon
        market = Market(self.valuations, sizes.round(), self.rate, length, arrivals=self.arrivals)
        if doubts := [*self._objections(), *cautions(self._estimate, self.valuations)]:
            text = " ".join(["This market comes from a fit with cautions.", *doubts])
            warnings.warn(text, stacklevel=2)
        return market

    def calendar(
        self,
        periods: int | None = None,
        *,
        remaining: bool = False,
        start: date | int | None = None,
        stock: int | None = None,
        unit_cost: float = 0.0,
    ) -> PriceCalendar:
        """Plan the prices for the fitted market, changing them only between periods (chapter 14).

        It uses only prices on the ladder, so none is below the lowest that was tried. For a closed
        pool the plan is a markdown. With newcomers it comes from a search, and prices may rise;
        its `notes` say if it counts on their waiting for a sale.

        Parameters
        ----------
        periods : int, optional
            The length of the season, in the log's own days, weeks or months, or else in periods as
            long as its median one. By default the season is as long as the log.
        remaining : bool, default False
            Plan for the customers who have not bought yet, and not for a fresh pool like the last.
        start : datetime.date or int, optional
            The first date (Python's, NumPy's or pandas's), or the number of the first period. By
            default `starts` counts on from the end of the log, though a fresh pool's calendar is
            printed from its own period 1.
        stock : int, optional
            C, the units that there are to sell. Unlimited by default.
        unit_cost : float, default 0
            What each sale costs you, or what an unsold unit would fetch. The plan is then the one
            with the most profit, and every price is above this.

        Returns
        -------
        PriceCalendar
            The prices and their dates, what they should earn, and the fit's cautions.

        Raises
        ------
        ValueError
            If the fit is not `depleting`, or no price on the ladder is above `unit_cost`.

        See Also
        --------
        forecast : The units that a schedule will sell.
        optimal_markdown, fluid_markdown, search_calendar : The plans that this one starts from.

        Examples
        --------
        >>> import pool_pricing as pp
        >>> units = [44, 35, 26, 21, 83, 66, 49, 40]
        >>> fit = pp.fit_pool(pp.SalesLog([100] * 4 + [60] * 4, units))
        >>> plan = fit.calendar(12, start=1)
        >>> plan.schedule.prices, plan.starts
        (array([100.,  60.]), (1, 5))
        """
        self._require_depleting("calendar")
        return plan_calendar(
            self._working,
            periods,
            remaining=checks.flag("remaining", remaining),
            start=start,
            stock=None if stock is None else checks.count("stock", stock, minimum=1),
            unit_cost=checks.number("unit_cost", unit_cost),
        )

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw observed and fitted sales. Needs the ``plot`` extra.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            A new figure by default.

        Returns
        -------
        matplotlib.axes.Axes
            The axes that were drawn on.
        """
        from .plot import plot_sales

        return plot_sales(self.log, self.valuations, self._rungs, self.expected_units, ax)

    @cached_property
    def _working(self) -> Working:
        return Working(self.log, self.valuations, self._rungs, self._inflow, self.notes)

    @property
    def _estimate(self) -> Estimate:
        return self._working.estimate

    @property
    def _diagnosis(self) -> Diagnosis:
        return self._working.diagnosis

    @property
    def _one_each(self) -> Floats:
        return np.eye(len(self._estimate.amounts))

    def _objections(self) -> list[str]:
        return list(objections(self._diagnosis))

    def _require_depleting(self, wanted: str) -> None:
        if not self.depleting:
            raise ValueError(f"This fit gives no {wanted}. {self.verdict}")

    def _key(self) -> tuple[Any, ...]:
        return (self._working,)

    # A pickle holds only the fields. The working is done again if it is needed.
    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Version 1.0 had no newcomers, and also stored its working.
        state = {"arrivals": np.zeros(len(state["sizes"])), "_inflow": False} | state
        super().__setstate__({field.name: state[field.name] for field in fields(self)})

    def _columns(self) -> dict[str, list[str]]:
        whole = [Interval(*np.round(interval)) for interval in self.size_intervals]
        columns = {
            "will pay": [price_tag(price) for price in self.valuations],
            "customers": [people(size) for size in self.sizes],
            "95% interval": [span(interval) for interval in whole],
        }
        if self._inflow:
            inflows = zip(self.arrivals, self.arrival_intervals, strict=True)
            cells = [f"{amount(inflow)} ({span(interval)})" for inflow, interval in inflows]
            columns[f"newcomers a {self.log.time_unit}"] = cells
        if self._diagnosis.misfit != "inflow":
            columns["still waiting"] = [people(size) for size in self.remaining]
        return columns

    def _remarks(self) -> list[str]:
        rate = f"{amount(self.rate)} a {self.log.time_unit}"
        looks = self.rate * self.log.durations.min()
        if looks > _INSTANT_LOOKS and math.isinf(self.rate_interval.high):
            rate = "too high to measure"
        noise = f"{self.dispersion:,.1f}" if self._estimate.noise.freedom >= 1 else "not measured"
        remarks = [
            f"Rate {rate} (95% interval {span(self.rate_interval)}). Dispersion {noise}.",
            record(self.log, self._diagnosis.record),
            *self.notes,
        ]
        sold, at_top = self.log.units.sum(), self.log.units @ (self._rungs == 0)
        is_closed = self.depleting and not self._inflow and self._diagnosis.misfit != "inflow"
        if is_closed and (
            self.customers_interval.low < sold or self.size_intervals[0].low < at_top
        ):
            remarks.append(
                f"The log shows {people(sold)} sold, so this pool held at least that many. The "
                "intervals are for the average size of pools like it, and so can reach below what "
                "was sold."
            )
        return remarks

    def __repr__(self) -> str:
        return text_report([self.verdict], self._columns(), self._remarks())

    def _repr_html_(self) -> str:
        is_sound = self.depleting and not self._objections()
        title = "Fitted pool" if is_sound else "Estimates, not to be relied on"
        table = html_table(title, self._columns())
        return html_report([self.verdict], table, self._remarks())


def fit_pool(
    log: SalesLog, *, ladder: int | ArrayLike | None = None, arrivals: bool = False
) -> PoolFit:
    """Estimate the rate and the group sizes from a sales log, by maximum likelihood.

    The prices may rise, fall and repeat. Intervals come from the profile likelihood, and are
    widened when the sales are noisier than Poisson counts. Chapters 13 and 14 give the method and
    measure how well it works. Print the fit before you use it: it then tests the pool against
    other accounts of the log, and its own forecasts against a naive rule's. Even so, sales that
    fade for another reason, such as the end of a fashion, can pass for depletion.

    Parameters
    ----------
    log : SalesLog
        Periods with their prices, all above 0, and the units sold.
    ladder : int or array_like, optional
        The valuations to fit: how many, or the prices themselves (at most 50). Each period counts
        at its nearest rung. By default the log's own prices. More than 8 are grouped into at most
        8, except that up to 16 are kept if most were posted for four periods or more.
    arrivals : bool, default False
        Also fit a steady inflow of newcomers to each group, who wait until they buy (chapter 12).

    Returns
    -------
    PoolFit
        The estimates, their intervals, and a verdict on whether the sales are a pool's.

    Raises
    ------
    ValueError
        If a price is 0, no period is observed, or the ladder is not valid.

    See Also
    --------
    read_sales : A log from a file.
    PoolFit.forecast, PoolFit.calendar, PoolFit.market : What to do with the fit.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> units = [44, 35, 26, 21, 83, 66, 49, 40]
    >>> fit = pp.fit_pool(pp.SalesLog([100] * 4 + [60] * 4, units))
    >>> fit.depleting, round(fit.rate, 2), fit.sizes.round()
    (True, 0.25, array([199., 303.]))
    >>> pp.fit_pool(pp.SalesLog([100] * 6, [30, 34, 28, 31, 33, 29])).depleting
    False
    """
    from scipy.special import gammaln, xlogy

    _require_fittable(log)
    valuations, rungs, notes = build_ladder(log, ladder)
    fitted = Estimate(log, rungs, inflow=checks.flag("arrivals", arrivals))
    best, amounts = fitted.best, fitted.amounts
    if best.rate == 0:
        amounts = np.where(best.buyers > 1e-9 * best.buyers.sum(), math.inf, 0.0)
    notes += tuple(cautions(fitted, valuations))
    sizes, inflows = fitted.split(amounts)
    inflows = np.where(fitted.split(best.buyers)[1] > _NO_INFLOW * best.buyers.sum(), inflows, 0.0)
    perfect = xlogy(log.units, log.units) - log.units - gammaln(log.units + 1)
    fit = PoolFit(
        log=log,
        depleting=fitted.depleting,
        valuations=valuations,
        sizes=read_only(sizes.copy()),
        remaining=read_only(fitted.waiting(fitted.rate, amounts)),
        rate=best.rate,
        dispersion=fitted.noise.dispersion,
        expected_units=read_only(fitted.means),
        log_likelihood=best.height + float(perfect.sum()),
        notes=notes,
        arrivals=read_only(inflows),
        _rungs=rungs,
        _inflow=fitted.inflow,
    )
    fit._working._set(estimate=fitted)
    return fit


def _require_fittable(log: SalesLog) -> None:
    if not isinstance(log, SalesLog):
        raise TypeError(
            f"log must be a SalesLog, not a {type(log).__name__}; make one from a file or a data "
            "frame with read_sales, or from lists with SalesLog."
        )
    if not log.observed.any():
        raise ValueError("Every period of log is unobserved; give one with some sales on record.")
    if (free := log.observed & (log.prices == 0)).any():
        raise ValueError(
            f"log.prices[{int(free.argmax())}] is 0, and a gift says nothing about what "
            "customers will pay; fit the part of the log before it, or correct the price."
        )
