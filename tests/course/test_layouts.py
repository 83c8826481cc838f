"""Who the student is: decided from the whole batch, or not at all. No kernel starts here."""

import random

import pytest

from course._intake.layout import Found, Layout
from course._notebooks.assignments import load_assignments
from course._people.names import Names
from course._records.files import File
from tests.course import notebooks as nb
from tests.course.notebooks import A1


def owners(paths, forced=None, known=()):
    """Return each path's student. Every .ipynb file is a different notebook for one assignment."""
    files = [
        Found(File(tuple(path.split("/")), path.encode()), A1 if path.endswith("ipynb") else "")
        for path in paths
    ]
    Layout(Names(load_assignments()), "download", known, None, forced).find_owners(files)
    return [found.owner and found.owner.student for found in files]


CASES = {
    "wrapped files": {"Tuesday/ida.ipynb": "ida", "Tuesday/jo.ipynb": "jo"},
    "one late file": {"week 3/ida.ipynb": "ida"},
    "numbers": {"Pricing/1.ipynb": "1", "Pricing/2.ipynb": "2"},
    "teams": {"Pricing/team 1.ipynb": "team 1", "Pricing/team 2.ipynb": "team 2"},
    "sections": {
        f"{day}/{s}.ipynb": s for day, s in zip("MMTT", ["al", "bo", "cy", "di"], strict=True)
    },
    "a wrapper and a stray": {"Mon/ida/x.ipynb": "ida", "Mon/jo/x.ipynb": "jo", "README.txt": None},
    "drafts": {"ida/draft.ipynb": "ida", "ida/final v2.ipynb": "ida", "jo/x.ipynb": "jo"},
    "a photo beside a file": {
        "ida.ipynb": "ida",
        "ida_proof.jpg": "ida",
        "ida_lee.pdf": "ida_lee",
        "jo.ipynb": "jo",
    },
    "dated": {f"lab_2_77{n}_{s}.ipynb": f"lab_2_77{n}_{s}" for n, s in enumerate(["ida", "jo"])},
    "dated, by course": {f"om_2_77{n}_x{n}0.ipynb": f"om_2_77{n}_x{n}0" for n in (1, 2)},
    "one number for two": {f"{s}_4_2026_x.ipynb": f"{s}_4_2026_x" for s in ("ida", "jo")},
    "zips like canvas": {f"{s}.zip/om_14_2026_x.ipynb": s for s in ("ida", "jo")},
    "canvas": {
        "Mon/roeida_31_9001_x.ipynb": "roeida (31)",
        "Mon/roeida_31_9002_scan.pdf": "roeida (31)",
        "Mon/ngjo_32_text.html": "ngjo (32)",
        "Mon/wu_LATE_33_link.html": "wu (33)",
    },
    "anonymous": {
        "anon_k3Pq9_9001_x.ipynb": "anon (k3Pq9)",
        "anon_k3Pq9_9002_hw_1_2026_x.pdf": "anon (k3Pq9)",
        "LATE_anon_12345_9003_x.ipynb": "anon (12345)",
    },
    "moodle": {
        "Ida Roe_5_assignsubmission_file/hw_1_2026_x.ipynb": "Ida Roe (5)",
        "Ida Roe_5_assignsubmission_onlinetext/onlinetext.html": "Ida Roe (5)",
        "Default group_assignsubmission_file/x.ipynb": "Default group",
    },
    "blackboard": {
        "Set_2_i_roe_attempt_2027-02-01-09-00-00_x.ipynb": "i_roe",
        "Set_2_i_roe_attempt_2027-02-02-09-00-00.txt": "i_roe",
        "Set_2_j_roe_attempt_2027-02-01-09-00-00_x.ipynb": "j_roe",
    },
    "brightspace": {
        "71-900 - Ida Roe - Feb 1, 2027 905 AM/x.ipynb": "Ida Roe (71)",
        "72-900 - Ida Roe - Feb 1, 2027 905 AM - x.ipynb": "Ida Roe (72)",
        "index.html": None,
    },
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_layout_is_read_from_the_whole_batch(case):
    assert owners(case) == list(case.values())


@pytest.mark.parametrize(
    ("paths", "flag", "students"),
    [
        (["Mon/ida.ipynb", "Mon/jo.ipynb", "cy/x.ipynb"], "folders", ["Mon", "Mon", "cy"]),
        (["Mon/ida.ipynb", "Mon/final.ipynb"], "files", ["ida", "final"]),
        (["om_401_7001_ida.ipynb", "om_401_7002_jo.ipynb"], "canvas", ["om (401)"] * 2),
    ],
)
def test_a_doubtful_layout_stops_until_a_flag_settles_it(paths, flag, students):
    with pytest.raises(ValueError, match=r"one student's or several.*--layout"):
        owners(paths)
    assert owners(paths, flag) == students


def test_namesakes_in_two_sections_stop_the_run(tmp_path):
    paths = ["Mon/ida.ipynb", "Mon/jo.ipynb", "Tue/ida.ipynb", "Tue/cy.ipynb"]
    with pytest.raises(SystemExit, match=r"Mon/ida.ipynb, Tue/ida.ipynb .* two students"):
        nb.grade(tmp_path, "in", dict.fromkeys(paths, nb.written_only()))
    assert not (tmp_path / "out").exists()


def test_a_student_who_has_a_row_is_known_in_a_late_batch():
    assert owners(["Mon/ida.ipynb"]) == ["Mon"]
    assert owners(["Mon/ida.ipynb"], known={"ida"}) == ["ida"]
    assert owners(["jo_4_2026_x.ipynb"], known={"jo_4_2026_x"}) == ["jo_4_2026_x"]


def test_lone_files_that_share_a_number_stay_apart(tmp_path):
    for day, name in enumerate(["ida", "jo"]):
        rows = nb.grade(tmp_path, name, {f"{name}_4_2027020{day}_x.ipynb": nb.written_only()})
    assert len(rows) == 2


@pytest.mark.parametrize(
    "paths",
    [
        ["Untitled.ipynb"] * 2,
        ["Mon/ida.ipynb", "Mon/jo.ipynb"],
        ["om_401_7001_ida.ipynb", "om_401_7002_jo.ipynb"],
    ],
)
def test_a_later_batch_does_not_replace_what_may_be_another_student(tmp_path, paths):
    first = nb.grade(tmp_path, "one", {paths[0]: nb.written_only(q4="One.")})
    rows = nb.grade(tmp_path, "two", {paths[1]: nb.written_only(q4="Two.")})
    (held,) = (rows.pop(key) for key in rows.keys() - first.keys())
    assert (held["status"], held["file"], rows) == ("held", paths[1], first)
    (row,) = nb.grade(tmp_path, "two", {}, "--replace").values()
    assert row["file"] == paths[1] and "A different file" in row["review"]


def test_gradescope_names_come_from_its_index(tmp_path, capsys):
    index = b"submission_7:\n  :submitters:\n  - :name: Ida Roe\n    :sid: 0042\n"
    files = {f"export/submission_{n}/x.ipynb": nb.written_only() for n in (7, 8)}
    rows = nb.grade(tmp_path, "in.zip", files | {"export/submission_metadata.yml": index})
    assert [student for student, _ in rows] == ["Ida Roe (0042)", "submission_8"]
    assert "Layout: a Gradescope download.\nFound 2 students" in capsys.readouterr().out


def test_the_latest_attempt_counts_even_if_it_is_shorter(tmp_path):
    files = {
        "71-900 - Ida - Feb 1, 2027 1105 AM/x.ipynb": nb.written_only(),
        "71-900 - Ida - Feb 1, 2027 105 PM/x.ipynb": nb.written_only(q4=None, q5=None, q8=None),
    }
    row = nb.grade(tmp_path, "in", files)["Ida (71)", A1]
    assert "105 PM" in row["file"] and row["q4"] == "awaiting marks"
    assert "Only another notebook" in nb.marking_notebook(tmp_path)["q4: Ida (71)"][0].source


SHAPES = [
    "{name}.ipynb",
    "{name}_{assignment}.ipynb",
    "{name}/{file}.ipynb",
    "{name}/{assignment}/{file}.ipynb",
    "{assignment}/{name}.ipynb",
    "{name}_{number}_90{number}_{file}.ipynb",
    "{name}_LATE_{number}_90{number}_{file}.ipynb",
    "{name}_{number}_assignsubmission_file/{file}.ipynb",
    "HW_1_{name}_attempt_2027-02-01-09-00-00_{file}.ipynb",
    "{number}-900 - {name} - Feb 1, 2027 905 AM/{file}.ipynb",
]
WRAPPERS = ["week 1", "Pricing 2027", "Tuesday", "submissions (2)", "OM_401", "download", "ünï"]
FILES = ["x", A1, "Untitled (3)", "hw_1_2027_final", "my best effort", "om_14_2027_pool"]


@pytest.mark.parametrize(
    "seed", [*range(10), *(pytest.param(n, marks=pytest.mark.slow) for n in range(10, 100))]
)
def test_one_class_gets_its_own_answers_however_it_is_laid_out(tmp_path, seed):
    rng = random.Random(seed)
    names = rng.sample(["ida", "jo", "zoë", "李明", "mark", "s2027001", "roe-ng", "summer"], 3)
    # Each answers in her own name, so that the answers show whose notebook was whose.
    files = {}
    for number, name in enumerate(rng.sample(names, 3), start=301):
        fields = {"name": name, "number": number, "assignment": A1, "file": rng.choice(FILES)}
        files[SHAPES[seed % len(SHAPES)].format(**fields)] = nb.written_only(q4=name)
    for wrapper in rng.sample(WRAPPERS, rng.randrange(4)):
        if rng.random() < 0.3:
            files = {f"{wrapper}.zip": nb.zipped(files)} if len(files) > 1 else files
        else:
            files = {f"{wrapper}/{path}": content for path, content in files.items()}
    rows = nb.grade(tmp_path, rng.choice(WRAPPERS) + rng.choice(["", ".zip"]), files)
    answers = nb.marking_notebook(tmp_path)
    found = [(s.partition(" (")[0], answers[f"q4: {s}"][0].source) for s, _ in rows]
    assert sorted(found) == sorted((name, name) for name in names)
