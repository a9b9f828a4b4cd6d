"""The average over a binomial count, on which both exact small-sample designs are based."""

from scipy import special

from .._common import Array

MOST_UNITS = 100_000  # the average has a term for each possible count


def binomial_average(values: Array, counts: Array, n: int, log_odds: Array) -> Array:
    """Return the mean of `values` for a binomial count, conditional on it being in `counts`."""
    log_ways = -special.gammaln(counts + 1) - special.gammaln(n - counts + 1)
    probabilities = special.softmax(log_ways + counts * log_odds[..., None], axis=-1)
    return (probabilities * values).sum(axis=-1)
