"""`Profile`, a stress schedule: steps, ramps, a logger's trace or a cycle."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, Result, changed, frozen, number, numbers, unchecked
from .schedule_tables import POINT_COLUMNS, STEP_COLUMNS, csv_text, point_table, step_table
from .segments import Segments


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

    Examples
    --------
    >>> ss.Profile(change_times=[15.70, 23.83], stress=[1, 2, 3]).starts
    array([ 0.  , 15.7 , 23.83])
    """

    _segments: Segments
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
        levels = _checked_levels(stresses, times.size + 1, advice)
        starts = np.append(0.0, times)
        vars(self).update(_segments=Segments(starts, first=levels, last=levels, end=end))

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
        levels = _checked_levels(stresses, times.size, advice)
        # A segment begins at the last point that has a given time, and ends at the next point.
        begins = np.flatnonzero(np.diff(times, append=np.inf))
        finishes = np.minimum(begins + 1, times.size - 1)
        first = {name: values[begins] for name, values in levels.items()}
        last = {name: values[finishes] for name, values in levels.items()}
        segments = Segments(times[begins], first, last)
        for name, values in levels.items():
            if values.dtype == object and segments.is_ramped(name):
                raise DataError(
                    f"{name} is given as text, so it can change only by a jump. Give the time of "
                    "each change twice."
                )
        return unchecked(cls, _segments=segments.until(checked_end(end)))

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
        _refuse_names(self._segments.first, POINT_COLUMNS)
        cycle = replace(self._one_cycle(), end=checked_end(end))
        return changed(self, _segments=cycle)

    def _one_cycle(self) -> Segments:
        segments = self._segments
        if period := self.period or self.end:
            return replace(segments, period=period)
        # With no end, the last point may only close the cycle. A new level there would be lost.
        if len(segments.starts) > 1:
            final = [levels[-1] for levels in segments.first.values()]
            began_at = [levels[0] for levels in segments.first.values()]
            arrived_at = [levels[-2] for levels in segments.last.values()]
            if final in (began_at, arrived_at):
                return replace(segments.take(slice(-1)), period=float(segments.starts[-1]))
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
        return changed(self, _segments=self._segments.after(time))

    @property
    def end(self) -> float | None:
        """The time at which the test stops, if it has one."""
        return self._segments.end

    @property
    def period(self) -> float | None:
        """The length of one cycle, if the schedule repeats."""
        return self._segments.period

    @property
    def change_times(self) -> Array:
        """The times after 0 at which a new step, or a new straight segment, begins."""
        return frozen(self._segments.starts[1:])

    @property
    def starts(self) -> Array:
        """The time at which each step or segment begins."""
        return self._segments.starts.copy()

    @property
    def stresses(self) -> Mapping[str, Array]:
        """Each stress's level in each step, or at the start of each segment."""
        first = self._segments.first
        return MappingProxyType({name: frozen(levels) for name, levels in first.items()})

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
        levels = {name: self._segments.level_at(name, times) for name in self._segments.first}
        return pd.DataFrame(levels, pd.Index(times, name="time"))

    def to_frame(self) -> pd.DataFrame:
        """The schedule as a table.

        Returns
        -------
        DataFrame
            A schedule of steps has a row for each step: `start`, `end` and the stresses. Any other
            schedule has a row for each point: `time`, the stresses, and `then` (what follows it).
        """
        segments = self._segments
        return step_table(segments) if segments.is_staircase else point_table(segments)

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
        return csv_text({None: self._segments}, self._time_unit, path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        """All that equal schedules have in common."""
        segments = self._segments
        levels = frozenset((name, tuple(segments.levels(name).tolist())) for name in segments.first)
        return tuple(segments.starts.tolist()), self.end, self.period, levels

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Stress schedule", self.to_frame()


def segments_of(profile: Profile) -> Segments:
    """A schedule as arrays."""
    return profile._segments


def is_staircase(profile: Profile) -> bool:
    """Whether a schedule has only steps, and does not repeat."""
    return profile._segments.is_staircase


def time_unit_of(profile: Profile) -> str | None:
    """The unit of time that a schedule's file named, if any."""
    return profile._time_unit


def with_units(profile: Profile, of_time: str | None, of_stresses: Mapping[str, str]) -> Profile:
    """The schedule with the units that its file names."""
    return changed(profile, _time_unit=of_time, _units=of_stresses)


def stopped_at(profile: Profile, end: float | None) -> Profile:
    """The schedule with any part after `end` removed. None gives it no end."""
    return changed(profile, _segments=profile._segments.until(checked_end(end)))


def with_constants(profile: Profile, values: Mapping[str, Any]) -> Profile:
    """The schedule with a constant stress for each of these variables that it does not set."""
    segments = profile._segments
    constant = {
        name: np.full(len(segments.starts), value, object if isinstance(value, str) else None)
        for name, value in values.items()
    }
    extended = replace(segments, first=constant | segments.first, last=constant | segments.last)
    return changed(profile, _segments=extended)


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


def _checked_levels(stresses: Mapping[str, Any], count: int, advice: str) -> dict[str, Array]:
    """Each stress as an array of `count` levels. `advice` ends the error for another number."""
    return {name: _levels_of(name, values, count, advice) for name, values in stresses.items()}


def _levels_of(name: str, values: Any, count: int, advice: str) -> Array:
    if np.ndim(values) == 0:
        values = [values] * count
    if np.shape(values) != (count,):
        raise DataError(f"{name} has {np.size(values)} level(s), but {advice}")
    if all(isinstance(value, str) for value in values):
        return np.array(list(values), dtype=object)
    return numbers(f"each level of {name}", values)
