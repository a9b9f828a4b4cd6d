"""Quantities to estimate, each as a smooth function g of the parameters on a scale with no bounds.

A target holds several quantities of one kind; `which` [batch] says which one each row of parameters is for.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from .._checks import Array
from .cells import Cells
from .distributions import Distribution, split
from .likelihood import Derivatives


class Target(ABC):
    direction: Array  # [quantities, q]: a way to move the parameters that raises g

    @abstractmethod
    def __call__(self, theta: Array, which: Array) -> Derivatives: ...

    def __len__(self) -> int:
        return len(self.direction)

    def hold(self, theta: Array, which: Array, value: Array) -> Array:
        """The parameters moved along `direction` until g equals `value`. Exact where g is linear that way."""
        now, gradient, _ = self(theta, which)
        direction = self.direction[which]
        return theta + direction * ((value - now) / (gradient * direction).sum(axis=1))[:, None]


class Linear(Target):
    """Linear combinations of the parameters."""

    def __init__(self, weights: Array) -> None:
        self.direction = weights

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        weights = self.direction[which]
        return (theta * weights).sum(axis=1), weights, np.zeros((*theta.shape, theta.shape[1]))


class _AtConstantStress(Target):
    def __init__(self, law: Distribution, x: Array, level: Array | None) -> None:
        self.law, self.x, self.level = law, x, level
        self.direction = np.pad(x, ((0, 0), (0, 1))) if law.spread else x


class LogLife(_AtConstantStress):
    """Log mean life, or the log of the quantiles `level`, at the rows `x` of the design matrix."""

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        beta, sigma = split(self.law, theta)
        if self.level is None:
            shift, slope, curve = self.law.log_mean(sigma[:, 0])
        else:
            shift = slope = curve = sigma[:, 0] * self.law.quantile(self.level)[which]
        gradient, hessian = self.direction[which], np.zeros((*theta.shape, theta.shape[1]))
        if self.law.spread:
            gradient[:, -1], hessian[:, -1, -1] = slope, curve
        return (beta * self.x[which]).sum(axis=1) + shift, gradient, hessian


class Margin(_AtConstantStress):
    """Minus z at the times `level`, which rises with reliability."""

    level: Array

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        beta, sigma = split(self.law, theta)
        value = ((beta * self.x[which]).sum(axis=1) - np.log(self.level[which])) / sigma[:, 0]
        gradient, hessian = self.direction[which] / sigma, np.zeros((*theta.shape, theta.shape[1]))
        if self.law.spread:
            gradient[:, -1] = -value
            hessian[:, -1, :] = hessian[:, :, -1] = -gradient
        return value, gradient, hessian


class AlongSchedule(Target):
    """The same quantities for one path of several steps, with derivatives by central differences."""

    def __init__(self, law: Distribution, cells: Cells, x: Array, kind: str, level: Array | None) -> None:
        self.law, self.cells, self.x = law, cells, x
        self.level = np.zeros(1) if level is None else level
        kinds = {"mean": self._log_mean, "quantile": self._log_quantile, "reliability": self._margin}
        self._value: Callable[[Array, Array, Array], Array] = kinds[kind]
        longer = np.linalg.lstsq(x, np.ones(len(x)), rcond=None)[0]  # lengthens life in every step
        self.direction = np.tile(np.append(longer, [0.0] * bool(law.spread)), (len(self.level), 1))

    def value(self, theta: Array, which: Array) -> Array:
        beta, sigma = split(self.law, theta)
        with np.errstate(all="ignore"):
            return self._value(np.exp(-beta @ self.x.T), sigma, self.level[which, None])[:, 0]

    def _log_mean(self, rate: Array, sigma: Array, _: Array) -> Array:
        passed = self.cells.before(rate * self.cells.durations)
        edges = np.pad(passed, ((0, 0), (0, 1)), constant_values=np.inf)
        return np.log((np.diff(self.law.mean_up_to(edges, sigma)) / rate).sum(axis=1, keepdims=True))

    def _log_quantile(self, rate: Array, sigma: Array, p: Array) -> Array:
        return np.log(self.cells.time_of(rate, np.zeros(1, int), np.exp(sigma * self.law.quantile(p))))

    def _margin(self, rate: Array, sigma: Array, time: Array) -> Array:
        return -np.log(self.cells.exposure(rate, *self.cells.locate(np.zeros(1, int), time))) / sigma

    def __call__(self, theta: Array, which: Array) -> Derivatives:
        batch, q = theta.shape
        h = 1e-4
        moves = h * np.concatenate([np.eye(q), -np.eye(q)])
        points = theta[:, None, None] + moves[:, None] + moves
        grid = self.value(points.reshape(-1, q), which.repeat(4 * q * q)).reshape(batch, 2, q, 2, q)
        up, down = grid[:, 0, :, 0], grid[:, 1, :, 1]
        gradient = np.einsum("bii->bi", up - down) / (4 * h)
        hessian = (up + down - grid[:, 0, :, 1] - grid[:, 1, :, 0]) / (4 * h * h)
        return self.value(theta, which), gradient, hessian

    def hold(self, theta: Array, which: Array, value: Array) -> Array:
        # Newton's method inside a bracket, since g bends sharply where a quantile crosses a change time.
        direction = self.direction[which]
        move, low, high = np.zeros(len(theta)), np.full(len(theta), -np.inf), np.full(len(theta), np.inf)
        for _ in range(80):
            point = theta + move[:, None] * direction
            miss = self.value(point, which) - value
            open_ = np.abs(miss) > 1e-13 * (10 + np.abs(value))
            if not open_.any():
                break
            low, high = np.where(miss < 0, move, low), np.where(miss > 0, move, high)
            slope = (self.value(point + 1e-6 * direction, which) - value - miss) / 1e-6
            reach = 2 + np.abs(move)
            trial = move - np.clip(miss / np.maximum(slope, 1e-12), -reach, reach)
            move = np.where(open_, np.where((trial > low) & (trial < high), trial, (low + high) / 2), move)
        return np.where((np.abs(miss) < 1e-8)[:, None], point, np.nan)
