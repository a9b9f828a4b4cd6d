"""Detect rows that are not single units: groups of units, inspections and repairs."""

import re
from itertools import permutations

import numpy as np
import pandas as pd

from ...._common import DataError, cell_error, listing, warn
from ...._data import Observations, names, stress_names, unit_of
from .. import patterns, remedies, vocabulary
from .inspections import SIZES
from .roles import SEARCHED_COLUMNS, STATUS_ROLES, Roles
from .status import COUNTS_FAILURES, failures_if_clear, read_legend

# Titles such as "number of bulbs", "no samples", "part count" and "group size".
_MAY_COUNT = re.compile(r"((n|no|num|number) )?of |(n|no|num|number) \w+s$|.* count$|group size$")
_COUNTING_WORDS = re.compile(r"\b(n|no|num|number|of|units|count|total)\b")
_REPAIRABLE = ("unit", "machine", "system", "engine", "vehicle")  # may also name a group
_LARGE_GROUP = 5  # the minimum number of units on test in an inspection log
_LONGEST_LOG = 10_000  # rows; a longer file is not searched for inspection counts, for speed


def guess(roles: Roles) -> None:
    """Guess the count column. A title such as "n" is accepted only if the values fit a count."""
    titles = [title for title in roles.free() if names.could_count(title)]
    sure = [title for title in titles if names.plain(title) in vocabulary.COUNT]
    if sure:
        roles.guessed |= dict.fromkeys(sure, "count")
        return
    failed = failures_if_clear(roles)
    may_have_failed = np.ones(roles.rows, bool) if failed is None else failed
    for title in titles:
        values = roles.numbers.peek(title)
        name = names.plain(title)
        if name not in vocabulary.ANY_COUNT | vocabulary.FAILURES or not patterns.is_whole(values):
            continue
        like_group_sizes = failed is not None and patterns.is_largest_on_survivors(values, failed)
        counts_in_intervals = name in vocabulary.MAYBE_COUNT and roles.titles("upper")
        likely_name = name == "freq" or (counts_in_intervals and not patterns.is_numbering(values))
        if like_group_sizes or (likely_name and not patterns.is_setting(values, may_have_failed)):
            roles.guessed[title] = "count"
            return


def refuse_survivor_counts(roles: Roles, title: str) -> None:
    """Report a column such as "number censored", which counts survivors and is not a status."""
    name = _COUNTING_WORDS.sub("", names.plain(title)).strip()
    names_survivors = {name, name.removesuffix("s")} & {*names.CENSORED, "surviving"}
    if not names_survivors or unit_of(title):
        return
    legend, _ = read_legend(title, None)
    if legend or roles.codes:
        return
    values = np.nan_to_num(roles.numbers.peek(title))
    if patterns.is_whole(values) and values.max() > 1:
        row = int(np.argmax(values > 1))
        raise cell_error(
            row,
            title,
            f"is {values[row]:g}, but a status must be 1 or 0. If the column counts right-censored "
            'units, put them in separate rows, with their number in a column "count". '
            + remedies.choose_role(
                title,
                removed="if it counts the survivors removed at each inspection",
                status="if it contains status codes",
                covariate="if it is a measurement",
            ),
        )


def refuse_unclear_title(roles: Roles, title: str) -> None:
    """Report a column of whole numbers with an ambiguous title, such as "n" or "frequency"."""
    name = names.plain(title)
    likely = name in vocabulary.MAYBE_COUNT | vocabulary.FAILURES
    could_count = names.could_count(title) and not names.SURVIVAL.search(name)
    if not (could_count and (likely or _MAY_COUNT.match(name))):
        return
    values = roles.numbers.peek(title)
    numbers_the_rows = roles.rows > 1 and (values == np.arange(1, roles.rows + 1)).all()
    if not patterns.is_whole(values) or numbers_the_rows or values.max() <= 1:
        return
    cases = COUNTS_FAILURES if name in vocabulary.FAILURES else {}
    question = _count_question(roles, title, **cases)
    flags = [one for one in roles.not_given("failed") if roles.table.columns[one].is_numeric]
    if flags and values.min() >= _LARGE_GROUP:
        question += (
            f' If "{flags[0]}" counts the failures among them: {_choose_sizes(flags[0], title)}'
        )
    if likely:
        raise DataError(question)
    if roles.rows < 3 or not patterns.has_no_gaps(values):
        warn(f"{question} By default, each row counts as one unit.")


def _choose_sizes(found: str, size: str) -> str:
    return remedies.choose_role(found, size, **COUNTS_FAILURES, **SIZES)


