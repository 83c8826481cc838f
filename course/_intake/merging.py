"""Adding a hand-in to a row. Every file is kept, and one notebook is the graded one."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .._records.answers import Answers
from .._records.folder import Folder, Reasons
from .._records.gradebook import Row, Rows
from .._records.items import Item, attached, await_marks, with_items
from .._running.autograde import Outcome
from .batch import Entry


@dataclass(frozen=True)
class HandIn:
    """What one student sent for one assignment, as a row of its own."""

    row: Row
    items: list[Item]
    reasons: Reasons


def hand_in(folder: Folder, entry: Entry, outcome: Outcome | None) -> HandIn:
    """Store an entry's files, and give it the points that its notebook earned."""
    row, answers, now, items = replace(entry.row), Answers(entry.beside), time.time(), []
    for file, work in entry.notebooks:
        results = {k: answers.of_cells(c) for k, c in work.results.items() if not work.written[k]}
        items.append(Item(answers.keep(file, True), now, answers.of_work(work), True, results))
    for file in (*entry.beside, *entry.rest):
        items.append(Item(answers.keep(file), now, answers.of_file(file, file in entry.beside)))
    folder.keep_files(answers)
    if entry.work and outcome:
        row.automatic = {
            q.key: 0.0 if q.is_written or outcome.faults[q.key] else float(q.points)
            for q in entry.work.assignment.questions
        }
        row.notes = " ".join([row.notes, *outcome.notes]).strip()
        if outcome.limited:
            row.review = (
                f"Only a limit on time or memory cost {' and '.join(outcome.limited)} the points; "
                "a higher --timeout or --memory may give them back."
            )
    faults = outcome.faults if outcome else {}
    return HandIn(row, items, Reasons(row.student, faults, entry.upload_name, row.student))


def add(folder: Folder, rows: Rows, new: HandIn, written: list[str], counts: bool = True) -> None:
    """Add a hand-in's files to its row. If it `counts`, its notebook becomes the graded one."""
    old = rows.get(new.row.key)
    before = folder.items(old) if old else []
    items, reasons = with_items(before, new.items), folder.reasons(new.row)
    had = attached(old, before, written) if old else {}
    is_as_good = not old or new.row.is_graded or (new.row.file_id and not old.is_graded)
    if not old or (counts and is_as_good) or not (old.file_id or old.points):
        await_marks(new.row, items, written)
        row = merge(old, new.row)
        reasons = replace(new.reasons, upload_name=new.reasons.upload_name or reasons.upload_name)
        is_named = bool(old and old.has_total and row.is_graded and old.file_id != row.file_id)
        has_moved = False
    else:
        row, points, is_named = old, old.points, False
        row.student = new.row.student
        await_marks(row, items, written)
        has_moved = row.points != points
    has = attached(row, items, written)
    has_more = any(part not in had.get(key, []) for key in written for part in has[key])
    if old and old.has_total and not is_named and (has_more or has_moved):
        _ask(row, "More of her work has come, and is shown with her answers.")
    elif row is old and counts and len(items) > len(before) and new.row.version not in old.replaced:
        row.notes = f"{row.notes} {new.row.notes}".strip()
        _ask(row, "A later file could not be graded, so the earlier grade stands.")
    rows[row.key] = row
    folder.keep_items(row, items)
    folder.keep_reasons(row, replace(reasons, student=row.student))


def is_outdated(old: Row | None, new: Row) -> bool:
    """Whether `new` is a notebook that a later one has already replaced."""
    if not (old and old.is_graded and new.is_graded) or new.file_id == old.file_id:
        return False
    if new.site == old.site and 0 < old.stamp != new.stamp > 0:
        return new.stamp < old.stamp
    return new.version in old.replaced or new.file_id in old.replaced


def is_misplaced(old: Row | None, entry: Entry, due: list[str]) -> bool:
    """Whether a notebook that came with another assignment would replace graded work."""
    new = entry.row
    if not (entry.work and old and old.is_graded):
        return False
    if (old.file, old.file_id) == (new.file, new.file_id):
        return False
    # A variant may have been handed out under its original's file name.
    is_misnamed = entry.named != new.assignment and entry.named not in old.file
    return is_misnamed or (bool(due) and new.assignment not in due)


def merge(old: Row | None, new: Row) -> Row:
    """Return `new`, with all that the instructor typed in `old` unless she typed it in both."""
    if old is None:
        return new
    new.comment = " ".join(dict.fromkeys(filter(None, [old.comment, new.comment])))
    new.others = old.others | {name: text for name, text in new.others.items() if text}
    new.adjustment = old.adjustment if new.adjustment is None else new.adjustment
    new.remarks = old.remarks | new.remarks
    new.replaced = old.replaced
    if new.file_id == old.file_id:
        new.version, new.lateness = old.version, old.lateness or new.lateness
        if new.site == old.site:
            new.stamp = max(new.stamp, old.stamp)
    elif old.is_graded:
        new.replaced = tuple(v for v in (*old.replaced, old.file_id) if v not in ("", new.file_id))
    fitting = {k: m for k, m in old.entered.items() if not new.worth or m <= new.worth.get(k, -1)}
    new.entered = fitting | new.entered
    is_same = (new.file_id, new.automatic) == (old.file_id, old.automatic)
    doubts, new.review = "" if is_same else new.review, old.review
    for text in (doubts, *_changes(old, new)):
        _ask(new, text)
    return new


def _ask(row: Row, text: str) -> None:
    if text not in row.review:
        row.review = f"{row.review} {text}".strip()


def _changes(old: Row, new: Row) -> Iterator[str]:
    """Say what has moved under a grade that the instructor may already have given out."""
    if old.has_total and new.is_graded and old.file_id != new.file_id:
        yield f"A different file replaced one that had {old.total:g} points in all."
        if old.entered:
            yield "The marks entered for it were kept."
    elif old.points and old.worth != new.worth:
        yield f"The questions' points have changed; the total was {old.total:g}."
    elif old.is_graded and old.total != new.total:
        yield (
            f"The same file had {old.total:g} points in all before. "
            "Has the course seed, a limit or a check changed?"
        )
    elif any(mark == 0 and new.points.get(key, 0) is None for key, mark in old.points.items()):
        yield "An answer that was taken for blank awaits a mark."
    for key, mark in old.entered.items():
        earned = new.automatic.get(key) or 0
        if key not in new.entered:
            yield f"Your mark of {mark:g} no longer fits {key}, and was cleared."
        elif earned > mark and earned != old.automatic.get(key):
            yield (
                f"Her code now earns {earned:g} for {key}, but your mark of {mark:g} counts until "
                "you empty its cell."
            )
