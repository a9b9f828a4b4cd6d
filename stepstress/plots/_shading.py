"""The grey behind a plot against time, darker at higher stress, and the words above it."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.patches import Rectangle
from matplotlib.text import Text

from .._common.checks import Array
from .._common.display import figure
from .._data.columns import describe, is_numeric
from .._data.profile import Profile, segments_of
from .._data.segments import Segments
from ._style import LETTER_WIDTH

LIGHTEST, DARKER = 0.025, 0.115  # the opacity at the lowest stress, and what the highest adds
MOST_PIECES = 100  # with more in view, they are not shaded or named one by one
MOST_CYCLES = 25  # with more in view, stripes would only dazzle
STRIPS, SAMPLES = 200, 4  # a changing stress is shaded in strips, each by its average


def shade_steps(ax: Axes, profile: Any, stress: str | None = None) -> None:
    """Shade and name the pieces, if `profile` is a single schedule whose stress changes."""
    if not isinstance(profile, Profile) or not profile.stresses:
        return
    history = segments_of(profile)
    if len(profile.change_times) or not history.is_staircase:
        ax.add_artist(_Shading(ax, history, stress or leading_stress([history])))
        ax.set_title(" ", fontsize=9)  # keeps room for the names


def leading_stress(histories: Sequence[Segments]) -> str:
    """The first stress that is ramped or cycled, or else the first."""
    names = list(histories[0].first)
    moving = (
        name
        for name in names
        for history in histories
        if history.slopes(name) or (history.period and len(set(history.first[name])) > 1)
    )
    return next(moving, names[0])


class _Shading(Artist):
    """It reads the limits when it is drawn, so it fills any frame."""

    zorder = 0

    def __init__(self, ax: Axes, history: Segments, stress: str) -> None:
        super().__init__()
        self.ax, self.history, self.stress = ax, history, stress
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        history = self.history
        left, right = self.ax.get_xlim()
        edges = np.clip([*history.starts, history.end or np.inf], left, right)
        pieces = np.flatnonzero(np.diff(edges) > 0)
        start, finish = edges[0], edges[-1]
        few = not history.period and len(pieces) <= MOST_PIECES
        if few and history.is_staircase:
            self._shade_each(renderer, edges, pieces)
        elif not history.period or finish - start <= MOST_CYCLES * history.period:
            self._shade_strips(renderer, start, finish)
        if not few:
            self._write(renderer, start, finish, self._summaries(finish, len(pieces)))
            return
        for piece in pieces.tolist():
            wordings = self._names(piece, cut_short=right < history.finishes[piece])
            self._write(renderer, edges[piece], edges[piece + 1], wordings)

    def _shade_each(self, renderer: RendererBase, edges: Array, steps: Array) -> None:
        rank = np.unique(self.history.first[self.stress], return_inverse=True)[1]
        across = self.ax.get_xaxis_transform()
        for step in steps:
            shade = LIGHTEST + DARKER * rank[step] / max(rank.max(), 1)
            corner, width = (edges[step], 0), edges[step + 1] - edges[step]
            box = Rectangle(corner, width, 1, color="black", alpha=shade, lw=0, transform=across)
            box.draw(renderer)

    def _shade_strips(self, renderer: RendererBase, start: float, finish: float) -> None:
        edges = np.linspace(start, finish, STRIPS + 1)
        times = np.linspace(start, finish, 2 * STRIPS * SAMPLES + 1)[1::2]
        levels = self.history.at(self.stress, times)
        if not is_numeric(levels):
            levels = np.unique(levels, return_inverse=True)[1]
        height = (levels - levels.min()) / (np.ptp(levels) or 1)
        colours = np.zeros((STRIPS, 4))
        colours[:, 3] = LIGHTEST + DARKER * height.reshape(STRIPS, SAMPLES).mean(axis=1)
        boxes = [[(a, 0), (a, 1), (b, 1), (b, 0)] for a, b in pairwise(edges)]
        strips = PolyCollection(boxes, facecolors=colours, linewidths=0, antialiaseds=False)
        strips.set(transform=self.ax.get_xaxis_transform(), figure=self.ax.figure)
        strips.draw(renderer)

    def _names(self, piece: int, cut_short: bool) -> Iterator[str]:
        """Ways to name one piece, the longest first."""
        first, last = self.history.first, self.history.last
        named, bare = [], []
        for name in first:
            begins, ends = first[name][piece], last[name][piece]
            words = figure(begins, 4)
            if begins == ends:
                named.append(describe(first, [name], piece))
            else:
                way = "rising" if ends > begins else "falling"
                words = f"{way} from {words}" if cut_short else f"{words} to {figure(ends, 4)}"
                named.append(f"{name} {words}")
            bare.append(words)
        yield ", ".join(named)
        yield ", ".join(bare)

    def _summaries(self, finish: float, pieces: int) -> Iterator[str]:
        """Ways to name a whole cycle or trace, the longest first."""
        period, levels = self.history.period, self.history.levels(self.stress)
        words = f"repeats every {figure(period, 4)}" if period else f"{pieces:,} pieces"
        if is_numeric(levels):
            if not period:
                levels = levels[np.tile(self.history.starts < finish, 2)]
            low, high = figure(levels.min(), 4), figure(levels.max(), 4)
            yield f"{self.stress} {low} to {high}, {words}"
        yield words

    def _write(
        self, renderer: RendererBase, start: float, finish: float, wordings: Iterator[str]
    ) -> None:
        """The first wording that has room."""
        ax = self.ax
        left, right = ax.get_xlim()
        letters = (finish - start) / (right - left) * ax.bbox.width / (LETTER_WIDTH * ax.figure.dpi)
        words = next((words for words in wordings if len(words) <= letters), None)
        if words:
            text = Text((start + finish) / 2, 1.01, words, color="#444444", size=8.5)
            text.set(ha="center", va="bottom", parse_math=False)
            text.set(transform=ax.get_xaxis_transform(), figure=ax.figure)
            text.draw(renderer)
