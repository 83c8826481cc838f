"""Validation of users' input. Every message names the argument, its value and the remedy."""

import contextlib
import importlib
import math
import numbers
import reprlib
import sys
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Seed = int | np.random.SeedSequence | np.random.Generator | None

# Durations that add up to the horizon within this share of it are taken to fill it.
TIME_TOLERANCE = 1e-9
_LARGEST_FLOAT = sys.float_info.max
MOST_ENTRIES = 200_000_000


def number(name: str, value: Any, *, positive: bool = False) -> float:
    """Return a finite float that is at least zero, or above zero if `positive`."""
    try:
        result = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        result = math.nan
    if not math.isfinite(result) or result < 0 or (positive and result == 0):
        bound = "above 0" if positive else "of at least 0"
        shown = value.item() if isinstance(value, np.generic) else value
        raise ValueError(f"{name} is {reprlib.repr(shown)}; give one finite number {bound}.")
    return result


def share(name: str, value: Any) -> float:
    """Return a float from 0 to 1."""
    if type(value) is float and 0 <= value <= 1:
        return value
    with contextlib.suppress(ValueError):
        if (result := number(name, value)) <= 1:
            return result
    shown = value.item() if isinstance(value, np.generic) else value
    raise ValueError(
        f"{name} is {reprlib.repr(shown)}; give one number from 0 to 1, such as 0.2 for 20%."
    )


def count(name: str, value: Any, *, minimum: int = 0) -> int:
    """Return a whole number that is at least `minimum`; 1e6 counts as whole."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and minimum <= value <= _LARGEST_FLOAT and value == int(value)):
        raise ValueError(
            f"{name} is {reprlib.repr(value)}; give a whole number of at least {minimum}."
        )
    return int(value)


def limited_count(name: str, value: Any, maximum: int, remedy: str = "") -> int:
    """Return a whole number from 1 to `maximum`. `remedy` says what to do instead of more."""
    if (result := count(name, value, minimum=1)) > maximum:
        shown = f"{result:,}" if result < 10**18 else f"{result:.3g}"
        raise ValueError(f"{name} is {shown}; give at most {maximum:,}. {remedy}".rstrip())
    return result


class _FlagError(TypeError, ValueError):
    """Bad input, which a caller may also catch as a value of the wrong type."""


def require_small_matrix(what: str, rows: int, columns: int, remedy: str) -> None:
    """Refuse a matrix that would fill the memory before it was finished."""
    if rows * columns > MOST_ENTRIES:
        raise ValueError(
            f"{what} would have {rows:,} × {columns:,} entries, and the limit is "
            f"{MOST_ENTRIES:,}; {remedy}."
        )


def flag(name: str, value: object) -> bool:
    """Return True or False. Nothing else will do, since the text "False" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise _FlagError(f"{name} is {reprlib.repr(value)}; give True or False.")
    return bool(value)


def flat_floats(values: ArrayLike) -> Floats:
    """Return a copy as floats, which is empty unless `values` is a flat list of real numbers."""
    try:
        given = np.asarray(values)
        # NumPy would cast complex numbers and dates to floats that the caller never meant.
        if given.ndim != 1 or given.dtype.kind in "cmM":
            return np.empty(0)
        result = given.astype(float)
    except (TypeError, ValueError, OverflowError):
        return np.empty(0)
    if (mask := getattr(values, "recordmask", None)) is not None:
        result[mask] = math.nan  # What a masked array hides is missing.
    return result


def vector(name: str, values: ArrayLike, *, positive: bool = False) -> Floats:
    """Return a read-only copy: one or more finite floats, at least zero or above zero."""
    result = flat_floats(values)
    if result.size == 0:
        raise ValueError(
            f"{name} is {reprlib.repr(values)}; give a flat list of one or more numbers."
        )
    # A plain loop beats NumPy on the short vectors that policies pass many times a season.
    for index, value in enumerate(result.tolist()):
        if not 0 < value < math.inf and (positive or value != 0):
            number(f"{name}[{index}]", value, positive=positive)
    return read_only(result)


def is_empty_list(values: Any) -> bool:
    """Whether `values` is a flat list, tuple or array with nothing in it."""
    try:
        return np.shape(values) == (0,)
    except ValueError:
        return False


def same_length(**vectors: Floats) -> None:
    """Refuse vectors whose lengths differ."""
    if len({len(values) for values in vectors.values()}) > 1:
        lengths = " but ".join(f"{name} has length {len(v)}" for name, v in vectors.items())
        raise ValueError(f"{lengths}; give them the same length.")


def instance(name: str, value: object, kind: type) -> None:
    """Refuse an argument of the wrong class, which usually means two were swapped."""
    if not isinstance(value, kind):
        is_inside = isinstance(getattr(value, name, None), kind)
        remedy = f"pass its .{name}" if is_inside else "check the order of the arguments"
        raise TypeError(
            f"{name} must be a {kind.__name__}, not a {type(value).__name__}; {remedy}."
        )


def generator(rng: Seed) -> np.random.Generator:
    """Return the generator that a seed stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"rng is {reprlib.repr(rng)}; give a whole number of at least 0, "
            "a numpy.random.Generator or None."
        ) from error


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock an array against writing, and return it."""
    array.setflags(write=False)
    return array


def optional_import(module: str, *, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which comes with the '{extra}' extra of "
            f'pool_pricing. In a clone of the book, run: pip install ".[{extra}]"'
        ) from error
