"""Model checks: tests of goodness of fit, of the life-stress relationship and of equal shapes."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from .._common import (
    Array,
    DataError,
    FitError,
    Result,
    Seed,
    generator,
    listing,
    report_refused,
    warn,
    whole,
)
from .._data import combine
from .._engine import (
    Likelihood,
    Optimum,
    Regression,
    Sample,
    kaplan_meier,
    maximise,
    split,
    summed,
    whitening,
)
from .._models import relation_of, term_values
from .compare import LRTest, likelihood_ratio
from .fit import Fit, require_fit
from .residuals import fitted_cdf

MOST_LEVELS = 50
FAILURES_PER_LEVEL = 3  # with fewer, the chi-squared approximation is poor
# A level adds a degree of freedom if the data determine its life, or if it has no failure where the
# fit expected some.
NO_CURVATURE, LEAST_EXPECTED_FAILURES = 1e-5, 0.5
ENDLESS = 30  # a change in log life that makes life effectively infinite

MOST_GROUPS = 30
LEAST_FAILURES, ENOUGH_FAILURES = 2, 5  # per group: to estimate a shape, and for a reliable p-value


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
    regression, theta = fit._regression, fit._theta
    rng, repeats = generator(seed), whole("repeats", repeats, 19)
    if fit._residual_df < 1:
        raise DataError(
            "the model has as many parameters as there are inspections, so it fits them exactly. "
            "More inspections are needed to test it."
        )
    statistic = float(_distances(regression, theta[None], fit._sample)[0])
    parts = []
    for sample, _, mle in regression.replicates(theta, fit._censoring, repeats, rng):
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
        distances.append((before - after) @ (fitted - (1 - (before + after) / 2)) ** 2)
    return sample.count.sum() * np.array(distances)


def lack_of_fit(fit: Fit, stress: str | list[str] | None = None) -> LRTest:
    """Test the life-stress relationship against a separate life for each group and stress level.

    Parameters
    ----------
    fit : Fit
        The model to test. To test a straight line, three or more stress levels are needed. A ramp
        has no levels, so for a ramp the alternative model adds curvature to each group's line.
    stress : str or list of str, optional
        The default is the schedule's stresses or, at constant stress, the one with most effect.

    Returns
    -------
    LRTest
        A small p-value is evidence that the formula does not describe the relationship.

    Examples
    --------
    >>> round(ss.lack_of_fit(ss.fit(ss.datasets.load_herbicide(), "stress")).pvalue, 2)
    0.92
    """
    require_fit(fit)
    table = fit._layout.table
    names = [stress] if isinstance(stress, str) else stress
    names = names or [name for name in fit.data._stresses if name in table]
    names = names or (fit._stresses or sorted(table))[:1]
    if not names or set(names) - table.keys():
        raise DataError(
            f"stress must be among the formula's variables, which are {listing(table)}."
        )
    ramped = [name for name in names if name in fit._layout.ramped]
    steady = [name for name in names if name not in ramped]
    stress_levels = len(_conditions(fit, steady)[1])
    if stress_levels > MOST_LEVELS:
        raise DataError(
            f"{listing(steady)} has {stress_levels} levels: too many to estimate a separate life "
            "at each."
        )
    level, levels = _conditions(fit, _with_groups(fit, steady))
    columns = 1.0 * (level[:, None] == levels)
    if ramped:  # a ramp has no levels, so each group gets a parabola instead
        bends = [columns * term[:, None] for name in ramped for term in _parabola(fit, name)]
        columns = np.hstack([columns, *bends])
    larger, mle = _with_more_columns(fit, columns)
    df = larger.x.shape[1] - fit._regression.x.shape[1]
    if df < 1:
        shape = "parabola" if ramped else f"{stress_levels} levels of stress"
        raise DataError(
            f"the formula fits any {shape} exactly. One more level is needed to test it."
        )
    estimable = np.sum(np.linalg.eigvalsh(-mle.hessian[0]) > NO_CURVATURE) - len(fit._theta)
    if estimable < df:
        estimable += _surprising_levels(fit, columns[:, : len(levels)])
    df = int(min(df, estimable, fit._residual_df))
    if df < 1:
        raise DataError(
            "life can be estimated at too few levels to test the formula, which fits those levels "
            "exactly. Failures at one more level, or more inspections, are needed to test it."
        )
    if fit.data.failures < FAILURES_PER_LEVEL * columns.shape[1]:
        warn(
            "with fewer than three failures per level, the lack-of-fit p-value is only approximate."
        )
    return likelihood_ratio(
        fit.loglik, float(mle.value[0]), df, f"Lack of fit of {fit.model.formula}"
    )


def _surprising_levels(fit: Fit, levels: Array) -> int:
    """The number of levels that have no finite life estimate, but are evidence against the fit.

    A level with no failure is evidence only if the fit expected failures there. The log-likelihood
    then increases when that level's life is made infinite (or zero, if all units failed at once).
    """
    own, count = fit._regression, levels.shape[1]
    beta, rest = np.split(fit._theta, [own.x.shape[1]])
    x = np.column_stack([own.x @ beta, levels])
    likelihood = Likelihood(own.distribution, x, fit._likelihood.data)
    moves = ENDLESS * np.vstack([np.eye(count), -np.eye(count)])
    theta = np.column_stack([np.ones(2 * count), moves, np.tile(rest, (2 * count, 1))])
    loglik, _, _ = likelihood(theta, np.zeros(len(theta), int))
    return int(np.sum(loglik > fit.loglik + LEAST_EXPECTED_FAILURES))


def _parabola(fit: Fit, stress: str) -> list[Array]:
    """The stress's own term, and a curvature term that is about quadratic over the tested range."""
    levels, tested = fit._layout.table[stress], fit._tested(stress)
    relation = relation_of(fit.model._encoder, stress)
    term = term_values(relation.kind, levels) if relation else levels
    within = term[(levels >= tested.min()) & (levels <= tested.max())]
    scaled = (term - within.mean()) / np.ptp(within)
    # The term is linear far from that range, or it would dominate at the low-stress end of a ramp.
    return [scaled, np.log(np.cosh(scaled.clip(-50, 50)))]


