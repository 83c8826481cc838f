"""Telling the part of a file's name that may be a person's from the words that anyone might use."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from difflib import SequenceMatcher

_COMMON_WORDS = """
    all an and answer answers archive assign assignment assignments attempt backup batch checkpoint
    class code copy corrected course deep desktop documents done download downloads draft edited
    exercise exercises export exports fig figure figures file files final first fixed folder for
    grades handed handin homework homeworks hw image images img in inbox index ipynb json lab last
    late latest main my new notebook notebooks notes of old ontime original page pdf photo photos
    pic picture pictures problem proof proofs ps pset question readme resubmission resubmissions
    resubmitted revised scan scratch screenshot second section set sheet solution solutions
    students submission submissions submit submitted the try txt untitled updated upload uploads
    ver version week wk work zip
"""
LEAST_LIKENESS = 0.6
_COMMON = frozenset(_COMMON_WORDS.split())
_DATE_OR_COPY = re.compile(r"(?<!\d)(20\d\d([-_.]\d\d?){2,5}|20\d\d)(?!\d)|\(\d+\)")
# An Indian script's vowel signs are marks too, but no name is written without them.
_ACCENTS = re.compile("[\u0300-\u036f\u05b0-\u05bc\u064b-\u065f]")


def words(text: str, accents: bool = False) -> list[str]:
    """Split a name into words, without case, and without accents unless they are asked for."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    letters = letters if accents else _ACCENTS.sub("", letters)
    return "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in letters).split()


def name_and_number(student: str) -> tuple[str, str]:
    """Split "Ida Roe (31)". The number is "" if there is none."""
    match = re.fullmatch(r"(.*?) ?\((\d+)\)", student)
    return (match[1], match[2]) if match else (student, "")


def likeness(one: str, other: str) -> float:
    """Return the number of words that two names share, plus less than 1 for their spelling."""
    these, those = (sorted(words(name_and_number(name)[0])) for name in (one, other))
    spelling = SequenceMatcher(None, " ".join(these), " ".join(those)).ratio()
    return len(set(these) & set(those)) + 0.99 * spelling


class Names:
    """Reads the names of files and folders in a course with these assignments."""

    def __init__(self, assignments: Collection[str]) -> None:
        self._assignments = sorted(assignments, key=len, reverse=True)
        self._common = _COMMON.union(*map(words, assignments))

    def label(self, name: str) -> str:
        """Return a name without the assignment's."""
        name = name.removesuffix(".zip")
        for assignment in self._assignments:
            if assignment in name:
                name = name.replace(assignment, "").strip("_-. ")
        return name.strip()

    def personal(self, *names: str) -> frozenset[str]:
        """Return the words of these names that may tell one student from another."""
        found = set()
        for name in map(self.label, names):
            hers, is_common = [], False
            for word in words(name if name.isdigit() else _DATE_OR_COPY.sub(" ", name)):
                # A short number belongs to the word before it: "week 4", but "team 4".
                if not (word.isdigit() and len(word) < 3):
                    is_common = self._is_common(word) or bool(re.fullmatch(r"[a-z]", word))
                if not is_common:
                    hers.append(word)
            found.update(hers)
        return frozenset(found)

    def is_impersonal(self, name: str) -> bool:
        """Whether a name, such as "week 4" or "Untitled (2)", is surely not a student's."""
        is_initials = all(len(word) == 1 and word.isalpha() for word in words(name))
        return not self.personal(name) and not is_initials

    def cores(self, name: str) -> Iterator[list[str]]:
        """Yield a name's words, and then with fewer, as "hw 1" or "final" go from its ends."""
        found = words(re.sub(r"\(\d\)", " ", name), accents=True)
        yield found
        if self.personal(name):
            places = range(len(found) + 1)
            starts = [n for n in places if self._is_padding(found[:n])]
            ends = [n for n in places if self._is_padding(found[n:])]
            spans = [found[start:end] for start in starts for end in ends if start < end]
            yield from sorted(spans, key=len, reverse=True)

    def _is_padding(self, found: list[str]) -> bool:
        return not found or self.is_impersonal("_".join(["", *found]))

    def _is_common(self, word: str) -> bool:
        stem = word.rstrip("0123456789")
        is_short = len(word) - len(stem) < 3
        return is_short and (stem in self._common or (stem != word and stem in tuple("apqvw")))
