"""Values for the plots of a fit: residuals, nonparametric curves and likelihood regions."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from .._common import Array, DataError
from .._data import Layout, LifeData, combine, row_words
from .._engine import Regression, Sample, kaplan_meier, turnbull
from .._models import At, UsePoints

if TYPE_CHECKING:
    from .competing_risks import CompetingRisksFit
    from .fit import Fit

GRID = 150  # points on a fitted survival curve
ALL_FAILED = 1 - 1e-9  # a fraction failing of 1 cannot be shown on a probability plot
MOST_CURVES = 7  # with more paths than this, one curve pools them
MOST_KINDS = 6  # kinds of failure, each with its own marker
POOLED_UNITS = 400  # a pooled curve averages over this many units, evenly spaced through the paths

TOO_MANY_LEVELS = 20  # with this many steps, those at the same level are pooled

REACH = 2.8  # the grid is finest near the estimate, and extends to sinh(2.8) = 8 standard errors
SIDE, SHORT_SIDE = 41, 17  # grid points in each direction; fewer if the likelihood is costly
COSTLY = 50_000  # rows of data and nodes of their histories
DEEPEST_DROP = 100  # the relative log-likelihood is clipped at minus this value
LEAST_SHAPE = 0.01  # as a fraction of its estimate, because a shape or sigma must stay positive


@np.errstate(all="ignore")
def fitted_cdf(regression: Regression, theta: Array, sample: Sample) -> Array:
    """The fitted CDF at each unit's time; for an interval, the mean of the CDF at its two ends."""
    ends = [sample.lower, sample.last] if sample.inspected.any() else [sample.lower]
    z = np.array([regression.z(theta, sample.path, time) for time in ends])
    return regression.distribution.cdf(z).mean(axis=0)


def _exposure(fit: "Fit", time: Array) -> Array:
    z = fit._regression.z(fit._mle.theta, fit._sample.path, time)[0]
    return np.exp(fit.model._sigma * z)


def residual_table(fit: "Fit") -> pd.DataFrame:
    sample = fit._sample
    table = pd.DataFrame({"exposure": _exposure(fit, sample.last), "failed": sample.failed[0]})
    if sample.inspected.any():
        table["exposure_last_working"] = _exposure(fit, sample.lower)
    if (sample.count != 1).any():
        table["count"] = sample.count.astype(int)
    return table


def plotting_positions(fit: "Fit") -> tuple[Array, Array, Array]:
    """The failures' rows in order of exposure, their exposures, and their plotting positions.

    An exact failure is plotted at the middle of its step in the nonparametric estimate. An
    interval-censored failure is plotted at its later inspection, where the estimate is defined.
    """
    sample = fit._sample
    lower, upper = (_exposure(fit, time) for time in (sample.lower, sample.last))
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


@np.errstate(divide="ignore")
def exposures(fit: "Fit") -> Array:
    """Each row's exposure; for an interval-censored failure, at its midpoint in fitted CDF."""
    sample = fit._sample
    exposure = _exposure(fit, sample.last)
    halfway = exposure_quantiles(fit, fitted_cdf(fit._regression, fit._mle.theta, sample)[0])
    return np.where(sample.inspected[0], np.minimum(halfway, exposure), exposure)


def exposure_quantiles(fit: "Fit", fractions: Array) -> Array:
    """The exposures by which these fractions of the units fail, under the model."""
    return np.exp(fit.model._sigma * fit.model._distribution.quantile(fractions))


def use_level_points(fit: "Fit", at: At) -> tuple[Array, Array, Array]:
    """The failures' rows in order of exposure, equivalent times at `at`, and plotting positions."""
    use = UsePoints(fit.model, at)
    if len(use.path) != 1:
        raise DataError("give one value for each variable in `at`, or one schedule.")
    rows, exposure, fractions = plotting_positions(fit)
    rate = fit.model._rate(use.x)[None]
    return rows, use.cells.time_of(rate, use.path.repeat(len(rows)), exposure[None])[0], fractions


