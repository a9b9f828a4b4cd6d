"""`Fit`, a fitted model: its estimates, their confidence intervals and its predictions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, Result, Seed, generator, numbers, report_refused, whole
from .._data import LifeData, cause_words, conditions_of
from .._engine import Linear
from .._models import At, Model, every_pair, index_of
from . import acceleration
from .intervals import COLUMNS, IntervalOptions, confidence_limits
from .labels import UNLABELLED, Label
from .maximum import Maximum
from .tested import Tested


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """A model fitted by maximum likelihood: the result of `fit`.

    Attributes
    ----------
    data : LifeData
        The data that were fitted.
    model : Model
        The model with the estimated parameters. Use it for simulations, and for curves without
        confidence intervals.
    """

    data: LifeData
    model: Model
    _maximum: Maximum

    @property
    def params(self) -> pd.Series:
        """The estimates: the formula's coefficients, then "shape" or the lognormal "sigma"."""
        return self.model.params

    @property
    def se(self) -> pd.Series:
        """Standard errors, from the observed information."""
        variances = self._maximum.covariance().diagonal()
        return self._maximum.parameters.by_name(np.sqrt(variances))

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were given and not estimated. Their standard errors are 0."""
        return dict(self._maximum.fixed)

    @property
    def loglik(self) -> float:
        """The log-likelihood at its maximum."""
        return self._maximum.loglik

    @property
    def aic(self) -> float:
        """Akaike's information criterion (AIC): 2 * (number of estimated parameters - loglik).

        Among models fitted to the same data, a lower AIC is better.
        """
        return 2 * (self._maximum.estimated - self.loglik)

    def cov(self, information: str = "observed") -> pd.DataFrame:
        """The estimated covariance matrix of the parameter estimates.

        Parameters
        ----------
        information : {"observed", "expected"}
            The information matrix to invert. The observed information is the curvature of this
            log-likelihood. The expected (Fisher) information is its average over repeated tests.

        Returns
        -------
        DataFrame
            A row and a column for each parameter.
        """
        names = self._maximum.parameters.names
        return pd.DataFrame(self._maximum.covariance(information), names, names)

    def summary(
        self,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Each parameter's estimate, standard error and confidence interval.

        Parameters
        ----------
        level, method, side, repeats, seed
            Options for the confidence intervals, as in `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, `se`, `lower` and `upper`, with a row for each parameter.

        Examples
        --------
        >>> ss.fit(ss.datasets.load_herbicide(), "stress").summary().round(2)
                   estimate    se  lower  upper
        Intercept      5.98  0.66   4.75   7.38
        stress        -2.08  0.31  -2.70  -1.46
        """
        options = IntervalOptions(level, method, side, repeats, seed)
        maximum = self._maximum
        found = confidence_limits(maximum, Linear(maximum.regression.transform), options)
        if maximum.distribution.shape_name:  # its limits were found for its logarithm
            found[:, -1] = np.exp(found[:, -1])
        _, lower, upper = found
        return pd.DataFrame(
            {"estimate": self.params, "se": self.se, "lower": lower, "upper": upper}
        )

    def mean_life(
        self,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Estimate the mean life (MTTF), with a confidence interval.

        Parameters
        ----------
        at : dict, DataFrame or Profile
            Constant conditions (one value or a list for each variable), or a schedule.
        level, method, side, repeats, seed
            Options for the confidence interval, as in `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each point.

        Examples
        --------
        >>> ss.fit(ss.datasets.load_herbicide(), "stress").mean_life(at={"stress": 1}).round(1)
                estimate  lower  upper
        stress
        1           49.3   24.9  113.5
        """
        options = IntervalOptions(level, method, side, repeats, seed)
        return self._predict(at, "mean", None, options)

    def quantile(
        self,
        p: Any,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Estimate the time by which a fraction `p` of the units fails, with a confidence interval.

        Parameters
        ----------
        p : float or list
            The fraction failing, between 0 and 1: 0.1 gives the B10 life, and 0.5 the median life.
        at : dict, DataFrame or Profile
            Constant conditions (one value or a list for each variable), or a schedule.
        level : float
            The confidence level.
        method : {"profile", "wald", "bootstrap"}
            "profile" gives the profile-likelihood (likelihood-ratio) interval. "wald" uses the
            normal approximation. "bootstrap" calibrates the profile-likelihood interval by
            simulating this test, and is the most accurate when there are few failures.
        side : {"both", "lower", "upper"}
            "lower" or "upper" gives a one-sided confidence bound at the confidence level `level`.
        repeats : int
            The number of tests that the bootstrap simulates for each confidence limit.
        seed : int or Generator, optional
            The random seed, which makes the bootstrap repeatable.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each point. A
            limit that does not exist is given as 0 or infinity, with a FitWarning.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_herbicide(), "stress")
        >>> result.quantile(0.1, at={"stress": 1}).round(2)
                estimate  lower  upper
        stress
        1           5.19   2.62  11.96
        """
        options = IntervalOptions(level, method, side, repeats, seed)
        return self._predict(at, "quantile", p, options)

    def reliability(
        self,
        time: Any,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
        *,
        grid: bool = False,
    ) -> pd.DataFrame:
        """Estimate the probability of surviving beyond a time, with a confidence interval.

        Parameters
        ----------
        time : float or list
            The time since the unit was new.
        at : dict, DataFrame or Profile
            Constant conditions (one value or a list for each variable), or a schedule.
        level, method, side, repeats, seed
            Options for the confidence interval, as in `quantile`.
        grid : bool
            If True, give a row for every time at every point. Otherwise a list of times is paired
            with the points in order.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each point.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_herbicide(), "stress")
        >>> result.reliability(14, at=ss.Profile([10], stress=[1, 2])).round(2)
              estimate  lower  upper
        time
        14.0      0.43   0.27    0.6
        """
        options = IntervalOptions(level, method, side, repeats, seed)
        if grid:
            time, at = every_pair(time, at)
        return self._predict(at, "reliability", time, options)

    def acceleration_factor(
        self,
        at: At,
        use: At,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Estimate the ratio of life at `use` to life at `at`, with a confidence interval.

        Parameters
        ----------
        at, use : dict or DataFrame
            Constant conditions: `at` is the accelerated condition, and `use` is the use condition.
            A variable that is given in only one of them has the same value in both.
        level, method, side, repeats, seed
            Options for the confidence interval, as in `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each point.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")')
        >>> factor = result.acceleration_factor(at={"kelvin": 353}, use={"kelvin": 293})
        >>> round(factor["estimate"].item(), 1)
        15.5
        """
        options = IntervalOptions(level, method, side, repeats, seed)
        return acceleration.acceleration_factor(self._maximum, at, use, options)

    def stress_for(
        self,
        life: Any,
        stress: str | None = None,
        quantile: float | None = 0.1,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Estimate the constant stress that gives a required life, with a confidence interval.

        If a higher stress shortens life, use the lower confidence limit as the product's rating.

        Parameters
        ----------
        life : float or list
            The required life.
        stress : str, optional
            The stress to solve for. The default is the formula's first stress that is not in `at`.
        quantile : float or None
            The fraction that may fail by the time `life`. With None, `life` is the mean life.
        at : dict, optional
            The values of the formula's other variables.
        level, method, side, repeats, seed
            Options for the confidence interval, as in `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each life.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")')
        >>> round(result.stress_for(2, "kelvin", quantile=0.1)["estimate"].item())
        279
        """
        options = IntervalOptions(level, method, side, repeats, seed)
        return acceleration.stress_for(
            self._maximum, self._tested, life, stress, quantile, at, options
        )

    def slope(
        self,
        stress: str | None = None,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Estimate the slope of the life-stress relationship, with a confidence interval.

        The slope is given in its usual form. For the Arrhenius relationship, this is the activation
        energy. For the inverse power relationship, it is the power n in 1 / stress ** n. For the
        log-linear relationship, it is the increase in stress that divides life by 10, which
        biologists call z.

        Parameters
        ----------
        stress : str, optional
            The name of the stress. The default is the formula's first stress.
        at : dict, optional
            The group, or a list of groups, if the formula gives each group its own slope.
        level, method, side, repeats, seed
            Options for the confidence interval, as in `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each group.
            The row's label names the quantity.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")')
        >>> result.slope()["estimate"].round(2).to_dict()
        {'activation energy (eV)': 0.41}
        """
        options = IntervalOptions(level, method, side, repeats, seed)
        return acceleration.slope(self._maximum, self._tested, stress, at, options)

    def residuals(self) -> pd.DataFrame:
        """Each row's cumulative exposure under the fitted model, and whether the unit failed.

        If the model is correct, these residuals are a censored sample from the life distribution
        with scale 1, whatever stresses the units had.

        Returns
        -------
        DataFrame
            `exposure` and `failed`, in the order of `data.table`. For an interval-censored failure,
            `exposure` is at the later inspection and `exposure_last_working` is at the earlier one.
            Grouped rows keep their `count`.

        Examples
        --------
        >>> residuals = ss.fit(ss.datasets.load_herbicide()).residuals()
        >>> round(float(residuals["exposure"].sum()), 6)  # exponential: the number of failures
        20.0
        """
        maximum = self._maximum
        sample = maximum.sample
        columns = {"exposure": maximum.exposure(sample.last), "failed": sample.failed[0]}
        if sample.inspected.any():
            columns["exposure_last_working"] = maximum.exposure(sample.lower)
        if (sample.count != 1).any():
            columns["count"] = sample.count.astype(int)
        return pd.DataFrame(columns)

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
            The parameter estimates, with a row for each simulated test. A test that cannot be
            fitted gives a row of NaN. A FitWarning and `.attrs["refused"]` count those tests.
        """
        rng = generator(seed)
        repeats = whole("repeats", repeats)
        maximum = self._maximum
        replicates = maximum.regression.replicates(maximum.theta, maximum.censoring, repeats, rng)
        theta = np.concatenate(
            [np.where(mle.converged[:, None], mle.theta, np.nan) for *_, mle in replicates]
        )
        table = pd.DataFrame(maximum.regression.params(theta), columns=maximum.parameters.names)
        table.attrs["refused"] = int(np.isnan(theta[:, 0]).sum())
        report_refused(table.attrs["refused"], repeats)
        return table

    def loglik_at(self, params: Any) -> Any:
        """The log-likelihood of these data at other parameter values.

        Parameters
        ----------
        params : list or array
            The values, in the order of `Fit.params`. To evaluate many sets of values at once, give
            an array whose last axis is the parameters.

        Returns
        -------
        float or array
        """
        regression = self._maximum.regression
        size = self._maximum.theta.size
        values = np.atleast_1d(numbers("each parameter", params))
        if values.shape[-1] != size:
            raise DataError(f"the model has {size} parameters, not {values.shape[-1]}.")
        rows = values.reshape(-1, size)
        if regression.distribution.shape_name:
            rows[:, -1] = np.log(numbers(regression.distribution.shape_name, rows[:, -1], 0))
        theta = np.linalg.solve(regression.transform, rows.T).T
        loglik, _, _ = self._maximum.likelihood(theta, np.zeros(len(theta), int))
        return loglik.reshape(values.shape[:-1])[()]

    def _predict(self, at: At, kind: str, argument: Any, options: IntervalOptions) -> pd.DataFrame:
        prediction = self._maximum.prediction(at, kind, argument)
        limits = confidence_limits(self._maximum, prediction.target, options)
        values = prediction.natural(limits)
        prediction.warn_if_past_end(values, self._maximum.theta)
        return pd.DataFrame(values.T, index_of(prediction.labels), COLUMNS)

    @cached_property
    def _tested(self) -> Tested:
        return Tested(self._maximum, conditions_of(self.data))

    @property
    def _title(self) -> str:
        cause = cause_words(self.data)
        of_cause = f" from {cause}" if cause else ""
        fixed = f"; {', '.join(self.fixed)} fixed" if self.fixed else ""
        return (
            f"Fit: {self._maximum.distribution.title} life, log scale ~ {self.model.formula}; "
            f"{self.data.failures:,} failures{of_cause} in {self.data.n:,} units; "
            f"log-likelihood {self.loglik:.4f}{fixed}"
        )

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return self._title, pd.DataFrame({"estimate": self.params, "se": self.se})

    # The members of LabelledFits.

    _can_bootstrap = True

    @property
    def _labelled(self) -> "dict[Label, Fit]":
        return {UNLABELLED: self}

    @property
    def _competing(self) -> "dict[Label, Fit]":
        return {}

    @property
    def _groups(self) -> "dict[Label, Fit]":
        return {}

    def _with_fits(self, fits: "Sequence[Fit]") -> "Fit":
        return fits[0]

    def _lives(self, at: At, p: Any) -> Array:
        return np.ravel(self.model.mean_life(at) if p is None else self.model.quantile(p, at))

    def _shares(self, at: At, time: float | None) -> Array:
        return np.ones(1)


def require_fit(fit: Any) -> None:
    if not isinstance(fit, Fit):
        advice = " Choose one of its `fits`." if hasattr(fit, "fits") else ""
        raise DataError(f"a Fit from ss.fit is needed here, not a {type(fit).__name__}.{advice}")


def tested_conditions(fit: Fit) -> Tested:
    """The levels of each variable at which the fit has information."""
    return fit._tested


def estimated_names(fit: Fit) -> list[str]:
    """The names of the parameters that are not fixed."""
    return [name for name in fit._maximum.parameters.names if name not in fit._maximum.fixed]


def estimated_shape(fit: Fit) -> str | None:
    """The name of the shape or sigma, if there is one and it is not fixed."""
    return fit._maximum.estimated_shape
