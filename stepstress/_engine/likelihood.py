"""The cumulative-exposure log-likelihood, with its analytic gradient and Hessian."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._common.checks import Array
from .._common.progress import BLOCK
from .cells import Cells, Position
from .distributions import Distribution, split
from .sample import Sample

Derivatives = tuple[
    Array, Array, Array
]  # value [batch], gradient [batch, q], Hessian [batch, q, q]


NARROW = 1e-4  # an interval's width, relative to the time since the last change
INSTANT = 1e-100  # to survive so long says nothing, and so stands for a record that is elsewhere
# By nodes in a cell: a change in log rate across it that its polynomial could not follow. At such
# parameters the likelihood is NaN, and not a wrong number.
TOO_STEEP = {4: 2.0, 8: 8.0}


def _pinpoint(cells: Cells, sample: Sample) -> tuple[Sample, Array]:
    """The sample with its very narrow intervals made exact times, and the sum of their log widths.

    The difference of two survival chances so close is mostly rounding error; the density times
    the width is not.
    """
    if not sample.inspected.any():
        return sample, np.zeros(len(sample.lower))
    width = sample.upper - sample.lower
    into_cell = cells.locate(sample.path, sample.last).partial
    narrow = sample.inspected & (width < NARROW * into_cell)
    middle = sample.lower + width / 2
    lower, upper = np.where(narrow, middle, sample.lower), np.where(narrow, middle, sample.upper)
    log_widths = np.log(np.where(narrow, width, 1)) @ sample.count
    return replace(sample, lower=lower, upper=upper), log_widths


class _Times(NamedTuple):
    """Located times, with one flag each: [batch, units]."""

    position: Position
    flag: Array


class Likelihood:
    """Call with parameters [batch, q] and the data set [batch] that each row of them is for."""

    def __init__(
        self,
        distribution: Distribution,
        cells: Cells,
        x: Array,
        sample: Sample,
        free: Array | None = None,
    ) -> None:
        self.distribution, self.cells, self.x = distribution, cells, x
        self.free = free  # which parameters may move, if not all
        self.batch = len(sample.lower)
        sample, self._log_widths = _pinpoint(cells, sample)
        self.failures = np.zeros((self.batch, cells.size))  # at exact times
        self.time_on_test = np.zeros((self.batch, cells.size))
        self._exact: list[tuple[_Times, Array]] = []
        self._between: list[tuple[_Times, _Times, Array]] = []
        # A unit may have an exact time in one data set and an interval in another.
        has_interval = sample.inspected.any(axis=0) & (sample.count > 0)
        has_time = (sample.count > 0) & (sample.lower > 0).any(axis=0)
        if has_interval.any():
            has_time &= ~has_interval | (sample.lower == sample.upper).any(axis=0)
        # Blocks of units fit the processor's cache, but are not so small that the cells dominate.
        size = max(BLOCK // 4, cells.size)
        for units in _blocks(has_time, size):
            self._add_times(sample, units, bool(has_interval[units].any()))
        for units in _blocks(has_interval, size):
            self._add_windows(sample, units, has_time[units])
        self.width = max(min(len(sample.path), size), cells.size)  # numbers per row of parameters

    def _add_times(self, sample: Sample, units: Array, some_intervals: bool) -> None:
        time, failed = sample.lower[:, units], sample.failed[:, units]
        if some_intervals:
            elsewhere = sample.inspected[:, units]
            time, failed = np.where(elsewhere, INSTANT, time), failed & ~elsewhere
        count = sample.count[units]
        times = _Times(self.cells.locate(sample.path[units], time), failed.astype(float))
        self.failures += self.cells.total(times.position, times.flag * count)
        self.time_on_test += self.cells.time_on_test(times.position, count)
        self._exact.append((times, count))

    def _add_windows(self, sample: Sample, units: Array, has_time: Array) -> None:
        elsewhere = has_time & ~sample.inspected[:, units]
        lower, upper = sample.lower[:, units], sample.upper[:, units]
        # An end at 0 or at infinity is flagged absent, and any valid time stands in for it.
        has_lower, has_upper = (lower > 0) & ~elsewhere, sample.failed[:, units] & ~elsewhere
        stand_in = np.where(has_upper, upper, np.where(lower > 0, lower, 1))
        path = sample.path[units]
        left = _Times(self.cells.locate(path, np.where(has_lower, lower, stand_in)), has_lower)
        right = _Times(self.cells.locate(path, stand_in), has_upper)
        self._between.append((left, right, sample.count[units]))

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        size = max(1, BLOCK // self.width)
        if len(theta) > size:
            blocks = [slice(first, first + size) for first in range(0, len(theta), size)]
            parts = zip(*(self(theta[block], rows[block]) for block in blocks), strict=True)
            value, gradient, hessian = map(np.concatenate, parts)
            return value, gradient, hessian
        with np.errstate(all="ignore"):  # a trial point may overflow; the maximiser then steps back
            beta, sigma = split(self.distribution, theta)
            log_scale = beta @ self.x.T
            sets = rows if self.batch > 1 else slice(None)
            if self.distribution.shape_name or self._between:
                value, gradient, hessian = self._in_general(log_scale, sigma, sets)
            else:
                value, gradient, hessian = self._exponential(log_scale, sets)
        if self.cells.nodes > 1:
            value[self.cells.steepness(log_scale).max(axis=1) > TOO_STEEP[self.cells.nodes]] = (
                np.nan
            )
        if self.free is not None:
            # A fixed parameter gets no slope, and a hill of its own, so that it never moves.
            gradient = gradient * self.free
            hessian = hessian * np.outer(self.free, self.free) - np.diag(1.0 * ~self.free)
        return value, gradient, hessian

    def _exponential(self, log_scale: Array, rows: Array | slice) -> Derivatives:
        """With exact times, the failures and the time on test at each node say everything."""
        failures = self.failures[rows]
        expected = np.exp(-log_scale) * self.time_on_test[rows]
        value = self._log_widths[rows] - (failures * log_scale + expected).sum(axis=1)
        return value, (expected - failures) @ self.x, -outer_sum(self.x, expected)

    def _in_general(self, log_scale: Array, sigma: Array, rows: Array | slice) -> Derivatives:
        sums = _Sums(self.cells, self.x, np.exp(-log_scale), sigma)
        # A density in time is that of z, times rate / (sigma * exposure).
        failures = self.failures[rows]
        failed = failures.sum(axis=1)
        sums.value += self._log_widths[rows]
        sums.value -= (failures * log_scale).sum(axis=1) + failed * np.log(sigma[:, 0])
        sums.gradient[:, :-1] -= failures @ self.x
        sums.gradient[:, -1] -= failed
        for times, count in self._exact:
            point = sums.look_up(times, rows)
            value, slope, curve = self.distribution.terms(point.z, point.flag)
            sums.value += (value - point.flag * point.z * sigma) @ count
            sums.add(point, slope * count, curve * count, point.flag * count)
        for left, right, count in self._between:
            self._add_intervals(sums, sums.look_up(left, rows), sums.look_up(right, rows), count)
        value, gradient, hessian = sums.finish()
        if self.distribution.shape_name:
            return value, gradient, hessian
        return value, gradient[:, :-1], hessian[:, :-1, :-1]

    def _add_intervals(self, sums: "_Sums", left: "_Point", right: "_Point", count: Array) -> None:
        alive = np.where(left.flag, self.distribution.log_survival(left.z), 0)
        still = np.where(right.flag, self.distribution.log_survival(right.z), -np.inf)
        log_chance = alive + np.log(-np.expm1(still - alive))
        sums.value += log_chance @ count
        score = np.zeros((len(left.mean) + 1, *left.z.shape))
        for sign, point in ((-1, left), (1, right)):
            log_density, density_slope = self.distribution.log_density(point.z)
            slope = sign * np.where(point.flag, np.exp(log_density - log_chance), 0)
            sums.add(
                point, slope * count, np.where(slope == 0, 0, slope * density_slope) * count, 0.0
            )
            score[:-1] -= slope / sums.sigma * point.mean
            score[-1] -= slope * point.z
        sums.hessian -= np.einsum("ibn,jbn->bij", score * count, score)


def _blocks(chosen: Array, size: int) -> list[Array]:
    units = chosen.nonzero()[0]
    return [units[first : first + size] for first in range(0, len(units), size)]


def outer_sum(x: Array, weight: Array) -> Array:
    """The sum over cells of weight * x x', for weights [batch, cells]."""
    return (x.T * weight[:, None, :]) @ x


