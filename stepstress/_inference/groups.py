"""Compare groups of units: one fit for each group, and the fits' results in one table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, FitError, Seed, listing, warn
from .._data import LifeData, conditions_of, groups_in, require_data
from .._models import At, parse
from .estimate import default_formula, fit
from .fit import Fit
from .group_tests import group_tests
from .labels import Label, for_each
from .likelihood_ratio import SIGNIFICANT
from .several_fits import SeveralFits

LARGE_CORRECTION = 0.85  # a factor of the statistic; a smaller correction needs no warning


def fit_groups(
    data: LifeData,
    formula: str | None = None,
    distribution: str = "exponential",
    *,
    by: str,
    fixed: Mapping[str, float] | None = None,
) -> "GroupFits":
    """Fit the same model separately to each group of units, such as each material.

    Each group has its own intercept, slope and shape. To give the groups a common slope or shape,
    use `fit` with the column as a covariate instead.

    Parameters
    ----------
    data : LifeData
        The failure times of all the groups, with their schedules.
    formula, distribution, fixed
        As for `fit`. They apply to every group.
    by : str
        The column that gives each unit's group, or "profile" for its schedule. There may be up to
        100 groups.

    Returns
    -------
    GroupFits

    Raises
    ------
    FitError
        If a group cannot be fitted. The message names the group.

    Examples
    --------
    >>> fatigue = ss.datasets.load_fatigue()
    >>> groups = ss.fit_groups(fatigue, "log(`Load (N)`)", "weibull", by="Material")
    >>> groups.quantile(0.1, at={"Load (N)": 150})["estimate"].round(-3)
    Material  Load (N)
    A         150         134000.0
    B         150         403000.0
    C         150         168000.0
    Name: estimate, dtype: float64
    """
    require_data(data)
    subsets = {Label(by, value): subset for value, subset in groups_in(data, by).items()}
    if formula is None:
        formula = default_formula(data, besides=by)
    _check_grouping(data, by, list(subsets), parse(formula).variables)
    failed: dict[Label, FitError] = {}

    def fit_one(group: Label) -> Any:
        try:
            return fit(subsets[group], formula, distribution, fixed=fixed)
        except FitError as error:
            failed[group] = error

    fits = for_each({group: group for group in subsets}, fit_one)
    if failed:
        raise _not_fitted(failed, subsets)
    return GroupFits(data, fits)


def _check_grouping(data: LifeData, by: str, groups: list[Label], variables: Sequence[str]) -> None:
    if len(groups) < 2:
        raise DataError(f"every unit has {groups[0].words}, so there are no groups to compare.")
    if by in variables:
        raise DataError(
            f'"{by}" has one value in each group, so it cannot also be a variable of the model. '
            "Leave it out of the formula and the use conditions."
        )
    conditions_of(data).layout(variables)  # so that an error names a row of the whole table


def _not_fitted(errors: Mapping[Label, FitError], subsets: Mapping[Label, LifeData]) -> FitError:
    """The first group's reason, and the names of the other groups that have no fit."""
    first, *others = errors
    data = subsets[first]
    message = (
        f"{first.words}, with {data.failures:,} failure(s) in {data.n:,} unit(s), cannot be fitted "
        f"separately: {errors[first]}"
    )
    if others:
        message += f" These groups also cannot be fitted: {listing([one.name for one in others])}."
    return FitError(f"{message} To compare the other groups, leave out such a group's units.")


