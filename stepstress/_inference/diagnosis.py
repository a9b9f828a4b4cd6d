"""Why a fit does not exist, or cannot be trusted, in terms of the user's own test."""

import numpy as np
import pandas as pd

from .._common.audience import remedy
from .._common.checks import Array, listing
from .._common.errors import FitError, warn
from .._data.columns import Columns, describe
from .._engine.distributions import split
from .._engine.regression import rank
from .solution import Solution

NO_SCATTER = 1e-3  # a sigma below this is on its way to 0
RUNAWAY = 8  # a log life this far above that of every cell with a failure is on its way to infinity
INSEPARABLE, HARDLY_SEPARABLE = 1, 0.4  # standard errors of log sigma, on one ramp
FLAT_LOG_LIFE, FLAT_LOG_SIGMA = 5, 1.5  # standard errors that mark a nearly flat likelihood


def examine(solution: Solution) -> None:
    """Raise a FitError if the search found no maximum, and warn if the one found means little."""
    spread = solution.model.law.spread
    if not solution.best.converged[0]:
        raise FitError(_why_no_maximum(solution))
    if not spread or spread in solution.fixed:
        return
    one_rate = _one_ramp_rate(solution)
    se = np.sqrt(np.linalg.inv(-solution.best.hessian[0])[-1, -1])
    if one_rate and se > INSEPARABLE:
        raise FitError(one_rate)
    if one_rate and se > HARDLY_SEPARABLE:
        warn(one_rate.replace("cannot", "can hardly"))
    else:
        _warn_if_flat(solution)


def why_collinear(names: list[str], table: Columns, x: Array, visited: Array) -> str:
    """`x` holds the columns `names`, at the nodes that were visited."""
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
        "the conditions that the units reached, so their effects cannot be told apart. Drop a "
        "term, or test at more levels."
    )


def _why_no_maximum(attempt: Solution) -> str:
    """The most specific cause that applies. `attempt` is where the search stopped."""
    for name in attempt.layout.table:
        cause = _group_without_failures(attempt, name)
        cause = cause or _failures_at_one_end(attempt, name)
        if cause:
            return cause
    return (
        _one_ramp_rate(attempt)
        or _no_scatter(attempt)
        or _runaway_cell(attempt)
        or _unknown_cause(attempt)
    )


def _group_without_failures(attempt: Solution, name: str) -> str | None:
    for level in attempt.model.encoder.levels.get(name, ()):
        if not (np.asarray(attempt.layout.table[name])[attempt.failures > 0] == level).any():
            return (
                f"no unit with {name} {level} failed, so that group's life has no finite estimate. "
                f"Test it for longer, merge it with another group, or leave {name} out of the "
                "formula."
            )
    return None


def _failures_at_one_end(attempt: Solution, name: str) -> str | None:
    at_failures, tested = attempt.layout.table[name][attempt.failures > 0], attempt.tested(name)
    if name in attempt.model.encoder.levels or np.ptp(at_failures) > 0 or np.ptp(tested) == 0:
        return None
    level, count = at_failures[0], round(attempt.failures.sum())
    if level not in (tested.min(), tested.max()):
        return None
    end, other = ("highest", "lower") if level == tested.max() else ("lowest", "higher")
    who = "the only failure" if count == 1 else f"all {count} failures"
    return (
        f"{who} happened at {name} {level:g}, the {end}, so the effect of {name} has no finite "
        f"estimate. Stay longer at a {other} {name}, or test more units."
    )


