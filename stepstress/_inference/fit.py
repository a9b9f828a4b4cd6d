"""A fitted model: its estimates, and the confidence intervals and predictions made from them.

The public methods come first. The private methods give the rest of the package the covariance
matrix, the conditions that were tested, and the profile likelihood.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._common import (
    Array,
    DataError,
    Result,
    Seed,
    choice,
    generator,
    numbers,
    report_refused,
    whole,
)
from .._data import Layout, LifeData, Profile, is_stress
from .._engine import (
    Censoring,
    Likelihood,
    Linear,
    Optimum,
    Profiler,
    Regression,
    Restricted,
    Sample,
    Target,
    expected_information,
)
from .._models import NEXT_TO_ZERO, At, Model, Prediction, index_of, relation_of
from . import acceleration
from .intervals import COLUMNS, IntervalOptions, confidence_limits
from .residuals import residual_table

LONGEST_LOG_LIFE = 600  # e to this power is near the largest floating-point number
NEXT_TO_NO_EXPOSURE = 0.01  # a fraction of all the units' exposure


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
    _fixed: dict[str, float]
    _layout: Layout
    _sample: Sample
    _failures: Array  # [nodes]
    _visited: Array  # [nodes]: whether some unit spent time there
    _regression: Regression
    _likelihood: Likelihood
    _mle: Optimum  # a batch of one

    @property
    def params(self) -> pd.Series:
        """The estimates: the formula's coefficients, then "shape" or the lognormal "sigma"."""
        return self.model.params

    @property
    def se(self) -> pd.Series:
        """Standard errors, from the observed information."""
        return self.model._series(np.sqrt(self._covariance().diagonal()))

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were given and not estimated. Their standard errors are 0."""
        return dict(self._fixed)

    @property
    def loglik(self) -> float:
        """The log-likelihood at its maximum."""
        return float(self._mle.value[0])

    @property
    def aic(self) -> float:
        """Akaike's information criterion (AIC): 2 * (number of estimated parameters - loglik).

        Among models fitted to the same data, a lower AIC is better.
        """
        return 2 * (self._estimated - self.loglik)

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
        names = self.model._names
        return pd.DataFrame(self._covariance(information), names, names)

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
        found = confidence_limits(self, Linear(self._regression.transform), options)
        if self.model._distribution.shape_name:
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
        return self._predict(at, "mean", None, IntervalOptions(level, method, side, repeats, seed))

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
        return self._predict(at, "quantile", p, IntervalOptions(level, method, side, repeats, seed))

    def reliability(
        self,
        time: Any,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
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
        return self._predict(
            at, "reliability", time, IntervalOptions(level, method, side, repeats, seed)
        )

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
        return acceleration.acceleration_factor(
            self, at, use, IntervalOptions(level, method, side, repeats, seed)
        )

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
        return acceleration.stress_for(
            self, life, stress, quantile, at, IntervalOptions(level, method, side, repeats, seed)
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
        return acceleration.slope(
            self, stress, at, IntervalOptions(level, method, side, repeats, seed)
        )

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
        return residual_table(self)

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
        rng, repeats = generator(seed), whole("repeats", repeats)
        replicates = self._regression.replicates(self._theta, self._censoring, repeats, rng)
        theta = np.concatenate(
            [np.where(mle.converged[:, None], mle.theta, np.nan) for *_, mle in replicates]
        )
        table = pd.DataFrame(self._regression.params(theta), columns=self.model._names)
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
        regression, size = self._regression, self._theta.size
        values = np.atleast_1d(numbers("each parameter", params))
        if values.shape[-1] != size:
            raise DataError(f"the model has {size} parameters, not {values.shape[-1]}.")
        rows = values.reshape(-1, size)
        if regression.distribution.shape_name:
            rows[:, -1] = np.log(numbers(regression.distribution.shape_name, rows[:, -1], 0))
        theta = np.linalg.solve(regression.transform, rows.T).T
        loglik, _, _ = self._likelihood(theta, np.zeros(len(theta), int))
        return loglik.reshape(values.shape[:-1])[()]

    def _predict(self, at: At, kind: str, argument: Any, options: IntervalOptions) -> pd.DataFrame:
        prediction = self._prediction(at, kind, argument)
        values = prediction.natural(confidence_limits(self, prediction.target, options))
        prediction.warn_if_past_end(values, self._theta)
        return pd.DataFrame(values.T, index_of(prediction.labels), COLUMNS)

    @property
    def _title(self) -> str:
        of_cause = f" from {self.data._cause_words}" if self.data._cause else ""
        return (
            f"Fit: {self.model._distribution.title} life, log scale ~ {self.model.formula}; "
            f"{self.data.failures:,} failures{of_cause} in {self.data.n:,} units; "
            f"log-likelihood {self.loglik:.4f}"
            + (f"; {', '.join(self.fixed)} fixed" if self.fixed else "")
        )

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return self._title, pd.DataFrame({"estimate": self.params, "se": self.se})

    @property
    def _by_cause(self) -> "dict[str, Fit]":
        """As for a CompetingRisksFit, so that a plot or a table can accept either."""
        return {"": self}

    @property
    def _theta(self) -> Array:
        return self._mle.theta[0]

    @property
    def _estimated(self) -> int:
        """The number of free parameters."""
        return self._theta.size - len(self._fixed)

    @property
    def _residual_df(self) -> float:
        """The residual degrees of freedom of inspection data; infinite if any time is exact."""
        sample = self._sample
        if self.data._exact.any():
            return np.inf
        ends = np.column_stack([np.tile(sample.path, 2), np.append(sample.lower, sample.last)])
        seen = np.tile(sample.count > 0, 2) & (ends[:, 1] > 0)
        return len(np.unique(ends[seen], axis=0)) - self._estimated

    @cached_property
    def _censoring(self) -> Censoring:
        return self.data._censoring(self._layout)

    def _tested(self, variable: str) -> Any:
        """A variable's values at which units spent time; on a ramp, only at informative nodes."""
        values = self._layout.table[variable]
        if variable in self._layout.ramped:
            return values[self._informative]
        values = values[self._visited]
        if self._layout.staircases or variable in self.model._encoder.levels:
            return values
        switched_off = (values > 0) & (values <= 2 * NEXT_TO_ZERO * values.max())
        return values[~switched_off]

    @cached_property
    def _informative(self) -> Array:
        """The visited nodes, except those with the lowest rates that add almost no exposure."""
        cells, sample = self._layout.cells, self._sample
        log_rate = -self._regression.x @ self._theta[: self._regression.x.shape[1]]
        spent = self._likelihood.data.time_on_test[0]
        if sample.inspected.any():
            spent = cells.time_on_test(cells.locate(sample.path, sample.last), sample.count)[0]
        nodes = np.flatnonzero(spent > 0)
        nodes = nodes[np.argsort(log_rate[nodes])]
        exposure = np.cumsum(spent[nodes] * np.exp(log_rate[nodes] - log_rate[nodes[-1]]))
        failed_there = (self._failures[nodes] > 0) & (cells.nodes == 1)
        return nodes[failed_there | (exposure > NEXT_TO_NO_EXPOSURE * exposure[-1])]

    @cached_property
    def _stresses(self) -> list[str]:
        """The numeric variables that are stresses, in decreasing order of their effect on life.

        A variable is a stress if a schedule sets it, or if its name or its life-stress relationship
        is typical of a stress. If there is none, the variable with the largest effect is used.
        """
        numeric = self.model._numeric_variables
        if len(numeric) > 1:
            numeric.sort(key=self._effect, reverse=True)
        return [name for name in numeric if self._is_known_stress(name)] or numeric[:1]

    def _is_known_stress(self, name: str) -> bool:
        relation = relation_of(self.model._encoder, name)
        curved = relation is not None and relation.kind != "line"
        return name in self.data._stresses or curved or is_stress(self.data._heading(name))

    def _effect(self, name: str) -> tuple[bool, float]:
        """A sort key: whether a variable is not 0/1, and the change in log life over its range."""
        tested, rows = self._tested(name), len(self._informative)
        table = {other: values[self._informative] for other, values in self._layout.table.items()}
        low, high = (
            self.model._encoder.matrix(table | {name: np.full(rows, end)}, rows, check=False)
            for end in (tested.min(), tested.max())
        )
        change = np.mean((high - low) @ self.model._coefficients)
        return not np.isin(tested, (0, 1)).all(), abs(change)

    @cached_property
    def _uncertainty(self) -> Array | None:
        """Uncorrelated changes of the coefficients by one standard error, with a row for each."""
        if not self._mle.converged[0]:
            return None
        p = len(self.model._coefficients)
        covariance = self._inverse(-self._mle.hessian[0])[:p, :p]
        variances, axes = np.linalg.eigh(covariance)
        return (self._regression.basis @ axes * np.sqrt(variances.clip(0))).T

    def _inverse(self, information: Array) -> Array:
        covariance, free = np.linalg.inv(information), self._regression.free
        return covariance if free is None else covariance * np.outer(free, free)

    def _covariance(self, information: str = "observed") -> Array:
        """The covariance matrix of the public parameters, as in `params`."""
        matrix = -self._mle.hessian[0]
        if choice("information", information, ("observed", "expected")) == "expected":
            matrix = expected_information(self._regression, self._theta, self._censoring)
        jacobian = self._regression.transform.copy()
        if self.model._distribution.shape_name:
            jacobian[-1] *= self.model._params[-1]
        return jacobian @ self._inverse(matrix) @ jacobian.T

    def _prediction(self, at: At, kind: str, argument: Any = None) -> Prediction:
        uncertainty = self._uncertainty if isinstance(at, Profile) else None
        return Prediction(
            self.model, at, kind, argument, self._regression.basis, uncertainty, LONGEST_LOG_LIFE
        )

    def _linear(self, weights: Array) -> Linear:
        """The target for weighted sums of the formula's coefficients."""
        return Linear(weights @ self._regression.transform[: weights.shape[1]])

    def _profiler(self, target: Target, which: Array | None = None) -> Profiler:
        """A Profiler with a job for each of the target's quantities, or for those in `which`."""
        which = np.arange(len(target)) if which is None else which
        if self._regression.free is not None:
            target = Restricted(target, self._regression.free)
        return Profiler(self._likelihood, self._mle, target, np.zeros(len(which), int), which)


def require_fit(fit: Any) -> None:
    if not isinstance(fit, Fit):
        advice = " Choose one of its `fits`." if hasattr(fit, "fits") else ""
        raise DataError(f"a Fit from ss.fit is needed here, not a {type(fit).__name__}.{advice}")
