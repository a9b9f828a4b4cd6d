"""The parametric bootstrap of the signed root of the likelihood ratio."""

import numpy as np

from .._checks import Array
from .censoring import Scheme
from .intervals import Profiler
from .problem import Problem
from .targets import Target


def signed_roots(
    problem: Problem, theta: Array, scheme: Scheme, target: Target, repeats: int, rng: np.random.Generator
) -> tuple[Array, int]:
    """The signed root at the true value in tests simulated from `theta`, and how many of them had no estimate.

    The roots are [repeats, quantities]. A test with no finite estimate still has a likelihood ratio, from the
    supremum. It is kept: such tests are the extreme ones, and without them the limits would be far too tight.
    Only where the likelihood has no bound is the row NaN.
    """
    which = np.arange(len(target))
    truth = target(np.tile(theta, (len(which), 1)), which)[0]
    parts, unfitted = [], 0
    for _, likelihood, best in problem.replicates(theta, scheme, repeats, rng, work=len(which)):
        roots = np.full((likelihood.batch, len(which)), np.nan)
        if (bounded := np.flatnonzero(best.settled)).size:
            each = np.tile(which, bounded.size)
            profiler = Profiler(likelihood, best, target, bounded.repeat(len(which)), each)
            found = profiler.signed_root(truth[each], fallback=theta)
            roots[bounded] = np.where(found.settled, found.root, np.nan).reshape(-1, len(which))
        parts.append(roots)
        unfitted += int((~best.converged).sum())
    roots = np.concatenate(parts)
    roots[np.isnan(roots).any(axis=1)] = np.nan
    return roots, unfitted


def critical_roots(roots: Array, tail: float) -> Array:
    """The roots that give the lower and the upper limit: [2, quantities]. Infinite if no replicate has a fit."""
    roots = roots[~np.isnan(roots[:, 0])]
    if not len(roots):
        return np.outer([np.inf, -np.inf], np.ones(roots.shape[1]))
    return np.quantile(roots, [1 - tail, tail], axis=0, method="weibull")
