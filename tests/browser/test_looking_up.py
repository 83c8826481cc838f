"""Search, previews, links into folds, and the breaking of formulas, in Chromium."""

import pytest

from booktools.source.pages import pages
from booktools.source.targets import targets

from .visiting import (
    DESKTOP,
    PHONE,
    assert_accessible,
    assert_mathematics_is_typeset,
    settle,
    unfold,
    visit,
)

pytestmark = pytest.mark.browser

TARGETS = targets(pages())
RESULTS = "book/appendix/results.html"


def link_to(label):
    return f"{TARGETS[label].page.name}.html#{TARGETS[label].anchor}"


@pytest.fixture(params=["served", "from disk"])
def root(request, site, address):
    return address if request.param == "served" else site.as_uri()


def test_search_leads_to_the_box_itself(browser, root):
    with visit(browser, f"{root}/search.html?q=Lemma+4.3", **DESKTOP) as view:
        view.locator("#search-results li a").first.click()
        view.locator("#paper-4-3:target").wait_for()


def test_search_finds_martingales(browser, root):
    with visit(browser, f"{root}/search.html?q=martingale", **DESKTOP) as view:
        view.locator("#search-results a[href*='09-martingale']").first.wait_for()


def test_search_puts_first_whatever_is_asked_for_by_name(browser, site):
    wanted = {target.name: link_to(label) for label, target in TARGETS.items() if target.name}
    wanted |= dict.fromkeys(
        ["lemma4.3", "Theorem 4.3", "proof of Lemma 4.3.", "4.3"], link_to("paper-4-3")
    )
    wanted |= dict.fromkeys(["thm 6b", "6B", " THEOREM  6 B "], link_to("result-6b"))
    wanted |= {
        "Figure 7.1": link_to("fig-debias-confounding"),
        "Hoeffding’s lemma": link_to("prob-hoeffding-lemma"),
        "Bid prices": "book/appendix/glossary.html#term-shadow-price",
    }
    first = """(query) => {
        const [page, , anchor] = Search._performSearch(...Search._parseQuery(query)).at(-1) ?? [];
        return [query, `${page}.html${anchor}`];
    }"""
    with visit(browser, f"{site.as_uri()}/search.html", **DESKTOP) as view:
        found = view.evaluate(f"(queries) => queries.map({first})", list(wanted))
    assert dict(found) == wanted


def previewed(view, words):
    panel = view.locator("#preview")
    panel.get_by_text(words).first.wait_for()
    return panel


def test_hovering_previews_a_result_from_another_page(browser, root):
    with visit(browser, f"{root}/{RESULTS}", **DESKTOP) as view:
        view.locator("a[href$='#paper-4-3']").first.hover()
        panel = previewed(view, "the estimator is unbiased")
        panel.locator("mjx-math").first.wait_for()
        assert_mathematics_is_typeset(view)
        panel.hover()
        view.locator("a[href*='#fig-']").last.hover()
        assert panel.locator("img").evaluate("i => i.decode().then(() => i.naturalWidth)") > 0
        view.mouse.move(1, 1)
        panel.wait_for(state="hidden")


def test_the_keyboard_previews_closes_and_follows(browser, address):
    with visit(browser, f"{address}/book/04-optimal-markdown.html", **DESKTOP) as view:
        for kind, inside in [("term-", "dd"), ("equation-", "mjx-math")]:
            link = view.locator(f"a.reference[href*='#{kind}']:visible").first
            link.focus()
            view.keyboard.press("Shift+Tab")
            view.keyboard.press("Tab")
            view.locator(f"#preview {inside}").first.wait_for()
            assert link.get_attribute("aria-describedby") == "preview"
            assert_accessible(view, ["color-contrast"], within="#preview")
            view.keyboard.press("Escape")
            assert view.locator("#preview").is_hidden()
        view.keyboard.press("Enter")
        view.wait_for_url("**#equation-*")