def _conditions(fit: Fit, names: list[str]) -> tuple[Array, Array]:
    """A code for each cell's combination of these variables, and the codes that were tested."""
    code, _ = combine([fit._layout.table[name] for name in names], len(fit._visited))
    return code, np.unique(code[fit._visited])


def _with_groups(fit: Fit, stresses: list[str]) -> list[str]:
    """The stresses, and the formula's other variables that divide the units into groups.

    A measurement, such as a body weight, has too many values for that, and keeps its own term.
    """
    names = list(stresses)
    sizes = {name: len(set(fit._tested(name))) for name in sorted(fit.model._variables)}
    for name in sorted(sizes, key=sizes.__getitem__):
        if name in names or name in fit._layout.ramped:
            continue
        conditions = len(_conditions(fit, [*names, name])[1])
        labels = name in fit.model._encoder.levels or sizes[name] <= 2
        enough_failures = fit.data.failures >= FAILURES_PER_LEVEL * conditions
        if conditions <= MOST_LEVELS and (labels or enough_failures):
            names.append(name)
    return names


def _with_more_columns(fit: Fit, columns: Array) -> tuple[Regression, Optimum]:
    """The model extended by these columns, and the maximum of its likelihood."""
    own, visited = fit._regression, fit._visited
    beta, _ = split(own.distribution, fit._theta)
    free = np.ones(len(fit._theta), bool) if own.free is None else own.free
    moving = free[: len(beta)]
    x = np.hstack([own.x[:, moving], columns])
    x = x @ whitening(x[visited])
    same_lives = own.x[visited][:, moving] @ beta[moving]
    start = np.linalg.lstsq(x[visited], same_lives, rcond=None)[0]
    start = np.concatenate([start, beta[~moving], fit._theta[len(beta) :]])
    free = np.concatenate([np.ones(x.shape[1], bool), moving[~moving], free[len(beta) :]])
    x = np.hstack([x, own.x[:, ~moving]])
    larger = Regression(own.distribution, own.cells, x, np.eye(x.shape[1]), free)
    # A level with no failure has no finite MLE. The test needs only the supremum, which exists.
    mle = maximise(
        Likelihood(own.distribution, x, fit._likelihood.data, free), start[None], np.zeros(1, int)
    )
    if not mle.settled[0]:
        raise FitError(
            "with a separate life at each level the likelihood is unbounded, so the test cannot "
            "be done."
        )
    return larger, mle


