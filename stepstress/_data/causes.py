"""Recognise a column of causes of failure by its title and its labels."""

import re
from typing import Any

import pandas as pd

from .._common import Array, label
from . import names
from .stress_names import is_stress

MOST_CAUSES = 30  # a column with more labels is not recognised by its values
_NO_CAUSE = names.NO_CAUSE | {""}


def words_of(values: Any) -> pd.Series:
    """Each row's label in lower case. It is empty where the value is missing."""
    codes, distinct = pd.factorize(pd.Series(values))
    words = [label(one).strip().casefold() for one in distinct.tolist()]
    return pd.Series(pd.array([*words, ""], dtype=object)[codes], dtype=object)


def says_survived(word: str) -> bool:
    """Whether a label in lower case is a usual one for a right-censored unit."""
    return " ".join(re.split(r"[\s_-]+", word)) in names.SURVIVOR_LABELS


def names_no_cause(word: str) -> bool:
    """Whether a label in lower case is empty, or says that the unit did not fail."""
    return word in _NO_CAUSE or says_survived(word)


def gives_causes(title: str, values: Any, failed: Array) -> bool:
    """Whether a column is the cause of failure, by its title or else by its values.

    A property of the unit, such as its material or its operating mode, is known for survivors too.
    """
    if names.is_cause(title):
        return True
    if is_stress(title) or names.is_remark(title) or len(pd.unique(values)) > MOST_CAUSES:
        return False
    of_failures, of_survivors = labels_by_status(values, failed)
    if names.may_be_cause(title):
        return not describes_survivors(of_failures, of_survivors)
    only_for_failures = bool(of_survivors) and all(map(names_no_cause, of_survivors))
    for_every_failure = not any(map(names_no_cause, of_failures))
    repeated = 1 < len(of_failures) <= failed.sum() / 2
    # Numbers other than the codes 1, 2, 3 are more likely to be measured at failure.
    codes = {str(code) for code in range(1, len(of_failures) + 1)}
    labels = of_failures == codes or not any(re.match(r"[-+.]?\d", word) for word in of_failures)
    return only_for_failures and for_every_failure and repeated and labels


def describes_survivors(of_failures: set[str], of_survivors: set[str]) -> bool:
    """Whether survivors have labels that failures have too."""
    return any(not names_no_cause(word) for word in of_failures & of_survivors)


def labels_by_status(values: Any, failed: Array) -> tuple[set[str], set[str]]:
    """The `words_of` the failures, and of the survivors."""
    words = words_of(values)
    return set(words[failed].unique()), set(words[~failed].unique())
