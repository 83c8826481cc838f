"""Pickles that outlive a change in the package's layout.

A value's pickle names only ``pool_pricing._restore`` and its class's bare name. Version 1.0's name
private modules, as does any pickle of a function or of a class itself. Where such a module is gone,
`_OldModules` answers for it.
"""

import copyreg
import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Today's classes, by their bare names.
_CLASSES: dict[str, type] = {}

# Each module that a release's pickle can name and that has since been moved or split. Its public
# names are found in the package itself, and its private ones in the module given here.
_OLD_MODULES = {
    # Version 1.0
    "_calendars": None,
    "_calendars._guarantees": None,
    "_calendars._ratio": None,
    "_calendars._surrogates": None,
    "_customers": None,
    "_extensions": None,
    "_extensions._fluid": None,
    "_extensions._search": None,
    "_fitting._calendar": None,
    "_fitting._fit": None,
    "_fitting._likelihood": "_fitting.estimation.likelihood",
    "_fitting._noise": "_fitting.estimation.noise",
    "_fitting._region": "_fitting.estimation.region",
    "_fitting._samples": None,
    "_learning._estimator": None,
    "_learning._learn_then_earn": None,
    "_learning._probe": None,
    "_learning._regret": None,
    "_learning._replanning": None,
    "_model": None,
    "_optimal": None,
    "_pool": "_simulation.pool",
    "_practice": None,
    "_revenue": None,
    "_sales": None,
    "_sales._log": None,
    "_sales._read": None,
    "_season": None,
    "_simulation": None,
    # Version 1.1
    "_fitting.calendar": None,
    "_fitting.forecast": None,
    "_fitting.region": "_fitting.estimation.region",
}


def register(*kinds: type) -> None:
    """Have these classes' values pickled under the class's bare name, which must never change."""
    for kind in kinds:
        _CLASSES[kind.__name__] = kind
        copyreg.pickle(kind, _reduce)


def _reduce(value: Any) -> tuple[Any, ...]:
    _, (kind, *arguments), *state = value.__reduce_ex__(2)
    return _restore, (kind.__name__, *arguments), *state


def _restore(name: str, *arguments: Any) -> Any:
    if name not in _CLASSES:
        import_module(f"{__package__}.figures")  # Not loaded until needed: it brings matplotlib.
    kind: Any = _CLASSES[name]
    return kind.__new__(kind, *arguments)


def install() -> None:
    """Register every public class, and answer for the old modules."""
    package = sys.modules[__package__]
    _restore.__module__ = __package__
    public = (getattr(package, name) for name in package.__all__)
    register(*(kind for kind in public if isinstance(kind, type)))
    sys.meta_path.append(_OldModules())
    for old in _OLD_MODULES:
        # A few of the old names are those of today's folders, for which no finder is asked.
        if folder := sys.modules.get(f"{__package__}.{old}"):
            _OldModules().exec_module(folder)


class _OldModules:
    """Finds and loads an old module, only when it is asked for and no file has its name."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        if package == __package__ and old in _OLD_MODULES:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_moved, module.__name__)


def _moved(module: str, name: str) -> Any:
    """Return what was once called `name` in `module`."""
    package, successor = sys.modules[__package__], _OLD_MODULES[module.partition(".")[2]]
    if name in package.__all__:
        return getattr(package, name)
    if successor and not name.startswith("__"):
        return getattr(import_module(f"{__package__}.{successor}"), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")
