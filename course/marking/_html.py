"""Answers as HTML in which nothing of a student's is a tag, a link or a request."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape, unescape
from typing import Any

from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline
from markdown_it.token import Token
from mdit_py_plugins.amsmath import amsmath_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin

from .._records.answers import Part

# Words that are only markup: a picture's address, a list's numbers and a fence's language.
_MARKUP = re.compile(
    r"!\[\]\(attachment:[^()\s]*\)|^[ >*+-]*\d+[.)](?!\S)|(?:```|~~~) *\w+ *$", re.MULTILINE
)
# TeX draws nothing after a bare per cent sign, or inside these commands.
_UNDRAWN = re.compile(r"(?<!\\)(?:\\\\)*%|\\[hv]?phantom")
# Jupyter wants the backslashes of \( and \[ doubled, and other editors do not.
_BRACKETED = re.compile(r"(\\\\?)(?:\((.+?)\1\)|\[(.+?)\1\])", re.DOTALL)


def _bracketed_math(state: StateInline, silent: bool) -> bool:
    if not (match := _BRACKETED.match(state.src, state.pos, state.posMax)):
        return False
    if not silent:
        token = state.push("math_inline" if match[2] else "math_inline_double", "math", 0)
        token.content = match[2] or match[3]
    state.pos = match.end()
    return True


def _image(_renderer: Any, tokens: Sequence[Token], index: int, _options: Any, env: Any) -> str:
    name = str(tokens[index].attrs["src"]).removeprefix("attachment:")
    if name not in env["files"]:
        return "<em>(A picture that is not among her files)</em>"
    address = escape(f"files/{env['files'][name]}")
    return f'<img src="{address}" alt="A picture in her answer" loading="lazy">'


def _math(_renderer: Any, tokens: Sequence[Token], index: int, _options: Any, env: Any) -> str:
    style = "math" if tokens[index].type == "math_inline" else "math display"
    if _UNDRAWN.search(tokens[index].content):
        env["hides_text"] = True
    return f'<span class="{style}">{escape(tokens[index].content)}</span>'


def _markdown() -> MarkdownIt:
    markdown = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
    markdown.disable(["link", "autolink", "reference"])
    markdown.use(dollarmath_plugin, double_inline=True, allow_labels=False).use(amsmath_plugin)
    markdown.inline.ruler.before("escape", "bracketed_math", _bracketed_math)
    markdown.add_render_rule("image", _image)
    for name in ("math_inline", "math_inline_double", "math_block", "amsmath"):
        markdown.add_render_rule(name, _math)
    return markdown


_MARKDOWN = _markdown()


def to_html(parts: Iterable[Part]) -> str:
    return "\n".join(map(_part, parts))


def _words(text: str) -> Counter[str]:
    return Counter(re.findall(r"[^\W_]+", unescape(text)))


def _formatted(part: Part) -> str:
    """Format some text, and add its source if that loses any, as a table's extra cells are lost."""
    env: dict[str, Any] = {"files": part.files}
    tokens, page, start = _MARKDOWN.parse(part.text, env), "", 0
    lines, given = part.text.split("\n"), {"", *part.given_lines}
    for end, token in enumerate(tokens, start=1):
        if token.level == 0 and token.nesting <= 0:
            block = _MARKDOWN.renderer.render(tokens[start:end], _MARKDOWN.options, env)
            source = {line.strip() for line in lines[slice(*tokens[start].map or (0, 0))]}
            page += f'<div class="given">{block}</div>' if {""} < source | {""} <= given else block
            start = end
    lost = _words(_MARKUP.sub(" ", part.text)) - _words(re.sub(r"<[^>]*>", " ", page))
    if lost or env.get("hides_text"):
        remark = Part("remark", "Formatting hides some of this text. As it was typed:")
        page += to_html([remark, Part("code", part.text)])
    return page


def _part(part: Part) -> str:
    if part.kind == "markdown":
        return _formatted(part)
    if part.kind == "file":
        address = escape(f"files/{next(iter(part.files))}")
        return f'<p><a href="{address}" target="_blank">Open the {escape(part.text)} file</a></p>'
    tag = "p" if part.kind == "remark" else "pre"
    return f'<{tag} class="{escape(part.kind)}">{escape(part.text)}</{tag}>'
