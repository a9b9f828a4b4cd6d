"""Profile likelihood: its signed root, and the limits at which that root takes a given value."""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from .likelihood import Derivatives
from .newton import Objective, Optimum, maximise
from .targets import Target

# A limit this far off, in units of log life, is a factor of 1e65: no limit at all.
FAR = 150.0


class Root(NamedTuple):
    root: Array  # sign(estimate - value) * sqrt(likelihood-ratio statistic)
    slope: Array  # of the profile log-likelihood
    theta: Array
    settled: Array


class Profiler:
    """A batch of jobs: job j is the quantity `which[j]` of the target in the fitted data set `rows[j]`."""

    def __init__(self, likelihood: Objective, best: Optimum, target: Target, rows: Array, which: Array) -> None:
        self.likelihood, self.best, self.target = likelihood, best.take(rows), target
        self.rows, self.which = rows, which
        with np.errstate(all="ignore"):
            self.estimate, gradient, _ = target(self.best.theta, which)
        # A data set whose maximum is at infinity has a signed root, but no standard error.
        curvature = np.where(self.best.converged[:, None, None], -self.best.hessian, np.eye(gradient.shape[1]))
        response = np.linalg.solve(curvature, np.nan_to_num(gradient)[:, :, None])[:, :, 0]
        variance = np.where(self.best.converged, (gradient * response).sum(axis=1), 0)
        self.se = np.sqrt(variance)
        self.tangent = response / np.where(variance > 0, variance, 1)[:, None]  # d theta / d value on the profile
        self.excess = 0.0  # by how much any held fit has beaten the supposed maximum
        self.far = FAR * np.linalg.norm(gradient, axis=1)

    def signed_root(
        self, value: Array, jobs: Array | None = None, start: Array | None = None, fallback: Array | None = None
    ) -> Root:
        """Maximise with each job's quantity held at `value`. `fallback` is a second start, for all jobs."""
        jobs = np.arange(len(self.rows)) if jobs is None else jobs
        which, rows = self.which[jobs], self.rows[jobs]
        direction = self.target.direction[which]
        slope = np.zeros(len(jobs))

        def held(theta: Array, j: Array) -> Derivatives:
            """The likelihood on the surface g = value, extended so as not to change along `direction`."""
            theta = self.target.hold(theta, which[j], value[j])
            height, gradient, hessian = self.likelihood(theta, rows[j])
            _, normal, bend = self.target(theta, which[j])
            along = direction[j] / (normal * direction[j]).sum(axis=1)[:, None]
            slope[j] = multiplier = (gradient * along).sum(axis=1)
            project = np.eye(theta.shape[1]) - along[:, :, None] * normal[:, None, :]
            hessian = project.transpose(0, 2, 1) @ (hessian - multiplier[:, None, None] * bend) @ project
            unit = normal / np.linalg.norm(normal, axis=1, keepdims=True)
            # Curvature across the surface makes the system regular and keeps steps along it.
            size = 1 + np.abs(np.einsum("bii->b", hessian))[:, None, None]
            return (height, gradient - multiplier[:, None] * normal, hessian - size * unit[:, :, None] * unit[:, None])

        everyone = np.arange(len(jobs))
        if start is None:
            start = self.best.theta[jobs] + self.tangent[jobs] * (value - self.estimate[jobs])[:, None]
            if fallback is not None:
                start[~self.best.converged[jobs]] = fallback
        found = maximise(held, start, everyone, 40)
        theta, height, settled = found.theta, found.value, found.settled
        if (lost := np.flatnonzero(~settled)).size:  # the extrapolated start overshot
            second = self.best.theta[jobs[lost]] if fallback is None else np.tile(fallback, (lost.size, 1))
            again = maximise(held, second, lost, 40)
            better = again.settled | (again.value > height[lost])
            for mine, theirs in ((theta, again.theta), (height, again.value), (settled, again.settled)):
                mine[lost[better]] = theirs[better]
        with np.errstate(all="ignore"):
            theta = self.target.hold(theta, which, value)
        self.excess = max(self.excess, (height - self.best.value[jobs]).max())
        drop = np.maximum(self.best.value[jobs] - height, 0)
        return Root(np.sign(self.estimate[jobs] - value) * np.sqrt(2 * drop), slope, theta, settled)

    def limits(self, root: Array) -> Array:
        """The values at which the signed root equals `root` [jobs]; infinite where it never does."""
        side, goal = -np.sign(root), np.abs(root)
        distance = np.minimum(goal * self.se, self.far / 10)
        inside, outside = np.zeros(len(root)), np.full(len(root), np.inf)
        anchor, tangent = self.best.theta.copy(), self.tangent * side[:, None]
        answer = np.where(goal < 1e-4, goal * self.se, np.where(self.se > 0, np.inf, 0))
        jobs = np.flatnonzero(np.isinf(answer))
        level, failed = np.zeros((2, len(root)), int)
        for _ in range(60):
            if not jobs.size:
                break
            here, value = distance[jobs], self.estimate[jobs] + side[jobs] * distance[jobs]
            start = anchor[jobs] + tangent[jobs] * (here - inside[jobs])[:, None]
            found = self.signed_root(value, jobs, start)
            size = np.abs(found.root)
            short = size < goal[jobs]
            near = jobs[short]
            tangent[near] = (found.theta - anchor[jobs])[short] / np.maximum(here - inside[jobs], 1e-12)[short, None]
            anchor[near], inside[near], outside[jobs[~short]] = found.theta[short], here[short], here[~short]
            low, high = inside[jobs], outside[jobs]
            with np.errstate(all="ignore"):
                newton = here + (goal[jobs] - size) * size / (-side[jobs] * found.slope)
            usable = found.settled & (size > 0) & (newton >= low) & (newton <= np.minimum(high, 3 * here))
            distance[jobs] = np.where(usable, newton, np.where(np.isfinite(high), (low + high) / 2, 3 * here))
            done = usable & (np.abs(size - goal[jobs]) < 1e-5)
            answer[jobs[done]] = newton[done]
            # An outer point that could not be maximised, or that closes the bracket with no crossing, may
            # sit on a lesser hill: forget it once we are close, and try again from just inside.
            doubtful = ~short & ~found.settled
            failed[jobs] += doubtful
            outside[jobs[high - low < np.where(failed[jobs] > 0, 0.2, 1e-3) * low * short]] = np.inf
            # On a plateau, even keeping its present slope the likelihood would never fall far enough.
            plateau = found.settled & (2 * np.abs(found.slope) * self.far[jobs] < goal[jobs] ** 2 - size**2)
            level[jobs] = (level[jobs] + 1) * plateau
            jobs = jobs[~done & (low < self.far[jobs]) & (level[jobs] < 2) & (failed[jobs] < 6)]
        return self.estimate + side * answer
