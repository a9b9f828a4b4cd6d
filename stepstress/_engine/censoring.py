"""A test's censoring scheme, which simulation and the expected information must reproduce.

    recorded time = min(T, C),   and the unit failed if T <= C

T is its `life`, and C the `end` of its time on test: a fixed time (Type-I censoring), the time of
failure number `stop_after` (Type-II), or a draw from the Kaplan-Meier curve of the withdrawals. A
failure inside an inspection window is interval-censored. See Meeker and Escobar, chapters 2 and 3.
docs/methods.md gives the rules by which `infer_censoring` infers the scheme from the data.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._common.checks import Array, DataError
from .cells import SAME_TIME, Cells
from .sample import Sample, kaplan_meier

# The censoring scheme cannot be inferred from one or two units, as with a continuous covariate.
LEAST_UNITS_PER_PATH = 3
MOST_REGULAR_INSPECTIONS = 10_000
# If no end is known, regular inspections continue to this multiple of the last time.
INSPECTION_HORIZON = 3
# Inspections are regular if their gaps, and their times, agree to these fractions of the spacing.
SAME_GAP = 1e-5
SAME_INSPECTION = 1e-6


class Windows(NamedTuple):
    """Time divided into slots. In each slot, failure times are all exact or interval-censored."""

    edges: Array  # from 0 to infinity
    interval_censored: Array  # for each slot

    def slot(self, time: Array) -> Array:
        return np.searchsorted(self.edges[1:-1], time)


EXACT_TIMES = Windows(np.array([0, np.inf]), np.array([False]))


@dataclass(frozen=True)
class Stratum:
    """Units that have the same censoring scheme."""

    units: Array
    exits: Array  # the times at which a working unit may leave the test; the last may be infinite
    stayed: Array  # the probability of staying beyond each; the last is 0
    stop_after: int | None = None  # these units stop together at this failure
    windows: Windows = EXACT_TIMES

    def still_on_test(self, time: Array) -> Array:
        """The probability that a working unit has not left before each time."""
        return np.append(1, self.stayed)[np.searchsorted(self.exits, time)]


@dataclass(frozen=True)
class Censoring:
    """The rules that convert lives into observations. Each array has one entry per unit."""

    path: Array
    end: Array  # the censoring time; NaN where it is drawn from the exits of the unit's stratum
    strata: tuple[Stratum, ...] = ()
    seen: Array | None = None  # a censoring time that is drawn is known to be at least this

    @classmethod
    def planned(cls, cells: Cells, path: Array, stop_after: int | None = None) -> "Censoring":
        """Exact times, censored at the schedule's end (Type-I) or at failure `stop_after` (II)."""
        end = cells.ends[path]
        stayed = np.zeros(1)
        if stop_after:
            everyone = np.arange(len(path))
            return cls(path, end, (Stratum(everyone, np.array([np.inf]), stayed, stop_after),))
        strata = []
        for time in np.unique(end):
            units = np.flatnonzero(end == time)
            strata.append(Stratum(units, np.array([time]), stayed))
        return cls(path, end, tuple(strata))

    def observe(self, life: Array, rng: np.random.Generator) -> Sample:
        """The sample that the test would record for these lives [batch, units]."""
        end = self._ends(life, rng)
        failed = life <= end
        lower = np.minimum(life, end)
        upper = np.where(failed, life, np.inf)
        for stratum in self.strata:
            units = stratum.units
            windows = stratum.windows
            if windows.interval_censored.any():
                slot = windows.slot(life[:, units])
                hidden = failed[:, units] & windows.interval_censored[slot]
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
                uniform = stayed_so_far * (1 - rng.random((len(life), drawn.size)))
                which_exit = np.searchsorted(-stratum.stayed, -uniform, side="right")
                end[:, drawn] = stratum.exits[which_exit]
        return end


def infer_censoring(cells: Cells, sample: Sample, unit_rows: Array) -> Censoring:
    """The censoring scheme of one data set. `unit_rows` gives the row of each individual unit."""
    units = _Units(cells, sample, unit_rows)
    strata = tuple(units.stratum(members) for members in units.censored_alike())
    end = units.last.copy()  # a right-censored unit keeps its observed censoring time
    for stratum in strata:
        if stratum.stop_after:
            end[stratum.units] = units.deadline[stratum.units]
        else:
            failed = stratum.units[units.failed[stratum.units]]
            end[failed] = stratum.exits[0] if len(stratum.exits) == 1 else np.nan
    return Censoring(units.path, end, strata, units.last)


