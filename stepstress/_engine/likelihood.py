"""The cumulative-exposure log-likelihood, with its analytic gradient and Hessian."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from .._checks import Array
from .._progress import BLOCK
from .cells import Cells
from .distributions import Distribution, split

Derivatives = tuple[Array, Array, Array]  # value [batch], gradient [batch, q], Hessian [batch, q, q]


@dataclass(frozen=True)
class Sample:
    """A batch of data sets on the same units. Each failure lies in (lower, upper]."""

    lower: Array  # [batch, units]
    upper: Array  # equal to lower if exact, infinite for a survivor
    path: Array  # [units]
    count: Array  # [units]
    inspected: Array  # [units]: whose failures are known only between inspections

    @property
    def failed(self) -> Array:
        return np.isfinite(self.upper)

    @property
    def last(self) -> Array:
        """When each unit was found failed, or last seen working."""
        return np.where(self.failed, self.upper, self.lower)


def _pinpoint(cells: Cells, sample: Sample) -> tuple[Sample, Array]:
    """The sample with its very narrow intervals made exact times, and the sum of their log widths.

    The difference of two survival chances so close is mostly rounding error; density times width is not.
    """
    if not sample.inspected.any():
        return sample, np.zeros(len(sample.lower))
    width, into_step = sample.upper - sample.lower, cells.locate(sample.path, sample.last)[1]
    narrow = sample.inspected & (width < 1e-4 * into_step).all(axis=0)
    lower, upper = (np.where(narrow, sample.lower + width / 2, end) for end in (sample.lower, sample.upper))
    exact = replace(sample, lower=lower, upper=upper, inspected=sample.inspected & ~narrow)
    return exact, np.log(width[:, narrow]) @ sample.count[narrow]


class _Times(NamedTuple):
    """Located times, with one flag each; all [batch, units]."""

    cell: Array
    partial: Array
    flag: Array


class Likelihood:
    """Call with parameters [batch, q] and the data set [batch] that each row of them is for."""

    def __init__(self, law: Distribution, cells: Cells, x: Array, sample: Sample) -> None:
        self.law, self.cells, self.x = law, cells, x
        self.batch = len(sample.lower)
        sample, self._log_widths = _pinpoint(cells, sample)
        self.failures = np.zeros((self.batch, cells.size))  # at exact times
        self.time_on_test = np.zeros((self.batch, cells.size))
        # Blocks of units that fit the processor's cache, but not so small that the work per cell dominates.
        size = max(BLOCK // 4, cells.size)
        useful = (sample.count > 0) & (sample.inspected | (sample.lower > 0).any(axis=0))
        self._exact: list[tuple[_Times, Array]] = []
        self._between: list[tuple[_Times, _Times, Array]] = []
        for inspected in (False, True):
            chosen = (useful & (sample.inspected == inspected)).nonzero()[0]
            for first in range(0, chosen.size, size):
                self._add(sample, chosen[first : first + size], inspected)
        self.width = max(min(len(sample.path), size), cells.size)  # working numbers per row of parameters

    def _add(self, sample: Sample, units: Array, inspected: bool) -> None:
        lower, upper = sample.lower[:, units], sample.upper[:, units]
        path, count, failed = sample.path[units], sample.count[units], np.isfinite(upper)
        if not inspected:
            times = _Times(*self.cells.locate(path, lower), failed.astype(float))
            self.failures += self.cells.total(times.cell, times.flag * count)
            self.time_on_test += self.cells.time_on_test(times.cell, times.partial, count)
            self._exact.append((times, count))
            return
        # An end at 0 or infinity is flagged absent, and stands in the arrays as the other end.
        left = _Times(*self.cells.locate(path, np.where(lower > 0, lower, np.where(failed, upper, 1))), lower > 0)
        right = _Times(*self.cells.locate(path, np.where(failed, upper, np.where(lower > 0, lower, 1))), failed)
        self._between.append((left, right, count))

    def __call__(self, theta: Array, rows: Array) -> Derivatives:
        size = max(1, BLOCK // self.width)
        if len(theta) > size:
            parts = [self(theta[at : at + size], rows[at : at + size]) for at in range(0, len(theta), size)]
            value, gradient, hessian = (np.concatenate(part) for part in zip(*parts, strict=True))
            return value, gradient, hessian
        with np.errstate(all="ignore"):  # a trial point may overflow; the maximiser then steps back
            return self._evaluate(theta, rows if self.batch > 1 else slice(None))

    def _evaluate(self, theta: Array, rows: Array | slice) -> Derivatives:
        beta, sigma = split(self.law, theta)
        log_scale = beta @ self.x.T
        rate, failures = np.exp(-log_scale), self.failures[rows]
        if not self.law.spread and not self._between:
            expected = rate * self.time_on_test[rows]
            value = self._log_widths[rows] - (failures * log_scale + expected).sum(axis=1)
            return value, (expected - failures) @ self.x, -outer_sum(self.x, expected)

        sums = _Sums(self.cells, self.x, rate, sigma)
        failed = failures.sum(axis=1)
        sums.value += self._log_widths[rows] - (failures * log_scale).sum(axis=1) - failed * np.log(sigma[:, 0])
        sums.gradient[:, :-1] -= failures @ self.x
        sums.gradient[:, -1] -= failed
        for times, count in self._exact:
            point = sums.look_up(times, rows)
            value, slope, curve = self.law.terms(point.z, point.flag)
            sums.value += (value - point.flag * point.z * sigma) @ count
            sums.add(point, slope * count, curve * count, point.flag * count)
        for left, right, count in self._between:
            self._add_intervals(sums, sums.look_up(left, rows), sums.look_up(right, rows), count)
        q = theta.shape[1]
        value, gradient, hessian = sums.finish()
        return value, gradient[:, :q], hessian[:, :q, :q]

    def _add_intervals(self, sums: "_Sums", left: "_Point", right: "_Point", count: Array) -> None:
        alive = np.where(left.flag, self.law.log_survival(left.z), 0)
        still = np.where(right.flag, self.law.log_survival(right.z), -np.inf)
        log_chance = alive + np.log(-np.expm1(still - alive))
        sums.value += log_chance @ count
        score = np.zeros((len(left.mean) + 1, *left.z.shape))
        for sign, point in ((-1, left), (1, right)):
            log_density, density_slope = self.law.log_density(point.z)
            slope = sign * np.where(point.flag, np.exp(log_density - log_chance), 0)
            sums.add(point, slope * count, np.where(slope == 0, 0, slope * density_slope) * count, 0.0)
            score[:-1] -= slope / sums.sigma * point.mean
            score[-1] -= slope * point.z
        sums.hessian -= np.einsum("ibn,jbn->bij", score * count, score)


def outer_sum(x: Array, weight: Array) -> Array:
    """The sum over cells of weight * x x', for weights [batch, cells]."""
    return (x.T * weight[:, None, :]) @ x


