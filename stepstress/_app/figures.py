"""The plots of an analysis, which the workbench and the report both show."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes

from .. import plots
from .._data import LifeData, conditions_of, quantity
from .._inference.fit import Fit, estimated_shape
from .._inference.labelled import compared_groups, competing_causes, fits_of
from .._models import numeric_variables
from ..plots._frame import about, finish
from ..plots._scales import Ruler, time_ruler
from ..plots._schedule import mark_units
from .analysis import Analysis, findings_of

LEGEND_ROW = 0.17  # inches
GROUPS_IN_A_ROW = 3


def overview(analysis: Analysis, *, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Draw the data, the fitted curve, life against stress, and the probability plot.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.
    axes : list of four Axes, optional
        Where to draw. By default, on a new figure. An empty plot is hidden.

    Returns
    -------
    list of Axes
    """
    if axes is None:
        from matplotlib import pyplot  # here, so that panels never touch its global state

        size = 8.8, 7.4 + 2 * room_for_groups(analysis)
        _, grid = pyplot.subplots(
            2, 2, figsize=size, layout="constrained", gridspec_kw={"hspace": 0.05}
        )
        axes = list(grid.flat)
    plotters = (units_on_test, fitted_curve, life_against_stress, probability)
    for plot, ax in zip(plotters, axes, strict=False):
        plot(analysis, ax)
        ax.set_visible(ax.has_data())
    return axes


def room_for_groups(analysis: Analysis) -> float:
    """The extra height, in inches, that a plot needs for a legend of many groups."""
    return LEGEND_ROW * (max(len(compared_groups(analysis.fit)) - 1, 0) // GROUPS_IN_A_ROW)


def data_plot(data: LifeData, stress: str | None, unit: str | None, ax: Axes) -> None:
    """Plot each unit's failure or censoring time against its stress at that time."""
    conditions = conditions_of(data)
    if conditions.stresses:
        scheduled = stress if stress in conditions.stresses else None
        plots.schedule(data, stress=scheduled, unit=unit, ax=ax)
    elif stress:
        mark_units(ax, data, stress)
        title = about(data, "Failures at each stress level")
        finish(ax, title, time_ruler(unit), Ruler(quantity(conditions.heading(stress)).label))


def units_on_test(analysis: Analysis, ax: Axes) -> None:
    data_plot(analysis.fit.data, findings_of(analysis).first.main_stress, analysis.unit, ax)


def fitted_curve(analysis: Analysis, ax: Axes) -> None:
    plots.fitted_curve(analysis.fit, unit=analysis.unit, ax=ax)


def probability(analysis: Analysis, ax: Axes) -> None:
    """Several fits have no one scale of exposure, so they are drawn at the use conditions."""
    if competing_causes(analysis.fit) or compared_groups(analysis.fit):
        use_level(analysis, ax)
    else:
        plots.probability(findings_of(analysis).first.leading_fit, ax=ax)


def life_against_stress(analysis: Analysis, ax: Axes) -> None:
    if stress := findings_of(analysis).first.main_stress:
        plots.life_stress(analysis.fit, analysis.at, stress=stress, ax=ax, **_band(analysis))


def use_level(analysis: Analysis, ax: Axes, one: Fit | None = None) -> None:
    """Draw the whole result, or `one` of its fits."""
    options = {"quantile": findings_of(analysis).first.quantile, **_band(analysis)}
    plots.use_level(one or analysis.fit, analysis.at, ax=ax, **options)


def residuals(analysis: Analysis, ax: Axes, one: Fit | None = None) -> None:
    """Draw `one` fit; or all the groups, or the leading fit. With no stress, draw probabilities."""
    fit = one or findings_of(analysis).first.leading_fit
    of_groups = compared_groups(analysis.fit) and not one
    if numeric_variables(fit.model):
        plots.residuals(analysis.fit if of_groups else fit, ax=ax)
    elif of_groups:
        use_level(analysis, ax)
    else:
        plots.probability(fit, ax=ax)


def contours(analysis: Analysis, ax: Axes) -> None:
    """Draw the groups' confidence regions, if both the scale and the shape are estimated."""
    fit = findings_of(analysis).first.leading_fit
    if estimated_shape(fit) and "Intercept" not in fit.fixed:
        options: dict[str, Any] = {"level": analysis.level, "unit": analysis.unit}
        plots.likelihood_contours(analysis.fit, analysis.at, ax=ax, **options)


def band_method(analysis: Analysis) -> str:
    # The search for a profile-likelihood limit varies the intercept, so it must not be fixed.
    fixed = any("Intercept" in one.fixed for one in fits_of(analysis.fit).values())
    return "wald" if fixed else "profile"


def _band(analysis: Analysis) -> dict[str, Any]:
    """The arguments of a plot that has a confidence band."""
    return {"level": analysis.level, "method": band_method(analysis), "unit": analysis.unit}
