"""Tests that suggest a column's role from its values, without its header. All take arrays."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc, gammaln

from ..._common import Array
from ..._data import resolution_of

SMALL_COUNT = 10  # the number of tied failures is usually less than this
FEW_UNITS = 3  # the minimum number of units for detecting a pattern
_SURVIVORS_RATIO = 2.5  # the minimum ratio of the mean counts in right-censored and failed rows
_NEAR_END = 0.99  # a time above this fraction of the largest time is close to it
_WELL_BEFORE_END = 0.7  # the times from this fraction upward show the usual density
_COARSE = 10  # ties are expected if there are at most this many possible times per row
_RARE = 0.015  # the significance level of the test for counts
_ROUND = 1000  # a largest time that is a multiple of this many resolutions is a planned stop
_BY_CHANCE = 0.005  # an order of the rows with a higher probability may be a coincidence
_LARGEST_EXACT = 2.0**53  # above this, a float cannot store every whole number


def is_whole(values: Array) -> bool:
    """Whether every value is one of 0, 1, 2 and so on."""
    in_range = (values >= 0) & (values < _LARGEST_EXACT)
    return bool((in_range & (values == np.floor(values))).all())


def has_no_gaps(values: Array) -> bool:
    """Whether whole numbers use every value in their range, as lots and serial numbers do."""
    return bool(values.max() - values.min() + 1 == len(pd.unique(values)))


def is_numbering(values: Array) -> bool:
    """Whether the values look like labels: they have no gaps, and under half are the smallest."""
    return has_no_gaps(values) and bool(np.mean(values == values.min()) < 0.5)


def is_setting(values: Array, failed: Array) -> bool:
    """Whether whole numbers look like a test setting, such as a frequency, rather than counts."""
    if _common_divisor(values) > 1:
        return True
    few_levels = 2 * len(pd.unique(values)) <= len(values)
    large_on_failures = failed.any() and values[failed].mean() > 2
    return bool(few_levels and large_on_failures)


def _common_divisor(whole_numbers: Array) -> np.int64:
    return np.gcd.reduce(whole_numbers.astype(np.int64))


def is_largest_on_survivors(values: Array, failed: Array) -> bool:
    """Whether whole numbers are much larger in the right-censored rows, as group sizes are."""
    if not is_whole(values) or failed.all() or not failed.any() or is_numbering(values):
        return False
    failures, survivors = values[failed], values[~failed]
    small_on_failures = 1 <= failures.min() <= 3 and np.median(failures) <= SMALL_COUNT
    if len(failures) == 1 or not small_on_failures:  # then stronger evidence is needed
        all_far_larger = survivors.min() >= _SURVIVORS_RATIO * failures.max()
        many_survivors = survivors.max() >= SMALL_COUNT
        return bool(all_far_larger and many_survivors and not is_setting(values, failed))
    larger_maximum = survivors.max() > failures.max() + 1
    larger_mean = survivors.mean() >= _SURVIVORS_RATIO * failures.mean()
    one_on_each_failure = failures.max() == 1 and len(failures) > 3
    return bool(larger_maximum and (larger_mean or one_on_each_failure))


def may_count_ties(values: Array, time: Array, group: Array) -> bool:
    """Whether small whole numbers may be the numbers of failures at times that have no ties.

    If each row were one unit, coarsely recorded times would have ties. Also, most counts are 1,
    whereas the values of a label are about equally frequent.
    """
    rows = len(time)
    resolution = resolution_of(time)
    if rows < 4 or resolution == 0:
        return False
    if not 1 <= values.min() < SMALL_COUNT or values.max() == 1:
        return False
    possible_times = np.ptp(time) / resolution + 1
    finely_recorded = possible_times > _COARSE * rows
    _, frequencies = np.unique(values, return_counts=True)
    like_labels = np.ptp(frequencies) <= 1 and has_no_gaps(values)
    if finely_recorded or like_labels or _common_divisor(values) > 1:
        return False
    earlier_in_group = pd.Series(group).groupby(group).cumcount().to_numpy()
    chance_of_no_tie = np.prod(np.maximum(1 - earlier_in_group / possible_times, 0))
    chance_of_ones = bdtrc(np.sum(values == 1) - 1, rows, 1 / values.max())
    return bool(chance_of_no_tie * chance_of_ones < _RARE)


def may_count_failures_found(values: Array) -> bool:
    """Whether the values at planned inspection times may be the numbers of failures found."""
    may_count = is_whole(values) and not has_no_gaps(values) and values.min() < SMALL_COUNT
    return may_count and not is_setting(values, values > 0)


def are_readout_times(time: Array) -> bool:
    """Whether the times are round or evenly spaced, as planned inspection times are."""
    times = np.unique(time)
    if len(times) < 3 or not is_whole(times):
        return False
    evenly_spaced = len(np.unique(np.diff(times))) == 1
    whole_days_or_fifties = (times % 24 == 0) | (times % 50 == 0)
    return evenly_spaced or bool(whole_days_or_fifties.all())


def is_running_total(values: Array, time: Array, continues: Array, planned: bool) -> bool:
    """Whether the values are monotonic within each series, with unequal increments.

    This excludes ranks and plotting positions, which have equal increments, and the time in another
    unit. If the times were not `planned`, they must be coarse, and the values must be whole numbers
    that change in most rows.
    """
    changes = np.diff(values)[continues[1:]]
    elapsed = np.diff(time)[continues[1:]]
    increments = np.abs(changes[changes != 0])
    if not np.isfinite(values).all() or len(increments) < 3:
        return False
    if changes.min() < 0 < changes.max():
        return False

    resolution = resolution_of(values)
    rounding = 0 if is_whole(values) else 1.5 * resolution
    spacings = increments, np.diff(np.sort(values))  # within each series, and over them all
    evenly_spaced = any(np.ptp(gaps) <= max(rounding, 0.1 * gaps.mean()) for gaps in spacings)
    if_proportional = elapsed * increments.sum() / elapsed.sum()
    proportional_to_time = np.abs(np.abs(changes) - if_proportional).max() <= resolution
    if evenly_spaced or proportional_to_time:
        return False
    if planned:
        return True

    coarse_times = np.ptp(time) <= _COARSE * len(time) * resolution_of(time)
    like_counts = is_whole(values) and resolution == 1
    usually_changes = len(increments) >= max(5, 0.7 * len(changes))
    return bool(coarse_times and like_counts and usually_changes)


def in_series(group: Array, time: Array) -> tuple[Array, Array]:
    """The row order by group and time, and whether each row has the previous row's group."""
    order = np.lexsort((time, group))
    in_order = group[order]
    continues = np.r_[False, in_order[1:] == in_order[:-1]]
    return order, continues


