"""Curves and histograms of values that have already been computed."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._data.profile import Profile
from ._schedule import shade_steps
from ._style import BLACK, COLOURS, DASHES, GREY, MARKERS, Limits, finish, new_axes

GUIDE_DASHES = (":", "-.", "--")
MARK_FACES = ((BLACK, 6), ("none", 10))  # solid and hollow in turn, so two at one place both show
BINS = 40
BULK = (0.005, 0.995)  # the part of a sample that a histogram shows by default
BAR_CORNERS = np.array([-0.35, -0.35, 0.35, 0.35])


def curves(
    x: Any,
    lines: Mapping[str, Any],
    *,
    xlabel: str,
    ylabel: str,
    marks: Mapping[str, tuple[Any, Any]] | None = None,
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
        The horizontal values, which all the lines share.
    lines : dict
        Each line's heights, by name. A name that starts with "_" stays out of the legend.
    xlabel, ylabel : str
        The labels of the axes.
    marks : dict, optional
        Points (x, y), by name.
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
    marks, guides = marks or {}, guides or {}
    shade_steps(ax, profile)
    for (label, y), colour, dash in zip(lines.items(), cycle(COLOURS), cycle(DASHES)):
        ax.plot(x, y, color=colour, ls=dash, lw=2, label=label)
    for (label, level), dash in zip(guides.items(), cycle(GUIDE_DASHES)):
        ax.plot([np.min(x), np.max(x)], [level, level], color=GREY, ls=dash, lw=1.3, label=label)
    looks = zip(cycle(MARKERS), cycle(MARK_FACES))
    for (label, point), (marker, (face, size)) in zip(marks.items(), looks, strict=False):
        ax.plot(*point, marker=marker, ls="", color=BLACK, mfc=face, ms=size, label=label, zorder=4)
    return finish(ax, xlabel, ylabel, xlim=xlim, ylim=ylim, log=log)


def histograms(
    samples: Mapping[str, Any],
    *,
    xlabel: str,
    truth: float | None = None,
    densities: Mapping[str, tuple[Any, Any]] | None = None,
    xlim: tuple[float, float] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw named samples as densities.

    Parameters
    ----------
    samples : dict
        Each sample's values, by name. NaN is left out.
    xlabel : str
        What the values are.
    truth : float, optional
        A value to mark with a vertical line.
    densities : dict, optional
        Curves (x, density) to draw on top, by name.
    xlim : pair, optional
        The range to show; by default it holds 99% of each sample. Values outside it count in the
        total, but are not drawn.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax)
    densities = densities or {}
    known = {label: np.asarray(values)[~np.isnan(values)] for label, values in samples.items()}
    ends = [np.quantile(values, BULK) for values in known.values()]
    edges = np.histogram_bin_edges(xlim or ends, BINS)
    for (label, values), colour in zip(known.items(), cycle(COLOURS)):
        counts, _ = np.histogram(values, edges)
        height = counts / (len(values) * np.diff(edges))
        outline = np.pad(height.repeat(2), 1)  # up from the axis, across each bin, and down again
        ax.fill(edges.repeat(2), outline, fc=(colour, 0.3), ec=colour, lw=1.2, label=label)
    colours = cycle((BLACK, *COLOURS[1:]))
    for (label, line), colour, dash in zip(densities.items(), colours, cycle(DASHES)):
        ax.plot(*line, color=colour, ls=dash, lw=1.8, label=label)
    if truth is not None:
        ax.axvline(truth, color=BLACK, ls=":", lw=1.5, label="truth")
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, xlabel, "density", xlim=xlim, ylim=(0, None))


def bars(values: Mapping[str, float], *, xlabel: str, ylabel: str, ax: Axes | None = None) -> Axes:
    """Draw named amounts, each with its value written on top.

    Parameters
    ----------
    values : dict
        Each bar's height, by name.
    xlabel, ylabel : str
        The labels of the axes.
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
        ax.text(place, height + 0.01 * tallest, f"{height:,.1f}", ha="center", va="bottom", size=9)
    ax.update_datalim([(0, 1.1 * tallest)])  # room for the values
    # New ticks would make a panel redraw its whole frame.
    if [tick.get_text() for tick in ax.get_xticklabels()] != list(values):
        ax.set_xticks(range(len(values)), list(values), parse_math=False)
    return finish(ax, xlabel, ylabel, xlim=(-0.6, len(values) - 0.4), ylim=(0, None))
