"""Tests that suggest a column's role from its values, without its header. All take arrays."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, gammaln

from ..._common import Array
from ..._data import resolution_of

SMALL_COUNT = 10  # the number of tied failures is usually less than this
FEW_UNITS = 3  # the minimum number of units for detecting a pattern
_SURVIVORS_RATIO = 2.5  # the minimum ratio of the mean counts in right-censored and failed rows
_NEAR_END, _WELL_BEFORE_END = 0.99, 0.7  # fractions of the largest time
_COARSE = 10  # ties are expected if there are at most this many possible times per row
_RARE = 0.015  # the significance level of the test for counts
_ROUND = 1000  # a largest time that is a multiple of this many resolutions is a planned stop
_BY_CHANCE = 0.005  # an order of the rows with a higher probability may be a coincidence
_LARGEST_EXACT = 2.0**53


def is_whole(values: Array) -> bool:
    return bool(((values >= 0) & (values < _LARGEST_EXACT) & (values == np.floor(values))).all())


def has_no_gaps(values: Array) -> bool:
    """Whether whole numbers use every value in their range, as lots and serial numbers do."""
    return bool(values.max() - values.min() + 1 == len(pd.unique(values)))


def is_numbering(values: Array) -> bool:
    """Whether the values look like labels: they have no gaps, and under half are the smallest."""
    return has_no_gaps(values) and bool(np.mean(values == values.min()) < 0.5)


def is_setting(values: Array, failed: Array) -> bool:
    """Whether whole numbers look like a test setting, such as a frequency, rather than counts."""
    if np.gcd.reduce(values.astype(np.int64)) > 1:
        return True
    few_levels = 2 * len(pd.unique(values)) <= len(values)
    return few_levels and bool(failed.any() and values[failed].mean() > 2)


def is_largest_on_survivors(values: Array, failed: Array) -> bool:
    """Whether whole numbers are much larger in the right-censored rows, as group sizes are."""
    if not is_whole(values) or failed.all() or not failed.any() or is_numbering(values):
        return False
    failures, survivors = values[failed], values[~failed]
    small = 1 <= failures.min() <= 3 and np.median(failures) <= SMALL_COUNT
    stands_out = survivors.max() > failures.max() + 1
    larger = survivors.mean() >= _SURVIVORS_RATIO * failures.mean()
    far_larger = survivors.min() >= _SURVIVORS_RATIO * failures.max()
    each_alone = failures.max() == 1 and len(failures) > 3
    if len(failures) == 1 or not small:
        many = survivors.max() >= SMALL_COUNT
        return bool(far_larger and many and not is_setting(values, failed))
    return bool(stands_out and (larger or each_alone))


def is_tally(values: Array, time: Array, group: Array) -> bool:
    """Whether small whole numbers may be the numbers of failures at times that have no ties.

    If each row were one unit, coarsely recorded times would have ties. Also, most counts are 1,
    whereas the values of a label are about equally frequent.
    """
    rows, step = len(time), resolution_of(time)
    if rows < 4 or step == 0 or not 1 <= values.min() < SMALL_COUNT or values.max() == 1:
        return False
    possible_times = np.ptp(time) / step + 1
    balanced = np.ptp(np.unique(values, return_counts=True)[1]) <= 1 and has_no_gaps(values)
    if possible_times > _COARSE * rows or balanced or np.gcd.reduce(values.astype(np.int64)) > 1:
        return False
    earlier_in_group = pd.Series(group).groupby(group).cumcount().to_numpy()
    chance_of_no_tie = np.prod(np.maximum(1 - earlier_in_group / possible_times, 0))
    chance_of_ones = bdtrc(np.sum(values == 1) - 1, rows, 1 / values.max())
    return bool(chance_of_no_tie * chance_of_ones < _RARE)


def is_count_found(values: Array) -> bool:
    """Whether the values at planned inspection times may be the numbers of failures found."""
    may_count = is_whole(values) and not has_no_gaps(values) and values.min() < SMALL_COUNT
    return may_count and not is_setting(values, values > 0)


def are_readout_times(time: Array) -> bool:
    """Whether the times are round or evenly spaced, as planned inspection times are."""
    times = np.unique(time)
    if len(times) < 3 or not is_whole(times):
        return False
    evenly_spaced = len(np.unique(np.diff(times))) == 1
    return evenly_spaced or bool(((times % 24 == 0) | (times % 50 == 0)).all())


def is_running_total(values: Array, time: Array, continues: Array, planned: bool) -> bool:
    """Whether the values are monotonic within each series, with unequal increments.

    This excludes ranks and plotting positions, which have equal increments, and the time in another
    unit. If the times were not `planned`, they must be coarse, and the values must be whole numbers
    that change in most rows.
    """
    steps, waits = (np.diff(series)[continues[1:]] for series in (values, time))
    moves = np.abs(steps[steps != 0])
    if not np.isfinite(values).all() or len(moves) < 3 or steps.min() < 0 < steps.max():
        return False
    rounding = 0 if is_whole(values) else 1.5 * resolution_of(values)
    spacings = moves, np.diff(np.sort(values))  # within each series, and over them all
    even = any(np.ptp(gaps) <= max(rounding, 0.1 * gaps.mean()) for gaps in spacings)
    expected = waits * moves.sum() / waits.sum()
    follows_time = np.abs(np.abs(steps) - expected).max() <= resolution_of(values)
    if even or follows_time:
        return False
    coarse = np.ptp(time) <= _COARSE * len(time) * resolution_of(time)
    countable = is_whole(values) and resolution_of(values) == 1
    return planned or bool(coarse and countable and len(moves) >= max(5, 0.7 * len(steps)))


def in_series(group: Array, time: Array) -> tuple[Array, Array]:
    """The row order by group and time, and whether each row has the previous row's group."""
    order = np.lexsort((time, group))
    return order, np.r_[False, group[order][1:] == group[order][:-1]]


