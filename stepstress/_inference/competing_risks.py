"""Competing risks: one fit for each cause of failure, and the life of the whole system."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common import (
    Array,
    DataError,
    FitError,
    Result,
    T,
    choice,
    collect_warnings,
    in_blocks,
    label,
    listing,
    warn,
)
from .._data import LifeData, require_data
from .._engine import Restricted
from .._engine.causes import Cause, CauseAlongHistory, CauseAtConstantStress
from .._engine.system import (
    CycleQuantile,
    SystemMean,
    SystemProfiler,
    SystemQuantile,
    SystemReliability,
    SystemTarget,
)
from .._models import NEGLIGIBLE, At, Prediction, UsePoints, index_of
from .estimate import fit
from .fit import Fit
from .intervals import COLUMNS, IntervalOptions, confidence_limits

METHODS = ("profile", "wald")


def fit_competing_risks(
    data: LifeData,
    formula: str | Mapping[Any, str] | None = None,
    distribution: str | Mapping[Any, str] = "exponential",
    cause: str = "cause",
    *,
    fixed: Mapping[Any, Any] | None = None,
) -> "CompetingRisksFit":
    """Fit each cause of failure separately, and combine the fits into a model of the system.

    The causes are assumed to be independent, and a unit fails when the first of them occurs. In the
    fit for one cause, the failures from the other causes are right-censored.

    Parameters
    ----------
    data : LifeData
        The failure times, with their schedule and the cause of every failure.
    formula, distribution : str or dict
        As for `fit`. Give one for all the causes, or a dict with one for each cause.
    cause : str
        The column that gives each failure's cause, as for `LifeData.for_cause`. Its value for a
        survivor is ignored.
    fixed : dict, optional
        Known parameters, as for `fit`: `{"shape": 2}` for all the causes, or `{1: {"shape": 2}}`
        for cause 1 only.

    Returns
    -------
    CompetingRisksFit

    Raises
    ------
    DataError
        If a failure has no cause.
    FitError
        If a cause cannot be fitted. The message names the cause.

    Warns
    -----
    FitWarning
        If failures are interval-censored, and the intervals are wide enough to bias the estimates.

    Examples
    --------
    >>> solar = ss.datasets.load_solar_lighting()
    >>> system = ss.fit_competing_risks(solar, 'arrhenius(kelvin, "K")', "weibull")
    >>> system.quantile(0.1, at={"kelvin": [293, 263]}).round(2)
            estimate  lower  upper
    kelvin
    293         1.32   0.55   2.26
    263         3.84   1.57   9.09
    """
    require_data(data)
    cause = data._cause_title(cause)
    causes = data._causes(cause)
    formulas = _for_each("formula", formula, causes)
    distributions = _for_each("distribution", distribution, causes)
    if isinstance(fixed, Mapping) and any(isinstance(one, Mapping) for one in fixed.values()):
        known = _for_each("fixed", dict.fromkeys(causes) | dict(fixed), causes)
    else:
        known = dict.fromkeys(causes, fixed)

    def fit_one(one: Any) -> Fit:
        subset = data.for_cause(one, cause)
        try:
            result = fit(subset, formulas[one], distributions[one], fixed=known[one])
            if subset.failures < result._estimated:
                raise FitError(f"its model has {result._estimated} parameters.")
        except FitError as error:
            raise FitError(
                f"{cause} {label(one)}, with {subset.failures:,} failure(s), cannot be fitted "
                f"separately: {error} For a rare cause, you can merge it with a similar cause in "
                f'the column "{cause}", or use a model with fewer parameters to estimate.'
            ) from None
        return result

    fits = for_each_cause({_heading(cause, one): one for one in causes}, fit_one)
    return CompetingRisksFit(data, cause, dict(zip(causes, fits.values(), strict=True)))


def _for_each(name: str, given: Any, causes: list[Any]) -> dict[Any, Any]:
    """An argument's value for each cause. As in `for_cause`, 1 and "1" are the same cause."""
    if not isinstance(given, Mapping):
        return dict.fromkeys(causes, given)
    by_label = {label(key): value for key, value in given.items()}
    if by_label.keys() != set(map(label, causes)):
        raise DataError(
            f"{name} is given for the causes {listing(by_label)}, but the causes in the data are "
            f"{listing([label(one) for one in causes])}."
        )
    return {one: by_label[label(one)] for one in causes}


