"""Sorting one batch of files into a notebook, or a reason for none, for each row of grades."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from .._notebooks.assignments import Assignment
from .._notebooks.cells import UnreadableError
from .._notebooks.python import has_prose
from .._notebooks.work import NOT_OURS, Work, read_work
from .._people.sites import Owner
from .._records.files import File, IsKnown, find_files
from .._records.gradebook import UNKNOWN, Row, fingerprint, worth_of
from .layout import Found, Layout, describe

# Beside a notebook, these are not an answer to a written question.
_NOT_ANSWERS = ("/", ".ipynb", ".py", ".pyc", ".json", ".csv", ".npy", ".pkl", ".toml", ".yml")


@dataclass(frozen=True)
class Entry:
    """A row without points yet, the work to grade for it if any, and the files that came too."""

    row: Row
    work: Work | None = None
    notebooks: tuple[tuple[File, Work], ...] = ()
    """All her notebooks for this assignment, with the one to grade last."""
    beside: tuple[File, ...] = ()
    """The other files that may be written answers."""
    rest: tuple[File, ...] = ()
    upload_name: str = ""
    """The name under which the site's download holds the graded file."""
    named: str = ""
    """The assignment that the file's path names, if any."""


@dataclass(frozen=True)
class Batch:
    """`due` lists the assignments that most of the batch handed in, the commonest first."""

    entries: list[Entry]
    layout: str
    due: list[str]
    ownerless: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class _Upload:
    file: File
    owner: Owner
    upload_name: str
    named: str
    work: Work | None
    problem: str

    @property
    def remark(self) -> str:
        what, path = f"holds {self.work.assignment.name}" if self.work else self.problem, self.path
        return f"The file {path} {what}." if path[-1] != "/" else f"{path} {what}."

    @property
    def path(self) -> str:
        return self.file.path


def collect(
    source: Path, assignments: Mapping[str, Assignment], layout: Layout, is_known: IsKnown
) -> Batch:
    """Return the entries of every student who has a file or a folder in `source`."""
    read = {}
    for file in find_files(source, is_known):
        work, problem = None, file.problem
        if not problem:
            try:
                work = read_work(file.content, assignments.values())
            except UnreadableError as error:
                problem = str(error)
        read[Found(file, work.assignment.name if work else "")] = work, problem
    layout.find_owners(list(read))

    uploads: dict[str, list[_Upload]] = defaultdict(list)
    for found, (work, problem) in read.items():
        if owner := found.owner:
            # The last is the longest name in the innermost part, since one name may hold another.
            names = sorted(assignments, key=len)
            named = [name for part in found.file.parts for name in names if name in part]
            upload_name = found.file.parts[len(found.place)] if owner.site else ""
            upload = _Upload(found.file, owner, upload_name, "".join(named[-1:]), work, problem)
            uploads[owner.student].append(upload)
    if not uploads:
        raise ValueError(f"{source} holds no files of students; give a folder or a zip of them.")

    # An assignment that most of the batch handed in is expected from the rest too.
    held = [{u.work.assignment.name for u in hers if u.work} for hers in uploads.values()]
    counts = Counter(name for names in held for name in sorted(names))
    due = [name for name, count in counts.most_common() if 2 * count > sum(map(bool, held))]
    entries = [entry for student, hers in uploads.items() for entry in _entries(student, hers, due)]
    for entry in entries:
        entry.row.worth = worth_of(assignments.get(entry.row.assignment))
    ownerless = [found.file.path for found in read if not found.owner]
    return Batch(entries, describe(read), due, ownerless)


def _entries(student: str, uploads: list[_Upload], due: list[str]) -> list[Entry]:
    notebooks: dict[str, list[tuple[Work, _Upload]]] = defaultdict(list)
    for upload in uploads:
        if upload.work:
            notebooks[upload.work.assignment.name].append((upload.work, upload))
    # Beside a good notebook, a PDF or a picture is no cause for remark.
    broken = [u for u in uploads if not u.work and (not notebooks or u.path.endswith(".ipynb"))]

    entries = []
    for name, versions in notebooks.items():
        work, chosen = max(versions, key=lambda v: (v[1].owner.stamp, v[0].length))
        notes = [chosen.remark] if chosen.named not in ("", name) else []
        for _, upload in versions:
            if upload is not chosen:
                which = "fullest" if upload.owner.stamp == chosen.owner.stamp else "latest"
                notes.append(f"The {which} of several notebooks was graded, not {upload.path}.")
        notes += [upload.remark for upload in broken if upload.named in ("", name)]
        others = [u for u in uploads if u.named in ("", name, chosen.named) and not u.work]
        versions.sort(key=lambda version: version[1] is chosen)
        kept = tuple((upload.file, version) for version, upload in versions)
        entries.append(replace(_entry(name, chosen, others, notes), work=work, notebooks=kept))

    missing = {*due, *(upload.named for upload in uploads if upload.named)} - set(notebooks)
    for name in sorted(missing) if missing or notebooks else [UNKNOWN]:
        causes = [upload for upload in uploads if upload.named == name]
        causes = causes or [upload for upload in broken if not upload.named]
        # On a site, all that she uploads is meant for the assignment that is due.
        unnamed = [
            u for u in uploads if not (u.named or u.work) and (u.owner.site or not notebooks)
        ]
        notes = [upload.remark for upload in causes]
        if not causes:
            held = ", ".join(notebooks) or "another assignment"
            notes = [f"No notebook for this assignment was handed in, only for {held}."]
        if others := list(dict.fromkeys(causes + unnamed)):
            entries.append(_entry(name, others[0], others, notes))
        else:
            entries.append(Entry(Row(student, name, notes=notes[0], site=uploads[0].owner.site)))
    return entries


def _may_answer(upload: _Upload) -> bool:
    if upload.path.endswith(".py"):
        return has_prose(upload.file.content.decode(errors="replace"))
    is_other = upload.work or upload.owner.is_receipt or upload.path.endswith(_NOT_ANSWERS)
    return upload.problem == NOT_OURS or not is_other


def _entry(assignment: str, chosen: _Upload, others: list[_Upload], notes: list[str]) -> Entry:
    beside, rest = list[File](), list[File]()
    for upload in others:
        is_renamed = upload.upload_name == upload.file.parts[-1]
        file = replace(upload.file, own_name=upload.owner.own_name) if is_renamed else upload.file
        if _may_answer(upload):
            beside.append(file)
        elif not upload.path.endswith("/"):
            rest.append(file)
    owner, file_id = chosen.owner, fingerprint(chosen.file.content)
    contents = sorted({file_id, *(fingerprint(file.content) for file in beside)})
    row = Row(
        owner.student,
        assignment,
        file=chosen.path,
        file_id=file_id,
        notes=" ".join(notes),
        lateness="late" if owner.is_late else "",
        version=fingerprint(repr(contents).encode()) if len(contents) > 1 else file_id,
        site=owner.site,
        stamp=owner.stamp if chosen.work else 0,
    )
    return Entry(row, None, (), tuple(beside), tuple(rest), chosen.upload_name, chosen.named)
