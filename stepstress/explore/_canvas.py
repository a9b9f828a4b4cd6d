"""One figure, redrawn quickly: frames, ticks and legends are cached, and only data are painted."""

import struct
import textwrap
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import count, pairwise
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist, getp
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator
from matplotlib.transforms import Bbox

from ..plots._style import MANAGED, decorate

DPI = 100
WIDEST = 880  # pixels: a notebook's column on a laptop
WIDTH_STEP = 20  # pixels; a scroll bar that comes and goes should not cost a new figure each time
NARROWEST_PLOT = 170  # pixels; on a page that has no room for this, the picture is shrunk
OVERHANG = 5  # pixels by which a marker may stick out of its legend
STEP_NAMES = 20  # pixels above a plot, where its steps are named

# How an axis is held still. Each is a share of the range that the data want.
SLACK = 0.03  # data may stray this far outside: less than the margin that matplotlib adds
FIRST_ROOM, LATER_ROOM = 0.06, 0.25  # left free at each end, at first and once it has had to move
LEAST_FILL = 0.4  # data that fill less of the axis get a shorter one

# On a narrow page, the words under a plot are kept apart without making them smaller.
LETTER_WIDTH = 7.5  # pixels, on average, in an axis label
MARGIN = 60  # pixels at the left of a plot, for its y axis
LINE_HEIGHT = 1.35  # of an axis label, in the legend's font sizes
GAP = 4  # pixels between tick labels

BIT_DEPTH, RGBA, NO_FILTER = 8, 6, 0  # as the PNG standard numbers them


def fitted_width(room: int, columns: int) -> int:
    """A narrow page gets a narrow figure, not a shrunken one, so that its words keep their size."""
    return min(max(room - room % WIDTH_STEP, NARROWEST_PLOT * columns), WIDEST)


