"""Several schedules by name, and which of them each unit followed."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, cell_error, label, listing
from .columns import Columns
from .profile import Profile
from .quantities import one_time_unit
from .schedule_tables import csv_text

Schedules = Profile | Mapping[Any, Profile] | None
CONSTANT = Profile()


def schedules_of(
    profile: Schedules, columns: Columns, rows: int
) -> tuple[dict[Any, Profile], Array]:
    """The schedules by name, and the position of each row's schedule among them."""
    schedules = by_name(profile)
    for name in stresses_in(schedules):
        if name in columns:
            raise DataError(
                f'"{name}" is both a stress in the schedule and a column. '
                "Drop or rename the column."
            )
    if "profile" not in columns:
        if len(schedules) > 1:
            raise DataError(
                f'add a column "profile" that says which of {listing(schedules)} '
                "each unit followed."
            )
        return schedules, np.zeros(rows, dtype=np.intp)

    codes, names = pd.factorize(columns["profile"], use_na_sentinel=False)
    if not isinstance(profile, Mapping):
        if len(names) > 1:
            raise DataError(
                f'the column "profile" names {listing(names)}. Give a schedule for each name.'
            )
        return schedules, codes
    # Compare as text, because one file may store the name 1 as a number and the other as text.
    position = {label(name): index for index, name in enumerate(schedules)}
    schedule = np.array([position.get(label(name), -1) for name in names])[codes]
    if schedule.min() < 0:
        row = int(schedule.argmin())
        given = label(columns["profile"][row])
        raise cell_error(
            row, "profile", f'is "{given}", but the schedules are {listing(schedules)}. Correct it.'
        )
    return schedules, schedule


def profiles_to_csv(
    profiles: Mapping[Any, Profile], path: str | PathLike[str] | None = None
) -> str:
    """Several named schedules as one CSV text, which `read_profile` reads back exactly.

    Parameters
    ----------
    profiles : dict of Profiles
    path : str or Path, optional
        A file to write the text to.

    Returns
    -------
    str
        The text, as from `Profile.to_csv`, with the schedules' names in a first column, `profile`.
    """
    named = by_name(profiles)
    units = {f"schedule {name}": one._time_unit for name, one in named.items()}
    segments = {name: one._segments for name, one in named.items()}
    return csv_text(segments, one_time_unit("the schedules", units), path)


def csv_with_units(schedules: Mapping[Any, Profile]) -> str:
    """CSV text for a user to edit. Unlike the saved form, its header has every known unit."""
    first = next(iter(schedules.values()))
    headings = {name: f"{name} ({unit})" for name, unit in first._units.items()}
    segments = {name: one._segments.renamed(headings) for name, one in schedules.items()}
    unit = first._time_unit
    return csv_text(segments, unit, start_heading=f"start ({unit})" if unit else "start")


def stresses_in(schedules: Mapping[Any, Profile]) -> list[str]:
    """The names of the stresses, which are the same in every schedule."""
    return list(next(iter(schedules.values()))._segments.first)


def by_name(profile: Schedules) -> dict[Any, Profile]:
    """The schedules as a dict. A single schedule, or constant stress, has the name None."""
    if not isinstance(profile, Mapping):
        profile = {None: CONSTANT if profile is None else profile}
    if not profile or not all(isinstance(one, Profile) for one in profile.values()):
        raise DataError(
            "profile must be a Profile, a dict of named Profiles, or None for constant stress."
        )
    if len({frozenset(one._segments.first) for one in profile.values()}) > 1:
        raise DataError(
            "every schedule must set the same stresses. Give each stress a level in every schedule."
        )
    return dict(profile)
