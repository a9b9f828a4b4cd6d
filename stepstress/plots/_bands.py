"""The confidence band of a fit, and the lines of its causes of failure."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._common import Array
from .._inference.labelled import LabelledFits, competing_causes
from .._inference.labels import Label
from ._groups import MOST_BANDS
from ._scales import Limits
from ._style import BLUE, COLOURS, DASHES

BAND_POINTS = 13
WIDEST_BAND = 1e4  # a confidence band is cut off at this factor beyond the estimates
WIDEST_AMONG_GROUPS = 10  # the axis ends this far beyond all the estimates, so that they stay apart


def band_words(level: float) -> str:
    return f"{100 * level:g}% confidence band"


def line_name(result: LabelledFits) -> str:
    """The name of the line in the middle of the band."""
    return "system" if competing_causes(result) else "fit"


def cause_lines(causes: Iterable[Label]) -> dict[Label, dict[str, Any]]:
    """The style of each cause's line."""
    return {
        cause: {"color": colour, "ls": dash, "lw": 1.5, "label": f"{cause.words} alone"}
        for cause, colour, dash in zip(causes, cycle(COLOURS[1:]), cycle(DASHES[1:3]))
    }


def draw_band(
    ax: Axes,
    grid: Array,
    band: pd.DataFrame,
    upright: bool = False,
    fill: tuple[str, float] = (BLUE, 0.18),
) -> Limits:
    """Draw a confidence band. Where it is cut off, return the limits for the axis of life.

    An `upright` band has life along the horizontal axis. `fill` is a colour and an opacity.
    """
    estimate, lower, upper = band.to_numpy().T
    floor = estimate.min() / WIDEST_BAND
    ceiling = estimate.max() * WIDEST_BAND
    lives = np.clip([*lower, *upper[::-1]], floor, ceiling)
    places = np.concatenate([grid, grid[::-1]])
    outline = (lives, places) if upright else (places, lives)
    ax.fill(*outline, fc=fill, lw=0)
    bottom = floor if (lower <= floor).any() else None
    top = ceiling if (upper >= ceiling).any() else None
    return (bottom, top) if bottom or top else None


def limits_for_groups(lives: Array, drawn: Array) -> Limits:
    """The axis of life, if bands that span `drawn` would leave little room for these lives."""
    floor = lives.min() / WIDEST_AMONG_GROUPS
    ceiling = lives.max() * WIDEST_AMONG_GROUPS
    bottom = floor if drawn.min() < floor else None
    top = ceiling if drawn.max() > ceiling else None
    return (bottom, top) if bottom or top else None


def group_bands_words(groups: int, level: float) -> str:
    """The note under the title of a plot of groups."""
    if groups > MOST_BANDS:
        return "too many groups to show their confidence bands"
    return f"{band_words(level)}s"
