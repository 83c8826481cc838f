"""Assignments, read from their text sources, and the students' copies that nbgrader makes of them.

A source is a MyST notebook. A Markdown cell that starts "## Question 3: A title (4 points)" opens
a question, and nbgrader's delimiters mark its answer and its hidden checks. The cell metadata that
nbgrader needs is derived from those, so that no number is written twice.
"""

import ast
import copy
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import jupytext
import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors

SOURCES = Path(__file__).parents[1] / "assignments"
PREAMBLE = Path(__file__).parents[1] / "preamble.md"
ANSWER_STUB = "*Write your answer here.*"

_NOT_SOURCES = ("readme", "preamble")
_HEADING = re.compile(r"## Question (\d+): (.+) \((\d+) points?\)")
_SOLUTION = "### BEGIN SOLUTION"
_HIDDEN = re.compile(r"### BEGIN HIDDEN TESTS\n(.*?)### END HIDDEN TESTS", re.DOTALL)
_PASSED = (
    'print("Passed. These checks are only part of the grade:")\n'
    'print("the grader also tries other inputs.")'
)


@dataclass(frozen=True)
class Question:
    """One question. A written one has no checks, and its `solution` ends with the rubric."""

    key: str
    title: str
    points: int
    prompt: str
    solution: str
    functions: tuple[str, ...] = ()
    visible: str = ""
    hidden: str = ""

    @property
    def is_written(self) -> bool:
        return not self.hidden


@dataclass(frozen=True)
class Assignment:
    """An assignment. `setup` is the code that stands before its first question."""

    name: str
    title: str
    setup: str
    questions: tuple[Question, ...]
    student_copy: NotebookNode

    @property
    def points(self) -> int:
        return sum(question.points for question in self.questions)

    @property
    def model_copy(self) -> NotebookNode:
        """The student's copy, filled in with the model answers."""
        notebook = copy.deepcopy(self.student_copy)
        solutions = {question.key: question.solution for question in self.questions}
        for cell in notebook.cells:
            key = cell.metadata.get("nbgrader", {}).get("grade_id")
            cell.source = solutions.get(key, cell.source)
        return notebook


@cache
def load_assignments() -> dict[str, Assignment]:
    """Return the book's assignments by name."""
    return read_folder(SOURCES)


def with_her_own(ours: dict[str, Assignment], folder: Path | None) -> dict[str, Assignment]:
    """Add an instructor's assignments, each in place of any of ours with its name or title."""
    hers = read_folder(folder) if folder else {}
    titles = {assignment.title for assignment in hers.values()}
    # Hers come first, so that they win when a notebook is as like one of ours.
    return hers | {
        name: a for name, a in ours.items() if name not in hers and a.title not in titles
    }


def read_folder(folder: Path) -> dict[str, Assignment]:
    """Return the assignments whose sources are in `folder`, by name."""
    paths = [p for p in sorted(folder.glob("[!.]*.md")) if p.stem.lower() not in _NOT_SOURCES]
    if not paths:
        raise ValueError(f"{folder} is not a folder with assignments (.md files) in it.")
    assignments = {path.stem: read_assignment(path) for path in paths}
    names_by_title: dict[str, str] = {}
    for name, assignment in assignments.items():
        if (other := names_by_title.setdefault(assignment.title, name)) != name:
            raise ValueError(
                f"{other}.md and {name}.md have the same title; change one, so that the grader "
                "can tell their notebooks apart."
            )
    return assignments


def read_assignment(path: Path) -> Assignment:
    """Read one source, with the preamble beside it, or else ours, placed after its first cell."""
    preamble = path.with_name(PREAMBLE.name)
    first, *rest = _read_source(path)
    cells = [first, *_read_source(preamble if preamble.exists() else PREAMBLE), *rest]
    stem = re.sub(r"[^A-Za-z0-9_-]", "-", path.stem[:50])
    sections: list[list[NotebookNode]] = [[]]
    for index, cell in enumerate(cells):
        cell.id, cell.metadata = f"{stem}-{index}", NotebookNode()
        if cell.cell_type == "markdown" and cell.source.startswith("## Question"):
            sections.append([])
        sections[-1].append(cell)
    opening, *bodies = sections
    setup = [cell for cell in opening if cell.cell_type == "code"]
    for cell in setup:
        _label(cell, f"setup-{cell.id}", locked=True)
    try:
        if not bodies or cells[0].source.startswith("## Question"):
            raise ValueError(
                "it needs a title, a line '+++', and '## Question 1: A title (3 points)'."
            )
        questions = [_read_question(body, number) for number, body in enumerate(bodies, start=1)]
        student_copy = _student_copy(cells)
    except (ValueError, SyntaxError, RuntimeError) as error:  # nbgrader raises RuntimeError.
        raise ValueError(f"{path.name}: {_buried_heading(cells) or error}") from error
    return Assignment(
        name=path.stem,
        title=first.source.partition("\n")[0].lstrip("# "),
        setup="\n".join(cell.source for cell in setup),
        questions=tuple(questions),
        student_copy=student_copy,
    )


