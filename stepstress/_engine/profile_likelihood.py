"""Profile-likelihood confidence limits for a target g (Meeker and Escobar, chapter 8).

    r(v) = sign(estimate - v) * sqrt(2 * (max loglik - max loglik subject to g = v))

r is the `signed_root` of the likelihood ratio, v the `value`, and the second maximum the
constrained MLE. A limit is the v at which r equals a quantile of the standard normal distribution,
or of its bootstrap distribution.

The bootstrap calibration (Meeker and Escobar, chapter 9) uses

    limit = the v at which r(v) equals the quantile of r*

r* is the signed root at the true parameters, in a test that is simulated from those parameters.
In a small test the distribution of r* depends on the parameters, and a confidence limit needs the
distribution that applies if that limit is the true value. So each limit has its own simulation,
from the constrained MLE at the ordinary profile-likelihood limit.

That distribution hardly changes when a ramp is replaced by steps, which are much faster to fit. So
the replicates are simulated and fitted on steps, but r(v) itself comes from the real schedule.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from .._common.checks import Array
from .._common.progress import part_of_job
from .censoring import Censoring
from .likelihood import Derivatives
from .newton import Objective, Optimum, maximise
from .regression import Regression
from .targets import Target

CONSTRAINED_ITERATIONS = 40  # a constrained fit starts close to its maximum

# Settings for the search for a confidence limit.
FAR = 150.0  # in log life, a factor of 1e65: a limit beyond this is treated as infinite
MOST_ROUNDS = 60
ROOT_TOLERANCE = 1e-5  # one more Newton step follows, so the limit is far closer than this
STRICT_ROUNDS = 40  # after these the tolerance is looser, as a cycle makes the profile uneven
ROUGH_TOLERANCE = 1e-3
TINY_ROOT = 1e-4  # this close to the estimate, the profile is a parabola
LONGEST_STRIDE = 3  # each trial is at most this many times as far from the estimate as the last
CLOSED = 1e-3  # the width of a bracket that counts as closed, relative to its distance
CLOSED_AFTER_FAILED_FIT = 0.2
LEAST_DISTANCE = 1e-12  # by which to divide
MOST_FAILED_FITS = 6
MOST_FLAT_POINTS = 2


class ConstrainedMLE(NamedTuple):
    root: Array
    slope: Array  # of the profile log-likelihood
    theta: Array
    settled: Array


class Profiler:
    """A batch of jobs: job j is the target's quantity `which[j]` in the data set `rows[j]`."""

    def __init__(
        self, likelihood: Objective, mle: Optimum, target: Target, rows: Array, which: Array
    ) -> None:
        self.likelihood = likelihood
        self.target = target
        self.rows = rows
        self.which = which
        mle = mle.take(rows)
        self.mle = mle
        with np.errstate(all="ignore"):  # the MLE may be far out on a plateau
            self.estimate, gradient, _ = target(mle.theta, which)
        # A data set whose maximum is at infinity has a signed root, but no standard error.
        identity = np.eye(gradient.shape[1])
        information = np.where(mle.converged[:, None, None], -mle.hessian, identity)
        finite_gradient = np.nan_to_num(gradient)
        response = np.linalg.solve(information, finite_gradient[:, :, None])[:, :, 0]
        variance = np.where(mle.converged, (gradient * response).sum(axis=1), 0)
        self.se = np.sqrt(variance)
        # The derivative of the constrained MLE with respect to the value, at the estimate.
        self.tangent = response / np.where(variance > 0, variance, 1)[:, None]
        self.far = FAR * np.linalg.norm(gradient, axis=1)
        self.excess = 0.0  # the most by which a constrained log-likelihood has exceeded the MLE's

    def signed_root(
        self,
        value: Array,
        jobs: Array | None = None,
        start: Array | None = None,
        fallback: Array | None = None,
    ) -> ConstrainedMLE:
        """The constrained MLE with each job's quantity at `value`. `fallback` is a second start."""
        if jobs is None:
            jobs = np.arange(len(self.rows))
        mle = self.mle.take(jobs)
        estimate = self.estimate[jobs]
        constrained = _ConstrainedLikelihood(
            self.likelihood, self.target, self.rows[jobs], self.which[jobs], value
        )
        second = mle.theta if fallback is None else np.tile(fallback, (len(jobs), 1))
        if start is None:
            predicted = mle.theta + self.tangent[jobs] * (value - estimate)[:, None]
            start = np.where(mle.converged[:, None], predicted, second)
        found = constrained.maximum(start, second)
        self.excess = max(self.excess, (found.value - mle.value).max())
        drop = np.maximum(mle.value - found.value, 0)
        root = np.sign(estimate - value) * np.sqrt(2 * drop)
        return ConstrainedMLE(root, constrained.slope, found.theta, found.settled)

    def limits(self, root: Array, start: Array | None = None) -> tuple[Array, Array]:
        """The values at which the signed root is `root` [jobs], and the constrained MLEs there.

        A limit is infinite if the signed root never reaches `root`. `start` is a guess at the
        constrained MLEs.
        """
        search = _LimitSearch(self, root, start)
        jobs = np.flatnonzero(np.isinf(search.answer))
        for tries in range(MOST_ROUNDS):
            if not jobs.size:
                break
            found = search.probe(jobs)
            short = np.abs(found.root) < search.goal[jobs]  # the limit lies further out
            search.tighten_bracket(jobs, found, short)
            tolerance = ROOT_TOLERANCE if tries < STRICT_ROUNDS else ROUGH_TOLERANCE
            done = search.choose_next(jobs, found, tolerance)
            search.reopen_closed_bracket(jobs, found, short)
            jobs = jobs[~done & ~search.has_no_limit(jobs, found)]
        return self.estimate + search.side * search.answer, search.anchor


