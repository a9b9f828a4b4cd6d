"""Guess the role of each column that has none from the user.

This step raises no errors. If two columns could be the time or the status, both get that role, and
`checks` or `status` then asks the user to choose.
"""

import re
from collections.abc import Iterator
from itertools import permutations, product

import numpy as np

from ...._common import Array, label
from ...._data import names, unit_of
from .. import patterns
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
_STATUS_HINTS = re.compile(r"\bcens|suspen|surviv|\bfail(ed)?\b|\bevent\b")
# T may be a temperature, S a stress, D a death, H a humidity and age a covariate.
_VAGUE = frozenset({"t", "s", "d", "h", "age"})
_TIME_WORDS = {"time", "life", *names.MAYBE_TIME} - _VAGUE
_NOT_EXACT = re.compile(r"(left|interval)( ?censored)?$")
_OF_FAILURE = re.compile(r"fail|surv|life|death|event|test|follow|^fu")
_OTHER_TIMES = names.LAST_SEEN | names.START | _VAGUE  # these may accompany the failure time
_STATUS_BY_SENSE = {True: "failed", False: "censored", None: "status"}


@np.errstate(all="ignore")  # a damaged cell may be enormous
def guess_roles(roles: Roles) -> Roles:
    """Fill in `roles.guessed`, using the strongest evidence first."""
    _time_by_name(roles)
    _profile(roles)
    if not roles.all_failed:
        _status_by_name(roles)
    _rows_that_chain(roles)
    _start_and_end(roles)
    if not (roles.status_is_settled or roles.titles(*STATUS_ROLES, "upper")):
        _status_by_numbers(roles)
    if not roles.titles("stress_reached"):
        _assign(roles, [t for t in roles.free() if stresses.held_by(roles, t)], "stress")
    if not roles.titles("step"):
        steps = [title for title in roles.searched() if stresses.numbers_steps(roles, title)]
        _assign(roles, steps[:1], "step")
    causes.guess(roles)
    if not roles.titles("count", "failures"):
        counts.guess(roles)
    return roles


def _time_by_name(roles: Roles) -> None:
    if roles.titles("time_in_step", "group_time", "stress_reached"):
        return
    lower = roles.titles("lower") or _titled(roles, names.LOWER)
    upper = roles.titles("upper") or _titled(roles, names.UPPER)
    if lower and upper and not roles.titles("time"):
        if not roles.titles("lower", "upper"):
            _assign(roles, _titled(roles, names.TIME), "time")
        _assign(roles, lower, "lower")
        _assign(roles, upper, "upper")
    elif not roles.titles("time", "upper"):
        free, candidates = roles.free(), _time_titles(roles)
        on_a_ramp = [title for title in free if stresses.named_by(roles, title) in roles.ramped]
        if on_a_ramp and len(free) - len(_status_titles(roles)) == 1:  # nothing else is the time
            _assign(roles, on_a_ramp, "stress_reached")
        # With a ramp, a title such as "CTmax" may be the stress reached, so leave it to `checks`.
        elif candidates or not (roles.ramped and roles.table.has_header):
            _assign(roles, free if len(roles.table.columns) == 1 else candidates, "time")
    if roles.titles("time") and not roles.titles("lower"):
        _assign(roles, _titled(roles, names.LAST_SEEN), "lower")


def _time_titles(roles: Roles) -> list[str]:
    """Every column whose header suggests that it is the time."""
    free = roles.free()
    worded = [title for title in free if _TIME_WORDS & set(names.plain(title).split())]
    with_unit = [title for title in free if unit_of(title) and len(title) > 1]
    named = _titled(roles, names.TIME | names.MAYBE_TIME - _VAGUE) or worded or with_unit
    named = named or [title for title in free if title == "t"]
    if named:
        hinted = {*worded, *with_unit, *(title for title in free if "time" in title.casefold())}
        hinted -= {*_titled(roles, _OTHER_TIMES)}
        if _titled(roles, names.TIME):  # if there is a "time" column, "cure time" is a covariate
            hinted = {title for title in hinted if _OF_FAILURE.search(title.casefold())}
        return [t for t in free if t in named or (t in hinted and _varies_like(roles, t, named[0]))]
    vague = _titled(roles, _VAGUE)
    known = {*vague, *_titled(roles, names.ANY_COUNT), *filter(names.is_stress, free)}
    others = [title for title in free if title not in known]
    return [] if vague and any(_varies_like(roles, t, vague[0]) for t in others) else vague


