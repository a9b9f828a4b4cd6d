"""Report data that were read successfully, but whose values suggest a different interpretation.

A role that the user gave is not checked, so setting a role removes its warning. The checks of times
and of the status are in this file, and the checks of counts are in `counts`.
"""

import re

import numpy as np

from ...._common import Array, DataError, label, listing, warn
from ...._data import (
    TIME_UNITS,
    Conditions,
    Observations,
    has_unclear_number,
    is_measured,
    is_staircase,
    is_unit,
    names,
    stress_names,
    unit_of,
)
from .. import patterns, remedies, vocabulary
from . import causes, counts, stresses
from .checks import layout_of
from .layouts import Units
from .roles import TIME_ROLES, Roles
from .start_stop import LATE_ENTRY
from .status import FLAGS, WORDS, codes_in

_UNLIKELY = 1e-3  # a pattern with a lower probability than this is not treated as a coincidence
_WORKING_DAY = (6, 24)  # hours between which a duration may be a time of day
# Part of a title, as in "age at entry", "truncation time" or "put in".
_ENTRY = re.compile(r"\bentry\b|\benter(ed)?\b|\btruncat|\bput in\b")
# The start of a title, as in "log10(time)" or "ln hours", but not "logged hours".
_LOGARITHM = re.compile(r"(log|ln|lg)(10|2|e)?(?![a-z])", re.IGNORECASE)
_IN_A_STEP = re.compile(r"\b(in|within|at) (the |last |final )?step\b")  # "cycles in last step"
_IF_ENTERED = (
    "if each unit was new when it joined the schedule at that time, and its time starts then"
)
_FEWEST_IN_LOG = 50  # a schedule with at least this many segments is treated as a log
_WELL_WITHIN = 0.75  # a time below this fraction of a log's length is far from its end
_NEAR_THE_END = 0.1  # a time within this fraction of the log's length is close to its end
_NO_STATUS = "has no status column, so every unit counts as failed."


def validate(roles: Roles, units: Units, observed: Observations, conditions: Conditions) -> None:
    layout = layout_of(roles)
    _refuse_mixed_time_units(roles)
    _warn_of_logarithms(roles)
    _warn_of_unclear_multipliers(roles)
    if layout == "time":
        counts.warn_of_inspections(roles, observed)
        _report_delayed_entry(roles)
        _warn_of_times_within_steps(roles)
        _warn_of_inspection_or_clock_times(roles)
    if layout in ("time", "upper", "stress_reached") and roles.profile is not None:
        if roles.titles("entered"):
            _warn_of_times_from_schedule_start(roles, observed.midpoint)
        else:
            _report_staggered_entry(roles, observed, conditions)
        _warn_of_times_beyond_log(roles, observed, conditions)
    if layout in ("time", "time_in_step", "stress_reached", "upper") and not roles.titles("count"):
        counts.warn_of_unnamed_counts(roles, observed)
    if layout in ("time", "upper") and roles.profile is None:
        _warn_of_missing_schedule(roles, observed)
    causes.compare_with_status(roles, units.rows, observed)
    if not roles.status_is_settled:
        one_time_each = layout in ("time", "stress_reached")
        _check_status(roles, units, observed, conditions.ends, one_time_each)


def _refuse_mixed_time_units(roles: Roles) -> None:
    for title in roles.searched():
        words = set(roles.table.columns[title].first_texts(len(TIME_UNITS))) - {""}
        # A lone capital is more likely a code, such as D for dead.
        all_units = all(is_unit(word) and word not in ("S", "H", "D") for word in words)
        if all_units and len({unit_of(word) for word in words}) > 1:
            raise DataError(
                f'{roles.table.name}: "{title}" looks like the unit of each row\'s time, but '
                f"contains {listing(sorted(words))}. Convert all the times to one unit. "
                + remedies.choose_role(title, covariate="if it is something else")
            )


def _warn_of_logarithms(roles: Roles) -> None:
    for title in roles.not_given(*TIME_ROLES):
        if _LOGARITHM.match(title):
            cases = {roles.of(title): "if it is not"}
            warn(
                f'"{title}" is read as the time, not as its logarithm. If it is a logarithm, '
                f"convert it to time. {remedies.choose_role(title, **cases)}"
            )


