"""A figure that is redrawn quickly. It caches its background and the pixels of its text."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist, getp
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FixedLocator

from ..plots._fonts import wrapped
from ..plots._frame import MANAGED, add_legend, legend_entries, tidy

DPI = 100
WIDEST = 880  # pixels: a notebook's column on a laptop
SIZE_STEP = 20  # pixels; so that a scroll bar that appears or disappears needs no new figure
LOWEST = 220  # pixels; on a screen that has no room for this height, the picture is shrunk
NARROWEST_PLOT = 170  # pixels; on a page that has no room for this, the picture is shrunk

# Rules that keep axis limits fixed. Each is a proportion of the range of the data or the axis.
SLACK = 0.03  # data may lie this far outside: less than the margin that matplotlib adds
FIRST_ROOM = 0.06  # the margin at each end, at first
LATER_ROOM = 0.25  # and after a rescaling
LEAST_FILL = 0.4  # the axis is rescaled if the data fill less of it than this

# In pixels. Titles and labels are broken into lines that fit their plot.
TITLE_LETTER = 9.1  # the average width of a letter
LABEL_LETTER = 7.5
MARGIN = 50  # at the left of a plot, for its y axis
TEXT_PAD = 5  # around cached text, to leave room for descenders

# As the PNG standard numbers them.
BIT_DEPTH = 8
RGBA = 6
NO_FILTER = 0


def fitted_width(room: int, columns: int) -> int:
    """Return the figure width for a page. The figure is not scaled, so its text keeps its size."""
    return max(room - room % SIZE_STEP, NARROWEST_PLOT * columns)


def fitted_height(room: int) -> float:
    """Return the figure height, in inches, for a panel that fills the screen."""
    return max(room - room % SIZE_STEP, LOWEST) / DPI


class Canvas:
    """`shape` is rows and columns of plots, `height` is in inches, and `width` in pixels."""

    def __init__(self, shape: tuple[int, int], height: float, width: int = WIDEST) -> None:
        self.width = width
        self.height = height
        self._room = width // shape[1] - MARGIN
        self.figure = Figure((width / DPI, height), DPI, facecolor="white")
        self.figure.set_layout_engine("none")
        self._agg: Any = FigureCanvasAgg(self.figure)
        renderer = self._agg.get_renderer()
        renderer.draw_text = partial(_draw_text, renderer)
        grid = self.figure.subplots(*shape, squeeze=False, subplot_kw={"gid": MANAGED})
        self.axes = list(grid.flat)
        for ax in self.axes:
            tidy(ax)
        self._held: dict[Any, tuple[float, float]] = {}  # the fixed limits of each axis
        # The pixels of everything but the data, and what they were drawn from.
        self._background: Any = None
        self._wording: Any = None
        self._limits: Any = None
        self._tick_room: Any = None

    @contextmanager
    def frame(self) -> Iterator[Sequence[Axes]]:
        """Yield empty axes. Afterwards `png` returns the picture, even if an error cut it short."""
        for ax in self.axes:
            for artist in _data(ax):
                artist.remove()
            ax.containers.clear()
            ax.relim()
            ax.set_autoscale_on(True)
        try:
            yield self.axes
        finally:
            self._paint()

    @property
    def used(self) -> list[Axes]:
        """The plots that show something."""
        return [ax for ax in self.axes if _data(ax)]

    def png(self) -> bytes:
        return _encoded(self._agg)

    def sharp_png(self, scale: float) -> bytes:
        """Return the picture at a higher resolution. This is slower, because it uses no cache."""
        self.figure.set_dpi(DPI * scale)
        try:
            sharp = FigureCanvasAgg(self.figure)
            sharp.draw()
            return _encoded(sharp)
        finally:
            self.figure.set_canvas(self._agg)
            self.figure.set_dpi(DPI)

    def description(self) -> str:
        """Describe each plot in words."""
        sentences = []
        for ax in self.used:
            names = ", ".join([*legend_entries([ax]), *(text.get_text() for text in ax.texts)])
            across = ax.get_xlabel() or "category"
            showing = f", showing {names}" if names else ""
            sentences.append(
                f"{ax.get_title()}. A plot of {ax.get_ylabel()} against {across}{showing}."
            )
        return " ".join(sentences).replace("\n", " ")

    def _paint(self) -> None:
        """Draw the data on the background, which is drawn again only if it has changed."""
        used = self.used
        for ax in used:
            for text, letter in ((ax.title, TITLE_LETTER), (ax.xaxis.label, LABEL_LETTER)):
                letters = int(self._room / letter)
                text.set_text(wrapped(text.get_text(), letters))
        wording = [*map(_wording, used), *legend_entries(used)]
        limits = [self._steady(ax, name) for ax in used for name in "xy"]
        if wording != self._wording or limits != self._limits:
            self._draw_background(used, wording)
        self._wording = wording
        self._limits = limits
        self._agg.restore_region(self._background)
        for ax in used:
            for artist in sorted(_data(ax), key=Artist.get_zorder):
                ax.draw_artist(artist)

    def _draw_background(self, used: list[Axes], wording: Any) -> None:
        for ax in self.axes:
            ax.set_visible(ax in used)
        if wording != self._wording:
            self.figure.legends.clear()
            add_legend(self.figure, used, self.width / DPI, loc="outside lower center")
        # Layout is the slowest step, so repeat it only for new text or wider tick labels.
        widths = [_widest_tick(ax) for ax in used]
        with _hidden([artist for ax in used for artist in _data(ax)]):
            if wording != self._wording or np.greater(widths, self._tick_room).any():
                ConstrainedLayoutEngine(w_pad=0.1).execute(self.figure)
                self._tick_room = np.add(widths, 1)
            self._agg.draw()
        self._background = self._agg.copy_from_bbox(self.figure.bbox)

    def _steady(self, ax: Axes, name: str) -> Any:
        """Keep the limits of the "x" or "y" axis while the data fit, so that only the curve moves.

        Return the limits, or None if the axis has no ticks.
        """
        axis = getp(ax, f"{name}axis")
        limits = getp(ax, f"{name}lim")
        if getp(ax, f"autoscale{name}_on"):
            scale = axis.get_transform()
            low, high = scale.transform(np.array(limits))
            key = (axis, axis.get_label_text(), axis.get_scale())
            held = self._held.get(key)
            if held is None or not _fits(low, high, held):
                room = (FIRST_ROOM if held is None else LATER_ROOM) * (high - low)
                held = self._held[key] = (low if limits[0] == 0 else low - room, high + room)
            limits = tuple(scale.inverted().transform(np.array(held)))
            ax.set(**{f"{name}lim": limits})
        locator = axis.get_major_locator()
        return None if isinstance(locator, FixedLocator) and not len(locator()) else limits


def _draw_text(
    renderer: RendererAgg,
    gc: Any,
    x: float,
    y: float,
    words: str,
    font: Any,
    angle: float,
    **others: Any,
) -> None:
    """Draw text from cached pixels. Rendering the letters takes most of matplotlib's time."""
    if angle or others.get("ismath"):
        RendererAgg.draw_text(renderer, gc, x, y, words, font, angle, **others)
    else:
        pixels = _text_pixels(words, font.copy(), tuple(gc.get_rgb()))
        renderer.draw_image(gc, round(x) - TEXT_PAD, round(renderer.height - y) - TEXT_PAD, pixels)


