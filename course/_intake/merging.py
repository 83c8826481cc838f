"""Adding a newly graded submission to a gradebook that may have a row for it already."""

from collections.abc import Iterator

from .._records.gradebook import Row
from .batch import Entry


def is_outdated(old: Row | None, new: Row) -> bool:
    """Whether `new` is a submission that a later one has already replaced."""
    if old is None or not new.file_id or new.version == old.version:
        return False
    if new.site == old.site and 0 < old.stamp != new.stamp > 0 and old.automatic:
        return new.stamp < old.stamp
    return new.version in old.replaced or new.file_id in set(old.replaced) - {old.file_id}


def is_misplaced(old: Row | None, entry: Entry, due: list[str]) -> bool:
    """Whether a notebook that came with another assignment would replace graded work."""
    new = entry.row
    if not (entry.work and old and old.automatic):
        return False
    if (old.file, old.file_id) == (new.file, new.file_id):
        return False
    # A variant may have been handed out under its original's file name.
    is_misnamed = entry.named != new.assignment and entry.named not in old.file
    return is_misnamed or (bool(due) and new.assignment not in due)


def merge(old: Row | None, new: Row) -> Row:
    """Return the row to keep when the grader has a new one, with all that the instructor typed."""
    if old is None:
        return new
    if (old.automatic or not new.file_id) and not new.automatic and (old.file_id or old.points):
        old.student = new.student
        if new.file_id and new.version not in old.replaced:
            old.replaced += (new.version,)
            old.notes = f"{old.notes} {new.notes}".strip()
            stands = "A later file could not be graded, so the earlier grade stands."
            old.review = f"{old.review} {stands}".strip()
        return old
    new.comment, new.others = old.comment, old.others
    new.adjustment, new.remarks = old.adjustment, old.remarks
    new.replaced = tuple(v for v in (*old.replaced, old.version) if v not in ("", new.version))
    if new.file_id == old.file_id:
        new.lateness = old.lateness or new.lateness
        if new.site == old.site:
            new.stamp = max(new.stamp, old.stamp)
    new.entered = {
        key: mark
        for key, mark in old.entered.items()
        if not new.worth or mark <= new.worth.get(key, -1)
    }
    is_same = (new.version, new.automatic) == (old.version, old.automatic)
    doubts = "" if is_same else new.review
    new.review = " ".join(filter(None, [old.review, doubts, *_changes(old, new)]))
    return new


def _changes(old: Row, new: Row) -> Iterator[str]:
    """Say what has moved under a grade that the instructor may already have given out."""
    if old.points and new.automatic and old.file_id != new.file_id:
        yield f"A different file replaced one that had {old.total:g} points in all."
        if new.entered:
            yield "The marks entered for it were kept."
    elif old.entered and old.version != new.version:
        yield "Other files came with the same notebook. The marks entered for it were kept."
    elif old.points and old.worth != new.worth:
        yield f"The questions' points have changed; the total was {old.total:g}."
    elif old.automatic and old.automatic != new.automatic:
        yield (
            f"The same file had {old.total:g} points in all before. "
            "Has the course seed, a limit or a check changed?"
        )
    for key, mark in old.entered.items():
        earned = new.automatic.get(key) or 0
        if key not in new.entered:
            yield f"Your mark of {mark:g} no longer fits {key}, and was cleared."
        elif earned > mark and earned != old.automatic.get(key):
            yield (
                f"Her code now earns {earned:g} for {key}, but your mark of {mark:g} counts until "
                "you empty its cell."
            )
