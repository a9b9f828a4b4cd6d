"""The plot of life against stress, out to the use conditions."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._common import Array, DataError, listing
from .._data import agreed_unit, conditions_of, level_words, observations_of, quantity, time_words
from .._inference.fit import Fit, tested_conditions
from .._inference.labelled import (
    LabelledFits,
    compared_groups,
    competing_causes,
    fits_of,
    require_fits,
)
from .._inference.labels import Label, for_each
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
from ._bands import (
    BAND_POINTS,
    band_words,
    cause_lines,
    draw_band,
    group_bands_words,
    limits_for_groups,
    line_name,
)
from ._frame import about, finish, new_axes
from ._groups import BAND_OPACITY, MOST_BANDS, looks_of
from ._labels import label, mark
from ._scales import Limits, Ruler, time_ruler
from ._style import (
    BLACK,
    BLUE,
    GREY,
    RED,
)


class _Curve(NamedTuple):
    """Where a fit's life is drawn."""

    points: dict[str, Any]  # the use conditions, with many levels of the stress
    stress: str
    use: float
    quantile: float | None  # None for the mean life
    options: dict[str, Any]  # for the confidence intervals

    @property
    def grid(self) -> Array:
        return self.points[self.stress]

    def life(self, source: Any, **options: Any) -> Any:
        """The mean life or the quantile, from a fit or from a Model."""
        if self.quantile is None:
            return source.mean_life(self.points, **options)
        return source.quantile(self.quantile, self.points, **options)

    def band(self, fit: LabelledFits) -> pd.DataFrame:
        return self.life(fit, **self.options)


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
    fit : Fit, CompetingRisksFit or GroupFits
        The fit, with its data. For competing risks, the band is for the system, and each cause has
        a line for the life that a unit would have with no other cause. Each group has a line, and
        also a band if there are at most five groups.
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
    groups = compared_groups(fit)
    tested = tested_conditions(fullest).levels(stress)
    if groups:  # their lines would be far apart at levels that are too low to affect the fits
        tested = np.ravel([tested_conditions(one).informative_range(stress) for one in fits])
    low, high = tested.min(), tested.max()
    use = at[stress]
    if stress in numeric_variables(fullest.model):
        grid = np.union1d(np.linspace(min(low, use), max(high, use), BAND_POINTS), [low, high, use])
    else:  # a group, with no life between its levels
        grid = np.union1d(tested, use)
    points = {**at, stress: grid}
    if quantile is None and np.isinf([one.model.mean_life(points) for one in fits]).any():
        quantile = 0.5
    curve = _Curve(points, stress, use, quantile, {"level": level, "method": method})

    ax = new_axes(ax)
    if groups:
        ylim = _draw_groups(ax, groups, curve)
        note = group_bands_words(len(groups), level)
    else:
        ylim = _draw_one(ax, fit, fullest, curve, unit)
        note = band_words(level)
    if truth is not None:
        ax.plot(grid, curve.life(truth), color=RED, ls="--", lw=1.5, label="truth")
    what = "mean life" if quantile is None else f"time to {100 * quantile:g}% failed"
    y = time_ruler(unit, ylim, what, "log")
    title = about(fit.data, "Life against stress")
    return finish(ax, title, _stress_ruler(fullest, stress), y, note)


def _draw_one(ax: Axes, fit: LabelledFits, fullest: Fit, curve: _Curve, unit: str | None) -> Limits:
    """Draw a plain fit, or a system and its causes. Return the limits for the axis of life."""
    _, stress, use, quantile, _ = curve
    grid = curve.grid
    tested = tested_conditions(fullest).levels(stress)
    low, high = tested.min(), tested.max()
    band = curve.band(fit)
    estimate = band["estimate"].to_numpy()
    ylim = draw_band(ax, grid, band)
    within = np.where((grid >= low) & (grid <= high), estimate, np.nan)
    ax.plot(grid, within, color=BLUE, lw=2, label=line_name(fit))
    if not low <= use <= high:
        outside = grid <= low if use < low else grid >= high
        ax.plot(grid[outside], estimate[outside], color=BLUE, lw=2, ls=":", label="extrapolation")
    causes = competing_causes(fit)
    for key, look in cause_lines(causes).items():
        ax.plot(grid, curve.life(causes[key].model), **look)
    if quantile is None and not causes and _has_estimates_by_level(fullest, tested):
        _draw_estimates_by_level(ax, fullest, stress)
    in_use = estimate[grid == use].item()
    where = level_words(conditions_of(fit.data).heading(stress), use)
    mark(ax, f"{time_words(in_use, unit)}\nat {where}", use, in_use, marker="D")
    return ylim


def _draw_groups(ax: Axes, groups: Mapping[Label, Fit], curve: _Curve) -> Limits:
    """Draw each group's line and band. Return the limits for the axis of life."""
    _, stress, use, _, _ = curve
    grid = curve.grid
    bands = for_each(groups, curve.band) if len(groups) <= MOST_BANDS else {}
    lives = {group: curve.life(one.model) for group, one in groups.items()}
    for group, look in looks_of(groups).items():
        if bands:
            draw_band(ax, grid, bands[group], fill=(look.colour, BAND_OPACITY))
        ax.plot(grid, lives[group], **look.line)
        ax.plot(use, lives[group][grid == use], **look.points | {"ms": 7})
    shown = np.concatenate(list(lives.values()))
    ax.plot([use, use], [shown.min(), shown.max()], color=GREY, ls=":", lw=1.3, zorder=1)
    heading = conditions_of(next(iter(groups.values())).data).heading(stress)
    label(ax, f"use: {level_words(heading, use)}", use, shown.min(), GREY)
    return limits_for_groups(shown, ax.dataLim.intervaly)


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
