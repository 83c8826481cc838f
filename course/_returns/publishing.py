"""Bringing the feedback, and the files for the course's site, into line with the gradebook."""

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from .._notebooks.assignments import Assignment
from .._records.folder import Folder, Reasons
from .._records.gradebook import Row, replace_file, worth_of
from .feedback import feedback_page, feedback_paths
from .uploads import feedback_zip, filled_in


@dataclass
class Published:
    """The files that are ready for the site, and what the instructor should know about them."""

    paths: list[Path] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def publish(
    folder: Folder, rows: Iterable[Row], assignments: Mapping[str, Assignment], name: str
) -> Published:
    """Write one assignment's feedback, and its grades and feedback for the site."""
    assignment = assignments.get(name)
    rows = [row for row in rows if row.assignment == name]
    reasons = {
        row.key: stored
        for row in rows
        if (stored := folder.reasons(row)) and row.worth == worth_of(assignment)
    }
    named = [replace(row, student=reasons[row.key].student) for row in rows if row.key in reasons]
    paths = feedback_paths(folder.feedback, named)
    for row in named:
        page = feedback_page(row, assignment, reasons[row.key].faults).encode()
        if not paths[row.key].exists() or paths[row.key].read_bytes() != page:
            replace_file(paths[row.key], page)
    published = Published()
    if assignment is None:
        return published

    class_list, grades = folder.class_list(name), b""
    if class_list and class_list.site:
        try:
            grades, published.cautions = filled_in(
                class_list, assignment, rows, folder.setting(f"column {name}")
            )
        except ValueError as error:
            published.cautions = [f"no grades were written for the site, because {error}"]
    archive, left_out = feedback_zip(class_list, assignment, named, reasons)
    if archive and left_out:
        published.cautions.append(
            f"the site cannot take feedback for {'; '.join(left_out)}. Send theirs yourself."
        )
    for ending, content in (("grades.csv", grades), ("feedback.zip", archive)):
        path = folder.upload / f"{name}-{ending}"
        if content:
            replace_file(path, content)
            published.paths.append(path)
        else:
            path.unlink(missing_ok=True)
    return published


def keep_reasons(folder: Folder, row: Row, reasons: Reasons) -> None:
    """Store a row's reasons, and take away any feedback that was filed under another name."""
    if (old := folder.reasons(row)) and old.student != reasons.student:
        stale = feedback_paths(folder.feedback, [replace(row, student=old.student)])[row.key]
        with contextlib.suppress(OSError):
            stale.unlink()
            stale.parent.rmdir()
    folder.keep_reasons(row, reasons)
