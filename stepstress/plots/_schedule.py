"""Plots of a schedule, and the shading of its steps behind any plot against time."""

from collections.abc import Iterator, Sequence
from itertools import cycle, pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PolyCollection
from matplotlib.text import Text

from .._common import Array, DataError, figure, listing, number
from .._data import (
    LifeData,
    Profile,
    agreed_unit,
    conditions_words,
    is_numeric,
    level_words,
    quantity,
    require_data,
)
from .._inference.residuals import stress_met
from .._models import Model
from ._style import (
    BLACK,
    BLUE,
    COLOURS,
    FRACTION_FAILING,
    GREY,
    LETTER_WIDTH,
    MOST_POINTS,
    RED,
    WORDS,
    Ruler,
    about,
    finish,
    label,
    new_axes,
    thinned,
    time_ruler,
)

# A schedule with no end is drawn up to this multiple of its last observed time or change time.
PAST_LAST_UNIT, PAST_LAST_CHANGE = 1.03, 1.4
OPEN_CYCLES = 3  # the number of cycles drawn if there is no end and no data
MOST_CYCLES = 60  # more than this are drawn as a band
MOST_JOINED = 20  # steps, each of which has a curve
NAMED_AT = (0.5, 0.65, 0.85)  # the heights at which those curves are labelled
MOST_SCHEDULES = 40  # with more schedules, an evenly spaced selection is drawn

FAILURE: dict[str, Any] = {"label": "failure", "marker": "x", "color": BLACK, "ms": 6}
SURVIVOR: dict[str, Any] = {"label": "right-censored", "marker": ">", "color": RED, "ms": 7}

LIGHTEST, DARKER = 0.02, 0.08  # the opacity at the lowest stress, and what the highest adds
MOST_PIECES = 100  # with more in view, they are not shaded or named one by one
MOST_SHADED_CYCLES = 25  # with more in view, the stripes would be too dense to read
STRIPS, SAMPLES = 200, 4  # a changing stress is shaded in strips, each by its average


