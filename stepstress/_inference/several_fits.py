"""What a fit for each cause and a fit for each group have in common."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from .._common import Result
from .._data import LifeData
from .fit import Fit
from .labels import Label


@dataclass(frozen=True, eq=False, repr=False)
class SeveralFits(Result):
    """Fits with no parameter in common, one for each label in a column of the data."""

    data: LifeData
    _labelled: dict[Label, Fit]

    @property
    def fits(self) -> dict[Any, Fit]:
        """The Fit for each cause or group, by its label."""
        return {label.value: one for label, one in self._labelled.items()}

    @property
    def loglik(self) -> float:
        """The sum of the log-likelihoods of the `fits`."""
        return sum(one.loglik for one in self._labelled.values())

    @property
    def aic(self) -> float:
        """The sum of the AICs of the `fits`.

        For groups, it can be compared with the AIC of one fit to all the data. For causes, do not
        compare it with the AIC of a fit that ignores the causes.
        """
        return sum(one.aic for one in self._labelled.values())

    @property
    def _column(self) -> str:
        return next(iter(self._labelled)).column

    def _with_fits(self, fits: Sequence[Fit]) -> Self | None:
        return replace(self, _labelled=dict(zip(self._labelled, fits, strict=True)))
