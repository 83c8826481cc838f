"""`drag_calendar` by mouse, finger and keyboard, with its numbers held to those of the package."""

import re
from contextlib import contextmanager

import numpy as np
import pytest

import pool_pricing as pp
from booktools.trial.chromium import new_tab
from pool_pricing.figures import drag_calendar
from tests.browser.visiting import assert_accessible

pytestmark = pytest.mark.browser

JACKET = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
MARKETS = {
    "jacket": JACKET,
    "two cheap prices": pp.Market([4.99, 0.99], [30, 70], rate=0.5),
    "six dear prices": pp.Market(
        [2.4e6, 2.1e6, 1.9e6, 1.5e6, 1.2e6, 8e5], [2000, 9000, 4000, 3e4, 15000, 4e4], rate=10
    ),
    "an empty group, in days": pp.Market([18, 17, 9.5, 2], [420, 0, 5, 100], 0.05, horizon=30),
    "hardly a look": pp.Market([1000, 10, 0.1], [1, 100, 10_000], rate=1e-18),
    "constant watching": pp.Market([3, 2, 1], [5, 5, 5], rate=1e5),
}
PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "is_mobile": True}


@contextmanager
def shown(browser, market, goal="revenue", style="", **options):
    with new_tab(browser, **options) as tab:
        head = '<!doctype html><meta name="viewport" content="width=device-width">'
        html = drag_calendar(market, goal=goal)._repr_html_()
        tab.page.set_content(f'{head}<body style="font-family:sans-serif;{style}">{html}')
        yield tab.page
        assert tab.problems == []


def dates(page):
    return [float(cut.get_attribute("aria-valuenow")) for cut in page.get_by_role("slider").all()]


def schedule_on(page, market):
    return pp.Schedule(market.valuations, np.diff([0, *dates(page), market.horizon]))


def centre(page, cut):
    box = page.get_by_role("slider").nth(cut).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def across(page, share):
    box = page.locator(".pp-plot").bounding_box()
    return box["x"] + share * box["width"]


def drag(page, cut, *shares):
    x, y = centre(page, cut)
    page.mouse.move(x, y)
    page.mouse.down()
    for share in shares:
        page.mouse.move(across(page, share), y)
    page.mouse.up()


def assert_reads(texts, values):
    """Each number is right to the last digit that it shows."""
    numbers = re.findall(r"(\d[\d,]*(?:\.(\d+))?(?:e([-+]\d+))?)", " ".join(texts))
    for (text, decimals, power), value in zip(numbers, values, strict=True):
        rounding = 0.51 * 10.0 ** (int(power or 0) - len(decimals))
        assert float(text.replace(",", "")) == pytest.approx(value, rel=1e-9, abs=rounding)


@pytest.mark.parametrize("market", MARKETS.values(), ids=MARKETS)
def test_payments_and_revenue_are_the_packages(browser, market):
    best, bound = pp.optimal_markdown(market), pp.upper_bound(market)
    alone = [pp.Market([value], [1], market.rate, market.horizon) for value in market.valuations]
    with shown(browser, market) as page:
        for cut, share in [(0, 0.07), (len(alone) - 2, 0.83), (0, 0.6), (0, -0.02)]:
            drag(page, cut, share)
            assert dates(page)[cut] / market.horizon == pytest.approx(max(share, 0), abs=0.005)
            schedule = schedule_on(page, market)
            each = [(pp.expected_revenue(schedule, one), pp.upper_bound(one)) for one in alone]
            totals = pp.expected_revenue(schedule, market), best.revenue, bound
            assert_reads(page.locator(".pp-value").all_inner_texts(), [*np.ravel(each), *totals])
        hers = dates(page)
        page.get_by_role("button", name="Show the best").click()
        assert dates(page) == pytest.approx(best.schedule.starts[1:])
        assert "This is OPT" in page.inner_text(".pp-status")
        page.get_by_role("button", name="Back to mine").click()
        assert dates(page) == hers


@pytest.mark.parametrize("name", list(MARKETS)[:4])
def test_the_worst_group_passes_the_guarantee_only_when_looks_are_not_rare(browser, name):
    market = MARKETS[name]
    values, rate = market.valuations, market.rate
    minimax = pp.minimax_markdown(values, rate, market.horizon).ratio
    guarantee = pp.competitive_markdown(values).ratio
    with shown(browser, market, "worst group") as page:
        for choice, looks, best, side in [
            ("hardly ever", 1e-12, guarantee, "exactly"),
            ("a season", rate, minimax, "above"),
        ]:
            page.get_by_label(choice).check()
            drag(page, 0, 0.71)
            worst = pp.worst_case_ratio(schedule_on(page, market), values, looks)
            assert_reads([page.inner_text(".pp-status")], [100 * worst, 100 * guarantee])
            page.get_by_role("button", name="Show the best").click()
            assert_reads([page.inner_text(".pp-status")], [100 * best, 100 * guarantee])
            assert side in page.inner_text(".pp-status")


def test_a_cut_pushes_its_neighbours_and_a_skipped_price_can_come_back(browser):
    with shown(browser, JACKET) as page:
        drag(page, 0, 0.9, 0.3)
        assert dates(page) == pytest.approx([0.3, 0.5, 0.75], abs=0.005)
        drag(page, 0, 0.9)
        assert dates(page) == pytest.approx([0.9] * 3, abs=0.005)
        drag(page, 1, 0.4)
        assert dates(page) == pytest.approx([0.4, 0.4, 0.9], abs=0.005)
        page.mouse.click(across(page, 0.8), centre(page, 2)[1])
        assert dates(page) == pytest.approx([0.4, 0.4, 0.8], abs=0.005)
        page.get_by_role("button", name="Equal slots").click()
        assert dates(page) == [0.25, 0.5, 0.75]


def test_the_keyboard_reaches_and_moves_every_cut(browser):
    with shown(browser, JACKET.replace(rate=0.25, horizon=12)) as page:
        for key in ["Tab", "Home", "Tab", "ArrowLeft", "Shift+ArrowRight", "PageUp", "Tab", "End"]:
            page.keyboard.press(key)
        assert dates(page) == pytest.approx([0, 12 * 0.591, 12])


def test_a_finger_drags_a_cut_on_a_narrow_dark_page(browser):
    market = MARKETS["six dear prices"]
    with shown(browser, market, style="background:#121212;color:#ced6dd", **PHONE) as page:
        screen, (x, y) = page.context.new_cdp_session(page), centre(page, 4)
        for kind, points in [("Start", [x]), ("Move", [across(page, 0.1)]), ("End", [])]:
            touches = [{"x": point, "y": y} for point in points]
            screen.send(
                "Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": touches}
            )
        assert dates(page) == pytest.approx([0.1] * 5, abs=0.01)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert page.locator(".pp-drag").evaluate("(e) => e.scrollWidth <= e.clientWidth")
        assert page.locator(".pp-track").first.bounding_box()["width"] > 250
        assert_accessible(page, within=".pp-drag")
