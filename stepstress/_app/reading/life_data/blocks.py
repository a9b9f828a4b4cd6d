"""Refuse a table whose columns repeat: one block for each group of units, or for each cause."""

import re
from itertools import combinations

import numpy as np

from ...._common import Array, DataError, listing
from ...._data import names, unit_of
from .. import patterns, remedies
from .roles import SEARCHED_COLUMNS, STATUS_ROLES, Roles

# How this reader and pandas rename a repeated title: "Time [column 3]" and "Time.1".
_COPY = re.compile(r" \[column \d+\]$|\.\d+$")
_COUNTS_FAILURES = re.compile(r"\b(failures|failed|fails|deaths)\b")
_TOTAL = re.compile(r"\b(total|cum\w*|sum|percent\w*|fraction)\b")
_TIMES = ("time", "group_time", "survivor_time")


def refuse_blocks(roles: Roles) -> None:
    """Reading any one block would leave out the units of the others."""
    titles = [title for title in roles.table.columns if roles.of(title) != "ignore"]
    titles = titles[:SEARCHED_COLUMNS]
    times = [title for title in titles if roles.of(title) in _TIMES]
    others = [title for title in titles if title in times or title not in roles.given]
    copies = [
        (first, second)
        for first, second in combinations(titles, 2)
        if _COPY.sub("", first) == _COPY.sub("", second) and second in others
    ]
    of_times = [pair for pair in copies if set(pair) & set(times)]
    pairs = [*of_times, *combinations(times, 2)] if times else copies
    for first, second in pairs:
        if beside := _alike_neighbours(titles, first, second, times):
            raise DataError(
                f"{roles.table.name}: the columns repeat in blocks side by side, as in "
                f"{listing([first, beside[0], second, beside[1]])}. If each block lists other "
                "units, the blocks must be stacked, with one row for each unit. If each block is a "
                "failure mode of the same units, give each unit one row with its first failure and "
                f"its cause. {remedies.RESHAPING}"
            )
    for pair in of_times:
        if any(title not in times for title in pair):
            raise DataError(
                f"{roles.table.name}: {listing(pair)} look like columns of times side by side, and "
                "only one would be read. "
                + remedies.choose_role(
                    *pair, group_time="for each group of units", ignore="to leave a column out"
                )
            )


def _alike_neighbours(
    titles: list[str], first: str, second: str, times: list[str]
) -> tuple[str, str] | None:
    """Two columns with like titles, on the same side of `first` and of `second`."""
    left, right = titles.index(first), titles.index(second)
    block_width = right - left
    if not 1 < block_width <= len(titles) / 2 or unit_of(first) != unit_of(second):
        return None
    for side in (1, -1):
        if left + side >= 0 and right + side < len(titles):
            pair = titles[left + side], titles[right + side]
            shared_words = _words(pair[0]) & _words(pair[1])
            if shared_words and set(pair).isdisjoint(times):
                return pair
    return None


def _words(title: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", _COPY.sub("", title).casefold()))


def _explaining_a_decrease(roles: Roles, whole: dict[str, Array]) -> list[str]:
    """Several columns whose sum is the decrease, after each row, in the number on test."""
    if roles.rows <= patterns.FEW_UNITS or roles.titles("failures"):
        return []
    found = []
    for size, on_test in whole.items():
        others = [title for title in whole if title != size and whole[title].any()]
        if len(others) > 1:
            leaving = np.sum([whole[title] for title in others], axis=0)
            if (-np.diff(on_test) == leaving[:-1]).all():
                found = others
    return found


def _named_as_failure_counts(whole: dict[str, Array]) -> list[str]:
    """The columns such as "seal failures" that have small counts, unless all are only 1 and 0."""
    found = []
    for title, values in whole.items():
        name = names.plain(title)
        counts_new_failures = _COUNTS_FAILURES.search(name) and not _TOTAL.search(name)
        if counts_new_failures and values.min() < patterns.SMALL_COUNT:
            found.append(title)
    return found if any(whole[title].max() > 1 for title in found) else []


def refuse_counts_by_cause(roles: Roles) -> None:
    """Detect an inspection log with a column of failures for each cause."""
    if roles.title("failures") is None and roles.status_is_settled:
        return
    if any(roles.table.columns[title].size <= 2 for title in roles.titles(*STATUS_ROLES)):
        return
    whole = {}
    for title in [*roles.titles("failures", "on_test"), *roles.searched()]:
        values = roles.numbers.peek(title)
        if patterns.is_whole(values) and names.could_count(title):
            whole[title] = values
    found = _explaining_a_decrease(roles, whole) or _named_as_failure_counts(whole)
    if len(found) > 1:
        raise DataError(
            f"{roles.table.name}: the rows look like inspections, and {listing(found)} each count "
            "units that left the test, as with several causes of failure. Reshape the table, so "
            f"that it has a row for each interval and cause, with a count. {remedies.RESHAPING} "
            + remedies.choose_role(
                *found,
                failures="for the only column of failures",
                removed="for survivors that were removed",
                ignore="for any other",
            )
        )
