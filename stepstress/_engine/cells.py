"""Where units spend their time.

A *path* is one schedule together with one set of covariate values; a *cell* is one step of one path. Exposure
is cumulated once per cell and each unit looks its cell up, so cost follows units + cells.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, label, listing
from .._errors import DataError, cell_error
from .._formula import is_numeric
from .._profile import Profile

Schedules = Profile | Mapping[Any, Profile] | None
CONSTANT = Profile()
MOST_CELLS = 20_000_000


def schedules_of(profile: Schedules, columns: Mapping[str, Any], rows: int) -> tuple[dict[Any, Profile], Array]:
    """The schedules by name, and the position among them of each row's."""
    schedules = dict(profile) if isinstance(profile, Mapping) else {None: CONSTANT if profile is None else profile}
    if not schedules or not all(isinstance(p, Profile) for p in schedules.values()):
        raise DataError("profile must be a Profile, a dict of named Profiles, or None for constant stress.")
    stresses = next(iter(schedules.values())).stresses.keys()
    if any(p.stresses.keys() != stresses for p in schedules.values()):
        raise DataError("every schedule must set the same stresses. Give each its level in all of them.")
    for name in stresses & columns.keys():
        raise DataError(f'"{name}" is both a stress in the schedule and a column. Drop or rename the column.')
    if "profile" not in columns:
        if len(schedules) > 1:
            raise DataError(f'add a column "profile" that says which of {listing(schedules)} each unit followed.')
        return schedules, np.zeros(rows, dtype=np.intp)
    codes, names = pd.factorize(columns["profile"], use_na_sentinel=False)
    if not isinstance(profile, Mapping):
        if len(names) > 1:
            raise DataError(f'the column "profile" names {listing(names)}. Give a schedule for each name.')
        return schedules, codes
    # Compared as text, since one file may hold the name 1 as a number and the other as a word.
    position = {label(name): index for index, name in enumerate(schedules)}
    schedule = np.array([position.get(label(name), -1) for name in names])[codes]
    if schedule.min() < 0:
        row = int(schedule.argmin())
        problem = f'is "{label(columns["profile"][row])}", but the schedules are {listing(schedules)}. Correct it.'
        raise cell_error(row, "profile", problem)
    return schedules, schedule


def combine(columns: Sequence[Any], rows: int) -> tuple[Array, Array]:
    """A code for each row's combination of values, in sorted order, and one row that has each code."""
    codes = np.zeros(rows, dtype=np.intp)
    for values in columns:
        own, levels = pd.factorize(values, sort=True)
        codes = pd.factorize(codes * len(levels) + own, sort=True)[0] if codes.any() else own
    example = np.empty(codes.max() + 1, dtype=np.intp)
    example[codes] = np.arange(rows)
    return codes, example


def _usable(name: str, values: Any) -> Any:
    """A covariate's values, refused if any is missing or if words are mixed with numbers."""
    if (missing := np.flatnonzero(pd.isna(values))).size:
        raise cell_error(missing[0], name, "is empty, but the model needs it. Fill it in.")
    if is_numeric(values) or isinstance(values, pd.Categorical):
        return values
    if values.dtype.kind in "mM":
        raise DataError(f"{name} holds dates. Give it as a number or a word.")
    worded = np.array([isinstance(value, str) for value in values])
    if not worded.any():
        return values.astype(float)
    if not worded.all():
        row = int(worded.argmax())
        raise cell_error(row, name, f'is "{values[row]}", but other rows hold numbers. Correct it.')
    return values


