"""What a question is, and how one draw of it becomes text."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from inspect import cleandoc
from itertools import combinations, count, islice
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from .dice import Dice

# An answer is right within this share of the true one, which allows for rounding on the way.
TOLERANCE = 0.01
_ON_THE_SITE = 20
_NAME = re.compile(r"@([A-Za-z][A-Za-z0-9]*)")


@dataclass(frozen=True)
class Problem:
    """One draw of a question. Its texts are HTML, and `given` has the numbers that it states."""

    text: str
    working: str
    answer: float
    mistakes: tuple[tuple[float, str], ...]
    given: Mapping[str, float]

    @classmethod
    def of(
        cls, numbers: Mapping[str, Any], text: str, working: str, *mistakes: tuple[float, str]
    ) -> "Problem":
        """Fill each ``@name`` of the Markdown from `numbers`, which also holds ``answer``."""
        return cls(
            _html(text, numbers),
            _html(working, numbers),
            numbers["answer"],
            tuple((value, _html(why, numbers)) for value, why in mistakes),
            {name: numbers[name] for name in _NAME.findall(text)},
        )

    @property
    def is_telling(self) -> bool:
        """Whether the answer and each mistake can be told from one another, even when rounded."""
        values = [self.answer, *(value for value, _ in self.mistakes)]
        return not any(
            math.isclose(one, other, rel_tol=4 * TOLERANCE)
            for one, other in combinations(values, 2)
        )


@dataclass(frozen=True)
class Question:
    """`pose` returns None for numbers that would make it easier or harder than usual."""

    chapter: int
    title: str
    pose: Callable[[Dice], Problem | None]
    # A chance or a share, which may be given as a percentage.
    is_share: bool = False

    @property
    def name(self) -> str:
        return self.pose.__name__

    def draws(self, seed: str) -> Iterator[Problem]:
        for attempt in count():
            problem = self.pose(Dice(f"{self.name} {attempt} {seed}"))
            if problem and problem.is_telling:
                yield problem

    @cached_property
    def public(self) -> list[Problem]:
        """The draws that the site offers, with their answers."""
        return list({each.text: each for each in islice(self.draws(""), _ON_THE_SITE)}.values())


def question(
    chapter: int, title: str, *, is_share: bool = False
) -> Callable[[Callable[[Dice], Problem | None]], Question]:
    return lambda pose: Question(chapter, title, pose, is_share)


def q(rate: float, time: float) -> float:
    """The chance that a customer looks at least once."""
    return -math.expm1(-rate * time)


def shown(value: float) -> str:
    """Four significant figures, or all the whole ones."""
    places = max(0, 3 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value:,.{places}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _tex(formula: str, options: dict[str, Any]) -> str:
    formula = re.sub(r"(?<=\d),(?=\d{3})", "{,}", formula).replace("<", r"\lt ")
    return rf"\[{formula}\]" if options["display_mode"] else rf"\({formula}\)"


_MARKDOWN = MarkdownIt().use(dollarmath_plugin, renderer=_tex)


def _html(template: str, numbers: Mapping[str, Any]) -> str:
    filled = _NAME.sub(lambda match: shown(numbers[match[1]]), cleandoc(template))
    return str(_MARKDOWN.render(filled))
