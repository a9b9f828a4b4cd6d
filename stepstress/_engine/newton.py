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
NEAR_LENGTH, NEAR_GAIN = 1e-4, 1e-7  # so near the maximum that rounding error can hide the gain
ARRIVED_LENGTH = 1e-6  # so near the maximum that the step is taken without evaluating the objective
PLATEAU_GAIN = 1e-6  # the value will not rise further, though the parameters may still drift
NO_GAIN = 1e-15
ROUNDING = 1e-13  # the relative error of the objective

# No step is longer than the trust radius, which grows after a success and shrinks after a failure.
FIRST_RADIUS, LEAST_RADIUS = 1.5, 1e-9
GROWTH, SHRINKAGE = 1.5, 4

LEAST_CURVATURE = 1e-9  # in a direction with less, the maximum is not a strict one

MOST_ROOT_STEPS, FARTHEST_ROOT = 80, 1e4
NUDGE = 1e-6  # the finite-difference step for a slope


class Optimum(NamedTuple):
    theta: Array  # [batch, q]
    value: Array
    hessian: Array
    converged: Array  # at a strict, finite maximum
    settled: Array  # converged, or on a plateau: the value is the supremum, perhaps never attained

    def take(self, rows: Array) -> "Optimum":
        return Optimum(*(array[rows] for array in self))


@np.errstate(all="ignore")  # a trial point may overflow, and is then rejected
def maximise(objective: Objective, start: Array, rows: Array, iterations: int = 150) -> Optimum:
    """Maximise `objective(theta, rows)` from each row of `start`.

    Convergence is judged by the step, not the gradient. Where a maximum lies at infinity the
    gradient vanishes but the steps do not, and that row is reported as settled but not converged.
    """
    theta = np.array(start, dtype=float)
    value, gradient, hessian = objective(theta, rows)
    valid = _finite(value, hessian)
    flags = np.zeros((2, len(rows)), bool)
    found = Optimum(theta, np.where(valid, value, -np.inf), hessian, *flags)
    radius = np.full(len(rows), FIRST_RADIUS)
    search = _Search(np.arange(len(rows)), theta, value, gradient, hessian, radius)
    search = search if valid.all() else search.take(valid)

    for remaining in range(iterations, -1, -1):
        step, concave = _ascent(search.gradient, search.hessian)
        length, gain = np.abs(step).max(axis=1), (search.gradient * step).sum(axis=1)
        near = concave & (length < NEAR_LENGTH) & (gain < NEAR_GAIN)
        arrived = near & (length < ARRIVED_LENGTH)
        going = ~arrived & (gain > NO_GAIN) & (search.radius >= LEAST_RADIUS)
        if not (remaining and going.size and going.all()):
            theta = np.where(arrived[:, None], search.theta + step, search.theta)
            value = np.where(arrived, search.value + gain / 2, search.value)
            latest = theta, value, search.hessian, arrived, gain < PLATEAU_GAIN
            for whole, part in zip(found, latest, strict=True):
                whole[search.places] = part
            if not (remaining and going.any()):
                break
            search, step, length, near = (
                search.take(going),
                step[going],
                length[going],
                near[going],
            )
        search = search.moved(objective, rows, step, length, near)
    return found


def find_root(rising: Callable[[Array], Array], size: Array) -> Array:
    """Solve `rising(x)` = 0 by bracketed Newton steps from x = 0. NaN where there is no root.

    `size` [batch] is the size of the terms in each equation, which sets its rounding error.
    """
    x, (low, high) = np.zeros(len(size)), np.outer([-np.inf, np.inf], np.ones(len(size)))
    for _ in range(MOST_ROOT_STEPS):
        miss = rising(x)
        unfinished = (np.abs(miss) > ROUNDING * (10 + np.abs(size))) & (np.abs(x) < FARTHEST_ROOT)
        if not unfinished.any():
            break
        low, high = np.where(miss < 0, x, low), np.where(miss > 0, x, high)
        slope, reach = (rising(x + NUDGE) - miss) / NUDGE, 2 + np.abs(x)
        trial = x - np.clip(miss / np.maximum(slope, 1e-12), -reach, reach)
        trial = np.where((trial > low) & (trial < high), trial, (low + high) / 2)
        x = np.where(unfinished, trial, x)
    return np.where(np.abs(miss) < 1e-8, x, np.nan)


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

    def moved(
        self, objective: Objective, rows: Array, step: Array, length: Array, near: Array
    ) -> "_Search":
        """Try the steps, each cut to its radius, and keep those that raise the objective."""
        taken = np.minimum(length, self.radius)
        trial = self.theta + step * (taken / length)[:, None]
        value, gradient, hessian = objective(trial, rows[self.places])
        noise = np.where(near, NEAR_GAIN, ROUNDING * (10 + np.abs(self.value)))
        lower = ~((value >= self.value - noise) & _finite(value, hessian))
        radius = np.where(lower, taken / SHRINKAGE, np.maximum(self.radius, GROWTH * taken))
        moved = _Search(self.places, trial, value, gradient, hessian, radius)
        if lower.any():
            for new, old in zip(moved[1:5], self[1:5], strict=True):
                new[lower] = old[lower]
        return moved


def _finite(value: Array, hessian: Array) -> Array:
    return np.isfinite(value + hessian.sum(axis=(1, 2)))


def _ascent(gradient: Array, hessian: Array) -> tuple[Array, Array]:
    """Newton's step, and whether the surface is concave. If not, negative curvatures are used."""
    # Explicit elimination: the pivots test each row's concavity. LAPACK would fail the whole batch.
    q = gradient.shape[1]
    system = np.concatenate([-hessian, gradient[:, :, None]], axis=2).transpose(1, 2, 0).copy()
    pivots = np.empty((q, len(gradient)))
    for i in range(q):
        pivots[i] = system[i, i]
        row = system[i] / pivots[i]
        system -= system[:, i, None] * row
        system[i] = row
    step, concave = system[:, q].T, pivots.min(axis=0) > LEAST_CURVATURE
    if not concave.all():
        curvature, axes = np.linalg.eigh(hessian[~concave])
        curvature = np.abs(curvature)
        curvature = np.maximum(curvature, 1e-14 * (1 + curvature.max(axis=1, keepdims=True)))
        slope = gradient[~concave]
        step[~concave] = np.einsum("bij,bj,bkj,bk->bi", axes, 1 / curvature, axes, slope)
    return step, concave
