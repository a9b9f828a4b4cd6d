"""Decide which student returned a file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from .class_list import without_identifier
from .submissions import Submission

# A name such as "mark" or "7" can easily be in a path by chance, so it is a last resort,
# unless it starts the path.
WEAK_NAME = re.compile(r"[a-z]+|\d{1,3}")
SHORTEST_USER_NAME = 4  # characters
MOST_WORDS = 12  # in a name


class Owners:
    """`seeds` gives each student's seed."""

    def __init__(self, seeds: Mapping[str, int]) -> None:
        self._seeds = seeds
        self.by_seed = {seed: student for student, seed in seeds.items()}
        self._by_spelling = defaultdict(list)
        for student in seeds:
            spellings = {*_spellings(student), *_spellings(without_identifier(student))}
            for spelling in spellings:
                self._by_spelling[spelling].append(student)

    def of(self, submission: Submission) -> str | None:
        """The student named in the file's path. Failing that, the one that its content indicates.

        The path comes first, because a learning platform puts the sender's name there, even if the
        notebook is a copy of another student's. If several students have that name, and the
        notebook is none of theirs, the sender is unknown.
        """
        by_seed = self.by_seed.get(submission.seed) if submission.seed is not None else None
        by_content = [one for one in (submission.made_for, by_seed) if one in self._seeds]
        named = self.named_in(submission.path)
        if len(named) == 1:
            return named[0]
        return next((student for student in by_content if student in named or not named), None)

    def named_in(self, path: Path) -> list[str]:
        """The students whose name comes first in the path. "Ann Lee" is preferred to "Ann"."""
        words = _words(path.with_suffix("").as_posix())
        for start, students in self._occurrences(words):
            strong = [one for one in students if not WEAK_NAME.fullmatch(" ".join(_words(one)))]
            if strong or start == 0:
                return strong or students
        # A user name in the file's own name. A short one is too likely to be something else.
        for _, students in self._occurrences(_words(path.stem)):
            if len(students[0]) >= SHORTEST_USER_NAME:
                return students
        return []

    def _occurrences(self, words: list[str]) -> Iterator[tuple[int, list[str]]]:
        """Where a name starts, and the students who have it. The earliest and longest are first."""
        for start in range(len(words)):
            for end in reversed(range(start + 1, min(start + MOST_WORDS, len(words)) + 1)):
                if students := self._by_spelling.get(_run_together(words[start:end])):
                    yield start, students


def _spellings(name: str) -> Iterator[str]:
    """The name with each of its words first, as in "adalovelace" and "lovelaceada"."""
    words = _words(name)
    for first in range(len(words)):
        yield _run_together(words[first:] + words[:first])


def _run_together(words: list[str]) -> str:
    """Without spaces, except between numbers, so that "student-1 (2)" is not "student-12"."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(words))


def _words(text: str) -> list[str]:
    """In lower case and without accents, which many platforms remove."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", unaccented)
