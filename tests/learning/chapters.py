"""The functions that a chapter shows its reader, taken from the chapter itself."""

import itertools
import re
from pathlib import Path

import numpy as np

import pool_pricing as pp

BOOK = Path(__file__).parents[2] / "book"


def function(chapter, name):
    """Define one of the chapter's functions, after those of them that it uses."""
    (path,) = BOOK.glob(f"{chapter}-*.md")
    text = path.read_text("utf-8")
    (code,) = re.findall(rf"^def {name}\(.*\n(?:(?: .*)?\n)+", text, re.M)
    used = set(re.findall(r"^def (\w+)", text, re.M)) & set(re.findall(r"\w+", code)) - {name}
    names = {"itertools": itertools, "np": np, "pp": pp} | {n: function(chapter, n) for n in used}
    exec(code, names)
    return names[name]


def random_market(rng, k, n):
    """Prices that are not too close, a season of any length, and groups that may be empty."""
    valuations = rng.uniform(10, 30, k).cumsum()[::-1]
    shares = rng.dirichlet(np.ones(k)) * (rng.random(k) < 0.75)
    shares[rng.integers(k)] += 0.1
    horizon = rng.uniform(0.5, 2)
    sizes = rng.multinomial(n, shares / shares.sum())
    return pp.Market(valuations, sizes, rng.uniform(0.1, 3) / horizon, horizon=horizon)


def thinnest_layer(market):
    return -np.diff(market.valuations, append=0).max()
