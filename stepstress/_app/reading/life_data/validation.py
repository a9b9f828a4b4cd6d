"""Report data that were read successfully, but whose values suggest a different interpretation.

A role that the user gave is not checked, so setting a role removes its warning. The checks of times
and of the status are in this file, and the checks of counts are in `counts`.
"""

import re

import numpy as np

from ...._common import Array, DataError, label, listing, warn
from ...._data import TIME_UNITS, LifeData, has_unclear_number, is_measured, is_unit, names, unit_of
from .. import patterns, remedies
from . import causes, counts, stresses
from .checks import layout_of
from .layouts import LATE_ENTRY, Units
from .roles import TIME_ROLES, Roles
from .status import FLAGS, WORDS, codes_in

_UNLIKELY = 1e-3  # a pattern with a lower probability than this is not treated as a coincidence
_WORKING_DAY = (6, 24)  # hours between which a duration may be a time of day
_ENTRY = re.compile(r"\bentry\b|\benter(ed)?\b|\btruncat|\bput in\b")
_LOGARITHM = re.compile(r"(log|ln|lg)(10|2|e)?(?![a-z])", re.IGNORECASE)
_PUT_IN = "if each unit was new when it joined the schedule at that time, and its time starts then"
_LOG = 50  # a schedule with at least this many segments is treated as a log
_WELL_WITHIN, _NEAR_THE_END = 0.75, 0.1  # fractions of a log's length
_NO_STATUS = "has no status column, so every unit counts as failed."


def validate(roles: Roles, units: Units, data: LifeData) -> None:
    layout = layout_of(roles)
    _units_that_differ(roles)
    _logarithms(roles)
    _unclear_multipliers(roles)
    if layout == "time":
        counts.warn_of_inspections(roles, data)
        _late_entry(roles)
        _times_within_steps(roles)
        _times_that_are_not_exact(roles)
    if layout in ("time", "upper", "stress_reached") and roles.profile is not None:
        if roles.titles("entered"):
            _times_on_the_schedule(roles, data._midpoint)
        else:
            _unnamed_entry(roles, data)
        _outlasting_the_log(roles, data)
    if layout in ("time", "time_in_step", "stress_reached", "upper") and not roles.titles("count"):
        counts.warn_of_unnamed_counts(roles, data)
    if layout in ("time", "upper") and roles.profile is None:
        _missing_schedule(roles, data)
    causes.compare_with_status(roles, units.rows, data)
    if not roles.status_is_settled:
        _status(roles, units, data, one_time_each=layout in ("time", "stress_reached"))


def _units_that_differ(roles: Roles) -> None:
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


def _logarithms(roles: Roles) -> None:
    for title in roles.not_given(*TIME_ROLES):
        if _LOGARITHM.match(title):
            warn(
                f'"{title}" is read as the time, not as its logarithm. If it is a logarithm, '
                "convert it to time. "
                f"{remedies.choose_role(title, **{roles.of(title): 'if it is not'})}"
            )


def _unclear_multipliers(roles: Roles) -> None:
    for heading in map(roles.table.heading, roles.titles(*TIME_ROLES)):
        if has_unclear_number(heading):
            warn(
                f'the number in "{heading}" could be a multiplier or a remark. The unit of time is '
                f"read as {unit_of(heading)}. Delete a remark from the header, and write a "
                'multiplier as in "Time (x1000 h)".'
            )


def _missing_schedule(roles: Roles, data: LifeData) -> None:
    """Detect the stress at failure in a step-stress test, which would be read as constant."""
    for title, values in roles.searched_values():
        known = np.isfinite(values)  # it may be empty for the survivors
        if not known[data._failed].all() or len(np.unique(values[known])) < 2:
            continue
        is_stress = names.is_stress(title)
        if patterns.follow_in_time(values[known], data._midpoint[known], is_stress):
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


