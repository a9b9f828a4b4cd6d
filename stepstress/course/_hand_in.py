"""The cell in which a student gives the assignment's answers, and the record that it saves."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._common import listing, mapping
from ._assignment import ANSWERS
from ._judging import as_numbers
from ._note import GREEN, GREY, ORANGE, show_note

# The record is part of the cell's output, under this media type. It is a stored format.
RECORD = "application/vnd.stepstress.answers+json"
FORMAT = 1


def hand_in(answers: Mapping[str, Any]) -> None:
    """Record the assignment's answers in the cell's output, and say which are still missing.

    It does not say whether an answer is right, and it sends nothing. Save the notebook afterwards,
    because the marks are calculated from the saved output.

    Parameters
    ----------
    answers : dict
        One number for each name in the assignment's last code cell. Three dots, `...`, mean that
        you have no answer yet.

    Examples
    --------
    >>> ss.course.hand_in({"2 slope": -0.67})  # doctest: +ELLIPSIS
    1 of 23 answers recorded. Still missing: "1 failures, step 1", ...
    """
    given = {
        str(name): value
        for name, value in mapping("answers", answers).items()
        if value is not ... and value is not None
    }
    unknown = [name for name in given if name not in ANSWERS]
    missing = [name for name in ANSWERS if name not in given]
    numbers = {name: _one_number(given[name]) for name in ANSWERS if name in given}
    unreadable = [name for name, number in numbers.items() if number is None]
    recorded = {name: number for name, number in numbers.items() if number is not None}

    problems = {
        "Not a single finite number, so not recorded": unreadable,
        "Not the name of an answer, so not recorded": unknown,
        "Still missing": missing,
    }
    sentences = [
        f"{problem}: {listing(names, most=len(names))}."
        for problem, names in problems.items()
        if names
    ]
    if recorded:
        sentences.append(
            "This does not say whether they are right. Save the notebook before you return it."
        )
    colour = GREY if missing else GREEN
    if unreadable or unknown:
        colour = ORANGE
    # The time tells which of two submissions is the later. A file's own date is lost in an upload.
    record = {"format": FORMAT, "answers": recorded, "time": time.time() if recorded else 0}
    heading = f"{len(recorded)} of {len(ANSWERS)} answers recorded."
    show_note(heading, " ".join(sentences), colour, saved={RECORD: record})


def _one_number(value: Any) -> float | None:
    numbers = as_numbers([value])
    if numbers is None or numbers.size != 1 or not np.isfinite(numbers).all():
        return None
    return numbers.item()
