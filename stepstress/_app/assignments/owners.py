"""Decide which student returned a file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path

from .submissions import Submission

SHORT = 4  # bytes. A shorter name, such as "7" or "Li", can easily occur in a path by chance
MOST_WORDS = 12  # in a name


class Owners:
    """`seeds` gives each student's seed."""

    def __init__(self, seeds: Mapping[str, int]) -> None:
        self._seeds = seeds
        self.by_seed = {seed: student for student, seed in seeds.items()}
        self._by_spelling = defaultdict(list)
        for student in seeds:
            for spelling in dict.fromkeys(_spellings(student)):
                self._by_spelling[spelling].append(student)

    def of(self, submission: Submission) -> str | None:
        """The student named in the file's path. Failing that, the one that its content indicates.

        The path comes first, because a learning platform puts the sender's name there, even if the
        notebook is a copy of another student's.
        """
        by_seed = self.by_seed.get(submission.seed) if submission.seed is not None else None
        by_content = [one for one in (submission.made_for, by_seed) if one in self._seeds]
        named = self._named_in(submission.path)
        by_both = [student for student in by_content if student in named]
        only_named = named if len(named) == 1 else []
        return next(iter(by_both + only_named + by_content), None)

    def _named_in(self, path: Path) -> list[str]:
        """The students whose name comes first in the path. "Ann Lee" is preferred to "Ann"."""
        words = _words(path.with_suffix("").as_posix())
        for start in range(len(words)):
            for end in reversed(range(start + 1, min(start + MOST_WORDS, len(words)) + 1)):
                spelling = _run_together(words[start:end])
                is_distinctive = start == 0 or len(spelling.encode()) >= SHORT
                if is_distinctive and spelling in self._by_spelling:
                    return self._by_spelling[spelling]
        return []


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