def _varies_like(roles: Roles, title: str, time: str) -> bool:
    """Whether a column varies about as much as the time, unlike a setting, flag or row number."""
    columns, values = roles.table.columns, roles.numbers.peek(title)
    numbering = patterns.is_whole(values) and patterns.has_no_gaps(values)
    varied = 2 * columns[title].size > columns[time].size
    return varied and bool((values > 0).any()) and not numbering


def _profile(roles: Roles) -> None:
    if roles.titles("profile"):
        return
    titles = _titled(roles, names.PROFILE)
    schedules = {label(name) for name in roles.schedules}
    if not titles and len(schedules) > 1:
        # ALTA writes the schedule's name in the stress column. Short names could be lot numbers.
        telling = all(len(name) >= _LONG_NAME for name in schedules)
        titles = _titled(roles, names.PATTERN) or [
            title
            for title in roles.free()
            if (telling or stresses.named_by(roles, title))
            and roles.table.columns[title].size <= len(schedules)
            and set(roles.table.columns[title].texts) <= schedules
        ]
        titles = titles[:1]
    _assign(roles, titles, "profile")


def _status_by_name(roles: Roles) -> None:
    titles = _status_titles(roles)
    # A status of 1 and 0 cannot express left- or interval-censoring, so keep columns that do.
    kinds = [t for t in titles if any(map(_NOT_EXACT.match, codes_in(roles.table.columns[t])))]
    titles = kinds if roles.status_is_settled else titles
    roles.guessed |= {title: _STATUS_BY_SENSE[sense_of(title)] for title in titles}
    readable = {title: failed for title in titles if (failed := decoded(roles, title)) is not None}
    # If one status column can be decoded, another that cannot is kept only if it may disagree.
    for title, (status, failed) in product(set(titles) - {*readable, *kinds}, readable.items()):
        column = roles.table.columns[title]
        agrees = not failed.all() and not np.isin(column.codes[failed], column.codes[~failed]).any()
        plain = sense_of(status) is not None and names.plain(status) not in names.STATUS
        if agrees or column.blank.all() or (plain and not codes_in(column) & {*WORDS, *FLAGS}):
            roles.guessed.pop(title, None)


def _status_titles(roles: Roles) -> list[str]:
    """Every column whose header or values suggest that it is the status."""
    codes = {title: codes_in(roles.table.columns[title]) for title in roles.free()}

    def is_offered(title: str) -> bool:
        name, words = names.plain(title), words_among(title, codes[title])
        explained = "(" in title and {"0", "1"} <= read_legend(title, None)[0].keys()
        named = sense_of(title) is not None or name in names.CENSOR_CODE or "censor" in name
        hinted = _STATUS_HINTS.search(name) or name in names.RESULT
        coded = codes[title] & {*words, *FLAGS, *roles.codes}
        # Single letters could also be brands or sexes.
        survivor = any(len(code) >= _LONG_NAME and words.get(code) is False for code in coded)
        worded = survivor and codes[title] <= {*words}
        return bool(explained or named or (hinted and coded) or worded)

    def is_possible(title: str) -> bool:
        hinted = "status" in names.plain(title) and codes[title] & {*WORDS, *FLAGS, *roles.codes}
        given = codes[title] - {*WORDS} == roles.codes.keys() - {*WORDS, ""} != set()
        return bool(hinted or given or codes[title] in ({"f", "s"}, {"f", "c"}))

    return list(filter(is_offered, codes)) or list(filter(is_possible, codes))


