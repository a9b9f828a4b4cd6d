"""How many units a plan needs, when large-sample theory is not taken on trust."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.checks import Array
from .._common.errors import FitError, warn
from .._inference.study import Study
from ._planner import Planner

# With fewer expected failures, real limits are much wider than theory says, or there is no fit.
FEWEST_IN_A_STEP = 4
FEWEST_PER_PARAMETER = 4

MOST_SIMULATED_UNITS = 100_000
LONGEST_STRIDE = 2  # each size tried is within this factor of the last
MOST_MISSES = 2  # limits that miss the truth this many times too often are not to be trusted


def warn_if_too_few(n: int, chance: float, scarcest: float, parameters: int) -> None:
    """Say so if `n` units are not a large sample.

    `chance` is a unit's chance of failing at all, and `scarcest` that in the thinnest step needed.
    """
    if n * chance < FEWEST_PER_PARAMETER * parameters:
        cause = f"only {n * chance:.3g} failures for {parameters} parameters"
    elif n * scarcest < FEWEST_IN_A_STEP:
        cause = f"only {n * scarcest:.2g} failures in a step that the fit needs"
    else:
        return
    warn(
        f"with {n:,} units the plan expects {cause}, too few for large-sample theory: real limits "
        "will be wider, and some tests will have no fit. Find the size by simulation, with "
        "units_needed(assurance=0.9)."
    )


def scarcest_needed(planner: Planner, chances: Array) -> float:
    """Taking the steps from the busiest down, the chance in the one that allows a fit."""
    order = np.argsort(-chances)
    for count in range(1, len(order)):
        if planner.can_fit(order[:count]):
            return chances[order[count - 1]]
    return chances.min()


class _Trial(NamedTuple):
    """The simulated tests of one size."""

    n: int
    reached: float  # the share whose limits both lie within the factor
    suggested: float  # the size that would just do, if limits narrowed as 1 / sqrt(n)
    study: Study | None


def assured_size(
    simulate: Callable[[int], Study | None],
    factor: float,
    assurance: float,
    start: int,
    fewest: int,
) -> int:
    """The least size at which a share `assurance` of simulated tests have limits within `factor`.

    The search closes a bracket, and stops early at a size that passes by less than the
    simulation's own standard error.
    """
    n, too_few = max(start, fewest), fewest - 1
    enough: _Trial | None = None
    while enough is None or enough.n > too_few + 1:
        if n > MOST_SIMULATED_UNITS:
            raise FitError(
                f"this takes more than {MOST_SIMULATED_UNITS:,} units, too many to simulate. Allow "
                "a larger factor, or leave out assurance for the large-sample size."
            )
        trial = _judge(n, simulate(n), factor, assurance)
        if trial.study is None or trial.reached < assurance:
            too_few = n
        else:
            enough = trial
            error = np.sqrt(assurance * (1 - assurance) / trial.study.repeats)
            if trial.reached < assurance + error:
                break
        n = _next_size(trial, too_few, None if enough is None else enough.n)
    _warn_if_limits_miss(enough)
    return enough.n


def _judge(n: int, study: Study | None, factor: float, assurance: float) -> _Trial:
    if study is None:
        return _Trial(n, 0, np.inf, None)
    with np.errstate(all="ignore"):
        estimate, lower, upper = np.log(study.intervals("profile").to_numpy()).T
        reach = np.maximum(upper - estimate, estimate - lower) / np.log(factor)
    reach[np.isnan(reach)] = np.inf  # a test with no fit has failed to deliver
    assured_reach = np.quantile(reach, assurance, method="inverted_cdf")
    return _Trial(n, float(np.mean(reach <= 1)), n * assured_reach**2, study)


def _next_size(last: _Trial, too_few: int, enough: int | None) -> int:
    """The size that the last trial suggests if that is in the bracket, and else its middle."""
    n = int(np.ceil(np.clip(last.suggested, last.n / LONGEST_STRIDE, last.n * LONGEST_STRIDE)))
    if enough is None:
        return max(n, too_few + 1)
    return n if too_few < n < enough else (too_few + enough) // 2


def _warn_if_limits_miss(trial: _Trial) -> None:
    assert trial.study is not None
    covered, _, _, error = trial.study.coverage.loc["profile"]
    if 1 - covered - error > MOST_MISSES * (1 - trial.study.level):
        warn(
            f"with {trial.n:,} units the limits are narrow enough, but only {covered:.0%} of them "
            'covered the truth. Test more units, or take limits with method="bootstrap".'
        )
