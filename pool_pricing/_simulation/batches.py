"""Sharing seasons out in batches, so that no number depends on who computes it."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from functools import partial
from typing import TypeVar

import numpy as np

from .._model import checks
from .._model.checks import Seed
from .._model.schedule import Schedule
from .._model.season import Policy

# A schedule's seasons are drawn together, and a policy's one at a time.
_SCHEDULE_BATCH = 10_000
_POLICY_BATCH = 50
# Every season's revenue is kept, and so many take 800 MB.
_MOST_RUNS = 100_000_000
_INSTEAD = (
    "For more, average several calls with different seeds; for a schedule, expected_revenue "
    "gives the exact mean."
)

_Result = TypeVar("_Result")


def entropy_of(rng: Seed) -> int:
    """Return the number from which every run's random stream is derived."""
    return int.from_bytes(checks.generator(rng).bytes(16), "little")


def stream(entropy: int, run: int) -> np.random.Generator:
    """Return the generator of one run, or of the batch that starts with it."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(entropy, spawn_key=(run,))))


def play_batches(
    play: Callable[[int, range], _Result],
    policy: Policy | Schedule,
    runs: int,
    rng: Seed,
    progress: bool,
    executor: Executor | None,
) -> list[_Result]:
    """Return ``play(entropy, batch)`` for each batch of runs, in order."""
    runs = checks.limited_count("runs", runs, _MOST_RUNS, _INSTEAD)
    if executor is not None and not hasattr(executor, "map"):
        raise TypeError(
            f"executor is {executor!r}; give a concurrent.futures.Executor, "
            "such as ProcessPoolExecutor(4), or None."
        )
    size = _SCHEDULE_BATCH if isinstance(policy, Schedule) else _POLICY_BATCH
    batches = [range(first, min(first + size, runs)) for first in range(0, runs, size)]
    seeded = partial(play, entropy_of(rng))
    tqdm = checks.optional_import("tqdm.auto", extra="progress").tqdm if progress else None
    results: Iterable[_Result] = executor.map(seeded, batches) if executor else map(seeded, batches)
    if tqdm is None:
        return list(results)
    played = []
    with tqdm(total=runs, unit=" seasons") as bar:
        for batch, result in zip(batches, results, strict=True):
            played.append(result)
            bar.update(len(batch))
    return played
