"""A reader changes the one line that sets the jacket, and every figure must follow."""

import ast

import pytest

from booktools.source.pages import pages
from booktools.source.running import parse
from booktools.trial.markets import problems

USES_THE_JACKET = [
    page
    for page in pages()
    if page.chapter
    and (
        page.chapter <= 9
        or any(
            "jacket" in cell.source for cell in parse(page.text).cells if cell.cell_type == "code"
        )
    )
]
every_chapter = pytest.mark.parametrize("page", USES_THE_JACKET, ids=lambda page: page.name[5:])

PAGE = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {display_name: Python 3, language: python, name: python3}
---

```{code-cell} ipython3
import matplotlib.pyplot as plt
import pool_pricing as pp
from pool_pricing.figures import Slider, interactive
```

```{code-cell} ipython3
:tags: [parameters]
jacket = pp.Market([100, 80, 60, 40], [200, 300, 250, 250], rate=3)
```

```{code-cell} ipython3
---
name: fig-one
caption: The jacket's prices.
---
def draw(ax, scale):
    ax.plot(scale * jacket.valuations)


fig, ax = plt.subplots()
ax.set(xlim=(-1, 6), ylim=(0, 1.1 * jacket.valuations[0]))
interactive(draw, ax, scale=Slider("Scale", [0.5, 0.8, 1], start=0.8))
```

The second price is {eval}`jacket.valuations[1]`.
"""


@every_chapter
def test_the_market_is_set_once_in_a_visible_cell_near_the_top(page):
    code = [cell for cell in parse(page.text).cells if cell.cell_type == "code"]
    (cell,) = (cell for cell in code if "parameters" in cell.metadata.get("tags", []))
    assert cell.metadata["tags"] == ["parameters"]
    assert code.index(cell) <= 2
    (statement,) = ast.parse(cell.source).body
    assert ast.unparse(statement).startswith("jacket = pp.Market(")
    others = (
        node for other in code if other is not cell for node in ast.walk(ast.parse(other.source))
    )
    assert not any(
        isinstance(node, ast.Name) and node.id == "jacket" and isinstance(node.ctx, ast.Store)
        for node in others
    )


@pytest.mark.slow
@every_chapter
def test_a_chapter_follows_her_market(page):
    assert problems(page.text, ["app", "course", "car", "lopsided"]) == []


@pytest.mark.parametrize(
    ("edits", "found"),
    [
        ({}, ""),
        ({"valuations[1]": "valuations[3]"}, "IndexError"),
        ({"1.1 * jacket.valuations[0]": "110"}, "course: fig-one"),
        ({"[0.5, 0.8, 1]": "[0.5, 0.8, 2]"}, "at {'scale': '2'}"),
        (
            {"1.1 * jacket.valuations[0]": "110", "scale * jacket.valuations": "[scale * 100, 40]"},
            "is the same on app and course",
        ),
    ],
)
def test_the_trial_sees_each_way_of_not_following(edits, found):
    text = PAGE
    for old, new in edits.items():
        text = text.replace(old, new)
    report = "\n".join(problems(text, ["app", "course"]))
    assert found in report and bool(found) == bool(report)
