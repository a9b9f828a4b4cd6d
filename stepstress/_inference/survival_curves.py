"""The nonparametric survival curve of each schedule and group, and the fitted curve beside it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._common import Array
from .._data import Conditions, Layout, Observations, conditions_of, observations_of, row_words
from .labelled import LabelledFits, all_variables, fits_of
from .maximum import Maximum
from .residuals import fractions_failed

GRID = 150  # points on a fitted survival curve
MOST_CURVES = 7  # with more paths than this, one curve pools them
POOLED_UNITS = 400  # a pooled curve averages over this many units, evenly spaced through the paths


class SurvivalCurve(NamedTuple):
    label: str
    times: Array  # the corners of the Kaplan-Meier estimate, or the inspections of Turnbull's
    observed: Array
    inspected: bool
    grid: Array
    fitted: Array


def survival_curves(result: LabelledFits, pooled: bool = False) -> list[SurvivalCurve]:
    """A curve for each schedule and group of one population, or one curve for all its units.

    A unit survives if it survives under every fit.
    """
    observed = observations_of(result.data)
    conditions = conditions_of(result.data)
    causes = [one._maximum for one in fits_of(result).values()]
    layout = causes[0].layout if len(causes) == 1 else conditions.layout(all_variables(result))
    paths = len(layout.cells.ends)
    if pooled or paths > MOST_CURVES:
        return [_curve(observed, causes, layout, np.flatnonzero(observed.count), "")]
    curves = []
    for path in range(paths):
        rows = np.flatnonzero((observed.count > 0) & (layout.path == path))
        if rows.size:
            name = _name_of_path(conditions, layout, path)
            curves.append(_curve(observed, causes, layout, rows, name))
    return curves


def _curve(
    observed: Observations, causes: Sequence[Maximum], layout: Layout, rows: Array, label: str
) -> SurvivalCurve:
    failed = observed.failed[rows]
    inspected = bool(observed.inspected[rows].any())
    lower = observed.lower[rows]
    time = np.where(failed, observed.upper[rows], lower)
    _, fractions = fractions_failed(lower, time, failed, observed.count[rows])
    times, first = np.unique(time[failed], return_index=True)
    surviving = 1 - fractions[failed][first]
    if not inspected:  # the steps run from time 0 to the last unit
        times = np.r_[0, times, time.max()]
        surviving = np.r_[1, surviving, surviving.min(initial=1)]
    starts = layout.cells.corners(layout.path[rows].min(keepdims=True))[0]
    starts = starts[starts < time.max()]
    grid = np.linspace(0, time.max(), GRID)
    if len(starts) < GRID:  # so that the curve has its corners
        grid = np.union1d(grid, starts)
    fitted = _average_survival(observed, causes, layout, rows, grid)
    return SurvivalCurve(label, times, surviving, inspected, grid, fitted)


def _average_survival(
    observed: Observations, causes: Sequence[Maximum], layout: Layout, rows: Array, grid: Array
) -> Array:
    """The fitted curve for pooled paths. As in Kaplan-Meier, a path is removed when it stops."""
    rows = rows[np.argsort(layout.path[rows])]
    count = observed.count[rows]
    spaced = (np.arange(POOLED_UNITS) + 0.5) / POOLED_UNITS * count.sum()
    chosen = rows[np.searchsorted(count.cumsum(), spaced)]
    paths, first, weight = np.unique(layout.path[chosen], return_index=True, return_counts=True)
    surviving = np.prod([_survival(one, chosen[first], grid) for one in causes], axis=0)
    on_test = weight[:, None] * (_stopping_times(observed, layout)[paths, None] > grid[:-1])
    before = (on_test * surviving[:, :-1]).sum(axis=0)
    after = (on_test * surviving[:, 1:]).sum(axis=0)
    lasting = np.divide(after, before, out=np.ones(len(after)), where=before > 0)
    return np.append(1, np.cumprod(lasting))


def _stopping_times(observed: Observations, layout: Layout) -> Array:
    """When each path stopped: when its last unit was right-censored, or at its schedule's end."""
    last = np.zeros(len(layout.cells.ends))
    np.maximum.at(last, layout.path, observed.midpoint * (observed.count > 0))
    censored_last = ~observed.failed & (observed.count > 0) & (observed.lower == last[layout.path])
    stopped = np.isin(np.arange(len(last)), layout.path[censored_last])
    return np.where(stopped, last, layout.cells.ends)


def _survival(maximum: Maximum, rows: Array, grid: Array) -> Array:
    """The fitted survival probability [rows, times] of the units in these rows."""
    paths = maximum.sample.path[rows].repeat(len(grid))
    z = maximum.regression.z(maximum.mle.theta, paths, np.tile(grid, (1, len(rows))))
    with np.errstate(all="ignore"):  # z may be infinite
        surviving = np.exp(maximum.distribution.log_survival(z))
    return surviving.reshape(len(rows), -1)


def _name_of_path(conditions: Conditions, layout: Layout, path: int) -> str:
    words = []
    if len(conditions.schedules) > 1:
        words.append(f"schedule {list(conditions.schedules)[layout.cells.schedule[path]]}")
    if layout.covariates:
        words.append(row_words(conditions.with_headings(layout.covariates), path))
    return ", ".join(words)
