"""The rules about columns: causes or groups that the model pools, and a stress used twice."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._common import attempted, remedy
from ..._data import (
    LifeData,
    cause_columns,
    chosen_cause,
    conditions_of,
    is_numeric,
    is_remark,
    observations_of,
    only_failures,
    scope_words,
    stress_at_failure,
    time_words,
)
from ..._inference.competing_risks import fit_competing_risks
from ..._inference.estimate import search
from ..._inference.fit import Fit
from ..._inference.labelled import LabelledFits, all_variables, used_columns
from ..._models import distribution_of, parse, variables_of
from ..cache import Cache
from .alternative_rules import EQUALLY_GOOD, lives_under
from .estimates import Estimates

MOST_GROUPS = 12
COMMON_CAUSE = 4  # failures; rarer causes are left out of the comparison of the causes
CHANGED = 1.25  # a factor between the pooled estimate and the system's


def pooled_causes(fit: Fit, estimates: Estimates, cache: Cache) -> Iterator[str]:
    """Warn if the causes of failure clearly differ, and separate fits change an estimate."""
    if chosen_cause(fit.data):
        return
    for column in cause_columns(fit.data):
        if column in variables_of(fit.model):
            continue
        key = fit, estimates.at, estimates.quantile
        work = partial(_lives_by_cause, fit, column, estimates)
        heading = "They could not be fitted separately"
        place = f"{scope_words(fit.data)} by {column}"
        lives, notes = cache.get(place, key, partial(attempted, work, heading))
        opening = f'this model pools the causes of failure in "{column}"'
        if lives is None:
            yield f"{opening}, so its estimates may be biased. {notes[-1]}"
        elif change := _change_in_life(lives, estimates):
            yield (
                f"{opening}, but they clearly differ. Fitted by cause, {change}. "
                f"To fit the causes separately, use {remedy('by_cause', column)}."
            )


def _change_in_life(lives: list[float], estimates: Estimates) -> str:
    """The first of these lives that differs much from the pooled estimate, in words; or empty."""
    unit = estimates.unit
    pooled_lives = estimates.lives.iterrows()
    for life, (name, (pooled, lower, upper)) in zip(lives, pooled_lives, strict=False):
        if life < max(lower, pooled / CHANGED) or life > min(upper, pooled * CHANGED):
            return f"the {name} is {time_words(life, unit)}, and not {time_words(pooled, unit)}"
    return ""


def _lives_by_cause(fit: Fit, column: str, estimates: Estimates) -> list[float]:
    """The mean life and B life from a fit by cause; none if the causes do not clearly differ."""
    if _advantage_by_cause(fit, column) <= EQUALLY_GOOD:
        return []
    model = fit.model
    system = fit_competing_risks(
        fit.data, model.formula, model.distribution, column, fixed=fit.fixed
    )
    return lives_under(system, estimates)


def _advantage_by_cause(fit: Fit, column: str) -> float:
    """By how much a fit by cause has a lower AIC than the pooled fit.

    To compare the AICs, the pooled model gives each failure a cause at random. A cause's likelihood
    has a supremum even where it has no MLE, as when it occurs only at the highest stress.
    """
    observed = observations_of(fit.data)
    causes = pd.Series(conditions_of(fit.data).values(column)).where(observed.failed)
    counts = pd.Series(observed.count).groupby(causes, observed=True).sum()
    counts = counts[counts >= COMMON_CAUSE]
    if not 1 < len(counts) <= MOST_GROUPS:
        return 0

    def aic(*chosen: Any) -> float:
        some = only_failures(fit.data, causes.isin(chosen).to_numpy(), column)
        return search(some, parse(fit.model.formula), distribution_of(fit.model), fit.fixed).aic

    loglik_of_causes = counts @ np.log(counts / counts.sum())
    aic_of_causes = 2 * (len(counts) - 1 - loglik_of_causes)
    return aic(*counts.index) + aic_of_causes - sum(map(aic, counts.index))


def pooled_groups(result: LabelledFits, can_compare: bool) -> Iterator[str]:
    data = result.data
    used = used_columns(result)
    most = min(MOST_GROUPS, data.n // 3)  # more values suggest a serial number
    for name, values in conditions_of(data).covariates.items():
        if name in used or not 1 < pd.Series(values).nunique() <= most:
            continue
        if not (is_remark(name) or name in cause_columns(data) or _repeats_schedule(data, name)):
            how = remedy("compare_by", name)
            advice = f" To compare them, use {how}." if can_compare else ""
            yield (
                f"the units differ in {name}, but the model does not include it. The estimates "
                f"pool all the groups.{advice}"
            )


def stress_as_covariate(result: LabelledFits) -> Iterator[str]:
    for name in all_variables(result):
        if name in result.data.covariates and _repeats_schedule(result.data, name):
            yield (
                f"{name} equals the schedule's stress at each unit's time, so it is a result "
                "of the test and not a covariate. Remove it from the model."
            )


def _repeats_schedule(data: LifeData, name: str) -> bool:
    """Whether a covariate varies, and is a scheduled stress at the time of each row."""
    conditions = conditions_of(data)
    values = conditions.values(name)
    if not is_numeric(values) or np.ptp(values.astype(float)) == 0:
        return False
    rows = np.arange(len(values))
    met = (stress_at_failure(data, stress, rows) for stress in conditions.stresses)
    return any(is_numeric(levels) and np.allclose(values, levels, rtol=1e-3) for levels in met)
