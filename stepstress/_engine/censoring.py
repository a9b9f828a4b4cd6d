"""How a test is watched, so that simulation and expected information can repeat it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._common.checks import Array
from .cells import Cells
from .sample import Sample


class Windows(NamedTuple):
    """Time cut into slots. A failure in an unwatched slot is known only to lie in that slot."""

    edges: Array  # from 0 to infinity
    unwatched: Array  # for each slot

    def slot(self, time: Array) -> Array:
        return np.searchsorted(self.edges[1:-1], time)


ALWAYS_WATCHED = Windows(np.array([0, np.inf]), np.array([False]))


@dataclass(frozen=True)
class Stratum:
    """Units that are watched in the same way."""

    units: Array
    exits: Array  # the times at which a working unit may leave the test; the last may be infinite
    stayed: Array  # the chance of staying beyond each; the last is 0
    stop_after: int | None = None  # these units stop together at this failure
    windows: Windows = ALWAYS_WATCHED

    def still_on_test(self, time: Array) -> Array:
        """The chance that a working unit has not left before each time."""
        return np.append(1, self.stayed)[np.searchsorted(self.exits, time)]


@dataclass(frozen=True)
class Censoring:
    """The rules that turn lives into records. Each array has one entry per unit."""

    path: Array
    end: Array  # when it leaves if it still works; NaN where that is drawn from its stratum's exits
    strata: tuple[Stratum, ...] = ()
    seen: Array | None = None  # for those drawn: the unit is known to have been due to stay so long

    @classmethod
    def planned(cls, cells: Cells, path: Array, stop_after: int | None = None) -> "Censoring":
        """Exact times, until the schedule's end or failure number `stop_after`."""
        end, gone = cells.ends[path], np.zeros(1)
        if stop_after:
            strata = [Stratum(np.arange(len(path)), np.array([np.inf]), gone, stop_after)]
        else:
            strata = [
                Stratum(np.flatnonzero(end == e), np.array([e]), gone) for e in np.unique(end)
            ]
        return cls(path, end, tuple(strata))

    def observe(self, life: Array, rng: np.random.Generator) -> Sample:
        """What the test would have recorded of these lives [batch, units]."""
        end = self._ends(life, rng)
        failed = life <= end
        lower = np.minimum(life, end)
        upper = np.where(failed, life, np.inf)
        for stratum in self.strata:
            units, windows = stratum.units, stratum.windows
            if windows.unwatched.any():
                slot = windows.slot(life[:, units])
                hidden = failed[:, units] & windows.unwatched[slot]
                found = np.minimum(windows.edges[slot + 1], end[:, units])
                lower[:, units] = np.where(hidden, windows.edges[slot], lower[:, units])
                upper[:, units] = np.where(hidden, found, upper[:, units])
        return Sample(lower, upper, self.path, np.ones(len(self.path)))

    def _ends(self, life: Array, rng: np.random.Generator) -> Array:
        """When each unit leaves each test, unless it has failed by then."""
        end = np.tile(self.end, (len(life), 1))
        for stratum in self.strata:
            units = stratum.units
            drawn = units[np.isnan(self.end[units])]
            if stratum.stop_after:
                last = stratum.stop_after - 1
                stop = np.partition(life[:, units], last)[:, last, None]
                end[:, units] = np.minimum(end[:, units], stop)
            elif self.seen is not None and drawn.size:
                stayed_so_far = stratum.still_on_test(self.seen[drawn])
                luck = stayed_so_far * (1 - rng.random((len(life), drawn.size)))
                end[:, drawn] = stratum.exits[np.searchsorted(-stratum.stayed, -luck, side="right")]
        return end
