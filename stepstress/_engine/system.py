"""A system that fails from the first of several independent causes (Nelson, chapter 7).

    H(t) = sum over causes k of H_k(t)

    reliability   R(t) = exp(-H(t)),   and g = -log H(t)
    quantile      t_p solves  H(t) = -log(1 - p)
    mean life     the integral of R(t) dt
    cause k       has the probability  integral of R(t) dH_k(t)

H is the cumulative hazard. `theta` lists each cause's parameters in turn. Each H_k depends only on
its own `part` of `theta`, and so does each cause's term of the log-likelihood.
"""

from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from .._common.checks import Array
from .._common.progress import in_blocks
from .causes import Cause, weighted_squares
from .likelihood import Derivatives, summed
from .newton import NUDGE, Optimum, find_root
from .profile_likelihood import Profiler
from .system_grid import gauss_points, panel_edges, shared_corners, subdivided
from .targets import Nonlinear, Target

USUAL_POINTS = 200  # of an integral over the life at constant stress
PARTS = 32  # of each panel, for the probabilities of the causes
NEGLIGIBLE = 1e-7  # as a fraction of the mean life
START_LOG_HAZARDS = (-30, 3)  # within these, the fraction failing is not rounded to 0 or 1
MOST_RESTARTS = 3  # of the search for a lower confidence limit


class SystemTarget(Nonlinear):
    """A system's quantities. `level` is t or p, and `theta` is the MLE."""

    def __init__(self, causes: list[Cause], level: Any, theta: Array) -> None:
        self.causes = causes
        self.level = level
        self.theta = theta
        self.direction = np.hstack([cause.alone.direction for cause in causes])
        self.corners = shared_corners(causes)
        self.size = max(cause.size for cause in causes)  # the numbers needed for a row of theta

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        with np.errstate(all="ignore"):  # a trial point may overflow, and is then rejected
            return in_blocks(self._derivatives, self.size, theta, which)

    @abstractmethod
    def _derivatives(self, theta: Array, which: Array) -> Derivatives: ...

    def _hazard(self, theta: Array, which: Array, log_time: Array) -> Array:
        """H at the times [batch, times]."""
        return np.sum([cause.hazard(theta, which, log_time) for cause in self.causes], axis=0)

    def _hazard_derivatives(
        self, theta: Array, which: Array, log_time: Array, weight: Array
    ) -> tuple[Array, Array]:
        """H's gradient at each time [batch, times, q], and the weighted sum of its Hessians."""
        batch, q = theta.shape
        gradient = np.empty((*log_time.shape, q))
        hessian = np.zeros((batch, q, q))
        for cause in self.causes:
            own = cause.part
            gradient[:, :, own], hessian[:, own, own] = cause.derivatives(
                theta, which, log_time, weight
            )
        return gradient, hessian

    def _log_hazard(self, theta: Array, which: Array, log_time: Array) -> Array:
        """Log H, at one time for each row of parameters."""

        def of_block(*block: Array) -> list[Array]:
            return [np.log(self._hazard(*block)[:, 0])]

        return in_blocks(of_block, self.size, theta, which, log_time[:, None])[0]

    def _minus_log_hazard(self, theta: Array, which: Array, log_time: Array) -> Derivatives:
        """Minus log H at one time for each row of parameters, with its derivatives."""
        hazard = self._hazard(theta, which, log_time[:, None])
        slopes, curvature = self._hazard_derivatives(theta, which, log_time[:, None], 1 / hazard)
        gradient = -slopes[:, 0] / hazard
        hessian = gradient[:, :, None] * gradient[:, None] - curvature
        return -np.log(hazard[:, 0]), gradient, hessian

    def _log_time_of(self, theta: Array, which: Array, log_hazard: Array) -> Array:
        """When log H reaches a value. The search starts where one cause alone would reach it."""

        def earliest(theta: Array, which: Array, fraction: Array) -> list[Array]:
            alone = [
                cause.log_time_at(theta, which, cause.distribution.quantile(fraction[:, None]))
                for cause in self.causes
            ]
            return [np.fmin.reduce(alone)[:, 0]]

        hazard = np.exp(log_hazard.clip(*START_LOG_HAZARDS))
        fraction = -np.expm1(-hazard)
        start = in_blocks(earliest, self.size, theta, which, fraction)[0]

        def excess(move: Array) -> Array:
            return self._log_hazard(theta, which, start + move) - log_hazard

        return start + find_root(excess, start)

    def _at_mle(self, rows: int) -> Array:
        """The MLE, repeated as a batch of parameters."""
        return np.tile(self.theta, (rows, 1))

    def fitted_quantile(self, p: float) -> Array:
        """The time [quantities] by which the fraction `p` fails, under the MLE."""
        wanted = np.full(len(self), np.log(-np.log1p(-p)))
        theta = self._at_mle(len(self))
        with np.errstate(all="ignore"):  # the search may try times and hazards of 0 or infinity
            log_time = self._log_time_of(theta, np.arange(len(self)), wanted)
            return np.exp(log_time)

    def cause_probabilities(self) -> Array:
        """The probability [quantities, causes] of failing from each cause by the times `level`."""
        size = max(self.size, USUAL_POINTS + PARTS * len(self.corners))
        with np.errstate(all="ignore"):  # in the tails, a hazard may overflow or gain nothing
            return in_blocks(self._cause_probabilities, size, np.arange(len(self)))[0]

    def _cause_probabilities(self, which: Array) -> list[Array]:
        theta = self._at_mle(len(which))
        edges = panel_edges(self.causes, self.corners, theta, which)
        log_time = subdivided(edges, PARTS)
        if self.level is not None:
            log_time = np.minimum(log_time, np.log(self.level[which, None]))
        hazards = np.array([cause.hazard(theta, which, log_time) for cause in self.causes])
        fine = _failures_by_cause(hazards)
        coarse = _failures_by_cause(hazards[:, :, ::2])
        extrapolated = fine + (fine - coarse) / 3  # Richardson's method, for an error of order 2
        return [extrapolated.clip(0, 1).T]


