"""The tournament's game: a run of seasons, each on a new market, scored as a share of OPT."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._model import checks
from .._model.checks import Floats
from .._model.display import format_number, html_table
from .._model.market import Market
from .._model.season import Policy
from .._model.value import Value
from .._planning.optimal import optimal_markdown
from .._simulation.seasons import play_one_season, require_playable

PUBLIC_SEED = 0
SEASONS = 500
# Every season's market is kept.
_MOST_SEASONS = 500_000
_WORST_SHOWN = 5


@dataclass(frozen=True)
class Trial:
    """A market, its OPT, and the seed of its customers' luck."""

    market: Market
    optimum: float
    luck: np.random.SeedSequence

    def play(self, policy: Policy) -> float:
        """Play the season, and return its revenue as a share of OPT."""
        season = play_one_season(policy, self.market, np.random.default_rng(self.luck))
        return season.revenue / self.optimum


def draw_trials(seed: int, seasons: int) -> Iterator[Trial]:
    """Draw a market for each season, so that nothing learnt in one is of use in the next."""
    for season in range(seasons):
        design, luck = np.random.SeedSequence(seed, spawn_key=(season,)).spawn(2)
        rng = np.random.default_rng(design)
        groups = int(rng.integers(2, 9))
        valuations = 100 * np.cumprod([1, *rng.uniform(0.6, 0.9, groups - 1)])
        customers = round(10 ** rng.uniform(2, 5))
        sizes = rng.multinomial(customers, rng.dirichlet(np.full(groups, 0.5)))
        market = Market(valuations.round(1), sizes, rate=round(0.5 * 20 ** rng.uniform(), 2))
        yield Trial(market, optimal_markdown(market).revenue, luck)


@dataclass(frozen=True, eq=False, repr=False)
class Score(Value):
    """How a policy did, season by season.

    See Also
    --------
    practice : What makes one.
    """

    shares: Floats
    markets: tuple[Market, ...]

    @property
    def mean(self) -> float:
        """The average share of OPT."""
        return float(self.shares.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `mean`; infinite after a single season."""
        seasons = len(self.shares)
        return float(self.shares.std(ddof=1)) / math.sqrt(seasons) if seasons > 1 else math.inf

    def __repr__(self) -> str:
        return (
            f"Score(seasons={len(self.shares)}, mean={self.mean:.4f}, "
            f"standard_error={self.standard_error:.4f})"
        )

    def _repr_html_(self) -> str:
        worst = np.argsort(self.shares)[:_WORST_SHOWN].tolist()
        markets = [self.markets[season] for season in worst]
        title = (
            f"{self.mean:.1%} of OPT over {len(self.shares):,} seasons "
            f"(standard error {self.standard_error:.1%}). The worst were:"
        )
        columns = {
            "season": worst,
            "share of OPT": [f"{self.shares[season]:.1%}" for season in worst],
            "rate": [market.rate for market in markets],
            "valuations": ["; ".join(map(format_number, m.valuations)) for m in markets],
            "sizes": ["; ".join(map(format_number, m.sizes)) for m in markets],
        }
        return html_table(title, columns)


def practice(policy: Policy, seasons: int = SEASONS) -> Score:
    """Score a policy as the course's tournament does, on public markets.

    Each season lasts for a time 1 and has a new market. It has 2 to 8 valuations, of which the top
    is 100 and each other is 60% to 90% of the one above. Its 100 to 100,000 customers look at a
    rate of 0.5 to 10, both uniform on a logarithmic scale. The groups' shares of the customers are
    Dirichlet with every parameter 1/2, so some groups are often nearly empty. The tournament's
    hidden markets are drawn in the same way.

    Parameters
    ----------
    policy : callable
        A function of a `Season` that posts prices until the season ends.
    seasons : int, default 500
        How many to play, at most 500,000. Every call meets the same markets, in the same order, on
        the same seeds.

    Returns
    -------
    Score
        ``.shares`` holds each season's revenue divided by its market's OPT, which luck can push
        above 1, and ``.markets`` holds the markets. ``.mean`` is the score, and comes with its
        ``.standard_error``. In a notebook it also shows the worst seasons.

    Raises
    ------
    ValueError
        If `seasons` is out of range, or the policy does not fill a season.

    See Also
    --------
    regret : A policy's shortfall on one market (chapter 8).

    Examples
    --------
    >>> import pool_pricing as pp
    >>> def policy(season):
    ...     for price in season.valuations:
    ...         season.post(price, season.horizon / len(season.valuations))
    >>> score = pp.practice(policy, seasons=100)
    >>> 0.8 < score.mean < 0.95
    True
    """
    seasons = checks.limited_count(
        "seasons", seasons, _MOST_SEASONS, "To study a policy closely on one market, use regret."
    )
    if not callable(policy):
        raise TypeError(
            f"policy must be a function of a season, not a {type(policy).__name__}, since the "
            "valuations change from one season to the next."
        )
    require_playable(policy, next(draw_trials(PUBLIC_SEED, 1)).market)
    trials = list(draw_trials(PUBLIC_SEED, seasons))
    shares = []
    for season, trial in enumerate(trials):
        try:
            shares.append(trial.play(policy))
        except Exception as error:
            error.add_note(f"In practice season {season}, on {trial.market!r}")
            raise
    return Score(checks.read_only(np.array(shares)), tuple(trial.market for trial in trials))
