"""Round numbers for a question, drawn from a seed."""

import random
from collections.abc import Sequence
from typing import TypeVar

T = TypeVar("T")


class Dice:
    """Uses only `random()`, whose sequence Python keeps the same from version to version."""

    def __init__(self, seed: str) -> None:
        self._random = random.Random(seed.encode(errors="replace")).random

    def pick(self, options: Sequence[T]) -> T:
        return options[int(self._random() * len(options))]

    def between(self, low: int, high: int, step: int = 1) -> int:
        return self.pick(range(low, high + 1, step))

    def rate(self) -> float:
        """Looks a week."""
        return self.between(10, 50) / 100

    def weeks(self) -> int:
        return self.between(2, 6)

    def size(self) -> int:
        return self.between(100, 900, 50)

    def prices(self, count: int) -> list[int]:
        """Valuations, highest first."""
        rising = [self.between(20, 60, 5)]
        while len(rising) < count:
            rising.append(rising[-1] + self.between(10, 40, 5))
        return rising[::-1]
