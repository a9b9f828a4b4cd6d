"""The shading and the names of a schedule's steps, behind any plot against time."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.text import Text

from .._common import Array, figure
from .._data import Profile, Segments, is_numeric, level_words, segments_of
from ._style import GREY, LETTER_WIDTH, WORDS

LIGHTEST = 0.02  # the opacity at the lowest stress
DARKER = 0.08  # what the highest stress adds to it
MOST_PIECES = 100  # with more in view, they are not shaded or named one by one
MOST_SHADED_CYCLES = 25  # with more in view, the stripes would be too dense to read
STRIPS = 200  # a changing stress is shaded in strips, each by its average
SAMPLES = 4  # of the stress in each strip


def leading_stress(histories: Sequence[Segments]) -> str:
    """The first stress that is ramped or cycled, or else the first."""
    names = list(histories[0].first)
    moving = (
        name
        for name in names
        for history in histories
        if history.is_ramped(name) or (history.period and len(set(history.first[name])) > 1)
    )
    return next(moving, names[0])


def shade_steps(ax: Axes, profile: Any, stress: str | None = None) -> None:
    """Shade and name the pieces, if `profile` is a single schedule whose stress changes."""
    if not isinstance(profile, Profile) or not profile.stresses:
        return
    history = segments_of(profile)
    if len(history.starts) > 1 or not history.is_staircase:
        ax.add_artist(_Shading(ax, history, stress or leading_stress([history])))


class _Shading(Artist):
    """Grey bands, darker at higher stress, and their names. It fills the view at each redraw."""

    zorder = 0

    def __init__(self, ax: Axes, history: Segments, stress: str) -> None:
        super().__init__()
        self.ax = ax
        self.history = history
        self.stress = stress
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        history = self.history
        left, right = self.ax.get_xlim()
        edges = np.clip([*history.starts, history.end or np.inf], left, right)
        pieces = np.flatnonzero(np.diff(edges) > 0)
        start, stop = edges[0], edges[-1]
        few = not history.period and len(pieces) <= MOST_PIECES
        if few and history.is_staircase:
            _, rank = np.unique(history.first[self.stress], return_inverse=True)
            self._shade(renderer, np.unique(edges), rank[pieces] / max(rank.max(), 1))
        elif not history.period or stop - start <= MOST_SHADED_CYCLES * history.period:
            strips = np.linspace(start, stop, STRIPS + 1)
            self._shade(renderer, strips, self._strip_averages(start, stop))
        if not few:
            self._write(renderer, start, stop, self._summaries(stop, len(pieces)))
            return
        for piece in pieces.tolist():
            wordings = self._names(piece, cut_short=right < history.finishes[piece])
            self._write(renderer, edges[piece], edges[piece + 1], wordings)

    def _strip_averages(self, start: float, stop: float) -> Array:
        """The mean stress in each strip, from 0 at the lowest level in view to 1 at the highest."""
        times = np.linspace(start, stop, 2 * STRIPS * SAMPLES + 1)[1::2]
        levels = self.history.level_at(self.stress, times)
        if not is_numeric(levels):
            levels = np.unique(levels, return_inverse=True)[1]
        scaled = (levels - levels.min()) / (np.ptp(levels) or 1)
        return scaled.reshape(STRIPS, SAMPLES).mean(axis=1)

    def _shade(self, renderer: RendererBase, edges: Array, darkness: Array) -> None:
        """A band between each two edges, with a darkness from 0 to 1."""
        bands = PolyCollection(
            [[(a, 0), (a, 1), (b, 1), (b, 0)] for a, b in pairwise(edges)],
            facecolors=np.outer(LIGHTEST + DARKER * darkness, (0, 0, 0, 1)),  # black, by opacity
            linewidths=0,
            antialiaseds=False,
            transform=self.ax.get_xaxis_transform(),
            figure=self.ax.figure,
        )
        bands.draw(renderer)

    def _names(self, piece: int, cut_short: bool) -> Iterator[str]:
        """Ways to name one piece, the longest first."""
        first, last = self.history.first, self.history.last
        named = []  # each stress with its name or unit
        bare = []  # only the numbers
        for name in first:
            begins, ends = first[name][piece], last[name][piece]
            words = figure(begins, 4)
            level = level_words(name, begins)
            if begins != ends and cut_short:
                level = f"{'rising' if ends > begins else 'falling'} from {level}"
            elif begins != ends:
                words = f"{words} to {figure(ends, 4)}"
                level = level_words(name, begins, ends)
            named.append(level)
            bare.append(words)
        yield ", ".join(named)
        yield ", ".join(bare)

    def _summaries(self, stop: float, pieces: int) -> Iterator[str]:
        """Ways to name a whole cycle or trace, the longest first."""
        period = self.history.period
        levels = self.history.levels(self.stress)
        every = self.ax.xaxis.get_major_formatter()(period or 0)
        words = f"repeats every {every}" if period else f"{pieces:,} pieces"
        if is_numeric(levels):
            if not period:
                levels = levels[np.tile(self.history.starts < stop, 2)]
            yield f"{level_words(self.stress, levels.min(), levels.max())}, {words}"
        yield words

    def _write(
        self, renderer: RendererBase, start: float, stop: float, wordings: Iterator[str]
    ) -> None:
        """Draw the first wording that fits between `start` and `stop`."""
        ax = self.ax
        left, right = ax.get_xlim()
        pixels = (stop - start) / (right - left) * ax.bbox.width
        letters = pixels / (LETTER_WIDTH * ax.figure.dpi)
        words = next((words for words in wordings if len(words) <= letters), None)
        if words:
            text = Text(
                (start + stop) / 2,
                1.01,
                words,
                color=GREY,
                va="bottom",
                **WORDS,
                transform=ax.get_xaxis_transform(),
                figure=ax.figure,
            )
            text.draw(renderer)
