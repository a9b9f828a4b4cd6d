"""Pictures of a schedule, and of what it does to a model."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common.checks import Array, listing, number
from .._common.errors import DataError
from .._data.columns import is_numeric
from .._data.life_data import LifeData, records_of
from .._data.profile import Profile, segments_of
from .._data.records import Records
from .._data.segments import Segments
from .._inference.residuals import stress_met
from .._models.model import Model
from ._shading import leading_stress, shade_steps
from ._style import BLACK, BLUE, COLOURS, GREY, RED, finish, new_axes, time_label
from ._thinning import MOST_POINTS, extremes, thinned

# A schedule with no end is drawn this many times as far as the last thing on it.
PAST_LAST_UNIT, PAST_LAST_CHANGE = 1.03, 1.4
OPEN_CYCLES = 3  # how many are drawn of a cycle that has no end and no units
MOST_CYCLES = 60  # more than this are drawn as a band
MOST_JOINED = 20  # steps, each of which has a curve and a line of the legend
MOST_SCHEDULES = 40  # of more, an even spread is drawn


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
        A schedule; or data, whose failures and survivors are marked on their schedules.
    stress : str, optional
        By default, the first that is ramped or cycled, or else the first.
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
    data = None if isinstance(source, Profile) else records_of(source)
    profiles = {None: source} if isinstance(source, Profile) else records_of(source).schedules
    names, histories = list(profiles), [segments_of(one) for one in profiles.values()]
    stress = _stress_to_draw(histories, stress)
    until = None if until is None else number("until", until, 0)
    last_unit = np.zeros(len(histories))
    if data is not None:
        np.maximum.at(last_unit, data.schedule, np.where(data.count > 0, data.midpoint, 0))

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
        _mark_units(ax, data, stress, until or np.inf)
    ax.margins(y=0.12)
    return finish(ax, time_label(unit), stress, xlim=(0, until))


def _stress_to_draw(histories: list[Segments], stress: str | None) -> str:
    stresses = histories[0].first
    if not stresses:
        raise DataError("there is no schedule to draw: these units were tested at constant stress.")
    if stress is not None and stress not in stresses:
        raise DataError(f'the schedule has no "{stress}". Choose among {listing(stresses)}.')
    return stress or leading_stress(histories)


def _last_time(history: Segments, until: float | None, last_unit: float) -> float:
    """How far to draw. Steps are all shown, but a ramp may run on far beyond its last unit."""
    end, last_change = history.end, history.starts[-1]
    if history.is_staircase and len(history.starts) <= MOST_POINTS:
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
    ax: Axes, history: Segments, stress: str, end: float, look: dict[str, Any]
) -> None:
    if history.is_staircase and len(history.starts) <= MOST_POINTS:
        levels = history.first[stress]
        end = max(end, history.starts[-1])  # or the line would double back
        ax.plot([*history.starts, end], [*levels, levels[-1]], drawstyle="steps-post", **look)
        return
    levels = history.levels(stress)
    if history.period and end > MOST_CYCLES * history.period:
        low, high = levels.min(), levels.max()
        label = look["label"] or f"{end / history.period:,.0f} cycles, too close to draw"
        band = {"fc": (look["color"], 0.25), "ec": look["color"], "label": label}
        ax.fill([0, end, end, 0], [low, low, high, high], **band)
        return
    times, levels = _corners(history, stress, end)
    crowded = len(times) > MOST_POINTS // 10
    ax.plot(times, levels, **(look | {"lw": 0.8} if crowded else look))


def _corners(history: Segments, stress: str, end: float) -> tuple[Array, Array]:
    """The points to join, from time 0 to `end`."""
    times, levels = _peaks(*_points(history, stress, end))
    if history.period:
        cycles = np.arange(np.ceil(end / history.period))
        times = np.add.outer(cycles * history.period, times).ravel()
        levels = np.tile(levels, len(cycles))
    before = times < end
    at_end = history.at(stress, np.array([end]))
    return _peaks(np.append(times[before], end), np.append(levels[before], at_end))


def _points(history: Segments, stress: str, end: float) -> tuple[Array, Array]:
    times, levels = history.points()
    in_view = times <= end
    return times[in_view], levels[stress][in_view]


def _peaks(times: Array, levels: Array) -> tuple[Array, Array]:
    kept = extremes(times, levels if is_numeric(levels) else levels.astype(str))
    return times[kept], levels[kept]


def _mark_units(ax: Axes, data: Records, stress: str, until: float) -> None:
    time = data.midpoint
    kinds = ((data.failed, "failure", "|", BLACK, 13), (~data.failed, "survivor", ">", RED, 7))
    for kind, label, marker, colour, size in kinds:
        rows = np.flatnonzero(kind & (data.count > 0) & (time <= until))
        if rows.size:
            rows = thinned(rows[np.argsort(time[rows])])
            height = stress_met(data, stress, rows)
            ax.plot(time[rows], height, marker=marker, ls="", color=colour, ms=size, label=label)


def joined_curves(
    model: Model, profile: Profile, until: float, *, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the share failed at each constant stress, and the stepped curve made of their pieces.

    Parameters
    ----------
    model : Model
        Life at each stress.
    profile : Profile
        The steps.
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
    if not segments_of(profile).is_staircase or np.sum(profile.starts < until) > MOST_JOINED:
        raise DataError(
            f"joined curves need a schedule of at most {MOST_JOINED} plain steps. For a ramp, a "
            "trace or a cycle, draw model.reliability(times, profile) with plots.curves."
        )
    ax = new_axes(ax)
    shade_steps(ax, profile)
    time = np.linspace(0, until, 200)
    edges = np.minimum([*profile.starts, until], until)
    exposure = model.exposure(edges, profile)
    for step, colour in zip(range(len(edges) - 1), cycle(COLOURS)):
        at = {name: levels[step] for name, levels in profile.stresses.items()}
        # The ages at which a unit held at this stress has the stepped unit's exposure.
        ages = np.linspace(exposure[step], exposure[step + 1], 60) / model.exposure(1, at)
        failed = 1 - model.reliability(np.append(time, ages), at)
        whole, piece = np.split(failed, [len(time)])
        label = f"held at step {step + 1}'s stress"
        ax.plot(time, whole, color=colour, lw=1.2, ls="--", label=label)
        ax.plot(ages, piece, color=colour, lw=6, alpha=0.25, solid_capstyle="butt")
        ax.plot(ages - ages[0] + edges[step], piece, color=colour, lw=2.6, solid_capstyle="butt")
    ax.plot([], [], color=GREY, lw=2.6, label="stepped")
    return finish(ax, time_label(unit), "share failed", xlim=(0, until), ylim=(0, 1.02))
