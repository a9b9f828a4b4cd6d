"""Doubts about rows that may be a log of inspections or of repairs, and not a unit each."""

import numpy as np

from .._common.checks import listing
from .._common.errors import DataError, warn
from .._data import names
from .._data.records import Records
from . import patterns, remedies
from .roles import SEARCHED_COLUMNS, STATUS_ROLES, Roles
from .status import COUNTS_FAILURES

_REPAIRABLE = ("unit", "machine", "system", "engine", "vehicle")  # or a group, such as a test rig
_LARGE_GROUP = 5  # units, of which one row's single failure cannot be all
_LONGEST_LOG = 10_000  # rows that count units; in a longer file the search would be slow


def doubt_inspections(roles: Roles, records: Records) -> None:
    if roles.titles("lower"):
        return
    short = roles.rows <= _LONGEST_LOG
    if short and 1 < len(np.unique(roles.peek("time"))) <= SEARCHED_COLUMNS:
        _refuse_units_on_test(roles)
    if roles.titles("count"):
        return
    question = None
    if short and records.failed.all() and not roles.status_is_settled:
        question = _tally(roles)
    if question := question or _units_seen_again(roles, records) or _repairs(roles, records):
        warn(f"{roles.table.name}: {question}")


def _refuse_units_on_test(roles: Roles) -> None:
    """A log of inspections has the units on test, which fall by the failures found."""
    whole = [title for title in roles.searched() if patterns.is_whole(roles.numbers.peek(title))]
    count = roles.title("count")
    status = [title for title in roles.titles("failed") if title not in roles.given]
    for found in status if roles.titles(*STATUS_ROLES) else whole:
        for size in [count] if count else whole:
            if size != found and size not in roles.given and _dwindles(roles, size, found):
                raise DataError(
                    f'{roles.table.name}: the rows look like inspections, at which "{size}" falls '
                    f'by "{found}". '
                    + remedies.choose_role(
                        found,
                        size,
                        failures="for the new failures found at each inspection",
                        on_test="for the units on test before it",
                        failed="for a status",
                        count="for the units in a row of their own",
                        covariate="for anything else",
                    )
                )


def _dwindles(roles: Roles, size: str, found: str) -> bool:
    on_test, failures, time = (
        roles.numbers.peek(size),
        roles.numbers.peek(found),
        roles.peek("time"),
    )
    if not (failures <= on_test).all() or on_test.max() < _LARGE_GROUP or not failures.any():
        return False
    order, continues = patterns.in_series(roles.groups(roles.grouping(size, found)), time)
    later = continues[1:]
    if 2 * later.sum() < roles.rows or not (np.diff(time[order]) > 0)[later].all():
        return False
    lost, before = -np.diff(on_test[order])[later], failures[order][:-1][later]
    if roles.of(size) == "count":  # the same number throughout is the size at the start
        return bool((lost == before).all() or not lost.any())
    return bool((lost == before).all() and len(set(before)) > 1)  # not a rank that counts down


def _tally(roles: Roles) -> str | None:
    """Each time stands once in its group, beside the failures found then or so far."""
    time = roles.peek("time")
    planned = patterns.are_readout_times(time)
    for title in roles.searched():
        values = roles.numbers.peek(title)
        order, continues = patterns.in_series(roles.groups(roles.grouping(title)), time)
        once_each = (np.diff(time[order]) > 0)[continues[1:]].all() and continues.mean() > 0.5
        in_other_units = np.allclose(values * time.max(), time * values.max())
        if not once_each or in_other_units:
            continue
        running = patterns.is_running_total(values[order], time[order], continues, planned)
        if running or (planned and patterns.is_count_found(values)):
            return (
                f'the times look like inspections, and "{title}" like a count, but each row is '
                "read as one failure. If it is a running total, or the number left, put the new "
                "failures at each time in its place. "
            ) + remedies.choose_role(title, **COUNTS_FAILURES, covariate="if it is no count")
    return None


def _units_seen_again(roles: Roles, records: Records) -> str | None:
    """A unit has a row for each inspection that it reached, and so would count several times."""
    time = roles.peek("time")
    busiest = np.unique(time, return_counts=True)[1].max()
    if busiest < patterns.FEW_UNITS:
        return None
    searched = roles.searched()
    together = [title for title in roles.grouping() if title in searched]
    for titles in filter(None, [*([title] for title in searched), together]):
        unit = roles.groups(titles)
        if unit.max() + 1 >= busiest and patterns.is_seen_again(unit, time, records.failed):
            return (
                f"each {'combination' if titles[1:] else 'value'} of {listing(titles)} has a row "
                "at every time up to its last, but each row is read as another unit. If it is one "
                "unit, inspected again and again, one column must name it. "
            ) + remedies.choose_role(*titles, id="for that column", covariate="for any other")
    return None


def _repairs(roles: Roles, records: Records) -> str | None:
    """A repaired unit has a row for each failure, and a last one for when observation ended."""
    failed = records.failed
    time = roles.peek("time") * np.where(failed, 1, 1 + 1e-9)  # at a tie, the failure comes first
    for title in roles.searched():
        name = names.plain(title)
        if name not in names.UNIT_NAME and roles.table.columns[title].size != (~failed).sum():
            continue
        order, continues = patterns.in_series(roles.groups([title]), time)
        last = ~np.roll(continues, -1)
        own_ends = len(set(time[order][last])) >= patterns.FEW_UNITS and not names.is_stress(title)
        like_units = own_ends or (name in {*names.UNIT_NAME, *_REPAIRABLE} and last.sum() > 1)
        pattern = like_units and (failed[order] != last).all() and (continues & failed[order]).any()
        # Units may be numbered anew at each stress, so a name counts only within its group.
        within = roles.groups([title, *roles.grouping(title)])
        named = name in names.UNIT_NAME and np.bincount(within, failed).max() > 1
        if not (named or pattern):
            continue
        message = (
            f'some values of "{title}" fail more than once. Repeated failures of a repaired unit '
            "are not covered: keep only the first row of each unit. "
            + remedies.choose_role(title, covariate="if it names groups of different units")
        )
        if named and pattern:
            raise DataError(f"{roles.table.name}: {message}")
        return message
    return None