def _late_entry(roles: Roles) -> None:
    """Detect entry times: a column that never exceeds the time, if that is unlikely by chance."""
    time = roles.peek("time")
    for title, entry in roles.searched_values():
        if not (((entry >= 0) & (entry <= time)).all() and entry.any()):
            continue
        named = _is_named_as_entry(title)
        from_zero = bool(entry.min() == 0)
        labels = patterns.is_whole(entry) and patterns.has_no_gaps(entry)
        chance = patterns.chance_of_lying_below(entry, time)
        bound = chance < (10 * _UNLIKELY if from_zero else _UNLIKELY / 10)
        if not labels and (named or (bound and not patterns.rises_with(entry, time))):
            remedies.warn_or_refuse(
                f'{roles.table.name}: "{title}" never exceeds the time, and looks like the time at '
                f"which observation of each unit began. {LATE_ENTRY}. "
                + remedies.choose_role(
                    title,
                    lower="if it is the last inspection that the unit passed",
                    entered=_PUT_IN,
                    covariate="if it is something else",
                ),
                refuse=from_zero or bool(_ENTRY.search(names.plain(title))),
            )


def _is_named_as_entry(title: str) -> bool:
    name = names.plain(title)
    return bool(_ENTRY.search(name)) or name in names.START - {"time"}


def _times_within_steps(roles: Roles) -> None:
    title, time = roles.titles("time")[0], roles.peek("time")
    if re.search(r"\b(in|within|at) (the |last |final )?step\b", names.plain(title)):
        if title not in roles.given:
            warn(
                f'"{title}" is read as the time since the test began. '
                + remedies.choose_role(title, time="if that is correct", **stresses.IN_STEP)
            )
        return
    # Lot numbers look like step numbers, so also require the times to be no longer than a step.
    longest = max(np.diff(one.starts).max(initial=0) for one in roles.schedules.values())
    if np.median(time) > longest or not all(one._is_staircase for one in roles.schedules.values()):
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


def _times_that_are_not_exact(roles: Roles) -> None:
    title, time = roles.titles("time")[0], roles.peek("time")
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


def _times_on_the_schedule(roles: Roles, time: Array) -> None:
    """Warn if every time exceeds its entry time: it may be measured from the schedule's start."""
    entry = roles.peek("entered")
    for title in roles.not_given("time"):
        if (entry < time).all() and patterns.chance_of_lying_below(entry, time) < _UNLIKELY:
            warn(
                f'"{title}" is read as the time since "{roles.title("entered")}", but is always '
                "the "
                "larger of the two. If both are measured from the start of the schedule, subtract "
                "the entry time from the time. "
                + remedies.choose_role(title, time="if they are not")
            )


def _unnamed_entry(roles: Roles, data: LifeData) -> None:
    """Detect staggered entry, in which entry plus time spans the log, but time alone does not."""
    time, length = data._midpoint, np.fmin(_log_lengths(data), data._end)
    for title, entry in roles.searched_values():
        if not ((entry >= 0).all() and entry.any()) or is_measured(title):
            continue
        named = _is_named_as_entry(title) and np.ptp(entry) > 0
        used, with_entry = (time / length).max(), ((entry + time) / length).max()
        fills = used < _WELL_WITHIN and abs(with_entry - 1) < _NEAR_THE_END
        if named or (fills and entry.min() == 0 and not patterns.has_no_gaps(entry)):
            remedies.warn_or_refuse(
                f'{roles.table.name}: "{title}" looks like an entry time, but every unit is '
                "assumed to follow the schedule from its start. "
                + remedies.choose_role(title, entered=_PUT_IN, covariate="if it is something else"),
                refuse=named and entry.min() == 0,
            )


def _outlasting_the_log(roles: Roles, data: LifeData) -> None:
    beyond = data._midpoint > (1 + _NEAR_THE_END) * _log_lengths(data)
    if beyond.any():
        warn(
            f"{roles.table.name}: {data._count[beyond].sum():,.0f} unit(s) have times beyond the "
            "end of the stress log, so its last level is assumed to continue. Check that both "
            "files use the same unit of time, and that the log is complete. If the level did "
            "continue, add a reading at the end."
        )


def _log_lengths(data: LifeData) -> Array:
    """For each row, the time of the last reading if its schedule is a log with no end; else NaN."""
    lengths = [
        one.starts[-1] if len(one.starts) >= _LOG and not (one.end or one.period) else np.nan
        for one in data._schedules.values()
    ]
    return np.array(lengths)[data._schedule_index]


