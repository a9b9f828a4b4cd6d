"""The start-stop layout, in which a unit has a row for each step or inspection."""

from typing import Any

import numpy as np

from ...._common import Array, DataError, label, listing
from ...._data import Profile, refuse
from .. import patterns, remedies
from .layouts import Units, one_row_each
from .roles import Roles

LATE_ENTRY = (
    "Units that were first observed after some time on test (delayed entry, or left truncation) "
    "are not supported, and ignoring the delay would overestimate life. If each unit was new at "
    "entry, subtract its entry time from its times"
)


def several_rows_each(roles: Roles) -> Units:
    """Several rows for each unit. The last gives its time; changing stresses give its schedule."""
    units = one_row_each(roles)
    last = roles.titles("time")[0]
    stop = roles.numbers.strict(last, timed=True)
    if roles.titles("start"):
        order, continues = _order_by_start(roles, stop)
    else:
        order, continues = _order_by_id(roles, stop)
    ends = ~np.roll(continues, -1)
    refuse(
        units.columns["failed"][order] & ~ends,
        last,
        "is a failure, but the unit has a later row. Only first failures are supported.",
        rows=order,
    )

    units.rows = order[ends]
    units.columns = {name: values[units.rows] for name, values in units.columns.items()}
    units.notes.append(f"The {roles.rows:,} rows were combined into {ends.sum():,} unit(s).")
    changing = _changing_covariates(roles, order, continues)
    units.absorbed = changing
    if not changing:
        return units
    if roles.profile is not None or roles.titles("profile"):
        raise DataError(
            f'{roles.table.name}: "{changing[0]}" changes within a unit, but is not a stress in '
            "the schedule. If it is the stress, omit the schedule. "
            + remedies.choose_role(changing[0], ignore="if it is not")
        )
    roles.table.refuse_reserved_names(changing)
    levels = {title: roles.numbers.levels(title)[order] for title in changing}
    schedules, schedule_names = _schedules(stop[order], continues, levels)
    units.notes.append(f"The schedule of {listing(changing)} was taken from those rows.")
    if len(schedules) == 1:
        units.profile = schedules["1"]
    else:
        units.profile = schedules
        units.columns["profile"] = schedule_names
    return units


def _order_by_start(roles: Roles, stop: Array) -> tuple[Array, Array]:
    """The row order by unit and time, and whether each row continues the previous row's unit."""
    first = roles.titles("start")[0]
    last = roles.titles("time")[0]
    start = roles.numbers.strict(first, timed=True)
    unit = roles.groups(roles.titles("id")) if roles.titles("id") else np.cumsum(start == 0)
    order, continues = patterns.in_series(unit, start)
    refuse(stop[order] <= start[order], last, f'must be later than "{first}".', rows=order)
    previous_stop = np.where(continues, np.roll(stop[order], 1), 0)
    refuse(
        start[order] != previous_stop,
        first,
        f"is neither 0 nor the end of the unit's previous row. {LATE_ENTRY}. "
        + remedies.choose_role(first, covariate="if it is something else"),
        rows=order,
    )
    return order, continues


def _order_by_id(roles: Roles, stop: Array) -> tuple[Array, Array]:
    """Like `_order_by_start`, with no start column: a row begins where the previous one ends."""
    name = roles.titles("id")[0]
    refuse(roles.table.columns[name].blank, name, "is empty. Name the unit in every row.")
    order, continues = patterns.in_series(roles.groups([name]), stop)
    repeated = continues & (stop[order] == np.roll(stop[order], 1))
    refuse(
        repeated,
        roles.titles("time")[0],
        f'appears twice for one "{name}". Give each unit a unique name.',
        rows=order,
    )
    return order, continues


def _changing_covariates(roles: Roles, order: Array, continues: Array) -> list[str]:
    """The covariates that change within a unit, except those that only number the rows."""
    within_unit = 1 + patterns.place_in_series(continues)

    def changes_within_a_unit(title: str) -> bool:
        codes = roles.table.columns[title].codes[order]
        return bool(np.diff(codes)[continues[1:]].any())

    def counts_rows(title: str) -> bool:
        values = roles.numbers.peek(title)[order]
        return any((values == count).all() for count in (within_unit, order, order + 1))

    changing = [
        title
        for title in roles.titles("covariate", "profile")
        if changes_within_a_unit(title) and not roles.is_annotation(title)
    ]
    counters = [title for title in changing if title in roles.free() and counts_rows(title)]
    if roles.profile is None and counters == changing:  # then 1, 2, 3 are the stress levels
        return changing
    roles.guessed |= dict.fromkeys(counters, "ignore")
    return [title for title in changing if title not in counters]


def _schedules(
    stop: Array, continues: Array, levels: dict[str, Array]
) -> tuple[dict[str, Profile], Array]:
    """The fewest schedules that cover every unit's stress history, and each unit's schedule name.

    A unit that failed early has only the start of a history, so the longest lives are taken first.
    """
    start = np.where(continues, np.roll(stop, 1), 0)
    changes = np.any([values != np.roll(values, 1) for values in levels.values()], axis=0)
    step_rows = np.flatnonzero(changes | ~continues)  # the rows at which a step begins
    first_steps = np.flatnonzero(~continues[step_rows])
    histories = np.split(step_rows, first_steps[1:])  # the step rows of each unit
    lives = stop[~np.roll(continues, -1)]
    level_lists = [values.tolist() for values in levels.values()]
    steps = list(zip(start.tolist(), *level_lists, strict=True))  # each row's start and levels

    schedules: dict[str, Profile] = {}
    schedule_names = np.empty(len(histories), dtype=object)
    # Each initial sequence of steps (a prefix) has a number, keyed by the number of the prefix
    # before its last step, and by that step.
    prefix_numbers: dict[Any, int] = {}
    # By prefix, the latest time up to which a schedule stays in its last step, and that schedule.
    covered: dict[int, tuple[float, str]] = {}
    not_covered = (0.0, "")
    for unit in np.argsort(-lives, kind="stable"):
        rows = histories[unit]
        prefixes = []
        prefix = -1  # no steps
        for row in rows:
            prefix = prefix_numbers.setdefault((prefix, steps[row]), len(prefix_numbers))
            prefixes.append(prefix)
        until, name = covered.get(prefix, not_covered)
        if until < lives[unit]:
            name = label(len(schedules) + 1)
            change_times = start[rows[1:]]
            own_levels = {title: values[rows] for title, values in levels.items()}
            schedules[name] = Profile(change_times, end=None, **own_levels)
            for prefix, step_end in zip(prefixes, [*change_times, np.inf], strict=True):
                covered[prefix] = max(covered.get(prefix, not_covered), (step_end, name))
        schedule_names[unit] = name
    return schedules, schedule_names
