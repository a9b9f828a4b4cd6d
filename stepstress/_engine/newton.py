"""Newton's method with a trust radius, which maximises many functions at once.

    theta <- theta + s,   where  -H s = g

g is the `gradient` and H the `hessian`. The `length` of the `step` s is its largest absolute entry,
and its predicted `gain` is g @ s. See J. Nocedal and S. J. Wright (2006), Numerical Optimization,
chapters 3 and 4. `find_root` is Newton's method for many equations, each in one unknown.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.checks import Array

Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

# The parameters are scaled to order 1 and the objective is a log-likelihood, so a step's length and
# gain can be judged by fixed thresholds.
NEAR_LENGTH = 1e-4  # with NEAR_GAIN: so near the maximum that rounding error can hide the gain
NEAR_GAIN = 1e-7
ARRIVED_LENGTH = 1e-6  # so near the maximum that the step is taken without evaluating the objective
PLATEAU_GAIN = 1e-6  # the value will not rise further, though the parameters may still drift
NO_GAIN = 1e-15
ROUNDING = 1e-13  # the relative error of the objective

# No step is longer than the trust radius, which grows after a success and shrinks after a failure.
FIRST_RADIUS = 1.5
LEAST_RADIUS = 1e-9
GROWTH = 1.5
SHRINKAGE = 4

LEAST_CURVATURE = 1e-9  # in a direction with less, the maximum is not a strict one

# Settings for `find_root`.
MOST_ROOT_STEPS = 80
FARTHEST_ROOT = 1e4
LEAST_SLOPE = 1e-12
SOLVED = 1e-8  # the largest error in an equation that counts as solved
NUDGE = 1e-6  # the finite-difference step for a slope


class Optimum(NamedTuple):
    theta: Array  # [batch, q]
    value: Array
    hessian: Array
    converged: Array  # at a strict, finite maximum
    settled: Array  # converged, or on a plateau: the value is the supremum, perhaps never attained

    def take(self, rows: Array) -> "Optimum":
        return Optimum(*(array[rows] for array in self))


def maximise(objective: Objective, start: Array, rows: Array, iterations: int = 150) -> Optimum:
    """Maximise `objective(theta, rows)` from each row of `start`.

    Convergence is judged by the step, not the gradient. Where a maximum lies at infinity the
    gradient vanishes but the steps do not, and that row is reported as settled but not converged.
    """
    theta = np.array(start, dtype=float)
    with np.errstate(all="ignore"):  # a start may overflow, and its row is then not searched
        value, gradient, hessian = objective(theta, rows)
        valid = _finite(value, hessian)
    converged, settled = np.zeros((2, len(rows)), bool)
    found = Optimum(theta, np.where(valid, value, -np.inf), hessian, converged, settled)
    radius = np.full(len(rows), FIRST_RADIUS)
    search = _Search(np.arange(len(rows)), theta, value, gradient, hessian, radius)
    if not valid.all():
        search = search.take(valid)
    if not search.places.size:
        return found

    with np.errstate(all="ignore"):  # a pivot may be 0; a trial point that overflows is rejected
        for iteration in range(iterations + 1):
            step, concave = _ascent(search.gradient, search.hessian)
            length = np.abs(step).max(axis=1)
            gain = (search.gradient * step).sum(axis=1)
            near = concave & (length < NEAR_LENGTH) & (gain < NEAR_GAIN)
            arrived = near & (length < ARRIVED_LENGTH)
            going = ~arrived & (gain > NO_GAIN) & (search.radius >= LEAST_RADIUS)
            if iteration == iterations:
                going[:] = False
            if not going.all():
                search.record(found, step, gain, arrived)
                if not going.any():
                    break
                search = search.take(going)
                step = step[going]
                length = length[going]
                near = near[going]
            search = search.moved(objective, rows, step, length, near)
    return found


def find_root(rising: Callable[[Array], Array], size: Array) -> Array:
    """Solve `rising(x)` = 0 by bracketed Newton steps from x = 0. NaN where there is no root.

    `size` [batch] is the size of the terms in each equation, which sets its rounding error.
    """
    x = np.zeros(len(size))
    low = np.full(len(size), -np.inf)
    high = np.full(len(size), np.inf)
    tolerance = _rounding_error(size)
    for _ in range(MOST_ROOT_STEPS):
        error = rising(x)
        unfinished = (np.abs(error) > tolerance) & (np.abs(x) < FARTHEST_ROOT)
        if not unfinished.any():
            break
        low = np.where(error < 0, x, low)
        high = np.where(error > 0, x, high)
        slope = (rising(x + NUDGE) - error) / NUDGE
        step = error / np.maximum(slope, LEAST_SLOPE)
        longest = 2 + np.abs(x)
        trial = x - np.clip(step, -longest, longest)
        in_bracket = (trial > low) & (trial < high)
        trial = np.where(in_bracket, trial, (low + high) / 2)
        x = np.where(unfinished, trial, x)
    return np.where(np.abs(error) < SOLVED, x, np.nan)


class _Search(NamedTuple):
    """The state of the rows that are still being searched."""

    places: Array  # in the batch
    theta: Array
    value: Array
    gradient: Array
    hessian: Array
    radius: Array

    def take(self, chosen: Array) -> "_Search":
        return _Search(*(array[chosen] for array in self))

    def record(self, found: Optimum, step: Array, gain: Array, arrived: Array) -> None:
        """Write these rows into `found`. Those that have `arrived` first take their last step."""
        found.theta[self.places] = np.where(arrived[:, None], self.theta + step, self.theta)
        found.value[self.places] = np.where(arrived, self.value + gain / 2, self.value)
        found.hessian[self.places] = self.hessian
        found.converged[self.places] = arrived
        found.settled[self.places] = gain < PLATEAU_GAIN

    def moved(
        self, objective: Objective, rows: Array, step: Array, length: Array, near: Array
    ) -> "_Search":
        """Try the steps, each cut to its radius, and keep those that raise the objective."""
        taken = np.minimum(length, self.radius)
        trial = self.theta + step * (taken / length)[:, None]
        value, gradient, hessian = objective(trial, rows[self.places])
        noise = np.where(near, NEAR_GAIN, _rounding_error(self.value))
        accepted = (value >= self.value - noise) & _finite(value, hessian)
        if not accepted.all():
            rejected = ~accepted
            trial[rejected] = self.theta[rejected]
            value[rejected] = self.value[rejected]
            gradient[rejected] = self.gradient[rejected]
            hessian[rejected] = self.hessian[rejected]
        grown = np.maximum(self.radius, GROWTH * taken)
        radius = np.where(accepted, grown, taken / SHRINKAGE)
        return _Search(self.places, trial, value, gradient, hessian, radius)


def _rounding_error(size: Array) -> Array:
    return ROUNDING * (10 + np.abs(size))


def _finite(value: Array, hessian: Array) -> Array:
    return np.isfinite(value + hessian.sum(axis=(1, 2)))


def _ascent(gradient: Array, hessian: Array) -> tuple[Array, Array]:
    """Newton's step, and whether the surface is concave. If not, negative curvatures are used."""
    # Explicit elimination: the pivots test each row's concavity. LAPACK would fail the whole batch.
    q = gradient.shape[1]
    augmented = np.concatenate([-hessian, gradient[:, :, None]], axis=2)
    system = augmented.transpose(1, 2, 0).copy()  # [q, q + 1, batch]
    pivots = np.empty((q, len(gradient)))
    for i in range(q):
        pivots[i] = system[i, i]
        row = system[i] / pivots[i]
        system -= system[:, i, None] * row
        system[i] = row
    step = system[:, q].T
    concave = pivots.min(axis=0) > LEAST_CURVATURE
    if not concave.all():
        curvature, axes = np.linalg.eigh(hessian[~concave])
        curvature = np.abs(curvature)
        floor = 1e-14 * (1 + curvature.max(axis=1, keepdims=True))  # keeps every step finite
        curvature = np.maximum(curvature, floor)
        slope = gradient[~concave]
        step[~concave] = np.einsum("bij,bj,bkj,bk->bi", axes, 1 / curvature, axes, slope)
    return step, concave
