"""A system that fails from the first of several independent causes (Nelson, chapter 7).

    H(t) = sum over causes k of H_k(t),   where H_k(t) = -log S_k(z_k(t))

    reliability   R(t) = exp(-H(t)),   and g = -log H(t)
    quantile      t_p solves  H(t) = -log(1 - p)
    mean life     the integral of R(t) dt
    cause k       has the probability  integral of R(t) dH_k(t)

H is the cumulative hazard. `theta` lists each cause's parameters in turn. The log-likelihood is the
sum of the causes' log-likelihoods, each of which depends only on its own `part` of `theta`.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._common.checks import Array
from .._common.progress import in_blocks
from .likelihood import Derivatives, summed
from .newton import NUDGE, Optimum, find_root
from .profile_likelihood import Profiler
from .regression import Regression
from .targets import Nonlinear, Target, differences

TINY, HUGE = 1e-300, 1e300  # the range of a cumulative hazard
# The integrals extend this far in log time on each side of the median life.
REACH = 200
# Their numbers of points. At constant stress the trapezium rule converges very quickly.
SMOOTH_POINTS, HISTORY_POINTS, CAUSE_POINTS = 161, 1601, 4001
NEGLIGIBLE = 1e-6  # if the last point adds more than this fraction, the mean is infinite


class Cause(NamedTuple):
    """One cause of failure, at the use conditions."""

    part: slice  # of theta
    regression: Regression
    path: Array  # [quantities]
    alone: Target  # for the cause's own confidence limits, which are starting points


class SystemTarget(Nonlinear):
    """A system's quantities. `level` is t or p, and `theta` is the MLE."""

    def __init__(self, causes: list[Cause], level: Any, theta: Array) -> None:
        self.causes, self.level, self.theta = causes, level, theta
        self.direction = np.hstack([cause.alone.direction for cause in causes])

    @np.errstate(all="ignore")
    def __call__(self, theta: Array, which: Array) -> Derivatives:
        """The curvature is correct only along the surface of constant g; no other part is used."""
        value = self._value(theta, which)
        _, gradient, hessian = differences(self._miss, theta, which, value)
        below, above = (self._miss(theta, which, value + step) for step in (-NUDGE, NUDGE))
        pace = (below - above)[:, None] / (2 * NUDGE)
        return value, gradient / pace, hessian / pace[:, None]

    def _value(self, theta: Array, which: Array) -> Array:
        """g itself. Here `_miss` is g minus the value; a quantile has to solve for g."""
        return self._miss(theta, which, np.zeros(len(theta)))

    def hazards(self, theta: Array, which: Array, time: Array) -> Array:
        """Each cause's cumulative hazard [causes, batch, times], at the times [batch, times]."""
        each = [
            -one.distribution.log_survival(one.z(theta[:, part], path[which, None], time))
            for part, one, path, _ in self.causes
        ]
        return np.maximum(np.fmin(each, HUGE), TINY)  # NaN is from a time of too many cycles

    def log_hazard(self, theta: Array, which: Array, time: Array) -> Array:
        """Log H, at one time for each row of parameters."""
        return np.log(self.hazards(theta, which, time[:, None]).sum(axis=0)[:, 0])

    @np.errstate(all="ignore")
    def fitted_quantile(self, p: float) -> Array:
        """The time [quantities] by which the fraction `p` fails, under the MLE."""
        which = np.arange(len(self))
        theta, wanted = np.tile(self.theta, (len(self), 1)), np.log(-np.log1p(-p))
        return np.exp(find_root(lambda u: self.log_hazard(theta, which, np.exp(u)) - wanted, which))

    def grid(self, points: int) -> tuple[Array, Array]:
        """Times [quantities, points] that are closest together near the median, and weights."""
        early, median, late = (self.fitted_quantile(p)[:, None] for p in (0.25, 0.5, 0.75))
        width = np.log(late / early) / 2
        even = np.arcsinh(REACH / width) * np.linspace(-1, 1, points)
        time = median * np.exp(width * np.sinh(even))
        return time, time * width * np.cosh(even) * np.diff(even[:, :2])

    @np.errstate(all="ignore")
    def cause_probabilities(self) -> Array:
        """The probability [causes, quantities] of failing from each cause by the times `level`."""
        time, _ = self.grid(CAUSE_POINTS)
        time = time if self.level is None else np.minimum(time, self.level[:, None])
        theta = np.tile(self.theta, (len(self), 1))
        hazards = self.hazards(theta, np.arange(len(self)), time)
        gains, failing = np.diff(hazards), -np.diff(np.expm1(-hazards.sum(axis=0)))
        return np.nansum(failing * gains / gains.sum(axis=0), axis=2)


