"""The package's wheel, which the site publishes, and the cell that installs it in a notebook."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pool_pricing import __version__

from ..source.pages import ROOT

WHEEL = f"wheels/pool_pricing-{__version__}-py3-none-any.whl"

# The package is not on PyPI, so its bare name could fetch a stranger's code. Always give a place.
_INSTALL = """\
# Installs the book's package, if this Python does not have it. Run this cell first.
def _install_if_missing(site, wheel):
    import importlib.util
    import pathlib
    import subprocess
    import sys

    if importlib.util.find_spec("pool_pricing"):
        import pool_pricing

        if getattr(pool_pricing, "__version__", None) != {version!r}:
            print("This notebook was written for pool_pricing {version}, and you have another.")
            print("If a cell fails, run %pip uninstall -y pool-pricing, and restart the kernel.")
        return
    by_hand = (
        f"Download {{pathlib.Path(wheel).name}} from the book's page 'The package', "
        "put it in this notebook's folder, and run this cell again."
    )
    beside = pathlib.Path(pathlib.Path(wheel).name).resolve()
    if not (site or beside.exists()):
        raise ModuleNotFoundError(f"This copy of the book has no public address. {{by_hand}}")
    place = beside.as_uri().replace("//", "//localhost", 1) if beside.exists() else site + wheel
    print(f"Installing {{place}}")
    pip = [sys.executable, "-m", "pip", "install", f"pool-pricing[plot,progress,data] @ {{place}}"]
    done = subprocess.run(pip, capture_output=True, text=True)
    if done.returncode:
        raise ModuleNotFoundError(f"pip failed:\\n{{done.stderr[-1500:]}}\\n{{by_hand}}")
    importlib.invalidate_caches()
    print("Done. If an import fails or a slider does not show, restart Jupyter.")


_install_if_missing(
    site={site!r},
    wheel={wheel!r},
)"""


def install_code(site: str) -> str:
    """Return a notebook's first cell. `site` is the book's address, or "" if it has none."""
    return _INSTALL.format(site=site and f"{site}/", wheel=WHEEL, version=__version__)


def publish_wheel(site: Path) -> None:
    """Build the wheel into the site's folder, with no network, and leaving the checkout clean."""
    folder = (site / WHEEL).parent.resolve()
    shutil.rmtree(folder, ignore_errors=True)
    with tempfile.TemporaryDirectory() as source:
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, source)
        caches = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "pool_pricing", Path(source) / "pool_pricing", ignore=caches)
        build = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"
        command = [sys.executable, "-c", build, str(folder)]
        done = subprocess.run(command, cwd=source, capture_output=True, text=True)
    if not (site / WHEEL).exists():
        raise RuntimeError(f"{WHEEL} was not built:\n{done.stderr[-3000:]}")
