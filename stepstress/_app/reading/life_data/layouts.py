"""From a table's rows to units, for each way in which people lay out a test."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...._common.checks import Array, label, listing
from ...._common.messages import DataError, warn
from ...._data import names
from ...._data.profile import Profile
from ...._data.rounding import resolution_of
from ...._data.schedules import Schedules
from ...._data.table_checks import refuse
from ...._engine.cells import SAME_TIME
from .. import patterns, remedies
from ..tables.cells import MARKS, number
from . import stresses
from .roles import Roles
from .status import censored_as, read_status

LATE_ENTRY = (
    "Units first watched part-way through (delayed entry, or left truncation) are not covered, "
    "and leaving that out would overstate life. If each unit was new then, subtract the start"
)


@dataclass
class Units:
    rows: Array  # the row of the table that each entry comes from
    columns: dict[str, Array]  # as LifeData names them; the table's covariates are added later
    profile: Schedules
    notes: list[str]
    absorbed: list[str] = field(default_factory=list)  # covariates that became the schedule
    has_status: bool = True  # False if every unit counts as failed for want of one
    reached: Array | None = None  # the stresses that the file gives in place of times


def one_row_each(roles: Roles) -> Units:
    """The usual layout: a row for each unit, or for each group of equal units."""
    title = roles.titles("time", "time_in_step", "stress_reached")[0]
    time = roles.numbers.strict(title, timed=True)
    if roles.of(title) == "time_in_step":
        time = _since_the_test_began(roles, title, time)
    status, notes = read_status(roles)
    survived, earlier = _checked_marks(roles, title, time, status, notes)
    earlier |= censored_as(roles, "left")
    if not roles.titles("lower"):
        problem = "is interval-censored, but has one time. Name the other with "
        refuse(censored_as(roles, "interval"), title, f"{problem}{remedies.column_for('lower')}.")
    failed = ~survived if status is None else status
    has_status = status is not None or bool(survived.any())
    if not has_status:
        notes.append("There is no status column, so every unit counts as failed.")
    reached = None
    if roles.of(title) == "stress_reached":
        reached, time = time, stresses.times_of_reaching(roles, title, time, failed)
        _refuse_marks_if_falling(roles, title, reached, has_status)
        notes.append(f'The time is that at which the ramp passed "{title}".')
    lower = np.where(earlier, 0.0, time)
    if last_seen := roles.title("lower"):
        # Beside the last inspection that a unit passed, its time is when the failure was found.
        seen = roles.numbers.strict(last_seen, timed=True, open_end=np.inf)
        lower = np.where(failed & ~earlier, seen, lower)
    if last_seen or earlier.any():
        times = {"lower": lower, "upper": np.where(failed, time, np.inf)}
    else:
        times = {"time": time}
    columns = times | {"failed": failed} | _counts(roles)
    return Units(
        np.arange(roles.rows), columns, roles.profile, notes, has_status=has_status, reached=reached
    )


def _since_the_test_began(roles: Roles, title: str, time: Array) -> Array:
    beside = roles.titles("step") or roles.titles("stress")
    if not beside or roles.profile is None:
        raise DataError(
            f'{roles.table.name}: "{title}" counts from the start of a step, so it needs a '
            'schedule, and a column with the role "step" or "stress".'
        )
    starts, lengths = stresses.step_of_each_row(roles, beside[0], roles.of(beside[0]))
    outside = (time < 0) | (time > lengths * (1 + SAME_TIME))
    refuse(outside, title, "is {}, but its step lasts {}. Correct one.", time, lengths)
    return starts + time


def _checked_marks(
    roles: Roles, title: str, time: Array, failed: Array | None, notes: list[str]
) -> tuple[Array, Array]:
    """The rows marked as right-censored, and as left-censored. A status must agree with both."""
    later, earlier = _marked(roles, title)
    survived = later | _at_the_end(roles, time)
    if failed is not None:
        problem = "is marked as a {} time, but the status says otherwise. Correct one."
        refuse(failed & survived, title, problem.format("survivor's"))
        refuse(~failed & earlier, title, problem.format("failure's"))
    if later.any():
        notes.append("A + after a time, or a > before it, marks a survivor.")
    if earlier.any():
        notes.append("A < before a time marks a failure at some earlier time.")
    if roles.survived_at.size:
        notes.append(f"The units at {listing([*map(label, roles.survived_at)])} survived.")
    return survived, earlier


def _refuse_marks_if_falling(roles: Roles, title: str, reached: Array, has_status: bool) -> None:
    """Marks, and the search for unmarked survivors, take a larger number to mean a longer life."""
    name = stresses.ramp_of(roles, title)
    falls = any(
        (reached[rows] < history.stresses[name][0]).any()
        for _, history, rows in stresses.histories_of(roles)
    )
    marked = roles.survived_at.size or np.any(_marked(roles, title))
    if falls and (marked or not (has_status or roles.all_failed)):
        raise DataError(
            f'{roles.table.name}: "{title}" falls with time, so only a status column can mark the '
            f"survivors. Add one. {remedies.if_all_failed()}"
        )


def intervals(roles: Roles) -> Units:
    """A row for the units that failed between two times, either of which may be open."""
    first, last = roles.titles("lower")[0], roles.titles("upper")[0]
    lower = roles.numbers.strict(first, timed=True, open_end=np.nan)
    upper = roles.numbers.strict(last, timed=True, open_end=np.inf)
    unknown = np.isnan(lower) & np.isinf(upper)
    refuse(unknown, first, f'and "{last}" are both open. Fill one in.')
    failed, notes = read_status(roles)
    if failed is not None:
        # A row that gives one time, in either column or in both, has it as its status says.
        time = np.where(np.isnan(lower), upper, lower)
        one_time = np.isnan(lower) | np.isinf(upper) | (lower == upper)
        left, exact = (one_time & censored_as(roles, kind) for kind in ("left", "exact"))
        survived = one_time & ~failed
        upper = np.select([survived, left | exact], [np.inf, time], upper)
        lower = np.select([left, survived | exact], [np.nan, time], lower)
    if np.isnan(lower).any():
        notes.append(f'Where "{first}" is open, the failure came at some time before "{last}".')
    columns = {"lower": np.where(np.isnan(lower), 0, lower), "upper": upper} | _counts(roles)
    if failed is not None:
        columns["failed"] = failed
    return Units(np.arange(roles.rows), columns, roles.profile, notes)


def survivors_beside(roles: Roles) -> Units:
    """The failures' times in one column, and the survivors' in another."""
    titles = [*roles.titles("time"), *roles.titles("survivor_time")]
    rows, time, source = _stacked(roles, titles, 0)
    varied = [t for t in roles.titles("covariate", "profile") if roles.table.columns[t].size > 1]
    if varied and len(np.unique(rows)) < len(rows):
        raise DataError(
            f'{roles.table.name}: some rows hold a failure and a survivor, so "{varied[0]}" could '
            "belong to either. Give each a row. "
            + remedies.choose_role(varied[0], ignore="to leave it out")
        )
    return Units(rows, {"time": time, "failed": source == 0}, roles.profile, [])


def groups_beside(roles: Roles) -> Units:
    """A column of times for each stress or group, which its header names."""
    table, titles = roles.table, roles.titles("group_time")
    numbers_on_top = (
        table.has_header is None and roles.rows > 1 and _first_row_is_levels(roles, titles)
    )
    heads = [table.columns[title].text(0) for title in titles] if numbers_on_top else titles
    rows, time, source = _stacked(roles, titles, int(numbers_on_top))
    written = [re.findall(r"(?:(?<!\w)-)?\d+(?:[.,]\d+)?", head) for head in heads]
    if (table.has_header or numbers_on_top) and all(len(found) == 1 for found in written):
        name, levels = (
            "stress",
            np.array([number(one[0].replace(",", "."), ".") for one in written]),
        )
    else:
        name, levels = "group", np.array(heads, dtype=object)
    marks = np.array([_marked(roles, title)[0] for title in titles])
    survived = marks[source, rows] | _at_the_end(roles, time)
    notes = [f'The columns were stacked, with "{name}" set to {listing([*map(label, levels)])}.']
    columns = {"time": time, "failed": ~survived, name: levels[source]}
    return Units(rows, columns, roles.profile, notes, has_status=bool(survived.any()))


def _first_row_is_levels(roles: Roles, titles: list[str]) -> bool:
    """Over columns of times, a row of numbers may be their stresses, or just more times."""
    cells = np.array([roles.numbers.peek(title) for title in titles])
    first, below = cells[:, 0], np.ma.masked_invalid(cells[:, 1:])
    like_times = (below.min(axis=1) / 3 <= first) & (first <= 3 * below.max(axis=1))
    # A higher stress would stand over shorter lives, and be a round number.
    shorter = (np.argsort(first) == np.argsort(-np.ma.median(below, axis=1))).all()
    rounder = resolution_of(first) >= 4 * resolution_of(below.compressed())
    levels = bool(shorter or not like_times.any() or (rounder and not like_times.all()))
    if (levels and not rounder) or not (levels or like_times.all()):
        cases = {True: "if they are the stresses", False: "if they are times"}
        warn(
            f"{roles.table.name}: the numbers in the first row are read as "
            f"{'stresses' if levels else 'times'}. {remedies.choose_value('header', cases)}"
        )
    return levels


def inspections(roles: Roles) -> Units:
    """A row for each inspection of a group, with the failures found and the units on test."""
    time_title, found_title = roles.titles("time")[0], roles.titles("failures")[0]
    keys = [t for t in roles.titles("covariate", "profile") if not names.is_annotation(t)]
    time = roles.numbers.strict(time_title, timed=True)
    order, continues = patterns.in_series(roles.groups(keys), time)
    time, found = time[order], _whole_numbers(roles, found_title)[order]
    before = np.where(continues, np.roll(time, 1), 0.0)
    problem = "repeats an inspection of the same group. Add a column that names the groups."
    refuse(continues & (before == time), time_title, problem, rows=order)
    if keys and not continues.any() and roles.rows > 1:
        warn(
            f"{roles.table.name}: no two rows agree in {listing(keys)}, so each is a group that "
            "was inspected once. If they are one group, leave out the columns that vary. "
            + remedies.choose_role(*keys, ignore="to leave one out", covariate="to keep it")
        )
    count = np.r_[found, _survivors_leaving(roles, order, continues, found)]
    columns = {
        "lower": np.r_[before, time],
        "upper": np.r_[time, np.full(roles.rows, np.inf)],
        "count": count,
    }
    kept = {name: values[count > 0] for name, values in columns.items()}
    notes = ["Each row is an inspection; its failures came since the group's previous one."]
    return Units(np.r_[order, order][count > 0], kept, roles.profile, notes)


def _survivors_leaving(roles: Roles, order: Array, continues: Array, found: Array) -> Array:
    """For the inspections in `order`, how many units were last seen working at each."""
    if removed := roles.title("removed"):
        return _whole_numbers(roles, removed)[order]
    title = roles.title("on_test")
    if title is None:
        if not roles.all_failed:
            warn(
                f"{roles.table.name} does not say how many units were on test, so none counts as a "
                f"survivor. Use {remedies.column_for('on_test')} to name a column of them. "
                + remedies.if_all_failed()
            )
        return np.zeros(roles.rows)
    on_test = _whole_numbers(roles, title)[order]
    if (on_test == np.roll(on_test, 1))[continues].all():  # the size of the group at the start
        earlier = np.cumsum(found) - found
        on_test = on_test - (earlier - np.maximum.accumulate(np.where(continues, 0, earlier)))
    staying = np.where(np.roll(continues, -1), np.roll(on_test, -1), 0)
    leaving = on_test - found - staying
    problem = (
        "is too few for the failures found and the units that go on. Give the units on test "
        "before each inspection, and its new failures, not their running total."
    )
    refuse(leaving < 0, title, problem, rows=order)
    return leaving


def _whole_numbers(roles: Roles, title: str) -> Array:
    values = roles.numbers.strict(title)
    wrong = ~np.isfinite(values) | (values < 0) | (values != np.floor(values))
    refuse(wrong, title, "is {}, but must be a whole number of units.", values)
    return values


def spells(roles: Roles) -> Units:
    """One entry for each unit, from its last row. Stresses that change become its schedule."""
    units = one_row_each(roles)
    last = roles.titles("time")[0]
    stop = roles.numbers.strict(last, timed=True)
    order, continues = _chained(roles, stop) if roles.titles("start") else _in_turn(roles, stop)
    ends = ~np.roll(continues, -1)
    problem = "is a failure, but the unit goes on in another row. Only a first failure is covered."
    refuse(units.columns["failed"][order] & ~ends, last, problem, rows=order)

    units.rows = order[ends]
    units.columns = {name: values[units.rows] for name, values in units.columns.items()}
    units.notes.append(f"The {roles.rows:,} rows were joined, start to stop, into {ends.sum():,}.")
    changing = units.absorbed = _changing(roles, order, continues)
    if not changing:
        return units
    if roles.profile is not None or roles.titles("profile"):
        raise DataError(
            f'{roles.table.name}: "{changing[0]}" changes within a unit, but is no stress of the '
            "schedule. Give no schedule, if it is the stress. "
            + remedies.choose_role(changing[0], ignore="if it is not")
        )
    roles.table.refuse_reserved_names(changing)
    levels = {title: roles.numbers.levels(title)[order] for title in changing}
    schedules, schedule_names = _schedules(stop[order], continues, levels)
    units.notes.append(f"The schedule of {listing(changing)} was taken from those rows.")
    if len(schedules) == 1:
        units.profile = schedules["1"]
    else:
        units.profile, units.columns["profile"] = schedules, schedule_names
    return units


def _chained(roles: Roles, stop: Array) -> tuple[Array, Array]:
    """The rows in order of unit and time, and which continue a unit."""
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
    return order, continues


def _in_turn(roles: Roles, stop: Array) -> tuple[Array, Array]:
    """The same with no column of starts: each row begins where the unit's last one stopped."""
    name = roles.titles("id")[0]
    refuse(roles.table.columns[name].blank, name, "is empty. Name the unit in every row.")
    order, continues = patterns.in_series(roles.groups([name]), stop)
    repeated = continues & (stop[order] == np.roll(stop[order], 1))
    problem = f'stands twice for one "{name}". Give each unit a name of its own.'
    refuse(repeated, roles.titles("time")[0], problem, rows=order)
    return order, continues


