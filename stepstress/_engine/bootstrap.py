"""The parametric bootstrap of the signed root of the likelihood ratio."""

import numpy as np

from .._checks import Array
from .censoring import Scheme
from .intervals import Profiler
from .problem import Problem
from .targets import Target


def signed_roots(
    problem: Problem, theta: Array, scheme: Scheme, target: Target, repeats: int, rng: np.random.Generator
) -> Array:
    """The signed root at the true value, in tests simulated from `theta`: [repeats, quantities].

    A row is NaN where the simulated test has no fit.
    """
    which = np.arange(len(target))
    truth = target(np.tile(theta, (len(which), 1)), which)[0]
    parts = []
    for _, likelihood, best in problem.replicates(theta, scheme, repeats, rng, work=len(which)):
        roots = np.full((likelihood.batch, len(which)), np.nan)
        if (fitted := np.flatnonzero(best.converged)).size:
            each = np.tile(which, fitted.size)
            profiler = Profiler(likelihood, best, target, fitted.repeat(len(which)), each)
            found = profiler.signed_root(truth[each], fallback=theta)
            roots[fitted] = np.where(found.settled, found.root, np.nan).reshape(-1, len(which))
        parts.append(roots)
    roots = np.concatenate(parts)
    roots[np.isnan(roots).any(axis=1)] = np.nan
    return roots


def critical_roots(roots: Array, tail: float) -> Array:
    """The roots that give the lower and the upper limit: [2, quantities]. Infinite if no replicate has a fit."""
    roots = roots[~np.isnan(roots[:, 0])]
    if not len(roots):
        return np.outer([np.inf, -np.inf], np.ones(roots.shape[1]))
    return np.quantile(roots, [1 - tail, tail], axis=0, method="weibull")
