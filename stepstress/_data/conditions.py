"""The test conditions of each row of units: its schedule and its covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, Origin, listing, restated
from .layout import Layout, lay_out
from .profile import Profile
from .schedules import stresses_in


@dataclass(frozen=True, eq=False)
class Conditions:
    """A *variable* is a stress that the schedules set, or a covariate."""

    schedules: dict[Any, Profile]  # by name
    has_names: bool  # False if the user gave one schedule, or none
    schedule_index: Array  # the position of each row's schedule among `schedules`
    covariates: dict[str, Any]  # each with one value per row
    units: Mapping[str, str] = field(default_factory=dict)  # where a name does not give its unit
    origin: Origin | None = None  # the file, if there was one

    @property
    def stresses(self) -> list[str]:
        """The names of the stresses that the schedules set."""
        return stresses_in(self.schedules)

    @property
    def variables(self) -> list[str]:
        return [*self.stresses, *self.covariates]

    @property
    def varied_stresses(self) -> list[str]:
        """The stresses that have more than one level; all the stresses, if none has."""
        varied = [name for name in self.stresses if len(pd.unique(self.values(name))) > 1]
        return varied or self.stresses

    @property
    def staircases(self) -> bool:
        """Whether every schedule has only steps, with no ramp or cycle."""
        return all(one._segments.is_staircase for one in self.schedules.values())

    @property
    def ends(self) -> Array:
        """When each row's schedule ends."""
        ends = np.array([one.end or np.inf for one in self.schedules.values()])
        return ends[self.schedule_index]

    def values(self, name: str) -> Any:
        """A covariate's value in each row, or a stress's levels in all the schedules."""
        if name in self.covariates:
            return self.covariates[name]
        return np.concatenate([one._segments.levels(name) for one in self.schedules.values()])

    def level_at(self, name: str, rows: Array, time: Array) -> Array:
        """A variable's value for each of these rows, at its own time."""
        if name in self.covariates:
            return np.asarray(self.covariates[name][rows])
        histories = [one._segments for one in self.schedules.values()]
        schedule = self.schedule_index[rows]
        order = np.argsort(schedule)
        by_schedule = np.split(order, np.flatnonzero(np.diff(schedule[order])) + 1)
        levels = [histories[schedule[own[0]]].level_at(name, time[own]) for own in by_schedule]
        return np.concatenate(levels)[np.argsort(order)]

    @property
    def schedule_names(self) -> Array:
        return np.array(list(self.schedules), dtype=object)

    def labels(self, column: Any) -> pd.Series:
        """Each row's value of a covariate; or for "profile", the name of its schedule."""
        columns = dict(self.covariates)
        if self.has_names:
            columns["profile"] = self.schedule_names[self.schedule_index]
        if not isinstance(column, str) or column not in columns:
            raise DataError(
                f"{column!r} is not a column that can divide the units into groups. The data's "
                f"columns of that kind are {listing(columns)}."
            )
        return pd.Series(columns[column])

    def take(self, rows: Array) -> "Conditions":
        """The conditions of these rows. Every schedule is kept."""
        origin = self.origin and self.origin._replace(lines=np.take(self.origin.lines, rows))
        covariates = {name: values[rows] for name, values in self.covariates.items()}
        schedule_index = self.schedule_index[rows]
        return replace(self, schedule_index=schedule_index, covariates=covariates, origin=origin)

    def heading(self, name: str) -> str:
        """A variable's name, with its unit if the file gave that apart from the name."""
        first_schedule = next(iter(self.schedules.values()))
        unit = self.units.get(name) or first_schedule._units.get(name)
        return f"{name} ({unit})" if unit else name

    def with_headings(self, by_name: Mapping[str, Any]) -> dict[str, Any]:
        """The same values for display, each under its `heading`."""
        return {self.heading(name): value for name, value in by_name.items()}

    def layout(self, variables: Sequence[str]) -> Layout:
        """The engine's paths and cells, for a model that has these variables."""
        profiles = list(self.schedules.values())
        with restated(self.origin):
            return lay_out(profiles, self.schedule_index, self.covariates, variables)
