"""Whether a column counts units: the guess, the refusals and the doubts."""

import re

import numpy as np
import pandas as pd

from .._common.errors import DataError, cell_error, warn
from .._data import names
from .._data.records import Records
from . import patterns, remedies
from .codes import read_legend
from .roles import Roles
from .status import COUNTS_FAILURES, failures_if_clear

_MAY_COUNT = re.compile(r"((n|no|num|number) )?of |(n|no|num|number) \w+s$|.* count$|group size$")


def guess(roles: Roles) -> None:
    """A title such as "n" is a count only if its numbers agree; otherwise `checks` asks."""
    titles = [title for title in roles.free() if names.could_count(title)]
    sure = [title for title in titles if names.plain(title) in names.COUNT]
    if sure:
        roles.guessed |= dict.fromkeys(sure, "count")
        return
    failed = failures_if_clear(roles)
    for title in titles:
        values, name = roles.numbers.peek(title), names.plain(title)
        if name not in names.ANY_COUNT | names.FAILURES or not patterns.is_whole(values):
            continue
        if failed is not None and patterns.is_largest_on_survivors(values, failed):
            roles.guessed[title] = "count"
            return
        tally = name == "freq" or (name in names.MAYBE_COUNT and roles.titles("upper"))
        numbered = name != "freq" and patterns.is_numbering(values)
        among = np.ones(roles.rows, bool) if failed is None else failed
        if tally and not numbered and not patterns.is_setting(values, among):
            roles.guessed[title] = "count"
            return


def refuse_survivor_counts(roles: Roles, title: str) -> None:
    name = re.sub(r"\b(n|no|num|number|of|units|count|total)\b", "", names.plain(title)).strip()
    survivors = {name, name.removesuffix("s")} & {*names.CENSORED, "surviving"}
    if not survivors or names.unit_of(title) or read_legend(title, None)[0] or roles.codes:
        return
    values = np.nan_to_num(roles.numbers.peek(title))
    if patterns.is_whole(values) and values.max() > 1:
        row = int(np.argmax(values > 1))
        problem = (
            f"is {values[row]:g}, but a status is 1 or 0. If it counts survivors, give them rows "
            'of their own, with the number in a column "count". '
        )
        problem += remedies.choose_role(
            title,
            removed="if it counts those taken off at each inspection",
            status="if it holds codes",
            covariate="if it is a measurement",
        )
        raise cell_error(row, title, problem)


def refuse_unclear_title(roles: Roles, title: str) -> None:
    """A title such as "n" or "frequency" over whole numbers may or may not be a count."""
    name = names.plain(title)
    likely = name in names.MAYBE_COUNT | names.FAILURES
    could_count = names.could_count(title) and not names.SURVIVAL.search(name)
    if not (could_count and (likely or _MAY_COUNT.match(name))):
        return
    values = roles.numbers.peek(title)
    numbers_the_rows = roles.rows > 1 and (values == np.arange(1, roles.rows + 1)).all()
    if not patterns.is_whole(values) or numbers_the_rows or values.max() <= 1:
        return
    question = _question(roles, title, **(COUNTS_FAILURES if name in names.FAILURES else {}))
    if likely:
        raise DataError(question)
    if roles.rows < 3 or not patterns.has_no_gaps(values):
        warn(f"{question} Meanwhile each row counts as one unit.")


def doubt_unnamed(roles: Roles, records: Records) -> None:
    """Where rows are groups, no two of survivors are alike, and theirs hold the largest numbers."""
    failed = records.failed
    between = records.inspected.any() and patterns.intervals_meet(records.lower, records.upper)
    for title in roles.searched():
        values = roles.numbers.peek(title)
        if not patterns.is_whole(values):
            continue
        jumps = patterns.is_largest_on_survivors(values, failed)
        small = values.min() < patterns.SMALL_COUNT and values.max() > 2
        group = roles.groups(roles.grouping(title))
        if between:
            chosen = patterns.is_setting(values, failed) or patterns.is_numbering(values)
            tally = small and not chosen
        else:
            tally = patterns.is_tally(values[failed], records.lower[failed], group[failed])
        if not (jumps or tally):
            continue
        rows = pd.DataFrame({"group": group, "lower": records.lower, "upper": records.upper})
        if not (rows[~failed] if jumps else rows).duplicated().any():
            why = "is largest on the survivors' rows" if jumps else "goes with times that never tie"
            warn(f"{_question(roles, title)} It {why}, but each row now counts as one unit.")


def _question(roles: Roles, title: str, **cases: str) -> str:
    choice = remedies.choose_role(title, count="if it does", **cases, covariate="if not")
    return f'{roles.table.name}: does "{title}" give the number of units in each row? {choice}'
