"""'Check yourself', answered as a student would, and the quiz's pages."""

import re

import pytest

from course import quiz
from course.questions import BANK, shown

from .visiting import DESKTOP, PHONE, assert_mathematics_is_typeset, visit

pytestmark = pytest.mark.browser
QUESTIONS = {question.name: question for question in BANK}


@pytest.fixture(scope="module")
def view(browser, site):
    with visit(browser, (site / "book/03-revenue-formula.html").as_uri(), **DESKTOP) as view:
        yield view


def answer(form, typed):
    form.get_by_label("Your answer").fill(typed)
    form.get_by_label("Your answer").press("Enter")
    return form.get_by_role("status").inner_text()


def posed(view, name):
    return view.get_by_role("form", name=QUESTIONS[name].title), QUESTIONS[name].public[0]


def test_an_amount_is_read_as_people_write_it(view):
    form, problem = posed(view, "two_price_revenue")
    whole, cents = f"{problem.answer:,.0f}", f"{problem.answer:,.2f}"
    continental = cents.translate(str.maketrans(",.", ".,"))
    for typed in (
        whole,
        cents,
        continental,
        whole.replace(",", " "),
        f" £{whole} ",
        f"{problem.answer:.2e}",
    ):
        assert answer(form, typed).startswith("Right"), typed
    assert "not a percentage" in answer(form, "35%")
    for typed in ("", "lots", "1,23,4", "1/0", "<img src=x>", "3 4"):
        assert answer(form, typed).startswith("Type one number"), typed


def test_a_share_is_read_as_people_write_it(view):
    form, problem = posed(view, "pays_the_last_price")
    plain, percent = f"{problem.answer:.3f}", f"{100 * problem.answer:.1f}"
    for typed in (
        plain,
        plain[1:],
        plain.replace(".", ","),
        f"{percent}%",
        f"{percent} %",
        f"{percent}/100",
    ):
        assert answer(form, typed).startswith("Right"), typed
    assert answer(form, f"-{plain}").startswith("Not")


def test_it_asks_what_an_unclear_number_means(view):
    for name, typed in (
        ("pays_the_last_price", lambda x: f"{100 * x:.1f}"),
        ("two_price_revenue", lambda x: f"{x:,.0f}".replace(",", ".")),
    ):
        form, problem = posed(view, name)
        assert answer(form, typed(problem.answer)).startswith("Which do you mean?")
        form.get_by_role("status").get_by_role("button").last.click()
        assert form.get_by_role("status").inner_text().startswith("Right")


def test_a_tempting_mistake_is_named_and_the_answer_is_not(view):
    form, problem = posed(view, "two_price_revenue")
    said = answer(form, shown(problem.mistakes[0][0]))
    assert "cannot buy again" in said and shown(problem.answer) not in said
    assert "keep more digits" in answer(form, str(1.02 * problem.answer))


def test_fresh_numbers_replace_the_question_and_its_working(browser, site):
    with visit(browser, (site / "book/03-revenue-formula.html").as_uri(), **PHONE) as view:
        form, first = posed(view, "two_price_revenue")
        second, working = QUESTIONS["two_price_revenue"].public[1], form.locator("details > div")
        assert not working.is_visible()
        form.get_by_text("Show the working").tap()
        assert working.is_visible() and answer(form, shown(first.answer)).startswith("Right")
        form.get_by_role("button", name="New numbers").tap()
        assert not working.is_visible() and not form.get_by_role("status").inner_text()
        assert re.match(rf"{second.given['n1']} customers", form.locator(".text").inner_text())
        assert answer(form, shown(second.answer)).startswith("Right")
        form.get_by_text("Show the working").tap()
        view.evaluate("MathJax.startup.promise.then(() => {})")
        assert_mathematics_is_typeset(view)
        assert view.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_quiz_on_the_whole_book_is_typeset_from_disk(browser, tmp_path):
    for path in quiz.write_quiz(quiz.draw_papers(BANK, 1, "a"), "Quiz", tmp_path):
        with visit(browser, path.as_uri(), **DESKTOP) as view:
            assert view.locator(".math").count() > 30
            assert view.locator(".math:not(:has(svg)), [data-mjx-error]").count() == 0