def _warn_of_unclear_multipliers(roles: Roles) -> None:
    for heading in map(roles.table.heading, roles.titles(*TIME_ROLES)):
        if has_unclear_number(heading):
            warn(
                f'the number in "{heading}" could be a multiplier or a remark. The unit of time is '
                f"read as {unit_of(heading)}. Delete a remark from the header, and write a "
                'multiplier as in "Time (x1000 h)".'
            )


def _warn_of_missing_schedule(roles: Roles, observed: Observations) -> None:
    """Detect the stress at failure in a step-stress test, which would be read as constant."""
    for title, values in roles.searched_values():
        known = np.isfinite(values)  # it may be empty for the survivors
        if not known[observed.failed].all() or len(np.unique(values[known])) < 2:
            continue
        is_stress = stress_names.is_stress(title)
        if patterns.levels_follow_in_time(values[known], observed.midpoint[known], is_stress):
            why = f'the times at each level of "{title}" begin where those at the last level end'
        elif is_stress and names.OUTCOME.search(names.plain(title)):
            why = f'"{title}" seems to be the stress at failure'
        else:
            continue
        warn(
            f"{roles.table.name}: {why}, so a schedule seems to be missing. Each unit is now "
            "assumed to have had one constant stress, which gives wrong results for a step-stress "
            "or ramp test. Give the schedule. "
            + remedies.choose_role(title, covariate="if it was constant for each unit")
        )


def _report_delayed_entry(roles: Roles) -> None:
    """Detect entry times: a column that never exceeds the time, if that is unlikely by chance."""
    time = roles.peek("time")
    for title, entry in roles.searched_values():
        within_life = (entry >= 0) & (entry <= time)
        if not (within_life.all() and entry.any()):
            continue
        if patterns.is_whole(entry) and patterns.has_no_gaps(entry):  # such as lot numbers
            continue
        from_zero = bool(entry.min() == 0)
        significance = 10 * _UNLIKELY if from_zero else _UNLIKELY / 10
        unlikely_by_chance = patterns.chance_of_lying_below(entry, time) < significance
        like_entry_times = unlikely_by_chance and not patterns.rises_with(entry, time)
        if _is_named_as_entry(title) or like_entry_times:
            remedies.warn_or_refuse(
                f'{roles.table.name}: "{title}" never exceeds the time, and looks like the time at '
                f"which observation of each unit began. {LATE_ENTRY}. "
                + remedies.choose_role(
                    title,
                    lower="if it is the last inspection that the unit passed",
                    entered=_IF_ENTERED,
                    covariate="if it is something else",
                ),
                refuse=from_zero or bool(_ENTRY.search(names.plain(title))),
            )


def _is_named_as_entry(title: str) -> bool:
    name = names.plain(title)
    return bool(_ENTRY.search(name)) or name in vocabulary.START - {"time"}


def _warn_of_times_within_steps(roles: Roles) -> None:
    """Detect times that are measured from the start of a step, and not of the test."""
    title = roles.titles("time")[0]
    time = roles.peek("time")
    if _IN_A_STEP.search(names.plain(title)):
        if title not in roles.given:
            warn(
                f'"{title}" is read as the time since the test began. '
                + remedies.choose_role(title, time="if that is correct", **stresses.IN_STEP)
            )
        return
    # Lot numbers look like step numbers, so also require the times to be no longer than a step.
    schedules = roles.schedules.values()
    longest_step = max(np.diff(schedule.starts).max(initial=0) for schedule in schedules)
    if np.median(time) > longest_step or not all(map(is_staircase, schedules)):
        return
    for step in roles.searched():
        if roles.table.columns[step].is_numeric and stresses.counted_within_steps(roles, step):
            warn(
                f'{roles.table.name}: "{step}" may be the step number, but the times are not '
                "within those steps. "
                + remedies.choose_role(
                    title,
                    step,
                    **stresses.IN_STEP,
                    step="for the number of the step",
                    time="for the time since the test began",
                    covariate="for anything else",
                )
            )


def _warn_of_inspection_or_clock_times(roles: Roles) -> None:
    title = roles.titles("time")[0]
    time = roles.peek("time")
    if title in roles.given:
        return
    if "inspect" in title.casefold() and not roles.titles("lower"):
        warn(
            f'"{title}" is read as the exact time of each failure. If it is the time when the '
            'failure was found, give the time of the previous inspection in a column "last '
            'inspected".'
        )
    morning, midnight = _WORKING_DAY
    if title in roles.numbers.durations and morning <= time.min() and time.max() < midnight:
        warn(
            f'"{title}" is read as hours on test, but could be the time of day. If it is, '
            f"subtract the start time. {remedies.choose_role(title, time='if it is not')}"
        )


