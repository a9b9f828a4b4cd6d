"""Convert a schedule's rows to a Profile. The rows may be steps, ramps or points."""

import re
from dataclasses import dataclass

import numpy as np

from ...._common import Array, DataError, cell_error
from ...._data import Profile, refuse, resolution_of
from ..remedies import choose_schedule_role, choose_value
from ..tables import MOST_STEPS, number
from .roles import TIMES, ScheduleRoles, Stress

_LINE = ("line", "linear", "ramp")
_HOLD = ("hold", "step", "soak", "dwell")
# What may follow the last point: "hold", "end", "repeat", "repeat until 500", or nothing.
_LAST_THEN = re.compile(r"hold|end|repeat(?: until (\S+))?|")


@dataclass
class Rows:
    """The rows of one schedule."""

    roles: ScheduleRoles
    places: Array  # the row indices in the table
    values: dict[str, Array]  # by title
    times: dict[str, Array]  # by role; infinite where an end or a duration is not given

    def refuse(self, wrong: Array, title: str, problem: str, *values: Array) -> None:
        refuse(wrong, title, problem, *values, rows=self.places)

    def title(self, *roles: str) -> str:
        """The title of the first of these roles that the file has, or else of the first stress."""
        for role in roles:
            if role in self.roles.titles:
                return self.roles.titles[role]
        return next(iter(self.values))


def profile_of(rows: Rows, between: str | None, repeat: bool) -> Profile:
    roles = rows.roles
    if roles.has_ramps:
        profile = _ramps(rows)
    elif "then" in roles.titles or between == "line":
        profile = _points(rows, between)
    else:
        start, end = _spans(rows)
        levels = {name: rows.values[stress.level] for name, stress in roles.stresses.items()}
        profile = Profile(start[1:], end=end[-1], **levels)
    if not repeat or profile.period:
        return profile
    try:
        return profile.repeated()
    except DataError:
        if profile.end is not None:  # then the error is not about the period
            raise
        raise cell_error(
            rows.places[-1],
            rows.title(*TIMES),
            "begins a step with no end, so the cycle has no length. Add a last row that has the "
            "time at which the cycle restarts, and the stress levels of the first row.",
        ) from None


def _spans(rows: Rows) -> tuple[Array, Array]:
    """Each row's start, and its end, which is infinite if not given."""
    unstated = np.full(len(rows.places), np.inf)
    end = rows.times.get("end", unstated)
    duration = rows.times.get("duration", unstated)
    if "start" in rows.times:
        start = rows.times["start"]
    elif "end" in rows.times:
        start = np.r_[0, end[:-1]]
    else:
        start = np.r_[0, np.cumsum(duration)[:-1]]
    start_title = rows.title(*TIMES)
    end_title = rows.title("end", "duration", "start")

    def differ(one: Array, other: Array) -> Array:
        return np.isfinite(one + other) & ~np.isclose(one, other, rtol=1e-9, atol=0)

    next_has_no_start = np.roll(np.isinf(start), -1)
    rows.refuse(next_has_no_start, end_title, "is empty, but a step follows. Fill it in.")
    end_by_duration = start + duration
    rows.refuse(
        differ(end, end_by_duration),
        rows.title("duration"),
        "makes the step end at {}, not {}. Correct the duration or the end.",
        end_by_duration,
        end,
    )
    end = np.where(np.isfinite(end), end, end_by_duration)
    rows.refuse(
        end <= start,
        end_title,
        "does not give an end after the step's start, {}. Correct it.",
        start,
    )
    _refuse_disorder(rows, start, start_title, jumps=False)
    earlier_end = np.r_[0, end[:-1]]
    rows.refuse(
        differ(start, earlier_end),
        start_title,
        "is {}, but the previous step ends at {}. These two times must be equal.",
        start,
        earlier_end,
    )
    return start, end


