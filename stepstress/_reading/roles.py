"""What each column of a table is for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import Array, choice, listing, number, numbers
from .._common.errors import DataError
from .._data.profile import Profile, segments_of
from .._data.schedules import Schedules, by_name
from . import remedies
from .codes import CENSORING, code_of
from .numbers import Numbers
from .table import Table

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
SEARCHED_COLUMNS = 30  # patterns are looked for among this many
FAILS = {"failed": True, "exact": True, "survived": False, "censored": False, **CENSORING}


@dataclass(eq=False)
class Roles:
    """A table, the role of each of its columns, and what the user said outright."""

    table: Table
    numbers: Numbers
    profile: Schedules
    given: dict[str, str]  # by title, the roles that the user set
    codes: dict[str, str]  # by code, what the user said that it means: a key of FAILS
    all_failed: bool
    survived_at: Array  # the times, in order, at which the user said that units were taken off
    ramp_from: float | None  # the stress at which every unit's own ramp began
    guessed: dict[str, str] = field(default_factory=dict)

    def of(self, title: str) -> str:
        return self.given.get(title) or self.guessed.get(title, "covariate")

    def by_title(self) -> dict[str, str]:
        return {title: self.of(title) for title in self.table.columns}

    def titles(self, *roles: str) -> list[str]:
        return [title for title in self.table.columns if self.of(title) in roles]

    def title(self, role: str) -> str | None:
        return next(iter(self.titles(role)), None)

    def free(self) -> list[str]:
        """The columns that are covariates only because nothing says otherwise."""
        return [title for title in self.titles("covariate") if title not in self.given]

    def searched(self) -> list[str]:
        """As many of the free columns as are worth a search for patterns."""
        return self.free()[:SEARCHED_COLUMNS]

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

    def grouping(self, *apart: str) -> list[str]:
        """The columns that sort rows into groups, as a stress does and a serial number does not."""
        titles = [title for title in self.titles("covariate", "profile") if title not in apart]
        return [title for title in titles if 2 * self.table.columns[title].size <= self.rows]

    @property
    def rows(self) -> int:
        return len(self.table.lines)

    @property
    def schedules(self) -> dict[Any, Profile]:
        return by_name(self.profile)

    @property
    def stresses(self) -> list[str]:
        return list(next(iter(self.schedules.values())).stresses)

    @property
    def ramped(self) -> list[str]:
        """The stresses that slope in some schedule."""
        histories = [segments_of(one) for one in self.schedules.values()]
        return [name for name in self.stresses if any(one.slopes(name) for one in histories)]

    @property
    def status_is_settled(self) -> bool:
        """Whether the user has said outright who failed."""
        named = any(role in (*STATUS_ROLES, "survivor_time") for role in self.given.values())
        return named or self.all_failed or self.survived_at.size > 0


def given_roles(
    table: Table,
    profile: Schedules,
    *,
    time: str | None = None,
    failed: str | None = None,
    censored: str | None = None,
    all_failed: bool = False,
    count: str | None = None,
    roles: Mapping[str, str] | None = None,
    codes: Mapping[Any, str] | None = None,
    survived_at: float | Sequence[float] | None = None,
    ramp_from: float | None = None,
    decimal: str | None = None,
) -> Roles:
    """The roles that the options of `read_data` set, before any is guessed."""
    if failed is not None and censored is not None:
        raise DataError("name one status column: as failed or as censored, not both.")
    short = {"time": time, "failed": failed, "censored": censored, "count": count}
    pairs = [(title, role) for role, title in short.items() if title is not None]
    given = titled_roles(table, [*pairs, *mapping("roles", roles).items()], [*remedies.ROLES])
    if all_failed:
        given = {title: role for title, role in given.items() if role not in STATUS_ROLES}
    meanings = {
        code_of(code): choice(f'the meaning of the code "{code}"', meaning, FAILS)
        for code, meaning in mapping("codes", codes).items()
    }
    ends = np.unique(numbers("survived_at", () if survived_at is None else survived_at, 0))
    if all_failed and (meanings or ends.size):
        raise DataError("if every unit failed, no code or time can mark a survivor. Keep one.")
    if ramp_from is not None:
        ramp_from = number("ramp_from", ramp_from)
    cells = Numbers(table, decimal)
    return Roles(table, cells, profile, given, meanings, all_failed, ends, ramp_from)


def titled_roles(
    table: Table, pairs: Sequence[tuple[str, str]], known: Sequence[str]
) -> dict[str, str]:
    """The roles that a user gave, under the table's own spelling of each title."""
    given: dict[str, str] = {}
    for wanted, role in pairs:
        if role not in known:
            raise DataError(
                f'the role of "{wanted}" must be one of {listing(known, len(known))}, not {role!r}.'
            )
        title = table.find(wanted, role)
        if given.setdefault(title, role) != role:
            raise DataError(f'"{title}" was given two roles, {given[title]} and {role}. Keep one.')
    return given


def mapping(name: str, value: Any) -> Mapping[Any, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise DataError(f"{name} must be a dict, not {type(value).__name__}.")
    return value or {}
