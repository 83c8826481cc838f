import re
from pathlib import Path

import nbformat
import pytest

from booktools.export import notebooks
from booktools.export.notebook_links import Links
from booktools.export.plain_markdown import passages, plain_markdown
from booktools.export.wheel import install_code
from booktools.source import computed, running
from booktools.source.pages import ROOT, Page, pages
from booktools.source.repository import site_address
from booktools.source.targets import targets

SITE = "https://example.org/book"
KNOWN = targets(pages())
PROBABILITY = Page("book/appendix/probability")


@pytest.mark.parametrize(
    ("source", "address", "home", "expected"),
    [
        ("[it](#prob-tower)", SITE, "site", "#prob-tower"),
        ("[it](#paper-4-3)", SITE, "site", f"{SITE}/book/07-debiasing.html#paper-4-3"),
        ("[it](#paper-4-3)", SITE, "checkout", "../07-debiasing.ipynb#paper-4-3"),
        ("[it](../01-model.md)", "", "site", "../01-model.ipynb"),
        ("{eq}`eq-model-q`", SITE, "site", f"{SITE}/book/01-model.html#equation-eq-model-q"),
        ("[it](notation.md)", SITE, "checkout", f"{SITE}/book/appendix/notation.html"),
        ("[it](notation.md)", "", "checkout", "../../book/appendix/notation.md"),
        ("{term}`it <rent>`", "", "site", "../../book/appendix/glossary.html#term-rent"),
        (
            "{py:obj}`~pool_pricing.regret`",
            SITE,
            "site",
            f"{SITE}/book/appendix/api.html#pool_pricing.regret",
        ),
    ],
)
def test_a_reference_leads_where_it_will_work(source, address, home, expected):
    link = plain_markdown(source, {}, Links(PROBABILITY, KNOWN, address, home))
    assert re.fullmatch(r"\[.+\]\((.+)\)", link)[1] == expected


def test_a_box_is_never_cut_in_two():
    box = ":::{admonition} A\n:name: a\n$$\nx\n$$ (eq-x)\n:::\nAfter.\n\n"
    parts = ["Before.\n\n", box, "(b)=\n## B\n\n$$\ny\n$$\n\n", "$$\nz\n$$ (eq-z)\n"]
    assert passages("".join(parts)) == parts


@pytest.mark.slow
def test_every_reference_in_every_notebook_is_a_link_to_something(tmp_path, monkeypatch):
    def not_run(text, _figures):
        return running.parse(computed.fill(text, iter(["1"] * 9999)))

    monkeypatch.setenv("BOOK_URL", SITE)
    monkeypatch.setattr(notebooks, "run_all", lambda *_: None)
    monkeypatch.setattr(notebooks, "executed", not_run)
    notebooks.write_all(tmp_path, keep=True)
    books = {path: nbformat.read(path, 4) for path in tmp_path.rglob("*.ipynb")}
    assert {book.cells[0].source for book in books.values()} == {install_code(SITE)}
    for page in (page for page in pages() if page.has_code):
        path = tmp_path / page.notebook
        prose = "\n".join(c.source for c in books[path].cells if c.cell_type == "markdown")
        prose = re.sub(r"\$\$?[^$]+\$\$?", "", prose)
        links = re.findall(rf"\]\((?={SITE}|(?!http))(\S+?)\)", prose)
        in_source = r"\{(?:numref|eq|py:obj)\}`|\]\((?:#|[\w./-]+\.md)"
        assert len(links) >= len(re.findall(in_source, page.text)), page.name
        for name, _, place in (link.partition("#") for link in links):
            if name.startswith(SITE):
                assert (ROOT / Path(name.removeprefix(f"{SITE}/")).with_suffix(".md")).is_file()
            else:
                cells = books[(path.parent / name).resolve()].cells
                assert not place or place in {f"cell-id={cell.id}" for cell in cells}
        assert {*re.findall(r'<a id="(.+?)">', prose)} == {*targets([page])}
    cells = {cell.id: cell.source for cell in books[tmp_path / "01-model.ipynb"].cells}
    figures = re.findall(
        r"\[Fig\. 1\.\d+\]\(01-model.ipynb#cell-id=(.+?)\)", "".join(cells.values())
    )
    assert figures and all(re.search(r"plt\.|play_season", cells[name]) for name in figures)


@pytest.mark.parametrize(
    ("url", "repository", "address"),
    [
        ("https://example.org/book/", "https://github.com/a/b", SITE),
        ("", "https://github.com/Owner/Book", "https://owner.github.io/Book"),
        ("", "https://github.com/owner/owner.github.io", "https://owner.github.io"),
        ("", "https://gitlab.com/owner/book", ""),
    ],
)
def test_the_sites_address(monkeypatch, url, repository, address):
    monkeypatch.setenv("BOOK_URL", url)
    monkeypatch.setenv("BOOK_REPOSITORY", repository)
    assert site_address() == address


@pytest.mark.parametrize("url", ["example.org", "http://example.org", "https://me:pw@example.org"])
def test_an_unfit_address_is_refused(monkeypatch, url):
    monkeypatch.setenv("BOOK_URL", url)
    with pytest.raises(ValueError, match="BOOK_URL"):
        site_address()


def test_the_first_cell_does_nothing_where_the_package_is_installed(monkeypatch, capsys):
    monkeypatch.setattr("subprocess.run", lambda *_, **__: pytest.fail("it ran pip"))
    exec(install_code(SITE), {})
    assert capsys.readouterr().out == ""
    monkeypatch.delattr("pool_pricing.__version__")
    exec(install_code(SITE), {})
    assert "you have another" in capsys.readouterr().out
