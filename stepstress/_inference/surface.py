"""The likelihood surface of two parameters, for drawing their joint confidence regions."""

import numpy as np

from .._common import Array
from .fit import Fit, estimated_names

REACH = 2.8  # the grid is finest near the estimate, and extends to sinh(2.8) = 8 standard errors
SIDE = 41  # grid points in each direction
SHORT_SIDE = 17  # if the likelihood is costly
DEEPEST_DROP = 100  # the relative log-likelihood is clipped at minus this value
LEAST_SHAPE = 0.01  # as a fraction of its estimate, because a shape or sigma must stay positive


def likelihood_surface(fit: Fit) -> tuple[Array, Array, Array]:
    """A grid of the two parameters, and the square root of minus the relative log-likelihood on it.

    This square root is nearly a cone, so it interpolates well. The grid is aligned with the ridge
    of the likelihood surface, because a square grid would be too coarse across the ridge.
    """
    free = estimated_names(fit)
    offsets = np.sinh(np.linspace(-REACH, REACH, SHORT_SIDE if fit._maximum.is_costly else SIDE))
    estimate = fit.params[free].to_numpy()
    standard = np.stack(np.meshgrid(offsets, offsets), axis=-1)
    grid = estimate + standard @ np.linalg.cholesky(fit.cov().loc[free, free]).T
    if fit._maximum.estimated_shape:
        grid[..., 1] = np.maximum(grid[..., 1], LEAST_SHAPE * estimate[1])

    params = np.tile(fit.params.to_numpy(), (offsets.size**2, 1))
    params[:, fit.params.index.isin(free)] = grid.reshape(-1, 2)
    loglik = fit.loglik_at(params).reshape(grid.shape[:2])
    drop = np.clip(np.nan_to_num(fit.loglik - loglik, nan=DEEPEST_DROP), 0, DEEPEST_DROP)
    return grid[..., 0], grid[..., 1], np.sqrt(drop)


def region_edge(level: float) -> float:
    """The value of `likelihood_surface` on the boundary of a confidence region.

    Twice the decrease in log-likelihood is chi-squared with 2 degrees of freedom.
    """
    return np.sqrt(-np.log(1 - level))
