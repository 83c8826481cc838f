"""Grades and feedback in the forms that Canvas and Moodle take back.

They follow lib/gradebook_importer.rb and `infer_comment_context_from_filename` in
instructure/canvas-lms, and mod/assign/feedback/offline/importgradeslib.php and
mod/assign/feedback/file/importziplib.php in moodle/moodle.
"""

import codecs
import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Mapping

import nbformat
from nbformat.v4 import new_markdown_cell, new_notebook

from .._intake.matching import rows_by_person
from .._notebooks.assignments import Assignment
from .._people import sites
from .._people.class_list import ClassList
from .._people.names import words
from .._records.folder import Reasons
from .._records.gradebook import Row
from .feedback import as_html, feedback_cell, feedback_page

_CANVAS_COLUMN = re.compile(r"(.*) \((\d+)\)")
_NUMBERED = re.compile(r"\b(?:assignment|homework|hw|a|problem set|pset|ps) ?0*(\d+)\b")


def canvas_column(class_list: ClassList, assignment: Assignment, wanted: str) -> int:
    """Return the index of the assignment's column, by the words `wanted` or else by its title."""
    header = [cell.strip() for cell in class_list.table.rows[0]]
    columns = {
        index: match
        for index, heading in enumerate(header)
        if (match := _CANVAS_COLUMN.fullmatch(heading))
        if not re.search(r"(Current|Final|Override) (Score|Points|Grade)", heading)
    }
    titles = {index: " ".join(words(match[1])) for index, match in columns.items()}
    if wanted:
        found = [n for n, match in columns.items() if wanted in (match[0], match[2])]
        found = found or [n for n in columns if words(wanted) == titles[n].split()]
    else:
        ours = [" ".join(words(name)) for name in (assignment.name, assignment.title)]
        ours.append(" ".join(words(assignment.title.rpartition(":")[2])))
        found = [n for n in columns if any(f" {name} " in f" {titles[n]} " for name in ours)]
        number = _NUMBERED.findall(ours[1])[:1]
        found = found or [n for n in columns if number and _NUMBERED.findall(titles[n]) == number]
    if len(found) != 1:
        choices = ", ".join(repr(match[0]) for match in columns.values()) or "it has none"
        raise ValueError(
            f"no single column of the class list is {repr(wanted) if wanted else assignment.name}. "
            f"Name one with --column (for make, COLUMN=...): {choices}."
        )
    return found[0]


def filled_in(
    class_list: ClassList, assignment: Assignment, rows: list[Row], wanted: str
) -> tuple[bytes, list[str]]:
    """Return the class list with the finished totals in it, and what the instructor should know."""
    table = [list(cells) for cells in class_list.table.rows]
    is_canvas = class_list.site == "canvas"
    column = canvas_column(class_list, assignment, wanted) if is_canvas else _grade(class_list)
    stated = _most(class_list, column)
    most = float(stated.replace(",", ".")) if stated else 0
    cautions = []
    if most and most != assignment.points:
        cautions.append(f"the site marks out of {most:g}, so the totals were scaled to that.")
    left, unchecked = Counter[str](), []
    for person, (row, *rivals) in rows_by_person(class_list, rows).items():
        cells = table[person.line]
        if rivals:
            cautions.append(f"{person.student} has several rows, so no grade; delete all but one.")
        elif row.status != "complete":
            left[row.status] += 1
        elif cells[column].strip().upper() in ("EX", "N/A"):
            left["excused on the site"] += 1
        else:
            grade = row.total * (most / assignment.points if most else 1)
            # Moodle passes over a grade outside its range without a word.
            allowed = max(0, grade if is_canvas or not most else min(grade, most))
            if allowed != grade:
                cautions.append(f"{person.student}'s grade of {grade:g} was sent as {allowed:g}.")
            cells[column] = f"{allowed:.2f}".replace(".", "," if "," in stated else ".")
            if row.review:
                unchecked.append(person.student)
            if row.comment and not is_canvas and (at := class_list.column("comment")):
                cells[at] = f"<p>{as_html(row.comment)}</p>"
    if unchecked:
        cautions.append(f"these grades were filled in, but await a review: {'; '.join(unchecked)}.")
    if left:
        counts = ", ".join(f"{count} {status}" for status, count in sorted(left.items()))
        cautions.append(f"no grade was filled in for these: {counts}.")
    text = io.StringIO()
    delimiter = ";" if is_canvas and class_list.table.delimiter == ";" else ","
    csv.writer(text, delimiter=delimiter).writerows(table)
    mark = codecs.BOM_UTF8 if class_list.content.startswith(codecs.BOM_UTF8) else b""
    return mark + text.getvalue().encode(), cautions


def feedback_zip(
    class_list: ClassList | None,
    assignment: Assignment,
    rows: list[Row],
    reasons: Mapping[tuple[str, str], Reasons],
) -> tuple[bytes, list[str]]:
    """Return a zip of feedback, empty if no site would take any, and the students left out."""
    files, name = {}, f"feedback-{assignment.name}.html"
    rows = [row for row in rows if row.key in reasons and (row.file or row.is_touched)]
    sent = set()
    if class_list and class_list.site == "moodle":
        for person, (row, *rivals) in rows_by_person(class_list, rows).items():
            if not rivals:
                page = feedback_page(row, assignment, reasons[row.key].faults)
                files[f"{_moodle_folder(person.name, person.number)}/{name}"] = page.encode()
                sent.add(row.key)
    for row in rows:
        upload, faults = reasons[row.key].upload_name, reasons[row.key].faults
        if row.site == "canvas" and upload.lower().endswith(".ipynb"):
            # Canvas gives the file the name of her upload, so it has to be of the same kind.
            cell = new_markdown_cell(feedback_cell(row, assignment, faults), id="feedback")
            files[upload] = nbformat.writes(new_notebook(cells=[cell])).encode()
        elif row.site == "canvas" and upload.lower().endswith(".zip"):
            files[upload] = _zipped({name: feedback_page(row, assignment, faults).encode()})
        elif not class_list and (owner := sites.moodle(upload)) and owner.number:
            page = feedback_page(row, assignment, faults)
            files[f"{_moodle_folder(owner.name, owner.number)}/{name}"] = page.encode()
        else:
            continue
        sent.add(row.key)
    return _zipped(files) if files else b"", [row.student for row in rows if row.key not in sent]


def _grade(class_list: ClassList) -> int:
    column = class_list.column("grade")
    if column is None or class_list.column("most") is None:
        raise ValueError("the worksheet has no maximum grade; have Moodle grade it in points.")
    return column


def _most(class_list: ClassList, column: int) -> str:
    """Return the site's full marks as it writes them, or "" if it does not say."""
    rows = class_list.table.rows
    if class_list.site == "canvas":
        stated = [row[column] for row in rows if "Points Possible" in row[0]]
    else:
        stated = [rows[class_list.people[0].line][class_list.column("most") or 0]]
    text = "".join(stated).strip()
    if text and not re.fullmatch(r"\d+([.,]\d+)?", text):
        raise ValueError(f"the class list gives {text!r} as full marks; download it again.")
    return text


def _moodle_folder(name: str, number: str) -> str:
    # Moodle finds the number after the first underscore. Before 4.1 it needs the last one too.
    plain = re.sub(r"[_/:\\]", " ", name)
    return f"{plain}_{number}_assignsubmission_file_"


def _zipped(files: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()
