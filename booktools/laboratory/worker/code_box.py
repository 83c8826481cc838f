"""Run a reader's code, and score the policy that it defines as the tournament would."""

import io
import linecache
import random
import sys
import traceback
import types
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

import numpy as np

import pool_pricing as pp

ENTRY = "entry.py"
MOST_PRINTED = 20_000
_LONGEST_ERROR = 4000
_WORST_SHOWN = 3
_IN_BINDER = {"scipy": "SciPy", "matplotlib": "matplotlib", "pandas": "pandas"}
_IN_BINDER |= {name: name for name in ("ipywidgets", "IPython", "tqdm", "openpyxl", "gymnasium")}


def run(source: str, show: Callable[[str], object]) -> dict[str, Any]:
    """Return the `score`, an `error`, or neither if there is no policy. `show` gets the output."""
    output = _Output(show)
    linecache.cache[ENTRY] = (len(source), None, source.splitlines(keepends=True), ENTRY)
    with _undone_afterwards(), redirect_stdout(output), redirect_stderr(output):
        try:
            module = _load(source, "__main__")
            if "__main__" in source:
                # The tournament imports the file, and never sees what is done under this guard.
                with redirect_stdout(_Output(lambda _: None)):
                    module = _load(source, "entry")
            if not hasattr(module, "policy"):
                return {}
            return {"score": summary(pp.practice(module.policy))}
        except BaseException as error:
            return _explained(error)


def summary(score: pp.Score) -> dict[str, Any]:
    """Return a score as plain data."""
    worst = np.argsort(score.shares)[:_WORST_SHOWN].tolist()
    return {
        "share": score.mean,
        "shareError": score.standard_error,
        "worst": [
            {
                "share": float(score.shares[season]),
                "valuations": score.markets[season].valuations.tolist(),
                "sizes": score.markets[season].sizes.tolist(),
                "rate": score.markets[season].rate,
            }
            for season in worst
        ],
    }


def _load(source: str, name: str) -> types.ModuleType:
    module = sys.modules[name] = types.ModuleType(name)
    module.__file__ = ENTRY
    # As in the tournament, so that a policy that uses the global generators scores the same.
    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    exec(compile(source, ENTRY, "exec"), vars(module))
    return module


class _Output(io.TextIOBase):
    """Passes on what is printed, until there is more than a page could bear."""

    def __init__(self, show: Callable[[str], object]) -> None:
        self._show, self._room = show, MOST_PRINTED

    def write(self, text: str) -> int:
        if text and self._room >= 0:
            self._show(text[: self._room])
            self._room -= len(text)
            if self._room < 0:
                self._show(f"\n[Only the first {MOST_PRINTED:,} characters are shown.]\n")
        return len(text)


class _NoKeyboard(io.TextIOBase):
    def readline(self, _size: int | None = -1, /) -> str:  # type: ignore[override]
        raise EOFError("input() has no keyboard here; put the value in the code.")


@contextmanager
def _undone_afterwards() -> Iterator[None]:
    """Put back what the code rebinds, since the next run shares this Python."""
    modules = [m for name, m in sys.modules.items() if name.partition(".")[0] == "pool_pricing"]
    classes = [value for value in vars(pp).values() if isinstance(value, type)]
    saved = [(owner, dict(vars(owner))) for owner in (*modules, *classes, np, np.random)]
    main, keyboard, depth = sys.modules["__main__"], sys.stdin, sys.getrecursionlimit()
    sys.stdin = _NoKeyboard()
    try:
        with warnings.catch_warnings(), np.errstate():
            yield
    finally:
        sys.setrecursionlimit(depth)
        sys.modules["__main__"], sys.stdin = main, keyboard
        sys.modules.pop("entry", None)
        for owner, before in saved:
            for name, value in before.items():
                if name not in vars(owner) or vars(owner)[name] is not value:
                    setattr(owner, name, value)


def _explained(error: BaseException) -> dict[str, Any]:
    """Give the traceback through the reader's own lines, which are the ones that she can mend."""
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == ENTRY]
    lines = ["Traceback (most recent call last):\n", *traceback.format_list(frames)]
    place = "".join(lines if frames else [])[-_LONGEST_ERROR:]
    if library := _missing_library(error):
        message = (
            f"This needs {library}, and the laboratory has only NumPy and pool_pricing. "
            "Run it in Binder, or in a notebook on your own computer."
        )
        return {"error": place + message, "needsBinder": True}
    message = "".join(traceback.format_exception_only(error))[:_LONGEST_ERROR]
    if isinstance(error, MemoryError):
        message += "A browser gives Python little memory; use smaller arrays."
    return {"error": (place + message).rstrip()}


def _missing_library(error: BaseException | None) -> str:
    while isinstance(error, ImportError):
        if library := _IN_BINDER.get((error.name or "").partition(".")[0]):
            return library
        error = error.__cause__
    return ""
