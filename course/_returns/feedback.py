"""What each student gets back: her points, hints, and the instructor's comments."""

import re
from collections import Counter
from collections.abc import Iterable
from html import escape, unescape
from pathlib import Path

from .._notebooks.assignments import Assignment
from .._records.gradebook import AWAITING, Row

_MARKED = "Marked by your instructor."
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; }}
body {{ max-width: 48rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }}
table {{ border-collapse: collapse; width: 100%; }}
th, td {{ border-bottom: 1px solid #8886; padding: .4rem; text-align: left; vertical-align: top; }}
td:nth-child(2) {{ white-space: nowrap; }}
.comment {{ white-space: pre-wrap; }}
</style>
<h1>{title}</h1>
{body}
</html>
"""


def feedback_page(row: Row, assignment: Assignment | None, faults: dict[str, str]) -> str:
    title = escape(_title(assignment))
    return _PAGE.format(title=title, body=_body(row, assignment, faults))


def feedback_cell(row: Row, assignment: Assignment | None, faults: dict[str, str]) -> str:
    """Return the same as the text of a notebook's cell: one block of HTML, with no blank line."""
    body = _body(row, assignment, faults)
    return f"<div><h1>Feedback: {escape(_title(assignment))}</h1>\n{body}</div>"


def feedback_paths(folder: Path, rows: Iterable[Row]) -> dict[tuple[str, str], Path]:
    """Return ``<student>/<assignment>.html``, with her id added if her name alone will not do."""
    rows = list(rows)
    # On macOS, two names that differ only in case are one folder.
    counts = Counter((row.student.casefold(), row.assignment) for row in rows)
    paths = {}
    for row in rows:
        safe = _safe(row.student)
        is_fit = safe == row.student and counts[safe.casefold(), row.assignment] == 1
        name = safe if is_fit else f"{safe} {row.student_id}"
        paths[row.key] = folder / name / f"{_safe(row.assignment)}.html"
    return paths


def faults_in(page: str) -> dict[str, str]:
    """Read the hints back from a page of feedback."""
    lines = re.findall(r"<tr><td>(\d+)\. [^<]*</td><td>[^<]*</td><td>([^<]*)", page)
    return {f"q{n}": unescape(remark).removeprefix(_MARKED).strip() for n, remark in lines}


def as_html(text: str) -> str:
    return escape(text, quote=False).replace("\n", "<br>")


def _safe(name: str) -> str:
    return re.sub(r"[^\w ().,'-]", "_", name)[:60].strip(". ")


def _title(assignment: Assignment | None) -> str:
    return assignment.title if assignment else "Your submission"


def _body(row: Row, assignment: Assignment | None, faults: dict[str, str]) -> str:
    body = [f"<p>{escape(row.student)}</p>"]
    if assignment and row.has_total:
        so_far = " so far" if row.status == AWAITING else ""
        body.append(f"<p><strong>{row.total:g} of {assignment.points} points{so_far}</strong></p>")
        body.append("<table><tr><th>Question</th><th>Points</th><th>Remarks</th></tr>")
        for question in assignment.questions:
            points = row.points.get(question.key, 0)
            score = AWAITING if points is None else f"{points:g} of {question.points}"
            remark = faults.get(question.key, "")
            if question.is_written:
                remark = "Not answered." if row.automatic.get(question.key) == 0 else ""
            if question.key in row.entered:
                # Part marks for code still deserve the hint.
                hint = "" if question.is_written or points == question.points else remark
                remark = f"{_MARKED} {hint}".strip()
            remark = f"{remark}\n{row.remarks.get(question.key, '')}".strip()
            body.append(_line(f"{question.key[1:]}. {question.title}", score, remark))
        if row.adjustment:
            body.append(_line("Adjustment", f"{row.adjustment:+g}", "Made by your instructor."))
        body.append("</table>")
    else:
        body.append("<p><strong>Not graded</strong></p>")
    if row.comment:
        body.append(f'<h2>From your instructor</h2><p class="comment">{as_html(row.comment)}</p>')
    if row.notes:
        body.append(f"<h2>About your file</h2><p>{as_html(row.notes)}</p>")
    return "\n".join(body)


def _line(*cells: str) -> str:
    return "<tr>" + "".join(f"<td>{as_html(cell)}</td>" for cell in cells) + "</tr>"
