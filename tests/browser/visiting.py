"""Opening a page of the site, and what must hold on any."""

from contextlib import contextmanager

from booktools.trial.chromium import new_tab

DESKTOP = {"viewport": {"width": 1280, "height": 720}}
PHONE = {"viewport": {"width": 390, "height": 780}, "has_touch": True, "is_mobile": True}


@contextmanager
def visit(browser, url, **options):
    with new_tab(browser, **options) as tab:
        tab.page.goto(url)
        tab.page.evaluate("window.MathJax?.startup?.promise.then(() => {})")
        yield tab.page
        assert not tab.problems, tab.problems


def unfold(view):
    view.evaluate("""() => {
        document.querySelectorAll('.toggle-hidden .toggle-button').forEach((b) => b.click());
        document.querySelectorAll('article details').forEach((d) => { d.open = true; });
        document.querySelectorAll('.veil button').forEach((b) => b.click());
    }""")
    view.wait_for_function("document.getAnimations().every((a) => a.playState === 'finished')")
    settle(view)


def settle(view):
    """Wait for the frames in which formulas are fitted to their new room."""
    view.evaluate(
        "async () => { for (const _ of '123') await new Promise(requestAnimationFrame); }"
    )


def assert_mathematics_is_typeset(view):
    untypeset = view.evaluate("""() => [
        ...[...document.querySelectorAll('.math')].filter((e) => !e.querySelector('mjx-math')),
        ...document.querySelectorAll('mjx-merror, mjx-mtext[style*="red"]'),
    ].map((e) => e.textContent)""")
    assert untypeset == []


def assert_accessible(view, rules=None, within="article.bd-article"):
    from axe_playwright_python.sync_playwright import Axe

    # MathJax's glyphs are a hundred elements a formula, and are hidden from screen readers.
    context = {"include": [[within]], "exclude": [["mjx-container"]]}
    # Preloading makes axe fetch the theme's @import rules again, from the wrong folder.
    options = {"resultTypes": ["violations"], "preload": False}
    options |= {"runOnly": rules} if rules else {}
    found = Axe().run(view, context=context, options=options).response["violations"]
    serious = [v for v in found if v["impact"] in ("serious", "critical")]
    assert {v["id"]: [node["html"][:150] for node in v["nodes"][:3]] for v in serious} == {}
