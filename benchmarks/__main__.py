"""Time the package beside its peers, and print the table of benchmarks/README.md."""

import argparse
import os
import platform
import sys

# Before NumPy loads: idle BLAS threads would be charged to whichever job woke them.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

from . import _grading, _laboratory, _package, _processes, _reading, _regret, _repeats
from ._table import markdown_table

BENCHMARKS = {
    "solver": _package.solver,
    "scaling": _package.scaling,
    "repeats": _repeats.repeats,
    "strategic": _repeats.strategic,
    "simulate": _package.simulate,
    "policies": _package.policies,
    "regret": _regret.control_variate,
    "fit": _package.fit,
    "grading": _grading.grading,
    "import": _processes.importing,
    "book": _processes.book,
    "site": _reading.site,
    "notebooks": _reading.notebooks,
    "laboratory": _laboratory.laboratory,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := [name for name in names if name not in BENCHMARKS]:
        parser.error(f"there is no benchmark {unknown[0]!r}; choose from {', '.join(BENCHMARKS)}")

    rows = []
    try:
        for name in names:
            print(f"Timing {name}", file=sys.stderr)
            for row in BENCHMARKS[name]():
                rows.append(row.cells())
    except ModuleNotFoundError as error:
        sys.exit(f"{error.name} is missing; run: pip install -r benchmarks/requirements.txt")
    finally:
        # A failure late in the run should not cost the rows already measured.
        if rows:
            print(markdown_table(["Work", "Measured", "Beside", "Result", "Target", "Met"], rows))
            print(f"\nPython {platform.python_version()}, {os.cpu_count()} cores.")


if __name__ == "__main__":
    main()
