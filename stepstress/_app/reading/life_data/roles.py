"""The role of each column in a table of failure times."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...._common import Array, DataError, choice, label, mapping, number, numbers
from ...._data import Schedules, by_name, is_remark, segments_of
from ...options import ROLES
from ..tables import Table
from ..tables.numbers import Numbers

STATUS_ROLES = ("failed", "censored", "status")
TIME_ROLES = (
    "time",
    "lower",
    "upper",
    "time_in_step",
    "survivor_time",
    "group_time",
    "stress_reached",
)
SEARCHED_COLUMNS = 30  # the maximum number of columns that are searched for patterns
# The types of censoring, and whether the unit failed.
CENSORING = {"right": False, "left": True, "interval": True}
FAILS = {"failed": True, "exact": True, "survived": False, "censored": False, **CENSORING}


class Roles:
    """A table and the role of each of its columns. The arguments are those of `read_data`."""

    def __init__(
        self,
        table: Table,
        profile: Schedules = None,
        *,
        all_failed: bool = False,
        roles: Mapping[str, str] | None = None,
        codes: Mapping[Any, str] | None = None,
        survived_at: float | Sequence[float] | None = None,
        ramp_from: float | None = None,
        decimal: str | None = None,
        **titles: str | None,  # for the roles that have an argument of their own, such as time
    ) -> None:
        self.table = table
        self.profile = profile
        self.all_failed = all_failed
        self.by_argument = {role: title for role, title in titles.items() if title is not None}
        if self.by_argument.keys() >= {"failed", "censored"}:
            raise DataError("give the status column either as failed or as censored, not as both.")
        pairs = [(title, role) for role, title in self.by_argument.items()]
        given = table.given_roles([*pairs, *mapping("roles", roles).items()], ROLES)
        # By title: the roles that the user set, and those that `guess_roles` adds.
        self.given = {
            title: role
            for title, role in given.items()
            if not (all_failed and role in STATUS_ROLES)
        }
        self.guessed: dict[str, str] = {}
        self.codes = {
            code_of(code): choice(f'the meaning of the code "{code}"', meaning, FAILS)
            for code, meaning in mapping("codes", codes).items()
        }
        ends = () if survived_at is None else survived_at
        self.survived_at = np.unique(numbers("survived_at", ends, 0))
        if all_failed and (self.codes or self.survived_at.size):
            raise DataError(
                "status codes or censoring times were given, but so was the option that every unit "
                "failed. Remove one of them."
            )
        self.ramp_from = None if ramp_from is None else number("ramp_from", ramp_from)
        self.numbers = Numbers(table, decimal)
        self.rows = len(table.lines)
        self.schedules = by_name(profile)
        # The stresses in the schedule, and those of them that have a ramp.
        schedules = list(self.schedules.values())
        self.stresses = list(schedules[0].stresses)
        segments = [segments_of(one) for one in schedules]
        self.ramped = [name for name in self.stresses if any(s.is_ramped(name) for s in segments)]

    def of(self, title: str) -> str:
        """A column's role."""
        return self.given.get(title) or self.guessed.get(title, "covariate")

    def by_title(self) -> dict[str, str]:
        return {title: self.of(title) for title in self.table.columns}

    def titles(self, *roles: str) -> list[str]:
        """The columns that have one of these roles."""
        return [title for title in self.table.columns if self.of(title) in roles]

    def title(self, role: str) -> str | None:
        """The first column that has this role, if any."""
        return next(iter(self.titles(role)), None)

    def not_given(self, *roles: str) -> list[str]:
        """The columns that have one of these roles by a guess or by default."""
        return [title for title in self.titles(*roles) if title not in self.given]

    def free(self) -> list[str]:
        """The columns that are covariates by default, because they have no other role."""
        return self.not_given("covariate")

    def searched(self) -> list[str]:
        """The free columns that are searched for patterns."""
        return self.free()[:SEARCHED_COLUMNS]

    def searched_values(self) -> Iterator[tuple[str, Array]]:
        """The title and the values of each searched column, with NaN for unreadable cells."""
        return ((title, self.numbers.peek(title)) for title in self.searched())

    def peek(self, role: str) -> Array:
        """The values of the column with this role: NaN if there is none, or they cannot be read."""
        title = self.title(role)
        return self.numbers.peek(title) if title else np.full(self.rows, np.nan)

    def groups(self, titles: Sequence[str]) -> Array:
        """A number for each row's combination of cells in these columns."""
        group = np.zeros(self.rows, dtype=np.intp)
        for title in titles:
            column = self.table.columns[title]
            group, found = pd.factorize(group * column.size + column.codes)
            if len(found) == self.rows:  # further columns can tell no more rows apart
                break
        return group

    def is_annotation(self, title: str) -> bool:
        """Whether a column gives a cause of failure or a remark, and not a property of the unit."""
        return self.of(title) == "cause" or is_remark(title)

    def grouping(self, *excluded: str) -> list[str]:
        """The columns that group the rows, such as a stress but not a serial number."""
        titles = [title for title in self.titles("covariate", "profile") if title not in excluded]
        return [title for title in titles if 2 * self.table.columns[title].size <= self.rows]

    @property
    def status_is_settled(self) -> bool:
        """Whether the user has stated how to tell which units failed."""
        named = any(role in (*STATUS_ROLES, "survivor_time") for role in self.given.values())
        return named or self.all_failed or self.survived_at.size > 0


def code_of(cell: Any) -> str:
    """A cell in the form used for look-up: "Run_Out" becomes "run out", and 1.0 becomes "1"."""
    text = label(cell).strip().casefold()
    words = re.split(r"[\s_]+|(?<=\w)-", text)  # a hyphen separates words, but a minus sign stays
    return re.sub(r"[.,]0+$", "", " ".join(words))
