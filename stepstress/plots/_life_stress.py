"""The plot of life against stress, out to the use conditions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common import Array, DataError, listing
from .._data import agreed_unit, conditions_of, level_words, observations_of, quantity, time_words
from .._inference.fit import Fit, tested_conditions
from .._inference.labelled import LabelledFits, competing_causes, fits_of, require_fits
from .._inference.residuals import TOO_MANY_LEVELS, mean_life_by_level
from .._models import (
    SCALES,
    Model,
    checked_conditions,
    distribution_of,
    numeric_variables,
    relation_to,
    variables_of,
)
from ._bands import BAND_POINTS, band_words, cause_lines, draw_band, line_name
from ._frame import about, finish, new_axes
from ._labels import mark
from ._scales import Ruler, time_ruler
from ._style import (
    BLACK,
    BLUE,
    RED,
)


def life_stress(
    fit: LabelledFits,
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
    """Draw life against one stress, with a confidence band, out to the use conditions.

    The stress axis has the scale on which the life-stress relationship is a straight line:
    reciprocal absolute temperature for Arrhenius, and logarithmic for the inverse power.

    Parameters
    ----------
    fit : Fit or CompetingRisksFit
        The fit, with its data. For competing risks, the band is for the system, and each cause has
        a line for the life that a unit would have with no other cause.
    at : dict
        The use conditions. Variables other than `stress` are fixed at these values.
    stress : str, optional
        The stress to vary. By default, the first numeric variable in `at`.
    quantile : float, optional
        Draw this quantile of life instead of the mean. If the mean is infinite, the median is used.
    level, method
        The confidence level and the method for the band, as for `Fit.quantile`.
    truth : Model, optional
        For simulated data, the true model.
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
    require_fits(fit)
    unit = agreed_unit(unit, fit.data.time_unit)
    fits = fits_of(fit).values()
    # The axis is that of a fit that has the stress, or else of the one with the most variables.
    fullest = max(fits, key=lambda one: _relevance(one, stress))
    stress = _stress_to_draw(fullest, at, stress)
    tested = tested_conditions(fullest).levels(stress)
    low, high = tested.min(), tested.max()
    use = at[stress]
    if stress in numeric_variables(fullest.model):
        grid = np.union1d(np.linspace(min(low, use), max(high, use), BAND_POINTS), [low, high, use])
    else:  # a group, with no life between its levels
        grid = np.union1d(tested, use)
    points = {**at, stress: grid}
    if quantile is None and np.isinf([one.model.mean_life(points) for one in fits]).any():
        quantile = 0.5
    estimate, lower, upper = _life(fit, points, quantile, level=level, method=method).to_numpy().T

    ax = new_axes(ax)
    ylim = draw_band(ax, grid, estimate, lower, upper)
    within = np.where((grid >= low) & (grid <= high), estimate, np.nan)
    ax.plot(grid, within, color=BLUE, lw=2, label=line_name(fit))
    if not low <= use <= high:
        outside = grid <= low if use < low else grid >= high
        ax.plot(grid[outside], estimate[outside], color=BLUE, lw=2, ls=":", label="extrapolation")
    causes = competing_causes(fit)
    for key, look in cause_lines(causes).items():
        ax.plot(grid, _life(causes[key].model, points, quantile), **look)
    if truth is not None:
        ax.plot(grid, _life(truth, points, quantile), color=RED, ls="--", lw=1.5, label="truth")
    if quantile is None and not causes and _has_estimates_by_level(fullest, tested):
        _draw_estimates_by_level(ax, fullest, stress)

    in_use = estimate[grid == use].item()
    where = level_words(conditions_of(fit.data).heading(stress), use)
    mark(ax, f"{time_words(in_use, unit)}\nat {where}", use, in_use, marker="D")
    what = "mean life" if quantile is None else f"time to {100 * quantile:g}% failed"
    y = time_ruler(unit, ylim, what, "log")
    title = about(fit.data, "Life against stress")
    return finish(ax, title, _stress_ruler(fullest, stress), y, band_words(level))


def _relevance(fit: Fit, stress: str | None) -> tuple[bool, int]:
    variables = variables_of(fit.model)
    return stress in variables, len(variables)


def _stress_to_draw(fit: Fit, at: Mapping[str, Any], stress: str | None) -> str:
    checked_conditions(fit.model, at)
    if not stress:
        numeric = [name for name in at if name in numeric_variables(fit.model)]
        stress = next(iter(numeric or at), "")
    if stress not in at or stress not in tested_conditions(fit).numbers:
        raise DataError(
            "the stress to draw must be a number named in `at` and among "
            f"{listing(variables_of(fit.model))}."
        )
    return stress


def _has_estimates_by_level(fit: Fit, tested: Array) -> bool:
    """Whether each level has its own estimate of mean life: total time on test over failures."""
    only_stress = len(variables_of(fit.model)) == 1
    few_levels = not tested_conditions(fit).ramped and len(np.unique(tested)) < TOO_MANY_LEVELS
    exact_times = not observations_of(fit.data).inspected.any()
    return distribution_of(fit.model).constant_hazard and only_stress and few_levels and exact_times


def _draw_estimates_by_level(ax: Axes, fit: Fit, stress: str) -> None:
    alone = mean_life_by_level(fit.data, stress)
    each = "step" if stress in conditions_of(fit.data).stresses else "level"
    ax.plot(alone.index, alone, "o", color=BLACK, ms=5, label=f"estimate from one {each}")


def _stress_ruler(fit: Fit, stress: str) -> Ruler:
    relation = relation_to(fit.model, stress)
    words = quantity(conditions_of(fit.data).heading(stress)).label
    if relation is None or relation.kind == "line":
        return Ruler(words)
    if relation.kind in SCALES:
        return Ruler(f"{words}, Arrhenius scale", scale=relation.kind)
    return Ruler(f"{words}, log scale", scale="log")


def _life(source: Any, at: Any, quantile: float | None, **options: Any) -> Any:
    """The mean life or the quantile, from a fit or from a Model."""
    if quantile is None:
        return source.mean_life(at, **options)
    return source.quantile(quantile, at, **options)
