"""The optimum constant-stress plan, for comparison with a step-stress plan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._common import Array, Result, figure
from ._problem import DesignProblem, variance_of
from ._search import minimax


@dataclass(frozen=True, eq=False, repr=False)
class ConstantPlan(Result):
    """The optimum constant-stress plan at the same stress levels, from `Plan.constant_stress`.

    Attributes
    ----------
    variance : float
        n times the asymptotic variance of the estimated log life.
    end : float or None
        The censoring time, or None if every unit is run to failure.
    """

    variance: float
    end: float | None
    _step_stress_variance: float
    _table: pd.DataFrame

    @property
    def shares(self) -> Array:
        """The proportion of the units at each stress level."""
        return self._table.iloc[:, -1].to_numpy(copy=True)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        until = "with no censoring" if self.end is None else f"until {figure(self.end, 4)}"
        title = (
            f"Constant stress {until}: n × variance {figure(self.variance)}, "
            f"compared with {figure(self._step_stress_variance)} for step stress"
        )
        return title, self._table


def best_constant_plan(problem: DesignProblem, stepped_variance: float) -> ConstantPlan:
    """Find the optimum proportions of units. The variance is convex, so one start is enough."""
    by_level, _ = problem.alone()
    _, gradient = problem.quantity(problem.model)

    def proportions(points: Array) -> Array:
        """A point contains the log ratio of each level's proportion to the last level's."""
        log_ratios = np.pad(points, ((0, 0), (0, 1)))
        return special.softmax(log_ratios, axis=1)

    def variances(points: Array) -> Array:
        information = np.tensordot(proportions(points), by_level, 1)
        return variance_of(information, gradient)

    def scores(points: Array) -> tuple[Array, Array]:
        no_slacks = np.zeros((len(points), 0))
        return np.log(variances(points))[:, None], no_slacks

    best = np.zeros((1, problem.steps - 1))  # equal proportions
    if problem.steps > 1:
        best = minimax(scores, best)[None]
    table = pd.DataFrame({**problem.levels, "share": proportions(best)[0].round(6)})
    return ConstantPlan(variances(best).item(), problem.end, stepped_variance, table)
