"""The speed that a reader feels in Chromium: on the built site, and in Binder's environment."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import nbformat

from booktools.source.pages import BUILD, pages
from booktools.trial.binder import Binder, run_all_cells, show_cell
from booktools.trial.chromium import chromium, new_tab, serve

from ._measure import Row, duration
from ._processes import CHECKOUT, build_seconds

MOVES = 5
_SHOW_EVERY_FIGURE = """() => {
    document.querySelectorAll(".veil button").forEach((button) => button.click());
    document.querySelectorAll("details.fold").forEach((fold) => { fold.open = true; });
}"""

# Seconds from each move of a figure's first slider until its picture is decoded and painted.
_MOVE_ON_THE_SITE = """async (root) => {
    root.scrollIntoView();
    while (!root.frames?.every((frame) => frame.complete)) await new Promise(requestAnimationFrame);
    const inputs = root.querySelector(".pp-control").querySelectorAll("input"), times = [];
    const range = inputs[0].type === "range" && inputs[0];
    for (let value = 0; value <= (range ? range.max : inputs.length - 1); value++) {
        const start = performance.now();
        if (range) range.value = value;
        else inputs[value].checked = true;
        root.dispatchEvent(new Event("input"));
        await root.querySelector("img").decode();
        await new Promise(requestAnimationFrame);
        times.push((performance.now() - start) / 1000);
    }
    return times;
}"""


def site() -> Iterator[Row]:
    build_seconds(CHECKOUT)  # Only to bring the site up to date.
    times = []
    with chromium() as browser, serve(BUILD / "html") as address, new_tab(browser) as tab:
        for page in pages():
            tab.page.goto(f"{address}/{page.name}.html")
            tab.page.evaluate("window.MathJax?.startup?.promise.then(() => {})")
            tab.page.evaluate(_SHOW_EVERY_FIGURE)
            for figure in tab.page.locator(".pp-sliders:visible").all():
                times.append(median(figure.evaluate(_MOVE_ON_THE_SITE)))
    yield _slider_row("A slider on the site", times, 0.05)


def notebooks() -> Iterator[Row]:
    runs, moves = [], []
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        binder = Binder.build(Path(folder))
        for page in (page for page in pages() if page.chapter):
            cells = nbformat.read(binder.notebook(page.notebook), as_version=4).cells
            # A server for each chapter, so that no earlier kernel is left running.
            with binder.lab() as address, new_tab(browser) as tab:
                tab.page.goto(address.format(page.notebook))
                start = time.perf_counter()
                run_all_cells(tab.page)
                runs.append(time.perf_counter() - start)
                for cell in cells:
                    if cell.cell_type == "code" and "interactive(" in cell.source:
                        moves.append(_live_move(show_cell(tab.page, cell.source)))
    yield Row(
        "A chapter in JupyterLab, top to bottom",
        f"median {duration(median(runs))}",
        "",
        f"slowest {duration(max(runs))}",
        "60 s",
        max(runs) < 60,
    )
    yield _slider_row("A slider in JupyterLab", moves, 0.25, median_target=0.1)


def _live_move(cell: Any) -> float:
    """Return the median time from a key press on the cell's last control to a new picture."""
    image = cell.locator("img.widget-image").element_handle()
    handle = cell.locator(".noUi-handle, .widget-toggle-buttons").last
    if (place := handle.get_attribute("aria-valuenow")) is None:
        options = handle.locator("button").all()
        options.sort(key=lambda button: "mod-active" in button.get_attribute("class"))
        presses = [(options[0], "Enter"), (options[-1], "Enter")]
    else:
        # A single step of a fine slider may leave the picture as it was.
        presses = [(handle, "End"), (handle, "Home")]
        if place == handle.get_attribute("aria-valuemax"):
            presses.reverse()
    times = []
    for move in range(MOVES):
        control, key = presses[move % 2]
        before, start = image.get_attribute("src"), time.perf_counter()
        control.press(key)
        cell.page.wait_for_function("([i, old]) => i.src != old && i.complete", arg=[image, before])
        times.append(time.perf_counter() - start)
    return median(times)


def _slider_row(work: str, medians: list[float], target: float, median_target: float = 0) -> Row:
    return Row(
        f"{work}, {len(medians)} figures",
        f"median {duration(median(medians))}",
        "",
        f"slowest figure {duration(max(medians))}",
        f"median {duration(median_target)}, " * bool(median_target) + duration(target),
        max(medians) < target and median(medians) < (median_target or target),
    )
