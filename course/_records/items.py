"""Every file that was handed in for a row, and what the marker sees of them together."""

from dataclasses import dataclass, field, replace

from .answers import ANY, REST, Part, Shown
from .gradebook import Row


@dataclass(frozen=True)
class Item:
    """One file: its stored name, when it came, and what it shows under each question."""

    name: str
    came: float
    parts: Shown
    is_notebook: bool = False
    results: Shown = field(default_factory=dict)
    """What our cells printed for her under the questions that she left blank."""
    is_aside: bool = False
    """Whether it seems to have been meant for another assignment."""

    def is_blank(self, key: str) -> bool:
        """Whether nothing stands under a question, though her prose from elsewhere may be shown."""
        return key in self.results or not self.parts.get(key)

    def is_same(self, other: "Item") -> bool:
        is_alike = self.is_notebook or self.parts == other.parts
        return is_alike and (self.name, self.is_notebook) == (other.name, other.is_notebook)


def graded_item(row: Row, items: list[Item]) -> Item | None:
    return next((i for i in items if i.is_notebook and i.name == f"{row.file_id}.ipynb"), None)


def with_items(items: list[Item], new: list[Item]) -> list[Item]:
    """Add files to those that have come. One that comes again keeps its place and its time."""
    items = list(items)
    for item in new:
        at = next((n for n, old in enumerate(items) if old.is_same(item)), None)
        if at is None:
            items.append(item)
        elif not item.is_aside:
            old, items[at] = items[at], replace(item, came=items[at].came)
            # Earlier releases kept a linked picture only as a part of the notebook's answers.
            for name in sorted(_names(old.parts) - _names(item.parts) - {i.name for i in items}):
                picture = Part("markdown", f"![](attachment:{name})", {name: name})
                items.append(Item(name, old.came, {ANY: [picture]}))
    return items


def shown_of(row: Row, items: list[Item], written: list[str]) -> Shown:
    """Return what stands under each written question, and under `REST` everything else."""
    graded = graded_item(row, items)
    shown = {key: list(graded.parts.get(key, [])) if graded else [] for key in (*written, REST)}
    others = [item for item in items if item.is_notebook and item is not graded]
    for item in reversed(others):
        shown[REST] += [Part("remark", "Another notebook of hers, which was not graded:")]
        shown[REST] += [Part("file", ".ipynb", {item.name: item.name})] if item.came else []
        for key in written:
            if not (parts := item.parts.get(key, [])) or parts == shown[key]:
                continue
            is_answered = graded and not graded.is_blank(key)
            if is_answered or item.is_aside or (shown[key] and item.is_blank(key)):
                shown[REST] += [] if item.is_blank(key) else [Part("remark", f"Its {key}:"), *parts]
            else:
                shown[key] += [
                    Part("remark", "Only another notebook of hers has an answer:"),
                    *parts,
                ]
        in_both = graded.parts.get(REST, []) if graded else []
        shown[REST] += [part for part in item.parts.get(REST, []) if part not in in_both]
    for key, parts in attached(row, items, written).items():
        shown[key] += parts
    for key in written:
        if graded and shown[key]:
            shown[key] += graded.results.get(key, [])
        elif not graded and row.is_graded and row.automatic.get(key, 0) is None:
            shown[key].append(Part("remark", "Her notebook is not here. Grade its batch again."))
    return shown


def attached(row: Row, items: list[Item], written: list[str]) -> Shown:
    """Place the files that are not notebooks, but for pictures that her answers show already."""
    graded = graded_item(row, items)
    linked = _names({key: graded.parts.get(key, []) for key in written}) if graded else set()
    shown: Shown = {key: [] for key in (*written, REST)}
    for item in items:
        if not item.is_notebook and item.name not in linked:
            parts = next(iter(item.parts.values()))
            keys = [key for key in shown if key in item.parts] or [*written] or [REST]
            if keys != [REST]:
                # One sheet may hold more answers than its name says.
                blank = [key for key in written if not graded or graded.is_blank(key)]
                keys += blank + [REST] * (not set(written) <= {*keys, *blank})
            for key in [REST] if item.is_aside else keys:
                if parts[-1] not in shown[key]:
                    shown[key] += parts
    return shown


def await_marks(row: Row, items: list[Item], written: list[str]) -> None:
    """Take back the automatic 0 of each question under which anything of hers now stands."""
    shown = shown_of(row, items, written)
    answered = [key for key in written if shown[key] and key in row.worth]
    if row.is_graded:
        row.automatic |= dict.fromkeys(answered)
    elif answered and not row.has_total:
        row.automatic = {key: None for key in written if key in row.worth}


def _names(shown: Shown) -> set[str]:
    return {name for parts in shown.values() for part in parts for name in part.files.values()}
