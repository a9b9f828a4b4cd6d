"""The power of the test that a coefficient is zero."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special

from .._checks import Array, Seed, choice, generator, number, numbers, whole
from .._engine.cells import Schedules
from .._engine.distributions import split
from .._engine.information import step_lengths
from .._engine.intervals import Profiler
from .._engine.likelihood import Likelihood, Sample
from .._engine.newton import Optimum
from .._engine.problem import Problem
from .._engine.targets import Linear
from .._errors import FitError, report_refused
from .._model import Groups, Model, Setup
from ._task import apportion, group_shares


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
    """The chance that a likelihood-ratio test at level `alpha` finds the coefficient of `term` not to be zero.

    `n` is the total number of units, or a list of totals; `groups` and `group_sizes` are as for `plan`. By
    default the answer is the large-sample one; with `repeats` it is simulated, among the tests that have a fit.
    """
    critical, totals = -special.ndtri(number("alpha", alpha, 0, 1) / 2), numbers("n", n, 0)
    rows = Setup(model, profile, None, end, None, groups)
    shares = group_shares(group_sizes, len(rows.group))
    names = rows.model._encoder.names
    problem, theta = rows.scaled()
    target = Linear(problem.transform[[names.index(choice("term", term, names))]])

    def roots(likelihood: Likelihood, best: Optimum) -> Array:
        zeros = np.zeros(best.converged.sum(), int)
        if not zeros.size:
            return zeros
        found = Profiler(likelihood, best, target, np.flatnonzero(best.converged), zeros).signed_root(zeros)
        return found.root[found.settled]

    if repeats is None:
        # The signed root is nearly normal, about its value in a data set that is exactly as expected.
        ideal = roots(*problem.refit(_ideal_sample(problem, theta, rows.scheme.path, 1000 * shares), theta[None]))
        if not ideal.size:
            raise FitError("this test cannot estimate the model: some step or group expects next to no failures.")
        shift = ideal[0] * np.sqrt(totals / 1000)
        return (special.ndtr(shift - critical) + special.ndtr(-shift - critical))[()]
    rng, repeats, powers = generator(seed), whole("repeats", repeats), []
    for total in totals.ravel():
        scheme = Setup(model, profile, apportion(total, shares), end, None, groups).scheme
        found = np.concatenate(
            [roots(likelihood, best) for _, likelihood, best in problem.replicates(theta, scheme, repeats, rng)]
        )
        report_refused(repeats - len(found), repeats, "simulated tests")
        powers.append(np.mean(np.abs(found) > critical))
    return np.reshape(powers, totals.shape)[()]


def _ideal_sample(problem: Problem, theta: Array, paths: Array, units: Array) -> Sample:
    """Failures at Gauss-Legendre quantiles of each step, and survivors, each counted as often as expected."""
    cells, law = problem.cells, problem.law
    beta, sigma = split(law, theta)
    rate, ends = np.exp(-problem.x @ beta), cells.ends[paths]
    exposure = np.cumsum(rate.reshape(cells.starts.shape)[paths] * step_lengths(cells.starts[paths], ends), axis=1)
    edges = np.pad(law.cdf(np.log(exposure) / sigma), ((0, 0), (1, 0)))
    nodes, weights = np.polynomial.legendre.leggauss(32)
    chance = np.diff(edges)[..., None]
    level = (edges[:, :-1, None] + chance * (nodes + 1) / 2).ravel().clip(1e-300, 1 - 1e-16)
    path = paths.repeat(level.size // len(paths))
    time = cells.time_of(rate[None], path, np.exp(sigma * law.quantile(level))[None])[0]
    count = np.append(units[:, None, None] * chance * weights / 2, units * (1 - edges[:, -1]))
    lower, upper = (np.append(time, np.where(np.isfinite(ends), ends, 0)), np.append(time, np.full(len(paths), np.inf)))
    return Sample(lower[None], upper[None], np.append(path, paths), count, np.zeros(len(count), bool))
