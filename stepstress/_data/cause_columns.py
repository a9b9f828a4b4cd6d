"""Find the column that gives the causes of failure, and check it against the status."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from .._common import Array, DataError, label, listing, restated, warn
from . import causes
from .conditions import Conditions
from .names import NO_CAUSE, may_be_cause
from .observations import Observations
from .table_checks import refuse

NAMES_NO_CAUSE = (
    "names no cause, but the unit failed. Name its cause, or correct its status. If the cause "
    'cannot be found, give all such failures a cause of their own, such as "other".'
)


class CauseRoles(NamedTuple):
    """What is known about the causes from the way in which the data were given."""

    columns: tuple[str, ...] | None = None  # of causes; None if no file reader has named them
    status_column: str | None = None  # the column of causes, if it gave the status too
    status_question: str | None = None  # if there was no status, a message that asks for one


@dataclass(frozen=True, eq=False)
class CauseColumns:
    """The covariates of one data set, as possible columns of causes."""

    conditions: Conditions
    observed: Observations  # with the failures from every cause
    roles: CauseRoles

    @property
    def titles(self) -> tuple[str, ...]:
        """The covariates that give the cause of failure."""
        if self.roles.columns is not None:
            return self.roles.columns
        return tuple(filter(self.gives_causes, self.conditions.covariates))

    def gives_causes(self, title: str) -> bool:
        if self.roles.columns is not None:
            return title in self.roles.columns
        return causes.gives_causes(title, self.conditions.covariates[title], self.observed.failed)

    def meant_by(self, column: Any) -> str:
        """The column that is meant by the argument of `for_cause` or `fit_competing_risks`."""
        covariates = self.conditions.covariates
        if not isinstance(column, str):
            raise DataError(f"the cause must be the name of one column, not {column!r}.")
        for title in (column, f"{column} column"):  # a reader renames a column called "failed"
            if title in covariates:
                return title
        if column == "cause" and len(self.titles) == 1:
            return self.titles[0]
        advice = "Add a column that gives the cause of each failure."
        if covariates:
            advice = f"The columns that could give the cause are {listing(covariates)}."
        raise DataError(f'there is no column "{column}". {advice}')

    def labels(self, title: str, needed: Array) -> pd.Series:
        """Each row's label, which the `needed` rows must have.

        Warns if the column seems to describe the unit, and not its failure.
        """
        labels = pd.Series(self.conditions.covariates[title])
        with restated(self.conditions.origin):
            missing = needed & labels.isna().to_numpy()
            refuse(missing, title, "is empty, but the unit failed. Name its cause.")
        if may_be_cause(title) or self.gives_causes(title):
            return labels
        by_status = causes.labels_by_status(labels, self.observed.failed)
        if causes.describes_survivors(*by_status):
            warn(
                f'"{title}" is used as the cause of failure, but right-censored units have its '
                "labels too, so it seems to name groups of units. Every other group then counts as "
                "right-censored, which overestimates life. To study a group, use the column as a "
                "covariate, or keep only that group's rows."
            )
        return labels

    def distinct(self, title: str) -> list[Any]:
        """The causes in a column, with numbers before text. Every failure must have one."""
        labels = self.labels(title, needed=self.observed.failed)
        failed = self.observed.failed & (self.observed.count > 0)
        if not failed.any():
            raise DataError(
                "competing risks need the failures from every cause, but these data have no "
                "failure."
            )
        self._require_causes(title, causes.words_of(labels), failed)
        distinct = {label(one): one for one in labels[failed].tolist()}
        return sorted(distinct.values(), key=lambda one: (isinstance(one, str), one))

    def _require_causes(self, title: str, words: pd.Series, failed: Array) -> None:
        """Raise a DataError if a failure's label is one such as "none" or "censored"."""
        found = words[failed].unique()
        if question := self.roles.status_question:
            if any(map(causes.names_no_cause, found)):
                raise DataError(question)
            warn(question)
        # 0 can name a cause, unless it is the survivors' code.
        zero_is_cause = set(words[~self.observed.failed]) != {"0"}
        unnamed = NO_CAUSE - {"0"} if zero_is_cause else NO_CAUSE
        unnamed |= {"", "?", "unknown", *filter(causes.says_survived, found)}
        with restated(self.conditions.origin):
            refuse(failed & words.isin(unnamed).to_numpy(), title, NAMES_NO_CAUSE)