class _Units:
    """One data set with a record for each individual unit, from which its strata are inferred."""

    def __init__(self, cells: Cells, sample: Sample, rows: Array) -> None:
        # Sorted by their times, so that neither the order of the rows nor the names of the groups
        # changes a seeded simulation.
        path = sample.path[rows]
        last = sample.last[0, rows]
        total_time = np.bincount(path, last)[path].astype(np.float32)  # without rounding error
        keys = (sample.upper[0, rows], sample.lower[0, rows], path, -total_time)
        rows = rows[np.lexsort(keys)]
        self.cells = cells
        self.path = sample.path[rows]
        self.lower = sample.lower[0, rows]
        self.upper = sample.upper[0, rows]
        self.failed = sample.failed[0, rows]
        self.last = sample.last[0, rows]
        self.inspected = sample.inspected[0, rows]
        self.exact = self.failed & ~self.inspected
        self.deadline = cells.ends[self.path]
        self.common_windows = self._windows(np.arange(len(rows)))
        # A group with no censored unit is assumed to have the same end as the whole test.
        ended_with_survivors = (self.last[~self.failed] == self.last.max()).any()
        self.end_of_test = self.last.max() if ended_with_survivors else np.inf

    def censored_alike(self) -> list[Array]:
        """The groups of units with one censoring scheme: by path, by schedule, or all together."""
        everyone = np.arange(len(self.path))
        if self._stopped_at_failure(everyone):
            return [everyone]
        large_paths = len(everyone) >= LEAST_UNITS_PER_PATH * len(self.cells.ends)
        group = self.path if large_paths else self.cells.schedule[self.path]
        order = np.argsort(group, kind="stable")
        boundaries = np.flatnonzero(np.diff(group[order])) + 1
        return sorted(np.split(order, boundaries), key=np.min)

    def stratum(self, units: Array) -> Stratum:
        """The censoring scheme of one of those groups."""
        censored = ~self.failed[units]
        last = self.last[units]
        windows = self.common_windows
        if windows is None:
            windows = self._windows(units)
        if windows is None:
            raise DataError(
                "the units were not inspected at common times, or some were monitored continuously "
                "while others were not, so the test cannot be repeated by simulation. Use "
                "profile-likelihood intervals and the observed information."
            )
        if self._stopped_at_failure(units):
            failures = int(self.failed[units].sum())
            return Stratum(units, last.max(keepdims=True), np.zeros(1), failures, windows)
        deadline = self.deadline[units]
        final = deadline.max() if np.isfinite(deadline).all() else self.end_of_test
        if windows.interval_censored[-1]:  # the test cannot outlast the last inspection
            last_inspection = max(last.max(), windows.edges[-2])
            final = min(final, last_inspection)
        exits, stayed = _removals(last, censored, final)
        return Stratum(units, exits, stayed, windows=windows)

    def _stopped_at_failure(self, units: Array) -> bool:
        """Whether censoring was Type-II: all survivors left at one failure, before the end."""
        censored = ~self.failed[units]
        last = self.last[units]
        final = last.max()
        together = censored.any() and (last[censored] == final).all()
        failure_then = (self.exact[units] & (last == final)).any()
        early = final < self.deadline[units].max() * (1 - SAME_TIME)
        return bool(together and failure_then and early)

    def _windows(self, units: Array) -> Windows | None:
        """The inspection windows that agree with all these units' records; None if none do."""
        inspected = units[self.inspected[units]]
        exact = units[self.exact[units]]
        if not inspected.size:
            return EXACT_TIMES
        lower, upper = self.lower[inspected], self.upper[inspected]
        edges = np.unique(np.concatenate([[0, np.inf], lower, upper]))
        slot = np.searchsorted(edges, lower)
        if (edges[slot + 1] != upper).any():  # one interval spans another's end
            return None
        if not exact.size:
            edges = np.union1d(edges, _regular_inspections(lower, upper))
            return Windows(edges, np.ones(len(edges) - 1, bool))
        every_slot = np.arange(len(edges) - 1)
        windows = Windows(edges, np.isin(every_slot, slot))
        times = self.lower[exact]
        exact_in_a_window = windows.interval_censored[windows.slot(times)] & ~np.isin(times, edges)
        return None if exact_in_a_window.any() else windows


def _regular_inspections(lower: Array, upper: Array) -> Array:
    """For evenly spaced inspections, the times of those that found no failure or came later."""
    lower, first = np.unique(lower, return_index=True)
    upper = upper[first]
    spacing = (upper - lower).max()
    whole = upper - lower > (1 - SAME_GAP) * spacing  # the test's start or end may cut one short
    if whole.sum() < 2 or not whole[1:-1].all():
        return np.zeros(0)
    origin = upper[whole][0]
    multiples = (upper[whole] - origin) / spacing
    regular = np.allclose(multiples, multiples.round(), atol=SAME_INSPECTION)
    horizon = INSPECTION_HORIZON * upper[-1] if whole[-1] else lower[-1]
    if not regular or horizon > MOST_REGULAR_INSPECTIONS * spacing:
        return np.zeros(0)

    tolerance = SAME_INSPECTION * spacing
    times = np.arange(origin % spacing, horizon - tolerance, spacing)
    known = np.append(0, np.union1d(lower, upper))
    previous = known[np.searchsorted(known, times + tolerance) - 1]
    new = times - previous > tolerance
    inside_an_interval = np.isin(previous, lower)
    return times[new & ~inside_an_interval]


def _removals(last: Array, censored: Array, final: float) -> tuple[Array, Array]:
    """The Kaplan-Meier curve of the censoring times, which ends at `final`."""
    exits, _, stayed = kaplan_meier(last, censored, np.ones(len(last)))
    if censored.any() and exits[-1] == last.max():
        stayed[-1] = 0
        return exits, stayed
    return np.append(exits, final), np.append(stayed, 0)
