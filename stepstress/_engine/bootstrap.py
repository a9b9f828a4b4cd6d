"""Profile-likelihood intervals with bootstrap calibration (Meeker and Escobar, chapter 9).

    limit = the v at which r(v) equals the quantile of r*

r is the signed root of the likelihood ratio, and r* is its value at the true parameters in a
simulated test. In a small test the distribution of r* depends on the parameters, and a confidence
limit needs the distribution that applies if that limit is the true value. So each limit has its own
simulation, from the constrained MLE at the ordinary profile-likelihood limit.

That distribution hardly changes when a ramp is replaced by steps, which are much faster to fit. So
the replicates are simulated and fitted on steps, but r(v) itself comes from the real schedule.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .._common import Array, part_of_job
from .censoring import Censoring
from .profile_likelihood import Profiler
from .regression import Regression
from .targets import Target


class Calibrated(NamedTuple):
    roots: Array  # the signed root at each confidence limit
    simulated: int  # the number of replicates, over all the limits
    unbounded: int  # those with no likelihood ratio, which are left out
    infinite: int  # those with a likelihood ratio but no finite estimate


def calibrated_roots(
    profiler: Profiler,
    normal_roots: Array,
    regression: Regression,
    censoring: Censoring,
    repeats: int,
    rng: np.random.Generator,
) -> Calibrated:
    """The bootstrap's signed root at each job's limit, which replaces its `normal_roots` value."""
    limits, constrained = profiler.limits(normal_roots)
    jobs = np.flatnonzero(np.isfinite(limits) & (profiler.se > 0))
    # The jobs of one data set use the same random numbers, so neighbouring limits vary smoothly.
    seeds = {row: rng.integers(2**63) for row in np.unique(profiler.rows)}
    roots, unbounded, infinite = normal_roots.copy(), 0, 0
    for done, job in enumerate(jobs):
        stream = np.random.default_rng(seeds[profiler.rows[job]])
        with part_of_job(done, len(jobs)):
            simulated, converged = _signed_roots(
                regression,
                constrained[job],
                censoring,
                profiler.target,
                profiler.which[job],
                repeats,
                stream,
            )
        usable = ~np.isnan(simulated)
        unbounded += int((~usable).sum())
        infinite += int((usable & ~converged).sum())
        if usable.any():
            probability = special.ndtr(normal_roots[job])
            roots[job] = np.quantile(simulated[usable], probability, method="weibull")
        else:
            roots[job] *= np.inf
    return Calibrated(roots, repeats * len(jobs), unbounded, infinite)


def _signed_roots(
    regression: Regression,
    theta: Array,
    censoring: Censoring,
    target: Target,
    which: int,
    repeats: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """The signed root at the true value in tests simulated from `theta`, and which had an MLE.

    A test with no finite estimate still has a likelihood ratio, from the supremum. It is kept,
    because such tests are the extreme ones, and without them the interval would be much too narrow.
    The root is NaN only where the likelihood is unbounded.
    """
    cells, x = regression.cells.staircase(regression.distribution, regression.x, theta)
    regression, target = replace(regression, cells=cells, x=x), target.on_staircase(theta)
    truth = target(theta[None], np.array([which]))[0]
    roots, converged = [], []
    for _, likelihood, best in regression.replicates(theta, censoring, repeats, rng):
        part = np.full(likelihood.data.batch, np.nan)
        bounded = np.flatnonzero(best.settled)
        if bounded.size:
            profiler = Profiler(likelihood, best, target, bounded, np.full(bounded.size, which))
            found = profiler.signed_root(truth.repeat(bounded.size), fallback=theta)
            part[bounded] = np.where(found.settled, found.root, np.nan)
        roots.append(part)
        converged.append(best.converged)
    return np.concatenate(roots), np.concatenate(converged)
