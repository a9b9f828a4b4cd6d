"""The conditions at which a fit has information: those that its units reached."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, listing
from .._data import Conditions, is_numeric, is_stress
from .._models import NEXT_TO_ZERO, numeric_variables, relation_to
from .maximum import Maximum

NEXT_TO_NO_EXPOSURE = 0.01  # a fraction of all the units' exposure


@dataclass(frozen=True, eq=False)
class Tested:
    """Answers questions about the variables of one fit's formula."""

    _maximum: Maximum
    _of_data: Conditions

    @property
    def numbers(self) -> list[str]:
        """The variables whose values are numbers, even if the formula makes them categorical."""
        return [name for name, values in self._maximum.layout.table.items() if is_numeric(values)]

    @property
    def ramped(self) -> list[str]:
        return self._maximum.layout.ramped

    @property
    def grouped_by(self) -> list[str]:
        """What divides the units into groups: covariates, and "profile" for several schedules."""
        names = list(self._maximum.layout.covariates)
        if len(self._of_data.schedules) > 1:
            names.append("profile")
        return names

    def levels(self, variable: str) -> Any:
        """A variable's values at which units spent time; on a ramp, only at informative nodes."""
        layout = self._maximum.layout
        values = layout.table[variable]
        if variable in layout.ramped:
            return values[self._informative]
        values = values[self._maximum.visited]
        if layout.staircases or variable not in numeric_variables(self._maximum.model):
            return values
        switched_off = (values > 0) & (values <= 2 * NEXT_TO_ZERO * values.max())
        return values[~switched_off]

    def informative_range(self, variable: str) -> tuple[float, float]:
        """A variable's range, without any levels that are too low to affect the fit."""
        values = self._maximum.layout.table[variable][self._informative].astype(float)
        if np.ptp(values) == 0:  # then only the lower stress levels show its effect
            values = self.levels(variable).astype(float)
        return values.min(), values.max()

    def combinations(self, variables: Sequence[str]) -> pd.DataFrame:
        """Each combination of these variables at which units spent time."""
        table = self._maximum.layout.table
        reached = {name: table[name][self._maximum.visited] for name in variables}
        return pd.DataFrame(reached).drop_duplicates()

    @cached_property
    def stresses(self) -> list[str]:
        """The numeric variables that are stresses, in decreasing order of their effect on life.

        A variable is a stress if a schedule sets it, or if its name or its life-stress relationship
        is typical of a stress. If there is none, the variable with the largest effect is used.
        """
        numeric = numeric_variables(self._maximum.model)
        if len(numeric) > 1:
            numeric.sort(key=self._effect, reverse=True)
        return [name for name in numeric if self._is_known_stress(name)] or numeric[:1]

    def main_stress(self, among: Collection[str]) -> str | None:
        """The first of these that is a number, preferring scheduled and non-categorical ones."""
        scheduled = self._of_data.stresses
        continuous = numeric_variables(self._maximum.model)
        names = [name for name in among if name in self.numbers]
        return min(
            names, key=lambda name: (name not in scheduled, name not in continuous), default=None
        )

    def stress_named(self, stress: str | None, given: Collection[str] = ()) -> str:
        """The stress to use. The default prefers one that is not `given`, then a scheduled one."""
        scheduled = self._of_data.stresses
        numeric = numeric_variables(self._maximum.model)
        stress = stress or min(
            numeric, key=lambda name: (name in given, name not in scheduled), default=""
        )
        if stress not in numeric:
            raise DataError(
                f"the stress must be one of the formula's numeric variables: {listing(numeric)}."
            )
        return stress

    @cached_property
    def _informative(self) -> Array:
        """The visited nodes, except those with the lowest rates that add almost no exposure."""
        maximum = self._maximum
        cells = maximum.layout.cells
        sample = maximum.sample
        x = maximum.regression.x
        log_rate = -x @ maximum.theta[: x.shape[1]]
        spent = maximum.likelihood.data.time_on_test[0]
        if sample.inspected.any():
            spent = cells.time_on_test(cells.locate(sample.path, sample.last), sample.count)[0]
        nodes = np.flatnonzero(spent > 0)
        nodes = nodes[np.argsort(log_rate[nodes])]
        relative_rate = np.exp(log_rate[nodes] - log_rate[nodes[-1]])
        exposure = np.cumsum(spent[nodes] * relative_rate)
        failed_in_step = (maximum.failures[nodes] > 0) & (cells.nodes == 1)
        return nodes[failed_in_step | (exposure > NEXT_TO_NO_EXPOSURE * exposure[-1])]

    def _is_known_stress(self, name: str) -> bool:
        relation = relation_to(self._maximum.model, name)
        curved = relation is not None and relation.kind != "line"
        scheduled = name in self._of_data.stresses
        return scheduled or curved or is_stress(self._of_data.heading(name))

    def _effect(self, name: str) -> tuple[bool, float]:
        """A sort key: whether a variable is not 0/1, and the change in log life over its range."""
        parameters = self._maximum.parameters
        levels = self.levels(name)
        nodes = self._informative
        table = {other: values[nodes] for other, values in self._maximum.layout.table.items()}

        def design_at(level: float) -> Array:
            changed = table | {name: np.full(len(nodes), level)}
            return parameters.encoder.matrix(changed, len(nodes), check=False)

        rise = design_at(levels.max()) - design_at(levels.min())
        change = np.mean(rise @ parameters.coefficients)
        return not np.isin(levels, (0, 1)).all(), abs(change)
