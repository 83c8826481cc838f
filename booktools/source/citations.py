"""Citations as plain text, for notebooks."""

from functools import cache

from pybtex.backends.plaintext import Backend
from pybtex.database import Entry, parse_file
from pybtex.richtext import Text

from .pages import ROOT


def citation(role: str, keys: list[str]) -> str:
    """Return "Su (2007)" for the role cite:t, and otherwise "(Su, 2007)"."""
    works = [(_authors(_entries()[key]), _entries()[key].fields["year"]) for key in keys]
    if role.startswith("cite:t"):
        return ", ".join(f"{authors} ({year})" for authors, year in works)
    return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"


def reference(key: str) -> str:
    """Return a line for a list of references."""
    fields = _entries()[key].fields
    where = next((fields[name] for name in ("journal", "booktitle", "note") if name in fields), "")
    return f"{citation('cite:t', [key])}. *{_decoded(fields['title'])}*. {_decoded(where)}".strip()


@cache
def _entries() -> dict[str, Entry]:
    return dict(parse_file(ROOT / "book" / "references.bib").entries)


def _authors(entry: Entry) -> str:
    names = [_decoded(" ".join(p.prelast_names + p.last_names)) for p in entry.persons["author"]]
    return " and ".join(names) if len(names) <= 2 else f"{names[0]} et al."


def _decoded(latex: str) -> str:
    # Asked for by name, the backend is looked up among all installed packages every time.
    return str(Text.from_latex(latex).render(Backend()))
