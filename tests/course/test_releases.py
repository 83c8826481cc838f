"""Whole output folders, as the commands of releases 1.0 and 1.1 left them, go on working.

Each zip has a Canvas download, its class list, and the folder `out`, in which Ida is marked. Zoë
sent a photograph with her notebook, and Cy only a PDF. In 1.1, Ida sent a photograph later too.
"""

import shutil
import zipfile
from pathlib import Path

import pytest

from course._notebooks.assignments import load_assignments
from course._records.folder import Folder
from course._records.gradebook import fingerprint
from course.grades import main
from course.marking._desk import Change, Desk
from tests.course import notebooks as nb
from tests.course.notebooks import A1
from tests.course.sites import records, unzipped

HINT = "A visible check failed."


@pytest.fixture(params=["1.0", "1.1", "1.1 without its cache"])
def release(request, tmp_path):
    with zipfile.ZipFile(Path(__file__).parent / f"data/output-{request.param[:3]}.zip") as archive:
        archive.extractall(tmp_path)
    if "without" in request.param:
        shutil.rmtree(tmp_path / "out/.cache")
    return request.param[:3]


def answers(tmp_path, key):
    desk = Desk(Folder(tmp_path / "out"), load_assignments())
    sheet = desk.sheet(A1, key, hide_names=False)["answers"]
    return desk, {answer["name"][-3:-1]: answer for answer in sheet}


def has_picture(tmp_path, answer, colour):
    name = f"{fingerprint(nb.picture(colour))}.png"
    is_stored = (tmp_path / "out/marking/files" / name).read_bytes() == nb.picture(colour)
    return is_stored and name in answer["html"] + answer["more"]


def ida(tmp_path):
    return next(row for key, row in nb.read_rows(tmp_path / "out").items() if "(31)" in key[0])


def test_marks_comments_answers_and_hints_are_all_there(tmp_path, release):
    before = ida(tmp_path)
    desk, fourth = answers(tmp_path, "q4")
    hers = fourth["31"]
    assert (
        hers["mark"] == "1.5"
        and "It falls." in hers["html"]
        and "It rises." in fourth["32"]["html"]
    )
    assert has_picture(tmp_path, hers, "red")
    if release == "1.1":
        fifth = answers(tmp_path, "q5")[1]
        assert hers["comment"] == "Say why." and "Open the .pdf" in fifth["33"]["html"]
        assert has_picture(tmp_path, fifth["31"], "green") and has_picture(
            tmp_path, fifth["32"], "blue"
        )
    desk.save(Change(A1, "q4", hers["student"], hers["version"], "mark", "2", ["1.5"]))
    assert {name: ida(tmp_path)[name] for name in before} == before | {"q4": "2", "total": "7"}
    (page,) = (tmp_path / "out/feedback").glob("*(31)/*.html")
    (sent,) = (
        t
        for n, t in unzipped((tmp_path / f"out/upload/{A1}-feedback.zip").read_bytes()).items()
        if "_31_" in n
    )
    for text in (page.read_text("utf-8"), sent):
        assert "7 of 20" in text and "Très bien." in text and HINT in text


def test_a_resubmission_keeps_what_came_before(tmp_path, release):
    files = {"roeida_31_9009_a1.ipynb": nb.written_only(q4="New.", q5=None)}
    nb.grade(tmp_path, "again", files | {"ngzoë_32_9010_a1.ipynb": nb.blank()})
    fifth = answers(tmp_path, "q5")[1]
    assert fifth["31"]["mark"] == "3" and "By induction." in fifth["31"]["html"]
    assert has_picture(tmp_path, fifth["31"], "red")
    assert release == "1.0" or has_picture(tmp_path, fifth["32"], "blue")


def test_a_grade_that_was_uploaded_is_ours_to_change_and_an_appeal_is_not(tmp_path, release):
    rows = nb.read_rows(tmp_path / "out")
    rows[ida(tmp_path)["student"], A1]["q5"] = "2"
    nb.write_rows(tmp_path / "out", rows)
    export = (tmp_path / "class.csv").read_text("utf-8").replace("iroe,Monday,", "iroe,Monday,6.50")
    options = ["--class-list", nb.save(tmp_path, {"new.csv": export.encode()}) / "new.csv"]
    main(list(map(str, ["--output", tmp_path / "out", "--column", "Assignment 1", *options])))
    path = tmp_path / f"out/upload/{A1}-grades.csv"
    # Release 1.0 made no files for the site, so the 6.50 is somebody else's.
    sent = [row["Assignment 1 (70)"] for row in records(path.read_bytes())] if path.exists() else []
    assert sent == (["5.50"] if release == "1.1" else [])


@pytest.mark.slow
def test_the_same_command_gives_the_same_grades(tmp_path, release, monkeypatch):
    monkeypatch.delenv("COURSE_SEED", raising=False)
    before = ida(tmp_path)
    options = ["--class-list", tmp_path / "class.csv"] * (release == "1.1")
    main(list(map(str, [tmp_path / "week.zip", "--output", tmp_path / "out", *options])))
    for name in ("q1", "q2", "q4", "q5", "total", "comment", "my notes"):
        assert ida(tmp_path)[name] == before[name]
    fifth = answers(tmp_path, "q5")[1]
    assert fifth["32"]["html"].count("<img") == 1 and "Open the .pdf" in fifth["33"]["html"]
