"""The exact optimum allocation of units to two constant stresses, following Khamis (2000).

Life is exponential, and there is no censoring. The loss is (W - 1)^2. The pivot W is the estimated
ratio of the two mean lives (low stress over high) over the true ratio.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._common import Array, DataError, Result, Seed, chunks, generator, numbers, whole
from ._binomial import MOST_UNITS, binomial_average
from ._search import local_minima

FEWEST_HIGH = 3  # with fewer units at high stress, the expected loss is infinite
FEWEST_TO_ALLOCATE = 6  # with fewer units in total, the loss decreases up to a proportion of 1


def split_loss(n: int, units_high: Any) -> Any:
    """Return the expected loss when a fixed number of units are tested at the high stress.

    The loss is (W - 1) ** 2, where W is the pivot that `simulate_pivot` describes.

    Parameters
    ----------
    n : int
        The total number of units.
    units_high : int or list
        The number of units at the high stress, from 3 to n - 1.

    Returns
    -------
    float or array
    """
    n = whole("n", n, FEWEST_HIGH + 1, MOST_UNITS)
    k = numbers("units_high", units_high, FEWEST_HIGH, n - 1, "[]")
    if (k != np.round(k)).any():
        raise DataError("units_high must be a whole number.")
    # The variance of W plus the square of its bias, over their common denominator.
    variance_term = k**2 * (n - 1) / ((n - k) * (k - 2))
    loss = (variance_term + 1) / (k - 1) ** 2
    return loss[()]


def allocation_loss(n: int, proportion: Any) -> Any:
    """Return the expected loss when units are allocated at random: Khamis's formula (7).

    It is conditional on 3 to n - 1 units at the high stress. Otherwise the expected loss is
    infinite or undefined.

    Parameters
    ----------
    n : int
        The total number of units.
    proportion : float or list
        The probability that a unit is allocated to the high stress.

    Returns
    -------
    float or array
    """
    n = whole("n", n, FEWEST_HIGH + 1, MOST_UNITS)
    counts = np.arange(FEWEST_HIGH, n)
    log_odds = special.logit(numbers("proportion", proportion, 0, 1))
    return binomial_average(split_loss(n, counts), counts, n, log_odds)[()]


@dataclass(frozen=True, repr=False)
class Allocation(Result):
    """The result of `allocation`.

    Attributes
    ----------
    n : int
        The total number of units.
    proportion, loss : float
        For random allocation, the optimum probability of the high stress, and its expected loss.
    units_high : int
        The optimum fixed number of units at the high stress.
    fixed_loss : float
        The expected loss with that number.
    """

    n: int
    proportion: float
    loss: float
    units_high: int
    fixed_loss: float

    _title = "Optimum allocation to the high stress"


def allocation(n: int) -> Allocation:
    """Find the allocation of units to two constant stresses that minimises the expected loss.

    The quantity to estimate is the slope. Life is exponential, and every unit is run to failure.

    Parameters
    ----------
    n : int
        The total number of units, at least 6.

    Returns
    -------
    Allocation

    Examples
    --------
    >>> ss.design.allocation(10).units_high
    7
    """
    n = whole("n", n, FEWEST_TO_ALLOCATE, MOST_UNITS)
    grid = np.linspace(0.4, 0.99, 40)
    proportion = local_minima(lambda p: allocation_loss(n, p), grid)[0]
    counts = np.arange(FEWEST_HIGH, n)
    units_high = int(counts[np.argmin(split_loss(n, counts))])
    return Allocation(
        n=n,
        proportion=proportion,
        loss=float(allocation_loss(n, proportion)),
        units_high=units_high,
        fixed_loss=float(split_loss(n, units_high)),
    )


def simulate_pivot(
    units_low: int, units_high: int, repeats: int = 10_000, seed: Seed = None
) -> Array:
    """Simulate the pivot W: the estimated ratio of mean lives divided by the true ratio.

    The ratio is the mean life at the low stress over the mean life at the high stress.

    Parameters
    ----------
    units_low, units_high : int
        The number of units at each stress.
    repeats : int
        The number of simulated tests.
    seed : int or Generator, optional
        The random seed, which makes the result repeatable.

    Returns
    -------
    array
        W for each test. It has the F(2 * units_low, 2 * units_high) distribution.
    """
    low = whole("units_low", units_low)
    high = whole("units_high", units_high)
    rng = generator(seed)
    repeats = whole("repeats", repeats)
    pivots = []
    for size in chunks(repeats, low + high):
        lives = rng.standard_exponential((size, low + high))
        pivots.append(lives[:, :low].mean(axis=1) / lives[:, low:].mean(axis=1))
    return np.concatenate(pivots)