def _warn_of_times_from_schedule_start(roles: Roles, time: Array) -> None:
    """Warn if every time exceeds its entry time: it may be measured from the schedule's start."""
    entry = roles.peek("entered")
    for title in roles.not_given("time"):
        if (entry < time).all() and patterns.chance_of_lying_below(entry, time) < _UNLIKELY:
            warn(
                f'"{title}" is read as the time since "{roles.title("entered")}", but is always '
                "the larger of the two. If both are measured from the start of the schedule, "
                "subtract the entry time from the time. "
                + remedies.choose_role(title, time="if they are not")
            )


def _report_staggered_entry(roles: Roles, observed: Observations, conditions: Conditions) -> None:
    """Detect staggered entry, in which entry plus time spans the log, but time alone does not."""
    time = observed.midpoint
    length = np.fmin(_log_lengths(conditions), conditions.ends)
    for title, entry in roles.searched_values():
        if not ((entry >= 0).all() and entry.any()) or is_measured(title):
            continue
        named = _is_named_as_entry(title) and np.ptp(entry) > 0
        # The fraction of the log that is used, without and with the entry times.
        used = (time / length).max()
        used_with_entry = ((entry + time) / length).max()
        fills_the_log = used < _WELL_WITHIN and abs(used_with_entry - 1) < _NEAR_THE_END
        like_entry_times = fills_the_log and entry.min() == 0 and not patterns.has_no_gaps(entry)
        if named or like_entry_times:
            remedies.warn_or_refuse(
                f'{roles.table.name}: "{title}" looks like an entry time, but every unit is '
                "assumed to follow the schedule from its start. "
                + remedies.choose_role(
                    title, entered=_IF_ENTERED, covariate="if it is something else"
                ),
                refuse=named and entry.min() == 0,
            )


def _warn_of_times_beyond_log(roles: Roles, observed: Observations, conditions: Conditions) -> None:
    beyond = observed.midpoint > (1 + _NEAR_THE_END) * _log_lengths(conditions)
    if beyond.any():
        count = observed.count[beyond].sum()
        warn(
            f"{roles.table.name}: {count:,.0f} unit(s) have times beyond the "
            "end of the stress log, so its last level is assumed to continue. Check that both "
            "files use the same unit of time, and that the log is complete. If the level did "
            "continue, add a reading at the end."
        )


def _log_lengths(conditions: Conditions) -> Array:
    """For each row, the time of the last reading if its schedule is a log with no end; else NaN."""
    lengths = []
    for one in conditions.schedules.values():
        is_open_log = len(one.starts) >= _FEWEST_IN_LOG and not (one.end or one.period)
        lengths.append(one.starts[-1] if is_open_log else np.nan)
    return np.array(lengths)[conditions.schedule_index]


def _check_status(
    roles: Roles, units: Units, observed: Observations, ends: Array, one_time_each: bool
) -> None:
    """Report a guessed status that may be reversed, or a missing one that may be needed."""
    if units.reached is not None:  # right-censored units share the highest stress, not a time
        lower = np.where(observed.inspected, 0, units.reached)
        upper = np.where(observed.failed, units.reached, np.inf)
        observed = Observations(lower, upper, observed.count)
    if units.has_status:
        _report_reversed_status(roles, observed)
        return
    if one_time_each and roles.titles("cause"):
        warn(causes.status_question(roles))
        return
    titles = _possible_statuses(roles, observed.lower) if one_time_each else []
    if titles:
        warn(
            f"{roles.table.name} {_NO_STATUS} But {listing(titles)} may be a column that marks "
            "right-censored units. "
            + remedies.choose_status(
                *titles,
                cause="if it gives causes of failure",
                survivor_time="if it lists the right-censoring times",
            )
            + f" {remedies.if_all_failed()}"
        )
    else:
        _warn_of_unmarked_censoring(roles, units, observed, ends)


