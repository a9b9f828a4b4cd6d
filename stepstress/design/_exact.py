"""Exact small-sample designs at two stresses, with exponential life and no censoring.

The allocation of units to two constant stresses follows Khamis (2000). Its loss is (W - 1)^2. The
pivot W is the estimated ratio of the two mean lives (low stress over high) over the true ratio.

The change time of a two-step test follows Xiong (1998). `mean_low` is the mean life at the low
stress (the paper's theta_1). `extrapolation` (the paper's xi) is (low stress - use stress) /
(high stress - low stress).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._common import Array, DataError, Result, Seed, chunks, generator, number, numbers, whole
from .._models import Model
from ._plan import Plan
from ._planning import plan
from ._search import local_minima

MOST_UNITS = 100_000
FEWEST_HIGH = 3  # with fewer units at high stress, the expected loss is infinite
FEWEST_TO_ALLOCATE = 6  # with fewer units in total, the loss decreases up to a proportion of 1

SHALLOW_BELOW = 30  # with fewer units, the interior minimum may be shallow and need a fine grid
ALWAYS_ENOUGH = 200  # this many units give an interior minimum at every allowed extrapolation


def binomial_average(values: Array, counts: Array, n: int, log_odds: Array) -> Array:
    """Return the mean of `values` for a binomial count, conditional on it being in `counts`."""
    log_ways = -special.gammaln(counts + 1) - special.gammaln(n - counts + 1)
    probabilities = special.softmax(log_ways + counts * log_odds[..., None], axis=-1)
    return (probabilities * values).sum(axis=-1)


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
    return ((k**2 * (n - 1) / ((n - k) * (k - 2)) + 1) / (k - 1) ** 2)[()]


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
    counts = np.arange(FEWEST_HIGH, whole("n", n, FEWEST_HIGH + 1, MOST_UNITS))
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
    proportion = local_minima(lambda p: allocation_loss(n, p), np.linspace(0.4, 0.99, 40))[0]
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
    low, high = whole("units_low", units_low), whole("units_high", units_high)
    rng, pivots = generator(seed), []
    for size in chunks(whole("repeats", repeats), low + high):
        lives = rng.standard_exponential((size, low + high))
        pivots.append(lives[:, :low].mean(axis=1) / lives[:, low:].mean(axis=1))
    return np.concatenate(pivots)


def _scaled(change_time: Any, mean_low: float) -> Array:
    return numbers("change_time", change_time, 0) / number("mean_low", mean_low, 0)


def _extrapolation(value: float) -> float:
    return number("extrapolation", value, 0.001, 1000, "[]")


def _units(n: int) -> int:
    return whole("n", n, 3, MOST_UNITS)


def change_time_loss(change_time: Any, mean_low: float, extrapolation: float, n: int) -> Any:
    """Return the exact expected loss of a two-step test: Xiong's formula (3).

    The loss is (r ** (1 / (1 + extrapolation)) - 1) ** 2, where r is the estimated mean life at the
    use stress divided by the true one. The expectation is conditional on usable data: from 1 to
    n - 2 failures before the change time.

    Parameters
    ----------
    change_time : float or list
        The time at which the stress is raised.
    mean_low, extrapolation, n
        As for `exact_change_time`.

    Returns
    -------
    float or array
    """
    times = _scaled(change_time, mean_low)
    xi, n = _extrapolation(extrapolation), _units(n)
    before = np.arange(1, n - 1)  # each usable number of failures before the change
    after = n - before
    # The ratio in the loss is low * high, which are independent given the counts. `low` is the
    # estimated over the true mean life at low stress; `high` is the same at high, to a power.
    power = xi / (1 + xi)
    high_mean = _inverse_moment(after, power)
    high_square = _inverse_moment(after, 2 * power)
    losses = []
    for tau in times.ravel():
        early = -np.expm1(-tau)
        # The mean and variance of a life that is known to end before the change.
        mean = 1 - tau * np.exp(-tau) / early
        variance = 1 - np.exp(-tau) * (tau / early) ** 2
        low_mean = mean + after * tau / before
        low_square = low_mean**2 + variance / before
        given_counts = low_square * high_square - 2 * low_mean * high_mean + 1
        losses.append(binomial_average(given_counts, before, n, np.log(early) + tau))
    return np.reshape(losses, times.shape)[()]


def _inverse_moment(count: Array, power: float) -> Array:
    """Return the mean of (the average of `count` standard exponential lives) ** -power."""
    return count**power / special.poch(count - power, power)


def usable_chance(change_time: Any, mean_low: float, n: int) -> Any:
    """Return the probability of at least one failure before the change time and two after it.

    Parameters
    ----------
    change_time : float or list
        The time at which the stress is raised.
    mean_low, n
        As for `exact_change_time`.

    Returns
    -------
    float or array
    """
    tau, n = _scaled(change_time, mean_low), _units(n)
    two_or_more_after = special.bdtrc(1, n, np.exp(-tau))
    none_before = np.exp(-n * tau)
    return np.maximum(two_or_more_after - none_before, 0)[()]


def large_sample_plan(mean_low: float, extrapolation: float) -> Plan:
    """Return Miller and Nelson's plan, with change time mean_low * log(2 + 1 / extrapolation).

    Parameters
    ----------
    mean_low, extrapolation
        As for `exact_change_time`. Life at the high stress does not affect the change time.

    Returns
    -------
    Plan
        Its stresses are 0 and 1, and its use stress is minus `extrapolation`.
    """
    model = Model("stress", [np.log(number("mean_low", mean_low, 0)), -1])
    return plan(model, {"stress": [0, 1]}, {"stress": -_extrapolation(extrapolation)})


@dataclass(frozen=True, repr=False)
class ExactChangeTime(Result):
    """The result of `exact_change_time`.

    Attributes
    ----------
    change_time, loss : float
        The interior minimum of `change_time_loss`, and the loss there.
    p_usable : float
        The probability that the test gives usable data, from `usable_chance`.
    false_minimum : float
        The change time at the other local minimum of the loss. Do not use it: such a test often
        has no failure before the change time.
    mean_low, extrapolation, n
        The arguments of `exact_change_time`.
    """

    change_time: float
    loss: float
    p_usable: float
    false_minimum: float
    mean_low: float
    extrapolation: float
    n: int

    def cost_of_guess(self, ratio: Any) -> Any:
        """Return the relative increase in expected loss if the plan uses a wrong mean life.

        Parameters
        ----------
        ratio : float or list
            The guessed mean life divided by the true mean life.

        Returns
        -------
        float or array
        """
        times = self.change_time * numbers("ratio", ratio, 0)
        return change_time_loss(times, self.mean_low, self.extrapolation, self.n) / self.loss - 1

    _title = "Exact optimum change time"


def exact_change_time(mean_low: float, extrapolation: float, n: int) -> ExactChangeTime:
    """Find the optimum change time for exactly `n` units, with exponential life and no censoring.

    Parameters
    ----------
    mean_low : float
        The mean life at the low stress: Xiong's theta_1.
    extrapolation : float
        (low stress - use stress) / (high stress - low stress): Xiong's xi.
    n : int
        The number of units.

    Returns
    -------
    ExactChangeTime

    Raises
    ------
    DataError
        If there are too few units for `change_time_loss` to have an interior minimum.

    Examples
    --------
    >>> round(ss.design.exact_change_time(mean_low=100, extrapolation=1, n=30).change_time)
    112
    """
    mean_low = number("mean_low", mean_low, 0)
    xi, n = _extrapolation(extrapolation), _units(n)
    minima = _minima(xi, n)
    if len(minima) < 2:
        least = next(size for size in range(n + 1, ALWAYS_ENOUGH) if len(_minima(xi, size)) > 1)
        raise DataError(
            f"with n = {n} the expected loss has no interior minimum. Its only minimum is a false "
            "one, caused by ignoring tests with no early failure. At this extrapolation n must be "
            f"at least {least}."
        )
    time = mean_low * minima[-1]
    return ExactChangeTime(
        change_time=time,
        loss=float(change_time_loss(time, mean_low, xi, n)),
        p_usable=float(usable_chance(time, mean_low, n)),
        false_minimum=mean_low * minima[0],
        mean_low=mean_low,
        extrapolation=xi,
        n=n,
    )


def _minima(xi: float, n: int) -> list[float]:
    """Return the false minimum, then the interior one if it exists, in units of `mean_low`."""
    early = np.geomspace(0.05 / n, 0.3, 25)[:-1]
    late = np.geomspace(0.3, 15, 120 if n < SHALLOW_BELOW else 25)
    return local_minima(lambda tau: change_time_loss(tau, 1, xi, n), np.append(early, late))
