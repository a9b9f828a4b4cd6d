"""Fitting the cumulative risk model, and testing the fit."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._common import (
    Array,
    FitError,
    Result,
    Seed,
    choice,
    facts,
    report_refused,
    tail_of,
    warn,
    whole,
)
from .._data import LifeData, conditions_of, observations_of
from .._engine import Censoring, infer_censoring, kaplan_meier
from .estimators import LagSearch, ramp
from .model import HAZARDS, LaggedModel, line_weights, simulated_estimates, simulated_fits

ROUNDING = 1e-9  # a lag end within this relative distance of the last time is treated as equal


def lag_profile(
    data: LifeData, lag_ends: Any = None, method: str = "mle", ratio: float | None = None
) -> pd.DataFrame:
    """Fit the lagged model at each of many values of `lag_end`, the time at which the lag ends.

    Parameters
    ----------
    data, method, ratio
        As for `fit_lagged`.
    lag_ends : list, optional
        The values to try. The default is a fine grid that starts at the change of stress.

    Returns
    -------
    DataFrame
        The two hazards and `loglik`, with a row for each value. Least squares also gives `squares`,
        its sum of squared residuals.
    """
    search = LagSearch(data, method, ratio)
    if lag_ends is None:
        lag_ends = search.candidates()
    ends, found = search.fit(lag_ends)
    table = pd.DataFrame(found.hazards, pd.Index(ends, name="lag_end"), HAZARDS)
    table["loglik"] = found.loglik
    if method == "lse":
        table["squares"] = found.squares
    return table


def fit_lagged(
    data: LifeData, lag_end: Any = None, method: str = "mle", ratio: float | None = None
) -> "LaggedFit":
    """Fit the cumulative risk model, in which the hazard changes linearly after a stress change.

    Parameters
    ----------
    data : LifeData
        Exact failure times, on one schedule of two steps. All units are pooled: the covariates and
        the stress levels are not used.
    lag_end : float or list, optional
        The time at which the hazard reaches its new level, or a list of candidate times. By default
        it is estimated.
    method : {"mle", "lse"}
        "mle" is maximum likelihood, which allows right-censored units. "lse" is least squares on
        the cumulative hazard.
    ratio : float, optional
        A known value of hazard_after / hazard_before.

    Returns
    -------
    LaggedFit

    Raises
    ------
    FitError
        If the failures do not allow both hazards to be estimated.

    Examples
    --------
    >>> ss.fit_lagged(ss.datasets.load_fish("control"), lag_end=150).params.round(4).to_dict()
    {'hazard_before': 0.0042, 'hazard_after': 0.0915}
    """
    search = LagSearch(data, method, ratio)
    estimated = lag_end is None or np.ndim(lag_end) > 0
    if lag_end is None:
        lag_end = search.best_end()
    elif estimated:
        choices = np.sort(lag_end)
        lag_end = choices[search.best_position(choices)]
    ends, found = search.fit(lag_end)
    if not found.exists[0]:
        all_early = search.time[search.failed].max() <= search.change_time
        when = "before the change" if all_early else "after the lag ended"
        raise FitError(
            f"every failure occurred {when}, so the two hazards cannot both be estimated. "
            "Give their ratio, or test more units."
        )
    before, after = found.hazards[0].tolist()
    model = LaggedModel(before, after, search.change_time, float(ends[0]))
    if estimated:
        _warn_if_undetermined(search, model.lag_end)
    for name in HAZARDS:
        if getattr(model, name) == 0:
            warn(
                f"{name} is estimated as 0, the boundary of its range, so its confidence interval "
                "is unreliable."
            )
    return LaggedFit(data, model, method, search.ratio, float(found.loglik[0]), estimated)


def _warn_if_undetermined(search: LagSearch, lag_end: float) -> None:
    last = search.time.max()
    if search.ratio is None and lag_end >= last * (1 - ROUNDING):
        warn(
            "the profile likelihood (or sum of squares) is flat after the last observed time, "
            f"{last:g}: any later lag_end fits equally well, with a different hazard_after. The "
            "data do not determine lag_end or hazard_after."
        )
    if search.ratio is not None and lag_end >= search.candidates()[-2]:
        warn(
            "the profile likelihood (or sum of squares) is flat or still improving long after the "
            "last observed time, so lag_end has no finite estimate."
        )


@dataclass(frozen=True, eq=False, repr=False)
class LaggedFit(Result):
    """The result of `fit_lagged`. Its confidence intervals and tests treat the lag as known.

    Attributes
    ----------
    data : LifeData
        The data that were fitted.
    model : LaggedModel
        The model with the estimated parameters.
    method, ratio
        As given to `fit_lagged`.
    loglik : float
        The log-likelihood at the estimates.
    """

    data: LifeData
    model: LaggedModel
    method: str
    ratio: float | None
    loglik: float
    _lag_estimated: bool

    @property
    def params(self) -> pd.Series:
        """The estimates of hazard_before and hazard_after."""
        return pd.Series({name: getattr(self.model, name) for name in HAZARDS})

    @property
    def lag_end(self) -> float:
        """The time at which the hazard reaches its new level, as given or as estimated."""
        return self.model.lag_end

    @property
    def line(self) -> pd.Series:
        """The paper's a and b: during the lag the hazard is a + b t. Empty if there is no lag."""
        estimates = line_weights(self.model) @ self.params.to_numpy()
        return estimates.drop(HAZARDS)

    def cov(self) -> pd.DataFrame:
        """The covariance matrix of the estimated hazards, from the observed information.

        Returns
        -------
        DataFrame
            A row and a column for each hazard.
        """
        if self.method == "lse":
            warn(
                "the observed information applies to maximum likelihood. For least squares, it "
                "gives only a rough approximation to the covariance."
            )
        units = observations_of(self.data)
        time = units.lower[units.failed]
        count = units.count[units.failed]
        progress = ramp(time, self.model.change_time, self.lag_end).progress
        hazard = self.model.hazard(time)
        # The two hazards are `free` @ the parameters that were estimated.
        free = np.eye(2) if self.ratio is None else np.array([[1], [self.ratio]])
        hazard_gradients = np.column_stack([1 - progress, progress]) @ free
        # Least squares can estimate a hazard of 0, or nearly so, at a failure time.
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            scores = hazard_gradients / hazard[:, None]
        finite = np.isfinite(scores).all()
        if not finite or np.linalg.matrix_rank(scores[count > 0]) < free.shape[1]:
            raise FitError(
                'the observed information has no inverse at this estimate. Use method="percentile".'
            )
        information = (scores.T * count) @ scores
        covariance = free @ np.linalg.solve(information, free.T)
        return pd.DataFrame(covariance, HAZARDS, HAZARDS)

    def bootstrap(self, repeats: int = 2000, seed: Seed = None) -> pd.DataFrame:
        """Parametric bootstrap estimates, from tests simulated with this test's censoring scheme.

        Parameters
        ----------
        repeats : int
            The number of simulated tests.
        seed : int or Generator, optional
            The random seed, which makes the result repeatable.

        Returns
        -------
        DataFrame
            The two hazards, a and b, with a row for each simulated test. A test that has no
            estimate gives a row of NaN.
        """
        return simulated_estimates(
            self.model, self._censoring(), self.method, self.ratio, repeats, seed
        )

    def summary(
        self,
        level: float = 0.95,
        method: str = "percentile",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """The two hazards, and a and b of `line`, with standard errors and confidence intervals.

        Parameters
        ----------
        level : float
            The confidence level.
        method : {"percentile", "normal"}
            The paper's two methods. "percentile" is the parametric bootstrap. "normal" is the Wald
            interval, whose lower limit can be negative.
        repeats, seed
            As for `bootstrap`.

        Returns
        -------
        DataFrame
            `estimate`, `se`, `lower` and `upper`, with a row for each parameter.
        """
        tail = tail_of(level)
        weights = line_weights(self.model)
        value = weights @ self.params.to_numpy()
        if choice("method", method, ("percentile", "normal")) == "normal":
            matrix = weights.to_numpy()
            covariance = matrix @ self.cov().to_numpy() @ matrix.T
            se = np.sqrt(np.diag(covariance).clip(0))
            margin = -special.ndtri(tail) * se
            lower, upper = value - margin, value + margin
        else:
            fewest_repeats = int(1 / tail) - 1
            repeats = whole("repeats, for this level,", repeats, fewest_repeats)
            table = self.bootstrap(repeats, seed)
            se = table.std()
            lower, upper = table.quantile(tail), table.quantile(1 - tail)
        if self._lag_estimated:
            warn(
                "these confidence intervals treat the estimated lag as known, so they are too "
                "narrow."
            )
        return pd.DataFrame({"estimate": value, "se": se, "lower": lower, "upper": upper})

    def ks_test(self, repeats: int = 1999, seed: Seed = None) -> "KSTest":
        """The Kolmogorov-Smirnov test of the fitted survival curve against the Kaplan-Meier curve.

        Parameters
        ----------
        repeats, seed
            As for `bootstrap`. The p-value comes from the parametric bootstrap.

        Returns
        -------
        KSTest
        """
        from scipy.stats import kstwo  # imported late, because it doubles the package's import time

        def distance(time: Array, failed: Array, count: Array, hazards: Array) -> float:
            times, just_before, just_after = kaplan_meier(time, failed, count)
            late = ramp(times, self.model.change_time, self.lag_end).late
            fitted = np.exp(-hazards[0] * (times - late) - hazards[1] * late)
            above = (just_before - fitted).max()
            below = (fitted - just_after).max()
            return float(max(above, below))

        data = self.data
        units = observations_of(data)
        observed = distance(units.lower, units.failed, units.count, self.params.to_numpy())
        fits = simulated_fits(self.model, self._censoring(), self.method, self.ratio, repeats, seed)
        simulated = []
        for sample, refits in fits:
            for time, failed, hazards in zip(sample.lower, sample.failed, refits, strict=True):
                if not np.isnan(hazards[0]):
                    simulated.append(distance(time, failed, sample.count, hazards))
        refused = repeats - len(simulated)
        report_refused(refused, repeats)
        as_far = sum(other >= observed for other in simulated)
        pvalue = (1 + as_far) / (1 + len(simulated))
        uncensored = data.failures == data.n
        textbook_pvalue = float(kstwo.sf(observed, data.n)) if uncensored else np.nan
        return KSTest(observed, textbook_pvalue, pvalue, refused)

    def _censoring(self) -> Censoring:
        """The censoring scheme, as inferred from the data."""
        units = observations_of(self.data)
        layout = conditions_of(self.data).layout([])
        return infer_censoring(layout.cells, units.sample(layout.path), units.unit_rows())

    def _shown(self) -> tuple[str, pd.DataFrame]:
        how = "maximum likelihood" if self.method == "mle" else "least squares"
        times = {"change_time": self.model.change_time, "lag_end": self.lag_end}
        title = f"Lagged fit by {how}; log-likelihood {self.loglik:.4f}"
        return title, facts({**self.params, **self.line, **times})


@dataclass(frozen=True, repr=False)
class KSTest(Result):
    """The result of `LaggedFit.ks_test`.

    Attributes
    ----------
    distance : float
        The largest difference between the fitted survival curve and the Kaplan-Meier curve.
    textbook_pvalue : float
        The p-value from the Kolmogorov distribution. It is too large, because it does not allow for
        estimating the parameters from these data. It is NaN for censored data.
    pvalue : float
        The p-value from the parametric bootstrap, with the lag fixed.
    refused : int
        The number of simulated tests that had no estimate and were left out.
    """

    distance: float
    textbook_pvalue: float
    pvalue: float
    refused: int

    _title = "Kolmogorov-Smirnov test"


def observed_cumulative_hazard(data: LifeData) -> tuple[Array, Array]:
    """The failure times, and minus the log of the Kaplan-Meier curve just before each."""
    units = observations_of(data)
    times, before, _ = kaplan_meier(units.lower, units.failed, units.count)
    return times, -np.log(before)
