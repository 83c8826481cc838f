"""Simulation of whole seasons: exact in distribution, at a cost that does not grow with n."""

import math
import warnings
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from .._model import checks
from .._model.checks import Floats, Seed
from .._model.display import html_table
from .._model.features import (
    REPEATS,
    STOCK,
    STRATEGIC,
    TURNOVER,
    features_of,
    handles,
    refuse_unannounced,
)
from .._model.market import Market
from .._model.sales_log import SalesLog
from .._model.schedule import Schedule, require_fit
from .._model.season import Policy, Season, open_season, require_finished
from .._model.value import Value
from .batches import entropy_of, play_batches, stream
from .pool import Pool, require_countable
from .repeats import RepeatPool
from .strategic import StrategicPool


class _Batch(NamedTuple):
    """Cautions travel back with the revenues, since a worker's warnings may never be seen."""

    revenues: Floats
    cautions: list[str]


@dataclass(frozen=True, eq=False, repr=False)
class Simulation(Value):
    """The revenues of independent seasons.

    Attributes
    ----------
    revenues : ndarray
        R, the revenue of each season (the paper's Definition 2.1).

    See Also
    --------
    simulate : What makes one.
    """

    revenues: Floats

    @property
    def mean(self) -> float:
        """The average revenue, which estimates Rev."""
        return float(self.revenues.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `mean`; infinite after a single run."""
        runs = len(self.revenues)
        return float(self.revenues.std(ddof=1)) / math.sqrt(runs) if runs > 1 else math.inf

    def __repr__(self) -> str:
        return (
            f"Simulation(runs={len(self.revenues)}, mean={self.mean:.2f}, "
            f"standard_error={self.standard_error:.2f})"
        )

    def _repr_html_(self) -> str:
        columns = {"seasons": len(self.revenues), "mean revenue": self.mean}
        columns["standard error"] = self.standard_error
        return html_table("Simulation", {name: [value] for name, value in columns.items()})


@handles(STOCK, *TURNOVER, alone=(REPEATS, STRATEGIC))
def simulate(
    policy: Policy | Schedule,
    market: Market,
    runs: int = 1000,
    *,
    rng: Seed = None,
    progress: bool = False,
    executor: Executor | None = None,
) -> Simulation:
    """Play independent seasons, and return their revenues (the paper's Definition 2.1).

    Parameters
    ----------
    policy : callable or Schedule
        A function of a `Season` that posts prices until the season ends, or a fixed schedule.
        Strategic customers need a schedule, which is announced to them.
    market : Market
        With whole sizes. The cost depends on the number of groups, not of customers.
    runs : int, default 1000
        The number of seasons, at most 100,000,000.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same result.
    progress : bool, default False
        Show a progress bar. Needs the ``progress`` extra.
    executor : concurrent.futures.Executor, optional
        Share the seasons among its workers; the numbers do not change. The policy must be one
        that the executor can send to them, and must keep nothing from one season to the next.

    Returns
    -------
    Simulation
        Each season's revenue, with their `mean` and its `standard_error`.

    Raises
    ------
    ValueError
        If `runs` is out of range, a size is not whole, the policy refuses the market or does not
        fill the season, or strategic customers are given no schedule.

    Warns
    -----
    UserWarning
        Once, if one of the package's policies is played on a market that it is not made for.

    See Also
    --------
    expected_revenue : The exact mean for a schedule.
    regret : The shortfall from OPT.
    simulate_customers : The same model, one customer at a time.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
    >>> schedule = pp.Schedule([100, 60], [0.4, 0.6])
    >>> result = pp.simulate(schedule, market, runs=2000, rng=0)
    >>> abs(result.mean - pp.expected_revenue(schedule, market)) < 3 * result.standard_error
    True
    """
    require_playable(policy, market)
    play = partial(_play_batch, policy, market)
    played = play_batches(play, policy, runs, rng, progress, executor)
    _warn_once([caution for batch in played for caution in batch.cautions])
    revenues = [batch.revenues for batch in played]
    return Simulation(checks.read_only(np.concatenate(revenues)))


@handles(STOCK, *TURNOVER, alone=(REPEATS, STRATEGIC))
def simulate_log(policy: Policy | Schedule, market: Market, *, rng: Seed = None) -> SalesLog:
    """Play one season, and return the seller's record of it: a row for each price posted.

    The arguments are those of `simulate`. Chapters 13 and 14 fit such logs.

    Returns
    -------
    SalesLog
        Each price, how long it was posted, and the units sold.

    Raises
    ------
    ValueError
        If `simulate` would refuse the arguments, or the policy posts nothing.

    Warns
    -----
    UserWarning
        Once, if one of the package's policies is played on a market that it is not made for.

    See Also
    --------
    simulate : Many seasons' revenues.
    fit_pool : From a log back to a market.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 60], [20, 30], rate=500)
    >>> pp.simulate_log(pp.Schedule([100, 60], [0.5, 0.5]), market, rng=0).units
    array([20., 30.])
    """
    require_playable(policy, market, "simulate_log")
    season = play_one_season(policy, market, stream(entropy_of(rng), 0))
    if not season._posts:
        raise ValueError("policy posted no price, so there is no log; call season.post.")
    _warn_once(season._cautions)
    prices, durations, units = zip(*season._posts, strict=True)
    return SalesLog(prices=prices, units=units, durations=durations)


def require_playable(policy: Policy | Schedule, market: Market, name: str = "simulate") -> None:
    """Refuse a policy and a market that cannot be simulated together."""
    require_countable(market)
    if isinstance(policy, Schedule):
        require_fit(policy, market)
    elif isinstance(policy, type):
        raise TypeError(f"policy is a class; pass an instance, {policy.__name__}().")
    elif not callable(policy):
        hint = "; pass its .schedule" if hasattr(policy, "schedule") else ""
        raise TypeError(
            f"policy must be a Schedule or a function of a season, "
            f"not a {type(policy).__name__}{hint}."
        )
    else:
        refuse_unannounced(name, market)


def _warn_once(cautions: list[str]) -> None:
    if cautions:
        # Past this function, the public one, and its check of the market's features.
        warnings.warn(cautions[0], stacklevel=4)


def _pool_for(
    policy: Policy | Schedule, market: Market, rng: np.random.Generator, runs: int | None = None
) -> Pool | RepeatPool | StrategicPool:
    if market.repeat_values.size:
        return RepeatPool(market, rng, runs)
    if market.strategic_share:
        assert isinstance(policy, Schedule)
        return StrategicPool(policy, market, rng, runs)
    return Pool(market, rng, runs)


def _play_batch(policy: Policy | Schedule, market: Market, entropy: int, runs: range) -> _Batch:
    if not isinstance(policy, Schedule):
        takings: list[float] = []
        cautions: list[str] = []
        for run in runs:
            season = play_one_season(policy, market, stream(entropy, run))
            takings.append(season.revenue)
            cautions = cautions or season._cautions
        return _Batch(np.array(takings), cautions)
    # In a closed pool a markdown merges the groups as it reaches them. Otherwise each is counted.
    kinds = len(market.sizes) * market._units
    is_many = kinds * len(runs) > checks.MOST_ENTRIES
    if is_many and (set(features_of(market)) - {STOCK} or not policy.is_markdown):
        checks.require_small_matrix(
            "The count of customers by kind and season",
            kinds,
            len(runs),
            "merge close valuations, or give fewer runs in each call",
        )
    pool = _pool_for(policy, market, stream(entropy, runs.start), len(runs))
    revenues = np.zeros(len(runs))
    posted = policy.durations > 0
    prices, durations = policy.prices[posted], policy.durations[posted]
    ceilings = np.maximum.accumulate(prices[::-1])[::-1]
    for price, duration, ceiling in zip(prices, durations, ceilings, strict=True):
        if isinstance(pool, Pool):
            pool.promise_ceiling(ceiling)
        revenues += price * pool.sell(price, duration)
    return _Batch(revenues, [])


def play_one_season(policy: Policy | Schedule, market: Market, rng: np.random.Generator) -> Season:
    """Return a season that has been played to its end."""
    season = open_season(market, _pool_for(policy, market, rng).sell)
    if isinstance(policy, Schedule):
        season.follow(policy)
    else:
        policy(season)
    require_finished(season)
    return season
