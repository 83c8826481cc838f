"""The table of results leads from every numbered item of the paper to four things that exist."""

import ast
import re

import pytest

import pool_pricing as pp
from booktools.source.pages import ROOT, Page, pages

ITEMS = [
    *(f"Definition {number}" for number in ("2.1", "2.2", "3.3", "4.1")),
    *(f"Proposition {number}" for number in ("2.3", "2.4")),
    *(f"Theorem {number}" for number in ("2.5", "3.1", "3.5", "3.6", "4.2")),
    *(f"Lemma {number}" for number in ("3.2", "3.4", "4.3", "4.4", "4.5", "4.6", "4.7")),
    "Algorithm 1",
    "Equation (2)",
]
UNBOXED = ["BP1 and BP2", "BP3 and equation (1)"]

ROW = re.compile(
    r"^\| \[(?P<item>[^\]]+)\]\(#(?P<statement>[\w-]+)\).* \| \{numref\}`(?P<figure>[\w-]+)` "
    r"\| \{py:obj\}`~pool_pricing\.(?P<function>\w+)` \| \[test\]\(#(?P<test>[\w-]+)\) \|$",
    re.MULTILINE,
)
TABLE = Page("book/appendix/results").text
ROWS = {row["item"]: row for row in ROW.finditer(TABLE)}
CHAPTERS = [page.text for page in pages() if page.chapter]


def test_every_item_has_a_complete_row():
    assert sorted(ROWS) == sorted(ITEMS + UNBOXED)


@pytest.mark.parametrize("item", ITEMS + UNBOXED)
def test_a_rows_links_lead_somewhere(item):
    row = ROWS[item]
    (chapter,) = [text for text in CHAPTERS if f"\n:name: {row['statement']}\n" in text]
    assert f"\nname: {row['figure']}\n" in chapter
    assert row["function"] in pp.__all__

    shown = rf":name: {row['test']}\n.*\n```\{{literalinclude\}} \.\./\.\./(\S+)\n:pyobject: (\w+)"
    path, test = re.search(shown, TABLE).groups()
    assert test in [
        getattr(node, "name", "") for node in ast.parse((ROOT / path).read_bytes()).body
    ]


@pytest.mark.parametrize("item", ITEMS)
def test_an_item_is_stated_under_the_papers_number_and_proved(item):
    title = rf":::\{{admonition\}} {re.escape(item)} of the paper.*\n:class: (\w+)\n"
    label = rf":name: {ROWS[item]['statement']}\n"
    rest = r"(?s:.*?):class: (\w+)"
    kind, next_box = re.search(title + label + rest, "".join(CHAPTERS)).groups()
    if item.startswith(("Lemma", "Proposition", "Theorem")):
        assert (kind, next_box) == ("theorem", "proof")
    else:
        assert kind == "definition"


@pytest.mark.parametrize("item", [i for i in ITEMS if i.startswith(("Lem", "Prop", "Theorem"))])
def test_a_result_s_figure_moves_and_stands_outside_any_fold(item):
    name = f"\nname: {ROWS[item]['figure']}\n"
    (chapter,) = [text for text in CHAPTERS if name in text]
    before, _, after = chapter.partition(name)
    assert re.search(r"\b(interactive|drag_calendar)\(", after.partition("\n```")[0])
    for fold in ("fold", "solution"):
        assert before.count(f"{{{fold}-start}}") == before.count(f"{{{fold}-end}}")
