import re
import shutil

import nbformat
import pytest

from booktools import pdf
from booktools.export import notebooks
from booktools.export.plain_markdown import plain_markdown
from booktools.source import computed, running
from booktools.source.pages import ROOT, Page, pages
from booktools.source.repository import binder_link, public_address, repository
from booktools.source.targets import numbers
from booktools.sphinx import reading

HEAD = "---\nkernelspec: {display_name: Python 3, language: python, name: python3}\n---\n# Title\n"


def page(*parts):
    return HEAD + "\n".join(parts) + "\n"


def code(source):
    return f"```{{code-cell}} ipython3\n{source}\n```"


def test_numbers_are_written_for_prose_or_for_mathematics():
    text = "`$` {eval}`a` and $x = {eval}`b`$, {eval}`c`; $$\n{eval}`d`\n$$"
    assert computed.fields(text) == ["a", "b", "c", "d"]
    filled = computed.fill(text, iter(["-1,000", "-1,000", "5%", "5%"]))
    assert filled == "`$` −1,000 and $x = -1{,}000$, 5%; $$\n5\\%\n$$"


def test_outputs_depend_on_code_numbers_and_package_but_not_on_prose(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "pool_pricing", tmp_path / "pool_pricing")
    monkeypatch.setattr(running, "ROOT", tmp_path)
    key = running.cache_key(page(code("x = 1"), "It is {eval}`x`."))
    assert running.cache_key(page(code("x = 1"), "Now it is {eval}`x`!")) == key
    assert running.cache_key(page(code("x = 2"), "It is {eval}`x`.")) != key
    assert running.cache_key(page(code("x = 1"), "It is {eval}`x + 1`.")) != key
    with (tmp_path / "pool_pricing" / "figures" / "book.mplstyle").open("a") as style:
        style.write("# edited\n")
    assert running.cache_key(page(code("x = 1"), "It is {eval}`x`.")) != key


@pytest.mark.slow
def test_a_page_runs_once_and_its_numbers_are_taken_where_they_stand(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "CACHE", tmp_path)
    text = page(code("x = 1234"), "{eval}`x:,`", code("import os; x = os.getpid()"), "{eval}`x`")
    first, again = ([cell.source for cell in running.executed(text).cells] for _ in range(2))
    assert first[2] == "1,234"
    assert first[4].isdigit() and first == again


