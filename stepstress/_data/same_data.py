"""Whether two data sets are of the same units, which decides how their fits may be compared."""

import numpy as np

from .._common import label
from .columns import combine
from .life_data import LifeData


def same_data(a: LifeData, b: LifeData) -> bool:
    """Whether two data sets have the same units, ignoring order, grouping and extra columns."""
    if a is b:
        return True
    both = a._conditions, b._conditions
    schedules_a, schedules_b = (list(one.schedules.values()) for one in both)
    if a.n != b.n or set(schedules_a) != set(schedules_b):
        return False
    code_of = {profile: position for position, profile in enumerate(schedules_a)}
    schedule_codes = [
        np.take([code_of[profile] for profile in one.schedules.values()], one.schedule_index)
        for one in both
    ]
    columns = [
        np.append(a._observed.lower, b._observed.lower),
        np.append(a._observed.upper, b._observed.upper),
        np.append(*schedule_codes),
    ]
    for name in set(a.covariates) & set(b.covariates):
        columns.append(np.array([label(value) for one in both for value in one.covariates[name]]))
    kind_of_row, _ = combine(columns, len(columns[0]))
    signed_counts = np.concatenate([a._observed.count, -b._observed.count])
    return not np.bincount(kind_of_row, signed_counts).any()


def are_independent(a: LifeData, b: LifeData) -> bool:
    """Whether two data sets have no failure in common. Two causes of one data set have none."""
    if a._selection.whole is b._selection.whole:  # both were made from one data set
        failures_a, failures_b = (one._selection.rows[one._observed.failed] for one in (a, b))
        if np.isin(failures_a, failures_b).any():
            return False
    return not same_data(a, b)
