"""A student's work, told apart from what the student's copy already held.

Editors drop, copy and rewrite cell metadata, so it is used where it survives and never required.
"""

import builtins
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from .assignments import ANSWER_STUB, Assignment
from .cells import Cell, UnreadableError, read_cells
from .python import code_in, defined_names, has_prose, statements, used_names

NOT_OURS = "is a notebook, but not one of this course's assignments"
_WORD = r"(?:(?:my |the )?(?:answer|solution)s?(?: to| for)? )?(?:question|problem|exercise|task|q)"
# Such as "## Q4", "**Question 4.**", "Answer to question 4:" and "### 4.".
_HER_HEADING = re.compile(
    rf"^ *(?:[#*_]+ *(?:{_WORD}|answer)\.? *(\d+)(?![\d.]\d)"
    rf"|{_WORD}\.? *(\d+) *(?:[:.)(–—-]|$)"
    r"|#+ *(\d+)[.):]? *$)",
    re.IGNORECASE | re.MULTILINE,
)
_OUR_HEADING = re.compile(r"\s*#+ *Question (\d+)\b")
# Above the first question, text as short as this is taken for her name.
_WORDS_OF_A_NAME = 8
_NO_NAME = re.compile(r"!\[|\$|.{80}|(?<![\d.])[1-9][.):](?!\d)|\bq(?:uestion)? ?\d", re.I)
_PROSE = re.compile(r"[#\"'].*?(?:[^\W\d]+\W+){2}[^\W\d]|\"\"\"|'''")


@dataclass(frozen=True)
class Work:
    """What a notebook holds, by question where that applies."""

    assignment: Assignment
    code: tuple[Cell, ...]
    """The cells to run, in order and without stubs. One that is not of the kind "code" was text."""
    checks: dict[str, Cell]
    """Her copy of each cell of checks, where she kept it."""
    ends: dict[str, int]
    """The number of the last cell that stands under each question."""
    written: dict[str, list[Cell]]
    """What she added under each written question."""
    nearby: dict[str, list[Cell]]
    """Her cells elsewhere that may be each written question's answer, or a part of it."""
    results: dict[str, list[Cell]]
    """Our cells under each written question, with what they printed for her."""
    rest: list[Cell]
    """Every cell that she wrote or changed and that is under no written question."""

    @property
    def length(self) -> int:
        cells = {cell.number: cell for part in (self.code, *self.written.values()) for cell in part}
        return sum(len(_own_text(cell)) for cell in cells.values() if not cell.is_given)


class _Place(NamedTuple):
    """Where a cell of ours belongs. Question 0 is the opening."""

    question: int
    role: str


def read_work(content: bytes, assignments: Iterable[Assignment]) -> Work:
    """Recognise the assignment from a notebook's contents, and pick out the student's part."""
    cells = read_cells(content)
    # A variant's title may contain the original's, and then its notebooks show both.
    assignment = max(assignments, key=lambda a: (_likeness(cells, a), _title_length(cells, a)))
    if not _likeness(cells, assignment):
        raise UnreadableError(NOT_OURS)
    given = {_squeeze(cell.source) for cell in assignment.student_copy.cells} | {""}
    cells = [replace(c, is_given=_squeeze(c.source) in given and not c.attachments) for c in cells]
    places = _places(cells, assignment)
    sections = _sections(cells, places, assignment)
    changed = [_with_given_lines(c, places.get(c.number), assignment) for c in cells]
    changed = [cell for cell in changed if not cell.is_given]
    own = {cell.number: cell for cell in changed if _own_text(cell) or cell.attachments}

    sources = [c.source for c in assignment.student_copy.cells]
    sources += [question.solution for question in assignment.questions]
    ours = {line.strip() for source in sources for line in source.split("\n")}
    asks_first = assignment.questions[0].is_written
    prose = [
        cell
        for at, cell in own.items()
        if _is_prose(cell, sections[at] == {0} and not asks_first, at in places, ours)
    ]

    written, nearby, results, ends = {}, {}, {}, {}
    for number, question in enumerate(assignment.questions, start=1):
        key, under = question.key, [cell for cell in cells if number in sections[cell.number]]
        ends[key] = max((cell.number for cell in under), default=cells[-1].number)
        if question.is_written:
            written[key] = [own[cell.number] for cell in under if cell.number in own]
            results[key] = [cell for cell in under if cell.number not in own and cell.outputs]
            nearby[key] = _strays(number, own, prose, sections)
    answers = {cell.number for cells in written.values() for cell in cells}
    rest = [cell for cell in changed if cell.number not in answers]
    checks = {
        f"q{place.question}": cell
        for cell in cells
        if (place := places.get(cell.number)) and place.role == "checks" and cell.kind == "code"
    }
    return Work(assignment, _code(cells, assignment), checks, ends, written, nearby, results, rest)


def _places(cells: list[Cell], assignment: Assignment) -> dict[int, _Place]:
    """Recognise our cells by their text, their label, their heading or the function they define."""
    by_text, by_label, number = {}, {}, 0
    for ours in assignment.student_copy.cells:
        label = ours.metadata.get("nbgrader", {}).get("grade_id", "")
        role = "checks" if label.endswith("-checks") else "answer" if label[:1] == "q" else "other"
        if ours.cell_type == "markdown" and _OUR_HEADING.match(ours.source):
            number, role = number + 1, "prompt"
        by_text[_squeeze(ours.source)] = by_label[label] = _Place(number, role)
    by_text.pop(ANSWER_STUB, None)
    by_label.pop("", None)
    by_function = {
        f"def {name}(": _Place(number, "answer")
        for number, question in enumerate(assignment.questions, start=1)
        for name in question.functions
    }
    places = {}
    for cell in cells:
        place = by_text.get(_squeeze(cell.source))
        heading = _OUR_HEADING.match(cell.source) if cell.kind != "code" else None
        if not place and heading and int(heading[1]) <= number:
            place = _Place(int(heading[1]), "prompt")
        place = place or by_label.get(cell.grade_id)
        place = place or next((p for text, p in by_function.items() if text in cell.source), None)
        if place:
            places[cell.number] = place
    return places


