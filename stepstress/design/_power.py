"""The power of the likelihood-ratio test that a coefficient is zero."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._common import (
    Array,
    DataError,
    FitError,
    Seed,
    choice,
    generator,
    number,
    numbers,
    report_refused,
    whole,
)
from .._data import Schedules
from .._engine import (
    Censoring,
    Likelihood,
    Linear,
    Optimum,
    Profiler,
    Regression,
    Sample,
    expected_samples,
)
from .._models import Groups, Model, planned_test
from ._problem import apportion, group_proportions

EXPECTED_DATA_SIZE = 1000  # units in the expected data set; the power does not depend on it


def power(
    model: Model,
    term: str,
    profile: Schedules,
    n: Any,
    *,
    end: float | None = None,
    groups: Groups = None,
    group_sizes: Sequence[float] | None = None,
    alpha: float = 0.05,
    repeats: int | None = None,
    seed: Seed = None,
) -> Any:
    """Return the power of the likelihood-ratio test that a coefficient is zero.

    Parameters
    ----------
    model : Model
        The true model.
    term : str
        The coefficient's name, as in `model.params`.
    profile, end
        The schedule and the censoring time, as for `Model.simulate`.
    n : int or list
        The total number of units, or several totals to try.
    groups, group_sizes
        As for `plan`.
    alpha : float
        The significance level.
    repeats : int, optional
        Estimate the power from this many simulated tests, omitting those that cannot be fitted. By
        default, the large-sample approximation is used.
    seed : int or Generator, optional
        The random seed, which makes the simulation repeatable.

    Returns
    -------
    float or array
        The probability of rejecting a zero coefficient, for each `n`.

    Examples
    --------
    >>> truth, profile = ss.Model("stress", [2, -0.5]), ss.Profile([3], stress=[1, 2])
    >>> ss.design.power(truth, "stress", profile, n=[20, 100]).round(2)
    array([0.2, 0.7])
    """
    alpha = number("alpha", alpha, 0, 1)
    critical = -special.ndtri(alpha / 2)
    totals = numbers("n", n, 0)
    _, one_per_group = planned_test(model, profile, None, end, None, groups)
    proportions = group_proportions(group_sizes, len(one_per_group.group))
    regression, theta = one_per_group.whitened()
    names = one_per_group.truth.encoder.names
    position = names.index(choice("term", term, names))
    coefficient = Linear(regression.transform[[position]])

    if repeats is None:
        # The signed root is nearly normal. Its mean is its value in the expected data set.
        units = EXPECTED_DATA_SIZE * proportions
        expected = _expected_data(regression, theta, one_per_group.censoring, units)
        likelihood, best = regression.refit(expected, theta[None])
        roots = _roots_at_zero(coefficient, likelihood, best)
        if not roots.size:
            raise FitError(
                "this test cannot estimate the model: almost no failures are expected in some step "
                "or group. Change the schedule or the group sizes."
            )
        shift = roots[0] * np.sqrt(totals / EXPECTED_DATA_SIZE)
        both_tails = special.ndtr(shift - critical) + special.ndtr(-shift - critical)
        return both_tails[()]

    rng = generator(seed)
    repeats = whole("repeats", repeats)
    powers = []
    for total in totals.ravel():
        sizes = apportion(total, proportions)
        _, test = planned_test(model, profile, sizes, end, None, groups)
        fits = regression.replicates(theta, test.censoring, repeats, rng)
        roots = np.concatenate(
            [_roots_at_zero(coefficient, likelihood, best) for _, likelihood, best in fits]
        )
        report_refused(repeats - len(roots), repeats, "simulated tests")
        powers.append(np.mean(np.abs(roots) > critical))
    return np.reshape(powers, totals.shape)[()]


def _roots_at_zero(coefficient: Linear, likelihood: Likelihood, best: Optimum) -> Array:
    """The signed root of the likelihood ratio, in each data set that has one."""
    fitted = np.flatnonzero(best.converged)
    if not fitted.size:
        return np.zeros(0)
    profiler = Profiler(likelihood, best, coefficient, fitted, np.zeros_like(fitted))
    constrained = profiler.signed_root(np.zeros(len(fitted)))
    return constrained.root[constrained.settled]


def _expected_data(
    regression: Regression, theta: Array, one_per_group: Censoring, units: Array
) -> Sample:
    """Return the expected data set, with these numbers of units in the groups."""
    if regression.cells.periods is not None:
        raise DataError("for a repeated schedule the power must be simulated. Give repeats=.")
    parts = list(expected_samples(regression, theta, one_per_group, units))
    return Sample(
        np.hstack([part.lower for part in parts]),
        np.hstack([part.upper for part in parts]),
        np.concatenate([part.path for part in parts]),
        np.concatenate([part.count for part in parts]),
    )
