"""Explain why a fit has no MLE, and warn of a flat likelihood or of coarsely recorded times."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from .._common import WORDING, Array, FitError, listing, remedy, warn
from .._data import GLANCE, ON_THE_MARK, Columns, LifeData, describe, resolution_of
from .._engine import SAME_TIME, rank, split
from .fit import Fit

NO_SCATTER = 1e-3  # a sigma below this is taken to be converging to 0
RUNAWAY = 8  # a log life this far above that of every cell with a failure is taken to be diverging
INSEPARABLE, HARDLY_SEPARABLE = 1, 0.4  # standard errors of log sigma, with a single ramp rate
FLAT_LOG_LIFE, FLAT_LOG_SIGMA = 5, 1.5  # standard errors that indicate a nearly flat likelihood

# The bias, in standard errors, of the most affected quantity. At this bias, a 95% confidence
# interval has only 90% coverage.
BIAS_THAT_MATTERS = 0.65
DECIMALS = 6  # a time with more decimals is treated as exact
FAILURES_PER_READOUT = 3  # this many failures per distinct time, on average, suggests inspections

MOST_CHANGES = 50  # in a schedule with more changes, almost any time may be a change time
LEAST_HEAP = 3  # a heap is a group of tied failure times at the end of a step
NEIGHBOURS = 3  # a heap is compared with this many recordable times on each side of it
HEAP_PVALUE = 0.01  # the significance level of that comparison
AS_INTERVALS = 'give them as intervals, in columns "lower" and "upper"'


def examine(fit: Fit) -> None:
    """Raise a FitError if no maximum was found, and warn if the maximum is poorly determined."""
    shape_name = fit.model._distribution.shape_name
    if not fit._mle.converged[0]:
        raise FitError(_why_no_maximum(fit))
    if not shape_name or shape_name in fit.fixed:
        return
    covariance = np.linalg.inv(-fit._mle.hessian[0])
    se = np.sqrt(covariance[-1, -1])
    if se > INSEPARABLE and (cause := _one_ramp_rate(fit)):
        raise FitError(cause)
    if se > HARDLY_SEPARABLE and (cause := _one_ramp_rate(fit, "can hardly")):
        warn(cause)
    else:
        _warn_if_flat(fit, covariance)


def why_collinear(names: list[str], table: Columns, x: Array, visited: Array) -> str:
    """The message for collinear terms. `x` has the columns `names`, at the `visited` nodes."""
    for name, values in table.items():
        if len(pd.unique(values[visited])) == 1:
            level = describe(table, [name], int(visited.argmax()))
            return (
                f"every unit spent its whole time at {level}, "
                f"so the effect of {name} cannot be estimated. Test at a second level, fix its "
                "coefficient at a known value, or leave it out of the formula."
            )
    terms = x.shape[1]
    last = next((k for k in range(terms) if rank(x[:, : k + 1]) <= k), terms - 1)
    return (
        f'the term "{names[last]}" is collinear with {listing(names[:last])} at '
        "the conditions that the units reached, so their effects cannot be estimated separately. "
        "Remove a term, or test at more levels."
    )


def _why_no_maximum(attempt: Fit) -> str:
    """The most specific reason that applies. `attempt` is the fit at which the search stopped."""
    for name in attempt._layout.table:
        if cause := _group_without_failures(attempt, name) or _failures_at_one_end(attempt, name):
            return cause
    return (
        _one_ramp_rate(attempt)
        or _no_scatter(attempt)
        or _runaway_cell(attempt)
        or _unknown_cause(attempt)
    )


def _group_without_failures(attempt: Fit, name: str) -> str | None:
    for level in attempt.model._encoder.levels.get(name, ()):
        if not (np.asarray(attempt._layout.table[name])[attempt._failures > 0] == level).any():
            return (
                f"no unit with {name} {level} failed, so that group's life has no finite estimate. "
                f"Test it for longer, merge it with another group, or leave {name} out of the "
                "formula."
            )
    return None


def _failures_at_one_end(attempt: Fit, name: str) -> str | None:
    at_failures, tested = attempt._layout.table[name][attempt._failures > 0], attempt._tested(name)
    if name in attempt.model._encoder.levels or np.ptp(at_failures) > 0 or np.ptp(tested) == 0:
        return None
    level, count = at_failures[0], round(attempt._failures.sum())
    if level not in (tested.min(), tested.max()):
        return None
    end, other = ("highest", "lower") if level == tested.max() else ("lowest", "higher")
    who = "the only failure" if count == 1 else f"all {count} failures"
    return (
        f"{who} happened at {name} {level:g}, the {end}, so the effect of {name} has no finite "
        f"estimate. Stay longer at a {other} {name}, or test more units."
    )


def _one_ramp_rate(attempt: Fit, can: str = "cannot") -> str | None:
    """The message for confounding on one ramp rate, where a steep slope mimics a large shape."""
    layout, shape_name = attempt._layout, attempt.model._distribution.shape_name
    if not shape_name or attempt.fixed or len(layout.ramped) != 1:
        return None
    stress, cells = layout.ramped[0], layout.cells
    hit = attempt._failures[:: cells.nodes] > 0
    rise = np.diff(layout.table[stress].reshape(-1, cells.nodes)[hit][:, [0, -1]])[:, 0]
    if not rise.all():
        return None
    rates = rise / cells.lengths[hit]
    if not np.allclose(rates, rates[0], rtol=0.01, atol=0):
        return None
    return (
        f"every failure occurred on a ramp of one rate, so the data {can} separate the "
        f"{shape_name} from the effect of {stress}: a steeper slope with a wider scatter gives the "
        "same failure times. "
        f"Test at a second rate; or, if the {shape_name} is known, give it with "
        f"{remedy('fixed', {shape_name: 2})}."
    )


def _no_scatter(attempt: Fit) -> str | None:
    distribution = attempt.model._distribution
    if split(distribution, attempt._theta)[1][0] >= NO_SCATTER:
        return None
    return (
        f"the model can reproduce these failure times exactly, so the {distribution.shape_name} "
        "has no finite estimate. More distinct failure times are needed; or use "
        f"{remedy('distribution', 'exponential')}."
    )


def _runaway_cell(attempt: Fit) -> str | None:
    table, hit = attempt._layout.table, attempt._failures > 0
    log_scale = attempt._regression.x @ split(attempt.model._distribution, attempt._theta)[0]
    runaway = np.flatnonzero(attempt._visited & ~hit & (log_scale > log_scale[hit].max() + RUNAWAY))
    if not runaway.size or attempt._layout.ramped:  # on a ramp, no single level is the cause
        return None
    return (
        f"no unit failed at {describe(table, list(table), runaway[0])}, and with this formula life "
        "at that condition has no finite estimate. Use fewer terms, stay longer at that condition, "
        "or test more units."
    )


def _unknown_cause(attempt: Fit) -> str:
    message = (
        "the likelihood keeps increasing as the parameters tend to infinity, so there is no finite "
        "estimate. Use fewer terms or a simpler distribution, or test more units."
    )
    if attempt._layout.ramped:
        message += " Ramps separate the slope from the scatter only if their rates differ widely."
    if attempt._sample.inspected.any():
        message += (
            " If every unit of a group fails between the same two inspections, inspect more often."
        )
    return message


def _warn_if_flat(fit: Fit, covariance: Array) -> None:
    """Warn if the likelihood is nearly flat, as it can be when a shape or sigma is estimated."""
    x, hit = fit._regression.x, fit._failures > 0
    if (free := fit._regression.free) is not None:
        x, covariance = x[:, free[:-1]], covariance[np.ix_(free, free)]
    # Ignore stresses that add almost no exposure: a large standard error is expected there.
    tested = x[hit if fit._layout.ramped else fit._informative]
    se = np.sqrt(((tested @ covariance[:-1, :-1]) * tested).sum(axis=1).max())
    sigma = np.exp(fit._theta[-1])
    if se > FLAT_LOG_LIFE * max(1, sigma / 2) or covariance[-1, -1] > FLAT_LOG_SIGMA**2:
        warn(
            "the likelihood is nearly flat: log life at a tested condition has a standard error of "
            f"{se:.3g}. The estimates and the Wald intervals are unreliable. Use "
            "profile-likelihood intervals, or collect more failures."
        )
    elif fit._failures.sum() <= fit._estimated:
        warn(
            f"{fit._failures.sum():.0f} failures are too few for {fit._estimated} "
            "parameters: the likelihood is nearly flat and may have other local maxima. Use "
            f"{remedy('distribution', 'exponential')}, or collect more failures."
        )
    elif not (fit._sample.inspected.any() or hit[fit._visited].all()) and rank(x[hit]) < x.shape[1]:
        warn(
            "the failures occurred at too few conditions for this formula, so the likelihood is "
            "nearly flat and the estimates depend strongly on the "
            f"{fit.model._distribution.title} assumption. Use profile-likelihood intervals."
        )


def warn_of_heaps(data: LifeData) -> bool:
    """Warn, and return True, if many failures are at step ends or at one point of a cycle."""
    if not data._staircases:
        return _warn_of_heaps_in_cycles(data)
    changes = [one._finishes for one in data._schedules.values()]
    if max(map(len, changes)) > MOST_CHANGES:
        return False
    heaped = np.zeros(len(data._lower), bool)
    for schedule, times in enumerate(changes):
        early, late = (times[:, None] * (1 + side * SAME_TIME) for side in (-1, 1))
        on_change = (data._lower >= early) & (data._lower <= late)
        heaped |= on_change.any(axis=0) & (data._schedule_index == schedule)
    if not heaped.any():
        return False
    exact = data._exact
    heaped &= exact
    on_changes, failures = data._count @ heaped, data._count @ exact
    if on_changes < LEAST_HEAP:
        return False
    time, count = data._lower[exact], data._count[exact]
    if on_changes < failures / 2 and not _above_neighbours(time, count, data._lower[heaped]):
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
    periods = np.array([one.period or np.nan for one in data._schedules.values()])
    period = periods[data._schedule_index]
    exact = data._exact & np.isfinite(period)
    cycles = np.unique(data._lower[exact] / period[exact])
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
        "every failure time falls at the same point of the cycle, and the fit treats the stress at "
        "that point as the stress at failure. If the failures were only detected at that point, "
        f"the estimates can be badly biased: {how}."
    )
    return True


def _above_neighbours(time: Array, count: Array, heaps: Array) -> bool:
    """Whether some heap has significantly more failures than the neighbouring times have."""
    heaps, reach = np.unique(heaps), (NEIGHBOURS + 0.5) * resolution_of(time)
    for heap in heaps:
        here, around = count @ (time == heap), count @ (np.abs(time - heap) <= reach)
        pvalue = special.bdtrc(here - 1, int(around), 1 / (2 * NEIGHBOURS + 1))
        if here >= LEAST_HEAP and pvalue < HEAP_PVALUE:
            return True
    return False


def warn_of_rounding(fit: Fit) -> None:
    """Warn if the times look rounded, and treating them as intervals would change the estimates."""
    data = fit.data
    exact = data._exact
    time = data._lower[exact]
    if _plainly_exact(time[:GLANCE], data._count):
        return
    resolution = resolution_of(time) if len(time) >= LEAST_HEAP else 0
    if resolution and _matters(fit, _since(data, resolution)):
        warn(
            f"every failure time is a multiple of {resolution:g}, which is coarse compared with "
            "the lives, and the fit treats the times as exact. If they were rounded, or if the "
            "failures were only detected at those times, the estimates and confidence intervals "
            f"are biased: {_recorded_to([resolution])}."
        )
    elif _like_readouts(fit, exact):
        readouts = np.unique(time)
        previous = np.append(0, readouts)[np.searchsorted(readouts, data._lower)]
        if _matters(fit, _since(data, data._lower - previous)):
            warn(
                f"{data._count @ exact:,.0f} failures have only {len(readouts)} distinct times, "
                "and the fit treats these as exact. If they are inspection times, the estimates "
                f"and confidence intervals are biased: {_recorded_to(readouts)}, and add any "
                "inspections that found no failure."
            )


def warn_of_inspected_causes(fit: Fit) -> None:
    """Warn if other causes are interval-censored, and this affects the estimates.

    The likelihood factorises by cause only if the other causes' failure times are known.
    """
    data, all_causes = fit.data, fit.data._all_causes
    if all_causes is None:
        return
    others = all_causes._inspected & ~data._failed
    ends = [np.where(others, end, data._lower) for end in (all_causes._lower, all_causes._upper)]
    if others.any() and any(_matters(fit, end) for end in ends):
        warn(
            f"{data._count @ others:,.0f} unit(s) failed from other causes between inspections, "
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


def _like_readouts(fit: Fit, exact: Array) -> bool:
    """Whether many failures have few distinct times. One time per group (its mean) is excluded."""
    time, count = fit.data._lower[exact][:1000], fit.data._count[exact][:1000]
    if not 2 <= len(np.unique(time)) <= min(MOST_CHANGES, count.sum() / FAILURES_PER_READOUT):
        return False
    path = fit._sample.path[exact][:1000]
    return len(set(zip(path, time, strict=True))) > len(set(path))


def _since(data: LifeData, width: Array | float) -> Array:
    """Each row's lower end, if each exact failure occurred within `width` before its time."""
    fraction = 1.0 * data._exact
    if data._all_causes is not None:  # the other causes are censored at the interval's midpoint
        fraction += 0.5 * (data._all_causes._exact & ~data._exact)
    return np.maximum(data._lower - fraction * width, 0)


def _matters(fit: Fit, lower: Array) -> bool:
    """Whether using these lower ends, in place of the data's, would change the estimates much.

    The change is one Newton step of the new likelihood, measured in the fit's standard errors.
    """
    likelihood = fit._regression.likelihood(replace(fit._sample, lower=lower[None]))
    _, score, _ = likelihood(fit._mle.theta, np.zeros(1, int))
    squared_bias = score[0] @ np.linalg.solve(-fit._mle.hessian[0], score[0])
    return not squared_bias < BIAS_THAT_MATTERS**2


def _recorded_to(marks: Sequence[float] | Array) -> str:
    """The advice to declare one recording resolution, or several inspection times."""
    words = [f"{mark:.10g}" for mark in marks]
    listed = words[0] if len(words) == 1 else f"[{', '.join(words)}]"
    verb = "use" if WORDING.get() else "fit"  # in Python it is a method, and not an argument
    return f"{verb} {remedy('recorded_to', words, python=f'data.recorded_to({listed})')}"
