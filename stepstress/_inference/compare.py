"""Comparing two models of one data set, and one model in two data sets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._common.checks import Array, label, listing, tail_of
from .._common.display import Result, facts
from .._common.errors import DataError, FitError
from .._data.columns import combine
from .._data.records import Records
from .._data.table_checks import one_time_unit
from .._engine.regression import rank
from .._models.mesh import first_mesh
from .._models.prediction import At
from .fit import Fit, solution_of
from .solution import Solution


@dataclass(frozen=True, repr=False)
class LRTest(Result):
    """A likelihood-ratio test.

    Attributes
    ----------
    statistic : float
        Twice the gain in log-likelihood.
    df : int
        The number of extra parameters.
    pvalue : float
        From the chi-squared distribution. A small one is evidence against the simpler model.
    """

    statistic: float
    df: int
    pvalue: float
    _title: str

    def _shown(self) -> tuple[str, pd.DataFrame]:
        rows = {"statistic": self.statistic, "df": self.df, "pvalue": self.pvalue}
        return self._title, facts(rows)


def likelihood_ratio(reduced: float, full: float, df: int, title: str) -> LRTest:
    """The test, from the two log-likelihoods."""
    if full < reduced - 1e-6:
        raise FitError(
            "the larger model fits worse than the smaller, so its maximum is only a local one."
        )
    statistic = max(2 * (full - reduced), 0.0)
    return LRTest(statistic, df, float(special.chdtrc(df, statistic)), title)


def lr_test(reduced: Fit, full: Fit) -> LRTest:
    """Test a model against a larger one that contains it.

    Parameters
    ----------
    reduced, full : Fit
        Two fits to the same data, the first a special case of the second.

    Returns
    -------
    LRTest
        Its p-value is the large-sample one.

    Examples
    --------
    >>> twine = ss.datasets.load_twine()
    >>> test = ss.lr_test(ss.fit(twine, "stress + brand"), ss.fit(twine, "stress * brand"))
    >>> test.df, round(test.pvalue, 3)
    (1, 0.969)
    """
    small, large = solution_of(reduced), solution_of(full)
    if not _same_data(small.records, large.records):
        raise DataError("the two fits are to different data. Fit both models to the same LifeData.")
    df = large.estimated - small.estimated
    if df < 1:
        raise DataError(
            "the first model must have fewer parameters than the second: lr_test(reduced, full)."
        )
    laws = reduced.model.distribution, full.model.distribution
    if laws[0] != laws[1] and laws != ("exponential", "weibull"):
        raise DataError(
            f"the {laws[0]} is not a special case of the {laws[1]}. Compare them by AIC."
        )
    for name, value in large.fixed.items():
        implied = 1 if name == "shape" and laws[0] == "exponential" else None
        if small.fixed.get(name, implied) != value:
            raise DataError(f"{name} is fixed in the larger model, so fix it alike in the smaller.")
    if not _formula_within(small, large):
        raise DataError(
            f'"{reduced.model.formula}" is not a special case of "{full.model.formula}". '
            "Compare them by AIC."
        )
    title = (
        f"Likelihood-ratio test of {reduced.model.formula} ({small.model.law.title}) "
        f"within {full.model.formula} ({large.model.law.title})"
    )
    return likelihood_ratio(reduced.loglik, full.loglik, df, title)


def _formula_within(small: Solution, large: Solution) -> bool:
    """Whether every set of lives that the small formula can give, the large one can too."""
    records = max(large.records, small.records, key=lambda one: len(one.covariates))
    layout = records.layout(list(dict.fromkeys(small.model.variables + large.model.variables)))
    for one in (small, large):
        layout = first_mesh(layout, one.model.encoder.formula)
    free, offsets = [], []
    for one in (large, small):
        encoder = one.model.encoder
        x = encoder.matrix(layout.table, layout.cells.size, check=False)
        known = np.isin(encoder.names, list(one.fixed))
        free.append(x[:, ~known])
        offsets.append(x[:, known] @ one.model.coefficients[known])
    x = np.column_stack([*free, offsets[1] - offsets[0]])
    return rank(x[np.isfinite(x).all(axis=1)]) <= free[0].shape[1]


def _same_data(a: Records, b: Records) -> bool:
    """Whether the units are the same, in any order or grouping, and whatever other columns say."""
    if a is b:
        return True
    if a.count.sum() != b.count.sum() or set(a.schedules.values()) != set(b.schedules.values()):
        return False
    columns = [np.concatenate([a.lower, b.lower]), np.concatenate([a.upper, b.upper])]
    place = {profile: at for at, profile in enumerate(a.schedules.values())}
    followed = [np.take([place[p] for p in one.schedules.values()], one.schedule) for one in (a, b)]
    columns.append(np.concatenate(followed))
    for name in a.covariates.keys() & b.covariates.keys():
        columns.append(np.array([*map(label, a.covariates[name]), *map(label, b.covariates[name])]))
    kind, _ = combine(columns, len(columns[0]))
    return not np.bincount(kind, np.concatenate([a.count, -b.count])).any()


def compare(fit_a: Fit, fit_b: Fit, at: At = None, level: float = 0.95) -> pd.DataFrame:
    """The differences, A minus B, between two independent samples.

    Parameters
    ----------
    fit_a, fit_b : Fit
        Fits of one formula and distribution to different units.
    at : dict, DataFrame or Profile, optional
        Conditions at which to compare the log mean life as well.
    level : float
        The confidence of the Wald limits.

    Returns
    -------
    DataFrame
        `estimate`, `se`, `lower`, `upper` and `pvalue`, for each parameter and each point in `at`.

    Examples
    --------
    >>> herbicide = ss.datasets.load_herbicide()
    >>> gentler = ss.Model("stress", [6.7, -2]).simulate(herbicide.profile, n=20, seed=1)
    >>> table = ss.compare(ss.fit(herbicide), ss.fit(gentler), at={"stress": 1})
    >>> table["estimate"].round(2).to_dict()
    {'Intercept': -0.41, 'stress': -0.2, 'log mean life': -0.62}
    """
    a, b = solution_of(fit_a), solution_of(fit_b)
    # recorded_to and for_cause keep the very array of counts. Two causes are independent, though.
    same_rows = a.records.count is b.records.count and (a.records.failed & b.records.failed).any()
    if same_rows or _same_data(a.records, b.records):
        raise DataError(
            "both fits are to the same data, so they are not independent. Use lr_test or AIC."
        )
    names, laws = a.model.names, (a.model.law.title, b.model.law.title)
    if laws[0] != laws[1]:
        raise DataError(
            f"one fit is {laws[0]} and the other {laws[1]}, so their parameters have different "
            "meanings. Fit both with one distribution."
        )
    if set(names) != set(b.model.names) or a.model.encoder.state != b.model.encoder.state:
        raise DataError(
            "the fits must share one formula, with no term centred on each sample: their "
            f"parameters are {listing(names)} and {listing(b.model.names)}."
        )
    for name, levels in a.model.encoder.levels.items():
        others = b.model.encoder.levels.get(name, [])
        if list(map(label, levels)) != list(map(label, others)):
            raise DataError(
                f"the groups of {name} are {listing(levels)} in one fit and {listing(others)} in "
                "the other, so the coefficients have different baselines. Compare fits that have "
                "the same groups, in the same order."
            )
    one_time_unit("compare", {"one fit": a.records.time_unit, "the other": b.records.time_unit})
    if at is not None:
        points = a.prediction(at, "mean").index()
        if points is None or len(points) == 1:
            names.append("log mean life")
        else:
            names += [f"log mean life at {point}" for point in points]
    value_a, variance_a = _estimates(a, a.model.names, at)
    value_b, variance_b = _estimates(b, a.model.names, at)
    difference, se = value_a - value_b, np.sqrt(variance_a + variance_b)
    reach = -special.ndtri(tail_of(level)) * se
    columns = {
        "estimate": difference,
        "se": se,
        "lower": difference - reach,
        "upper": difference + reach,
        "pvalue": 2 * special.ndtr(-np.abs(difference) / np.where(se > 0, se, np.nan)),
    }
    return pd.DataFrame(columns, index=names)


def _estimates(solution: Solution, names: list[str], at: At) -> tuple[Array, Array]:
    """The parameters of these names and then the log mean lives, with their variances."""
    order = [solution.model.names.index(name) for name in names]
    value, variance = solution.model.params[order], solution.covariance().diagonal()[order]
    if at is None:
        return value, variance
    life = solution.profiler(solution.prediction(at, "mean").target)
    return np.append(value, life.estimate), np.append(variance, life.se**2)
