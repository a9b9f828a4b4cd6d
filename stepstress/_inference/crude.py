"""Estimates that need no life-stress relation, to set beside a fitted one."""

import pandas as pd

from .._data.life_data import LifeData, records_of

TOO_MANY_LEVELS = 20  # to give each its own estimate


def mean_life_by_level(data: LifeData, stress: str) -> pd.Series:
    """The exponential mean, time on test over failures, in each step or level that has failures.

    Where the steps are many, as from a logger, those at the same level are pooled.
    """
    stepped = stress in records_of(data).stresses
    steps = data.steps(None if stepped else stress).set_index(stress)[["time_on_test", "failures"]]
    if len(steps) >= TOO_MANY_LEVELS:
        steps = steps.groupby(stress).sum()
    steps = steps[steps["failures"] > 0]
    return steps["time_on_test"] / steps["failures"]
