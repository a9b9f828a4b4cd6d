"""Convert a quantity to estimate, and the conditions for it, into a target for the engine."""

from collections.abc import Callable, Collection, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from .._common import Array, DataError, listing, numbers, warn
from .._data import CONSTANT, Profile, as_columns, describe, lay_out, one_time_unit, row_count
from .._engine import (
    HistoryMean,
    HistoryQuantile,
    HistoryStandardisedLogTime,
    LogLife,
    StandardisedLogTime,
    Target,
)

if TYPE_CHECKING:
    from .model import Model

At: TypeAlias = Mapping[str, Any] | pd.DataFrame | Profile | None

ALONG_HISTORY: dict[str, Callable[..., Target]] = {
    "mean": HistoryMean,
    "quantile": HistoryQuantile,
    "reliability": HistoryStandardisedLogTime,
}
EARLIEST = 1e-150  # replaces time 0, because the targets use log time
NEGLIGIBLE = 0.01  # a smaller fraction surviving the schedule has little effect on the mean life


def checked_conditions(model: "Model", at: At, what: str = "`at`") -> dict[str, Any]:
    """Check `at`, and return its constant conditions as columns. A schedule gives no columns.

    A name that the model does not use is an error if it could be a misspelling of a missing
    variable. Otherwise it only labels the result, so that the same `at` can be used for a model and
    for a smaller model. A DataFrame may have any other columns.
    """
    columns: dict[str, Any] = {}
    if isinstance(at, Profile):
        one_time_unit(what, {"the model": model._time_unit, "the schedule": at._time_unit})
    elif at is not None:
        table = at.to_dict() if isinstance(at, pd.Series) else at
        columns = as_columns(table, what, broadcast=True)
    given = at._first if isinstance(at, Profile) else columns
    unused = [name for name in given if name not in model._variables]
    if not given.keys() >= set(model._variables):
        refuse_other_names(given, model._variables, what)
    if model._data_names is not None and not isinstance(at, pd.DataFrame):
        for name in sorted(set(unused) - set(model._data_names)):
            warn(f'"{name}" is in neither the model nor its data, so the result ignores it.')
    return columns


def refuse_other_names(given: Collection[str], variables: Collection[str], what: str) -> None:
    if unused := [name for name in given if name not in variables]:
        raise DataError(
            f"{what} gives {listing(unused)}, which the model does not use. Its variables are "
            f"{listing(variables)}. Use those names, and leave out any other."
        )


class UsePoints:
    """The constant conditions or the one schedule in `at`, with the design matrix `x`.

    `uncertainty` says how far the coefficients may vary, which sets how finely a ramp is divided.
    """

    def __init__(
        self,
        model: "Model",
        at: At,
        uncertainty: Array | None = None,
        longest_log_life: float = np.inf,
    ) -> None:
        profile = at if isinstance(at, Profile) else CONSTANT
        self.columns = checked_conditions(model, at)
        schedule = np.zeros(row_count(self.columns), int)
        layout = lay_out([profile], schedule, self.columns, model._variables)
        layout, self.x = model._design(layout, uncertainty)
        self.cells, self.path = layout.cells, layout.path
        self.end = profile.end or np.inf
        with np.errstate(all="ignore"):
            usable = np.abs(self.x @ model._coefficients) < longest_log_life
        if self.columns and model._variables and not usable.all():
            where = describe(layout.table, model._variables, int(usable.argmin()))
            raise DataError(
                f"at {where} the model gives a life that is too large or too small to be computed. "
                "Check that value and its unit."
            )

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
            raise DataError(f"give one {name}, or one for each of the {points} point(s) in `at`.")
        return np.broadcast_arrays(np.arange(points), values)


class Prediction:
    """The "mean" life, a "quantile" or the "reliability", at each of the points that `at` names.

    `argument` is the fraction failing or the time, and `basis` is that of the engine's parameters.
    `labels` has each quantity's point, and its fraction or time if there are several.
    """

    def __init__(
        self,
        model: "Model",
        at: At,
        kind: str,
        argument: Any = None,
        basis: Array | None = None,
        uncertainty: Array | None = None,
        longest_log_life: float = np.inf,
    ) -> None:
        self.kind, self._model = kind, model
        self._basis = np.eye(len(model._coefficients)) if basis is None else basis
        self.use = use = UsePoints(model, at, uncertainty, longest_log_life)
        name = "p" if kind == "quantile" else "time"
        point, levels = np.arange(len(use.path)), None
        if kind == "quantile":
            point, levels = use.pair(name, numbers(name, argument, 0, 1))
        elif kind == "reliability":
            point, levels = use.pair(name, numbers(name, argument, 0, ends="[)"))

        self.labels = {column: values[point] for column, values in use.columns.items()}
        if levels is not None and (np.ndim(argument) or not self.labels):
            self.labels[name] = levels
        if kind == "reliability":
            levels = np.maximum(np.asarray(levels), EARLIEST)

        self.path, self.levels = use.path[point], levels
        if use.cells.width > 1:  # the stress changes in use
            self.target = self._along_history(kind, levels)
        else:
            target = StandardisedLogTime if kind == "reliability" else LogLife
            self.target = target(model._distribution, use.x[self.path] @ self._basis, levels)

    def _along_history(self, kind: str, levels: Any) -> Target:
        use, names = self.use, self._model._encoder.names
        x, theta = use.x @ self._basis, self._model._theta(self._basis)
        if "Intercept" in names:
            longer = np.linalg.solve(self._basis, np.equal(names, "Intercept").astype(float))
        else:
            longer = np.linalg.lstsq(x, np.ones(len(x)), rcond=None)[0]
        return ALONG_HISTORY[kind](self._model._distribution, use.cells, x, longer, levels, theta)

    @classmethod
    def of_life(
        cls, model: "Model", at: At, quantile: float | None, basis: Array | None = None
    ) -> "Prediction":
        """The quantile if one is given, and otherwise the mean."""
        return cls(model, at, "mean" if quantile is None else "quantile", quantile, basis)

    def values(self, theta: Array) -> Array:
        """The times or probabilities under one set of parameters."""
        return self.natural(self.target.values(theta))

    def warn_if_past_end(self, values: Array, theta: Array) -> None:
        """Warn if the results `values`, from parameters `theta`, go past the schedule's end."""
        if self.kind == "reliability":
            self.use.warn_if_past_end(np.asarray(self.levels))
        elif self.kind == "quantile":
            self.use.warn_if_past_end(values)
        elif np.isfinite(self.use.end):
            late = self._along_history("quantile", np.array([1 - NEGLIGIBLE]))
            self.use.warn_if_past_end(late.natural(late.values(theta)))

    def natural(self, values: Array) -> Array:
        """Convert values from the target's unbounded scale to times or probabilities."""
        if self.kind != "reliability":
            return self.target.natural(values)
        return np.exp(self._model._distribution.log_survival(-values))


def index_of(labels: Mapping[str, Any]) -> pd.Index | None:
    names, columns = list(labels), list(labels.values())
    if len(names) > 1:
        return pd.MultiIndex.from_arrays(columns, names=names)
    return pd.Index(columns[0], name=names[0]) if names else None
