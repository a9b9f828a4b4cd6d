"""Pictures of a fit beside its data."""

from typing import Any

import numpy as np
import pandas as pd
from contourpy import contour_generator
from matplotlib.axes import Axes

from .._common.checks import listing
from .._common.messages import DataError
from .._data.profile import Profile
from .._inference.fit import Fit, require_fit
from .._inference.residuals import (
    estimated_names,
    exposure_quantiles,
    likelihood_surface,
    plotting_positions,
    region_edge,
    survival_curves,
)
from .._lagged.fit import LaggedFit, observed_cumulative_hazard
from .._models.model import Model
from ._schedule import shade_steps
from ._style import BLACK, BLUE, COLOURS, RED, finish, new_axes, thinned, time_label

REGION_DASHES = {0.5: "-.", 0.95: "--", 0.99: "-"}  # by confidence
STEPS: dict[str, Any] = {"drawstyle": "steps-post", "lw": 1.2}
POINTS: dict[str, Any] = {"marker": "o", "ls": "", "ms": 4.5}


def fitted_curve(
    fit: Fit, *, truth: Model | None = None, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw the share failed: Kaplan-Meier steps and the fitted curve, by schedule and group.

    Interval-censored data are drawn as points: Turnbull's estimate at the inspections.

    Parameters
    ----------
    fit : Fit
        The fit, with its data.
    truth : Model, optional
        For simulated data on one schedule, the model that made them.
    unit : str, optional
        The unit of time, for the label.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ss.plots.fitted_curve(ss.fit(ss.datasets.load_herbicide())).get_ylabel()
    'share failed'
    """
    require_fit(fit)
    ax = new_axes(ax)
    shade_steps(ax, fit.data.profile)
    groups = survival_curves(fit)
    alone = len(groups) == 1
    for curve, colour in zip(groups, COLOURS, strict=False):
        corners = thinned(np.arange(len(curve.times)))
        ax.plot(
            curve.times[corners],
            1 - curve.observed[corners],
            **(POINTS if curve.inspected else STEPS),
            color=BLACK if alone else colour,
            label="data" if alone else None,
        )
        label = "fit" if alone else curve.label
        ax.plot(curve.grid, 1 - curve.fitted, color=colour, lw=2, label=label)
    if truth is not None and isinstance(fit.data.profile, Profile):
        grid = groups[0].grid
        failed = 1 - truth.reliability(grid, fit.data.profile)
        ax.plot(grid, failed, color=RED, ls="--", lw=1.5, label="truth")
    return finish(ax, time_label(unit), "share failed", xlim=(0, None), ylim=(0, 1.02))


def likelihood_contours(fit: Fit, *, truth: Model | None = None, ax: Axes | None = None) -> Axes:
    """Draw the joint 50%, 95% and 99% likelihood regions of two parameters.

    Parameters
    ----------
    fit : Fit
        A fit with exactly two parameters, not counting any that are fixed.
    truth : Model, optional
        For simulated data, the model that made them.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    free = estimated_names(fit)
    if len(free) != 2:
        raise DataError(
            f"contours need a fit with two parameters to estimate, not {len(free)}. "
            "ss.fit(..., fixed=) holds a parameter at a known value."
        )
    ax = new_axes(ax)
    tracer = contour_generator(*likelihood_surface(fit))
    pen_up = [np.nan, np.nan]
    for level, dash in REGION_DASHES.items():
        pieces: Any = tracer.lines(region_edge(level))
        ring = np.vstack([np.vstack([piece, pen_up]) for piece in pieces])
        ax.plot(*ring.T, color=BLUE, ls=dash, lw=1.4, label=f"{level:.0%}")
    ax.plot(*fit.params[free], "o", color=BLUE, ms=6, label="estimate")
    if truth is not None:
        ax.plot(*_true_values(truth, fit, free), "X", color=RED, ms=8, label="truth")
    plain = ("Intercept", fit.model._distribution.shape_name)
    xlabel, ylabel = (name.lower() if name in plain else f"coefficient of {name}" for name in free)
    return finish(ax, xlabel, ylabel)


def _true_values(truth: Model, fit: Fit, free: list[str]) -> Any:
    """By place, since a model may spell its terms differently."""
    places = fit.params.index.get_indexer(pd.Index(free))
    if places.max() >= len(truth.params):
        raise DataError(f"the true model must have the fit's parameters: {listing(free)}.")
    return truth.params.iloc[places]


def probability(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw each failure's exposure against the one that its rank predicts.

    A good model keeps the points near the line. A failure between inspections is drawn at the
    later one, with its rank from Turnbull's estimate.

    Parameters
    ----------
    fit : Fit
        The fit, with its data.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax)
    require_fit(fit)
    _, exposure, fractions = plotting_positions(fit)
    found, first = np.unique(exposure, return_index=True)
    found, expected = thinned(found), thinned(exposure_quantiles(fit, fractions[first]))
    both = np.append(found, expected)
    ends = [both.min(), both.max()] if both.size else []
    ax.plot(ends, ends, color=BLUE, lw=2, label=f"{fit.model._distribution.title} model")
    ax.plot(expected, found, "o", color=BLACK, ms=4, label="failure")
    return finish(ax, "exposure expected from its rank", "exposure at failure", log="xy")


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
    shade_steps(ax, fit.data.profile)
    ax.plot(*observed_cumulative_hazard(fit.data), "o", color=BLACK, ms=4, label="data")
    grid = np.union1d(np.linspace(0, fit.data._lower.max(), 120), fit.model.change_time)
    fitted = fit.model.cumulative_hazard(grid)
    ax.plot(grid, fitted, color=BLUE, lw=2, label="fit")
    end = fit.lag_end if fit.lag_end <= grid[-1] else np.nan  # unseen, but still in the legend
    ax.plot(end, np.interp(end, grid, fitted), "D", color=BLUE, mfc="white", label="end of lag")
    return finish(ax, time_label(unit), "cumulative hazard", xlim=(0, None), ylim=(0, None))
