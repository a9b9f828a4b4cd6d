"""The stress history of each row, and the columns that give its stress or its step."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...._common import Array, DataError, cell_error, label, listing
from ...._data import (
    MOST_NODES,
    Profile,
    is_staircase,
    names,
    quantity,
    refuse,
    require,
    resolution_of,
    schedules_of,
    segments_of,
)
from .. import patterns, remedies
from .roles import Roles

Histories = Iterator[tuple[str, Profile, Array]]  # the name, the schedule and the rows of each
_HEADROOM = 2  # a unit's own ramp is extended to this multiple of the largest rise in the data
_MOST_RAMPS = 10_000
IN_STEP = {"time_in_step": "for a time measured from the start of the step"}
_MOST_LEVELS = 20  # with more levels than this, any measurement could match them by accident
_ENOUGH_VALUES = 4  # this many distinct values are unlikely to match a stress by accident
_ENOUGH_ROWS = 8  # and so are this many rows, for steps
_MISTAKES = 0.1  # the fraction of the rows of a recorded stress that may be mistyped
_TIMES_CHECKED = 9  # at which a ramp is evaluated, within a row's rounding error


def histories_of(roles: Roles) -> Histories:
    """Each distinct stress history, with its name and the rows that follow it."""
    if roles.titles("rate") and roles.titles("stress_reached"):
        return _own_ramps(roles)
    return _from_entry(roles) if roles.titles("entered") else _as_scheduled(roles)


def _as_scheduled(roles: Roles) -> Histories:
    """The schedules that the user gave."""
    title = roles.title("profile")
    columns = {"profile": roles.table.columns[title].labels()} if title else {}
    schedules, schedule_index = schedules_of(roles.profile, columns, roles.rows)
    in_order = list(schedules.items())
    for index, rows in _rows_by(schedule_index).items():
        name, schedule = in_order[index]
        yield "" if name is None else label(name), schedule, rows


def _from_entry(roles: Roles) -> Histories:
    """The remainder of each schedule, from each time at which units entered the test."""
    title = roles.titles("entered")[0]
    if roles.profile is None:
        raise DataError(
            f'{roles.table.name}: "{title}" is an entry time on the schedule, but no schedule was '
            "given. Give the schedule. "
            f"{remedies.choose_role(title, ignore='if the stresses were constant')}"
        )
    entry = roles.numbers.strict(title, timed=True)
    require(np.isfinite(entry) & (entry >= 0), entry, title, "is {}, but must be 0 or more.")
    if title in roles.numbers.durations and entry.min() > 0:
        raise cell_error(
            0, title, "may be a time of day. Give the time since the schedule began, as a number."
        )
    segments = 0
    for name, schedule, rows in _as_scheduled(roles):
        entries = _rows_by(entry[rows])
        segments += len(entries) * len(schedule.starts)
        if segments > MOST_NODES or len(entries) > _MOST_RAMPS:
            raise DataError(
                f'{roles.table.name}: "{title}" has too many different times for a schedule of '
                f"{len(schedule.starts):,} segments. Round the times, or use fewer readings."
            )
        for time, among in entries.items():
            if time >= (schedule.end or np.inf):
                raise cell_error(
                    rows[among[0]],
                    title,
                    f"is {time:g}, but must be before the schedule ends at {schedule.end:g}.",
                )
            yield f"{name} from {label(time)}".strip(), schedule.starting_at(time), rows[among]


def _own_ramps(roles: Roles) -> Histories:
    """A ramp for each combination of initial stress and rate."""
    stress = roles.titles("stress_reached")[0]
    title = roles.titles("rate")[0]
    if roles.profile is not None or roles.titles("profile", "entered"):
        raise DataError(
            f'{roles.table.name}: "{title}" gives each unit its own ramp, so a schedule cannot '
            "also be used. Omit the schedule. "
            f"{remedies.choose_role(title, ignore='to use the schedule instead')}"
        )
    roles.table.refuse_reserved_names([stress])
    rate = roles.numbers.strict(title)
    initial = _initial_levels(roles)
    reached = roles.numbers.strict(stress, timed=True)
    require(np.isfinite(rate) & (rate != 0), rate, title, "is {}, but must be finite and not 0.")
    time = (reached - initial) / rate
    require(
        np.isfinite(time) & (time >= 0),
        reached,
        stress,
        "is {}, which its ramp never reaches. Correct it, the rate or the initial stress.",
    )
    # A simulated unit may outlive every real unit, so the ramps extend beyond the observed range.
    largest_rise = np.abs(reached - initial).max()
    rise = _HEADROOM * largest_rise if largest_rise else 1.0
    ramps = _rows_by(initial, rate)
    if len(ramps) > _MOST_RAMPS:
        raise DataError(f'{roles.table.name}: "{title}" has too many different rates. Round them.')
    for (first, slope), rows in ramps.items():
        last = first + np.copysign(rise, slope)
        if last <= 0 < reached.min():  # keep a positive stress positive, so that it has a log
            last = reached.min() / 2
        duration = (last - first) / slope
        ramp = Profile.through([0, duration], end=None, **{stress: [first, last]})
        yield f"from {label(first)} at {label(slope)}", ramp, rows


def _initial_levels(roles: Roles) -> Array:
    title = roles.title("initial")
    if (title is None) == (roles.ramp_from is None):
        raise DataError(
            f"{roles.table.name}: give the initial stress of the ramps in exactly one way. Use "
            f"{remedies.option('ramp_from')} for a common value, or "
            f"{remedies.column_for('initial')} for a value in each row."
        )
    return roles.numbers.strict(title) if title else np.full(roles.rows, roles.ramp_from)


def _rows_by(*keys: Array) -> dict:
    """The rows that have each distinct combination of the keys."""
    return pd.Series(keys[0]).groupby(list(keys)).indices


def named_by(roles: Roles, title: str) -> str | None:
    """The stress that has this column's name."""
    if title in roles.stresses:
        return title
    wanted = names.plain(title)
    alike = [name for name in roles.stresses if wanted and names.plain(name) == wanted]
    return alike[0] if len(alike) == 1 else None


