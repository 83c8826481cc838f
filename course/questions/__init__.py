"""Short questions with numbers of their own, for "Check yourself" and for quizzes."""

from . import fixed_schedules, known_demand, learning, other_markets
from .question import TOLERANCE, Problem, Question, shown

BANK = sorted(
    (
        found
        for part in (known_demand, fixed_schedules, learning, other_markets)
        for found in vars(part).values()
        if isinstance(found, Question)
    ),
    key=lambda question: question.chapter,
)

__all__ = ["BANK", "TOLERANCE", "Problem", "Question", "shown"]