def _rows_that_chain(roles: Roles) -> None:
    """Detect the start-stop layout of R and lifelines, in which a unit has a row for each step."""
    if roles.titles(*TIME_ROLES[1:]):
        return
    for first, last, start, stop in _ordered_pairs(roles):
        if not ((start < stop).all() and start.min() == 0 and patterns.intervals_meet(start, stop)):
            continue
        others = [title for title in roles.searched() if title not in (first, last)]
        others.sort(key=lambda title: -roles.table.columns[title].size)
        for title in roles.titles("id") or [*others, ""]:  # finally, try with no id column
            unit = roles.table.columns[title].codes if title else np.cumsum(start == 0)
            has_sequel = patterns.chains(unit, start, stop)
            if has_sequel is not None and _only_last_rows_fail(roles, has_sequel, title):
                roles.guessed |= {first: "start", last: "time"}
                _assign(roles, [title] if title else [], "id")
                return


def _only_last_rows_fail(roles: Roles, has_sequel: Array, unit: str) -> bool:
    """Whether only each unit's last row fails, unlike inspections. May also guess the status."""
    if roles.titles(*STATUS_ROLES):
        failed = failures_if_clear(roles)
        return failed is None or not failed[has_sequel].any() or not _titled(roles, names.ANY_COUNT)
    for title, yes in _flag_columns(roles):
        if title != unit and len(set(yes[has_sequel])) == 1 and not roles.status_is_settled:
            roles.guessed[title] = "censored" if yes[has_sequel][0] else "failed"
            return True
    return False


def _start_and_end(roles: Roles) -> None:
    """Distinguish Minitab's intervals, which have open ends, from R's start, stop and status."""
    if roles.titles("start", *TIME_ROLES[1:]):
        return
    for first, last, start, end in _ordered_pairs(roles):
        named = names.plain(first) in names.START - {"time"} and names.plain(last) in names.END
        if (start > end).any():
            continue
        if np.isfinite(end).all() and roles.titles(*STATUS_ROLES):
            if named:
                roles.guessed |= {first: "start", last: "time"}
                return
        elif "time" not in roles.given.values():
            open_ends = bool(np.isnan(end).any() or np.isnan(start).any())
            meet = patterns.intervals_meet(start, end)
            starred = "*" in roles.table.columns[last].texts and not roles.titles("time")
            # A schedule that was given as data by mistake also has such rows, but has no counts.
            steps = ((start == 0) | (start == np.roll(end, 1))).all()
            counted = roles.titles("count") or _titled(roles, names.ANY_COUNT)
            if (named or starred) + open_ends + meet >= 2 and (starred or counted or not steps):
                roles.guessed |= {first: "lower", last: "upper"}
                return


def _ordered_pairs(roles: Roles) -> Iterator[tuple[str, str, Array, Array]]:
    """The titles and values of any two columns whose first rows could be a start and an end."""
    titles = [
        title
        for title in roles.titles("time", "start", "covariate")[:SEARCHED_COLUMNS]
        if roles.given.get(title) != "covariate"
    ]
    tops = {title: roles.numbers.peek(title)[:200].copy() for title in titles}
    for start, end in permutations(titles, 2):
        allowed = roles.given.get(start) != "time" and roles.given.get(end) != "start"
        ordered = (tops[start] < tops[end]).any() and not (tops[start] > tops[end]).any()
        if allowed and ordered and set(roles.titles("time")) <= {start, end}:
            yield start, end, roles.numbers.peek(start), roles.numbers.peek(end)


def _status_by_numbers(roles: Roles) -> None:
    """Guess a 1/0 column as the status if it separates the ties at the largest time from others."""
    time = roles.peek("time")
    last = time == time.max()
    for title, yes in _flag_columns(roles):
        if last.sum() > 1 and ((yes == last).all() or (yes != last).all()):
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
    return [title for title in roles.free() if names.plain(title) in known]
