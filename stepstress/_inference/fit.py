"""Maximum-likelihood fitting, and its result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import Seed, generator, numbers, whole
from .._common.display import Result
from .._common.errors import DataError, report_refused
from .._data.life_data import LifeData, records_of
from .._engine.distributions import distribution_named
from .._engine.targets import Linear
from .._models.formula import parse, quote
from .._models.model import Model, model_from
from .._models.prediction import At
from . import acceleration
from .estimate import estimate
from .limits import COLUMNS, LimitOptions, limits
from .recording import warn_of_heaps, warn_of_inspected_causes, warn_of_rounding
from .residuals import residual_table
from .solution import Solution


def fit(
    data: LifeData,
    formula: str | None = None,
    distribution: str = "exponential",
    *,
    fixed: Mapping[str, float] | None = None,
) -> "Fit":
    """Fit the cumulative-exposure model by maximum likelihood.

    Parameters
    ----------
    data : LifeData
        The failure times, with their schedule.
    formula : str, optional
        The log of the scale (the exponential mean, the Weibull characteristic life, or else the
        median) in terms of stresses and covariates: `"stress"`, `"log(volts) + brand"`,
        `'arrhenius(temp, "C")'`. By default, a straight line in each stress that the schedule
        varies. A negative coefficient means that life shortens as its term grows.
    distribution : {"exponential", "weibull", "lognormal", "loglogistic"}
        The distribution of life at constant stress.
    fixed : dict, optional
        Parameters that are known beforehand, by their names in `params`: `{"shape": 2}`. The
        limits then make no allowance for those values being wrong.

    Returns
    -------
    Fit

    Raises
    ------
    FitError
        If the likelihood has no finite maximum. The message names the cause.

    Warns
    -----
    FitWarning
        If the likelihood is nearly flat, or the times are coarse and that matters.

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_herbicide(), "stress")
    >>> result.params.round(3).to_dict()
    {'Intercept': 5.977, 'stress': -2.079}
    """
    records = records_of(data)
    if formula is None:
        if not records.stresses and records.covariates:
            raise DataError(
                'there is no schedule, so give a formula that names the stress, or "1" for none.'
            )
        formula = " + ".join(map(quote, records.varied_stresses)) or "1"
    law, parsed = distribution_named(distribution), parse(formula)
    heaped = warn_of_heaps(records)  # first, since heaps may be why there is no fit
    solution = estimate(records, parsed, law, fixed)
    if not heaped:
        warn_of_rounding(solution)
    warn_of_inspected_causes(solution)
    return Fit(data, model_from(solution.model), solution)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A fitted model, as `fit` returns it.

    Attributes
    ----------
    data : LifeData
        The data that were fitted.
    model : Model
        The model at the estimates, for curves and simulations without limits.
    """

    data: LifeData
    model: Model
    _solution: Solution

    @property
    def params(self) -> pd.Series:
        """The formula's coefficients, then "shape" or the lognormal "sigma"."""
        return self.model.params

    @property
    def se(self) -> pd.Series:
        """Standard errors, from the observed information."""
        return self._solution.model.series(np.sqrt(self._solution.covariance().diagonal()))

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were given, and not estimated. Their standard errors are 0."""
        return dict(self._solution.fixed)

    @property
    def loglik(self) -> float:
        """The log-likelihood at its maximum."""
        return self._solution.loglik

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 * (parameters - loglik). For one data set, lower is better."""
        return self._solution.aic

    def cov(self, information: str = "observed") -> pd.DataFrame:
        """The covariance of the estimates.

        Parameters
        ----------
        information : {"observed", "expected"}
            Invert this likelihood's curvature, or its average over repeats of the test.

        Returns
        -------
        DataFrame
            A row and a column for each parameter.
        """
        names = self._solution.model.names
        return pd.DataFrame(self._solution.covariance(information), names, names)

    def summary(
        self,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Each parameter's estimate, standard error and limits.

        Parameters
        ----------
        level, method, side, repeats, seed
            How the limits are found, as for `quantile`.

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
        regression = self._solution.regression
        options = LimitOptions(level, method, side, repeats, seed)
        found = limits(self._solution, Linear(regression.transform), options)
        if regression.law.spread:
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
        """The mean time to failure, with limits.

        Parameters
        ----------
        at : dict, DataFrame or Profile
            Constant conditions, one value or a list for each variable; or a schedule.
        level, method, side, repeats, seed
            How the limits are found, as for `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, with a row for each point.

        Examples
        --------
        >>> ss.fit(ss.datasets.load_herbicide(), "stress").mean_life(at={"stress": 1}).round(1)
                estimate  lower  upper
        stress
        1           49.3   24.9  113.5
        """
        return self._predict(at, "mean", None, LimitOptions(level, method, side, repeats, seed))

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
        """The time by which a given share of the units has failed, with limits.

        Parameters
        ----------
        p : float or list
            The share, between 0 and 1: 0.1 gives what engineers call the B10 life.
        at : dict, DataFrame or Profile
            Constant conditions, one value or a list for each variable; or a schedule.
        level : float
            The confidence.
        method : {"profile", "wald", "bootstrap"}
            The likelihood ratio; normal theory; or the likelihood ratio calibrated by simulating
            this very test, which is best with few failures.
        side : {"both", "lower", "upper"}
            "lower" or "upper" gives that one limit, at the full confidence.
        repeats : int
            The number of tests that the bootstrap simulates for each limit.
        seed : int or Generator, optional
            Makes the bootstrap repeatable.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, with a row for each point. A limit that does not
            exist is 0 or infinite, with a FitWarning.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_herbicide(), "stress")
        >>> result.quantile(0.1, at={"stress": 1}).round(2)
                estimate  lower  upper
        stress
        1           5.19   2.62  11.96
        """
        return self._predict(at, "quantile", p, LimitOptions(level, method, side, repeats, seed))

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
        """The chance of surviving beyond a time, with limits.

        Parameters
        ----------
        time : float or list
            The time since the unit was new.
        at : dict, DataFrame or Profile
            Constant conditions, one value or a list for each variable; or a schedule.
        level, method, side, repeats, seed
            How the limits are found, as for `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, with a row for each point.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_herbicide(), "stress")
        >>> result.reliability(14, at=ss.Profile([10], stress=[1, 2])).round(2)
              estimate  lower  upper
        time
        14.0      0.43   0.27    0.6
        """
        options = LimitOptions(level, method, side, repeats, seed)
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
        """How many times longer life is in use than under harsher conditions, with limits.

        Parameters
        ----------
        at, use : dict or DataFrame
            Constant conditions: the harsh, and those of use. A variable that only one of them
            gives is the same in both.
        level, method, side, repeats, seed
            How the limits are found, as for `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, with a row for each point.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")')
        >>> factor = result.acceleration_factor(at={"kelvin": 353}, use={"kelvin": 293})
        >>> round(factor["estimate"].item(), 1)
        15.5
        """
        options = LimitOptions(level, method, side, repeats, seed)
        return acceleration.acceleration_factor(self._solution, at, use, options)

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
        """The constant stress at which a wanted life is just reached, with limits.

        Where stress shortens life, the lower limit is the one to rate a product at.

        Parameters
        ----------
        life : float or list
            The wanted life.
        stress : str, optional
            The stress to solve for. By default, the formula's first that `at` does not give.
        quantile : float or None
            The share that may fail by then. None asks for that mean life.
        at : dict, optional
            The values of the formula's other variables.
        level, method, side, repeats, seed
            How the limits are found, as for `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, with a row for each life.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")')
        >>> round(result.stress_for(2, "kelvin", quantile=0.1)["estimate"].item())
        279
        """
        options = LimitOptions(level, method, side, repeats, seed)
        return acceleration.stress_for(self._solution, life, stress, quantile, at, options)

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
        """The effect of a stress in the terms that its field reports, with limits.

        That is the activation energy for Arrhenius; the power n for life proportional to
        1 / stress ** n; or, for a straight line, the rise that cuts life tenfold, which biologists
        call z.

        Parameters
        ----------
        stress : str, optional
            By default, the formula's first.
        at : dict, optional
            The group, or a list of them, if the formula gives each its own slope.
        level, method, side, repeats, seed
            How the limits are found, as for `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, with a row for each group, labelled with what it is.

        Examples
        --------
        >>> result = ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")')
        >>> result.slope()["estimate"].round(2).to_dict()
        {'activation energy (eV)': 0.41}
        """
        options = LimitOptions(level, method, side, repeats, seed)
        return acceleration.slope(self._solution, stress, at, options)

    def residuals(self) -> pd.DataFrame:
        """Each row's exposure under the fit, and whether it failed.

        If the model is right, these are a censored sample of lives with scale 1, whatever stresses
        the units met.

        Returns
        -------
        DataFrame
            `exposure` and `failed`, in the order of `data.table`. Where failures lie between
            inspections, `exposure` is at the later one and `exposure_last_working` at the earlier.
            Grouped rows keep their `count`.

        Examples
        --------
        >>> residuals = ss.fit(ss.datasets.load_herbicide()).residuals()
        >>> round(float(residuals["exposure"].sum()), 6)  # for exponential life, the failures
        20.0
        """
        return residual_table(self._solution)

    def bootstrap(self, repeats: int = 2000, seed: Seed = None) -> pd.DataFrame:
        """The parameters refitted to tests simulated from this fit, with this test's censoring.

        Parameters
        ----------
        repeats : int
            The number of simulated tests.
        seed : int or Generator, optional
            Makes the result repeatable.

        Returns
        -------
        DataFrame
            A row for each test. One that has no fit is a row of NaN; a FitWarning and
            `.attrs["refused"]` count these.
        """
        solution = self._solution
        rng, repeats = generator(seed), whole("repeats", repeats)
        regression, parts = solution.regression, []
        for *_, best in regression.replicates(solution.theta, solution.censoring, repeats, rng):
            parts.append(np.where(best.converged[:, None], best.theta, np.nan))
        theta = np.concatenate(parts)
        table = pd.DataFrame(regression.params(theta), columns=solution.model.names)
        table.attrs["refused"] = int(np.isnan(theta[:, 0]).sum())
        report_refused(table.attrs["refused"], repeats)
        return table

    def loglik_at(self, params: Any) -> Any:
        """The log-likelihood of these data at other parameters.

        Parameters
        ----------
        params : list or array
            In the order of `params`. For many sets at once, the last axis runs over one set.

        Returns
        -------
        float or array
        """
        regression, size = self._solution.regression, self._solution.theta.size
        values = np.atleast_1d(numbers("each parameter", params))
        if values.shape[-1] != size:
            raise DataError(f"the model has {size} parameters, not {values.shape[-1]}.")
        rows = values.reshape(-1, size)
        if regression.law.spread:
            rows[:, -1] = np.log(numbers(regression.law.spread, rows[:, -1], 0))
        theta = np.linalg.solve(regression.transform, rows.T).T
        loglik, _, _ = self._solution.likelihood(theta, np.zeros(len(theta), int))
        return loglik.reshape(values.shape[:-1])[()]

    def _predict(self, at: At, kind: str, argument: Any, options: LimitOptions) -> pd.DataFrame:
        prediction = self._solution.prediction(at, kind, argument)
        values = prediction.natural(limits(self._solution, prediction.target, options))
        prediction.warn_if_past_end(values, self._solution.theta)
        return pd.DataFrame(values.T, prediction.index(), COLUMNS)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = (
            f"Fit: {self._solution.model.law.title} life, log scale ~ {self.model.formula}; "
            f"{self.data.failures:,} failures in {self.data.n:,} units; "
            f"log-likelihood {self.loglik:.4f}"
        )
        if self.fixed:
            title += f"; {', '.join(self.fixed)} fixed"
        return title, pd.DataFrame({"estimate": self.params, "se": self.se})


def solution_of(result: Fit) -> Solution:
    """The parts inside, for the package's own use."""
    if not isinstance(result, Fit):
        raise DataError(f"a Fit from ss.fit is needed here, not a {type(result).__name__}.")
    return result._solution  # noqa: SLF001
