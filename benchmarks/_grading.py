"""How the grader's time and memory grow with the class."""

import contextlib
import csv
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import nbformat
import psutil

from ._measure import Row, duration, figures, require
from ._processes import CHECKOUT

ASSIGNMENT = "a4-debiasing"


class _Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{duration(self.seconds)}, {figures(self.megabytes)} MB"


def grading(small: int = 20, large: int = 200) -> Iterator[Row]:
    from course._running.scoring import cores

    few, many = _grade(small), _grade(large)
    growth = many.seconds / few.seconds, many.megabytes / few.megabytes
    busy = many.processor_seconds / many.seconds
    yield Row(
        f"Grading a class of {large}",
        f"{many}, {figures(busy)} of {cores()} cores busy",
        f"A class of {small}: {few}",
        f"{figures(growth[0])}× the time, {figures(growth[1])}× the memory",
        f"{figures(large / small)}×",
        max(growth) <= large / small,
    )


def _grade(students: int) -> _Cost:
    """Grade a Canvas download of model answers, watching the grader and its kernels together."""
    from course._notebooks.assignments import load_assignments

    assignment = load_assignments()[ASSIGNMENT]
    with tempfile.TemporaryDirectory() as temporary:
        download, output = Path(temporary, "submissions.zip"), Path(temporary, "grades")
        with zipfile.ZipFile(download, "w") as archive:
            for number in range(1000, 1000 + students):
                notebook = assignment.model_copy
                # The grader would run the same code only once.
                notebook.cells.append(nbformat.v4.new_code_cell(f"student = {number}"))
                archive.writestr(f"doe_{number}_9{number}_a4.ipynb", nbformat.writes(notebook))
        command = [sys.executable, "-m", "course.grades", str(download), "--output", str(output)]
        cost = _watch(command)
        with (output / "grades.csv").open(encoding="utf-8-sig") as stream:
            totals = [row["total"] for row in csv.DictReader(stream)]
    full = sum(question.points for question in assignment.questions if not question.is_written)
    require(totals == [str(full)] * students, "a model answer lost points")
    return cost


def _watch(command: list[str]) -> _Cost:
    start, before, peak = time.perf_counter(), sum(psutil.Process().cpu_times()[2:4]), 0
    with subprocess.Popen(command, cwd=CHECKOUT, stdout=subprocess.DEVNULL) as grader:
        while grader.poll() is None:
            with contextlib.suppress(psutil.Error):
                root = psutil.Process(grader.pid)
                family = [root, *root.children(recursive=True)]
                peak = max(peak, sum(process.memory_info().rss for process in family))
            time.sleep(0.2)
    require(grader.returncode == 0, "the grader failed")
    used = sum(psutil.Process().cpu_times()[2:4]) - before
    return _Cost(time.perf_counter() - start, used, peak / 1e6)
