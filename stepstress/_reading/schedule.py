"""Read a schedule from a file."""

import re

import numpy as np
import pandas as pd

from .. import _columns as names
from .._checks import Array, listing
from .._errors import DataError, Origin, cell_error, restated
from .._profile import Profile
from .data import labels
from .doubts import time_unit
from .numbers import Numbers, is_number
from .source import MOST_STEPS, Source
from .table import load, only


def read_profile(
    source: Source, *, sheet: str | int | None = None, decimal: str | None = None, encoding: str | None = None
) -> Profile | dict[str, Profile]:
    """Read a schedule: a row per step, with `start`, an optional `end` and a column for each stress.

    With a `profile` column that names several schedules, the result is a dict of them. The file may be in any
    form that `read_data` accepts.
    """
    table = load(source, _names_start, sheet, encoding)
    if len(table.lines) > 100 * MOST_STEPS:
        raise DataError(f"{table.name} has {len(table.lines):,} rows, but a schedule has at most {MOST_STEPS:,} steps.")
    kinds = {"start": names.START, "end": names.END, "duration": names.DURATION, "profile": names.PROFILE}
    titles = {
        role: only(table, [t for t in table.columns if names.plain(t) in known], role) for role, known in kinds.items()
    }
    roles = {role: title for role, title in titles.items() if title}
    others = [t for t in table.columns if t not in roles.values() and names.plain(t) not in names.REMARKS]
    stresses = [t for t in others if any(cell != "" for cell in table.columns[t]) and not t.startswith("column ")]
    if "start" not in roles or not stresses:
        raise DataError(
            f'{table.name} needs a column "start", with the time at which each step begins, and a column for each '
            f"stress. It has {listing(table.columns)}."
        )
    numbers = Numbers(table.columns.values(), table.delimiter, decimal)
    with restated(Origin(table.name, table.lines, roles)):
        times = {r: numbers.strict(r, table.columns[t], r != "start") for r, t in roles.items() if r != "profile"}
        start = times["start"]
        end = times.get("end", np.full(len(start), np.inf))
        lasting = start + times.get("duration", np.inf)
        for row in np.flatnonzero(np.isfinite(end + lasting) & ~np.isclose(end, lasting, rtol=1e-9, atol=0)).tolist():
            raise cell_error(row, "duration", f"makes the step end at {lasting[row]:g}, not {end[row]:g}. Correct one.")
        end, unit = np.where(np.isfinite(end), end, lasting), time_unit(table, [roles[role] for role in times])
        levels = {}
        for title in stresses:
            cells = table.columns[title]
            worded = "" not in cells and not any(map(is_number, cells))
            if worded and _share_a_unit(cells):
                raise cell_error(0, title, f'is "{cells[0]}". Give the number alone, and its unit in the header.')
            levels[title] = labels(cells) if worded else numbers.strict(title, cells)
        owner = labels(table.columns[roles["profile"]]) if "profile" in roles else np.full(len(start), "")
        if pd.isna(owner).any():
            raise cell_error(int(pd.isna(owner).argmax()), "profile", "is empty. Name the schedule in every row.")
        profiles = {}
        for name, rows in pd.Series(owner).groupby(owner, sort=False).indices.items():
            _check(rows, start, end, "end" if "end" in roles else "duration")
            profiles[str(name)] = Profile(start[rows[1:]], end=end[rows[-1]], **{t: v[rows] for t, v in levels.items()})
            profiles[str(name)]._set(_unit=unit)
    return profiles if len(profiles) > 1 else next(iter(profiles.values()))


def _names_start(title: str) -> bool:
    return names.plain(title) in names.START - {"time"}


def _share_a_unit(cells: list[str]) -> bool:
    """Levels such as "60 C" and "100 C" would pass for the names of groups."""
    units = {found and found[1] for found in (re.fullmatch(r"[-+−]?\d[\d.,]*\s*(\D+)", cell) for cell in cells)}
    return len(units) == 1 and None not in units


def _check(rows: Array, start: Array, end: Array, end_role: str) -> None:
    if len(rows) > MOST_STEPS:
        raise cell_error(
            rows[MOST_STEPS], "start", f"begins a step beyond the limit of {MOST_STEPS:,} steps. Merge some."
        )
    if start[rows[0]] != 0:
        raise cell_error(rows[0], "start", f"is {start[rows[0]]:g}, but the first step must start at 0.")
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        if end[row] <= start[row]:
            raise cell_error(row, end_role, f"does not come after the step's start, {start[row]:g}. Correct it.")
        if following is None:
            break
        if start[following] <= start[row]:
            raise cell_error(
                following, "start", f"is {start[following]:g}, not after {start[row]:g}. List the steps in order."
            )
        if np.isfinite(end[row]) and not np.isclose(end[row], start[following], rtol=1e-9, atol=0):
            problem = f"is {start[following]:g}, but the step before ends at {end[row]:g}. Steps must meet exactly."
            raise cell_error(following, "start", problem)
