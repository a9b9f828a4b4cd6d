"""A stress schedule: steps, ramps, a logger's trace or a cycle."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import Array, frozen, number, numbers
from .._common.display import Result, made
from .._common.errors import DataError
from .saving import as_points, as_steps, save
from .segments import Segments

# The columns of schedule files, which no stress may share a name with.
STEP_COLUMNS, POINT_COLUMNS = ("start", "profile"), ("time", "then")


class Profile(Result):
    """The stresses that a unit meets from time 0, step by step.

    For ramps and logged temperatures use `Profile.through`, and for a duty cycle `repeated`.

    Parameters
    ----------
    change_times : list of float
        The times at which a new step begins.
    end : float, optional
        The time at which the test stops. With none, the last step lasts for ever.
    **stresses
        Each other keyword names a stress, and gives its level in each step or one level for all.

    Examples
    --------
    >>> ss.Profile(change_times=[15.70, 23.83], stress=[1, 2, 3]).starts
    array([ 0.  , 15.7 , 23.83])
    """

    _segments: Segments
    _time_unit: str | None = None  # if its file named one

    def __init__(
        self, /, change_times: Any = (), *, end: float | None = None, **stresses: Any
    ) -> None:
        times = np.atleast_1d(numbers("a change time", change_times, 0))
        if times.ndim > 1:
            raise DataError("change_times must be a flat list of times.")
        _require_order(times, times[1:] > times[:-1], "change times must increase")
        end = _checked_end(end)
        if end is not None and times.size and end <= times[-1]:
            raise DataError(
                f"the test ends at {end:g}, but must outlast its last change, at {times[-1]:g}."
            )
        _refuse_names(stresses, STEP_COLUMNS)
        advice = (
            f"{times.size} change time(s) make {times.size + 1} step(s). Give one level per step, "
            "and do not list 0 or the end of the test as a change time."
        )
        levels = {name: _levels(name, v, times.size + 1, advice) for name, v in stresses.items()}
        self._set(_segments=Segments(np.concatenate([[0.0], times]), levels, levels, end))

    @classmethod
    def through(cls, /, times: Any, *, end: float | None = None, **stresses: Any) -> "Profile":
        """A history that runs in straight lines between points: a ramp, or a logger's trace.

        Parameters
        ----------
        times : list of float
            The points' times, in order from 0. A time that is given twice makes a jump.
        end : float, optional
            The time at which the test stops. After the last point, its levels hold.
        **stresses
            Each other keyword names a stress, and gives its level at each point or one for all.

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
        levels = {name: _levels(name, v, times.size, advice) for name, v in stresses.items()}
        # A segment begins at the last point of each time, and finishes at the point after it.
        begins = np.flatnonzero(np.diff(times, append=np.inf))
        finishes = np.minimum(begins + 1, times.size - 1)
        first = {name: values[begins] for name, values in levels.items()}
        last = {name: values[finishes] for name, values in levels.items()}
        segments = Segments(times[begins], first, last)
        for name, values in levels.items():
            if values.dtype == object and segments.slopes(name):
                raise DataError(
                    f"{name} is given in words, so it can change only by a jump. Give the time of "
                    "each change twice."
                )
        return profile_from(segments.until(_checked_end(end)))

    def repeated(self, end: float | None = None) -> "Profile":
        """This schedule over and over, as a duty cycle.

        The period is this schedule's own end or, if it has none, its last point.

        Parameters
        ----------
        end : float, optional
            The time at which the test stops. With none, the cycle goes on for ever.

        Returns
        -------
        Profile

        Examples
        --------
        >>> day = ss.Profile.through([0, 6, 14, 16, 24], celsius=[25, 85, 85, 25, 25])
        >>> day.repeated().stress_at(24 + 3)["celsius"].item()
        55.0
        """
        segments = self._segments
        _refuse_names(segments.first, POINT_COLUMNS)
        period = segments.period or segments.end
        if period is None:
            period = _last_point(segments)
            segments = segments.take(slice(-1))
        return profile_from(replace(segments, period=period, end=_checked_end(end)), like=self)

    def starting_at(self, time: float) -> "Profile":
        """The history of a fresh unit that is put in at `time`, on that unit's own clock.

        Parameters
        ----------
        time : float
            When the unit entered the chamber or bath, on this schedule's clock.

        Returns
        -------
        Profile

        Examples
        --------
        >>> ss.Profile([10, 20], stress=[1, 2, 3]).starting_at(15).change_times
        array([5.])
        """
        time = number("the time of entry", time, 0, self.end or np.inf, "[)")
        return profile_from(self._segments.after(time), like=self)

    @property
    def change_times(self) -> Array:
        """The times at which a new step, or a new straight piece, begins."""
        return frozen(self._segments.starts[1:])

    @property
    def starts(self) -> Array:
        """The time at which each step or piece begins."""
        return self._segments.starts.copy()

    @property
    def stresses(self) -> Mapping[str, Array]:
        """Each stress's level in each step, or at the start of each piece."""
        return MappingProxyType(self._segments.first)

    @property
    def end(self) -> float | None:
        """The time at which the test stops, if any."""
        return self._segments.end

    @property
    def period(self) -> float | None:
        """The length of one cycle, if the schedule repeats."""
        return self._segments.period

    def stress_at(self, time: Any) -> pd.DataFrame:
        """The stresses at any times. At the moment of a jump, their levels just before it.

        Parameters
        ----------
        time : float or list

        Returns
        -------
        DataFrame
            A row for each time, and a column for each stress.
        """
        times = numbers("time", time, 0, ends="[)").ravel()
        levels = {name: self._segments.at(name, times) for name in self.stresses}
        return pd.DataFrame(levels, pd.Index(times, name="time"))

    def to_frame(self) -> pd.DataFrame:
        """The schedule as a table.

        Returns
        -------
        DataFrame
            For steps, a row for each: `start`, `end` and the stresses. For any other history, a
            row for each point: `time`, the stresses, and what happens `then`.
        """
        segments = self._segments
        return as_steps(segments) if segments.is_staircase else as_points(segments)

    def to_csv(self, path: str | PathLike[str] | None = None) -> str:
        """The schedule as a file that `read_profile` reads back exactly.

        Parameters
        ----------
        path : str or Path, optional
            Where to write it.

        Returns
        -------
        str
            The file's text.
        """
        return save({None: self._segments}, self._time_unit, path)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and _key(self._segments) == _key(other._segments)

    def __hash__(self) -> int:
        return hash(_key(self._segments))

    def _shown(self) -> tuple[str, pd.DataFrame]:
        return "Stress schedule", self.to_frame()


