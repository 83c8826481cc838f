"""The students' copies, and whether each question's checks tell right from wrong."""

import re

import nbformat
import numpy as np
import pytest
from nbgrader.nbgraderformat import MetadataValidator

import pool_pricing as pp
from course._notebooks.assignments import load_assignments, read_assignment
from course._running.autograde import check_program, hidden_program
from course.release import write_student_copies
from tests.course.answers import MISTAKES, OTHER_METHODS

ASSIGNMENTS = load_assignments()
CODE_QUESTIONS = [
    pytest.param(assignment, question, id=f"{assignment.name}-{question.key}")
    for assignment in ASSIGNMENTS.values()
    for question in assignment.questions
    if not question.is_written
]


def define(assignment, answers):
    namespace = {}
    exec(f"{assignment.setup}\n{answers}", namespace)
    return namespace


def run_checks(assignment, question, answers, *seeds):
    namespace = define(assignment, answers)
    exec(check_program(assignment, question, question.visible), namespace)
    for seed in seeds:
        exec(hidden_program(assignment, question, seed), namespace)


def model_answers(assignment):
    return "\n".join(q.solution for q in assignment.questions if not q.is_written)


def test_copies_are_valid_for_jupyter_and_nbgrader(tmp_path):
    paths = write_student_copies(tmp_path / "new")
    assert [path.name for path in paths] == [f"{name}.ipynb" for name in ASSIGNMENTS]
    assert len(paths) == 9
    for path in paths:
        notebook = nbformat.read(path, 4)
        nbformat.validate(notebook)
        MetadataValidator().validate_nb(notebook)
        assert sum(c.metadata.get("nbgrader", {}).get("points", 0) for c in notebook.cells) == 20
        assert "20 points" in notebook.cells[0].source


@pytest.mark.parametrize("assignment", ASSIGNMENTS.values(), ids=ASSIGNMENTS)
def test_copies_hold_no_solution_rubric_or_hidden_check(assignment):
    cells = assignment.student_copy.cells
    text = "\n".join(cell.source for cell in cells)
    assert not re.search(r"SOLUTION|HIDDEN|Rubric|```|:::|\+\+\+", text)
    by_id = {c.metadata.nbgrader.grade_id: c.source for c in cells if "nbgrader" in c.metadata}
    for question in assignment.questions:
        if question.is_written:
            assert by_id[question.key] == "*Write your answer here.*"
            rubric = question.solution.partition("**Rubric.**")[2]
            assert len(re.findall(r"1\s+point\s+for", rubric)) == question.points
        else:
            stub = r"def \w+\(.*\):\n    # YOUR CODE HERE\n    raise NotImplementedError\(\)"
            assert re.fullmatch(stub, by_id[question.key])
            rest = by_id[f"{question.key}-checks"].removeprefix(question.visible).strip()
            assert "only part of the grade" in rest
            assert all(line.startswith('print("') for line in rest.splitlines())


def test_the_seed_changes_the_hidden_inputs():
    assignment = ASSIGNMENTS["a1-monotonicity"]
    question = assignment.questions[0]

    def inputs(seed):
        spy = f"{question.solution}\nreal, seen = purchase, []\n"
        spy += "def purchase(*given): seen.append(repr(given)); return real(*given)"
        namespace = define(assignment, spy)
        exec(hidden_program(assignment, question, seed), namespace)
        return namespace["seen"]

    assert inputs("spring") == inputs("spring")
    assert not set(inputs("spring")) & set(inputs("autumn"))


@pytest.mark.parametrize(
    ("text", "replacement", "message"),
    [
        ("One customer (2 points)", "One customer", "should read '## Question 1"),
        ("One customer (2 points)", "One customer (1.5 points)", "a whole number of points"),
        ("+++\n\n## Question 1", "## Question 1", "Question 1.* put a line '\\+\\+\\+' above"),
        ("+++\n\n## Question 5", "## Question 5", "Question 5.* put a line '\\+\\+\\+' above"),
        ("### END HIDDEN TESTS", "", "question 1 needs either"),
        ("    ### BEGIN SOLUTION", "", "question 1 needs one cell"),
    ],
)
def test_a_faulty_source_is_refused_rather_than_leaked(
    tmp_path, request, text, replacement, message
):
    source = request.config.rootpath / "course/assignments/a1-monotonicity.md"
    (tmp_path / "mine.md").write_text(
        source.read_text("utf-8").replace(text, replacement, 1), "utf-8"
    )
    with pytest.raises(ValueError, match=f"mine.md: .*{message}"):
        read_assignment(tmp_path / "mine.md")


