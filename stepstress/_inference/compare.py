"""Comparing two models of one data set, and one model in two data sets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._common import Array, DataError, FitError, Result, label, listing, tail_of
from .._data import LifeData, combine, one_time_unit
from .._engine import rank
from .._models import At, first_mesh, index_of
from .fit import Fit, require_fit


@dataclass(frozen=True, repr=False)
class LRTest(Result):
    """A likelihood-ratio test.

    Attributes
    ----------
    statistic : float
        Twice the difference between the two models' maximum log-likelihoods.
    df : int
        The degrees of freedom: the number of extra parameters in the larger model.
    pvalue : float
        From the chi-squared distribution. A small p-value is evidence against the simpler model.
    """

    statistic: float
    df: int
    pvalue: float
    _title: str


def likelihood_ratio(reduced: float, full: float, df: int, title: str) -> LRTest:
    """The likelihood-ratio test, given the two maximum log-likelihoods."""
    if full < reduced - 1e-6:
        raise FitError(
            "the larger model has a lower log-likelihood than the smaller model, so its fit is "
            "only a local maximum."
        )
    statistic = max(2 * (full - reduced), 0.0)
    return LRTest(statistic, df, float(special.chdtrc(df, statistic)), title)


def lr_test(reduced: Fit, full: Fit) -> LRTest:
    """Test a model against a larger model that contains it, by the likelihood ratio.

    Parameters
    ----------
    reduced, full : Fit
        Two fits to the same data. The first model must be a special case of the second.

    Returns
    -------
    LRTest
        Its p-value uses the large-sample chi-squared approximation.

    Examples
    --------
    >>> twine = ss.datasets.load_twine()
    >>> test = ss.lr_test(ss.fit(twine, "stress + brand"), ss.fit(twine, "stress * brand"))
    >>> test.df, round(test.pvalue, 3)
    (1, 0.969)
    """
    require_fit(reduced)
    require_fit(full)
    if not _same_data(reduced.data, full.data):
        raise DataError("the two fits are to different data. Fit both models to the same LifeData.")
    df = full._estimated - reduced._estimated
    if df < 1:
        raise DataError(
            "the first model must have fewer parameters than the second: lr_test(reduced, full)."
        )
    distributions = reduced.model.distribution, full.model.distribution
    if distributions[0] != distributions[1] and distributions != ("exponential", "weibull"):
        raise DataError(
            f"the {distributions[0]} is not a special case of the {distributions[1]}. "
            "Compare them by AIC."
        )
    for name, value in full.fixed.items():
        implied = 1 if name == "shape" and distributions[0] == "exponential" else None
        if reduced.fixed.get(name, implied) != value:
            raise DataError(
                f"{name} is fixed in the larger model. Fix it at the same value in the smaller one."
            )
    if not _formula_within(reduced, full):
        raise DataError(
            f'"{reduced.model.formula}" is not a special case of "{full.model.formula}". '
            "Compare them by AIC."
        )
    return likelihood_ratio(
        reduced.loglik,
        full.loglik,
        df,
        f"Likelihood-ratio test of {reduced.model.formula} ({reduced.model._distribution.title}) "
        f"within {full.model.formula} ({full.model._distribution.title})",
    )


def _formula_within(reduced: Fit, full: Fit) -> bool:
    """Whether the reduced formula is a special case of the full formula."""
    data = max(full.data, reduced.data, key=lambda one: len(one.covariates))
    layout = data._layout(list(dict.fromkeys(reduced.model._variables + full.model._variables)))
    for one in (reduced, full):
        layout = first_mesh(layout, one.model._encoder.formula)
    free, offsets = [], []
    for one in (full, reduced):
        encoder = one.model._encoder
        x = encoder.matrix(layout.table, layout.cells.size, check=False)
        known = np.isin(encoder.names, list(one.fixed))
        free.append(x[:, ~known])
        offsets.append(x[:, known] @ one.model._coefficients[known])
    x = np.column_stack([*free, offsets[1] - offsets[0]])
    return rank(x[np.isfinite(x).all(axis=1)]) <= free[0].shape[1]


def _same_data(a: LifeData, b: LifeData) -> bool:
    """Whether two data sets have the same units, ignoring order, grouping and extra columns."""
    if a is b:
        return True
    if a.n != b.n or set(a._schedules.values()) != set(b._schedules.values()):
        return False
    code = {profile: at for at, profile in enumerate(a._schedules.values())}
    schedules = [
        np.take([code[p] for p in one._schedules.values()], one._schedule_index) for one in (a, b)
    ]
    columns = [np.append(a._lower, b._lower), np.append(a._upper, b._upper), np.append(*schedules)]
    for name in a._covariates.keys() & b._covariates.keys():
        columns.append(np.array([label(v) for one in (a, b) for v in one._covariates[name]]))
    kind, _ = combine(columns, len(columns[0]))
    return not np.bincount(kind, np.concatenate([a._count, -b._count])).any()


def compare(fit_a: Fit, fit_b: Fit, at: At = None, level: float = 0.95) -> pd.DataFrame:
    """Estimate the differences, A minus B, between fits to two independent samples.

    Parameters
    ----------
    fit_a, fit_b : Fit
        Fits of one formula and distribution to different units.
    at : dict, DataFrame or Profile, optional
        Conditions at which the log mean life is also compared.
    level : float
        The confidence level of the Wald intervals.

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
    a, b = fit_a, fit_b
    require_fit(a)
    require_fit(b)
    # recorded_to and for_cause reuse the same array of counts, so this detects the same units.
    # Fits to different causes have no failure in common, and are independent.
    same_rows = a.data._count is b.data._count and (a.data._failed & b.data._failed).any()
    if same_rows or _same_data(a.data, b.data):
        raise DataError(
            "both fits are to the same data, so they are not independent. Use lr_test or AIC."
        )
    titles = a.model._distribution.title, b.model._distribution.title
    if titles[0] != titles[1]:
        raise DataError(
            f"one fit is {titles[0]} and the other {titles[1]}, so their parameters "
            "have different meanings. Fit both with one distribution."
        )
    names = a.model._names
    if set(names) != set(b.model._names) or a.model._encoder.state != b.model._encoder.state:
        raise DataError(
            "the fits must have the same formula, with no term that is centred on its own sample. "
            f"Their parameters are {listing(names)} and {listing(b.model._names)}."
        )
    for name, levels in a.model._encoder.levels.items():
        others = b.model._encoder.levels.get(name, [])
        if list(map(label, levels)) != list(map(label, others)):
            raise DataError(
                f"the groups of {name} are {listing(levels)} in one fit and {listing(others)} in "
                "the other, so the coefficients have different baselines. Compare fits that have "
                "the same groups, in the same order."
            )
    one_time_unit("compare", {"one fit": a.data.time_unit, "the other": b.data.time_unit})
    value_a, variance_a = _estimates(a, names, at)
    value_b, variance_b = _estimates(b, names, at)
    if at is not None:
        points = index_of(a._prediction(at, "mean").labels)
        if points is None or len(points) == 1:
            names.append("log mean life")
        else:
            names += [f"log mean life at {point}" for point in points]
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


def _estimates(fit: Fit, names: list[str], at: At) -> tuple[Array, Array]:
    """The estimates of the named parameters and then of the log mean lives, and their variances."""
    order = [fit.model._names.index(name) for name in names]
    value, variance = fit.model._params[order], fit._covariance().diagonal()[order]
    if at is None:
        return value, variance
    life = fit._profiler(fit._prediction(at, "mean").target)
    return np.append(value, life.estimate), np.append(variance, life.se**2)
