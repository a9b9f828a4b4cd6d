"""Fitting the cumulative risk model."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, Seed, choice, number, numbers, whole
from .._data import LifeData
from .._display import Result, facts
from .._engine.censoring import Scheme, each_unit, kaplan_meier
from .._errors import DataError, FitError, report_refused, warn
from .._fit import tail_of
from .._profile import Profile
from .._progress import BLOCK
from .estimators import Estimates, estimate, ramp
from .model import HAZARDS, METHODS, LaggedModel


class _Units:
    """Checked data and options, an entry per unit."""

    def __init__(self, data: LifeData, method: str, ratio: float | None) -> None:
        if (
            not isinstance(data, LifeData)
            or not isinstance(data.profile, Profile)
            or len(data.profile.change_times) != 1
        ):
            raise DataError("the lagged model needs a LifeData with one schedule of exactly two steps.")
        if data._inspected.any():
            raise DataError("the lagged model needs exact failure times, not inspection intervals.")
        self.method = choice("method", method, METHODS)
        if method == "lse" and data.failures < data.n:
            raise DataError('least squares needs every unit to have failed. With survivors use method="mle".')
        if method == "lse" and data.n < 3:
            raise DataError(f"least squares needs at least 3 failures, not {data.n}.")
        if not data.failures:
            raise FitError("no unit failed, so there is no hazard to estimate. Test for longer.")
        self.ratio = None if ratio is None else number("ratio", ratio, 0)
        self.change_time = float(data.profile.change_times[0])
        self.time, self.failed = (values[each_unit(data._count)] for values in (data._lower, data._failed))
        if ratio is None and self.time.max() <= self.change_time:
            raise FitError("no unit outlasted the change of stress, so the later hazard is unknown. Change sooner.")

    def fit(self, lag_ends: Any) -> tuple[Array, Estimates]:
        ends = numbers("lag_end, which cannot precede the change,", lag_ends, self.change_time, ends="[)").ravel()
        if not ends.size:
            raise DataError("give at least one lag_end.")
        parts = np.array_split(ends, min(len(ends), 1 + len(ends) * len(self.time) // BLOCK))
        found = [
            estimate(self.time[None], self.failed[None], self.change_time, part[:, None], self.method, self.ratio)
            for part in parts
        ]
        return ends, Estimates(*map(np.concatenate, zip(*found, strict=True)))

    def best(self, lag_ends: Any) -> int:
        """The position of the best lag end; of equals, the first."""
        found = self.fit(lag_ends)[1]
        score = np.nan_to_num(found.loglik if self.method == "mle" else -found.squares, nan=-np.inf)
        return int(np.argmax(score >= score.max() - 1e-11 * (1 + abs(score.max()))))

    def candidates(self) -> Array:
        """A grid with the failure times, at which the likelihood has corners."""
        last = max(self.time.max(), self.change_time)
        corners = np.unique(self.time[self.time > self.change_time])
        grid = np.union1d(np.linspace(self.change_time, last, 120), corners[:: 1 + len(corners) // 200])
        # A known ratio ties the slope to the lag's length, so a lag can show even if it outlasts the data.
        return grid if self.ratio is None else np.append(grid, last * np.geomspace(1.01, 1000, 80))

    def search(self) -> float:
        grid = self.candidates()
        for _ in range(8):
            at = self.best(grid)
            best = grid[at]
            grid = np.union1d(
                np.linspace(grid[max(at - 1, 0)], best, 8), np.linspace(best, grid[min(at + 1, len(grid) - 1)], 8)
            )
        return float(best)


def lag_profile(data: LifeData, lag_ends: Any = None, method: str = "mle", ratio: float | None = None) -> pd.DataFrame:
    """The hazards and log-likelihood (for least squares, also its criterion) at each of many lag ends."""
    units = _Units(data, method, ratio)
    ends, found = units.fit(units.candidates() if lag_ends is None else lag_ends)
    table = pd.DataFrame(found.hazards, pd.Index(ends, name="lag_end"), HAZARDS).assign(loglik=found.loglik)
    return table if method == "mle" else table.assign(squares=found.squares)


def fit_lagged(data: LifeData, lag_end: Any = None, method: str = "mle", ratio: float | None = None) -> "LaggedFit":
    """Fit a hazard that moves linearly from one level to another between the change of stress and `lag_end`.

    `lag_end` is a time, a list of times to choose among, or None to estimate it. `method` is "mle" (maximum
    likelihood, which allows survivors) or "lse" (least squares on the cumulative hazard). `ratio` fixes
    hazard_after / hazard_before. All units are pooled: covariates and the stresses' levels play no part.
    """
    units, estimated = _Units(data, method, ratio), lag_end is None or np.ndim(lag_end) > 0
    if estimated:
        lag_end = units.search() if lag_end is None else np.sort(lag_end)[units.best(np.sort(lag_end))]
    ends, found = units.fit(lag_end)
    if not found.exists[0]:
        side = "before the change" if units.time[units.failed].max() <= units.change_time else "after the lag ended"
        raise FitError(
            f"every failure came {side}, so the two hazards cannot both be estimated. "
            "Give their ratio, or test more units."
        )
    before, after = found.hazards[0].tolist()
    model = LaggedModel(before, after, units.change_time, float(ends[0]))
    if estimated and ratio is None and model.lag_end >= units.time.max() * (1 - 1e-9):
        warn(
            f"the lag's profile is flat from the last time seen, {units.time.max():g}, onwards: any later lag_end fits "
            "as well, with another hazard_after. The data determine neither of them."
        )
    elif estimated and ratio is not None and model.lag_end >= units.candidates()[-2]:
        warn("the lag's profile is flat or still rising far beyond the data, so lag_end has no finite estimate.")
    for name in np.compress(found.hazards[0] == 0, HAZARDS):
        warn(f"{name} is estimated as 0, the edge of its range, so limits for it cannot be trusted.")
    return LaggedFit(data, model, method, units.ratio, float(found.loglik[0]), estimated)


@dataclass(frozen=True, repr=False)
class KSTest(Result):
    distance: float
    textbook_pvalue: float
    """Too large, because it ignores that the model was fitted to these data. NaN with survivors."""
    pvalue: float
    """By parametric bootstrap, with the lag held fixed."""
    refused: int

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Kolmogorov-Smirnov test", facts(vars(self))


@dataclass(frozen=True, eq=False, repr=False)
class LaggedFit(Result):
    """The result of `fit_lagged`. Its limits and tests all treat the lag as known."""

    data: LifeData
    model: LaggedModel
    method: str
    ratio: float | None
    loglik: float
    _estimated: bool

    @property
    def params(self) -> pd.Series:
        """hazard_before and hazard_after."""
        return pd.Series({name: getattr(self.model, name) for name in HAZARDS})

    @property
    def lag_end(self) -> float:
        return self.model.lag_end

    @property
    def line(self) -> pd.Series:
        """The paper's a and b: during the lag the hazard is a + b t. Empty if there is no lag."""
        return (self.model._weights @ self.params.to_numpy())[2:]

    def cov(self) -> pd.DataFrame:
        """The covariance of the hazards, from the observed information."""
        if self.method == "lse":
            warn("the observed information describes maximum likelihood; for least squares it is only a rough guide.")
        time, count = self.data._lower[self.data._failed], self.data._count[self.data._failed]
        arrived, hazard = ramp(time, self.model.change_time, self.lag_end)[0], self.model.hazard(time)
        free = np.eye(2) if self.ratio is None else np.array([[1], [self.ratio]])
        with np.errstate(all="ignore"):
            scores = np.column_stack([1 - arrived, arrived]) @ free / hazard[:, None]
        if not np.isfinite(scores).all() or np.linalg.matrix_rank(scores[count > 0]) < free.shape[1]:
            raise FitError('the observed information has no inverse at this estimate. Use method="percentile".')
        return pd.DataFrame(free @ np.linalg.solve(scores.T * count @ scores, free.T), HAZARDS, HAZARDS)

    def bootstrap(self, repeats: int = 2000, seed: Seed = None) -> pd.DataFrame:
        """Estimates from tests simulated with this test's own censoring. One with none is a row of NaN."""
        return self.model._estimates(self._scheme(), self.method, self.ratio, repeats, seed)

    def summary(
        self, level: float = 0.95, method: str = "percentile", repeats: int = 2000, seed: Seed = None
    ) -> pd.DataFrame:
        """Estimate, se, lower and upper for the hazards and for a and b, by the paper's two methods.

        "percentile" is the parametric bootstrap; "normal" is the estimate plus or minus so many standard
        errors, and can go below zero.
        """
        tail, weights = tail_of(level), self.model._weights
        value = weights @ self.params.to_numpy()
        if choice("method", method, ("percentile", "normal")) == "normal":
            se = np.sqrt(np.diag(weights.to_numpy() @ self.cov().to_numpy() @ weights.to_numpy().T).clip(0))
            lower, upper = (value + sign * special.ndtri(tail) * se for sign in (1, -1))
        else:
            table = self.bootstrap(whole("repeats, for this level,", repeats, int(1 / tail) - 1), seed)
            se, lower, upper = table.std(), table.quantile(tail), table.quantile(1 - tail)
        if self._estimated:
            warn("these limits treat the estimated lag as known, so they are too narrow.")
        return pd.DataFrame({"estimate": value, "se": se, "lower": lower, "upper": upper})

    def ks_test(self, repeats: int = 1999, seed: Seed = None) -> KSTest:
        """The largest gap between the fitted and the empirical (Kaplan-Meier) distribution, and its p-values."""
        from scipy.stats import kstwo  # here, because scipy.stats doubles the package's import time

        def distance(time: Array, failed: Array, count: Array, hazards: Array) -> float:
            times, before, after = kaplan_meier(time, failed, count)
            late = ramp(times, self.model.change_time, self.lag_end)[1]
            fitted = np.exp(-hazards[0] * (times - late) - hazards[1] * late)
            return float(max((before - fitted).max(), (fitted - after).max()))

        data = self.data
        seen = distance(data._lower, data._failed, data._count, self.params.to_numpy())
        simulated = [
            distance(time, failed, sample.count, hazards)
            for sample, part in self.model._replicates(self._scheme(), self.method, self.ratio, repeats, seed)
            for time, failed, hazards in zip(sample.lower, sample.failed, part, strict=True)
            if not np.isnan(hazards[0])
        ]
        report_refused(repeats - len(simulated), repeats)
        textbook = float(kstwo.sf(seen, data.n)) if data.failures == data.n else np.nan
        return KSTest(
            seen, textbook, (1 + sum(d >= seen for d in simulated)) / (1 + len(simulated)), repeats - len(simulated)
        )

    def _scheme(self) -> Scheme:
        cells, path = self.data._cells([])
        return Scheme.inferred(cells, self.data._sample(path))

    def _shown(self) -> tuple[str, pd.DataFrame]:
        how = "maximum likelihood" if self.method == "mle" else "least squares"
        rows = {**self.params, **self.line, "change_time": self.model.change_time, "lag_end": self.lag_end}
        return f"Lagged fit by {how}; log-likelihood {self.loglik:.4f}", facts(rows)
