"""The optimisers behind every plan. They know nothing of life tests."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from .._common.checks import Array

# Points [batch, size] -> losses [batch, scenarios], and slacks [batch, any].
# A point is feasible if none of its slacks is negative.
Scores = Callable[[Array], tuple[Array, Array]]

# What a unit of negative slack adds to the loss: a start may be a little infeasible, an answer not.
START_PENALTY, ANSWER_PENALTY = 10, 1e6
SLACK_TOLERANCE = 1e-9
APART = 1.5  # two starts closer than this in every variable lead to the same place
HOPELESS = 0.1  # one variable's starts are dense, so one this much worse leads nowhere better
DIFFERENCE = 1e-5  # the step for numerical slopes
LOSS_TOLERANCE = 1e-12  # any tighter, and the search chases rounding error
EQUALLY_GOOD = 1e-10  # two losses this close differ only by where their searches stopped
MOST_ITERATIONS = 150


def minimax(scores: Scores, starts: Array, tries: int = 1) -> Array:
    """The feasible point whose largest loss is least, refined from up to `tries` of the starts.

    Of points that are equally good, the one with the smallest coordinates is taken.
    """
    chosen = _promising(starts, _merit(scores, starts, START_PENALTY), tries)
    refined = [_refine(scores, start) for start in chosen]
    found = np.vstack([*refined, *chosen])
    merits = _merit(scores, found, ANSWER_PENALTY)
    tied = found[merits <= merits.min() + EQUALLY_GOOD]
    return tied[np.argmin(tied.sum(axis=1))]


def _merit(scores: Scores, points: Array, penalty: float) -> Array:
    losses, slacks = scores(points)
    shortfall = np.maximum(-slacks - SLACK_TOLERANCE, 0).sum(axis=1)
    return losses.max(axis=1) + penalty * shortfall


def _promising(starts: Array, merits: Array, tries: int) -> list[Array]:
    """The best few starts that lie apart; with one variable, the best in each valley."""
    if starts.shape[1] == 1:
        order = np.argsort(starts[:, 0])
        along = np.pad(merits[order], 1, constant_values=np.inf)
        bottoms = order[(along[1:-1] < along[:-2]) & (along[1:-1] <= along[2:])]
        bottoms = bottoms[merits[bottoms] <= merits.min() + HOPELESS]
        return list(starts[bottoms[np.argsort(merits[bottoms])][:tries]])
    chosen: list[Array] = []
    while len(chosen) < tries and np.isfinite(merits).any():
        best = starts[merits.argmin()]
        chosen.append(best)
        near = np.abs(starts - best).max(axis=1) < APART
        merits = np.where(near, np.inf, merits)
    return chosen


def _refine(scores: Scores, start: Array) -> Array:
    """Minimise a ceiling over z = (point, ceiling), with every loss held below the ceiling."""
    losses, _ = scores(start[None])
    margins = _Margins(scores, len(start))
    upwards = np.append(np.zeros(len(start)), 1)
    result = optimize.minimize(
        lambda z: z[-1],
        np.append(start, losses.max()),
        jac=lambda z: upwards.copy(),
        method="SLSQP",
        constraints={"type": "ineq", "fun": margins.values, "jac": margins.slopes},
        options={"ftol": LOSS_TOLERANCE, "maxiter": MOST_ITERATIONS},
    )
    return result.x[:-1] if np.isfinite(result.x).all() else start


class _Margins:
    """The room under the ceiling, and the slacks. One batched call gives these and their slopes."""

    def __init__(self, scores: Scores, size: int) -> None:
        self.scores = scores
        self.moves = DIFFERENCE * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
        self.known: dict[bytes, tuple[Array, Array]] = {}

    def values(self, z: Array) -> Array:
        return self._at(z)[0]

    def slopes(self, z: Array) -> Array:
        return self._at(z)[1]

    def _at(self, z: Array) -> tuple[Array, Array]:
        key, point, ceiling = z.tobytes(), z[:-1], z[-1]
        if key not in self.known:
            losses, slacks = self.scores(point + self.moves)
            margins = np.hstack([ceiling - losses, slacks])
            above, below = margins[1 : len(z)], margins[len(z) :]
            in_point = (above - below).T / (2 * DIFFERENCE)
            in_ceiling = np.arange(len(in_point)) < losses.shape[1]
            self.known[key] = margins[0], np.column_stack([in_point, in_ceiling])
        return self.known[key]


def local_minima(loss: Callable[[Array], Array], grid: Array) -> list[float]:
    """Every local minimum in one variable that the grid can see, from left to right."""

    def lowest_between(left: float, right: float) -> float:
        result = optimize.minimize_scalar(
            lambda x: loss(np.array([x]))[0],
            bounds=(left, right),
            method="bounded",
            options={"xatol": 1e-10},
        )
        return float(result.x)

    values = loss(grid)
    before, here, after = values[:-2], values[1:-1], values[2:]
    dips = 1 + np.flatnonzero((here < before) & (here <= after))
    return [lowest_between(grid[dip - 1], grid[dip + 1]) for dip in dips]
