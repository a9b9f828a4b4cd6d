"""Reliability, quantiles and mean life when the stress changes in use (Nelson, chapter 10).

    reliability   R(t) = S(log E(t) / sigma)
    quantile      t_p solves  log E(t) = sigma * z_p
    mean life     the integral of R(t) from 0 to infinity

E(t) is the exposure along the history, and t or p is the target's `level`.
"""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._common.checks import Array
from .._common.progress import in_blocks
from .cells import Cells
from .distributions import Distribution, split
from .likelihood import Derivatives, outer_sum
from .targets import Nonlinear, Target, differences

ONE_PATH = np.zeros(1, int)

# Settings for the integral that gives the mean life.
PIECES = 24  # in each cell
LONG_TRACE = 2000  # with more cells than this, two pieces in each are enough
WIDE = 1e4  # two pieces are enough where exposure is this many times below or above 1
EARLY_EXPOSURE = 1e-3  # on a ramp, time is halved until the exposure is this small
MOST_HALVINGS = 50
SHORT_PIECE = 1e-4  # a gain in exposure, relative to that so far
# The first cycles are summed one by one, unless life is longer than MANY_CYCLES cycles.
FIRST_CYCLES = 32
MANY_CYCLES = 200


@dataclass(eq=False)
class _AlongHistory(Nonlinear):
    """A target whose quantities all follow one stress history."""

    distribution: Distribution
    cells: Cells  # of one path
    x: Array
    longer: Array  # a change of the coefficients that lengthens life at every node
    level: Any  # None for the mean life
    theta: Array  # the parameters near which the target will be used

    def __post_init__(self) -> None:
        longer = np.append(self.longer, 0)[: len(self.theta)]
        self.direction = np.tile(longer, (np.size(self.level), 1))
        with np.errstate(over="ignore"):
            self.reference, _ = self._rate_and_sigma(self.theta[None])

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        with np.errstate(all="ignore"):  # at a trial point, a rate may be 0 or infinite
            value, gradient, hessian = in_blocks(self._derivatives, self.cells.size, theta, which)
        q = theta.shape[1]  # the exponential has no sigma
        return value, gradient[:, :q], hessian[:, :q, :q]

    def on_staircase(self, theta: Array) -> Target:
        cells, x = self.cells.staircase(self.distribution, self.x, theta)
        return replace(self, cells=cells, x=x)

    @abstractmethod
    def _derivatives(self, theta: Array, which: Array) -> Derivatives: ...

    def _rate_and_sigma(self, theta: Array) -> tuple[Array, Array]:
        beta, sigma = split(self.distribution, theta)
        return np.exp(-beta @ self.x.T), sigma[:, 0]

    def _log_exposure(self, rate: Array, time: Array) -> Array:
        position = self.cells.locate(ONE_PATH, time[:, None])
        return np.log(self.cells.exposure(rate, position)[:, 0])

    def _minus_log_exposure(self, rate: Array, time: Array) -> Derivatives:
        """Minus log exposure at each time, with its derivatives in (beta, log sigma)."""
        position = self.cells.locate(ONE_PATH, time[:, None])
        gained = rate * self.cells.time_on_test(position, np.ones(1))
        exposure = gained.sum(axis=1)
        fractions = gained / exposure[:, None]
        mean = fractions @ self.x
        variance = outer_sum(self.x, fractions) - mean[:, :, None] * mean[:, None]
        # Exposure does not depend on sigma, so its derivatives in log sigma are 0.
        gradient = np.pad(mean, ((0, 0), (0, 1)))
        hessian = np.pad(-variance, ((0, 0), (0, 1), (0, 1)))
        return -np.log(exposure), gradient, hessian


class HistoryStandardisedLogTime(_AlongHistory):
    """Minus z at the times `level`, which rises with reliability."""

    def _derivatives(self, theta: Array, which: Array) -> Derivatives:
        rate, sigma = self._rate_and_sigma(theta)
        value, gradient, hessian = self._minus_log_exposure(rate, self.level[which])
        value = value / sigma
        gradient = gradient / sigma[:, None]
        hessian = hessian / sigma[:, None, None]
        gradient[:, -1] = -value
        hessian[:, -1, :] = hessian[:, :, -1] = -gradient
        return value, gradient, hessian

    def _constraint(self, theta: Array, which: Array, value: Array) -> Array:
        rate, sigma = self._rate_and_sigma(theta)
        return -self._log_exposure(rate, self.level[which]) - sigma * value