SLIDER = """import matplotlib.pyplot as plt
from pool_pricing.figures import Slider, interactive
y = 1
interactive(lambda ax, x: str(y), plt.subplots()[1], x=Slider("x", [1, 2]))"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (page(code("1 / 0")), "ZeroDivisionError"),
        (page(code("import warnings; warnings.warn('careful')")), "careful"),
        (page(code(SLIDER), code("y = 2")), "comes out differently"),
        (page(code(SLIDER)), "a caption and alt text"),
    ],
    ids=["error", "warning", "rebound name", "no caption"],
)
def test_a_faulty_page_stops_the_build(tmp_path, monkeypatch, text, words):
    monkeypatch.setattr(running, "CACHE", tmp_path)
    with pytest.raises(running.PageError, match=words):
        reading.read(text)


def test_a_box_becomes_a_quotation_with_its_formula_on_one_line():
    box = ":::{admonition} Lemma\n:class: theorem\nBy {cite:t}`su2007` and [that](#x),\n\n"
    box += "$$\na =\nb\n$$ (eq-a)\n:::\nSee {eq}`eq-a`."
    assert plain_markdown(box, {"eq-a": "2.1"}) == (
        "> **Lemma**\n>\n> By Su (2007) and that,\n>\n> $$ a = b \\tag{2.1} $$\nSee (2.1)."
    )


def test_a_reference_says_whether_it_is_to_a_figure_or_an_exercise():
    text, numbered = "{numref}`fig-a`, {numref}`ex-b`", {"fig-a": "2.1", "ex-b": "3.4"}
    assert plain_markdown(text, numbered) == "Fig. 2.1, Exercise 3.4"


@pytest.mark.parametrize("source", [p for p in pages() if p.has_code], ids=lambda p: p.name)
def test_no_markup_is_left_in_a_notebook(source):
    numbered = numbers(pages())
    for cell in running.parse(source.text).cells:
        prose = cell.metadata.get("caption", "") if cell.cell_type == "code" else cell.source
        plain = plain_markdown(computed.fill(prose, iter(["1"] * 999)), numbered)
        left = r":::|```\{|\{[a-z:]+\}`|\]\((?!http)[#\w./-]+\)|\)=$"
        left += r"|(?:Fig\.|Exercise) \?|\(\?\)|`(?:ex|fig)-"
        assert re.findall(left, re.sub(r"\$\$?[^$]+\$\$?", "", plain), re.MULTILINE) == []


def test_a_readers_edits_to_a_notebook_survive(tmp_path, monkeypatch):
    monkeypatch.setattr(notebooks, "run_all", lambda *_: None)
    monkeypatch.setattr(notebooks, "executed", lambda *_: running.parse(page(code("x = 1"))))
    only, path = {"book/intro"}, tmp_path / Page("book/intro").notebook
    notebooks.write_all(tmp_path, only=only, keep=True)
    monkeypatch.setattr(notebooks, "executed", lambda *_: running.parse(page(code("x = 2"))))
    notebooks.write_all(tmp_path, only=only, keep=True)
    written = nbformat.read(path, 4)
    assert "Run all the cells" in written.cells[1].source and written.cells[3].source == "x = 2"
    written.cells[3].source = "my work"
    nbformat.write(written, path)
    notebooks.write_all(tmp_path, only=only, keep=True)
    assert nbformat.read(path, 4).cells[3].source == "my work"


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:owner/book.git", "https://github.com/owner/book"),
        ("https://user:secret@github.com/owner/book/", "https://github.com/owner/book"),
        ("ssh://git@gitlab.com/a/b/book.git", "https://gitlab.com/a/b/book"),
        ("https://github.com.example.org/owner/book", ""),
        ("/srv/git/book.git", ""),
        ("", ""),
    ],
)
def test_only_public_remotes_give_an_address(remote, address):
    assert public_address(remote) == address


def test_the_setting_makes_the_binder_link(monkeypatch):
    monkeypatch.setenv("BOOK_REPOSITORY", "https://github.com/owner/book.git")
    assert binder_link(repository(), "01-model.ipynb") == (
        "https://mybinder.org/v2/gh/owner/book/HEAD?urlpath=lab/tree/notebooks/01-model.ipynb"
    )
    monkeypatch.setenv("BOOK_REPOSITORY", "owner/book")
    with pytest.raises(ValueError, match="BOOK_REPOSITORY"):
        repository()


def test_in_print_the_index_comes_last_and_its_entries_sort():
    references = r"\begin{sphinxthebibliography}{1}A\end{sphinxthebibliography}"
    entry = r"\index{Lemma@\spxentry{Lemma}!%s@\spxentry{9A, a%sb}}"
    latex = entry % ("9A", r"\sphinxhyphen{}") + r"\chapter{Index}B" + references
    assert pdf.mended(latex) == entry % ("09A", "-") + references + "\n" + r"\chapter{Index}B"


def test_missing_tex_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"apt-get install .*latexmk.*texlive-xetex"):
        pdf.main()


@pytest.mark.parametrize("chapter", [p for p in pages() if p.chapter], ids=lambda p: p.name)
def test_a_chapter_has_the_full_form(chapter):
    text = chapter.text
    assert text.count("name: fig-") >= 6
    assert text.count("interactive(") >= 2
    assert text.count("{exercise}") == text.count("{solution-start}") >= 5
    assert ":class: predict" in text and "## What to remember" in text
