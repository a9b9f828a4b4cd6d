"""Convert a table's rows to units. There is a function for each layout of the data."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...._common import Array, DataError, label, listing, warn
from ...._data import DEGREES, Profile, Schedules, names, refuse, resolution_of
from ...._engine import SAME_TIME
from .. import patterns, remedies
from ..tables import MARKS, number
from . import stresses
from .roles import Roles
from .status import censored_as, read_status

LATE_ENTRY = (
    "Units that were first observed after some time on test (delayed entry, or left truncation) "
    "are not supported, and ignoring the delay would overestimate life. If each unit was new at "
    "entry, subtract its entry time from its times"
)
# A number, and any word after it, as in "85 C", "-40" or "2,5kV". In "Lot-3", the number is 3.
_LEVEL = r"((?:(?<!\w)-)?\d+(?:[.,]\d+)?) ?([^\W\d_]*)"
_REMARK_WITH_NUMBER = re.compile(r"[(\[][^()\[\]]*\d[^()\[\]]*[)\]]")  # "(n = 12)"
# The two meanings of a number of units beside a number of failures.
SIZES = {
    "on_test": "for the units on test before each inspection, if the same units are seen again",
    "batch": "if each row is a fresh batch of units that is inspected once (a one-shot test)",
}


@dataclass
class Units:
    rows: Array  # the row of the table that each entry comes from
    columns: dict[str, Array]  # with LifeData's names; the covariates are added later
    profile: Schedules
    notes: list[str]
    absorbed: list[str] = field(default_factory=list)  # covariates that became the schedule
    has_status: bool = True  # False if there is no status, so that every unit counts as failed
    reached: Array | None = None  # the stresses that the file gives in place of times
    stress_units: dict[str, str] = field(default_factory=dict)  # of any column that was made here


def one_row_each(roles: Roles) -> Units:
    """The usual layout: a row for each unit, or for each group of identical units."""
    title = roles.titles("time", "time_in_step", "stress_reached")[0]
    time = roles.numbers.strict(title, timed=True)
    if roles.of(title) == "time_in_step":
        time = _since_the_test_began(roles, title, time)
    status, notes = read_status(roles)
    survived, left_censored = _checked_marks(roles, title, time, status, notes)
    left_censored |= censored_as(roles, "left")
    if not roles.titles("lower"):
        problem = "is interval-censored, but has only one time. Name the interval's start with "
        refuse(censored_as(roles, "interval"), title, f"{problem}{remedies.column_for('lower')}.")
    failed = ~survived if status is None else status
    has_status = status is not None or bool(survived.any())
    if not has_status:
        notes.append("There is no status column, so every unit counts as failed.")
    reached = None
    if roles.of(title) == "stress_reached":
        reached = time
        time = stresses.times_of_reaching(roles, title, reached, failed)
        _refuse_marks_if_falling(roles, title, reached, has_status)
        notes.append(f'Each time is the time at which the ramp reached "{title}".')
    lower = np.where(left_censored, 0.0, time)
    if last_seen := roles.title("lower"):
        # The interval runs from the last inspection passed to the time when the failure was found.
        seen = roles.numbers.strict(last_seen, timed=True, open_end=np.inf)
        lower = np.where(failed & ~left_censored, seen, lower)
    if last_seen or left_censored.any():
        times = {"lower": lower, "upper": np.where(failed, time, np.inf)}
    else:
        times = {"time": time}
    columns = times | {"failed": failed} | _counts(roles)
    return Units(
        np.arange(roles.rows), columns, roles.profile, notes, has_status=has_status, reached=reached
    )


def _since_the_test_began(roles: Roles, title: str, time: Array) -> Array:
    """Convert times that are measured from the start of each row's step."""
    beside = roles.titles("step") or roles.titles("stress")
    if not beside or roles.profile is None:
        raise DataError(
            f'{roles.table.name}: "{title}" is measured from the start of a step, so it needs a '
            'schedule, and a column with the role "step" or "stress".'
        )
    starts, lengths = stresses.step_of_each_row(roles, beside[0], roles.of(beside[0]))
    outside = (time < 0) | (time > lengths * (1 + SAME_TIME))
    refuse(outside, title, "is {}, but its step lasts {}. Correct one of them.", time, lengths)
    return starts + time


def _checked_marks(
    roles: Roles, title: str, time: Array, failed: Array | None, notes: list[str]
) -> tuple[Array, Array]:
    """The rows marked as right-censored, and as left-censored. A status must agree with both."""
    later, earlier = censoring_marks(roles, title)
    survived = later | _at_censoring_times(roles, time)
    if failed is not None:
        problem = "is marked as {}-censored, but the status disagrees. Correct one of them."
        refuse(failed & survived, title, problem.format("right"))
        refuse(~failed & earlier, title, problem.format("left"))
    if later.any():
        notes.append("A + after a time, or a > before it, marks a right-censored unit.")
    if earlier.any():
        notes.append("A < before a time marks a left-censored unit, which failed before that time.")
    if roles.survived_at.size:
        notes.append(
            f"The units at {listing([*map(label, roles.survived_at)])} are right-censored."
        )
    return survived, earlier


