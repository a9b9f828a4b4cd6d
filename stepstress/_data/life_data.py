"""Life-test data: each unit's failure or censoring time, its schedule and its covariates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, Origin, Result, label, listing, restated
from .._engine import Censoring, Sample, infer_censoring, merge_close
from .layout import Layout, lay_out
from .names import NO_CAUSE
from .profile import Profile, Schedules
from .rounding import recorded_intervals
from .table_checks import checked_table, require

MOST_SINGLE_UNITS = 10_000_000


class LifeData(Result):
    """The failure and censoring times of a life test, with its stress schedule.

    Parameters
    ----------
    table : DataFrame or dict of columns
        A row for each unit, or for each group of identical units, with these columns:

        - `time`, with `failed` (1 for a failure, 0 for a right-censored unit; the default is 1);
        - or `lower` and `upper`, the ends of the interval for an interval-censored failure (a
          right-censored unit has no `upper`);
        - `count`, the number of units in the row (the default is 1);
        - `profile`, the name of the row's schedule, if there are several schedules;
        - any other column is a covariate. A constant stress is also given as a covariate.

        Times may be durations (timedeltas), which are converted to hours.
    profile : Profile, dict of named Profiles, or None
        The schedule. None means that each unit's stress was constant.

    Attributes
    ----------
    time_unit : str or None
        The unit of time in the header of the data file or the schedule file; hours for durations.
    notes, unused : tuple of str
        For data from `read_data`: how the file was interpreted, and the columns that were not used.

    Examples
    --------
    >>> profile = ss.Profile(change_times=[500], end=600, celsius=[60, 100])
    >>> data = ss.LifeData({"time": [120, 530, 575, 600], "failed": [1, 1, 1, 0]}, profile)
    >>> data.n, data.failures
    (4, 3)
    """

    time_unit: str | None = None
    notes: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()
    # The arrays have one entry per row. Each failure lies in (lower, upper].
    _lower: Array
    _upper: Array  # equal to lower for an exact time, and infinite if right-censored
    _count: Array
    _covariates: dict[str, Any]
    _profile: Schedules  # as the user gave it
    _schedules: dict[Any, Profile]  # the same, always as a dict by name
    _schedule_index: Array  # the position of each row's schedule in that dict
    _cause: str | None = None  # the column by which one cause of failure was chosen
    _all_causes: "LifeData | None" = None  # the same rows before that choice
    _origin: Origin | None = None  # the file, if there was one

    def __init__(self, table: pd.DataFrame | Mapping[str, Any], profile: Schedules = None) -> None:
        vars(self).update(checked_table(table, profile))

    @property
    def n(self) -> int:
        """The number of units."""
        return int(self._count.sum())

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(self._count @ self._failed)

    @property
    def profile(self) -> Schedules:
        """The schedule or schedules, as given."""
        return dict(self._schedules) if self._named_schedules else self._profile

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the covariate columns."""
        return tuple(self._covariates)

    @property
    def table(self) -> pd.DataFrame:
        """A copy of the data as a DataFrame, with the standard column names."""
        columns = {"time": self._lower}
        if self._inspected.any():
            columns = {"lower": self._lower, "upper": self._upper}
        columns["failed"] = self._failed.astype(int)
        if (self._count != 1).any():
            columns["count"] = self._count.astype(int)
        if self._named_schedules:
            columns["profile"] = np.array(list(self._schedules), dtype=object)[self._schedule_index]
        return pd.DataFrame({**columns, **self._covariates}, copy=True)

    def steps(self, by: str | list[str] | None = None) -> pd.DataFrame:
        """The number of failures and the total time on test in each step.

        This table counts an interval-censored failure at its interval's midpoint. A fit does not.

        Parameters
        ----------
        by : str or list of str, optional
            Covariates to group by. Each combination of their values has its own totals.

        Returns
        -------
        DataFrame
            A row for each step: its start, its stresses, `failures` and `time_on_test`. A ramp
            also has its final stress level. For a cycle, the totals are over all the repeats.

        Examples
        --------
        >>> ss.datasets.load_herbicide().steps()
           step  start  stress  failures  time_on_test
        0     1   0.00     1.0         5        252.05
        1     2  15.70     2.0        10         60.24
        2     3  23.83     3.0         5          3.94
        """
        names = [by] if isinstance(by, str) else list(by or [])
        layout = self._layout([*self._stresses, *names])
        cells = layout.cells
        position = cells.locate(layout.path, self._midpoint[None])
        place = {"step": np.arange(cells.size) % cells.width + 1, "start": cells.starts.ravel()}
        if self._named_schedules:
            schedule_names = np.array(list(self._schedules), dtype=object)[cells.schedule]
            place = {"profile": schedule_names.repeat(cells.width), **place}
        last_levels = {f"{name} to": layout.last_levels(name) for name in layout.ramped}
        totals = {
            "failures": cells.total(position, self._count * self._failed)[0].astype(int),
            "time_on_test": cells.time_on_test(position, self._count)[0],
        }
        table = pd.concat(map(pd.DataFrame, [place, layout.table, last_levels, totals]), axis=1)
        return table[np.isfinite(cells.starts.ravel())].reset_index(drop=True)

    def for_cause(self, cause: Any, column: str = "cause") -> "LifeData":
        """The data for one cause of failure, assuming that the causes act independently.

        Parameters
        ----------
        cause : str or number
            The cause to study.
        column : str
            The covariate that gives each failure's cause.

        Returns
        -------
        LifeData
            The same units. A unit that failed from another cause is right-censored at its failure
            time. If that failure is interval-censored, the midpoint of the interval is used. This
            is an approximation, and `fit` warns if it affects the estimates.

        Examples
        --------
        >>> ss.datasets.load_solar_lighting().for_cause(1).failures
        13
        """
        causes = self._cause_column(column)
        meant = [c for c in causes.dropna().unique() if c == cause or label(c) == label(cause)]
        mine = self._failed & causes.isin(meant).to_numpy()
        if not mine.any():
            known = listing(causes[self._failed].unique())
            raise DataError(f"no failure has {column} {cause!r}. The causes are {known}.")
        return self._only(mine, column)

    def recorded_to(self, resolution: float | Sequence[float], rounding: str = "up") -> "LifeData":
        """The data with each failure time converted to an interval, such as its day or its hour.

        If coarsely recorded times are fitted as exact, the estimates are biased, and the confidence
        intervals contain the true value less often than they should.

        Parameters
        ----------
        resolution : float or list of float
            The resolution of the recorded times, in the data's unit of time: 24 for a daily check
            that is logged in hours. If the inspections were unevenly spaced, list all their times.
        rounding : {"up", "nearest", "down"}
            "up" means that the recorded time is when the failure was detected. "down" means that it
            is when the unit was last seen working.

        Returns
        -------
        LifeData
            Each exact failure is now interval-censored. Right-censored units are unchanged.

        Examples
        --------
        >>> ss.LifeData({"time": [3, 5, 7], "failed": [1, 1, 0]}).recorded_to(1).table
           lower  upper  failed
        0    2.0    3.0       1
        1    4.0    5.0       1
        2    7.0    inf       0
        """
        data = self._all_causes or self  # other causes' failures were recorded in the same way
        with restated(self._origin):
            lower, upper, recordable = recorded_intervals(
                data._lower, data._end, self._exact, resolution, rounding
            )
        chosen = data._exact & recordable
        lower, upper = merge_close(*np.where(chosen, [lower, upper], [data._lower, data._upper]))
        data = data._replace(_lower=lower, _upper=upper)
        return data._only(self._failed, self._cause) if self._all_causes else data

    def __len__(self) -> int:
        return self.n

    @property
    def _title(self) -> str:
        return f"{self.n:,} units: {self.failures:,} failed, {self.n - self.failures:,} survived"

    def _shown(self) -> tuple[str, pd.DataFrame]:
        index = ["profile", "step"] if self._named_schedules else "step"
        return self._title, self.steps().set_index(index)

    @property
    def _failed(self) -> Array:
        return np.isfinite(self._upper)

    @property
    def _exact(self) -> Array:
        """The rows of units that failed at a known time."""
        return (self._lower == self._upper) & (self._count > 0)

    @property
    def _inspected(self) -> Array:
        """The rows that are interval-censored or left-censored."""
        return self._failed & (self._upper > self._lower)

    @property
    def _midpoint(self) -> Array:
        """Each row's time; for an interval-censored failure, the midpoint of its interval."""
        return np.where(self._inspected, (self._lower + self._upper) / 2, self._lower)

    @property
    def _end(self) -> Array:
        """When each row's schedule ends."""
        ends = np.array([one.end or np.inf for one in self._schedules.values()])
        return ends[self._schedule_index]

    @property
    def _named_schedules(self) -> bool:
        return isinstance(self._profile, Mapping)

    @property
    def _staircases(self) -> bool:
        """Whether every schedule has only steps, with no ramp or cycle."""
        return all(one._is_staircase for one in self._schedules.values())

    @property
    def _stresses(self) -> list[str]:
        """The names of the stresses that the schedules set."""
        return list(next(iter(self._schedules.values()))._first)

    @property
    def _varied_stresses(self) -> list[str]:
        """The stresses that have more than one level; all the stresses, if none has."""
        varied = [name for name in self._stresses if len(pd.unique(self._values(name))) > 1]
        return varied or self._stresses

    def _values(self, name: str) -> Any:
        """A covariate's value in each row, or a stress's levels in all the schedules."""
        if name in self._covariates:
            return self._covariates[name]
        return np.concatenate([one._levels(name) for one in self._schedules.values()])

    def _cause_column(self, column: str) -> pd.Series:
        if column not in self._covariates:
            raise DataError(
                f'there is no column "{column}". The columns are {listing(self.covariates)}.'
            )
        causes = pd.Series(self._covariates[column])
        with restated(self._origin):
            named = ~self._failed | causes.notna().to_numpy()
            require(named, self._lower, column, "is empty, but the unit failed. Name its cause.")
        return causes

    def _causes(self, column: str) -> list[Any]:
        """The distinct causes of failure. Every failure must have one."""
        causes, failed = self._cause_column(column), self._failed & (self._count > 0)
        if self._cause or not failed.any():
            raise DataError(
                "competing risks need the failures from every cause, but these data have "
                + ("been reduced to one cause." if self._cause else "no failure.")
            )
        words = causes.map(label).str.strip().str.casefold()
        # 0 can name a cause, unless it is the survivors' code.
        zero_is_cause = set(words[~self._failed]) != {"0"}
        named = ~words.isin(NO_CAUSE | {"", "?", "unknown"}) | ((words == "0") & zero_is_cause)
        problem = (
            "names no cause, but the unit failed. Name its cause. If the cause cannot be found, "
            'give all such failures a cause of their own, such as "other".'
        )
        with restated(self._origin):
            require(named.to_numpy() | ~failed, self._lower, column, problem)
        distinct = {label(one): one for one in causes[failed].tolist()}
        return sorted(distinct.values(), key=lambda one: (isinstance(one, str), one))

    def _only(self, chosen: Array, column: str | None) -> "LifeData":
        """A copy in which each failure that is not `chosen` is right-censored at its midpoint."""
        return self._replace(
            _lower=np.where(chosen, self._lower, self._midpoint),
            _upper=np.where(chosen, self._upper, np.inf),
            _cause=column,
            _all_causes=self._all_causes or self,
        )

    def _layout(self, variables: Sequence[str]) -> Layout:
        profiles = list(self._schedules.values())
        with restated(self._origin):
            return lay_out(profiles, self._schedule_index, self._covariates, variables)

    def _sample(self, layout: Layout) -> Sample:
        """These data as a batch of one."""
        return Sample(self._lower[None], self._upper[None], layout.path, self._count)

    def _unit_rows(self) -> Array:
        """The row index of each individual unit."""
        if self.n > MOST_SINGLE_UNITS:
            raise DataError(
                f"this calculation needs a record for each unit, and {self.n:,} units is over the "
                "limit of ten million."
            )
        return np.repeat(np.arange(len(self._count)), self._count.astype(int))

    def _censoring(self, layout: Layout) -> Censoring:
        """The censoring scheme, as inferred from the data."""
        return infer_censoring(layout.cells, self._sample(layout), self._unit_rows())


def require_data(data: Any) -> None:
    if not isinstance(data, LifeData):
        raise DataError(
            f"data must be a LifeData, not {type(data).__name__}. Use LifeData(table, profile)."
        )
