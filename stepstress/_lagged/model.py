"""The cumulative risk model with known parameters."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import Array, Seed, choice, generator, number, numbers, whole
from .._data import LifeData
from .._display import Result, facts
from .._engine.censoring import Scheme
from .._engine.likelihood import Sample
from .._errors import DataError, report_refused
from .._profile import Profile
from .._progress import chunks
from .estimators import estimate, ramp

METHODS = ("mle", "lse")
HAZARDS = ["hazard_before", "hazard_after"]


@dataclass(frozen=True, repr=False)
class LaggedModel(Result):
    """A hazard that is constant until `change_time`, moves in a straight line, and is constant from `lag_end`.

    The paper's theta_1, theta_2, tau_1 and tau_2, in that order. The hazard may fall as well as rise. With
    `lag_end` equal to `change_time` this is the exponential cumulative-exposure model.
    """

    hazard_before: float
    hazard_after: float
    change_time: float
    lag_end: float

    def __post_init__(self) -> None:
        number(
            "lag_end, which cannot precede the change,",
            self.lag_end,
            number("change_time", self.change_time, 0),
            ends="[)",
        )
        if not sum(number(name, getattr(self, name), 0, ends="[)") for name in HAZARDS):
            raise DataError("at least one of the two hazards must be above 0.")

    def hazard(self, time: Any) -> Any:
        arrived = ramp(numbers("time", time, 0, ends="[)"), self.change_time, self.lag_end)[0]
        return (self.hazard_before * (1 - arrived) + self.hazard_after * arrived)[()]

    def cumulative_hazard(self, time: Any) -> Any:
        time = numbers("time", time, 0, ends="[)")
        late = ramp(time, self.change_time, self.lag_end)[1]
        return (self.hazard_before * (time - late) + self.hazard_after * late)[()]

    def reliability(self, time: Any) -> Any:
        """The survival function."""
        return np.exp(-self.cumulative_hazard(time))

    def density(self, time: Any) -> Any:
        return self.hazard(time) * self.reliability(time)

    def simulate(self, n: int = 20, end: float | None = None, seed: Seed = None) -> LifeData:
        """One simulated test, stopped at `end` if given. Its two steps are labelled stress 1 and 2."""
        profile = Profile([self.change_time], end=end, stress=[1, 2])
        life = np.sort(self._draw(generator(seed), (whole("n", n),)))
        if np.isinf(life[-1]) and end is None:
            raise DataError("with hazard_after 0 some units never fail, so the test needs an end.")
        return LifeData({"time": np.minimum(life, end or np.inf), "failed": life <= (end or np.inf)}, profile)

    def sampling_distribution(
        self, n: int, method: str = "mle", *, known_ratio: bool = False, repeats: int = 1000, seed: Seed = None
    ) -> pd.DataFrame:
        """The two hazards, and the line's a and b, estimated in many simulated tests with no censoring.

        The lag is taken as known. A test with no estimate is a row of NaN, counted in a FitWarning.
        """
        n = whole("n", n, 2)
        number("hazard_after, for a test with no end,", self.hazard_after, 0)
        ratio = self.hazard_after / number("hazard_before", self.hazard_before, 0) if known_ratio else None
        scheme = Scheme(np.zeros(n, int), np.full(n, np.inf), np.zeros(n, bool))
        return self._estimates(scheme, choice("method", method, METHODS), ratio, repeats, seed)

    def _draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        """Invert the cumulative hazard: a line, then a quadratic, then a line."""
        total, lag = rng.standard_exponential(size), self.lag_end - self.change_time
        before, after = self.hazard_before, self.hazard_after
        first, second = self.cumulative_hazard([self.change_time, self.lag_end])
        with np.errstate(all="ignore"):
            rest = total - first
            during = 2 * rest / (before + np.sqrt(before**2 + 2 * rest * (after - before) / np.float64(lag)))
            later = np.where(total <= second, self.change_time + during, self.lag_end + (total - second) / after)
            return np.where(total <= first, total / before, later)

    def _replicates(
        self, scheme: Scheme, method: str, ratio: float | None, repeats: int, seed: Seed
    ) -> Iterator[tuple[Sample, Array]]:
        rng, n = generator(seed), len(scheme.path)
        for size in chunks(whole("repeats", repeats), n):
            life = self._draw(rng, (size, n))
            sample = scheme.observe(life, rng)
            with np.errstate(invalid="ignore"):  # a life without end, in a test without one, has no estimate
                found = estimate(sample.lower, sample.failed, self.change_time, self.lag_end, method, ratio)
            yield sample, np.where(found.exists[:, None], found.hazards, np.nan)

    def _estimates(self, scheme: Scheme, method: str, ratio: float | None, repeats: int, seed: Seed) -> pd.DataFrame:
        hazards = np.concatenate([part for _, part in self._replicates(scheme, method, ratio, repeats, seed)])
        weights = self._weights
        table = pd.DataFrame(hazards @ weights.to_numpy().T, columns=weights.index)
        table.attrs["refused"] = int(np.isnan(hazards[:, 0]).sum())
        report_refused(table.attrs["refused"], repeats)
        return table

    @property
    def _weights(self) -> pd.DataFrame:
        """The hazards and, if there is a lag, its line a + b t, as combinations of the two hazards."""
        rows = dict(zip(HAZARDS, np.eye(2), strict=True))
        if lag := self.lag_end - self.change_time:
            rows |= {"a": np.array([self.lag_end, -self.change_time]) / lag, "b": np.array([-1, 1]) / lag}
        return pd.DataFrame.from_dict(rows, orient="index")

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Cumulative risk model", facts(vars(self))
