"""What was seen of each unit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._common.checks import Array


@dataclass(frozen=True)
class Sample:
    """A batch of data sets on the same units. Each failure lies in (lower, upper]."""

    lower: Array  # [batch, units]
    upper: Array  # equal to lower if exact, infinite for a survivor
    path: Array  # [units]
    count: Array  # [units]

    @cached_property
    def failed(self) -> Array:
        return np.isfinite(self.upper)

    @cached_property
    def inspected(self) -> Array:
        """Which failures are known only between two times."""
        return self.failed & (self.upper > self.lower)

    @property
    def last(self) -> Array:
        """When each unit was found failed, or last seen working."""
        return np.where(self.failed, self.upper, self.lower)


def kaplan_meier(time: Array, event: Array, count: Array) -> tuple[Array, Array, Array]:
    """The distinct event times, and the survival just before and just after each.

    At a tie, events come before removals.
    """
    times, slot = np.unique(time, return_inverse=True)
    events = np.bincount(slot, count * event)
    at_risk = np.bincount(slot, count)[::-1].cumsum()[::-1]
    seen = events > 0
    survival = np.concatenate([[1.0], np.cumprod(1 - events[seen] / at_risk[seen])])
    return times[seen], survival[:-1], survival[1:]
