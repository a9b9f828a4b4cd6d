"""What a plan's checks return."""

from dataclasses import dataclass

import pandas as pd

from .._checks import Array
from .._display import Result, facts, figure
from .._study import Study


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Result):
    """A plan's simulated performance. Variance and bias are over the tests that had a fit."""

    large_sample_variance: float
    variance: float
    """n times the variance of the estimated log life."""
    bias: float
    p_unfit: float
    """The share of tests that had no fit."""
    study: Study | None

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Simulated runs of the plan", facts({k: v for k, v in vars(self).items() if k != "study"})


@dataclass(frozen=True, eq=False, repr=False)
class ConstantPlan(Result):
    """The best constant-stress rival of a step-stress plan."""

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
        return (
            f"Constant stress {until}: n × variance {figure(self.variance)}, against {figure(self._stepped)} stepped",
            self._table,
        )
