"""The straight pieces of which any stress history is made. A step is one that does not slope."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._common.checks import Array
from .._engine.cells import SAME_TIME, whole_cycles


@dataclass(frozen=True, eq=False)
class Segments:
    starts: Array  # the first is 0
    first: dict[str, Array]  # each stress at the start of each segment
    last: dict[str, Array]  # and at its finish
    end: float | None = None  # of the test
    period: float | None = None  # after which the segments begin again

    @property
    def finishes(self) -> Array:
        return np.concatenate([self.starts[1:], [self.period or self.end or np.inf]])

    def slopes(self, name: str) -> bool:
        return self.first[name] is not self.last[name] and bool(self.sloping(name).any())

    def sloping(self, name: str) -> Array:
        return self.first[name] != self.last[name]

    @cached_property
    def is_staircase(self) -> bool:
        """Plain steps, run once."""
        return self.period is None and not any(map(self.slopes, self.first))

    def levels(self, name: str) -> Array:
        """Every level at which a segment starts or finishes."""
        return np.concatenate([self.first[name], self.last[name]])

    def at(self, name: str, time: Array) -> Array:
        """A stress at any times. At a jump, the level just before it."""
        just_before = time * (1 - SAME_TIME)
        if self.period:
            cycles, just_before = whole_cycles(just_before, self.period)
            time = time - cycles * self.period
        return self._within(name, np.searchsorted(self.starts[1:], just_before), time)

    def _within(self, name: str, segment: Array, time: Array) -> Array:
        first, last = self.first[name][segment], self.last[name][segment]
        if not self.slopes(name):
            return first
        start = self.starts[segment]
        share = (time - start) / (self.finishes[segment] - start)
        return np.where(share < 1, first + share * (last - first), last)

    def cut(self, times: Any) -> "Segments":
        """The same history, with new segments beginning at these times."""
        starts = np.union1d(self.starts, times)
        starts = starts[starts < self.finishes[-1]]
        owner = np.searchsorted(self.starts, starts, side="right") - 1
        finishes = np.append(starts[1:], np.nan_to_num(self.finishes[-1]))
        first = {name: self._within(name, owner, starts) for name in self.first}
        last = {name: self._within(name, owner, finishes) for name in self.first}
        return replace(self, starts=starts, first=first, last=last)

    def take(self, chosen: Array | slice) -> "Segments":
        first = {name: levels[chosen] for name, levels in self.first.items()}
        last = {name: levels[chosen] for name, levels in self.last.items()}
        return replace(self, starts=self.starts[chosen], first=first, last=last)

    def carried_on(self) -> "Segments":
        """With a last segment that can last for ever, as a slope cannot."""
        if self.period or all(self.first[name][-1] == self.last[name][-1] for name in self.first):
            return self
        first = {name: np.append(self.first[name], self.last[name][-1:]) for name in self.first}
        last = {name: np.append(levels, levels[-1:]) for name, levels in self.last.items()}
        return Segments(np.append(self.starts, self.finishes[-1]), first, last)

    def until(self, end: float | None) -> "Segments":
        """Stopped at `end` (never, for None), without whatever would come later."""
        if self.period:
            return replace(self, end=end)
        if end == self.end:
            return self
        endless = replace(self.carried_on(), end=None)
        if end is None:
            return endless
        whole = endless.cut([end])
        return replace(whole.take(whole.starts < end), end=end)

    def after(self, time: float) -> "Segments":
        """What a unit meets if it enters at `time`, on its own clock."""
        end = None if self.end is None else self.end - time
        phase = time % self.period if self.period else time
        changes = np.append(self.starts, self.period or 0)
        nearest = changes[np.abs(changes - phase).argmin()]
        if abs(nearest - phase) <= SAME_TIME * time:  # or a sliver of the step before would remain
            phase = 0 if nearest == self.period else nearest
        whole = self.cut([phase])
        order = np.flatnonzero(whole.starts >= phase)
        starts = whole.starts[order] - phase
        if self.period:  # the part of the cycle that it missed comes next
            missed = np.flatnonzero(whole.starts < phase)
            order = np.append(order, missed)
            starts = np.append(starts, whole.starts[missed] + (self.period - phase))
        return replace(whole.take(order), starts=starts, end=end)

    def points(self) -> tuple[Array, dict[str, Array]]:
        """The corners, between which the stresses run straight. A jump has two, at one time."""
        times = np.column_stack([self.starts, self.finishes]).ravel()
        levels = {
            name: np.column_stack([self.first[name], self.last[name]]).ravel()
            for name in self.first
        }
        repeated = np.diff(times, prepend=-1) == 0
        for values in levels.values():
            repeated[1:] &= values[1:] == values[:-1]
        kept = np.isfinite(times) & ~repeated
        return times[kept], {name: values[kept] for name, values in levels.items()}
