"""`Model`, a life model with known parameters, and the questions that other folders ask of one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._common import (
    Array,
    DataError,
    Result,
    Seed,
    changed,
    generator,
    listing,
    numbers,
    unchecked,
)
from .._data import RESERVED, Columns, LifeData, Schedules, is_numeric
from .._engine import Distribution, distribution_named, expected_information
from .encoder import Encoder, as_levels
from .experiment import Experiment, Groups
from .formula import parse
from .parameters import Parameters
from .prediction import Prediction
from .relations import Relation, relation_of
from .use_conditions import At, FittedTo, UsePoints, checked_columns


class Model(Result):
    """A cumulative-exposure model with given parameters.

    Parameters
    ----------
    formula : str
        The life-stress relationship, which gives the log of the scale, as in `fit`.
    params : list, dict or Series
        The formula's coefficients, intercept first, and then the shape or the lognormal sigma.
    distribution : {"exponential", "weibull", "lognormal", "loglogistic"}
        The distribution of life at constant stress.
    levels : dict, optional
        For each categorical variable, a list of its groups with the baseline group first.

    Examples
    --------
    >>> model = ss.Model("stress", params=[6, -2])
    >>> round(model.mean_life(at={"stress": 1}), 2)
    54.6
    """

    _parameters: Parameters
    _fitted_to: FittedTo | None = None

    def __init__(
        self,
        formula: str,
        params: Sequence[float] | Array | Mapping[str, float] | pd.Series,
        distribution: str = "exponential",
        *,
        levels: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        family = distribution_named(distribution)
        encoder = Encoder.without_data(parse(formula), levels or {})
        vars(self).update(_parameters=Parameters.checked(family, encoder, params))

    @property
    def formula(self) -> str:
        """The formula for the log of the scale."""
        return self._parameters.encoder.formula.text

    @property
    def distribution(self) -> str:
        """The distribution's name."""
        return self._parameters.distribution.name

    @property
    def params(self) -> pd.Series:
        """The formula's coefficients, then "shape" or "sigma"."""
        return self._parameters.by_name(self._parameters.values.copy())

    def mean_life(self, at: At = None) -> Any:
        """The mean life, or mean time to failure (MTTF).

        Parameters
        ----------
        at : dict, DataFrame or Profile
            Constant conditions (one value or a list for each variable), or a schedule.

        Returns
        -------
        float or array
            An array if `at` contains lists.
        """
        return self._predict(at, "mean")

    def quantile(self, p: Any, at: At = None) -> Any:
        """The time by which a fraction `p` of the units fails.

        Parameters
        ----------
        p : float or list
            The fraction failing, between 0 and 1: 0.1 gives the B10 life, and 0.5 the median life.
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
        """The cumulative exposure: the sum of the time at each stress divided by the scale there.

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
        """The probability of surviving beyond a time.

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
        parameters = self._parameters
        with np.errstate(all="ignore"):  # a rate, and so the exposure, may be 0 or infinite
            exposure, _ = self._exposure_and_rate(time, at)
            z = np.log(exposure) / parameters.sigma
            surviving = np.exp(parameters.distribution.log_survival(z))
        return _number_or_array(surviving, time, at)

    def hazard(self, time: Any, at: At = None) -> Any:
        """The hazard: the failure rate among the units that are still working.

        Parameters
        ----------
        time : float or list
            The time since the unit was new.
        at : dict, DataFrame or Profile
            Constant conditions, or a schedule.

        Returns
        -------
        float or array
            The rate is in failures per working unit per unit of time.
        """
        exposure, rate = self._exposure_and_rate(time, at)
        exposure = np.maximum(exposure, 1e-100)  # at time 0 the formula is 0 / 0
        sigma = self._parameters.sigma
        with np.errstate(over="ignore"):
            z = np.log(exposure) / sigma
            _, survival_slope, _ = self._parameters.distribution.terms(z, failed=np.zeros(1))
            hazard = -survival_slope * rate / (sigma * exposure)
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
        """Simulate one life test from this model.

        Parameters
        ----------
        profile : Profile, dict of Profiles, or None
            The schedule. A dict gives one group of units per schedule. None means constant stress.
        n : int or list of int
            The total number of units, which is divided equally among the groups; or each group's
            size.
        end : float, optional
            The time at which the test stops (Type-I censoring). The default is the schedule's end.
        seed : int or Generator, optional
            The random seed, which makes the result repeatable.
        stop_after : int, optional
            Stop after this number of failures (Type-II censoring), if that is before the end.
        groups : dict or DataFrame, optional
            A row for each group of units, with its covariates or its constant stress.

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
        test = Experiment(self._parameters, profile, n, end, stop_after, groups)
        if taken := sorted(test.columns.keys() & set(RESERVED) - {"profile"}):
            raise DataError(f"groups cannot have a column {listing(taken)}. Give their sizes as n.")
        sample = test.regression.draw(test.truth.theta()[None], test.censoring, 1, generator(seed))
        time = sample.lower[0]
        failed = sample.failed[0]
        if not (np.isfinite(time) & (time > 0)).all():
            raise DataError(
                "the simulated lives are too large or too small to be computed. "
                "Check the parameters."
            )
        order = np.lexsort((~failed, time, test.group))
        covariates = {name: values[test.group[order]] for name, values in test.columns.items()}
        encoder = test.truth.encoder
        for name in (covariates.keys() & encoder.levels) - encoder.formula.declared_categorical:
            if is_numeric(covariates[name]):  # a fit would treat these labels as numeric values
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
            A row and a column for each parameter. Its inverse is the asymptotic covariance matrix
            of the maximum likelihood estimates.
        """
        test = Experiment(self._parameters, profile, n, end, None, groups)
        truth = test.truth
        matrix = expected_information(test.regression, truth.theta(), test.censoring)
        scale = np.ones(len(truth.names))  # from log sigma to the shape or sigma itself
        if truth.distribution.shape_name:
            scale[-1] = truth.distribution.power / truth.values[-1]
        return pd.DataFrame(matrix * np.outer(scale, scale), truth.names, truth.names)

    def _exposure_and_rate(self, time: Any, at: At) -> tuple[Array, Array]:
        """The cumulative exposure, and the damage rate, at each time."""
        use = use_points(self, at)
        point, times = use.pair("time", numbers("time", time, 0, ends="[)"))
        use.warn_if_past_end(times)
        position = use.cells.locate(use.path[point], times[None])
        rate = use.rate
        return use.cells.exposure(rate, position)[0], use.cells.value_at(rate, position)[0]

    def _predict(self, at: At, kind: str, argument: Any = None) -> Any:
        prediction = Prediction(use_points(self, at), kind, argument)
        theta = self._parameters.theta()
        values = prediction.values(theta)
        prediction.warn_if_past_end(values, theta)
        return _number_or_array(values, argument, at)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = f"Model: {distribution_of(self).title} life, log scale ~ {self.formula}"
        return title, self.params.to_frame("value")


def _number_or_array(values: Array, argument: Any, at: At) -> Any:
    """A float if every input was a single value, and otherwise the array."""
    several_points = isinstance(at, Mapping) and any(map(np.ndim, at.values()))
    if several_points or isinstance(at, pd.DataFrame) or np.ndim(argument):
        return values
    return float(values[0])


def model_with(parameters: Parameters, fitted_to: FittedTo | None = None) -> Model:
    """A model from parameters that are known to be valid."""
    return unchecked(Model, _parameters=parameters, _fitted_to=fitted_to)


def with_values(model: Model, values: Array) -> Model:
    """The same model, with other values of its parameters."""
    return changed(model, _parameters=replace(model._parameters, values=values))


def with_groups_in(model: Model, table: Columns) -> Model:
    """The same model, with each unlisted variable that has two text values made categorical."""
    return changed(model, _parameters=model._parameters.with_groups_in(table))


def parameters_of(model: Model) -> Parameters:
    """The parameters, for a calculation on arrays."""
    return model._parameters


def distribution_of(model: Model) -> Distribution:
    return model._parameters.distribution


def variables_of(model: Model) -> tuple[str, ...]:
    """The stresses and covariates in the formula."""
    return model._parameters.encoder.formula.variables


def used_by(model: Model, conditions: Mapping[str, Any]) -> dict[str, Any]:
    """Those of the conditions that are variables of the model, in the order given."""
    return {name: value for name, value in conditions.items() if name in variables_of(model)}


def numeric_variables(model: Model) -> list[str]:
    """The variables that are not categorical."""
    return [name for name in variables_of(model) if name not in model._parameters.encoder.levels]


def relation_to(model: Model, stress: str) -> Relation | None:
    """The standard relationship by which a stress enters the formula, or None."""
    return relation_of(model._parameters.encoder, stress)


def has_one_term_each(model: Model) -> bool:
    """Whether the formula has only as many terms as variables, apart from its intercept."""
    return len(model._parameters.encoder.names) - 1 == len(variables_of(model))


def slope_terms(model: Model) -> dict[str, Relation]:
    """The terms whose coefficient is the slope of a relationship, up to its `multiple`.

    Such a term has no interaction, and is not scaled by the data.
    """
    encoder = model._parameters.encoder
    if encoder.state:
        return {}
    alone = [name for name in variables_of(model) if not encoder.formula.interacting_with(name)]
    relations = [relation_of(encoder, name) for name in alone]
    return {relation.term: relation for relation in relations if relation}


def checked_conditions(model: Model, at: At, what: str = "`at`") -> dict[str, Any]:
    """Check `at` for this model, and return its constant conditions as columns."""
    return checked_columns(at, variables_of(model), model._fitted_to, what)


def use_points(
    model: Model, at: At, uncertainty: Array | None = None, longest_log_life: float = np.inf
) -> UsePoints:
    """The conditions in `at`, checked and encoded for this model."""
    columns = checked_conditions(model, at)
    return UsePoints(model._parameters, at, columns, uncertainty, longest_log_life)


def life_prediction(model: Model, at: At, quantile: float | None, basis: Array) -> Prediction:
    """The quantile if one is given, and otherwise the mean."""
    kind = "mean" if quantile is None else "quantile"
    return Prediction(use_points(model, at), kind, quantile, basis)


def planned_test(
    model: Model,
    profile: Schedules,
    n: int | Sequence[int] | None,
    end: float | None = None,
    stop_after: int | None = None,
    groups: Groups = None,
) -> tuple[Model, Experiment]:
    """The model, which learns any groups that it did not list, and the test to simulate from it."""
    if not isinstance(model, Model):
        raise DataError(
            "the planning values must be a Model. For the fit of a pilot test, use fit.model."
        )
    test = Experiment(model._parameters, profile, n, end, stop_after, groups)
    return changed(model, _parameters=test.truth), test