def held_by(roles: Roles, title: str) -> str | None:
    """The scheduled stress that a column contains, identified by its name or else its values."""
    if named := named_by(roles, title):
        return named
    column = roles.table.columns[title]
    if column.size == 1 or not roles.stresses or not column.is_numeric:
        return None
    for name in roles.stresses:
        has_levels = name not in roles.ramped and _has_levels(roles, title, name)
        if has_levels or _follows_schedule(roles, title, name):
            return name
    return None


def _has_levels(roles: Roles, title: str, name: str) -> bool:
    """Whether a column contains this stress's levels. Levels 1, 2, 3 are excluded, as ambiguous."""
    scheduled = [schedule.stresses[name] for schedule in roles.schedules.values()]
    levels = pd.unique(np.concatenate(scheduled))
    too_many_levels = max(roles.table.columns[title].size, len(levels)) > _MOST_LEVELS
    if levels.dtype.kind != "f" or too_many_levels:
        return False
    values = pd.Series(roles.numbers.peek(title)).dropna().unique()
    numbering = patterns.is_whole(levels) and levels.min() <= 1 and patterns.has_no_gaps(levels)
    return len(values) > 1 and bool(np.isin(values, levels).all()) and not numbering


def _follows_schedule(roles: Roles, title: str, name: str) -> bool:
    """Whether a column equals the scheduled stress at each unit's time, but for a few mistakes."""
    values = roles.numbers.peek(title)
    time = roles.peek("upper" if roles.titles("upper") else "time")
    known = np.isfinite(values) & np.isfinite(time)
    distinct = len(np.unique(values[known]))
    is_ramped = name in roles.ramped
    enough_values = distinct >= _ENOUGH_VALUES
    enough_rows_in_steps = not is_ramped and distinct >= 2 and known.sum() >= _ENOUGH_ROWS
    if not (enough_values or enough_rows_in_steps):
        return False
    if is_ramped and roles.titles("lower", "start"):
        return False
    try:
        wrong, _ = _compare_with_schedule(roles, title, name)
    except DataError:  # the roles are not all known yet
        return False
    mistakes_allowed = _MISTAKES * known.sum() if enough_values else 0
    return wrong.sum() <= mistakes_allowed