def place_in_series(continues: Array) -> Array:
    """For rows sorted by `in_series`, the number of earlier rows in the same group."""
    position = np.arange(len(continues))
    first_of_group = np.maximum.accumulate(np.where(continues, 0, position))
    return position - first_of_group


def continued_rows(unit: Array, start: Array, stop: Array) -> Array | None:
    """Whether each row is followed by another of its unit; None unless the intervals all join."""
    order, continues = in_series(unit, start)
    joined = start[order] == np.roll(stop[order], 1)
    if not continues.any() or not joined[continues].all():
        return None
    has_next_row = np.roll(continues, -1)
    return has_next_row[np.argsort(order)]  # back in the table's order


def is_inspected_repeatedly(unit: Array, time: Array, failed: Array) -> bool:
    """Whether each unit has a row at every inspection until its last, and a failure is final."""
    order, continues = in_series(unit, time)
    time, failed = time[order], failed[order]
    has_next_row = np.roll(continues, -1)
    inspections = np.unique(time[has_next_row])
    earlier_rows = place_in_series(continues)
    none_missed = (earlier_rows == np.searchsorted(inspections, time)).all()
    recovers = (has_next_row & failed & ~np.roll(failed, -1)).any()
    repeated_units = (earlier_rows == 1).sum()
    enough_repeats = repeated_units >= FEW_UNITS and has_next_row.sum() > FEW_UNITS + 1
    return bool(none_missed and enough_repeats and not recovers)


