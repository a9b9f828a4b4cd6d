"""What was observed of each row of units: when it failed, or when it was last seen working."""

from dataclasses import dataclass

import numpy as np

from .._common import Array, DataError
from .._engine import Sample

MOST_SINGLE_UNITS = 10_000_000


@dataclass(frozen=True, eq=False)
class Observations:
    """The arrays have one entry per row. Each failure lies in (lower, upper]."""

    lower: Array
    upper: Array  # equal to lower for an exact time, and infinite if right-censored
    count: Array  # of the units in the row

    @property
    def failed(self) -> Array:
        return np.isfinite(self.upper)

    @property
    def exact(self) -> Array:
        """The rows of units that failed at a known time."""
        return (self.lower == self.upper) & (self.count > 0)

    @property
    def inspected(self) -> Array:
        """The rows that are interval-censored or left-censored."""
        return self.failed & (self.upper > self.lower)

    @property
    def midpoint(self) -> Array:
        """Each row's time; for an interval-censored failure, the midpoint of its interval."""
        return np.where(self.inspected, (self.lower + self.upper) / 2, self.lower)

    def only(self, chosen: Array) -> "Observations":
        """A copy in which each failure that is not `chosen` is right-censored at its midpoint."""
        lower = np.where(chosen, self.lower, self.midpoint)
        upper = np.where(chosen, self.upper, np.inf)
        return Observations(lower, upper, self.count)

    def take(self, rows: Array) -> "Observations":
        return Observations(self.lower[rows], self.upper[rows], self.count[rows])

    def sample(self, path: Array) -> Sample:
        """These observations for the engine, as a batch of one. `path` is from their Layout."""
        return Sample(self.lower[None], self.upper[None], path, self.count)

    def unit_rows(self) -> Array:
        """The row index of each individual unit."""
        units = int(self.count.sum())
        if units > MOST_SINGLE_UNITS:
            raise DataError(
                f"this calculation needs a record for each unit, and {units:,} units is over the "
                "limit of ten million."
            )
        return np.repeat(np.arange(len(self.count)), self.count.astype(int))
