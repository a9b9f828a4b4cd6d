"""Comparing two models of one data set, and one model in two data sets."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ._checks import listing
from ._display import Result, facts
from ._engine.problem import whitening
from ._errors import DataError, FitError
from ._fit import Fit, tail_of
from ._query import At


@dataclass(frozen=True, repr=False)
class LRTest(Result):
    """A likelihood-ratio test. A small `pvalue` is evidence against the simpler model."""

    statistic: float
    df: int
    pvalue: float
    _title: str

    @classmethod
    def _of(cls, reduced: float, full: float, df: int, title: str) -> "LRTest":
        if full < reduced - 1e-6:
            raise FitError("the larger model fits worse than the smaller, so its maximum is only a local one.")
        statistic = max(2 * (full - reduced), 0.0)
        return cls(statistic, df, float(special.chdtrc(df, statistic)), title)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return self._title, facts({"statistic": self.statistic, "df": self.df, "pvalue": self.pvalue})


def lr_test(reduced: Fit, full: Fit) -> LRTest:
    """Test a model against a larger one that contains it, both fitted to the same data.

    The p-value is the large-sample one, from the chi-squared distribution.
    """
    if not _same_data(reduced, full):
        raise DataError("the two fits are to different data. Fit both models to the same LifeData.")
    df = len(full.params) - len(reduced.params)
    if df < 1:
        raise DataError("the first model must have fewer parameters than the second: lr_test(reduced, full).")
    laws = reduced.model.distribution, full.model.distribution
    if laws[0] != laws[1] and laws != ("exponential", "weibull"):
        raise DataError(f"the {laws[0]} is not a special case of the {laws[1]}. Compare them by AIC.")
    small, large = reduced.model._encoder, full.model._encoder
    owner = reduced.data if len(reduced.data.covariates) > len(full.data.covariates) else full.data
    cells, _ = owner._cells(list(dict.fromkeys(small.formula.variables + large.formula.variables)))
    both = np.hstack([encoder.matrix(cells.table, cells.size) for encoder in (large, small)])
    if whitening(both).shape[1] > len(large.names):
        raise DataError(
            f'"{reduced.model.formula}" is not a special case of "{full.model.formula}". Compare them by AIC.'
        )
    names = [f"{fit.model.formula} ({fit._problem.law.title})" for fit in (reduced, full)]
    return LRTest._of(reduced.loglik, full.loglik, df, f"Likelihood-ratio test of {names[0]} within {names[1]}")


def _same_data(a: Fit, b: Fit) -> bool:
    if a.data is b.data:
        return True
    tables = a.data.table, b.data.table
    shared = [name for name in tables[0] if name in tables[1]]
    rows = [np.sort(pd.util.hash_pandas_object(table[shared], index=False).to_numpy()) for table in tables]
    return a.data.profile == b.data.profile and a.data.n == b.data.n and np.array_equal(rows[0], rows[1])


def compare(fit_a: Fit, fit_b: Fit, at: At = None, level: float = 0.95) -> pd.DataFrame:
    """Differences A minus B between two independent samples, with Wald limits and p-values.

    There is a row for each parameter and, for each point in `at`, one for the log mean life.
    """
    if _same_data(fit_a, fit_b):
        raise DataError("both fits are to the same data, so they are not independent. Use lr_test or AIC.")
    if fit_a.model._names != fit_b.model._names or fit_a.model._encoder.state != fit_b.model._encoder.state:
        raise DataError(
            "the fits must share one formula and distribution, with no term centred on each sample: their "
            f"parameters are {listing(fit_a.model._names)} and {listing(fit_b.model._names)}."
        )
    names, values, variances = fit_a.model._names, [], []
    for fit in (fit_a, fit_b):
        value, se = fit.params.to_numpy(), fit.se.to_numpy()
        if at is not None:
            query = fit._query(at, "mean")
            profiler = fit._profiler(query.target, np.arange(len(query.target)))
            value, se = np.append(value, profiler.estimate), np.append(se, profiler.se)
        values.append(value)
        variances.append(se**2)
    if at is not None:
        index = query.index()
        names += ["log mean life"] if index is None or len(index) == 1 else [f"log mean life at {p}" for p in index]
    difference, se = values[0] - values[1], np.sqrt(variances[0] + variances[1])
    reach = -special.ndtri(tail_of(level)) * se
    columns = {"estimate": difference, "se": se, "lower": difference - reach, "upper": difference + reach}
    return pd.DataFrame({**columns, "pvalue": 2 * special.ndtr(-np.abs(difference / se))}, index=names)
