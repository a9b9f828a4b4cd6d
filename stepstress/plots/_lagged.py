"""The picture of a lagged fit."""

import numpy as np
from matplotlib.axes import Axes

from .._data.life_data import records_of
from .._lagged.checks import observed_cumulative_hazard
from .._lagged.fit import LaggedFit
from ._shading import shade_steps
from ._style import BLACK, BLUE, finish, new_axes, time_label


def lagged_fit(fit: LaggedFit, *, unit: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw the fitted cumulative hazard, and minus the log of the Kaplan-Meier curve.

    Parameters
    ----------
    fit : LaggedFit
        The result of `fit_lagged`.
    unit : str, optional
        The unit of time, for the label.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax)
    data = records_of(fit.data)
    shade_steps(ax, data.profile)
    ax.plot(*observed_cumulative_hazard(data), "o", color=BLACK, ms=4, label="data")
    grid = np.union1d(np.linspace(0, data.lower.max(), 120), fit.model.change_time)
    fitted = fit.model.cumulative_hazard(grid)
    ax.plot(grid, fitted, color=BLUE, lw=2, label="fit")
    end = fit.lag_end if fit.lag_end <= grid[-1] else np.nan  # unseen, but still in the legend
    ax.plot(end, np.interp(end, grid, fitted), "D", color=BLUE, mfc="white", label="end of lag")
    return finish(ax, time_label(unit), "cumulative hazard", xlim=(0, None), ylim=(0, None))