def _status(roles: Roles, units: Units, data: LifeData, one_time_each: bool) -> None:
    if units.reached is not None:  # right-censored units share the highest stress, not a time
        data = data._replace(
            _lower=np.where(data._inspected, 0, units.reached),
            _upper=np.where(data._failed, units.reached, np.inf),
        )
    if units.has_status:
        _reversed_status(roles, data)
    elif one_time_each and roles.titles("cause"):
        warn(causes.status_question(roles))
    elif one_time_each and (titles := _possible_statuses(roles, data._lower)):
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
        _unmarked_survivors(roles, units, data)


def _reversed_status(roles: Roles, data: LifeData) -> None:
    """The largest time is usually right-censored. If failures tie there, 1 may mean censored."""
    title = next(iter(roles.titles("failed", "censored")), None)
    if title is None or roles.codes or data._inspected.any():
        return
    time, failed = data._lower, data._failed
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
    if only_there or patterns.pile_at_the_end(time, data._count):
        remedies.warn_or_refuse(
            f'{roles.table.name}: according to "{title}", {"all the" if only_there else "many"} '
            f"failures are at the largest time, {label(time.max())}, and all the right-censored "
            f"times are earlier. The codes may be reversed. {remedies.choose_status(title)}",
            refuse=only_there and names.plain(title) in names.STATUS,
        )


def _possible_statuses(roles: Roles, time: Array) -> list[str]:
    """The columns that may mark right-censored units, although their headers do not say so."""
    return [
        title
        for title in roles.free()
        if _reads_like_a_status(roles, title) or _stands_at_the_end(roles, title, time)
    ]


def _reads_like_a_status(roles: Roles, title: str) -> bool:
    column = roles.table.columns[title]
    codes, worded = codes_in(column), not column.is_numeric
    coded = codes <= {*WORDS, *FLAGS} or (worded and names.plain(title) in names.RESULT)
    yes_or_no = column.size == 2 and _is_yes_or_no(codes) and not roles.is_annotation(title)
    says_so = worded and any(map(names.SURVIVAL.search, column.texts))
    says_so |= any(len(code) > 1 and WORDS.get(code) is False for code in codes)
    return bool((coded and len(codes) > 1) or yes_or_no or says_so)


def _is_yes_or_no(codes: set[str]) -> bool:
    """Whether the codes are tick and blank, "no" and another word, or a word and its negation."""
    if len(codes) < 2:
        return all(len(code) == 1 and not code.isdigit() for code in codes)
    shorter, longer = sorted(codes, key=len)
    return "no" in codes or longer.endswith(f" {shorter}")


def _stands_at_the_end(roles: Roles, title: str, time: Array) -> bool:
    """Whether a column distinguishes the rows with the largest time, or is a list of late times."""
    column, last = roles.table.columns[title], time == time.max()
    blank, values = column.blank, roles.numbers.peek(title)
    shorter_list = blank.any() and not blank.all() and not blank[: (~blank).sum()].any()
    if shorter_list and np.median(time) <= np.median(values[~blank]) <= 3 * time.max():
        return True
    apart = last.sum() > 1 and not np.isin(column.codes[~last], column.codes[last]).any()
    two_words = column.size == 2 and not column.is_numeric
    marks_the_tie = apart and (blank[last].all() or two_words)
    return bool(not last.all() and ((blank != last).all() or marks_the_tie))


def _unmarked_survivors(roles: Roles, units: Units, data: LifeData) -> None:
    """Warn if there is no status, but the largest times suggest Type-I censoring."""
    time, count = data._lower, data._count
    if data._inspected.any():
        return
    at_the_end = time[units.columns.get("time", time) == data._end]
    heap = patterns.pile_at_the_end(time, count)
    if heap is None and units.profile is None:
        heap = patterns.cluster_at_the_end(time)
    if times := sorted({*at_the_end, heap} - {None}):
        heaped = count[np.isin(time, times) | (time >= times[-1])].sum()
        warn(
            f"{roles.table.name} {_NO_STATUS} But there are {heaped:,.0f} unit(s) at "
            f"{listing([*map(label, times)])}, where the test seems to have stopped. If they are "
            f"right-censored, use {remedies.option('survived_at')} to give every time at which a "
            f"group of units was stopped. {remedies.if_all_failed()}"
        )
