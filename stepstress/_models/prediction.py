"""Convert a quantity to estimate, and the conditions for it, into a target for the engine."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, numbers
from .._engine import (
    HistoryMean,
    HistoryQuantile,
    HistoryStandardisedLogTime,
    LogLife,
    StandardisedLogTime,
    Target,
)
from .use_conditions import UsePoints

ALONG_HISTORY: dict[str, Callable[..., Target]] = {
    "mean": HistoryMean,
    "quantile": HistoryQuantile,
    "reliability": HistoryStandardisedLogTime,
}
EARLIEST = 1e-150  # replaces time 0, because the targets use log time
NEGLIGIBLE = 0.01  # a smaller fraction surviving the schedule has little effect on the mean life


class Prediction:
    """The "mean" life, a "quantile" or the "reliability", at each of the use points.

    `argument` is the fraction failing or the time, and `basis` is that of the engine's parameters.
    `labels` has each quantity's point, and its fraction or time if there are several.
    """

    def __init__(
        self, use: UsePoints, kind: str, argument: Any = None, basis: Array | None = None
    ) -> None:
        self.use = use
        self.kind = kind
        self._distribution = use.parameters.distribution
        self._basis = np.eye(use.x.shape[1]) if basis is None else basis
        name = "p" if kind == "quantile" else "time"
        point = np.arange(len(use.path))
        levels = None
        if kind == "quantile":
            point, levels = use.pair(name, numbers(name, argument, 0, 1))
        elif kind == "reliability":
            point, levels = use.pair(name, numbers(name, argument, 0, ends="[)"))

        self.labels = {column: values[point] for column, values in use.columns.items()}
        if levels is not None and (np.ndim(argument) or not self.labels):
            self.labels[name] = levels
        if kind == "reliability":
            levels = np.maximum(np.asarray(levels), EARLIEST)

        self.path = use.path[point]
        self.levels = levels
        if use.cells.width > 1:  # the stress changes in use
            self.target = self._along_history(kind, levels)
        else:
            target = StandardisedLogTime if kind == "reliability" else LogLife
            self.target = target(self._distribution, use.x[self.path] @ self._basis, levels)

    def _along_history(self, kind: str, levels: Any) -> Target:
        """The target for a stress that changes in use."""
        parameters = self.use.parameters
        names = parameters.encoder.names
        x = self.use.x @ self._basis
        # The change in the coefficients that adds 1 to log life at every stress.
        if "Intercept" in names:
            longer = np.linalg.solve(self._basis, np.equal(names, "Intercept").astype(float))
        else:
            longer = np.linalg.lstsq(x, np.ones(len(x)), rcond=None)[0]
        theta = parameters.theta(self._basis)
        return ALONG_HISTORY[kind](self._distribution, self.use.cells, x, longer, levels, theta)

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
        with np.errstate(over="ignore"):  # the reliability is then 0
            return np.exp(self._distribution.log_survival(-values))


def index_of(labels: Mapping[str, Any]) -> pd.Index | None:
    """The index of a table of results, with a level for each of these columns."""
    names = list(labels)
    columns = list(labels.values())
    if len(names) > 1:
        return pd.MultiIndex.from_arrays(columns, names=names)
    return pd.Index(columns[0], name=names[0]) if names else None
