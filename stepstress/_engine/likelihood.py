"""The cumulative-exposure log-likelihood, with its gradient and Hessian (Nelson, chapter 10).

    log scale = x @ beta      r = 1 / scale      z = log E(t) / sigma

E(t) is the `exposure` by time t, and r the damage `rate` then. With f and S the density and the
survival function of z, a unit adds to the log-likelihood:

    log f(z) + log(r / (sigma * E(t)))       if it failed at t,
    log S(z)                                 if it was right-censored at t,
    log(S(z at lower) - S(z at upper))       if it failed between two inspections.

The derivatives in beta come from d log E / d beta = -m, where m is x averaged over the unit's
exposure. The second derivative of log E is the variance of x over that exposure.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .._common.checks import Array
from .._common.progress import BLOCK, in_blocks
from .cells import Cells, Position
from .distributions import Distribution, split
from .newton import Objective
from .ramps import RampCells
from .sample import Sample

# The value [batch], the gradient [batch, q] and the Hessian [batch, q, q].
Derivatives = tuple[Array, Array, Array]

NARROW = 1e-4  # an interval's width, relative to the time since the last change
INSTANT = 1e-100  # censoring at this time adds nothing, so it replaces a record handled elsewhere


class _Times(NamedTuple):
    """Located times, with one flag each: [batch, units]."""

    position: Position
    flag: Array


class LocatedSample:
    """A sample with each time located among the cells. This does not depend on the parameters."""

    def __init__(self, cells: Cells, sample: Sample) -> None:
        self.cells = cells
        self.batch = len(sample.lower)
        sample, self.log_widths = _without_narrow_intervals(cells, sample)
        self._exact: list[tuple[_Times, Array]] = []
        self.between: list[tuple[_Times, _Times, Array]] = []
        # Totals by node of the exact and right-censored times: sufficient for the exponential.
        self.failures, self.time_on_test = np.zeros((2, self.batch, cells.size))
        # A unit may have an exact time in one data set and an interval in another.
        has_interval = sample.inspected.any(axis=0) & (sample.count > 0)
        has_time = (sample.count > 0) & (sample.lower > 0).any(axis=0)
        if has_interval.any():
            has_time &= ~has_interval | (sample.lower == sample.upper).any(axis=0)
        # Blocks of units fit the processor's cache, but are not so small that the cells dominate.
        size = max(BLOCK // 4, cells.size)
        for units in _blocks(has_time, size):
            self._add_times(sample.take(units))
        for units in _blocks(has_interval, size):
            self._add_intervals(sample.take(units), has_time[units])
        self.width = max(min(len(sample.path), size), cells.size)  # numbers per row of parameters

    def _add_times(self, sample: Sample) -> None:
        """Locate a block of exact and right-censored times. The flag marks a failure."""
        time = np.where(sample.inspected, INSTANT, sample.lower)
        failed = (sample.failed & ~sample.inspected).astype(float)
        position = self.cells.locate(sample.path, time)
        self.failures += self.cells.total(position, failed * sample.count)
        self.time_on_test += self.cells.time_on_test(position, sample.count)
        self._exact.append((_Times(position, failed), sample.count))

    @cached_property
    def exact(self) -> list[tuple[_Times, Array]]:
        """Blocks of exact and right-censored times, with their counts, ready for repeated use."""
        tabulated = self.cells.tabulated
        return [
            (_Times(tabulated(times.position), times.flag), count) for times, count in self._exact
        ]

    def _add_intervals(self, sample: Sample, has_time: Array) -> None:
        """Locate a block of intervals. `has_time` marks the units that `_add_times` also took."""
        elsewhere = has_time & ~sample.inspected
        # An end at 0 or at infinity is flagged as absent, and is replaced by any valid time.
        has_lower = (sample.lower > 0) & ~elsewhere
        has_upper = sample.failed & ~elsewhere
        valid_time = np.where(sample.lower > 0, sample.lower, 1)
        upper = np.where(has_upper, sample.upper, valid_time)
        lower = np.where(has_lower, sample.lower, upper)
        left = self.cells.tabulated(self.cells.locate(sample.path, lower))
        right = self.cells.tabulated(self.cells.locate(sample.path, upper))
        self.between.append((_Times(left, has_lower), _Times(right, has_upper), sample.count))


def _without_narrow_intervals(cells: Cells, sample: Sample) -> tuple[Sample, Array]:
    """The sample with its very narrow intervals made exact times, and the sum of their log widths.

    The difference of two such close survival probabilities is mostly rounding error. The density
    times the width is accurate.
    """
    if not sample.inspected.any():
        return sample, np.zeros(len(sample.lower))
    width = sample.upper - sample.lower
    into_cell = cells.locate(sample.path, sample.last).partial
    narrow = sample.inspected & (width < NARROW * into_cell)
    middle = sample.lower + width / 2
    lower = np.where(narrow, middle, sample.lower)
    upper = np.where(narrow, middle, sample.upper)
    log_widths = np.log(np.where(narrow, width, 1)) @ sample.count
    return replace(sample, lower=lower, upper=upper), log_widths


def _blocks(chosen: Array, size: int) -> list[Array]:
    """The positions of the chosen units, in blocks of at most `size`."""
    units = chosen.nonzero()[0]
    return [units[first : first + size] for first in range(0, len(units), size)]


@dataclass(frozen=True, eq=False)
class Likelihood:
    """The log-likelihood. Call it with parameters [batch, q] and each row's data set [batch]."""

    distribution: Distribution
    x: Array
    data: LocatedSample
    free: Array | None = None  # which parameters are estimated, if some are fixed

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        with np.errstate(all="ignore"):  # a trial point may overflow; the maximiser then steps back
            value, gradient, hessian = in_blocks(self._derivatives, self.data.width, theta, rows)
            if self.free is not None:
                # A fixed parameter gets a zero gradient and negative curvature, so it never moves.
                fixed = np.diag(~self.free).astype(float)
                gradient = gradient * self.free
                hessian = hessian * np.outer(self.free, self.free) - fixed
        return value, gradient, hessian

    def _derivatives(self, theta: Array, rows: Array) -> Derivatives:
        data = self.data
        sets = rows if self.data.batch > 1 else slice(None)
        log_scale = theta[:, : self.x.shape[1]] @ self.x.T
        rate = np.exp(-log_scale)
        failures = data.failures[sets]
        value = data.log_widths[sets] - (failures * log_scale).sum(axis=1)
        if isinstance(data.cells, RampCells):
            value[data.cells.too_steep(log_scale)] = np.nan  # rather than an inaccurate value
        if not self.distribution.shape_name and not data.between:
            # For the exponential with no intervals, the totals by node are sufficient statistics.
            expected = rate * data.time_on_test[sets]
            value -= expected.sum(axis=1)
            return value, (expected - failures) @ self.x, -outer_sum(self.x, expected)

        _, sigma = split(self.distribution, theta)
        sums = _Sums(data.cells, self.x, rate, sigma)
        for times, count in data.exact:
            point = sums.look_up(times, sets)
            term, slope, curve = self.distribution.terms(point.z, point.flag)
            failed = point.flag * count
            value += term @ count - np.einsum("bn,bn->b", failed, point.log_exposure)
            sums.add(point, slope * count, curve * count, failed)
        for left, right, count in data.between:
            ends = sums.look_up(left, sets), sums.look_up(right, sets)
            value += self._interval_censored(sums, *ends, count)
        gradient, hessian = sums.finish(failures)
        value -= failures.sum(axis=1) * np.log(sigma[:, 0])
        q = theta.shape[1]  # the exponential has no sigma
        return value, gradient[:, :q], hessian[:, :q, :q]

    def _interval_censored(
        self, sums: "_Sums", left: "_Point", right: "_Point", count: Array
    ) -> Array:
        """These units' part of the log-likelihood. Its derivatives are added to the sums."""
        at_lower = np.where(left.flag, self.distribution.log_survival(left.z), 0)
        at_upper = np.where(right.flag, self.distribution.log_survival(right.z), -np.inf)
        log_probability = at_lower + np.log(-np.expm1(at_upper - at_lower))
        score = np.zeros(left.m_and_z.shape)
        for sign, point in ((-1, left), (1, right)):
            log_density, density_slope = self.distribution.log_density(point.z)
            slope = sign * np.where(point.flag, np.exp(log_density - log_probability), 0)
            curve = np.where(slope == 0, 0, slope * density_slope)
            sums.add(point, slope * count, curve * count, 0.0)
            score -= slope * point.m_and_z
        score[:-1] /= sums.sigma
        sums.hessian -= np.einsum("ibn,jbn->bij", score * count, score)
        return log_probability @ count


