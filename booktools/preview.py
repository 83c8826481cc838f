"""Build one page alone: `python -m booktools.preview book/02-monotonicity.md`.

Citations and links to other pages cannot be checked here; `make book` checks them.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from .source.pages import BUILD, ROOT, Page
from .source.running import PageError, run_all

_ELSEWHERE = re.compile(r"(target|equation) not found|undefined label|Unknown source|bibtex key")


def preview(source: Path) -> int:
    """Build the page, print its warnings, and return how many there are."""
    page = Page(source.resolve().relative_to(ROOT).with_suffix("").as_posix())
    run_all([page])
    spent = os.times()
    print(f"Its code took {spent.children_user + spent.children_system:.0f} s of processor time.")
    folder = BUILD / "preview" / source.stem
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    toc = folder / "_toc.yml"
    toc.write_text(f"format: jb-book\nroot: {page.name}\n")
    command = ["build", str(ROOT), "--toc", str(toc), "--path-output", str(folder), "-q"]
    build = subprocess.run(
        [sys.executable, "-c", "from jupyter_book.cli.main import main; main()", *command],
        capture_output=True,
        text=True,
    )
    warnings = [line for line in build.stderr.splitlines() if not _ELSEWHERE.search(line)]
    print(*warnings, f"The page is in {folder / '_build/html' / page.name}.html", sep="\n")
    return build.returncode or len(warnings)


if __name__ == "__main__":
    if len(sys.argv) != 2 or not Path(sys.argv[1]).is_file():
        sys.exit("Name one page, as in: make page PAGE=book/02-monotonicity.md")
    try:
        sys.exit(bool(preview(Path(sys.argv[1]))))
    except PageError as error:
        sys.exit(str(error))
