"""Layouts in which each row counts the failures that were found at one inspection."""

import numpy as np

from ...._common import Array, listing, warn
from ...._data import refuse
from .. import patterns, remedies
from .layouts import Units
from .roles import Roles

# The two meanings of a number of units beside a number of failures.
SIZES = {
    "on_test": "for the units on test before each inspection, if the same units are seen again",
    "batch": "if each row is a fresh batch of units that is inspected once (a one-shot test)",
}


def inspection_log(roles: Roles) -> Units:
    """A row for each inspection of a group, with the failures found and the units on test."""
    time_title = roles.titles("time")[0]
    found_title = roles.titles("failures")[0]
    keys = [
        title for title in roles.titles("covariate", "profile") if not roles.is_annotation(title)
    ]
    time = roles.numbers.strict(time_title, timed=True)
    order, continues = patterns.in_series(roles.groups(keys), time)
    time = time[order]
    found = _whole_numbers(roles, found_title)[order]
    before = np.where(continues, np.roll(time, 1), 0.0)
    refuse(
        continues & (before == time),
        time_title,
        "is repeated within one group. Add a column that identifies the groups.",
        rows=order,
    )
    sizes_known = roles.titles("on_test", "removed") or roles.all_failed  # or one may be a key
    if keys and sizes_known and not continues.any() and roles.rows > 1:
        warn(
            f"{roles.table.name}: no two rows have the same values of {listing(keys)}, so each row "
            "is read as a separate group with one inspection. If the rows are one group, leave out "
            "the columns that vary. "
            + remedies.choose_role(*keys, ignore="to leave one out", covariate="to keep it")
        )
    leaving = _survivors_leaving(roles, order, continues, found)
    count = np.r_[found, leaving]  # an entry for each row's failures, and then for its survivors
    columns = {
        "lower": np.r_[before, time],
        "upper": np.r_[time, np.full(roles.rows, np.inf)],
        "count": count,
    }
    kept = {name: values[count > 0] for name, values in columns.items()}
    notes = ["Each row is an inspection. Its failures occurred after the group's previous one."]
    return Units(np.r_[order, order][count > 0], kept, roles.profile, notes)


def _survivors_leaving(roles: Roles, order: Array, continues: Array, found: Array) -> Array:
    """For the inspections in `order`, the number of units that are right-censored at each."""
    if removed := roles.title("removed"):
        return _whole_numbers(roles, removed)[order]
    title = roles.title("on_test")
    if title is None:
        if not roles.all_failed:
            warn(
                f"{roles.table.name} does not say how many units were on test, so no unit is "
                f"treated as right-censored. Use {remedies.column_for('on_test')} "
                f"{SIZES['on_test']}. Use {remedies.column_for('batch')} {SIZES['batch']}. "
                + remedies.if_all_failed()
            )
        return np.zeros(roles.rows)
    on_test = _whole_numbers(roles, title)[order]
    as_batches = remedies.choose_role(title, batch=SIZES["batch"])
    may_be_batches = False
    if (on_test == np.roll(on_test, 1))[continues].all():  # a constant value is the initial size
        changes = np.diff(found)[continues[1:]]
        may_be_batches = len(changes) > 1 and changes.min() >= 0 and changes.max() > 0
        in_earlier_rows = np.cumsum(found) - found
        in_earlier_groups = np.maximum.accumulate(np.where(continues, 0, in_earlier_rows))
        on_test = on_test - (in_earlier_rows - in_earlier_groups)
    staying = np.where(np.roll(continues, -1), np.roll(on_test, -1), 0)
    leaving = on_test - found - staying
    refuse(
        leaving < 0,
        title,
        "is less than the failures found plus the units that remain on test. Give the number of "
        "units on test before each inspection, and the number of new failures (not their running "
        f"total). {as_batches}",
        rows=order,
    )
    if may_be_batches:
        warn(
            f"{roles.table.name}: the rows are read as inspections of the same units. But "
            f'"{title}" never falls and the failures only rise, as in a one-shot test. Is each row '
            f"a fresh batch? {as_batches} If not, give the number still on test in each row."
        )
    return leaving


def one_shot(roles: Roles) -> Units:
    """A one-shot test: each row is a fresh batch, and its failures are left-censored."""
    time = roles.numbers.strict(roles.titles("time")[0], timed=True)
    size_title = roles.titles("batch")[0]
    found_title = roles.titles("failures")[0]
    size = _whole_numbers(roles, size_title)
    found = _whole_numbers(roles, found_title)
    refuse(found > size, found_title, "is {}, but the batch has only {} units.", found, size)
    count = np.r_[found, size - found]
    columns = {
        "lower": np.r_[np.zeros(roles.rows), time],
        "upper": np.r_[time, np.full(roles.rows, np.inf)],
        "count": count,
    }
    kept = {name: values[count > 0] for name, values in columns.items()}
    notes = ["Each row is a fresh batch. Its failures are left-censored at its one inspection."]
    rows = np.tile(np.arange(roles.rows), 2)
    return Units(rows[count > 0], kept, roles.profile, notes)


def _whole_numbers(roles: Roles, title: str) -> Array:
    values = roles.numbers.strict(title)
    wrong = ~np.isfinite(values) | (values < 0) | (values != np.floor(values))
    refuse(wrong, title, "is {}, but must be a whole number of units.", values)
    return values