def _cause(fit: Fit, alone: Prediction, first_parameter: int) -> Cause:
    """One cause for the engine, at the conditions of its own prediction."""
    part = slice(first_parameter, first_parameter + len(fit._theta))
    x = alone.use.x @ fit._regression.basis
    if alone.use.cells.width == 1:
        return CauseAtConstantStress(part, fit.model._distribution, alone.target, x[alone.path])
    return CauseAlongHistory(part, fit.model._distribution, alone.target, x, alone.use.cells)


def _heading(column: str, cause: Any) -> str:
    return f"{column} {label(cause)}: "


def for_each_cause(causes: Mapping[str, Any], work: Callable[[Any], T]) -> dict[str, T]:
    """Apply `work` to each value. A warning that not all of them give is headed by its key."""
    results, notes = {}, {}
    for heading, one in causes.items():
        with collect_warnings() as notes[heading]:
            results[heading] = work(one)
    for note in under_headings(notes):
        warn(note)
    return results


def under_headings(notes: Mapping[str, list[str]]) -> list[str]:
    """Each cause's notes, headed by its key. A note that every cause has is given once."""
    common = set.intersection(*map(set, notes.values()))
    said = (
        note if note in common else heading + note for heading in notes for note in notes[heading]
    )
    return list(dict.fromkeys(said))


