"""How well `PoolFit.forecast` does on real launches, beside a damped trend and a naive rule.

Run as ``python -m benchmarks.fit_launches FILE [FILE ...]``. Each file is a CSV table with a date
(or "week_ending"), "units" and, where rows differ in length, "days". It may have a "price", and a
first column that names the product. Every series must start at its launch.

In order of name, a file's first, third, ... products are for designing on, and the others for
reporting. If most series last a year, twelve weeks are forecast, from week 12 and every fourth week
after it. Otherwise four weeks are, from weeks 4, 6, ..., 24.
"""

import argparse
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

import pool_pricing as pp
from pool_pricing._model.checks import Floats
from pool_pricing._model.sales_log import DAYS

from ._fit_tables import publish
from ._table import markdown_table

LONG_SERIES = 52
# The weeks that are forecast, and the weeks after which that is done.
LONG_RACE, SHORT_RACE = (12, range(12, 10_000, 4)), (4, range(4, 25, 2))
HALVES = {"report": slice(1, None, 2), "design": slice(0, None, 2), "all": slice(None)}
REPEATED_ROWS, PATHS = 4, 1000
# An interval is scored as ending here at most, so that an endless one leaves a finite mean.
MOST_UNITS = 1e9


class Guess(NamedTuple):
    """A forecast of a total, with its 95% interval."""

    total: float
    low: float
    high: float


def launches(path: Path) -> Iterator[pp.SalesLog]:
    """Yield the log of each product in a file."""
    frame = pd.read_csv(path)
    if "price" not in frame:
        frame["price"] = 1
    first = frame.columns[0]
    products = [frame] if frame[first].is_unique else [rows for _, rows in frame.groupby(first)]
    for rows in products:
        yield pp.read_sales(rows, columns={"item": None})


def pool(seen: pp.SalesLog, later: pp.SalesLog, *, arrivals: bool, spells: bool = True) -> Guess:
    """The package's forecast, at the prices that came; without `spells`, the fitted model's own."""
    fit = pp.fit_pool(seen, arrivals=arrivals)
    if not spells:
        fit._diagnosis.spells = None
    ahead = fit.forecast(pp.Schedule(later.prices, later.durations))
    return Guess(ahead.total, *ahead.total_interval)


def damped_trend(seen: pp.SalesLog, later: pp.SalesLog) -> Guess:
    """Exponential smoothing of ln(1 + weekly sales), with an interval from simulated paths."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    weeks = _weeks(later).sum()
    steps = math.ceil(weeks)
    series = pd.Series(np.log1p(seen.units / _weeks(seen)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A short series seldom pins down all five unknowns.
        model = ETSModel(series, trend="add", damped_trend=True).fit(disp=False)
    shocks = np.random.default_rng(0).normal(0, math.sqrt(model.mse), (steps, PATHS))
    paths = model.simulate(steps, anchor="end", repetitions=PATHS, random_errors=shocks)

    def total(logs: Floats) -> Floats:
        return np.expm1(np.maximum(np.asarray(logs), 0)).mean(axis=0) * weeks

    return Guess(float(total(model.forecast(steps))), *np.quantile(total(paths), [0.025, 0.975]))


def naive(seen: pp.SalesLog, later: pp.SalesLog) -> Guess:
    """The last four rows repeated, with an interval from the rule's own past errors."""

    def repeated(before: pp.SalesLog, after: pp.SalesLog) -> float:
        recent = before[-REPEATED_ROWS:]
        return float(recent.units.sum() / recent.durations.sum() * after.durations.sum())

    ahead = max(min(len(later), len(seen) // 3), 1)
    splits = range(min(REPEATED_ROWS, len(seen) // 2), len(seen) - ahead + 1)
    pasts = [(seen[:split], seen[split : split + ahead]) for split in splits]
    errors = np.array([math.log((repeated(a, b) + 1) / (b.units.sum() + 1)) for a, b in pasts])
    reach = math.exp(stats.t.ppf(0.975, len(errors)) * np.sqrt(np.mean(errors**2)))
    total = repeated(seen, later)
    return Guess(total, max((total + 1) / reach - 1, 0), (total + 1) * reach - 1)


METHODS: dict[str, Callable[[pp.SalesLog, pp.SalesLog], Guess]] = {
    "Counts, closed": partial(pool, arrivals=False, spells=False),
    "Counts, newcomers": partial(pool, arrivals=True, spells=False),
    "Spells, closed": partial(pool, arrivals=False),
    "Spells, newcomers": partial(pool, arrivals=True),
    "Damped trend": damped_trend,
    "Naive rule": naive,
}


def origins(
    log: pp.SalesLog, ahead: int, weeks: range
) -> Iterator[tuple[pp.SalesLog, pp.SalesLog]]:
    """Yield what was seen and what came next. A short opening week counts as a week."""
    ends = np.ceil(np.cumsum(_weeks(log)) - 1e-9)
    for week in weeks:
        if week + ahead > ends[-1]:
            return
        split, end = np.searchsorted(ends, [week, week + ahead], side="right")
        if 2 <= split < end:
            yield log[:split], log[split:end]


def _weeks(log: pp.SalesLog) -> Floats:
    return log.durations * DAYS.get(log.time_unit, 7) / 7


def scores(guesses: list[Guess], sales: list[float]) -> list[str]:
    """The median factor of error, the share that held, the median width, and the mean score.

    All are on ln(1 + units). An interval's score is its width, plus 40 times any miss.
    """
    total, low, high = np.log1p(np.minimum(guesses, MOST_UNITS)).T
    sold = np.log1p(sales)
    misses = np.maximum(low - sold, 0) + np.maximum(sold - high, 0)
    width = math.exp(np.median(high - low))
    rounded = "over 10⁹" if width >= MOST_UNITS else f"{float(f'{width:.2g}'):,.0f}"
    return [
        f"{math.exp(np.median(np.abs(total - sold))):.2f}",
        f"{np.mean(misses == 0):.0%}",
        f"{width:.1f}" if width < 100 else rounded,
        f"{np.mean(high - low + 2 / 0.05 * misses):.1f}",
    ]


def summary(paths: list[Path], half: str) -> str:
    """Return the table for these files."""
    lines = []
    for path in paths:
        logs = list(launches(path))
        is_long = np.median([_weeks(log).sum() for log in logs]) >= LONG_SERIES
        ahead, weeks = LONG_RACE if is_long else SHORT_RACE
        logs = logs[HALVES[half]] or logs
        races = [race for log in logs for race in origins(log, ahead, weeks)]
        if not races:
            raise ValueError(f"No series in {path} is long enough to forecast.")
        sales = [float(later.units.sum()) for _, later in races]
        name = path.stem.replace("_", " ").capitalize()
        labels = iter([f"**{name}** ({len(logs)})", f"{len(races)} forecasts", f"of {ahead} weeks"])
        for method, guess in METHODS.items():
            lines.append(
                [next(labels, ""), method, *scores([guess(*race) for race in races], sales)]
            )
    return markdown_table(["Launches", "Method", "Error", "Held", "Width", "Score"], lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--half", choices=HALVES, default="report", help="which products to use")
    parser.add_argument("--publish", action="store_true", help="replace the table in chapter 14")
    arguments = parser.parse_args()
    try:
        table = summary(arguments.files, arguments.half)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    print(table)
    if arguments.publish:
        publish("launches", table)


if __name__ == "__main__":
    main()
