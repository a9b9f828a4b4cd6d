"""The style of every plot: colours, title, scales, ticks, labels beside points, and the legend."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, ScaledTranslation

from .._common import Array
from .._data import LifeData, Quantity, time_scale
from .._engine import Distribution
from ._fonts import BOX, NO_FONT, choose_fonts, width_in_letters, wrapped

# Okabe and Ito's palette, which colour-blind readers can distinguish. Data are black, models blue.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#8C6D31")
BLUE, RED, GREEN, _, ORANGE = COLOURS[:5]
BLACK, GREY = "#1A1A1A", "#666666"
DASHES = ("-", "--", "-.", ":")
MARKERS = "osD^vP"
TRUTH: dict[str, Any] = {"color": BLACK, "ls": ":", "lw": 1.5, "label": "truth"}
LETTER_WIDTH = 0.066  # inches: the typical width of a letter in a small label
TITLE_LETTER, Y_AXIS_WIDTH = 0.091, 0.5  # inches: a letter in a title, and the space left of a plot
LONGEST_CAUSE = 40  # characters of a cause's name in a title
SMALL = 9  # points: the font size of everything except titles and the axes' labels
WORDS: dict[str, Any] = {"size": SMALL, "ha": "center", "parse_math": False, "in_layout": False}
POINT: dict[str, Any] = {"marker": "o", "ms": 7, "color": BLACK, "mfc": ORANGE, "zorder": 4}
Limits = tuple[float | None, float | None] | None

# The gid of an Axes whose owner, a panel, adds one legend for all its plots.
MANAGED = "stepstress-panel"
MOST_POINTS = 1500  # a picture cannot show more

# The sides of a point on which its label may be placed, the best first.
SIDES = np.array([(0, 1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (1, -1), (-1, -1)])
LABEL_GAPS = (6, 15, 26)  # points
INK = 100  # the approximate number of points sampled on each line that a label should not cover

DIGIT_WIDTH = 0.08  # inches, in a tick's label
ROUND_STEPS = [1, 2, 5, 10]

NEARLY_NONE = 1e-13  # a probability scale cannot show a fraction of exactly 0 or 1
# Percentages to mark, in order of priority. One that is too close to an earlier one is omitted.
PERCENTS = (50, 10, 1, 90, 99, *10.0 ** -np.arange(1, 10), 99.9, 99.99, 5, 20, 2, 70, 30, 95)
CLOSEST_PERCENTS = 0.06  # of the axis
ABSOLUTE_ZERO = {"C": -273.15, "K": 0, "F": -459.67}
HOTTEST = 1e4  # degrees; the Arrhenius scale reaches infinity within a finite length

Scale = str | Distribution  # "linear", "log", or a scale of temperature such as "K"


class Ruler(NamedTuple):
    """One axis of a plot. Its tick labels show the values times `factor`."""

    label: str
    limits: Limits = None
    scale: Scale = "linear"
    factor: int = 1


FRACTION_FAILING = Ruler("fraction failing", (0, 1.02))


def time_ruler(
    unit: str | None, limits: Limits = (0, None), what: str = "time", scale: Scale = "linear"
) -> Ruler:
    """Return a time axis. Times in hundreds of hours are plotted unchanged, labelled in hours."""
    factor, name = time_scale(unit)
    return Ruler(Quantity(what, name).label, limits, scale, factor)


def new_axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot  # here, so that panels never touch its global state

        ax = pyplot.subplots(figsize=(6.6, 4.2), layout="constrained")[1]
    return ax


def thinned(values: Array, most: int = MOST_POINTS) -> Array:
    """Evenly spaced entries of sorted values, with the first and the last."""
    places = np.linspace(0, len(values) - 1, min(len(values), most))
    return values[np.unique(places.astype(int))]


def about(data: LifeData, title: str) -> str:
    """A plot's title, after the name of the cause if the data are for one cause of failure."""
    cause = data._cause_words
    if len(cause) > LONGEST_CAUSE:
        cause = f"{cause[: LONGEST_CAUSE - 1]}…"
    return f"{cause}: {title}" if cause else title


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
        tidy(ax)
        figure: Any = ax.figure
        grid = ax.get_gridspec()
        below = ax.transAxes + ScaledTranslation(0, -0.45, figure.dpi_scale_trans)
        room = figure.get_figwidth() / (grid.ncols if grid else 1)
        ax.title.set_text(wrapped(title, max(20, int((room - Y_AXIS_WIDTH) / TITLE_LETTER))))
        add_legend(
            ax, [ax], room, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below
        )
    if not choose_fonts(_users_texts(ax)) or BOX in "".join(map(Text.get_text, _legend_texts(ax))):
        ax.text(0.5, 0.01, NO_FONT, color=GREY, va="bottom", transform=ax.transAxes, **WORDS)
    return ax


