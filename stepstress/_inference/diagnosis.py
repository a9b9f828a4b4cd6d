"""Explain why a fit has no MLE, and warn of a likelihood that is nearly flat."""

import numpy as np
import pandas as pd

from .._common import Array, FitError, listing, remedy, warn
from .._data import Columns, describe
from .._engine import rank, split
from .fit import Fit
from .maximum import Maximum
from .tested import Tested

NO_SCATTER = 1e-3  # a sigma below this is taken to be converging to 0
RUNAWAY = 8  # a log life this far above that of every cell with a failure is taken to be diverging

# Standard errors of log sigma, with a single ramp rate.
INSEPARABLE = 1
HARDLY_SEPARABLE = 0.4

# Standard errors that indicate a nearly flat likelihood.
FLAT_LOG_LIFE = 5
FLAT_LOG_SIGMA = 1.5


def examine(fit: Fit) -> None:
    """Raise a FitError if no maximum was found, and warn if the maximum is poorly determined."""
    maximum = fit._maximum
    if not maximum.converged:
        raise FitError(_why_no_maximum(maximum, fit._tested))
    if not maximum.estimated_shape:
        return
    covariance = np.linalg.inv(-maximum.mle.hessian[0])
    se = np.sqrt(covariance[-1, -1])
    if se > HARDLY_SEPARABLE and _has_one_ramp_rate(maximum):
        if se > INSEPARABLE:
            raise FitError(_confounded(maximum, "cannot"))
        warn(_confounded(maximum, "can hardly"))
    else:
        _warn_if_flat(maximum, fit._tested, covariance)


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


def _why_no_maximum(attempt: Maximum, tested: Tested) -> str:
    """The most specific reason that applies. `attempt` is where the search stopped."""
    for name in attempt.layout.table:
        reason = _group_without_failures(attempt, name)
        reason = reason or _failures_at_one_end(attempt, name, tested.levels(name))
        if reason:
            return reason
    if _has_one_ramp_rate(attempt):
        return _confounded(attempt, "cannot")
    return _no_scatter(attempt) or _runaway_cell(attempt) or _unknown_cause(attempt)


def _group_without_failures(attempt: Maximum, name: str) -> str | None:
    at_failures = np.asarray(attempt.layout.table[name])[attempt.failures > 0]
    for level in attempt.parameters.encoder.levels.get(name, ()):
        if not (at_failures == level).any():
            return (
                f"no unit with {name} {level} failed, so that group's life has no finite estimate. "
                f"Test it for longer, merge it with another group, or leave {name} out of the "
                "formula."
            )
    return None


def _failures_at_one_end(attempt: Maximum, name: str, tested: Array) -> str | None:
    if name in attempt.parameters.encoder.levels:
        return None
    at_failures = attempt.layout.table[name][attempt.failures > 0]
    if np.ptp(at_failures) > 0 or np.ptp(tested) == 0:
        return None
    level = at_failures[0]
    count = round(attempt.failures.sum())
    if level not in (tested.min(), tested.max()):
        return None
    end, other = ("highest", "lower") if level == tested.max() else ("lowest", "higher")
    who = "the only failure" if count == 1 else f"all {count} failures"
    return (
        f"{who} happened at {name} {level:g}, the {end}, so the effect of {name} has no finite "
        f"estimate. Stay longer at a {other} {name}, or test more units."
    )


def _has_one_ramp_rate(attempt: Maximum) -> bool:
    """Whether every failure is on a ramp of one rate, where a steep slope mimics a large shape."""
    layout = attempt.layout
    if not attempt.distribution.shape_name or attempt.fixed or len(layout.ramped) != 1:
        return False
    cells = layout.cells
    hit = attempt.failures[:: cells.nodes] > 0
    levels = layout.table[layout.ramped[0]].reshape(-1, cells.nodes)[hit]
    rise = levels[:, -1] - levels[:, 0]
    if not rise.all():
        return False
    rates = rise / cells.lengths[hit]
    return np.allclose(rates, rates[0], rtol=0.01, atol=0)


