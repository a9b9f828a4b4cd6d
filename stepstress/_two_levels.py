"""The exact interval for the slope of an exponential test at two constant stresses: Khamis (2000)."""

import numpy as np
import pandas as pd
from scipy import special

from ._data import LifeData
from ._errors import DataError, FitError
from ._fit import tail_of
from ._formula import is_numeric


def exact_slope(data: LifeData, stress: str = "stress", level: float = 0.95) -> pd.DataFrame:
    """The slope of log mean life against the covariate `stress`, with exact limits from the F distribution.

    Life must be exponential and the stress constant, at two levels. Each level is run until all its units,
    or a number fixed beforehand, have failed.
    """
    if any(len(p.change_times) for p in data._schedules.values()) or data._inspected.any():
        raise DataError("the exact interval needs constant stress and exact failure times. Use fit(...).summary().")
    cells, path = data._cells([stress])
    levels = cells.table[stress]
    if len(levels) != 2 or not is_numeric(levels) or levels[0] == levels[1]:
        raise DataError(f"the exact interval needs two numeric levels of {stress}, and there are {len(set(levels))}.")
    failures, time = (np.bincount(path, data._count * values) for values in (data._failed, data._lower))
    for index, value in enumerate(levels):
        mine = (path == index) & (data._count > 0)
        if not failures[index]:
            raise FitError(f"no unit failed at {stress} {value:g}, so the slope has no finite estimate.")
        if (data._lower[mine & ~data._failed] != data._lower[mine & data._failed].max()).any():
            raise DataError(
                f"the units at {stress} {value:g} were not stopped at a failure, so the interval would not be "
                'exact. Use fit(...).summary(method="bootstrap").'
            )
    tail = tail_of(level)
    pivots = np.append(1, special.fdtri(*(2 * failures), [tail, 1 - tail]))
    slopes = (np.diff(np.log(time / failures)) + np.log(pivots)) / (levels[1] - levels[0])
    return pd.DataFrame({"estimate": slopes[0], "lower": slopes[1:].min(), "upper": slopes[1:].max()}, index=[stress])
