"""Plots of values that have already been computed: curves, histograms and bars."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from .._data import Profile
from ._frame import finish, new_axes
from ._labels import label, mark
from ._scales import Limits, Ruler
from ._shading import shade_steps
from ._style import (
    BLACK,
    COLOURS,
    DASHES,
    GREY,
    MARKERS,
    TRUTH,
    WORDS,
)

FACES = (BLACK, "white")
BINS = 40
BULK = (0.005, 0.995)  # the part of a sample that a histogram shows by default
BAR_CORNERS = np.array([-0.35, -0.35, 0.35, 0.35])


def curves(
    x: Any,
    lines: Mapping[str, Any],
    *,
    xlabel: str,
    ylabel: str,
    title: str = "",
    marks: Mapping[str, tuple[Any, Any]] | None = None,
    gaps: Mapping[str, tuple[Any, Any]] | None = None,
    guides: Mapping[str, float] | None = None,
    profile: Profile | None = None,
    log: str = "",
    xlim: Limits = None,
    ylim: Limits = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw named lines.

    Parameters
    ----------
    x : list or array
        The horizontal values, which are the same for all the lines.
    lines : dict
        Each line's y values, by name. A name that starts with "_" is omitted from the legend.
    xlabel, ylabel, title : str
        The labels of the axes, and of the plot.
    marks : dict, optional
        Points (x, y), by name. A single point is labelled in the plot, and a set in the legend.
    gaps : dict, optional
        Distances to mark, by name. Each is ([x1, x2], [y1, y2]).
    guides : dict, optional
        The heights of horizontal lines, by name.
    profile : Profile, optional
        A schedule whose steps are shaded.
    log : {"", "x", "y", "xy"}
        The axes that have a log scale.
    xlim, ylim : pair, optional
        The ranges to show. Either end may be None.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ax = ss.plots.curves([1, 2, 3], {"square": [1, 4, 9]}, xlabel="side", ylabel="area")
    >>> ax.lines[0].get_label()
    'square'
    """
    ax = new_axes(ax)
    shade_steps(ax, profile)
    for (name, y), colour, dash in zip(lines.items(), cycle(COLOURS), cycle(DASHES)):
        ax.plot(x, y, color=colour, ls=dash, lw=2, label=name)
    for name, level in (guides or {}).items():
        ax.plot([np.min(x), np.max(x)], [level, level], color=GREY, ls=":", lw=1.3)
        label(ax, name, np.max(x), level, GREY)
    for (name, point), marker, face in zip((marks or {}).items(), cycle(MARKERS), cycle(FACES)):
        if np.ndim(point[0]):
            ax.plot(*point, marker, color=BLACK, mfc=face, ms=6, label=name, zorder=4)
        else:
            mark(ax, name, *point)
    for name, ends in (gaps or {}).items():
        mark(ax, name, *ends, ms=5)
    xscale, yscale = ("log" if name in log else "linear" for name in "xy")
    return finish(ax, title, Ruler(xlabel, xlim, xscale), Ruler(ylabel, ylim, yscale))


def histograms(
    samples: Mapping[str, Any],
    *,
    xlabel: str,
    title: str = "",
    truth: float | None = None,
    densities: Mapping[str, tuple[Any, Any]] | None = None,
    xlim: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw named samples as densities. The first is filled, and the others are outlines.

    Parameters
    ----------
    samples : dict
        Each sample's values, by name. NaN is left out.
    xlabel, title : str
        The label of the x axis, and the title of the plot.
    truth : float, optional
        A value to mark with a vertical line.
    densities : dict, optional
        Curves (x, density) to draw on top, by name.
    xlim : pair, optional
        The range to show. By default it covers 99% of each sample. Values outside it count towards
        the total, but are not drawn.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax)
    known = {name: np.asarray(values)[~np.isnan(values)] for name, values in samples.items()}
    ends = xlim or [np.quantile(values, BULK) for values in known.values()]
    edges = np.histogram_bin_edges(ends, BINS)
    for (name, values), colour in zip(known.items(), cycle(COLOURS)):
        counts, _ = np.histogram(values, edges)
        height = counts / (len(values) * np.diff(edges))
        filled = colour == COLOURS[0]
        face = (colour, 0.3) if filled else "none"
        width = 0.8 if filled else 1.8
        # Up from the axis, across each bin, and down again.
        outline = np.column_stack([edges.repeat(2), np.pad(height.repeat(2), 1)])
        ax.add_collection(PolyCollection([outline], fc=face, ec=colour, lw=width, label=name))
    colours = cycle((BLACK, *COLOURS[1:]))
    for (name, line), colour, dash in zip((densities or {}).items(), colours, cycle(DASHES)):
        ax.plot(*line, color=colour, ls=dash, lw=1.8, label=name)
    if truth is not None:
        ax.axvline(truth, **TRUTH)
    ax.set_yticks([])  # only the areas matter
    return finish(ax, title, Ruler(xlabel, xlim), Ruler("density", (0, None)))


def bars(
    values: Mapping[str, float],
    *,
    xlabel: str,
    ylabel: str,
    title: str = "",
    truth: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a bar chart, with each value written above its bar.

    Parameters
    ----------
    values : dict
        Each bar's height, by name.
    xlabel, ylabel, title : str
        The labels of the axes, and of the plot.
    truth : float, optional
        A value to mark with a horizontal line.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax)
    heights = np.array(list(values.values()))
    tallest = heights.max()
    for place, height in enumerate(heights):
        ax.fill(place + BAR_CORNERS, [0, height, height, 0], color=COLOURS[0], lw=0)
        ax.text(place, height + 0.01 * tallest, f"{height:,.1f}", va="bottom", **WORDS)
    if truth is not None:
        ax.axhline(truth, **TRUTH)
    ax.update_datalim([(0, 1.1 * tallest)])  # room for the values
    # New ticks would make a panel redraw its whole frame.
    if [tick.get_text() for tick in ax.get_xticklabels()] != list(values):
        ax.set_xticks(range(len(values)), list(values), parse_math=False)
    return finish(ax, title, Ruler(xlabel, (-0.6, len(values) - 0.4)), Ruler(ylabel, (0, None)))