def _confounded(attempt: Maximum, can: str) -> str:
    """The message for one ramp rate. `can` says how well the data separate the two parameters."""
    shape_name = attempt.distribution.shape_name
    stress = attempt.layout.ramped[0]
    return (
        f"every failure occurred on a ramp of one rate, so the data {can} separate the "
        f"{shape_name} from the effect of {stress}: a steeper slope with a wider scatter gives the "
        "same failure times. "
        f"Test at a second rate; or, if the {shape_name} is known, give it with "
        f"{remedy('fixed', {shape_name: 2})}."
    )


def _no_scatter(attempt: Maximum) -> str | None:
    distribution = attempt.distribution
    _, (sigma,) = split(distribution, attempt.theta)
    if sigma >= NO_SCATTER:
        return None
    return (
        f"the model can reproduce these failure times exactly, so the {distribution.shape_name} "
        "has no finite estimate. More distinct failure times are needed; or use "
        f"{remedy('distribution', 'exponential')}."
    )


def _runaway_cell(attempt: Maximum) -> str | None:
    """A condition with no failure, at which the search was making life ever longer."""
    table = attempt.layout.table
    hit = attempt.failures > 0
    beta, _ = split(attempt.distribution, attempt.theta)
    log_scale = attempt.regression.x @ beta
    far_longer = log_scale > log_scale[hit].max() + RUNAWAY
    runaway = np.flatnonzero(attempt.visited & ~hit & far_longer)
    if not runaway.size or attempt.layout.ramped:  # on a ramp, no single level is the cause
        return None
    return (
        f"no unit failed at {describe(table, list(table), runaway[0])}, and with this formula life "
        "at that condition has no finite estimate. Use fewer terms, stay longer at that condition, "
        "or test more units."
    )


def _unknown_cause(attempt: Maximum) -> str:
    message = (
        "the likelihood keeps increasing as the parameters tend to infinity, so there is no finite "
        "estimate. Use fewer terms or a simpler distribution, or test more units."
    )
    if attempt.layout.ramped:
        message += " Ramps separate the slope from the scatter only if their rates differ widely."
    if attempt.sample.inspected.any():
        message += (
            " If every unit of a group fails between the same two inspections, inspect more often."
        )
    return message


def _warn_if_flat(maximum: Maximum, tested: Tested, covariance: Array) -> None:
    """Warn if the likelihood is nearly flat, as it can be when a shape or sigma is estimated."""
    x = maximum.regression.x
    free = maximum.regression.free
    if free is not None:
        x = x[:, free[:-1]]
        covariance = covariance[np.ix_(free, free)]
    hit = maximum.failures > 0
    failures = maximum.failures.sum()
    # Ignore stresses that add almost no exposure: a large standard error is expected there.
    rows = x[hit if maximum.layout.ramped else tested._informative]
    variances = ((rows @ covariance[:-1, :-1]) * rows).sum(axis=1)  # of log life
    se = np.sqrt(variances.max())
    sigma = np.exp(maximum.theta[-1])
    some_without_failures = not (maximum.sample.inspected.any() or hit[maximum.visited].all())
    if se > FLAT_LOG_LIFE * max(1, sigma / 2) or covariance[-1, -1] > FLAT_LOG_SIGMA**2:
        warn(
            "the likelihood is nearly flat: log life at a tested condition has a standard error of "
            f"{se:.3g}. The estimates and the Wald intervals are unreliable. Use "
            "profile-likelihood intervals, or collect more failures."
        )
    elif failures <= maximum.estimated:
        warn(
            f"{failures:.0f} failures are too few for {maximum.estimated} "
            "parameters: the likelihood is nearly flat and may have other local maxima. Use "
            f"{remedy('distribution', 'exponential')}, or collect more failures."
        )
    elif some_without_failures and rank(x[hit]) < x.shape[1]:
        warn(
            "the failures occurred at too few conditions for this formula, so the likelihood is "
            "nearly flat and the estimates depend strongly on the "
            f"{maximum.distribution.title} assumption. Use profile-likelihood intervals."
        )
