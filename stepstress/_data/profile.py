"""Stress schedules: steps, ramps, a logger's trace or a cycle; and several schedules by name.

Every schedule is a sequence of straight *segments*. A step is a segment with constant stress.
"""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from .._common import (
    Array,
    DataError,
    Result,
    cell_error,
    frozen,
    label,
    listing,
    number,
    numbers,
    to_csv,
)
from .._engine import SAME_TIME, within_cycle
from .columns import Columns
from .quantities import time_scale

# The column names of schedule files. A stress cannot have one of these names.
STEP_COLUMNS, POINT_COLUMNS = ("start", "profile"), ("time", "then")


class Profile(Result):
    """A stress schedule: the stresses that are applied to a unit from time 0, step by step.

    For ramps and logged temperatures use `Profile.through`, and for a duty cycle `repeated`.

    Parameters
    ----------
    change_times : list of float
        The times at which a new step begins.
    end : float, optional
        The time at which the test stops. By default, the last step has no end.
    **stresses
        Each other keyword names a stress. Give its level in each step, or one level for all steps.

    Attributes
    ----------
    end : float or None
        The time at which the test stops.
    period : float or None
        The length of one cycle, if the schedule repeats.

    Examples
    --------
    >>> ss.Profile(change_times=[15.70, 23.83], stress=[1, 2, 3]).starts
    array([ 0.  , 15.7 , 23.83])
    """

    end: float | None = None
    period: float | None = None
    _starts: Array  # of the segments; the first is 0
    _first: dict[str, Array]  # each stress at the start of each segment
    _last: dict[str, Array]  # each stress at the end of each segment
    _time_unit: str | None = None  # if its file named one
    _units: Mapping[str, str] = MappingProxyType({})  # of stresses, from its file's row of units

    def __init__(
        self, /, change_times: Any = (), *, end: float | None = None, **stresses: Any
    ) -> None:
        times = np.atleast_1d(numbers("a change time", change_times, 0))
        if times.ndim > 1:
            raise DataError("change_times must be a flat list of times.")
        _require_order(times, times[1:] > times[:-1], "change times must increase")
        end = checked_end(end)
        if end is not None and times.size and end <= times[-1]:
            raise DataError(
                f"the test ends at {end:g}, but must end after its last change, at {times[-1]:g}."
            )
        _refuse_names(stresses, STEP_COLUMNS)
        advice = (
            f"{times.size} change time(s) make {times.size + 1} step(s). Give one level per step, "
            "and do not list 0 or the end of the test as a change time."
        )
        levels = {
            name: _checked_levels(name, v, times.size + 1, advice) for name, v in stresses.items()
        }
        vars(self).update(_starts=np.append(0.0, times), _first=levels, _last=levels, end=end)

    @classmethod
    def through(cls, /, times: Any, *, end: float | None = None, **stresses: Any) -> "Profile":
        """A schedule in which stress changes linearly between points: a ramp, or a logger's trace.

        Parameters
        ----------
        times : list of float
            The points' times, in order from 0. To make the stress jump, give a time twice.
        end : float, optional
            The time at which the test stops. After the last point, the stresses stay constant.
        **stresses
            Each other keyword names a stress. Give its level at each point, or one level for all.

        Returns
        -------
        Profile

        Examples
        --------
        >>> ramp = ss.Profile.through([0, 200, 300], celsius=[25, 175, 175])
        >>> ramp.stress_at([100, 500])["celsius"].tolist()
        [100.0, 175.0]
        """
        times = np.atleast_1d(numbers("each point's time", times, 0, ends="[)"))
        if times.ndim > 1 or not times.size or times[0] != 0:
            raise DataError("the points' times must be a flat list that begins at 0.")
        _require_order(times, times[1:] >= times[:-1], "the points must be in order of time")
        _refuse_names(stresses, STEP_COLUMNS + POINT_COLUMNS)
        advice = f"there are {times.size} time(s). Give one level for each."
        levels = {
            name: _checked_levels(name, v, times.size, advice) for name, v in stresses.items()
        }
        # A segment begins at the last point that has a given time, and ends at the next point.
        begins = np.flatnonzero(np.diff(times, append=np.inf))
        finishes = np.minimum(begins + 1, times.size - 1)
        first = {name: values[begins] for name, values in levels.items()}
        last = {name: values[finishes] for name, values in levels.items()}
        profile = cls._of(_starts=times[begins], _first=first, _last=last)
        for name, values in levels.items():
            if values.dtype == object and profile._slopes(name):
                raise DataError(
                    f"{name} is given as text, so it can change only by a jump. Give the time of "
                    "each change twice."
                )
        return profile._until(end)

    def repeated(self, end: float | None = None) -> "Profile":
        """A duty cycle that repeats this schedule.

        The period is this schedule's `end`. If it has no end, the period ends at its last point.

        Parameters
        ----------
        end : float, optional
            The time at which the test stops. By default, the cycle repeats with no end.

        Returns
        -------
        Profile

        Examples
        --------
        >>> day = ss.Profile.through([0, 6, 14, 16, 24], celsius=[25, 85, 85, 25, 25])
        >>> day.repeated().stress_at(24 + 3)["celsius"].item()
        55.0
        """
        _refuse_names(self._first, POINT_COLUMNS)
        if period := self.period or self.end:
            return self._replace(period=period, end=checked_end(end))
        # With no end, the last point may only close the cycle. A new level there would be lost.
        if len(self._starts) > 1:
            final = [levels[-1] for levels in self._first.values()]
            began_at = [levels[0] for levels in self._first.values()]
            arrived_at = [levels[-2] for levels in self._last.values()]
            if final in (began_at, arrived_at):
                period = float(self._starts[-1])
                return self._take(slice(-1))._replace(period=period, end=checked_end(end))
        raise DataError(
            "the last step has no length, so the cycle has no period. Give the schedule an "
            "end, as in Profile([8], end=24, celsius=[60, 25]).repeated()."
        )

    def starting_at(self, time: float) -> "Profile":
        """The schedule of a new unit that enters the test at `time`, with times from its entry.

        Parameters
        ----------
        time : float
            The time, on this schedule, at which the unit entered the chamber or bath.

        Returns
        -------
        Profile

        Examples
        --------
        >>> ss.Profile([10, 20], stress=[1, 2, 3]).starting_at(15).change_times
        array([5.])
        """
        time = number("the time of entry", time, 0, self.end or np.inf, "[)")
        phase = time % self.period if self.period else time
        changes = np.append(self._starts, self.period or 0)
        nearest = changes[np.abs(changes - phase).argmin()]
        if abs(nearest - phase) <= SAME_TIME * time:  # so rounding error leaves no tiny first step
            phase = 0 if nearest == self.period else nearest
        whole = self._cut([phase])
        order = np.flatnonzero(whole._starts >= phase)
        starts = whole._starts[order] - phase
        if self.period:  # the part of the cycle before the entry comes next
            missed = np.flatnonzero(whole._starts < phase)
            order = np.append(order, missed)
            starts = np.append(starts, whole._starts[missed] + (self.period - phase))
        return whole._take(order)._replace(_starts=starts, end=self.end and self.end - time)

    @property
    def change_times(self) -> Array:
        """The times after 0 at which a new step, or a new straight segment, begins."""
        return frozen(self._starts[1:])

    @property
    def starts(self) -> Array:
        """The time at which each step or segment begins."""
        return self._starts.copy()

    @property
    def stresses(self) -> Mapping[str, Array]:
        """Each stress's level in each step, or at the start of each segment."""
        return MappingProxyType({name: frozen(levels) for name, levels in self._first.items()})

    def stress_at(self, time: Any) -> pd.DataFrame:
        """The stresses at the given times. At the time of a jump, the earlier level is returned.

        Parameters
        ----------
        time : float or list

        Returns
        -------
        DataFrame
            A row for each time, and a column for each stress.
        """
        times = numbers("time", time, 0, ends="[)").ravel()
        levels = {name: self._at(name, times) for name in self._first}
        return pd.DataFrame(levels, pd.Index(times, name="time"))

    def to_frame(self) -> pd.DataFrame:
        """The schedule as a table.

        Returns
        -------
        DataFrame
            A schedule of steps has a row for each step: `start`, `end` and the stresses. Any other
            schedule has a row for each point: `time`, the stresses, and `then` (what follows it).
        """
        return self._as_steps() if self._is_staircase else self._as_points()

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The schedule as CSV text, which `read_profile` reads back exactly.

        Parameters
        ----------
        path : str or Path, optional
            A file to write the text to.

        Returns
        -------
        str
            The file's text.
        """
        return csv_text({None: self}, self._time_unit, path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        levels = frozenset((name, tuple(self._levels(name).tolist())) for name in self._first)
        return tuple(self._starts.tolist()), self.end, self.period, levels

    @property
    def _finishes(self) -> Array:
        return np.append(self._starts[1:], self.period or self.end or np.inf)

    @property
    def _is_staircase(self) -> bool:
        """Whether the schedule has only steps, and does not repeat."""
        return self.period is None and not any(map(self._slopes, self._first))

    def _slopes(self, name: str) -> bool:
        first, last = self._first[name], self._last[name]
        return first is not last and bool((first != last).any())

    def _levels(self, name: str) -> Array:
        """Every level at which a segment starts or finishes."""
        return np.concatenate([self._first[name], self._last[name]])

    def _at(self, name: str, time: Array) -> Array:
        """A stress at the given times. At a jump, the earlier level is returned."""
        _, time, just_before = within_cycle(time, self.period or np.inf)
        return self._within(name, np.searchsorted(self._starts[1:], just_before), time)

    def _within(self, name: str, segment: Array, time: Array) -> Array:
        first, last = self._first[name][segment], self._last[name][segment]
        if not self._slopes(name):
            return first
        start = self._starts[segment]
        fraction = (time - start) / (self._finishes[segment] - start)
        return np.where(fraction < 1, first + fraction * (last - first), last)

    def _renamed(self, names: Mapping[str, str]) -> "Profile":
        """The same history, with new names for some stresses."""
        first = {names.get(name, name): levels for name, levels in self._first.items()}
        last = {names.get(name, name): levels for name, levels in self._last.items()}
        return self._replace(_first=first, _last=last)

    def _cut(self, times: Any) -> "Profile":
        """The same history, with new segments beginning at these times."""
        starts = np.union1d(self._starts, times)
        starts = starts[starts < self._finishes[-1]]
        owner = np.searchsorted(self._starts, starts, side="right") - 1
        finishes = np.append(starts[1:], np.nan_to_num(self._finishes[-1]))
        first = {name: self._within(name, owner, starts) for name in self._first}
        last = {name: self._within(name, owner, finishes) for name in self._first}
        return self._replace(_starts=starts, _first=first, _last=last)

    def _take(self, chosen: Array | slice) -> "Profile":
        first = {name: levels[chosen] for name, levels in self._first.items()}
        last = {name: levels[chosen] for name, levels in self._last.items()}
        return self._replace(_starts=self._starts[chosen], _first=first, _last=last)

    def _carried_on(self) -> "Profile":
        """The schedule with a constant last segment added, if it ends on a ramp."""
        if self.period or all(self._first[k][-1] == self._last[k][-1] for k in self._first):
            return self
        first = {name: np.append(self._first[name], self._last[name][-1:]) for name in self._first}
        last = {name: np.append(levels, levels[-1:]) for name, levels in self._last.items()}
        starts = np.append(self._starts, self._finishes[-1])
        return self._replace(_starts=starts, _first=first, _last=last, end=None)

    def _until(self, end: float | None) -> "Profile":
        """The schedule stopped at `end`, with any later part removed. None gives it no end."""
        end = checked_end(end)
        if self.period or end == self.end:
            return self._replace(end=end)
        endless = self._carried_on()._replace(end=None)
        if end is None:
            return endless
        whole = endless._cut([end])
        return whole._take(whole._starts < end)._replace(end=end)

    def _with_constants(self, values: Mapping[str, Any]) -> "Profile":
        """The schedule with a constant stress for each of these variables that it does not set."""
        constant = {
            name: np.full(len(self._starts), value, object if isinstance(value, str) else None)
            for name, value in values.items()
        }
        return self._replace(_first=constant | self._first, _last=constant | self._last)

    def _points(self) -> tuple[Array, dict[str, Array]]:
        """The points between which the stresses are linear. A jump is two points at one time."""
        times = np.column_stack([self._starts, self._finishes]).ravel()
        levels = {name: self._levels(name).reshape(2, -1).T.ravel() for name in self._first}
        repeated = np.diff(times, prepend=-1) == 0
        for values in levels.values():
            repeated[1:] &= values[1:] == values[:-1]
        kept = np.isfinite(times) & ~repeated
        return times[kept], {name: values[kept] for name, values in levels.items()}

    def _as_steps(self) -> pd.DataFrame:
        """A table with a row for each segment. A ramped stress also has its final level."""
        columns = {"start": self._starts, "end": self._finishes}
        for name, levels in self._first.items():
            columns[name] = levels
            if self._slopes(name):
                columns[f"{name} to"] = self._last[name]
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self._starts) + 1, name="step"))

    def _as_points(self) -> pd.DataFrame:
        times, levels = self._points()
        if self.period:
            last = "repeat" if self.end is None else f"repeat until {float(self.end)!r}"
        else:
            last = "hold" if self.end is None else "end"
        then = np.array([*["line"] * (len(times) - 1), last], dtype=object)
        columns = {"time": times, **levels, "then": then}
        return pd.DataFrame(columns, pd.RangeIndex(1, len(times) + 1, name="point"))

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Stress schedule", self.to_frame()


def checked_end(end: float | None) -> float | None:
    return None if end is None or end == np.inf else number("the end of the test", end, 0)


def _require_order(times: Array, in_order: Array, rule: str) -> None:
    if not in_order.all():
        at = int(in_order.argmin())
        raise DataError(f"{rule}, but {times[at + 1]:g} follows {times[at]:g}.")


def _refuse_names(stresses: Mapping[str, Any], reserved: tuple[str, ...]) -> None:
    for name in reserved:
        if name in stresses:
            raise DataError(
                f'a stress cannot be called "{name}", which schedule files use. Rename it.'
            )


def _checked_levels(name: str, values: Any, count: int, advice: str) -> Array:
    if np.ndim(values) == 0:
        values = [values] * count
    if np.shape(values) != (count,):
        raise DataError(f"{name} has {np.size(values)} level(s), but {advice}")
    if all(isinstance(value, str) for value in values):
        return np.array(list(values), dtype=object)
    return numbers(f"each level of {name}", values)


Schedules = Profile | Mapping[Any, Profile] | None
CONSTANT = Profile()


def csv_text(
    histories: Mapping[Any, Profile], unit: str | None, path: str | PathLike[str] | None
) -> str:
    """CSV text: steps if all schedules are steps, else points. One schedule may be named None."""
    steps = all(one._is_staircase for one in histories.values())
    tables = []
    for name, one in histories.items():
        if steps:
            table = one._as_steps().replace(np.inf, np.nan)
        else:
            table = _marked(one._as_points(), unit)
        if name is not None:
            table.insert(0, "profile", label(name))
        tables.append(table)
    text = to_csv(pd.concat(tables))
    if path is not None:
        Path(path).write_text(text, encoding="utf-8-sig")  # Excel needs the BOM to detect UTF-8
    return text


def _marked(points: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """The table with the unit of time, and an apostrophe before text that may look numeric."""
    for name in points.select_dtypes(exclude="number"):
        points[name] = [word if word[:1].isalpha() else f"'{word}" for word in points[name]]
    heading = f"time ({unit})"
    return points.rename(columns={"time": heading}) if unit and heading not in points else points


def schedules_of(
    profile: Schedules, columns: Columns, rows: int
) -> tuple[dict[Any, Profile], Array]:
    """The schedules by name, and the position of each row's schedule among them."""
    schedules = by_name(profile)
    for name in next(iter(schedules.values()))._first:
        if name in columns:
            raise DataError(
                f'"{name}" is both a stress in the schedule and a column. '
                "Drop or rename the column."
            )
    if "profile" not in columns:
        if len(schedules) > 1:
            raise DataError(
                f'add a column "profile" that says which of {listing(schedules)} '
                "each unit followed."
            )
        return schedules, np.zeros(rows, dtype=np.intp)

    codes, names = pd.factorize(columns["profile"], use_na_sentinel=False)
    if not isinstance(profile, Mapping):
        if len(names) > 1:
            raise DataError(
                f'the column "profile" names {listing(names)}. Give a schedule for each name.'
            )
        return schedules, codes
    # Compare as text, because one file may store the name 1 as a number and the other as text.
    position = {label(name): index for index, name in enumerate(schedules)}
    schedule = np.array([position.get(label(name), -1) for name in names])[codes]
    if schedule.min() < 0:
        row = int(schedule.argmin())
        given = label(columns["profile"][row])
        raise cell_error(
            row, "profile", f'is "{given}", but the schedules are {listing(schedules)}. Correct it.'
        )
    return schedules, schedule