class _ConstrainedLikelihood:
    """The likelihood on the surface g = value, extended so as not to change along `direction`."""

    def __init__(
        self, likelihood: Objective, target: Target, rows: Array, which: Array, value: Array
    ) -> None:
        self.likelihood = likelihood
        self.target = target
        self.rows = rows
        self.which = which
        self.value = value
        self.slope = np.zeros(len(rows))  # of the profile, at the last point tried

    def __call__(self, theta: Array, jobs: Array) -> Derivatives:
        which = self.which[jobs]
        theta = self.target.constrain(theta, which, self.value[jobs])
        loglik, gradient, hessian = self.likelihood(theta, self.rows[jobs])
        _, normal, curvature = self.target(theta, which)
        direction = self.target.direction[which]
        along = direction / (normal * direction).sum(axis=1)[:, None]
        multiplier = (gradient * along).sum(axis=1)  # the Lagrange multiplier
        self.slope[jobs] = multiplier
        gradient = gradient - multiplier[:, None] * normal
        hessian = hessian - multiplier[:, None, None] * curvature
        project = np.eye(theta.shape[1]) - along[:, :, None] * normal[:, None, :]
        hessian = project.transpose(0, 2, 1) @ hessian @ project
        # Curvature across the surface makes the system regular and keeps steps along it.
        unit = normal / np.linalg.norm(normal, axis=1, keepdims=True)
        stiffness = 1 + np.abs(np.einsum("bii->b", hessian))[:, None, None]
        return loglik, gradient, hessian - stiffness * unit[:, :, None] * unit[:, None]

    def maximum(self, start: Array, second_start: Array) -> Optimum:
        """The constrained MLEs. A search that does not settle is repeated from `second_start`."""
        found = maximise(self, start, np.arange(len(start)), CONSTRAINED_ITERATIONS)
        unsettled = np.flatnonzero(~found.settled)
        if unsettled.size:  # the extrapolated start overshot
            again = maximise(self, second_start[unsettled], unsettled, CONSTRAINED_ITERATIONS)
            better = again.settled | (again.value > found.value[unsettled])
            for first, second in zip(found, again, strict=True):
                first[unsettled[better]] = second[better]
        with np.errstate(all="ignore"):  # a search that failed may have ended anywhere
            found.theta[:] = self.target.constrain(found.theta, self.which, self.value)
        return found


