"""Run pages on unlike markets, as a reader who changes the `parameters` cell would.

python -m booktools.trial.markets book/07-debiasing.md --markets jacket app --pictures FOLDER
"""

import argparse
import ast
import contextlib
import io
import itertools
import math
import re
import sys
import traceback
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from unittest.mock import patch

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from nbformat import NotebookNode
from PIL import Image

from pool_pricing.figures import InteractiveFigure

from ..source import computed
from ..source.running import parse
from .dependence import Dependence
from .inspection import contact_sheet, picture, stray_data

# They differ from each other in the number, order and ratios of prices, the sizes and λT.
MARKETS = {
    "jacket": "[100, 80, 60, 40], [200, 300, 250, 250], rate=3",
    "app": "[4.99, 0.99], [30, 70], rate=0.5",
    "course": "[30, 75, 120], [2500, 900, 600], rate=0.5, horizon=12",
    "car": "[2.4e6, 2.1e6, 1.9e6, 1.5e6, 1.2e6, 8e5], "
    "[2000, 9000, 4000, 30000, 15000, 40000], rate=10",
    "lopsided": "[18, 17, 12, 9.5, 2], [420, 15, 60, 5, 100], rate=0.05, horizon=30",
}
_NOT_A_NUMBER = re.compile(r"\b(nan|inf)\b")


@dataclass
class Run:
    """What one page did on one market."""

    problems: list[str] = field(default_factory=list)
    pictures: dict[str, Image.Image] = field(default_factory=dict)
    of_her_market: set[str] = field(default_factory=set)


def arguments(name: str) -> str:
    """Return a market's arguments. A number seeds a random market of the promised kind."""
    if not name.isdigit():
        return MARKETS[name]
    rng = np.random.default_rng(int(name))
    k, horizon = int(rng.integers(2, 7)), int(rng.choice([1, 1, 12, 90]))
    ladder = 10 ** rng.uniform(-0.3, 6) * np.cumprod(rng.uniform(0.35, 0.95, k))
    sizes = 1 + rng.multinomial(round(10 ** rng.uniform(2, 5)), rng.dirichlet(np.ones(k)))
    rate = 0.5 * 20 ** rng.uniform() / horizon
    prices = [float(f"{price:.3g}") for price in ladder]
    return f"{prices}, {sizes.tolist()}, rate={rate:.3g}, horizon={horizon}"


def run(text: str, market: str) -> Run:
    """Run a page's cells and the numbers in its prose, with this market as the jacket."""
    result, dependence = Run(), Dependence("jacket")
    names: dict[str, Any] = {"__name__": "page"}
    plt.switch_backend("agg")
    with mpl.rc_context(), patch.object(plt, "show"), warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", DeprecationWarning)
        for cell in parse(text).cells:
            source = cell.source if cell.cell_type == "code" else ""
            if "parameters" in cell.metadata.get("tags", []):
                source = f"jacket = pp.Market({arguments(market)})"
            name = cell.metadata.get("name") or repr(cell.source.strip()[:50])
            if dependence.follows(source) or "jacket" in cell.metadata.get("caption", ""):
                result.of_her_market.add(name)
            try:
                found = list(_try_cell(cell, source, names, result.pictures))
            except Exception as error:
                calls = traceback.extract_tb(error.__traceback__)
                lines = [call.lineno for call in calls if call.filename == "<cell>"]
                found = [f"{type(error).__name__} at line {lines}: {error}"]
            finally:
                plt.close("all")
            result.problems += [f"{market}: {name}: {problem}" for problem in found[:3]]
    return result


def problems(text: str, markets: Sequence[str], pictures: Path | None = None) -> list[str]:
    """Return all that goes wrong with a page on these markets."""
    runs = {market: run(text, market) for market in markets}
    found = [problem for result in runs.values() for problem in result.problems]
    for (one, first), (other, second) in itertools.pairwise(runs.items()):
        for name in sorted(first.of_her_market & {*first.pictures} & {*second.pictures}):
            if first.pictures[name] == second.pictures[name]:
                found.append(f"{name} is of her market, but is the same on {one} and {other}")
    for market, result in runs.items():
        if pictures and result.pictures:
            contact_sheet(result.pictures).save(f"{pictures}-{market}.png")
    return found


def _try_cell(
    cell: NotebookNode, source: str, names: dict[str, Any], pictures: dict[str, Image.Image]
) -> Iterator[str]:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        shown = _execute(source, names)
        prose = cell.metadata.get("caption", "") if source else cell.source
        _execute(computed.printing_code(computed.fields(prose)), names)
    if _NOT_A_NUMBER.search(printed.getvalue()):
        yield f"prints {printed.getvalue()[:200]!r}"
    name, cropped = cell.metadata.get("name"), "cropped" in cell.metadata.get("tags", [])
    if isinstance(shown, InteractiveFigure):
        canvas = shown._canvas
        for values in _trial_values(shown):
            readout = canvas._compose(values)
            strays = stray_data(canvas._figure, cropped)
            for problem in [*strays, *[f"reads {readout!r}"] * bool(_NOT_A_NUMBER.search(readout))]:
                yield f"at {dict(zip(canvas.sliders, map(str, values), strict=True))}: {problem}"
        pictures[name] = shown._first.image.copy()
        pictures[name].info["readout"] = repr(shown)
    elif plt.get_fignums():
        pictures[name] = picture(plt.gcf())
        yield from stray_data(plt.gcf(), cropped)
    elif name:
        pictures[name] = picture(shown)
    elif _NOT_A_NUMBER.search(repr(shown)):
        yield f"shows {repr(shown)[:200]!r}"


def _trial_values(figure: InteractiveFigure) -> list[tuple[Any, ...]]:
    """The start, every corner, and a place that only a running notebook offers."""
    sliders = figure._canvas.sliders.values()
    ends = [s.values if s._is_choice else (s.values[0], s.values[-1]) for s in sliders]
    live = [s._refined().values for s in sliders]
    between = tuple(values[math.ceil(0.37 * (len(values) - 1))] for values in live)
    return [tuple(s.start for s in sliders), *itertools.product(*ends), between]


def _execute(source: str, names: dict[str, Any]) -> object:
    """Run a cell, and return the value of its last line as a notebook would."""
    tree = ast.parse(source)
    last = tree.body.pop() if tree.body and isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), names)
    if isinstance(last, ast.Expr):
        return eval(compile(ast.Expression(last.value), "<cell>", "eval"), names)
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description="Run pages on unlike markets.")
    parser.add_argument("pages", nargs="+", type=Path)
    parser.add_argument(
        "--markets", nargs="+", default=[*MARKETS], help=f"any of {[*MARKETS]}, or random seeds"
    )
    parser.add_argument("--pictures", type=Path, help="a folder for sheets of the figures")
    options = parser.parse_args()
    if options.pictures:
        options.pictures.mkdir(parents=True, exist_ok=True)
    failed = False
    for page in options.pages:
        sheets = options.pictures and options.pictures / page.stem
        found = problems(page.read_text("utf-8"), options.markets, sheets)
        print(f"{page}: {len(found)} problems", *found, sep="\n  ", flush=True)
        failed |= bool(found)
    sys.exit(failed)


if __name__ == "__main__":
    main()
