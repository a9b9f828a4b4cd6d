"""The picture of life against stress, out to use conditions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common.checks import listing
from .._common.errors import DataError
from .._data.columns import is_numeric
from .._inference.crude import TOO_MANY_LEVELS, mean_life_by_level
from .._inference.fit import Fit, solution_of
from .._models.model import Model
from .._models.prediction import checked_conditions
from ._band import draw_band
from ._style import BLACK, BLUE, ORANGE, RED, finish, new_axes, time_label


def life_stress(
    fit: Fit,
    at: Mapping[str, Any],
    *,
    stress: str | None = None,
    quantile: float | None = None,
    level: float = 0.95,
    method: str = "profile",
    truth: Model | None = None,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw life against one stress, with its band, from the tested range out to use conditions.

    Parameters
    ----------
    fit : Fit
        The fit, with its data.
    at : dict
        The use conditions. Variables other than `stress` are held at their values here.
    stress : str, optional
        The stress to vary. By default, the first numeric variable in `at`.
    quantile : float, optional
        Draw this quantile of life, and not the mean. The median stands in for an infinite mean.
    level, method
        The band's confidence and how it is found, as for `Fit.quantile`.
    truth : Model, optional
        For simulated data, the model that made them.
    unit : str, optional
        The unit of time, for the label.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_herbicide())
    >>> ss.plots.life_stress(result, at={"stress": 0}, quantile=0.1, unit="days").get_ylabel()
    'time to 10% failed (days)'
    """
    ax = new_axes(ax)
    solution = solution_of(fit)
    table = solution.layout.table
    checked_conditions(solution.model, at)
    stress = stress or next((name for name in at if name in solution.model.numeric_variables), "")
    stress = stress or next(iter(at), "")
    if stress not in table or stress not in at or not is_numeric(table[stress]):
        raise DataError(
            f"the stress to draw must be a number named in `at` and among {listing(table)}."
        )
    tested, use = solution.tested(stress), at[stress]
    low, high = tested.min(), tested.max()
    if stress in solution.model.encoder.levels:  # a group, with no life between its levels
        grid = np.union1d(tested, use)
    else:
        grid = np.union1d(np.linspace(min(low, use), max(high, use), 13), [low, high, use])
    points = {**at, stress: grid}
    if quantile is None and np.isinf(fit.model.mean_life(points)).any():
        quantile = 0.5

    life = _life(fit, points, quantile, level=level, method=method)
    estimate, lower, upper = life.to_numpy().T
    ylim = draw_band(ax, grid, estimate, lower, upper, level)
    within = (grid >= low) & (grid <= high)
    ax.plot(grid, np.where(within, estimate, np.nan), color=BLUE, lw=2, label="fit")
    if not low <= use <= high:
        outside = grid <= low if use < low else grid >= high
        ax.plot(grid[outside], estimate[outside], color=BLUE, lw=2, ls=":", label="extrapolated")
    if truth is not None:
        ax.plot(grid, _life(truth, points, quantile), color=RED, ls="--", lw=1.5, label="truth")

    exponential_mean = quantile is None and fit.model.distribution == "exponential"
    few_levels = not solution.layout.ramped and len(np.unique(tested)) < TOO_MANY_LEVELS
    exact_times = not solution.sample.inspected.any()  # or the time on test is not known
    if exponential_mean and len(table) == 1 and few_levels and exact_times:
        alone = mean_life_by_level(fit.data, stress)
        label = "step alone" if stress in solution.records.stresses else "level alone"
        ax.plot(alone.index, alone, "o", color=BLACK, ms=5, label=label)
    ax.plot(use, estimate[grid == use], "D", color=BLACK, mfc=ORANGE, ms=7, label="use")
    what = "mean life" if quantile is None else f"time to {100 * quantile:g}% failed"
    return finish(ax, stress, time_label(unit, what), log="y", ylim=ylim)


def _life(source: Fit | Model, at: Any, quantile: float | None, **options: Any) -> Any:
    if quantile is None:
        return source.mean_life(at, **options)
    return source.quantile(quantile, at, **options)
