"""Refit a model with more columns in its design matrix, as the alternative in a test."""

import numpy as np

from .._common import Array, FitError
from .._engine import Likelihood, Optimum, Regression, maximise, split, whitening
from .maximum import Maximum


def with_more_columns(maximum: Maximum, columns: Array) -> tuple[Regression, Optimum]:
    """The model extended by these columns, and the maximum of its likelihood.

    The new parameters are the free coefficients, the fixed coefficients, and then log sigma.
    """
    own = maximum.regression
    visited = maximum.visited
    beta, _ = split(own.distribution, maximum.theta)
    log_sigma = maximum.theta[len(beta) :]  # empty for the exponential
    moving = maximum.free[: len(beta)]

    x = np.hstack([own.x[:, moving], columns])
    x = x @ whitening(x[visited])
    same_lives = own.x[visited][:, moving] @ beta[moving]
    start = np.linalg.lstsq(x[visited], same_lives, rcond=None)[0]
    start = np.concatenate([start, beta[~moving], log_sigma])
    free = np.concatenate([np.ones(x.shape[1], bool), moving[~moving], maximum.free[len(beta) :]])
    x = np.hstack([x, own.x[:, ~moving]])

    # A level with no failure has no finite MLE. The test needs only the supremum, which exists.
    likelihood = Likelihood(own.distribution, x, maximum.likelihood.data, free)
    mle = maximise(likelihood, start[None], np.zeros(1, int))
    if not mle.settled[0]:
        raise FitError(
            "with a separate life at each level the likelihood is unbounded, so the test cannot "
            "be done."
        )
    return Regression(own.distribution, own.cells, x, np.eye(x.shape[1]), free), mle