def stress_met(data: LifeData, name: str, rows: Array) -> Array:
    """A stress or covariate, at the time when the units of these rows failed or were censored."""
    if name in data.covariates:
        return np.asarray(data._covariates[name][rows])
    profiles, time = list(data._schedules.values()), data._midpoint[rows]
    schedule_index = data._schedule_index[rows]
    order = np.argsort(schedule_index)
    groups = np.split(order, np.flatnonzero(np.diff(schedule_index[order])) + 1)
    levels = [profiles[schedule_index[own[0]]]._at(name, time[own]) for own in groups]
    return np.concatenate(levels)[np.argsort(order)]


def kinds_of_failure(
    fit: "Fit", rows: Array, besides: str | None = None
) -> tuple[Array, list[str]]:
    """A code for each of these failures, and the codes' names.

    The failures are grouped by schedule if there are few, or else by their levels at failure.
    """
    data, ramped = fit.data, fit._layout.ramped
    names = [name for name in fit.model._variables if name != besides and name not in ramped]
    levels = {name: stress_met(data, name, rows) for name in names}
    choices = [("failed at", levels), *(("failed at", {name: levels[name]}) for name in names)]
    if data._named_schedules:
        schedule = pd.Categorical.from_codes(data._schedule_index[rows], pd.Index(data._schedules))
        choices.insert(0, ("failed on", {"schedule": schedule}))
    for words, table in choices:
        kind, examples = combine(list(table.values()), len(rows))
        if 1 < len(examples) <= MOST_KINDS:
            table = data._with_headings(table)
            return kind, [f"{words} {row_words(table, row)}" for row in examples]
    return np.zeros(len(rows), int), ["failure"]


class SurvivalCurve(NamedTuple):
    label: str
    times: Array  # the corners of the Kaplan-Meier estimate, or the inspections of Turnbull's
    observed: Array
    inspected: bool
    grid: Array
    fitted: Array


def survival_curves(whole: "Fit | CompetingRisksFit") -> list[SurvivalCurve]:
    """The nonparametric and the fitted survival curves, for each schedule and group."""
    data, fits = whole.data, list(whole._by_cause.values())
    layout = fits[0]._layout
    if len(fits) > 1:
        layout = data._layout(list({name: 0 for one in fits for name in one.model._variables}))
    paths = len(layout.cells.ends)
    if paths > MOST_CURVES:
        return [_curve(data, fits, layout, np.flatnonzero(data._count), "")]
    members = [np.flatnonzero((data._count > 0) & (layout.path == path)) for path in range(paths)]
    return [
        _curve(data, fits, layout, rows, _name_of_path(data, layout, path))
        for path, rows in enumerate(members)
        if rows.size
    ]


def _curve(
    data: LifeData, fits: "list[Fit]", layout: Layout, rows: Array, label: str
) -> SurvivalCurve:
    failed, inspected = data._failed[rows], bool(data._inspected[rows].any())
    time = np.where(failed, data._upper[rows], data._lower[rows])
    _, fractions = _fractions_failed(data._lower[rows], time, failed, data._count[rows])
    times, first = np.unique(time[failed], return_index=True)
    observed = 1 - fractions[failed][first]
    if not inspected:  # the steps run from time 0 to the last unit
        times, observed = np.r_[0, times, time.max()], np.r_[1, observed, observed.min(initial=1)]
    starts = layout.cells.corners(layout.path[rows].min(keepdims=True))[0]
    starts = starts[starts < time.max()]
    grid = np.linspace(0, time.max(), GRID)
    if len(starts) < GRID:  # so that the curve has its corners
        grid = np.union1d(grid, starts)
    fitted = _average_survival(data, fits, layout, rows, grid)
    return SurvivalCurve(label, times, observed, inspected, grid, fitted)


