"""The picture of a lagged fit."""

import numpy as np
from matplotlib.axes import Axes

from .._engine.censoring import kaplan_meier
from .._lagged.fit import LaggedFit
from ._style import BLACK, BLUE, finish, new_axes, shade_steps, time_label


def lagged_fit(fit: LaggedFit, *, unit: str | None = None, ax: Axes | None = None) -> Axes:
    """The fitted cumulative hazard against minus the log of the Kaplan-Meier curve."""
    ax, data = new_axes(ax), fit.data
    shade_steps(ax, data.profile)
    times, before, _ = kaplan_meier(data._lower, data._failed, data._count)
    grid = np.union1d(np.linspace(0, data._lower.max(), 120), fit.model.change_time)
    ax.plot(times, -np.log(before), "o", color=BLACK, ms=4, label="data")
    ax.plot(grid, fit.model.cumulative_hazard(grid), color=BLUE, lw=2, label="fit")
    end = fit.lag_end if fit.lag_end <= grid[-1] else np.nan
    ax.plot(
        end, np.interp(end, grid, fit.model.cumulative_hazard(grid)), "D", color=BLUE, mfc="white", label="end of lag"
    )
    return finish(ax, time_label(unit), "cumulative hazard", xlim=(0, None), ylim=(0, None))
