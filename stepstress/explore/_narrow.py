"""Keep the words under a narrow plot apart, without making them smaller."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise

from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator

LETTER_WIDTH = 7.5  # pixels, on average, in an axis label
MARGIN = 60  # pixels at the left of a plot, for its y axis
LINE_HEIGHT = 1.35  # of an axis label, in the legend's font sizes
GAP = 4  # pixels between tick labels


def wrap_label(ax: Axes, room: int) -> None:
    """Break the x label into lines that fit a plot of `room` pixels, and move the legend clear."""
    letters = int((room - MARGIN) / LETTER_WIDTH)
    ax.xaxis.label.set_text(textwrap.fill(ax.get_xlabel(), letters, break_long_words=False))
    if legend := ax.get_legend():
        more_lines = ax.get_xlabel().count("\n")
        legend.borderaxespad = rcParams["legend.borderaxespad"] + LINE_HEIGHT * more_lines


def turn_names(ax: Axes) -> bool:
    """Stand the names of bars on end if they would touch, and say whether that was done."""
    if _has_names(ax) and not ax.get_legend() and _touching(ax.get_xticklabels()):
        ax.tick_params(axis="x", labelrotation=90)
        return True
    return False


def thin_numbers(ax: Axes) -> None:
    """Label only every second or third tick, if that is all that there is room for."""
    if _has_names(ax):
        return
    for tick in ax.xaxis.get_major_ticks():
        tick.label1.set_visible(True)
    labels = ax.get_xticklabels()
    stride = 1
    while _touching(labels[::stride]):
        stride += 1
    for index, label in enumerate(labels):
        label.set_visible(index % stride == 0)


def _has_names(ax: Axes) -> bool:
    return isinstance(ax.xaxis.get_major_locator(), FixedLocator)


def _touching(labels: Sequence[Text]) -> bool:
    boxes = [label.get_window_extent() for label in labels]
    return any(left.x1 + GAP > right.x0 for left, right in pairwise(boxes))