def _one_ramp_rate(attempt: Solution) -> str | None:
    """Failures that crowd together on one ramp may mean a steep slope, or a large shape."""
    layout, spread = attempt.layout, attempt.model.law.spread
    if not spread or attempt.fixed or len(layout.ramped) != 1:
        return None
    stress, cells = layout.ramped[0], layout.cells
    hit = attempt.failures[:: cells.nodes] > 0
    rise = np.diff(layout.table[stress].reshape(-1, cells.nodes)[hit][:, [0, -1]])[:, 0]
    if not rise.all():
        return None
    rates = rise / cells.lengths[hit]
    if not np.allclose(rates, rates[0], rtol=0.01, atol=0):
        return None
    how = remedy(
        code=f'fixed={{"{spread}": 2}}',
        terminal=f"--fixed {spread}=2",
        workbench=f'"known {spread}"',
    )
    return (
        f"every failure came on a ramp of one rate, which cannot separate the {spread} from the "
        f"effect of {stress}: a steeper slope and a wider scatter give the same failure times. "
        f"Test at a second rate; or, if the {spread} is known, give it with {how}."
    )


def _exponential() -> str:
    return remedy(
        code='distribution="exponential"',
        terminal="--distribution exponential",
        workbench='exponential under "distribution"',
    )


def _no_scatter(attempt: Solution) -> str | None:
    law = attempt.model.law
    if split(law, attempt.theta)[1][0] >= NO_SCATTER:
        return None
    return (
        f"the model can reproduce these failure times exactly, so the {law.spread} has no finite "
        f"estimate. More distinct failure times are needed; or use {_exponential()}."
    )


def _runaway_cell(attempt: Solution) -> str | None:
    table, hit = attempt.layout.table, attempt.failures > 0
    log_scale = attempt.regression.x @ split(attempt.model.law, attempt.theta)[0]
    runaway = np.flatnonzero(attempt.visited & ~hit & (log_scale > log_scale[hit].max() + RUNAWAY))
    if not runaway.size or attempt.layout.ramped:  # where no one level is to blame
        return None
    return (
        f"no unit failed at {describe(table, list(table), runaway[0])}, and the formula lets life "
        "there grow without limit. Use fewer terms, stay longer at that condition, or test more "
        "units."
    )


def _unknown_cause(attempt: Solution) -> str:
    message = (
        "the likelihood keeps rising as the parameters run off to infinity, so there is no finite "
        "estimate. Use fewer terms or a simpler distribution, or test more units."
    )
    if attempt.layout.ramped:
        message += " Ramps tell the slope from the scatter only if their rates differ widely."
    if attempt.sample.inspected.any():
        message += (
            " Where every unit of a group fails between the same two inspections, "
            "inspect more often."
        )
    return message


def _warn_if_flat(solution: Solution) -> None:
    """With a shape or sigma to estimate, a maximum can exist and yet mean little."""
    x, covariance = solution.regression.x, np.linalg.inv(-solution.best.hessian[0])
    if solution.regression.free is not None:
        free = solution.regression.free
        x, covariance = x[:, free[:-1]], covariance[np.ix_(free, free)]
    # At a stress too mild to matter, on a ramp or off it, life is rightly unknown.
    tested = x[solution.failures > 0 if solution.layout.ramped else solution.informative]
    se = np.sqrt(((tested @ covariance[:-1, :-1]) * tested).sum(axis=1).max())
    sigma = np.exp(solution.theta[-1])
    if se > FLAT_LOG_LIFE * max(1, sigma / 2) or covariance[-1, -1] > FLAT_LOG_SIGMA**2:
        warn(
            "the likelihood is nearly flat: log life at a tested condition has a standard error of "
            f"{se:.3g}. Trust neither the estimates nor Wald limits; use profile limits, or get "
            "more failures."
        )
    elif solution.failures.sum() <= solution.estimated:
        warn(
            f"{solution.failures.sum():.0f} failures are too few for {solution.estimated} "
            "parameters: the likelihood is nearly flat and may have other hills. Use "
            f"{_exponential()}, or get more failures."
        )
    elif not solution.sample.inspected.any() and rank(x[solution.failures > 0]) < x.shape[1]:
        warn(
            "the failures alone do not cover enough conditions for this formula, so the likelihood "
            f"is nearly flat and the estimates lean on the {solution.model.law.title} assumption. "
            "Use profile limits."
        )
