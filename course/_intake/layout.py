"""Who handed in each file. The layout is decided from the whole batch, never from one name.

Two rows for one student are a nuisance, but one row for two students loses somebody's marks. So a
doubtful layout stops the run.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import TypeVar
from urllib.parse import quote

from .._people import sites
from .._people.class_list import ClassList
from .._people.names import Names, words
from .._people.sites import Owner
from .._records.files import File, Parts

LAYOUTS = ("folders", "files", *sites.SITES)
_DESCRIPTIONS = {"folders": "a folder for each student", "files": "files named after students"}
_NEVER_WORK = (".csv", ".xlsx", ".yml")
_SCANS = (".png", ".jpg", ".jpeg", ".heic", ".webp", ".pdf", ".docx")
_Key = TypeVar("_Key", bound=Hashable)


@dataclass(eq=False)
class Found:
    """A file, the assignment that it holds if any, and whose it turns out to be."""

    file: File
    assignment: str = ""
    owner: Owner | None = None
    layout: str = ""
    place: Parts = ()
    """The folder in which the owner's name was read."""

    @property
    def parts(self) -> Parts:
        """The file's path, without its suffix."""
        *folders, name = self.file.parts
        path = PurePosixPath(name)
        # Two notebooks called ann.lee and ann.wu have no suffix.
        has_suffix = not self.assignment or path.suffix.lower() in (".ipynb", ".json", ".txt")
        return (*folders, (path.stem if has_suffix else name).removesuffix(".ipynb"))


def describe(files: Iterable[Found]) -> str:
    layouts = sorted({found.layout for found in files if found.owner})
    return " and ".join(_DESCRIPTIONS.get(name, f"a {name.title()} download") for name in layouts)