def _report_reversed_status(roles: Roles, observed: Observations) -> None:
    """The largest time is usually right-censored. If failures tie there, 1 may mean censored."""
    title = next(iter(roles.titles("failed", "censored")), None)
    if title is None or roles.codes or observed.inspected.any():
        return
    time = observed.lower
    failed = observed.failed
    last = time == time.max()
    flagged = codes_in(roles.table.columns[title]) & FLAGS.keys()
    if flagged and not failed.any():
        warn(
            f'{roles.table.name}: according to "{title}", no unit failed. But '
            f"{min(flagged)} may mean failed in this file. {remedies.choose_status(title)}"
        )
    if not flagged or not failed[last].all() or len(np.unique(time[~failed])) < 3:
        return
    only_there = not failed[~last].any()
    if only_there or patterns.censoring_time_from_ties(time, observed.count):
        how_many = "all the" if only_there else "many"
        remedies.warn_or_refuse(
            f'{roles.table.name}: according to "{title}", {how_many} '
            f"failures are at the largest time, {label(time.max())}, and all the right-censored "
            f"times are earlier. The codes may be reversed. {remedies.choose_status(title)}",
            refuse=only_there and names.plain(title) in names.STATUS,
        )


def _possible_statuses(roles: Roles, time: Array) -> list[str]:
    """The columns that may mark right-censored units, although their headers do not say so."""
    return [
        title
        for title in roles.free()
        if _reads_like_a_status(roles, title) or _marks_the_latest_times(roles, title, time)
    ]


def _reads_like_a_status(roles: Roles, title: str) -> bool:
    column = roles.table.columns[title]
    codes = codes_in(column)
    is_text = not column.is_numeric
    named_as_result = is_text and names.plain(title) in vocabulary.RESULT
    has_status_codes = len(codes) > 1 and (codes <= {*WORDS, *FLAGS} or named_as_result)
    yes_or_no = column.size == 2 and _is_yes_or_no(codes) and not roles.is_annotation(title)
    mentions_survival = is_text and any(map(names.SURVIVAL.search, column.texts))
    has_survivor_word = any(len(code) > 1 and WORDS.get(code) is False for code in codes)
    return has_status_codes or yes_or_no or mentions_survival or has_survivor_word


def _is_yes_or_no(codes: set[str]) -> bool:
    """Whether the codes are tick and blank, "no" and another word, or a word and its negation."""
    if len(codes) < 2:
        return all(len(code) == 1 and not code.isdigit() for code in codes)
    shorter, longer = sorted(codes, key=len)
    return "no" in codes or longer.endswith(f" {shorter}")


def _marks_the_latest_times(roles: Roles, title: str, time: Array) -> bool:
    """Whether a column distinguishes the rows with the largest time, or is a list of late times."""
    column = roles.table.columns[title]
    blank = column.blank
    values = roles.numbers.peek(title)
    filled_rows = (~blank).sum()
    ends_early = 0 < filled_rows < len(blank) and not blank[:filled_rows].any()
    if ends_early and np.median(time) <= np.median(values[~blank]) <= 3 * time.max():
        return True

    last = time == time.max()
    if last.all():
        return False
    filled_only_in_last = (blank != last).all()
    shares_a_code = np.isin(column.codes[~last], column.codes[last]).any()
    two_words = column.size == 2 and not column.is_numeric
    marks_the_tie = last.sum() > 1 and not shares_a_code and (blank[last].all() or two_words)
    return bool(filled_only_in_last or marks_the_tie)


def _warn_of_unmarked_censoring(
    roles: Roles, units: Units, observed: Observations, ends: Array
) -> None:
    """Warn if there is no status, but the largest times suggest Type-I censoring."""
    time = observed.lower
    count = observed.count
    if observed.inspected.any():
        return
    at_schedule_end = time[units.columns.get("time", time) == ends]
    stop = patterns.censoring_time_from_ties(time, count)
    if stop is None and units.profile is None:
        stop = patterns.censoring_time_from_cluster(time)
    if times := sorted({*at_schedule_end, stop} - {None}):
        stopped = np.isin(time, times) | (time >= times[-1])
        unit_count = count[stopped].sum()
        warn(
            f"{roles.table.name} {_NO_STATUS} But there are {unit_count:,.0f} unit(s) at "
            f"{listing([*map(label, times)])}, where the test seems to have stopped. If they are "
            f"right-censored, use {remedies.option('survived_at')} to give every time at which a "
            f"group of units was stopped. {remedies.if_all_failed()}"
        )
