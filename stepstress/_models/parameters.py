"""The values of a model's parameters, and their conversion to the engine's form."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, listing, number, numbers
from .._data import Columns, Layout, is_numeric
from .._engine import Distribution, split
from .encoder import Encoder
from .mesh import first_mesh, gentle_mesh, smooth_mesh


@dataclass(frozen=True, eq=False)
class Parameters:
    """The coefficients of the encoder's columns, and then the distribution's shape or sigma."""

    distribution: Distribution
    encoder: Encoder
    values: Array

    @classmethod
    def checked(cls, distribution: Distribution, encoder: Encoder, given: Any) -> "Parameters":
        """The parameters that a user gave, in order or by name."""
        names = parameter_names(distribution, encoder)
        if isinstance(given, pd.Series) and isinstance(given.index, pd.RangeIndex):
            given = given.to_numpy()
        if isinstance(given, Mapping | pd.Series):
            keys = list(given.keys())
            if set(keys) != set(names):
                raise DataError(f"the parameters are {listing(names)}, not {listing(keys)}.")
            given = [given[name] for name in names]
        values = np.atleast_1d(numbers("each parameter", given))
        if values.shape != (len(names),):
            raise DataError(
                f"this {distribution.title} model has {len(names)} parameters "
                f"({listing(names)}), but {values.size} were given. If a variable names "
                "groups, list them with levels={name: [...]}."
            )
        if distribution.shape_name:
            number(distribution.shape_name, values[-1], 0)
        return cls(distribution, encoder, values)

    @property
    def names(self) -> list[str]:
        return parameter_names(self.distribution, self.encoder)

    @property
    def coefficients(self) -> Array:
        return self.values[: len(self.encoder.names)]

    @property
    def sigma(self) -> float:
        _, sigma = split(self.distribution, self.theta())
        return float(sigma[0])

    def theta(self, basis: Array | None = None) -> Array:
        """The engine's parameters, for the formula's columns times `basis`."""
        beta = self.coefficients if basis is None else np.linalg.solve(basis, self.coefficients)
        if not self.distribution.shape_name:
            return beta
        return np.append(beta, self.distribution.power * np.log(self.values[-1]))

    def rate(self, x: Array) -> Array:
        """The damage rate, which is one over the scale, at each row of a design matrix."""
        with np.errstate(over="ignore"):
            return np.exp(-x @ self.coefficients)

    def design(self, layout: Layout, uncertainty: Array | None = None) -> tuple[Layout, Array]:
        """The layout, with ramps divided finely enough for these values, and its design matrix."""
        if layout.staircases:
            return layout, self.encoder.matrix(layout.table, layout.cells.size)
        layout, x = smooth_mesh(first_mesh(layout, self.encoder.formula), self.encoder)
        return gentle_mesh(layout, self.encoder, x, self.coefficients, uncertainty)

    def by_name(self, values: Array) -> pd.Series:
        """One value for each parameter, such as its standard error, as a Series."""
        return pd.Series(values, index=_index(tuple(self.names)).view(), copy=False)

    def with_groups_in(self, *tables: Columns) -> "Parameters":
        """A copy in which each unlisted variable that has two text values is categorical."""
        encoder = self.encoder
        levels = {name: list(known) for name, known in encoder.levels.items()}
        for name in set(encoder.formula.variables) - levels.keys():
            columns = [table[name] for table in tables if name in table]
            words = {word for values in columns if not is_numeric(values) for word in values}
            if words:
                levels[name] = sorted(words, key=str)
        nothing_new = len(levels) == len(encoder.levels)
        if nothing_new or any(len(found) != 2 for found in levels.values()):
            return self
        with_groups = Encoder.without_data(encoder.formula, levels)
        return Parameters.checked(self.distribution, with_groups, self.values)


def parameter_names(distribution: Distribution, encoder: Encoder) -> list[str]:
    shape = distribution.shape_name
    return [*encoder.names, shape] if shape else list(encoder.names)


def same_name(one: Any, other: Any) -> bool:
    """Whether two names of a parameter agree, apart from spaces and quotation marks."""
    ignored = str.maketrans("", "", " '\"`")
    return str(one).translate(ignored) == str(other).translate(ignored)


@lru_cache(maxsize=256)
def _index(names: tuple[str, ...]) -> pd.Index:
    """The index, which is cached because building it takes a tenth of a small fit's time."""
    return pd.Index(names)