def _refuse_marks_if_falling(roles: Roles, title: str, reached: Array, has_status: bool) -> None:
    """Censoring marks, and the check for unmarked censoring, assume that the stress increases."""
    name = stresses.ramp_of(roles, title)
    falls = any(
        (reached[rows] < history.stresses[name][0]).any()
        for _, history, rows in stresses.histories_of(roles)
    )
    marked = roles.survived_at.size or np.any(censoring_marks(roles, title))
    status_is_known = has_status or roles.all_failed
    if falls and (marked or not status_is_known):
        raise DataError(
            f'{roles.table.name}: "{title}" decreases with time, so only a status column can mark '
            f"right-censored units. Add a status column. {remedies.if_all_failed()}"
        )


def intervals(roles: Roles) -> Units:
    """Interval-censored data: each row has a lower and an upper time, and either may be open."""
    first = roles.titles("lower")[0]
    last = roles.titles("upper")[0]
    lower = roles.numbers.strict(first, timed=True, open_end=np.nan)
    upper = roles.numbers.strict(last, timed=True, open_end=np.inf)
    unknown = np.isnan(lower) & np.isinf(upper)
    refuse(unknown, first, f'and "{last}" are both missing. Fill in at least one of them.')
    failed, notes = read_status(roles)
    if failed is not None:
        # If a row has only one time, in either column or in both, its status says what it means.
        time = np.where(np.isnan(lower), upper, lower)
        one_time = np.isnan(lower) | np.isinf(upper) | (lower == upper)
        left = one_time & censored_as(roles, "left")
        exact = one_time & censored_as(roles, "exact")
        survived = one_time & ~failed
        upper = np.select([survived, left | exact], [np.inf, time], upper)
        lower = np.select([left, survived | exact], [np.nan, time], lower)
    if np.isnan(lower).any():
        notes.append(f'Where "{first}" is missing, the unit is left-censored at "{last}".')
    columns = {"lower": np.where(np.isnan(lower), 0, lower), "upper": upper} | _counts(roles)
    if failed is not None:
        columns["failed"] = failed
    return Units(np.arange(roles.rows), columns, roles.profile, notes)


def survivors_side_by_side(roles: Roles) -> Units:
    """The failure times are in one column, and the right-censoring times are in another."""
    titles = [*roles.titles("time"), *roles.titles("survivor_time")]
    rows, time, source = _stacked(roles, titles, first_row=0)
    describing = roles.titles("covariate", "profile")
    varied = [title for title in describing if roles.table.columns[title].size > 1]
    some_rows_have_both = len(np.unique(rows)) < len(rows)
    if varied and some_rows_have_both:
        raise DataError(
            f"{roles.table.name}: some rows contain both a failure and a right-censored unit, so "
            f'"{varied[0]}" could belong to either. Put each unit in a separate row. '
            + remedies.choose_role(varied[0], ignore="to leave it out")
        )
    return Units(rows, {"time": time, "failed": source == 0}, roles.profile, [])


def groups_side_by_side(roles: Roles) -> Units:
    """A column of times for each stress level or group, which is named in the header."""
    table = roles.table
    titles = roles.titles("group_time")
    header_is_unknown = table.has_header is None and roles.rows > 1
    levels_on_top = header_is_unknown and _first_row_is_levels(roles, titles)
    heads = [table.columns[title].text(0) for title in titles] if levels_on_top else titles
    rows, time, source = _stacked(roles, titles, first_row=1 if levels_on_top else 0)
    stress_levels = _levels_in(table.name, heads) if table.has_header or levels_on_top else None
    if stress_levels:
        name = "stress"
        levels, unit = stress_levels
    else:
        name = "group"
        levels = np.array(heads, dtype=object)
        unit = ""
    marks = np.array([censoring_marks(roles, title)[0] for title in titles])
    survived = marks[source, rows] | _at_censoring_times(roles, time)
    written = listing([f"{label(level)} {unit}".strip() for level in levels])
    notes = [f'The columns were stacked, with "{name}" set to {written}.']
    columns = {"time": time, "failed": ~survived, name: levels[source]}
    has_status = bool(survived.any())
    return Units(
        rows, columns, roles.profile, notes, has_status=has_status, stress_units={name: unit}
    )


