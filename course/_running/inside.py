"""What a student's kernel runs first. It is sent there as text, so it imports nothing of ours."""

import contextlib
import os
import random
import re
import sys
from typing import Any

import numpy as np

_INSTALLERS = ("pip", "conda", "mamba", "micromamba", "uv")
_INSTALL = re.compile(rf"\b({'|'.join(_INSTALLERS)}|pip3|apt|apt-get)\b.*\b(un)?install\b", re.S)


def prepare(shell: Any) -> None:
    """Make the kernel forget its output, install nothing, and draw the same random numbers."""
    sys.stdout = sys.stderr = open(os.devnull, "w", errors="replace")  # noqa: SIM115
    shell.display_pub.publish = _ignore
    # IPython 9 also copies all that is printed or shown into its history.
    shell._tee = lambda channel: contextlib.nullcontext()
    shell.displayhook.log_output = shell.displayhook.write_format_data = _ignore
    shell.run_line_magic("xmode", "Minimal")
    shell.user_ns.update(exit=sys.exit, quit=sys.exit)
    shell.events.register("pre_execute", _close_figures)

    random.seed(0)
    np.random.seed(0)  # noqa: NPY002
    # Where default_rng() gets a seed when it is given none.
    np.random.bit_generator.randbits = random.Random(0).getrandbits  # type: ignore[attr-defined]

    # Installing would change the instructor's environment for every later student.
    for name in _INSTALLERS:
        shell.register_magic_function(_ignore, "line", name)
    system, getoutput = shell.system, shell.getoutput
    shell.system = lambda line: None if _INSTALL.search(line) else system(line)
    shell.getoutput = lambda line, **more: [] if _INSTALL.search(line) else getoutput(line, **more)


def _close_figures() -> None:
    """Do as a notebook does once it has shown them."""
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


def _ignore(*_arguments: Any, **_options: Any) -> None:
    pass
