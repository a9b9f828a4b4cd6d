"""Convert schedules and covariates to the engine's paths, cells and nodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, listing
from .._engine import Cells, RampCells, rule
from .columns import Columns, combine, is_numeric
from .profile import Profile
from .segments import Segments
from .table_checks import refuse

MOST_NODES = 20_000_000


@dataclass(frozen=True, eq=False)
class Layout:
    """A cell for each segment of each path. `_models.mesh` subdivides ramps and adds nodes."""

    variables: Sequence[str]
    histories: Sequence[Segments]  # by schedule
    ends: Array  # by schedule
    schedule_index: Array  # [paths]: each path's position in `histories`
    covariates: dict[str, Any]  # [paths]
    path: Array  # [rows]: the path that each row of the data follows
    nodes: int = 1  # in each cell

    @cached_property
    def ramped(self) -> list[str]:
        """The stresses that are ramped in at least one schedule."""
        stresses = [name for name in self.variables if name not in self.covariates]
        return [name for name in stresses if any(one.is_ramped(name) for one in self.histories)]

    @cached_property
    def staircases(self) -> bool:
        return all(history.is_staircase for history in self.histories)

    @cached_property
    def cells(self) -> Cells:
        periods = np.array([history.period or np.inf for history in self.histories])
        repeats = bool(np.isfinite(periods).any())
        width = max(len(history.starts) for history in self.histories)
        if repeats:
            width += 1
        if len(self.schedule_index) * width * self.nodes > MOST_NODES:
            raise DataError(
                f"{len(self.schedule_index):,} combinations of schedule and covariates, each in "
                f"{width:,} segments, need more than {MOST_NODES:,} numbers. Round the covariates, "
                "or use fewer steps or readings."
            )
        starts = np.full((len(self.histories), width), np.inf)
        for row, history in zip(starts, self.histories, strict=True):
            row[: len(history.starts)] = history.starts
        own = self.schedule_index
        kind = Cells if self.nodes == 1 else RampCells
        return kind(starts[own], self.ends[own], own, periods[own] if repeats else None, self.nodes)

    @cached_property
    def table(self) -> dict[str, Any]:
        """Each variable's value at each node."""
        table = {}
        for name in self.variables:
            if name in self.covariates:
                table[name] = self.covariates[name].repeat(self.cells.span)
            else:
                levels = np.array([self._at_nodes(history, name) for history in self.histories])
                table[name] = _usable(name, levels[self.schedule_index].ravel())
        return table

    def _at_nodes(self, history: Segments, name: str) -> Array:
        cells = np.arange(self.cells.width)  # padding cells copy the last real cell
        first = history.first[name].take(cells, mode="clip")
        if self.nodes == 1 or not history.is_ramped(name):
            return first.repeat(self.nodes)
        rise = history.last[name].take(cells, mode="clip") - first
        return (first[:, None] + rise[:, None] * rule(self.nodes).nodes).ravel()

    def last_levels(self, name: str) -> Array:
        """The level of a stress at the end of each cell."""
        cells = np.arange(self.cells.width)
        levels = [history.last[name].take(cells, mode="clip") for history in self.histories]
        return np.array(levels)[self.schedule_index].ravel()


def lay_out(
    profiles: Sequence[Profile], schedule: Array, columns: Columns, variables: Sequence[str]
) -> Layout:
    """A path for each combination of `schedule` [rows] and the covariates among `variables`."""
    stresses = profiles[0]._segments.first
    for name in variables:
        if name not in stresses and name not in columns:
            raise DataError(
                f'no value is given for "{name}": the stresses and covariates here are '
                f"{listing([*stresses, *columns])}."
            )
    covariates = {name: _usable(name, columns[name]) for name in variables if name not in stresses}
    keys = list(covariates.values())
    if len(profiles) > 1:
        keys.insert(0, schedule)
    path, example = combine(keys, len(schedule))
    return Layout(
        variables,
        histories=[profile._segments.continued() for profile in profiles],
        ends=np.array([profile.end or np.inf for profile in profiles]),
        schedule_index=schedule[example],
        covariates={name: values[example] for name, values in covariates.items()},
        path=path,
    )


def _usable(name: str, values: Any) -> Any:
    """A variable's values. Raises a DataError if any is missing, or if text and numbers mix."""
    refuse(pd.isna(values), name, "is empty, but the model needs it. Fill it in.")
    if is_numeric(values) or isinstance(values, pd.Categorical):
        return values
    if values.dtype.kind in "mM":
        raise DataError(f"{name} contains dates. Give it as a number or as text.")
    if all(isinstance(value, Number | np.bool_) for value in values):
        return values.astype(float)
    worded = np.array([isinstance(value, str) for value in values])
    if not worded.all():
        refuse(worded, name, "is {}, but other rows contain numbers. Correct it.", values)
    return values
