"""A policy that estimates who is still waiting, plans for them, and does so again (chapter 10)."""

import math
from dataclasses import dataclass

from .._model.season import Season
from .._planning.solver import optimal_shares
from .belief import Belief
from .limits import UNSEEN, plays

# Both were chosen on the tuning panel of benchmarks/policy_panel.py.
_PROBE = 0.25  # λs √n, where s is the length of a probe.
_HOPE = 0.25  # z² / ln n, where estimates are raised by z standard deviations.
# After the probes no step is shorter than this share of the season, however large λT is.
_SHORTEST_STEP = 1e-12
# Each step at a price lengthens the shortest step allowed there. That bounds the number of steps,
# where a plan made for a fraction of a customer would otherwise keep asking for one more moment.
_GROWTH = 1.3
_MOST_GROUPS = 2000


@plays(tolerated=UNSEEN)
@dataclass(frozen=True)
class Replanning:
    """A policy that learns from every sale, for a seller who knows n and λ but not the sizes.

    It posts each valuation but the lowest for a moment, λs = 1 / (4√n). From then on it repeats
    three steps: estimate who is still waiting, erring on the hopeful side; find the best markdown
    for them over the time left; post that markdown's first price for a while. Prices may rise.

    Its regret is measured in chapter 10, and no bound on it is proved. It refuses limited stock,
    and warns on a pool that is not closed. A season takes several steps at each price, and a step
    costs O(k²), so it takes at most 2,000 valuations.

    Raises
    ------
    ValueError
        If it is played with limited stock, or too many valuations.

    See Also
    --------
    LearnThenEarn : A simpler policy, with a proved bound.
    ProbeRate : For an unknown rate.

    Examples
    --------
    >>> import pool_pricing as pp
    >>> market = pp.Market([100, 80, 60, 40], [2000, 3000, 2500, 2500], rate=3)
    >>> result = pp.simulate(pp.Replanning(), market, runs=50, rng=0)
    >>> result.mean > 0.99 * pp.optimal_markdown(market).revenue
    True
    """

    def __call__(self, season: Season) -> None:
        """Play one season."""
        prices, rate, n = season.valuations.tolist(), season.rate, season.customers
        if len(prices) > _MOST_GROUPS:
            raise ValueError(
                f"season has {len(prices):,} valuations, and Replanning takes at most "
                f"{_MOST_GROUPS:,}; merge close valuations, or use LearnThenEarn."
            )
        probe = min(_PROBE / math.sqrt(n + 1) / rate, season.time_left / (4 * len(prices)))
        hope = math.sqrt(_HOPE * math.log(n + 1))
        belief = Belief(len(prices), n)
        held = [0.0] * len(prices)
        shortest = [max(probe, _SHORTEST_STEP * season.time_left)] * len(prices)

        def post(group: int, duration: float) -> None:
            sold = season.post(prices[group], duration)
            belief.observe(group, rate * duration, sold)
            held[group] += duration
            shortest[group] *= _GROWTH

        for group in range(len(prices) - 1):
            post(group, probe)
        while (left := season.time_left) > 0:
            shares = optimal_shares(prices, belief.hopeful_sizes(hope), rate * left)
            plan = [share * left for share in shares]
            group = _first_price(plan, shortest)
            # Stay no longer than the evidence at this price warrants.
            duration = min(plan[group], 2 * held[group])
            post(group, min(max(duration, shortest[group]), left))


def _first_price(plan: list[float], shortest: list[float]) -> int:
    """Return the first group whose price the plan holds long enough to be worth a step."""
    longest = max(plan)
    return next(g for g, time in enumerate(plan) if time >= min(shortest[g] / 4, longest))
