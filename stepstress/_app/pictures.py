"""The pictures of a routine analysis, which the workbench and the report both show."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from .. import plots
from ..plots._schedule import mark_units
from ..plots._style import finish, time_label
from .analysis import Analysis
from .model_warnings import main_stress


def overview(analysis: Analysis, *, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Draw the data, the fitted curve, life against stress, and the probability plot.

    Parameters
    ----------
    analysis : Analysis
        The result of `analyse`.
    axes : list of four Axes, optional
        Where to draw. By default, on a new figure. One with nothing to show is hidden.

    Returns
    -------
    list of Axes
    """
    if axes is None:
        from matplotlib import pyplot  # here, so that panels never touch its global state

        _, grid = pyplot.subplots(2, 2, figsize=(8.8, 7), layout="constrained")
        axes = list(grid.flat)
    fit, stress = analysis.fit, main_stress(analysis.fit, analysis.at)
    if fit.data._stresses:
        plots.schedule(fit.data, unit=analysis.unit, ax=axes[0])
    elif stress:
        mark_units(axes[0], fit.data, stress, sizes=(9, 9))
        finish(axes[0], time_label(analysis.unit), stress, xlim=(0, None))
    plots.fitted_curve(fit, unit=analysis.unit, ax=axes[1])
    life_against_stress(analysis, axes[2])
    plots.probability(fit, ax=axes[3])
    for ax in axes:
        ax.set_visible(ax.has_data())
    return axes


def life_against_stress(analysis: Analysis, ax: Axes) -> None:
    fit, at, level, unit = analysis.fit, analysis.at, analysis.level, analysis.unit
    # A profile limit is found by moving the intercept.
    method = "wald" if "Intercept" in fit.fixed else "profile"
    if stress := main_stress(fit, at):
        plots.life_stress(fit, at, stress=stress, level=level, method=method, unit=unit, ax=ax)


def use_level_and_residuals(analysis: Analysis, left: Axes, right: Axes) -> None:
    plots.use_level(analysis.fit, analysis.at, level=analysis.level, unit=analysis.unit, ax=left)
    plots.residuals(analysis.fit, ax=right)
