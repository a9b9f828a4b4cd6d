"""Curves and histograms of values that have already been computed."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._profile import Profile
from ._style import BLACK, COLOURS, DASHES, GREY, MARKERS, Limits, finish, new_axes, shade_steps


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
    """Named lines against `x`, with named points (`marks`) and horizontal `guides`.

    `profile` shades a schedule's steps; `log` is "x", "y" or "xy".
    """
    ax = new_axes(ax)
    shade_steps(ax, profile)
    for (label, y), colour, dash in zip(lines.items(), cycle(COLOURS), cycle(DASHES)):
        ax.plot(x, y, color=colour, ls=dash, lw=2, label=label)
    for (label, level), dash in zip((guides or {}).items(), cycle(DASHES[:0:-1])):
        ax.plot([np.min(x), np.max(x)], [level, level], color=GREY, ls=dash, lw=1.3, label=label)
    # Solid and hollow in turn, so that two marks at one place both show.
    for (label, point), marker, (face, size) in zip(
        (marks or {}).items(), cycle(MARKERS), cycle(((BLACK, 6), ("none", 10)))
    ):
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
    """Named samples as densities, with the true value and named (x, density) curves on top.

    Values outside `xlim`, which by default holds 99% of each sample, count in the total but are not drawn.
    """
    ax = new_axes(ax)
    known = {label: np.asarray(values)[~np.isnan(values)] for label, values in samples.items()}
    ends = [np.quantile(values, [0.005, 0.995]) for values in known.values()]
    edges = np.histogram_bin_edges(xlim or ends, 40)
    colours = cycle(COLOURS)
    for (label, values), colour in zip(known.items(), colours, strict=False):
        height = np.histogram(values, edges)[0] / (len(values) * np.diff(edges))
        ax.fill(edges.repeat(2), np.pad(height.repeat(2), 1), fc=(colour, 0.3), ec=colour, lw=1.2, label=label)
    for (label, line), colour, dash in zip((densities or {}).items(), cycle((BLACK, *COLOURS[1:])), cycle(DASHES)):
        ax.plot(*line, color=colour, ls=dash, lw=1.8, label=label)
    if truth is not None:
        ax.axvline(truth, color=BLACK, ls=":", lw=1.5, label="truth")
    ax.locator_params(axis="x", nbins=5)
    return finish(ax, xlabel, "density", xlim=xlim, ylim=(0, None))


def bars(values: Mapping[str, float], *, xlabel: str, ylabel: str, ax: Axes | None = None) -> Axes:
    """Named amounts, each with its value written on top."""
    ax = new_axes(ax)
    heights = np.array(list(values.values()))
    for place, height in enumerate(heights):
        ax.fill(place + np.array([-0.35, -0.35, 0.35, 0.35]), [0, height, height, 0], color=COLOURS[0], lw=0)
        ax.text(place, height + 0.01 * heights.max(), f"{height:,.1f}", ha="center", va="bottom", size=9)
    ax.update_datalim([(0, 1.1 * heights.max())])
    if [tick.get_text() for tick in ax.get_xticklabels()] != list(values):
        ax.set_xticks(range(len(values)), list(values), parse_math=False)
    return finish(ax, xlabel, ylabel, xlim=(-0.6, len(values) - 0.4), ylim=(0, None))
