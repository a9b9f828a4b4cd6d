"""A life model with known parameters, and a test (`Experiment`) that can be simulated from it."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._common import Array, DataError, Result, Seed, generator, listing, number, numbers, whole
from .._data import (
    RESERVED,
    Columns,
    Layout,
    LifeData,
    Schedules,
    as_columns,
    is_numeric,
    lay_out,
    row_count,
    schedules_of,
)
from .._engine import (
    Censoring,
    Distribution,
    Regression,
    distribution_named,
    expected_information,
    split,
    whitening,
)
from .formula import Encoder, as_levels, parse
from .mesh import first_mesh, gentle_mesh, smooth_mesh
from .prediction import At, Prediction, UsePoints

Groups: TypeAlias = Mapping[str, Any] | pd.DataFrame | None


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

    _distribution: Distribution
    _encoder: Encoder
    _params: Array  # the formula's coefficients, then the shape or sigma
    # For a fitted model: the names of all the data's stresses and covariates, and its unit of time.
    _data_names: tuple[str, ...] | None = None
    _time_unit: str | None = None

    def __init__(
        self,
        formula: str,
        params: Sequence[float] | Array | Mapping[str, float] | pd.Series,
        distribution: str = "exponential",
        *,
        levels: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        vars(self).update(
            _distribution=distribution_named(distribution),
            _encoder=Encoder.without_data(parse(formula), levels or {}),
        )
        vars(self).update(_params=self._checked(params))

    @property
    def formula(self) -> str:
        """The formula for the log of the scale."""
        return self._encoder.formula.text

    @property
    def distribution(self) -> str:
        """The distribution's name."""
        return self._distribution.name

    @property
    def params(self) -> pd.Series:
        """The formula's coefficients, then "shape" or "sigma"."""
        return self._series(self._params.copy())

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
        with np.errstate(all="ignore"):
            exposure, _ = self._exposure_and_rate(time, at)
            surviving = np.exp(self._distribution.log_survival(np.log(exposure) / self._sigma))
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
        with np.errstate(over="ignore"):
            z = np.log(exposure) / self._sigma
            _, survival_slope, _ = self._distribution.terms(z, failed=np.zeros(1))
            hazard = -survival_slope * rate / (self._sigma * exposure)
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
        test = Experiment(self, profile, n, end, stop_after, groups)
        if taken := sorted(test.columns.keys() & set(RESERVED) - {"profile"}):
            raise DataError(f"groups cannot have a column {listing(taken)}. Give their sizes as n.")
        sample = test.regression.draw(test.model._theta()[None], test.censoring, 1, generator(seed))
        time, failed = sample.lower[0], sample.failed[0]
        if not (np.isfinite(time) & (time > 0)).all():
            raise DataError(
                "the simulated lives are too large or too small to be computed. "
                "Check the parameters."
            )
        order = np.lexsort((~failed, time, test.group))
        covariates = {name: values[test.group[order]] for name, values in test.columns.items()}
        encoder = test.model._encoder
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
        test = Experiment(self, profile, n, end, None, groups)
        model = test.model
        matrix = expected_information(test.regression, model._theta(), test.censoring)
        scale = np.ones(len(model._names))  # from log sigma to the shape or sigma itself
        if model._distribution.shape_name:
            scale[-1] = model._distribution.power / model._params[-1]
        return pd.DataFrame(matrix * np.outer(scale, scale), model._names, model._names)

    def _exposure_and_rate(self, time: Any, at: At) -> tuple[Array, Array]:
        use = UsePoints(self, at)
        point, times = use.pair("time", numbers("time", time, 0, ends="[)"))
        use.warn_if_past_end(times)
        position = use.cells.locate(use.path[point], times[None])
        rate = self._rate(use.x)[None]
        return use.cells.exposure(rate, position)[0], use.cells.value_at(rate, position)[0]

    def _predict(self, at: At, kind: str, argument: Any = None) -> Any:
        prediction = Prediction(self, at, kind, argument)
        values = prediction.values(self._theta())
        prediction.warn_if_past_end(values, self._theta())
        return _number_or_array(values, argument, at)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = f"Model: {self._distribution.title} life, log scale ~ {self.formula}"
        return title, self.params.to_frame("value")

    @property
    def _names(self) -> list[str]:
        return parameter_names(self._distribution, self._encoder)

    @property
    def _variables(self) -> tuple[str, ...]:
        return self._encoder.formula.variables

    @property
    def _numeric_variables(self) -> list[str]:
        return [name for name in self._variables if name not in self._encoder.levels]

    @property
    def _coefficients(self) -> Array:
        return self._params[: len(self._encoder.names)]

    @property
    def _sigma(self) -> float:
        return float(split(self._distribution, self._theta())[1][0])

    def _theta(self, basis: Array | None = None) -> Array:
        """The engine's parameters, for the formula's columns times `basis`."""
        beta = self._coefficients if basis is None else np.linalg.solve(basis, self._coefficients)
        if not self._distribution.shape_name:
            return beta
        return np.append(beta, self._distribution.power * np.log(self._params[-1]))

    @np.errstate(over="ignore")
    def _rate(self, x: Array) -> Array:
        """The damage rate, which is one over the scale, at each row of a design matrix."""
        return np.exp(-x @ self._coefficients)

    def _design(self, layout: Layout, uncertainty: Array | None = None) -> tuple[Layout, Array]:
        """The layout, with ramps divided finely enough for this model, and its design matrix."""
        if layout.staircases:
            return layout, self._encoder.matrix(layout.table, layout.cells.size)
        layout, x = smooth_mesh(first_mesh(layout, self._encoder.formula), self._encoder)
        return gentle_mesh(layout, self._encoder, x, self._coefficients, uncertainty)

    def _series(self, values: Array) -> pd.Series:
        """One value for each parameter, by name."""
        return pd.Series(values, index=_index(tuple(self._names)).view(), copy=False)

    def _knowing(self, *tables: Columns) -> "Model":
        """The model, with each unlisted variable that has two text values made categorical."""
        levels = {name: list(known) for name, known in self._encoder.levels.items()}
        for name in set(self._variables) - levels.keys():
            columns = [table[name] for table in tables if name in table]
            words = {word for values in columns if not is_numeric(values) for word in values}
            if words:
                levels[name] = sorted(words, key=str)
        nothing_new = len(levels) == len(self._encoder.levels)
        if nothing_new or any(len(found) != 2 for found in levels.values()):
            return self
        model = self._replace(_encoder=Encoder.without_data(self._encoder.formula, levels))
        return model._replace(_params=model._checked(self._params))

    def _checked(self, params: Any) -> Array:
        """Parameters given in order or by name, as an array."""
        names = self._names
        if isinstance(params, pd.Series) and isinstance(params.index, pd.RangeIndex):
            params = params.to_numpy()
        if isinstance(params, Mapping | pd.Series):
            given = list(params.keys())
            if set(given) != set(names):
                raise DataError(f"the parameters are {listing(names)}, not {listing(given)}.")
            params = [params[name] for name in names]
        values = np.atleast_1d(numbers("each parameter", params))
        if values.shape != (len(names),):
            raise DataError(
                f"this {self._distribution.title} model has {len(names)} parameters "
                f"({listing(names)}), but {values.size} were given. If a variable names "
                "groups, list them with levels={name: [...]}."
            )
        if self._distribution.shape_name:
            number(self._distribution.shape_name, values[-1], 0)
        return values


