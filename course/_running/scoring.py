"""Scoring a batch's notebooks on every core, without running the same code twice."""

import dataclasses
import json
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import cache
from importlib.metadata import distributions
from pathlib import Path

from tqdm import tqdm

import pool_pricing

from .._notebooks.work import Work
from .._records.gradebook import fingerprint
from .autograde import Outcome, says_passed
from .kernel import Limits, stopping

Grader = Callable[[Work, str, Limits], Outcome]


def cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


def score_all(
    works: list[Work], grader: Grader, store: Path, seed: str, limits: Limits, jobs: int
) -> list[Outcome]:
    """Grade each notebook, unless its code has met the same checks, seed and limits before."""

    def score(work: Work) -> Outcome:
        path = store / f"{fingerprint(repr((_inputs(work), seed, limits)).encode())}.json"
        try:
            return Outcome(**json.loads(path.read_text()))
        except (OSError, ValueError, TypeError):
            outcome = grader(work, seed, limits)
        store.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(dataclasses.asdict(outcome)))
        return outcome

    pool = ThreadPoolExecutor(jobs)
    try:
        futures = [pool.submit(score, work) for work in works]
        with tqdm(
            desc="Grading", total=len(works), unit=" notebooks", disable=None if works else True
        ) as bar:
            for future in as_completed(futures):
                future.result()
                bar.update()
        return [future.result() for future in futures]
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
        stopping.clear()


def _inputs(work: Work) -> object:
    code = [(cell.number, cell.kind, cell.source, cell.is_given) for cell in work.code]
    checks = {key: (cell.number, says_passed(cell)) for key, cell in work.checks.items()}
    ours = work.assignment.name, work.assignment.setup, work.assignment.questions
    return code, checks, work.ends, ours, _grader_fingerprint()


@cache
def _grader_fingerprint() -> str:
    roots = Path(__file__).parents[1], Path(pool_pricing.__file__).parent
    paths = sorted(path for root in roots for path in root.rglob("*.py"))
    # A notebook that failed for want of a package must run again once that is installed.
    installed = sorted(f"{package.name} {package.version}" for package in distributions())
    return fingerprint(b"".join(path.read_bytes() for path in paths) + repr(installed).encode())
