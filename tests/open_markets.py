"""Seeded random markets with newcomers, and schedules for them."""

import numpy as np

import pool_pricing as pp


def open_market(rng, k):
    horizon = 10 ** rng.uniform(-1, 2)
    prices = 10 ** rng.uniform(-1, 5) * np.cumprod(rng.uniform(0.3, 0.9, k))
    sizes, newcomers = 1000 * rng.dirichlet(np.full(2 * k, 0.7)).reshape(2, k)
    return pp.Market(
        prices,
        sizes.round(),
        rate=10 ** rng.uniform(-0.5, 1.6) / horizon,
        horizon=horizon,
        arrivals=newcomers / horizon,
        departure_rate=rng.choice([0, 1, 1]) * rng.uniform(0.2, 6) / horizon,
    )


def any_schedule(rng, market, slots):
    lengths = rng.dirichlet(np.ones(slots)) * market.horizon
    return pp.Schedule(rng.choice(market.valuations, slots), lengths)
