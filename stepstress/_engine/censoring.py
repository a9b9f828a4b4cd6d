"""How a test was observed, so that simulation and expected information can repeat it."""

from dataclasses import dataclass, field

import numpy as np

from .._checks import Array
from .._errors import DataError
from .cells import Cells
from .likelihood import Sample


def each_unit(count: Array) -> Array:
    """The row of every single unit in grouped data."""
    if count.sum() > 10_000_000:
        raise DataError(f"this needs the units one by one, and {count.sum():,.0f} is over the limit of ten million.")
    return np.repeat(np.arange(len(count)), count.astype(int))


def kaplan_meier(time: Array, event: Array, count: Array) -> tuple[Array, Array, Array]:
    """The distinct event times, and the survival just before and just after each. Events precede removals."""
    times, slot = np.unique(time, return_inverse=True)
    events = np.bincount(slot, count * event)
    at_risk = np.bincount(slot, count)[::-1].cumsum()[::-1]
    seen = events > 0
    survival = np.concatenate([[1.0], np.cumprod(1 - events[seen] / at_risk[seen])])
    return times[seen], survival[:-1], survival[1:]


@dataclass(frozen=True)
class Stratum:
    """Units that were watched in the same way."""

    units: Array
    exits: Array  # the times at which a unit that has not failed may leave the test; the last may be infinite
    stayed: Array  # the chance of staying beyond each; the last is 0
    stop_after: int | None = None  # these units stop together at this failure
    inspections: Array = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Scheme:
    """One entry per unit."""

    path: Array
    end: Array  # when it leaves if it has not failed; NaN where that is drawn from its stratum's exits
    inspected: Array
    strata: tuple[Stratum, ...] = ()
    seen: Array | None = None  # for those drawn: the unit is known to have been due to stay this long

    @classmethod
    def planned(cls, cells: Cells, path: Array, stop_after: int | None = None) -> "Scheme":
        everyone = Stratum(np.arange(len(path)), np.array([np.inf]), np.zeros(1), stop_after)
        return cls(path, cells.ends[path], np.zeros(len(path), bool), (everyone,) if stop_after else ())

    @classmethod
    def inferred(cls, cells: Cells, sample: Sample) -> "Scheme":
        """Read the scheme from one data set; docs/methods.md gives the rules."""
        unit = each_unit(sample.count)
        unit = unit[np.lexsort((sample.upper[0, unit], sample.lower[0, unit], sample.path[unit]))]
        lower, upper, path = sample.lower[0, unit], sample.upper[0, unit], sample.path[unit]
        failed, inspected, end = np.isfinite(upper), sample.inspected[unit], cells.ends[path]
        last = np.where(failed, upper, lower)

        def stopped_at_failure(units: Array) -> bool:
            alive, final = ~failed[units], last[units].max()
            at_once = alive.any() and (last[units][alive] == final).all() and final < end[units].max()
            return bool(at_once and (failed[units] & ~inspected[units] & (last[units] == final)).any())

        everyone = np.arange(len(unit))
        # Paths of a unit or two, as a continuous covariate makes, say nothing of censoring on their own.
        key = path if len(unit) >= 3 * len(cells.ends) else cells.schedule[path]
        key = np.zeros_like(key) if stopped_at_failure(everyone) else key
        order = np.argsort(key, kind="stable")
        # A group with no survivor was due to stop when the whole test did.
        deadline = last.max() if (last[~failed] == last.max()).any() else np.inf
        pooled, strata = _inspections(lower[inspected], upper[inspected]), []
        for units in np.split(order, np.flatnonzero(np.diff(key[order])) + 1):
            alive = ~failed[units]
            if stopped_at_failure(units):
                strata.append(Stratum(units, last[units].max(keepdims=True), np.zeros(1), int((~alive).sum())))
                continue
            final = end[units].max() if np.isfinite(end[units]).all() else deadline
            grid = np.zeros(0)
            if inspected.any() and not (failed[units] & ~inspected[units]).all():
                if inspected[units].any() or alive.all():
                    inspected[units[alive]] = True
                mine = units[inspected[units]]
                grid = pooled if pooled.size else _inspections(lower[mine], upper[mine])
                if mine.size and not grid.size and failed[mine].any():
                    raise DataError(
                        "the units were not inspected at common times, so the test cannot be repeated by "
                        'simulation. Use observed information and method="profile".'
                    )
                if mine.size == units.size:
                    final = min(final, max(last[units].max(), grid.max(initial=0)))
            exits, _, stayed = kaplan_meier(last[units], alive, np.ones(len(units)))
            if alive.any() and exits[-1] == last[units].max():
                stayed[-1] = 0
            else:
                exits, stayed = np.append(exits, final), np.append(stayed, 0)
            strata.append(Stratum(units, exits, stayed, None, grid))
            end[units] = np.where(alive, last[units], np.nan if len(exits) > 1 else exits[0])
        return cls(path, end, inspected, tuple(strata), last)

    def observe(self, life: Array, rng: np.random.Generator) -> Sample:
        """What the test would have recorded of these lives [batch, units]."""
        end = np.tile(self.end, (len(life), 1))
        for stratum in self.strata:
            units = stratum.units
            if stratum.stop_after:
                stop = np.partition(life[:, units], stratum.stop_after - 1)[:, stratum.stop_after - 1, None]
                end[:, units] = np.minimum(end[:, units], stop)
            elif self.seen is not None and (drawn := units[np.isnan(self.end[units])]).size:
                chance = np.append(1, stratum.stayed)[np.searchsorted(stratum.exits, self.seen[drawn])]
                luck = chance * (1 - rng.random((len(life), drawn.size)))
                end[:, drawn] = stratum.exits[np.searchsorted(-stratum.stayed, -luck, side="right")]
        failed = life <= end
        lower, upper = np.minimum(life, end), np.where(failed, life, np.inf)
        for stratum in self.strata:
            if (units := stratum.units[self.inspected[stratum.units]]).size:
                grid = np.concatenate([[0], stratum.inspections, [np.inf]])
                slot = np.searchsorted(grid, lower[:, units]).clip(1)
                lower[:, units] = np.where(failed[:, units], grid[slot - 1], end[:, units])
                upper[:, units] = np.where(failed[:, units], np.minimum(grid[slot], end[:, units]), np.inf)
        return Sample(lower, upper, self.path, np.ones(len(self.path)), self.inspected)


def _inspections(lower: Array, upper: Array) -> Array:
    """The inspection times, or none if some interval spans another's end."""
    found = np.isfinite(upper)
    grid = np.unique(np.concatenate([[0], lower[found], upper[found]]))
    adjacent = np.searchsorted(grid, upper[found]) - np.searchsorted(grid, lower[found]) == 1
    return grid[1:] if adjacent.all() else np.zeros(0)
