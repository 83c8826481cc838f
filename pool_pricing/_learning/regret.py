"""Regret: what a policy loses against the best schedule for the true market (chapter 8)."""

from concurrent.futures import Executor
from dataclasses import dataclass

from .._model import checks
from .._model.checks import Seed
from .._model.display import html_table
from .._model.features import handles
from .._model.market import Market
from .._model.schedule import Schedule
from .._model.season import Policy
from .._planning.optimal import optimal_markdown
from .._simulation.seasons import Simulation, simulate
from .luck import simulate_with_luck


@dataclass(frozen=True, repr=False)
class Regret:
    """A policy's simulated regret on one market.

    Attributes
    ----------
    optimum : float
        OPT, the expected revenue of the best schedule. Exact.
    simulation : Simulation
        The policy's revenue in each season.
    adjusted : Simulation or None
        With a control variate, each season's revenue less its luck. These have the same
        expectation, and `mean` and `standard_error` come from them.

    See Also
    --------
    regret : What makes one (chapter 8).
    """

    optimum: float
    simulation: Simulation
    adjusted: Simulation | None = None

    @property
    def mean(self) -> float:
        """The estimate of OPT − Rev. A policy that adapts can make it negative."""
        return self.optimum - (self.adjusted or self.simulation).mean

    @property
    def standard_error(self) -> float:
        """The standard error of `mean`; infinite after a single run."""
        return (self.adjusted or self.simulation).standard_error

    def __repr__(self) -> str:
        return (
            f"Regret(runs={len(self.simulation.revenues)}, mean={self.mean:.2f}, "
            f"standard_error={self.standard_error:.2f})"
        )

    def _repr_html_(self) -> str:
        columns = {
            "seasons": len(self.simulation.revenues),
            "OPT": self.optimum,
            "mean regret": self.mean,
            "standard error": self.standard_error,
        }
        return html_table("Regret", {name: [value] for name, value in columns.items()})


@handles()
def regret(
    policy: Policy | Schedule,
    market: Market,
    runs: int = 1000,
    *,
    rng: Seed = None,
    progress: bool = False,
    executor: Executor | None = None,
    control_variate: bool = False,
) -> Regret:
    """Estimate OPT − Rev, a policy's regret on one market, by simulation.

    The worst-case regret of the paper's Definition 4.1 is the largest value of this over all ways
    to split the n customers among the groups.

    Parameters
    ----------
    policy : callable or Schedule
        A function of a `Season` that posts prices until the season ends, or a fixed schedule.
    market : Market
        With whole sizes, unlimited stock, and no arrivals or departures.
    runs, rng, progress, executor
        As for `simulate`, so `runs` is at most 100,000,000.
    control_variate : bool, default False
        Take out of each season's revenue the luck of who happened to look (the book's
        Proposition 15H). The estimate stays unbiased for any policy and any prices. It is far less
        noisy for a policy that stays near the best markdown, and gains little where the policy's
        own errors are most of the noise.

    Returns
    -------
    Regret
        The `mean` regret and its `standard_error`, with OPT and the seasons' revenues.

    Raises
    ------
    ValueError
        If `simulate` would refuse the arguments, or the market has a feature that is not handled.

    See Also
    --------
    simulate : The revenues alone.
    practice : A score over many markets.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
    >>> result = pp.regret(pp.LearnThenEarn(), market, runs=200, rng=0)
    >>> round(result.optimum), 0 < result.mean < 0.05 * result.optimum
    (52143, True)
    >>> calm = pp.regret(pp.LearnThenEarn(), market, runs=200, rng=0, control_variate=True)
    >>> calm.simulation == result.simulation, calm.standard_error < result.standard_error
    (True, True)
    """
    control_variate = checks.flag("control_variate", control_variate)
    best = optimal_markdown(market)
    if control_variate:
        both = simulate_with_luck(policy, market, best.schedule, runs, rng, progress, executor)
        return Regret(best.revenue, *both)
    simulation = simulate(policy, market, runs, rng=rng, progress=progress, executor=executor)
    return Regret(best.revenue, simulation)
