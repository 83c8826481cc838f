"""What the grader and the marking page print when they have done."""

import shlex
import sys
from collections.abc import Mapping

from .._intake.settling import Doubt
from .publishing import Published


def report(published: Mapping[str, Published], held: list[Doubt], cautions: list[str]) -> None:
    """Print what each upload will do, then the warnings, and last what is hers to settle."""
    for name, files in published.items():
        if files.effects:
            print(f"\n{name}: " + "\n  ".join(files.effects))
        for path in files.paths:
            print(f"For the site:    {path}")
    sys.stdout.flush()
    cautions = [*cautions, *(f"{n}: {c}" for n, files in published.items() for c in files.cautions)]
    lines = [f"warning: {caution}" for caution in cautions]
    if doubts := [*held, *(doubt for files in published.values() for doubt in files.doubts)]:
        lines.append("\nFor you to settle, on the marking page or with a flag:")
        lines += map(_asked, doubts)
    print(*lines, sep="\n", end="\n" * bool(lines), file=sys.stderr)


def _asked(doubt: Doubt) -> str:
    text = doubt.text + (f" Probably {doubt.likely}." if doubt.likely else "")
    if doubt.kind == "column":
        text += f"\n    Its columns: {'; '.join(doubt.choices) or 'none'}"
    answer = {
        "assign": f"{doubt.subject}={doubt.likely or '...'}",
        "column": doubt.likely or "...",
        "overwrite": doubt.subject,
    }[doubt.kind]
    quoted, start = shlex.quote(answer), "To send ours: " * (doubt.kind == "overwrite")
    return (
        f"  {text}\n    {start}--{doubt.kind} {quoted}   (for make, {doubt.kind.upper()}={quoted})"
    )