def _changing(roles: Roles, order: Array, continues: Array) -> list[str]:
    """The covariates that change within some unit, apart from a mere count of its rows."""
    within_unit = 1 + patterns.place_in_series(continues)
    changing = [
        title
        for title in roles.titles("covariate", "profile")
        if np.diff(roles.table.columns[title].codes[order])[continues[1:]].any()
        and not names.is_annotation(title)
    ]

    def counts_rows(title: str) -> bool:
        values = roles.numbers.peek(title)[order]
        return any((values == count).all() for count in (within_unit, order, order + 1))

    counters = [title for title in changing if title in roles.free() and counts_rows(title)]
    if roles.profile is None and counters == changing:  # then 1, 2, 3 are the stress itself
        return changing
    roles.guessed |= dict.fromkeys(counters, "ignore")
    return [title for title in changing if title not in counters]


def _schedules(
    stop: Array, continues: Array, levels: dict[str, Array]
) -> tuple[dict[str, Profile], Array]:
    """As few schedules as hold every unit's history, and the name of each unit's.

    A unit that failed early has only the beginning of a history, so the longest lives go first.
    """
    start = np.where(continues, np.roll(stop, 1), 0)
    changes = np.any([values != np.roll(values, 1) for values in levels.values()], axis=0)
    steps = np.flatnonzero(changes | ~continues)
    histories = np.split(steps, np.flatnonzero(~continues[steps])[1:])
    lives = stop[~np.roll(continues, -1)]
    keys = list(zip(start.tolist(), *(values.tolist() for values in levels.values()), strict=True))

    schedules: dict[str, Profile] = {}
    schedule_names = np.empty(len(histories), dtype=object)
    paths: dict[Any, int] = {}  # a number for each beginning of a history
    holds: dict[int, tuple[float, str]] = {}  # by path, the schedule that stays longest on it
    for unit in np.argsort(-lives, kind="stable"):
        rows, path = histories[unit], [-1]
        for row in rows:
            path.append(paths.setdefault((path[-1], keys[row]), len(paths)))
        until, name = holds.get(path[-1], (0.0, ""))
        if until < lives[unit]:
            name = label(len(schedules) + 1)
            own_levels = {title: values[rows] for title, values in levels.items()}
            schedules[name] = Profile(start[rows[1:]], end=None, **own_levels)
            for step, leaves in zip(path[1:], [*start[rows[1:]], np.inf], strict=True):
                holds[step] = max(holds.get(step, (0.0, "")), (leaves, name))
        schedule_names[unit] = name
    return schedules, schedule_names