@pytest.mark.parametrize(("assignment", "question"), CODE_QUESTIONS)
def test_an_empty_answer_fails_both_kinds_of_check(assignment, question):
    cells = assignment.student_copy.cells
    (stub,) = (c.source for c in cells if c.source.startswith(f"def {question.functions[0]}("))
    refusals = (NotImplementedError, AssertionError, AttributeError, TypeError, ValueError)
    for answer in (stub, stub.replace("raise NotImplementedError()", "pass")):
        for program in (
            check_program(assignment, question, question.visible),
            hidden_program(assignment, question, "autumn"),
        ):
            with pytest.raises(refusals):
                exec(program, define(assignment, answer))


@pytest.mark.slow
@pytest.mark.parametrize(("assignment", "question"), CODE_QUESTIONS)
def test_the_model_answer_keeps_its_points_under_any_course_seed(assignment, question):
    run_checks(assignment, question, model_answers(assignment), "", "winter", "Été 2031")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "key", "printed", "quoted"),
    [
        (
            "a2-markdowns",
            "q7",
            ["[0.02 0.34 0.29 0.35]", "[0.14 0.29 0.43 0.14]", "loses 2.0%", "loses 1.1%"],
            ["(0.02, 0.34, 0.29, 0.35)", "(0.14, 0.29, 0.43, 0.14)", "2.0% and 1.1%"],
        ),
        (
            "a5-learn-then-earn",
            "q2",
            ["0.68 [607,", "18, 120]", "0.21 [223,", " 13,", "3208]"],
            ["607 to 18", "120 at", "0.68", "223 to 13", "3,208", "0.21"],
        ),
        (
            "a7-stock-and-sales",
            "q7",
            [
                "rate 0.030",
                "[22.  6.] days: 286",
                "rate 0.018",
                "days: 256",
                "rate 0.052",
                "days: 249",
                "0.006: your plan earns 315",
                "0.055: your plan earns 179",
            ],
            [
                "22 days",
                "28,600",
                "0.018 against 0.030",
                "3,000",
                "0.052",
                "3,700",
                "0.006 to 0.055",
                "31,500 and 17,900",
            ],
        ),
        (
            "a8-price-of-asking",
            "q7",
            ["[0.5 0.5 0.5], worst case 0.50", "[0.5  0.99 1.  ], worst case 1.00"],
            ["0.50 throughout", "0.99 or 1.00"],
        ),
        (
            "a9-coffee",
            "q7",
            ["[0.45 0.56]", "[0.16 0.92]", "324 usable"],
            ["0.45 to 0.56", "0.16 to\n0.92", "324"],
        ),
    ],
)
def test_a_model_answer_quotes_what_its_cell_prints(capsys, name, key, printed, quoted):
    assignment = ASSIGNMENTS[name]
    (question,) = (q for q in assignment.questions if q.key == key)
    sources = [cell.source for cell in assignment.student_copy.cells]
    given = sources[sources.index(question.prompt) + 1]
    define(assignment, f"{model_answers(assignment)}\n{given}")
    output = capsys.readouterr().out
    assert [text for text in printed if text not in output] == []
    assert [text for text in quoted if text not in question.solution] == []


@pytest.mark.parametrize("rate", [0.05, 1, 30])
@pytest.mark.parametrize("refill", [0, 0.3, 20])
def test_both_schedules_that_the_coffee_rubric_accepts_keep_the_guarantee(rate, refill):
    assignment, valuations = ASSIGNMENTS["a9-coffee"], np.array([10.0, 6, 1])
    revenue = define(assignment, model_answers(assignment))["coffee_revenue"]
    markdown = pp.competitive_markdown(valuations, horizon=2)
    for schedule in markdown.schedule, pp.valley_calendar(valuations, rate, refill, 2).schedule:
        for value in valuations:
            most = revenue(pp.Schedule([value], [2]), [value], [1], rate, refill)
            assert revenue(schedule, [value], [1], rate, refill) / most > markdown.ratio - 1e-9


@pytest.mark.slow
@pytest.mark.parametrize(("assignment", "question"), CODE_QUESTIONS)
def test_another_right_method_keeps_its_points(assignment, question):
    assert f"def {question.functions[0]}(" in OTHER_METHODS[assignment.name]
    run_checks(assignment, question, OTHER_METHODS[assignment.name], "autumn", "spring")


@pytest.mark.slow
@pytest.mark.parametrize(("assignment", "question"), CODE_QUESTIONS)
def test_a_plausible_mistake_fails_the_hidden_checks(assignment, question):
    for text, replacement in MISTAKES[assignment.name][question.key]:
        assert question.solution.count(text) == 1
        mistake = question.solution.replace(text, replacement)
        namespace = define(assignment, f"{model_answers(assignment)}\n{mistake}")
        with pytest.raises((AssertionError, ValueError)):
            exec(hidden_program(assignment, question, "autumn"), namespace)
