"""Khamis's exact confidence interval for the slope, from exponential lives at two stresses."""

import numpy as np
import pandas as pd
from scipy import special

from .._common import DataError, FitError, tail_of
from .._data import LifeData, conditions_of, is_numeric, observations_of, require_data


def exact_slope(data: LifeData, stress: str = "stress", level: float = 0.95) -> pd.DataFrame:
    """The slope of log mean life against stress, with an exact confidence interval.

    The interval comes from the F distribution.

    Parameters
    ----------
    data : LifeData
        Exponential lives at two constant stresses. Each level must be tested until all its units
        have failed, or until a number chosen in advance have failed (Type-II censoring).
    stress : str
        The covariate that gives the stress.
    level : float
        The confidence level.

    Returns
    -------
    DataFrame
        One row of `estimate`, `lower` and `upper`.

    Examples
    --------
    >>> data = ss.LifeData({"time": [90, 210, 340, 12, 31, 55], "stress": [1, 1, 1, 2, 2, 2]})
    >>> ss.exact_slope(data).round(2)
            estimate  lower  upper
    stress     -1.88  -3.64  -0.12
    """
    require_data(data)
    observed = observations_of(data)
    layout = conditions_of(data).layout([stress])
    constant = layout.cells.width == 1 and layout.staircases
    if not constant or observed.inspected.any():
        raise DataError(
            "the exact interval needs constant stress and exact failure times. "
            "Use fit(...).summary()."
        )
    levels = layout.table[stress]
    if len(levels) != 2 or not is_numeric(levels) or levels[0] == levels[1]:
        raise DataError(
            f"the exact interval needs two numeric levels of {stress}, "
            f"and there are {len(set(levels))}."
        )
    failures = np.bincount(layout.path, observed.count * observed.failed)
    time_on_test = np.bincount(layout.path, observed.count * observed.lower)
    for path, value in enumerate(levels):
        if not failures[path]:
            raise FitError(
                f"no unit failed at {stress} {value:g}, so the slope has no finite estimate."
            )
        mine = (layout.path == path) & (observed.count > 0)
        last_failure = observed.lower[mine & observed.failed].max()
        if (observed.lower[mine & ~observed.failed] != last_failure).any():
            raise DataError(
                f"the units at {stress} {value:g} were not stopped at a failure (Type-II "
                "censoring), so the interval would not be exact. Use "
                'fit(...).summary(method="bootstrap").'
            )
    tail = tail_of(level)
    gap = levels[1] - levels[0]
    slope = np.diff(np.log(time_on_test / failures))[0] / gap
    pivots = special.fdtri(2 * failures[0], 2 * failures[1], [tail, 1 - tail])
    lower, upper = sorted(slope + np.log(pivots) / gap)
    return pd.DataFrame({"estimate": slope, "lower": lower, "upper": upper}, index=[stress])
