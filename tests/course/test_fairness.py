"""What she saw is what is graded, on any machine. These start real kernels."""

import os
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager

import psutil
import pytest

from course import release
from course._notebooks.assignments import SOURCES
from course._running import kernel as _kernel
from course._running.kernel import Kernel, Limits
from course._running.scoring import cores
from tests.course import notebooks as nb
from tests.course.notebooks import A1

pytestmark = pytest.mark.slow

CODE = ("q1", "q2", "q3", "q6", "q7")
PASSED = [{"output_type": "stream", "name": "stdout", "text": "Passed."}]


def lost(row):
    return [key for key in CODE if row[key] == "0"]


def through_helper(key, helper):
    name = nb.model(key).partition("(")[0].removeprefix("def ")
    body = nb.model(key).replace(f"def {name}", f"def {helper}")
    return f"{body}\ndef {name}(*given, **named): return {helper}(*given, **named)"


def test_ordinary_notebooks_keep_their_points_and_a_zero_has_its_reason(tmp_path):
    rebound = nb.solved(q1=through_helper("q1", "helper"), q2=through_helper("q2", "helper"))
    nb.insert(rebound, "q7-checks", "def counterexample(discount): return 'an experiment'")

    misplaced = nb.solved(
        q2=f"My answer:\n\n```python\n{nb.model('q2')}\n```",
        q3=f"%pip install numpy \\\n    scipy\n!pip install \\\n  numpy\n{nb.model('q3')}",
        q6=f"import not_installed\nscale = np.ones(())\n{through_helper('q6', 'worth')} * scale",
    )
    nb.cell(misplaced, "q1")["cell_type"], nb.cell(misplaced, "q2")["cell_type"] = "raw", "markdown"
    nb.insert(misplaced, "q7", "def counterexample(discount): return 'switched off'", "raw")
    nb.insert(misplaced, "q1", "zip = 5", "markdown")

    wrong = nb.solved(q1=nb.model("q1").replace("<=", "<"), q7="def counterexample(d): return gone")
    nb.cell(wrong, "q7-checks")["outputs"] = PASSED
    files = {"ida.ipynb": rebound, "jo.ipynb": misplaced, "lu.ipynb": nb.as_format_3(wrong)}
    ida, jo, lu = nb.grade(tmp_path, "in", files).values()
    assert (lost(ida), ida["notes"], lost(jo), lost(lu)) == ([], "", [], ["q1", "q7"])
    assert jo["notes"].count("was run as code") == 2
    assert "Question 1 earned no points" in lu["notes"] and "'gone' is not defined" in lu["notes"]


@contextmanager
def busy_cores():
    loops = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(cores())]
    try:
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()


def test_a_troubled_class_gets_the_same_gradebook_on_a_busy_machine(tmp_path):
    first = nb.model("q1")
    troubles = {
        "counting": f"n = 0\n{first}\nwhile True: n += 1",
        "burst": f"{first}\nlen(b'x' * 450_000_000)",
        "dice": f"{first}\nraise ValueError(np.random.default_rng().random(), np.random.rand())",
    }
    files = {f"{name}.ipynb": nb.written_only(q1=code) for name, code in troubles.items()}
    options = "--timeout", 2, "--memory", 400
    quiet = nb.grade(tmp_path / "quiet", "in", files, *options)
    with busy_cores():
        assert nb.grade(tmp_path / "busy", "in", files, *options) == quiet
    assert [row["q1"] for row in quiet.values()] == ["2"] * 3
    for row, cause in zip(quiet.values(), ["400 MB", "2 seconds", "ValueError"], strict=True):
        assert cause in row["notes"]


WORK = "start = time.process_time()\nwhile time.process_time() < start + {}: pass"


def test_neither_waiting_for_a_core_nor_a_slow_one_counts_against_her(monkeypatch):
    monkeypatch.setattr(_kernel, "_SLEEP_WEIGHT", 100)
    monkeypatch.setattr(_kernel, "_slowness", lambda: 4)
    # Any moment taken for sleep would now exceed the limit, as would the work at full speed.
    monkeypatch.setattr(psutil.Process, "status", lambda _: psutil.STATUS_RUNNING)
    with closing(Kernel(Limits(), "import time")) as kernel:
        assert kernel.run(f"time.sleep(0.5)\n{WORK.format(0.6)}", 0.5) is None


def test_memory_that_a_failed_question_keeps_is_not_charged_to_another(tmp_path):
    keeper = "def purchase(*given):\n    global kept\n    kept = b'x' * 280_000_000"
    needy = nb.model("q2").replace("time):\n", "time):\n    b'x' * needs.pop()\n", 1)
    notebook = nb.written_only(q1=keeper, q2=f"needs = [0] * 999 + [280_000_000]\n{needy}")
    (row,) = nb.grade(tmp_path, "in", {"ida.ipynb": notebook}, "--memory", 500).values()
    assert (row["q1"], row["q2"]) == ("0", "3")


def test_a_long_temporary_folder_does_no_harm(tmp_path, monkeypatch):
    (tmp_path / ("long" * 40)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", os.fspath(tmp_path / ("long" * 40)))
    with closing(Kernel(Limits(), "")) as kernel:
        assert kernel.run("1 / 0", 5).name == "ZeroDivisionError"


def test_her_own_assignment_is_released_and_graded_from_outside_the_repository(tmp_path):
    text = (SOURCES / f"{A1}.md").read_text("utf-8").replace("(2 points)", "(5 points)", 1)
    folder = nb.save(tmp_path / "hers", {"week 1.md": text.encode(), "README.md": b"Mine."})
    (path,) = release.write_student_copies(tmp_path / "handout", folder)
    assert path.name == "week 1.ipynb" and "(5 points)" in path.read_text("utf-8")
    files = {"ida.ipynb": nb.written_only(q1=nb.model("q1"))}
    rows = nb.grade(tmp_path, "in", files, "--assignments", folder)
    assert rows["ida", "week 1"]["total"] == "5"
    assert nb.grade(tmp_path, "in", {}) == rows

    nb.save(
        folder, {"week 1.md": text.replace("price <= valuation", "price < valuation", 1).encode()}
    )
    with pytest.raises(ValueError, match="the model answer to q1 fails"):
        release.write_student_copies(tmp_path / "handout", folder)
