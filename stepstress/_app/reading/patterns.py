"""Tests of a column's numbers that suggest its role, whatever its header. All take arrays."""

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from ..._common.checks import Array
from ..._data.rounding import resolution_of

SMALL_COUNT = 10  # failures that share a time are usually fewer than this
FEW_UNITS = 3  # the fewest whose rows make a pattern
_SURVIVORS_RATIO = 2.5  # how much larger than a failure's row a survivors' row is, on average
_NEAR_END, _WELL_BEFORE_END = 0.99, 0.7  # fractions of the largest time
_COARSE = 10  # possible times for each row, up to which ties are to be expected
_RARE = 0.015  # a probability
_ROUND = 1000  # steps of the other times, in a limit that is too round for chance
_LARGEST_EXACT = 2.0**53


def is_whole(values: Array) -> bool:
    return bool(((values >= 0) & (values < _LARGEST_EXACT) & (values == np.floor(values))).all())


def has_no_gaps(values: Array) -> bool:
    """Whether whole numbers use every value in their range, as lots and serial numbers do."""
    return bool(values.max() - values.min() + 1 == len(pd.unique(values)))


def is_numbering(values: Array) -> bool:
    """Labels use their values about evenly. Counts with no gaps are mostly the smallest."""
    return has_no_gaps(values) and bool(np.mean(values == values.min()) < 0.5)


def is_setting(values: Array, failed: Array) -> bool:
    """Whether whole numbers look chosen, as a frequency in hertz is, and not counted."""
    if np.gcd.reduce(values.astype(np.int64)) > 1:
        return True
    few_levels = 2 * len(pd.unique(values)) <= len(values)
    return few_levels and bool(failed.any() and values[failed].mean() > 2)


def is_largest_on_survivors(values: Array, failed: Array) -> bool:
    """Whether small whole numbers jump on the survivors' rows, as the sizes of groups do."""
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
    """Whether small whole numbers may count the failures at times that never repeat.

    Times so coarse that units share them would tie in rows of single units too. And a count is
    mostly 1, where a label takes its values evenly.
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
    """Whether the numbers beside planned inspections may be the failures found at each."""
    may_count = is_whole(values) and not has_no_gaps(values) and values.min() < SMALL_COUNT
    return may_count and not is_setting(values, values > 0)


def are_readout_times(time: Array) -> bool:
    """Whether times are as round or as regular as a plan of inspections makes them."""
    times = np.unique(time)
    if len(times) < 3 or not is_whole(times):
        return False
    evenly_spaced = len(np.unique(np.diff(times))) == 1
    return evenly_spaced or bool(((times % 24 == 0) | (times % 50 == 0)).all())


def is_running_total(values: Array, time: Array, continues: Array, planned: bool) -> bool:
    """Whether values only rise, or only fall, along each series, and by uneven amounts.

    A rank or a plotting position moves evenly, and the time in another unit follows the time. Where
    the times were not `planned`, they must be coarse, and the values countable and no settings.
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
    """The rows in order of group and time, and which continue the group of the one before."""
    order = np.lexsort((time, group))
    return order, np.r_[False, group[order][1:] == group[order][:-1]]


def place_in_series(continues: Array) -> Array:
    """For rows in that order, how many of the same group come before each."""
    position = np.arange(len(continues))
    return position - np.maximum.accumulate(np.where(continues, 0, position))


def chains(unit: Array, start: Array, stop: Array) -> Array | None:
    """If each unit's rows run from start to stop without a break, which rows have a sequel."""
    order, continues = in_series(unit, start)
    joined = start[order] == np.roll(stop[order], 1)
    if not continues.any() or not joined[continues].all():
        return None
    return np.roll(continues, -1)[np.argsort(order)]  # back in the table's order


def is_seen_again(unit: Array, time: Array, failed: Array) -> bool:
    """Whether each unit has a row at every shared time before its last, and never recovers."""
    order, continues = in_series(unit, time)
    time, failed, has_sequel = time[order], failed[order], np.roll(continues, -1)
    shared = np.unique(time[has_sequel])
    earlier_rows = place_in_series(continues)
    complete = (earlier_rows == np.searchsorted(shared, time)).all()
    recovers = (has_sequel & failed & ~np.roll(failed, -1)).any()
    enough = (earlier_rows == 1).sum() >= FEW_UNITS and has_sequel.sum() > FEW_UNITS + 1
    return bool(complete and enough and not recovers)


def intervals_meet(lower: Array, upper: Array) -> bool:
    """Whether most intervals begin where another ends, as they do between shared inspections."""
    later = lower[lower > 0]
    return later.size > 0 and bool(np.isin(later, upper).mean() > 0.5)


def are_intervals(lower: Array, upper: Array) -> bool:
    """Whether each row runs from one of several shared inspections to the next, or has no end."""
    inspections = np.unique(np.r_[0, upper[np.isfinite(upper)]])
    if lower.min() != 0 or len(np.unique(lower)) < 3 or not np.isin(lower, inspections).all():
        return False
    following = np.append(inspections, np.nan)[np.searchsorted(inspections, lower) + 1]
    return bool(((upper == following) | np.isnan(upper)).all())


def pile_at_the_end(time: Array, count: Array) -> float | None:
    """The time from which units are heaped at the largest, more than chance or rounding gives."""
    totals = pd.Series(count).groupby(time).sum()
    times, ties = totals.index.to_numpy(), totals.to_numpy()
    last, others = ties[-1], ties[:-1]
    heaped = last > others.max(initial=0) + 1 or last >= 3 * others[-4:].max(initial=0)
    only_tie = last == 2 and (others == 1).all() and _is_finely_recorded(times)
    step = resolution_of(times[:-1])
    too_round = len(times) > 3 and step > 0 and times[-1] % (_ROUND * step) == 0
    return float(times[-1]) if (last >= 3 and heaped) or only_tie or too_round else None


def cluster_at_the_end(time: Array) -> float | None:
    """The same for a counter that overshoots its limit a little, so that no times are equal."""
    near = time >= _NEAR_END * time.max()
    before = ~near & (time >= _WELL_BEFORE_END * time.max())
    return float(time[near].min()) if near.sum() >= max(3, 2 * before.sum()) else None


def _is_finely_recorded(times: Array) -> bool:
    """Whether a tie at the top would be a rare accident, given the digits that are written."""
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


def rises_with(values: Array, time: Array) -> bool:
    """Whether the values never fall as time goes on, as a rank or a step's start does."""
    return bool((np.diff(values[np.lexsort((values, time))]) >= 0).all())