def _levels_in(file_name: str, heads: list[str]) -> tuple[Array, str] | None:
    """The levels of the stress and their unit; None unless each header has one number."""
    levels = []
    units = set()
    for head in heads:
        without_remarks = _REMARK_WITH_NUMBER.sub("", head)
        found = re.findall(_LEVEL, without_remarks) or re.findall(_LEVEL, head)
        if len(found) != 1:
            return None
        level, unit = found[0]
        levels.append(number(level.replace(",", "."), "."))
        units.add(_stress_unit(head.replace(level, " "), unit))
    units.discard("")
    if len(units) > 1:
        raise DataError(
            f"{file_name}: the headers {listing(heads)} are in different units. Use one unit."
        )
    return np.array(levels), "".join(units)


def _stress_unit(words: str, after_level: str) -> str:
    """The unit of temperature or load in a header such as "85 °C" or "Hours at 20 kV"; or empty."""
    scale = names.stated_scale(words) or after_level
    if scale in DEGREES:
        return "kelvin" if scale == "K" else DEGREES[scale]
    is_unit = names.is_load(after_level) or after_level in ("N", "A", "mA")
    return after_level if is_unit else ""


def _first_row_is_levels(roles: Roles, titles: list[str]) -> bool:
    """Whether the first row of numbers gives the columns' stress levels, rather than times."""
    cells = np.array([roles.numbers.peek(title) for title in titles])
    first = cells[:, 0]
    below = np.ma.masked_invalid(cells[:, 1:])
    like_times = (below.min(axis=1) / 3 <= first) & (first <= 3 * below.max(axis=1))
    # Stress levels are usually round numbers, and a higher level usually has shorter lives.
    longest_lives_first = np.argsort(-np.ma.median(below, axis=1))
    lives_shorten = (np.argsort(first) == longest_lives_first).all()
    rounder = resolution_of(first) >= 4 * resolution_of(below.compressed())
    are_levels = bool(lives_shorten or not like_times.any() or (rounder and not like_times.all()))
    is_clear = rounder if are_levels else like_times.all()
    if not is_clear:
        cases = {True: "if they are the stresses", False: "if they are times"}
        warn(
            f"{roles.table.name}: the numbers in the first row are read as "
            f"{'stresses' if are_levels else 'times'}. {remedies.choose_value('header', cases)}"
        )
    return are_levels


def inspections(roles: Roles) -> Units:
    """A row for each inspection of a group, with the failures found and the units on test."""
    time_title = roles.titles("time")[0]
    found_title = roles.titles("failures")[0]
    keys = [
        title for title in roles.titles("covariate", "profile") if not roles.is_annotation(title)
    ]
    time = roles.numbers.strict(time_title, timed=True)
    order, continues = patterns.in_series(roles.groups(keys), time)
    time = time[order]
    found = _whole_numbers(roles, found_title)[order]
    before = np.where(continues, np.roll(time, 1), 0.0)
    refuse(
        continues & (before == time),
        time_title,
        "is repeated within one group. Add a column that identifies the groups.",
        rows=order,
    )
    sizes_known = roles.titles("on_test", "removed") or roles.all_failed  # or one may be a key
    if keys and sizes_known and not continues.any() and roles.rows > 1:
        warn(
            f"{roles.table.name}: no two rows have the same values of {listing(keys)}, so each row "
            "is read as a separate group with one inspection. If the rows are one group, leave out "
            "the columns that vary. "
            + remedies.choose_role(*keys, ignore="to leave one out", covariate="to keep it")
        )
    leaving = _survivors_leaving(roles, order, continues, found)
    count = np.r_[found, leaving]  # an entry for each row's failures, and then for its survivors
    columns = {
        "lower": np.r_[before, time],
        "upper": np.r_[time, np.full(roles.rows, np.inf)],
        "count": count,
    }
    kept = {name: values[count > 0] for name, values in columns.items()}
    notes = ["Each row is an inspection. Its failures occurred after the group's previous one."]
    return Units(np.r_[order, order][count > 0], kept, roles.profile, notes)