@lru_cache(maxsize=2000)
def _text_pixels(words: str, font: Any, colour: Any) -> Any:
    height = 3 * TEXT_PAD + round(font.get_size_in_points() * DPI / 72)
    renderer = RendererAgg(height * len(words) + 2 * TEXT_PAD, height, DPI)
    gc = renderer.new_gc()
    gc.set_foreground(colour)
    renderer.draw_text(gc, TEXT_PAD, height - TEXT_PAD, words, font, 0)
    pixels = np.asarray(renderer.buffer_rgba())[::-1]
    inked_columns = np.flatnonzero(pixels[..., 3].any(axis=0))
    return pixels[:, : inked_columns.max(initial=0) + 1].copy()


def _data(ax: Axes) -> list[Artist]:
    """What a plot has drawn on the axes, apart from its title, ticks and labels."""
    return [*ax.lines, *ax.collections, *ax.patches, *ax.texts, *ax.artists]


@contextmanager
def _hidden(artists: Sequence[Artist]) -> Iterator[None]:
    for artist in artists:
        artist.set_visible(False)
    yield
    for artist in artists:
        artist.set_visible(True)


def _wording(ax: Axes) -> tuple[Any, ...]:
    """Return everything except the axis limits that affects the layout around a plot."""
    scales = [(axis.get_scale(), axis.get_major_formatter()(1)) for axis in (ax.xaxis, ax.yaxis)]
    return ax, ax.get_xlabel(), ax.get_ylabel(), ax.get_title(), scales


def _widest_tick(ax: Axes) -> int:
    ticks = ax.yaxis.get_major_formatter().format_ticks(list(ax.get_yticks()))
    return max(map(len, ticks), default=0)


def _encoded(canvas: FigureCanvasAgg) -> bytes:
    """Encode the canvas as a PNG file, in under a third of the time that Pillow takes.

    Pillow always tries several filters on each row. A plot is mostly flat colour, so its file is
    just as small with no filter.
    """
    pixels = np.asarray(canvas.buffer_rgba())
    height, width, _ = pixels.shape
    rows = np.insert(pixels.reshape(height, -1), 0, NO_FILTER, axis=1)
    chunks = [
        b"IHDR" + struct.pack(">IIBB3x", width, height, BIT_DEPTH, RGBA),
        b"IDAT" + zlib.compress(rows.data, zlib.Z_BEST_SPEED),
        b"IEND",
    ]
    png = b"\x89PNG\r\n\x1a\n"
    for chunk in chunks:
        length = len(chunk) - 4  # without the chunk's 4-letter type
        png += length.to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return png


def _fits(low: float, high: float, held: tuple[float, float]) -> bool:
    """Whether data from `low` to `high` suit the `held` limits."""
    slack = SLACK * (high - low)
    inside = held[0] <= low + slack and high - slack <= held[1]
    return inside and high - low >= LEAST_FILL * (held[1] - held[0])
