"""A plan's variance, checked by simulation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._common.display import Result, facts
from .._inference.study import Study


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Result):
    """A plan's simulated performance, from `Plan.monte_carlo`.

    Attributes
    ----------
    large_sample_variance : float
        The plan's own `variance`.
    variance, bias : float
        n times the variance of the estimated log life, and its mean error, over the tests that
        had a fit.
    p_unfit : float
        The share of tests that had no fit.
    study : Study or None
        Each test's estimate; None if no test had a fit.
    """

    large_sample_variance: float
    variance: float
    bias: float
    p_unfit: float
    study: Study | None

    def _shown(self) -> tuple[str, pd.DataFrame]:
        rows = {name: value for name, value in vars(self).items() if name != "study"}
        return "Simulated runs of the plan", facts(rows)


def summarise(study: Study | None, n: int, large_sample_variance: float) -> MonteCarlo:
    if study is None:
        return MonteCarlo(large_sample_variance, np.nan, np.nan, 1.0, None)
    with np.errstate(all="ignore"):
        errors = np.log(study.estimates / study.truth)
        variance, bias = n * float(np.nanvar(errors)), float(np.nanmean(errors))
    return MonteCarlo(large_sample_variance, variance, bias, study.refused / study.repeats, study)
