"""Convert a table's rows to units, if each row is one unit or one group of identical units.

The other layouts are in `side_by_side`, `inspections` and `start_stop`. All of them return `Units`.
"""

from dataclasses import dataclass, field

import numpy as np

from ...._common import Array, DataError, label, listing
from ...._data import Schedules, refuse
from ...._engine import SAME_TIME
from .. import remedies
from ..tables import MARKS
from . import stresses
from .roles import Roles
from .status import censored_as, read_status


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
    survived = later | at_censoring_times(roles, time)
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


def censoring_marks(roles: Roles, title: str) -> tuple[Array, Array]:
    """The rows marked as right-censored (50+ or >50), and those marked as left-censored (<50)."""
    column = roles.table.columns[title]
    texts = column.texts if column.contains(MARKS) else [""] * column.size
    later = [text.endswith("+") or text.startswith((">", "≥")) for text in texts]
    earlier = [text.startswith(("<", "≤")) for text in texts]
    return column.spread(later), column.spread(earlier)


def at_censoring_times(roles: Roles, time: Array) -> Array:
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
