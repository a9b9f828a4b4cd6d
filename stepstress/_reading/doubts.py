"""Checks that a table which can be read also means what it seems to."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .. import _columns as names
from .._checks import Array, label
from .._engine.cells import CONSTANT, Schedules, schedules_of
from .._errors import DataError, cell_error, warn
from .._profile import Profile
from .table import Table

_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|sum|summe|gesamt|mean|mittelwert|average|avg|median|mt[tb]f|(std?|standard) ?dev\w*)"
    r"( (life|lifetime|time|value|time to failure))?"
)


def _any_schedule(profile: Schedules) -> Profile:
    """One that speaks for all: they share their stresses and their unit. LifeData refuses a bad `profile` later."""
    first = next(iter(profile.values()), None) if isinstance(profile, Mapping) else profile
    return first if isinstance(first, Profile) else CONSTANT


def time_unit(table: Table, titles: Iterable[str], profile: Schedules = None) -> str | None:
    """The one unit that these columns' headings, and the schedule, name for time."""
    units = {"the schedule": _any_schedule(profile)._unit}
    units |= {f'"{title}"': names.unit_of(table.heading(title)) for title in titles}
    places = {unit: place for place, unit in units.items() if unit}
    if len(places) > 1:
        which = " and ".join(f"{place} is in {unit}" for unit, place in places.items())
        raise DataError(f"{table.name}: {which}. Convert them to one unit.")
    return next(iter(places), None)


def refuse_groups_side_by_side(table: Table, time: str) -> None:
    """Beside "Time lot A", the column "Lot B" would pass for a covariate."""

    def stem(title: str) -> list[str]:
        return [word for word in names.plain(title).split() if word not in names.TIME | names.TIME_UNITS][:-1]

    for title in table.columns:
        survivors = re.fullmatch(r"(censor|suspen|run ?out)\w* times?", names.plain(title))
        if title != time and (survivors or stem(title) == stem(time) != []):
            raise DataError(
                f'{table.name}: "{time}" and "{title}" look like two groups side by side. Put all the times in one '
                "column and each one's group or status in another; or, if they are not, choose with time=."
            )


def refuse_summary_rows(table: Table, others: list[str], time: Array | None) -> None:
    """A closing row with a total or a mean would pass for one more unit."""
    rows, others = len(table.lines), [title for title in others if names.plain(title) not in names.REMARKS]
    for title in others:
        cells = table.columns[title]
        for row in range(max(rows - 5, 1), rows):
            if _SUMMARY.fullmatch(names.plain(label(cells[row]))) and cells.count(cells[row]) == 1:
                problem = f'is "{cells[row]}", so the row looks like a summary. Delete or relabel it.'
                raise cell_error(row, title, problem)
    if time is None or rows < 3:
        return
    total, mean = np.isclose(time[-1], [time[:-1].sum(), time[:-1].mean()], rtol=1e-4, atol=0)
    filled = [table.columns[title] for title in others if not names.is_cause(title)]
    if (total or mean) and any(cells[-1] == "" and cells.count("") == 1 for cells in filled):
        what = "sum" if total else "mean"
        raise cell_error(rows - 1, "time", f"is the {what} of those above. Delete the row, or fill in its other cells.")
    if total and rows > 4:
        warn(f"{table.name}, row {table.lines[-1]}: this time is the sum of the others. If a total, delete it.")


def warn_of_failures_at_the_end(time: Array, profile: Schedules) -> None:
    if isinstance(profile, Profile) and (ending := int((time == profile.end).sum())):
        warn(
            f"{ending} time(s) equal the end of the test, yet count as failures. If they survived, add a status column."
        )


def repeats_schedule(profile: Schedules, title: str, columns: Mapping[str, Any], values: Array) -> bool:
    """Spreadsheets often note the stress at which each unit failed. It must agree with the schedule."""
    stresses = _any_schedule(profile).stresses
    alike = [title] if title in stresses else [s for s in stresses if names.plain(s) == names.plain(title) != ""]
    if len(alike) != 1:
        return False
    schedules, owner = schedules_of(profile, {k: v for k, v in columns.items() if k == "profile"}, len(values))
    lower = columns["time" if "time" in columns else "lower"]
    upper = np.where(np.isfinite(columns.get("upper", lower)), columns.get("upper", lower), lower)
    for index, one in enumerate(schedules.values()):
        rows, levels = np.flatnonzero(owner == index), one.stresses[alike[0]]
        early, late = (levels[np.searchsorted(one.change_times, end[rows])] for end in (lower, upper))
        for at in np.flatnonzero((early != values[rows]) & (late != values[rows]) & pd.notna(values[rows])):
            found = label(values[rows[at]])
            raise cell_error(rows[at], title, f"is {found}, but the schedule has {label(late[at])} then. Correct one.")
    return True
