"""Each kind of control on a chapter's page, used as a person would use it."""

import pytest
from bs4 import BeautifulSoup

from booktools.source.pages import pages

from .visiting import DESKTOP, PHONE, visit

pytestmark = pytest.mark.browser
CHAPTER = "book/04-optimal-markdown.html"


@pytest.fixture
def view(browser, address):
    with visit(browser, f"{address}/{CHAPTER}", **DESKTOP) as view:
        yield view


def is_open(box):
    return "toggle-hidden" not in box.get_attribute("class")


@pytest.mark.parametrize("kind", ["solution", "hint", "proof"])
def test_a_box_opens_wherever_its_bar_is_clicked(view, kind):
    box = view.locator(f".admonition.{kind}.toggle:visible").first
    bar = box.locator(":scope > .admonition-title")
    width, opened = bar.bounding_box()["width"], []
    for x in (15, 70, 170, width / 2, width - 20):
        bar.click(position={"x": x, "y": 15})
        opened.append(is_open(box))
    bar.get_by_role("button").press("Enter")
    assert [*opened, is_open(box)] == [True, False] * 3
    assert view.url.endswith(CHAPTER)


def test_opening_one_solution_leaves_another_open(browser, address):
    with visit(browser, f"{address}/{CHAPTER}", **PHONE) as view:
        boxes = view.locator(".admonition.solution").all()[:2]
        for box in boxes:
            box.locator(":scope > .admonition-title").tap(position={"x": 130, "y": 15})
        assert [is_open(box) for box in boxes] == [True, True]


@pytest.mark.parametrize("kind", ["fold", "hide"])
def test_a_passage_and_a_cell_s_code_open_at_a_click(view, kind):
    fold = view.locator(f"details.{kind}:visible").first
    inside = fold.locator(":scope > :not(summary):is(p, div)").first
    assert not inside.is_visible()
    fold.locator(":scope > summary").click()
    inside.wait_for(state="visible")


def test_no_two_folds_have_the_same_name(view):
    names = view.locator("article :is(.toggle-button, summary)").evaluate_all(
        "(all) => all.map((each) => each.getAttribute('aria-label') ?? each.textContent)"
    )
    assert len(names) == len(set(names)) > 20


def test_the_answer_to_a_prediction_is_veiled_until_she_asks(view):
    figure = view.locator("figure.answer").first
    assert not figure.locator("figcaption").is_visible()
    figure.get_by_role("button", name="Show Fig").click()
    assert figure.locator("figcaption").is_visible()
    assert view.locator("figure.veiled").count() == view.locator("figure.answer").count() - 1


def test_print_a_link_and_a_page_without_scripts_show_the_answer(browser, address, view):
    name = view.locator("figure.answer").first.get_attribute("id")
    caption = f"#{name} figcaption"
    view.emulate_media(media="print")
    assert view.locator(caption).is_visible()
    with visit(browser, f"{address}/{CHAPTER}#{name}", **DESKTOP) as linked:
        assert linked.locator(caption).is_visible()
    with browser.new_context(java_script_enabled=False) as context:
        plain = context.new_page()
        plain.goto(f"{address}/{CHAPTER}")
        assert plain.locator(caption).is_visible()


def test_every_prediction_of_the_paper_s_chapters_has_a_veiled_answer(site):
    for page in pages():
        if page.chapter and page.chapter <= 9:
            html = BeautifulSoup((site / f"{page.name}.html").read_text("utf-8"), "html.parser")
            assert len(html.select(".predict")) == len(html.select("figure.answer")), page.name


def test_a_dark_page_prints_light_and_unfolded(browser, address):
    with visit(browser, f"{address}/{CHAPTER}", color_scheme="dark", **DESKTOP) as view:

        def ink():
            colour = view.locator("article section > p").first.evaluate(
                "(p) => getComputedStyle(p).color"
            )
            return max(map(int, colour.strip("rgb()").split(",")))

        assert ink() > 180
        view.emulate_media(media="print")
        view.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert ink() < 70
        assert view.locator("details.fold:not([open])").count() == 0
        assert view.locator("details.hide > summary:visible").count() == 0
        assert view.locator(".proof.toggle > p").nth(1).evaluate("(p) => p.clientHeight") > 10
        view.evaluate("dispatchEvent(new Event('afterprint'))")
        view.emulate_media(media="screen")
        assert ink() > 180 and view.locator("details.fold[open]").count() == 0


def test_copied_text_keeps_its_formulas(browser, address):
    allowed = ["clipboard-read", "clipboard-write"]
    with visit(browser, f"{address}/{CHAPTER}", permissions=allowed, **DESKTOP) as view:
        view.locator("#result-4b").select_text()
        view.keyboard.press("Control+C")
        copied = view.evaluate("navigator.clipboard.readText()")
        assert copied.count(r"t^* = \frac{T}{2}") == 1 and "With two groups" in copied


def test_a_page_leads_to_how_to_cite_the_book(view):
    view.get_by_role("link", name="How to cite the book").click()
    assert "Pricing for a Pool authors" in view.locator("#citing-the-book").inner_text()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("teaching.html#step-3-upload", "grading.html#step-3-upload"),
        ("api.html#pool_pricing.fit_pool", "api/log.html#pool_pricing.fit_pool"),
    ],
)
def test_an_address_on_a_page_that_was_split_leads_on(browser, address, old, new):
    with browser.new_context() as context:
        view = context.new_page()
        view.goto(f"{address}/book/appendix/{old}", wait_until="commit")
        view.wait_for_url(f"{address}/book/appendix/{new}", timeout=120_000)
        assert view.locator(":target").is_visible()


@pytest.mark.parametrize(
    ("words", "chapter"),
    [
        ("monotonicity", "02-"),
        ("revenue formula", "03-"),
        ("competitive ratio", "05-"),
        ("debiasing", "07-"),
        ("martingale analysis", "09-"),
    ],
)
def test_a_search_for_the_paper_s_words_finds_their_chapter(browser, address, words, chapter):
    with visit(browser, f"{address}/search.html?q={words}", **DESKTOP) as view:
        view.get_by_text("Search finished").wait_for()
        links = view.locator("#search-results li > a").evaluate_all(
            "(all) => all.map((a) => a.href)"
        )
        first = next(link for link in links if "/glossary" not in link)
        assert f"/{chapter}" in first, links[:3]
