"""The history that each row followed: a schedule, the rest of one, or a ramp of its own."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._common.checks import Array, label
from .._common.errors import DataError, cell_error
from .._data.layout import MOST_NODES
from .._data.profile import Profile
from .._data.schedules import schedules_of
from .._data.table_checks import require
from . import remedies
from .roles import Roles
from .schedule import refuse_reserved_names

Followed = Iterator[tuple[str, Profile, Array]]  # each history's name, itself, and its rows
_HEADROOM = 2  # a unit's own ramp goes on to this many times the largest rise in the data
_MOST_RAMPS = 10_000


def followers(roles: Roles) -> Followed:
    if roles.titles("rate"):
        return _own_ramps(roles)
    return _from_entry(roles) if roles.titles("entered") else _as_scheduled(roles)


def own_histories(roles: Roles) -> tuple[dict[str, Profile], Array, str]:
    """Where rows give a time of entry or a rate: the schedules, each row's name, and a note."""
    schedules, names = {}, np.empty(roles.rows, dtype=object)
    for name, history, rows in followers(roles):
        schedules[name], names[rows] = history, name
    if roles.titles("rate"):
        note = f"The rates make {len(schedules):,} ramp(s), drawn on well past the last failure."
    else:
        note = "Each unit met its schedule from its entry on, and its time counts from then."
    return schedules, names, note


def _rows_by(*keys: Array) -> dict:
    return pd.Series(keys[0]).groupby(list(keys)).indices


def _as_scheduled(roles: Roles) -> Followed:
    title = roles.title("profile")
    columns = {"profile": roles.table.columns[title].labels()} if title else {}
    schedules, followed = schedules_of(roles.profile, columns, roles.rows)
    in_order = list(schedules.items())
    for index, rows in _rows_by(followed).items():
        name, schedule = in_order[index]
        yield "" if name is None else label(name), schedule, rows


def _from_entry(roles: Roles) -> Followed:
    title = roles.titles("entered")[0]
    if roles.profile is None:
        raise DataError(
            f'{roles.table.name}: "{title}" is a time on the schedule, but none was given. Give '
            f"it. {remedies.choose_role(title, ignore='if the stresses were constant')}"
        )
    entry = roles.numbers.strict(title, timed=True)
    require(np.isfinite(entry) & (entry >= 0), entry, title, "is {}, but must be 0 or more.")
    if title in roles.numbers.durations and entry.min() > 0:
        problem = "may be a time of day. Give the time since the schedule began, as a number."
        raise cell_error(0, title, problem)
    pieces = 0
    for name, schedule, rows in _as_scheduled(roles):
        entries = _rows_by(entry[rows])
        pieces += len(entries) * len(schedule.starts)
        if pieces > MOST_NODES or len(entries) > _MOST_RAMPS:
            raise DataError(
                f'{roles.table.name}: "{title}" has too many different times for a schedule of '
                f"{len(schedule.starts):,} pieces. Round them, or use fewer readings."
            )
        for time, among in entries.items():
            if time >= (schedule.end or np.inf):
                problem = f"is {time:g}, but the schedule ends at {schedule.end:g}. Correct one."
                raise cell_error(rows[among[0]], title, problem)
            yield f"{name} from {label(time)}".strip(), schedule.starting_at(time), rows[among]


def _own_ramps(roles: Roles) -> Followed:
    stress, title = roles.titles("stress_reached")[0], roles.titles("rate")[0]
    if roles.profile is not None or roles.titles("profile", "entered"):
        raise DataError(
            f'{roles.table.name}: "{title}" gives each unit a ramp, so no schedule applies. Give '
            f"none. {remedies.choose_role(title, ignore='to use the schedule instead')}"
        )
    refuse_reserved_names(roles.table, [stress])
    rate, initial = roles.numbers.strict(title), _initial_levels(roles)
    reached = roles.numbers.strict(stress, timed=True)
    require(np.isfinite(rate) & (rate != 0), rate, title, "is {}, which makes no ramp. Correct it.")
    time = (reached - initial) / rate
    problem = "is {}, which its ramp never passes. Correct it, the rate or the initial stress."
    require(np.isfinite(time) & (time >= 0), reached, stress, problem)
    # A simulated unit may outlast every real one, so the ramps go further than they were seen to.
    rise = _HEADROOM * np.abs(reached - initial).max() or 1.0
    ramps = _rows_by(initial, rate)
    if len(ramps) > _MOST_RAMPS:
        raise DataError(f'{roles.table.name}: "{title}" has too many different rates. Round them.')
    for (first, slope), rows in ramps.items():
        last = first + np.copysign(rise, slope)
        if last <= 0 < reached.min():  # a positive stress stays so, for the sake of its logarithm
            last = reached.min() / 2
        ramp = Profile.through([0, (last - first) / slope], end=None, **{stress: [first, last]})
        yield f"from {label(first)} at {label(slope)}", ramp, rows


def _initial_levels(roles: Roles) -> Array:
    title = roles.title("initial")
    if (title is None) == (roles.ramp_from is None):
        raise DataError(
            f"{roles.table.name}: say, in one way, at which stress the ramps began: for all, with "
            f"{remedies.option('ramp_from')}; or for each, with {remedies.column_for('initial')}."
        )
    return roles.numbers.strict(title) if title else np.full(roles.rows, roles.ramp_from)