def _buried_heading(cells: list[NotebookNode]) -> str:
    """Name a question that does not start its cell, which makes other questions look faulty."""
    for cell in cells:
        for line in cell.source.split("\n")[1:]:
            if cell.cell_type == "markdown" and _HEADING.fullmatch(line):
                return f"{line!r} must start a cell; put a line '+++' above it."
    return ""


def _read_source(path: Path) -> list[NotebookNode]:
    try:
        cells: list[NotebookNode] = jupytext.reads(path.read_text("utf-8-sig"), fmt="myst").cells
    except Exception as error:  # Its parsers have errors of their own.
        raise ValueError(f"{path.name} is not a MyST notebook in UTF-8: {error}") from error
    if not cells:
        raise ValueError(f"{path.name} is empty.")
    return cells


def _read_question(cells: list[NotebookNode], number: int) -> Question:
    line = cells[0].source.partition("\n")[0]
    heading = _HEADING.fullmatch(line)
    if not heading or int(heading[1]) != number:
        raise ValueError(
            f"{line!r} should read '## Question {number}: A title (3 points)', with the questions "
            "numbered in order and a whole number of points."
        )
    key, title, points = f"q{number}", heading[2], int(heading[3])
    answers = [cell for cell in cells if _SOLUTION in cell.source]
    checks = [cell for cell in cells if "HIDDEN TESTS" in cell.source]
    if len(answers) != 1 or answers[0] is cells[0]:
        raise ValueError(f"question {number} needs one cell of its own with '{_SOLUTION}'.")
    answer = answers[0]
    solution = re.sub(r" *### (BEGIN|END) SOLUTION\n?", "", answer.source).strip()
    if answer.cell_type == "markdown" and not checks:
        _label(answer, key, solution=True, grade=True, points=points)
        return Question(key, title, points, cells[0].source, solution)

    hidden = _HIDDEN.search(checks[0].source) if len(checks) == 1 else None
    if answer.cell_type != "code" or not hidden:
        raise ValueError(
            f"question {number} needs either a written answer, or a code answer and one cell "
            "with '### BEGIN HIDDEN TESTS' and '### END HIDDEN TESTS'."
        )
    visible = _HIDDEN.sub("", checks[0].source).strip()
    checks[0].source = f"{visible}\n{hidden[0]}\n{_PASSED}"
    _label(answer, key, solution=True)
    _label(checks[0], f"{key}-checks", grade=True, locked=True, points=points)
    outline = re.sub(rf"{_SOLUTION}.*?### END SOLUTION", "pass", answer.source, flags=re.DOTALL)
    functions = [n.name for n in ast.parse(outline).body if isinstance(n, ast.FunctionDef)]
    return Question(
        key, title, points, cells[0].source, solution, tuple(functions), visible, hidden[1]
    )


def _label(cell: NotebookNode, grade_id: str, **fields: bool | int) -> None:
    defaults = {"grade": False, "solution": False, "locked": False, "task": False}
    label = {**defaults, **fields, "grade_id": grade_id, "schema_version": 3}
    cell.metadata.nbgrader = nbformat.from_dict(label)


def _student_copy(cells: list[NotebookNode]) -> NotebookNode:
    notebook = nbformat.v4.new_notebook(cells=copy.deepcopy(cells))
    notebook.metadata.kernelspec = nbformat.from_dict(
        {"display_name": "Python 3", "language": "python", "name": "python3"}
    )
    for step in (
        preprocessors.LockCells(),
        preprocessors.ClearSolutions(text_stub=ANSWER_STUB),
        preprocessors.ClearHiddenTests(),
        preprocessors.ComputeChecksums(),
        preprocessors.CheckCellMetadata(),
    ):
        notebook, _ = step.preprocess(notebook, {})
    return notebook
