"""The conditions at which life is predicted: constant points, or one schedule."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._common import Array, DataError, listing, numbers, warn
from .._data import (
    CONSTANT,
    Profile,
    as_columns,
    describe,
    lay_out,
    one_time_unit,
    row_count,
    segments_of,
    time_unit_of,
)
from .parameters import Parameters

At: TypeAlias = Mapping[str, Any] | pd.DataFrame | Profile | None


class FittedTo(NamedTuple):
    """What a fitted model remembers of its data, so that it can check the use conditions."""

    variables: tuple[str, ...]  # all the stresses and covariates
    time_unit: str | None


def checked_columns(
    at: At, variables: Collection[str], data: FittedTo | None, what: str
) -> dict[str, Any]:
    """Check `at`, and return its constant conditions as columns. A schedule gives no columns.

    A name that the model does not use is an error if it could be a misspelling of a missing
    variable. Otherwise it only labels the result, so that the same `at` can be used for a model and
    for a smaller model. A DataFrame may have any other columns.
    """
    columns: dict[str, Any] = {}
    if isinstance(at, Profile) and data:
        one_time_unit(what, {"the model": data.time_unit, "the schedule": time_unit_of(at)})
    if at is not None and not isinstance(at, Profile):
        table = at.to_dict() if isinstance(at, pd.Series) else at
        columns = as_columns(table, what, broadcast=True)
    given = segments_of(at).first if isinstance(at, Profile) else columns
    if not given.keys() >= set(variables):
        refuse_other_names(given, variables, what)
    if data and not isinstance(at, pd.DataFrame):
        for name in sorted(given.keys() - {*variables, *data.variables}):
            warn(f'"{name}" is in neither the model nor its data, so the result ignores it.')
    return columns


def refuse_other_names(given: Collection[str], variables: Collection[str], what: str) -> None:
    if unused := [name for name in given if name not in variables]:
        raise DataError(
            f"{what} gives {listing(unused)}, which the model does not use. Its variables are "
            f"{listing(variables)}. Use those names, and leave out any other."
        )


def every_pair(time: Any, at: At) -> tuple[Array, At]:
    """Times and points of equal length, which pair every time with every point."""
    times = numbers("time", time, 0, ends="[)").ravel()
    if at is None or isinstance(at, Profile) or not times.size:
        return times, at
    columns = as_columns(at.to_dict() if isinstance(at, pd.Series) else at, "`at`", broadcast=True)
    points = {name: values.repeat(len(times)) for name, values in columns.items()}
    paired = pd.DataFrame(points) if isinstance(at, pd.DataFrame) else points
    return np.tile(times, row_count(columns)), paired


class UsePoints:
    """The constant conditions in `columns`, or the schedule `at`, with the design matrix `x`.

    `uncertainty` says how far the coefficients may vary, which sets how finely a ramp is divided.
    """

    def __init__(
        self,
        parameters: Parameters,
        at: At,
        columns: dict[str, Any],
        uncertainty: Array | None,
        longest_log_life: float,
    ) -> None:
        profile = at if isinstance(at, Profile) else CONSTANT
        variables = parameters.encoder.formula.variables
        layout = lay_out([profile], np.zeros(row_count(columns), int), columns, variables)
        layout, self.x = parameters.design(layout, uncertainty)
        self.parameters = parameters
        self.columns = columns
        self.cells = layout.cells
        self.path = layout.path  # of each point
        self.end = profile.end or np.inf
        with np.errstate(over="ignore", invalid="ignore"):
            log_scale = self.x @ parameters.coefficients
        usable = np.abs(log_scale) < longest_log_life
        if columns and variables and not usable.all():
            where = describe(layout.table, variables, int(usable.argmin()))
            raise DataError(
                f"at {where} the model gives a life that is too large or too small to be computed. "
                "Check that value and its unit."
            )

    @property
    def rate(self) -> Array:
        """The damage rate at each node, as a batch of one."""
        return self.parameters.rate(self.x)[None]

    def warn_if_past_end(self, times: Array) -> None:
        """Warn if a time is after the schedule's end, where the stress is not specified."""
        if (times[np.isfinite(times)] > self.end * (1 + 1e-9)).any():
            warn(
                f"this result depends on times after the schedule's end, at {self.end:g}, and "
                "assumes that the stress continues as before. If it does, give a schedule with no "
                "end."
            )

    def pair(self, name: str, values: Array) -> tuple[Array, ...]:
        """Pair each point with a value. A single point or a single value is repeated."""
        points = len(self.path)
        matching = values.size == points or 1 in (values.size, points)
        if values.ndim > 1 or not values.size or not matching:
            grid = " A fit's reliability() gives every time at every point if you add grid=True."
            advice = grid if name == "time" else ""
            raise DataError(
                f"give one {name}, or one for each of the {points} point(s) in `at`.{advice}"
            )
        return np.broadcast_arrays(np.arange(points), values)
