"""Compare one model's estimates in two independent data sets."""

import numpy as np
import pandas as pd
from scipy import special

from .._common import Array, DataError, label, listing, tail_of
from .._data import are_independent, one_time_unit
from .._models import At, Parameters, index_of
from .fit import Fit, require_fit
from .maximum import Maximum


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
    require_fit(fit_a)
    require_fit(fit_b)
    if not are_independent(fit_a.data, fit_b.data):
        raise DataError(
            "both fits are to the same data, or share some failures, so they are not independent. "
            "For the same data, use lr_test or AIC."
        )
    a, b = fit_a._maximum, fit_b._maximum
    require_same_meaning(a.parameters, b.parameters)
    one_time_unit("compare", {"one fit": fit_a.data.time_unit, "the other": fit_b.data.time_unit})
    names = a.parameters.names
    value_a, variance_a = _estimates(a, names, at)
    value_b, variance_b = _estimates(b, names, at)
    if at is not None:
        points = index_of(a.prediction(at, "mean").labels)
        if points is None or len(points) == 1:
            names.append("log mean life")
        else:
            names += [f"log mean life at {point}" for point in points]
    difference = value_a - value_b
    se = np.sqrt(variance_a + variance_b)
    reach = -special.ndtri(tail_of(level)) * se
    columns = {
        "estimate": difference,
        "se": se,
        "lower": difference - reach,
        "upper": difference + reach,
        "pvalue": 2 * special.ndtr(-np.abs(difference) / np.where(se > 0, se, np.nan)),
    }
    return pd.DataFrame(columns, index=names)


def require_same_meaning(a: Parameters, b: Parameters) -> None:
    """Raise a DataError unless each parameter means the same in both fits."""
    titles = a.distribution.title, b.distribution.title
    if titles[0] != titles[1]:
        raise DataError(
            f"one fit is {titles[0]} and the other {titles[1]}, so their parameters "
            "have different meanings. Fit both with one distribution."
        )
    for name, levels in a.encoder.levels.items():
        others = b.encoder.levels.get(name, levels)
        if list(map(label, levels)) != list(map(label, others)):
            raise DataError(
                f"the groups of {name} are {listing(levels)} in one fit and {listing(others)} in "
                "the other, so the coefficients have different baselines. Compare fits that have "
                "the same groups, in the same order."
            )
    if set(a.names) != set(b.names) or a.encoder.state != b.encoder.state:
        raise DataError(
            "the fits must have the same formula, with no term that is centred on its own sample. "
            f"Their parameters are {listing(a.names)} and {listing(b.names)}."
        )


def _estimates(maximum: Maximum, names: list[str], at: At) -> tuple[Array, Array]:
    """The estimates of the named parameters and then of the log mean lives, and their variances."""
    order = [maximum.parameters.names.index(name) for name in names]
    value = maximum.parameters.values[order]
    variance = maximum.covariance().diagonal()[order]
    if at is None:
        return value, variance
    life = maximum.profiler(maximum.prediction(at, "mean").target)
    return np.append(value, life.estimate), np.append(variance, life.se**2)
