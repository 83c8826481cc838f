"""Adds "Check yourself" to each chapter of the site, from the bank of questions."""

import json
import sys
from html import escape

from docutils import nodes
from sphinx.application import Sphinx

from course.questions import BANK, TOLERANCE, Problem, Question, shown

from ..source.pages import pages

_ID = "check-yourself"


def connect(app: Sphinx) -> None:
    # Before the page's contents are collected.
    app.connect("doctree-read", _add_section, priority=400)
    app.connect("doctree-resolved", _leave_out_of_print)


def _add_section(app: Sphinx, doctree: nodes.document) -> None:
    chapter = next((page.chapter for page in pages() if page.name == app.env.docname), None)
    questions = [question for question in BANK if question.chapter == chapter]
    for exercises in list(doctree.findall(nodes.section)):
        if questions and "exercises" in exercises["ids"]:
            section = nodes.section("", nodes.title("", "Check yourself"), ids=[_ID])
            section += nodes.raw("", _html(questions), format="html")
            exercises.parent.insert(exercises.parent.index(exercises), section)
    for question in questions:
        for module in (question.pose.__module__, Problem.__module__, __name__):
            app.env.note_dependency(str(sys.modules[module].__file__))


def _leave_out_of_print(app: Sphinx, doctree: nodes.document, _name: str) -> None:
    if app.builder.format != "html":
        for section in list(doctree.findall(nodes.section)):
            if _ID in section["ids"]:
                section.parent.remove(section)


def _html(questions: list[Question]) -> str:
    return (
        "<p>You need a pencil and a calculator. Three significant figures are enough.</p>"
        + "".join(map(_form, questions))
    )


def _form(question: Question) -> str:
    """The first draw, which a page without scripts shows too, and all the draws as data."""
    draws = [
        {
            "text": _for_the_site(problem.text),
            "working": _for_the_site(problem.working),
            "answer": problem.answer,
            "shown": shown(problem.answer),
            "mistakes": [[value, _for_the_site(why)] for value, why in problem.mistakes],
        }
        for problem in question.public
    ]
    data = json.dumps({"draws": draws, "isShare": question.is_share, "tolerance": TOLERANCE})
    data = data.replace("<", "\\u003c")
    name, title = f"question-{question.name.replace('_', '-')}", escape(question.title)
    return f"""
        <form class="question" id="{name}" aria-label="{title}">
          <p class="title">{title}</p>
          <div class="text" aria-live="polite">{draws[0]["text"]}</div>
          <p class="controls" hidden>
            <label>Your answer <input name="answer" autocomplete="off" size="10"></label>
            <button>Check</button> <button type="button" name="fresh">New numbers</button>
          </p>
          <div class="verdict" role="status"></div>
          <details>
            <summary aria-label="Show the working: {title}">Show the working</summary>
            <div>{draws[0]["working"]}</div>
          </details>
          <script type="application/json">{data}</script>
        </form>"""


def _for_the_site(html: str) -> str:
    """The site's MathJax sets only what has this class."""
    return html.replace('class="math inline"', 'class="math notranslate nohighlight"')
