"""Grading with real kernels: a good class, and a class in which everything goes wrong."""

import copy
import signal
import subprocess
import sys
import time
from contextlib import closing

import psutil
import pytest

from course import grades
from course._notebooks.assignments import load_assignments
from course._running.kernel import Failure, Kernel, Limits
from tests.course import notebooks as nb
from tests.course.notebooks import A1

pytestmark = pytest.mark.slow

FULL = {"q1": "2", "q2": "3", "q3": "3", "q6": "3", "q7": "2"}
WAITING = "def waiting(schedule, valuations, sizes, rates, time):\n"
DEAF = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)\n    while True: pass"
HOG = "hoard = []\n    while True: hoard.append(b'x' * 10**7)"


def grade(tmp_path, files, *options):
    source = nb.save(tmp_path / "in", files)
    grades.main([str(source), "--output", str(tmp_path / "out"), *options])
    assert all((source / path).read_bytes() == nb.encoded(file) for path, file in files.items())
    assert sum(path.is_file() for path in source.rglob("*")) == len(files)
    return nb.read_rows(tmp_path / "out")


def feedback(tmp_path, student="ann"):
    return (tmp_path / f"out/feedback/{student}/{A1}.html").read_text("utf-8")


def code_points(row):
    return {key: row[key] for key in FULL}


def test_the_model_answers_earn_full_marks(tmp_path, monkeypatch):
    monkeypatch.setenv("COURSE_SEED", "spring")
    files = {f"ann/{name}.ipynb": nb.solved(name) for name in load_assignments()}
    rows = grade(tmp_path, files)
    for name, assignment in load_assignments().items():
        assert rows["ann", name]["notes"] == ""
        for question in assignment.questions:
            expected = "awaiting marks" if question.is_written else str(question.points)
            assert rows["ann", name][question.key] == expected
            rows["ann", name][question.key] = question.points
    nb.write_rows(tmp_path / "out", rows)

    monkeypatch.setattr(grades, "autograde", lambda *_: pytest.fail("ran a notebook again"))
    totals = {name: float(row["total"]) for (_, name), row in grade(tmp_path, files).items()}
    assert totals == {name: assignment.points for name, assignment in load_assignments().items()}


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (f"{WAITING}    while True: print('still here' * 100)", "ran for more than 5 seconds"),
        (f"{WAITING}    {DEAF}", "ignored the interrupt"),
        (f"{WAITING}    {HOG}", "more than 500 MB"),
        (f"{WAITING}    return (", "SyntaxError"),
        (f"{WAITING}    return input('time? ')", "input()"),
        (f"{WAITING}    import os; os._exit(1)", "crashed Python"),
    ],
    ids=["endless", "deaf", "memory", "syntax", "input", "crash"],
)
def test_a_bad_answer_costs_only_its_question(tmp_path, answer, cause):
    notebook = nb.solved(q2=answer)
    notebook["cells"].remove(nb.cell(notebook, "q2-checks"))  # Halves the wait.
    files = {"ann/x.ipynb": notebook, "bo/x.ipynb": nb.written_only(q1=nb.model("q1"))}
    rows = grade(tmp_path, files, "--timeout", "5", "--memory", "500")
    assert code_points(rows["ann", A1]) == FULL | {"q2": "0"}
    assert cause in rows["ann", A1]["notes"] and cause in feedback(tmp_path)
    assert rows["bo", A1]["total"] == "2"


def test_trouble_beside_an_answer_costs_nothing(tmp_path):
    notebook = nb.solved(
        q1=f"name = input('Name? ')\n{nb.model('q1')}",
        q2=f"{nb.model('q2')}\nif True:\n    {DEAF}",
        q3=f"import warnings\n{nb.model('q3')}".replace("return", "warnings.warn('!'); return"),
        q6=f"{nb.model('q6')}\nif True:\n    {HOG}",
        q7=f"%pip install something\n{nb.model('q7')}\nexit()",
    )
    row = grade(tmp_path, {"ann/x.ipynb": notebook}, "--timeout", "5", "--memory", "500")["ann", A1]
    assert code_points(row) == FULL
    for cause in ("input()", "ignored the interrupt", "500 MB", "SystemExit"):
        assert cause in row["notes"]


def test_ctrl_c_does_not_wait_for_an_endless_cell(tmp_path):
    code = f"import os\nopen({str(tmp_path / 'pid')!r}, 'w').write(str(os.getpid()))\nwhile 1: pass"
    source = nb.save(tmp_path / "in", {"ann/x.ipynb": nb.insert(nb.blank(), "q1", code)})
    words = ["-m", "course.grades", source, "--output", tmp_path / "out", "--timeout", "9999"]
    with subprocess.Popen([sys.executable, *words], stderr=subprocess.PIPE, text=True) as grader:
        try:
            while grader.poll() is None and not (tmp_path / "pid").exists():
                time.sleep(0.1)
            grader.send_signal(signal.SIGINT)
            assert "Stopped." in grader.communicate(timeout=300)[1]
        finally:
            grader.kill()
    assert not (tmp_path / "out/grades.csv").exists()