class _Point(NamedTuple):
    cell: Array
    partial: Array
    flag: Array
    exposure: Array
    z: Array
    mean: Array  # [p, batch, units]: x averaged over the unit's exposure, which is -d log(exposure) / d beta


class _Sums:
    """Running totals of the log-likelihood and its derivatives in (beta, log sigma)."""

    def __init__(self, cells: Cells, x: Array, rate: Array, sigma: Array) -> None:
        self.cells, self.x, self.rate, self.sigma = cells, x, rate, sigma
        batch, q = len(rate), x.shape[1] + 1
        self.value, self.gradient, self.hessian = (np.zeros(batch), np.zeros((batch, q)), np.zeros((batch, q, q)))
        self.weighted_time = np.zeros(rate.shape)
        speed = np.concatenate([rate[None], x.T[:, None, :] * rate])
        self.speed = speed.reshape(q, -1)
        self.passed = cells.before(speed * cells.durations).reshape(q, -1)

    def look_up(self, times: _Times, rows: Array | slice) -> _Point:
        cell, partial, flag = (array[rows] for array in times)
        index = self.cells.flat(cell, len(self.rate))
        totals = self.speed.take(index, axis=1)
        totals *= partial
        totals += self.passed.take(index, axis=1)
        totals[1:] /= totals[0]
        return _Point(cell, partial, flag, totals[0], np.log(totals[0]) / self.sigma, totals[1:])

    def add(self, point: _Point, slope: Array, curve: Array, failed: Array | float) -> None:
        """Chain the derivatives of f(z) - failed * log(exposure), given those of f in z."""
        first = slope / self.sigma - failed
        mixed = slope + point.z * curve
        mean = point.mean.transpose(1, 0, 2)
        cross = np.einsum("bin,bn->bi", mean, mixed) / self.sigma
        self.gradient[:, :-1] -= np.einsum("bin,bn->bi", mean, first)
        self.gradient[:, -1] -= np.einsum("bn,bn->b", point.z, slope)
        self.hessian[:, :-1, :-1] += (mean * (curve / self.sigma**2 - first)[:, None]) @ mean.transpose(0, 2, 1)
        self.hessian[:, :-1, -1] += cross
        self.hessian[:, -1, :-1] += cross
        self.hessian[:, -1, -1] += np.einsum("bn,bn->b", point.z, mixed)
        self.weighted_time += self.cells.time_on_test(point.cell, point.partial, first / point.exposure)

    def finish(self) -> Derivatives:
        self.hessian[:, :-1, :-1] += outer_sum(self.x, self.rate * self.weighted_time)
        return self.value, self.gradient, self.hessian
