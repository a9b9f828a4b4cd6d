"""Do the groups, or the levels of a constant stress, share one shape?"""

import numpy as np
import pandas as pd

from .._common.audience import remedy
from .._common.checks import Array, listing
from .._common.errors import DataError, FitError, warn
from .._data.columns import combine
from .._engine.likelihood import Derivatives
from .._engine.newton import maximise
from .._engine.regression import Regression
from .._engine.sample import Sample
from .compare import LRTest, likelihood_ratio
from .fit import Fit, solution_of
from .goodness import with_more_columns
from .solution import Solution

MOST_GROUPS = 30
LEAST_FAILURES, ENOUGH_FAILURES = 2, 5  # in a group: to have a shape, and to trust the p-value


def equal_shapes(fit: Fit, by: str | list[str] | None = None) -> LRTest:
    """Test that groups of units share one shape (or sigma), as every model here assumes.

    A shape that changes with stress is a sign that the units fail in another way there. Each group
    has a scale of its own in both models, so a wrong life-stress relation does not count.

    Parameters
    ----------
    fit : Fit
        A fit that estimated a shape or sigma.
    by : str or list of str, optional
        The formula's covariates that make the groups, or "profile" for the schedules. By default
        all of these, and so, at constant stress, the levels of stress.

    Returns
    -------
    LRTest
        A small p-value says that the shapes differ. A group with fewer than two failures has no
        shape of its own to show, and shares the largest group's.

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_twine(), "stress + brand", "weibull")
    >>> ss.equal_shapes(result).pvalue > 0.05
    True
    """
    solution = solution_of(fit)
    spread = solution.model.law.spread
    if not spread or spread in solution.fixed:
        raise DataError('this fit estimated no shape. Fit with distribution="weibull", say.')
    names = _grouping(solution, by)
    layout, sample = solution.layout, solution.sample
    columns = {**layout.covariates, "profile": layout.followed}
    group, _ = combine([columns[name] for name in names], len(layout.followed))  # of each path
    if group.max() >= MOST_GROUPS:
        advice = remedy(" Choose fewer with by=.", "", "")
        raise DataError(
            f"{listing(names)} makes {group.max() + 1} groups: too many to give each a shape."
            f"{advice}"
        )
    failures = np.bincount(group[sample.path], sample.count * sample.failed[0], group.max() + 1)
    last_times = pd.Series(sample.last[0, sample.count > 0])
    times = last_times.groupby(group[sample.path[sample.count > 0]]).agg(["nunique", "min"])
    times = times.reindex(range(len(failures)))
    has_shape = (failures >= LEAST_FAILURES) & (times["nunique"].to_numpy() > 1)
    shaped = np.flatnonzero(has_shape)
    if len(shaped) < 2:
        raise DataError(
            "comparing shapes takes two groups, each with at least two failures and two times."
        )
    if failures[shaped].min() < ENOUGH_FAILURES:
        warn("with fewer than five failures in a group, the p-value for shapes tends to run low.")

    own_scales = group.repeat(layout.cells.span)[:, None] == np.arange(len(failures))
    regression, shared = with_more_columns(solution, own_scales)
    largest = np.lexsort((times["min"], -failures * has_shape))[0]
    shape_of = np.where(has_shape, np.arange(len(failures)), largest)
    objective = _SeparateShapes(regression, sample, shape_of[group[sample.path]])
    theta = shared.theta[0]
    start = np.append(theta[:-1], np.full(len(shaped), theta[-1]))
    separate = maximise(objective, start[None], np.zeros(1, int))
    if not separate.settled[0]:
        raise FitError("some group's failures fit exactly, so its shape has no finite estimate.")
    title = f"Test of one {spread} for every {' and '.join(names)}"
    return likelihood_ratio(shared.value[0], separate.value[0], len(shaped) - 1, title)


def _grouping(solution: Solution, by: str | list[str] | None) -> list[str]:
    offered = list(solution.layout.covariates)
    if len(solution.records.schedules) > 1:
        offered.append("profile")
    names = [by] if isinstance(by, str) else by or offered
    if not names or not set(names) <= set(offered):
        raise DataError(
            "shapes are compared between the formula's covariates or between schedules, of which "
            f"this fit has {listing(offered)}. The steps of one schedule are not groups."
        )
    return names


class _SeparateShapes:
    """The sum of the groups' likelihoods, in (the shared coefficients, each one's log sigma)."""

    def __init__(self, regression: Regression, sample: Sample, group: Array) -> None:
        self.parts = []
        for code in np.unique(group):
            rows = group == code
            own = Sample(
                sample.lower[:, rows], sample.upper[:, rows], sample.path[rows], sample.count[rows]
            )
            self.parts.append(regression.likelihood(own))

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        batch, q = theta.shape
        value, gradient, hessian = np.zeros(batch), np.zeros((batch, q)), np.zeros((batch, q, q))
        p = q - len(self.parts)
        for group, likelihood in enumerate(self.parts):
            own = np.append(np.arange(p), p + group)
            own_value, own_gradient, own_hessian = likelihood(theta[:, own], rows)
            value += own_value
            gradient[:, own] += own_gradient
            hessian[:, own[:, None], own] += own_hessian
        return value, gradient, hessian
