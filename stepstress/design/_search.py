"""The optimisers behind every plan. Nothing in them is specific to life tests."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import optimize

from .._common import Array

# Points [batch, size] -> losses [batch, scenarios], and slacks [batch, any].
# A point is feasible if none of its slacks is negative.
Scores = Callable[[Array], tuple[Array, Array]]

# The penalty per unit of negative slack. A start may be slightly infeasible, but a result may not.
START_PENALTY = 10
RESULT_PENALTY = 1e6
SLACK_TOLERANCE = 1e-9
APART = 1.5  # two starts closer than this in every variable lead to the same minimum
MUCH_WORSE = 0.1  # with one variable the starts are dense, so skip any that is this much worse
DIFFERENCE = 1e-5  # the step for numerical slopes
LOSS_TOLERANCE = 1e-12  # any tighter, and the search responds to rounding error
EQUALLY_GOOD = 1e-10  # two losses this close differ only by where their searches stopped
MOST_ITERATIONS = 150


def minimax(scores: Scores, starts: Array, tries: int = 1) -> Array:
    """Find the feasible point that minimises the largest loss, refining up to `tries` starts.

    Of points that are equally good, the one with the smallest coordinates is taken.
    """
    start_merits = _merit(scores, starts, START_PENALTY)
    chosen = _promising(starts, start_merits, tries)
    refined = [_refine(scores, start) for start in chosen]
    found = np.vstack([*refined, *chosen])
    merits = _merit(scores, found, RESULT_PENALTY)
    tied = found[merits <= merits.min() + EQUALLY_GOOD]
    return tied[np.argmin(tied.sum(axis=1))]


def _merit(scores: Scores, points: Array, penalty: float) -> Array:
    """Return the merit function: the largest loss, plus a penalty for being infeasible."""
    losses, slacks = scores(points)
    shortfall = np.maximum(-slacks - SLACK_TOLERANCE, 0).sum(axis=1)
    return losses.max(axis=1) + penalty * shortfall


def _promising(starts: Array, merits: Array, tries: int) -> list[Array]:
    """Return the best few well-separated starts; with one variable, the best local minima."""
    if starts.shape[1] == 1:
        order = np.argsort(starts[:, 0])
        padded = np.pad(merits[order], 1, constant_values=np.inf)  # so an end can be a minimum
        minima = order[_brackets(padded)]
        minima = minima[merits[minima] <= merits.min() + MUCH_WORSE]
        best_first = minima[np.argsort(merits[minima])]
        return list(starts[best_first[:tries]])
    chosen: list[Array] = []
    while len(chosen) < tries and np.isfinite(merits).any():
        best = starts[merits.argmin()]
        chosen.append(best)
        near = np.abs(starts - best).max(axis=1) < APART
        merits = np.where(near, np.inf, merits)
    return chosen


def _refine(scores: Scores, start: Array) -> Array:
    """Minimise a ceiling over z = (point, ceiling), subject to every loss being below it."""
    size = len(start)
    moves = DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    @cache
    def scores_around(*point: float) -> tuple[Array, Array]:
        """One batched call serves both the constraints and their central differences."""
        return scores(point + moves)

    def constraints(z: Array) -> Array:
        """How far each loss is below the ceiling, and the slacks. None may be negative."""
        losses, slacks = scores_around(*z[:-1])
        return np.append(z[-1] - losses[0], slacks[0])

    def jacobian(z: Array) -> Array:
        losses, slacks = scores_around(*z[:-1])
        values = np.hstack([z[-1] - losses, slacks])
        above, below = values[1 : len(z)], values[len(z) :]
        in_point = (above - below).T / (2 * DIFFERENCE)
        in_ceiling = np.append(np.ones(losses.shape[1]), np.zeros(slacks.shape[1]))
        return np.column_stack([in_point, in_ceiling])

    losses, _ = scores(start[None])
    result = optimize.minimize(
        lambda z: z[-1],
        np.append(start, losses.max()),
        jac=lambda z: np.append(np.zeros(size), 1),
        method="SLSQP",
        constraints={"type": "ineq", "fun": constraints, "jac": jacobian},
        options={"ftol": LOSS_TOLERANCE, "maxiter": MOST_ITERATIONS},
    )
    return result.x[:-1] if np.isfinite(result.x).all() else start


def local_minima(loss: Callable[[Array], Array], grid: Array) -> list[float]:
    """Find each local minimum of a function of one variable that the grid brackets, in order."""

    def lowest_between(left: float, right: float) -> float:
        result = optimize.minimize_scalar(
            lambda x: loss(np.array([x]))[0],
            bounds=(left, right),
            method="bounded",
            options={"xatol": 1e-10},
        )
        return float(result.x)

    return [lowest_between(grid[i], grid[i + 2]) for i in _brackets(loss(grid))]


def _brackets(values: Array) -> Array:
    """Each i for which values[i + 1] is a local minimum, between values[i] and values[i + 2]."""
    before, here, after = values[:-2], values[1:-1], values[2:]
    return np.flatnonzero((here < before) & (here <= after))
