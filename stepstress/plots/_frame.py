"""What surrounds the data in every plot: its title, its two axes and its legend."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from .._data import LifeData, as_columns, conditions_of, row_words, scope_words
from ._fonts import BOX, NO_FONT, choose_fonts, width_in_letters, wrapped
from ._scales import Ruler, has_numeric_ticks, rule
from ._style import GREY, LETTER_WIDTH, SMALL, WORDS

TITLE_LETTER = 0.091  # inches: the typical width of a letter in a title
Y_AXIS_WIDTH = 0.5  # inches: the space to the left of a plot
LONGEST_SCOPE = 40  # characters in a title that name a subset or a cause

# The gid of an Axes whose owner, a panel, adds one legend for all its plots.
MANAGED = "stepstress-panel"


def new_axes(ax: Axes | None) -> Axes:
    """The user's axes, or those of a new figure."""
    if ax is None:
        from matplotlib import pyplot  # here, so that panels never touch its global state

        ax = pyplot.subplots(figsize=(6.6, 4.2), layout="constrained")[1]
    return ax


def about(data: LifeData, title: str) -> str:
    """A plot's title, after the name of any subset or cause of failure that the data are for."""
    scope = scope_words(data)
    if len(scope) > LONGEST_SCOPE:
        scope = f"{scope[: LONGEST_SCOPE - 1]}…"
    return f"{scope}: {title}" if scope else title


def at_words(data: LifeData, at: Any) -> str:
    """Constant conditions for the end of a label, such as " at 293 K"; empty if there are none."""
    point = as_columns({} if at is None else dict(at), "at", broadcast=True)
    return f" at {row_words(conditions_of(data).with_headings(point), 0)}" if point else ""


def finish(ax: Axes, title: str, x: Ruler, y: Ruler, note: str = "") -> Axes:
    """Add the title, with any note under it, the axes and the legend. No text is mathtext."""
    ax.set_title(title, y=1, pad=17, size=10.5, weight="bold", parse_math=False)
    if note:
        ax.text(0.5, 1.01, note, color=GREY, va="bottom", transform=ax.transAxes, **WORDS)
    for axis, ruler in ((ax.xaxis, x), (ax.yaxis, y)):
        axis.set_label_text(ruler.label, parse_math=False, fontsize=10)
        rule(axis, ruler.scale, ruler.factor)
    ax.autoscale_view()
    for set_limits, limits in ((ax.set_xlim, x.limits), (ax.set_ylim, y.limits)):
        if limits:
            set_limits(*limits, auto=None in limits)
    for line in ax.lines[:1]:  # keeps a half-open range anchored when the other end is rescaled
        line.sticky_edges.x[:] = [v for v in x.limits or () if v is not None]
        line.sticky_edges.y[:] = [v for v in y.limits or () if v is not None]
    if ax.get_gid() != MANAGED:
        _stand_alone(ax, title)
    fonts_found = choose_fonts(_users_texts(ax))
    if not fonts_found or any(BOX in text.get_text() for text in _legend_texts(ax)):
        ax.text(0.5, 0.01, NO_FONT, color=GREY, va="bottom", transform=ax.transAxes, **WORDS)
    return ax


def _stand_alone(ax: Axes, title: str) -> None:
    """Finish a plot that is not part of a panel: wrap its title, and put its legend below it."""
    tidy(ax)
    figure: Any = ax.figure
    grid = ax.get_gridspec()
    room = figure.get_figwidth() / (grid.ncols if grid else 1)
    letters = max(20, int((room - Y_AXIS_WIDTH) / TITLE_LETTER))
    ax.title.set_text(wrapped(title, letters))
    below = ax.transAxes + ScaledTranslation(0, -0.45, figure.dpi_scale_trans)
    add_legend(ax, [ax], room, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below)


def _legend_texts(ax: Axes) -> list[Text]:
    legend = ax.get_legend()
    return legend.get_texts() if legend else []


def _users_texts(ax: Axes) -> list[Text]:
    """The texts of a plot that may contain a user's names and labels."""
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
    for axis in (ax.xaxis, ax.yaxis):
        if not has_numeric_ticks(axis):
            texts += axis.get_majorticklabels()
    return texts


def tidy(ax: Axes) -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=SMALL)


def legend_entries(axes: Sequence[Axes]) -> dict[str, Any]:
    """Return each legend label once, with the first artist that has it."""
    entries: dict[str, Any] = {}
    for ax in axes:
        for handle, name in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(name, handle)
    return entries


def add_legend(owner: Any, axes: Sequence[Axes], room: float, **place: Any) -> None:
    """Add a legend for these plots, in as few rows as fit a width of `room` inches."""
    entries = legend_entries(axes)
    if not entries:
        return
    widths = np.sort([0.5 + LETTER_WIDTH * width_in_letters(name) for name in entries])[::-1]
    per_row = max(1, int(np.sum(widths.cumsum() < 0.97 * room)))
    rows = math.ceil(len(entries) / per_row)
    legend = owner.legend(
        list(entries.values()),
        list(entries),
        ncols=math.ceil(len(entries) / rows),
        frameon=False,
        fontsize=SMALL,
        columnspacing=1.2,
        handlelength=1.8,
        labelspacing=0.3,
        borderpad=0,
        **place,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)
    choose_fonts(legend.get_texts())
