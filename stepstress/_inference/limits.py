"""Confidence limits on any target, by each of the three methods."""

from typing import NamedTuple

import numpy as np
from scipy import special

from .._common.audience import remedy
from .._common.checks import Array, Seed, choice, generator, tail_of, whole
from .._common.errors import DataError, report_refused, warn
from .._engine.bootstrap import Calibrated, calibrated_roots
from .._engine.profile_likelihood import Profiler
from .._engine.targets import Target
from .solution import Solution

COLUMNS = ["estimate", "lower", "upper"]
METHODS = ("profile", "wald", "bootstrap")
HIGHER_HILL = 1e-4  # a held fit that beats the maximum by more than this has found another hill
OFTEN = 0.1  # a share of replicates with no estimate that marks a test as barely large enough


class LimitOptions(NamedTuple):
    level: float
    method: str
    side: str
    repeats: int
    seed: Seed


def limits(solution: Solution, target: Target, options: LimitOptions) -> Array:
    """Estimates, lower limits and upper limits [3, quantities], on the target's scale."""
    tail, size = tail_of(options.level, options.side), len(target)
    method = choice("method", options.method, METHODS)
    sides = np.flatnonzero([options.side != "upper", options.side != "lower"])
    # The signed root is positive below the estimate, and so at the lower limit.
    roots = np.array([-1, 1])[sides].repeat(size) * special.ndtri(tail)
    profiler = solution.profiler(target, np.tile(np.arange(size), len(sides)))
    if np.isinf(profiler.estimate).any():
        warn("with a shape of 1 or less, log-logistic life has no finite mean. Use a quantile.")
        return np.repeat([[np.inf], [-np.inf], [np.inf]], size, axis=1)
    if method == "wald":
        found = profiler.estimate - roots * profiler.se
    elif (profiler.se[:size] > 0)[~profiler.target.direction.any(axis=1)].any():
        wald = remedy('method="wald"', "--method wald", 'Wald under "limits by"')
        raise DataError(f"no free coefficient moves the scale at this point. Use {wald} there.")
    elif method == "bootstrap":
        found = profiler.limits(bootstrap(solution, profiler, roots, options).roots)
    else:
        found = profiler.limits(roots)

    table = np.stack([profiler.estimate[:size], np.full(size, -np.inf), np.full(size, np.inf)])
    table[1 + sides] = found.reshape(len(sides), size)
    if profiler.excess > HIGHER_HILL:
        warn(
            "the likelihood has a second, higher hill far from the estimate, so neither the "
            "estimate nor its limits can be trusted. Use a simpler model, or get more failures."
        )
    for side in sides[np.isinf(table[1 + sides]).any(axis=1)]:
        warn(
            f"the data set no {('lower', 'upper')[side]} limit at this confidence: the likelihood "
            "stays high however far the value moves. The limit is given as the end of its range "
            "(0, 1 or infinite)."
        )
    return table


def bootstrap(
    solution: Solution, profiler: Profiler, roots: Array, options: LimitOptions
) -> Calibrated:
    """Calibrate the normal `roots` of the profiler's jobs, and warn of replicates with no fit."""
    tail = tail_of(options.level, options.side)
    repeats = whole("repeats, for this level,", options.repeats, int(np.ceil(1 / tail - 1 - 1e-9)))
    found = calibrated_roots(
        profiler, roots, solution.regression, solution.censoring, repeats, generator(options.seed)
    )
    if found.unbounded:
        report_refused(found.unbounded, found.simulated)
    if found.infinite > OFTEN * found.simulated:
        warn(
            f"{found.infinite:,} of {found.simulated:,} replicates had no finite estimate. Their "
            "likelihood ratios exist, and are used in the limits."
        )
    return found