@dataclass(frozen=True, eq=False, repr=False)
class GroupFits(SeveralFits):
    """A separate fit for each group of units: the result of `fit_groups`.

    In every table of estimates, the group is the first level of the index.

    Attributes
    ----------
    data : LifeData
        The data of all the groups.
    """

    def summary(
        self,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Each group's parameters, with their standard errors and confidence intervals.

        Parameters
        ----------
        level, method, side, repeats, seed
            Options for the confidence intervals, as in `Fit.quantile`.

        Returns
        -------
        DataFrame
            `estimate`, `se`, `lower` and `upper`, with a row for each parameter of each group.
        """
        return self._stacked(lambda one: one.summary(level, method, side, repeats, seed))

    def mean_life(
        self,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Estimate each group's mean life (MTTF), with a confidence interval.

        Parameters
        ----------
        at, level, method, side, repeats, seed
            As in `Fit.mean_life`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each group at
            each point.
        """
        options = level, method, side, repeats, seed
        return self._stacked(lambda one: one.mean_life(at, *options))

    def quantile(
        self,
        p: Any,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """Estimate the time by which a fraction `p` of each group fails, with its interval.

        Parameters
        ----------
        p, at, level, method, side, repeats, seed
            As in `Fit.quantile`.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each group at
            each point.
        """
        options = level, method, side, repeats, seed
        return self._stacked(lambda one: one.quantile(p, at, *options))

    def reliability(
        self,
        time: Any,
        at: At = None,
        level: float = 0.95,
        method: str = "profile",
        side: str = "both",
        repeats: int = 2000,
        seed: Seed = None,
        *,
        grid: bool = False,
    ) -> pd.DataFrame:
        """Estimate each group's probability of surviving beyond a time, with its interval.

        Parameters
        ----------
        time, at, level, method, side, repeats, seed, grid
            As in `Fit.reliability`. `grid=True` gives a table of missions: every time at every
            point.

        Returns
        -------
        DataFrame
            `estimate`, and the confidence limits `lower` and `upper`, with a row for each group at
            each point.
        """
        options = level, method, side, repeats, seed
        return self._stacked(lambda one: one.reliability(time, at, *options, grid=grid))

    def tests(self) -> pd.DataFrame:
        """Test, by likelihood ratios, whether the groups have a common shape, slope and intercept.

        Each row tests a model against the larger model of the row above. The first row tests a
        common shape against the separate fits. The second assumes a common shape, and tests a
        common slope. The third assumes both, and tests that the groups do not differ at all. There
        is no row for a parameter that the model does not estimate.

        Returns
        -------
        DataFrame
            `statistic`, `df` and `pvalue`. A small p-value is evidence that the groups differ. The
            p-values use the large-sample chi-squared approximation, so they are too small if the
            groups have few failures. A FitWarning says if a large correction for this would change
            a conclusion at the 5% level.

        Examples
        --------
        >>> fatigue = ss.datasets.load_fatigue()
        >>> ss.fit_groups(fatigue, "log(`Load (N)`)", "weibull", by="Material").tests().round(3)
                       statistic  df  pvalue
        hypothesis
        common shape       5.208   2   0.074
        common slope       0.792   2   0.673
        no difference     14.495   2   0.001
        """
        tests = group_tests(list(self._labelled.values()))
        doubtful = (tests.table["pvalue"] < SIGNIFICANT) & (tests.corrected >= SIGNIFICANT)
        doubtful &= tests.correction < LARGE_CORRECTION
        for name, pvalue in tests.corrected[doubtful].items():
            warn(
                f'with so few failures in each group, the p-value for "{name}" is too small. '
                f"A small-sample correction gives about {pvalue:.3f}."
            )
        return tests.table

    def _stacked(self, table_of: Callable[[Fit], pd.DataFrame]) -> pd.DataFrame:
        """A table for each group, joined with the group as the first level of the index."""
        tables = {group.value: table for group, table in for_each(self._labelled, table_of).items()}
        own_index = next(iter(tables.values())).index
        if self._column in own_index.names:
            raise DataError(
                f'the table has rows for every group, so leave "{self._column}" out of `at`. For '
                "one group, use its own fit, from `fits`."
            )
        table = pd.concat(tables, names=[self._column])
        has_no_points = isinstance(own_index, pd.RangeIndex)
        return table.droplevel(1) if has_no_points else table

    @property
    def _title(self) -> str:
        first = next(iter(self._labelled.values()))
        fixed = f"; {', '.join(first.fixed)} fixed" if first.fixed else ""
        return (
            f"Fits by {self._column}: {first._maximum.distribution.title} life, log scale ~ "
            f"{first.model.formula}; {self.data.failures:,} failures in {self.data.n:,} units; "
            f"log-likelihood {self.loglik:.4f}{fixed}"
        )

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return self._title, self._stacked(lambda one: one._shown()[1])

    # The other members of LabelledFits.

    _can_bootstrap = True

    @property
    def _competing(self) -> dict[Label, Fit]:
        return {}

    @property
    def _groups(self) -> dict[Label, Fit]:
        return self._labelled

    def _lives(self, at: At, p: Any) -> Array:
        return np.concatenate([one._lives(at, p) for one in self._labelled.values()])

    def _shares(self, at: At, time: float | None) -> Array:
        raise DataError("groups do not share their failures. Use one of the `fits`.")
