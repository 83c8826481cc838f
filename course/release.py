"""Write the students' copies of the assignments: ``python -m course.release``."""

import argparse
import os
from pathlib import Path

import nbformat

from ._notebooks.assignments import Assignment, load_assignments, read_folder
from ._notebooks.work import read_work
from ._options import path
from ._running.autograde import autograde
from ._running.kernel import Limits


def write_student_copies(folder: Path, sources: Path | None = None) -> list[Path]:
    """Write ``<name>.ipynb`` into `folder` for each assignment, and return the paths.

    The copies hold no solution, rubric or hidden check, and do not depend on the course seed.
    With `sources`, a folder of an instructor's own assignments, it writes those and not the book's,
    once their model answers have earned full marks.
    """
    assignments = read_folder(sources) if sources else load_assignments()
    if sources:
        for assignment in assignments.values():
            _try_model_answers(assignment)
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for name, assignment in assignments.items():
        paths.append(folder / f"{name}.ipynb")
        nbformat.write(assignment.student_copy, paths[-1])
    return paths


def _try_model_answers(assignment: Assignment) -> None:
    notebook = nbformat.writes(assignment.model_copy).encode()
    seed = os.environ.get("COURSE_SEED", "").strip()
    outcome = autograde(read_work(notebook, [assignment]), seed, Limits())
    for key, fault in outcome.faults.items():
        if fault:
            raise ValueError(f"{assignment.name}.md: the model answer to {key} fails. {fault}")


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m course.release", description="Write the students' copies."
    )
    parser.add_argument(
        "--output",
        type=path,
        default=Path("_build/assignments"),
        metavar="FOLDER",
        help="where to write them (default: %(default)s)",
    )
    parser.add_argument(
        "--assignments",
        type=path,
        metavar="FOLDER",
        help="your own assignments, to write in place of the book's",
    )
    options = parser.parse_args()
    try:
        paths = write_student_copies(options.output, options.assignments)
    except (ValueError, OSError, RuntimeError) as error:
        raise SystemExit(f"error: {error}") from error
    print(*paths, sep="\n")


if __name__ == "__main__":
    main()