def _refuse_disorder(rows: Rows, time: Array, title: str, jumps: bool) -> None:
    """Check that the times increase from 0. With `jumps`, a time after 0 may appear twice."""
    rows.refuse(time[:1] != 0, title, "is {}, but the first step must start at 0.", time)
    earlier = np.r_[-np.inf, time[:-1]]
    rows.refuse(
        np.cumsum(time > earlier) > MOST_STEPS,
        title,
        f"begins a step beyond the limit of {MOST_STEPS:,} steps. Merge some steps.",
    )
    again = time == earlier
    wrong = (time < earlier) | again
    if jumps:
        is_jump = again & ~np.roll(again, 1) & (time != 0)
        wrong &= ~is_jump
    problem = "is {}, which is not after {}. List the steps in order."
    restarts = (time[1:] == 0).any()
    if restarts and "profile" not in rows.roles.titles:
        cases = {"profile": "for a column of schedule names", "stress": "for a stress"}
        problem += " " + choose_schedule_role(*rows.values, **cases)
    elif again.any() and not jumps and rows.times.keys() == {"start"}:
        problem += " " + choose_value("between", {"line": "if a time given twice is a jump"})
    rows.refuse(wrong, title, problem, time, earlier)


def _points(rows: Rows, between: str | None) -> Profile:
    """Each row is a point. Between points, the stresses change linearly or are constant."""
    end = None
    if "start" not in rows.times:  # each level is reached at its row's end
        title = rows.title(*TIMES)
        time = rows.times["end"] if "end" in rows.times else np.cumsum(rows.times["duration"])
        rows.refuse(
            time[:1] != 0,
            title,
            "is {}, so the first ramp has no initial level. Add a first row at time 0.",
            time,
        )
        rows.refuse(np.isinf(time), title, "is empty. Fill it in.")
    elif len(rows.times) > 1:
        time, ends = _spans(rows)
        end = ends[-1]
    else:
        time = rows.times["start"]
    _refuse_disorder(rows, time, rows.title(*TIMES), jumps=True)
    ramp_starts, last = _what_follows(rows, between)
    position = np.arange(len(time))
    following = np.minimum(position + 1, len(time) - 1)
    # [points, 2]: the rows that give the levels at the start and at the finish of each segment
    level_rows = np.column_stack([position, np.where(ramp_starts, following, position)])
    levels = {
        name: rows.values[stress.level][level_rows] for name, stress in rows.roles.stresses.items()
    }
    action = last[0]
    until = last[1]
    if action not in ("hold", ""):
        rows.refuse(time[-1:] == 0, rows.title("then"), "is at time 0. Add a later point.")
        end = end or time[-1]
    profile = _through(rows, np.column_stack([time, time[following]]), levels, end)
    if not action.startswith("repeat"):
        return profile
    return profile.repeated(_time_in(until) if until else None)


def _time_in(text: str) -> float:
    """The time after "repeat until", with either decimal mark; or NaN."""
    return number(text.replace(",", "."), ".")


def _what_follows(rows: Rows, between: str | None) -> tuple[Array, re.Match[str]]:
    """Whether a ramp starts at each point, and the parsed "then" of the last point."""
    title = rows.title("then")
    words = rows.values[title] if "then" in rows.roles.titles else np.full(len(rows.places), "")
    ramp_starts = np.isin(words, _LINE)
    if between == "line":
        ramp_starts |= words == ""
    unknown = ~ramp_starts & ~np.isin(words, [*_HOLD, ""])
    rows.refuse(unknown[:-1], title, 'must be "line" or "hold" before the last row. Correct it.')
    last = _LAST_THEN.fullmatch("hold" if words[-1] in _HOLD else words[-1])
    until = last[1] if last else None
    if not last or (until and not _time_in(until) > 0):
        raise cell_error(
            rows.places[-1],
            title,
            f'is "{words[-1][:60]}", but in the last row it must be "hold", "end", "repeat", or '
            '"repeat until" and a time. Correct it. If the file is incomplete, save it again.',
        )
    return ramp_starts, last


