"""The look that every picture shares."""

import math
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.patches import Rectangle
from matplotlib.text import Text
from matplotlib.transforms import ScaledTranslation

from .._display import figure
from .._formula import describe
from .._profile import Profile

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
Limits = tuple[float | None, float | None] | None

# The gid of an Axes whose owner, a panel, adds the legend itself and only when it changes.
MANAGED = "stepstress-panel"


def new_axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # here, so that panels never touch its global state

        ax = pyplot.subplots(figsize=(6.6, 3.9), layout="constrained")[1]
    return ax


def time_label(unit: str | None, what: str = "time") -> str:
    return f"{what} ({unit})" if unit else what


def finish(ax: Axes, xlabel: str, ylabel: str, *, xlim: Limits = None, ylim: Limits = None, log: str = "") -> Axes:
    """Label and scale the axes ("x" or "y" in `log`) and add the legend. Labels are never read as mathtext."""
    for axis, label, name in ((ax.xaxis, xlabel, "x"), (ax.yaxis, ylabel, "y")):
        axis.set_label_text(label, parse_math=False, fontsize=10)
        if axis.get_scale() != (scale := "log" if name in log else "linear"):
            ax.set(**{f"{name}scale": scale})
            if name in log:
                axis.set_major_locator(_LogTicks())
                axis.set_major_formatter(lambda value, _: f"{value:,.10g}" if 1e-5 < value < 2e6 else f"{value:.2g}")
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
    room = 0.95 * figure_.get_figwidth() / max(1, ax.get_gridspec().ncols if ax.get_gridspec() else 1)  # type: ignore[union-attr]
    columns = max(1, int(room / (0.5 + 0.066 * max(map(len, labels)))))
    columns = math.ceil(len(labels) / math.ceil(len(labels) / columns))  # as few as that many rows need
    below = ax.transAxes + ScaledTranslation(0, -0.45, figure_.dpi_scale_trans)
    legend = ax.legend(
        handles, labels, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=columns,
        frameon=False, fontsize=9, columnspacing=1.2, handlelength=1.8, labelspacing=0.3, borderpad=0,
    )  # fmt: skip
    for text in legend.get_texts():
        text.set_parse_math(False)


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
        return np.outer(powers, (1, 2, 5) if decades < 2.4 else (1,)).ravel()


class _Steps(Artist):
    """Shades the steps, darker at higher stress. It reads the limits when drawn, so it fills any frame."""

    zorder = 0

    def __init__(self, ax: Axes, profile: Profile) -> None:
        super().__init__()
        self.ax, self.profile = ax, profile
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        ax, stresses, starts = self.ax, self.profile.stresses, self.profile.starts
        rank = np.unique(next(iter(stresses.values()), starts), return_inverse=True)[1]
        left, right = ax.get_xlim()
        edges, across = np.clip([*starts, self.profile.end or np.inf], left, right), ax.get_xaxis_transform()
        for step in np.flatnonzero(np.diff(edges) > 0).tolist():
            start, width = edges[step], edges[step + 1] - edges[step]
            shade = 0.025 + 0.115 * rank[step] / max(rank.max(), 1)
            Rectangle((start, 0), width, 1, color="black", alpha=shade, lw=0, transform=across).draw(renderer)
            letters = width / (right - left) * ax.bbox.width / (0.066 * ax.figure.dpi)
            wordings = (
                describe(stresses, list(stresses), step),
                ", ".join(figure(v[step], 4) for v in stresses.values()),
            )
            if words := next((w for w in wordings if len(w) <= letters), None):
                text = Text(start + width / 2, 1.01, words, color="#444444", size=8.5, ha="center", va="bottom")
                text.set(transform=across, figure=ax.figure, parse_math=False)
                text.draw(renderer)


def shade_steps(ax: Axes, profile: Any) -> None:
    """Shade and name the steps, if `profile` is a single schedule that has any."""
    if isinstance(profile, Profile) and len(profile.change_times):
        ax.add_artist(_Steps(ax, profile))
        ax.set_title(" ", fontsize=9)  # keeps room for the names
