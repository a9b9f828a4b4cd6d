"""Life-test data: each unit's failure or censoring time, its schedule and its covariates."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, Origin, Result, label, listing, restated, warn
from .._engine import Censoring, Sample, infer_censoring, merge_close
from . import causes
from .layout import Layout, lay_out
from .names import NO_CAUSE, may_be_cause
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
    _units: Mapping[str, str] = MappingProxyType({})  # of variables whose names do not give them
    _cause_roles: tuple[str, ...] | None = None  # the columns of causes, if a reader has named them
    _status_column: str | None = None  # the column of causes, if it gave the status too
    _status_question: str | None = None  # if there was no status, a message that asks for one
    _cause: str | None = None  # the column by which one cause of failure was chosen
    _cause_label: str = ""  # of that cause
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
        place = {
            self._step_title(names): np.arange(cells.size) % cells.width + 1,
            "start time" if "start" in names else "start": cells.starts.ravel(),
        }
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
            The column that gives each failure's cause. If there is none called "cause", the default
            is the data's only column of causes.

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
        column = self._cause_title(column)
        labels = self._cause_labels(column)
        meant = [c for c in labels.dropna().unique() if c == cause or label(c) == label(cause)]
        mine = self._failed & labels.isin(meant).to_numpy()
        if not mine.any():
            known = listing([*map(label, labels[self._failed].unique().tolist())])
            raise DataError(f"no failure has {column} {cause!r}. The causes are {known}.")
        return self._only(mine, column, label(cause))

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
        if self._all_causes is None:
            return data
        return data._only(self._failed, self._cause, self._cause_label)

    def __len__(self) -> int:
        return self.n

    @property
    def _title(self) -> str:
        others = self.n - self.failures
        if self._cause:
            return (
                f"{self.n:,} units: {self.failures:,} failed from {self._cause_words}, and the "
                f"other {others:,} are right-censored"
            )
        return f"{self.n:,} units: {self.failures:,} failed, {others:,} survived"

    def _shown(self) -> tuple[str, pd.DataFrame]:
        step = self._step_title()
        index = ["profile", step] if self._named_schedules else step
        return self._title, self.steps().set_index(index)

    def _step_title(self, by: Sequence[str] = ()) -> str:
        return "step number" if "step" in (*self._stresses, *by) else "step"

    @property
    def _cause_words(self) -> str:
        """The one cause of failure that these data are for, such as "mode crack"; or empty."""
        return f"{self._cause} {self._cause_label}" if self._cause else ""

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

    def _heading(self, name: str) -> str:
        """A variable's name, with its unit if the file gave that apart from the name."""
        unit = self._units.get(name) or next(iter(self._schedules.values()))._units.get(name)
        return f"{name} ({unit})" if unit else name

    def _with_headings(self, by_name: Mapping[str, Any]) -> dict[str, Any]:
        """The same values for display, each under its `_heading`."""
        return {self._heading(name): value for name, value in by_name.items()}

    @property
    def _cause_columns(self) -> tuple[str, ...]:
        """The covariates that give the cause of failure."""
        if self._cause_roles is not None:
            return self._cause_roles
        return tuple(name for name in self._covariates if self._gives_causes(name))

    def _gives_causes(self, name: str) -> bool:
        if self._cause_roles is not None:
            return name in self._cause_roles
        failed = (self._all_causes or self)._failed
        return causes.gives_causes(name, self._covariates[name], failed)

    def _cause_title(self, column: Any) -> str:
        """The column that is meant by the argument of `for_cause` or `fit_competing_risks`."""
        if not isinstance(column, str):
            raise DataError(f"the cause must be the name of one column, not {column!r}.")
        for title in (column, f"{column} column"):  # a reader renames a column called "failed"
            if title in self._covariates:
                return title
        if column == "cause" and len(self._cause_columns) == 1:
            return self._cause_columns[0]
        advice = "Add a column that gives the cause of each failure."
        if self.covariates:
            advice = f"The columns that could give the cause are {listing(self.covariates)}."
        raise DataError(f'there is no column "{column}". {advice}')

    def _cause_labels(self, column: str) -> pd.Series:
        """Each row's label. Warns if the column seems to describe the unit, and not its failure."""
        labels = pd.Series(self._covariates[column])
        with restated(self._origin):
            named = ~self._failed | labels.notna().to_numpy()
            require(named, self._lower, column, "is empty, but the unit failed. Name its cause.")
        by_status = causes.labels_by_status(labels, (self._all_causes or self)._failed)
        recognised = self._gives_causes(column) or may_be_cause(column)
        if causes.describes_survivors(*by_status) and not recognised:
            warn(
                f'"{column}" is used as the cause of failure, but right-censored units have its '
                "labels too, so it seems to name groups of units. Every other group then counts as "
                "right-censored, which overestimates life. To study a group, use the column as a "
                "covariate, or keep only that group's rows."
            )
        return labels

    def _causes(self, column: str) -> list[Any]:
        """The distinct causes of failure. Every failure must have one."""
        labels, failed = self._cause_labels(column), self._failed & (self._count > 0)
        if self._cause or not failed.any():
            raise DataError(
                "competing risks need the failures from every cause, but these data have "
                + ("been reduced to one cause." if self._cause else "no failure.")
            )
        words = causes.words_of(labels)
        found = words[failed].unique()
        if self._status_question:
            if any(map(causes.names_no_cause, found)):
                raise DataError(self._status_question)
            warn(self._status_question)
        # 0 can name a cause, unless it is the survivors' code.
        zero_is_cause = set(words[~self._failed]) != {"0"}
        unnamed = NO_CAUSE - {"0"} if zero_is_cause else NO_CAUSE
        unnamed |= {"", "?", "unknown", *filter(causes.says_survived, found)}
        problem = (
            "names no cause, but the unit failed. Name its cause, or correct its status. If the "
            'cause cannot be found, give all such failures a cause of their own, such as "other".'
        )
        with restated(self._origin):
            require(~words.isin(unnamed).to_numpy() | ~failed, self._lower, column, problem)
        distinct = {label(one): one for one in labels[failed].tolist()}
        return sorted(distinct.values(), key=lambda one: (isinstance(one, str), one))

    def _only(self, chosen: Array, column: str | None, cause_label: str = "") -> "LifeData":
        """A copy in which each failure that is not `chosen` is right-censored at its midpoint."""
        return self._replace(
            _lower=np.where(chosen, self._lower, self._midpoint),
            _upper=np.where(chosen, self._upper, np.inf),
            _cause=column,
            _cause_label=cause_label,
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
