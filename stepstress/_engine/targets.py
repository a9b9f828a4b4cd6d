"""Quantities to estimate, each a smooth function g(theta) on a scale with no bounds.

    log quantile    g = x @ beta + sigma * z_p
    log mean life   g = x @ beta + log E[exp(sigma * z)]
    reliability     g = (x @ beta - log t) / sigma,   and the reliability is S(-g)

Here the stress is constant, and p or t is the target's `level`. See Meeker and Escobar, chapter 17.
A target holds several quantities of one kind, and `which` [batch] says which one each row of
parameters is for.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from .._common.checks import Array
from .distributions import Distribution, split
from .likelihood import Derivatives
from .newton import find_root

SPACING = 2e-4  # the finite-difference step for a curvature


class Target(ABC):
    direction: Array  # [quantities, q]: a change of the parameters that increases g

    @abstractmethod
    def __call__(self, theta: Array, which: Array) -> Derivatives: ...

    def __len__(self) -> int:
        return len(self.direction)

    @np.errstate(over="ignore")
    def natural(self, value: Array) -> Array:
        """Convert a value of g to a time, for a target that measures life."""
        return np.exp(value)

    def on_staircase(self, theta: Array) -> "Target":
        """A faster approximation to this target near `theta`, with steps in place of any ramp."""
        return self

    def values(self, theta: Array) -> Array:
        """Every quantity's g, under one set of parameters."""
        return self(np.tile(theta, (len(self), 1)), np.arange(len(self)))[0]

    def constrain(self, theta: Array, which: Array, value: Array) -> Array:
        """The parameters moved along `direction`, in which g is linear, until it equals `value`."""
        now, gradient, _ = self(theta, which)
        direction = self.direction[which]
        return theta + direction * ((value - now) / (gradient * direction).sum(axis=1))[:, None]


class Nonlinear(Target):
    """A target that need not be linear along `direction`."""

    @abstractmethod
    def _miss(self, theta: Array, which: Array, value: Array) -> Array:
        """A smooth function that is 0 where g equals `value`, and rises with g."""

    def constrain(self, theta: Array, which: Array, value: Array) -> Array:
        direction = self.direction[which]
        move = find_root(lambda s: self._miss(theta + s[:, None] * direction, which, value), value)
        return theta + move[:, None] * direction


def differences(function: Callable[..., Array], theta: Array, *by_row: Array) -> Derivatives:
    """The derivatives of `function(theta, *by_row)` in theta, by central differences.

    The differences are along each axis, and along the diagonal of each pair of axes.
    """
    batch, q = theta.shape
    i, j = np.triu_indices(q, 1)
    axes = np.eye(q)
    moves = SPACING * np.vstack([axes, axes[i] + axes[j]])
    points = theta[:, None] + np.vstack([np.zeros(q), moves, -moves])
    values = function(points.reshape(-1, q), *(one.repeat(points.shape[1]) for one in by_row))
    centre, up, down = np.split(values.reshape(batch, -1), [1, 1 + len(moves)], axis=1)
    curves = (up + down - 2 * centre) / SPACING**2
    hessian = curves[:, :q, None] * axes
    hessian[:, i, j] = hessian[:, j, i] = (curves[:, q:] - curves[:, i] - curves[:, j]) / 2
    return centre[:, 0], (up - down)[:, :q] / (2 * SPACING), hessian


class Linear(Target):
    """Linear combinations of the parameters."""

    def __init__(self, weights: Array) -> None:
        self.weights = self.direction = weights

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        weights = self.weights[which]
        return (theta * weights).sum(axis=1), weights, np.zeros((*theta.shape, theta.shape[1]))


class _AtConstantStress(Target):
    def __init__(self, distribution: Distribution, x: Array, level: Any) -> None:
        self.distribution, self.x, self.level = distribution, x, level
        self.direction = np.pad(x, ((0, 0), (0, 1))) if distribution.shape_name else x


class LogLife(_AtConstantStress):
    """Log mean life, or the log of the quantiles `level`, at the rows `x` of the design matrix."""

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        beta, sigma = split(self.distribution, theta)
        if self.level is None:
            shift, slope, curve = self.distribution.log_mean(sigma[:, 0])
        else:
            shift = slope = curve = sigma[:, 0] * self.distribution.quantile(self.level)[which]
        gradient, hessian = self.direction[which], np.zeros((*theta.shape, theta.shape[1]))
        if self.distribution.shape_name:
            gradient[:, -1], hessian[:, -1, -1] = slope, curve
        return (beta * self.x[which]).sum(axis=1) + shift, gradient, hessian


class StandardisedLogTime(_AtConstantStress):
    """Minus z at the times `level`, which rises with reliability."""

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        beta, sigma = split(self.distribution, theta)
        value = ((beta * self.x[which]).sum(axis=1) - np.log(self.level[which])) / sigma[:, 0]
        gradient, hessian = self.direction[which] / sigma, np.zeros((*theta.shape, theta.shape[1]))
        if self.distribution.shape_name:
            gradient[:, -1] = -value
            hessian[:, -1, :] = hessian[:, :, -1] = -gradient
        return value, gradient, hessian


class Restricted(Target):
    """Another target, for a fit in which only the `free` parameters are estimated."""

    def __init__(self, target: Target, free: Array) -> None:
        self.target, self.free = copy(target), free
        self.direction = self.target.direction = target.direction * free

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        value, gradient, hessian = self.target(theta, which)
        return value, gradient * self.free, hessian * np.outer(self.free, self.free)

    def constrain(self, theta: Array, which: Array, value: Array) -> Array:
        return self.target.constrain(theta, which, value)

    def on_staircase(self, theta: Array) -> Target:
        return Restricted(self.target.on_staircase(theta), self.free)