def _legend_texts(ax: Axes) -> list[Text]:
    legend = ax.get_legend()
    return legend.get_texts() if legend else []


def _users_texts(ax: Axes) -> list[Text]:
    """The texts of a plot that may contain a user's names and labels."""
    texts = [ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]
    for axis in (ax.xaxis, ax.yaxis):
        if not isinstance(axis.get_major_locator(), _RoundTicks | _PercentTicks):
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
    rows = math.ceil(len(entries) / max(1, int(np.sum(widths.cumsum() < 0.97 * room))))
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


def mark(ax: Axes, words: str, x: Any, y: Any, **look: Any) -> None:
    """Draw a point, or the gap between two, with its name beside it and not in the legend."""
    ax.plot(x, y, label=f"_{words}", **POINT | look)
    label(ax, words, np.mean(x), np.mean(y), look.get("color", BLACK))


def label(ax: Axes, words: str, x: float, y: float, colour: str = BLACK) -> None:
    ax.add_artist(_Label(x, y, words, color=colour, va="center", zorder=5, clip_on=False, **WORDS))


class _Label(Text):
    """Text beside a point. When it is drawn, it moves to the side where it covers least."""

    centre, half = np.zeros(2), np.zeros(2)  # the place and half the size, in pixels

    def draw(self, renderer: RendererBase) -> None:
        ax: Any = self.axes
        point = ax.transData.transform(self.get_position())
        if self.get_visible() and ax.bbox.padded(1).contains(*point):
            self.half = np.divide(self.get_window_extent(renderer).size, 2)
            gaps = np.multiply(LABEL_GAPS, ax.figure.dpi / 72)
            centres = point + np.vstack([SIDES * (self.half + gap) for gap in gaps])
            self.centre = centres[self._faults(ax, centres[:, None]).argmin()]
            self.set_transform(ax.transData + Affine2D().translate(*self.centre - point))
            super().draw(renderer)

    def _faults(self, ax: Any, centres: Array) -> Array:
        """Return a penalty for each position: for leaving the axes, overlaps and distance."""
        labels = [text for text in ax.texts if isinstance(text, _Label)]
        own = labels.index(self)
        outside = np.abs(centres - ax.bbox.get_points().mean(axis=0)) + self.half - ax.bbox.size / 2
        paths = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
        ink = np.vstack(
            [
                np.empty((0, 2)),
                *(path.interpolated(1 + INK // (len(path) + 1)).vertices for path in paths),
            ]
        )
        on_lines = (np.abs(centres - ink) < self.half + 3).all(axis=2).sum(axis=1)
        on_labels = sum(
            (np.abs(centres[:, 0] - one.centre) < self.half + one.half + 3).all(axis=1)
            for one in labels[:own]
        )
        points = ax.transData.transform([one.get_position() for one in labels])
        distances = np.linalg.norm(np.maximum(np.abs(centres - points) - self.half, 0), axis=2)
        misleads = distances.min(axis=1) < distances[:, own] - 1  # it is nearer another's point
        covering = 10 * outside.clip(0).sum(axis=(1, 2)) + 100 * on_labels + on_lines
        return covering + 5 * misleads + distances[:, own] // 10


def rule(axis: Axis, scale: Scale, factor: int = 1) -> None:
    """Give an axis its scale and its ticks, whose labels are their values times `factor`."""
    set_scale = getattr(axis.axes, f"set_{axis.axis_name}scale")  # type: ignore[attr-defined]
    if isinstance(scale, Distribution):
        set_scale("function", functions=_probability_scale(scale))
        axis.set_major_locator(_PercentTicks())
        axis.set_major_formatter(lambda value, _: f"{value:g}%")
        return
    if scale in ABSOLUTE_ZERO:
        set_scale("function", functions=_arrhenius_scale(ABSOLUTE_ZERO[scale]))
    elif axis.get_scale() != scale:
        set_scale(scale)
    # Names along an axis have their own ticks.
    if isinstance(axis.get_major_locator(), ticker.AutoLocator | ticker.LogLocator | _RoundTicks):
        axis.set_major_locator(_RoundTicks())
        axis.set_major_formatter(lambda value, _: _written(factor * value))
        axis.set_minor_locator(ticker.NullLocator())


def _written(value: float) -> str:
    text = f"{value:,.10g}" if 1e-5 < abs(value) < 1e8 else f"{value + 0.0:.3g}"
    return text.replace("-", "−")


def _arrhenius_scale(absolute_zero: float) -> tuple[Any, Any]:
    """Equal steps in reciprocal absolute temperature, with the hotter end on the right."""

    def place(temperature: Any) -> Array:
        return -1 / np.maximum(temperature - absolute_zero, 1)

    def temperature(place: Any) -> Array:
        return absolute_zero - 1 / np.minimum(place, -1 / HOTTEST)

    return place, temperature


def _probability_scale(distribution: Distribution) -> tuple[Any, Any]:
    def place(percent: Any) -> Array:
        return distribution.quantile(np.clip(np.divide(percent, 100), NEARLY_NONE, 1 - NEARLY_NONE))

    def percent(z: Any) -> Array:
        return 100 * distribution.cdf(np.clip(z, *distribution.tails))

    return place, percent


def _places(axis: Any, ticks: Array) -> Array:
    """Where the ticks fall, from 0 at the start of the axis to 1 at its end."""
    low, high, *places = axis.get_transform().transform(np.r_[axis.get_view_interval(), ticks])
    return (np.array(places) - low) / (high - low)


class _RoundTicks(ticker.Locator):
    """Ticks at round numbers: as many as fit without their labels overlapping."""

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        for ticks in self._choices(low, high, axis.get_scale() == "log"):
            ticks = ticks[np.abs(_places(axis, ticks) - 0.5) < 0.5 + 1e-9]
            letters = np.array([len(axis.major.formatter(tick)) + 1.5 for tick in ticks])
            gaps = np.abs(np.diff(_places(axis, ticks))) * axis.axes.bbox.width / axis.figure.dpi
            if axis.axis_name == "y" or all(gaps > DIGIT_WIDTH * (letters[:-1] + letters[1:]) / 2):
                return ticks
        return ticks[:1]

    def _choices(self, low: float, high: float, log: bool) -> Iterator[Array]:
        """Yield sets of ticks, densest first. A long log scale has powers of ten, or 1, 2, 5."""
        if not log or high < 5 * low:
            for most in (7, 5, 3, 2):
                yield np.array(ticker.MaxNLocator(most, steps=ROUND_STEPS).tick_values(low, high))
            return
        first, last = np.log10([low, high])
        if last - first < 2.4:
            yield np.outer(10 ** np.arange(np.floor(first), last + 1), (1, 2, 5)).ravel()
        for stride in int((last - first) // 7) + np.arange(1, 5):
            yield 10 ** np.arange(first // stride * stride, last + 1e-9, stride)


class _PercentTicks(ticker.Locator):
    def __call__(self) -> Any:
        kept: dict[float, float] = {}
        for tick, place in zip(PERCENTS, _places(self.axis, np.array(PERCENTS)), strict=True):
            clear = all(abs(place - other) > CLOSEST_PERCENTS for other in kept.values())
            if clear and -1e-9 <= place <= 1 + 1e-9:
                kept[tick] = place
        return sorted(kept)
