"""The data beside the fit: residual exposures, and survival curves."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common.checks import Array
from .._common.errors import DataError
from .._data.columns import combine, describe
from .._data.profile import segments_of
from .._data.records import Records
from .._engine.regression import Regression
from .._engine.sample import Sample, kaplan_meier, turnbull
from .._models.prediction import At, UsePoints
from .solution import Solution

GRID = 150
ALL_FAILED = 1 - 1e-9  # an estimate of 1 has no place on probability paper
MOST_CURVES = 7  # with more paths than this, one curve pools them
MOST_KINDS = 6  # of failure, each with its own marker
POOLED_UNITS = 400  # a pooled curve averages over so many, evenly spaced through the paths


def chances(regression: Regression, theta: Array, sample: Sample) -> Array:
    """Each unit's fitted chance of having failed by its time; halfway across an interval."""
    ends = [sample.lower, sample.last] if sample.inspected.any() else [sample.lower]
    with np.errstate(all="ignore"):
        at_ends = [regression.law.cdf(regression.z(theta, sample.path, time)) for time in ends]
    return np.mean(at_ends, axis=0)


def _exposure(solution: Solution, time: Array) -> Array:
    z = solution.regression.z(solution.best.theta, solution.sample.path, time)[0]
    return np.exp(solution.model.sigma * z)


def residual_table(solution: Solution) -> pd.DataFrame:
    sample = solution.sample
    table = pd.DataFrame({"exposure": _exposure(solution, sample.last), "failed": sample.failed[0]})
    if sample.inspected.any():
        table["exposure_last_working"] = _exposure(solution, sample.lower)
    if (sample.count != 1).any():
        table["count"] = sample.count.astype(int)
    return table


def plotting_positions(solution: Solution) -> tuple[Array, Array, Array]:
    """The failures' rows in order of exposure, their exposures, and the fractions failed by then.

    An exact failure stands at the middle of its step in the nonparametric estimate. One between
    inspections stands at the later inspection, since the data say nothing of the time before it.
    """
    sample = solution.sample
    lower, upper = (_exposure(solution, time) for time in (sample.lower, sample.last))
    before, after = _fractions_failed(lower, upper, sample.failed[0], sample.count)
    fraction = np.where(sample.inspected[0], after, (before + after) / 2)
    rows = np.flatnonzero(sample.failed[0] & (sample.count > 0) & (fraction < ALL_FAILED))
    rows = rows[np.argsort(upper[rows])]
    return rows, upper[rows], fraction[rows]


def _fractions_failed(lower: Array, last: Array, failed: Array, count: Array) -> Array:
    """The nonparametric estimate [2, rows] just before each failure's last time, and at it."""
    if (lower < last).any():
        return np.array(turnbull(lower, np.where(failed, last, np.inf), count))
    times, *survival = kaplan_meier(last, failed, count)
    return 1 - np.pad(survival, ((0, 0), (0, 1)))[:, np.searchsorted(times, last)]


def exposures(solution: Solution) -> Array:
    """Each row's exposure; for a failure between inspections, halfway by fitted chance."""
    sample, regression, theta = solution.sample, solution.regression, solution.best.theta
    z = regression.z(theta, sample.path, sample.last)
    if sample.inspected.any():
        with np.errstate(divide="ignore"):
            halfway = regression.law.quantile(chances(regression, theta, sample))
        z = np.where(sample.inspected, np.minimum(halfway, z), z)
    return np.exp(solution.model.sigma * z[0])


def exposure_quantiles(solution: Solution, shares: Array) -> Array:
    """The exposures by which the model has these shares of the units failed."""
    return np.exp(solution.model.sigma * solution.model.law.quantile(shares))


def use_level_points(solution: Solution, at: At) -> tuple[Array, Array, Array]:
    """The failures' rows in order of exposure, their times in use, and their plotting positions."""
    use = UsePoints(solution.model, at)
    if len(use.path) != 1:
        raise DataError("give one value for each variable in `at`, or one schedule.")
    rows, exposure, fractions = plotting_positions(solution)
    rate = solution.model.rate(use.x)[None]
    return rows, use.cells.time_of(rate, use.path.repeat(len(rows)), exposure[None])[0], fractions


def stress_met(records: Records, name: str, rows: Array) -> Array:
    """A stress or covariate, at the time when the units of these rows failed or were taken off."""
    if name in records.covariates:
        return np.asarray(records.covariates[name][rows])
    profiles, time = list(records.schedules.values()), records.midpoint[rows]
    followed = records.schedule[rows]
    order = np.argsort(followed)
    groups = np.split(order, np.flatnonzero(np.diff(followed[order])) + 1)
    levels = [segments_of(profiles[followed[own[0]]]).at(name, time[own]) for own in groups]
    return np.concatenate(levels)[np.argsort(order)]