def test_a_tap_previews_in_place_and_offers_the_way_there(browser, site):
    with visit(browser, (site / RESULTS).as_uri(), **PHONE) as view:
        view.locator("a[href$='#paper-2-4']").first.tap()
        panel = previewed(view, "Proposition 2.4 of the paper")
        panel.locator("mjx-math:visible").first.wait_for()
        box = panel.bounding_box()
        assert view.url.endswith(RESULTS)
        assert 0 <= box["x"] <= 390 - box["width"] and 0 <= box["y"] <= 780 - box["height"]
        panel.get_by_text("Go there").tap()
        view.wait_for_url(f"**/{link_to('paper-2-4')}")


def test_a_link_into_a_fold_opens_it(browser, address):
    page = f"{address}/book/04-optimal-markdown.html"
    solution = "book/04-optimal-markdown-solution-1"
    with visit(browser, f"{page}#{solution}", **PHONE) as view:
        assert view.locator(".solution section").first.is_visible()
        assert 0 <= view.locator(".solution").first.bounding_box()["y"] < 780
        for fold in (".proof.toggle-hidden", "details:not([open])"):
            inside = view.locator(f"article {fold} :is(div.math, pre)").first.element_handle()
            assert not inside.is_visible()
            inside.evaluate("(e) => { location.hash = e.id ||= `in-${e.tagName}`; }")
            inside.wait_for_element_state("visible")


FORMULAS = [
    r"\exp\left( a_1 + b_2^{-1} + c_3 + d_4 - e_5 + f_6 + g_7 + h_8 + i_9 + j + k + l + m \right)",
    r"x^+ \not= y^- \bigm| aaaaaaaaaaaa := -bbbbbbbbbbbb \le \{ cccccccccc, ddddddddd \} = [0, 1)",
    r"\begin{aligned} aaaaaaaaaaaaaa &= bbbbbbbbbbbbbbbb && \text{by the first rule} \\[2pt]"
    r" &\qquad + \frac{c + d}{e} \end{aligned}.",
    r"ffffffffffffffffffff(x) = \begin{cases}"
    r" 1 + x & \text{if } x < 0, \\ 2 & \text{else} \end{cases}",
    r"\sum_i n_i \, \Bigl[ \sum_j v_j \, q(d_i + \dots + d_j) - \left\lfloor \frac ab \right\rfloor"
    r" \cdot \underbrace{r + s}_{t} \Bigr] \qquad \text{for all } i \quad \text{and} \quad j",
]
UNBREAKABLE = r"\frac{" + "a + " * 40 + "a}{b}"


def test_a_formula_is_broken_only_when_it_must_be_and_loses_nothing(browser, address):
    add = """async (formulas) => {
        const section = document.querySelector('article section');
        section.replaceChildren(...formulas.map((tex) => Object.assign(
            document.createElement('div'), { className: 'math', textContent: `\\\\[${tex}\\\\]` }
        )));
        await MathJax.typesetPromise([...section.children]);
    }"""
    glyphs = """(formulas) => formulas.map((e) => ['> mjx-container', '.pieces'].map((part) =>
        [...e.querySelectorAll(`:scope ${part} mjx-c`)].map((c) => c.classList[0]).join()))"""
    with visit(browser, f"{address}/book/appendix/references.html", **DESKTOP) as view:
        view.evaluate(add, [*FORMULAS, UNBREAKABLE])
        settle(view)
        assert view.locator(".broken").count() == 1
        view.set_viewport_size(PHONE["viewport"])
        settle(view)
        assert view.locator(".broken").count() == len(FORMULAS) + 1
        assert_mathematics_is_typeset(view)
        for whole, pieces in view.locator("div.math").evaluate_all(glyphs):
            assert whole == pieces != ""
        assert view.locator(".scroll-note + .math.more-right:last-child").count() == 1
        assert view.locator(".scrolls").count() == 1
        view.set_viewport_size(DESKTOP["viewport"])
        settle(view)
        assert view.locator(".broken").count() == 1


@pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_breaking_a_formula_in_a_box_leaves_it_the_same_room(browser, address, screen):
    change = """(formulas) => formulas.map((e) => {
        const before = e.clientWidth;
        e.classList.toggle('broken');
        const after = e.clientWidth;
        e.classList.toggle('broken');
        return after - before;
    })"""
    with visit(browser, f"{address}/book/11-inventory.html", **screen) as view:
        unfold(view)
        assert set(view.locator("article div.math").evaluate_all(change)) == {0}