def segments_of(profile: Profile) -> Segments:
    """The pieces inside, for the package's own use."""
    return profile._segments  # noqa: SLF001


def profile_from(segments: Segments, like: Profile | None = None) -> Profile:
    """The inverse of `segments_of`. It has the unit of time of the profile that it is `like`."""
    for levels in (*segments.first.values(), *segments.last.values()):
        levels.setflags(write=False)
    return made(Profile, _segments=segments, _time_unit=like and time_unit_of(like))


def until(profile: Profile, end: float | None) -> Profile:
    """The schedule stopped at `end` (never, for None), without whatever would come later."""
    return profile_from(segments_of(profile).until(_checked_end(end)), like=profile)


def time_unit_of(profile: Profile) -> str | None:
    """The unit of time that the schedule's file named, if any."""
    return profile._time_unit  # noqa: SLF001


def with_time_unit(profile: Profile, unit: str | None) -> Profile:
    return made(Profile, _segments=segments_of(profile), _time_unit=unit)


def _key(segments: Segments) -> tuple[Any, ...]:
    levels = frozenset((name, tuple(segments.levels(name).tolist())) for name in segments.first)
    return tuple(segments.starts.tolist()), segments.end, segments.period, levels


def _checked_end(end: float | None) -> float | None:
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


def _levels(name: str, values: Any, count: int, advice: str) -> Array:
    if np.ndim(values) == 0:
        values = [values] * count
    if np.shape(values) != (count,):
        raise DataError(f"{name} has {np.size(values)} level(s), but {advice}")
    if all(isinstance(value, str) for value in values):
        return frozen(np.array(list(values), dtype=object))
    return frozen(numbers(f"each level of {name}", values))


def _last_point(segments: Segments) -> float:
    """The period of a schedule with no end, unless that would lose its last step."""
    if len(segments.starts) > 1:
        held = [levels[-1] for levels in segments.first.values()]
        arrived_at = [levels[-2] for levels in segments.last.values()]
        began_at = [levels[0] for levels in segments.first.values()]
        if held in (arrived_at, began_at):
            return float(segments.starts[-1])
    raise DataError(
        "the last step has no length, so the cycle has no period. Give the schedule an end, as in "
        "Profile([8], end=24, celsius=[60, 25]).repeated()."
    )


def with_constants(profile: Profile, values: Mapping[str, Any]) -> Profile:
    """The schedule, with any of these variables that it does not set held at its value."""
    segments = segments_of(profile)
    constant = {
        name: np.full(len(segments.starts), value, object if isinstance(value, str) else None)
        for name, value in values.items()
    }
    whole = replace(segments, first=constant | segments.first, last=constant | segments.last)
    return profile_from(whole, like=profile)