def numbers_steps(roles: Roles, title: str) -> bool:
    """Whether a column is the number of the step at each unit's time."""
    column = roles.table.columns[title]
    time = roles.peek("time")
    staircases = all(map(is_staircase, roles.schedules.values()))
    if not (roles.stresses and staircases) or column.size == 1 or roles.rows < _ENOUGH_ROWS:
        return False
    if roles.titles("id", "start", "failures", "entered") or not column.is_numeric:
        return False
    try:
        starts, lengths = step_of_each_row(roles, title, "step")
    except DataError:
        return False
    return bool(((starts <= time) & (time <= starts + lengths)).all())


def stress_of(roles: Roles, title: str) -> str:
    """The scheduled stress that a column with the role "stress" repeats."""
    name = held_by(roles, title)
    if name is None and len(roles.stresses) != 1:
        raise DataError(
            f'"{title}" has the role "stress", but does not match a stress in the schedule, which '
            f"has {listing(roles.stresses)}. Give the column the name of its stress. "
            f"{remedies.choose_role(title, covariate='for a constant stress')}"
        )
    return name or roles.stresses[0]


def units_from_columns(roles: Roles) -> dict[str, str]:
    """For a scheduled stress with no unit in its name, the unit of a column that repeats it."""
    units = {}
    for title in roles.titles("stress"):
        name = stress_of(roles, title)
        unit = quantity(roles.table.heading(title)).unit
        if unit and not quantity(name).unit:
            units[name] = unit
    return units


def refuse_contradictions(roles: Roles, title: str, name: str) -> None:
    """Check that each row's recorded stress equals the scheduled level of `name` at its time."""
    wrong, scheduled = _compare_with_schedule(roles, title, name)
    if not wrong.any():
        return
    row = int(wrong.argmax())
    level = f"{scheduled[row]:.6g}" if name in roles.ramped else label(scheduled[row])
    raise cell_error(
        row,
        title,
        f"is {roles.table.columns[title].text(row)}, but the schedule has {level} at that time. "
        "Correct the data or the schedule, or set the roles of the columns. "
        + remedies.choose_role(
            *roles.titles("time"),
            title,
            **IN_STEP,
            time="for a time measured from the start of the test",
            stress="for the schedule's stress",
            ignore="to leave a column out",
        ),
    )


def _compare_with_schedule(roles: Roles, title: str, name: str) -> tuple[Array, Array]:
    """The rows in which a column differs from the stress `name`, and that stress in each row."""
    column = roles.table.columns[title]
    is_text = not column.is_numeric
    values = column.labels() if is_text else roles.numbers.lenient(title)
    time = roles.peek("upper" if roles.titles("upper") else "time")
    lower = roles.peek("lower")
    early, late = np.fmin(lower, time), np.fmax(lower, time)
    on_a_ramp = name in roles.ramped and not is_text
    if on_a_ramp:  # both the time and the stress may be rounded
        time_error = resolution_of(late)
        earliest = np.fmin(early, roles.peek("start")) - time_error
        possible_times = np.linspace(np.maximum(earliest, 0), late + time_error, _TIMES_CHECKED)
        tolerance = resolution_of(values) + 1e-6 * np.abs(values)
    wrong = np.zeros(roles.rows, bool)
    scheduled = np.empty(roles.rows, object)
    for _, history, rows in histories_of(roles):
        segments = segments_of(history)
        if is_text and column.size == 1 and segments.first[name].dtype.kind == "f":
            continue  # the schedule's own name, as ALTA writes it
        rows = rows[pd.notna(values[rows]) & np.isfinite(late[rows])]
        recorded = values[rows]
        late_level = segments.level_at(name, late[rows])
        scheduled[rows] = late_level
        if on_a_ramp:
            possible_levels = segments.level_at(name, possible_times[:, rows])
            nearest = recorded.clip(possible_levels.min(axis=0), possible_levels.max(axis=0))
            wrong[rows] = np.abs(recorded - nearest) > tolerance[rows]
        else:
            early_level = segments.level_at(name, early[rows])
            wrong[rows] = (recorded != late_level) & (recorded != early_level)
    return wrong, scheduled


