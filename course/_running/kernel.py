"""A Jupyter kernel that runs a student's code under limits on time and memory.

nbgrader's own executor gives up on a notebook whose cell ignores the interrupt, and has no limit on
memory. This one kills the kernel, so that the caller can start another and carry on.
The limits guard against accidents. They are not a sandbox.
"""

import contextlib
import math
import os
import queue
import re
import subprocess
import tempfile
import threading
import time
import timeit
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import KernelManager

# Time spent asleep counts for this much of a limit. Time spent queueing for a core counts for none.
_SLEEP_WEIGHT = 0.2
_POLL_SECONDS = 0.1
_GRACE_SECONDS = 1.0
_START_SECONDS = 60.0
# What the loop in `_slowness` takes on the slowest machine that needs no extra time.
_REFERENCE_SECONDS = 0.02
# A socket's path must fit in 104 bytes on macOS, and her code may make some of its own.
_LONGEST_TEMPORARY_FOLDER = 50
# The course seed, which make also copies into MAKEFLAGS, must not reach the student's code.
_INHERITED = ("PATH", "PYTHONPATH", "PYTHONHOME", "LANG", "LC_ALL", "LD_LIBRARY_PATH")
_INSIDE = Path(__file__).with_name("inside.py").read_text("utf-8") + "prepare(shell)"
_BOOTSTRAP = f"exec({_INSIDE!r}, {{'shell': get_ipython()}})\n"

stopping = threading.Event()
"""While this is set, every kernel ends at once. Ctrl+C itself reaches only the main thread."""


@dataclass(frozen=True)
class Limits:
    """The processor seconds for each cell, and the megabytes for the whole kernel."""

    seconds: float = 30.0
    megabytes: float = 2000.0


@dataclass(frozen=True)
class Failure:
    """An exception, or, with an empty `name`, the limit that stopped the code."""

    name: str
    message: str

    @property
    def is_memory(self) -> bool:
        return not self.name and self.message.endswith("of memory")


class _Usage(NamedTuple):
    """The totals for a kernel and its children, and whether any is running or ready to."""

    seconds: float
    megabytes: float
    is_working: bool


class Kernel:
    """One kernel in a temporary folder. `close` ends it, and any process that it started."""

    def __init__(self, limits: Limits, setup: str) -> None:
        self._limits = limits
        is_short = len(os.fsencode(tempfile.gettempdir())) <= _LONGEST_TEMPORARY_FOLDER
        self._folder = tempfile.TemporaryDirectory(
            prefix="grade-", dir=None if is_short else "/tmp", ignore_cleanup_errors=True
        )
        home = Path(self._folder.name)
        (home / "work").mkdir()
        environment = {name: os.environ[name] for name in _INHERITED if name in os.environ}
        environment |= dict.fromkeys(("HOME", "TMPDIR"), str(home))
        environment |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
        environment |= {"MPLBACKEND": "agg", "PYTHONHASHSEED": "0", "PIP_NO_INDEX": "1"}
        # With no folders to search, the kernel is this Python, whatever else is installed.
        self._manager = KernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            transport="ipc",
            ip=str(home / "socket"),
            connection_file=str(home / "kernel.json"),
        )
        self._manager.start_kernel(
            cwd=str(home / "work"),
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            extra_arguments=["--HistoryManager.enabled=False"],
        )
        self._process = psutil.Process(self._manager.provisioner.pid)  # type: ignore[union-attr]
        self._client = self._manager.client()
        # Outputs are not read, so a flood of them costs the grader nothing.
        self._client.start_channels(iopub=False, stdin=False, hb=False, control=False)
        self.is_alive = True
        if failure := self.run(_BOOTSTRAP + setup, _START_SECONDS):
            self.close()
            raise RuntimeError(
                f"the assignment's own first cell failed ({failure.name} {failure.message}); "
                "check the limits, and that pool_pricing and ipykernel are installed."
            )
        self._megabytes_at_start = self._usage().megabytes

    @property
    def is_cluttered(self) -> bool:
        """Whether earlier code has left enough in memory to matter to the limit."""
        return self._usage().megabytes - self._megabytes_at_start > self._limits.megabytes / 10

    def run(self, code: str, seconds: float) -> Failure | None:
        """Run `code`, and return what went wrong, if anything.

        Reaching a limit ends the kernel, since what the code left behind depends on how far it got.
        """
        last, asleep, interrupted = self._usage(), 0.0, math.inf
        before = last.seconds
        too_slow = f"ran for more than {seconds:g} seconds"
        request = self._client.execute(
            code, store_history=False, allow_stdin=False, stop_on_error=False
        )
        while True:
            if stopping.is_set():
                self.close()
                raise KeyboardInterrupt
            reply, usage = self._reply(request), self._usage()
            if reply is None and not self._manager.is_alive():
                return self._stop("crashed Python" if interrupted == math.inf else too_slow)
            if not usage.is_working and usage.seconds == last.seconds:
                asleep += _POLL_SECONDS
            last, spent = usage, (usage.seconds - before) / _slowness() + asleep * _SLEEP_WEIGHT
            if usage.megabytes > self._limits.megabytes and interrupted == math.inf:
                return self._stop(f"used more than {self._limits.megabytes:,.0f} MB of memory")
            if reply is not None:
                return self._stop(too_slow) if spent > seconds else _failure(reply)
            if spent > interrupted + _GRACE_SECONDS:
                return self._stop(f"{too_slow} and ignored the interrupt")
            if spent > seconds and interrupted == math.inf:
                self._manager.interrupt_kernel()
                interrupted = spent

    def close(self) -> None:
        if not self.is_alive:
            return
        self.is_alive = False
        for process in self._processes():
            with contextlib.suppress(psutil.Error):
                process.kill()
        self._client.stop_channels()
        self._manager.shutdown_kernel(now=True)
        self._folder.cleanup()

    def _reply(self, request: str) -> dict[str, str] | None:
        with contextlib.suppress(queue.Empty):
            reply = self._client.get_shell_msg(timeout=_POLL_SECONDS)
            if reply["parent_header"].get("msg_id") == request:
                return dict(reply["content"])
        return None

    def _stop(self, cause: str) -> Failure:
        self.close()
        return Failure("", cause)

    def _processes(self) -> list[psutil.Process]:
        try:
            return [self._process, *self._process.children(recursive=True)]
        except psutil.Error:
            return []

    def _usage(self) -> _Usage:
        seconds, megabytes, is_working = 0.0, 0.0, False
        for process in self._processes():
            with contextlib.suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:4])
                megabytes += _peak_bytes(process) / 1e6
                is_working |= process.status() in (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP)
        return _Usage(seconds, megabytes, is_working)


def _peak_bytes(process: psutil.Process) -> int:
    """Return the most that a process has held where Linux says, so that no burst goes unseen."""
    with contextlib.suppress(OSError):
        status = Path(f"/proc/{process.pid}/status").read_bytes()
        if peak := re.search(rb"VmHWM:\s*(\d+)", status):
            return int(peak[1]) * 1024
    return int(process.memory_info().rss)


@cache
def _slowness() -> float:
    """Return the factor by which a slow machine stretches the limits on time, 1 for any other."""
    loop = timeit.repeat("sum(n * n for n in range(200_000))", timer=time.thread_time, number=1)
    return max(1.0, min(loop) / _REFERENCE_SECONDS)


def _failure(reply: dict[str, str]) -> Failure | None:
    if reply["status"] == "ok":
        return None
    return Failure(reply.get("ename", "Error"), reply.get("evalue", ""))
