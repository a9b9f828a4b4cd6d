"""The optimiser behind every plan."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from .._checks import Array

# Points [batch, size] -> losses [batch, scenarios], and slacks [batch, any] that must not be negative.
Scores = Callable[[Array], tuple[Array, Array]]


def minimax(scores: Scores, starts: Array, tries: int = 1) -> Array:
    """The feasible point whose largest loss is least, refined from up to `tries` good starts that lie apart."""

    def merit(points: Array, price: float) -> Array:
        losses, slacks = scores(points)
        return losses.max(axis=1) + price * np.maximum(-slacks - 1e-9, 0).sum(axis=1)

    merits = merit(starts, 10)
    best: list[Array] = []
    while len(best) < tries and np.isfinite(merits).any():
        best.append(starts[merits.argmin()])
        # A single variable's starts are dense, so one far worse than the best cannot lead anywhere better.
        hopeless = merits > merits.min() + (0.1 if starts.shape[1] == 1 else np.inf)
        merits[hopeless | (np.abs(starts - best[-1]).max(axis=1) < 1.5)] = np.inf
    found = np.vstack([*(_refine(scores, start) for start in best), best])
    return found[np.argmin(merit(found, 1e6))]


def _refine(scores: Scores, start: Array) -> Array:
    """Minimise a ceiling t over (point, t), with every loss held below t."""
    size, h = len(start), 1e-5
    moves = np.vstack([np.zeros(size), h * np.eye(size), -h * np.eye(size)])
    scenarios = scores(start[None])[0][0]
    memory: dict[bytes, tuple[Array, Array]] = {}

    def margins(z: Array) -> tuple[Array, Array]:
        """The constraints and their Jacobian, from one batched call."""
        if z.tobytes() not in memory:
            losses, slacks = scores(z[:-1] + moves)
            values = np.hstack([z[-1] - losses, slacks])
            slopes = (values[1 : size + 1] - values[size + 1 :]).T / (2 * h)
            memory[z.tobytes()] = (values[0], np.column_stack([slopes, np.arange(len(slopes)) < len(scenarios)]))
        return memory[z.tobytes()]

    result = optimize.minimize(
        lambda z: z[-1],
        np.append(start, scenarios.max()),
        jac=lambda z: np.eye(size + 1)[-1],
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda z: margins(z)[0], "jac": lambda z: margins(z)[1]},
        options={"ftol": 1e-12, "maxiter": 150},  # any tighter, and the search chases rounding error
    )
    return result.x[:-1] if np.isfinite(result.x).all() else start


def local_minima(loss: Callable[[Array], Array], grid: Array) -> list[float]:
    """Every local minimum of a function of one variable that the grid can see, from left to right."""
    values = loss(grid)
    dips = np.flatnonzero((values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]))
    options = {"method": "bounded", "options": {"xatol": 1e-10}}
    return [
        float(optimize.minimize_scalar(lambda x: loss(np.array([x]))[0], bounds=grid[[i, i + 2]], **options).x)
        for i in dips
    ]