def _failures_by_cause(hazards: Array) -> Array:
    """Divide each short period's failures among the causes, in proportion to their hazards."""
    gains = np.diff(hazards, prepend=0)
    total = hazards.sum(axis=0)
    failing = -np.diff(np.expm1(-total), prepend=0)
    return np.nansum(failing * gains / gains.sum(axis=0), axis=2)


class SystemReliability(SystemTarget):
    """Minus the log of the cumulative hazard at the times `level`."""

    def natural(self, value: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-np.exp(-value))

    def _derivatives(self, theta: Array, which: Array) -> Derivatives:
        return self._minus_log_hazard(theta, which, np.log(self.level[which]))

    def _constraint(self, theta: Array, which: Array, value: Array) -> Array:
        return -self._log_hazard(theta, which, np.log(self.level[which])) - value


class SystemQuantile(SystemTarget):
    """The log of the quantiles `level`."""

    def _derivatives(self, theta: Array, which: Array) -> Derivatives:
        """The curvature is correct only along the surface of constant g; no other part is used."""
        log_time = self._log_time_of(theta, which, self._wanted(which))
        minus_log_hazard, gradient, hessian = self._minus_log_hazard(theta, which, log_time)
        value = self._value_at(which, log_time)
        later = self._later(log_time)
        rise = self._log_hazard(theta, which, later) + minus_log_hazard
        run = self._value_at(which, later) - value
        pace = (rise / run)[:, None]  # d log H / d g
        return value, gradient / pace, hessian / pace[:, None]

    def _wanted(self, which: Array) -> Array:
        """Log H at the quantiles."""
        return np.log(-np.log1p(-self.level[which]))

    def _value_at(self, which: Array, log_time: Array) -> Array:
        """The g of a quantile that lies at this time."""
        return log_time

    def _later(self, log_time: Array) -> Array:
        """The second log time of the finite difference that gives the pace."""
        return log_time + NUDGE

    def _constraint(self, theta: Array, which: Array, value: Array) -> Array:
        return self._wanted(which) - self._log_hazard(theta, which, value)


class CycleQuantile(SystemQuantile):
    """The quantiles `level` in a cycle, each measured by the MLE's log H at that time.

    In time, a quantile moves slowly through each hot period and jumps over each cool one. On this
    scale it moves smoothly.
    """

    def __init__(self, causes: list[Cause], level: Any, theta: Array, period: float) -> None:
        super().__init__(causes, level, theta)
        self.period = period

    def natural(self, value: Array) -> Array:
        finite_value = np.where(np.isfinite(value), value, 0)
        with np.errstate(all="ignore"):  # a limit may be infinite, or beyond the search's range
            log_time = self._log_time_at(finite_value.ravel()).reshape(value.shape)
            beyond_range = ~np.isfinite(value + log_time)
            log_time = np.where(beyond_range, np.sign(value) * np.inf, log_time)
            return np.exp(log_time)

    def constrain(self, theta: Array, which: Array, value: Array) -> Array:
        log_time = self._log_time_at(value)  # which is what `_constraint` takes
        return super().constrain(theta, which, log_time)

    def _log_time_at(self, value: Array) -> Array:
        """The log time of a quantile with this g: the inverse of `_value_at`."""
        which = np.zeros(len(value), int)  # every quantity follows the same history
        return self._log_time_of(self._at_mle(len(value)), which, value)

    def _value_at(self, which: Array, log_time: Array) -> Array:
        return self._log_hazard(self._at_mle(len(which)), which, log_time)

    def _later(self, log_time: Array) -> Array:
        """Whole periods later, so that the pace is an average over the cycle."""
        time = np.exp(log_time)
        cycles = np.ceil(NUDGE * time / self.period)
        return np.log(time + self.period * cycles)


