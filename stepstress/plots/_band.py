"""A confidence band on life, which may have no end."""

import numpy as np
from matplotlib.axes import Axes

from .._common.checks import Array
from ._style import BLUE, Limits

WIDEST_BAND = 1e4  # a limit this many times beyond the estimates runs off the picture


def draw_band(
    ax: Axes,
    grid: Array,
    estimate: Array,
    lower: Array,
    upper: Array,
    level: float,
    upright: bool = False,
) -> Limits:
    """Returns where the axis of life must stop, on any side at which the band is cut off.

    An `upright` band has life along the horizontal axis.
    """
    floor, ceiling = estimate.min() / WIDEST_BAND, estimate.max() * WIDEST_BAND
    lives = np.clip([*lower, *upper[::-1]], floor, ceiling)
    places = np.concatenate([grid, grid[::-1]])
    outline = (lives, places) if upright else (places, lives)
    ax.fill(*outline, fc=(BLUE, 0.18), lw=0, label=f"{100 * level:g}% band")
    bottom = floor if (lower <= floor).any() else None
    top = ceiling if (upper >= ceiling).any() else None
    return (bottom, top) if bottom or top else None