class HistoryQuantile(_AlongHistory):
    """The log of the quantiles `level`.

    In a cycle, a quantile moves slowly through each hot period and jumps over each cool one. So for
    a cycle, g is a smoother function of the quantile: its log exposure under the `reference` rates.
    """

    def natural(self, value: Array) -> Array:
        if self.cells.periods is None:
            return super().natural(value)
        with np.errstate(all="ignore"):  # the exposure, or a rate, may be 0 or infinite
            exposure = np.exp(value)
            time = self.cells.time_of(self.reference, ONE_PATH, exposure.reshape(1, -1))
        return np.where(np.isfinite(exposure), time.reshape(exposure.shape), exposure)

    def _derivatives(self, theta: Array, which: Array) -> Derivatives:
        """The curvature is correct only along the surface of constant g; no other part is used."""
        rate, sigma = self._rate_and_sigma(theta)
        needed = sigma * self.distribution.quantile(self.level[which])  # log E at the quantile
        time = self.cells.time_of(rate, ONE_PATH, np.exp(needed)[:, None])
        _, gradient, hessian = self._minus_log_exposure(rate, time[:, 0])
        gradient[:, -1] = hessian[:, -1, -1] = needed
        if self.cells.periods is not None:
            return self._log_exposure(self.reference, time[:, 0]), gradient, hessian
        rate_then = self.cells.value_at(rate, self.cells.locate(ONE_PATH, time))
        pace = time * rate_then / np.exp(needed)[:, None]  # d log exposure / d log time
        return np.log(time[:, 0]), gradient / pace, hessian / pace[:, None]

    def _constraint(self, theta: Array, which: Array, value: Array) -> Array:
        rate, sigma = self._rate_and_sigma(theta)
        needed = sigma * self.distribution.quantile(self.level[which])
        return needed - self._log_exposure(rate, self.natural(value))


class HistoryMean(_AlongHistory):
    """The log of the mean life, which is the integral of the reliability.

    Over a period with a constant rate, that integral has a closed form. A ramp is divided into
    pieces, and Richardson extrapolation from half as many pieces removes most of the error.
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        cells = self.cells
        reference = self.reference[0]
        steady = cells.nodes == 1 and cells.periods is None
        many_cycles = cells.periods is not None and reference @ cells.durations < 1 / MANY_CYCLES
        finishes = cells.starts[0] + cells.lengths
        edges = np.append(0, finishes[cells.lengths > 0])
        if cells.nodes > 1:  # a life much shorter than a cell needs correspondingly short pieces
            with np.errstate(all="ignore"):  # a rate may be 0 or infinite
                early = cells.time_of(reference[None], ONE_PATH, np.array([[EARLY_EXPOSURE]]))
            halvings = edges[-1] / 2 ** np.arange(1, MOST_HALVINGS)
            edges = np.union1d(edges, halvings[halvings > early.item()])
        pieces = np.full(len(edges) - 1, 1 if steady else 2)
        if not (steady or many_cycles or cells.width > LONG_TRACE):
            position = cells.locate(ONE_PATH, edges[None])
            exposure = cells.exposure(reference[None], position)[0]
            failing = (exposure[1:] > 1 / WIDE) & (exposure[:-1] < WIDE)
            if cells.periods is not None:  # units fail in every cell, in some cycle
                failing[:] = True
            pieces[failing] = PIECES
        ends = np.append(0, np.cumsum(pieces))
        self.times = np.interp(np.arange(ends[-1] + 1), ends, edges)
        self.position = cells.locate(ONE_PATH, self.times[None])
        self.cycles = 1 if many_cycles else FIRST_CYCLES
        self.strides = (1,) if steady else (1, 2)  # steps need no extrapolation

    def _constraint(self, theta: Array, which: Array, value: Array) -> Array:
        return self._log_mean(theta) - value

    def _derivatives(self, theta: Array, which: Array) -> Derivatives:
        return differences(self._log_mean, theta)

    def _log_mean(self, theta: Array) -> Array:
        mean = in_blocks(lambda block: [self._mean(block)], len(self.times), theta)[0]
        return np.log(mean)

    def _mean(self, theta: Array) -> Array:
        rate, sigma = self._rate_and_sigma(theta)
        sigma = sigma[:, None]
        edges = self.cells.exposure(rate, self.position)
        means = [
            self._surviving(edges[:, ::stride], sigma) @ np.diff(self.times[::stride])
            for stride in self.strides
        ]
        fine, coarse = means[0], means[-1]
        mean = fine + (fine - coarse) / 3  # Richardson's method, for an error of order 2
        if self.cells.periods is None:  # the last stress level continues
            mean += self.distribution.mean_beyond(edges[:, -1:], sigma)[:, 0] / rate[:, -1]
        log_mean_exposure, _, _ = self.distribution.log_mean(sigma[:, 0])
        return np.where(np.isfinite(log_mean_exposure), mean, np.inf)

    def _surviving(self, edges: Array, sigma: Array) -> Array:
        """The average survival probability between exposures, summed over the cycles if any."""
        if self.cells.periods is None:
            return self._average_survival(edges, sigma)
        each = edges[:, -1:]
        middles = (edges[:, 1:] + edges[:, :-1]) / 2
        first = sum(self._average_survival(edges + k * each, sigma) for k in range(self.cycles))
        # The later cycles, by the Euler-Maclaurin formula.
        since = middles + (self.cycles - 0.5) * each
        fall = self._survival(since - each / 2, sigma) - self._survival(since + each / 2, sigma)
        return first + self.distribution.mean_beyond(since, sigma) / each - fall / 24

    def _average_survival(self, edges: Array, sigma: Array) -> Array:
        """The average between exposures. A short piece uses its middle, to avoid rounding error."""
        gains = np.diff(edges)
        middles = (edges[:, 1:] + edges[:, :-1]) / 2
        exact = np.diff(self.distribution.mean_up_to(edges, sigma)) / gains
        return np.where(gains > SHORT_PIECE * middles, exact, self._survival(middles, sigma))

    def _survival(self, exposure: Array, sigma: Array) -> Array:
        z = np.log(exposure) / sigma
        return np.exp(self.distribution.log_survival(z))
