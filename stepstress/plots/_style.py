"""The look of every plot: its colours, markers and text."""

from typing import Any

import numpy as np

from .._common import Array

# Okabe and Ito's palette, which colour-blind readers can distinguish. Data are black, models blue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6D31")
BLUE, RED, GREEN, _, ORANGE = COLOURS[:5]
BLACK = "#1A1A1A"
GREY = "#666666"
DASHES = ("-", "--", "-.", ":")
MARKERS = "osD^vP"
TRUTH: dict[str, Any] = {"color": BLACK, "ls": ":", "lw": 1.5, "label": "truth"}
LETTER_WIDTH = 0.066  # inches: the typical width of a letter in a small label
SMALL = 9  # points: the font size of everything except titles and the axes' labels
WORDS: dict[str, Any] = {"size": SMALL, "ha": "center", "parse_math": False, "in_layout": False}
POINT: dict[str, Any] = {"marker": "o", "ms": 7, "color": BLACK, "mfc": ORANGE, "zorder": 4}
FAILURE: dict[str, Any] = {"label": "failure", "marker": "x", "color": BLACK, "ms": 6}
SURVIVOR: dict[str, Any] = {"label": "right-censored", "marker": ">", "color": RED, "ms": 7}
MOST_POINTS = 1500  # a picture cannot show more


def thinned(values: Array, most: int = MOST_POINTS) -> Array:
    """Evenly spaced entries of sorted values, with the first and the last."""
    places = np.linspace(0, len(values) - 1, min(len(values), most))
    return values[np.unique(places.astype(int))]