def _average_survival(
    data: LifeData, fits: "list[Fit]", layout: Layout, rows: Array, grid: Array
) -> Array:
    """The fitted curve for pooled paths. As in Kaplan-Meier, a path is removed at its end time."""
    rows = rows[np.argsort(layout.path[rows])]
    count = data._count[rows]
    spaced = (np.arange(POOLED_UNITS) + 0.5) / POOLED_UNITS * count.sum()
    chosen = rows[np.searchsorted(count.cumsum(), spaced)]
    paths, first, weight = np.unique(layout.path[chosen], return_index=True, return_counts=True)
    surviving = np.prod([_survival(one, chosen[first], grid) for one in fits], axis=0)
    on_test = weight[:, None] * (layout.cells.ends[paths, None] > grid[:-1])
    before = (on_test * surviving[:, :-1]).sum(axis=0)
    after = (on_test * surviving[:, 1:]).sum(axis=0)
    lasting = np.divide(after, before, out=np.ones(len(after)), where=before > 0)
    return np.append(1, np.cumprod(lasting))


def _survival(fit: "Fit", rows: Array, grid: Array) -> Array:
    """The fitted survival probability [rows, times] of the units in these rows."""
    paths = fit._sample.path[rows].repeat(len(grid))
    z = fit._regression.z(fit._mle.theta, paths, np.tile(grid, (1, len(rows))))
    with np.errstate(all="ignore"):
        return np.exp(fit.model._distribution.log_survival(z)).reshape(len(rows), -1)


def _name_of_path(data: LifeData, layout: Layout, path: int) -> str:
    words = []
    if len(data._schedules) > 1:
        words.append(f"schedule {list(data._schedules)[layout.cells.schedule[path]]}")
    if layout.covariates:
        words.append(row_words(data._with_headings(layout.covariates), path))
    return ", ".join(words)


def mean_life_by_level(data: LifeData, stress: str) -> pd.Series:
    """The exponential mean life (total time on test / failures) in each step that has failures.

    If there are many steps, as from a logger, those at the same level are pooled.
    """
    stepped = stress in data._stresses
    steps = data.steps(None if stepped else stress).set_index(stress)[["time_on_test", "failures"]]
    if len(steps) >= TOO_MANY_LEVELS:
        steps = steps.groupby(stress).sum()
    steps = steps[steps["failures"] > 0]
    return steps["time_on_test"] / steps["failures"]


def estimated_names(fit: "Fit") -> list[str]:
    return [name for name in fit.params.index if name not in fit.fixed]


def likelihood_surface(fit: "Fit") -> tuple[Array, Array, Array]:
    """A grid of the two parameters, and the square root of minus the relative log-likelihood on it.

    This square root is nearly a cone, so it interpolates well. The grid is aligned with the ridge
    of the likelihood surface, because a square grid would be too coarse across the ridge.
    """
    free = estimated_names(fit)
    cost = fit._layout.cells.size + len(fit._sample.count)
    offsets = np.sinh(np.linspace(-REACH, REACH, SHORT_SIDE if cost > COSTLY else SIDE))
    estimate = fit.params[free].to_numpy()
    standard = np.stack(np.meshgrid(offsets, offsets), axis=-1)
    grid = estimate + standard @ np.linalg.cholesky(fit.cov().loc[free, free]).T
    if fit.model._distribution.shape_name in free:
        grid[..., 1] = np.maximum(grid[..., 1], LEAST_SHAPE * estimate[1])

    params = np.tile(fit.params.to_numpy(), (offsets.size**2, 1))
    params[:, fit.params.index.isin(free)] = grid.reshape(-1, 2)
    loglik = fit.loglik_at(params).reshape(grid.shape[:2])
    drop = np.clip(np.nan_to_num(fit.loglik - loglik, nan=DEEPEST_DROP), 0, DEEPEST_DROP)
    return grid[..., 0], grid[..., 1], np.sqrt(drop)


def region_edge(level: float) -> float:
    """The value of `likelihood_surface` on the boundary of a confidence region.

    Twice the decrease in log-likelihood is chi-squared with 2 degrees of freedom.
    """
    return np.sqrt(-np.log(1 - level))