@dataclass(frozen=True)
class Cells:
    starts: Array  # [paths, width]; infinite where a path has fewer steps than the widest
    ends: Array  # [paths]: when each path's test stops
    schedule: Array  # [paths]: which schedule each follows
    table: dict[str, Any]  # each variable's value in each of the paths * width cells

    @classmethod
    def build(
        cls, profiles: Sequence[Profile], schedule: Array, columns: Mapping[str, Any], variables: Sequence[str]
    ) -> tuple["Cells", Array]:
        """The cells that the rows pass through, and each row's path."""
        stresses = profiles[0].stresses
        for name in variables:
            if name not in stresses and name not in columns:
                raise DataError(
                    f'no value is given for "{name}": the stresses and covariates here are '
                    f"{listing([*stresses, *columns])}."
                )
        fixed = {name: _usable(name, columns[name]) for name in variables if name not in stresses}
        path, example = combine([schedule] * (len(profiles) > 1) + list(fixed.values()), len(schedule))
        width = max(len(p.change_times) for p in profiles) + 1
        if len(example) * width > MOST_CELLS:
            raise DataError(
                f"{len(example):,} combinations of covariates in {width} steps make more than {MOST_CELLS:,} "
                "cells. Round the covariates or merge steps."
            )
        starts = np.full((len(profiles), width), np.inf)
        for row, p in zip(starts, profiles, strict=True):
            row[: len(p.change_times) + 1] = p.starts
        own, steps = schedule[example], np.arange(width)
        table = {
            name: fixed[name][example].repeat(width)
            if name in fixed
            else _usable(name, np.stack([p.stresses[name].take(steps, mode="clip") for p in profiles])[own].ravel())
            for name in variables
        }
        ends = np.array([p.end or np.inf for p in profiles])
        return cls(starts[own], ends[own], own, table), path

    @property
    def width(self) -> int:
        return self.starts.shape[1]

    @property
    def size(self) -> int:
        return self.starts.size

    @cached_property
    def durations(self) -> Array:
        """The length of each cell that a unit can pass through; 0 for a path's last. Shape [size]."""
        durations = np.zeros(self.starts.shape)
        later = self.starts[:, 1:]
        np.subtract(later, self.starts[:, :-1], out=durations[:, :-1], where=np.isfinite(later))
        return durations.ravel()

    def before(self, amounts: Array) -> Array:
        """For each cell, the sum of `amounts` [..., size] over the earlier cells of its path."""
        steps = amounts.reshape(*amounts.shape[:-1], -1, self.width)
        earlier = np.zeros(steps.shape)
        if self.width <= 8:  # NumPy's cumsum is slow along a short axis
            for step in range(1, self.width):
                np.add(earlier[..., step - 1], steps[..., step - 1], out=earlier[..., step])
        else:
            np.cumsum(steps[..., :-1], axis=-1, out=earlier[..., 1:])
        return earlier.reshape(amounts.shape)

    def locate(self, path: Array, time: Array) -> tuple[Array, Array]:
        """The cell that each time [batch, units] falls in, and how far into it. A change time ends a step."""
        starts = self.starts.reshape(1, -1)
        cell = self._search(starts, path, time)
        return cell, time - starts[0][cell]

    def exposure(self, rate: Array, cell: Array, partial: Array) -> Array:
        """Cumulative exposure at located times, for 1 / scale = `rate` [batch, size]."""
        index = self.flat(cell, len(rate))
        return self.before(rate * self.durations).take(index) + rate.take(index) * partial

    def time_of(self, rate: Array, path: Array, exposure: Array) -> Array:
        """When each exposure [batch, units] is reached: the inverse of `exposure`."""
        starts = self.starts.ravel()
        passed = np.where(np.isfinite(starts), self.before(rate * self.durations), np.inf)
        cell = self._search(passed, path, exposure)
        index = self.flat(cell, len(rate))
        return starts[cell] + (exposure - passed.take(index)) / rate.take(index)

    def total(self, cell: Array, amounts: Array) -> Array:
        """Sums of the units' amounts by cell: [batch, size]."""
        if cell.size != amounts.size:
            cell, amounts = np.broadcast_arrays(cell, amounts)
        index = self.flat(cell, len(cell)).ravel()
        return np.bincount(index, amounts.ravel(), len(cell) * self.size).reshape(-1, self.size)

    def time_on_test(self, cell: Array, partial: Array, weight: Array) -> Array:
        """The weighted time that the units spent in each cell: [batch, size]."""
        later = self.before(self.total(cell, weight)[:, ::-1])[:, ::-1]
        return later * self.durations + self.total(cell, weight * partial)

    def flat(self, cell: Array, batch: int) -> Array:
        """Positions of cells in a flattened [batch, size] array."""
        return cell if batch == 1 else cell + self.size * np.arange(batch)[:, None]

    def _search(self, edges: Array, path: Array, values: Array) -> Array:
        """The last cell of each unit's path whose edge [batch or 1, size] is below its value."""
        if edges.size == self.width:
            return np.searchsorted(edges[0, 1:], values)
        first = self.flat(path * self.width, len(edges))
        step = np.zeros(values.shape, dtype=np.intp)
        for power in reversed(range((self.width - 1).bit_length())):
            trial = np.minimum(step + (1 << power), self.width - 1)
            step = np.where(edges.take(first + trial) < values, trial, step)
        return path * self.width + step
