"""Binder's requirements, installed into a clean environment, and the notebooks run there."""

import subprocess
import sys

import pytest

from booktools.source.pages import pages
from booktools.trial.binder import Binder, copy_checkout, run_all_cells, show_cell
from booktools.trial.chromium import new_tab

pytestmark = pytest.mark.browser


@pytest.fixture(scope="module")
def binder(tmp_path_factory):
    return Binder.build(tmp_path_factory.mktemp("binder"))


def test_repo2docker_plans_to_install_our_requirements(tmp_path):
    command = [sys.executable, "-m", "repo2docker", "--no-build", "--user-name=reader"]
    command += ["--user-id=1000", str(copy_checkout(tmp_path))]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    plan = done.stdout
    assert "environment for python=3.11" in done.stderr
    assert "binder/postBuild" in plan
    # The requirements name files of the repository, so all of it must be copied in first.
    assert plan.index("src/ ${REPO_DIR}") < plan.index('-r "binder/requirements.txt"')


@pytest.mark.parametrize("notebook", [page.notebook for page in pages() if page.has_code])
def test_notebook_runs_from_top_to_bottom_in_a_gigabyte(binder, notebook):
    assert 20e6 < binder.run_notebook(notebook) < 1e9


def test_the_assignments_are_there(binder):
    assert len(list(binder.notebook("assignments").glob("*.ipynb"))) == 9


def test_a_student_is_offered_neither_model_answers_nor_validation(binder, browser):
    with binder.lab() as address, new_tab(browser) as tab:
        page = tab.page
        page.goto(address.format("assignments/a1-monotonicity.ipynb"))
        page.locator(".jp-RenderedMarkdown h1").wait_for()
        active = "jupyterapp.listPlugins().filter((id) => jupyterapp.isPluginActivated(id))"
        plugins = page.evaluate(f"jupyterapp.restored.then(() => {active})")
        assert plugins and not [name for name in plugins if "nbgrader" in name]
        assert page.get_by_text("Validate", exact=True).count() == 0
        listing = page.evaluate("jupyterapp.serviceManager.contents.get('')")["content"]
        folders = {item["name"] for item in listing}
        assert "notebooks" in folders and not folders & {"course", "tests"}


def test_a_chapter_is_live_in_jupyterlab(binder, browser):
    with binder.lab() as address, new_tab(browser) as tab:
        page = tab.page
        page.goto(address.format("01-model.ipynb"))
        run_all_cells(page)

        cell = show_cell(page, "def draw_memory")
        image = cell.locator("img.widget-image")
        before = image.screenshot()
        cell.locator(".noUi-handle").press("ArrowRight")
        cell.get_by_text("Expected sales at 80 in weeks 7 to 12: 87").wait_for()
        assert image.screenshot() != before
        assert cell.locator(".jp-OutputArea img").count() == 1

        cell = show_cell(page, "play_season(hidden_pools")
        cell.get_by_role("button", name="Open at 80").click()
        cell.get_by_text("sold at 80").wait_for()

        cell = show_cell(page, "Definition 2.1 of the paper")
        cell.locator("blockquote mjx-container").first.wait_for()
        assert ":::" not in cell.locator(".jp-RenderedMarkdown").inner_text()
        assert [problem for problem in tab.problems if "outside request" in problem] == []
