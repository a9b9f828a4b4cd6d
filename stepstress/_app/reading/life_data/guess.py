"""Guess the role of each column that has none from the user.

This step raises no errors. If two columns could be the time or the status, both get that role, and
`checks` or `status` then asks the user to choose.
"""

import re
from collections.abc import Iterator
from itertools import permutations, product

import numpy as np

from ...._common import Array, label
from ...._data import names, stress_names, unit_of
from .. import patterns, vocabulary
from . import causes, counts, stresses
from .roles import SEARCHED_COLUMNS, STATUS_ROLES, TIME_ROLES, Roles, code_of
from .status import (
    FLAGS,
    WORDS,
    codes_in,
    decoded,
    failures_if_clear,
    read_legend,
    sense_of,
    words_among,
)

_LONG_NAME = 3  # letters; a name of this length is unlikely to match another by accident
# Part of a title, as in "censoring code", "suspended?" or "failed by 500 h".
_STATUS_HINTS = re.compile(r"\bcens|suspen|surviv|\bfail(ed)?\b|\bevent\b")
# T may be a temperature, S a stress, D a death, H a humidity and age a covariate.
_AMBIGUOUS = frozenset({"t", "s", "d", "h", "age"})
_TIME_WORDS = {"time", "life", *vocabulary.MAYBE_TIME} - _AMBIGUOUS
_NOT_EXACT = re.compile(r"(left|interval)( ?censored)?$")
# Part of a title, as in "survival time", "time on test" or R's "futime" (follow-up time).
_OF_FAILURE = re.compile(r"fail|surv|life|death|event|test|follow|^fu")
# These may accompany the failure time.
_OTHER_TIMES = vocabulary.LAST_SEEN | vocabulary.START | _AMBIGUOUS
_OTHER_TIME_ROLES = tuple(role for role in TIME_ROLES if role != "time")
_STATUS_BY_SENSE = {True: "failed", False: "censored", None: "status"}
_ROWS_COMPARED = 200  # the number of rows that decide whether two columns are in order


def guess_roles(roles: Roles) -> Roles:
    """Fill in `roles.guessed`, using the strongest evidence first."""
    # Every step reads the cells as numbers, which may be 0, NaN, infinite, or of any size.
    with np.errstate(all="ignore"):
        _time_by_name(roles)
        _profile(roles)
        if not roles.all_failed:
            _status_by_name(roles)
        _start_stop_rows(roles)
        _interval_columns(roles)
        if not (roles.status_is_settled or roles.titles(*STATUS_ROLES, "upper")):
            _status_by_values(roles)
        _stress_and_step(roles)
        causes.guess(roles)
        if not roles.titles("count", "failures"):
            counts.guess(roles)
    return roles


def _stress_and_step(roles: Roles) -> None:
    """Guess the columns that repeat the schedule's stress, or its step number, at each time."""
    if not roles.titles("stress_reached"):
        repeating = [title for title in roles.free() if stresses.held_by(roles, title)]
        _assign(roles, repeating, "stress")
    if not roles.titles("step"):
        steps = [title for title in roles.searched() if stresses.numbers_steps(roles, title)]
        if steps:
            roles.guessed[steps[0]] = "step"


def _time_by_name(roles: Roles) -> None:
    if roles.titles("time_in_step", "group_time", "stress_reached"):
        return
    lower = roles.titles("lower") or _titled(roles, vocabulary.LOWER)
    upper = roles.titles("upper") or _titled(roles, vocabulary.UPPER)
    if lower and upper and not roles.titles("time"):
        if not roles.titles("lower", "upper"):
            _assign(roles, _titled(roles, vocabulary.TIME), "time")
        _assign(roles, lower, "lower")
        _assign(roles, upper, "upper")
    elif not roles.titles("time", "upper"):
        free = roles.free()
        candidates = _time_titles(roles)
        on_a_ramp = [title for title in free if stresses.named_by(roles, title) in roles.ramped]
        # With a ramp, a title such as "CTmax" may be the stress reached, so leave it to `checks`.
        may_be_stress_reached = not candidates and roles.ramped and roles.table.has_header
        if on_a_ramp and len(free) - len(_status_titles(roles)) == 1:  # nothing else is the time
            _assign(roles, on_a_ramp, "stress_reached")
        elif not may_be_stress_reached:
            only_one_column = len(roles.table.columns) == 1
            _assign(roles, free if only_one_column else candidates, "time")
    if roles.titles("time") and not roles.titles("lower"):
        _assign(roles, _titled(roles, vocabulary.LAST_SEEN), "lower")


