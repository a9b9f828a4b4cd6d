"""A safeguarded Newton maximiser that works on many problems at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.checks import Array

Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

# Newton's step has a *length*, and promises a *gain* in the objective. The parameters are scaled
# to order 1 and the objective is a log-likelihood, so both can be judged by fixed thresholds.
ARRIVED_LENGTH, ARRIVED_GAIN = 1e-6, 1e-10  # at the maximum
NEAR_LENGTH, NEAR_GAIN = 1e-4, 1e-7  # so near it that rounding error can hide the gain
PLATEAU_GAIN = 1e-6  # the value will not rise further, though the parameters may still drift
NO_GAIN = 1e-15
ROUNDING = 1e-13  # the relative error of the objective

# No step is longer than the trust radius, which grows after a success and shrinks after a failure.
FIRST_RADIUS, LEAST_RADIUS = 1.5, 1e-9
GROWTH, SHRINKAGE = 1.5, 4

LEAST_CURVATURE = 1e-9  # in a direction with less, the maximum is not a strict one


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
    with np.errstate(all="ignore"):  # a trial point may overflow, and is then refused
        search = _Search(objective, start, rows)
        for _ in range(iterations):
            search.aim()
            if not search.active.size:
                break
            search.move()
        else:
            search.give_up()
    return Optimum(search.theta, search.value, search.hessian, search.converged, search.settled)


class _Search:
    """The state of every row's search. `active` lists the rows that are still climbing."""

    def __init__(self, objective: Objective, start: Array, rows: Array) -> None:
        self.objective, self.rows = objective, rows
        self.theta = np.array(start, dtype=float)
        value, self.gradient, self.hessian = objective(self.theta, rows)
        valid = _finite(value, self.hessian)
        self.value = np.where(valid, value, -np.inf)
        self.active = np.flatnonzero(valid)
        self.radius = np.full(len(value), FIRST_RADIUS)
        self.converged, self.settled = np.zeros((2, len(value)), dtype=bool)

    def aim(self) -> None:
        """Find each active row's step, and retire the rows that need none."""
        active = self.active
        gradient = self.gradient[active]
        step, concave = _ascent(gradient, self.hessian[active])
        length = np.abs(step).max(axis=1)
        gain = (gradient * step).sum(axis=1)
        near = concave & (length < NEAR_LENGTH) & (gain < NEAR_GAIN)
        arrived = concave & (length < ARRIVED_LENGTH) & (gain < ARRIVED_GAIN)
        stop = arrived | ~(gain > NO_GAIN) | (self.radius[active] < LEAST_RADIUS)
        if stop.any():
            self.theta[active[arrived]] += step[arrived]
            self.converged[active[arrived]] = True
            self.settled[active[stop]] = gain[stop] < PLATEAU_GAIN
            active, step, length, near = (part[~stop] for part in (active, step, length, near))
        self.active, self.step, self.length, self.near = active, step, length, near

    def move(self) -> None:
        """Try the steps, and keep those that go uphill."""
        active = self.active
        radius, before = self.radius[active], self.value[active]
        taken = np.minimum(self.length, radius)
        trial = self.theta[active] + self.step * (taken / self.length)[:, None]
        value, gradient, hessian = self.objective(trial, self.rows[active])
        noise = np.where(self.near, NEAR_GAIN, ROUNDING * (10 + np.abs(before)))
        uphill = (value >= before - noise) & _finite(value, hessian)
        self.radius[active] = np.where(
            uphill, np.maximum(radius, GROWTH * taken), taken / SHRINKAGE
        )
        if active.size == len(self.theta) and uphill.all():  # the usual case needs no indexing
            self.theta, self.value, self.gradient, self.hessian = trial, value, gradient, hessian
            return
        moved = active[uphill]
        self.theta[moved] = trial[uphill]
        self.value[moved] = value[uphill]
        self.gradient[moved] = gradient[uphill]
        self.hessian[moved] = hessian[uphill]

    def give_up(self) -> None:
        """Out of iterations: a row may still have found its supremum."""
        gradient = self.gradient[self.active]
        step, _ = _ascent(gradient, self.hessian[self.active])
        self.settled[self.active] = (gradient * step).sum(axis=1) < PLATEAU_GAIN


def _finite(value: Array, hessian: Array) -> Array:
    return np.isfinite(value + hessian.sum(axis=(1, 2)))


def _ascent(gradient: Array, hessian: Array) -> tuple[Array, Array]:
    """Newton's step, and whether the surface is concave. Where not, its curvatures are made so."""
    # Elimination by hand: its pivots test each row's concavity, where LAPACK would fail the batch.
    q = gradient.shape[1]
    system = np.concatenate([-hessian, gradient[:, :, None]], axis=2).transpose(1, 2, 0).copy()
    concave = np.ones(len(gradient), dtype=bool)
    for i in range(q):
        concave &= system[i, i] > LEAST_CURVATURE
        row = system[i] / system[i, i]
        system -= system[:, i, None] * row
        system[i] = row
    step = system[:, q].T
    if not concave.all():
        curvature, axes = np.linalg.eigh(hessian[~concave])
        curvature = np.abs(curvature)
        curvature = np.maximum(curvature, 1e-14 * (1 + curvature.max(axis=1, keepdims=True)))
        slope = gradient[~concave]
        step[~concave] = np.einsum("bij,bj,bkj,bk->bi", axes, 1 / curvature, axes, slope)
    return step, concave
