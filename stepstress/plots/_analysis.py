"""The four pictures of a routine analysis."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from .._analysis import Analysis
from .._formula import is_numeric
from ._life import fitted_curve, life_stress, probability, schedule
from ._style import BLACK, RED, finish, time_label


def overview(analysis: Analysis, *, axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """The schedule with its failures, the fitted curve, life against stress, and the probability plot."""
    if axes is None:
        from matplotlib import pyplot

        axes = list(pyplot.subplots(2, 2, figsize=(8.8, 7), layout="constrained")[1].flat)
    fit, at, unit = analysis.fit, analysis._at, analysis._unit
    stress = next((name for name in at if is_numeric(fit._problem.cells.table[name])), None)
    if fit.data._stresses:
        schedule(fit.data, unit=unit, ax=axes[0])
    elif stress:
        data, every = fit.data, 1 + len(fit.data._count) // 2000
        for chosen, marker, colour, words in (
            (data._failed, "|", BLACK, "failure"),
            (~data._failed, ">", RED, "survivor"),
        ):
            if (chosen := chosen & (data._count > 0)).any():
                points = data._midpoint[chosen][::every], data._covariates[stress][chosen][::every]
                axes[0].plot(*points, marker=marker, ls="", color=colour, ms=9, label=words)
        finish(axes[0], time_label(unit), stress, xlim=(0, None))
    fitted_curve(fit, unit=unit, ax=axes[1])
    if stress:
        life_stress(fit, at, stress=stress, level=analysis._level, unit=unit, ax=axes[2])
    probability(fit, ax=axes[3])
    for ax in axes:
        ax.set_visible(ax.has_data())
    return axes