class SystemReliability(SystemTarget):
    """Minus the log of the cumulative hazard at the times `level`."""

    @np.errstate(over="ignore")
    def natural(self, value: Array) -> Array:
        return np.exp(-np.exp(-value))

    def _miss(self, theta: Array, which: Array, value: Array) -> Array:
        return -self.log_hazard(theta, which, self.level[which]) - value


class SystemQuantile(SystemTarget):
    """The log of the quantiles `level`."""

    def _value(self, theta: Array, which: Array) -> Array:
        return find_root(lambda value: -self._miss(theta, which, value), which)

    def _miss(self, theta: Array, which: Array, value: Array) -> Array:
        wanted = np.log(-np.log1p(-self.level[which]))
        return wanted - self.log_hazard(theta, which, self.natural(value))


class CycleQuantile(SystemQuantile):
    """The log of the quantiles `level`, as a number of cycles.

    In time, a quantile moves slowly through each hot period and jumps over each cool one. So g
    measures a part of a cycle by its `fraction` of a typical cycle's hazard, which is smoother.
    """

    @np.errstate(all="ignore")
    def __init__(self, causes: list[Cause], level: Any, theta: Array, period: float) -> None:
        super().__init__(causes, level, theta)
        starts = np.concatenate([cause.regression.cells.starts[0] for cause in causes])
        self.phase = np.unique(starts.clip(max=period))
        typical = self.fitted_quantile(0.5)[:1, None] // period * period + self.phase
        hazard = self.hazards(theta[None], np.zeros(1, int), typical).sum(axis=0)[0]
        self.fraction = (hazard - hazard[0]) / np.ptp(hazard)

    def natural(self, value: Array) -> Array:
        rest, cycles = np.modf(super().natural(value))
        return cycles * self.phase[-1] + np.interp(rest, self.fraction, self.phase)


class SystemMean(SystemTarget):
    """The log of the mean life. The integral's times are fixed, so that g is smooth in theta."""

    def __init__(self, causes: list[Cause], level: None, theta: Array) -> None:
        super().__init__(causes, level, theta)
        steady = all(cause.regression.cells.width == 1 for cause in causes)
        self.time, self.weight = self.grid(SMOOTH_POINTS if steady else HISTORY_POINTS)

    def _miss(self, theta: Array, which: Array, value: Array) -> Array:
        return in_blocks(self._log_mean, self.time.shape[1], theta, which)[0] - value

    def _log_mean(self, theta: Array, which: Array) -> list[Array]:
        hazard = self.hazards(theta, which, self.time[which]).sum(axis=0)
        terms = self.weight[which] * np.exp(-hazard)
        mean = terms.sum(axis=1)
        return [np.where(terms[:, -1] > NEGLIGIBLE * mean, np.inf, np.log(mean))]


class SystemProfiler(Profiler):
    """Profile-likelihood limits for a system. `alone` has each cause's part and own Profiler.

    Any one cause can make life short, so at a lower limit the constrained likelihood may have a
    local maximum for each cause. The search is repeated from each cause's own lower limit.
    """

    def __init__(self, target: Target, alone: list[tuple[slice, Profiler]]) -> None:
        self.alone, first = alone, alone[0][1]
        likelihood = partial(summed, [(part, one.likelihood) for part, one in alone])
        theta = np.hstack([one.mle.theta[:1] for _, one in alone])
        value, _, hessian = likelihood(theta, first.rows[:1])
        mle = Optimum(theta, value, hessian, first.mle.converged, first.mle.settled)
        super().__init__(likelihood, mle, target, first.rows, first.which)

    def limits(self, root: Array, start: Array | None = None) -> tuple[Array, Array]:
        starts = np.tile(self.mle.theta, (1 + len(self.alone), 1, 1))
        starts[0] -= self.tangent * (root * self.se)[:, None]  # the usual start, at the Wald limit
        roots = np.array([root] + [root.clip(min=0)] * len(self.alone))  # a root of 0 is no search
        for own, (part, cause) in zip(starts[1:], self.alone, strict=True):
            _, own[:, part] = cause.limits(roots[-1])
        rows, which = np.tile([self.rows, self.which], len(roots))
        every = Profiler(self.likelihood, self.mle, self.target, rows, which)
        limits, constrained = every.limits(roots.ravel(), np.concatenate(starts))
        limits, self.excess = limits.reshape(roots.shape), every.excess
        return np.where(root > 0, limits.min(axis=0), limits[0]), constrained[: len(root)]
