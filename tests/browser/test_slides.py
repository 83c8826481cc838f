"""Each chapter's deck, opened from disk as in a lecture room with no network."""

from contextlib import contextmanager

import pytest

from booktools.export.slides import address
from booktools.source.pages import pages

from .visiting import DESKTOP, visit

pytestmark = pytest.mark.browser
CHAPTERS = {page.chapter: page for page in pages() if page.chapter}

_STICKS_OUT = """async () => {
    const slide = Reveal.getCurrentSlide();
    await Promise.all([...slide.querySelectorAll('.body img')].map((image) => image.decode()));
    await new Promise(requestAnimationFrame);
    const overfull = [...slide.querySelectorAll(':scope > :is(h1, h2, .body)')].some(
        (part) => part.scrollWidth > part.clientWidth + 1
            || (part.matches('.body') && part.scrollHeight > part.clientHeight + 1));
    const outside = [...slide.querySelectorAll('.body :is(p, img, mjx-math, input, button)')]
        .map((part) => part.getBoundingClientRect())
        .filter((box) => box.width)
        .some((box) => box.left < 0 || box.top < 0 || box.right > 1280 || box.bottom > 720);
    return overfull || outside ? slide.innerText.slice(0, 120) : null;
}"""


@contextmanager
def deck(browser, site, chapter):
    with visit(browser, (site / address(CHAPTERS[chapter])).as_uri(), **DESKTOP) as view:
        view.locator("html[data-ready]").wait_for(state="attached")
        yield view


def current(view):
    return view.evaluate("Reveal.getIndices().h")


def go_to(view, selector):
    view.evaluate(
        "(part) => Reveal.slide(Reveal.getSlides().findIndex((s) => s.querySelector(part)))",
        selector,
    )


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_deck_has_its_chapter_s_parts_and_no_slide_overflows(browser, site, chapter):
    with deck(browser, site, chapter) as view:
        kinds, overflowing = [], []
        for _ in range(view.evaluate("Reveal.getTotalSlides()") - 1):
            view.keyboard.press("ArrowRight")
            kinds.append(view.evaluate("Reveal.getCurrentSlide().classList[0]"))
            overflowing.append(view.evaluate(_STICKS_OUT))
        assert [text for text in overflowing if text] == []
        assert (kinds[0], kinds[-1]) == ("opening", "remember")
        assert {"prediction", "picture", "result"} <= set(kinds)
        assert view.locator(".opening .body p").first.text_content().strip()
        assert view.locator(".body .math:not(:has(mjx-math)), mjx-merror").count() == 0
        assert view.locator(".notes p").count() > len(kinds)


def test_the_check_sees_a_slide_that_overflows(browser, site):
    with deck(browser, site, 1) as view:
        go_to(view, ".predict")
        view.evaluate(
            "Reveal.getCurrentSlide().querySelector('.predict').append('more '.repeat(900))"
        )
        assert view.evaluate(_STICKS_OUT)


def test_arrows_move_a_slider_and_a_clicker_still_turns_the_page(browser, site):
    with deck(browser, site, 4) as view:
        go_to(view, ".pp-sliders input[type=range]")
        here, slide = current(view), view.locator("section.present")
        slider, image = slide.get_by_role("slider").first, slide.locator("img").first
        slider.press("Home")
        before = image.get_attribute("src")
        view.keyboard.press("ArrowRight")
        assert (current(view), slider.input_value()) == (here, "1")
        assert image.get_attribute("src") != before
        view.keyboard.press("PageDown")
        view.keyboard.press("ArrowRight")
        assert current(view) == here + 2


def test_arrows_move_a_cut_and_do_not_turn_the_page(browser, site):
    with deck(browser, site, 4) as view:
        go_to(view, "[role=slider]")
        here, cut = current(view), view.locator("section.present [role=slider]").last
        before = cut.get_attribute("aria-valuenow")
        cut.press("ArrowRight")
        assert current(view) == here and cut.get_attribute("aria-valuenow") != before


def test_every_deck_is_linked_from_its_chapter_and_the_teaching_guide(site):
    guide = (site / "book/appendix/teaching.html").read_text("utf-8")
    for page in CHAPTERS.values():
        assert address(page) in guide
        assert address(page) in (site / f"{page.name}.html").read_text("utf-8")
