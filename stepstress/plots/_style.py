"""What every picture shares: colours, axes, the legend, log scales and probability paper."""

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from .._common.checks import Array
from .._engine.distributions import Distribution

# Okabe and Ito's palette, which colour-blind readers can tell apart. Data are black, models blue.
BLUE, RED, GREEN, ORANGE, PINK, SKY, BROWN = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#8C6D31",
)
BLACK, GREY = "#1A1A1A", "#777777"
COLOURS = (BLUE, RED, GREEN, PINK, ORANGE, SKY, BROWN)
DASHES = ("-", "--", "-.", ":")
MARKERS = "osD^vP"
LETTER_WIDTH = 0.066  # inches: the usual width of one, in a small label
Limits = tuple[float | None, float | None] | None

# The gid of an Axes whose owner, a panel, adds the legend itself and only when it changes.
MANAGED = "stepstress-panel"

NEARLY_NONE = 1e-13  # probability paper has no room for a fraction of exactly 0 or 1
USUAL_RANGE, ROOM = (0.01, 0.99), 0.2  # the fractions always shown, and the z beyond the points
# Percentages to mark, the most wanted first. One that would crowd those before it is left out.
TICKS = (50, 10, 1, 90, 99, *10.0 ** -np.arange(1, 10), 99.9, 99.99, 99.999, 5, 20, 2, 70, 30, 95)
CLOSEST_TICKS = 0.06  # of the axis

MOST_POINTS = 1500  # a picture cannot show more


def new_axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # here, so that panels never touch its global state

        ax = pyplot.subplots(figsize=(6.6, 3.9), layout="constrained")[1]
    return ax


def time_label(unit: str | None, what: str = "time") -> str:
    return f"{what} ({unit})" if unit else what


def thinned(values: Array, most: int = MOST_POINTS) -> Array:
    """Evenly spaced entries of sorted values, with the first and the last."""
    places = np.linspace(0, len(values) - 1, min(len(values), most))
    return values[np.unique(places.astype(int))]


def finish(
    ax: Axes,
    xlabel: str,
    ylabel: str,
    *,
    xlim: Limits = None,
    ylim: Limits = None,
    log: str = "",
    paper: Distribution | None = None,
) -> Axes:
    """Label and scale the axes, and add the legend. Labels are never read as mathtext.

    `log` holds "x" or "y" for a log scale, and `paper` makes y that distribution's paper.
    """
    for axis, label, name in ((ax.xaxis, xlabel, "x"), (ax.yaxis, ylabel, "y")):
        axis.set_label_text(label, parse_math=False, fontsize=10)
        scale = "log" if name in log else "linear"
        if paper and name == "y":
            _rule_paper(ax, paper)
        elif axis.get_scale() != scale:
            ax.set(**{f"{name}scale": scale})
            if name in log:
                axis.set_major_locator(_LogTicks())
                axis.set_major_formatter(_log_label)
                axis.set_minor_locator(ticker.NullLocator())
    if xlim or ylim:
        ax.autoscale_view()
    if xlim:
        ax.set_xlim(*xlim, auto=None in xlim)
    if ylim:
        ax.set_ylim(*ylim, auto=None in ylim)
    for line in ax.lines[:1]:  # keeps a half-open range anchored when the other end is rescaled
        line.sticky_edges.x[:] = [v for v in xlim or () if v is not None]
        line.sticky_edges.y[:] = [v for v in ylim or () if v is not None]
    if ax.get_gid() != MANAGED:
        decorate(ax)
    return ax


def decorate(ax: Axes) -> None:
    """Tidy the frame, and put the legend under the axes, where it can hide nothing."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=9)
    if old := ax.get_legend():
        old.remove()
    handles, labels = ax.get_legend_handles_labels()
    if not labels:
        return
    figure_: Any = ax.figure
    grid = ax.get_gridspec()
    room = 0.95 * figure_.get_figwidth() / (grid.ncols if grid else 1)
    columns = max(1, int(room / (0.5 + LETTER_WIDTH * max(map(len, labels)))))
    rows = math.ceil(len(labels) / columns)
    columns = math.ceil(len(labels) / rows)  # as few as that many rows need
    below = ax.transAxes + ScaledTranslation(0, -0.45, figure_.dpi_scale_trans)
    legend = ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        fontsize=9,
        columnspacing=1.2,
        handlelength=1.8,
        labelspacing=0.3,
        borderpad=0,
    )
    for text in legend.get_texts():
        text.set_parse_math(False)


def _log_label(value: float, _: Any) -> str:
    return f"{value:,.10g}" if 1e-5 < value < 2e6 else f"{value:.2g}"


class _LogTicks(ticker.Locator):
    """Powers of ten, with 2s and 5s or plain round numbers where the range is short."""

    def __call__(self) -> Any:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if high < 5 * low:
            return ticker.MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        decades = np.log10(high) - np.log10(low)
        stride = int(decades // 7) + 1
        powers = 10.0 ** np.arange(np.log10(low) // stride * stride, np.log10(high) + 1e-9, stride)
        finest = np.outer(powers, (1, 2, 5) if decades < 2.4 else (1,)).ravel()
        for ticks in (finest, powers, powers[1::2]):
            if not self._crowded(ticks[(ticks >= low) & (ticks <= high)], decades):
                break
        return ticks

    def _crowded(self, ticks: Array, decades: float) -> bool:
        """Whether labels side by side would run into one another."""
        axis: Any = self.axis
        if axis.axis_name == "y":
            return False
        gaps = np.diff(np.log10(ticks)) / decades * axis.axes.bbox.width / axis.figure.dpi
        widths = LETTER_WIDTH * np.array([len(_log_label(tick, None)) + 1 for tick in ticks])
        return bool((gaps < (widths[:-1] + widths[1:]) / 2).any())


def fractions_across(distribution: Distribution, fractions: Array, points: int) -> Array:
    """Fractions failing, evenly spaced on the paper, over the usual range and these `fractions`."""
    low, high = distribution.quantile(np.array(USUAL_RANGE))
    z = distribution.quantile(fractions)
    return distribution.cdf(
        np.linspace((z - ROOM).min(initial=low), (z + ROOM).max(initial=high), points)
    )


def _rule_paper(ax: Axes, distribution: Distribution) -> None:
    """Make the vertical axis this distribution's paper."""

    def stretched(percent: Any) -> Array:
        return distribution.quantile(np.clip(np.divide(percent, 100), NEARLY_NONE, 1 - NEARLY_NONE))

    def percent(z: Any) -> Array:
        return 100 * distribution.cdf(np.clip(z, *distribution.tails))

    ax.set_yscale("function", functions=(stretched, percent))
    ax.yaxis.set_major_locator(_PercentTicks())
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}%")
    ax.yaxis.set_minor_locator(ticker.NullLocator())


class _PercentTicks(ticker.Locator):
    def __call__(self) -> Any:
        axis: Any = self.axis
        stretch = axis.get_transform().transform
        low, high = stretch(np.array(axis.get_view_interval()))
        places = (stretch(np.array(TICKS)) - low) / (high - low)
        kept: dict[float, float] = {}
        for tick, place in zip(TICKS, places, strict=True):
            clear = all(abs(place - other) > CLOSEST_TICKS for other in kept.values())
            if clear and -1e-9 <= place <= 1 + 1e-9:
                kept[tick] = place
        return sorted(kept)
