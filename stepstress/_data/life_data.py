"""Life-test data: each unit's failure or censoring time, its schedule and its covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._common import (
    Array,
    DataError,
    Origin,
    Result,
    changed,
    label,
    labelled,
    listing,
    restated,
    unchecked,
    warn,
)
from .._engine import merge_close
from .cause_columns import CauseColumns, CauseRoles
from .columns import Columns
from .conditions import Conditions
from .groups import rows_by_group, rows_labelled
from .observations import Observations
from .quantities import one_time_unit
from .rounding import recorded_intervals
from .schedules import Schedules, schedules_of
from .table_checks import (
    RESERVED,
    checked_observations,
    refuse_late_times,
    standard_columns,
    warn_of_flags,
)

NO_STATUS = (
    'the table has no column "failed", so every unit counts as failed, and every label as a cause. '
    'If a label marks right-censored units, add "failed", with 0 for those units and 1 for the '
    'others. If every unit failed, add "failed" with the value 1.'
)
NOT_A_GROUP = (
    "seems to give the cause of failure. Dividing the units by their cause gives biased estimates, "
    "because every unit was at risk from all the causes. Analyse one cause with the other "
    "failures right-censored (for_cause), or fit the causes as competing risks."
)


class ChosenCause(NamedTuple):
    """The one cause of failure that a data set has been reduced to."""

    column: str
    label: str
    all_causes: Observations  # the same rows before that choice


class Selection(NamedTuple):
    """The part of a larger data set that a data set consists of."""

    labels: dict[str, list[Any]]  # the values that were kept, by column
    whole: Array  # the larger data set's array of counts, which identifies it
    rows: Array  # in the larger data set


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
    _observed: Observations
    _conditions: Conditions
    _profile: Schedules  # as the user gave it
    _cause_roles: CauseRoles = CauseRoles()
    _chosen: ChosenCause | None = None
    _selected: Selection | None = None

    def __init__(self, table: pd.DataFrame | Mapping[str, Any], profile: Schedules = None) -> None:
        columns, in_hours = standard_columns(table)
        vars(self).update(_attributes(columns, profile))
        if "time" in columns and "failed" not in columns:
            warn_of_flags(self._observed.lower, self._conditions.covariates)
            vars(self).update(_cause_roles=CauseRoles(status_question=NO_STATUS))
        first_schedule = next(iter(self._conditions.schedules.values()))
        units = {"the schedule": first_schedule._time_unit} | dict.fromkeys(in_hours, "hours")
        vars(self).update(time_unit=one_time_unit("the table", units))

    @property
    def n(self) -> int:
        """The number of units."""
        return int(self._observed.count.sum())

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(self._observed.count @ self._observed.failed)

    @property
    def profile(self) -> Schedules:
        """The schedule or schedules, as given."""
        return dict(self._conditions.schedules) if self._conditions.has_names else self._profile

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the covariate columns."""
        return tuple(self._conditions.covariates)

    @property
    def table(self) -> pd.DataFrame:
        """A copy of the data as a DataFrame, with the standard column names."""
        observed = self._observed
        conditions = self._conditions
        columns = {"time": observed.lower}
        if observed.inspected.any():
            columns = {"lower": observed.lower, "upper": observed.upper}
        columns["failed"] = observed.failed.astype(int)
        if (observed.count != 1).any():
            columns["count"] = observed.count.astype(int)
        if conditions.has_names:
            columns["profile"] = conditions.schedule_names[conditions.schedule_index]
        return pd.DataFrame({**columns, **conditions.covariates}, copy=True)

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
        observed = self._observed
        layout = self._conditions.layout([*self._conditions.stresses, *names])
        cells = layout.cells
        position = cells.locate(layout.path, observed.midpoint[None])
        place = {
            self._step_title(names): np.arange(cells.size) % cells.width + 1,
            "start time" if "start" in names else "start": cells.starts.ravel(),
        }
        if self._conditions.has_names:
            profiles = self._conditions.schedule_names[cells.schedule]
            place = {"profile": profiles.repeat(cells.width), **place}
        last_levels = {f"{name} to": layout.last_levels(name) for name in layout.ramped}
        totals = {
            "failures": cells.total(position, observed.count * observed.failed)[0].astype(int),
            "time_on_test": cells.time_on_test(position, observed.count)[0],
        }
        table = pd.concat(map(pd.DataFrame, [place, layout.table, last_levels, totals]), axis=1)
        return table[np.isfinite(cells.starts.ravel())].reset_index(drop=True)

    def subset(self, /, **values: Any) -> "LifeData":
        """The units that have the given values in some columns.

        Parameters
        ----------
        **values
            Each keyword names a covariate, or is `profile` for the name of the schedule. Give the
            value to keep, or a list of values. For a name with spaces, write `**{"Lot no": 2}`.

        Returns
        -------
        LifeData
            Those units, with the same schedules, columns and unit of time.

        Examples
        --------
        >>> fatigue = ss.datasets.load_fatigue()
        >>> fatigue.subset(Material="A").n, fatigue.subset(Material=["A", "B"], profile="mild").n
        (18, 18)
        """
        wanted = {
            column: list(value) if pd.api.types.is_list_like(value) else [value]
            for column, value in values.items()
        }
        chosen = np.ones(len(self._observed.count), bool)
        for column, labels in wanted.items():
            chosen &= rows_labelled(self._conditions, column, labels)
            self._warn_if_causes(column)
        if not self._observed.count[chosen].any():
            raise DataError(f"no unit has all the values given for {listing(wanted)}.")
        return self._take(np.flatnonzero(chosen), wanted)

    def _warn_if_causes(self, column: str) -> None:
        if column in self.covariates and self._cause_columns.gives_causes(column):
            warn(f'"{column}" {NOT_A_GROUP}')

    def _take(self, rows: Array, labels: dict[str, list[Any]]) -> "LifeData":
        """These rows, which were chosen by these labels."""
        earlier = self._selection
        chosen = self._chosen and self._chosen._replace(all_causes=self._all_causes.take(rows))
        return changed(
            self,
            _observed=self._observed.take(rows),
            _conditions=self._conditions.take(rows),
            _chosen=chosen,
            _selected=Selection(earlier.labels | labels, earlier.whole, earlier.rows[rows]),
        )

    @property
    def _selection(self) -> Selection:
        count = self._observed.count
        return self._selected or Selection({}, count, np.arange(len(count)))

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
        failed = self._observed.failed
        column = self._cause_columns.meant_by(column)
        labels = self._cause_columns.labels(column, needed=failed)
        found = labels.dropna().unique()
        meant = [one for one in found if one == cause or label(one) == label(cause)]
        chosen = failed & labels.isin(meant).to_numpy()
        if not chosen.any():
            known = listing([*map(label, labels[failed].unique().tolist())])
            raise DataError(f"no failure has {column} {cause!r}. The causes are {known}.")
        return only_failures(self, chosen, column, label(cause))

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
        exact = self._observed.exact
        every = self._all_causes  # other causes' failures were recorded in the same way
        with restated(self._conditions.origin):
            lower, upper, recordable = recorded_intervals(
                every.lower, self._conditions.ends, exact, resolution, rounding
            )
        converted = every.exact & recordable
        lower = np.where(converted, lower, every.lower)
        upper = np.where(converted, upper, every.upper)
        intervals = Observations(*merge_close(lower, upper), every.count)
        if self._chosen is None:
            return changed(self, _observed=intervals)
        chosen = self._chosen._replace(all_causes=intervals)
        return changed(self, _observed=intervals.only(self._observed.failed), _chosen=chosen)

    def __len__(self) -> int:
        return self.n

    @property
    def _title(self) -> str:
        others = self.n - self.failures
        if self._chosen:
            return (
                f"{self.n:,} units: {self.failures:,} failed from {cause_words(self)}, and the "
                f"other {others:,} are right-censored"
            )
        return f"{self.n:,} units: {self.failures:,} failed, {others:,} survived"

    def _shown(self) -> tuple[str, pd.DataFrame]:
        step = self._step_title()
        index = ["profile", step] if self._conditions.has_names else step
        return self._title, self.steps().set_index(index)

    def _step_title(self, by: Sequence[str] = ()) -> str:
        """The title of the column of step numbers, which must differ from the variables' names."""
        return "step number" if "step" in (*self._conditions.stresses, *by) else "step"

    @property
    def _all_causes(self) -> Observations:
        """The observations before any one cause was chosen."""
        return self._chosen.all_causes if self._chosen else self._observed

    @property
    def _cause_columns(self) -> CauseColumns:
        return CauseColumns(self._conditions, self._all_causes, self._cause_roles)


