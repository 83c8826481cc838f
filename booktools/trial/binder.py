"""Binder's environment, rebuilt on this machine without Docker, for tests and benchmarks."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..source.pages import ROOT

# Runs a notebook's cells in a kernel, and prints the kernel's peak memory in kB.
_RUN_NOTEBOOK = """\
import sys, nbformat, nbclient
notebook = nbformat.read(sys.argv[1], 4)
peak = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
notebook.cells.append(nbformat.v4.new_code_cell(peak))
nbclient.execute(notebook, timeout=600)
print(notebook.cells[-1].outputs[0].text)
"""


def copy_checkout(target: Path) -> Path:
    """Copy the files that a commit of the working tree would hold."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(command, cwd=ROOT, text=True).split("\0"):
        if (ROOT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, target / name)
    return target


@dataclass(frozen=True)
class Binder:
    """A folder with a copy of the repository, and a clean environment built as Binder builds it."""

    folder: Path

    @classmethod
    def build(cls, folder: Path) -> "Binder":
        binder = cls(folder)
        copy_checkout(folder / "repository")
        subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
        binder._run("pip", "install", "--quiet", "-r", "binder/requirements.txt")
        binder._run("bash", "binder/postBuild")
        return binder

    def notebook(self, name: str) -> Path:
        return self.folder / "repository" / "notebooks" / name

    def run_notebook(self, name: str) -> int:
        """Run one notebook from top to bottom, outside the repository. Return its peak bytes."""
        peak = int(self._run("python", "-c", _RUN_NOTEBOOK, str(self.notebook(name)), cwd="env"))
        return peak if sys.platform == "darwin" else peak * 1024

    @contextmanager
    def lab(self) -> Iterator[str]:
        """Run JupyterLab on loopback. Give its address, with {} in place of a notebook's name."""
        token = secrets.token_hex(8)
        command = ["jupyter", "lab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
        command += [f"--IdentityProvider.token={token}", "--LabApp.expose_app_in_browser=True"]
        command += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
        command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
        with (self.folder / "lab.log").open("w") as log:
            server = subprocess.Popen(
                command, cwd=self.folder / "repository", env=self._environment(), stderr=log
            )
        try:
            info = self.folder / "jupyter" / "runtime" / f"jpserver-{server.pid}.json"
            while not (info.exists() and info.read_text().endswith("}")):
                if server.poll() is not None:
                    raise RuntimeError((self.folder / "lab.log").read_text())
                time.sleep(0.2)
            port = json.loads(info.read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/notebooks/{{}}?reset&token={token}"
        finally:
            server.terminate()
            server.wait()

    def _environment(self) -> dict[str, str]:
        inherited = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "MPLBACKEND")}
        return inherited | {
            "PATH": f"{self.folder / 'env' / 'bin'}{os.pathsep}{os.environ['PATH']}",
            "JUPYTER_DATA_DIR": str(self.folder / "jupyter"),
            "JUPYTER_CONFIG_DIR": str(self.folder / "jupyter"),
        }

    def _run(self, *command: str, cwd: str = "repository") -> str:
        done = subprocess.run(
            command, cwd=self.folder / cwd, env=self._environment(), capture_output=True, text=True
        )
        if done.returncode:
            raise RuntimeError(f"{command[:2]} failed:\n{done.stderr[-4000:]}")
        return done.stdout


def run_all_cells(page: Any) -> None:
    """In a JupyterLab tab, wait for the notebook's kernel, then run every cell."""
    panel = "window.jupyterapp?.shell.currentWidget"
    page.wait_for_function(f"{panel}?.sessionContext?.session?.kernel?.status === 'idle'")
    page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")


def show_cell(page: Any, containing: str) -> Any:
    """In a JupyterLab tab, scroll to the first cell whose source holds this text, and return it."""
    page.evaluate(
        """async (text) => {
            const notebook = jupyterapp.shell.currentWidget.content;
            const holds = (cell) => cell.model.sharedModel.source.includes(text);
            const index = notebook.widgets.findIndex(holds);
            notebook.activeCellIndex = index;
            await notebook.scrollToItem(index, "start");
        }""",
        containing,
    )
    return page.locator(".jp-Cell.jp-mod-active")
