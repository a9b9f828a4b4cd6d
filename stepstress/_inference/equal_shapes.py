"""A test of whether groups of units have the same shape, or the same sigma."""

from functools import partial

import numpy as np
import pandas as pd

from .._common import DataError, FitError, listing, warn
from .._data import combine
from .._engine import maximise, summed
from .extended import with_more_columns
from .fit import Fit, require_fit
from .likelihood_ratio import LRTest, likelihood_ratio

MOST_GROUPS = 30
LEAST_FAILURES = 2  # in a group, to estimate its shape
ENOUGH_FAILURES = 5  # in every group, for a reliable p-value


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
    maximum = fit._maximum
    shape_name = maximum.estimated_shape
    if not shape_name:
        raise DataError(
            'this fit estimated no shape. Fit a distribution that has one, such as "weibull".'
        )
    names = _grouping(fit, by)
    layout = maximum.layout
    sample = maximum.sample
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
    regression, shared = with_more_columns(maximum, own_scales)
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
    """The names of what defines the groups."""
    offered = fit._tested.grouped_by
    names = [by] if isinstance(by, str) else by or offered
    if not names or not set(names) <= set(offered):
        raise DataError(
            "shapes can be compared only between groups defined by the formula's covariates or by "
            f"schedules, and this fit has {listing(offered)}. The steps of one schedule are not "
            "groups."
        )
    return names
