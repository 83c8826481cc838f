"""A student's written answers, with all that goes with them, in a form that cannot run.

Each is a list of parts. A part's pictures and files are named by their contents, and kept apart.
"""

import base64
import binascii
import contextlib
import html
import re
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from urllib.parse import unquote

from .._notebooks.cells import Bundle, Cell, UnreadableError, read_cells
from .._notebooks.work import Work
from .files import File
from .gradebook import fingerprint

PICTURES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".gif": "image/gif",
    ".webp": "image/webp",
    ".bmp": "image/bmp",
    ".svg": "image/svg+xml",
}
REST = "rest"
"""In place of a question's key: what she handed in that answers no written question."""
ANY = "later"
"""In place of a question's key: a file that may be the answer to any of them."""
CAME = "A file that came with it:"

_MOST_PRINTED = 20_000
_IMAGE = re.compile(
    r"!\[[^\]\n]*\]\(\s*(?:<([^>\n]*)>|((?:[^()\"\n]|\([^()\n]*\))*?))(?:\s+\"[^\"\n]*\")?\s*\)"
    r"|<img\b[^<>]*?\bsrc\s*=\s*(?:\"([^\"]*)\"|'([^']*)'|([^\s>]+))[^<>]*>",
    re.IGNORECASE,
)
_REFERENCE = re.compile(r"^ *\[([^\]\n]+)\]: *(\S+) *$", re.MULTILINE)
_INLINE = re.compile(r"data:(image/[\w+]+);base64,(.*)", re.DOTALL)
_QUESTION = re.compile(r"(?<![a-z])(?:question|q)s?[ _-]?(\d.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Part:
    """A piece of an answer.

    `kind` is "markdown", "code", "output", "remark" (the grader's words) or "file" (one that cannot
    be shown). `files` maps the names by which the text calls its pictures to their stored names.
    `given_lines` are the book's own lines in a cell that she changed.
    """

    kind: str
    text: str
    files: dict[str, str] = field(default_factory=dict)
    given_lines: list[str] = field(default_factory=list)


Shown = dict[str, list[Part]]


class Answers:
    """Builds the answers of one submission. `contents` collects their files by stored name."""

    def __init__(self, beside: tuple[File, ...] = ()) -> None:
        self.contents: dict[str, bytes] = {}
        self._beside = beside

    def of_work(self, work: Work) -> Shown:
        """Return each written question's answer: no parts if nothing of hers could be one."""
        shown = {REST: self.of_cells(work.rest)}
        for key, cells in work.written.items():
            cells = sorted([*cells, *work.results[key]], key=lambda c: c.number) if cells else []
            shown[key] = self.of_cells(cells)
            if work.nearby[key]:
                start = "" if cells else "Nothing is under the question. "
                shown[key].append(Part("remark", f"{start}Elsewhere in her notebook:"))
                shown[key] += self.of_cells(work.nearby[key])
        return shown

    def of_cells(self, cells: list[Cell]) -> list[Part]:
        return [part for cell in cells for part in self.of_cell(cell)]

    def of_cell(self, cell: Cell) -> list[Part]:
        if cell.kind == "markdown" or cell.attachments:
            lines = cell.source.split("\n")
            given = [lines[n].strip() for n in cell.given_lines]
            return [replace(self._markdown(cell.source, cell.attachments), given_lines=given)]
        parts = [] if cell.is_given else [Part("code", cell.source)]
        return parts + [part for output in cell.outputs for part in self._output(output)]

    def of_file(self, file: File, is_answer: bool) -> Shown:
        """Show a file that is not her notebook, under the questions that its name gives."""
        numbers = re.findall(r"\d+", " ".join(_QUESTION.findall(_name(file))))
        keys = [f"q{int(n)}" for n in numbers] or [ANY]
        return dict.fromkeys(keys if is_answer else [REST], self._file(file, is_answer))

    def keep(self, file: File, is_notebook: bool = False) -> str:
        """Return the name under which a file is to be stored."""
        return self._keep(file.content, ".ipynb" if is_notebook else _suffix(_name(file)))

    def _file(self, file: File, is_answer: bool) -> list[Part]:
        remark, suffix, stored = Part("remark", CAME), _suffix(_name(file)), self.keep(file)
        if file.problem:
            return [Part("remark", f"A {suffix} file came with it, but {file.problem}.")]
        if suffix in (".txt", ".md", ".tex", ".html", ".htm") and len(file.content) < 100_000:
            text = file.content.decode("utf-8-sig", errors="replace")
            return [remark, self._markdown(_without_tags(text) if "htm" in suffix else text, {})]
        if suffix in PICTURES:
            return [remark, Part("markdown", f"![](attachment:{stored})", {stored: stored})]
        if suffix == ".py" and len(file.content) < 100_000:
            return [remark, Part("code", file.content.decode("utf-8-sig", errors="replace"))]
        if suffix == ".ipynb" and is_answer:
            with contextlib.suppress(UnreadableError):
                cells = self.of_cells(read_cells(file.content))
                return [remark, *cells, Part("file", suffix, {stored: stored})]
        return [remark, Part("file", suffix, {stored: stored})]

    def _markdown(self, text: str, attachments: dict[str, Bundle]) -> Part:
        """Turn every picture into an attachment, so that showing it fetches nothing."""
        files: dict[str, str] = {}
        unused = dict(attachments)

        def attach(match: re.Match[str]) -> str:
            target = next(filter(None, match.groups()), "").strip()
            name = target.removeprefix("attachment:")
            name = name if name in attachments else unquote(name)
            unused.pop(name, None)
            inline = _INLINE.fullmatch(target)
            bundle = {inline[1]: inline[2]} if inline else attachments.get(name, {})
            if not (stored := self._picture(bundle) or self._linked_picture(name)):
                # A file's name may give away hers.
                what = ": " + re.sub(r"[^\w ./:-]", " ", name[:80]) if "://" in name else ""
                return f"*(A picture that is not among her files{what})*"
            name = name if name in attachments and re.fullmatch(r"[\w.-]+", name) else stored
            files[name] = stored
            return f"![](attachment:{name})"

        for label, target in _REFERENCE.findall(text):
            by_label = re.compile(rf"!\[[^\]\n]*\]\[{re.escape(label)}\]\n?")
            if by_label.search(text):
                text = re.sub(rf"(?m)^ *\[{re.escape(label)}\]:.*", "", text)
                text = f"![]({target})".join(by_label.split(text))
        text = _IMAGE.sub(attach, text)
        for stored in filter(None, map(self._picture, unused.values())):
            files[stored] = stored
            text += f"\n\n![](attachment:{stored})"
        return Part("markdown", text, files)

    def _output(self, bundle: Bundle) -> list[Part]:
        if stored := self._picture(bundle):
            return [Part("markdown", f"![](attachment:{stored})", {stored: stored})]
        if text := bundle.get("text/markdown") or bundle.get("text/latex"):
            return [self._markdown(text, {})]
        text = bundle.get("text/plain", "")
        if "text/html" in bundle and re.fullmatch(r"(<.*>)?\s*", text):
            return [self._markdown(_without_tags(bundle["text/html"]), {})]
        if (cut := len(text) - _MOST_PRINTED) > 0:
            half = _MOST_PRINTED // 2
            text = f"{text[:half]}\n[{cut:,} characters are left out here]\n{text[-half:]}"
        return [Part("output", text.rstrip())] if text.strip() else []

    def _picture(self, bundle: Bundle) -> str:
        for suffix, kind in PICTURES.items():
            if data := bundle.get(kind) or (suffix == ".jpg" and bundle.get("image/jpg")):
                with contextlib.suppress(binascii.Error, ValueError):
                    content = data.encode() if "<svg" in data else base64.b64decode(data)
                    return self._keep(content, suffix)
        return ""

    def _linked_picture(self, target: str) -> str:
        *folders, name = re.split(r"[/\\]", target.casefold())
        # Canvas adds a number to the name of a file that she has uploaded before.
        stem, suffix = PurePosixPath(name).stem, PurePosixPath(name).suffix
        renamed = re.compile(rf"{re.escape(stem)}(-[\da-f-]+)?{re.escape(suffix)}")
        files = [file for file in self._beside if _name(file).casefold() == name]
        files = [f for f in files if f.parts[-2:-1] == tuple(folders[-1:])] or files
        files = files or [f for f in self._beside if renamed.fullmatch(_name(f).casefold())]
        if len(files) != 1 or files[0].problem or _suffix(name) not in PICTURES:
            return ""
        return self._keep(files[0].content, _suffix(name))

    def _keep(self, content: bytes, suffix: str) -> str:
        name = fingerprint(content) + suffix
        self.contents[name] = content
        return name


def _name(file: File) -> str:
    return file.own_name or file.parts[-1]


def _suffix(name: str) -> str:
    suffix = PurePosixPath(name).suffix.lower().replace(".jpeg", ".jpg")
    return suffix if re.fullmatch(r"\.[a-z0-9]{1,8}", suffix) else ".bin"


def _without_tags(page: str) -> str:
    """Keep the words, links and pictures of some HTML."""
    page = re.sub(r"(?is)<(script|style|head)\b.*?</\1>", "", page)
    page = re.sub(r"(?i)<a\b[^<>]*href=\"([^\"]*)\"[^<>]*>", r"\1 ", page)
    page = re.sub(r"(?i)<(br|/p|/div|/tr|/li|/h\d)\b[^<>]*>", "\n\n", page)
    text = html.unescape(re.sub(r"(?i)<(?!img\b)[a-z/!][^<>]*>", " ", page))
    return re.sub(r"(?m)^[ \t]+", "", text).strip()
