"""Text beside a point, which moves to where it covers least."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import Affine2D

from .._common import Array
from ._style import BLACK, POINT, WORDS

# The sides of a point on which its label may be placed, the best first.
SIDES = np.array([(0, 1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (1, -1), (-1, -1)])
LABEL_GAPS = (6, 15, 26)  # points
INK = 100  # the approximate number of points sampled on each line that a label should not cover
CLEARANCE = 3  # pixels around a label


def mark(ax: Axes, words: str, x: Any, y: Any, **look: Any) -> None:
    """Draw a point, or the gap between two, with its name beside it and not in the legend."""
    ax.plot(x, y, label=f"_{words}", **POINT | look)
    label(ax, words, np.mean(x), np.mean(y), look.get("color", BLACK))


def label(ax: Axes, words: str, x: float, y: float, colour: str = BLACK) -> None:
    ax.add_artist(_Label(x, y, words, color=colour, va="center", zorder=5, clip_on=False, **WORDS))


class _Label(Text):
    """Text beside a point. When it is drawn, it moves to the side where it covers least."""

    centre = np.zeros(2)  # in pixels
    half = np.zeros(2)  # of its width and height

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
        ink = [np.empty((0, 2))]
        for line in ax.lines:
            path = line.get_transform().transform_path(line.get_path())
            ink.append(path.interpolated(1 + INK // max(len(path) - 1, 1)).vertices)
        covered = (np.abs(centres - np.vstack(ink)) < self.half + CLEARANCE).all(axis=2)
        on_lines = covered.sum(axis=1)
        on_labels = sum(
            (np.abs(centres[:, 0] - one.centre) < self.half + one.half + CLEARANCE).all(axis=1)
            for one in labels[:own]
        )
        points = ax.transData.transform([one.get_position() for one in labels])
        distances = np.linalg.norm(np.maximum(np.abs(centres - points) - self.half, 0), axis=2)
        misleads = distances.min(axis=1) < distances[:, own] - 1  # it is nearer another's point
        covering = 10 * outside.clip(0).sum(axis=(1, 2)) + 100 * on_labels + on_lines
        return covering + 5 * misleads + distances[:, own] // 10
