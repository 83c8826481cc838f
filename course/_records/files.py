"""The files in a folder or a zip of submissions. Nothing is unpacked or changed."""

import contextlib
import io
import os
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

_MOST_BYTES = 50_000_000
_MOST_ZIP_DEPTH = 3
_CLUTTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}

# Windows writes a zip's names in the code page of its language, and does not say which that is.
_CODE_PAGES = ("cp437", "cp850", "cp852", "cp866", "cp857", "gbk", "cp950", "cp932", "cp949")

Parts = tuple[str, ...]
IsKnown = Callable[[str], object]


@dataclass(frozen=True)
class File:
    """A file's place among the submissions, and its contents or why they could not be read."""

    parts: Parts
    content: bytes = b""
    problem: str = ""
    own_name: str = ""
    """What the student called it, if a site has renamed it."""

    @property
    def path(self) -> str:
        return "/".join(self.parts)


def find_files(source: Path, is_known: IsKnown) -> list[File]:
    """Return each file under `source` and inside its zips. `is_known` tells a student's name."""
    if source.is_dir():
        files = list(_in_folder(source, is_known))
    elif not source.exists():
        raise ValueError(f"{source} does not exist; give a folder or a zip of submissions.")
    elif source.suffix.lower() != ".zip":
        files = [_read(source, (source.name,))]
    elif zipfile.is_zipfile(source):
        files = list(_in_zip(source, (), 1, is_known))
    else:
        raise ValueError(f"{source} is not a readable zip; download it again.")
    return files


def _in_folder(root: Path, is_known: IsKnown) -> Iterator[File]:
    def unreadable(error: OSError) -> None:
        refused.append(Path(error.filename))

    refused: list[Path] = []
    for folder, folders, names in os.walk(root, onerror=unreadable, followlinks=True):
        here = Path(folder).relative_to(root).parts
        folders[:] = sorted(name for name in folders if not is_clutter(name))
        names = sorted(name for name in names if not is_clutter(name))
        if here and not folders and not names:
            yield File(_tidy((*here, "")), problem="is an empty folder")
        for name in names:
            path = Path(folder, name)
            if name.lower().endswith(".zip") and zipfile.is_zipfile(path):
                yield from _in_zip(path, _tidy((*here, name)), 1, is_known)
            else:
                yield from _expand(_read(path, (*here, name)), 0, is_known)
    for path in refused:
        parts = _tidy((*path.relative_to(root).parts, ""))
        yield File(parts, problem="is a folder that cannot be opened")


def _in_zip(
    source: Path | io.BytesIO, place: Parts, depth: int, is_known: IsKnown
) -> Iterator[File]:
    # zipfile and its decompressors raise many kinds of error for a damaged archive.
    try:
        archive = zipfile.ZipFile(source)
    except Exception:
        yield File(place, problem="is a damaged zip")
        return
    with archive:
        members = _members(archive, is_known)
        if place and not members:
            yield File(place, problem="is an empty zip")
        for member, parts in members:
            try:
                with archive.open(member) as stream:
                    file = _limited((*place, *parts), stream.read(_MOST_BYTES + 1))
            except Exception:
                file = File((*place, *parts), problem="is damaged or locked with a password")
            yield from _expand(file, depth, is_known)


def _members(archive: zipfile.ZipFile, is_known: IsKnown) -> list[tuple[zipfile.ZipInfo, Parts]]:
    names, unclear = {member: member.filename for member in archive.infolist()}, {}
    for member in names:
        if not member.flag_bits & 0x800:
            with contextlib.suppress(UnicodeEncodeError):
                raw = member.filename.encode("cp437")
                try:
                    names[member] = raw.decode()  # macOS writes UTF-8 without saying so.
                except UnicodeDecodeError:
                    unclear[member] = raw
    if unclear:
        page = _code_page(list(unclear.values()), is_known)
        names |= {member: raw.decode(page, "replace") for member, raw in unclear.items()}
    members = []
    for member, name in names.items():
        parts = tuple(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))
        if parts and not member.is_dir() and not any(map(is_clutter, parts)):
            members.append((member, _tidy(parts)))
    return sorted(members, key=lambda member: member[1])


def _code_page(names: list[bytes], is_known: IsKnown) -> str:
    """Return the code page in which most of these paths name a student."""

    def matches(page: str) -> int:
        parts = (part for name in names for part in name.decode(page, "replace").split("/"))
        return sum(bool(is_known(Path(part).stem)) for part in parts if not part.isascii())

    page = max(_CODE_PAGES, key=matches)
    if not matches(page):
        warnings.warn(
            f"a zip does not say what alphabet its names are in, such as {names[0].decode(page)}. "
            "If that is garbled, unzip it first, on the machine that made it.",
            UnicodeWarning,
            stacklevel=1,
        )
    return page


def _expand(file: File, depth: int, is_known: IsKnown) -> Iterator[File]:
    if file.path.lower().endswith(".zip") and not file.problem and depth < _MOST_ZIP_DEPTH:
        yield from _in_zip(io.BytesIO(file.content), file.parts, depth + 1, is_known)
    else:
        yield file


def _read(path: Path, parts: Parts) -> File:
    if not path.is_file():
        return File(_tidy(parts), problem="is not an ordinary file")
    try:
        with path.open("rb") as stream:
            return _limited(_tidy(parts), stream.read(_MOST_BYTES + 1))
    except OSError as error:
        return File(_tidy(parts), problem=f"cannot be opened ({error.strerror})")


def _limited(parts: Parts, content: bytes) -> File:
    if len(content) > _MOST_BYTES:
        return File(parts, problem=f"is over {_MOST_BYTES // 10**6} MB; clear its outputs")
    return File(parts, content)


def _tidy(parts: Parts) -> Parts:
    """Spell accents one way, and escape bytes of a name that are not text."""
    return tuple(
        unicodedata.normalize("NFC", part.encode(errors="backslashreplace").decode())
        for part in parts
    )


def is_clutter(name: str) -> bool:
    return name.startswith((".", "~$")) or name in _CLUTTER