def _time_titles(roles: Roles) -> list[str]:
    """Every column whose header suggests that it is the time."""
    free = roles.free()
    with_time_word = [title for title in free if _TIME_WORDS & set(names.plain(title).split())]
    with_unit = [title for title in free if unit_of(title) and len(title) > 1]
    with_time_name = _titled(roles, vocabulary.TIME | (vocabulary.MAYBE_TIME - _AMBIGUOUS))
    called_t = [title for title in free if title == "t"]
    best = with_time_name or with_time_word or with_unit or called_t
    if not best:
        return _ambiguous_time_titles(roles)
    containing_time = [title for title in free if "time" in title.casefold()]
    hinted = {*with_time_word, *with_unit, *containing_time} - set(_titled(roles, _OTHER_TIMES))
    if _titled(roles, vocabulary.TIME):  # if there is a "time" column, "cure time" is a covariate
        hinted = {title for title in hinted if _OF_FAILURE.search(title.casefold())}
    return [
        title
        for title in free
        if title in best or (title in hinted and _varies_like(roles, title, best[0]))
    ]


def _ambiguous_time_titles(roles: Roles) -> list[str]:
    """The columns with titles such as "T" or "age", unless another column could be the time."""
    ambiguous = _titled(roles, _AMBIGUOUS)
    if not ambiguous:
        return []
    free = roles.free()
    known = {
        *ambiguous,
        *_titled(roles, vocabulary.ANY_COUNT),
        *filter(stress_names.is_stress, free),
    }
    others = [title for title in free if title not in known]
    if any(_varies_like(roles, title, ambiguous[0]) for title in others):
        return []
    return ambiguous


def _varies_like(roles: Roles, title: str, time: str) -> bool:
    """Whether a column varies about as much as the time, unlike a setting, flag or row number."""
    columns = roles.table.columns
    values = roles.numbers.peek(title)
    numbering = patterns.is_whole(values) and patterns.has_no_gaps(values)
    varied = 2 * columns[title].size > columns[time].size
    return varied and bool((values > 0).any()) and not numbering


def _profile(roles: Roles) -> None:
    """Guess the column that names each row's schedule."""
    if roles.titles("profile"):
        return
    titles = _titled(roles, vocabulary.PROFILE)
    schedules = {label(name) for name in roles.schedules}
    if not titles and len(schedules) > 1:
        candidates = _titled(roles, vocabulary.PATTERN) or _naming_schedules(roles, schedules)
        titles = candidates[:1]
    _assign(roles, titles, "profile")


def _naming_schedules(roles: Roles, schedules: set[str]) -> list[str]:
    """The columns in which every cell is the name of a schedule."""
    long_names = all(len(name) >= _LONG_NAME for name in schedules)
    titles = []
    for title in roles.free():
        column = roles.table.columns[title]
        only_names = column.size <= len(schedules) and set(column.texts) <= schedules
        # Short names could be lot numbers, except in the stress column, where ALTA writes them.
        if only_names and (long_names or stresses.named_by(roles, title)):
            titles.append(title)
    return titles


