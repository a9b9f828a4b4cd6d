"""Values for the probability plots and the residual plot of a fit."""

import numpy as np
import pandas as pd

from .._common import Array, DataError
from .._data import LifeData, combine, conditions_of, row_words, stress_at_failure
from .._engine import Regression, Sample, kaplan_meier, turnbull
from .._models import At, use_points, variables_of
from .fit import Fit

ALL_FAILED = 1 - 1e-9  # a fraction failing of 1 cannot be shown on a probability plot
MOST_KINDS = 6  # kinds of failure, each with its own marker
TOO_MANY_LEVELS = 20  # with this many steps, those at the same level are pooled


def fitted_cdf(regression: Regression, theta: Array, sample: Sample) -> Array:
    """The fitted CDF at each unit's time; for an interval, the mean of the CDF at its two ends."""
    ends = [sample.lower, sample.last] if sample.inspected.any() else [sample.lower]
    with np.errstate(all="ignore"):  # an exposure may be 0 or infinite
        z = np.array([regression.z(theta, sample.path, time) for time in ends])
        cdf = regression.distribution.cdf(z)
    return cdf.mean(axis=0)


def plotting_positions(fit: Fit) -> tuple[Array, Array, Array]:
    """The failures' rows in order of exposure, their exposures, and their plotting positions.

    An exact failure is plotted at the middle of its step in the nonparametric estimate. An
    interval-censored failure is plotted at its later inspection, where the estimate is defined.
    """
    sample = fit._maximum.sample
    lower = fit._maximum.exposure(sample.lower)
    upper = fit._maximum.exposure(sample.last)
    before, after = fractions_failed(lower, upper, sample.failed[0], sample.count)
    fraction = np.where(sample.inspected[0], after, (before + after) / 2)
    rows = np.flatnonzero(sample.failed[0] & (sample.count > 0) & (fraction < ALL_FAILED))
    rows = rows[np.argsort(upper[rows])]
    return rows, upper[rows], fraction[rows]


def fractions_failed(lower: Array, last: Array, failed: Array, count: Array) -> Array:
    """The nonparametric estimate [2, rows] just before each failure's last time, and at it."""
    if (lower < last).any():
        return np.array(turnbull(lower, np.where(failed, last, np.inf), count))
    times, *survival = kaplan_meier(last, failed, count)
    padded = np.pad(survival, ((0, 0), (0, 1)))  # for the units that outlive every failure
    return 1 - padded[:, np.searchsorted(times, last)]


def exposures(fit: Fit) -> Array:
    """Each row's exposure; for an interval-censored failure, at its midpoint in fitted CDF."""
    maximum = fit._maximum
    sample = maximum.sample
    exposure = maximum.exposure(sample.last)
    cdf = fitted_cdf(maximum.regression, maximum.mle.theta, sample)[0]
    with np.errstate(divide="ignore"):  # the CDF may be 0 or 1
        halfway = exposure_quantiles(fit, cdf)
    return np.where(sample.inspected[0], np.minimum(halfway, exposure), exposure)


def exposure_quantiles(fit: Fit, fractions: Array) -> Array:
    """The exposures by which these fractions of the units fail, under the model."""
    parameters = fit._maximum.parameters
    return np.exp(parameters.sigma * parameters.distribution.quantile(fractions))


def use_level_points(fit: Fit, at: At) -> tuple[Array, Array, Array]:
    """The failures' rows in order of exposure, equivalent times at `at`, and plotting positions."""
    use = use_points(fit.model, at)
    if len(use.path) != 1:
        raise DataError("give one value for each variable in `at`, or one schedule.")
    rows, exposure, fractions = plotting_positions(fit)
    times = use.cells.time_of(use.rate, use.path.repeat(len(rows)), exposure[None])[0]
    return rows, times, fractions


def kinds_of_failure(fit: Fit, rows: Array, besides: str | None = None) -> tuple[Array, list[str]]:
    """A code for each of these failures, and the codes' names.

    The failures are grouped by schedule if there are few, or else by their levels at failure.
    """
    conditions = conditions_of(fit.data)
    left_out = {besides, *fit._tested.ramped}
    names = [name for name in variables_of(fit.model) if name not in left_out]
    levels = {name: stress_at_failure(fit.data, name, rows) for name in names}
    choices = [("failed at", levels), *(("failed at", {name: levels[name]}) for name in names)]
    if conditions.has_names:
        codes = conditions.schedule_index[rows]
        schedule = pd.Categorical.from_codes(codes, pd.Index(conditions.schedules))
        choices.insert(0, ("failed on", {"schedule": schedule}))
    for words, table in choices:
        kind, examples = combine(list(table.values()), len(rows))
        if 1 < len(examples) <= MOST_KINDS:
            table = conditions.with_headings(table)
            return kind, [f"{words} {row_words(table, row)}" for row in examples]
    return np.zeros(len(rows), int), ["failure"]


def mean_life_by_level(data: LifeData, stress: str) -> pd.Series:
    """The exponential mean life (total time on test / failures) in each step that has failures.

    If there are many steps, as from a logger, those at the same level are pooled.
    """
    stepped = stress in conditions_of(data).stresses
    steps = data.steps(None if stepped else stress).set_index(stress)[["time_on_test", "failures"]]
    if len(steps) >= TOO_MANY_LEVELS:
        steps = steps.groupby(stress).sum()
    steps = steps[steps["failures"] > 0]
    return steps["time_on_test"] / steps["failures"]
