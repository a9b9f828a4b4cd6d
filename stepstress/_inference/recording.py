"""Notice when times are too coarse for the way in which a fit uses them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from .._common.audience import remedy
from .._common.checks import Array
from .._common.errors import warn
from .._data.profile import segments_of
from .._data.records import Records
from .._data.rounding import ON_THE_MARK
from .._engine.cells import SAME_TIME
from .solution import Solution

# In standard errors, for the quantity that is hit worst. Its 95% limits then miss one time in ten.
BIAS_THAT_MATTERS = 0.65
GLANCE = 200  # rows
DECIMALS = 6  # a time with more is taken as exact
FAILURES_PER_READOUT = 3  # with so many at each time on average, the times were inspections

MOST_CHANGES = 50  # in a schedule with more, any time may be a change time
LEAST_HEAP = 3
NEIGHBOURS = 3  # a heap is set against so many recordable times on each side of it
HEAP_BY_CHANCE = 0.01
AS_INTERVALS = 'give them as intervals, in columns "lower" and "upper"'


def warn_of_heaps(records: Records) -> bool:
    """Warn, and say so, if failures pile up on the ends of steps, or at one point of a cycle."""
    if not records.staircases:
        return _warn_of_heaps_in_cycles(records)
    changes = [segments_of(one).finishes for one in records.schedules.values()]
    if max(map(len, changes)) > MOST_CHANGES:
        return False
    heaped = np.zeros(len(records.lower), bool)
    for schedule, times in enumerate(changes):
        on_change = np.abs(records.lower - times[:, None]) <= SAME_TIME * records.lower
        heaped |= on_change.any(axis=0) & (records.schedule == schedule)
    if not heaped.any():
        return False
    exact = records.exact
    heaped &= exact
    on_changes, failures = records.count @ heaped, records.count @ exact
    if on_changes < LEAST_HEAP:
        return False
    time, count = records.lower[exact], records.count[exact]
    if on_changes < failures / 2 and not _above_neighbours(time, count, records.lower[heaped]):
        return False
    if on_changes == failures:
        how = _recorded_to(np.setdiff1d(np.concatenate(changes), np.inf))
    else:
        how = AS_INTERVALS
    warn(
        f"{on_changes:,.0f} of the {failures:,.0f} failure times fall exactly on the end of a "
        "step, and the fit takes them as exact. If those failures were only found then, the "
        f"estimates can be far out: {how}. If the change of stress itself caused them, cumulative "
        "exposure does not describe them."
    )
    return True


def _warn_of_heaps_in_cycles(records: Records) -> bool:
    """However long the lives, a look once a cycle puts every failure at the same stress."""
    periods = np.array([one.period or np.nan for one in records.schedules.values()])
    period = periods[records.schedule]
    exact = records.exact & np.isfinite(period)
    cycles = np.unique(records.lower[exact] / period[exact])
    if len(cycles) <= LEAST_HEAP:
        return False
    apart = cycles - cycles[0]
    if np.abs(apart - apart.round()).max() > ON_THE_MARK:
        return False
    if abs(cycles[0] - cycles[0].round()) < ON_THE_MARK and np.ptp(period[exact]) == 0:
        how = _recorded_to(period[exact][:1])
    else:
        how = AS_INTERVALS
    warn(
        "every failure time falls at the same point of the cycle, and the fit takes the stress at "
        "that point for the stress at failure. If the failures were only found then, the estimates "
        f"can be far out: {how}."
    )
    return True


def _above_neighbours(time: Array, count: Array, heaps: Array) -> bool:
    """Whether some heap holds more than its share of the failures that were recorded near it."""
    heaps, reach = np.unique(heaps), (NEIGHBOURS + 0.5) * resolution_of(time)
    for heap in heaps:
        here, around = count @ (time == heap), count @ (np.abs(time - heap) <= reach)
        chance = special.bdtrc(here - 1, int(around), 1 / (2 * NEIGHBOURS + 1))
        if here >= LEAST_HEAP and chance < HEAP_BY_CHANCE:
            return True
    return False


def warn_of_rounding(solution: Solution) -> None:
    """Warn if the times look rounded, and reading them as intervals would move the estimates."""
    records = solution.records
    exact = records.exact
    time = records.lower[exact]
    if _plainly_exact(time[:GLANCE], records.count):
        return
    resolution = resolution_of(time)
    if resolution and _matters(solution, _since(records, resolution)):
        warn(
            f"every failure time is a multiple of {resolution:g}, which is coarse for these lives, "
            "and the fit takes them as exact. If they were rounded, or the failures only found "
            f"then, the estimates and limits are biased: {_recorded_to([resolution])}."
        )
    elif _like_readouts(solution, exact):
        readouts = np.unique(time)
        previous = np.append(0, readouts)[np.searchsorted(readouts, records.lower)]
        if _matters(solution, _since(records, records.lower - previous)):
            warn(
                f"{records.count @ exact:,.0f} failures share only {len(readouts)} times, and the "
                "fit takes these as exact. If they were inspections, the estimates and limits are "
                f"biased: {_recorded_to(readouts)}, with any others that found no failure."
            )


def warn_of_inspected_causes(solution: Solution) -> None:
    """The likelihood factors by cause only if the other causes' failure times are known."""
    records, all_causes = solution.records, solution.records.all_causes
    if all_causes is None:
        return
    others = all_causes.inspected & ~records.failed
    ends = [np.where(others, end, records.lower) for end in (all_causes.lower, all_causes.upper)]
    if others.any() and any(_matters(solution, end) for end in ends):
        warn(
            f"{records.count @ others:,.0f} unit(s) failed from other causes between inspections, "
            "so it is not known how long they were at risk from this cause. The fit censors each "
            "at the middle of its interval, but either end would change the answer markedly. The "
            "estimates, limits and tests may be biased, for the shape above all. Inspect more "
            "often, or fit all causes together."
        )


