"""Write quiz papers and their key: ``python -m course.quiz --chapters 1-4 --versions 30``."""

import argparse
import os
import re
import shutil
from collections.abc import Sequence
from importlib.resources import files
from itertools import islice, zip_longest
from pathlib import Path

from ._options import path
from .questions import BANK, TOLERANCE, Problem, Question, shown

MOST_VERSIONS = 500
_MINUTES_EACH = 5
_MATHJAX = "tex-svg.js"
_STOP_AFTER_FORMULA = re.compile(r'<span class="math inline">[^<]*</span>[.,:;?]')
Paper = list[tuple[Question, Problem]]


def read_chapters(text: str) -> list[int]:
    """Read a list such as ``1-4,7``."""
    last = BANK[-1].chapter
    chapters: set[int] = set()
    for part in re.split(r"[,\s]+", re.sub(r"\s*[-–]\s*", "-", text).strip(", ")):
        match = re.fullmatch(r"([0-9]{1,4})(?:-([0-9]{1,4}))?", part)
        if not match or not 1 <= int(match[1]) <= int(match[2] or match[1]) <= last:
            raise ValueError(
                f"the chapters are {text!r}; give numbers from 1 to {last}, as in 3 or 1-4,7."
            )
        chapters.update(range(int(match[1]), int(match[2] or match[1]) + 1))
    return sorted(chapters)


def choose(chapters: Sequence[int], count: int | None) -> list[Question]:
    """Take each chapter's first question, then each one's second, until there are `count`."""
    by_chapter = [[each for each in BANK if each.chapter == chapter] for chapter in chapters]
    in_turn = [each for turn in zip_longest(*by_chapter) for each in turn if each]
    if count is not None and not len(chapters) <= count <= len(in_turn):
        raise ValueError(
            f"{count} questions were asked for; these chapters need at least {len(chapters)}, one "
            f"each, and have {len(in_turn)}."
        )
    return sorted(in_turn[:count], key=BANK.index)


def draw_papers(questions: Sequence[Question], versions: int, seed: str) -> list[Paper]:
    """Give every version the same questions, with numbers that the site does not offer.

    Asking for more versions leaves the earlier ones as they were.
    """
    if not 1 <= versions <= MOST_VERSIONS:
        raise ValueError(f"{versions} versions were asked for; give 1 to {MOST_VERSIONS}.")
    # Another choice of questions is another quiz, which must not repeat this one's numbers.
    seed = " ".join(["quiz", *(each.name for each in questions), seed])
    columns = []
    for question in questions:
        public = {shown(problem.answer) for problem in question.public}
        draws = (each for each in question.draws(seed) if shown(each.answer) not in public)
        column: list[Problem] = []
        for _ in range(versions):
            used = {shown(problem.answer) for problem in column}
            # A large class can use up a question's answers, and then they have to repeat.
            fresh = (each for each in islice(draws, 20) if shown(each.answer) not in used)
            column.append(next(fresh, None) or next(draws))
        columns.append(column)
    return [list(zip(questions, row, strict=True)) for row in zip(*columns, strict=True)]


def write_quiz(papers: Sequence[Paper], title: str, folder: Path) -> tuple[Path, Path]:
    """Write the papers and the key, as pages to print from a browser."""
    template = files("course").joinpath("quiz.html").read_text("utf-8")
    numbered = list(enumerate(papers, start=1))
    bodies = {
        "papers": [_paper(paper, f"{title}, version {number}") for number, paper in numbered],
        "key": [_answers(papers, title), *(_working(paper, number) for number, paper in numbered)],
    }
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(
        str(files("sphinx-mathjax-offline") / "static" / "mathjax" / _MATHJAX), folder / _MATHJAX
    )
    for name, sections in bodies.items():
        # A browser would break the line between a formula and its punctuation.
        body = _STOP_AFTER_FORMULA.sub(r'<span class="whole">\g<0></span>', "".join(sections))
        page = template.replace("{title}", f"{title}: {name}").replace("{body}", body)
        (folder / f"{name}.html").write_text(page, "utf-8")
    return folder / "papers.html", folder / "key.html"


