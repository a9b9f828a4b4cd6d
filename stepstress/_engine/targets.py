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

    def natural(self, value: Array) -> Array:
        """Convert a value of g to a time, for a target that measures life."""
        with np.errstate(over="ignore"):
            return np.exp(value)

    def on_staircase(self, theta: Array) -> "Target":
        """A faster approximation to this target near `theta`, with steps in place of any ramp."""
        return self

    def values(self, theta: Array) -> Array:
        """Every quantity's g, under one set of parameters."""
        every = np.arange(len(self))
        value, _, _ = self(np.tile(theta, (len(self), 1)), every)
        return value

    def constrain(self, theta: Array, which: Array, value: Array) -> Array:
        """The parameters moved along `direction`, in which g is linear, until it equals `value`."""
        current, gradient, _ = self(theta, which)
        direction = self.direction[which]
        slope = (gradient * direction).sum(axis=1)
        move = (value - current) / slope
        return theta + direction * move[:, None]


class Nonlinear(Target):
    """A target that need not be linear along `direction`."""

    @abstractmethod
    def _constraint(self, theta: Array, which: Array, value: Array) -> Array:
        """A smooth function that is 0 where g equals `value`, and rises with g."""

    def constrain(self, theta: Array, which: Array, value: Array) -> Array:
        direction = self.direction[which]

        def after_moving(move: Array) -> Array:
            return self._constraint(theta + move[:, None] * direction, which, value)

        move = find_root(after_moving, value)
        return theta + move[:, None] * direction


def differences(function: Callable[[Array], Array], theta: Array) -> Derivatives:
    """The value and derivatives of `function(theta)`, by central differences.

    The differences are along each axis, and along the diagonal of each pair of axes.
    """
    batch, q = theta.shape
    i, j = np.triu_indices(q, 1)
    axes = np.eye(q)
    moves = SPACING * np.vstack([axes, axes[i] + axes[j]])
    points = theta[:, None] + np.vstack([np.zeros(q), moves, -moves])
    values = function(points.reshape(-1, q)).reshape(batch, -1)
    centre, up, down = np.split(values, [1, 1 + len(moves)], axis=1)
    gradient = (up - down)[:, :q] / (2 * SPACING)
    curves = (up + down - 2 * centre) / SPACING**2
    hessian = curves[:, :q, None] * axes
    hessian[:, i, j] = hessian[:, j, i] = (curves[:, q:] - curves[:, i] - curves[:, j]) / 2
    return centre[:, 0], gradient, hessian


class Linear(Target):
    """Linear combinations of the parameters."""

    def __init__(self, weights: Array) -> None:
        self.weights = self.direction = weights

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        weights = self.weights[which]
        hessian = np.zeros((*theta.shape, theta.shape[1]))
        return (theta * weights).sum(axis=1), weights, hessian


class _AtConstantStress(Target):
    """A target with one quantity for each row of `x`."""

    def __init__(self, distribution: Distribution, x: Array, level: Any) -> None:
        self.distribution = distribution
        self.x = x
        self.level = level
        self.direction = np.pad(x, ((0, 0), (0, 1))) if distribution.shape_name else x


class LogLife(_AtConstantStress):
    """Log mean life, or the log of the quantiles `level`, at the rows `x` of the design matrix."""

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        beta, sigma = split(self.distribution, theta)
        if self.level is None:
            shift, slope, curve = self.distribution.log_mean(sigma[:, 0])
        else:
            shift = slope = curve = sigma[:, 0] * self.distribution.quantile(self.level)[which]
        gradient = self.direction[which]
        hessian = np.zeros((*theta.shape, theta.shape[1]))
        if self.distribution.shape_name:
            gradient[:, -1] = slope
            hessian[:, -1, -1] = curve
        log_scale = (beta * self.x[which]).sum(axis=1)
        return log_scale + shift, gradient, hessian


class StandardisedLogTime(_AtConstantStress):
    """Minus z at the times `level`, which rises with reliability."""

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        beta, sigma = split(self.distribution, theta)
        log_scale = (beta * self.x[which]).sum(axis=1)
        value = (log_scale - np.log(self.level[which])) / sigma[:, 0]
        gradient = self.direction[which] / sigma
        hessian = np.zeros((*theta.shape, theta.shape[1]))
        if self.distribution.shape_name:
            gradient[:, -1] = -value
            hessian[:, -1, :] = hessian[:, :, -1] = -gradient
        return value, gradient, hessian


class Restricted(Target):
    """Another target, for a fit in which only the `free` parameters are estimated."""

    def __init__(self, target: Target, free: Array) -> None:
        self.target = copy(target)
        self.free = free
        self.direction = target.direction * free
        self.target.direction = self.direction  # so that `constrain` moves no fixed parameter

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        value, gradient, hessian = self.target(theta, which)
        return value, gradient * self.free, hessian * np.outer(self.free, self.free)

    def constrain(self, theta: Array, which: Array, value: Array) -> Array:
        return self.target.constrain(theta, which, value)

    def on_staircase(self, theta: Array) -> Target:
        return Restricted(self.target.on_staircase(theta), self.free)
