"""Grade a folder or zip of submissions: ``python -m course.grades FOLDER``.

This runs the students' code with your rights. book/appendix/grading.md is the manual.
"""

import argparse
import math
import os
import warnings
from collections import Counter

from ._intake.layout import LAYOUTS
from ._notebooks.assignments import load_assignments, with_her_own
from ._options import add_course_options, check_system, path
from ._people.class_list import DRAFT, ClassList
from ._records.folder import Folder
from ._records.gradebook import AWAITING, FormatWarning, Row
from ._returns.report import report
from ._run import Choices, Run
from ._running.autograde import autograde
from ._running.kernel import Limits
from ._running.scoring import cores, score_all


def _grade(options: argparse.Namespace, seed: str) -> tuple[Run, list[Row]]:
    """Grade a batch into the output folder, and return the batch's rows."""
    source, folder = options.submissions, Folder(options.output)
    if source and folder.root.resolve().is_relative_to(source.resolve()):
        raise ValueError(f"the output, {folder.root}, is inside {source}; keep them apart.")
    assignments = with_her_own(load_assignments(), folder.own_assignments(options.assignments))
    class_list = ClassList(options.class_list) if options.class_list else None
    choices = Choices(options.column, options.replace, options.assign, options.overwrite)
    run = Run(folder, assignments, class_list, choices)
    batch = run.sort(source, options.layout)

    students = sorted({entry.row.student for entry in batch.entries}, key=str.casefold)
    some = "; ".join(students[:5]) + ("; ..." if len(students) > 5 else "")
    if class_list:
        origin = f"from {class_list.site.title()}" if class_list.site else "as plain names"
        print(f"Class list: {len(class_list.people)} students, {origin}.")
    if source:
        print(f"Layout: {batch.layout}.")
        print(f"Found {len(students)} student{'s' * (len(students) != 1)}: {some}", flush=True)
    for entry in batch.entries:
        if not entry.work:
            files = ", ".join(file.path for file in entry.beside if not file.problem)
            note = f"No notebook here. Kept for marking: {files}" if files else entry.row.notes
            print(f"{entry.row.student}, {entry.row.assignment}: {note}", flush=True)
    works = [entry.work for entry in batch.entries if entry.work]
    limits = Limits(options.timeout, options.memory)
    outcomes = score_all(works, autograde, folder.cache, seed, limits, math.ceil(options.jobs))
    rows = run.record(batch, outcomes)
    if options.assignments:
        folder.keep_setting("assignments", str(options.assignments.resolve()))
    return run, rows


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above 0")


def _pair(text: str) -> tuple[str, str]:
    subject, _, answer = map(str.strip, text.rpartition("="))
    if not (subject and answer):
        raise argparse.ArgumentTypeError(f"{text!r} should be such as 'Bob Lee=Robert Lee'")
    return subject, answer


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m course.grades",
        description="Grade submissions. This runs the students' code with your rights.",
        epilog="The environment variable COURSE_SEED chooses the hidden inputs.",
    )
    parser.add_argument(
        "submissions", type=path, nargs="?", help="a folder or a zip (default: no new files)"
    )
    add_course_options(parser)
    parser.add_argument(
        "--class-list",
        type=path,
        metavar="FILE",
        help="Canvas's gradebook export, Moodle's grading worksheet, or a CSV file of names",
    )
    parser.add_argument(
        "--column",
        default="",
        metavar="TITLE",
        help="the assignment's column in Canvas's export (default: as last time)",
    )
    parser.add_argument(
        "--assign",
        type=_pair,
        action="append",
        default=[],
        metavar="HELD=STUDENT",
        help="say whose a held row or file is, or which assignment it is for; may be repeated",
    )
    parser.add_argument(
        "--overwrite",
        action="append",
        default=[],
        metavar="STUDENT",
        help="send our total in place of a grade that someone else gave her; 'all' for everyone",
    )
    parser.add_argument(
        "--layout", choices=LAYOUTS, help="whose file is whose (default: decided from the batch)"
    )
    parser.add_argument(
        "--replace", action="store_true", help="let these files replace even later ones"
    )
    for flag, default, name, meaning in [
        ("--timeout", Limits.seconds, "SECONDS", "the processor time for each cell"),
        ("--memory", Limits.megabytes, "MB", "the memory for each notebook"),
        ("--jobs", cores(), "N", "how many notebooks run at once"),
    ]:
        explanation = f"{meaning} (default: %(default)s)"
        parser.add_argument(flag, type=_positive, default=default, metavar=name, help=explanation)
    return parser


def main(arguments: list[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    check_system()
    seed = os.environ.get("COURSE_SEED", "").strip()
    try:
        with warnings.catch_warnings(record=True, action="always") as met:
            run, rows = _grade(options, seed)
    except (ValueError, OSError, RuntimeError) as error:
        raise SystemExit(f"error: {error}") from error
    except KeyboardInterrupt:
        raise SystemExit("Stopped. Run it again to carry on from here.") from None

    gradebook, cautions = run.folder.gradebook, run.cautions
    if options.submissions and not seed:
        cautions.append("COURSE_SEED is not set, so the hidden inputs were the public ones.")
    if gradebook.with_suffix(".xlsx").exists() or gradebook.with_suffix(".ods").exists():
        cautions.append(f"marks are read only from {gradebook}, not from the workbook beside it.")
    ours = [caught for caught in met if caught.category in (UnicodeWarning, FormatWarning)]
    cautions += dict.fromkeys(str(caught.message) for caught in ours)
    if reviews := sum(bool(row.review) for row in rows):
        cautions.append(f"see the review column, which is filled in for {reviews} of these rows.")
    statuses = Counter(row.status for row in rows)
    counts = ", ".join(f"{count} {status}" for status, count in sorted(statuses.items()))
    lateness = Counter("draft" if r.lateness == DRAFT else "late" for r in rows if r.lateness)
    also = ", ".join(f"{count} {word}" for word, count in sorted(lateness.items()))
    print(f"\n{counts}" + (f" (of these, {also})" if also else ""))
    print(f"Gradebook:       {gradebook}")
    print(f"Written answers: {run.folder.marking}")
    print(f"Feedback:        {run.folder.feedback}")
    if statuses[AWAITING] or reviews:
        print("Next:            make marking")
    report(run.published, run.held, cautions)
    if run.refusals:
        raise SystemExit(f"error: {' '.join(run.refusals)} All else was done.")


if __name__ == "__main__":
    main()