def _ramps(rows: Rows) -> Profile:
    """Each row is a segment, with a level at its start, and a final level or a rate."""
    stresses = rows.roles.stresses
    for stress in stresses.values():
        if stress.final and stress.rate and not rows.times.keys() & {"start", "end"}:
            rows.times["duration"] = _durations_by_rate(rows, stress)
    start, end = _spans(rows)
    finish = np.r_[start[1:], end[-1]]
    levels = {name: _both_ends(rows, stress, finish - start) for name, stress in stresses.items()}
    if np.isinf(finish[-1]):
        for name, values in levels.items():
            if values[-1, 0] != values[-1, 1]:
                raise cell_error(
                    rows.places[-1],
                    name,
                    "changes in the last row, which has no end. Give its end or duration.",
                )
        finish[-1] = start[-1]
    return _through(rows, np.column_stack([start, finish]), levels, end[-1])


def _durations_by_rate(rows: Rows, stress: Stress) -> Array:
    """Each row's stated duration, or else the time that its ramp takes at its rate."""
    rise = rows.values[stress.final] - rows.values[stress.level]
    needed = np.abs(rise / rows.values[stress.rate])
    stated = rows.times.get("duration", np.full(len(rise), np.inf))
    duration = np.where(np.isfinite(stated) | ~(needed > 0), stated, needed)
    rows.refuse(
        np.isinf(duration)[:-1],
        stress.rate,
        "does not determine the duration of this row. Add a duration.",
    )
    return duration


def _both_ends(rows: Rows, stress: Stress, length: Array) -> Array:
    """[rows, 2]: a stress at the start and at the finish of each segment."""
    first = rows.values[stress.level].copy()
    if not (stress.final or stress.rate):
        return np.column_stack([first, first])
    rate = np.nan_to_num(rows.values[stress.rate]) if stress.rate else np.zeros(len(first))
    rise = np.where(rate == 0, 0, rate * length)
    final = rows.values[stress.final] if stress.final else np.full(len(first), np.nan)
    rows.refuse(np.isnan(first[:1]), stress.level, "is empty. Give the initial level.")
    last = np.where(np.isnan(final), first + rise, final)
    for row in np.flatnonzero(np.isnan(first)):  # an empty level continues from the previous row
        first[row] = last[row - 1]
        last[row] = first[row] + rise[row] if np.isnan(final[row]) else final[row]
    if stress.rate:
        rounding_error = resolution_of(rate) * np.nan_to_num(length, posinf=0) / 2
        tolerance = np.minimum(rounding_error, np.abs(rise) / 20) + 1e-9 * np.abs(last)
        problem = "changes the level by {} in this row, not by {}. Correct the rate or the levels."
        disagrees = np.abs(np.abs(last - first) - np.abs(rise)) > tolerance
        rows.refuse(disagrees & (rate != 0), stress.rate, problem, rise, last - first)
        if not stress.final and stress.rate not in rows.roles.given:
            misses_next_level = np.abs(last[:-1] - first[1:]) > tolerance[:-1]
            _refuse_levels_that_are_targets(rows, stress, misses_next_level, last)
    return np.column_stack([first, last])


def _refuse_levels_that_are_targets(rows: Rows, stress: Stress, misses: Array, last: Array) -> None:
    """Detect an oven programme, in which a row has a ramp rate, a target level and a hold time."""
    problem = (
        f'would take "{stress.level}" to {{}} by the end of the row, but the next row does not '
        "start at that level. If each level is a target, put each ramp and each hold in a separate "
        "row, with its initial and final levels. "
        + choose_schedule_role(
            stress.rate, rate="if each row starts at its level", stress="if the rate is a stress"
        )
    )
    is_target = bool(re.search(r"target|set ?point|final", stress.level.casefold()))
    rows.refuse(np.r_[misses, is_target], stress.rate, problem, last)


def _through(rows: Rows, time: Array, levels: dict[str, Array], end: float | None) -> Profile:
    """Build a Profile from two points for each row: its start, and its end."""
    for name, values in levels.items():
        if values.dtype == object:
            slopes = (values[:, 0] != values[:, 1]) & (time[:, 1] > time[:, 0])
            rows.refuse(
                slopes,
                name,
                "is text, so it cannot change linearly. To make each change a jump, give its time "
                f"twice. {choose_schedule_role(name, ignore='if it is not a stress')}",
            )
    points = {name: values.ravel() for name, values in levels.items()}
    return Profile.through(time.ravel(), end=end, **points)
