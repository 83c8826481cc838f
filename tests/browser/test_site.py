"""Every page of the built site, in Chromium with no network."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from booktools.source.glossary import GLOSSARY, terms
from booktools.source.pages import pages
from booktools.source.targets import numbers, targets

from .visiting import (
    DESKTOP,
    PHONE,
    assert_accessible,
    assert_mathematics_is_typeset,
    unfold,
    visit,
)

pytestmark = pytest.mark.browser
every_page = pytest.mark.parametrize("page", pages(), ids=lambda page: page.name.split("/")[-1])


def assert_sliders_work(view, page):
    figures = view.locator(".pp-sliders").all()
    assert bool(figures) == ("interactive(" in page.text)
    for figure in figures:
        for choice in figure.get_by_role("radiogroup").all():
            start, seen = choice.locator(":checked").element_handle(), set()
            for option in choice.get_by_role("radio").all():
                option.press("Space")
                seen.add(figure.locator("img").evaluate("i => i.decode().then(() => i.src)"))
            assert len(seen) > 1, f"{choice.get_attribute('aria-label')} changes nothing"
            start.press("Space")
        for slider in figure.get_by_role("slider").all():
            start, seen = slider.input_value(), set()
            for key in ("Home", "ArrowRight", "End"):
                slider.press(key)
                seen.add(figure.locator("img").evaluate("i => i.decode().then(() => i.src)"))
            # Frames are named by their content, so another address is another picture.
            assert len(seen) > 1, f"{slider.get_attribute('aria-label')} changes nothing"
            slider.fill(start)


def assert_nothing_is_cut_off_unmarked(view):
    cut = """(selector) => [...document.querySelectorAll(selector)]
        .filter((e) => e.clientWidth && e.scrollWidth > e.clientWidth + 2)
        .filter((e) => getComputedStyle(e).overflowX !== 'visible')"""
    # To mend one, split its widest fraction, root or matrix in the source.
    formulas = f"({cut})('div.math, div.math > mjx-container').map((e) => e.textContent)"
    assert view.evaluate(formulas) == []
    boxes = "article :is(div, pre, table, span.math):not(.more-right)"
    assert view.evaluate(f"({cut})('{boxes}').map((e) => e.outerHTML.slice(0, 200))") == []


@every_page
def test_served_on_a_desktop(browser, address, page):
    with visit(browser, f"{address}/{page.name}.html", **DESKTOP) as view:
        view.wait_for_load_state("networkidle")
        loaded = view.evaluate("performance.getEntries().map((e) => [e.name, e.decodedBodySize])")
        assert sum(size or 0 for name, size in loaded if "/mathjax/" not in name) < 3e6
        unfold(view)
        assert_mathematics_is_typeset(view)
        assert_nothing_is_cut_off_unmarked(view)
        assert_sliders_work(view, page)
        assert_accessible(view)
        view.evaluate("document.documentElement.dataset.theme = 'dark'")
        view.wait_for_function("document.getAnimations().every((a) => a.playState === 'finished')")
        assert_accessible(view, ["color-contrast"])


@every_page
def test_from_disk_on_a_phone(browser, site, page):
    with visit(browser, (site / f"{page.name}.html").as_uri(), **PHONE) as view:
        unfold(view)
        assert_mathematics_is_typeset(view)
        assert view.evaluate("document.documentElement.scrollWidth") <= 390
        assert_nothing_is_cut_off_unmarked(view)
        images = view.evaluate("""[...document.querySelectorAll('article img')].map(
            (i) => [i.alt, i.naturalWidth, i.clientWidth])""")
        for alt, natural, shown in images:
            # At 150 dots an inch, this keeps 10.5 pt lettering above 6 px.
            assert natural > 0 and shown / natural > 0.28, alt
            assert len(alt) > 20
        assert_sliders_work(view, page)
        view.locator("button.primary-toggle:visible").first.tap()
        view.get_by_role("link", name="A pool of customers").first.wait_for(state="visible")


@cache
def parsed(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


@cache
def anchors(path):
    return {element["id"] for element in parsed(path).select("[id]")}


@every_page
def test_links_lead_somewhere(site, page):
    path = site / f"{page.name}.html"
    for element in parsed(path).select("a[href], link[href], [src]"):
        url = urlsplit(element.get("href") or element["src"])
        if not url.scheme:
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            assert target.is_file(), element
            assert not url.fragment or unquote(url.fragment) in anchors(target), element
    for frame in re.findall(r'"([./]*_frames/\w+\.webp)"', path.read_text("utf-8")):
        assert (path.parent / frame).is_file()


@every_page
def test_no_markup_shows_through(site, page):
    article = BeautifulSoup(str(parsed(site / f"{page.name}.html").article), "html.parser")
    for element in article.select(".math, pre, code, script, style, .sig, .field-list strong"):
        element.clear()
    assert re.findall(r".{0,30}(?:\$|:::|\{\w+\}|\*\*|\\[a-z]{3}).{0,30}", article.text) == []


@every_page
def test_notebooks_number_things_as_the_site_does(site, page):
    for label, number in numbers([page]).items():
        element = parsed(site / f"{page.name}.html").find(id=[label, f"equation-{label}"])
        shown = element.select_one(".eqno, .caption-number").text
        assert re.search(r"(\w+\.)?\d+", shown)[0] == number


@every_page
def test_no_control_for_code_stands_alone(site, page):
    for control in parsed(site / f"{page.name}.html").select(".cell > details.hide"):
        alone = not control.parent.select_one(".cell_output > *")
        assert not alone or "Show the imports" in control.text, control.text[:200]


def test_every_published_address_and_anchor_still_works(site):
    published = Path(__file__).with_name("published_anchors.txt").read_text("utf-8")
    lost = []
    for name, *entries in map(str.split, published.split("\n\n")[1:]):
        for anchor, _, number in (entry.partition("=") for entry in entries):
            if anchor not in anchors(site / name):
                lost.append(f"{name}#{anchor}")
            elif number and f" {number} " not in parsed(site / name).find(id=anchor).p.text:
                lost.append(f"{name}#{anchor} is no longer exercise {number}")
        assert (site / name).is_file()
    assert lost == []


def test_an_appendix_has_its_letter_in_its_title_alone(site):
    article = parsed(site / "book/appendix/probability.html").article
    assert [number.text for number in article.select(".section-number")] == ["C. "]


def test_each_name_in_the_package_links_to_where_it_is_taught(site):
    parts = (site / "book/appendix/api").glob("*.html")
    entries = [entry for part in parts for entry in parsed(part).select("section > dl.py")]
    assert len(entries) > 40
    assert [e.dt["id"] for e in entries if not e.select(":scope > dd > .taught a")] == []


def test_the_index_has_every_term_and_result(site):
    links = {
        a["href"] for a in parsed(site / "book/appendix/index.html").select(".index-entries a")
    }
    wanted = [(GLOSSARY, term.anchor) for term in terms()]
    wanted += [(t.page, t.anchor) for t in targets(pages()).values() if t.kind == "box" and t.name]
    found = {link.rpartition("/")[2] for link in links}
    assert {f"{Path(page.name).name}.html#{anchor}" for page, anchor in wanted} - found == set()


def test_the_index_leads_to_the_chapter_that_teaches_a_term(site):
    lines = parsed(site / "book/appendix/index.html").select(".index-entries p")
    stressed = {
        line.contents[0].strip(): {Path(a["href"]).stem for a in line.select("a:has(strong)")}
        for line in lines
    }
    for term in terms():
        assert stressed[term.name] <= {"glossary", *(Path(home).name for home in term.homes)}
    assert "01-model" in stressed["schedule"]
    assert "04-optimal-markdown" in stressed["duality gap"]
    assert "18-customers-who-wait" in stressed["cliff"]


def test_the_first_screen_has_a_figure_to_play_with(browser, address):
    with visit(browser, f"{address}/book/intro.html", **DESKTOP) as view:
        box = view.locator(".pp-sliders input").first.bounding_box()
        assert box["y"] + box["height"] <= 720
        assert view.locator(".logo__image:visible").first.evaluate("i => i.naturalWidth") > 0
        assert view.locator("link[rel=icon]").count() == 1


def test_a_slider_answers_to_touch(browser, address):
    with visit(browser, f"{address}/book/intro.html", **PHONE) as view:
        slider, image = view.locator(".pp-sliders input").first, view.locator(".pp-sliders img")
        before = image.first.get_attribute("src")
        slider.tap(position={"x": slider.bounding_box()["width"] - 5, "y": 15})
        assert image.first.get_attribute("src") != before
