"""The look of each group of units, which is the same in every plot."""

from collections.abc import Iterable
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from .._inference.labels import Label
from ._style import COLOURS, DASHES, MARKERS

MOST_BANDS = 5  # with more groups, their confidence bands would hide each other
BAND_OPACITY = 0.12


class Look(NamedTuple):
    """A group has one colour. Its marker and its dashes also identify it in black and white."""

    colour: str
    line: dict[str, Any]  # with the group's label, for the legend
    points: dict[str, Any]


def looks_of(groups: Iterable[Label]) -> dict[Label, Look]:
    labels = list(groups)
    colours = list(COLOURS)
    if len(labels) > len(COLOURS):
        colours = [to_hex(one) for one in colormaps["turbo"](np.linspace(0, 1, len(labels)))]
    return {
        group: Look(
            colour,
            line={"color": colour, "ls": dash, "lw": 2, "label": group.words.lstrip("_")},
            points={"color": colour, "marker": marker, "ls": "", "ms": 4},
        )
        for group, colour, dash, marker in zip(labels, colours, cycle(DASHES[:3]), cycle(MARKERS))
    }
