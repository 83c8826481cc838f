"""Every public name and signature is a promise. `public_api.txt` lists the promises made.

After adding to the interface, run this file as a script to list the addition. Never change or
remove a line, except to add an optional argument.
"""

import dataclasses
import inspect
import re
import tomllib
from pathlib import Path

import pool_pricing
import pool_pricing.figures
import pool_pricing.gym

LISTING = Path(__file__).with_name("public_api.txt")
ROOT = LISTING.parent.parent
MODULES = [pool_pricing, pool_pricing.figures, pool_pricing.gym]
# Only the package makes these, so their constructors promise nothing.
RESULTS = {
    *("CalendarSearch", "Customers", "FluidMarkdown", "Guarantee", "InteractiveFigure", "Markdown"),
    *("Forecast", "PoolFit", "PriceCalendar", "Regret", "Score", "Simulation"),
}


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature(
        [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    )


def describe(path, value):
    yield path if value.__name__ in RESULTS else f"{path}{signature(value)}"
    if inspect.isclass(value):
        fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else []
        for name in sorted({*vars(value), *(field.name for field in fields)}):
            member = getattr(value, name, None)
            if not name.startswith("_"):
                yield f"{path}.{name}{signature(member) if inspect.isfunction(member) else ''}"


def interface():
    lines = []
    for module in MODULES:
        for name in module.__all__:
            lines += describe(f"{module.__name__}.{name}", getattr(module, name))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return lines + [f"pool-pricing[{extra}]" for extra in sorted(project["optional-dependencies"])]


def test_the_interface_is_the_one_promised():
    assert interface() == LISTING.read_text("utf-8").splitlines()


def test_nothing_else_looks_public():
    for module in MODULES[:2]:
        visible = {name for name in vars(module) if not name.startswith("_")}
        assert visible - {"figures", "gym"} == set(module.__all__)


def test_every_public_name_is_in_the_appendix():
    page = "".join(path.read_text("utf-8") for path in (ROOT / "book/appendix/api").glob("*.md"))
    documented = re.findall(r"^\.\. auto(?:class|function):: (\w+)", page, re.MULTILINE)
    assert sorted(documented) == sorted(name for module in MODULES for name in module.__all__)


def test_docstrings_say_what_comes_back_what_is_refused_and_where_to_look_next():
    for module in MODULES:
        for name in module.__all__:
            value = getattr(module, name)
            wanted = ["Returns", "Raises", "Examples"] if inspect.isfunction(value) else []
            for heading in [*wanted, "See Also"]:
                assert f"\n{heading}\n---" in inspect.getdoc(value), f"{name} lacks {heading}"


def test_the_version_is_the_one_to_cite():
    assert f"\nversion: {pool_pricing.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


if __name__ == "__main__":
    LISTING.write_text("\n".join(interface()) + "\n", "utf-8")
