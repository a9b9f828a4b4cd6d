"""Validated life-test data."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import label, listing
from .._common.display import Result, made
from .._common.errors import DataError
from .records import Records
from .rounding import as_intervals
from .schedules import Schedules
from .table_checks import checked_records, require


class LifeData(Result):
    """Failure and survival times, with the schedule that produced them.

    Parameters
    ----------
    table : DataFrame or dict of columns
        A row for each unit, or for each group of equal units:

        - `time`, with `failed` (1 or 0; by default all failed);
        - or `lower` and `upper`, for a failure between inspections (a survivor has no `upper`);
        - `count`, the units in the row (default 1);
        - `profile`, the name of the row's schedule, where there are several;
        - any other column is a covariate, which is also how a constant stress is given.

        Times may be durations (timedeltas), which become hours.
    profile : Profile, dict of named Profiles, or None
        The schedule. None means that each unit's stress was constant.

    Examples
    --------
    >>> profile = ss.Profile(change_times=[500], end=600, celsius=[60, 100])
    >>> data = ss.LifeData({"time": [120, 530, 575, 600], "failed": [1, 1, 1, 0]}, profile)
    >>> data.n, data.failures
    (4, 3)
    """

    _records: Records

    def __init__(self, table: pd.DataFrame | Mapping[str, Any], profile: Schedules = None) -> None:
        self._set(_records=checked_records(table, profile))

    @property
    def n(self) -> int:
        """The number of units."""
        return int(self._records.count.sum())

    @property
    def failures(self) -> int:
        """The number of units that failed."""
        return int(self._records.count @ self._records.failed)

    @property
    def notes(self) -> tuple[str, ...]:
        """For data from `read_data`, how the file was understood."""
        return self._records.notes

    @property
    def time_unit(self) -> str | None:
        """The unit that the header of the file or of its schedule names; hours for durations."""
        return self._records.time_unit

    @property
    def unused(self) -> tuple[str, ...]:
        """For data from `read_data`, the columns that were set aside."""
        return self._records.unused

    @property
    def profile(self) -> Schedules:
        """The schedule or schedules, as given."""
        given = self._records.profile
        return dict(given) if isinstance(given, Mapping) else given

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the table's other columns."""
        return tuple(self._records.covariates)

    @property
    def table(self) -> pd.DataFrame:
        """A copy of the data, with the standard columns spelled out."""
        records = self._records
        columns = {"time": records.lower}
        if records.inspected.any():
            columns = {"lower": records.lower, "upper": records.upper}
        columns["failed"] = records.failed.astype(int)
        if (records.count != 1).any():
            columns["count"] = records.count.astype(int)
        if records.named_schedules:
            columns["profile"] = np.array(list(records.schedules), dtype=object)[records.schedule]
        return pd.DataFrame({**columns, **records.covariates}, copy=True)

    def steps(self, by: str | list[str] | None = None) -> pd.DataFrame:
        """Failures and time on test in each step.

        A failure between two inspections is counted at their midpoint here, though not in a fit.

        Parameters
        ----------
        by : str or list of str, optional
            Covariates for whose values the totals are kept apart.

        Returns
        -------
        DataFrame
            A row for each step: its start, its stresses, `failures` and `time_on_test`. A ramp
            also has the level that it runs to, and a cycle's totals are over all its repeats.

        Examples
        --------
        >>> ss.datasets.load_herbicide().steps()
           step  start  stress  failures  time_on_test
        0     1   0.00     1.0         5        252.05
        1     2  15.70     2.0        10         60.24
        2     3  23.83     3.0         5          3.94
        """
        records = self._records
        names = [by] if isinstance(by, str) else list(by or [])
        layout = records.layout([*records.stresses, *names])
        cells = layout.cells
        position = cells.locate(layout.path, records.midpoint[None])
        place = {"step": np.arange(cells.size) % cells.width + 1, "start": cells.starts.ravel()}
        if records.named_schedules:
            followed = np.array(list(records.schedules), dtype=object)[cells.schedule]
            place = {"profile": followed.repeat(cells.width), **place}
        totals = {
            "failures": cells.total(position, records.count * records.failed)[0].astype(int),
            "time_on_test": cells.time_on_test(position, records.count)[0],
        }
        parts = (place, layout.table, layout.last_levels(), totals)
        table = pd.concat([pd.DataFrame(part) for part in parts], axis=1)
        return table[np.isfinite(cells.starts.ravel())].reset_index(drop=True)

    def for_cause(self, cause: Any, column: str = "cause") -> "LifeData":
        """The data for one cause of failure, if the causes act independently.

        Parameters
        ----------
        cause : str or number
            The cause to study.
        column : str
            The covariate that gives each failure's cause.

        Returns
        -------
        LifeData
            The same units. Those that failed otherwise are survivors at that time. Where the time
            is known only between inspections, the middle of the interval is used. That is an
            approximation, and `fit` warns if it matters.

        Examples
        --------
        >>> ss.datasets.load_solar_lighting().for_cause(1).failures
        13
        """
        records = self._records
        if column not in records.covariates:
            raise DataError(
                f'there is no column "{column}". The columns are {listing(self.covariates)}.'
            )
        causes = pd.Series(records.covariates[column])
        named = ~records.failed | causes.notna().to_numpy()
        require(named, records.lower, column, "is empty, but the unit failed. Name its cause.")
        meant = [c for c in causes.dropna().unique() if c == cause or label(c) == label(cause)]
        mine = records.failed & causes.isin(meant).to_numpy()
        if not mine.any():
            known = listing(causes[records.failed].unique())
            raise DataError(f"no failure has {column} {cause!r}. The causes are {known}.")
        return data_from(records.for_cause(column, mine))

    def recorded_to(self, resolution: float | Sequence[float], rounding: str = "up") -> "LifeData":
        """The data with each failure time taken as known only to the day, the hour or the like.

        Coarse times that are fitted as if exact bias the estimates, and the limits then miss.

        Parameters
        ----------
        resolution : float or list of float
            The step in which the times were recorded, in their own unit: 24 for a daily check
            that is logged in hours. Or the times of all the inspections, if they were uneven.
        rounding : {"up", "nearest", "down"}
            "up" means that a time is when the failure was found, and "down" that it is when the
            unit was last seen working.

        Returns
        -------
        LifeData
            Each exact failure time has become an interval. Survivors are as they were.

        Examples
        --------
        >>> ss.LifeData({"time": [3, 5, 7], "failed": [1, 1, 0]}).recorded_to(1).table
           lower  upper  failed
        0    2.0    3.0       1
        1    4.0    5.0       1
        2    7.0    inf       0
        """
        return data_from(as_intervals(self._records, resolution, rounding))

    def __len__(self) -> int:
        return self.n

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = f"{self.n:,} units: {self.failures:,} failed, {self.n - self.failures:,} survived"
        index = ["profile", "step"] if self._records.named_schedules else "step"
        return title, self.steps().set_index(index)


def records_of(data: LifeData) -> Records:
    """The arrays inside, for the package's own use."""
    if not isinstance(data, LifeData):
        raise DataError(
            f"data must be a LifeData, not {type(data).__name__}. Use LifeData(table, profile)."
        )
    return data._records  # noqa: SLF001


def data_from(records: Records) -> LifeData:
    """The inverse of `records_of`, for records that are known to be valid."""
    return made(LifeData, _records=records)