def schedule(
    source: Profile | LifeData,
    *,
    stress: str | None = None,
    until: float | None = None,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a stress against time: steps, ramps, a trace or a cycle.

    Parameters
    ----------
    source : Profile or LifeData
        A schedule, or data. For data, the failure and censoring times are marked on the schedules.
    stress : str, optional
        The stress to draw. By default, the first that is ramped or cycled, or else the first.
    until : float, optional
        The last time to show.
    unit : str, optional
        The unit of time, for the label.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ss.plots.schedule(ss.datasets.load_herbicide(), unit="days").get_xlabel()
    'time (days)'
    """
    data = None if isinstance(source, Profile) else source
    if data is not None:
        require_data(data)
    profiles = {None: source} if isinstance(source, Profile) else source._schedules
    names, histories = list(profiles), list(profiles.values())
    stress = _stress_to_draw(histories, stress)
    until = None if until is None else number("until", until, 0)
    last_unit = np.zeros(len(histories))
    if data is not None:
        np.maximum.at(last_unit, data._schedule_index, np.where(data._count > 0, data._midpoint, 0))

    ax = new_axes(ax)
    shade_steps(ax, source if data is None else data.profile, stress)
    shown = thinned(np.arange(len(histories)), MOST_SCHEDULES)
    for index, colour in zip(shown, cycle(COLOURS)):
        look = {"color": colour, "lw": 2, "label": None}
        if len(histories) > len(COLOURS):
            look = {"color": BLUE, "lw": 0.8, "alpha": 0.5, "label": None}
            if index == 0:
                look["label"] = f"{len(shown)} of {len(histories):,} schedules"
        elif len(histories) > 1:
            look["label"] = f"schedule {names[index]}"
        history = histories[index]
        _draw_history(ax, history, stress, _last_time(history, until, last_unit[index]), look)
    if data is not None:
        mark_units(ax, data, stress, until or np.inf)
    ax.margins(y=0.12)
    unit = agreed_unit(unit, data.time_unit if data else histories[0]._time_unit)
    return finish(
        ax,
        "Stress schedule" if data is None else about(data, "Schedule and failures"),
        time_ruler(unit, (0, until)),
        Ruler(quantity(data._heading(stress) if data else stress).label),
    )


def _stress_to_draw(histories: list[Profile], stress: str | None) -> str:
    stresses = histories[0]._first
    if not stresses:
        raise DataError("there is no schedule to draw: these units were tested at constant stress.")
    if stress is not None and stress not in stresses:
        raise DataError(f'the schedule has no "{stress}". Choose among {listing(stresses)}.')
    return stress or _leading_stress(histories)


def _leading_stress(histories: Sequence[Profile]) -> str:
    """The first stress that is ramped or cycled, or else the first."""
    names = list(histories[0]._first)
    moving = (
        name
        for name in names
        for history in histories
        if history._slopes(name) or (history.period and len(set(history._first[name])) > 1)
    )
    return next(moving, names[0])


def _last_time(history: Profile, until: float | None, last_unit: float) -> float:
    """Return the last time to draw. All steps are shown, but a ramp stops after its last unit."""
    end, last_change = history.end, history.starts[-1]
    if history._is_staircase and len(history.starts) <= MOST_POINTS:
        past_units = PAST_LAST_UNIT * max(last_unit, last_change) if last_unit else 0
        return end or until or past_units or PAST_LAST_CHANGE * last_change or 1
    wanted = until or PAST_LAST_UNIT * last_unit
    if wanted:
        return min(wanted, end or np.inf)
    if history.period:
        return end or OPEN_CYCLES * history.period
    long_trace = len(history.starts) > MOST_POINTS
    return end or last_change * (PAST_LAST_UNIT if long_trace else PAST_LAST_CHANGE)


def _draw_history(
    ax: Axes, history: Profile, stress: str, end: float, look: dict[str, Any]
) -> None:
    if history._is_staircase and len(history.starts) <= MOST_POINTS:
        levels = history._first[stress]
        end = max(end, history.starts[-1])  # otherwise the line would run backwards
        ax.plot([*history.starts, end], [*levels, levels[-1]], drawstyle="steps-post", **look)
        return
    levels = history._levels(stress)
    if history.period and end > MOST_CYCLES * history.period:
        low, high = levels.min(), levels.max()
        name = look["label"] or f"{end / history.period:,.0f} cycles, too close to draw"
        band = {"fc": (look["color"], 0.25), "ec": look["color"], "label": name}
        ax.fill([0, end, end, 0], [low, low, high, high], **band)
        return
    times, levels = _corners(history, stress, end)
    crowded = len(times) > MOST_POINTS // 10
    ax.plot(times, levels, **(look | {"lw": 0.8} if crowded else look))


def _corners(history: Profile, stress: str, end: float) -> tuple[Array, Array]:
    """The points to join, from time 0 to `end`."""
    times, corners = history._points()
    times, levels = _peaks(times[times <= end], corners[stress][times <= end])
    if history.period:
        cycles = np.arange(np.ceil(end / history.period))
        times = np.add.outer(cycles * history.period, times).ravel()
        levels = np.tile(levels, len(cycles))
    before = times < end
    at_end = history._at(stress, np.array([end]))
    return _peaks(np.append(times[before], end), np.append(levels[before], at_end))


def _peaks(times: Array, levels: Array) -> tuple[Array, Array]:
    """Thin a long trace. In each short interval, keep the ends, the maximum and the minimum."""
    if len(times) <= MOST_POINTS:
        return times, levels
    sliver = (times / times[-1] * (MOST_POINTS // 4 - 1)).astype(int)
    firsts = np.flatnonzero(np.diff(sliver, prepend=-1))
    lasts = np.append(firsts[1:], len(times)) - 1
    by_level = np.lexsort((levels if is_numeric(levels) else levels.astype(str), sliver))
    kept = np.unique([firsts, lasts, by_level[firsts], by_level[lasts]])
    return times[kept], levels[kept]


def mark_units(ax: Axes, data: LifeData, stress: str, until: float = np.inf) -> None:
    """Mark each failure and censoring time, at the unit's stress at that time."""
    time = data._midpoint
    for kind, look in ((data._failed, FAILURE), (~data._failed, SURVIVOR)):
        rows = np.flatnonzero(kind & (data._count > 0) & (time <= until))
        if rows.size:
            rows = thinned(rows[np.argsort(time[rows])])
            ax.plot(time[rows], stress_met(data, stress, rows), ls="", **look)


def joined_curves(
    model: Model, profile: Profile, until: float, *, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the CDF at each constant stress, and the step-stress CDF made of their pieces.

    Parameters
    ----------
    model : Model
        The model of life at each constant stress.
    profile : Profile
        A step-stress schedule.
    until : float
        The last time to show.
    unit : str, optional
        The unit of time, for the label.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    if not profile._is_staircase or np.sum(profile.starts < until) > MOST_JOINED:
        raise DataError(
            f"joined curves need a schedule of at most {MOST_JOINED} constant steps. For a ramp, a "
            "trace or a cycle, draw model.reliability(times, profile) with plots.curves."
        )
    ax = new_axes(ax)
    shade_steps(ax, profile)
    time = np.linspace(0, until, 200)
    edges = np.minimum([*profile.starts, until], until)
    exposure = model.exposure(edges, profile)
    for step, colour in zip(range(len(edges) - 1), cycle(COLOURS)):
        at = {name: levels[step] for name, levels in profile.stresses.items()}
        # The times at this constant stress that give the same cumulative exposure as the steps.
        ages = np.linspace(exposure[step], exposure[step + 1], 60) / model.exposure(1, at)
        failed = 1 - model.reliability(np.append(time, ages), at)
        whole, piece = np.split(failed, [len(time)])
        ax.plot(time, whole, color=colour, lw=1.2, ls="--")
        named_at = np.argmin(np.abs(whole - NAMED_AT[step % len(NAMED_AT)]))
        label(ax, conditions_words(at), time[named_at], whole[named_at], colour)
        ax.plot(ages, piece, color=colour, lw=6, alpha=0.25, solid_capstyle="butt")
        ax.plot(ages - ages[0] + edges[step], piece, color=colour, lw=2.6, solid_capstyle="butt")
    ax.plot([], [], color=GREY, lw=1.2, ls="--", label="at constant stress")
    ax.plot([], [], color=GREY, lw=2.6, label="under step stress")
    return finish(
        ax, "One piece of each curve makes the CDF", time_ruler(unit, (0, until)), FRACTION_FAILING
    )


def shade_steps(ax: Axes, profile: Any, stress: str | None = None) -> None:
    """Shade and name the pieces, if `profile` is a single schedule whose stress changes."""
    if not isinstance(profile, Profile) or not profile.stresses:
        return
    if len(profile.change_times) or not profile._is_staircase:
        ax.add_artist(_Shading(ax, profile, stress or _leading_stress([profile])))


class _Shading(Artist):
    """Grey bands, darker at higher stress, and their names. It fills the view at each redraw."""

    zorder = 0

    def __init__(self, ax: Axes, history: Profile, stress: str) -> None:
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
        start, stop = edges[0], edges[-1]
        few = not history.period and len(pieces) <= MOST_PIECES
        if few and history._is_staircase:
            _, rank = np.unique(history._first[self.stress], return_inverse=True)
            self._shade(renderer, np.unique(edges), rank[pieces] / max(rank.max(), 1))
        elif not history.period or stop - start <= MOST_SHADED_CYCLES * history.period:
            strips = np.linspace(start, stop, STRIPS + 1)
            self._shade(renderer, strips, self._strip_averages(start, stop))
        if not few:
            self._write(renderer, start, stop, self._summaries(stop, len(pieces)))
            return
        for piece in pieces.tolist():
            wordings = self._names(piece, cut_short=right < history._finishes[piece])
            self._write(renderer, edges[piece], edges[piece + 1], wordings)

    def _strip_averages(self, start: float, stop: float) -> Array:
        """The mean stress in each strip, from 0 at the lowest level in view to 1 at the highest."""
        times = np.linspace(start, stop, 2 * STRIPS * SAMPLES + 1)[1::2]
        levels = self.history._at(self.stress, times)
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
        first, last = self.history._first, self.history._last
        named, bare = [], []
        for name in first:
            begins, ends = first[name][piece], last[name][piece]
            words, level = figure(begins, 4), level_words(name, begins)
            if begins != ends and cut_short:
                level = f"{'rising' if ends > begins else 'falling'} from {level}"
            elif begins != ends:
                words, level = f"{words} to {figure(ends, 4)}", level_words(name, begins, ends)
            named.append(level)
            bare.append(words)
        yield ", ".join(named)
        yield ", ".join(bare)

    def _summaries(self, stop: float, pieces: int) -> Iterator[str]:
        """Ways to name a whole cycle or trace, the longest first."""
        period, levels = self.history.period, self.history._levels(self.stress)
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
        letters = (stop - start) / (right - left) * ax.bbox.width / (LETTER_WIDTH * ax.figure.dpi)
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
