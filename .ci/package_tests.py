"""Run the package's quick tests beside its oldest declared dependencies, or beside the newest.

    python .ci/package_tests.py oldest    # with Python 3.11
    python .ci/package_tests.py newest

Each makes an environment of its own, which holds none of the book's tools.
"""

import argparse
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
OF_THE_BOOK = ["booktools", "browser", "chapters", "course", "test_install.py"]


def requirements(age: str) -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    declared = [*project["dependencies"]]
    for extra in project["optional-dependencies"].values():
        declared += [each for each in extra if not each.startswith(project["name"])]
    if age == "oldest":
        declared = [each.replace(">=", "==") for each in declared]
    pinned = (ROOT / "requirements.txt").read_text("utf-8").splitlines()
    return declared + [line for line in pinned if line.startswith(("pytest", "hypothesis"))]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("age", choices=["oldest", "newest"])
    age = parser.parse_args().age
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        venv.create(folder, with_pip=True, symlinks=sys.platform != "win32")
        python = str(Path(folder, "Scripts" if sys.platform == "win32" else "bin", "python"))
        pip = [python, "-m", "pip", "install", "--quiet", "--only-binary=:all:"]
        subprocess.run([*pip, *requirements(age)], check=True)
        report = (
            "import sys, numpy, scipy; print(sys.version, numpy.__version__, scipy.__version__)"
        )
        subprocess.run([python, "-c", report], check=True)
        ignored = [f"--ignore=tests/{name}" for name in OF_THE_BOOK]
        pytest = [python, "-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4", *ignored]
        return subprocess.run(pytest, cwd=ROOT).returncode


if __name__ == "__main__":
    sys.exit(main())