def _attributes(columns: Columns, profile: Schedules) -> dict[str, Any]:
    """The attributes of a LifeData, from columns with standard names."""
    observed = checked_observations(columns)
    schedules, schedule_index = schedules_of(profile, columns, len(observed.count))
    has_names = isinstance(profile, Mapping)
    covariates = {name: values for name, values in columns.items() if name not in RESERVED}
    conditions = Conditions(schedules, has_names, schedule_index, covariates)
    refuse_late_times(columns, observed, conditions.ends)
    given = schedules if has_names else profile
    return {"_observed": observed, "_conditions": conditions, "_profile": given}


def require_data(data: Any) -> None:
    if not isinstance(data, LifeData):
        raise DataError(
            f"data must be a LifeData, not {type(data).__name__}. Use LifeData(table, profile)."
        )


def observations_of(data: LifeData) -> Observations:
    """Each row's times and its number of units."""
    return data._observed


def conditions_of(data: LifeData) -> Conditions:
    """Each row's schedule and covariates."""
    return data._conditions


def stress_at_failure(data: LifeData, name: str, rows: Array) -> Array:
    """A stress or covariate, at the time when the units of these rows failed or were censored."""
    return data._conditions.level_at(name, rows, data._observed.midpoint[rows])


def from_columns(columns: Columns, profile: Schedules) -> LifeData:
    """Data from a file reader's columns, which have standard names. They are not copied."""
    return unchecked(LifeData, **_attributes(columns, profile))