class Canvas:
    """`shape` is rows and columns of plots, `height` is in inches, and `width` in pixels."""

    def __init__(self, shape: tuple[int, int], height: float, width: int = WIDEST) -> None:
        self.width = width
        self._narrow = width < WIDEST
        self._plot_width = width // shape[1]
        self.figure = Figure(figsize=(width / DPI, height), dpi=DPI, facecolor="white")
        self.figure.set_layout_engine("none")
        self._agg: Any = FigureCanvasAgg(self.figure)
        grid = self.figure.subplots(*shape, squeeze=False, subplot_kw={"gid": MANAGED})
        self.axes = list(grid.flat)
        self._held: dict[Any, tuple[float, float]] = {}  # the limits at which each axis is held
        # What the cached layers were drawn from.
        self._wording: Any = None
        self._limits: Any = None
        self._tick_room: Any = None
        self._labels: list[Any] = [None] * len(self.axes)
        # The cached layers: the frames alone, and with their legends.
        self._frames: Any = None
        self._background: Any = None
        # The pixels of each plot's legend and data, until that plot changes.
        self._legends: dict[Axes, Any] = {}
        self._painted: dict[Axes, Any] = {}

    @contextmanager
    def frame(self, keep: Collection[int] = ()) -> Iterator[Sequence[Axes]]:
        """Axes to plot on, emptied unless their index is in `keep`. Then `png` has the picture."""
        for ax in [ax for index, ax in enumerate(self.axes) if index not in keep]:
            self._painted.pop(ax, None)
            for artist in _data(ax):
                artist.remove()
            ax.containers.clear()
            ax.relim()
            ax.set_autoscale_on(True)
        yield self.axes
        self._paint()

    def png(self) -> bytes:
        return _encoded(self._agg)

    def sharp_png(self, scale: float) -> bytes:
        """The same picture with more pixels. It is drawn whole, so it takes longer."""
        self.figure.set_dpi(DPI * scale)
        try:
            sharp = FigureCanvasAgg(self.figure)
            sharp.draw()
            return _encoded(sharp)
        finally:
            self.figure.set_canvas(self._agg)
            self.figure.set_dpi(DPI)

    def description(self) -> str:
        """What each plot shows, in words."""
        sentences = []
        for ax, labels in zip(self.axes, self._labels, strict=True):
            if _data(ax):
                showing = f", showing {', '.join(labels)}" if labels else ""
                across = ax.get_xlabel().replace("\n", " ") or "each kind"
                sentences.append(f"A plot of {ax.get_ylabel()} against {across}{showing}.")
        return " ".join(sentences)

    def _paint(self) -> None:
        """In three layers: frames, legends, data. Each is redrawn if it or one beneath changed."""
        labels = [ax.get_legend_handles_labels()[1] for ax in self.axes]
        for ax, new, old in zip(self.axes, labels, self._labels, strict=True):
            if new != old:
                decorate(ax)
                self._legends.pop(ax, None)
            if self._narrow:
                _wrap_label(ax, self._plot_width)
        wording = [_wording(ax, own) for ax, own in zip(self.axes, labels, strict=True)]
        limits = [self._steady(ax, name) for ax in self.axes for name in "xy"]
        moved = (wording, limits) != (self._wording, self._limits)
        if moved:
            self._draw_frames(wording)
            self._painted.clear()
            self._legends.clear()
        if moved or labels != self._labels:
            self._draw_legends()
        self._wording, self._limits, self._labels = wording, limits, labels
        self._draw_data()

    def _draw_frames(self, wording: Any) -> None:
        for ax in self.axes:
            ax.set_visible(bool(_data(ax)))
        # Laying out costs more than all the rest, so it waits for new words or wider tick labels.
        widths = [_widest_tick(ax) for ax in self.axes]
        with _hidden([artist for ax in self.axes for artist in _data(ax)]):
            if wording != self._wording or np.greater(widths, self._tick_room).any():
                self._lay_out()
                self._tick_room = np.add(widths, 1)
            for ax in self.axes:
                if self._narrow and not _has_names(ax):
                    _thin_numbers(ax)
            with _hidden([legend for ax in self.axes if (legend := ax.get_legend())]):
                self._agg.draw()
        self._frames = self._agg.copy_from_bbox(self.figure.bbox)

    def _draw_legends(self) -> None:
        self._agg.restore_region(self._frames)
        for ax in self.axes:
            if ax in self._legends:
                self._agg.restore_region(self._legends[ax])
            elif legend := ax.get_legend():
                self.figure.draw_artist(legend)
                # Drawing has just placed the frame; asking the legend would lay it out anew.
                area = legend.get_frame().get_bbox().padded(OVERHANG)
                self._legends[ax] = self._agg.copy_from_bbox(area)
        self._background = self._agg.copy_from_bbox(self.figure.bbox)

    def _draw_data(self) -> None:
        self._agg.restore_region(self._background)
        for ax in self.axes:
            if ax in self._painted:
                self._agg.restore_region(self._painted[ax])
            else:
                for artist in sorted(_data(ax), key=Artist.get_zorder):
                    ax.draw_artist(artist)
                left, bottom, right, top = ax.bbox.extents
                with_step_names = Bbox.from_extents(left, bottom, right, top + STEP_NAMES)
                self._painted[ax] = self._agg.copy_from_bbox(with_step_names.padded(2))

    def _lay_out(self) -> None:
        """On a narrow page, the names of bars are turned upright if they would touch."""
        engine = ConstrainedLayoutEngine(w_pad=0.12)
        engine.execute(self.figure)
        if self._narrow and (crowded := [ax for ax in self.axes if _names_touch(ax)]):
            for ax in crowded:
                ax.tick_params(axis="x", labelrotation=90)
            engine.execute(self.figure)

    def _steady(self, ax: Axes, name: str) -> tuple[float, float]:
        """Hold the "x" or "y" axis while the data fit it, so the curve moves and not the frame."""
        axis, wanted = getp(ax, f"{name}axis"), getp(ax, f"{name}lim")
        if not _data(ax) or not getp(ax, f"autoscale{name}_on"):
            return wanted
        scale = axis.get_transform()
        low, high = scale.transform(np.array(wanted))
        key = (axis, axis.get_label_text(), axis.get_scale())
        held = self._held.get(key)
        if held is None or not _fits(low, high, held):
            room = (FIRST_ROOM if held is None else LATER_ROOM) * (high - low)
            starts_at_zero = wanted[0] == 0
            held = self._held[key] = (low if starts_at_zero else low - room, high + room)
        limits = tuple(scale.inverted().transform(np.array(held)))
        return ax.set_xlim(*limits) if name == "x" else ax.set_ylim(*limits)


