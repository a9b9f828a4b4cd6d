"""Check an answer to an exercise. Each lesson's module lists its own in `EXERCISES`, in order."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from string import ascii_uppercase
from typing import Any

from .._common import DataError, listing
from ._judging import Key, judge
from ._note import GREEN, GREY, ORANGE, show_note

# The module of each lesson, by the label with which its exercises' labels start.
LESSONS = {
    path.stem.removeprefix("_lesson_"): path.stem
    for path in sorted(Path(__file__).parent.glob("_lesson_*.py"))
}
LESSONS["P"] = "_primer"
# Up to release 1.2, exercises had numbers. These are the letters of a lesson's numbers 1, 2, ...
LETTERS_OF_NUMBERS = {
    "P": "ABC", "1": "ABCD", "2": "ABC", "3": "BCA", "4": "CAB",
    "5": "ACDB", "6": "CBAD", "7": "ABC", "8": "ABCD", "9": "ABC",
}  # fmt: skip
NUMBERED = {
    f"{lesson}.{number}": f"{lesson}{letter}"
    for lesson, letters in LETTERS_OF_NUMBERS.items()
    for number, letter in enumerate(letters, start=1)
}
# A heading and a colour for each verdict. The heading carries the meaning.
VERDICTS = {
    "right": ("Correct.", GREEN),
    "wrong": ("Not yet.", ORANGE),
    "blank": ("Not tried yet.", GREY),
}


@dataclass(frozen=True, repr=False)
class Feedback:
    """The result of `check`: `correct` is True or False, and `message` is the text shown."""

    correct: bool
    message: str

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        return self.message

    def _ipython_display_(self) -> None:
        """Show nothing, because `check` has already shown the message."""


def check(exercise: str, answer: Any = ...) -> Feedback:
    """Check an answer to one of the notebooks' exercises, and give advice if it is wrong.

    Parameters
    ----------
    exercise : str
        The exercise's label, such as "1B" for the second of lesson 1. The numbers in older copies
        of the notebooks, such as "1.2", are also accepted.
    answer : number, or list of numbers
        An array or a row of a table is also accepted. Three significant figures are enough,
        but a count must be exact. Three dots, `...`, mean that you have not tried yet.

    Returns
    -------
    Feedback
        Its `correct` is True or False. The message is shown at once, and never reveals the answer.

    Examples
    --------
    >>> from stepstress.course import check
    >>> check("1A", [50.4, 6.02, 0.788]).correct
    Exercise 1A: Correct.
    True
    """
    label = str(exercise).strip().upper()
    verdict, advice = judge(answer, key_to(label))
    heading, colour = VERDICTS[verdict]
    heading = f"Exercise {label}: {heading}"
    show_note(heading, advice, colour)
    return Feedback(verdict == "right", f"{heading} {advice}".strip())


def _exercises(lesson: str) -> dict[str, Callable[[], Key]]:
    """The functions that make a lesson's keys, by label."""
    module = import_module(f".{LESSONS[lesson]}", __package__)
    lettered = zip(ascii_uppercase, module.EXERCISES, strict=False)
    return {f"{lesson}{letter}": exercise for letter, exercise in lettered}


def labels() -> list[str]:
    """Every exercise's label."""
    return [label for lesson in LESSONS for label in _exercises(lesson)]


@cache
def key_to(label: str) -> Key:
    """An exercise's key. It is computed from its own data, not from the notebook's variables."""
    label = NUMBERED.get(label, label)
    lesson = label[:-1]
    if lesson not in LESSONS or label not in _exercises(lesson):
        known = listing(labels(), most=len(labels()))
        raise DataError(f'there is no exercise "{label}". Give its label first, one of {known}.')
    return _exercises(lesson)[label]()
