"""The observation of each unit, and nonparametric estimates of the life distribution.

    Kaplan-Meier:  S(t) = product over failure times u <= t of (1 - d(u) / n(u))

d counts the `events` at a time, and n the units `at_risk` then. Turnbull's estimate extends this
to interval-censored data. See Meeker and Escobar, chapter 3.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import isotonic_regression

from .._common.checks import Array
from .cells import SAME_TIME

# Settings for Turnbull's estimate.
MOST_ITERATIONS = 500
CLOSE_ENOUGH = 1e-9


@dataclass(frozen=True)
class Sample:
    """A batch of data sets on the same units. Each failure lies in (lower, upper]."""

    lower: Array  # [batch, units]
    upper: Array  # equal to lower if exact, infinite if right-censored
    path: Array  # [units]
    count: Array  # [units]

    @cached_property
    def failed(self) -> Array:
        return np.isfinite(self.upper)

    @cached_property
    def inspected(self) -> Array:
        """Which failures are interval-censored or left-censored."""
        return self.failed & (self.upper > self.lower)

    @property
    def last(self) -> Array:
        """When each unit was found failed, or last seen working."""
        return np.where(self.failed, self.upper, self.lower)

    def take(self, units: Array) -> "Sample":
        """Some of the units, by their positions in rising order."""
        if len(units) == len(self.path):
            return self
        return Sample(
            self.lower[:, units], self.upper[:, units], self.path[units], self.count[units]
        )


def kaplan_meier(time: Array, event: Array, count: Array) -> tuple[Array, Array, Array]:
    """The distinct event times, and the survival just before and just after each.

    At a tie, events come before removals.
    """
    times, slot = np.unique(time, return_inverse=True)
    events = np.bincount(slot, count * event)
    at_risk = np.bincount(slot, count)[::-1].cumsum()[::-1]
    seen = events > 0
    survival = np.concatenate([[1.0], np.cumprod(1 - events[seen] / at_risk[seen])])
    return times[seen], survival[:-1], survival[1:]


def merge_close(lower: Array, upper: Array) -> tuple[Array, Array]:
    """The same intervals, with ends that differ only by rounding error made equal."""
    ends, place = np.unique(np.concatenate([lower, upper]), return_inverse=True)
    first = np.append(True, ends[:-1] < ends[1:] * (1 - SAME_TIME))
    group = np.cumsum(first) - 1  # of ends that are nearly equal
    merged = ends[first][group[place]]
    return merged[: len(lower)], merged[len(lower) :]


def turnbull(lower: Array, upper: Array, count: Array) -> tuple[Array, Array]:
    """For each row, the estimated fraction failing just before its upper end, and at that end.

    This is the nonparametric MLE from failures in (lower, upper], of B. W. Turnbull (1976), "The
    empirical distribution function with arbitrarily grouped, censored and truncated data". With
    only exact and right-censored times, it is the Kaplan-Meier estimate.
    """
    lower, upper = merge_close(lower, upper)
    lower = np.where(lower == upper, np.nextafter(lower, 0), lower)
    # The estimate rises only at an upper end that directly follows a lower end.
    counted = count > 0
    ends = np.unique(upper[counted])
    following = np.searchsorted(ends, lower[counted], side="right")
    rises = ends[np.unique(following)]
    left = np.searchsorted(rises, lower, side="right")
    right = np.searchsorted(rises, upper, side="right")

    # Rows with the same (left, right) are pooled. Each pair is coded as one whole number.
    base = len(rises) + 1
    codes, pool = np.unique(left[counted] * base + right[counted], return_inverse=True)
    weight = np.bincount(pool, count[counted]) / count.sum()
    cdf = _most_likely_cdf(codes // base, codes % base, weight)
    return cdf[np.searchsorted(rises, upper)], cdf[right]


def _most_likely_cdf(left: Array, right: Array, weight: Array) -> Array:
    """The non-decreasing F, from 0 to 1, that maximises sum(weight * log(F[right] - F[left])).

    Turnbull's self-consistency (EM) step alone is slow. So it alternates with a Newton step that
    is kept monotone by isotonic regression: the iterative convex minorant algorithm.
    """
    size = right.max() + 1

    def summed(amounts: Array, sign: int) -> Array:
        """At each point, the sum over the intervals that end there, plus or minus those begun."""
        return np.bincount(right, amounts, size) + sign * np.bincount(left, amounts, size)

    def loglik(cdf: Array) -> float:
        with np.errstate(divide="ignore"):  # a trial may give an interval no probability
            return weight @ np.log(cdf[right] - cdf[left])

    cdf = np.linspace(0, 1, size)
    if size <= 2:  # there is no point between 0 and 1 to estimate
        return cdf / cdf[-1]
    for _ in range(MOST_ITERATIONS):
        before = cdf
        # The self-consistency step multiplies each jump by the log-likelihood's slope in that jump.
        slope = summed(weight / (cdf[right] - cdf[left]), -1)
        jumps = np.diff(cdf) * -np.cumsum(slope)[:-1]
        cdf = np.append(0, np.cumsum(jumps))

        # The Newton step, which uses only the Hessian's diagonal.
        mass = cdf[right] - cdf[left]
        slope = summed(weight / mass, -1)[1:-1]
        curvature = summed(weight / mass**2, 1)[1:-1]
        newton = isotonic_regression(cdf[1:-1] + slope / curvature, weights=curvature).x
        trial = np.concatenate([[0], newton.clip(0, 1), [1]])
        cdf = max(cdf, trial, (cdf + trial) / 2, key=loglik)
        if np.abs(cdf - before).max() < CLOSE_ENOUGH:
            break
    return cdf / cdf[-1]
