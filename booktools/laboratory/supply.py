"""Pyodide and NumPy for the browser: fetched by npm and pip, checked by hash, and kept."""

import hashlib
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ..source.pages import BUILD

CACHE = BUILD / "downloads"
_PATIENCE = 300  # Seconds.

# Change these together: NumPy's wheel must be for the Python and the ABI that Pyodide names.
PYODIDE_VERSION = "314.0.8"
NUMPY_VERSION = "2.6.0rc1"
_PYTHON, _PLATFORM = "314", "pyemscripten_2026_0_wasm32"


class UnavailableError(Exception):
    """A file could not be fetched. The book can be built without it."""


@dataclass(frozen=True)
class Pin:
    """A file, its hash, and the command that writes it into the current folder."""

    name: str
    file: str
    sha256: str
    command: tuple[str, ...]

    def matches(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


PYODIDE = Pin(
    "Pyodide",
    f"pyodide-{PYODIDE_VERSION}.tgz",
    "9a52704e0ae5b07aaacb8e4fed9f1658e8024694a078695ea45ac79dee4cefcb",
    (
        *("npm", "pack", f"pyodide@{PYODIDE_VERSION}", "--ignore-scripts"),
        *("--fetch-retries=1", "--fetch-retry-mintimeout=1000", "--fetch-timeout=30000"),
    ),
)
NUMPY = Pin(
    "NumPy",
    f"numpy-{NUMPY_VERSION}-cp{_PYTHON}-cp{_PYTHON}-{_PLATFORM}.whl",
    "e716de8a724cf127b8a0accf200d13cc1f985021dfa99894085ea60c16755da8",
    (
        *(sys.executable, "-m", "pip", "download", f"numpy=={NUMPY_VERSION}", "--no-deps"),
        *("--only-binary=:all:", f"--python-version={_PYTHON}", f"--platform={_PLATFORM}"),
        "--retries=1",
    ),
)


def fetch(pin: Pin, cache: Path) -> Path:
    """Return the pinned file from the cache, downloading it first if need be."""
    kept = cache / pin.file
    if pin.matches(kept):
        return kept
    if (program := shutil.which(pin.command[0])) is None:
        raise UnavailableError(f"{pin.command[0]}, which fetches {pin.name}, is not installed")
    cache.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cache) as folder:
        fresh, command = Path(folder) / pin.file, [program, *pin.command[1:]]
        try:
            subprocess.run(command, cwd=folder, capture_output=True, timeout=_PATIENCE, check=True)
        except (subprocess.SubprocessError, OSError) as error:
            raise UnavailableError(
                f"{pin.name} could not be downloaded (to see why, run: {shlex.join(pin.command)})"
            ) from error
        if not pin.matches(fresh):
            raise ValueError(
                f"The download of {pin.file} does not have the hash that is pinned in "
                "booktools/laboratory/supply.py, so it was thrown away."
            )
        fresh.replace(kept)
    return kept