def _survivors_leaving(roles: Roles, order: Array, continues: Array, found: Array) -> Array:
    """For the inspections in `order`, the number of units that are right-censored at each."""
    if removed := roles.title("removed"):
        return _whole_numbers(roles, removed)[order]
    title = roles.title("on_test")
    if title is None:
        if not roles.all_failed:
            warn(
                f"{roles.table.name} does not say how many units were on test, so no unit is "
                f"treated as right-censored. Use {remedies.column_for('on_test')} "
                f"{SIZES['on_test']}. Use {remedies.column_for('batch')} {SIZES['batch']}. "
                + remedies.if_all_failed()
            )
        return np.zeros(roles.rows)
    on_test = _whole_numbers(roles, title)[order]
    as_batches = remedies.choose_role(title, batch=SIZES["batch"])
    may_be_batches = False
    if (on_test == np.roll(on_test, 1))[continues].all():  # a constant value is the initial size
        changes = np.diff(found)[continues[1:]]
        may_be_batches = len(changes) > 1 and changes.min() >= 0 and changes.max() > 0
        in_earlier_rows = np.cumsum(found) - found
        in_earlier_groups = np.maximum.accumulate(np.where(continues, 0, in_earlier_rows))
        on_test = on_test - (in_earlier_rows - in_earlier_groups)
    staying = np.where(np.roll(continues, -1), np.roll(on_test, -1), 0)
    leaving = on_test - found - staying
    refuse(
        leaving < 0,
        title,
        "is less than the failures found plus the units that remain on test. Give the number of "
        "units on test before each inspection, and the number of new failures (not their running "
        f"total). {as_batches}",
        rows=order,
    )
    if may_be_batches:
        warn(
            f"{roles.table.name}: the rows are read as inspections of the same units. But "
            f'"{title}" never falls and the failures only rise, as in a one-shot test. Is each row '
            f"a fresh batch? {as_batches} If not, give the number still on test in each row."
        )
    return leaving


def batches(roles: Roles) -> Units:
    """A one-shot test: each row is a fresh batch, and its failures are left-censored."""
    time = roles.numbers.strict(roles.titles("time")[0], timed=True)
    size_title = roles.titles("batch")[0]
    found_title = roles.titles("failures")[0]
    size = _whole_numbers(roles, size_title)
    found = _whole_numbers(roles, found_title)
    refuse(found > size, found_title, "is {}, but the batch has only {} units.", found, size)
    count = np.r_[found, size - found]
    columns = {
        "lower": np.r_[np.zeros(roles.rows), time],
        "upper": np.r_[time, np.full(roles.rows, np.inf)],
        "count": count,
    }
    kept = {name: values[count > 0] for name, values in columns.items()}
    notes = ["Each row is a fresh batch. Its failures are left-censored at its one inspection."]
    rows = np.tile(np.arange(roles.rows), 2)
    return Units(rows[count > 0], kept, roles.profile, notes)


def _whole_numbers(roles: Roles, title: str) -> Array:
    values = roles.numbers.strict(title)
    wrong = ~np.isfinite(values) | (values < 0) | (values != np.floor(values))
    refuse(wrong, title, "is {}, but must be a whole number of units.", values)
    return values


def start_stop(roles: Roles) -> Units:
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


def add_own_histories(roles: Roles, units: Units) -> None:
    """Replace the schedule with one for each entry time or ramp rate in the data."""
    schedules = {}
    schedule_names = np.empty(roles.rows, dtype=object)
    for name, history, rows in stresses.histories_of(roles):
        schedules[name] = history
        schedule_names[rows] = name
    units.profile = schedules
    units.columns["profile"] = schedule_names
    if roles.titles("rate"):
        note = (
            f"The rates define {len(schedules):,} ramp(s), extended well beyond the last failure."
        )
    else:
        note = (
            "Each unit joined its schedule at its entry time, and its time is measured from then."
        )
    units.notes.append(note)


def _counts(roles: Roles) -> dict[str, Array]:
    title = roles.title("count")
    return {"count": roles.numbers.strict(title)} if title else {}


def _stacked(roles: Roles, titles: list[str], first_row: int) -> tuple[Array, Array, Array]:
    """The non-empty cells of several columns: the row, the time and the column index of each."""
    times = np.array([roles.numbers.strict(t, timed=True, open_end=np.nan) for t in titles])
    for title in titles:
        later, earlier = censoring_marks(roles, title)
        refuse(
            earlier | (later & (roles.of(title) == "time")),
            title,
            "has a censoring mark that this layout does not allow. Put all times in one column.",
        )
    times[:, :first_row] = np.nan
    source, rows = np.nonzero(~np.isnan(times))
    return rows, times[source, rows], source


def censoring_marks(roles: Roles, title: str) -> tuple[Array, Array]:
    """The rows marked as right-censored (50+ or >50), and those marked as left-censored (<50)."""
    column = roles.table.columns[title]
    texts = column.texts if column.contains(MARKS) else [""] * column.size
    later = [text.endswith("+") or text.startswith((">", "≥")) for text in texts]
    earlier = [text.startswith(("<", "≤")) for text in texts]
    return column.spread(later), column.spread(earlier)


def _at_censoring_times(roles: Roles, time: Array) -> Array:
    """The rows at one of the censoring times that the user gave, or after the last of them."""
    ends = roles.survived_at
    if not ends.size:
        return np.zeros(len(time), bool)
    if not (time >= ends[-1]).any():
        raise DataError(
            f"{roles.table.name}: no time reaches {ends[-1]:g}, so no unit can be right-censored "
            "at that time. Check the censoring time that you gave."
        )
    return np.isin(time, ends) | (time >= ends[-1])