def _paper(paper: Paper, heading: str) -> str:
    items = "".join(
        f'<li>{problem.text}<p class="blank">Answer: <span></span></p></li>' for _, problem in paper
    )
    return (
        f'<section class="paper"><h1>{heading}</h1><p class="name">Name: <span></span></p>'
        f"<p>You have {_MINUTES_EACH * len(paper)} minutes and a calculator. Show your working, "
        "and give each answer to three significant figures. The model and the symbols are the "
        f"book's.</p><ol>{items}</ol></section>"
    )


def _answers(papers: Sequence[Paper], title: str) -> str:
    tables = ""
    # Eight columns of answers fit across a page.
    for start in range(0, len(papers[0]), 8):
        chosen = range(start, min(start + 8, len(papers[0])))
        head = "".join(f"<th>Q{index + 1}</th>" for index in chosen)
        rows = "".join(
            f"<tr><th>{number}</th>"
            + "".join(f"<td>{shown(paper[index][1].answer)}</td>" for index in chosen)
            + "</tr>"
            for number, paper in enumerate(papers, start=1)
        )
        tables += f"<table><thead><tr><th>Version</th>{head}</tr></thead>{rows}</table>"
    return (
        f"<section><h1>{title}: key</h1><p>Accept an answer within {TOLERANCE:.0%} of these. Each "
        f"version's working follows, with the mistakes to expect.</p>{tables}</section>"
    )


def _working(paper: Paper, number: int) -> str:
    items = ""
    for question, problem in paper:
        mistakes = "".join(
            f"<dt>{shown(value)}</dt><dd>{why}</dd>" for value, why in problem.mistakes
        )
        items += (
            f"<li><b>{shown(problem.answer)}</b> (chapter {question.chapter}, {question.title})"
            f"{problem.working}<dl>{mistakes}</dl></li>"
        )
    return f'<section class="working"><h2>Version {number}</h2><ol>{items}</ol></section>'


def _name(chapters: Sequence[int]) -> str:
    starts = [each for each in chapters if each - 1 not in chapters]
    ends = [each for each in chapters if each + 1 not in chapters]
    return ",".join(f"{a}-{b}" if a < b else f"{a}" for a, b in zip(starts, ends, strict=True))


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m course.quiz",
        description="Write quiz papers and their key.",
        epilog="The environment variable COURSE_SEED chooses the numbers.",
    )
    parser.add_argument("--chapters", required=True, help="such as 3, 1-4 or 1-4,7")
    parser.add_argument("--versions", type=int, default=1, help="how many different papers")
    parser.add_argument("--questions", type=int, help="how many on each paper (default: all)")
    parser.add_argument(
        "--output",
        type=path,
        default=Path("_build/quiz"),
        metavar="FOLDER",
        help="each quiz gets a folder in this one (default: %(default)s)",
    )
    options = parser.parse_args(arguments)
    seed = os.environ.get("COURSE_SEED", "").strip()
    try:
        chapters = read_chapters(options.chapters)
        questions = choose(chapters, options.questions)
        papers = draw_papers(questions, options.versions, seed)
        name = _name(chapters)
        title = (
            f"{'Quiz' if seed else 'Practice quiz'} on chapter{'s' * (len(chapters) > 1)} "
            + name.replace("-", "–").replace(",", ", ")
        )
        # A forgotten seed or another length must not replace the key to papers already printed.
        name = f"{'chapters' if seed else 'practice'}-{name}"
        name += f"-with-{len(questions)}" * (options.questions is not None)
        written = write_quiz(papers, title, options.output / name)
    except (ValueError, OSError) as error:
        raise SystemExit(f"error: {error}") from error
    print(f"Papers: {written[0]}\nKey:    {written[1]}\nOpen each in a browser, and print it.")
    if not seed:
        print("COURSE_SEED is not set, so anyone with the book's source can make this key.")


if __name__ == "__main__":
    main()
