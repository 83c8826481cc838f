import numpy as np
import pytest

import pool_pricing as pp
from booktools.trial.chromium import new_tab
from pool_pricing.figures import play_season

pytestmark = pytest.mark.browser


def test_the_game_pays_what_the_same_customers_pay_in_python(browser):
    market = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
    prices = [100, 100, 60, 60, 60, 40]
    seed = int(np.random.default_rng(5).integers(2**32))
    played = pp.simulate_customers(pp.Schedule(prices, [1 / 6] * 6), market, rng=seed)
    best = pp.simulate_customers(pp.optimal_markdown(market).schedule, market, rng=seed)
    with new_tab(browser) as tab:
        tab.page.set_content(play_season([market], weeks=6, rng=5)._repr_html_())
        for price in prices:
            assert "Would pay" not in tab.page.inner_text(".pp-game")
            tab.page.get_by_role("button", name=f" {price}").click()
        rows = [" ".join(row.split()) for row in tab.page.locator(".pp-row").all_inner_texts()]
        assert f"You {played.revenue:,.0f}" in rows
        assert f"Optimal markdown {best.revenue:,.0f}" in rows
        assert "Would pay 80 300" in rows
        assert tab.problems == []


def test_chapter_one_can_be_played_and_replayed_by_keyboard(browser, site):
    with new_tab(browser) as tab:
        tab.page.goto((site / "book/01-model.html").as_uri())
        game = tab.page.locator(".pp-game")
        game.get_by_role("button", name="Open at 80").press("Enter")
        assert game.get_by_role("button", name="100").count() == 0
        for _ in range(11):
            tab.page.keyboard.press("Enter")
        assert "Best single price" in game.inner_text()
        game.get_by_role("button", name="Play another pool").press("Enter")
        assert "Pool 2 of" in game.inner_text()
        assert "Best single price" not in game.inner_text()