@dataclass(frozen=True)
class Layout:
    """The evidence beyond the files: the batch's name, and the students who are known already."""

    names: Names
    batch: str
    known: Collection[str] = ()
    class_list: ClassList | None = None
    forced: str | None = None

    def find_owners(self, files: list[Found]) -> None:
        """Fill in each file's owner, where it has one."""
        if self.forced not in ("folders", "files"):
            self._read_sites(files)
        rest = [found for found in files if not found.owner]
        if self.forced in sites.SITES:
            if len(rest) == len(files):
                raise ValueError(f"no file is named as in a {self.forced.title()} download.")
        elif self.forced == "files":
            for place, inside in _group(rest, lambda found: found.parts[:-1]).items():
                self._read_loose(inside, place)
        else:
            exports = {found.place for found in files if found.owner}
            # What a site puts beside the students' work, such as index.html.
            rest = [f for f in rest if f.assignment or not self._is_index(f, exports)]
            self._read_folder(rest, (), is_alone=len(rest) == len(files))
        self._refuse_namesakes(files)
        _share_stamps(files)

    def _is_index(self, found: Found, exports: set[Parts]) -> bool:
        return found.parts[:-1] in exports and found.parts[-1] in ("index", "submission_metadata")

    def _read_sites(self, files: list[Found]) -> None:
        indexes = [f.file.content for f in files if f.file.parts[-1] == sites.GRADESCOPE_INDEX]
        submitters = {k: v for i in indexes for k, v in sites.gradescope_students(i).items()}
        readers: dict[str, Callable[[str], Owner | None]] = {
            "moodle": sites.moodle,
            "blackboard": lambda part: sites.blackboard(part, self.names),
            "brightspace": sites.brightspace,
            "gradescope": lambda part: sites.gradescope(part, submitters),
            "canvas": sites.canvas,
        }
        for site, read in readers.items():
            if self.forced not in (None, site) or (site == "gradescope" and not indexes):
                continue
            for found in files:
                for depth, part in enumerate(found.file.parts):
                    if not found.owner and (owner := read(part)):
                        found.owner, found.layout, found.place = owner, site, found.parts[:depth]
        if not self.forced:
            self._doubt_canvas([found for found in files if found.layout == "canvas"])

    def _doubt_canvas(self, files: list[Found]) -> None:
        """Take back names such as hw_4_2023001_ann, which only look like Canvas's."""
        by_student = _group(files, lambda found: found.owner and found.owner.student)
        for place, here in _group(files, lambda found: found.place).items():
            owners = [found.owner for found in here if found.owner]
            if self.class_list and any(map(self.class_list.by_number, owners)):
                continue
            students = {owner.student for owner in owners}
            # Canvas gives one number to one person, and puts the whole class in one folder.
            is_canvas = len({owner.number for owner in owners}) == len(students)
            is_canvas &= not all(self.names.is_impersonal(owner.name) for owner in owners)
            plain = {self.names.label(found.parts[-1]) for found in here if found.assignment}
            is_canvas &= not (plain and plain <= set(self.known))
            if len(students) == 1 and any(map(self.names.personal, place)):
                (student,) = students
                is_elsewhere = any(found.place != place for found in by_student[student])
                is_download = place[-1].endswith(".zip") or place == (self.batch,)
                is_canvas &= (is_download or student in self.known) and not is_elsewhere
            crowds = [c for s in students if (c := _rivals(f for f in by_student[s] if f in here))]
            if is_canvas and 2 * sum(map(len, crowds)) > sum(bool(f.assignment) for f in here):
                is_canvas = self._is_one_student(crowds)
            if not is_canvas:
                for found in here:
                    found.owner, found.layout = None, ""

    def _is_one_student(self, crowds: list[list[Found]]) -> bool:
        for crowd in crowds:
            owners = [found.owner for found in crowd if found.owner]
            people = {self.names.personal(PurePosixPath(o.own_name).stem) for o in owners}
            if len(owners[0].number) < 3:
                return False
            if len(people - {frozenset()}) > 1 or len(crowd) > 2:
                raise _doubt(crowd, "--layout canvas or --layout files")
        return True

    def _read_folder(self, files: list[Found], place: Parts, is_alone: bool) -> None:
        """Read a folder that holds students, each as a folder or as files."""
        depth = len(place)
        loose = [found for found in files if len(found.parts) == depth + 1]
        folders = _group((f for f in files if f not in loose), lambda found: found.parts[depth])
        worked = {name: fs for name, fs in folders.items() if any(f.assignment for f in fs)}
        is_alone &= len(worked or folders) == 1 and not any(found.assignment for found in loose)
        all_crowded = all(len(self._people(name, fs, depth)) > 1 for name, fs in worked.items())
        for name, inside in folders.items():
            if self._holds_students(name, inside, depth, is_alone, all_crowded):
                if name in worked or not any(found.assignment for found in loose):
                    self._read_folder(inside, (*place, name), is_alone)
                else:
                    loose += inside  # Such as the folder of her pictures.
            else:
                for found in inside:
                    found.owner = Owner(self.names.label(name) or name)
                    found.layout, found.place = "folders", place
        self._read_loose(loose, place)

    def _holds_students(
        self, name: str, files: list[Found], depth: int, is_alone: bool, all_crowded: bool
    ) -> bool:
        """Whether a folder holds students, as against being one student's."""
        label = self.names.label(name)
        work = [found for found in files if found.assignment] or files
        below = {self.names.label(part) for found in work for part in found.parts[depth + 1 :]}
        folders = {found.parts[depth + 1] for found in work if len(found.parts) > depth + 2}
        is_impersonal = self.names.is_impersonal(name)
        if self.forced:
            is_wrapper = is_alone and all(len(found.parts) > depth + 2 for found in work)
            branches = len({found.parts[:-1] for found in work}) > 1
            return bool(folders) and (is_impersonal or (is_wrapper and branches))
        if self.class_list:
            listed = set(filter(None, map(self.class_list.by_name, below)))
            if person := self.class_list.by_name(label):
                if listed - {person} and (rivals := _rivals(files)):
                    raise _doubt(rivals, "--layout folders or --layout files")
                return False
            if listed:
                return True
        has_names = any(self.names.personal(part) - self.names.personal(name) for part in below)
        if not label or is_impersonal or label == self.batch:
            return not label or has_names or (is_impersonal and bool(_rivals(files)))
        people, rivals = self._people(name, files, depth), _rivals(files)
        if is_alone and label not in self.known:
            named = {self.names.personal(folder) for folder in folders} - {frozenset()}
            if len(named) > 1 or below & set(self.known):
                return True
        if len(people) > 1 and all_crowded:
            return True
        versions = len({found.file.content for found in rivals})
        is_new = is_alone and label not in self.known
        if len(people) > 1 or (is_new and versions > (1 if people else 2)):
            raise _doubt(rivals, "--layout folders or --layout files")
        return False

    def _people(self, folder: str, files: list[Found], depth: int) -> set[frozenset[str]]:
        """Return the different names on the rival notebooks in a folder, other than its own."""
        own = self.names.personal(folder)
        names = [self.names.personal(*found.parts[depth + 1 :]) for found in _rivals(files)]
        return {name for name in names if name and not (own and own <= name)}

    def _read_loose(self, files: list[Found], place: Parts) -> None:
        notebooks = [found for found in files if found.assignment]
        for found in sorted(files, key=lambda found: not found.assignment):
            name = found.parts[-1]
            found.layout, found.place = "files", place
            if not found.assignment and (notebook := self._notebook_of(found, notebooks)):
                found.owner = notebook.owner
            elif found.assignment or found.file.path.endswith(".ipynb"):
                found.owner = Owner(self.names.label(name) or found.file.parts[-1])
            elif self.names.personal(name) and not found.file.path.lower().endswith(_NEVER_WORK):
                found.owner = Owner(self.names.label(name))
            elif found.file.path.lower().endswith(_SCANS):
                found.owner = Owner(found.file.parts[-1])

    def _notebook_of(self, found: Found, notebooks: list[Found]) -> Found | None:
        """Return the one notebook that a loose picture or PDF is named after or linked from."""
        name, personal = found.file.parts[-1], self.names.personal(found.parts[-1])
        if not name:
            return None
        links = name.encode(), quote(name).encode()
        tests: list[Callable[[Found], bool]] = [
            lambda notebook: words(notebook.parts[-1]) == words(found.parts[-1]),
            lambda notebook: bool(personal) and personal == self.names.personal(notebook.parts[-1]),
            lambda notebook: any(link in notebook.file.content for link in links),
            # A lone notebook with no name on it is in one student's own folder.
            lambda notebook: len(notebooks) == 1 and not self.names.personal(notebook.parts[-1]),
        ]
        for test in tests:
            matches = [notebook for notebook in notebooks if test(notebook)]
            if len({notebook.owner for notebook in matches}) == 1:
                return matches[0]
        return None

    def _refuse_namesakes(self, files: list[Found]) -> None:
        """Stop if one name stands on rival notebooks in different folders, or twice in a zip."""
        plain = [found for found in files if found.owner and not found.owner.site]
        for hers in _group(plain, lambda found: (found.owner, found.assignment)).values():
            rivals = _rivals(hers)
            paths = {found.file.path for found in rivals}
            if len({found.place for found in rivals}) > 1 or len(paths) < len(rivals):
                raise ValueError(
                    f"{_list(rivals)} bear one name, but may be two students'. If so, rename one; "
                    "if not, grade their folders in turn, the older first. Nothing was changed."
                )


