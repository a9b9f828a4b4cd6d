"""Sharing units between two constant stresses: Khamis (2000).

The loss is (W - 1)^2, where the pivot W is the estimated ratio of the two mean lives, low stress over high,
divided by the true ratio. Life is exponential and every unit is run to failure.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, Seed, generator, numbers, whole
from .._display import Result, facts
from .._errors import DataError
from .._progress import chunks
from ._search import local_minima

MOST_UNITS = 100_000


def binomial_average(values: Array, counts: Array, n: int, log_odds: Array) -> Array:
    """The mean of `values` over a binomial count that is known to be among `counts`. Works in logs."""
    log_ways = -special.gammaln(counts + 1) - special.gammaln(n - counts + 1)
    return (special.softmax(log_ways + counts * log_odds[..., None], axis=-1) * values).sum(axis=-1)


def split_loss(n: int, units_high: Any) -> Any:
    """The expected loss when exactly `units_high` of the `n` units get the high stress."""
    n = whole("n", n, 4, MOST_UNITS)
    k = numbers("units_high", units_high, 3, n - 1, "[]")
    if (k != np.round(k)).any():
        raise DataError("units_high must be a whole number.")
    return ((k**2 * (n - 1) / ((n - k) * (k - 2)) + 1) / (k - 1) ** 2)[()]


def allocation_loss(n: int, proportion: Any) -> Any:
    """The expected loss when each unit gets the high stress with chance `proportion`: the paper's formula (7).

    It is conditional on 3 to n - 1 units doing so, since otherwise the loss has no mean.
    """
    counts = np.arange(3, whole("n", n, 4, MOST_UNITS))
    return binomial_average(split_loss(n, counts), counts, n, special.logit(numbers("proportion", proportion, 0, 1)))[
        ()
    ]


@dataclass(frozen=True, repr=False)
class Allocation(Result):
    n: int
    proportion: float
    """The best chance of high stress, for units allocated at random."""
    loss: float
    """The expected loss at that proportion."""
    units_high: int
    """The best fixed number of units at high stress."""
    fixed_loss: float
    """The expected loss with that number."""

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Best allocation to the high stress", facts(vars(self))


def allocation(n: int) -> Allocation:
    """The allocation of `n` units between two constant stresses that estimates the slope best."""
    n = whole("n", n, 6, MOST_UNITS)  # with fewer the loss falls all the way to a proportion of 1
    proportion = local_minima(lambda p: allocation_loss(n, p), np.linspace(0.4, 0.99, 40))[0]
    units = 3 + int(np.argmin(split_loss(n, np.arange(3, n))))
    return Allocation(n, proportion, float(allocation_loss(n, proportion)), units, float(split_loss(n, units)))


def simulate_pivot(units_low: int, units_high: int, repeats: int = 10_000, seed: Seed = None) -> Array:
    """The pivot W in simulated tests. Its law is F with 2 * units_low and 2 * units_high degrees of freedom."""
    low, high = whole("units_low", units_low), whole("units_high", units_high)
    rng = generator(seed)
    lives = (rng.standard_exponential((size, low + high)) for size in chunks(whole("repeats", repeats), low + high))
    return np.concatenate([part[:, :low].mean(axis=1) / part[:, low:].mean(axis=1) for part in lives])
