"""A bootstrap test of the whole model, from its residual exposures."""

from dataclasses import dataclass

import numpy as np

from .._common import Array, DataError, Result, Seed, generator, report_refused, whole
from .._engine import Regression, Sample, kaplan_meier
from .fit import Fit, require_fit
from .residuals import fitted_cdf


@dataclass(frozen=True, repr=False)
class GoodnessOfFit(Result):
    """The result of `goodness_of_fit`.

    Attributes
    ----------
    statistic : float
        The Cramér-von Mises distance.
    pvalue : float
        A small p-value is evidence that the model does not describe the data.
    repeats, refused : int
        The number of simulated tests, and the number that could not be fitted. The p-value is based
        on the others.
    """

    statistic: float
    pvalue: float
    repeats: int
    refused: int

    _title = "Bootstrap goodness-of-fit test"


def goodness_of_fit(fit: Fit, repeats: int = 999, seed: Seed = None) -> GoodnessOfFit:
    """Test the whole model, by comparing the residual exposures with their assumed distribution.

    The statistic is the Cramér-von Mises distance between their Kaplan-Meier curve and that
    distribution. The p-value comes from tests that are simulated from the fit and refitted (a
    parametric bootstrap), so it allows for the censoring and for the estimated parameters.

    Parameters
    ----------
    fit : Fit
        The model to test.
    repeats : int
        The number of simulated tests.
    seed : int or Generator, optional
        The random seed, which makes the result repeatable.

    Returns
    -------
    GoodnessOfFit

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_solar_lighting(), "kelvin")
    >>> ss.goodness_of_fit(result, repeats=199, seed=1).pvalue > 0.05
    True
    """
    require_fit(fit)
    rng = generator(seed)
    repeats = whole("repeats", repeats, 19)
    maximum = fit._maximum
    regression = maximum.regression
    theta = maximum.theta
    if maximum.residual_df < 1:
        raise DataError(
            "the model has as many parameters as there are inspections, so it fits them exactly. "
            "More inspections are needed to test it."
        )
    statistic = float(_distances(regression, theta[None], maximum.sample)[0])
    parts = []
    for sample, _, mle in regression.replicates(theta, maximum.censoring, repeats, rng):
        refitted = np.where(mle.converged[:, None], mle.theta, theta)
        parts.append(_distances(regression, refitted, sample)[mle.converged])
    simulated = np.concatenate(parts)
    refused = repeats - len(simulated)
    report_refused(refused, repeats)
    pvalue = (1 + np.sum(simulated >= statistic - 1e-12)) / (1 + len(simulated))
    return GoodnessOfFit(statistic, float(pvalue), repeats, refused)


def _distances(regression: Regression, theta: Array, sample: Sample) -> Array:
    """The Cramér-von Mises distance of each data set in the batch."""
    distances = []
    for cdf, failed in zip(fitted_cdf(regression, theta, sample), sample.failed, strict=True):
        fitted, before, after = kaplan_meier(cdf, failed, sample.count)
        jump = before - after
        observed = 1 - (before + after) / 2  # the middle of the jump
        distances.append(jump @ (fitted - observed) ** 2)
    return sample.count.sum() * np.array(distances)
