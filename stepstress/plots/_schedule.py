"""Plots of a schedule, with the failures on it or with the CDF that it gives."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common import Array, DataError, listing, number
from .._data import (
    LifeData,
    Profile,
    Segments,
    agreed_unit,
    conditions_of,
    conditions_words,
    is_numeric,
    is_staircase,
    observations_of,
    quantity,
    require_data,
    segments_of,
    stress_at_failure,
    time_unit_of,
)
from .._models import Model
from ._frame import about, finish, new_axes
from ._labels import label
from ._scales import FRACTION_FAILING, Ruler, time_ruler
from ._shading import leading_stress, shade_steps
from ._style import (
    BLUE,
    COLOURS,
    FAILURE,
    GREY,
    MOST_POINTS,
    SURVIVOR,
    thinned,
)

# A schedule with no end is drawn up to this multiple of its last observed time or change time.
PAST_LAST_UNIT = 1.03
PAST_LAST_CHANGE = 1.4

OPEN_CYCLES = 3  # the number of cycles drawn if there is no end and no data
MOST_CYCLES = 60  # more than this are drawn as a band
MOST_JOINED = 20  # steps, each of which has a curve
NAMED_AT = (0.5, 0.65, 0.85)  # the heights at which those curves are labelled
MOST_SCHEDULES = 40  # with more schedules, an evenly spaced selection is drawn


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
    if isinstance(source, Profile):
        data = None
        profiles = {None: source}
        unit_of_source = time_unit_of(source)
    else:
        require_data(source)
        data = source
        profiles = conditions_of(data).schedules
        unit_of_source = data.time_unit
    names = list(profiles)
    histories = [segments_of(one) for one in profiles.values()]
    stress = _stress_to_draw(histories, stress)
    until = None if until is None else number("until", until, 0)
    last_unit = np.zeros(1) if data is None else _last_unit_times(data)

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
    title = "Stress schedule" if data is None else about(data, "Schedule and failures")
    heading = stress if data is None else conditions_of(data).heading(stress)
    x = time_ruler(agreed_unit(unit, unit_of_source), (0, until))
    return finish(ax, title, x, Ruler(quantity(heading).label))


def _last_unit_times(data: LifeData) -> Array:
    """For each schedule, the time at which its last unit failed or was censored."""
    observed = observations_of(data)
    conditions = conditions_of(data)
    last = np.zeros(len(conditions.schedules))
    times = np.where(observed.count > 0, observed.midpoint, 0)
    np.maximum.at(last, conditions.schedule_index, times)
    return last


def _stress_to_draw(histories: list[Segments], stress: str | None) -> str:
    stresses = histories[0].first
    if not stresses:
        raise DataError("there is no schedule to draw: these units were tested at constant stress.")
    if stress is not None and stress not in stresses:
        raise DataError(f'the schedule has no "{stress}". Choose among {listing(stresses)}.')
    return stress or leading_stress(histories)


def _last_time(history: Segments, until: float | None, last_unit: float) -> float:
    """Return the last time to draw. All steps are shown, but a ramp stops after its last unit."""
    end = history.end
    last_change = history.starts[-1]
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
        end = max(end, history.starts[-1])  # otherwise the line would run backwards
        ax.plot([*history.starts, end], [*levels, levels[-1]], drawstyle="steps-post", **look)
        return
    levels = history.levels(stress)
    if history.period and end > MOST_CYCLES * history.period:
        low, high = levels.min(), levels.max()
        name = look["label"] or f"{end / history.period:,.0f} cycles, too close to draw"
        band = {"fc": (look["color"], 0.25), "ec": look["color"], "label": name}
        ax.fill([0, end, end, 0], [low, low, high, high], **band)
        return
    times, levels = _corners(history, stress, end)
    crowded = len(times) > MOST_POINTS // 10
    ax.plot(times, levels, **(look | {"lw": 0.8} if crowded else look))


def _corners(history: Segments, stress: str, end: float) -> tuple[Array, Array]:
    """The points to join, from time 0 to `end`."""
    times, corners = history.points()
    in_view = times <= end
    times, levels = _peaks(times[in_view], corners[stress][in_view])
    if history.period:
        cycles = np.arange(np.ceil(end / history.period))
        times = np.add.outer(cycles * history.period, times).ravel()
        levels = np.tile(levels, len(cycles))
    before = times < end
    at_end = history.level_at(stress, np.array([end]))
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
    observed = observations_of(data)
    time = observed.midpoint
    for kind, look in ((observed.failed, FAILURE), (~observed.failed, SURVIVOR)):
        rows = np.flatnonzero(kind & (observed.count > 0) & (time <= until))
        if rows.size:
            rows = thinned(rows[np.argsort(time[rows])])
            ax.plot(time[rows], stress_at_failure(data, stress, rows), ls="", **look)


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
    if not is_staircase(profile) or np.sum(profile.starts < until) > MOST_JOINED:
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