class _LimitSearch:
    """Newton's method, inside a bracket, for how far from the estimate each limit lies."""

    def __init__(self, profiler: Profiler, root: Array, start: Array | None) -> None:
        self.profiler = profiler
        self.side = -np.sign(root)
        self.goal = np.abs(root)
        wald = self.goal * profiler.se
        wald_is_exact = (self.goal < TINY_ROOT) | (profiler.se == 0)
        self.answer = np.where(wald_is_exact, wald, np.inf)  # infinite until it is found
        self.distance = np.minimum(wald, profiler.far / 10)  # to be tried next
        self.inside = np.zeros(len(root))  # the limit lies between these two distances
        self.outside = np.full(len(root), np.inf)
        self.anchor = profiler.mle.theta.copy()  # the constrained MLE at `inside`
        self.tangent = profiler.tangent * self.side[:, None]
        if start is not None:
            value, _, _ = profiler.target(start, profiler.which)
            distance = np.abs(value - profiler.estimate)
            distance = np.where(np.isfinite(distance), distance, 0)
            self.distance = np.maximum(self.distance, distance)
            self.tangent = (start - self.anchor) / self.distance.clip(min=LEAST_DISTANCE)[:, None]
        self.flat_points = np.zeros(len(root), int)  # in succession
        self.failed_fits = np.zeros(len(root), int)

    def probe(self, jobs: Array) -> ConstrainedMLE:
        """Constrain each quantity to the next distance, starting from the last fit inside."""
        distance = self.distance[jobs]
        value = self.profiler.estimate[jobs] + self.side[jobs] * distance
        start = self.anchor[jobs] + self.tangent[jobs] * (distance - self.inside[jobs])[:, None]
        return self.profiler.signed_root(value, jobs, start)

    def tighten_bracket(self, jobs: Array, found: ConstrainedMLE, short: Array) -> None:
        """The distance just tried becomes `inside` where it fell `short`, and else `outside`."""
        within, beyond = jobs[short], jobs[~short]
        moved = np.maximum(self.distance[within] - self.inside[within], LEAST_DISTANCE)
        self.tangent[within] = (found.theta[short] - self.anchor[within]) / moved[:, None]
        self.anchor[within] = found.theta[short]
        self.inside[within] = self.distance[within]
        self.outside[beyond] = self.distance[beyond]

    def choose_next(self, jobs: Array, found: ConstrainedMLE, tolerance: float) -> Array:
        """Take Newton's step if it is in the bracket, else bisect or expand. True where done."""
        here = self.distance[jobs]
        goal = self.goal[jobs]
        size = np.abs(found.root)
        low, high = self.inside[jobs], self.outside[jobs]
        stride = LONGEST_STRIDE * here
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):  # the slope may be 0
            newton = here + (goal - size) * size / (-self.side[jobs] * found.slope)
        in_bracket = (newton >= low) & (newton <= np.minimum(high, stride))
        usable = found.settled & (size > 0) & in_bracket
        cautious = np.where(np.isfinite(high), (low + high) / 2, stride)
        self.distance[jobs] = np.where(usable, newton, cautious)
        done = usable & (np.abs(size - goal) < tolerance)
        self.answer[jobs[done]] = newton[done]
        self.anchor[jobs[done]] = found.theta[done]
        return done

    def reopen_closed_bracket(self, jobs: Array, found: ConstrainedMLE, short: Array) -> None:
        """Discard the outer point when the bracket is narrow, and try again from just inside it.

        An outer point may be at a lower local maximum if its fit failed, or if the bracket closes
        without the root being found.
        """
        self.failed_fits[jobs] += ~short & ~found.settled
        tolerance = np.where(self.failed_fits[jobs] > 0, CLOSED_AFTER_FAILED_FIT, CLOSED)
        width = self.outside[jobs] - self.inside[jobs]
        closed = width < tolerance * self.inside[jobs]
        self.outside[jobs[short & closed]] = np.inf

    def has_no_limit(self, jobs: Array, found: ConstrainedMLE) -> Array:
        """The jobs with no confidence limit: it is too far, the profile is flat, or fits fail."""
        far = self.profiler.far[jobs]
        drop_needed = (self.goal[jobs] ** 2 - found.root**2) / 2
        flat = found.settled & (np.abs(found.slope) * far < drop_needed)
        self.flat_points[jobs] = np.where(flat, self.flat_points[jobs] + 1, 0)
        too_far = ~(self.inside[jobs] < far)  # or NaN
        stays_flat = self.flat_points[jobs] >= MOST_FLAT_POINTS
        keeps_failing = self.failed_fits[jobs] >= MOST_FAILED_FITS
        return too_far | stays_flat | keeps_failing


