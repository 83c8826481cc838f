"""The book's own markup, and the links that the build adds, on a book of one page."""

import io
import re
from pathlib import Path

import pytest
from bs4 import BeautifulSoup
from sphinx.application import Sphinx
from sphinx.util.docutils import docutils_namespace

from booktools.export.plain_markdown import plain_markdown
from booktools.source import running
from booktools.source.glossary import EVERYDAY, GLOSSARY, terms
from booktools.source.pages import ROOT, pages
from booktools.sphinx import reading

CONFIGURATION = """
from booktools.sphinx import boxes
from booktools.sphinx import mentions
extensions = ["myst_parser", "sphinx_exercise"]
myst_enable_extensions = ["colon_fence", "dollarmath"]
def setup(app):
    boxes.connect(app)
    mentions.connect(app)
"""
START, END = ":::{fold-start} The rest\n:::\n", ":::{fold-end}\n:::\n"
PAGE = f"""# Title

Lemmas 4.3 and 7A, Theorem 3.1 of Smith, Theorem 3.1 of the paper, Lemma 99Z and `Lemma 7A`.
A regret, regrets, a regretful look, the **regret** and a **look**. Two bid
prices.

## Open
{START}
Inside.

### Deep
Deeper.
{END}
(next)=
## Next

:::{{admonition}} Lemma 4.3
:name: paper-4-3
This is Lemma 4.3.
:::

(result-7a)=
(paper-3-1)=
:::{{exercise}} Try
:label: ex-try
:class: hard
Do it.
:::

```{{glossary}}
regret
  A.

look
  B.

shadow price
  C.
```
"""


def build(folder, text, builder="html"):
    (folder / "conf.py").write_text(CONFIGURATION)
    (folder / "index.md").write_text(text)
    warnings, out = io.StringIO(), folder / builder
    with docutils_namespace():
        Sphinx(folder, folder, out, out / "trees", builder, status=None, warning=warnings).build()
    written = out / "index.html" if builder == "html" else next(out.glob("*.tex"))
    return written.read_text("utf-8"), warnings.getvalue()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    return BeautifulSoup(build(tmp_path_factory.mktemp("book"), PAGE)[0], "html.parser")


@pytest.mark.slow
def test_only_our_results_and_the_first_uses_of_terms_are_linked(built):
    assert [(" ".join(a.text.split()), a["href"]) for a in built.select("section a.reference")] == [
        ("Lemmas 4.3", "#paper-4-3"),
        ("7A", "#result-7a"),
        ("Theorem 3.1", "#paper-3-1"),
        ("regret", "#term-regret"),
        ("regret", "#term-regret"),
        ("look", "#term-look"),
        ("bid prices", "#term-shadow-price"),
    ]


@pytest.mark.slow
def test_a_fold_holds_its_sections_and_no_more(built):
    fold = built.select_one("#open > details.fold")
    assert fold.get_text(" ").replace("¶", "").split() == [
        "The",
        "rest",
        "Inside.",
        "Deep",
        "Deeper.",
    ]
    assert fold.select_one("#deep > h3") and built.select_one("#ex-try .difficulty").text == "hard"


@pytest.mark.slow
def test_print_shows_a_fold_open_and_the_difficulty(tmp_path):
    latex, _ = build(tmp_path, PAGE, "latex")
    assert re.search(r"Optional: The rest.*Deeper.*End of the optional.*\(Try\).*hard", latex, re.S)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [(START, "needs a fold-end"), (f"{START}\n## A\nOne.\n{END}\nTwo.", "all its section")],
)
def test_a_broken_fold_is_reported(tmp_path, text, words):
    assert words in build(tmp_path, f"# Title\n{text}")[1]


def test_a_notebook_shows_a_fold_open_and_the_difficulty():
    exercise = ":::{exercise} Try\n:label: ex-a\n:class: hard\nDo it.\n:::"
    assert plain_markdown(f"{START}Inside.\n{END}{exercise}", {"ex-a": "1.1"}).split("\n\n") == [
        "**Optional: The rest**",
        "Inside.",
        "*End of the optional passage.*",
        "### Exercise 1.1: Try (hard)",
        "Do it.",
    ]


def test_folded_code_with_no_output_joins_a_fold_that_has_one(monkeypatch):
    def cell(source):
        return f"```{{code-cell}} ipython3\n:tags: [hide-input]\n{source}\n```\n"

    def executed(text):
        notebook = running.parse(text)
        for each in notebook.cells:
            each.outputs = [{"text": "1"}] * each.source.startswith("show")
        return notebook

    monkeypatch.setattr(reading, "executed", executed)
    text = "".join(map(cell, ["a", "show1", "b", "show2", "c"])) + ":::{solution-start} x\n:::\n"
    cells = reading.read(text + cell("d")).cells
    shown = [c.source.split() for c in cells if c.metadata.get("tags") == ["hide-input"]]
    assert shown == [["a", "show1"], ["b", "show2", "c"]]


def test_the_glossary_is_in_order_and_gives_each_terms_usual_name_and_source():
    names = [term.name for term in terms()]
    assert names == sorted(names, key=str.lower) and {*names} >= EVERYDAY
    assert len(re.findall(r"\s_[A-Z][^_]+\._\s+See\s+\[", GLOSSARY.text)) == len(names)
    spellings = [name.lower() for term in terms() for name in (term.name, *term.aliases)]
    assert len(spellings) == len({*spellings})


def test_every_page_is_in_the_table_of_contents_or_included_in_one():
    files = {path.relative_to(ROOT).with_suffix("") for path in (ROOT / "book").rglob("*.md")}
    listed = {Path(page.name) for page in pages()}
    included = {
        Path(page.name).parent / name
        for page in pages()
        for name in re.findall(r"\{include\} (\S+)\.md", page.text)
    }
    assert {path for path in files if ".ipynb_checkpoints" not in path.parts} == listed | included


def test_the_examples_on_the_packages_page_run(capsys):
    page = "".join(path.read_text("utf-8") for path in (ROOT / "book/appendix/api").glob("*.md"))
    assert "```python" in page
    for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(example, {"__name__": "example"})
        assert "__main__" in example or capsys.readouterr().out
