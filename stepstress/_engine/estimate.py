"""Find the maximum for one data set, or say why there is none."""

import numpy as np
import pandas as pd

from .._checks import Array, listing
from .._errors import FitError, warn
from .._formula import Encoder, describe, is_numeric
from .cells import Cells
from .distributions import Distribution, split
from .likelihood import Likelihood, Sample
from .newton import Optimum, maximise
from .problem import Problem, whitening


def tally(cells: Cells, sample: Sample) -> tuple[Array, Array]:
    """Failures and time on test by cell in one data set, taking each failure when it was found."""
    cell, partial = cells.locate(sample.path, sample.last)
    return cells.total(cell, sample.failed * sample.count)[0], cells.time_on_test(cell, partial, sample.count)[0]


def estimate(
    law: Distribution, cells: Cells, encoder: Encoder, x: Array, sample: Sample
) -> tuple[Problem, Likelihood, Optimum]:
    likelihood = Likelihood(law, cells, x, sample)
    exact = likelihood.failures[0], likelihood.time_on_test[0]
    failures, time_on_test = tally(cells, sample) if sample.inspected.any() else exact
    if not failures.any():
        raise FitError("no unit failed, so life has no finite estimate. Test for longer or at a higher stress.")
    visited = time_on_test > 0
    basis = whitening(x[visited])
    if basis.shape[1] < x.shape[1]:
        raise FitError(_collinear(encoder, cells, x, visited))
    problem = Problem(law, cells, x @ basis, basis)
    likelihood.x = problem.x  # its totals, already used above, do not depend on the columns

    best = maximise(likelihood, problem.starts(failures, time_on_test), np.zeros(1, int))
    if law.spread and not best.converged[0]:  # before giving up, look for a hill at another spread
        again = maximise(likelihood, problem.starts(failures, time_on_test, (0.1, 0.4, 4.0)), np.zeros(3, int))
        top = again.take(np.argmax(again.value + 1e-7 * again.converged, keepdims=True))
        best = top if top.value[0] > best.value[0] - 1e-7 else best
    if not best.converged[0]:
        raise FitError(_no_maximum(problem, encoder, best.theta[0], failures, visited, sample))
    if law.spread:
        _warn_if_flat(problem, best, failures, visited, sample)
    return problem, likelihood, best


def _collinear(encoder: Encoder, cells: Cells, x: Array, visited: Array) -> str:
    for name, values in cells.table.items():
        if len(pd.unique(values[visited])) == 1:
            return (
                f"every unit spent its whole time at {describe(cells.table, [name], int(visited.argmax()))}, so "
                f"the effect of {name} cannot be estimated. Test at a second level, or leave it out of the formula."
            )
    p = x.shape[1]
    last = next((k for k in range(p) if whitening(x[visited, : k + 1]).shape[1] <= k), p - 1)
    return (
        f'the term "{encoder.names[last]}" is collinear with {listing(encoder.names[:last])} at the conditions '
        "that the units reached, so their effects cannot be told apart. Drop a term, or test at more levels."
    )


def _no_maximum(
    problem: Problem, encoder: Encoder, theta: Array, failures: Array, visited: Array, sample: Sample
) -> str:
    table, hit = problem.cells.table, failures > 0
    beta, sigma = split(problem.law, theta)
    for name, values in table.items():
        for level in encoder.levels.get(name, ()):
            if not (np.asarray(values)[hit] == level).any():
                return (
                    f"no unit with {name} {level} failed, so that group's life has no finite estimate. "
                    f"Test it for longer, merge it with another group, or leave {name} out of the formula."
                )
        if is_numeric(values) and np.ptp(values[hit]) == 0 and np.ptp(values[visited]) > 0:
            level, tested, count = values[hit][0], values[visited], int(failures.sum())
            if level in (tested.min(), tested.max()):
                end, other = ("highest", "lower") if level == tested.max() else ("lowest", "higher")
                who = "the only failure" if count == 1 else f"all {count} failures"
                return (
                    f"{who} happened at {name} {level:g}, the {end}, so the effect of {name} has no finite "
                    f"estimate. Stay longer at a {other} {name}, or test more units."
                )
    if sigma[0] < 1e-3:
        return (
            f"the model can reproduce these failure times exactly, so the {problem.law.spread} has no finite "
            'estimate. More distinct failure times are needed; or use distribution="exponential".'
        )
    log_scale = problem.x @ beta
    if (runaway := np.flatnonzero(visited & ~hit & (log_scale > log_scale[hit].max() + 8))).size:
        return (
            f"no unit failed at {describe(table, list(table), runaway[0])}, and the formula lets life there grow "
            "without limit. Use fewer terms, stay longer at that condition, or test more units."
        )
    coarse = " Where every unit of a group fails between the same two inspections, inspect more often."
    return (
        "the likelihood keeps rising as the parameters run off to infinity, so there is no finite estimate. "
        f"Use fewer terms or a simpler distribution, or test more units.{coarse * bool(sample.inspected.any())}"
    )


def _warn_if_flat(problem: Problem, best: Optimum, failures: Array, visited: Array, sample: Sample) -> None:
    x, covariance = problem.x[visited], np.linalg.inv(-best.hessian[0])
    se = np.sqrt(((x @ covariance[:-1, :-1]) * x).sum(axis=1).max())
    if se > 5 * max(1, np.exp(best.theta[0, -1]) / 2) or covariance[-1, -1] > 1.5**2:
        warn(
            f"the likelihood is nearly flat: log life at a tested condition has a standard error of {se:.3g}. "
            "Trust neither the estimates nor Wald limits; use profile limits, or get more failures."
        )
    elif failures.sum() <= len(covariance):
        warn(
            f"{failures.sum():.0f} failures are too few for {len(covariance)} parameters: the likelihood is nearly "
            'flat and may have other hills. Use distribution="exponential", or get more failures.'
        )
    elif not sample.inspected.any() and whitening(problem.x[failures > 0]).shape[1] < x.shape[1]:
        warn(
            "the failures alone do not cover enough conditions for this formula, so the likelihood is nearly "
            f"flat and the estimates lean on the {problem.law.title} assumption. Use profile limits."
        )