def warn_of_unnamed_counts(roles: Roles, observed: Observations) -> None:
    """Warn of a column that looks like counts. Grouped data have no duplicate censored rows."""
    failed = observed.failed
    common_intervals = observed.inspected.any() and patterns.intervals_meet(
        observed.lower, observed.upper
    )
    for title, values in roles.searched_values():
        if not patterns.is_whole(values):
            continue
        like_group_sizes = patterns.is_largest_on_survivors(values, failed)
        group = roles.groups(roles.grouping(title))
        if common_intervals:
            small = values.min() < patterns.SMALL_COUNT and values.max() > 2
            setting_or_label = patterns.is_setting(values, failed) or patterns.is_numbering(values)
            counts_ties = small and not setting_or_label
        else:
            counts_ties = patterns.may_count_ties(
                values[failed], observed.lower[failed], group[failed]
            )
        if not (like_group_sizes or counts_ties):
            continue
        rows = pd.DataFrame({"group": group, "lower": observed.lower, "upper": observed.upper})
        if like_group_sizes:
            rows = rows[~failed]
            why = "is largest in the right-censored rows"
        else:
            why = "would explain why no times tie"
        if not rows.duplicated().any():
            warn(
                f"{_count_question(roles, title)} The column {why}. By default, each row counts "
                "as one unit."
            )


def _count_question(roles: Roles, title: str, **cases: str) -> str:
    choice = remedies.choose_role(title, count="if it does", **cases, covariate="if not")
    return f'{roles.table.name}: does "{title}" give the number of units in each row? {choice}'


def warn_of_inspections(roles: Roles, observed: Observations) -> None:
    """Report rows that were read as units, but look like inspections or repairs."""
    if roles.titles("lower"):
        return
    short = roles.rows <= _LONGEST_LOG
    if short and 1 < len(np.unique(roles.peek("time"))) <= SEARCHED_COLUMNS:
        _refuse_inspection_log(roles)
    if roles.titles("count"):
        return
    warning = None
    if short and observed.failed.all() and not roles.status_is_settled:
        warning = _one_shot_warning(roles) or _failure_count_warning(roles)
    if warning is None:
        warning = _repeated_inspection_warning(roles, observed)
    if warning:
        warn(f"{roles.table.name}: {warning}")
    else:
        _warn_of_repairs(roles, observed)


def _refuse_inspection_log(roles: Roles) -> None:
    """Detect an inspection log, in which the number on test decreases by the failures found."""
    whole = [title for title, values in roles.searched_values() if patterns.is_whole(values)]
    count = roles.title("count")
    failure_titles = roles.not_given("failed") if roles.titles(*STATUS_ROLES) else whole
    size_titles = [count] if count else whole
    for found in failure_titles:
        for size in size_titles:
            if size != found and size not in roles.given and _falls_by(roles, size, found):
                raise DataError(
                    f'{roles.table.name}: the rows look like inspections, with "{size}" units on '
                    f'test and "{found}" failures. '
                    + remedies.choose_role(
                        found,
                        size,
                        failures="for the new failures found at each inspection",
                        **SIZES,
                        failed="for a status",
                        count="for the number of units in each row",
                        covariate="for anything else",
                    )
                )


def _falls_by(roles: Roles, size: str, found: str) -> bool:
    """Whether the column `size` decreases after each time by the failures in the column `found`."""
    on_test = roles.numbers.peek(size)
    failures = roles.numbers.peek(found)
    time = roles.peek("time")
    if not (failures <= on_test).all() or on_test.max() < _LARGE_GROUP or not failures.any():
        return False
    group = roles.groups(roles.grouping(size, found))
    order, continues = patterns.in_series(group, time)
    same_group = continues[1:]  # for each pair of consecutive rows
    elapsed = np.diff(time[order])[same_group]
    if 2 * same_group.sum() < roles.rows or not (elapsed > 0).all():
        return False
    decrease = -np.diff(on_test[order])[same_group]
    previous_failures = failures[order][:-1][same_group]
    matches = (decrease == previous_failures).all()
    if roles.of(size) == "count":  # a constant value is the initial sample size
        return bool(matches or not decrease.any())
    return bool(matches and len(set(previous_failures)) > 1)  # excludes a descending rank