def _share_stamps(files: list[Found]) -> None:
    """Give the files of one Canvas upload one stamp, since each has a number of its own."""
    canvas = [found for found in files if found.layout == "canvas" and found.owner]
    for upload in _group(canvas, lambda f: (f.place, f.owner and f.owner.student)).values():
        stamp = max(found.owner.stamp for found in upload if found.owner)
        for found in upload:
            found.owner = found.owner and replace(found.owner, stamp=stamp)


def _rivals(files: Iterable[Found]) -> list[Found]:
    """Return the notebooks that share their assignment with another."""
    notebooks = [found for found in files if found.assignment]
    counts = Counter(found.assignment for found in notebooks)
    return [found for found in notebooks if counts[found.assignment] > 1]


def _group(files: Iterable[Found], key: Callable[[Found], _Key]) -> dict[_Key, list[Found]]:
    groups = defaultdict(list)
    for found in files:
        groups[key(found)].append(found)
    return groups


def _list(files: list[Found]) -> str:
    more = f" and {len(files) - 3} more" if len(files) > 3 else ""
    return ", ".join(found.file.path for found in files[:3]) + more


def _doubt(files: list[Found], flags: str) -> ValueError:
    return ValueError(
        f"{_list(files)} may be one student's or several students'. Say which with {flags} "
        "(for make, LAYOUT=...), or give a class list. Nothing was changed."
    )
