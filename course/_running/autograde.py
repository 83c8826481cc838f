"""Running a student's code, and then the assignment's checks on it.

The checks come from the source, never from her notebook, and run in a namespace of their own.
Every visible check runs before any hidden one, and nothing that her code says after that is passed
on, so no hidden input can reach her feedback.

A question earns its points if it passes once the whole notebook has run, or else at the place where
she checked it: a later cell may have taken over the name of her helper.
"""

import ast
import builtins
import contextlib
import hashlib
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field

from .._notebooks.assignments import Assignment, Question
from .._notebooks.cells import Cell
from .._notebooks.python import definitions, needed_for
from .._notebooks.work import Work
from .kernel import Failure, Kernel, Limits

# Grading stops running her cells after this many have hit a limit.
_MOST_STOPPED_CELLS = 8
_MOST_NOTES = 5
_INPUT = "StdinNotImplementedError"
_UNDEFINED = "no such function: "


@dataclass(frozen=True)
class Outcome:
    """Why each code question lost its points, "" if it did not, and what went wrong in cells.

    `limited` lists the questions that passed her own checks and then met a limit in the grader's.
    """

    faults: dict[str, str]
    notes: list[str]
    limited: list[str] = field(default_factory=list)


def autograde(work: Work, seed: str, limits: Limits) -> Outcome:
    """Grade the code questions. Each earns all its points or none."""
    assignment = work.assignment
    questions = [question for question in assignment.questions if not question.is_written]
    if not questions or all(cell.is_given for cell in work.code):
        return Outcome({question.key: "Not answered." for question in questions}, [])
    with contextlib.closing(_Session(assignment, limits)) as session:
        session.run_cells(work.code)
        visible = {q.key: session.check(check_program(assignment, q, q.visible)) for q in questions}
        hidden = {
            q.key: session.check(hidden_program(assignment, q, seed))
            for q in questions
            if not visible[q.key]
        }
    failures = {key: failure for key, failure in (visible | hidden).items() if failure}
    passed_there = {key for key, cell in work.checks.items() if cell.number in session.passed}
    doubtful = [
        q
        for q in questions
        if q.key in failures
        if q.key in passed_there or (q.key not in work.checks and failures[q.key].name)
    ]
    for key in _pass_in_place(work, doubtful, session.history, seed, limits):
        del failures[key]

    outcome = Outcome(dict.fromkeys(visible, ""), session.notes)
    for question in questions:
        key, number = question.key, question.key[1:]
        if (failure := failures.get(key)) is None:
            continue
        fault = _hidden_fault(failure, question) if key in hidden else _visible_fault(failure)
        outcome.faults[key] = fault
        if not failure.name or (failure.name == _INPUT and key not in hidden):
            outcome.notes.append(f"Question {number} {_describe(failure)}")
        elif key in hidden or key in passed_there or says_passed(work.checks.get(key)):
            outcome.notes.append(f"Question {number} earned no points. {fault}")
        if not failure.name and (key in hidden or says_passed(work.checks.get(key))):
            outcome.limited.append(key)
    return outcome


def says_passed(checks: Cell | None) -> bool:
    """Whether she saved a cell of checks with the word that they print when all is well."""
    return checks is not None and any("Passed" in o.get("text/plain", "") for o in checks.outputs)


def _pass_in_place(
    work: Work, questions: list[Question], history: list[tuple[int, str]], seed: str, limits: Limits
) -> list[str]:
    """Return the questions that pass all their checks at the place where she checked them."""
    places = {q.key: work.ends[q.key] for q in questions}
    places |= {key: cell.number for key, cell in work.checks.items() if key in places}
    # With no code below the place, it has been tried already.
    questions = [q for q in questions if any(number > places[q.key] for number, _ in history)]
    passed, done = [], 0
    with contextlib.closing(_Session(work.assignment, limits)) as session:
        for question in sorted(questions, key=lambda question: places[question.key]):
            for number, source in history:
                if done < number <= places[question.key]:
                    session.run_and_keep(number, source)
            done = places[question.key]
            visible = check_program(work.assignment, question, question.visible)
            hidden = hidden_program(work.assignment, question, seed)
            if not (session.check(visible) or session.check(hidden)):
                passed.append(question.key)
    return passed


def check_program(assignment: Assignment, question: Question, checks: str) -> str:
    """Return code that runs `checks` on her functions, untouched by her other variables."""
    take = "".join(
        f"assert {name!r} in _hers, {_UNDEFINED + name!r}\n{name} = _hers[{name!r}]\n"
        for name in question.functions
    )
    program = f"{assignment.setup}\n{take}{checks}"
    # Through the module, since she may have used the names exec and globals herself.
    python = "__import__('builtins')"
    return f"{python}.exec({program!r}, {{'_hers': {python}.globals()}})"


