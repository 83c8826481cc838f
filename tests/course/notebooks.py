"""Submissions for the tests, made from the students' copies as a student would make them."""

import base64
import copy
import csv
import html
import io
import json
import zipfile

import nbformat
from PIL import Image

from course._notebooks.assignments import load_assignments
from course.grades import main

A1, A2, A4 = "a1-monotonicity", "a2-markdowns", "a4-debiasing"


def blank(name=A1):
    return json.loads(json.dumps(load_assignments()[name].student_copy))


def solved(name=A1, **answers):
    """The model answers, but for those given by question: ``q1="..."``, or None for the stub."""
    notebook = blank(name)
    for question in load_assignments()[name].questions:
        if (answer := answers.get(question.key, question.solution)) is not None:
            cell(notebook, question.key)["source"] = answer
    return notebook


def written_only(name=A1, **answers):
    """A notebook with no code of her own, which is graded without a kernel."""
    code = {q.key: None for q in load_assignments()[name].questions if not q.is_written}
    return solved(name, **(code | answers))


def model(key, name=A1):
    return next(q.solution for q in load_assignments()[name].questions if q.key == key)


def cell(notebook, grade_id):
    labelled = (c for c in notebook["cells"] if "nbgrader" in c["metadata"])
    return next(c for c in labelled if c["metadata"]["nbgrader"]["grade_id"] == grade_id)


def insert(notebook, after, source, kind="code"):
    """Add a cell below the one with the grade id `after`."""
    index = notebook["cells"].index(cell(notebook, after)) + 1
    notebook["cells"].insert(index, {"cell_type": kind, "metadata": {}, "source": source})
    return notebook


def as_colab(notebook):
    """With Colab's format version and ids, and none of the cells' own metadata."""
    notebook = copy.deepcopy(notebook)
    notebook["nbformat_minor"] = 0
    notebook["metadata"] = {"colab": {"provenance": []}, "kernelspec": {"name": "python3"}}
    for index, item in enumerate(notebook["cells"]):
        item.pop("id", None)
        item["metadata"] = {"id": f"Xk3{index}", "colab": {"base_uri": "https://localhost:8080/"}}
        item["source"] = item["source"].splitlines(keepends=True)
    return notebook


def as_vs_code(notebook):
    """With a kernel that only her Windows machine has, and its line endings."""
    notebook = copy.deepcopy(notebook)
    notebook["metadata"]["kernelspec"] = {"name": "conda-env-pricing-py", "display_name": ".venv"}
    for item in notebook["cells"]:
        item["metadata"]["vscode"] = {"languageId": "python"}
        item["source"] = item["source"].replace("\n", "\r\n").splitlines(keepends=True)
    return notebook


def as_format_3(notebook):
    return json.loads(nbformat.writes(nbformat.from_dict(notebook), version=3))


def picture(colour, form="PNG"):
    stream = io.BytesIO()
    Image.new("RGB", (40, 30), colour).save(stream, form)
    return stream.getvalue()


def in_base_64(content):
    return base64.b64encode(content).decode()


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, encoded(content))
    return stream.getvalue()


def grade(tmp_path, batch, files, *options):
    """Grade a folder, or a zip if `batch` is named like one, and return the whole gradebook."""
    if batch.endswith(".zip"):
        save(tmp_path, {batch: zipped(files)})
    else:
        save(tmp_path / batch, files)
    main([str(tmp_path / batch), "--output", str(tmp_path / "out"), *map(str, options)])
    return read_rows(tmp_path / "out")


def marking_notebook(tmp_path, name=A1):
    """Return the cells under each heading of the marking notebook, such as "q4: ann"."""
    notebook = nbformat.read(tmp_path / f"out/marking/{name}.ipynb", 4)
    nbformat.validate(notebook)
    answers, cells = {}, []
    for item in notebook.cells:
        if item.source.startswith(("---\n\n### ", "## Question")):
            cells = answers.setdefault(html.unescape(item.source.partition("### ")[2]), [])
        else:
            cells.append(item)
    return {heading: cells for heading, cells in answers.items() if heading}


def encoded(content):
    return content if isinstance(content, bytes) else json.dumps(content).encode()


def save(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(encoded(content))
    return folder


def read_rows(output):
    with (output / "grades.csv").open(encoding="utf-8-sig", newline="") as stream:
        return {(row["student"], row["assignment"]): row for row in csv.DictReader(stream)}


def write_rows(output, rows):
    with (output / "grades.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, list({name: 0 for row in rows.values() for name in row}))
        writer.writeheader()
        writer.writerows(rows.values())
