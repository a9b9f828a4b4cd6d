"""Doubts about who survived, where the user has not said."""

from dataclasses import replace

import numpy as np

from .._common.checks import Array, label, listing
from .._common.errors import DataError, warn
from .._data import names
from .._data.records import Records
from . import patterns, remedies
from .codes import FLAGS, WORDS, code_of
from .layouts import Units
from .roles import SEARCHED_COLUMNS, Roles
from .status import MOST_CODES, codes_in

_FEW_CODES = 6  # distinct cells of a column that may be an unrecognised status
_NO_CAUSE = ("", "0", "none", "-", "n/a", "na")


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
    other = "censored" if roles.of(title) == "failed" else "failed"
    message = (
        f'{roles.table.name}: by "{title}", {"all the" if only_there else "many"} failures are at '
        f"the largest time, {label(time.max())}, and the survivors all earlier. If its codes mean "
        f"the opposite, use {remedies.role(title, other)}; if this is right, "
        f"{remedies.role(title, roles.of(title))}."
    )
    if only_there and names.plain(title) in names.STATUS:
        raise DataError(message)
    warn(message)


def _unnamed_status(roles: Roles, records: Records) -> bool:
    """Warn of each column that may mark survivors, and say whether there was any."""
    remedy = {title: _status_remedy(roles, title, records.lower) for title in roles.free()}
    for title in filter(remedy.get, remedy):
        warn(
            f'{_no_status(roles)} If "{title}" marks survivors, {remedy[title]}; if all failed, '
            f"use {remedies.all_failed()}."
        )
    return any(remedy.values())


def _status_remedy(roles: Roles, title: str, time: Array) -> str | None:
    """How to read a column as the status, if it may be one."""
    column = roles.table.columns[title]
    codes, blank = codes_in(column), column.blank
    if len(codes) > 1 and codes <= FLAGS.keys() and not blank.any():
        senses = [remedies.role(title, "failed"), remedies.role(title, "censored")]
        if FLAGS[code_of(column.text(int(time.argmax())))]:  # the longest life likely survived
            senses.reverse()
        return f"use {senses[0]} (or the other way round, {senses[1]})"
    if column.size == 2 and _is_yes_or_no(codes) and not names.is_annotation(title):
        longest = column.text(int(time.argmax()))
        meanings = {text: "survived" if text == longest else "failed" for text in column.texts}
        return f"say what its codes mean, as with {remedies.codes(meanings, title)}"
    shorter_list = blank.any() and not blank[: (~blank).sum()].any()
    if shorter_list and roles.numbers.is_numeric(title):
        values = roles.numbers.peek(title)[~blank]
        if np.median(time) <= np.median(values) <= 3 * time.max():
            return f"by listing their times, use {remedies.role(title, 'survivor_time')}"
    survivors = _survivors_cells(roles, title, time)
    if not survivors:
        return None
    if column.size > _FEW_CODES:
        return 'add a column "failed" of 1s and 0s'
    meanings = {text: "survived" if text in survivors else "failed" for text in column.texts}
    return f"say what its codes mean, as with {remedies.codes(meanings, title)}"


def _is_yes_or_no(codes: set[str]) -> bool:
    """In any language: a tick or nothing, "no" and another word, or a word and its denial."""
    if len(codes) < 2:
        return all(len(code) == 1 and not code.isdigit() for code in codes)
    shorter, longer = sorted(codes, key=len)
    return "no" in codes or longer.endswith(f" {shorter}")


def _survivors_cells(roles: Roles, title: str, time: Array) -> set[str]:
    """The cells of a column that may mark survivors: by their words, or by where they stand."""
    column, last = roles.table.columns[title], time == time.max()
    worded = not roles.numbers.is_numeric(title)
    texts, codes = column.texts, codes_in(column)
    said = set(filter(names.SURVIVAL.search, texts)) if worded else set()
    if column.size <= MOST_CODES:
        said |= {text for text in texts if len(text) > 1 and WORDS.get(code_of(text)) is False}
        if names.is_cause(title):
            said |= {text for text in texts if code_of(text) in _NO_CAUSE}
    if said or last.all():
        return said
    at_the_end = {texts[code] for code in np.unique(column.codes[last])}
    filled_only_there = (column.blank != last).all()
    apart = last.sum() > 1 and not np.isin(column.codes[~last], column.codes[last]).any()
    marks_the_tie = apart and (at_the_end == {""} or (worded and column.size == 2))
    coded = codes <= {*WORDS, *FLAGS} or (worded and names.plain(title) in names.RESULT)
    return at_the_end if filled_only_there or marks_the_tie or (coded and len(codes) > 1) else set()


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
    if ends:  # then each stress may have been stopped at a time of its own
        for title in roles.grouping()[:SEARCHED_COLUMNS]:
            ends |= _heaps_by_group(time, count, roles.table.columns[title].codes[units.rows])
        times = sorted(ends)
        heaped = count[np.isin(time, times) | (time >= times[-1])].sum()
        warn(
            f"{_no_status(roles)} But the times end in {heaped:,.0f} unit(s) at "
            f"{listing([*map(label, times)])}, as if the test stopped there. If those survived, "
            f"use {remedies.survived_at(times)}; if all failed, {remedies.all_failed()}."
        )


def _heaps_by_group(time: Array, count: Array, group: Array) -> set[float]:
    heaps: set[float] = set()
    if group.max() >= MOST_CODES:
        return heaps
    for one in np.unique(group):
        rows = group == one
        heap = patterns.pile_at_the_end(time[rows], count[rows])
        if heap is not None and count[rows & (time == heap)].sum() > 2:
            heaps.add(heap)
    return heaps


def _no_status(roles: Roles) -> str:
    return f"{roles.table.name} has no status column, so every unit counts as failed."
