"""Compare an answer with the right one, and recognise the common mistakes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array

DEFAULT_TOLERANCE = 0.01
NEAR = 0.05  # a relative error that rounding along the way could explain
ROUNDING_ERROR = 1e-9
TOO_ROUND = "That is rounded too much to be checked. Give three significant figures."
TYPE_THE_NUMBERS = "Print it, and type the numbers that the exercise asks for."


@dataclass(frozen=True)
class Key:
    """The right answer to an exercise, and the common wrong answers, each with its advice."""

    wanted: str
    """The form of the answer, as it follows "The answer is": "one number of days"."""
    right: Any
    """A number, or a list of them."""
    mistakes: Mapping[str, Any] = field(default_factory=dict)
    """Advice, which must not reveal the answer, and the wrong value for which it is given."""
    tolerance: float = DEFAULT_TOLERANCE
    """Relative. Use 0 for a count, and more for an answer that comes from a simulation."""


def judge(answer: Any, key: Key) -> tuple[str, str]:
    """A verdict, which is "right", "wrong" or "blank", and a piece of advice."""
    form = f"The answer is {key.wanted}."
    parts = answer if isinstance(answer, list | tuple) else [answer]
    if any(part is ... for part in parts):
        return "blank", f"Replace the dots with {key.wanted}."
    given = as_numbers(parts)
    right = np.ravel(key.right)
    if isinstance(answer, str):
        return "wrong", f"That is text. {form} Write it without quotation marks."
    if given is None:
        return (
            "wrong",
            f"This {type(answer).__name__} cannot be read as numbers. {form} {TYPE_THE_NUMBERS}",
        )
    if given.size != right.size:
        count = "one number" if given.size == 1 else f"{given.size:,} numbers"
        if isinstance(answer, pd.DataFrame):
            return "wrong", f"You gave a table of {count}. {form} {TYPE_THE_NUMBERS}"
        return "wrong", f"You gave {count}. {form}"
    if not np.isfinite(given).all():
        return "wrong", "That contains nan or inf. Look for a division by zero or a log of zero."
    if not _agrees(given, right, key.tolerance).all():
        return "wrong", _advice(given, right, key)
    if not _is_close(given, right, key.tolerance).all():
        # Two figures are not enough if a common mistake rounds to the same two.
        mistakes = {advice: np.ravel(mistake) for advice, mistake in key.mistakes.items()}
        for advice, mistake in mistakes.items():
            if _is_close(given, mistake, key.tolerance).all():
                return "wrong", advice
        if any(_agrees(given, mistake, key.tolerance).all() for mistake in mistakes.values()):
            return "wrong", TOO_ROUND
    return "right", ""


def names_a_mistake(advice: str, key: Key) -> bool:
    """Whether some advice from `judge` says what went wrong, and not only what to try next."""
    return advice in {TOO_ROUND, *key.mistakes, *_general_mistakes(np.ravel(key.right), key)}


def _advice(given: Array, right: Array, key: Key) -> str:
    """The most specific advice for a wrong answer."""
    for mistakes in (key.mistakes, _general_mistakes(right, key)):
        if advice := _nearest_mistake(given, mistakes, key):
            return advice
    if _agrees(np.sort(given), np.sort(right), key.tolerance).all():
        return f"The numbers are right, but not their order. The answer is {key.wanted}."
    count_wanted = key.tolerance == 0
    good = _agrees(given, right, key.tolerance)
    roundings = [right.round(places) for places in range(4)]
    rounded = np.isclose(given, roundings).any(axis=0)
    no_zeros = (given != 0).all()
    if not count_wanted and no_zeros and (good | rounded).all():
        return TOO_ROUND
    if good.any():
        places = " and ".join(str(place + 1) for place in np.flatnonzero(~good))
        return f"Part of that is right. Look again at number {places} in your list."
    if count_wanted and not _is_whole(given) and (abs(given - right) < 1).all():
        return "That is close, but the answer is a whole number. Should you round up or down?"
    if _agrees(given, right, NEAR).all():
        return "That is close. Do not round intermediate results, and read the question again."
    return "Open the hint, and print the result of each step of your calculation."


def _nearest_mistake(given: Array, mistakes: Mapping[str, Any], key: Key) -> str | None:
    """The advice for the closest of the mistakes that agree with the answer."""
    distances = {}
    for advice, value in mistakes.items():
        mistake = np.ravel(value)
        tolerance = key.tolerance
        if key.tolerance == 0 and not _is_whole(mistake):
            tolerance = DEFAULT_TOLERANCE  # this mistake is not a count, so it may be rounded
        if _agrees(given, mistake, tolerance).all():
            distances[advice] = np.abs(given - mistake).sum()
    return min(distances, key=distances.__getitem__, default=None)


def _general_mistakes(right: Array, key: Key) -> dict[str, Array]:
    """The mistakes that are possible in any exercise."""
    mistakes = {
        "The size is right. Check the sign.": -right,
        f"That is 100 times too large. The answer is {key.wanted}.": 100 * right,
        f"That is 100 times too small. The answer is {key.wanted}.": right / 100,
    }
    if (right > 0).all():
        mistakes |= {
            "That is the reciprocal of the answer. Check the order of your division.": 1 / right,
            "That is still on the log scale.": np.log(right),
        }
    return mistakes


def _agrees(given: Array, target: Array, tolerance: float) -> Array:
    """Within the tolerance or, unless it is a count, correctly rounded to two figures.

    The rounding starts from the three figures that a solution prints, so 33.5 allows 33 and 34.
    """
    close = _is_close(given, target, tolerance)
    if tolerance == 0:
        return close
    printed = _rounded(target, 3)
    either_side = np.outer([1 - ROUNDING_ERROR, 1 + ROUNDING_ERROR], printed)
    two_figures = _rounded(either_side, 2)
    return close | _is_close(given, two_figures, 0).any(axis=0)


def _is_whole(values: Array) -> bool:
    return bool((values % 1 == 0).all())


def _rounded(values: Array, figures: int) -> Array:
    return np.vectorize(lambda value: float(f"{value:.{figures}g}"))(values)


def _is_close(given: Array, target: Array, tolerance: float) -> Array:
    return np.isclose(given, target, rtol=tolerance + ROUNDING_ERROR, atol=0)


def as_numbers(parts: Sequence[Any]) -> Array | None:
    """A flat array of floats, or None for anything that is not made of real numbers."""
    try:
        # Part by part, so that a list may mix plain numbers with one-number columns.
        arrays = [np.ravel(part) for part in parts]
        for array in arrays:
            may_be_real = array.dtype.kind in "iufO"  # integers, floats, or objects such as Decimal
            if not may_be_real or None in array.tolist():
                return None
        return np.concatenate([[], *arrays]).astype(float)
    except (TypeError, ValueError, OverflowError):
        return None
