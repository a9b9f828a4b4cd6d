"""The third stage begins: refuse roles that are incomplete, or that the data rule out."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.checks import label, listing
from .._common.errors import DataError, cell_error, warn
from .._data import names
from . import counts, layouts, patterns, remedies, stresses
from .roles import SEARCHED_COLUMNS, STATUS_ROLES, TIME_ROLES, Roles
from .spelling import is_number
from .spells import spells

_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|sum|summe|gesamt|mean|mittelwert|average|avg|median|mt[tb]f"
    r"|(std?|standard) ?dev\w*)( (life|lifetime|time|value|time to failure))?"
)
_SURVIVOR_TIMES = re.compile(r"(right )?(censor|suspen|surviv|run ?out)\w*( times?)?")
_REPEATABLE = ("covariate", "ignore", "stress", "group_time", *STATUS_ROLES)
_OF_A_UNIT = ("count", "step", *STATUS_ROLES)


class Layout(NamedTuple):
    units: Callable[[Roles], layouts.Units]
    needs: tuple[str, ...] = ()  # the roles that must stand beside its own
    allows: tuple[str, ...] = ()  # and those that may


# By the role that shapes the rows. The first that a table has decides.
LAYOUTS = {
    "group_time": Layout(layouts.groups_beside),
    "survivor_time": Layout(layouts.survivors_beside, ("time",)),
    "failures": Layout(layouts.inspections, ("time",), ("on_test", "stress")),
    "start": Layout(spells, ("time",), ("id", "stress", *_OF_A_UNIT)),
    "time_in_step": Layout(layouts.one_row_each, (), ("stress", *_OF_A_UNIT)),
    "stress_reached": Layout(layouts.one_row_each, (), ("rate", "initial", "entered", *_OF_A_UNIT)),
    "upper": Layout(layouts.intervals, ("lower",), ("entered", "stress", *_OF_A_UNIT)),
    "id": Layout(spells, ("time",), ("stress", *_OF_A_UNIT)),
    "time": Layout(layouts.one_row_each, (), ("id", "lower", "entered", "stress", *_OF_A_UNIT)),
}


def check_roles(roles: Roles) -> None:
    _refuse_summary_rows(roles)
    _refuse_unclear_time(roles)
    _refuse_groups_side_by_side(roles)
    _refuse_clashes(roles)
    _refuse_unnamed_intervals(roles)
    _refuse_unclear_history(roles)
    for title in roles.titles(*STATUS_ROLES, "covariate"):
        if title not in roles.given:
            counts.refuse_survivor_counts(roles, title)
    if not roles.titles("count", "failures"):
        for title in roles.free():
            counts.refuse_unclear_title(roles, title)
    if (count := roles.title("count")) in roles.table.merged:
        raise DataError(
            f'{roles.table.name}: a merged cell in "{count}" may count each of its rows, or all '
            "together. Unmerge it, and give each row its own number."
        )
    if not roles.titles("time_in_step"):
        for title in roles.titles("stress"):
            stresses.refuse_contradictions(roles, title)


def layout_of(roles: Roles) -> str:
    """The role that decides how rows become units."""
    names_once = all(roles.table.columns[title].size == roles.rows for title in roles.titles("id"))
    present = [role for role in LAYOUTS if roles.titles(role)]
    return next(role for role in present if role != "id" or not names_once)


def _refuse_clashes(roles: Roles) -> None:
    name = roles.table.name
    for role in remedies.ROLES:
        titles = roles.titles(role)
        if len(titles) > 1 and role not in _REPEATABLE:
            raise DataError(
                f"{name}: the columns {listing(titles)} could each be the {role}. Choose one, "
                f"as with {remedies.roles({titles[0]: role, titles[1]: 'ignore'})}."
            )
    layout = layout_of(roles)
    _, needed, allowed = LAYOUTS[layout]
    leader = f'"{roles.title(layout)}" as "{remedies.ROLES[layout]}"'
    for role in needed:
        if not roles.titles(role):
            raise DataError(f'{name}: {leader} needs a column with the role "{role}". Name one.')
    for title, role in roles.by_title().items():
        if role not in (layout, *needed, *allowed, "covariate", "ignore", "profile"):
            raise DataError(
                f'{name} has "{title}" as "{remedies.ROLES[role]}", as well as {leader}. Keep one '
                f"kind: to leave out the first, use {remedies.role(title, 'ignore')}."
            )


def _refuse_unclear_time(roles: Roles) -> None:
    table, times = roles.table, roles.titles("time")
    if len(times) == 1 or (not times and roles.titles(*set(TIME_ROLES) - {"lower"})):
        if not roles.titles(*set(TIME_ROLES) - {"lower", "survivor_time"}):
            raise DataError(f"{table.name}: name the failure times with {remedies.time_option()}.")
        return
    lists = [title for title in times or table.columns if _is_list_of_times(roles, title)]
    survivors = [title for title in lists if _SURVIVOR_TIMES.fullmatch(names.plain(title))]
    if len(lists) == 2 and len(survivors) == 1:
        lists.remove(survivors[0])
        raise _failures_beside_survivors(roles, lists[0], survivors[0])
    if times:
        cause = f"the columns {listing(times)} could each be the time"
        advice = f"Choose one with {remedies.time_option()}."
    else:
        cause = f"none of the columns {listing(table.columns)} is plainly the time"
        advice = f'Add a header that calls it "time", or name it with {remedies.time_option()}.'
        if on_a_ramp := _ramp_remedy(roles):
            raise DataError(f"{table.name}: {cause}. {advice}{on_a_ramp}")
    if len(lists) > 1:
        levels = {tuple(re.findall(r"\d+", title)) for title in lists}
        ragged = any(table.columns[title].blank.any() for title in lists)
        if len(levels) == len(lists) or ragged:
            cause += ", and they look like groups side by side"
            advice = f"{_groups_remedy(lists)} Otherwise: {advice}"
        if ragged and len(lists) == 2:
            advice += f" {_survivors_remedy(*lists)}"
    for first, last in zip(times or lists, (times or lists)[1:], strict=False):
        if (roles.numbers.peek(first) <= roles.numbers.peek(last)).all():
            between = remedies.roles({first: "lower", last: "upper"})
            advice += f" If each failure lies between two of them, use {between}."
            break
    raise DataError(f"{table.name}: {cause}. {advice}")


def _ramp_remedy(roles: Roles) -> str:
    """With no time in the file, the column of most values may be the stress reached on a ramp."""
    numeric = [title for title in roles.free() if roles.numbers.is_numeric(title)]
    rates = [t for t in numeric if names.rate_unit(t) or names.RAMP_RATE.match(names.plain(t))]
    others = [title for title in numeric if title not in rates]
    if not others or not (roles.ramped or rates):
        return ""

    def likelihood(title: str) -> tuple[bool, bool, int]:
        numbered = patterns.has_no_gaps(roles.numbers.peek(title))
        return bool(stresses.named_by(roles, title)), not numbered, roles.table.columns[title].size

    chosen = {max(others, key=likelihood): "stress_reached"}
    if not roles.ramped:
        chosen[rates[0]] = "rate"
    return f" If the file gives the stress reached on a ramp, use {remedies.roles(chosen)}."


def _refuse_unnamed_intervals(roles: Roles) -> None:
    if layout_of(roles) != "time" or roles.titles("lower", *STATUS_ROLES):
        return
    time = roles.titles("time")[0]
    for title in roles.searched():
        if patterns.are_intervals(roles.numbers.peek(title), roles.peek("time")):
            raise DataError(
                f'{roles.table.name}: the rows look like intervals from "{title}" to "{time}". If '
                f"so, use {remedies.roles({title: 'lower', time: 'upper'})}; if not, "
                f"{remedies.role(title, 'covariate')}."
            )


def _refuse_unclear_history(roles: Roles) -> None:
    name = roles.table.name
    if (roles.ramp_from is not None or roles.titles("initial")) and not roles.titles("rate"):
        raise DataError(
            f"{name}: the stress at which ramps began is of use only with each unit's rate. Name "
            f"its column, as with {remedies.role('rate', 'rate')}."
        )
    if len(roles.schedules) > 1 and not roles.titles("profile", "rate"):
        schedules = {label(one) for one in roles.schedules}
        for title in roles.free():
            if set(roles.table.columns[title].first_texts(len(schedules) + 1)) <= schedules:
                raise DataError(
                    f"{name} must say which of {listing(roles.schedules)} each unit followed. If "
                    f'"{title}" does, use {remedies.role(title, "profile")}; if not, add a column '
                    '"profile".'
                )


def _is_list_of_times(roles: Roles, title: str) -> bool:
    """Positive numbers from the top down, which may stop short of the table's end."""
    values = roles.numbers.peek(title)
    filled = values[: int((~roles.table.columns[title].blank).sum())]
    return filled.size > 0 and bool((filled > 0).all() and (filled != 1).any())


