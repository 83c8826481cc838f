"""One value of every kind that a user can pickle.

`data/values-1.0.pickle` holds `values()` and every public name, as version 1.0 pickled them.
`data/values-1.1.pickle` holds the same and `values_since_1_1()`, as version 1.1 did on NumPy 1.26.
Never change either.
"""

import pickle
from pathlib import Path

import numpy as np

import pool_pricing as pp
from pool_pricing.figures import Slider, table


def values():
    market = pp.Market([40, 60, 80, 100], [25, 25, 30, 20], 3)
    schedule = pp.Schedule([100, 60], [0.4, 0.6])
    log = pp.SalesLog([100] * 4 + [60] * 4, [44, 35, 26, 21, 83, 66, 49, 40])
    fit = pp.fit_pool(log)
    return {
        "market": market,
        "busy market": market.replace(stock=50, departure_rate=1),
        "schedule": schedule,
        "markdown": pp.optimal_markdown(market),
        "fluid": pp.fluid_markdown(market.replace(stock=50)),
        "search": pp.search_calendar(market, 3),
        "guarantee": pp.minimax_markdown([100, 60], 3),
        "customers": pp.simulate_customers(schedule, market, rng=0),
        "simulation": pp.simulate(schedule, market, 5, rng=0),
        "regret": pp.regret(pp.LearnThenEarn("sharp"), market, 5, rng=0),
        "score": pp.practice(pp.LearnThenEarn(), 2),
        "policies": [pp.LearnThenEarn(0.1), pp.ProbeRate(pp.Replanning())],
        "log": log,
        "dated log": pp.read_sales(pp.sample_path("jacket")),
        "fit": fit,
        "interval": fit.rate_interval,
        "calendar": fit.calendar(12),
        "slider": Slider("Rate", [1, 2]),
        "table": table({"price": [100, 60]}),
    }


def values_since_1_1():
    market = pp.Market([100, 60], [200, 300], 3)
    sold = [900, 500, 0, 190, 150, 120, 700, 420, 260, 200, 170, 160]
    log = pp.SalesLog([100] * 6 + [60] * 6, sold, time_unit="week").mark_unobserved([2])
    fit = pp.fit_pool(log, arrivals=True)
    noted = fit.calendar(6, remaining=True, stock=900, unit_cost=10)
    repr(noted)  # A calendar keeps its notes once they have been asked for.
    return {
        "repeating market": market.replace(repeat_values=[0.5]),
        "strategic market": market.replace(strategic_share=0.2),
        "log with a gap": log,
        "fit with newcomers": fit,
        "forecast": fit.forecast(pp.Schedule([100, 60], [1, 3])),
        "calendar with costs": fit.calendar(6, unit_cost=10),
        "calendar with notes": noted,
    }


def released(name):
    """Load one of the stored pickles."""
    with (Path(__file__).with_name("data") / f"{name}.pickle").open("rb") as file:
        reader = _NumPy2Reader if np.__version__.startswith("1.") else pickle.Unpickler
        return reader(file).load()


class _NumPy2Reader(pickle.Unpickler):
    """Gives NumPy 1 the arrays and generators that NumPy 2 saved. Our own names pass unchanged."""

    def find_class(self, module, name):
        if name == "__bit_generator_ctor":
            return lambda _: _PCG64()
        if name == "__generator_ctor":
            return lambda bits, *_: np.random.Generator(_PCG64() if bits == "PCG64" else bits)
        return super().find_class(module.replace("numpy._core", "numpy.core"), name)


class _PCG64(np.random.PCG64):
    def __setstate__(self, state):
        self.state = state[0]


_PCG64.__name__ = "PCG64"  # NumPy checks a state against the name of the class.
