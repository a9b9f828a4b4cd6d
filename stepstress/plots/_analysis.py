"""The four pictures of a routine analysis."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from .._data.records import Records
from .._inference.analysis import Analysis
from .._inference.fit import solution_of
from .._inference.rivals import main_stress
from ._fit import fitted_curve, probability
from ._life_stress import life_stress
from ._schedule import schedule
from ._style import BLACK, RED, finish, time_label

MOST_ROWS = 2000  # of a longer table, only every so many rows are drawn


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
    fit, at, unit = analysis.fit, analysis.at, analysis.unit
    solution = solution_of(fit)
    stress = main_stress(solution, at)
    if solution.records.stresses:
        schedule(fit.data, unit=unit, ax=axes[0])
    elif stress:
        _units_at_constant_stress(axes[0], solution.records, stress, unit)
    fitted_curve(fit, unit=unit, ax=axes[1])
    if stress:
        # A profile limit is found by moving the intercept.
        method = "wald" if "Intercept" in fit.fixed else "profile"
        level = analysis.level
        life_stress(fit, at, stress=stress, level=level, method=method, unit=unit, ax=axes[2])
    probability(fit, ax=axes[3])
    for ax in axes:
        ax.set_visible(ax.has_data())
    return axes


def _units_at_constant_stress(ax: Axes, data: Records, stress: str, unit: str | None) -> None:
    every = 1 + len(data.count) // MOST_ROWS
    kinds = ((data.failed, "failure", "|", BLACK), (~data.failed, "survivor", ">", RED))
    for kind, label, marker, colour in kinds:
        rows = kind & (data.count > 0)
        if rows.any():
            time = data.midpoint[rows][::every]
            level = data.covariates[stress][rows][::every]
            ax.plot(time, level, marker=marker, ls="", color=colour, ms=9, label=label)
    finish(ax, time_label(unit), stress, xlim=(0, None))