def _refuse_groups_side_by_side(roles: Roles) -> None:
    """Beside "Time lot A", the column "Lot B" would pass for a covariate."""

    def stem(title: str) -> list[str]:
        words = names.plain(title).split()
        return [word for word in words if word not in names.TIME | names.TIME_UNITS][:-1]

    time = roles.title("time")
    if time is None or roles.titles("survivor_time", "failures", "start"):
        return
    gaps = roles.table.columns[time].blank
    shortest = np.fmin.reduce(roles.peek("time"))
    unclaimed = [t for t in roles.titles("covariate", *STATUS_ROLES) if t not in roles.given]
    has_status = roles.status_is_settled or len(roles.titles(*STATUS_ROLES)) > 1
    if has_status:
        unclaimed = []
    for title in unclaimed[:SEARCHED_COLUMNS]:
        other = roles.numbers.peek(title)
        named = _SURVIVOR_TIMES.fullmatch(names.plain(title)) and _is_list_of_times(roles, title)
        alone = roles.titles(*STATUS_ROLES) in ([], [title])
        fills_the_gaps = gaps.any() and not gaps.all() and (gaps == np.isfinite(other)).all()
        if alone and (fills_the_gaps or (named and np.nanmedian(other) >= shortest)):
            raise _failures_beside_survivors(roles, time, title)
    alike = [title for title in roles.free() if stem(title) == stem(time) != []]
    if alike and time not in roles.given:
        raise DataError(
            f"{roles.table.name}: {listing([time, *alike])} look like groups side by side. "
            f"{_groups_remedy([time, *alike])} If not, name the time with {remedies.time_option()}."
        )


