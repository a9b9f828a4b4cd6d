"""The cumulative risk model with known parameters, and tests simulated from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common import (
    Array,
    DataError,
    Result,
    Seed,
    choice,
    chunks,
    generator,
    number,
    numbers,
    report_refused,
    whole,
)
from .._data import LifeData, Profile
from .._engine import Censoring, Sample
from .estimators import LAG_END, METHODS, estimate, ramp

HAZARDS = ["hazard_before", "hazard_after"]


@dataclass(frozen=True, repr=False)
class LaggedModel(Result):
    """The cumulative risk model: the hazard is constant, changes linearly, then is constant again.

    Parameters
    ----------
    hazard_before, hazard_after : float
        The two constant hazards: the paper's theta_1 and theta_2. Either may be the higher.
    change_time : float
        The time at which the stress changes and the hazard starts to change: tau_1.
    lag_end : float
        The time at which the hazard reaches its new level: tau_2. If this equals `change_time`, the
        model is the exponential cumulative-exposure model.

    Examples
    --------
    >>> ss.LaggedModel(0.01, 0.03, change_time=100, lag_end=150).hazard([50, 125, 200])
    array([0.01, 0.02, 0.03])
    """

    hazard_before: float
    hazard_after: float
    change_time: float
    lag_end: float

    def __post_init__(self) -> None:
        change_time = number("change_time", self.change_time, 0)
        number(LAG_END, self.lag_end, change_time, ends="[)")
        hazards = [number(name, getattr(self, name), 0, ends="[)") for name in HAZARDS]
        if not any(hazards):
            raise DataError("at least one of the two hazards must be above 0.")

    def hazard(self, time: Any) -> Any:
        """The hazard: the failure rate among the units that are still working.

        Parameters
        ----------
        time : float or list
            The time since the start of the test.

        Returns
        -------
        float or array
        """
        time = numbers("time", time, 0, ends="[)")
        progress = ramp(time, self.change_time, self.lag_end).progress
        return (self.hazard_before * (1 - progress) + self.hazard_after * progress)[()]

    def cumulative_hazard(self, time: Any) -> Any:
        """The integral of the hazard from time 0.

        Parameters
        ----------
        time : float or list
            The time since the start of the test.

        Returns
        -------
        float or array
        """
        time = numbers("time", time, 0, ends="[)")
        late = ramp(time, self.change_time, self.lag_end).late
        return (self.hazard_before * (time - late) + self.hazard_after * late)[()]

    def reliability(self, time: Any) -> Any:
        """The probability of surviving beyond a time.

        Parameters
        ----------
        time : float or list
            The time since the start of the test.

        Returns
        -------
        float or array
        """
        return np.exp(-self.cumulative_hazard(time))

    def density(self, time: Any) -> Any:
        """The probability density of the time to failure.

        Parameters
        ----------
        time : float or list
            The time since the start of the test.

        Returns
        -------
        float or array
        """
        return self.hazard(time) * self.reliability(time)

    def simulate(self, n: int = 20, end: float | None = None, seed: Seed = None) -> LifeData:
        """Simulate one life test from this model.

        Parameters
        ----------
        n : int
            The number of units.
        end : float, optional
            The time at which the test stops. By default, every unit is tested until it fails.
        seed : int or Generator, optional
            The random seed, which makes the result repeatable.

        Returns
        -------
        LifeData
            Its two steps are labelled stress 1 and 2.
        """
        profile = Profile([self.change_time], end=end, stress=[1, 2])
        rng = generator(seed)
        n = whole("n", n)
        life = np.sort(_draw_lives(self, rng, (n,)))
        if np.isinf(life[-1]) and end is None:
            raise DataError("with hazard_after 0 some units never fail, so the test needs an end.")
        stop = end or np.inf
        return LifeData({"time": np.minimum(life, stop), "failed": life <= stop}, profile)

    def sampling_distribution(
        self,
        n: int,
        method: str = "mle",
        *,
        known_ratio: bool = False,
        repeats: int = 1000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """The estimates from many simulated tests with no censoring, treating the lag as known.

        Parameters
        ----------
        n : int
            The number of units in each test.
        method : {"mle", "lse"}
            Maximum likelihood, or least squares on the cumulative hazard.
        known_ratio : bool
            Whether the ratio of the two hazards is fixed at its true value.
        repeats : int
            The number of simulated tests.
        seed : int or Generator, optional
            The random seed, which makes the result repeatable.

        Returns
        -------
        DataFrame
            The two hazards, and a and b (the hazard during the lag is a + b t), with a row for each
            test. A test that has no estimate gives a row of NaN, and a FitWarning counts these.
        """
        n = whole("n", n, 2)
        number("hazard_after, for a test with no end,", self.hazard_after, 0)
        ratio = None
        if known_ratio:
            ratio = self.hazard_after / number("hazard_before", self.hazard_before, 0)
        method = choice("method", method, METHODS)
        no_censoring = Censoring(np.zeros(n, int), np.full(n, np.inf))
        return simulated_estimates(self, no_censoring, method, ratio, repeats, seed)

    _title = "Cumulative risk model"


def _draw_lives(model: LaggedModel, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
    """Draw lives by inverting the cumulative hazard, which is linear, quadratic, then linear."""
    total = rng.standard_exponential(size)  # each unit's cumulative hazard when it fails
    before, after = model.hazard_before, model.hazard_after
    lag = np.float64(model.lag_end - model.change_time)
    # All three formulas are calculated for every unit, but each is used only where it holds.
    with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
        by_change, by_lag_end = model.cumulative_hazard([model.change_time, model.lag_end])
        rest = total - by_change
        hazard_at_failure = np.sqrt(before**2 + 2 * rest * (after - before) / lag)
        early = total / before
        during = model.change_time + 2 * rest / (before + hazard_at_failure)
        late = model.lag_end + (total - by_lag_end) / after
    return np.select([total <= by_change, total <= by_lag_end], [early, during], late)


def simulated_fits(
    model: LaggedModel,
    censoring: Censoring,
    method: str,
    ratio: float | None,
    repeats: int,
    seed: Seed,
) -> Iterator[tuple[Sample, Array]]:
    """Simulated tests and their hazards (NaN where there is no estimate), a chunk at a time."""
    rng = generator(seed)
    repeats = whole("repeats", repeats)
    n = len(censoring.path)
    for size in chunks(repeats, n):
        lives = _draw_lives(model, rng, (size, n))
        sample = censoring.observe(lives, rng)
        # A test with no end has no estimate if some unit never fails.
        with np.errstate(invalid="ignore"):
            found = estimate(
                sample.lower, sample.failed, model.change_time, model.lag_end, method, ratio
            )
        yield sample, np.where(found.exists[:, None], found.hazards, np.nan)


def simulated_estimates(
    model: LaggedModel,
    censoring: Censoring,
    method: str,
    ratio: float | None,
    repeats: int,
    seed: Seed,
) -> pd.DataFrame:
    """The two hazards, and a and b of the line between them, with a row for each simulated test."""
    fits = simulated_fits(model, censoring, method, ratio, repeats, seed)
    hazards = np.concatenate([part for _, part in fits])
    weights = line_weights(model)
    table = pd.DataFrame(hazards @ weights.to_numpy().T, columns=weights.index)
    refused = int(np.isnan(hazards[:, 0]).sum())
    table.attrs["refused"] = refused
    report_refused(refused, repeats)
    return table


def line_weights(model: LaggedModel) -> pd.DataFrame:
    """The hazards and, if there is a lag, its line a + b t, as combinations of the two hazards."""
    rows = dict(zip(HAZARDS, np.eye(2), strict=True))
    lag = model.lag_end - model.change_time
    if lag > 0:
        rows["a"] = np.array([model.lag_end, -model.change_time]) / lag
        rows["b"] = np.array([-1, 1]) / lag
    return pd.DataFrame.from_dict(rows, orient="index")
