"""Likelihood-ratio tests of a model within a larger one."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from .._common import Array, DataError, FitError, Result
from .._data import conditions_of, same_data
from .._engine import rank
from .._models import first_mesh, parse, variables_of
from .acceleration import design_rows
from .fit import Fit, require_fit

SIGNIFICANT = 0.05  # a smaller p-value is evidence against a hypothesis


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
    if not same_data(reduced.data, full.data):
        raise DataError("the two fits are to different data. Fit both models to the same LifeData.")
    df = full._maximum.estimated - reduced._maximum.estimated
    if df < 1:
        raise DataError(
            "the first model must have fewer parameters than the second: lr_test(reduced, full)."
        )
    smaller, larger = reduced._maximum.distribution, full._maximum.distribution
    fixed_in_smaller = reduced.fixed
    if smaller.name != larger.name:
        if not smaller.special_case or smaller.special_case.of.name != larger.name:
            raise DataError(
                f"the {smaller.name} is not a special case of the {larger.name}. "
                "Compare them by AIC."
            )
        fixed_in_smaller[str(larger.shape_name)] = smaller.special_case.shape
    for name, value in full.fixed.items():
        if fixed_in_smaller.get(name) != value:
            raise DataError(
                f"{name} is fixed in the larger model. Fix it at the same value in the smaller one."
            )
    if not _formula_within(reduced, full):
        raise DataError(
            f'"{reduced.model.formula}" is not a special case of "{full.model.formula}". '
            "Compare them by AIC."
        )
    title = (
        f"Likelihood-ratio test of {reduced.model.formula} ({smaller.title}) "
        f"within {full.model.formula} ({larger.title})"
    )
    return likelihood_ratio(reduced.loglik, full.loglik, df, title)


def _formula_within(reduced: Fit, full: Fit) -> bool:
    """Whether the reduced formula is a special case of the full formula."""
    data = max(full.data, reduced.data, key=lambda one: len(one.covariates))
    variables = dict.fromkeys(variables_of(reduced.model) + variables_of(full.model))
    layout = conditions_of(data).layout(list(variables))
    for one in (reduced, full):
        layout = first_mesh(layout, parse(one.model.formula))
    free = []  # each model's columns whose coefficients are estimated
    offsets = []  # and the sum of its fixed terms
    for one in (full, reduced):
        parameters = one._maximum.parameters
        x = parameters.encoder.matrix(layout.table, layout.cells.size, check=False)
        known = np.isin(parameters.encoder.names, list(one.fixed))
        free.append(x[:, ~known])
        offsets.append(x[:, known] @ parameters.coefficients[known])
    x = np.column_stack([*free, offsets[1] - offsets[0]])
    return rank(x[np.isfinite(x).all(axis=1)]) <= free[0].shape[1]


def effect_on_life(fit: Fit, at: dict[str, Any], stress: str, low: float, high: float) -> float:
    """The change in the fitted log life from one level of a stress to another."""
    weights = _between(fit, at, stress, low, high)
    return (weights @ fit._maximum.parameters.coefficients).item()


def signed_root_of_effect(
    fit: Fit, at: dict[str, Any], stress: str, low: float, high: float
) -> float:
    """The signed root for testing that `effect_on_life` is 0; NaN if that effect is fixed."""
    maximum = fit._maximum
    profiler = maximum.profiler(maximum.linear(_between(fit, at, stress, low, high)))
    return profiler.signed_root(np.zeros(1)).root[0] if profiler.se[0] else np.nan


def _between(fit: Fit, at: dict[str, Any], stress: str, low: float, high: float) -> Array:
    """The change in the design row from one level of a stress to another."""
    return np.diff(design_rows(fit.model, {**at, stress: [low, high]}), axis=0)
