"""The exact interval for the slope of an exponential test at two stresses: Khamis (2000)."""

import numpy as np
import pandas as pd
from scipy import special

from .._common.checks import tail_of
from .._common.errors import DataError, FitError
from .._data.columns import is_numeric
from .._data.life_data import LifeData, records_of


def exact_slope(data: LifeData, stress: str = "stress", level: float = 0.95) -> pd.DataFrame:
    """The slope of log mean life against stress, with exact limits from the F distribution.

    Parameters
    ----------
    data : LifeData
        Exponential lives at two constant stresses. Each level is run until all its units, or a
        number fixed beforehand, have failed.
    stress : str
        The covariate that gives the stress.
    level : float
        The confidence.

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
    records = records_of(data)
    layout = records.layout([stress])
    if layout.cells.width > 1 or not records.staircases or records.inspected.any():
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
    failures = np.bincount(layout.path, records.count * records.failed)
    time_on_test = np.bincount(layout.path, records.count * records.lower)
    for path, value in enumerate(levels):
        if not failures[path]:
            raise FitError(
                f"no unit failed at {stress} {value:g}, so the slope has no finite estimate."
            )
        mine = (layout.path == path) & (records.count > 0)
        last_failure = records.lower[mine & records.failed].max()
        if (records.lower[mine & ~records.failed] != last_failure).any():
            raise DataError(
                f"the units at {stress} {value:g} were not stopped at a failure, so the interval "
                'would not be exact. Use fit(...).summary(method="bootstrap").'
            )
    tail, gap = tail_of(level), levels[1] - levels[0]
    slope = np.diff(np.log(time_on_test / failures))[0] / gap
    pivots = special.fdtri(2 * failures[0], 2 * failures[1], [tail, 1 - tail])
    lower, upper = sorted(slope + np.log(pivots) / gap)
    return pd.DataFrame({"estimate": slope, "lower": lower, "upper": upper}, index=[stress])
