"""Finding the entries, and playing them and the book's policies through the same seasons."""

import hashlib
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import pool_pricing as pp
from pool_pricing._learning.practice import PUBLIC_SEED, Trial, draw_trials
from pool_pricing._model.checks import Floats
from pool_pricing._model.season import Policy

from .._records.files import is_clutter
from ._process import Limits, PolicyError, StoppedError, start_entry


@dataclass(frozen=True)
class Result:
    """A contestant's share of OPT in each season: 0 in one that it did not finish."""

    name: str
    shares: Floats
    finished: int
    problem: str = ""
    is_book: bool = False


def _competitive(season: pp.Season) -> None:
    season.follow(pp.competitive_markdown(season.valuations, horizon=season.horizon).schedule)


def _minimax(season: pp.Season) -> None:
    season.follow(pp.minimax_markdown(season.valuations, season.rate, season.horizon).schedule)


BOOK_POLICIES: dict[str, Policy] = {
    "competitive_markdown": _competitive,
    "minimax_markdown": _minimax,
    "LearnThenEarn()": pp.LearnThenEarn(),
    'LearnThenEarn("sharp")': pp.LearnThenEarn("sharp"),
    "Replanning()": pp.Replanning(),
}


def trials_for(course_seed: str, seasons: int) -> list[Trial]:
    """Return the seasons that a seed stands for; with no seed, those of `pp.practice`."""
    digest = hashlib.sha256(f"tournament {course_seed}".encode(errors="replace")).digest()
    return list(draw_trials(int.from_bytes(digest) if course_seed else PUBLIC_SEED, seasons))


def find_entries(folder: Path) -> list[tuple[str, Path]]:
    """Name every file under `folder`, so that even one of the wrong kind gets a row."""
    if not folder.is_dir():
        raise ValueError(f"{folder} is not a folder; give the folder that holds the .py files.")
    entries = []
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        if not any(map(is_clutter, relative.parts)) and not path.is_dir():
            entries.append((_printable(relative.as_posix().removesuffix(".py")), path))
    if not any(_is_python(path) for _, path in entries):
        raise ValueError(f"{folder} holds no .py file; put each entry in it as one Python file.")
    return entries


def play_book_policies(trials: Sequence[Trial]) -> list[Result]:
    return [
        Result(name, np.array([trial.play(policy) for trial in trials]), len(trials), is_book=True)
        for name, policy in BOOK_POLICIES.items()
    ]


def play_entry(name: str, path: Path, trials: Sequence[Trial], limits: Limits) -> Result:
    """Play every season. An error costs the entry that season, and a limit all that are left."""
    shares = np.zeros(len(trials))
    if not _is_python(path):
        return Result(name, shares, 0, "It is not a .py file.")
    finished, errors, problems = 0, [], []
    try:
        with start_entry(path, limits) as policy:
            for season, trial in enumerate(trials):
                try:
                    shares[season] = trial.play(policy)
                    finished += 1
                except (PolicyError, ValueError) as error:  # ValueError: it left time unfilled.
                    errors.append(str(error))
    except StoppedError as error:
        problems.append(str(error))
    if errors:
        problems.append(f"It failed in {len(errors)} of the seasons, first with: {errors[0]}")
    return Result(name, shares, finished, _printable(" ".join(problems)))


def _is_python(path: Path) -> bool:
    return path.suffix.lower() == ".py" and path.is_file()


def _printable(text: str) -> str:
    """Keep a student's text from moving the terminal's cursor or breaking a row."""
    return "".join(c if c.isprintable() else " " for c in unicodedata.normalize("NFC", text))
