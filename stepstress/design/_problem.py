"""A design problem: candidate steps, groups, censoring time and the quantity to estimate.

Its methods take a schedule as `lengths`: the time spent in each candidate step. A skipped step has
length 0. With no censoring time, the last step that is run has infinite length.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, number, numbers, whole
from .._data import as_columns
from .._engine import Target, rank, unit_information, whitening
from .._models import (
    At,
    Experiment,
    Groups,
    Model,
    Parameters,
    life_prediction,
    parameters_of,
    with_groups_in,
    with_values,
)

NEXT_TO_NOTHING = 1e-3  # a probability of failing that is too small to plan with
ROUNDING = 1e-15  # information this much smaller than the largest is treated as zero
LEAST_INFORMATION = 1e-100

Guesses = float | Sequence[Model]


@dataclass(frozen=True, eq=False)
class DesignProblem:
    """Gives the information and the asymptotic variance of any schedule of the candidate steps."""

    model: Model
    levels: Mapping[str, Array]  # of each stress, by step
    at: At
    end: float | None
    quantile: float | None
    groups: Groups
    weights: Array  # [groups], summing to 1
    x: Array  # [groups, steps, p], in the formula's own columns

    @classmethod
    def of(
        cls,
        model: Model,
        test: Experiment,
        levels: Mapping[str, Array],
        at: At,
        end: float | None,
        quantile: float | None,
        group_sizes: Sequence[float] | None,
    ) -> "DesignProblem":
        """Make the problem from a test with one unit per group.

        Raise DataError if no plan can work. The test's change times and end are not used. On a
        ramp, each node counts as a step.
        """
        if isinstance(at, Mapping):
            at = dict(at)  # a copy can be pickled, and the caller cannot change it
        regression = test.regression
        coefficients = regression.x.shape[1]
        x = regression.x.reshape(-1, regression.cells.span, coefficients)[test.censoring.path]
        if rank(regression.x) < coefficients:
            distinct_levels = len(np.unique(x[0], axis=0))
            raise DataError(
                f"{distinct_levels} distinct stress level(s) in {len(x)} group(s) "
                f'cannot estimate "{model.formula}", which has '
                f"{coefficients} coefficients. Add a level (a straight line needs two), or a group."
            )
        weights = group_proportions(group_sizes, len(x))
        groups = test.columns or None
        problem = cls(model, levels, at, end, quantile, groups, weights, x)
        problem.quantity(problem.model)  # so that an invalid `at` or quantile raises an error now
        if end is not None:
            _, probabilities = problem.alone()
            if probabilities.max() < NEXT_TO_NOTHING:
                raise DataError(
                    f"the test ends too soon: by time {end:g} the probability of failing is only "
                    f"{probabilities.max():.1g}, even at the most severe step. Allow more time, or "
                    "use a higher stress."
                )
        return problem

    @property
    def steps(self) -> int:
        return self.x.shape[1]

    @cached_property
    def basis(self) -> Array:
        return whitening(self.rows())

    @property
    def parameters(self) -> Parameters:
        """The planning values."""
        return parameters_of(self.model)

    @property
    def theta(self) -> Array:
        """The planning values, as parameters of the whitened columns."""
        return self.parameters.theta(self.basis)

    @cached_property
    def _target(self) -> Target:
        """The log life to estimate, as a function of the whitened parameters."""
        target = life_prediction(self.model, self.at, self.quantile, self.basis).target
        if len(target) != 1:
            raise DataError(
                "a plan has one quantity to estimate. Give a single point in `at` and a single "
                "quantile."
            )
        return target

    def rows(self, steps: Any = slice(None)) -> Array:
        """The design matrix of these steps, with a row for each group in each."""
        return self.x[:, steps].reshape(-1, self.x.shape[2])

    def can_fit(self, steps: Any) -> bool:
        """Whether these steps alone can estimate every coefficient."""
        return rank(self.rows(steps)) == self.x.shape[2]

    def quantity(self, model: Model) -> tuple[Array, Array]:
        """Return a model's whitened parameters, and the gradient of the log life to estimate."""
        parameters = parameters_of(model)
        same_parameters = parameters.names == self.parameters.names
        same_distribution = model.distribution == self.model.distribution
        if not (same_parameters and same_distribution):
            raise DataError(
                "other planning values must have the same formula and distribution as the plan's."
            )
        theta = parameters.theta(self.basis)
        (log_life,), gradient, _ = self._target(theta[None], np.zeros(1, int))
        if np.isinf(log_life) and self.quantile is None:
            distribution = parameters.distribution
            raise DataError(
                f"{distribution.infinite_mean}, {distribution.title} life has no finite mean, so "
                "no test can estimate it. Plan for a quantile, such as the time to 10% failed."
            )
        return theta, gradient[0]

    def information(self, lengths: Array, theta: Array) -> tuple[Array, Array]:
        """For lengths [..., steps]: an average unit's information, and its `probabilities`."""
        by_group, probability = unit_information(
            self.parameters.distribution,
            self.x @ self.basis,
            theta[..., None, :],
            lengths[..., None, :],
        )
        information = np.einsum("g,...gij->...ij", self.weights, by_group)
        return information, self.weights @ probability

    def probabilities(self, lengths: Array) -> Array:
        """An average unit's probability of failing in each step."""
        _, probabilities = self.information(lengths, self.theta)
        return probabilities

    def alone(self) -> tuple[Array, Array]:
        """`information` for each step run on its own from start to end."""
        duration = self.end or np.inf
        lengths = np.where(np.eye(self.steps, dtype=bool), duration, 0)
        return self.information(lengths, self.theta)

    def variance(self, lengths: Array, model: Model | None = None) -> Array:
        """n times the asymptotic variance of the estimated log life, if the truth is `model`."""
        theta, gradient = self.quantity(model or self.model)
        information, _ = self.information(lengths, theta)
        return variance_of(information, gradient)


