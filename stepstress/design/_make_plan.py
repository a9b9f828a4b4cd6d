"""The two ways to make a Plan: optimise a schedule, or evaluate a given one."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, numbers
from .._data import Profile, as_columns, checked_end, is_staircase, row_count
from .._engine import step_lengths
from .._models import At, Groups, Model, planned_test
from ._optimum import best_lengths, check_optimum
from ._plan import HistoryPlan, Plan
from ._problem import DesignProblem

LEEWAY = 1e-9  # so that minimum allocations which sum to 1 leave the search some room
ROUNDING = 1e-12  # in the sum of the minimum allocations


def plan(
    model: Model,
    steps: Mapping[str, Sequence[Any]] | pd.DataFrame,
    at: At,
    end: float | None = None,
    quantile: float | None = None,
    *,
    min_share: float | Sequence[float] = 0,
    groups: Groups = None,
    group_sizes: Sequence[float] | None = None,
) -> Plan:
    """Find the change times that minimise the asymptotic variance of the estimated log life.

    The life is the mean life, or a quantile, at the use conditions. This is a c-optimal design.

    Parameters
    ----------
    model : Model
        The planning values: from `guess_model`, or a pilot test's `fit.model`.
    steps : dict or DataFrame
        Each stress's levels, in the order in which they are run.
    at : dict or Profile
        The use conditions at which life is to be estimated: a single point or schedule.
    end : float, optional
        The time at which the test stops (Type-I censoring). By default, every unit runs to failure.
    quantile : float, optional
        Optimise for this quantile of life (0.1 for the B10 life) instead of the mean life.
    min_share : float or list
        The minimum allocation: the smallest proportion of the expected failures in a step. Give one
        value for all steps, or one for each. Without it, the optimum plan usually skips steps that
        the model does not need, with a FitWarning.
    groups : dict or DataFrame, optional
        A row of covariates for each group of units. All groups follow the same schedule.
    group_sizes : list, optional
        The groups' relative sizes. By default they are equal.

    Returns
    -------
    Plan

    Examples
    --------
    >>> guess = ss.Model("stress", [6, -2])
    >>> best = ss.design.plan(guess, steps={"stress": [1, 2]}, at={"stress": 0}, end=30)
    >>> best.profile.change_times.round(1), round(best.variance, 1)
    (array([24.1]), 14.0)
    """
    end = checked_end(end)
    if isinstance(steps, Profile):
        raise DataError(
            "plan chooses the change times itself, so steps must give only the stress levels, such "
            'as {"volts": [20, 30]}. To assess a Profile, such as a ramp or a cycle, use evaluate.'
        )
    levels = as_columns(steps, "steps", broadcast=True)
    profile = Profile(np.arange(1, row_count(levels)), **levels)  # any change times will do
    model, test = planned_test(model, profile, None, groups=groups)
    problem = DesignProblem.of(model, test, dict(profile.stresses), at, end, quantile, group_sizes)
    minimum = _minimum_allocation(min_share, problem.steps)
    lengths = best_lengths(problem, minimum * (1 - LEEWAY))
    check_optimum(problem, lengths)
    return Plan(problem, lengths, minimum)


def _minimum_allocation(min_share: float | Sequence[float], steps: int) -> Array:
    """Check `min_share`, and return a value for each step."""
    minimum = numbers("min_share", min_share, 0, 1, "[]")
    if minimum.shape not in ((), (steps,)):
        raise DataError(f"min_share must be one number, or one for each of the {steps} steps.")
    minimum = np.broadcast_to(minimum, steps)
    if minimum.sum() > 1 + ROUNDING:
        raise DataError(
            f"the minimum allocations of the {steps} steps sum to {minimum.sum():g}, more than 1. "
            "Lower min_share."
        )
    return minimum


def evaluate(
    model: Model,
    profile: Profile | Mapping[Any, Profile],
    at: At,
    end: float | None = None,
    quantile: float | None = None,
    *,
    groups: Groups = None,
    group_sizes: Sequence[float] | None = None,
) -> Plan:
    """Evaluate a given schedule: its asymptotic variance, expected failures and efficiency.

    Parameters
    ----------
    model : Model
        The planning values.
    profile : Profile or dict of Profiles
        The schedule: steps, a ramp or a cycle. With a dict, the units are divided among them.
    at, quantile, groups, group_sizes
        The quantity to estimate and the groups, as for `plan`. With several schedules, each is one
        group, unless `groups` is given with a column "profile".
    end : float, optional
        The time at which the test stops (Type-I censoring). By default, the schedule's own end.

    Returns
    -------
    Plan
        Its `efficiency` is relative to the optimum change times for the same steps, so it is not
        available for a ramp, a cycle or several schedules. The variance is infinite if the test
        cannot estimate the model.

    Examples
    --------
    >>> early = ss.Profile([10], stress=[1, 2])
    >>> mine = ss.design.evaluate(ss.Model("stress", [6, -2]), early, at={"stress": 0})
    >>> round(mine.efficiency, 2)
    0.36
    """
    if not isinstance(profile, Profile | Mapping):
        raise DataError("profile must be a Profile, or a dict of named Profiles.")
    if isinstance(profile, Mapping) or not is_staircase(profile):
        model, test = planned_test(model, profile, None, end, groups=groups)
        problem = DesignProblem.of(model, test, {}, at, None, quantile, group_sizes)
        return HistoryPlan(problem, np.zeros(0), np.zeros(0), test.profile)
    if end is not None:
        profile = Profile(profile.change_times, end=end, **profile.stresses)
    model, test = planned_test(model, profile, None, groups=groups)
    problem = DesignProblem.of(
        model, test, dict(profile.stresses), at, profile.end, quantile, group_sizes
    )
    lengths = step_lengths(profile.starts, profile.end or np.inf)
    return Plan(problem, lengths, np.zeros(problem.steps), profile)
