"""Drawing fewer points than a large data set has."""

import numpy as np

from .._common.checks import Array

MOST_POINTS = 1500  # a picture cannot show more


def thinned(values: Array, most: int = MOST_POINTS) -> Array:
    """Evenly spaced entries of sorted values, with the first and the last."""
    places = np.linspace(0, len(values) - 1, min(len(values), most))
    return values[np.unique(places.astype(int))]


def extremes(times: Array, levels: Array) -> Array:
    """Which points of a long trace to draw: in each sliver of time, its ends, peak and trough."""
    if len(times) <= MOST_POINTS:
        return np.arange(len(times))
    sliver = (times / times[-1] * (MOST_POINTS // 4 - 1)).astype(int)
    firsts = np.flatnonzero(np.diff(sliver, prepend=-1))
    lasts = np.append(firsts[1:], len(times)) - 1
    by_level = np.lexsort((levels, sliver))
    return np.unique([firsts, lasts, by_level[firsts], by_level[lasts]])
