"""Raise an error if the roles are incomplete or contradict the data. This precedes `layouts`."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...._common import DataError, cell_error, listing, warn
from ...._data import TIME_UNITS, names
from ...options import ROLES
from .. import patterns, remedies
from ..tables import Column, is_number
from . import blocks, counts, layouts, stresses
from .roles import SEARCHED_COLUMNS, STATUS_ROLES, TIME_ROLES, Roles
from .status import FLAGS, codes_in, sense_of

_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|sum|summe|gesamt|mean|mittelwert|average|avg|median|mt[tb]f"
    r"|(std?|standard) ?dev\w*)( (life|lifetime|time|value|time to failure))?"
)
_SURVIVOR_TIMES = re.compile(r"(right )?(censor|suspen|surviv|run ?out)\w*( times?)?")
_CLOSING_ROWS = 5  # the number of final rows that are searched for a summary
_REPEATABLE = ("covariate", "cause", "ignore", "stress", "group_time", *STATUS_ROLES)
_SIDE_BY_SIDE = {
    "time": "for the failure times",
    "survivor_time": "for a separate column of right-censoring times",
    "group_time": "for each of several groups whose times are side by side",
}
_OF_A_UNIT = ("count", "step", *STATUS_ROLES)


class RowLayout(NamedTuple):
    units: Callable[[Roles], layouts.Units]
    needs: tuple[str, ...] = ()  # the other roles that the layout requires
    allows: tuple[str, ...] = ()  # the optional roles


# Keyed by the role that defines the layout. The first of these roles that a table has is used.
LAYOUTS = {
    "group_time": RowLayout(layouts.groups_beside),
    "survivor_time": RowLayout(layouts.survivors_beside, ("time",)),
    "batch": RowLayout(layouts.batches, ("time", "failures"), ("stress",)),
    "removed": RowLayout(layouts.inspections, ("time", "failures"), ("stress",)),
    "failures": RowLayout(layouts.inspections, ("time",), ("on_test", "stress")),
    "start": RowLayout(layouts.spells, ("time",), ("id", "stress", *_OF_A_UNIT)),
    "time_in_step": RowLayout(layouts.one_row_each, (), ("stress", *_OF_A_UNIT)),
    "stress_reached": RowLayout(
        layouts.one_row_each, (), ("rate", "initial", "entered", *_OF_A_UNIT)
    ),
    "upper": RowLayout(layouts.intervals, ("lower",), ("entered", "stress", *_OF_A_UNIT)),
    "id": RowLayout(layouts.spells, ("time",), ("stress", *_OF_A_UNIT)),
    "time": RowLayout(layouts.one_row_each, (), ("id", "lower", "entered", "stress", *_OF_A_UNIT)),
}


def check_roles(roles: Roles) -> None:
    _refuse_reversed_status(roles)
    _refuse_summary_labels(roles)
    _refuse_summary_values(roles)
    blocks.refuse_blocks(roles)
    _refuse_unclear_time(roles)
    blocks.refuse_counts_by_cause(roles)
    _refuse_groups_side_by_side(roles)
    _refuse_clashes(roles)
    _refuse_unnamed_intervals(roles)
    _refuse_unclear_history(roles)
    for title in roles.not_given(*STATUS_ROLES, "covariate"):
        counts.refuse_survivor_counts(roles, title)
    if not roles.titles("failures"):
        # A count of failures comes first, because it changes what a count of units means.
        of_failures = [title for title in roles.free() if names.plain(title) in names.FAILURES]
        for title in of_failures + ([] if roles.titles("count") else roles.free()):
            counts.refuse_unclear_title(roles, title)
    if (count := roles.title("count")) in roles.table.merged:
        raise DataError(
            f'{roles.table.name}: a merged cell in "{count}" could be the count for each of its '
            "rows, or their total. Unmerge it, and give each row its own count."
        )
    if not roles.titles("time_in_step"):
        for title in roles.titles("stress"):
            stresses.refuse_contradictions(roles, title, stresses.stress_of(roles, title))


def layout_of(roles: Roles) -> str:
    """The role that determines how rows are converted to units."""
    names_once = all(roles.table.columns[title].size == roles.rows for title in roles.titles("id"))
    present = [role for role in LAYOUTS if roles.titles(role)]
    return next(role for role in present if role != "id" or not names_once)


def _refuse_reversed_status(roles: Roles) -> None:
    """failed="censored" is nearly always a mistake. A role given in `roles` is not checked."""
    for role in () if roles.all_failed else roles.by_argument.keys() & {"failed", "censored"}:
        title = roles.table.find(roles.by_argument[role], role)
        opposite = sense_of(title) is (role != "failed") and names.plain(title) not in names.STATUS
        if opposite and codes_in(roles.table.columns[title]) & FLAGS.keys():
            raise DataError(
                f'{roles.table.name}: "{title}" was given as the column in which 1 means {role}, '
                f"but its name says the opposite. {remedies.choose_status(title)}"
            )


def _refuse_summary_labels(roles: Roles) -> None:
    """A final row that is labelled as a total or a mean must not be read as a unit."""
    for title, column in _describing(roles).items():
        for row in range(1, roles.rows)[-_CLOSING_ROWS:]:
            text = column.text(row) if column.is_unique(row) else ""
            if _SUMMARY.fullmatch(names.plain(text)):
                raise cell_error(
                    row,
                    title,
                    f'is "{text}", so the row looks like a summary. Delete or relabel it.',
                )


def _refuse_summary_values(roles: Roles) -> None:
    """An unlabelled last row that is the sum or the mean of the others is probably not a unit."""
    last = roles.rows - 1
    for title in roles.titles("time", "count", "failures") if last > 1 else ():
        values, is_time = roles.numbers.peek(title), roles.of(title) == "time"
        above = {"sum": values[:-1].sum(), "mean": values[:-1].mean()}
        what = next((k for k in above if np.isclose(values[-1], above[k], rtol=1e-4, atol=0)), None)
        if what is None:
            continue
        # This could be a coincidence, so it is an error only if the row is unusual in another way.
        if any(is_time or roles.of(other) == "time" for other in _odd_in_last_row(roles)):
            raise cell_error(
                last,
                title,
                f"is the {what} of the values above it, so the row looks like a summary. Delete "
                "the row, or fill in its other cells.",
            )
        if is_time and last > 3 and np.ptp(values) > 0:
            warn(
                f"{roles.table.name}, row {roles.table.lines[-1]}: this time is the {what} of the "
                "others. If it is a summary, delete the row."
            )


def _odd_in_last_row(roles: Roles) -> Iterator[str]:
    """The columns whose last cell is the only empty one, or the only word among numbers."""
    last = roles.rows - 1
    for place, (title, column) in enumerate(_describing(roles).items()):
        text, may_be_open = column.text(last), roles.of(title) in ("lower", "upper")
        # With three rows, check only the first column for a word: 1, 2, 3 is a sum by coincidence.
        is_word = not is_number(text) and column.is_numeric and (not place or last > 2)
        if column.is_unique(last) and (is_word or not text) and not may_be_open:
            yield title


def _describing(roles: Roles) -> dict[str, Column]:
    """The columns that describe a unit: all except remarks and ignored columns."""
    return {
        title: column
        for title, column in roles.table.columns.items()
        if roles.of(title) != "ignore" and not roles.is_annotation(title)
    }


def _refuse_unclear_time(roles: Roles) -> None:
    table, times = roles.table, roles.titles("time")
    in_place_of_time = roles.titles(*set(TIME_ROLES) - {"time", "lower", "survivor_time"})
    if len(times) == 1 or (in_place_of_time and not times):
        return
    cause = f"none of the columns {listing(table.columns)} is clearly the time"
    if times:
        cause = f"the columns {listing(times)} could each be the time"
    other_layouts = remedies.choose_role(
        *(times or list(table.columns))[:SEARCHED_COLUMNS],
        lower="for the start of an interval that contains the failure",
        upper="for its end",
        **_SIDE_BY_SIDE,
        stress_reached="for the stress reached on a ramp",
    )
    header = remedies.choose_value("header", {True: "if the first row is the header"})
    raise DataError(
        f"{table.name}: {cause}. If one of them has the time of every unit, name it with "
        f"{remedies.column_for('time')}. If the columns list different units, or the ends of "
        f"intervals, give a role to each column that contains times. {other_layouts} "
        f"{remedies.RESHAPING if table.has_header else header}"
    )


def _refuse_groups_side_by_side(roles: Roles) -> None:
    """Next to "Time lot A", the column "Lot B" must not be read as a covariate."""

    def stem(title: str) -> list[str]:
        words = names.plain(title).split()
        return [word for word in words if word not in names.TIME | TIME_UNITS][:-1]

    time = roles.title("time")
    if time is None or roles.titles("survivor_time", "failures", "start"):
        return
    gaps = roles.table.columns[time].blank
    beside = [
        title
        for title in roles.free()
        if time not in roles.given and stem(title) == stem(time) != []
    ]
    for title in roles.titles("covariate", *STATUS_ROLES)[:SEARCHED_COLUMNS]:
        has_status = roles.status_is_settled or roles.titles(*STATUS_ROLES) not in ([], [title])
        if has_status or title in roles.given:
            continue
        other = roles.numbers.peek(title)
        listed = other[np.isfinite(other)]
        like_times = listed.size and listed.min() > 0 and listed.max() != 1
        named = like_times and _SURVIVOR_TIMES.fullmatch(names.plain(title))
        as_long = named and np.median(listed) >= np.fmin.reduce(roles.peek("time"))
        fills_the_gaps = gaps.any() and not gaps.all() and (gaps == np.isfinite(other)).all()
        if fills_the_gaps or as_long:
            beside.append(title)
    if beside:
        raise DataError(
            f"{roles.table.name}: {listing([time, *beside])} look like columns of times side by "
            "side. "
            + remedies.choose_role(time, *beside, **_SIDE_BY_SIDE, covariate="for anything else")
        )


def _refuse_clashes(roles: Roles) -> None:
    name = roles.table.name
    for role in ROLES:
        titles = roles.titles(role)
        if len(titles) > 1 and role not in _REPEATABLE:
            raise DataError(
                f"{name}: the columns {listing(titles)} could each be the {role}. "
                + remedies.choose_role(*titles, **{role: "for one"}, ignore="for any other")
            )
    layout = layout_of(roles)
    _, needed, allowed = LAYOUTS[layout]
    leader = f'"{roles.title(layout)}" as "{ROLES[layout]}"'
    for role in needed:
        if not roles.titles(role):
            raise DataError(
                f'{name}: {leader} needs a column with the role "{role}". Name one with '
                f"{remedies.column_for(role)}."
            )
    for title, role in roles.by_title().items():
        if role not in (layout, *needed, *allowed, "covariate", "cause", "ignore", "profile"):
            raise DataError(
                f'{name} has "{title}" as "{ROLES[role]}", and {leader}. These roles cannot be '
                "used together. "
                f"{remedies.choose_role(title, ignore='to leave it out')}"
            )


def _refuse_unnamed_intervals(roles: Roles) -> None:
    if layout_of(roles) != "time" or roles.titles("lower", *STATUS_ROLES):
        return
    time = roles.titles("time")[0]
    for title, values in roles.searched_values():
        if patterns.are_intervals(values, roles.peek("time")):
            raise DataError(
                f'{roles.table.name}: the rows look like intervals from "{title}" to "{time}". '
                + remedies.choose_role(
                    title,
                    time,
                    lower="for the start of an interval",
                    upper="for its end",
                    time="for an exact time",
                    covariate="for anything else",
                )
            )


def _refuse_unclear_history(roles: Roles) -> None:
    name = roles.table.name
    if (roles.ramp_from is not None or roles.titles("initial")) and not roles.titles("rate"):
        raise DataError(
            f"{name}: the initial stress of the ramps was given, but each unit's ramp rate was "
            f"not. Name the column of rates with {remedies.column_for('rate')}."
        )
    if len(roles.schedules) > 1 and not roles.titles("profile", "rate"):
        raise DataError(
            f"{name} does not say which of the schedules {listing(roles.schedules)} each unit "
            "followed. "
            f'Add a column "profile", or name one of {listing(roles.free())} with '
            f"{remedies.column_for('profile')}."
        )