def _plainly_exact(time: Array, count: Array) -> bool:
    """At a glance: the times have many decimals and no ties, and no rows are grouped."""
    first = time.tolist()
    long = any(abs(value - round(value, DECIMALS)) > 1e-9 for value in first[:8])
    return long and len(set(first)) == len(first) and count.max() == 1


def resolution_of(time: Array) -> float:
    """The largest step of which all the times are multiples; 0 if they show none."""
    if len(time) < 3:
        return 0.0
    for sample in (time[:8], time):  # the first few usually settle it
        scaled = sample * 10**DECIMALS
        if np.abs(scaled - scaled.round()).max() > ON_THE_MARK or scaled.max() > 2**53:
            return _fractional_resolution(time)
    decimal = np.gcd.reduce(scaled.round().astype(np.int64)) / 10**DECIMALS
    return max(float(decimal), _fractional_resolution(time))


def _fractional_resolution(time: Array) -> float:
    """Such as minutes written as hours, which no number of decimals holds exactly."""
    distinct = np.unique(time[:GLANCE])
    if not 3 <= len(distinct) < len(time[:GLANCE]):  # a coarse resolution leaves ties
        return 0.0
    step = distinct[-1] / np.round(distinct[-1] / np.diff(distinct, prepend=0).min())
    multiples = time / step
    return float(step) if np.abs(multiples - multiples.round()).max() < ON_THE_MARK else 0.0


def _like_readouts(solution: Solution, exact: Array) -> bool:
    """Many failures at few times, unless each group has just one, as a table of means has."""
    time, count = solution.records.lower[exact][:1000], solution.records.count[exact][:1000]
    distinct = len(np.unique(time))
    if not 2 <= distinct <= min(MOST_CHANGES, count.sum() / FAILURES_PER_READOUT):
        return False
    path = solution.sample.path[exact][:1000]
    return len(set(zip(path, time, strict=True))) > len(set(path))


def _since(records: Records, width: Array | float) -> Array:
    """Each row's lower end, if each exact failure had come within `width` before its time."""
    share = 1.0 * records.exact
    if records.all_causes is not None:  # the other causes are censored at the middle
        share += 0.5 * (records.all_causes.exact & ~records.exact)
    return np.maximum(records.lower - share * width, 0)


def _matters(solution: Solution, lower: Array) -> bool:
    """Whether these lower ends, in place of the data's own, would move the estimates by much.

    One Newton step of that likelihood is measured in the fit's own standard errors.
    """
    likelihood = solution.regression.likelihood(replace(solution.sample, lower=lower[None]))
    _, score, _ = likelihood(solution.best.theta, np.zeros(1, int))
    squared_bias = score[0] @ np.linalg.solve(-solution.best.hessian[0], score[0])
    return not squared_bias < BIAS_THAT_MATTERS**2


def _recorded_to(marks: Sequence[float] | Array) -> str:
    """How to say that times were recorded to one resolution, or at several inspections."""
    words = [f"{mark:.10g}" for mark in marks]
    listed = words[0] if len(words) == 1 else f"[{', '.join(words)}]"
    return remedy(
        code=f"fit data.recorded_to({listed})",
        terminal=f"add --recorded-to {' '.join(words)}",
        workbench=f'type {" ".join(words)} in "times recorded to"',
    )