def variance_of(information: Array, gradient: Array) -> Array:
    """Return g' I^-1 g. For singular I it is huge but finite, so that a search can continue."""
    eigenvalues, eigenvectors = np.linalg.eigh(np.nan_to_num(information))
    floor = np.maximum(ROUNDING * eigenvalues[..., -1:], LEAST_INFORMATION)
    components = np.einsum("...ij,...i->...j", eigenvectors, gradient)
    return (components**2 / np.maximum(eigenvalues, floor)).sum(axis=-1)


def group_proportions(sizes: Sequence[float] | None, groups: int) -> Array:
    """Relative sizes as proportions that sum to 1; equal, if none are given."""
    weights = np.ones(groups) if sizes is None else numbers("each group size", sizes, 0)
    if weights.shape != (groups,):
        raise DataError(f"group_sizes must list one size for each of the {groups} group(s).")
    return weights / weights.sum()


def apportion(n: float, proportions: Array) -> list[int]:
    """Return whole-number group sizes that are close to the proportions and sum to `n`."""
    total = whole("n", n, len(proportions))
    running_totals = np.round(total * np.cumsum(proportions))
    sizes = np.diff(running_totals, prepend=0)
    return [whole("the number of units in each group", size) for size in sizes]


def scenarios(problem: DesignProblem, guesses: Guesses) -> tuple[pd.Index, list[Model]]:
    """Return labels and models, from a list of Models or a factor by which lives may be wrong."""
    if isinstance(guesses, Sequence):
        if not guesses or not all(isinstance(guess, Model) for guess in guesses):
            raise DataError("guesses must be a factor, or a list of Models.")
        columns = as_columns(problem.groups or {}, "groups")
        models = [with_groups_in(guess, columns) for guess in guesses]
        return pd.RangeIndex(len(models), name="guess"), models
    factor = number("the factor", guesses, 1, ends="[)")
    pairs = list(product([1 / factor, 1, factor], repeat=2))
    index = pd.MultiIndex.from_tuples(pairs, names=["life at first step ×", "life at last step ×"])
    return index, [_with_lives_scaled(problem, first, last) for first, last in pairs]


def _with_lives_scaled(problem: DesignProblem, first: float, last: float) -> Model:
    """Multiply life at the first and last steps by these factors. The formula sets the rest."""
    outer_steps = problem.rows([0, -1]) @ problem.basis
    wanted = np.tile(np.log([first, last]), len(problem.weights))
    whitened, *_ = np.linalg.lstsq(outer_steps, wanted, rcond=1e-10)
    params = problem.parameters.values.copy()
    params[: len(whitened)] += problem.basis @ whitened
    return with_values(problem.model, params)