def _status_by_name(roles: Roles) -> None:
    titles = _status_titles(roles)
    # A status of 1 and 0 cannot express left- or interval-censoring, so keep columns that do.
    with_censoring_types = [
        title
        for title in titles
        if any(map(_NOT_EXACT.match, codes_in(roles.table.columns[title])))
    ]
    if roles.status_is_settled:
        titles = with_censoring_types
    roles.guessed |= {title: _STATUS_BY_SENSE[sense_of(title)] for title in titles}
    readings = {title: decoded(roles, title) for title in titles}
    readable = {title: failed for title, failed in readings.items() if failed is not None}
    unreadable = set(titles) - {*readable, *with_censoring_types}
    # If one status column can be decoded, another that cannot is kept only if it may disagree.
    for title, (status, failed) in product(unreadable, readable.items()):
        column = roles.table.columns[title]
        shares_a_code = np.isin(column.codes[failed], column.codes[~failed]).any()
        agrees = not failed.all() and not shares_a_code
        status_is_clear = sense_of(status) is not None and names.plain(status) not in names.STATUS
        has_status_codes = codes_in(column) & {*WORDS, *FLAGS}
        if agrees or column.blank.all() or (status_is_clear and not has_status_codes):
            roles.guessed.pop(title, None)


def _status_titles(roles: Roles) -> list[str]:
    """Every column whose header or values suggest that it is the status."""
    codes = {title: codes_in(roles.table.columns[title]) for title in roles.free()}

    def is_likely(title: str) -> bool:
        name = names.plain(title)
        words = words_among(title, codes[title])
        has_legend = "(" in title and {"0", "1"} <= read_legend(title, None)[0].keys()
        named = sense_of(title) is not None or name in names.CENSOR_CODE or "censor" in name
        hinted = _STATUS_HINTS.search(name) or name in vocabulary.RESULT
        known_codes = codes[title] & {*words, *FLAGS, *roles.codes}
        # Single letters could also be brands or sexes.
        has_survivor_word = any(
            len(code) >= _LONG_NAME and words.get(code) is False for code in known_codes
        )
        in_status_words = has_survivor_word and codes[title] <= {*words}
        return bool(has_legend or named or (hinted and known_codes) or in_status_words)

    def is_possible(title: str) -> bool:
        known_codes = codes[title] & {*WORDS, *FLAGS, *roles.codes}
        hinted = "status" in names.plain(title) and known_codes
        user_codes = roles.codes.keys() - {*WORDS, ""}
        has_user_codes = user_codes and codes[title] - {*WORDS} == user_codes
        has_initials = codes[title] in ({"f", "s"}, {"f", "c"})
        return bool(hinted or has_user_codes or has_initials)

    return list(filter(is_likely, codes)) or list(filter(is_possible, codes))


def _start_stop_rows(roles: Roles) -> None:
    """Detect the start-stop layout of R and lifelines, in which a unit has a row for each step."""
    if roles.titles(*_OTHER_TIME_ROLES):
        return
    for first, last, start, stop in _ordered_pairs(roles):
        intervals_from_zero = (start < stop).all() and start.min() == 0
        if not (intervals_from_zero and patterns.intervals_meet(start, stop)):
            continue
        others = [title for title in roles.searched() if title not in (first, last)]
        others.sort(key=lambda title: -roles.table.columns[title].size)
        id_titles = roles.titles("id") or [*others, ""]  # finally, try with no id column
        for title in id_titles:
            unit = roles.table.columns[title].codes if title else np.cumsum(start == 0)
            has_next_row = patterns.continued_rows(unit, start, stop)
            if has_next_row is not None and _only_last_rows_fail(roles, has_next_row, title):
                roles.guessed |= {first: "start", last: "time"}
                if title:
                    _assign(roles, [title], "id")
                return


def _only_last_rows_fail(roles: Roles, has_next_row: Array, unit: str) -> bool:
    """Whether only each unit's last row fails, unlike inspections. May also guess the status."""
    if roles.titles(*STATUS_ROLES):
        failed = failures_if_clear(roles)
        earlier_row_fails = failed is not None and failed[has_next_row].any()
        like_inspections = earlier_row_fails and _titled(roles, vocabulary.ANY_COUNT)
        return not like_inspections
    for title, yes in _flag_columns(roles):
        same_until_last_row = len(set(yes[has_next_row])) == 1
        if same_until_last_row and title != unit and not roles.status_is_settled:
            roles.guessed[title] = "censored" if yes[has_next_row][0] else "failed"
            return True
    return False