def _one_shot_warning(roles: Roles) -> str | None:
    """A warning, if two columns may be the size of a batch and its failures at a planned time."""
    time = roles.peek("time")
    if 2 * len(np.unique(time)) > roles.rows:
        return None
    whole = {
        title: values for title, values in roles.searched_values() if patterns.is_whole(values)
    }
    for size, found in permutations(whole, 2):
        could_count = whole[size].min() >= _LARGE_GROUP and (whole[found] <= whole[size]).all()
        if not could_count or stress_names.is_stress(size) or stress_names.is_stress(found):
            continue
        group = roles.groups(roles.grouping(size, found))
        order, continues = patterns.in_series(group, time)
        fraction_failing = whole[found] / whole[size]
        elapsed = np.diff(time[order])[continues[1:]]
        rises = np.diff(fraction_failing[order])[continues[1:]] > 0
        if elapsed.size > 1 and elapsed.min() > 0 and rises.mean() > 0.5:
            return (
                f'"{found}" may count the failures among "{size}" units, but each row is read as '
                f"one failure. {_choose_sizes(found, size)} {remedies.if_all_failed()}"
            )
    return None


def _failure_count_warning(roles: Roles) -> str | None:
    """A warning, if a column may give the new or cumulative failures at each inspection."""
    time = roles.peek("time")
    planned = patterns.are_readout_times(time)
    for title, values in roles.searched_values():
        group = roles.groups(roles.grouping(title))
        order, continues = patterns.in_series(group, time)
        elapsed = np.diff(time[order])[continues[1:]]
        once_each = (elapsed > 0).all() and continues.mean() > 0.5
        in_other_units = np.allclose(values * time.max(), time * values.max())
        if not once_each or in_other_units:
            continue
        running = patterns.is_running_total(values[order], time[order], continues, planned)
        if running or (planned and patterns.may_count_failures_found(values)):
            return (
                f'the times look like inspections, and "{title}" looks like a count, but each row '
                "is read as one failure. If it is a running total, or the number of survivors, "
                "replace it with the number of new failures at each time. "
            ) + remedies.choose_role(title, **COUNTS_FAILURES, covariate="if it is not a count")
    return None


def _repeated_inspection_warning(roles: Roles, observed: Observations) -> str | None:
    """A warning, if each unit may have a row for each inspection, and so be counted many times."""
    time = roles.peek("time")
    _, rows_at_each_time = np.unique(time, return_counts=True)
    largest_tie = rows_at_each_time.max()
    if largest_tie < patterns.FEW_UNITS:
        return None
    # A unit may be identified by one column, or by all the grouping columns together.
    searched = roles.searched()
    candidates = [[title] for title in searched]
    if together := [title for title in roles.grouping() if title in searched]:
        candidates.append(together)
    for titles in candidates:
        unit = roles.groups(titles)
        unit_count = unit.max() + 1
        if unit_count >= largest_tie and patterns.is_inspected_repeatedly(
            unit, time, observed.failed
        ):
            what = "combination" if len(titles) > 1 else "value"
            return (
                f"each {what} of {listing(titles)} has a row "
                "at every time up to its last, but each row is read as a different unit. If these "
                "rows are repeated inspections of one unit, a single column must identify the "
                "unit. "
            ) + remedies.choose_role(*titles, id="for that column", covariate="for any other")
    return None


def _warn_of_repairs(roles: Roles, observed: Observations) -> None:
    """Detect repaired units, which have a row for each failure and a final right-censored row."""
    failed = observed.failed
    time = roles.peek("time") * np.where(failed, 1, 1 + 1e-9)  # at a tie, the failure comes first
    for title in roles.searched():
        name = names.plain(title)
        one_value_per_survivor = roles.table.columns[title].size == (~failed).sum()
        if name not in vocabulary.UNIT_NAME and not one_value_per_survivor:
            continue
        order, continues = patterns.in_series(roles.groups([title]), time)
        is_last = ~np.roll(continues, -1)
        end_times = set(time[order][is_last])
        ends_differ = len(end_times) >= patterns.FEW_UNITS and not stress_names.is_stress(title)
        named_as_units = name in {*vocabulary.UNIT_NAME, *_REPAIRABLE} and is_last.sum() > 1
        only_last_is_censored = (failed[order] != is_last).all()
        fails_again = (continues & failed[order]).any()
        like_repairs = (ends_differ or named_as_units) and only_last_is_censored and fails_again
        # Unit numbers may restart at each stress, so they are compared only within a group.
        unit = roles.groups([title, *roles.grouping(title)])
        id_fails_twice = name in vocabulary.UNIT_NAME and np.bincount(unit, failed).max() > 1
        if id_fails_twice or like_repairs:
            remedies.warn_or_refuse(
                f'{roles.table.name}: some units in "{title}" fail more than once. Repeated '
                "failures of a repaired unit are not supported. Keep only the first row of each "
                "unit. "
                + remedies.choose_role(title, covariate="if it names groups of different units"),
                refuse=bool(id_fails_twice and like_repairs),
            )
            return