def as_read(
    data: LifeData,
    origin: Origin,
    *,
    time_unit: str | None,
    units: Mapping[str, str],
    cause_roles: CauseRoles,
    notes: tuple[str, ...],
    unused: tuple[str, ...],
) -> LifeData:
    """The data with what a reader has learnt from their file. `units` are those of variables."""
    return changed(
        data,
        time_unit=time_unit,
        notes=notes,
        unused=unused,
        _conditions=replace(data._conditions, units=units, origin=origin),
        _cause_roles=cause_roles,
    )


def cause_columns(data: LifeData) -> tuple[str, ...]:
    """The covariates that give the cause of failure."""
    return data._cause_columns.titles


def causes_in(data: LifeData, column: Any) -> tuple[str, list[Any]]:
    """The title of the column that a user means, and its distinct causes of failure."""
    title = data._cause_columns.meant_by(column)
    if data._chosen:
        raise DataError(
            "competing risks need the failures from every cause, but these data have been reduced "
            "to one cause."
        )
    return title, data._cause_columns.distinct(title)


def only_failures(data: LifeData, chosen: Array, column: str, cause: str = "") -> LifeData:
    """The data with the `chosen` failures as one cause, and the other failures right-censored."""
    choice = ChosenCause(column, cause, data._all_causes)
    return changed(data, _observed=data._observed.only(chosen), _chosen=choice)


def with_every_cause(data: LifeData) -> LifeData:
    """The data as they were before one cause of failure was chosen."""
    return changed(data, _observed=data._all_causes, _chosen=None)


def chosen_cause(data: LifeData) -> ChosenCause | None:
    """The one cause of failure that the data have been reduced to, if any."""
    return data._chosen


def cause_words(data: LifeData) -> str:
    """That cause in words, such as "mode crack"; or empty."""
    return f"{data._chosen.column} {data._chosen.label}" if data._chosen else ""


def groups_in(data: LifeData, column: str) -> dict[Any, LifeData]:
    """The `subset` for each value in a column. Every unit is in one of them."""
    labels = data._conditions.labels(column)
    if labels.isna().any() and column in cause_columns(data):
        raise DataError(f'"{column}" {NOT_A_GROUP}')
    groups = rows_by_group(data._conditions, data._observed.count, column)
    data._warn_if_causes(column)
    return {value: data._take(rows, {column: [value]}) for value, rows in groups.items()}


def subset_words(data: LifeData) -> str:
    """The part of a larger data set that these data are, such as "brand A or B"; or empty."""
    labels = data._selected.labels if data._selected else {}
    return ", ".join(labelled(name, " or ".join(map(label, kept))) for name, kept in labels.items())


def scope_words(data: LifeData) -> str:
    """The subset and the cause of failure, such as "brand A, mode crack"; or empty."""
    return ", ".join(filter(None, [subset_words(data), cause_words(data)]))


def subset_columns(data: LifeData) -> set[str]:
    """The columns of which one value was chosen, to take these units from a larger data set."""
    labels = data._selected.labels if data._selected else {}
    return {column for column, kept in labels.items() if len(kept) == 1}


def status_columns(data: LifeData) -> set[str]:
    """The covariates that were used to decide which units count as failed."""
    chosen_by = data._chosen.column if data._chosen else None
    return {title for title in (chosen_by, data._cause_roles.status_column) if title}
