"""A result that is made of labelled fits: a plain fit, a fit for each cause, or one for each group.

The plots, `analyse`, the report and the workbench are written once, for `LabelledFits`. They call
its public methods and the functions below, and never ask for its class. To add another kind of
result, give it the members of the protocol.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol, Self

import pandas as pd

from .._common import Array
from .._data import LifeData, status_columns, subset_columns
from .._models import At, variables_of
from .fit import Fit, require_fit
from .labels import UNLABELLED, Label


class LabelledFits(Protocol):
    """Other folders reach the private members through the functions below, which describe them."""

    @property
    def data(self) -> LifeData: ...

    @property
    def aic(self) -> float: ...

    def mean_life(self, at: At = ..., level: float = ..., method: str = ...) -> pd.DataFrame: ...

    def quantile(
        self, p: Any, at: At = ..., level: float = ..., method: str = ...
    ) -> pd.DataFrame: ...

    def reliability(
        self, time: Any, at: At = ..., level: float = ..., method: str = ...
    ) -> pd.DataFrame: ...

    @property
    def _labelled(self) -> Mapping[Label, Fit]:
        """For `fits_of`."""

    @property
    def _competing(self) -> Mapping[Label, Fit]:
        """For `competing_causes`."""

    @property
    def _groups(self) -> Mapping[Label, Fit]:
        """For `compared_groups`."""

    @property
    def _can_bootstrap(self) -> bool: ...

    def _with_fits(self, fits: Sequence[Fit]) -> Self | None: ...

    def _lives(self, at: At, p: Any) -> Array:
        """For `estimated_lives`."""

    def _shares(self, at: At, time: float | None) -> Array:
        """For `failure_shares`."""


def require_fits(result: Any) -> None:
    """Raise a DataError unless an argument is a result of `fit`, or is made of such results."""
    if not hasattr(result, "_labelled"):
        require_fit(result)


def fits_of(result: LabelledFits) -> Mapping[Label, Fit]:
    """Every fit, in the order in which they are shown."""
    return result._labelled


def competing_causes(result: LabelledFits) -> Mapping[Label, Fit]:
    """The fits that compete to end one unit's life. The result's predictions combine them."""
    return result._competing


def compared_groups(result: LabelledFits) -> Mapping[Label, Fit]:
    """The fits to separate groups of units. The result's predictions have rows for each."""
    return result._groups


def groups_and_first(result: Any) -> tuple[Mapping[Label, Fit], Fit]:
    """The groups, if any, and the first fit. A DataError unless this is groups or a plain fit."""
    require_fits(result)
    if result._competing:
        require_fit(result)
    return result._groups, next(iter(result._labelled.values()))


def populations(result: LabelledFits) -> Mapping[Label, LabelledFits]:
    """Each part of a result that has one life distribution: each group, or else the whole."""
    whole: Mapping[Label, LabelledFits] = {UNLABELLED: result}
    return result._groups or whole


def can_bootstrap(result: LabelledFits) -> bool:
    """Whether its confidence intervals can use the bootstrap."""
    return result._can_bootstrap


def with_fits(result: LabelledFits, fits: Sequence[Fit]) -> LabelledFits | None:
    """The same kind of result from another fit for each label; None if they do not make one."""
    return result._with_fits(fits)


def estimated_lives(result: LabelledFits, at: At, p: Any = None) -> Array:
    """The quantiles `p` or, with None, the mean life. This is quick, as it gives no intervals."""
    return result._lives(at, p)


def failure_shares(result: LabelledFits, at: At, time: float | None = None) -> dict[Label, float]:
    """Each fit's proportion of the failures at one point, up to a time or over the whole life."""
    return dict(zip(result._labelled, result._shares(at, time), strict=True))


def all_variables(result: LabelledFits) -> list[str]:
    """The variables that are in the formula of any of the fits."""
    names = (name for one in result._labelled.values() for name in variables_of(one.model))
    return list(dict.fromkeys(names))


def used_columns(result: LabelledFits) -> set[str]:
    """The variables, and the columns that divide the data among the fits or give the status."""
    labelling = {label.column for label in result._labelled if label != UNLABELLED}
    data = result.data
    return {*all_variables(result), *labelling, *subset_columns(data), *status_columns(data)}
