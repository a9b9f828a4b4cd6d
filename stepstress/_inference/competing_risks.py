"""Competing risks: one fit for each cause of failure, and the life of the whole system."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .._common import Array, DataError, FitError, choice, collect_warnings, label, listing
from .._data import LifeData, causes_in, require_data
from .._models import At, every_pair
from .estimate import fit
from .fit import Fit
from .intervals import IntervalOptions
from .labels import Label, for_each
from .several_fits import SeveralFits
from .system import Causes, system_limits, system_prediction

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
    cause, causes = causes_in(data, cause)
    formulas = _by_cause("formula", formula, causes)
    distributions = _by_cause("distribution", distribution, causes)
    if isinstance(fixed, Mapping) and any(isinstance(one, Mapping) for one in fixed.values()):
        known = _by_cause("fixed", dict.fromkeys(causes) | dict(fixed), causes)
    else:
        known = dict.fromkeys(causes, fixed)

    def fit_one(one: Any) -> Fit:
        subset = data.for_cause(one, cause)
        try:
            result = fit(subset, formulas[one], distributions[one], fixed=known[one])
            if _has_too_few_failures(result):
                raise FitError(f"its model has {result._maximum.estimated} parameters.")
        except FitError as error:
            raise FitError(
                f"{cause} {label(one)}, with {subset.failures:,} failure(s), cannot be fitted "
                f"separately: {error} For a rare cause, you can merge it with a similar cause in "
                f'the column "{cause}", or use a model with fewer parameters to estimate.'
            ) from None
        return result

    fits = for_each({Label(cause, one): one for one in causes}, fit_one)
    return CompetingRisksFit(data, fits)


def _has_too_few_failures(cause: Fit) -> bool:
    return cause.data.failures < cause._maximum.estimated


def _by_cause(name: str, given: Any, causes: list[Any]) -> dict[Any, Any]:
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


@dataclass(frozen=True, eq=False, repr=False)
class CompetingRisksFit(SeveralFits):
    """A system with independent causes of failure: the result of `fit_competing_risks`.

    Each of the `fits` describes the life that a unit would have with no other cause. Their `loglik`
    is that of the times and the causes together.

    Attributes
    ----------
    data : LifeData
        The data that were fitted.
    """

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
        *,
        grid: bool = False,
    ) -> pd.DataFrame:
        """Estimate the probability of surviving every cause beyond a time, with its interval.

        Parameters
        ----------
        time : float or list
            The time since the unit was new.
        at, level, method, side
            The conditions, and the options for the confidence interval, as in `quantile`.
        grid : bool
            If True, give a row for every time at every point. Otherwise a list of times is paired
            with the points in order.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each point.
        """
        if grid:
            time, at = every_pair(time, at)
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
        kind = "mean" if time is None else "reliability"
        target, rows, _ = system_prediction(self._causes, at, kind, time)
        columns = pd.Index(self.fits, name=self._column)
        return pd.DataFrame(target.cause_probabilities(), rows, columns)

    def _predict(self, at: At, kind: str, argument: Any, options: IntervalOptions) -> pd.DataFrame:
        choice("the interval method for competing risks", options.method, METHODS)
        return system_limits(self._causes, at, kind, argument, options)

    @property
    def _causes(self) -> Causes:
        return {cause: one._maximum for cause, one in self._labelled.items()}

    @property
    def _title(self) -> str:
        return (
            f"Competing risks: {len(self._labelled)} independent causes; {self.data.failures:,} "
            f"failures in {self.data.n:,} units; log-likelihood {self.loglik:.4f}"
        )

    def _shown(self) -> tuple[str, pd.DataFrame]:
        tables = {}
        for cause, one in self.fits.items():
            _, table = one._shown()
            tables[f"{label(cause)} ({one._maximum.distribution.title})"] = table
        return self._title, pd.concat(tables, names=[self._column, None])

    # The other members of LabelledFits.

    _can_bootstrap = False

    @property
    def _competing(self) -> dict[Label, Fit]:
        return self._labelled

    @property
    def _groups(self) -> dict[Label, Fit]:
        return {}

    def _with_fits(self, fits: Sequence[Fit]) -> "CompetingRisksFit | None":
        if any(map(_has_too_few_failures, fits)):
            return None
        return super()._with_fits(fits)

    def _lives(self, at: At, p: Any) -> Array:
        kind = "mean" if p is None else "quantile"
        quickest = IntervalOptions(0.95, "wald", "both")
        with collect_warnings():  # which would be about the discarded limits
            return self._predict(at, kind, p, quickest)["estimate"].to_numpy()

    def _shares(self, at: At, time: float | None) -> Array:
        probabilities = self.cause_probabilities(at, time).iloc[0]
        return (probabilities / probabilities.sum()).to_numpy()
