"""How the worst regret of chapters 15 and 16's policies grows, over a grid of mixes.

Run as ``python -m benchmarks.regret_slopes``. It writes the table that chapter 16 includes. The
policies are the code that the chapters print. The hardest mixes lie in a band that narrows as the
pool grows, so the grid is refined round its worst points. Fresh seasons then measure those, since
the largest of many noisy means is too high.
"""

import ast
import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import pool_pricing as pp
from booktools.source.pages import Page
from booktools.source.running import parse
from pool_pricing._model.season import Policy

from ._fit_tables import FOLDER
from ._table import markdown_table

SMALL, LARGE = 10**8, 10**12
RATE, FINALISTS = 3, 4


class Mix(NamedTuple):
    totals: tuple[int, ...]  # The running totals of the sizes, ending with the whole pool.
    stock: int | None

    def neighbours(self, step: int) -> Iterator["Mix"]:
        for i, move in itertools.product(range(len(self.totals) - 1), (-step, step)):
            totals = [*self.totals]
            totals[i] += move
            if totals[0] >= 0 and totals == sorted(totals):
                yield Mix(tuple(totals), self.stock)


class Sweep(NamedTuple):
    name: str
    policy: Policy
    prices: list[int]
    parts: int  # Every share is a whole number of these parts of the pool.
    screening_runs: int
    final_runs: int
    stocks: tuple[float | None, ...] = (None,)  # As shares of the pool.

    def grid(self, n: int) -> Iterator[Mix]:
        steps = range(0, n + 1, n // self.parts)
        for totals in itertools.combinations_with_replacement(steps, len(self.prices) - 1):
            for share in self.stocks:
                yield Mix((*totals, n), None if share is None else round(share * n))

    def lost(self, mix: Mix, runs: int, rng: np.random.Generator) -> tuple[float, float]:
        """Return regret, or the shortfall from the fluid bound, and its standard error."""
        market = pp.Market(self.prices, np.diff([0, *mix.totals]), RATE, stock=mix.stock)
        if mix.stock is None:
            regret = pp.regret(self.policy, market, runs, rng=rng, control_variate=True)
            return regret.mean, regret.standard_error
        played = pp.simulate(self.policy, market, runs, rng=rng)
        return pp.fluid_markdown(market).bound - played.mean, played.standard_error

    def worst(self, n: int) -> tuple[float, float]:
        rng, step, mixes = np.random.default_rng(n), n // self.parts, list(self.grid(n))
        while step > n ** (2 / 3) / 4:
            mixes.sort(key=lambda mix: -self.lost(mix, self.screening_runs, rng)[0])
            finalists, step = mixes[:FINALISTS], step // 2
            nearby = (other for mix in finalists for other in mix.neighbours(step))
            mixes = list(dict.fromkeys([*finalists, *nearby]))
        result, mix = max((self.lost(mix, self.final_runs, rng), mix) for mix in finalists)
        print(f"{self.name} is worst on {mix}", flush=True)
        return result

    def row(self) -> list[str]:
        (small, small_error), (large, large_error) = self.worst(SMALL), self.worst(LARGE)
        span = math.log(LARGE / SMALL)
        margin = max(2 * math.hypot(small_error / small, large_error / large) / span, 0.01)
        return [
            f"{self.name}, {len(self.prices)} prices",
            f"{len(list(self.grid(SMALL))):,}",
            *(f"{float(f'{regret / 1e6:.2g}'):,g}" for regret in (small, large)),
            f"{math.log(large / small) / span:.2f} ± {margin:.2f}",
        ]


def printed_policies() -> dict[str, Any]:
    """Run the two chapters' cells that only define functions."""
    names: dict[str, Any] = {"itertools": itertools, "np": np, "pp": pp}
    for chapter in "15-square-root-regret", "16-lower-bounds":
        for cell in parse(Page(f"book/{chapter}").text).cells:
            if cell.cell_type == "code":
                tree = ast.parse(cell.source)
                if all(isinstance(node, ast.FunctionDef) for node in tree.body):
                    exec(cell.source, names)
    return names


def main() -> None:
    four, printed = [100, 80, 60, 40], printed_policies()
    sweeps = [
        Sweep("`two_prices`", printed["two_prices"], [100, 50], 100, 8, 100),
        Sweep("`just_in_time`", printed["just_in_time"], [100, 50], 100, 8, 100),
        Sweep("`just_in_time`", printed["just_in_time"], [100, 70, 40], 20, 4, 60),
        Sweep("Root tuning", pp.LearnThenEarn("root"), four, 10, 100, 2000),
        Sweep("`without_the_rate`", printed["without_the_rate"], four, 10, 100, 2000),
        Sweep("`with_stock`", printed["with_stock"], four, 10, 16, 1000, (0.2, 0.4, 0.6, 0.8)),
    ]
    headings = ["Policy", "Grid points", "At $10^8$", "At $10^{12}$", "Slope"]
    table = markdown_table(headings, [sweep.row() for sweep in sweeps])
    (FOLDER / "regret-slopes.md").write_text(f"{table}\n", "utf-8")
    print(table)


if __name__ == "__main__":
    main()
