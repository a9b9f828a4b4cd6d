"""The parts inside a Fit, for the rest of the package to work on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._common.checks import Array, choice
from .._data.layout import Layout
from .._data.names import is_stress
from .._data.profile import Profile
from .._data.records import Records
from .._engine.censoring import Censoring
from .._engine.distributions import Distribution
from .._engine.expected import expected_information
from .._engine.likelihood import Likelihood
from .._engine.newton import Optimum
from .._engine.profile_likelihood import Profiler
from .._engine.regression import Regression
from .._engine.sample import Sample
from .._engine.targets import Linear, Restricted, Target
from .._models.mesh import NEXT_TO_ZERO
from .._models.prediction import At, Prediction
from .._models.relations import relation_of
from .._models.specification import Specification

LONGEST_LOG_LIFE = 600  # e to this power is near the largest number that a computer holds
NEXT_TO_NO_EXPOSURE = 0.01  # a share of all the units' exposure


@dataclass(frozen=True, eq=False)
class Solution:
    """One data set, laid out for one formula, and the maximum of its likelihood."""

    records: Records
    layout: Layout
    sample: Sample
    failures: Array  # [nodes]
    visited: Array  # [nodes]: whether some unit spent time there
    regression: Regression
    likelihood: Likelihood
    best: Optimum  # a batch of one
    model: Specification  # the same maximum, in the formula's own terms
    fixed: dict[str, float]  # the parameters that were given, and not estimated

    @property
    def theta(self) -> Array:
        return self.best.theta[0]

    @property
    def loglik(self) -> float:
        return float(self.best.value[0])

    @property
    def estimated(self) -> int:
        """The number of free parameters."""
        return self.theta.size - len(self.fixed)

    @property
    def aic(self) -> float:
        return 2 * (self.estimated - self.loglik)

    @property
    def residual_df(self) -> float:
        """With inspections only: the probabilities that the data show, less the parameters."""
        sample = self.sample
        if self.records.exact.any():
            return np.inf
        ends = np.column_stack([np.tile(sample.path, 2), np.append(sample.lower, sample.last)])
        seen = np.tile(sample.count > 0, 2) & (ends[:, 1] > 0)
        return len(np.unique(ends[seen], axis=0)) - self.estimated

    @cached_property
    def censoring(self) -> Censoring:
        return self.records.censoring(self.layout)

    def fixed_under(self, law: Distribution) -> dict[str, float]:
        """What stays fixed under another distribution: the coefficients, but not the shape."""
        same = law.name == self.model.law.name
        return {k: v for k, v in self.fixed.items() if same or k != self.model.law.spread}

    def tested(self, variable: str) -> Any:
        """A variable's values where units spent time; along a ramp, where that time counted."""
        values = self.layout.table[variable]
        if variable in self.layout.ramped:
            return values[self.informative]
        values = values[self.visited]
        if self.layout.staircases or variable in self.model.encoder.levels:
            return values
        switched_off = (values > 0) & (values <= 2 * NEXT_TO_ZERO * values.max())
        return values[~switched_off]

    @cached_property
    def informative(self) -> Array:
        """The nodes that are left when the mildest, which add next to no exposure, are not."""
        cells, sample = self.layout.cells, self.sample
        log_rate = -self.regression.x @ self.theta[: self.regression.x.shape[1]]
        spent = cells.time_on_test(cells.locate(sample.path, sample.last), sample.count)[0]
        nodes = np.flatnonzero(spent > 0)
        nodes = nodes[np.argsort(log_rate[nodes])]
        exposure = np.cumsum(spent[nodes] * np.exp(log_rate[nodes] - log_rate[nodes[-1]]))
        failed_there = (self.failures[nodes] > 0) & (cells.nodes == 1)
        return nodes[failed_there | (exposure > NEXT_TO_NO_EXPOSURE * exposure[-1])]

    @cached_property
    def stresses(self) -> list[str]:
        """The numeric variables that are stresses, in order of their effect on life in the test.

        They are those that a schedule sets, or that have the name or the relation of a stress. If
        there are none, the variable with the largest effect is the stress.
        """
        numeric = self.model.numeric_variables
        if len(numeric) > 1:
            numeric.sort(key=self._effect, reverse=True)
        return [name for name in numeric if self._is_known_stress(name)] or numeric[:1]

    def _is_known_stress(self, name: str) -> bool:
        relation = relation_of(self.model.encoder, name)
        if name in self.records.stresses or (relation and relation.kind != "line"):
            return True
        return is_stress(name)

    def _effect(self, name: str) -> tuple[bool, float]:
        """Whether a variable is more than a 0 or a 1, and how far log life moves over its range."""
        tested, rows = self.tested(name), len(self.informative)
        table = {other: values[self.informative] for other, values in self.layout.table.items()}
        low, high = (
            self.model.encoder.matrix(table | {name: np.full(rows, end)}, rows, check=False)
            for end in (tested.min(), tested.max())
        )
        change = np.mean((high - low) @ self.model.coefficients)
        return not np.isin(tested, (0, 1)).all(), abs(change)

    @cached_property
    def uncertainty(self) -> Array | None:
        """Independent moves of the coefficients, each of one standard error: a row for each."""
        p = len(self.model.coefficients)
        if not self.best.converged[0]:
            return None
        covariance = self._inverse(-self.best.hessian[0])[:p, :p]
        variances, axes = np.linalg.eigh(covariance)
        return (self.regression.basis @ axes * np.sqrt(variances.clip(0))).T

    def _inverse(self, information: Array) -> Array:
        covariance, free = np.linalg.inv(information), self.regression.free
        return covariance if free is None else covariance * np.outer(free, free)

    def covariance(self, information: str = "observed") -> Array:
        """Of the parameters as users see them."""
        regression = self.regression
        matrix = -self.best.hessian[0]
        if choice("information", information, ("observed", "expected")) == "expected":
            matrix = expected_information(regression, self.theta, self.censoring)
        jacobian = regression.transform.copy()
        if regression.law.spread:
            jacobian[-1] *= self.model.params[-1]
        return jacobian @ self._inverse(matrix) @ jacobian.T

    def prediction(self, at: At, kind: str, argument: Any = None) -> Prediction:
        uncertainty = self.uncertainty if isinstance(at, Profile) else None
        return Prediction(
            self.model, at, kind, argument, self.regression.basis, uncertainty, LONGEST_LOG_LIFE
        )

    def linear(self, weights: Array) -> Linear:
        """The target for weighted sums of the formula's coefficients."""
        return Linear(weights @ self.regression.transform[: weights.shape[1]])

    def profiler(self, target: Target, which: Array | None = None) -> Profiler:
        """With a job for each of the target's quantities, or for those listed in `which`."""
        which = np.arange(len(target)) if which is None else which
        if self.regression.free is not None:
            target = Restricted(target, self.regression.free)
        return Profiler(self.likelihood, self.best, target, np.zeros(len(which), int), which)