def _data(ax: Axes) -> list[Artist]:
    return [*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.artists]


@contextmanager
def _hidden(artists: Sequence[Artist]) -> Iterator[None]:
    for artist in artists:
        artist.set_visible(False)
    try:
        yield
    finally:  # a legend outlives a frame that fails
        for artist in artists:
            artist.set_visible(True)


def _wording(ax: Axes, labels: list[str]) -> tuple[Any, ...]:
    """All that decides how much room the axes' surroundings take, but for the ticks."""
    names = ax.get_xlabel(), ax.get_ylabel(), ax.get_title()
    scales = ax.get_xscale(), ax.get_yscale()
    return names, scales, bool(_data(ax)), [len(label) for label in labels]


def _widest_tick(ax: Axes) -> int:
    ticks = ax.yaxis.get_major_formatter().format_ticks(list(ax.get_yticks()))
    return max(map(len, ticks), default=0)


def _encoded(canvas: FigureCanvasAgg) -> bytes:
    """The canvas as a PNG file, in under a third of Pillow's time.

    Pillow tries several filters on each row, and cannot be told not to. A plot is mostly flat
    colour, and is as small with none.
    """
    pixels = np.asarray(canvas.buffer_rgba())
    height, width, _ = pixels.shape
    rows = np.insert(pixels.reshape(height, -1), 0, NO_FILTER, axis=1)
    chunks = [
        b"IHDR" + struct.pack(">IIBB3x", width, height, BIT_DEPTH, RGBA),
        b"IDAT" + zlib.compress(rows.data, zlib.Z_BEST_SPEED),
        b"IEND",
    ]
    # Each chunk stands between its length, without the four letters, and its checksum.
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks
    )


def _fits(low: float, high: float, held: tuple[float, float]) -> bool:
    slack = SLACK * (high - low)
    inside = held[0] <= low + slack and high - slack <= held[1]
    return inside and high - low >= LEAST_FILL * (held[1] - held[0])


def _wrap_label(ax: Axes, room: int) -> None:
    """Break the x label into lines that fit a plot of `room` pixels, and move the legend clear."""
    letters = int((room - MARGIN) / LETTER_WIDTH)
    ax.xaxis.label.set_text(textwrap.fill(ax.get_xlabel(), letters, break_long_words=False))
    if legend := ax.get_legend():
        more_lines = ax.get_xlabel().count("\n")
        legend.borderaxespad = rcParams["legend.borderaxespad"] + LINE_HEIGHT * more_lines


def _thin_numbers(ax: Axes) -> None:
    """Label only every second or third tick, if that is all that there is room for."""
    for tick in ax.xaxis.get_major_ticks():
        tick.label1.set_visible(True)
    labels = ax.get_xticklabels()
    stride = next(k for k in count(1) if not _touching(labels[::k]))
    for index, label in enumerate(labels):
        label.set_visible(index % stride == 0)


def _has_names(ax: Axes) -> bool:
    return isinstance(ax.xaxis.get_major_locator(), FixedLocator)


def _names_touch(ax: Axes) -> bool:
    return _has_names(ax) and not ax.get_legend() and _touching(ax.get_xticklabels())


def _touching(labels: Sequence[Text]) -> bool:
    boxes = [label.get_window_extent() for label in labels]
    return any(left.x1 + GAP > right.x0 for left, right in pairwise(boxes))
