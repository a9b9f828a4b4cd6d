"""Doubts about who survived, where the user has not said."""

from dataclasses import replace

import numpy as np

from .._common.checks import Array, label, listing
from .._common.errors import DataError, warn
from .._data import names
from .._data.records import Records
from . import patterns, remedies
from .codes import FLAGS, WORDS
from .layouts import Units
from .roles import Roles
from .status import codes_in

_NO_CAUSE = {"0", "none", "-", "n/a", "na"}


def doubt_status(roles: Roles, units: Units, records: Records, one_time_each: bool) -> None:
    if units.reached is not None:  # survivors gather at the highest stress, whatever their rate
        records = _on_the_scale_of(units.reached, records)
    if units.has_status:
        _status_turned_round(roles, units, records)
    elif not (one_time_each and _unnamed_status(roles, records)):
        _unmarked_survivors(roles, units, records)


def _on_the_scale_of(reached: Array, records: Records) -> Records:
    upper = np.where(records.failed, reached, np.inf)
    lower = np.where(records.inspected, 0, reached)
    return replace(records, lower=lower, upper=upper)


def _status_turned_round(roles: Roles, units: Units, records: Records) -> None:
    """Survivors gather at the largest time. If failures do instead, 1 may mean survived."""
    title = next(iter(roles.titles("failed", "censored")), None)
    if title is None or roles.codes or records.inspected.any():
        return
    time, failed = records.lower, records.failed
    last = time == time.max()
    flagged = codes_in(roles.table.columns[title]) & FLAGS.keys()
    if not flagged or not failed[last].all() or len(np.unique(time[~failed])) < 3:
        return
    only_there = not failed[~last].any()
    if not (only_there or patterns.pile_at_the_end(time, records.count)):
        return
    message = (
        f'{roles.table.name}: by "{title}", {"all the" if only_there else "many"} failures are at '
        f"the largest time, {label(time.max())}, and the survivors all earlier. Its codes may mean "
        f"the opposite. {remedies.choose_status(title)}"
    )
    if only_there and names.plain(title) in names.STATUS:
        raise DataError(message)
    warn(message)


def _unnamed_status(roles: Roles, records: Records) -> bool:
    """Warn of the columns that may mark survivors, and say whether there are any."""
    titles = [
        title
        for title in roles.free()
        if _reads_like_a_status(roles, title) or _stands_at_the_end(roles, title, records.lower)
    ]
    if titles:
        warn(
            f"{_no_status(roles)} But {listing(titles)} may be a column that marks survivors. "
            + remedies.choose_status(*titles, survivor_time="if it lists the survivors' times")
            + f" {remedies.if_all_failed()}"
        )
    return bool(titles)


def _reads_like_a_status(roles: Roles, title: str) -> bool:
    column = roles.table.columns[title]
    codes, worded = codes_in(column), not roles.numbers.is_numeric(title)
    coded = codes <= {*WORDS, *FLAGS} or (worded and names.plain(title) in names.RESULT)
    yes_or_no = column.size == 2 and _is_yes_or_no(codes) and not names.is_annotation(title)
    says_so = worded and any(map(names.SURVIVAL.search, column.texts))
    says_so |= any(len(code) > 1 and WORDS.get(code) is False for code in codes)
    no_cause = names.is_cause(title) and (column.blank.any() or codes & _NO_CAUSE)
    return bool((coded and len(codes) > 1) or yes_or_no or says_so or no_cause)


def _is_yes_or_no(codes: set[str]) -> bool:
    """In any language: a tick or nothing, "no" and another word, or a word and its denial."""
    if len(codes) < 2:
        return all(len(code) == 1 and not code.isdigit() for code in codes)
    shorter, longer = sorted(codes, key=len)
    return "no" in codes or longer.endswith(f" {shorter}")


def _stands_at_the_end(roles: Roles, title: str, time: Array) -> bool:
    """Whether a column sets apart the rows of the largest time, or is a list of late times."""
    column, last = roles.table.columns[title], time == time.max()
    blank, values = column.blank, roles.numbers.peek(title)
    shorter_list = blank.any() and not blank.all() and not blank[: (~blank).sum()].any()
    if shorter_list and np.median(time) <= np.median(values[~blank]) <= 3 * time.max():
        return True
    apart = last.sum() > 1 and not np.isin(column.codes[~last], column.codes[last]).any()
    two_words = column.size == 2 and not roles.numbers.is_numeric(title)
    marks_the_tie = apart and (blank[last].all() or two_words)
    return bool(not last.all() and ((blank != last).all() or marks_the_tie))


def _unmarked_survivors(roles: Roles, units: Units, records: Records) -> None:
    """With no status, the units that outlasted the test show as a heap at its end."""
    time, count = records.lower, records.count
    if records.inspected.any():
        return
    ends = set(time[units.columns.get("time", time) == records.end])
    heap = patterns.pile_at_the_end(time, count)
    if heap is None and units.profile is None:
        heap = patterns.cluster_at_the_end(time)
    if heap is not None:
        ends.add(heap)
    if times := sorted(ends):
        heaped = count[np.isin(time, times) | (time >= times[-1])].sum()
        warn(
            f"{_no_status(roles)} But the times end in {heaped:,.0f} unit(s) at "
            f"{listing([*map(label, times)])}, as if the test stopped there. If those survived, "
            f"use {remedies.option('survived_at')} to give every time at which a group of units "
            f"was stopped. {remedies.if_all_failed()}"
        )


def _no_status(roles: Roles) -> str:
    return f"{roles.table.name} has no status column, so every unit counts as failed."
