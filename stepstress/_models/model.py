"""A life model with known parameters: its curves, and simulated tests."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import Array, Seed, frozen, generator, listing, number, numbers
from .._common.display import Result, made
from .._common.errors import DataError
from .._data.columns import is_numeric
from .._data.life_data import LifeData
from .._data.schedules import Schedules
from .._data.table_checks import RESERVED
from .._engine.distributions import distribution_named
from .._engine.expected import expected_information
from .encoder import Encoder, as_levels
from .experiment import Experiment, Groups
from .formula import parse
from .prediction import At, Prediction, UsePoints
from .specification import Specification, parameter_names


class Model(Result):
    """A cumulative-exposure model with given parameters.

    Parameters
    ----------
    formula : str
        For the log of the scale, as in `fit`.
    params : list, dict or Series
        The formula's coefficients, intercept first, and then the shape or the lognormal sigma.
    distribution : {"exponential", "weibull", "lognormal", "loglogistic"}
        The distribution of life at constant stress.
    levels : dict, optional
        For each variable that names groups, a list of them with the baseline first.

    Examples
    --------
    >>> model = ss.Model("stress", params=[6, -2])
    >>> round(model.mean_life(at={"stress": 1}), 2)
    54.6
    """

    _specification: Specification

    def __init__(
        self,
        formula: str,
        params: Sequence[float] | Array | Mapping[str, float] | pd.Series,
        distribution: str = "exponential",
        *,
        levels: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        law = distribution_named(distribution)
        encoder = Encoder.without_data(parse(formula), levels or {})
        values = _in_order(params, parameter_names(law, encoder))
        self._set(_specification=Specification(law, encoder, frozen(values)))
        if law.spread:
            number(law.spread, values[-1], 0)

    @property
    def formula(self) -> str:
        """The formula for log scale."""
        return self._specification.encoder.formula.text

    @property
    def distribution(self) -> str:
        """The distribution's name."""
        return self._specification.law.name

    @property
    def params(self) -> pd.Series:
        """The formula's coefficients, then "shape" or "sigma"."""
        return self._specification.series(self._specification.params.copy())

    def mean_life(self, at: At = None) -> Any:
        """The mean time to failure.

        Parameters
        ----------
        at : dict, DataFrame or Profile
            Constant conditions, one value or a list for each variable; or a schedule.

        Returns
        -------
        float or array
            An array if `at` holds lists.
        """
        return self._predict(at, "mean")

    def quantile(self, p: Any, at: At = None) -> Any:
        """The time by which a given share of the units has failed.

        Parameters
        ----------
        p : float or list
            The share, between 0 and 1: 0.5 for the median.
        at : dict, DataFrame or Profile
            Constant conditions, or a schedule.

        Returns
        -------
        float or array

        Examples
        --------
        >>> ss.Model("stress", [6, -2]).quantile([0.1, 0.5], at={"stress": 1}).round(1)
        array([ 5.8, 37.8])
        """
        return self._predict(at, "quantile", p)

    def exposure(self, time: Any, at: At = None) -> Any:
        """How much of its life a unit has used: the time at each stress over the scale there.

        Parameters
        ----------
        time : float or list
            The time since the unit was new.
        at : dict, DataFrame or Profile
            Constant conditions, or a schedule.

        Returns
        -------
        float or array
        """
        exposure, _ = self._exposure_and_rate(time, at)
        return _number_or_array(exposure, time, at)

    def reliability(self, time: Any, at: At = None) -> Any:
        """The chance of surviving beyond a time.

        Parameters
        ----------
        time : float or list
            The time since the unit was new.
        at : dict, DataFrame or Profile
            Constant conditions, or a schedule.

        Returns
        -------
        float or array

        Examples
        --------
        >>> raised_on_day_10 = ss.Profile([10], stress=[1, 2])
        >>> round(ss.Model("stress", [6, -2]).reliability(14, at=raised_on_day_10), 3)
        0.485
        """
        model = self._specification
        with np.errstate(all="ignore"):
            exposure, _ = self._exposure_and_rate(time, at)
            surviving = np.exp(model.law.log_survival(np.log(exposure) / model.sigma))
        return _number_or_array(surviving, time, at)

    def hazard(self, time: Any, at: At = None) -> Any:
        """The rate at which the survivors fail.

        Parameters
        ----------
        time : float or list
            The time since the unit was new.
        at : dict, DataFrame or Profile
            Constant conditions, or a schedule.

        Returns
        -------
        float or array
            Failures per unit of time, among those still working.
        """
        model = self._specification
        exposure, rate = self._exposure_and_rate(time, at)
        exposure = np.maximum(exposure, 1e-100)  # at time 0 the formula is 0 / 0
        with np.errstate(over="ignore"):
            _, survival_slope, _ = model.law.terms(np.log(exposure) / model.sigma, np.zeros(1))
            hazard = -survival_slope * rate / (model.sigma * exposure)
        return _number_or_array(hazard, time, at)

    def simulate(
        self,
        profile: Schedules = None,
        n: int | Sequence[int] = 20,
        end: float | None = None,
        seed: Seed = None,
        *,
        stop_after: int | None = None,
        groups: Groups = None,
    ) -> LifeData:
        """One simulated test.

        Parameters
        ----------
        profile : Profile, dict of Profiles, or None
            The schedule. A dict makes a group of units for each; None means constant stress.
        n : int or list of int
            The units: a total, shared evenly among the groups, or each group's size.
        end : float, optional
            When the test stops. By default, at the schedule's own end.
        seed : int or Generator, optional
            Makes the result repeatable.
        stop_after : int, optional
            Stop at this failure, if it comes before the end.
        groups : dict or DataFrame, optional
            A row of covariates, or a constant stress, for each group of units.

        Returns
        -------
        LifeData

        Examples
        --------
        >>> profile = ss.Profile([15.70, 23.83], stress=[1, 2, 3])
        >>> data = ss.Model("stress", [6, -2]).simulate(profile, n=20, stop_after=15, seed=1)
        >>> data.n, data.failures
        (20, 15)
        """
        test = Experiment(self._specification, profile, n, end, stop_after, groups)
        if taken := sorted(test.columns.keys() & set(RESERVED) - {"profile"}):
            raise DataError(f"groups cannot have a column {listing(taken)}. Give their sizes as n.")
        theta = test.model.theta()[None]
        sample = test.regression.draw(theta, test.censoring, 1, generator(seed))
        time, failed = sample.lower[0], sample.failed[0]
        if not (np.isfinite(time) & (time > 0)).all():
            raise DataError(
                "the simulated lives are too extreme for a computer's numbers. "
                "Check the parameters."
            )
        order = np.lexsort((~failed, time, test.group))
        covariates = {name: values[test.group[order]] for name, values in test.columns.items()}
        encoder = test.model.encoder
        for name in (covariates.keys() & encoder.levels) - encoder.formula.declared_categorical:
            if is_numeric(covariates[name]):  # a fit would take these labels for amounts
                covariates[name] = as_levels(name, covariates[name], encoder.levels[name])
        return LifeData({"time": time[order], "failed": failed[order], **covariates}, test.profile)

    def information(
        self,
        profile: Schedules = None,
        n: int | Sequence[int] = 1,
        end: float | None = None,
        *,
        groups: Groups = None,
    ) -> pd.DataFrame:
        """The expected (Fisher) information of a test.

        Parameters
        ----------
        profile, n, end, groups
            The test, as for `simulate`.

        Returns
        -------
        DataFrame
            A row and a column for each parameter. Its inverse is the large-sample covariance of
            their estimates.
        """
        test = Experiment(self._specification, profile, n, end, None, groups)
        model = test.model
        matrix = expected_information(test.regression, model.theta(), test.censoring)
        scale = np.ones(len(model.names))  # from log sigma to the shape or sigma itself
        if model.law.spread:
            scale[-1] = model.law.power / model.params[-1]
        return pd.DataFrame(matrix * np.outer(scale, scale), model.names, model.names)

    def _exposure_and_rate(self, time: Any, at: At) -> tuple[Array, Array]:
        use = UsePoints(self._specification, at)
        point, times = use.pair("time", numbers("time", time, 0, ends="[)"))
        use.warn_if_past_end(times)
        position = use.cells.locate(use.path[point], times[None])
        rate = self._specification.rate(use.x)[None]
        return use.cells.exposure(rate, position)[0], use.cells.value_at(rate, position)[0]

    def _predict(self, at: At, kind: str, argument: Any = None) -> Any:
        model = self._specification
        prediction = Prediction(model, at, kind, argument)
        values = prediction.values(model.theta())
        prediction.warn_if_past_end(values, model.theta())
        return _number_or_array(values, argument, at)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = f"Model: {self._specification.law.title} life, log scale ~ {self.formula}"
        return title, self.params.to_frame("value")


def specification_of(model: Model) -> Specification:
    """The parts inside, for the package's own use."""
    if not isinstance(model, Model):
        raise DataError("the planning values must be a Model; from a pilot's fit, take fit.model.")
    return model._specification  # noqa: SLF001


def model_from(specification: Specification) -> Model:
    """The inverse of `specification_of`."""
    return made(Model, _specification=specification)


def _in_order(params: Any, names: list[str]) -> Array:
    """Parameters given in order or by name, as an array."""
    if isinstance(params, pd.Series) and isinstance(params.index, pd.RangeIndex):
        params = params.to_numpy()
    if isinstance(params, Mapping | pd.Series):
        given = list(params.keys())
        if set(given) != set(names):
            raise DataError(f"the parameters are {listing(names)}, not {listing(given)}.")
        params = [params[name] for name in names]
    return np.atleast_1d(numbers("each parameter", params))


def _number_or_array(values: Array, argument: Any, at: At) -> Any:
    """A number for a question that was put with single values."""
    several_points = isinstance(at, Mapping) and any(map(np.ndim, at.values()))
    if several_points or isinstance(at, pd.DataFrame) or np.ndim(argument):
        return values
    return float(values[0])