class _Point(NamedTuple):
    position: Position
    flag: Array
    exposure: Array
    z: Array
    mean: Array  # [p, batch, units]: x averaged over the exposure, or -d log(exposure) / d beta


class _Sums:
    """Running totals of the log-likelihood and its derivatives in (beta, log sigma)."""

    def __init__(self, cells: Cells, x: Array, rate: Array, sigma: Array) -> None:
        self.cells, self.x, self.rate, self.sigma = cells, x, rate, sigma
        batch, q = len(rate), x.shape[1] + 1
        self.value = np.zeros(batch)
        self.gradient = np.zeros((batch, q))
        self.hessian = np.zeros((batch, q, q))
        self.weighted_time = np.zeros(rate.shape)
        # Exposure is the integral of the rate, and its derivatives are those of x times the rate.
        self.speeds = np.concatenate([rate[None], x.T[:, None, :] * rate])
        self.passed = cells.before(self.speeds * cells.durations)

    def look_up(self, times: _Times, rows: Array | slice) -> _Point:
        position = times.position.take(rows)
        totals = self.cells.integral(self.speeds, self.passed, position)
        exposure, mean = totals[0], totals[1:]
        mean /= exposure
        return _Point(position, times.flag[rows], exposure, np.log(exposure) / self.sigma, mean)

    def add(self, point: _Point, slope: Array, curve: Array, failed: Array | float) -> None:
        """Chain the derivatives of f(z) - failed * log(exposure), given those of f in z."""
        in_log_exposure = slope / self.sigma - failed
        mixed = slope + point.z * curve
        mean = point.mean.transpose(1, 0, 2)
        weighted = mean * (curve / self.sigma**2 - in_log_exposure)[:, None]
        cross = np.einsum("bin,bn->bi", mean, mixed) / self.sigma
        self.gradient[:, :-1] -= np.einsum("bin,bn->bi", mean, in_log_exposure)
        self.gradient[:, -1] -= np.einsum("bn,bn->b", point.z, slope)
        self.hessian[:, :-1, :-1] += weighted @ mean.transpose(0, 2, 1)
        self.hessian[:, :-1, -1] += cross
        self.hessian[:, -1, :-1] += cross
        self.hessian[:, -1, -1] += np.einsum("bn,bn->b", point.z, mixed)
        weight = in_log_exposure / point.exposure
        self.weighted_time += self.cells.time_on_test(point.position, weight)

    def finish(self) -> Derivatives:
        self.hessian[:, :-1, :-1] += outer_sum(self.x, self.rate * self.weighted_time)
        return self.value, self.gradient, self.hessian