def profiles_to_csv(
    profiles: Mapping[Any, Profile], path: str | PathLike[str] | None = None
) -> str:
    """Several named schedules as one CSV text, which `read_profile` reads back exactly.

    Parameters
    ----------
    profiles : dict of Profiles
    path : str or Path, optional
        A file to write the text to.

    Returns
    -------
    str
        The text, as from `Profile.to_csv`, with the schedules' names in a first column, `profile`.
    """
    named = by_name(profiles)
    units = {f"schedule {name}": one._time_unit for name, one in named.items()}
    return csv_text(named, one_time_unit("the schedules", units), path)


def by_name(profile: Schedules) -> dict[Any, Profile]:
    if not isinstance(profile, Mapping):
        profile = {None: CONSTANT if profile is None else profile}
    if not profile or not all(isinstance(one, Profile) for one in profile.values()):
        raise DataError(
            "profile must be a Profile, a dict of named Profiles, or None for constant stress."
        )
    if len({frozenset(one._first) for one in profile.values()}) > 1:
        raise DataError(
            "every schedule must set the same stresses. Give each stress a level in every schedule."
        )
    return dict(profile)


def one_time_unit(source: str, units: Mapping[str, str | None]) -> str | None:
    """The unit of time that the sources state, if any. Raises a DataError if they disagree."""
    places = {time_scale(unit): (place, unit) for place, unit in units.items() if unit}
    if len(places) > 1:
        which = " and ".join(f"{place} is in {unit}" for place, unit in places.values())
        raise DataError(f"{source}: {which}. Convert them to one unit.")
    return next((unit for _, unit in places.values()), None)
