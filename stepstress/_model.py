"""A life model with known parameters: its curves, and simulated tests."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._checks import Array, Seed, frozen, generator, listing, number, numbers, whole
from ._data import LifeData, as_columns
from ._display import Result
from ._engine.cells import Cells, Schedules, schedules_of
from ._engine.censoring import Scheme
from ._engine.distributions import Distribution, distribution_named, split
from ._engine.information import step_lengths, unit_information
from ._engine.problem import Problem, whitening
from ._errors import DataError
from ._formula import Encoder, Parsed, is_numeric, parse
from ._profile import Profile
from ._query import At, Conditions, Query

Groups: TypeAlias = Mapping[str, Any] | pd.DataFrame | None


class Model(Result):
    """A cumulative-exposure model with given parameters.

    `formula` gives the log of the scale: the exponential mean, the Weibull characteristic life or the
    lognormal median. `params` are its coefficients, intercept first, followed by the Weibull shape or the
    lognormal sigma. For a variable that names groups, list them in `levels`, the baseline first.

    The curves take `at`, a dict or DataFrame of constant conditions or a Profile (whose last step is taken
    to last for ever). They give a number for single values and an array otherwise.

    >>> round(Model("stress", params=[6, -2]).mean_life(at={"stress": 1}), 2)
    54.6
    """

    _law: Distribution
    _encoder: Encoder
    _params: Array

    def __init__(
        self,
        formula: str,
        params: Sequence[float] | Array | Mapping[str, float] | pd.Series,
        distribution: str = "exponential",
        *,
        levels: Mapping[str, Sequence[Any]] | None = None,
    ) -> None:
        law, encoder = distribution_named(distribution), _encoder_without_data(parse(formula), levels or {})
        names = [*encoder.names, *filter(None, [law.spread])]
        if isinstance(params, pd.Series) and isinstance(params.index, pd.RangeIndex):
            params = params.to_numpy()
        if isinstance(params, Mapping | pd.Series):
            if set(params.keys()) != set(names):
                raise DataError(f"the parameters are {listing(names)}, not {listing(list(params.keys()))}.")
            params = [params[name] for name in names]
        values = np.atleast_1d(numbers("each parameter", params))
        if values.shape != (len(names),):
            raise DataError(
                f"this {law.title} model has {len(names)} parameters ({listing(names)}), but {values.size} "
                "were given. If a variable names groups, list them with levels={name: [...]}."
            )
        if law.spread:
            number(law.spread, values[-1], 0)
        self._set(_law=law, _encoder=encoder, _params=frozen(values))

    @classmethod
    def _of(cls, law: Distribution, encoder: Encoder, params: Array) -> "Model":
        model = object.__new__(cls)
        model._set(_law=law, _encoder=encoder, _params=frozen(params))
        return model

    @property
    def formula(self) -> str:
        return self._encoder.formula.text

    @property
    def distribution(self) -> str:
        return self._law.name

    @property
    def params(self) -> pd.Series:
        """The formula's coefficients, then "shape" or "sigma"."""
        return self._series(self._params.copy())

    def mean_life(self, at: At = None) -> Any:
        """The mean time to failure."""
        return self._quantity(at, "mean")

    def quantile(self, p: Any, at: At = None) -> Any:
        """The time by which the share `p` of units has failed."""
        return self._quantity(at, "quantile", p)

    def exposure(self, time: Any, at: At = None) -> Any:
        """The sum, up to `time`, of the time in each step over that step's scale."""
        return _plain(self._exposure(time, at)[0], time, at)

    def reliability(self, time: Any, at: At = None) -> Any:
        """The chance of surviving beyond `time`."""
        with np.errstate(all="ignore"):
            z = np.log(self._exposure(time, at)[0]) / self._sigma
            return _plain(np.exp(self._law.log_survival(z)), time, at)

    def hazard(self, time: Any, at: At = None) -> Any:
        """The rate at which the survivors fail."""
        exposure, rate = self._exposure(time, at)
        exposure = np.maximum(exposure, 1e-100)  # at time 0 the formula is 0 / 0
        z = np.log(exposure) / self._sigma
        with np.errstate(over="ignore"):
            hazard = -self._law.terms(z, np.zeros(1))[1] * rate / (self._sigma * exposure)
        return _plain(hazard, time, at)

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

        It stops at `end` (default: the profile's own) or at failure number `stop_after`, whichever is first.
        `groups` is a table with a row of covariates, or a constant stress, for each group of units; a dict
        of profiles makes a group of each. `n` is the total, shared evenly, or a list with each group's size.
        """
        setup = Setup(self, profile, n, end, stop_after, groups)
        sample = setup.problem.draw(self._theta[None], setup.scheme, 1, generator(seed))
        time, failed = sample.lower[0], sample.failed[0]
        if not (np.isfinite(time) & (time > 0)).all():
            raise DataError("the simulated lives are too extreme for a computer's numbers. Check the parameters.")
        order = np.lexsort((~failed, time, setup.group))
        covariates = {name: values[setup.group[order]] for name, values in setup.columns.items()}
        return LifeData({"time": time[order], "failed": failed[order], **covariates}, setup.profile)

    def information(
        self, profile: Schedules = None, n: int | Sequence[int] = 1, end: float | None = None, *, groups: Groups = None
    ) -> pd.DataFrame:
        """The expected (Fisher) information of a test described as for `simulate`.

        Its inverse is the large-sample covariance of the estimated parameters.
        """
        setup = Setup(self, profile, n, end, None, groups)
        cells, names = setup.problem.cells, setup.model._names
        x = setup.problem.x.reshape(*cells.starts.shape, -1)
        each = unit_information(self._law, x, self._theta, step_lengths(cells.starts, cells.ends))[0]
        matrix = np.tensordot(np.bincount(setup.scheme.path), each, 1)
        scale = np.ones(len(names))
        if self._law.spread:
            scale[-1] = self._law.power / self._params[-1]
        return pd.DataFrame(matrix * np.outer(scale, scale), index=names, columns=names)

    @property
    def _names(self) -> list[str]:
        return [*self._encoder.names, *([self._law.spread] if self._law.spread else [])]

    @property
    def _theta(self) -> Array:
        """The formula's coefficients, then log sigma."""
        if not self._law.spread:
            return self._params
        return np.append(self._params[:-1], self._law.power * np.log(self._params[-1]))

    @property
    def _sigma(self) -> float:
        return float(split(self._law, self._theta)[1][0])

    def _series(self, values: Array) -> pd.Series:
        return pd.Series(values, index=_index(tuple(self._names)).view(), copy=False)

    def _rate(self, x: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.exp(-x @ self._params[: x.shape[1]])

    def _exposure(self, time: Any, at: At) -> tuple[Array, Array]:
        where = Conditions(self._encoder, at)
        point, times = where.pair("time", numbers("time", time, 0, ends="[)"))
        cell, partial = where.cells.locate(where.path[point], times[None])
        rate = self._rate(where.x)
        return where.cells.exposure(rate[None], cell, partial)[0], rate[cell[0]]

    def _quantity(self, at: At, kind: str, level: Any = None) -> Any:
        query = Query(self._law, self._encoder, np.eye(len(self._encoder.names)), at, kind, level)
        which = np.arange(len(query.target))
        return _plain(query.natural(query.target(np.tile(self._theta, (len(which), 1)), which)[0]), level, at)

    def _knowing(self, *tables: Mapping[str, Any]) -> "Model":
        """This model, taking the words in these tables as the levels of any groups it was not told of."""
        levels = dict(self._encoder.levels)
        for name in set(self._encoder.formula.variables) - levels.keys():
            if words := {v for t in tables if name in t and not is_numeric(t[name]) for v in t[name]}:
                levels[name] = sorted(words, key=str)
        if len(levels) == len(self._encoder.levels) or any(len(found) != 2 for found in levels.values()):
            return self
        return Model(self.formula, self._params, self.distribution, levels=levels)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return f"Model: {self._law.title} life, log scale ~ {self.formula}", self.params.to_frame("value")


@lru_cache(maxsize=256)
def _index(names: tuple[str, ...]) -> pd.Index:
    """Cached, because building one from text takes a tenth of a small fit's time."""
    return pd.Index(names)


def _plain(values: Array, level: Any, at: At) -> Any:
    listed = isinstance(at, pd.DataFrame) or (isinstance(at, Mapping) and any(map(np.ndim, at.values())))
    return values if listed or np.ndim(level) else float(values[0])


def _encoder_without_data(formula: Parsed, levels: Mapping[str, Sequence[Any]]) -> Encoder:
    """Learn the formula's columns from a stand-in table that holds every level."""
    for name in levels.keys() - set(formula.variables):
        raise DataError(f'levels are given for "{name}", which is not in the formula "{formula.text}".')
    rows = list(product(*levels.values(), range(8)))
    table: dict[str, Any] = {name: np.linspace(1000, 1001, len(rows)) for name in formula.variables}
    for column, (name, known) in enumerate(levels.items()):
        table[name] = pd.Categorical([row[column] for row in rows], categories=list(known))
    encoder = Encoder.learn(formula, table, len(rows), check=False)[0]
    if encoder.state:
        raise DataError(
            f"{listing(encoder.spec.transform_state)} takes its meaning from data, and a Model has none. "
            "Write it out, as in I(x - 20) or x + I(x**2), or use the model of a fit."
        )
    for name in encoder.levels.keys() - levels.keys():
        raise DataError(f"list the groups of {name} when making the Model: levels={{{name!r}: [...]}}.")
    return encoder


class Setup:
    """The units of a test that is yet to be run; with `n` None, one unit for each group."""

    def __init__(
        self,
        model: Model,
        profile: Schedules,
        n: int | Sequence[int] | None,
        end: float | None = None,
        stop_after: int | None = None,
        groups: Groups = None,
    ) -> None:
        if groups is None and isinstance(profile, Mapping):
            groups = {"profile": list(profile)}
        self.columns = as_columns({} if groups is None else groups, "groups", broadcast=True)
        rows = len(next(iter(self.columns.values()), [0]))
        self.group = np.repeat(np.arange(rows), 1 if n is None else _group_sizes(n, rows))
        schedules, schedule = schedules_of(profile, self.columns, rows)
        self.profile = profile
        if end is not None:
            schedules = {name: p._until(end) for name, p in schedules.items()}
            self.profile = schedules if isinstance(profile, Mapping) else schedules[None]
        profiles: list[Profile] = list(schedules.values())
        self.model = model = model._knowing(self.columns, *(p.stresses for p in profiles))
        cells, path = Cells.build(profiles, schedule, self.columns, model._encoder.formula.variables)
        x = model._encoder.matrix(cells.table, cells.size)
        self.problem = Problem(model._law, cells, x, np.eye(x.shape[1]))
        stop = None if stop_after is None else whole("stop_after", stop_after, 1, len(self.group))
        self.scheme = Scheme.planned(cells, path[self.group], stop)

    def scaled(self) -> tuple[Problem, Array]:
        """The problem in parameters fit for maximising, and the model's values of them."""
        raw = self.problem
        basis = whitening(raw.x)
        if basis.shape[1] < raw.x.shape[1]:
            raise DataError(
                f'this test cannot estimate "{self.model.formula}": it has too few distinct conditions. '
                "Add a stress level or a group."
            )
        problem = Problem(raw.law, raw.cells, raw.x @ basis, basis)
        theta = self.model._theta.copy()
        theta[: len(basis)] = np.linalg.solve(basis, theta[: len(basis)])
        return problem, theta


def _group_sizes(n: Any, groups: int) -> Array:
    """A total shared as evenly as it can be, or each group's own size."""
    if np.ndim(n) == 0:
        total = whole("n", n, groups)
        return total // groups + (np.arange(groups) < total % groups)
    if len(n) != groups:
        raise DataError(f"n lists {len(n)} sizes, but there are {groups} group(s).")
    return np.array([whole("each group's n", size) for size in n])
