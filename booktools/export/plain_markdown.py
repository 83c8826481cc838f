"""The book's MyST markup, rewritten as the Markdown that any notebook program can show."""

import re
from collections.abc import Callable, Mapping
from itertools import pairwise

from ..source.citations import citation
from ..source.pages import ROOT
from ..source.running import PageError

SOLUTION_HEADING = "#### Solution"
DIFFICULTIES = ("routine", "moderate", "hard")
FOLD_END = "End of the optional passage."

_BOX = re.compile(
    r"^(?P<fence>:{3,})\{(?P<kind>[\w-]+)\} *(?P<title>.*)\n"
    r"(?P<options>(?::[\w-]+:.*\n)*)(?P<body>(?s:.*?))^(?P=fence)$",
    re.MULTILINE,
)
# Only chapters include files, so a path starts from their folder.
_INCLUDE = re.compile(r"^```\{include\} (\S+)\n```$", re.MULTILINE)
_ROLE = re.compile(r"\{([a-z:]+)\}`([^`]+)`")
_MATHS = re.compile(r"(?<!\\)(\$\$.+?\$\$|\$[^$]+\$)(?: *\((eq-[\w-]+)\))?", re.DOTALL)
_LINK_WITHIN_BOOK = re.compile(r"\[([^\[\]]+)\]\((?!https?:)([^()\s]*(?:#|\.md|\.py)[^()\s]*)\)")
_STARTS_A_CELL = re.compile(
    rf"{_BOX.pattern}|^(?:\([\w-]+\)=\n+)*#{{2,4}} |^\$\$\n[^$]+\$\$ *\(eq-", re.MULTILINE
)
# How `link` is asked for each role's target. Any other role names something in the package.
_SCHEMES = {"numref": "#{}", "eq": "#{}", "ref": "#{}", "doc": "{}.md", "term": "term:{}"}


def passages(text: str) -> list[str]:
    """Cut text before each heading, box and numbered equation, where a link or a fold may start."""
    cuts = [0, *(match.start() for match in _STARTS_A_CELL.finditer(text)), len(text)]
    return [text[start:end] for start, end in pairwise(cuts)]


def cited_keys(text: str) -> list[str]:
    """Return the keys of the works that `text` cites, once each."""
    lists = (content for role, content in _ROLE.findall(text) if role.startswith("cite"))
    return sorted({key.strip() for keys in lists for key in keys.split(",")})


def plain_markdown(
    text: str, numbered: Mapping[str, str], link: Callable[[str], str] = lambda _: ""
) -> str:
    """Return one cell's text with its boxes, roles, labels and cross-references spelled out.

    `link` gives the address that a reference leads to, or "" to leave it as plain text.
    """

    def linked(shown: str, reference: str) -> str:
        return f"[{shown}]({address})" if (address := link(reference)) else shown

    def maths(match: re.Match[str]) -> str:
        # On one line, since a box's "> " at the start of the next would become part of the formula.
        formula = " ".join(match[1].split())
        return rf"{formula[:-2]}\tag{{{numbered[match[2]]}}} $$" if match[2] else formula

    def role(match: re.Match[str]) -> str:
        name, content = match.groups()
        if name.startswith("cite"):
            return citation(name, [key.strip() for key in content.split(",")])
        if name == "assignment":
            return f"`{content}.ipynb`"
        shown, _, target = content.removesuffix(">").rpartition("<")
        if name == "numref":
            kind = "Exercise" if target.startswith("ex-") else "Fig."
            number = numbered.get(target, "?")
            shown = re.sub(r"%s|\{number\}", number, shown) or f"{kind} {number}"
        elif name == "eq":
            shown = f"({numbered.get(target, '?')})"
        elif not shown:
            last = target.rpartition(".")[2] if target.startswith("~") else target
            shown = target if name in _SCHEMES else f"`{last}`"
        return linked(shown.strip(), _SCHEMES.get(name, "object:{}").format(target.lstrip("~.")))

    def box(match: re.Match[str]) -> str:
        kind, title, body = match["kind"], match["title"], match["body"].strip()
        options = dict(re.findall(r":([\w-]+): *(.*)", match["options"]))
        classes = options.get("class", "").split()
        if kind == "exercise":
            heading = f"### Exercise {numbered[options['label']]}: {title}".rstrip(": ")
            difficulty = "".join(f" ({word})" for word in DIFFICULTIES if word in classes)
            return f"{heading}{difficulty}\n\n{body}"
        if kind in ("fold-start", "fold-end"):
            return f"**Optional: {title}**\n" if kind == "fold-start" else f"\n*{FOLD_END}*\n"
        if kind in ("solution-start", "solution-end"):
            return SOLUTION_HEADING if kind == "solution-start" else ""
        if kind == "laboratory":
            return f"*{body}*"
        if kind != "admonition":
            raise PageError(f"a notebook cannot show {{{kind}}}; see CONTRIBUTING.md for markup.")
        if "proof" in classes:
            body += "\n\n∎" if body.endswith("$$") else " ∎"
        if "dropdown" in classes:
            body = f"<details><summary><b>{title}</b></summary>\n\n{body}\n\n</details>"
        else:
            body = f"**{title}**\n\n{body}"
        return "\n".join(f"> {line}".rstrip() for line in body.splitlines())

    text = _INCLUDE.sub(lambda match: (ROOT / "book" / match[1]).read_text("utf-8").strip(), text)
    text = re.sub(r"^\([\w-]+\)=\n", "", text, flags=re.MULTILINE)
    text = _MATHS.sub(maths, text)
    text = _ROLE.sub(role, _LINK_WITHIN_BOOK.sub(lambda link: linked(link[1], link[2]), text))
    return _BOX.sub(box, text).strip()
