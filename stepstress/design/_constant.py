"""The best constant-stress test, as a rival to a step-stress plan."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._common.checks import Array
from .._common.display import Result, figure
from ._planner import Planner, variance_of
from ._search import minimax


@dataclass(frozen=True, eq=False, repr=False)
class ConstantPlan(Result):
    """The best constant-stress rival of a step-stress plan, from `Plan.constant_stress`.

    Attributes
    ----------
    variance : float
        n times the large-sample variance of the estimated log life.
    end : float or None
        The deadline.
    """

    variance: float
    end: float | None
    _stepped: float
    _table: pd.DataFrame

    @property
    def shares(self) -> Array:
        """The share of the units at each level."""
        return self._table.iloc[:, -1].to_numpy(copy=True)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        until = "with no deadline" if self.end is None else f"until {figure(self.end, 4)}"
        title = (
            f"Constant stress {until}: n × variance {figure(self.variance)}, "
            f"against {figure(self._stepped)} stepped"
        )
        return title, self._table


def best_constant_plan(planner: Planner, stepped_variance: float) -> ConstantPlan:
    """The variance is convex in the shares, so one start is enough."""
    by_level, _ = planner.alone()
    _, gradient = planner.aim(planner.model)

    def shares_of(points: Array) -> Array:
        """A point holds the log of each level's share over the last level's."""
        return special.softmax(np.pad(points, ((0, 0), (0, 1))), axis=1)

    def variances(points: Array) -> Array:
        return variance_of(np.tensordot(shares_of(points), by_level, 1), gradient)

    def scores(points: Array) -> tuple[Array, Array]:
        no_slacks = np.zeros((len(points), 0))
        return np.log(variances(points))[:, None], no_slacks

    best = np.zeros((1, planner.steps - 1))  # equal shares
    if planner.steps > 1:
        best = minimax(scores, best)[None]
    table = pd.DataFrame({**planner.levels, "share": shares_of(best)[0].round(6)})
    return ConstantPlan(variances(best).item(), planner.end, stepped_variance, table)
