"""Warn if failure times seem to have been recorded too coarsely to be treated as exact."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from .._common import WORDING, Array, remedy, warn
from .._data import (
    GLANCE,
    ON_THE_MARK,
    LifeData,
    chosen_cause,
    conditions_of,
    observations_of,
    resolution_of,
    segments_of,
)
from .._engine import SAME_TIME
from .fit import Fit
from .maximum import Maximum

# The bias, in standard errors, of the most affected quantity. At this bias, a 95% confidence
# interval has only 90% coverage.
BIAS_THAT_MATTERS = 0.65
DECIMALS = 6  # a time with more decimals is treated as exact
FAILURES_PER_READOUT = 3  # this many failures per distinct time, on average, suggests inspections
MOST_COMPARED = 1000  # failures, in that check

MOST_CHANGES = 50  # in a schedule with more changes, almost any time may be a change time
LEAST_HEAP = 3  # a heap is a group of tied failure times at the end of a step
NEIGHBOURS = 3  # a heap is compared with this many recordable times on each side of it
HEAP_PVALUE = 0.01  # the significance level of that comparison
AS_INTERVALS = 'give them as intervals, in columns "lower" and "upper"'


def warn_of_heaps(data: LifeData) -> bool:
    """Warn, and return True, if many failures are at step ends or at one point of a cycle."""
    observed = observations_of(data)
    conditions = conditions_of(data)
    if not conditions.staircases:
        return _warn_of_heaps_in_cycles(data)
    changes = [segments_of(one).finishes for one in conditions.schedules.values()]
    if max(map(len, changes)) > MOST_CHANGES:
        return False
    heaped = np.zeros(len(observed.lower), bool)
    for schedule, times in enumerate(changes):
        early = times[:, None] * (1 - SAME_TIME)
        late = times[:, None] * (1 + SAME_TIME)
        on_change = (observed.lower >= early) & (observed.lower <= late)
        heaped |= on_change.any(axis=0) & (conditions.schedule_index == schedule)
    if not heaped.any():
        return False
    exact = observed.exact
    heaped &= exact
    on_changes = observed.count @ heaped
    failures = observed.count @ exact
    if on_changes < LEAST_HEAP:
        return False
    time = observed.lower[exact]
    count = observed.count[exact]
    if on_changes < failures / 2 and not _above_neighbours(time, count, observed.lower[heaped]):
        return False
    if on_changes == failures:
        how = _recorded_to(np.setdiff1d(np.concatenate(changes), np.inf))
    else:
        how = AS_INTERVALS
    warn(
        f"{on_changes:,.0f} of the {failures:,.0f} failure times fall exactly on the end of a "
        "step, and the fit treats them as exact. If those failures were only detected at that "
        f"time, the estimates can be badly biased: {how}. If the change of stress itself caused "
        "them, the cumulative exposure model does not describe them."
    )
    return True


def _warn_of_heaps_in_cycles(data: LifeData) -> bool:
    """Warn if all failures are at one point of the cycle, as with one inspection per cycle."""
    observed = observations_of(data)
    conditions = conditions_of(data)
    periods = np.array([one.period or np.nan for one in conditions.schedules.values()])
    period = periods[conditions.schedule_index]
    exact = observed.exact & np.isfinite(period)
    cycles = np.unique(observed.lower[exact] / period[exact])
    if len(cycles) <= LEAST_HEAP:
        return False
    apart = cycles - cycles[0]
    if np.abs(apart - apart.round()).max() > ON_THE_MARK:
        return False
    at_cycle_ends = abs(cycles[0] - cycles[0].round()) < ON_THE_MARK
    if at_cycle_ends and np.ptp(period[exact]) == 0:
        how = _recorded_to(period[exact][:1])
    else:
        how = AS_INTERVALS
    warn(
        "every failure time falls at the same point of the cycle, and the fit treats the stress at "
        "that point as the stress at failure. If the failures were only detected at that point, "
        f"the estimates can be badly biased: {how}."
    )
    return True


def _above_neighbours(time: Array, count: Array, heaps: Array) -> bool:
    """Whether some heap has significantly more failures than the neighbouring times have."""
    reach = (NEIGHBOURS + 0.5) * resolution_of(time)
    for heap in np.unique(heaps):
        here = count @ (time == heap)
        around = count @ (np.abs(time - heap) <= reach)
        pvalue = special.bdtrc(here - 1, int(around), 1 / (2 * NEIGHBOURS + 1))
        if here >= LEAST_HEAP and pvalue < HEAP_PVALUE:
            return True
    return False


def warn_of_rounding(fit: Fit) -> None:
    """Warn if the times look rounded, and treating them as intervals would change the estimates."""
    maximum = fit._maximum
    observed = maximum.observed
    exact = observed.exact
    time = observed.lower[exact]
    if _plainly_exact(time[:GLANCE], observed.count):
        return
    resolution = resolution_of(time) if len(time) >= LEAST_HEAP else 0
    if resolution and _matters(maximum, _since(fit.data, resolution)):
        warn(
            f"every failure time is a multiple of {resolution:g}, which is coarse compared with "
            "the lives, and the fit treats the times as exact. If they were rounded, or if the "
            "failures were only detected at those times, the estimates and confidence intervals "
            f"are biased: {_recorded_to([resolution])}."
        )
    elif _like_readouts(maximum):
        readouts = np.unique(time)
        previous = np.append(0, readouts)[np.searchsorted(readouts, observed.lower)]
        if _matters(maximum, _since(fit.data, observed.lower - previous)):
            warn(
                f"{observed.count @ exact:,.0f} failures have only {len(readouts)} distinct times, "
                "and the fit treats these as exact. If they are inspection times, the estimates "
                f"and confidence intervals are biased: {_recorded_to(readouts)}, and add any "
                "inspections that found no failure."
            )


def warn_of_inspected_causes(fit: Fit) -> None:
    """Warn if other causes are interval-censored, and this affects the estimates.

    The likelihood factorises by cause only if the other causes' failure times are known.
    """
    chosen = chosen_cause(fit.data)
    if chosen is None:
        return
    observed = observations_of(fit.data)
    all_causes = chosen.all_causes
    others = all_causes.inspected & ~observed.failed
    ends = [np.where(others, end, observed.lower) for end in (all_causes.lower, all_causes.upper)]
    if others.any() and any(_matters(fit._maximum, end) for end in ends):
        warn(
            f"{observed.count @ others:,.0f} unit(s) failed from other causes between inspections, "
            "so it is not known how long they were at risk from this cause. The fit censors each "
            "at the middle of its interval, but using an end of the interval would change the "
            "estimates substantially. The estimates (especially of the shape), confidence "
            "intervals and tests may be biased. Inspect more often, or pool the causes."
        )


def _plainly_exact(time: Array, count: Array) -> bool:
    """A quick check that the times have many decimals and no ties, and that no rows are grouped."""
    first = time.tolist()
    long = any(abs(value - round(value, DECIMALS)) > 1e-9 for value in first[:8])
    return long and len(set(first)) == len(first) and count.max() == 1


def _like_readouts(maximum: Maximum) -> bool:
    """Whether many failures have few distinct times. One time per group (its mean) is excluded."""
    rows = np.flatnonzero(maximum.observed.exact)[:MOST_COMPARED]
    time = maximum.observed.lower[rows]
    failures = maximum.observed.count[rows].sum()
    if not 2 <= len(np.unique(time)) <= min(MOST_CHANGES, failures / FAILURES_PER_READOUT):
        return False
    path = maximum.sample.path[rows]
    return len(set(zip(path, time, strict=True))) > len(set(path))


def _since(data: LifeData, width: Array | float) -> Array:
    """Each row's lower end, if each exact failure occurred within `width` before its time."""
    observed = observations_of(data)
    fraction = np.where(observed.exact, 1.0, 0.0)
    if chosen := chosen_cause(data):  # the other causes are censored at the interval's midpoint
        fraction[chosen.all_causes.exact & ~observed.exact] = 0.5
    return np.maximum(observed.lower - fraction * width, 0)


def _matters(maximum: Maximum, lower: Array) -> bool:
    """Whether using these lower ends, in place of the data's, would change the estimates much.

    The change is one Newton step of the new likelihood, measured in the fit's standard errors.
    """
    likelihood = maximum.regression.likelihood(replace(maximum.sample, lower=lower[None]))
    _, score, _ = likelihood(maximum.mle.theta, np.zeros(1, int))
    squared_bias = score[0] @ np.linalg.solve(-maximum.mle.hessian[0], score[0])
    return not squared_bias < BIAS_THAT_MATTERS**2


def _recorded_to(marks: Sequence[float] | Array) -> str:
    """The advice to declare one recording resolution, or several inspection times."""
    words = [f"{mark:.10g}" for mark in marks]
    listed = words[0] if len(words) == 1 else f"[{', '.join(words)}]"
    verb = "use" if WORDING.get() else "fit"  # in Python it is a method, and not an argument
    return f"{verb} {remedy('recorded_to', words, python=f'data.recorded_to({listed})')}"
