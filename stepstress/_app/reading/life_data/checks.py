"""Raise an error if the roles are incomplete or contradict the data. This precedes `layouts`."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...._common import Array, DataError, cell_error, listing, warn
from ...._data import TIME_UNITS, names
from ...options import ROLES
from .. import patterns, remedies, vocabulary
from ..tables import Column, is_number
from . import blocks, counts, inspections, layouts, side_by_side, start_stop, stresses
from .roles import SEARCHED_COLUMNS, STATUS_ROLES, TIME_ROLES, Roles
from .status import FLAGS, codes_in, sense_of

# The label of a summary row, such as "grand total", "mean life", "mttf" or "std dev".
_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|sum|summe|gesamt|mean|mittelwert|average|avg|median|mt[tb]f"
    r"|(std?|standard) ?dev\w*)( (life|lifetime|time|value|time to failure))?"
)
# A title such as "suspensions", "runout" or "right censored times".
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
    "group_time": RowLayout(side_by_side.groups),
    "survivor_time": RowLayout(side_by_side.failures_and_survivors, ("time",)),
    "batch": RowLayout(inspections.one_shot, ("time", "failures"), ("stress",)),
    "removed": RowLayout(inspections.inspection_log, ("time", "failures"), ("stress",)),
    "failures": RowLayout(inspections.inspection_log, ("time",), ("on_test", "stress")),
    "start": RowLayout(start_stop.several_rows_each, ("time",), ("id", "stress", *_OF_A_UNIT)),
    "time_in_step": RowLayout(layouts.one_row_each, (), ("stress", *_OF_A_UNIT)),
    "stress_reached": RowLayout(
        layouts.one_row_each, (), ("rate", "initial", "entered", *_OF_A_UNIT)
    ),
    "upper": RowLayout(layouts.intervals, ("lower",), ("entered", "stress", *_OF_A_UNIT)),
    "id": RowLayout(start_stop.several_rows_each, ("time",), ("stress", *_OF_A_UNIT)),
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
    _refuse_incompatible_roles(roles)
    _refuse_unnamed_intervals(roles)
    _refuse_unclear_history(roles)
    for title in roles.not_given(*STATUS_ROLES, "covariate"):
        counts.refuse_survivor_counts(roles, title)
    if not roles.titles("failures"):
        # A count of failures comes first, because it changes what a count of units means.
        titles = [title for title in roles.free() if names.plain(title) in vocabulary.FAILURES]
        if not roles.titles("count"):
            titles += roles.free()
        for title in titles:
            counts.refuse_unclear_title(roles, title)
    count = roles.title("count")
    if count in roles.table.merged:
        raise DataError(
            f'{roles.table.name}: a merged cell in "{count}" could be the count for each of its '
            "rows, or their total. Unmerge it, and give each row its own count."
        )
    if not roles.titles("time_in_step"):
        for title in roles.titles("stress"):
            stresses.refuse_contradictions(roles, title, stresses.stress_of(roles, title))


def layout_of(roles: Roles) -> str:
    """The role that determines how rows are converted to units."""
    present = [role for role in LAYOUTS if roles.titles(role)]
    ids_repeat = any(roles.table.columns[title].size != roles.rows for title in roles.titles("id"))
    if not ids_repeat:  # then each unit has one row
        present = [role for role in present if role != "id"]
    return present[0]


def _refuse_reversed_status(roles: Roles) -> None:
    """failed="censored" is nearly always a mistake. A role given in `roles` is not checked."""
    if roles.all_failed:
        return
    for role in roles.by_argument.keys() & {"failed", "censored"}:
        title = roles.table.find(roles.by_argument[role], role)
        sense = sense_of(title)
        name_is_clear = sense is not None and names.plain(title) not in names.STATUS
        opposite = name_is_clear and sense != (role == "failed")
        if opposite and codes_in(roles.table.columns[title]) & FLAGS.keys():
            raise DataError(
                f'{roles.table.name}: "{title}" was given as the column in which 1 means {role}, '
                f"but its name says the opposite. {remedies.choose_status(title)}"
            )


def _refuse_summary_labels(roles: Roles) -> None:
    """A final row that is labelled as a total or a mean must not be read as a unit."""
    for title, column in _unit_columns(roles).items():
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
    if roles.rows < 3:
        return
    for title in roles.titles("time", "count", "failures"):
        values = roles.numbers.peek(title)
        is_time = roles.of(title) == "time"
        what = _summary_in_last_row(values)
        if what is None:
            continue
        # This could be a coincidence, so it is an error only if the row is unusual in another way.
        if any(is_time or roles.of(other) == "time" for other in _unusual_in_last_row(roles)):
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


def _summary_in_last_row(values: Array) -> str | None:
    """Whether the last value is the "sum" or the "mean" of the others; None if it is neither."""
    above = values[:-1]
    for what, summary in (("sum", above.sum()), ("mean", above.mean())):
        if np.isclose(values[-1], summary, rtol=1e-4, atol=0):
            return what
    return None


def _unusual_in_last_row(roles: Roles) -> Iterator[str]:
    """The columns whose last cell is the only empty one, or the only word among numbers."""
    last = roles.rows - 1
    for place, (title, column) in enumerate(_unit_columns(roles).items()):
        text = column.text(last)
        may_be_open = roles.of(title) in ("lower", "upper")
        # With three rows, check only the first column for a word: 1, 2, 3 is a sum by coincidence.
        is_checked = place == 0 or roles.rows > 3
        is_word = is_checked and column.is_numeric and not is_number(text)
        if column.is_unique(last) and (is_word or not text) and not may_be_open:
            yield title


def _unit_columns(roles: Roles) -> dict[str, Column]:
    """The columns that describe a unit: all except remarks and ignored columns."""
    return {
        title: column
        for title, column in roles.table.columns.items()
        if roles.of(title) != "ignore" and not roles.is_annotation(title)
    }


def _refuse_unclear_time(roles: Roles) -> None:
    table = roles.table
    times = roles.titles("time")
    in_place_of_time = roles.titles(*set(TIME_ROLES) - {"time", "lower", "survivor_time"})
    if len(times) == 1 or (in_place_of_time and not times):
        return
    if times:
        cause = f"the columns {listing(times)} could each be the time"
    else:
        cause = f"none of the columns {listing(table.columns)} is clearly the time"
    candidates = times or list(table.columns)
    other_layouts = remedies.choose_role(
        *candidates[:SEARCHED_COLUMNS],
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
        """A title without its words for time, and without the last word, which names the group."""
        words = [
            word for word in names.plain(title).split() if word not in vocabulary.TIME | TIME_UNITS
        ]
        return words[:-1]

    time = roles.title("time")
    if time is None or roles.titles("survivor_time", "failures", "start"):
        return
    beside = []
    if time not in roles.given and stem(time):
        beside = [title for title in roles.free() if stem(title) == stem(time)]
    gaps = roles.table.columns[time].blank
    for title in roles.titles("covariate", *STATUS_ROLES)[:SEARCHED_COLUMNS]:
        another_is_status = any(other != title for other in roles.titles(*STATUS_ROLES))
        if roles.status_is_settled or another_is_status or title in roles.given:
            continue
        values = roles.numbers.peek(title)
        lists_survivors = _lists_censoring_times(roles, title, values)
        fills_the_gaps = gaps.any() and not gaps.all() and (gaps == np.isfinite(values)).all()
        if lists_survivors or fills_the_gaps:
            beside.append(title)
    if beside:
        raise DataError(
            f"{roles.table.name}: {listing([time, *beside])} look like columns of times side by "
            "side. "
            + remedies.choose_role(time, *beside, **_SIDE_BY_SIDE, covariate="for anything else")
        )


def _lists_censoring_times(roles: Roles, title: str, values: Array) -> bool:
    """Whether a column such as "suspensions" has times, like those of the failures, not flags."""
    listed = values[np.isfinite(values)]
    like_times = listed.size > 0 and listed.min() > 0 and listed.max() != 1
    if not (like_times and _SURVIVOR_TIMES.fullmatch(names.plain(title))):
        return False
    first_failure = np.fmin.reduce(roles.peek("time"))
    return bool(np.median(listed) >= first_failure)


def _refuse_incompatible_roles(roles: Roles) -> None:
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
    main_column = f'"{roles.title(layout)}" as "{ROLES[layout]}"'
    for role in needed:
        if not roles.titles(role):
            raise DataError(
                f'{name}: {main_column} needs a column with the role "{role}". Name one with '
                f"{remedies.column_for(role)}."
            )
    for title, role in roles.by_title().items():
        if role not in (layout, *needed, *allowed, "covariate", "cause", "ignore", "profile"):
            raise DataError(
                f'{name} has "{title}" as "{ROLES[role]}", and {main_column}. These roles cannot '
                f"be used together. {remedies.choose_role(title, ignore='to leave it out')}"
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
