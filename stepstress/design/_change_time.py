"""The exact optimum change time of a two-step test, following Xiong (1998).

Life is exponential, and there is no censoring. `mean_low` is the mean life at the low stress (the
paper's theta_1). `extrapolation` (the paper's xi) is (low stress - use stress) /
(high stress - low stress).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._common import Array, DataError, Result, number, numbers, whole
from .._models import Model
from ._binomial import MOST_UNITS, binomial_average
from ._make_plan import plan
from ._plan import Plan
from ._search import local_minima

SHALLOW_BELOW = 30  # with fewer units, the interior minimum may be shallow and need a fine grid
ALWAYS_ENOUGH = 200  # this many units give an interior minimum at every allowed extrapolation


def _in_mean_lives(change_time: Any, mean_low: float) -> Array:
    return numbers("change_time", change_time, 0) / number("mean_low", mean_low, 0)


def _checked_extrapolation(value: float) -> float:
    return number("extrapolation", value, 0.001, 1000, "[]")


def _checked_units(n: int) -> int:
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
    times = _in_mean_lives(change_time, mean_low)
    xi = _checked_extrapolation(extrapolation)
    n = _checked_units(n)
    before = np.arange(1, n - 1)  # each usable number of failures before the change
    after = n - before
    # The ratio in the loss is low * high, which are independent given the counts. `low` is the
    # estimated over the true mean life at low stress; `high` is the same at high, to a power.
    power = xi / (1 + xi)
    high_mean = _inverse_moment(after, power)
    high_square = _inverse_moment(after, 2 * power)
    losses = []
    for tau in times.ravel():
        early = -np.expm1(-tau)  # the probability that a unit fails before the change
        # The mean and variance of a life that is known to end before the change.
        mean = 1 - tau * np.exp(-tau) / early
        variance = 1 - np.exp(-tau) * (tau / early) ** 2
        low_mean = mean + after * tau / before
        low_square = low_mean**2 + variance / before
        given_counts = low_square * high_square - 2 * low_mean * high_mean + 1
        log_odds = np.log(early) + tau
        losses.append(binomial_average(given_counts, before, n, log_odds))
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
    tau = _in_mean_lives(change_time, mean_low)
    n = _checked_units(n)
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
    mean_low = number("mean_low", mean_low, 0)
    model = Model("stress", [np.log(mean_low), -1])
    use_stress = -_checked_extrapolation(extrapolation)
    return plan(model, {"stress": [0, 1]}, {"stress": use_stress})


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
        losses = change_time_loss(times, self.mean_low, self.extrapolation, self.n)
        return losses / self.loss - 1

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
    xi = _checked_extrapolation(extrapolation)
    n = _checked_units(n)
    minima = _minima(xi, n)
    if len(minima) < 2:
        larger_sizes = range(n + 1, ALWAYS_ENOUGH)
        least = next(size for size in larger_sizes if len(_minima(xi, size)) > 1)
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
    late_points = 120 if n < SHALLOW_BELOW else 25
    late = np.geomspace(0.3, 15, late_points)
    grid = np.append(early, late)
    return local_minima(lambda tau: change_time_loss(tau, 1, xi, n), grid)