def _interval_columns(roles: Roles) -> None:
    """Distinguish Minitab's intervals, which have open ends, from R's start, stop and status."""
    if roles.titles("start", *_OTHER_TIME_ROLES):
        return
    for first, last, start, end in _ordered_pairs(roles):
        if (start > end).any():
            continue
        if np.isfinite(end).all() and roles.titles(*STATUS_ROLES):
            if _named_as_start_and_end(first, last):
                roles.guessed |= {first: "start", last: "time"}
                return
        elif "time" not in roles.given.values() and _are_interval_ends(
            roles, first, last, start, end
        ):
            roles.guessed |= {first: "lower", last: "upper"}
            return


def _named_as_start_and_end(first: str, last: str) -> bool:
    return names.plain(first) in vocabulary.START - {"time"} and names.plain(last) in vocabulary.END


def _are_interval_ends(roles: Roles, first: str, last: str, start: Array, end: Array) -> bool:
    """Whether two columns look like the lower and upper times of interval-censored failures."""
    # Minitab writes * for the upper end of a right-censored unit.
    has_stars = "*" in roles.table.columns[last].texts and not roles.titles("time")
    labelled = _named_as_start_and_end(first, last) or has_stars
    has_open_ends = bool(np.isnan(end).any() or np.isnan(start).any())
    common_inspections = patterns.intervals_meet(start, end)
    signs_of_intervals = [labelled, has_open_ends, common_inspections]
    if signs_of_intervals.count(True) < 2:
        return False
    # A schedule that was given as data by mistake also has such rows, but has no counts.
    consecutive = ((start == 0) | (start == np.roll(end, 1))).all()
    has_counts = roles.titles("count") or _titled(roles, vocabulary.ANY_COUNT)
    like_a_schedule = consecutive and not has_counts and not has_stars
    return not like_a_schedule


def _ordered_pairs(roles: Roles) -> Iterator[tuple[str, str, Array, Array]]:
    """The titles and values of any two columns whose first rows could be a start and an end."""
    titles = [
        title
        for title in roles.titles("time", "start", "covariate")[:SEARCHED_COLUMNS]
        if roles.given.get(title) != "covariate"
    ]
    heads = {title: roles.numbers.peek(title)[:_ROWS_COMPARED].copy() for title in titles}
    for start, end in permutations(titles, 2):
        allowed = roles.given.get(start) != "time" and roles.given.get(end) != "start"
        sometimes_earlier = (heads[start] < heads[end]).any()
        never_later = not (heads[start] > heads[end]).any()
        if not (allowed and sometimes_earlier and never_later):
            continue
        if set(roles.titles("time")) <= {start, end}:  # no third column is the time
            yield start, end, roles.numbers.peek(start), roles.numbers.peek(end)


def _status_by_values(roles: Roles) -> None:
    """Guess a 1/0 column as the status if it separates the ties at the largest time from others."""
    time = roles.peek("time")
    last = time == time.max()
    for title, yes in _flag_columns(roles):
        separates_last = (yes == last).all() or (yes != last).all()
        if last.sum() > 1 and separates_last:
            roles.guessed[title] = "censored" if yes[last][0] else "failed"
            return


def _flag_columns(roles: Roles) -> Iterator[tuple[str, Array]]:
    """Each free column of 1 and 0, or yes and no, with a mask of its rows that are 1 or yes."""
    for title in roles.free():
        column = roles.table.columns[title]
        if column.size == 2:
            flags = [FLAGS.get(code_of(text)) for text in column.texts]
            if set(flags) == {True, False}:
                yield title, column.spread(flags)


def _assign(roles: Roles, titles: list[str], role: str) -> None:
    roles.guessed |= dict.fromkeys(titles, role)


def _titled(roles: Roles, known: frozenset[str]) -> list[str]:
    """The free columns that have one of these names."""
    return [title for title in roles.free() if names.plain(title) in known]