def equal_shapes(fit: Fit, by: str | list[str] | None = None) -> LRTest:
    """Test whether groups of units have the same shape (or sigma), as every model here assumes.

    A shape that changes with stress suggests a change of failure mode. Each group has its own scale
    in both models of the test, so a wrong life-stress relationship does not affect the result.

    Parameters
    ----------
    fit : Fit
        A fit that estimated a shape or sigma.
    by : str or list of str, optional
        The formula's covariates that define the groups, or "profile" for the schedules. The default
        is all of these. In a constant-stress test, the stress is one of the covariates.

    Returns
    -------
    LRTest
        A small p-value is evidence that the shapes differ. A group with fewer than two failures has
        no shape estimate of its own, and is given the shape of the largest group.

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_twine(), "stress + brand", "weibull")
    >>> ss.equal_shapes(result).pvalue > 0.05
    True
    """
    require_fit(fit)
    shape_name = fit.model._distribution.shape_name
    if not shape_name or shape_name in fit.fixed:
        raise DataError(
            'this fit estimated no shape. Fit a distribution that has one, such as "weibull".'
        )
    names = _grouping(fit, by)
    layout, sample = fit._layout, fit._sample
    columns = {**layout.covariates, "profile": layout.schedule_index}
    # The group of each path.
    group, _ = combine([columns[name] for name in names], len(layout.schedule_index))
    if group.max() >= MOST_GROUPS:
        raise DataError(
            f"{listing(names)} makes {group.max() + 1} groups: too many to estimate a shape for "
            "each. In Python, choose fewer groups with by=."
        )
    failures = np.bincount(group[sample.path], sample.count * sample.failed[0], group.max() + 1)
    present = sample.count > 0
    by_group = pd.Series(sample.last[0, present]).groupby(group[sample.path[present]])
    times = by_group.agg(["nunique", "min"]).reindex(range(len(failures)))
    has_shape = (failures >= LEAST_FAILURES) & (times["nunique"].to_numpy() > 1)
    shaped = np.flatnonzero(has_shape)
    if len(shaped) < 2:
        raise DataError(
            "comparing shapes needs two groups, each with at least two failures and two distinct "
            "times."
        )
    if failures[shaped].min() < ENOUGH_FAILURES:
        warn(
            "with fewer than five failures in a group, the p-value for equal shapes tends to be "
            "too small."
        )

    own_scales = group.repeat(layout.cells.span)[:, None] == np.arange(len(failures))
    regression, shared = _with_more_columns(fit, own_scales)
    largest = np.lexsort((times["min"], -failures * has_shape))[0]
    shape_of = np.where(has_shape, np.arange(len(failures)), largest)
    members = [np.flatnonzero(shape_of[group[sample.path]] == code) for code in shaped]
    theta = shared.theta[0]
    coefficients = list(range(len(theta) - 1))  # they are followed by each group's log sigma
    terms = [
        ([*coefficients, len(coefficients) + place], regression.likelihood(sample.take(units)))
        for place, units in enumerate(members)
    ]
    start = np.append(theta[:-1], np.full(len(shaped), theta[-1]))
    separate = maximise(partial(summed, terms), start[None], np.zeros(1, int))
    if not separate.settled[0]:
        raise FitError(
            "the model fits one group's failure times exactly, so that group's shape has no finite "
            "estimate."
        )
    return likelihood_ratio(
        shared.value[0],
        separate.value[0],
        len(shaped) - 1,
        f"Test of one {shape_name} for every {' and '.join(names)}",
    )


def _grouping(fit: Fit, by: str | list[str] | None) -> list[str]:
    offered = list(fit._layout.covariates)
    if len(fit.data._schedules) > 1:
        offered.append("profile")
    names = [by] if isinstance(by, str) else by or offered
    if not names or not set(names) <= set(offered):
        raise DataError(
            "shapes can be compared only between groups defined by the formula's covariates or by "
            f"schedules, and this fit has {listing(offered)}. The steps of one schedule are not "
            "groups."
        )
    return names
