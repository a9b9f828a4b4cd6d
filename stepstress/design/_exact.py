"""The exact best change time of a two-step test with exponential life and no deadline: Xiong (1998).

`mean_low` is the mean life at the low stress (the paper's theta_1), and `extrapolation` (its xi) is the distance
from use stress to low stress over that from low to high.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, number, numbers, whole
from .._display import Result, facts
from .._errors import DataError
from .._model import Model
from ._allocation import MOST_UNITS, binomial_average
from ._plan import Plan, plan
from ._search import local_minima


def _scaled(change_time: Any, mean_low: float) -> Array:
    return numbers("change_time", change_time, 0) / number("mean_low", mean_low, 0)


def _extrapolation(value: float) -> float:
    return number("extrapolation", value, 0.001, 1000, "[]")


def change_time_loss(change_time: Any, mean_low: float, extrapolation: float, n: int) -> Any:
    """The paper's formula (3): the mean of ((estimated / true life at use) ** (1 / (1 + xi)) - 1) ** 2.

    It is conditional on usable data: from 1 to n - 2 failures before the change.
    """
    times, xi, n = _scaled(change_time, mean_low), _extrapolation(extrapolation), whole("n", n, 3, MOST_UNITS)
    before, power = np.arange(1, n - 1), xi / (1 + xi)
    after = n - before
    # The first two moments of (estimated / true mean life at high stress) ** -power, given the counts.
    high_1, high_2 = (after**a / special.poch(after - a, a) for a in (power, 2 * power))
    losses = []
    for tau in times.ravel():
        early = -np.expm1(-tau)
        # The mean and variance of a life that is known to end before the change.
        mean, variance = 1 - tau * np.exp(-tau) / early, 1 - np.exp(-tau) * (tau / early) ** 2
        low_1 = mean + after * tau / before
        given = (low_1**2 + variance / before) * high_2 - 2 * low_1 * high_1 + 1
        losses.append(binomial_average(given, before, n, np.log(early) + tau))
    return np.reshape(losses, times.shape)[()]


def usable_chance(change_time: Any, mean_low: float, n: int) -> Any:
    """The chance of at least one failure before the change and two after it."""
    tau, n = _scaled(change_time, mean_low), whole("n", n, 3, MOST_UNITS)
    return np.maximum(special.bdtrc(1, n, np.exp(-tau)) - np.exp(-n * tau), 0)[()]


def large_sample_plan(mean_low: float, extrapolation: float) -> Plan:
    """Miller and Nelson's plan, whose change time is mean_low * log((1 + 2 xi) / xi).

    Its stresses are 0 and 1, with use at -xi. The life at high stress does not affect the answer.
    """
    model = Model("stress", [np.log(number("mean_low", mean_low, 0)), -1])
    return plan(model, {"stress": [0, 1]}, {"stress": -_extrapolation(extrapolation)})


@dataclass(frozen=True, repr=False)
class ExactChangeTime(Result):
    change_time: float
    loss: float
    p_usable: float
    """The chance that the test gives usable data."""
    false_minimum: float
    """The other, useless minimum of the loss, at which often nothing fails before the change."""
    mean_low: float
    extrapolation: float
    n: int

    def cost_of_guess(self, ratio: Any) -> Any:
        """The relative rise in loss from planning with `ratio` times the true mean life."""
        times = self.change_time * numbers("ratio", ratio, 0)
        return change_time_loss(times, self.mean_low, self.extrapolation, self.n) / self.loss - 1

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Exact best change time", facts(vars(self))


def _minima(xi: float, n: int) -> list[float]:
    # Fine enough to see the shallow dip of the smallest n that has one.
    grid = np.append(np.geomspace(0.05 / n, 0.3, 25)[:-1], np.geomspace(0.3, 15, 120 if n < 30 else 25))
    return local_minima(lambda tau: change_time_loss(tau, 1, xi, n), grid)


def exact_change_time(mean_low: float, extrapolation: float, n: int) -> ExactChangeTime:
    """The change time at the interior minimum of `change_time_loss`. Too few units have none: DataError."""
    mean_low, xi, n = (number("mean_low", mean_low, 0), _extrapolation(extrapolation), whole("n", n, 3, MOST_UNITS))
    minima = _minima(xi, n)
    if len(minima) < 2:
        least = next(size for size in range(n + 1, 200) if len(_minima(xi, size)) > 1)
        raise DataError(
            f"with n = {n} the loss has no interior minimum, only the false one that comes from ignoring tests "
            f"with no early failure. At this extrapolation n must be at least {least}."
        )
    time = mean_low * minima[-1]
    loss, usable = change_time_loss(time, mean_low, xi, n), usable_chance(time, mean_low, n)
    return ExactChangeTime(time, float(loss), float(usable), mean_low * minima[0], mean_low, xi, n)