def kinds_of_failure(
    solution: Solution, rows: Array, besides: str | None = None
) -> tuple[Array, list[str]]:
    """A code for each of these failures, and the codes' names.

    They go by schedule if there are a few, or else by the levels at failure if those are few.
    """
    records, ramped = solution.records, solution.layout.ramped
    names = [name for name in solution.model.variables if name != besides and name not in ramped]
    levels = {name: stress_met(records, name, rows) for name in names}
    choices = [("failed at", levels), *(("failed at", {name: levels[name]}) for name in names)]
    if records.named_schedules:
        followed = pd.Categorical.from_codes(records.schedule[rows], pd.Index(records.schedules))
        choices.insert(0, ("failed on", {"schedule": followed}))
    for words, table in choices:
        kind, examples = combine(list(table.values()), len(rows))
        if 1 < len(examples) <= MOST_KINDS:
            return kind, [f"{words} {describe(table, list(table), row)}" for row in examples]
    return np.zeros(len(rows), int), ["failure"]


class SurvivalCurve(NamedTuple):
    label: str
    times: Array  # the corners of the Kaplan-Meier estimate, or the inspections of Turnbull's
    observed: Array
    inspected: bool
    grid: Array
    fitted: Array


def survival_curves(solution: Solution) -> list[SurvivalCurve]:
    """The nonparametric estimate beside the fit, for each schedule and group."""
    sample, paths = solution.sample, len(solution.layout.cells.ends)
    if paths > MOST_CURVES:
        return [_curve(solution, np.flatnonzero(sample.count), 0, "")]
    members = [np.flatnonzero((sample.count > 0) & (sample.path == path)) for path in range(paths)]
    return [
        _curve(solution, rows, path, _name_of_path(solution, path))
        for path, rows in enumerate(members)
        if rows.size
    ]


def _curve(solution: Solution, rows: Array, path: int, label: str) -> SurvivalCurve:
    sample = solution.sample
    time = sample.last[0, rows]
    failed, inspected = sample.failed[0, rows], bool(sample.inspected[0, rows].any())
    _, fractions = _fractions_failed(sample.lower[0, rows], time, failed, sample.count[rows])
    times, first = np.unique(time[failed], return_index=True)
    observed = 1 - fractions[failed][first]
    if not inspected:  # the steps run from time 0 to the last unit
        times, observed = np.r_[0, times, time.max()], np.r_[1, observed, observed.min(initial=1)]
    starts = solution.layout.cells.corners(np.array([path]))[0]
    starts = starts[starts < time.max()]
    grid = np.linspace(0, time.max(), GRID)
    if len(starts) < GRID:  # so that the curve has its corners
        grid = np.union1d(grid, starts)
    fitted = _average_survival(solution, rows, grid)
    return SurvivalCurve(label, times, observed, inspected, grid, fitted)


def _average_survival(solution: Solution, rows: Array, grid: Array) -> Array:
    """What Kaplan-Meier estimates for a mixture: a path drops out of it when its schedule ends."""
    path, count = solution.sample.path[rows], solution.sample.count[rows]
    order = np.argsort(path)
    spaced = (np.arange(POOLED_UNITS) + 0.5) / POOLED_UNITS * count.sum()
    chosen = order[np.searchsorted(count[order].cumsum(), spaced)]
    paths, weight = np.unique(path[chosen], return_counts=True)
    times = np.tile(grid, len(paths))[None]
    z = solution.regression.z(solution.best.theta, paths.repeat(len(grid)), times)
    with np.errstate(all="ignore"):
        surviving = np.exp(solution.model.law.log_survival(z)).reshape(len(paths), -1)
    on_test = weight[:, None] * (solution.layout.cells.ends[paths, None] > grid[:-1])
    before = (on_test * surviving[:, :-1]).sum(axis=0)
    after = (on_test * surviving[:, 1:]).sum(axis=0)
    lasting = np.divide(after, before, out=np.ones(len(after)), where=before > 0)
    return np.append(1, np.cumprod(lasting))


def _name_of_path(solution: Solution, path: int) -> str:
    records, layout = solution.records, solution.layout
    words = []
    if len(records.schedules) > 1:
        words.append(f"schedule {list(records.schedules)[layout.cells.schedule[path]]}")
    covariates = [name for name in layout.table if name in records.covariates]
    if covariates:
        words.append(describe(layout.table, covariates, path * layout.cells.span))
    return ", ".join(words)