def hidden_program(assignment: Assignment, question: Question, seed: str) -> str:
    """Return the hidden checks, with an `rng` that is the same for every student."""
    digest = hashlib.sha256(f"{seed}/{assignment.name}/{question.key}".encode()).hexdigest()
    start = (
        "import numpy as np\n"
        f"rng = np.random.default_rng(0x{digest})\n"
        # For answers that use the global generators, so that a second run agrees with the first.
        f"np.random.seed(0x{digest[:8]})\n__import__('random').seed(0x{digest[:8]})\n"
    )
    return check_program(assignment, question, start + question.hidden)


class _Session:
    """A kernel that is started again, with her code so far, whenever a limit has ended it."""

    def __init__(self, assignment: Assignment, limits: Limits) -> None:
        self._setup, self._limits = assignment.setup, limits
        self._functions = {name for q in assignment.questions for name in q.functions}
        self._kernel: Kernel | None = None
        self.history: list[tuple[int, str]] = []
        self.passed: set[int] = set()
        self.notes: list[str] = []

    def run_cells(self, cells: Iterable[Cell]) -> None:
        """Run cells from top to bottom, and save what can be saved of each one that fails."""
        stopped = 0
        for cell in cells:
            if cell.kind != "code":
                self.notes.append(f"Cell {cell.number} is a {cell.kind} cell, and was run as code.")
            failure = self.run_and_keep(cell.number, cell.source)
            if failure is None:
                self.passed.add(cell.number)
                continue
            if not cell.is_given and (len(self.notes) < _MOST_NOTES or not failure.name):
                self.notes.append(f"Cell {cell.number} {_describe(failure)}")
            stopped += not (failure.name or cell.is_given)
            shunned = self._functions if cell.is_given or not failure.name else ()
            for definition in definitions(cell.source, shunned):
                failure = self.run_and_keep(cell.number, definition)
                stopped += bool(failure and not failure.name)
                if stopped >= _MOST_STOPPED_CELLS:
                    break
            if stopped >= _MOST_STOPPED_CELLS:
                self.notes.append("Too many cells hit a limit, so the later ones were not run.")
                break

    def run_and_keep(self, number: int, source: str) -> Failure | None:
        failure = self._ready().run(source, self._limits.seconds)
        if failure is None or failure.name:
            self.history.append((number, source))
        return failure

    def check(self, program: str) -> Failure | None:
        """Run one question's checks, and never charge them for memory that other code holds."""
        kernel = self._ready()
        was_cluttered = kernel.is_cluttered
        failure = kernel.run(program, self._limits.seconds)
        if not (failure and failure.is_memory and was_cluttered):
            return failure
        bare = [part for _, source in self.history for part in definitions(source, self._functions)]
        with contextlib.closing(Kernel(self._limits, self._setup)) as kernel:
            for source in needed_for(self._functions, bare):
                if kernel.is_alive:
                    kernel.run(source, self._limits.seconds)
            is_mended = kernel.is_alive and not kernel.run(program, self._limits.seconds)
        return None if is_mended else failure

    def close(self) -> None:
        if self._kernel:
            self._kernel.close()

    def _ready(self) -> Kernel:
        while not (self._kernel and self._kernel.is_alive):
            self._kernel = Kernel(self._limits, self._setup)
            for index, (_, source) in enumerate(self.history):
                self._kernel.run(source, self._limits.seconds)
                if not self._kernel.is_alive:
                    del self.history[index]
                    break
        return self._kernel


def _describe(failure: Failure) -> str:
    if not failure.name:
        return f"{failure.message}."
    if failure.name == _INPUT:
        return "called input(), which the grader cannot answer."
    message = re.sub(r"\(\S+\.py, line", "(line", failure.message)
    return _shorten(f"raised {failure.name}: {message}".rstrip(": .")) + "."


def _visible_fault(failure: Failure) -> str:
    if failure.name == "NotImplementedError":
        return "Not answered, or it calls a function that is not."
    if failure.name != "AssertionError":
        return f"In the visible checks, your code {_describe(failure)}"
    if failure.message.startswith(_UNDEFINED):
        name = failure.message.removeprefix(_UNDEFINED)
        return _shorten(f"The function {name} is unanswered, or its cell could not run.")
    return _shorten(f"A visible check failed. {failure.message}")


def _hidden_fault(failure: Failure, question: Question) -> str:
    """Explain a failure in words that were fixed before her code ran."""
    if not failure.name:
        return f"On the grader's inputs, your code {failure.message}."
    if failure.name != "AssertionError":
        name = failure.name if hasattr(builtins, failure.name) else "an error"
        return f"On the grader's inputs, your code raised {name}."
    hints = [
        node.value
        for node in ast.walk(ast.parse(question.hidden))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if node.value.endswith(".") and failure.message.endswith(node.value)
    ]
    return " ".join(["The visible checks passed, but not the grader's.", *hints[:1]])


def _shorten(text: str) -> str:
    return textwrap.shorten(text.encode(errors="replace").decode()[:2000], 400)
