"""A likelihood at its maximum: the arrays from which a fit's confidence intervals are computed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._common import Array, choice
from .._data import Layout, Observations, Profile
from .._engine import (
    Censoring,
    Distribution,
    Likelihood,
    Linear,
    Optimum,
    Profiler,
    Regression,
    Restricted,
    Sample,
    Target,
    expected_information,
    infer_censoring,
)
from .._models import At, Model, Parameters, Prediction, parameters_of, use_points

LONGEST_LOG_LIFE = 600  # e to this power is near the largest floating-point number
COSTLY = 50_000  # rows of data and nodes of their histories


@dataclass(frozen=True, eq=False, kw_only=True)
class Maximum:
    """The highest point that the search found. It is the MLE only if it `converged`.

    The engine works in `theta`, on whitened columns. `regression.basis` turns those coefficients
    into the formula's, and `regression.transform` does the same for all of `theta`.
    """

    model: Model
    fixed: dict[str, float]
    observed: Observations
    layout: Layout
    sample: Sample
    failures: Array  # [nodes]
    visited: Array  # [nodes]: whether some unit spent time there
    regression: Regression
    likelihood: Likelihood
    mle: Optimum  # a batch of one

    @property
    def converged(self) -> bool:
        return bool(self.mle.converged[0])

    @property
    def loglik(self) -> float:
        return float(self.mle.value[0])

    @property
    def theta(self) -> Array:
        return self.mle.theta[0]

    @property
    def parameters(self) -> Parameters:
        return parameters_of(self.model)

    @property
    def distribution(self) -> Distribution:
        return self.regression.distribution

    @property
    def is_costly(self) -> bool:
        """Whether the likelihood is so slow that a plot should evaluate it at fewer points."""
        return self.layout.cells.size + len(self.sample.count) > COSTLY

    @property
    def free(self) -> Array:
        """Which parameters are estimated, and not fixed."""
        return np.array([name not in self.fixed for name in self.parameters.names])

    @property
    def estimated(self) -> int:
        """The number of free parameters."""
        return self.theta.size - len(self.fixed)

    @property
    def estimated_shape(self) -> str | None:
        """The name of the shape or sigma, if there is one and it is not fixed."""
        name = self.distribution.shape_name
        return None if name in self.fixed else name

    @property
    def residual_df(self) -> float:
        """The residual degrees of freedom of inspection data; infinite if any time is exact."""
        if self.observed.exact.any():
            return np.inf
        sample = self.sample
        times = np.append(sample.lower, sample.last)
        inspections = np.column_stack([np.tile(sample.path, 2), times])
        seen = np.tile(sample.count > 0, 2) & (times > 0)
        return len(np.unique(inspections[seen], axis=0)) - self.estimated

    @cached_property
    def censoring(self) -> Censoring:
        """The censoring scheme, as inferred from the data."""
        return infer_censoring(self.layout.cells, self.sample, self.observed.unit_rows())

    def exposure(self, time: Array) -> Array:
        """Each row's cumulative exposure at its entry of `time` [1, rows]."""
        z = self.regression.z(self.mle.theta, self.sample.path, time)[0]
        return np.exp(self.parameters.sigma * z)

    def covariance(self, information: str = "observed") -> Array:
        """The covariance matrix of the public parameters, as in `Fit.params`."""
        matrix = -self.mle.hessian[0]
        if choice("information", information, ("observed", "expected")) == "expected":
            matrix = expected_information(self.regression, self.theta, self.censoring)
        jacobian = self.regression.transform.copy()
        if self.distribution.shape_name:
            jacobian[-1] *= self.parameters.values[-1]
        return jacobian @ self._inverse(matrix) @ jacobian.T

    @cached_property
    def uncertainty(self) -> Array | None:
        """Uncorrelated changes of the coefficients by one standard error, with a row for each."""
        if not self.converged:
            return None
        p = len(self.parameters.coefficients)
        covariance = self._inverse(-self.mle.hessian[0])[:p, :p]
        variances, axes = np.linalg.eigh(covariance)
        return (self.regression.basis @ axes * np.sqrt(variances.clip(0))).T

    def _inverse(self, information: Array) -> Array:
        """The inverse, with zeros in the rows and columns of the fixed parameters."""
        covariance = np.linalg.inv(information)
        free = self.regression.free
        return covariance if free is None else covariance * np.outer(free, free)

    def prediction(self, at: At, kind: str, argument: Any = None) -> Prediction:
        """The "mean", a "quantile" or the "reliability", as a function of `theta`."""
        uncertainty = self.uncertainty if isinstance(at, Profile) else None
        use = use_points(self.model, at, uncertainty, LONGEST_LOG_LIFE)
        return Prediction(use, kind, argument, self.regression.basis)

    def linear(self, weights: Array) -> Linear:
        """The target for weighted sums of the formula's coefficients."""
        return Linear(weights @ self.regression.transform[: weights.shape[1]])

    def profiler(self, target: Target, which: Array | None = None) -> Profiler:
        """A Profiler with a job for each of the target's quantities, or for those in `which`."""
        which = np.arange(len(target)) if which is None else which
        if self.regression.free is not None:
            target = Restricted(target, self.regression.free)
        data_set = np.zeros(len(which), int)  # every job is for the only one in the batch
        return Profiler(self.likelihood, self.mle, target, data_set, which)
