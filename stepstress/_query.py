"""Turns "this quantity, at these conditions" into a target for the engine."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._checks import Array, numbers
from ._data import as_columns
from ._engine.cells import CONSTANT, Cells
from ._engine.distributions import Distribution
from ._engine.targets import AlongSchedule, LogLife, Margin, Target
from ._errors import DataError
from ._formula import Encoder
from ._profile import Profile

At: TypeAlias = Mapping[str, Any] | pd.DataFrame | Profile | None


class Conditions:
    """The design matrix of some constant conditions, or of the steps of one schedule."""

    def __init__(self, encoder: Encoder, at: At) -> None:
        at = at.to_dict() if isinstance(at, pd.Series) else at
        self.stepped = isinstance(at, Profile) and len(at.change_times) > 0
        self.columns = {} if at is None or isinstance(at, Profile) else as_columns(at, "at", broadcast=True)
        rows = len(next(iter(self.columns.values()), [0]))
        profile = at if isinstance(at, Profile) else CONSTANT
        self.cells, self.path = Cells.build([profile], np.zeros(rows, int), self.columns, encoder.formula.variables)
        self.x = encoder.matrix(self.cells.table, self.cells.size)

    def pair(self, name: str, values: Array) -> tuple[Array, Array]:
        """Match each point with one of the values; either may be single."""
        if (
            values.ndim > 1
            or not values.size
            or (1 not in (values.size, len(self.path)) and values.size != len(self.path))
        ):
            raise DataError(f"give one {name}, or one for each of the {len(self.path)} point(s) in `at`.")
        point, values = np.broadcast_arrays(np.arange(len(self.path)), values)
        return point, values


class Query:
    """Mean life, quantiles or reliabilities. `basis` maps the engine's coefficients to the formula's."""

    def __init__(self, law: Distribution, encoder: Encoder, basis: Array, at: At, kind: str, level: Any = None) -> None:
        self.law, self.kind = law, kind
        where = Conditions(encoder, at)
        point, levels, name = np.arange(len(where.path)), None, "p" if kind == "quantile" else "time"
        if kind != "mean":
            point, levels = where.pair(
                name, numbers(name, level, 0, 1) if name == "p" else numbers(name, level, 0, ends="[)")
            )
        self._labels = {name: values[point] for name, values in where.columns.items()}
        if levels is not None and (np.ndim(level) or not self._labels):
            self._labels[name] = levels
        if kind == "reliability":  # the targets work with log time
            levels = np.maximum(np.asarray(levels), 1e-150)
        x = where.x @ basis
        self.target: Target
        if where.stepped:
            self.target = AlongSchedule(law, where.cells, x, kind, levels)
        else:
            self.target = (Margin if kind == "reliability" else LogLife)(law, x[where.path[point]], levels)

    def natural(self, values: Array) -> Array:
        """From the target's unbounded scale to a time or a probability."""
        with np.errstate(over="ignore"):
            return np.exp(self.law.log_survival(-values) if self.kind == "reliability" else values)

    def index(self) -> pd.Index | None:
        if len(self._labels) > 1:
            return pd.MultiIndex.from_arrays(list(self._labels.values()), names=list(self._labels))
        return next((pd.Index(values, name=name) for name, values in self._labels.items()), None)
