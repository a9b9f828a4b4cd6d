"""How many units and how much time a plan needs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from .._common.checks import Array
from .._common.messages import FitError, warn
from .._data.columns import as_columns
from .._data.profile import Profile
from .._data.schedules import Schedules, schedules_of
from .._inference.study import Study
from .._models.model import Groups, Model
from ._planner import Planner

# With fewer expected failures, real limits are much wider than theory says, or there is no fit.
FEWEST_IN_A_STEP = 4
FEWEST_PER_PARAMETER = 4

MOST_SIMULATED_UNITS = 100_000
LONGEST_STRIDE = 2  # each size tried is within this factor of the last
MOST_MISSES = 2  # limits that miss the truth this many times too often are not to be trusted

# The integral is cut where a group has finished with these chances, and at each change time.
FINISHED = special.expit(np.linspace(-12, 20, 33))
NEARLY_ALL = 1 - 1e-15
NODES, WEIGHTS = np.polynomial.legendre.leggauss(5)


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


def expected_duration(
    model: Model, profile: Schedules, groups: Groups, sizes: Sequence[int]
) -> float:
    """The integral, up to the deadline, of the chance that some unit is still working."""
    members = list(zip(_histories(model, profile, groups, len(sizes)), sizes, strict=True))
    cuts = []
    for (history, end), size in members:
        each_failed = np.minimum(FINISHED ** (1 / size), NEARLY_ALL)
        cuts.append(np.minimum([*history.starts, *model.quantile(each_failed, history)], end))
    edges = np.unique(np.concatenate(cuts))

    widths = np.diff(edges)
    time = edges[:-1, None] + widths[:, None] * (NODES + 1) / 2
    all_done = np.ones(time.size)
    for (history, end), size in members:
        all_done *= (1 - model.reliability(time.ravel(), history) * (time.ravel() < end)) ** size
    running = 1 - all_done.reshape(time.shape)
    return float(widths @ running @ WEIGHTS / 2)


def _histories(
    model: Model, profile: Schedules, groups: Groups, count: int
) -> list[tuple[Profile, float]]:
    """Each group's schedule, with its covariates as stresses that never change; and its end."""
    columns = as_columns({} if groups is None else groups, "groups")
    schedules, schedule_index = schedules_of(profile, columns, count)
    histories = []
    for group, schedule in enumerate(schedule_index):
        own = list(schedules.values())[schedule]
        covariates = set(model._variables) - set(own.stresses)
        endless = own._until(None)
        history = endless._with_constants({name: columns[name][group] for name in covariates})
        histories.append((history, own.end or np.inf))
    return histories