def parameter_names(distribution: Distribution, encoder: Encoder) -> list[str]:
    shape = distribution.shape_name
    return [*encoder.names, shape] if shape else list(encoder.names)


@lru_cache(maxsize=256)
def _index(names: tuple[str, ...]) -> pd.Index:
    """The index, which is cached because building it takes a tenth of a small fit's time."""
    return pd.Index(names)


def _number_or_array(values: Array, argument: Any, at: At) -> Any:
    """A float if every input was a single value, and otherwise the array."""
    several_points = isinstance(at, Mapping) and any(map(np.ndim, at.values()))
    if several_points or isinstance(at, pd.DataFrame) or np.ndim(argument):
        return values
    return float(values[0])


class Experiment:
    """The units of a test, described as in `Model.simulate`. If `n` is None, each group has one."""

    def __init__(
        self,
        model: Model,
        profile: Schedules,
        n: int | Sequence[int] | None,
        end: float | None = None,
        stop_after: int | None = None,
        groups: Groups = None,
    ) -> None:
        if not isinstance(model, Model):
            raise DataError(
                "the planning values must be a Model. For the fit of a pilot test, use fit.model."
            )
        if groups is None:
            groups = {"profile": list(profile)} if isinstance(profile, Mapping) else {}
        self.columns = as_columns(groups, "groups", broadcast=True)
        rows = row_count(self.columns)
        self.group = np.repeat(np.arange(rows), 1 if n is None else _group_sizes(n, rows))

        schedules, schedule = schedules_of(profile, self.columns, rows)
        self.profile = profile
        if end is not None:
            schedules = {name: one._until(end) for name, one in schedules.items()}
            self.profile = schedules if isinstance(profile, Mapping) else schedules[None]
        profiles = list(schedules.values())

        self.model = model = model._knowing(self.columns, *(one._first for one in profiles))
        layout, x = model._design(lay_out(profiles, schedule, self.columns, model._variables))
        self.regression = Regression(model._distribution, layout.cells, x, np.eye(x.shape[1]))
        if stop_after is not None:
            stop_after = whole("stop_after", stop_after, 1, len(self.group))
        self.censoring = Censoring.planned(layout.cells, layout.path[self.group], stop_after)

    def whitened(self) -> tuple[Regression, Array]:
        """The regression on whitened columns, and the model's parameters for those columns."""
        raw = self.regression
        basis = whitening(raw.x)
        if basis.shape[1] < raw.x.shape[1]:
            raise DataError(
                f'this test cannot estimate "{self.model.formula}": it has too few '
                "distinct conditions. Add a stress level or a group."
            )
        whitened = Regression(raw.distribution, raw.cells, raw.x @ basis, basis)
        return whitened, self.model._theta(basis)


def _group_sizes(n: Any, groups: int) -> Array:
    """Each group's size: as listed, or a total divided as equally as possible."""
    if np.ndim(n) == 0:
        total = whole("n", n, groups)
        return total // groups + (np.arange(groups) < total % groups)
    if len(n) != groups:
        raise DataError(f"n lists {len(n)} sizes, but there are {groups} group(s).")
    return np.array([whole("each group's n", size) for size in n])
