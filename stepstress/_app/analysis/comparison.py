"""Whether the groups of an analysis differ: the likelihood-ratio tests, and their conclusion."""

from typing import NamedTuple

import pandas as pd

from ..._common import attempted, rounded
from ..._inference.group_tests import INTERCEPT, group_tests
from ..._inference.labelled import LabelledFits, compared_groups
from ..._inference.likelihood_ratio import SIGNIFICANT
from ..cache import Cache
from .estimates import ByGroup, first_of
from .rows import b_life_words

SMALLEST_PVALUE = 1e-4  # that is written in full
OVERALL = "overall"


class Comparison(NamedTuple):
    tests: pd.DataFrame | None  # as from `GroupFits.tests`, with `corrected` and OVERALL
    sentence: str


NO_COMPARISON = Comparison(None, "")


def comparison_of(result: LabelledFits, by_group: ByGroup, cache: Cache) -> Comparison:
    fits = list(compared_groups(result).values())
    if not fits:
        return NO_COMPARISON
    heading = "Whether the groups differ was not tested"
    tests, notes = cache.get("tests", result, lambda: attempted(lambda: group_tests(fits), heading))
    if tests is None:
        return Comparison(None, notes[-1])
    table = tests.table.assign(corrected=tests.corrected)
    pvalue = tests.overall(corrected=True)
    if len(table) > 1:
        table.loc[OVERALL] = *table[["statistic", "df"]].sum(), tests.overall(), pvalue
    evidence = f"overall likelihood-ratio test with a small-sample correction, {_written(pvalue)}"
    strongest = _strongest(tests.corrected)
    if pvalue < SIGNIFICANT:
        where = strongest and f", most clearly in their {strongest}"
        sentence = f"The groups differ{where} ({evidence}){_doubt_of_ranking(by_group)}."
    elif strongest:
        sentence = (
            f"It is not clear whether the groups differ: the test of their {strongest} alone gives "
            f"{_written(tests.corrected.min())}, but the overall test gives {_written(pvalue)} "
            "(likelihood-ratio tests with a small-sample correction)."
        )
    else:
        sentence = f"These data do not show that the groups differ ({evidence})."
    return Comparison(table.astype({"df": int}), sentence)


def _doubt_of_ranking(by_group: ByGroup) -> str:
    """Groups may differ at the test stresses, although their order in use is unknown."""
    b_lives = pd.DataFrame([estimates.lives.iloc[1] for estimates in by_group.values()])
    if b_lives["lower"].max() > b_lives["upper"].min():
        return ""
    b_life = b_life_words(first_of(by_group))
    return f", but their intervals for the {b_life} overlap, so their ranking is uncertain"


def _written(pvalue: float) -> str:
    return f"p = {rounded(pvalue, 2)}" if pvalue >= SMALLEST_PVALUE else f"p < {SMALLEST_PVALUE:g}"


def _strongest(pvalues: pd.Series) -> str:
    """The parameter for which the evidence is strongest, if any of several stands out."""
    if len(pvalues) == 1 or pvalues.min() >= SIGNIFICANT:
        return ""
    hypothesis = str(pvalues.idxmin())
    return "scale" if hypothesis == INTERCEPT else hypothesis.removeprefix("common ")