def summed(terms: Sequence[tuple[Any, Objective]], theta: Array, rows: Array) -> Derivatives:
    """The sum of several log-likelihoods. Each is listed with the positions of its parameters."""
    batch, q = theta.shape
    value = np.zeros(batch)
    gradient = np.zeros((batch, q))
    hessian = np.zeros((batch, q, q))
    for part, likelihood in terms:
        own = np.arange(q)[part]
        own_value, own_gradient, own_hessian = likelihood(theta[:, own], rows)
        value += own_value
        gradient[:, own] += own_gradient
        hessian[:, own[:, None], own] += own_hessian
    return value, gradient, hessian


def outer_sum(x: Array, weight: Array) -> Array:
    """The sum over nodes of weight * x x', for weights [batch, nodes]."""
    return (x.T * weight[:, None, :]) @ x


class _Point(NamedTuple):
    """Some times, under one batch of parameters."""

    position: Position
    flag: Array
    one_over_exposure: Array
    log_exposure: Array
    z: Array
    m_and_z: Array  # [p + 1, batch, units]


class _Sums:
    """Running totals for the derivatives of the log-likelihood in (beta, log sigma)."""

    def __init__(self, cells: Cells, x: Array, rate: Array, sigma: Array) -> None:
        self.cells = cells
        self.x = x
        self.rate = rate
        self.sigma = sigma
        batch = len(rate)
        q = x.shape[1] + 1
        self.gradient = np.zeros((batch, q))
        self.last_row = np.zeros((batch, q))  # of the Hessian: the row of log sigma
        self.hessian = np.zeros((batch, q, q))
        self.weighted_time = np.zeros(rate.shape)
        # Exposure is the integral of the rate. Its derivatives use the integrals of x * rate.
        self.speeds = np.concatenate([x.T[:, None, :] * rate, rate[None]])

    def look_up(self, times: _Times, rows: Array | slice) -> _Point:
        """The exposure, m and z at the times of the data sets `rows`."""
        position = times.position.take(rows)
        totals = self.cells.integral(self.speeds, position)
        inverse = 1 / totals[-1]
        log_exposure = np.log(totals[-1])
        # For speed, the integrals are overwritten by m and z.
        totals[:-1] *= inverse
        z = np.multiply(log_exposure, 1 / self.sigma, out=totals[-1])
        return _Point(position, times.flag[rows], inverse, log_exposure, z, totals)

    def add(self, point: _Point, slope: Array, curve: Array, failed: Array | float) -> None:
        """Add the derivatives of g(z) - failed * log E, given g's `slope` and `curve` in z."""
        in_log_exposure = slope * (1 / self.sigma) - failed
        m = point.m_and_z[:-1].transpose(1, 0, 2)
        weighted = m * (curve * self.sigma**-2 - in_log_exposure)[:, None]
        self.hessian[:, :-1, :-1] += weighted @ m.transpose(0, 2, 1)
        self.last_row += np.einsum("ibn,bn->bi", point.m_and_z, slope + point.z * curve)
        self.gradient[:, -1] -= np.einsum("bn,bn->b", point.z, slope)
        weight = in_log_exposure * point.one_over_exposure
        self.weighted_time += self.cells.time_on_test(point.position, weight)

    def finish(self, failures: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian, with the terms of the exact `failures` at each node."""
        by_node = self.rate * self.weighted_time
        self.gradient[:, :-1] = -(by_node + failures) @ self.x
        self.gradient[:, -1] -= failures.sum(axis=1)
        self.last_row[:, :-1] /= self.sigma
        self.hessian[:, :-1, :-1] += outer_sum(self.x, by_node)
        self.hessian[:, -1] += self.last_row
        self.hessian[:, :-1, -1] = self.hessian[:, -1, :-1]
        return self.gradient, self.hessian
