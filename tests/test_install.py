"""The package installs into clean environments, and works outside the checkout."""

import re
import shutil
import subprocess
import sys

import nbformat
import openpyxl
import pytest

from booktools.export import notebooks
from booktools.export.wheel import WHEEL, install_code, publish_wheel
from booktools.source.pages import ROOT
from booktools.trial.binder import copy_checkout
from booktools.trial.chromium import serve

pytestmark = pytest.mark.slow

EXAMPLE = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)

FIT = """
import pool_pricing as pp
print(pp.fit_pool(pp.read_sales(pp.sample_path("jacket"))).depleting)
"""

FIGURE = """
import matplotlib.pyplot as plt
import pool_pricing as pp
from pool_pricing.figures import Slider, interactive, play_season

plt.style.use("pool_pricing.figures.book")
market = pp.Market([100, 60], [20, 30], rate=3)
draw = lambda ax, rate: pp.optimal_markdown(market.replace(rate=rate)).schedule.plot(ax)
figure = interactive(draw, plt.subplots()[1], rate=Slider("Rate", [1, 10]))
print(*figure._repr_mimebundle_(), figure.to_html(), play_season([market])._repr_html_())
"""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_a_clean_install(tmp_path, route):
    source, elsewhere = copy_checkout(tmp_path / "source"), tmp_path / "env"
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", cwd=source)
        url = next((source / "dist").glob("*.whl")).as_uri()
    else:
        git = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for step in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Copy"]):
            run(*git, *step, cwd=source)
        url = f"git+{source.as_uri()}"
    run(sys.executable, "-m", "venv", elsewhere, cwd=tmp_path)
    python = elsewhere / "bin" / "python"

    run(python, "-m", "pip", "install", "--no-compile", url, cwd=elsewhere)
    listing = run(python, "-m", "pip", "freeze", cwd=elsewhere)
    assert re.findall(r"^[a-z]+", listing, re.MULTILINE) == ["numpy", "pool", "scipy"]
    packages = next(elsewhere.glob("lib/*/site-packages"))
    assert (packages / "pool_pricing" / "py.typed").exists()
    assert not (packages / "booktools").exists()
    assert "52143" in run(python, "-c", EXAMPLE[1], cwd=elsewhere)
    assert run(python, "-c", FIT, cwd=elsewhere) == "True\n"
    openpyxl.Workbook().save(elsewhere / "sales.xlsx")
    for code, extra in [
        ("pp.Schedule([1], [1]).plot()", "plot"),
        ("pp.read_sales('sales.xlsx')", "data"),
        ("import pool_pricing.gym", "gym"),
    ]:
        command = [python, "-c", f"import pool_pricing as pp; {code}"]
        failed = subprocess.run(command, cwd=elsewhere, capture_output=True, text=True)
        assert f"'{extra}' extra" in failed.stderr

    # Older pips want a host in the address once it follows a name.
    with_plots = f"pool-pricing[plot] @ {url.replace('file://', 'file://localhost')}"
    run(python, "-m", "pip", "install", "--no-compile", with_plots, cwd=elsewhere)
    shown = run(python, "-c", FIGURE, cwd=elsewhere)
    assert all(part in shown for part in ("widget-view", "image/webp", "pp-game"))


def test_a_downloaded_notebook_installs_the_package_from_the_site(tmp_path, monkeypatch):
    site, downloads = tmp_path / "site", tmp_path / "my downloads"
    downloads.mkdir()
    publish_wheel(site)
    run(sys.executable, "-m", "venv", tmp_path / "env", cwd=tmp_path)
    python = tmp_path / "env" / "bin" / "python"
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.setenv("PIP_NO_COMPILE", "0")  # pip reads this as "compile = 0".

    def refusal(address):
        command = [python, "-c", install_code(address)]
        return subprocess.run(command, cwd=downloads, capture_output=True, text=True).stderr

    assert "has no public address. Download pool_pricing-" in refusal("")
    with serve(site) as address:
        assert re.search(r"pip failed.*404.*Download", refusal(f"{address}/moved"), re.DOTALL)
        monkeypatch.setenv("BOOK_URL", address)
        notebooks.write_all(site / "notebooks", only={"book/intro"})
        cells = nbformat.read(site / "notebooks" / "intro.ipynb", 4).cells
        code = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
        assert f"Installing {address}/{WHEEL}\nDone" in run(python, "-c", code, cwd=downloads)
    assert run(python, "-c", cells[0].source, cwd=downloads) == ""

    run(python, "-m", "pip", "uninstall", "--yes", "pool-pricing", cwd=downloads)
    shutil.copy(site / WHEEL, downloads)
    assert run(python, "-c", install_code("") + FIT, cwd=downloads).endswith("True\n")