def intervals_meet(lower: Array, upper: Array) -> bool:
    """Whether most intervals begin where another ends, as with common inspection times."""
    later = lower[lower > 0]
    return later.size > 0 and bool(np.isin(later, upper).mean() > 0.5)


def are_intervals(lower: Array, upper: Array) -> bool:
    """Whether each row runs from a common inspection time to the next, or has no upper end."""
    inspections = np.unique(np.r_[0, upper[np.isfinite(upper)]])
    if lower.min() != 0 or len(np.unique(lower)) < 3:
        return False
    if not np.isin(lower, inspections).all():
        return False
    next_index = np.searchsorted(inspections, lower) + 1
    next_inspection = np.append(inspections, np.nan)[next_index]
    return bool(((upper == next_inspection) | np.isnan(upper)).all())


def censoring_time_from_ties(time: Array, count: Array) -> float | None:
    """The largest time, if its ties or its roundness suggest Type-I censoring; otherwise None."""
    totals = pd.Series(count).groupby(time).sum()
    times = totals.index.to_numpy()
    units = totals.to_numpy()  # the number at each time
    last, others = units[-1], units[:-1]
    largest_tie = last > others.max(initial=0) + 1
    far_above_neighbours = last >= 3 * others[-4:].max(initial=0)
    large_tie = last >= 3 and (largest_tie or far_above_neighbours)
    only_tie = last == 2 and (others == 1).all() and _is_finely_recorded(times)
    resolution = resolution_of(times[:-1])
    too_round = len(times) > 3 and resolution > 0 and times[-1] % (_ROUND * resolution) == 0
    return float(times[-1]) if large_tie or only_tie or too_round else None


def censoring_time_from_cluster(time: Array) -> float | None:
    """Like `censoring_time_from_ties`, for a counter that stops slightly late, with no ties."""
    near = time >= _NEAR_END * time.max()
    before = ~near & (time >= _WELL_BEFORE_END * time.max())
    clustered = near.sum() >= max(3, 2 * before.sum())
    return float(time[near].min()) if clustered else None


def _is_finely_recorded(times: Array) -> bool:
    """Whether the resolution is so fine that a tie at the largest time is unlikely by chance."""
    if len(times) < 3:
        return False
    if not is_whole(times):
        wide_last_gap = times[-1] - times[-2] >= 5 * np.diff(times).min()
        return bool(wide_last_gap or times[-1].is_integer())
    span = times[-1] - times[0]
    return bool(span >= _COARSE * len(times) * _common_divisor(times))


def chance_of_lying_below(values: Array, time: Array) -> float:
    """The probability that every value is below its row's time, if the columns are shuffled."""
    rows = len(time)
    largest_first = np.sort(values)[::-1]
    times_above = rows - np.searchsorted(np.sort(time), largest_first, side="right")
    taken = np.arange(rows)  # by the larger values, which are paired with a time first
    chances = np.maximum(times_above - taken, 0) / (rows - taken)
    return float(np.prod(chances))


def levels_follow_in_time(levels: Array, time: Array, is_stress: bool) -> bool:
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
    if is_stress:
        return True
    lengths = last - first
    gaps = first[1:] - last[:-1]
    short_gaps = (gaps <= np.maximum(lengths[1:], lengths[:-1]) / 2).all()
    numbering = is_whole(levels) and has_no_gaps(levels)
    few_levels = 3 * len(spans) <= len(time)
    return bool(short_gaps and few_levels and not numbering)


def rises_with(values: Array, time: Array) -> bool:
    """Whether the values never decrease with time, as is true of a rank or a step's start."""
    in_time_order = values[np.lexsort((values, time))]
    return bool((np.diff(in_time_order) >= 0).all())
