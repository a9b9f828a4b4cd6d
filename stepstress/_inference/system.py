"""The life of a system with independent causes of failure, from the maximum for each cause."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._common import Array, collect_warnings, in_blocks, warn
from .._engine import Restricted
from .._engine.causes import Cause, CauseAlongHistory, CauseAtConstantStress
from .._engine.system import (
    CycleQuantile,
    SystemMean,
    SystemProfiler,
    SystemQuantile,
    SystemReliability,
    SystemTarget,
)
from .._models import NEGLIGIBLE, At, Prediction, UsePoints, index_of
from .intervals import COLUMNS, IntervalOptions, confidence_limits, limits_from
from .labels import Label, for_each
from .maximum import Maximum

Causes = Mapping[Label, Maximum]


class SystemPrediction(NamedTuple):
    target: SystemTarget
    rows: pd.Index | None  # the label of each of its quantities
    use: UsePoints


def system_prediction(causes: Causes, at: At, kind: str, argument: Any) -> SystemPrediction:
    """The system's "mean" life, "quantile" or "reliability", as a target for the engine."""
    # One cause may have an infinite mean although the system does not, so use its median.
    own = ("quantile", 0.5) if kind == "mean" else (kind, argument)
    predictions = for_each(causes, lambda maximum: maximum.prediction(at, *own))
    parts = []
    parameters_used = 0
    for maximum, alone in zip(causes.values(), predictions.values(), strict=True):
        parts.append(_cause(maximum, alone, first_parameter=parameters_used))
        parameters_used += len(maximum.theta)
    theta = np.concatenate([maximum.theta for maximum in causes.values()])

    use = alone.use  # every cause has the same points and the same fractions or times
    target: SystemTarget
    if kind == "mean":
        target = SystemMean(parts, None, theta)
        if np.isfinite(use.end):
            use.warn_if_past_end(target.fitted_quantile(1 - NEGLIGIBLE))
    elif kind == "reliability":
        target = SystemReliability(parts, alone.levels, theta)
        use.warn_if_past_end(target.level)
    elif use.cells.periods is None:
        target = SystemQuantile(parts, alone.levels, theta)
    else:
        target = CycleQuantile(parts, alone.levels, theta, use.cells.periods[0])
    return SystemPrediction(target, index_of(use.columns if kind == "mean" else alone.labels), use)


def system_limits(
    causes: Causes, at: At, kind: str, argument: Any, options: IntervalOptions
) -> pd.DataFrame:
    """A table of the system's estimates and their confidence limits."""
    target, rows, use = system_prediction(causes, at, kind, argument)
    # The system's mean is infinite only if every cause's is, so any of them can say why.
    distribution = next(iter(causes.values())).distribution

    def limits_of(which: Array) -> list[Array]:
        profiler = _profiler(causes, target, options.jobs(which))
        return list(limits_from(profiler, which, options, distribution))

    hessian_size = len(target.theta) ** 2
    limits = np.array(in_blocks(limits_of, hessian_size, np.arange(len(target))))
    estimate, lower, _ = limits
    no_lower_limit = np.flatnonzero(np.isinf(lower) & np.isfinite(estimate))
    if no_lower_limit.size and options.side != "upper":
        _warn_of_unbounded_causes(causes, target, options, no_lower_limit[:1])
    values = target.natural(limits)
    if kind == "quantile":
        use.warn_if_past_end(values)
    return pd.DataFrame(values.T, rows, COLUMNS)


def _cause(maximum: Maximum, alone: Prediction, first_parameter: int) -> Cause:
    """One cause for the engine, at the conditions of its own prediction."""
    part = slice(first_parameter, first_parameter + len(maximum.theta))
    x = alone.use.x @ maximum.regression.basis
    if alone.use.cells.width == 1:
        return CauseAtConstantStress(part, maximum.distribution, alone.target, x[alone.path])
    return CauseAlongHistory(part, maximum.distribution, alone.target, x, alone.use.cells)


def _profiler(causes: Causes, target: SystemTarget, which: Array) -> SystemProfiler:
    maxima = causes.values()
    free = np.concatenate([one.free for one in maxima])
    alone = [
        (cause.part, maximum.profiler(cause.alone, which))
        for cause, maximum in zip(target.causes, maxima, strict=True)
    ]
    return SystemProfiler(Restricted(target, free), alone)


def _warn_of_unbounded_causes(
    causes: Causes, target: SystemTarget, options: IntervalOptions, which: Array
) -> None:
    """Name the causes that leave one of the system's quantities with no lower limit."""
    for (label, maximum), cause in zip(causes.items(), target.causes, strict=True):
        with collect_warnings():
            _, lower, _ = confidence_limits(maximum, cause.alone, options, which)
        if np.isinf(lower).any():
            failures = int(maximum.observed.count @ maximum.observed.failed)
            warn(
                f"the system has no lower confidence limit, because {label.words} alone has none: "
                f"its {failures:,} failure(s) do not exclude a very short life at these "
                "conditions. Fix its slope or its shape at a known value, or collect failures from "
                "it at a second stress."
            )
