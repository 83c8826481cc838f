"""A chapter's built page as a deck of reveal.js slides, with its prose as the speaker's notes.

Starting from the page, and not from a second Sphinx build, reuses every figure and number.
"""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template

from bs4 import BeautifulSoup, Tag

from ..source.pages import Page

_ASSETS = Path(__file__).with_name("deck")
_REVEAL = ("LICENSE", "dist/reveal.css", "dist/reveal.js", "plugin/notes/notes.js")
_LEFT_OUT = (
    "details, .headerlink, .notebook-links, .page-links, .no-slide, .tag_no-slide, "
    "#what-to-remember ~ section"
)
# The most letters of prose that a slide holds in large type.
_ROOM = 520


@dataclass
class _Slide:
    kind: str
    heading: str
    content: list[Tag]
    notes: list[Tag] = field(default_factory=list)

    def __str__(self) -> str:
        content, notes = ("".join(map(str, tags)) for tags in (self.content, self.notes))
        return (
            f'<section class="{self.kind}"><h2>{self.heading}</h2><div class="body">{content}</div>'
            f'<aside class="notes">{notes}</aside></section>'
        )


def address(page: Page) -> str:
    """Return the path of a chapter's deck within the site."""
    return f"slides/{Path(page.name).name}.html"


def deck(page: Page, body: str) -> str:
    """Return the deck for a chapter whose page has this HTML."""
    article = BeautifulSoup(body, "html.parser")
    for element in article.select(_LEFT_OUT):
        element.extract()
    for link in article.select("a.reference"):
        link.unwrap()
    for figure in article.select("figure"):
        figure["data-prevent-swipe"] = ""
    title = article.select("h1")[0].extract()
    for number in title.select(".section-number"):
        number.extract()
    return Template((_ASSETS / "deck.html").read_text("utf-8")).substitute(
        number=page.number,
        title=escape(title.get_text()),
        chapter=f"../{page.name}.html",
        slides="\n".join(map(str, _slides(article, title.decode_contents()))),
    )


def copy_assets(site: Path) -> None:
    """Put reveal.js, which sphinx-revealjs ships, and the decks' own files beside the decks."""
    reveal = files("sphinx_revealjs") / "_static" / "revealjs"
    folder = site / "slides" / "_static"
    (folder / "reveal").mkdir(parents=True, exist_ok=True)
    for name in _REVEAL:
        (folder / "reveal" / Path(name).name).write_bytes((reveal / name).read_bytes())
    for name in ("deck.css", "deck.js"):
        shutil.copyfile(_ASSETS / name, folder / name)


def _slides(article: Tag, heading: str) -> list[_Slide]:
    blocks = list(_blocks(article))
    opening = _opening(blocks)
    slides = [_Slide("opening", heading, opening)]
    prose: list[Tag] = []
    for block in (block for block in blocks if not any(block is used for used in opening)):
        kind = _kind(block)
        if block.name in ("h2", "h3"):
            slides[-1].notes += prose
            heading, prose = block.decode_contents(), []
        elif block.name == "ul" and block.find_parent(id="what-to-remember"):
            slides += [_Slide("remember", heading, [part]) for part in _in_parts(block)]
        elif kind:
            context = _context(prose, kind)
            lead_in = prose if slides[-1].heading != heading else _lead_in(prose, slides[-1])
            slides[-1].notes += prose[: len(prose) - len(lead_in)]
            if _letters(context) > _ROOM:
                slides.append(_Slide("setting", heading, context))
                context = []
            slides.append(_Slide(kind, heading, [*context, block], lead_in))
            prose = []
        elif "proof" in block.get_attribute_list("class"):
            slides[-1].notes += [*prose, block]
            prose = []
        elif "cell" not in block.get_attribute_list("class"):
            prose.append(block)
    slides[-1].notes += prose
    return slides


def _blocks(section: Tag) -> Iterator[Tag]:
    """The page's headings, paragraphs, boxes and figures, in order."""
    for child in section.find_all(True, recursive=False):
        if child.name == "section":
            yield from _blocks(child)
        elif child.name != "span":
            yield child.select_one(".cell_output figure") or child


def _kind(block: Tag) -> str:
    classes = {*block.get_attribute_list("class")}
    if classes & {"theorem", "definition", "observation"}:
        return "result"
    return "picture" if block.name == "figure" else "prediction" * ("predict" in classes)


def _opening(blocks: list[Tag]) -> list[Tag]:
    """The first paragraph, and the next if the question is not asked until then."""
    first, second = [block for block in blocks if block.name == "p" and block.text.strip()][:2]
    return [first, second] if "?" not in first.text and "?" in second.text else [first]


def _last_paragraph(prose: list[Tag]) -> int:
    """Where the last paragraph starts. Formulas and lists belong to the one that leads to them."""
    starts = [i for i, block in enumerate(prose) if block.name == "p" and block.text[:1].isupper()]
    return starts[-1] if starts else len(prose)


def _lead_in(prose: list[Tag], before: _Slide) -> list[Tag]:
    """The end of the prose between two slides, which introduces the second."""
    start = _last_paragraph(prose)
    # What follows a figure is about that figure.
    return prose[start:] if start or before.kind != "picture" else []


def _context(prose: list[Tag], kind: str) -> list[Tag]:
    """What the room needs before a box: a question's setting, or a result's words and symbols."""
    last = _last_paragraph(prose)
    starts = [last] * (kind == "prediction")
    if kind == "result":
        defining = [i for i, block in enumerate(prose) if _defines(block)]
        starts = [_last_paragraph(prose[: i + 1]) for i in defining[-2:]]
        starts += [last] * any(block.select(".math") for block in prose[last:])
    return next((prose[i:] for i in starts if _letters(prose[i:]) <= 2 * _ROOM), [])


def _defines(block: Tag) -> bool:
    """A displayed formula, or a paragraph with a new term in bold."""
    return "math" in block.get_attribute_list("class") or bool(block.select("strong"))


def _letters(blocks: list[Tag]) -> int:
    return sum(len(block.text) for block in blocks)


def _in_parts(points: Tag) -> list[Tag]:
    items = points.find_all("li", recursive=False)
    count = min(len(items), -(-len(points.text) // _ROOM))
    parts = [Tag(name="ul") for _ in range(count)]
    for index, item in enumerate(items):
        parts[index * count // len(items)].append(item.extract())
    return parts
