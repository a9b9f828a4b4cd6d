"""The cumulative hazard of one cause of failure at the use conditions, with its derivatives.

    H(t) = -log S(z),   where z = log E(t) / sigma

H depends only on the cause's own parameters, which are its `part` of the system's `theta`. As in
`likelihood`, d log E / d beta = -m, where m is x averaged over the exposure E, and the second
derivative of log E is the variance of x over that exposure.

Every method takes parameters [batch, q], the quantity `which` [batch] that each row is for, and
values [batch, times]. Times are given as their logs.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._common.checks import Array
from .cells import Cells, Position
from .distributions import Distribution, split
from .history_targets import ONE_PATH
from .likelihood import outer_sum
from .targets import Target

TINY, HUGE = 1e-300, 1e200  # the range of a cumulative hazard


@dataclass(frozen=True, eq=False)
class Cause(ABC):
    """One cause of failure. A subclass gives its exposure at the use conditions."""

    part: slice  # of theta
    distribution: Distribution
    alone: Target  # for the cause's own confidence limits, which are starting points
    x: Array

    @property
    @abstractmethod
    def corners(self) -> Array:
        """The times at which the stress changes, or begins to change at another rate."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of damage rates that each row of parameters needs."""

    @abstractmethod
    def _log_exposure(self, beta: Array, which: Array, log_time: Array) -> Array: ...

    @abstractmethod
    def _log_time_of(self, beta: Array, which: Array, log_exposure: Array) -> Array:
        """The inverse of `_log_exposure`."""

    @abstractmethod
    def _moments(
        self, beta: Array, which: Array, log_time: Array, weight: Array
    ) -> tuple[Array, Array]:
        """m at each time [batch, times, p], and the weighted sum of the variances [batch, p, p]."""

    def hazard(self, theta: Array, which: Array, log_time: Array) -> Array:
        """The cumulative hazard H, kept between TINY and HUGE."""
        beta, sigma = split(self.distribution, theta[:, self.part])
        z = self._log_exposure(beta, which, log_time) / sigma
        hazard = np.fmin(-self.distribution.log_survival(z), HUGE)  # NaN is from too many cycles
        return np.maximum(hazard, TINY)

    def log_time_at(self, theta: Array, which: Array, z: Array) -> Array:
        """When the standardised log exposure reaches each z."""
        beta, sigma = split(self.distribution, theta[:, self.part])
        return self._log_time_of(beta, which, sigma * z)

    def derivatives(
        self, theta: Array, which: Array, log_time: Array, weight: Array
    ) -> tuple[Array, Array]:
        """In its own parameters: H's gradient at each time, and its Hessians' weighted sum."""
        own = theta[:, self.part]
        beta, sigma = split(self.distribution, own)
        z = self._log_exposure(beta, which, log_time) / sigma
        log_survival, slope, curve = self.distribution.terms(z, np.zeros(1))
        in_range = (log_survival < -TINY) & (log_survival > -HUGE)
        included = in_range & (weight > 0)
        z = np.where(included, z, 0)
        slope = np.where(included, -slope, 0)  # of H in z
        curve = np.where(included, -curve, 0)

        m, variance = self._moments(beta, which, log_time, weight * slope)
        z_gradient = -np.concatenate([m / sigma[:, None], z[:, :, None]], axis=2)
        gradient = slope[:, :, None] * z_gradient
        hessian = weighted_squares(z_gradient, weight * curve)
        hessian[:, :-1, :-1] += variance / sigma[:, None]
        # z is proportional to 1 / sigma, so a derivative in log sigma only changes the sign.
        total = (weight[:, None] @ gradient)[:, 0]
        hessian[:, -1] -= total
        hessian[:, :-1, -1] -= total[:, :-1]
        q = own.shape[1]  # the exponential has no sigma
        return gradient[:, :, :q], hessian[:, :q, :q]


def weighted_squares(vectors: Array, weight: Array) -> Array:
    """The sum over times of weight * v v', for vectors v [batch, times, q]."""
    return (vectors * weight[:, :, None]).transpose(0, 2, 1) @ vectors


class CauseAtConstantStress(Cause):
    """`x` has a row for each quantity, and log E = log t - x @ beta."""

    corners = np.zeros(0)
    size = 1

    def _log_scale(self, beta: Array, which: Array) -> Array:
        return (beta * self.x[which]).sum(axis=1, keepdims=True)

    def _log_exposure(self, beta: Array, which: Array, log_time: Array) -> Array:
        return log_time - self._log_scale(beta, which)

    def _log_time_of(self, beta: Array, which: Array, log_exposure: Array) -> Array:
        return log_exposure + self._log_scale(beta, which)

    def _moments(
        self, beta: Array, which: Array, log_time: Array, weight: Array
    ) -> tuple[Array, Array]:
        batch, p = beta.shape
        m = np.broadcast_to(self.x[which, None], (*log_time.shape, p))
        return m, np.zeros((batch, p, p))


@dataclass(frozen=True, eq=False)
class CauseAlongHistory(Cause):
    """`x` has a row for each node of one stress history, which every quantity follows."""

    cells: Cells

    @property
    def corners(self) -> Array:
        times = self.cells.corners(ONE_PATH)[0]
        return times[np.isfinite(times) & (times > 0)]

    @property
    def size(self) -> int:
        return self.cells.size

    def _rate(self, beta: Array) -> Array:
        return np.exp(-beta @ self.x.T)

    def _locate(self, log_time: Array) -> Position:
        return self.cells.locate(ONE_PATH, np.exp(log_time))

    def _log_exposure(self, beta: Array, which: Array, log_time: Array) -> Array:
        exposure = self.cells.exposure(self._rate(beta), self._locate(log_time))
        return np.log(exposure)

    def _log_time_of(self, beta: Array, which: Array, log_exposure: Array) -> Array:
        time = self.cells.time_of(self._rate(beta), ONE_PATH, np.exp(log_exposure))
        return np.log(time)

    def _moments(
        self, beta: Array, which: Array, log_time: Array, weight: Array
    ) -> tuple[Array, Array]:
        rate = self._rate(beta)
        position = self._locate(np.where(weight > 0, log_time, 0))  # the others may overflow
        exposure = self.cells.exposure(rate, position)
        integrals = self.cells.integral(self.x.T[:, None] * rate, position)
        m = np.nan_to_num(integrals / exposure).transpose(1, 2, 0)
        weighted_time = self.cells.time_on_test(position, np.nan_to_num(weight / exposure))
        return m, outer_sum(self.x, rate * weighted_time) - weighted_squares(m, weight)
