"""Confidence intervals: profile likelihood, Wald and bootstrap."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from .._common import (
    Array,
    DataError,
    Seed,
    choice,
    generator,
    remedy,
    report_refused,
    tail_of,
    warn,
    whole,
)
from .._engine import Distribution, Profiler, Target, calibrated_roots
from .maximum import Maximum

COLUMNS = ["estimate", "lower", "upper"]
METHODS = ("profile", "wald", "bootstrap")
HIGHER_MAXIMUM = 1e-4  # a constrained log-likelihood this far above the MLE's is another maximum
OFTEN = 0.1  # warn if more than this fraction of the replicates have no finite estimate


class IntervalOptions(NamedTuple):
    level: float
    method: str
    side: str
    repeats: int = 0
    seed: Seed = None

    @property
    def tail(self) -> float:
        """The probability beyond each confidence limit."""
        return tail_of(self.level, self.side)

    @property
    def sides(self) -> Array:
        """The limits to find: 0 for the lower, and 1 for the upper."""
        return np.flatnonzero([self.side != "upper", self.side != "lower"])

    def jobs(self, which: Array) -> Array:
        """The quantity of each job of a Profiler. There is a job for each limit of each."""
        return np.tile(which, len(self.sides))


def confidence_limits(
    maximum: Maximum, target: Target, options: IntervalOptions, which: Array | None = None
) -> Array:
    """Estimates, and lower and upper confidence limits [3, quantities], on the target's scale.

    `which` chooses some of the target's quantities.
    """
    which = np.arange(len(target)) if which is None else which
    profiler = maximum.profiler(target, options.jobs(which))
    return limits_from(profiler, which, options, maximum.distribution, partial(bootstrap, maximum))


def limits_from(
    profiler: Profiler,
    which: Array,
    options: IntervalOptions,
    distribution: Distribution,
    calibrated: Callable[[Profiler, Array, IntervalOptions], Array] | None = None,
) -> Array:
    """`confidence_limits` from a profiler of `options.jobs`. The bootstrap needs `calibrated`."""
    size = len(which)
    sides = options.sides
    # The signed root is positive below the estimate, and so at the lower limit.
    roots = np.array([-1, 1])[sides].repeat(size) * special.ndtri(options.tail)
    method = choice("method", options.method, METHODS)
    if np.isinf(profiler.estimate).any():
        warn(
            f"{distribution.infinite_mean}, {distribution.title} life has no finite mean. "
            "Use a quantile."
        )
        return np.repeat([[np.inf], [-np.inf], [np.inf]], size, axis=1)
    if method == "wald":
        found = profiler.estimate - roots * profiler.se
    else:
        _require_direction(profiler, which)
        if method == "bootstrap" and calibrated:
            roots = calibrated(profiler, roots, options)
        found, _ = profiler.limits(roots)

    table = np.stack([profiler.estimate[:size], np.full(size, -np.inf), np.full(size, np.inf)])
    table[1 + sides] = found.reshape(len(sides), size)
    if profiler.excess > HIGHER_MAXIMUM:
        warn(
            "the likelihood has a second, higher maximum far from the estimate, so the estimate "
            "and its confidence interval are unreliable. Use a simpler model, or collect more "
            "failures."
        )
    for side in sides[np.isinf(table[1 + sides]).any(axis=1)]:
        warn(
            f"the data give no {('lower', 'upper')[side]} confidence limit at this confidence "
            "level: the profile likelihood stays high in that direction. The limit is reported as "
            "the end of the possible range (0, 1 or infinity)."
        )
    return table


def _require_direction(profiler: Profiler, which: Array) -> None:
    """The search for a profile-likelihood limit must be able to move some coefficient."""
    uncertain = profiler.se[: len(which)] > 0
    cannot_move = ~profiler.target.direction[which].any(axis=1)
    if (uncertain & cannot_move).any():
        wald = remedy("method", "wald")
        raise DataError(
            f"the scale at this point depends on no estimated coefficient. Use {wald} there."
        )


def bootstrap(
    maximum: Maximum, profiler: Profiler, roots: Array, options: IntervalOptions
) -> Array:
    """Calibrate the normal `roots` of the profiler's jobs, and warn of replicates with no fit."""
    fewest = int(np.ceil(1 / options.tail - 1 - 1e-9))
    repeats = whole("repeats, for this level,", options.repeats, fewest)
    rng = generator(options.seed)
    found = calibrated_roots(profiler, roots, maximum.regression, maximum.censoring, repeats, rng)
    if found.unbounded:
        report_refused(found.unbounded, found.simulated)
    if found.infinite > OFTEN * found.simulated:
        warn(
            f"{found.infinite:,} of {found.simulated:,} replicates had no finite estimate. Their "
            "likelihood ratios exist, and are used in the confidence limits."
        )
    return found.roots
