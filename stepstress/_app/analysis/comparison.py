"""Whether the groups of an analysis differ: the likelihood-ratio tests, and their conclusion."""

from typing import NamedTuple

import pandas as pd

from ..._common import attempted
from ..._inference.group_tests import INTERCEPT, group_tests
from ..._inference.labelled import LabelledFits, compared_groups
from ..cache import Cache
from .checks import SIGNIFICANT

SMALLEST_PVALUE = 1e-4  # that is written in full


class Comparison(NamedTuple):
    tests: pd.DataFrame | None  # as from `GroupFits.tests`, with `corrected` p-values
    sentence: str


NO_COMPARISON = Comparison(None, "")


def comparison_of(result: LabelledFits, cache: Cache) -> Comparison:
    fits = list(compared_groups(result).values())
    if not fits:
        return NO_COMPARISON
    heading = "Whether the groups differ was not tested"
    tests, notes = cache.get("tests", result, lambda: attempted(lambda: group_tests(fits), heading))
    if tests is None:
        return Comparison(None, notes[-1])
    table = tests.table.assign(corrected=tests.corrected)
    pvalue = tests.overall(corrected=True)
    written = f"p = {pvalue:.2g}" if pvalue >= SMALLEST_PVALUE else f"p < {SMALLEST_PVALUE:g}"
    evidence = f"likelihood-ratio test with a small-sample correction, {written}"
    if pvalue < SIGNIFICANT:
        return Comparison(table, f"The groups differ{_in_what(tests.corrected)} ({evidence}).")
    sentence = f"These data do not show that the groups differ ({evidence})."
    return Comparison(table, sentence)


def _in_what(pvalues: pd.Series) -> str:
    """The parameter for which the evidence is strongest, if any of several stands out."""
    if len(pvalues) == 1 or pvalues.min() >= SIGNIFICANT:
        return ""
    hypothesis = str(pvalues.idxmin())
    parameter = "scale" if hypothesis == INTERCEPT else hypothesis.removeprefix("common ")
    return f", most clearly in their {parameter}"
