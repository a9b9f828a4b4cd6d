"""A safeguarded Newton maximiser that works on many problems at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._checks import Array

Objective = Callable[[Array, Array], tuple[Array, Array, Array]]


class Optimum(NamedTuple):
    theta: Array  # [batch, q]
    value: Array
    hessian: Array
    converged: Array  # at a strict, finite maximum
    settled: Array  # converged, or on a plateau: the value is the supremum, though perhaps never attained

    def take(self, rows: Array) -> "Optimum":
        return Optimum(*(array[rows] for array in self))


def maximise(objective: Objective, start: Array, rows: Array, iterations: int = 150) -> Optimum:
    """Maximise `objective(theta, rows)` from each row of `start`. Parameters should be scaled to order 1.

    Convergence is judged by the step, not the gradient: where a maximum lies at infinity the gradient
    vanishes but the steps do not, and that row is reported as settled but not converged.
    """
    theta = np.array(start, dtype=float)
    converged, settled = np.zeros((2, len(theta)), dtype=bool)
    with np.errstate(all="ignore"):
        value, gradient, hessian = objective(theta, rows)
        valid = np.isfinite(value + hessian.sum(axis=(1, 2)))
        value = np.where(valid, value, -np.inf)
        active, radius = np.flatnonzero(valid), np.full(len(theta), 1.5)
        for _ in range(iterations):
            slope = gradient[active]
            step, concave = _ascent(slope, hessian[active])
            length, gain = np.abs(step).max(axis=1), (slope * step).sum(axis=1)
            found = concave & (length < 1e-6) & (gain < 1e-10)
            close, flat = concave & (length < 1e-4) & (gain < 1e-7), ~(gain > 1e-15)
            stop = found | flat | (radius[active] < 1e-9)
            if stop.any():
                theta[active[found]] += step[found]
                converged[active[found]] = True
                settled[active[stop]] = gain[stop] < 1e-6
                active, step, length, close = (part[~stop] for part in (active, step, length, close))
            if not active.size:
                break
            taken = np.minimum(length, radius[active])
            trial = theta[active] + step * (taken / length)[:, None]
            new = objective(trial, rows[active])
            old = value[active]
            noise = np.where(close, 1e-7, 1e-13 * (10 + np.abs(old)))  # near the top, rounding can hide a gain
            better = (new[0] >= old - noise) & np.isfinite(new[0] + new[2].sum(axis=(1, 2)))
            radius[active] = np.where(better, np.maximum(radius[active], 1.5 * taken), taken / 4)
            if active.size == len(theta) and better.all():  # the usual case, without the cost of indexing
                theta, (value, gradient, hessian) = trial, new
                continue
            moved = active[better]
            theta[moved] = trial[better]
            value[moved], gradient[moved], hessian[moved] = (part[better] for part in new)
        else:
            settled[active] = (gradient[active] * _ascent(gradient[active], hessian[active])[0]).sum(axis=1) < 1e-6
    return Optimum(theta, value, hessian, converged, settled)


def _ascent(gradient: Array, hessian: Array) -> tuple[Array, Array]:
    """Newton's step where the Hessian is negative definite; elsewhere, with its curvatures made so."""
    # Elimination by hand: its pivots test definiteness row by row, where LAPACK would fail the whole batch.
    q = gradient.shape[1]
    system = np.concatenate([-hessian, gradient[:, :, None]], axis=2).transpose(1, 2, 0).copy()
    concave = np.ones(len(gradient), dtype=bool)
    for i in range(q):
        concave &= system[i, i] > 1e-9
        row = system[i] / system[i, i]
        system -= system[:, i, None] * row
        system[i] = row
    step = system[:, q].T
    if not concave.all():
        curvature, axes = np.linalg.eigh(hessian[~concave])
        curvature = np.abs(curvature)
        curvature = np.maximum(curvature, 1e-14 * (1 + curvature.max(axis=1, keepdims=True)))
        step[~concave] = np.einsum("bij,bj,bkj,bk->bi", axes, 1 / curvature, axes, gradient[~concave])
    return step, concave
