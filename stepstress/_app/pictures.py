"""The plots of a routine analysis, which the workbench and the report both show."""

from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.axes import Axes

from .. import plots
from .._data import LifeData, quantity
from ..plots._schedule import mark_units
from ..plots._style import Ruler, finish, time_ruler
from .analysis import Analysis
from .model_warnings import main_stress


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

        _, grid = pyplot.subplots(
            2, 2, figsize=(8.8, 7.4), layout="constrained", gridspec_kw={"hspace": 0.05}
        )
        axes = list(grid.flat)
    plotters = (units_on_test, fitted_curve, life_against_stress, probability)
    for plot, ax in zip(plotters, axes, strict=False):
        plot(analysis, ax)
        ax.set_visible(ax.has_data())
    return axes


def data_plot(data: LifeData, stress: str | None, unit: str | None, ax: Axes) -> None:
    """Plot each unit's failure or censoring time against its stress at that time."""
    if data._stresses:
        plots.schedule(data, stress=stress if stress in data._stresses else None, unit=unit, ax=ax)
    elif stress:
        mark_units(ax, data, stress)
        finish(ax, "Failures at each stress level", time_ruler(unit), Ruler(quantity(stress).label))


def units_on_test(analysis: Analysis, ax: Axes) -> None:
    data_plot(analysis.fit.data, main_stress(analysis._plotted, analysis.at), analysis.unit, ax)


def fitted_curve(analysis: Analysis, ax: Axes) -> None:
    _of_one_cause(analysis, plots.fitted_curve, unit=analysis.unit, ax=ax)


def probability(analysis: Analysis, ax: Axes) -> None:
    _of_one_cause(analysis, plots.probability, ax=ax)


def life_against_stress(analysis: Analysis, ax: Axes) -> None:
    if stress := main_stress(analysis._plotted, analysis.at):
        plots.life_stress(analysis.fit, analysis.at, stress=stress, ax=ax, **_band(analysis))


def use_level(analysis: Analysis, ax: Axes) -> None:
    options = {"at": analysis.at, "quantile": analysis._quantile, **_band(analysis)}
    _of_one_cause(analysis, plots.use_level, ax=ax, **options)


def residuals(analysis: Analysis, ax: Axes) -> None:
    has_stress = analysis._plotted.model._numeric_variables
    _of_one_cause(analysis, plots.residuals if has_stress else plots.probability, ax=ax)


def _of_one_cause(analysis: Analysis, plot: Callable[..., Axes], **options: Any) -> None:
    """Draw the fit or, with competing risks, one cause's fit with its name in the title."""
    title = plot(analysis._plotted, **options).title
    title.set_text(analysis._cause + title.get_text())


def _band(analysis: Analysis) -> dict[str, Any]:
    # The search for a profile-likelihood limit varies the intercept, so it must not be fixed.
    method = "wald" if "Intercept" in analysis._plotted.fixed else "profile"
    return {"level": analysis.level, "method": method, "unit": analysis.unit}