class SystemMean(SystemTarget):
    """The log of the mean life."""

    def __init__(self, causes: list[Cause], level: None, theta: Array) -> None:
        super().__init__(causes, level, theta)
        self.size = max(self.size, USUAL_POINTS + len(self.corners))

    def _derivatives(self, theta: Array, which: Array) -> Derivatives:
        log_mean, log_time, weight = self._integrate(theta, which)
        slopes, curvature = self._hazard_derivatives(theta, which, log_time, weight)
        gradient = -(weight[:, None] @ slopes)[:, 0]
        centred = slopes + gradient[:, None]
        return log_mean, gradient, weighted_squares(centred, weight) - curvature

    def _constraint(self, theta: Array, which: Array, value: Array) -> Array:
        def of_block(*block: Array) -> list[Array]:
            log_mean, _, _ = self._integrate(*block)
            return [log_mean]

        return in_blocks(of_block, self.size, theta, which)[0] - value

    def _integrate(self, theta: Array, which: Array) -> tuple[Array, Array, Array]:
        """The log of the mean, and the integral's log times with the fraction that each adds."""
        edges = panel_edges(self.causes, self.corners, theta, which)
        log_time, width = gauss_points(edges)
        log_time = np.hstack([log_time, edges[:, -1:] + [0, 1]])
        log_height = log_time - self._hazard(theta, which, log_time)  # of t * R(t)
        peak = log_height.max(axis=1, keepdims=True)
        height = np.exp(log_height - peak)

        # Beyond the last edge, a log-logistic tail falls as a power of time, or does not fall.
        fall = log_height[:, -2] - log_height[:, -1]
        tail = np.where(height[:, -2] > NEGLIGIBLE, 1 / fall.clip(min=0), 0)
        terms = height[:, :-1] * np.column_stack([width, tail])
        total = terms.sum(axis=1, keepdims=True)
        log_mean = peak + np.log(total)
        return log_mean[:, 0], log_time[:, :-1], terms / total


class SystemProfiler(Profiler):
    """Profile-likelihood limits for a system. `alone` has each cause's part and own Profiler.

    Any one cause can make life short, so at a lower limit the constrained likelihood may have a
    local maximum for each cause. The search is repeated from the causes' own lower limits: from
    those that give the system the shortest life.
    """

    def __init__(self, target: Target, alone: list[tuple[slice, Profiler]]) -> None:
        self.alone = alone
        _, first = alone[0]
        likelihood = partial(summed, [(part, one.likelihood) for part, one in alone])
        theta = np.hstack([one.mle.theta[:1] for _, one in alone])
        value, _, hessian = likelihood(theta, first.rows[:1])
        mle = Optimum(theta, value, hessian, first.mle.converged, first.mle.settled)
        super().__init__(likelihood, mle, target, first.rows, first.which)

    def limits(self, root: Array, start: Array | None = None) -> tuple[Array, Array]:
        own_limits, starts = self._own_lower_limits(root)
        # A system's life is no longer than any one cause's, so it lacks a lower limit if one does.
        unbounded = (root > 0) & np.isinf(own_limits).any(axis=0)
        root = np.where(unbounded, 0, root)  # a root of 0 is no search
        lower = np.flatnonzero(root > 0)
        restarts = self._shortest_lived(starts[:, lower], self.which[lower])

        at_wald_limit = self.mle.theta - self.tangent * (root * self.se)[:, None]
        jobs = np.append(np.arange(len(root)), np.tile(lower, len(restarts)))
        every = Profiler(self.likelihood, self.mle, self.target, self.rows[jobs], self.which[jobs])
        every_start = np.vstack([at_wald_limit, *restarts])
        found, constrained = every.limits(root[jobs], every_start)
        self.excess = every.excess

        limits, restarted = np.split(found, [len(root)])
        tried = np.vstack([limits[lower], restarted.reshape(len(restarts), len(lower))])
        lowest = np.where(np.isinf(tried), np.inf, tried).min(axis=0)  # skip a search that failed
        limits[lower] = np.where(np.isinf(lowest), -np.inf, lowest)
        limits[unbounded] = -np.inf
        return limits, constrained[: len(root)]

    def _own_lower_limits(self, root: Array) -> tuple[Array, Array]:
        """The causes' lower limits [causes, jobs], and the system's parameters at each of them."""
        limits = np.empty((len(self.alone), len(root)))
        theta = np.tile(self.mle.theta, (len(self.alone), 1, 1))
        for k, (part, cause) in enumerate(self.alone):
            limits[k], theta[k, :, part] = cause.limits(root.clip(min=0))
        return limits, theta

    def _shortest_lived(self, starts: Array, which: Array) -> Array:
        """For each job, the few `starts` [causes, jobs, q] at which the system's g is lowest."""
        if len(starts) <= MOST_RESTARTS or not which.size:
            return starts[:MOST_RESTARTS]
        values, _, _ = self.target(np.concatenate(starts), np.tile(which, len(starts)))
        order = np.argsort(values.reshape(len(starts), -1), axis=0)
        return starts[order[:MOST_RESTARTS], np.arange(len(which))]
