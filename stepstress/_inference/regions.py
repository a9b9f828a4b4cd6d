"""Joint likelihood regions for a fit with two parameters to estimate."""

import numpy as np

from .._common.checks import Array
from .fit import Fit, solution_of

REACH = 2.8  # the grid is close near the estimate, and runs to sinh(2.8), or 8, standard errors
SIDE, SHORT_SIDE = 41, 17  # its points each way; fewer where the likelihood is costly
COSTLY = 50_000  # rows of data and nodes of their histories
MOST_AT_ONCE = 1_000_000  # of those, times the points tried together
DEEPEST_DROP = 100
LEAST_SPREAD = 0.01  # of its estimate, since a shape or sigma must stay positive


def estimated_names(fit: Fit) -> list[str]:
    return [name for name in fit.params.index if name not in fit.fixed]


def likelihood_surface(fit: Fit) -> tuple[Array, Array, Array]:
    """A grid of each parameter, and on it the square root of the drop in log-likelihood.

    The root is nearly a cone, so it interpolates well. The grid lies along the likelihood's ridge,
    which a square one would cross too coarsely.
    """
    solution, free = solution_of(fit), estimated_names(fit)
    cost = solution.layout.cells.size + len(solution.sample.count)
    offsets = np.sinh(np.linspace(-REACH, REACH, SHORT_SIDE if cost > COSTLY else SIDE))
    estimate = fit.params[free].to_numpy()
    standard = np.stack(np.meshgrid(offsets, offsets), axis=-1)
    grid = estimate + standard @ np.linalg.cholesky(fit.cov().loc[free, free]).T
    if solution.model.law.spread in free:
        grid[..., 1] = np.maximum(grid[..., 1], LEAST_SPREAD * estimate[1])

    params = np.tile(fit.params.to_numpy(), (offsets.size**2, 1))
    params[:, fit.params.index.isin(free)] = grid.reshape(-1, 2)
    batches = np.array_split(params, min(len(params), 1 + len(params) * cost // MOST_AT_ONCE))
    loglik = np.concatenate([fit.loglik_at(batch) for batch in batches]).reshape(grid.shape[:2])
    drop = np.clip(np.nan_to_num(fit.loglik - loglik, nan=DEEPEST_DROP), 0, DEEPEST_DROP)
    return grid[..., 0], grid[..., 1], np.sqrt(drop)


def region_edge(level: float) -> float:
    """That surface's height at a region's edge: twice the drop is chi-squared with 2 degrees."""
    return np.sqrt(-np.log(1 - level))
