"""Numbers in prose: {eval}`expression:format`, which is a field of an f-string.

They are put in as text before the Markdown is parsed, so they also work in mathematics and
captions, and a downloaded notebook holds the plain number.
"""

import re
from collections.abc import Iterator

_ROLE = re.compile(r"\{eval\}`([^`]+)`")
_ROLE_CODE_OR_MATHS = re.compile(
    rf"{_ROLE.pattern}|`[^`\n]+`|(?<!\\)(?P<maths>\$\$.+?\$\$|\$[^$]+\$)", re.DOTALL
)


def fields(text: str) -> list[str]:
    """Return the fields in `text`, in order."""
    return [" ".join(field.split()) for field in _ROLE.findall(text)]


def printing_code(wanted: list[str]) -> str:
    """Return code that prints the fields' values as a JSON list."""
    strings = ", ".join(f'f"""{{ {field}}}"""' for field in wanted)
    return f'print(__import__("json").dumps([{strings}]))'


def fill(text: str, values: Iterator[str]) -> str:
    """Replace each field in `text` with the next value."""

    def in_maths(_match: re.Match[str]) -> str:
        return re.sub(r"(?<=\d),(?=\d{3})", "{,}", next(values)).replace("%", r"\%")

    def anywhere(match: re.Match[str]) -> str:
        if match["maths"]:
            return _ROLE.sub(in_maths, match[0])
        return re.sub(r"^-(?=\d)", "−", next(values)) if match[1] else match[0]

    return _ROLE_CODE_OR_MATHS.sub(anywhere, text)