class Calibrated(NamedTuple):
    roots: Array  # the signed root at each confidence limit
    simulated: int  # the number of replicates, over all the limits
    unbounded: int  # those with no likelihood ratio, which are left out
    infinite: int  # those with a likelihood ratio but no finite estimate


def calibrated_roots(
    profiler: Profiler,
    normal_roots: Array,
    regression: Regression,
    censoring: Censoring,
    repeats: int,
    rng: np.random.Generator,
) -> Calibrated:
    """The bootstrap's signed root at each job's limit, which replaces its `normal_roots` value."""
    limits, constrained = profiler.limits(normal_roots)
    jobs = np.flatnonzero(np.isfinite(limits) & (profiler.se > 0))
    # The jobs of one data set use the same random numbers, so neighbouring limits vary smoothly.
    seeds = {row: rng.integers(2**63) for row in np.unique(profiler.rows)}
    roots = normal_roots.copy()
    unbounded = 0
    infinite = 0
    for done, job in enumerate(jobs):
        stream = np.random.default_rng(seeds[profiler.rows[job]])
        theta = constrained[job]
        which = profiler.which[job]
        with part_of_job(done, len(jobs)):
            simulated, converged = _signed_roots(
                regression, theta, censoring, profiler.target, which, repeats, stream
            )
        usable = ~np.isnan(simulated)
        unbounded += int((~usable).sum())
        infinite += int((usable & ~converged).sum())
        if usable.any():
            probability = special.ndtr(normal_roots[job])
            roots[job] = np.quantile(simulated[usable], probability, method="weibull")
        else:
            roots[job] *= np.inf
    return Calibrated(roots, repeats * len(jobs), unbounded, infinite)


def _signed_roots(
    regression: Regression,
    theta: Array,
    censoring: Censoring,
    target: Target,
    which: int,
    repeats: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """The signed root at the true value in tests simulated from `theta`, and which had an MLE.

    A test with no finite estimate still has a likelihood ratio, from the supremum. It is kept,
    because such tests are the extreme ones, and without them the interval would be much too narrow.
    The root is NaN only where the likelihood is unbounded.
    """
    cells, x = regression.cells.staircase(regression.distribution, regression.x, theta)
    regression = replace(regression, cells=cells, x=x)
    target = target.on_staircase(theta)
    truth = target(theta[None], np.array([which]))[0]
    roots = []
    converged = []
    for _, likelihood, best in regression.replicates(theta, censoring, repeats, rng):
        part = np.full(likelihood.data.batch, np.nan)
        bounded = np.flatnonzero(best.settled)
        if bounded.size:
            profiler = Profiler(likelihood, best, target, bounded, np.full(bounded.size, which))
            found = profiler.signed_root(truth.repeat(bounded.size), fallback=theta)
            part[bounded] = np.where(found.settled, found.root, np.nan)
        roots.append(part)
        converged.append(best.converged)
    return np.concatenate(roots), np.concatenate(converged)
