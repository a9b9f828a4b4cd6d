"""A schedule as arrays: a sequence of straight *segments*. A step is a segment with no slope."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._common import Array
from .._engine import SAME_TIME, within_cycle


@dataclass(frozen=True, eq=False)
class Segments:
    """The segments of a schedule or, if it repeats, of one cycle. Nothing here is checked."""

    starts: Array  # the first is 0
    first: dict[str, Array]  # each stress at the start of each segment
    last: dict[str, Array]  # each stress at the end of each segment
    end: float | None = None  # of the test
    period: float | None = None

    @property
    def finishes(self) -> Array:
        return np.append(self.starts[1:], self.period or self.end or np.inf)

    @property
    def is_staircase(self) -> bool:
        """Whether the schedule has only steps, and does not repeat."""
        return self.period is None and not any(map(self.is_ramped, self.first))

    def is_ramped(self, stress: str) -> bool:
        first, last = self.first[stress], self.last[stress]
        return first is not last and bool((first != last).any())

    def levels(self, stress: str) -> Array:
        """Every level at which a segment starts or finishes."""
        return np.concatenate([self.first[stress], self.last[stress]])

    def level_at(self, stress: str, time: Array) -> Array:
        """A stress at the given times. At a jump, the earlier level is returned."""
        _, time, just_before = within_cycle(time, self.period or np.inf)
        segment = np.searchsorted(self.starts[1:], just_before)
        return self._level_in(segment, stress, time)

    def _level_in(self, segment: Array, stress: str, time: Array) -> Array:
        first, last = self.first[stress][segment], self.last[stress][segment]
        if not self.is_ramped(stress):
            return first
        start = self.starts[segment]
        fraction = (time - start) / (self.finishes[segment] - start)
        return np.where(fraction < 1, first + fraction * (last - first), last)

    def points(self) -> tuple[Array, dict[str, Array]]:
        """The points between which the stresses are linear. A jump is two points at one time."""
        times = np.column_stack([self.starts, self.finishes]).ravel()
        levels = {name: self.levels(name).reshape(2, -1).T.ravel() for name in self.first}
        repeated = np.diff(times, prepend=-1) == 0
        for values in levels.values():
            repeated[1:] &= values[1:] == values[:-1]
        kept = np.isfinite(times) & ~repeated
        return times[kept], {name: values[kept] for name, values in levels.items()}

    def cut(self, times: Any) -> "Segments":
        """The same history, with new segments beginning at these times."""
        stop = self.finishes[-1]
        starts = np.union1d(self.starts, times)
        starts = starts[starts < stop]
        finishes = np.append(starts[1:], np.nan_to_num(stop))
        segment = np.searchsorted(self.starts, starts, side="right") - 1
        first = {name: self._level_in(segment, name, starts) for name in self.first}
        last = {name: self._level_in(segment, name, finishes) for name in self.first}
        return replace(self, starts=starts, first=first, last=last)

    def take(self, chosen: Array | slice) -> "Segments":
        first = {name: levels[chosen] for name, levels in self.first.items()}
        last = {name: levels[chosen] for name, levels in self.last.items()}
        return replace(self, starts=self.starts[chosen], first=first, last=last)

    def continued(self) -> "Segments":
        """The schedule with a constant last segment added, if it ends on a ramp."""
        ends_level = all(self.first[name][-1] == self.last[name][-1] for name in self.first)
        if self.period or ends_level:
            return self
        first = {name: np.append(self.first[name], self.last[name][-1:]) for name in self.first}
        last = {name: np.append(levels, levels[-1:]) for name, levels in self.last.items()}
        return Segments(np.append(self.starts, self.finishes[-1]), first, last)

    def until(self, end: float | None) -> "Segments":
        """The schedule stopped at `end`, with any later part removed. None gives it no end."""
        if self.period or end == self.end:
            return replace(self, end=end)
        endless = replace(self.continued(), end=None)
        if end is None:
            return endless
        whole = endless.cut([end])
        return replace(whole.take(whole.starts < end), end=end)

    def after(self, time: float) -> "Segments":
        """The schedule from `time` on, with times counted from then."""
        phase = time % self.period if self.period else time
        changes = np.append(self.starts, self.period or 0)
        nearest = changes[np.abs(changes - phase).argmin()]
        if abs(nearest - phase) <= SAME_TIME * time:  # so rounding error leaves no tiny first step
            phase = 0 if nearest == self.period else nearest
        whole = self.cut([phase])
        order = np.flatnonzero(whole.starts >= phase)
        starts = whole.starts[order] - phase
        if self.period:  # the part of the cycle before that time comes next
            missed = np.flatnonzero(whole.starts < phase)
            order = np.append(order, missed)
            starts = np.append(starts, whole.starts[missed] + (self.period - phase))
        end = None if self.end is None else self.end - time
        return replace(whole.take(order), starts=starts, end=end)

    def with_steps(self, chosen: Array, stress: str, level: Array) -> "Segments":
        """The schedule with one stress constant, at `level`, in the chosen segments."""
        first = self.first | {stress: np.where(chosen, level, self.first[stress])}
        last = self.last | {stress: np.where(chosen, level, self.last[stress])}
        return replace(self, first=first, last=last)

    def renamed(self, names: Mapping[str, str]) -> "Segments":
        """The same history, with new names for some stresses."""
        first = {names.get(name, name): levels for name, levels in self.first.items()}
        last = {names.get(name, name): levels for name, levels in self.last.items()}
        return replace(self, first=first, last=last)
