"""One figure that is redrawn quickly: the frames, ticks and legends are cached, and only the data are painted."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from PIL import Image

from ..plots._style import MANAGED, decorate

WIDTH = 8.8  # inches, at 100 dots each: a notebook's column on a laptop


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


class Canvas:
    def __init__(self, shape: tuple[int, int], height: float) -> None:
        self.figure = Figure(figsize=(WIDTH, height), dpi=100, facecolor="white")
        self.figure.set_layout_engine("none")
        self._agg: Any = FigureCanvasAgg(self.figure)
        self.axes: Sequence[Axes] = list(self.figure.subplots(*shape, squeeze=False).flat)
        for ax in self.axes:
            ax.set_gid(MANAGED)
        self._held: dict[Any, tuple[float, float]] = {}
        self._wording: Any = None
        self._frame: Any = None
        self._layout: Any = None
        self._labels: list[Any] = [None] * len(self.axes)
        self._frames: Any = None
        self._background: Any = None

    @contextmanager
    def frame(self) -> Iterator[Sequence[Axes]]:
        """Empty axes to plot on. Afterwards `png` gives the picture."""
        for ax in self.axes:
            for artist in _data(ax):
                artist.remove()
            ax.containers.clear()
            ax.relim()
            ax.set_autoscale_on(True)
        yield self.axes
        self._paint()

    def png(self, faded: bool = False) -> bytes:
        picture = Image.frombuffer("RGBA", self._agg.get_width_height(), self._agg.buffer_rgba(), "raw", "RGBA", 0, 1)
        picture = picture.convert("RGB")
        if faded:
            picture = Image.blend(picture, Image.new("RGB", picture.size, "white"), 0.85)
        buffer = io.BytesIO()
        picture.save(buffer, "png", compress_level=1)
        return buffer.getvalue()

    def _paint(self) -> None:
        """In three layers, each drawn anew only if it or the one beneath has changed: frames, legends, data."""
        labels = [ax.get_legend_handles_labels()[1] for ax in self.axes]
        for ax, new, old in zip(self.axes, labels, self._labels, strict=True):
            if new != old:
                decorate(ax)
        wording = [
            (ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale(), ax.get_yscale(), ax.get_title(), bool(_data(ax)),
             [len(label) for label in own])
            for ax, own in zip(self.axes, labels, strict=True)
        ]  # fmt: skip
        frame = [self._steady(ax, name) for ax in self.axes for name in "xy"]
        legends = [legend for ax in self.axes if (legend := ax.get_legend())]
        if moved := (wording, frame) != (self._wording, self._frame):
            self._draw_frames(wording, legends)
        if moved or labels != self._labels:
            self._agg.restore_region(self._frames)
            for legend in legends:
                self.figure.draw_artist(legend)
            self._background = self._agg.copy_from_bbox(self.figure.bbox)
        self._wording, self._frame, self._labels = wording, frame, labels
        self._agg.restore_region(self._background)
        for ax in self.axes:
            for artist in sorted(_data(ax), key=Artist.get_zorder):
                ax.draw_artist(artist)

    def _draw_frames(self, wording: Any, legends: Sequence[Artist]) -> None:
        for ax in self.axes:
            ax.set_visible(bool(_data(ax)))
        # Laying out costs more than all the rest, so it waits for new words or wider tick labels.
        widths = [
            max(map(len, ax.yaxis.get_major_formatter().format_ticks(list(ax.get_yticks()))), default=0)
            for ax in self.axes
        ]
        with _hidden([artist for ax in self.axes for artist in _data(ax)]):
            if wording != self._wording or np.greater(widths, self._layout).any():
                ConstrainedLayoutEngine(w_pad=0.12).execute(self.figure)
                self._layout = np.add(widths, 1)
            with _hidden(legends):
                self._agg.draw()
        self._frames = self._agg.copy_from_bbox(self.figure.bbox)

    def _steady(self, ax: Axes, name: str) -> tuple[float, float]:
        """Keep an axis still while the data fit it fairly well, so that the curve moves and the frame does not."""
        axis, wanted = getattr(ax, f"{name}axis"), getattr(ax, f"get_{name}lim")()
        if not _data(ax) or not getattr(ax, f"get_autoscale{name}_on")():
            return wanted
        scale, key = axis.get_transform(), (axis, axis.get_label_text(), axis.get_scale())
        low, high = scale.transform(np.array(wanted))
        held = self._held.get(key)
        slack = 0.03 * (high - low)  # less than the margin that matplotlib adds around the data
        if held is None or low + slack < held[0] or high - slack > held[1] or high - low < 0.4 * (held[1] - held[0]):
            room = (0.06 if held is None else 0.25) * (high - low)
            held = self._held[key] = (low if wanted[0] == 0 else low - room, high + room)
        limits = scale.inverted().transform(np.array(held))
        getattr(ax, f"set_{name}lim")(*limits)
        return limits[0], limits[1]