def _sections(
    cells: list[Cell], places: dict[int, _Place], assignment: Assignment
) -> dict[int, set[int]]:
    """Return the questions that each cell may belong to: several, if their headings are gone."""
    last = len(assignment.questions)
    headed = {place.question for place in places.values() if place.role == "prompt"}
    named = {cell.number: _named_questions(cell, last) for cell in cells}
    headed.update(*named.values())
    sections, current, topic = {}, 0, set[int]()
    for index, cell in enumerate(cells):
        place = places.get(cell.number)
        # A copy of a labelled cell keeps the label, wherever she then puts it.
        is_away = place and place.role == "answer" and place.question != current
        around = {current} if is_away and current and place and place.question in headed else set()
        if place and not around:
            current, topic = place.question, set()
        topic = named[cell.number] or topic
        sections[cell.number] = {current} | topic | ({place.question} if place else set())
        if not place or not cell.is_given:
            later = (places[c.number].question for c in cells[index + 1 :] if c.number in places)
            skipped = range(current + 1, next(later, last) + 1)
            if not place or cell.kind != "code":
                sections[cell.number] |= set(skipped) - headed
    return sections


def _named_questions(cell: Cell, last: int) -> set[int]:
    if cell.is_given:
        return set()
    numbers = {int("".join(groups)) for groups in _HER_HEADING.findall(cell.source)}
    return numbers & set(range(1, last + 1))


def _strays(
    number: int, own: dict[int, Cell], prose: list[Cell], sections: dict[int, set[int]]
) -> list[Cell]:
    """Return her prose elsewhere: all of it for a blank question, or else what names it."""
    elsewhere = [cell for cell in prose if number not in sections[cell.number]]
    if not any(number in sections[at] for at in own):
        return elsewhere
    # Such as "Q5:", "5)" or "(5)" at the start of a line.
    label = re.compile(rf"^[\s#*_(\[]*(?:{_WORD})?[. ]*{number}\b(?![.,]\d)", re.I | re.M)
    return [cell for cell in elsewhere if cell.kind != "code" and label.search(_own_text(cell))]


def _is_prose(cell: Cell, is_opening: bool, is_function: bool, ours: set[str]) -> bool:
    """Whether a cell of hers could be a written answer. Her name and plain code could not."""
    text = _own_text(cell)
    if cell.kind != "code":
        is_short = len(text.split()) <= _WORDS_OF_A_NAME and not _NO_NAME.search(text)
        return not (is_opening and is_short) or bool(cell.attachments)
    hers = "\n".join(line for line in text.split("\n") if line.strip() not in ours)
    if is_function:
        return has_prose(hers)
    return bool(cell.outputs or _PROSE.search(hers)) or not statements(text)


def _with_given_lines(cell: Cell, place: _Place | None, assignment: Assignment) -> Cell:
    """Note the stub and, where she typed into one of our cells of text, our lines."""
    if cell.is_given:
        return cell
    lines, given = [line.strip() for line in cell.source.split("\n")], {ANSWER_STUB}
    if cell.kind != "code" and not (place and place.role == "answer"):
        for ours in assignment.student_copy.cells:
            # Without our cell's first line, a line of ours is one that she quotes.
            if ours.cell_type == "markdown" and ours.source.partition("\n")[0].strip() in lines:
                given.update(line.strip() for line in ours.source.split("\n"))
    return replace(cell, given_lines=tuple(n for n, x in enumerate(lines) if x and x in given))


def _own_text(cell: Cell) -> str:
    lines = enumerate(cell.source.split("\n"))
    return "\n".join(line for n, line in lines if n not in cell.given_lines).strip()


def _code(cells: list[Cell], assignment: Assignment) -> tuple[Cell, ...]:
    """Return her code cells, and any cell of text that alone defines something that is needed."""
    # A spare copy of a stub would undo the answer above it.
    code = [
        cell
        for cell in cells
        if cell.kind == "code" and cell.source.strip()
        if not (cell.is_given and "raise NotImplementedError()" in cell.source)
    ]
    texts = [
        replace(cell, source=source)
        for cell in reversed(cells)
        if cell.kind != "code" and not cell.is_given and (source := code_in(cell.source))
    ]
    needed = {name for question in assignment.questions for name in question.functions}
    while texts:
        hers = [cell.source for cell in code if not cell.is_given]
        missing = needed.union(*map(used_names, hers)).difference(dir(builtins))
        missing -= defined_names(assignment.setup).union(*(defined_names(c.source) for c in code))
        found = next((cell for cell in texts if defined_names(cell.source) & missing), None)
        if found is None:
            break
        texts.remove(found)
        code.append(found)
    return tuple(sorted(code, key=lambda cell: cell.number))


def _likeness(cells: list[Cell], assignment: Assignment) -> int:
    """Count the assignment's headings and functions that the notebook has."""
    text = "\n".join(cell.source for cell in cells)
    signs = [assignment.title]
    for question in assignment.questions:
        signs.append(question.prompt.partition("\n")[0])
        signs += [f"def {name}(" for name in question.functions]
    return sum(sign in text for sign in signs)


def _title_length(cells: list[Cell], assignment: Assignment) -> int:
    return len(assignment.title) * any(assignment.title in cell.source for cell in cells)


def _squeeze(source: str) -> str:
    return " ".join(source.split())
