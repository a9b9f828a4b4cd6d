"""Doubts about rows that may be a log of inspections, and not a unit each."""

import numpy as np

from .._common.checks import listing
from .._common.errors import DataError, warn
from .._data.records import Records
from . import patterns, remedies
from .roles import SEARCHED_COLUMNS, STATUS_ROLES, Roles
from .status import inspections_remedy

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
    if question := question or _units_seen_again(roles, records):
        warn(f"{roles.table.name}: {question}")


def _refuse_units_on_test(roles: Roles) -> None:
    """A log of inspections has the units on test, which fall by the failures found."""
    whole = [title for title in roles.searched() if patterns.is_whole(roles.numbers.peek(title))]
    count = roles.title("count")
    status = [title for title in roles.titles("failed") if title not in roles.given]
    for found in status if roles.titles(*STATUS_ROLES) else whole:
        for size in [count] if count else whole:
            if size != found and size not in roles.given and _dwindles(roles, size, found):
                chosen = remedies.roles({found: "failures", size: "on_test"})
                as_they_are = remedies.role(size, roles.of(size))
                raise DataError(
                    f'{roles.table.name}: the rows look like inspections, with "{size}" units on '
                    f'test and "{found}" new failures found at each. If so, use {chosen}; if each '
                    f"row holds other units, {as_they_are}."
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
        if patterns.is_running_total(values[order], time[order], continues, planned):
            like = "a running total, or the number left"
            advice = "If so, work out the new failures at each time, and put those in its place. "
        elif planned and patterns.is_count_found(values):
            like, advice = "a count", ""
        else:
            continue
        return (
            f'the times look like inspections, and "{title}" like {like}, but each row is read as '
            f"one failure. {advice}{inspections_remedy(roles, title)} If it is no count, use "
            f"{remedies.role(title, 'covariate')}."
        )
    return None


def _units_seen_again(roles: Roles, records: Records) -> str | None:
    """A unit has a row for each inspection that it reached, and so would count several times."""
    time = roles.peek("time")
    busiest = np.unique(time, return_counts=True)[1].max()

    def names_units(*titles: str) -> bool:
        unit = roles.groups(titles)
        return unit.max() + 1 >= busiest and patterns.is_seen_again(unit, time, records.failed)

    if busiest < patterns.FEW_UNITS:
        return None
    seen = "has a row at every time up to its last, but each row is read as another unit"
    for title in roles.searched():
        if names_units(title):
            return (
                f'each value of "{title}" {seen}. If it names a unit that was inspected again and '
                f"again, use {remedies.role(title, 'id')}; if not, "
                f"{remedies.role(title, 'covariate')}."
            )
    together = [title for title in roles.grouping() if title in roles.searched()]
    if len(together) > 1 and names_units(*together):
        return (
            f"each combination of {listing(together)} {seen}. If it is one unit, inspected again "
            "and again, name the units in a column of their own, with "
            f"{remedies.role('unit', 'id')}; if not, {remedies.role(together[-1], 'covariate')}."
        )
    return None
