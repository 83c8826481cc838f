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
from collections.abc import Mapping

import nbformat
from nbformat.v4 import new_markdown_cell, new_notebook

from .._intake.matching import people_of
from .._notebooks.assignments import Assignment
from .._people import sites
from .._people.class_list import ClassList, Person
from .._people.table import heading
from .._records.folder import Reasons
from .._records.gradebook import Row
from .columns import full_marks
from .feedback import feedback_cell, feedback_page
from .offers import Offer

# In the order in which Canvas's importer wants them.
_CANVAS_IDENTITY = (
    *("student", "lastname", "firstname", "id"),
    *("sis user id", "sis login id", "integration id", "root account", "section"),
)


def grades_file(class_list: ClassList, column: int, offers: Mapping[Person, Offer]) -> bytes:
    """Return the rows of the students who get a grade.

    Canvas takes every cell in a file, a blank or full marks too, as the new value. So it gets only
    the columns that say who she is, and this one.
    """
    header, is_canvas = class_list.table.rows[0], class_list.site == "canvas"
    headings = [heading(cell) for cell in header]
    who = [headings.index(title) for title in _CANVAS_IDENTITY if title in headings]
    kept = [*who, column] if is_canvas else range(len(header))
    point = "," if "," in full_marks(class_list, column) else "."
    text = io.StringIO()
    is_semicolon = is_canvas and class_list.table.delimiter == ";"
    writer = csv.writer(text, delimiter=";" if is_semicolon else ",")
    writer.writerow(header[n].strip() for n in kept)
    for person, offer in offers.items():
        cells = list(class_list.table.rows[person.line])
        cells[column] = f"{offer.grade:.2f}".replace(".", point)
        if offer.comment and (at := class_list.column("comment")):
            cells[at] = offer.comment
        writer.writerow(cells[n] for n in kept)
    mark = codecs.BOM_UTF8 if class_list.content.startswith(codecs.BOM_UTF8) else b""
    return mark + text.getvalue().encode()


def feedback_zip(
    class_list: ClassList | None,
    assignment: Assignment,
    rows: list[Row],
    reasons: Mapping[tuple[str, str], Reasons],
) -> tuple[bytes, list[str]]:
    """Return a zip of feedback, empty if no site would take any, and the students left out."""
    files, name = {}, f"feedback-{assignment.name}.html"
    rows = [row for row in rows if not row.is_held and (row.file or row.is_touched)]
    left_out = []
    for row in rows:
        upload, faults = reasons[row.key].upload_name, reasons[row.key].faults
        is_canvas = sites.canvas(upload) and not sites.moodle(upload)
        if folder := _moodle_folder(class_list, row, upload):
            files[f"{folder}/{name}"] = feedback_page(row, assignment, faults).encode()
        elif is_canvas and upload.lower().endswith(".ipynb"):
            # Canvas gives the file the name of her upload, so it has to be of the same kind.
            cell = new_markdown_cell(feedback_cell(row, assignment, faults), id="feedback")
            files[upload] = nbformat.writes(new_notebook(cells=[cell])).encode()
        elif is_canvas and upload.lower().endswith(".zip"):
            files[upload] = _zipped({name: feedback_page(row, assignment, faults).encode()})
        else:
            left_out.append(row.student)
    return _zipped(files) if files else b"", left_out


def _moodle_folder(class_list: ClassList | None, row: Row, upload: str) -> str:
    """Return the folder in which Moodle looks for a row's feedback, or "" if that is not known."""
    owner = sites.moodle(upload)
    name, number = (owner.name, owner.number) if owner else ("", "")
    # For teams it wants the group's number, which only the download gives.
    if class_list and class_list.site == "moodle" and not any(p.group for p in class_list.people):
        people = people_of(class_list, row)
        name, number = (people[0].name, people[0].number) if people else ("", "")
    # It finds the number after the first underscore. Before 4.1 it needs the last one too.
    plain = re.sub(r"[_/:\\]", " ", name)
    return f"{plain}_{number}_assignsubmission_file_" if number else ""


def _zipped(files: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            # With a fixed date, the same feedback makes the same zip.
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()
