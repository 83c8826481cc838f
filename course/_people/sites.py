"""How course sites name the files in their downloads.

Canvas's and Moodle's patterns follow their source: lib/content_zipper.rb in instructure/canvas-lms
and mod/assign/classes/downloader.php in moodle/moodle. The others have not been checked that way.
"""

import contextlib
import re
from dataclasses import dataclass
from datetime import datetime

import yaml

from .names import Names

SITES = ("canvas", "moodle", "blackboard", "brightspace", "gradescope")
GRADESCOPE_INDEX = "submission_metadata.yml"

_CANVAS_END = r"(?:(?P<upload>\d{3,})_(?P<file>.+)|(?P<page>text|link)\.html)"
_CANVAS = re.compile(rf"(?P<name>.*?)_(?P<late>(?:LATE|late)_)?(?P<number>\d+)_{_CANVAS_END}")
_CANVAS_ANONYMOUS = re.compile(
    rf"(?P<late>LATE_)?(?P<name>anon)_(?P<number>[A-Za-z0-9]{{5}})_{_CANVAS_END}"
)
_MOODLE = re.compile(r"(.+?)(?:_(\d+))?_assignsubmission_[a-z]*_?(.*)")
_BLACKBOARD = re.compile(r"(.+?_.+?)_attempt_(\d{4}(?:-\d\d){5})(?:_(.+)|\.txt)")
_BRIGHTSPACE = re.compile(r"(\d+)-\d+ - (.+?)(?: - (.+?)(?: - (.+))?)?")


@dataclass(frozen=True)
class Owner:
    """Whose file it is. `student` is her name in the gradebook; the rest is what a site adds."""

    student: str
    site: str = ""
    name: str = ""
    number: str = ""
    stamp: int = 0
    """Larger for a later upload to the same site."""
    is_late: bool = False
    own_name: str = ""
    """What she called the file, if the site put more in front."""
    is_receipt: bool = False


def canvas(part: str) -> Owner | None:
    if not (match := _CANVAS_ANONYMOUS.fullmatch(part) or _CANVAS.fullmatch(part)):
        return None
    name, number = match["name"], match["number"]
    stamp, own_name = int(match["upload"] or 0), match["file"] or f"{match['page']}.html"
    student = f"{name} ({number})".strip()
    return Owner(student, "canvas", name, number, stamp, bool(match["late"]), own_name)


def moodle(part: str) -> Owner | None:
    if not (match := _MOODLE.fullmatch(part)):
        return None
    name, number, own_name = match.groups("")
    student = f"{name} ({number})" if number else name
    return Owner(student, "moodle", name, number, own_name=own_name)


def blackboard(part: str, names: Names) -> Owner | None:
    if not (match := _BLACKBOARD.fullmatch(part)):
        return None
    # A title and a user name may both hold underscores. To keep too much merges nobody.
    _, *rest = match[1].split("_")
    while len(rest) > 1 and (re.fullmatch(r"\d\d?", rest[0]) or names.is_impersonal(rest[0])):
        del rest[0]
    user, stamp = "_".join(rest), int(match[2].replace("-", ""))
    return Owner(user, "blackboard", stamp=stamp, own_name=match[3] or "", is_receipt=not match[3])


def brightspace(part: str) -> Owner | None:
    if not (match := _BRIGHTSPACE.fullmatch(part)) or not match[3]:
        return None
    number, name, when, own_name = match.groups("")
    stamp = 0
    for form in ("%b %d, %Y %I%M %p", "%d %B, %Y %I%M %p", "%B %d, %Y %I%M %p"):
        with contextlib.suppress(ValueError):
            padded = re.sub(r" (\d{3} [AP]M)", r" 0\1", when)
            stamp = int(f"{datetime.strptime(padded, form):%Y%m%d%H%M}")
    return Owner(f"{name} ({number})", "brightspace", stamp=stamp, own_name=own_name)


def gradescope(part: str, students: dict[str, str]) -> Owner | None:
    if not (match := re.fullmatch(r"submission_(\d+)", part)):
        return None
    return Owner(students.get(part) or part, "gradescope", stamp=int(match[1]))


def gradescope_students(index: bytes) -> dict[str, str]:
    """Return who made each submission, as far as the export's index says."""
    students = {}
    with contextlib.suppress(yaml.YAMLError, AttributeError, TypeError):
        for folder, entry in yaml.load(index, yaml.BaseLoader).items():
            people = [
                (person.get(":name", ""), person.get(":sid") or person.get(":email"))
                for person in entry.get(":submitters") or []
            ]
            students[folder] = ", ".join(f"{n} ({key})" if key else n for n, key in people)
    names = list(students.values())
    return {f: name if names.count(name) == 1 else f"{name} ({f})" for f, name in students.items()}
