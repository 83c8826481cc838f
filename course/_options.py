"""The options that the grader and the marking page share."""

import argparse
import io
import sys
from pathlib import Path


def path(text: str) -> Path:
    # zsh leaves the ~ in `make grades SUBMISSIONS=~/week1` as it is.
    return Path(text).expanduser()


def check_system() -> None:
    """Stop on Windows, and let a terminal that lacks a name's letters print it all the same."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise SystemExit("error: grading needs Linux or macOS. On Windows, use WSL.") from None


def add_course_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output",
        type=path,
        default=Path("_build/grades"),
        metavar="FOLDER",
        help="where the gradebook is kept (default: %(default)s)",
    )
    parser.add_argument(
        "--assignments",
        type=path,
        metavar="FOLDER",
        help="your own assignments (default: the folder last used with this gradebook)",
    )