@dataclass(frozen=True, eq=False, repr=False)
class CompetingRisksFit(Result):
    """A system with independent causes of failure: the result of `fit_competing_risks`.

    Attributes
    ----------
    data : LifeData
        The data that were fitted.
    """

    data: LifeData
    _column: str
    _fits: dict[Any, Fit]

    @property
    def fits(self) -> dict[Any, Fit]:
        """The Fit for each cause. It describes the life that a unit would have with no other."""
        return dict(self._fits)

    @property
    def loglik(self) -> float:
        """The log-likelihood of the times and the causes: the sum over the causes' fits."""
        return sum(one.loglik for one in self._fits.values())

    @property
    def aic(self) -> float:
        """The sum of the causes' AICs. Do not compare it with a fit that ignores the causes."""
        return sum(one.aic for one in self._fits.values())

    def mean_life(
        self, at: At = None, level: float = 0.95, method: str = "profile", side: str = "both"
    ) -> pd.DataFrame:
        """Estimate the system's mean life (MTTF), with a confidence interval.

        Parameters
        ----------
        at, level, method, side
            The conditions, and the options for the confidence interval, as in `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each point.
        """
        return self._predict(at, "mean", None, IntervalOptions(level, method, side))

    def quantile(
        self,
        p: Any,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
    ) -> pd.DataFrame:
        """Estimate the time by which a fraction `p` fails from any cause, with its interval.

        Parameters
        ----------
        p : float or list
            The fraction failing, between 0 and 1: 0.1 gives the B10 life.
        at : dict, DataFrame or Profile
            Constant conditions (one value or a list for each variable), or a schedule.
        level : float
            The confidence level.
        method : {"profile", "wald"}
            The profile-likelihood interval, or the normal approximation.
        side : {"both", "lower", "upper"}
            "lower" or "upper" gives a one-sided confidence bound at the confidence level `level`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each point.
        """
        return self._predict(at, "quantile", p, IntervalOptions(level, method, side))

    def reliability(
        self,
        time: Any,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
    ) -> pd.DataFrame:
        """Estimate the probability of surviving every cause beyond a time, with its interval.

        Parameters
        ----------
        time : float or list
            The time since the unit was new.
        at, level, method, side
            The conditions, and the options for the confidence interval, as in `quantile`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each point.
        """
        return self._predict(at, "reliability", time, IntervalOptions(level, method, side))

    def cause_probabilities(self, at: At = None, time: Any = None) -> pd.DataFrame:
        """Estimate the probability that a unit fails from each cause.

        Parameters
        ----------
        at : dict, DataFrame or Profile
            Constant conditions (one value or a list for each variable), or a schedule.
        time : float or list, optional
            Count only the failures by this time. The result is then the cumulative incidence, and
            it sums to the fraction failing. By default there is no limit, and it sums to 1.

        Returns
        -------
        DataFrame
            A column for each cause, and a row for each point. There are no confidence limits.

        Examples
        --------
        >>> solar = ss.datasets.load_solar_lighting()
        >>> system = ss.fit_competing_risks(solar, 'arrhenius(kelvin, "K")', "weibull")
        >>> system.cause_probabilities(at={"kelvin": [293, 353]}).round(2)
        cause      1     2
        kelvin
        293     0.12  0.88
        353     0.78  0.22
        """
        target, index, _ = self._target(at, "mean" if time is None else "reliability", time)
        return pd.DataFrame(
            target.cause_probabilities(), index, pd.Index(self._fits, name=self._column)
        )

    def _predict(self, at: At, kind: str, argument: Any, options: IntervalOptions) -> pd.DataFrame:
        choice("the interval method for competing risks", options.method, METHODS)
        target, index, use = self._target(at, kind, argument)

        def limits_of(some: Array) -> list[Array]:
            return list(confidence_limits(self, target, options, some))

        hessian_size = len(target.theta) ** 2
        limits = np.array(in_blocks(limits_of, hessian_size, np.arange(len(target))))
        no_lower_limit = np.flatnonzero(np.isinf(limits[1]) & np.isfinite(limits[0]))
        if no_lower_limit.size and options.side != "upper":
            self._warn_of_unbounded_causes(target, options, no_lower_limit[:1])
        values = target.natural(limits)
        if kind == "quantile":
            use.warn_if_past_end(values)
        return pd.DataFrame(values.T, index, COLUMNS)

    def _estimates(self, p: Array, at: At) -> Array:
        """The estimated quantiles. Wald limits are the quickest to compute and discard."""
        with collect_warnings():
            return self.quantile(p, at, method="wald")["estimate"].to_numpy()

    def _warn_of_unbounded_causes(
        self, target: SystemTarget, options: IntervalOptions, which: Array
    ) -> None:
        """Name the causes that leave one of the system's quantities with no lower limit."""
        for (name, one), cause in zip(self._fits.items(), target.causes, strict=True):
            with collect_warnings():
                _, lower, _ = confidence_limits(one, cause.alone, options, which)
            if np.isinf(lower).any():
                warn(
                    f"the system has no lower confidence limit, because {self._column} "
                    f"{label(name)} alone has none: its {one.data.failures:,} failure(s) do not "
                    "exclude a very short life at these conditions. Fix its slope or its shape at "
                    "a known value, or collect failures from it at a second stress."
                )

    def _target(self, at: At, kind: str, argument: Any) -> tuple[SystemTarget, Any, UsePoints]:
        """The "mean", "quantile" or "reliability" as a target, its rows' labels, and the points."""
        # One cause may have an infinite mean although the system does not, so use its median.
        own = ("quantile", 0.5) if kind == "mean" else (kind, argument)
        predictions = for_each_cause(self._by_cause, lambda one: one._prediction(at, *own))
        causes, used = [], 0
        for one, alone in zip(self._fits.values(), predictions.values(), strict=True):
            causes.append(_cause(one, alone, first_parameter=used))
            used += len(one._theta)
        use = alone.use
        theta = np.concatenate([one._theta for one in self._fits.values()])

        target: SystemTarget
        if kind == "mean":
            target = SystemMean(causes, None, theta)
            if np.isfinite(use.end):
                use.warn_if_past_end(target.fitted_quantile(1 - NEGLIGIBLE))
        elif kind == "reliability":
            target = SystemReliability(causes, alone.levels, theta)
            use.warn_if_past_end(target.level)
        elif use.cells.periods is None:
            target = SystemQuantile(causes, alone.levels, theta)
        else:
            target = CycleQuantile(causes, alone.levels, theta, use.cells.periods[0])
        return target, index_of(use.columns if kind == "mean" else alone.labels), use

    def _profiler(self, target: SystemTarget, which: Array) -> SystemProfiler:
        fits = self._fits.values()
        free = np.array([name not in one.fixed for one in fits for name in one.model._names])
        alone = [
            (cause.part, one._profiler(cause.alone, which))
            for cause, one in zip(target.causes, fits, strict=True)
        ]
        return SystemProfiler(Restricted(target, free), alone)

    @property
    def _by_cause(self) -> dict[str, Fit]:
        """The fits, each under a heading for its rows and messages, such as "cause 1: "."""
        return {_heading(self._column, cause): one for cause, one in self._fits.items()}

    @property
    def _title(self) -> str:
        return (
            f"Competing risks: {len(self._fits)} independent causes; {self.data.failures:,} "
            f"failures in {self.data.n:,} units; log-likelihood {self.loglik:.4f}"
        )

    def _shown(self) -> tuple[str, pd.DataFrame]:
        tables = {
            f"{label(cause)} ({one.model._distribution.title})": one._shown()[1]
            for cause, one in self._fits.items()
        }
        return self._title, pd.concat(tables, names=[self._column, None])