def place_in_series(continues: Array) -> Array:
    """For rows sorted by `in_series`, the number of earlier rows in the same group."""
    position = np.arange(len(continues))
    return position - np.maximum.accumulate(np.where(continues, 0, position))


def chains(unit: Array, start: Array, stop: Array) -> Array | None:
    """Whether each row is followed by another of its unit; None unless the intervals all join."""
    order, continues = in_series(unit, start)
    joined = start[order] == np.roll(stop[order], 1)
    if not continues.any() or not joined[continues].all():
        return None
    return np.roll(continues, -1)[np.argsort(order)]  # back in the table's order


def is_seen_again(unit: Array, time: Array, failed: Array) -> bool:
    """Whether each unit has a row at every inspection until its last, and a failure is final."""
    order, continues = in_series(unit, time)
    time, failed, has_sequel = time[order], failed[order], np.roll(continues, -1)
    shared = np.unique(time[has_sequel])
    earlier_rows = place_in_series(continues)
    complete = (earlier_rows == np.searchsorted(shared, time)).all()
    recovers = (has_sequel & failed & ~np.roll(failed, -1)).any()
    enough = (earlier_rows == 1).sum() >= FEW_UNITS and has_sequel.sum() > FEW_UNITS + 1
    return bool(complete and enough and not recovers)


def intervals_meet(lower: Array, upper: Array) -> bool:
    """Whether most intervals begin where another ends, as with common inspection times."""
    later = lower[lower > 0]
    return later.size > 0 and bool(np.isin(later, upper).mean() > 0.5)


def are_intervals(lower: Array, upper: Array) -> bool:
    """Whether each row runs from a common inspection time to the next, or has no upper end."""
    inspections = np.unique(np.r_[0, upper[np.isfinite(upper)]])
    if lower.min() != 0 or len(np.unique(lower)) < 3 or not np.isin(lower, inspections).all():
        return False
    following = np.append(inspections, np.nan)[np.searchsorted(inspections, lower) + 1]
    return bool(((upper == following) | np.isnan(upper)).all())


def pile_at_the_end(time: Array, count: Array) -> float | None:
    """The largest time, if its ties or its roundness suggest Type-I censoring; otherwise None."""
    totals = pd.Series(count).groupby(time).sum()
    times, ties = totals.index.to_numpy(), totals.to_numpy()
    last, others = ties[-1], ties[:-1]
    heaped = last > others.max(initial=0) + 1 or last >= 3 * others[-4:].max(initial=0)
    only_tie = last == 2 and (others == 1).all() and _is_finely_recorded(times)
    step = resolution_of(times[:-1])
    too_round = len(times) > 3 and step > 0 and times[-1] % (_ROUND * step) == 0
    return float(times[-1]) if (last >= 3 and heaped) or only_tie or too_round else None


def cluster_at_the_end(time: Array) -> float | None:
    """Like `pile_at_the_end`, for a counter that stops slightly late, so that there are no ties."""
    near = time >= _NEAR_END * time.max()
    before = ~near & (time >= _WELL_BEFORE_END * time.max())
    return float(time[near].min()) if near.sum() >= max(3, 2 * before.sum()) else None


def _is_finely_recorded(times: Array) -> bool:
    """Whether the resolution is so fine that a tie at the largest time is unlikely by chance."""
    if len(times) < 3:
        return False
    if not is_whole(times):
        return bool(times[-1] - times[-2] >= 5 * np.diff(times).min() or times[-1].is_integer())
    return bool(times[-1] - times[0] >= 10 * len(times) * np.gcd.reduce(times.astype(np.int64)))


def chance_of_lying_below(values: Array, time: Array) -> float:
    """The probability that every value is below its row's time, if the columns are shuffled."""
    rows = len(time)
    above = rows - np.searchsorted(np.sort(time), np.sort(values)[::-1], side="right")
    taken = np.arange(rows)  # the largest values are paired with a time first
    return float(np.prod(np.maximum(above - taken, 0) / (rows - taken)))


def follow_in_time(levels: Array, time: Array, is_stress: bool) -> bool:
    """Whether each higher level has only later times, as the stress at failure has in steps.

    At constant stress, a higher level has earlier times. A column that is not known to be a stress
    needs more evidence: a few levels, which do not just number the rows, with no long gaps between.
    """
    if not rises_with(levels, time):
        return False
    spans = pd.Series(time).groupby(levels).agg(["min", "max", "size"])
    first, last, sizes = spans.to_numpy().T
    log_chance = gammaln(sizes + 1).sum() - gammaln(len(time) + 1)  # of this order, at random
    if log_chance > np.log(_BY_CHANCE):
        return False
    lengths, gaps = last - first, first[1:] - last[:-1]
    adjoining = (gaps <= np.maximum(lengths[1:], lengths[:-1]) / 2).all()
    numbering = is_whole(levels) and has_no_gaps(levels)
    return is_stress or bool(adjoining and not numbering and 3 * len(spans) <= len(time))


def rises_with(values: Array, time: Array) -> bool:
    """Whether the values never decrease with time, as is true of a rank or a step's start."""
    return bool((np.diff(values[np.lexsort((values, time))]) >= 0).all())
