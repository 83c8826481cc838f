"""Write a reader's working notebooks into `notebooks/`: `python -m booktools.notebooks`."""

import sys

from .export.notebooks import write_all
from .source.pages import ROOT
from .source.running import PageError

if __name__ == "__main__":
    try:
        write_all(ROOT / "notebooks", figures="still", keep=True)
    except (PageError, ValueError) as error:
        sys.exit(str(error))