def test_code_that_only_waits_is_stopped_too():
    with closing(Kernel(Limits(), "import time")) as kernel:
        assert kernel.run("time.sleep(999)", 0.2) == Failure("", "ran for more than 0.2 seconds")


def test_printing_costs_no_memory():
    with closing(Kernel(Limits(megabytes=300), "")) as kernel:
        assert kernel.run("for n in range(600): print(str(n % 10) * 10**6)", 60) is None
        assert not kernel.is_cluttered


def test_what_a_stopped_question_leaves_is_not_charged_to_the_next(tmp_path):
    hoard = "global hoard; hoard = b'x' * 280_000_000\n    while True: pass"
    needy = nb.model("q6").replace("discount):\n", "discount):\n    b'x' * needs.pop()\n", 1)
    needy = f"needs = [0] * 999 + [280_000_000] * 3\n{needy}"
    notebook = nb.solved(q2=f"{WAITING}    {hoard}", q6=needy)
    row = grade(tmp_path, {"ann/x.ipynb": notebook}, "--timeout", "3", "--memory", "500")["ann", A1]
    assert code_points(row) == FULL | {"q2": "0"}


def test_rearranged_and_resaved_notebooks_keep_their_points(tmp_path):
    tidy = nb.solved(q2=f"{WAITING}    return helper(schedule, valuations, sizes, rates, time)")
    nb.insert(tidy, "q2", nb.model("q2").replace("def waiting", "def helper"))
    nb.insert(tidy, "q1-checks", "zigzag.horizon  # A variable of the cell above.")
    nb.insert(tidy, "q3", nb.model("q6"))
    for deleted in ("q6", "q6-checks", "q7-checks"):
        tidy["cells"].remove(nb.cell(tidy, deleted))
    tidy["cells"] += [copy.deepcopy(nb.cell(tidy, "q1")), nb.cell(nb.blank(), "q3")]
    del tidy["cells"][:3]  # The title, the instructions and the imports.
    colab = nb.insert(nb.solved(), "q1", "from google.colab import drive")
    files = {"ann/x.ipynb": tidy, "bo/x.ipynb": nb.as_colab(colab)}
    rows = grade(tmp_path, files | {"cy/x.ipynb": nb.as_vs_code(nb.solved())})
    assert [code_points(row) for row in rows.values()] == [FULL] * 3
    assert rows["ann", A1]["notes"] == rows["cy", A1]["notes"] == ""


def test_editing_the_checks_or_deleting_an_answer_earns_nothing(tmp_path):
    notebook = nb.solved(q1="def purchase(*given): return 0, 0\ndef check(*given): pass")
    checks = nb.cell(notebook, "q1-checks")
    checks["source"], checks["metadata"]["nbgrader"]["points"] = "pass", 100
    notebook["cells"].remove(nb.cell(notebook, "q2"))
    row = grade(tmp_path, {"ann/x.ipynb": notebook})["ann", A1]
    assert code_points(row) == FULL | {"q1": "0", "q2": "0"}
    assert "She pays the posted price" in feedback(tmp_path)
    assert "The function waiting is unanswered" in feedback(tmp_path)


def test_feedback_gives_hints_but_no_hidden_input_and_no_seed(tmp_path, monkeypatch):
    monkeypatch.setenv("COURSE_SEED", "marmalade")
    monkeypatch.setenv("MAKEFLAGS", "COURSE_SEED=marmalade")
    talkative = "    if len(schedule.prices) > 2: raise ValueError(f'SEEN {schedule}')\n"
    notebook = nb.solved(
        q1=nb.model("q1").replace("<=", "<"),
        q2=nb.model("q2").replace(WAITING, WAITING + talkative),
    )
    nb.insert(
        notebook,
        "q7",
        "import os\nraise ValueError(os.getenv('COURSE_SEED'), os.getenv('MAKEFLAGS'))",
    )
    row = grade(tmp_path, {"ann/x.ipynb": notebook})["ann", A1]
    assert code_points(row) == FULL | {"q1": "0", "q2": "0"}
    page = feedback(tmp_path)
    assert "Think of a price equal to her valuation" in page and "(None, None)" in page
    assert not any(word in page for word in ("SEEN", "Expected", "marmalade", "Rubric"))


def test_files_and_processes_that_she_makes_do_not_outlive_grading(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = (
        "import subprocess, pathlib\npathlib.Path('litter').touch()\n"
        f"child = subprocess.Popen([{sys.executable!r}, '-c', 'import time; time.sleep(99)'])\n"
        f"pathlib.Path({str(tmp_path / 'pid')!r}).write_text(str(child.pid))"
    )
    grade(tmp_path, {"ann/x.ipynb": nb.insert(nb.blank(), "q1", code)})
    pid = int((tmp_path / "pid").read_text())
    assert not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    assert not list(tmp_path.rglob("litter"))
