"""The laboratory's folder of the site: its scripts, and the Python that Start downloads.

The files are gzipped here and unpacked by the worker. So what a reader downloads does not
depend on whether the host compresses, or on the type that it gives to each.
"""

import gzip
import hashlib
import io
import json
import os
import re
import shutil
import tarfile
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..source.pages import ROOT
from . import supply

FOLDER = "_laboratory"
HERE = Path(__file__).parent

_Files = Iterable[tuple[str, bytes]]
_NEVER_RUN = re.compile(r"/(tests|include|f2py|_pyinstaller|_examples)/|\.(pyi|pxd|a)$|_tests\.")
_NOTICE = f"""\
The laboratory runs on the following, which are not part of the book.

Pyodide {supply.PYODIDE_VERSION}, under the Mozilla Public License 2.0.
    Its files are compressed, and its list of packages is emptied. Its source is at
    https://github.com/pyodide/pyodide, with the recipes for the libraries built into it.
Python, which Pyodide contains, under the Python Software Foundation License.
NumPy {supply.NUMPY_VERSION}, under the BSD licence and those of the code that it includes.
    Its tests, headers, type stubs and build tools are left out.
"""


def publish(site: Path, cache: Path = supply.CACHE) -> None:
    """Write the folder. Without its downloads, say so and write a page that explains."""
    setting = os.environ.get("BOOK_LABORATORY", "")
    if setting not in ("", "required"):
        raise ValueError(f"BOOK_LABORATORY is {setting!r}; set it to 'required', or unset it.")
    folder = site / FOLDER
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(HERE / "static", folder)
    try:
        shutil.copytree(_runtime(cache), folder, dirs_exist_ok=True)
    except supply.UnavailableError as error:
        if setting:
            raise ValueError(f"BOOK_LABORATORY is required, but {error}.") from error
        print(f"The laboratory's Python is left out of the site, because {error}.")
        (folder / "licences.txt").write_text("This copy of the book does not include them.\n")
        manifest = None
    else:
        (folder / "book.zip.gz").write_bytes(_packed(_book_files()))
        manifest = {path.stem: _listing(path) for path in sorted(folder.glob("*.gz"))}
    # A script, since a page that is opened from disk may not fetch.
    (folder / "files.js").write_text(f"const laboratory = {json.dumps({'files': manifest})};\n")


def _listing(path: Path) -> dict[str, object]:
    """A file's size, and an address that changes with it, so that no stale copy is used."""
    content = path.read_bytes()
    return {"url": f"{path.name}?{hashlib.sha256(content).hexdigest()[:12]}", "bytes": len(content)}


def _runtime(cache: Path) -> Path:
    """Return a folder of Pyodide and NumPy for the site. Packing is slow, so it is kept."""
    pyodide, numpy = supply.fetch(supply.PYODIDE, cache), supply.fetch(supply.NUMPY, cache)
    recipe = [HERE / "supply.py", Path(__file__), *sorted((HERE / "licences").iterdir())]
    key = hashlib.sha256(b"".join(path.read_bytes() for path in recipe)).hexdigest()[:12]
    kept = cache / f"packed-{key}"
    if not kept.exists():
        for stale in cache.glob("packed-*"):
            shutil.rmtree(stale)
        with tempfile.TemporaryDirectory(dir=cache) as aside:
            fresh = Path(aside) / "packed"
            fresh.mkdir()
            for name, content in _runtime_files(pyodide, numpy):
                (fresh / name).write_bytes(content)
            fresh.replace(kept)
    return kept


def _runtime_files(pyodide: Path, numpy: Path) -> Iterator[tuple[str, bytes]]:
    with tarfile.open(pyodide) as archive:
        files = {Path(m.name).name: f.read() for m in archive if (f := archive.extractfile(m))}
    for name in ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm"):
        yield f"{name}.gz", gzip.compress(files[name], mtime=0)
    yield "python_stdlib.zip.gz", _packed(_unzipped(files["python_stdlib.zip"]))
    # Pyodide's own lock file lists hundreds of packages, none of which is here.
    lock = {"info": json.loads(files["pyodide-lock.json"])["info"], "packages": {}}
    yield "pyodide-lock.json.gz", gzip.compress(json.dumps(lock).encode(), mtime=0)

    wheel = _unzipped(numpy.read_bytes())
    yield "numpy.zip.gz", _packed((n, content) for n, content in wheel if not _NEVER_RUN.search(n))
    # NumPy's licences come with it. Pyodide's package has neither its own nor Python's.
    licences = [(path.stem, path.read_bytes()) for path in sorted((HERE / "licences").iterdir())]
    licences += [(name, content) for name, content in wheel if ".dist-info/licenses/" in name]
    texts = [f"\n\n===== {name} =====\n\n".encode() + content for name, content in licences]
    yield "licences.txt", _NOTICE.encode() + b"".join(texts)


def _book_files() -> Iterator[tuple[str, bytes]]:
    for name, source in (("pool_pricing", ROOT / "pool_pricing"), ("laboratory", HERE / "worker")):
        for path in sorted(source.rglob("*")):
            if path.is_file() and "__pycache__" not in path.parts:
                yield f"{name}/{path.relative_to(source).as_posix()}", path.read_bytes()


def _unzipped(content: bytes) -> list[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return [(name, archive.read(name)) for name in archive.namelist()]


def _packed(files: _Files) -> bytes:
    """Zip and then compress, which comes out smaller than compressing file by file."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files:
            archive.writestr(zipfile.ZipInfo(name), content)
    return gzip.compress(buffer.getvalue(), mtime=0)
