"""A row for each step or inspection that a unit reached, as R and lifelines have it."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._common.checks import Array, label, listing
from .._common.errors import DataError
from .._data import names
from .._data.profile import Profile
from .._data.table_checks import refuse
from . import patterns, remedies
from .layouts import Units, one_row_each
from .roles import Roles
from .schedule import levels_of, refuse_reserved_names

LATE_ENTRY = (
    "Units first watched part-way through (delayed entry, or left truncation) are not covered, "
    "and leaving that out would overstate life. If each unit was new then, subtract the start"
)


def spells(roles: Roles) -> Units:
    """One entry for each unit, from its last row. Stresses that change become its schedule."""
    each = one_row_each(roles)
    last = roles.titles("time")[0]
    stop = roles.numbers.strict(last, timed=True)
    join = _chained if roles.titles("start") else _in_turn
    start, order, continues = join(roles, stop)
    ends = ~np.roll(continues, -1)
    problem = "is a failure, but the unit goes on in another row. Only a first failure is covered."
    refuse(each.columns["failed"][order] & ~ends, last, problem, rows=order)

    rows = order[ends]
    columns = {name: values[rows] for name, values in each.columns.items()}
    notes = [
        *each.notes,
        f"The {roles.rows:,} rows were joined, start to stop, into {len(rows):,}.",
    ]
    units = replace(each, rows=rows, columns=columns, notes=notes)
    changing = _changing(roles, order, continues)
    if not changing:
        return units
    if roles.profile is not None or roles.titles("profile"):
        raise DataError(
            f'{roles.table.name}: "{changing[0]}" changes within a unit, but is no stress of the '
            "schedule. Give no schedule, if it is the stress. "
            + remedies.choose_role(changing[0], ignore="if it is not")
        )
    refuse_reserved_names(roles.table, changing)
    levels = {title: levels_of(roles.table, roles.numbers, title)[order] for title in changing}
    schedules, followed = _schedules(start[order], stop[order], continues, levels)
    notes.append(f"The schedule of {listing(changing)} was taken from those rows.")
    if len(schedules) == 1:
        return replace(units, profile=schedules["1"], absorbed=changing)
    return replace(
        units, columns=columns | {"profile": followed}, profile=schedules, absorbed=changing
    )


def _chained(roles: Roles, stop: Array) -> tuple[Array, Array, Array]:
    """Each row's start, the rows in order of unit and time, and which continue a unit."""
    first, last = roles.titles("start")[0], roles.titles("time")[0]
    start = roles.numbers.strict(first, timed=True)
    unit = roles.groups(roles.titles("id")) if roles.titles("id") else np.cumsum(start == 0)
    order, continues = patterns.in_series(unit, start)
    refuse(stop[order] <= start[order], last, f'is not after "{first}". Correct one.', rows=order)
    joined = start[order] == np.where(continues, np.roll(stop[order], 1), 0)
    problem = (
        f"is neither 0 nor where the unit's last row stopped. {LATE_ENTRY}. "
        + remedies.choose_role(first, covariate="if it is something else")
    )
    refuse(~joined, first, problem, rows=order)
    return start, order, continues


def _in_turn(roles: Roles, stop: Array) -> tuple[Array, Array, Array]:
    """The same with no column of starts: each row begins where the unit's last one stopped."""
    name = roles.titles("id")[0]
    refuse(roles.table.columns[name].blank, name, "is empty. Name the unit in every row.")
    order, continues = patterns.in_series(roles.groups([name]), stop)
    start = np.empty(roles.rows)
    start[order] = np.where(continues, np.roll(stop[order], 1), 0)
    problem = f'stands twice for one "{name}". Give each unit a name of its own.'
    refuse(continues & (stop == start)[order], roles.titles("time")[0], problem, rows=order)
    return start, order, continues


def _changing(roles: Roles, order: Array, continues: Array) -> list[str]:
    """The covariates that change within some unit, apart from a mere count of its rows."""
    within_unit = 1 + patterns.place_in_series(continues)
    changing = []
    for title in roles.titles("covariate", "profile"):
        codes = roles.table.columns[title].codes[order]
        if (codes != np.roll(codes, 1))[continues].any() and not names.is_annotation(title):
            changing.append(title)

    def counts_rows(title: str) -> bool:
        values = roles.numbers.peek(title)[order]
        return any((values == count).all() for count in (within_unit, order, order + 1))

    counters = [title for title in changing if title in roles.free() and counts_rows(title)]
    if roles.profile is None and counters == changing:  # then 1, 2, 3 are the stress itself
        return changing
    roles.guessed |= dict.fromkeys(counters, "ignore")
    return [title for title in changing if title not in counters]


def _schedules(
    start: Array, stop: Array, continues: Array, levels: dict[str, Array]
) -> tuple[dict[str, Profile], Array]:
    """As few schedules as hold every unit's history, and the name of each unit's.

    A unit that failed early has only the beginning of a history, so the longest lives go first.
    """
    changes = ~continues
    for values in levels.values():
        changes = changes | (values != np.roll(values, 1))
    steps = np.flatnonzero(changes)
    histories = np.split(steps, np.flatnonzero(~continues[steps])[1:])
    lives = stop[~np.roll(continues, -1)]
    keys = list(zip(start.tolist(), *(values.tolist() for values in levels.values()), strict=True))

    schedules: dict[str, Profile] = {}
    followed = np.empty(len(histories), dtype=object)
    paths: dict[Any, int] = {}  # a number for each beginning of a history
    holds: dict[int, tuple[float, str]] = {}  # by path, the schedule that stays longest on it
    for unit in np.argsort(-lives, kind="stable"):
        rows, path = histories[unit], [-1]
        for row in rows:
            path.append(paths.setdefault((path[-1], keys[row]), len(paths)))
        until, name = holds.get(path[-1], (0.0, ""))
        if until < lives[unit]:
            name = label(len(schedules) + 1)
            stresses = {title: values[rows] for title, values in levels.items()}
            schedules[name] = Profile(start[rows[1:]], end=None, **stresses)
            for step, leaves in zip(path[1:], [*start[rows[1:]], np.inf], strict=True):
                holds[step] = max(holds.get(step, (0.0, "")), (leaves, name))
        followed[unit] = name
    return schedules, followed
