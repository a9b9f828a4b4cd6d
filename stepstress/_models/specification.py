"""The parts inside a Model, for the rest of the package to work on."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import pandas as pd

from .._common.checks import Array, listing
from .._common.errors import DataError
from .._data.columns import Columns, is_numeric
from .._engine.distributions import Distribution, split
from .encoder import Encoder


@dataclass(frozen=True, eq=False)
class Specification:
    """A distribution, a formula and their parameters."""

    law: Distribution
    encoder: Encoder
    params: Array  # the formula's coefficients, then the shape or sigma
    # For a fitted model: the names of all the data's stresses and covariates, and its unit of time.
    data_names: tuple[str, ...] | None = None
    time_unit: str | None = None

    def __post_init__(self) -> None:
        if self.params.shape != (len(self.names),):
            raise DataError(
                f"this {self.law.title} model has {len(self.names)} parameters "
                f"({listing(self.names)}), but {self.params.size} were given. If a variable names "
                "groups, list them with levels={name: [...]}."
            )

    @property
    def names(self) -> list[str]:
        return parameter_names(self.law, self.encoder)

    @property
    def variables(self) -> tuple[str, ...]:
        return self.encoder.formula.variables

    @property
    def numeric_variables(self) -> list[str]:
        return [name for name in self.variables if name not in self.encoder.levels]

    @property
    def coefficients(self) -> Array:
        return self.params[: len(self.encoder.names)]

    @property
    def sigma(self) -> float:
        return float(split(self.law, self.theta())[1][0])

    def theta(self, basis: Array | None = None) -> Array:
        """The engine's parameters, for the formula's columns times `basis`."""
        beta = self.coefficients if basis is None else np.linalg.solve(basis, self.coefficients)
        if not self.law.spread:
            return beta
        return np.append(beta, self.law.power * np.log(self.params[-1]))

    def rate(self, x: Array) -> Array:
        """One over the scale, at each row of a design matrix."""
        with np.errstate(over="ignore"):
            return np.exp(-x @ self.coefficients)

    def series(self, values: Array) -> pd.Series:
        """One value for each parameter, by name."""
        return pd.Series(values, index=_index(tuple(self.names)).view(), copy=False)

    def knowing(self, *tables: Columns) -> "Specification":
        """The same, taking two words in these tables as the levels of a group not yet listed."""
        levels = {name: list(known) for name, known in self.encoder.levels.items()}
        for name in set(self.variables) - levels.keys():
            columns = [table[name] for table in tables if name in table]
            words = {word for values in columns if not is_numeric(values) for word in values}
            if words:
                levels[name] = sorted(words, key=str)
        nothing_new = len(levels) == len(self.encoder.levels)
        if nothing_new or any(len(found) != 2 for found in levels.values()):
            return self
        return replace(self, encoder=Encoder.without_data(self.encoder.formula, levels))


def parameter_names(law: Distribution, encoder: Encoder) -> list[str]:
    return [*encoder.names, law.spread] if law.spread else list(encoder.names)


@lru_cache(maxsize=256)
def _index(names: tuple[str, ...]) -> pd.Index:
    """Cached, because building one from text takes a tenth of a small fit's time."""
    return pd.Index(names)