def counted_within_steps(roles: Roles, title: str) -> bool:
    """Whether the times seem to be measured from the start of the steps numbered in this column."""
    try:
        starts, lengths = step_of_each_row(roles, title, "step")
    except DataError:
        return False
    time = roles.peek("time")
    after_first_step = starts > 0
    too_early = time[after_first_step] <= starts[after_first_step]
    return bool((time <= lengths).all() and after_first_step.any() and too_early.mean() > 0.5)


def step_of_each_row(roles: Roles, title: str, role: str) -> tuple[Array, Array]:
    """The start and the length of each row's step, identified by its stress or its number."""
    values = roles.numbers.strict(title)
    starts, lengths = np.empty(roles.rows), np.empty(roles.rows)
    for _, history, rows in histories_of(roles):
        if history.period or (role == "stress" and not is_staircase(history)):
            raise DataError(
                f'{roles.table.name}: "{title}" does not identify a single step, because the '
                "schedule has a ramp or a cycle. Give the time since the test began."
            )
        if role == "step":
            identifiers = pd.Series(np.arange(1.0, len(history.starts) + 1))
        else:
            identifiers = pd.Series(history.stresses[stress_of(roles, title)])
        unique = identifiers.drop_duplicates(keep=False)
        found = pd.Index(unique).get_indexer(values[rows])
        refuse(
            found < 0,
            title,
            "is {}, which does not identify a single step of the schedule. Correct it, or give the "
            "time since the test began.",
            values[rows],
            rows=rows,
        )
        step = unique.index.to_numpy()[found]
        starts[rows] = history.starts[step]
        step_lengths = np.diff(history.starts, append=history.end or np.inf)
        lengths[rows] = step_lengths[step]
    return starts, lengths


def times_of_reaching(roles: Roles, title: str, levels: Array, failed: Array) -> Array:
    """The time at which each row's schedule reaches its stress level. It must be unique."""
    name = ramp_of(roles, title)
    time = np.empty(roles.rows)
    for _, history, rows in histories_of(roles):
        wanted = levels[rows]
        times, corners = segments_of(history).points()
        first = _first_passing(times, corners[name], wanted)
        last = _first_passing(times[::-1], corners[name][::-1], wanted)
        refuse(
            np.isnan(first),
            title,
            "is {}, which no ramp in the schedule reaches. Correct it, or give the time.",
            wanted,
            rows=rows,
        )
        # A survivor at the final level is right-censored at the time when the ramp reached it.
        held = (wanted == corners[name][-1]) & failed[rows] & (history.end is None)
        once = np.isclose(first, last, rtol=1e-9, atol=0) & ~held & (history.period is None)
        refuse(
            ~once,
            title,
            "is {}, which the schedule holds or passes more than once. Give the time instead.",
            wanted,
            rows=rows,
        )
        time[rows] = first
    return time


def _first_passing(times: Array, corners: Array, wanted: Array) -> Array:
    """When the piecewise linear stress first reaches each level; NaN if never, or in a jump."""
    rising = np.searchsorted(np.maximum.accumulate(corners), wanted)
    falling = np.searchsorted(np.maximum.accumulate(-corners), -wanted)
    after = np.maximum(rising, falling)
    never = after == len(corners)
    after = np.minimum(after, len(corners) - 1)
    before = np.maximum(after - 1, 0)
    fraction = (wanted - corners[before]) / (corners[after] - corners[before])
    on_the_way = times[before] + fraction * (times[after] - times[before])
    on_the_way[never | (times[before] == times[after])] = np.nan
    return np.where(wanted == corners[after], times[after], on_the_way)


def ramp_of(roles: Roles, title: str) -> str:
    """The ramped stress that a column records."""
    if roles.titles("rate"):
        return title
    name = named_by(roles, title)
    ramped = roles.ramped
    if name is None and len(ramped) == 1:
        return ramped[0]
    if name is not None and name in ramped:
        return name
    raise DataError(
        f'{roles.table.name}: "{title}" determines the time only on a ramp, and the ramped '
        f"stresses are {listing(ramped)}. Give the column the name of its stress, give a schedule "
        f"that has a ramp, or name the column of ramp rates with {remedies.column_for('rate')}. "
        + remedies.choose_value("between", {"line": "if the schedule lists the points of a ramp"})
    )