def _failures_beside_survivors(roles: Roles, time: str, survivors: str) -> DataError:
    return DataError(
        f'{roles.table.name}: "{time}" and "{survivors}" look like failures and survivors side by '
        f"side. {_survivors_remedy(time, survivors)}"
    )


def _survivors_remedy(time: str, survivors: str) -> str:
    chosen = remedies.roles({time: "time", survivors: "survivor_time"})
    return f'If "{survivors}" lists the times of the survivors, use {chosen}.'


def _groups_remedy(titles: list[str]) -> str:
    chosen = remedies.roles(dict.fromkeys(titles[:SEARCHED_COLUMNS], "group_time"))
    return f"If each lists the times at the stress, or in the group, that heads it, use {chosen}."


def _refuse_summary_rows(roles: Roles) -> None:
    """A closing row with a total or a mean would pass for one more unit."""
    table, last = roles.table, roles.rows - 1
    described = [title for title in table.columns if roles.of(title) != "ignore"]
    described = [title for title in described if not names.is_annotation(title)]
    odd = []  # the columns whose last cell is of a kind of its own
    for title in described:
        column = table.columns[title]
        for row in range(max(last - 4, 1), last + 1):
            if (column.codes == column.codes[row]).sum() > 1:
                continue
            text = column.text(row)
            if _SUMMARY.fullmatch(names.plain(text)):
                problem = f'is "{text}", so the row looks like a summary. Delete or relabel it.'
                raise cell_error(row, title, problem)
            worded = row == last and not is_number(text) and roles.numbers.is_numeric(title)
            worded = worded and (title == described[0] or last > 2)  # 1, 2, 3 is a sum by chance
            if row == last and (worded or not text) and roles.of(title) not in ("lower", "upper"):
                odd.append(title)
    if last <= 1:
        return
    for title in roles.titles("time", "count", "failures"):
        values = roles.numbers.peek(title)
        above = {"sum": values[:-1].sum(), "mean": values[:-1].mean()}
        what = [word for word in above if np.isclose(values[-1], above[word], rtol=1e-4, atol=0)]
        is_time = roles.of(title) == "time"
        if what and odd and (is_time or set(odd) & set(roles.titles("time"))):
            problem = (
                f"is the {what[0]} of those above, so the row looks like a summary. Delete it, or "
                "fill in its other cells."
            )
            raise cell_error(last, title, problem)
        if what and is_time and last > 3 and np.ptp(values) > 0:
            warn(
                f"{table.name}, row {table.lines[-1]}: this time is the {what[0]} of the others. "
                "If it is a summary, delete the row."
            )
