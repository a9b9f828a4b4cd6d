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
from .._engine.sample import Sample, kaplan_meier
from .._models.prediction import At, UsePoints
from .solution import Solution

GRID = 150
MOST_CURVES = 7  # with more paths than this, one curve pools them
MOST_KINDS = 6  # of failure, each with its own marker
POOLED_UNITS = 400  # a pooled curve averages over so many, evenly spaced through the paths


def chances(regression: Regression, theta: Array, sample: Sample) -> Array:
    """Each unit's fitted chance of having failed by its time; halfway across an interval."""
    ends = [sample.lower, sample.last] if sample.inspected.any() else [sample.lower]
    with np.errstate(all="ignore"):
        at_ends = [regression.law.cdf(regression.z(theta, sample.path, time)) for time in ends]
    return np.mean(at_ends, axis=0)


def residual_table(solution: Solution) -> pd.DataFrame:
    sample, sigma = solution.sample, solution.model.sigma

    def exposure(time: Array) -> Array:
        return np.exp(sigma * solution.regression.z(solution.best.theta, sample.path, time)[0])

    table = pd.DataFrame({"exposure": exposure(sample.last), "failed": sample.failed[0]})
    if sample.inspected.any():
        table["exposure_last_working"] = exposure(sample.lower)
    if (sample.count != 1).any():
        table["count"] = sample.count.astype(int)
    return table


def positions(chance: Array, failed: Array, count: Array) -> tuple[Array, Array, Array]:
    """At each failure: the fitted chance, the middle of the Kaplan-Meier step, and its height."""
    fitted, before, after = kaplan_meier(chance, failed, count)
    return fitted, 1 - (before + after) / 2, before - after


def probability_points(solution: Solution) -> tuple[Array, Array]:
    """The failures' residual exposures, and the exposures that their ranks lead one to expect."""
    sample, model = solution.sample, solution.model
    chance = chances(solution.regression, solution.best.theta, sample)[0]
    fitted, observed, _ = positions(chance, sample.failed[0], sample.count)
    z = model.law.quantile(np.clip([fitted, observed], 1e-16, 1 - 1e-16))
    found, expected = np.exp(model.sigma * z)
    return found, expected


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
    exposure, failed, count = exposures(solution), solution.sample.failed[0], solution.sample.count
    distinct, shares, _ = positions(exposure, failed, count)
    rows = np.flatnonzero(failed & (count > 0))
    rows = rows[np.argsort(exposure[rows])]
    rate = solution.model.rate(use.x)[None]
    times = use.cells.time_of(rate, use.path.repeat(len(rows)), exposure[rows][None])[0]
    return rows, times, shares[np.searchsorted(distinct, exposure[rows])]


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
    times: Array  # the corners of the Kaplan-Meier estimate
    observed: Array
    grid: Array
    fitted: Array


def survival_curves(solution: Solution) -> list[SurvivalCurve]:
    """Kaplan-Meier beside the fit, for each schedule and group."""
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
    corners, _, after = kaplan_meier(time, sample.failed[0, rows], sample.count[rows])
    observed = np.append(1, after)
    starts = solution.layout.cells.corners(np.array([path]))[0]
    starts = starts[starts < time.max()]
    grid = np.linspace(0, time.max(), GRID)
    if len(starts) < GRID:  # so that the curve has its corners
        grid = np.union1d(grid, starts)
    return SurvivalCurve(
        label,
        np.concatenate([[0], corners, [time.max()]]),
        np.append(observed, observed[-1]),
        grid,
        _average_survival(solution, rows, grid),
    )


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