def add_own_histories(roles: Roles, units: Units) -> None:
    """Where rows give a time of entry or a rate, their own histories replace the schedule."""
    units.profile, units.columns["profile"] = {}, np.empty(roles.rows, dtype=object)
    for name, history, rows in stresses.histories_of(roles):
        units.profile[name], units.columns["profile"][rows] = history, name
    units.notes.append(
        f"The rates make {len(units.profile):,} ramp(s), drawn on well past the last failure."
        if roles.titles("rate")
        else "Each unit met its schedule from its entry on, and its time counts from then."
    )


def _counts(roles: Roles) -> dict[str, Array]:
    title = roles.title("count")
    return {"count": roles.numbers.strict(title)} if title else {}


def _stacked(roles: Roles, titles: list[str], first_row: int) -> tuple[Array, Array, Array]:
    """The filled cells of several columns: the row of each, its time, and its column's position."""
    times = np.array([roles.numbers.strict(t, timed=True, open_end=np.nan) for t in titles])
    for title in titles:
        later, earlier = _marked(roles, title)
        problem = "has a mark that this layout cannot hold. Put all the times in one column."
        refuse(earlier | (later & (roles.of(title) == "time")), title, problem)
    times[:, :first_row] = np.nan
    source, rows = np.nonzero(~np.isnan(times))
    return rows, times[source, rows], source


def _marked(roles: Roles, title: str) -> tuple[Array, Array]:
    """The rows that failed later than their time, as in 50+ or >50; and earlier, as in <50."""
    column = roles.table.columns[title]
    texts = column.texts if column.contains(MARKS) else [""] * column.size
    later = [text.endswith("+") or text.startswith((">", "≥")) for text in texts]
    return column.spread(later), column.spread([text.startswith(("<", "≤")) for text in texts])


def _at_the_end(roles: Roles, time: Array) -> Array:
    ends = roles.survived_at
    if ends.size and not (time >= ends[-1]).any():
        raise DataError(
            f"{roles.table.name}: no time reaches {ends[-1]:g}, so none survived there."
        )
    return np.isin(time, ends) | (time >= ends[-1] if ends.size else False)
