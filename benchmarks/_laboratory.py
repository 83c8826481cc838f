"""What a reader of the laboratory waits for, in Chromium on loopback."""

from collections.abc import Iterator
from statistics import median
from typing import Any

from booktools.source.pages import BUILD
from booktools.trial.chromium import chromium, new_tab, serve

from ._measure import Row, duration
from ._processes import CHECKOUT, build_seconds

STARTS = 3
RATES = (0.5, 1, 2, 5, 10, 20, 4)

# Seconds from pressing the form's button until the new result is painted.
_COMPARE = """async (fields) => {
    const root = document.getElementById("lab-market"), form = root.querySelector("form");
    const text = (selector) => root.querySelector(selector).textContent;
    const ended = () => text(".lab-status").startsWith("Compared") || text(".lab-error");
    root.querySelector(".lab-status").textContent = "";
    const start = performance.now();
    for (const name in fields) form.elements[name].value = fields[name];
    await new Promise((done) => {
        new MutationObserver(() => ended() && done())
            .observe(root, { childList: true, subtree: true });
        form.requestSubmit();
    });
    await new Promise(requestAnimationFrame);
    if (text(".lab-error")) throw new Error(text(".lab-error"));
    return (performance.now() - start) / 1000;
}"""
_BYTES = "performance.getEntries().reduce((sum, e) => sum + (e.encodedBodySize ?? 0), 0)"


def laboratory() -> Iterator[Row]:
    build_seconds(CHECKOUT)  # Only to bring the site up to date.
    yield from _rows()


def _rows() -> Iterator[Row]:
    starts, closed, opened = [], [], []
    with serve(BUILD / "html") as address:
        for _ in range(STARTS):
            # A browser for each start, so that nothing is cached or compiled already.
            with chromium() as browser, new_tab(browser) as tab:
                tab.page.goto(f"{address}/book/laboratory.html", wait_until="networkidle")
                if tab.page.locator("#lab-start").is_disabled():
                    raise SystemExit(tab.page.inner_text("#lab-market .lab-status"))
                page = tab.page.evaluate(_BYTES)
                starts.append(tab.page.evaluate(_COMPARE, {}))
                python = tab.page.evaluate(_BYTES) - page
                closed += _later(tab.page)
                opened += _later(tab.page, arrivals="100, 150, 200, 250", departures="1")
    yield Row(
        "The laboratory, what Start downloads",
        f"{python / 1e6:.2f} MB",
        f"The page before it, uncompressed: {page / 1e6:.2f} MB",
        "",
        "10 MB",
        python <= 10e6,
    )
    yield _row("The laboratory, from Start to a result", starts, 8)
    yield _row("The laboratory, a later market", closed, 0.3)
    yield _row("The same, with arrivals and departures", opened, 0.3)


def _later(page: Any, **fields: str) -> list[float]:
    return [page.evaluate(_COMPARE, fields | {"rate": str(rate)}) for rate in RATES]


def _row(work: str, times: list[float], target: float) -> Row:
    typical, slowest = median(times), f"slowest {duration(max(times))}"
    return Row(
        work,
        f"median {duration(typical)}",
        "",
        slowest,
        f"median {duration(target)}",
        typical < target,
    )
