"""Plots of a fitted model with its data."""

from typing import Any

import numpy as np
import pandas as pd
from contourpy import contour_generator
from matplotlib.axes import Axes

from .._common import DataError, listing
from .._data import Profile, agreed_unit, observations_of
from .._inference.fit import Fit, estimated_names, require_fit
from .._inference.labelled import LabelledFits, competing_causes, fits_of, require_fits
from .._inference.residuals import exposure_quantiles, plotting_positions
from .._inference.surface import likelihood_surface, region_edge
from .._inference.survival_curves import survival_curves
from .._lagged.fit import LaggedFit, observed_cumulative_hazard
from .._models import Model, distribution_of
from ._frame import about, finish, new_axes
from ._labels import mark
from ._scales import FRACTION_FAILING, Ruler, time_ruler
from ._shading import shade_steps
from ._style import (
    BLACK,
    BLUE,
    COLOURS,
    RED,
    thinned,
)

REGION_WIDTHS = {0.5: 2.0, 0.95: 1.3, 0.99: 0.7}  # line widths, by confidence level
STEPS: dict[str, Any] = {"drawstyle": "steps-post", "lw": 1.2}
POINTS: dict[str, Any] = {"marker": "o", "ls": "", "ms": 4.5}


def fitted_curve(
    fit: LabelledFits,
    *,
    truth: Model | None = None,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the fraction failing: Kaplan-Meier steps and the fitted curve, by schedule and group.

    Interval-censored data are drawn as points: the Turnbull estimate at each inspection time.

    Parameters
    ----------
    fit : Fit or CompetingRisksFit
        The fit, with its data. For competing risks, the curves are for failure from any cause.
    truth : Model, optional
        For simulated data on one schedule, the true model.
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
    'fraction failing'
    """
    require_fits(fit)
    unit = agreed_unit(unit, fit.data.time_unit)
    ax = new_axes(ax)
    shade_steps(ax, fit.data.profile)
    groups = survival_curves(fit)
    alone = len(groups) == 1
    for curve, colour in zip(groups, COLOURS, strict=False):
        corners = thinned(np.arange(len(curve.times)))
        look = POINTS if curve.inspected else STEPS
        look = look | ({"color": BLACK, "label": "data"} if alone else {"color": colour})
        ax.plot(curve.times[corners], 1 - curve.observed[corners], **look)
        name = "fit" if alone else curve.label
        ax.plot(curve.grid, 1 - curve.fitted, color=colour, lw=2, label=name)
    if truth is not None and isinstance(fit.data.profile, Profile):
        grid = groups[0].grid
        failed = 1 - truth.reliability(grid, fit.data.profile)
        ax.plot(grid, failed, color=RED, ls="--", lw=1.5, label="truth")
    return finish(ax, _title_of_curves(fit), time_ruler(unit), FRACTION_FAILING)


def _title_of_curves(result: LabelledFits) -> str:
    if competing_causes(result):
        return "Data and the fit of all causes together"
    titles = dict.fromkeys(distribution_of(one.model).title for one in fits_of(result).values())
    return about(result.data, f"Data and {' and '.join(titles)} fit")


def likelihood_contours(fit: Fit, *, truth: Model | None = None, ax: Axes | None = None) -> Axes:
    """Draw the joint 50%, 95% and 99% likelihood-ratio confidence regions of two parameters.

    Parameters
    ----------
    fit : Fit
        A fit with exactly two parameters, not counting any that are fixed.
    truth : Model, optional
        For simulated data, the true model.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    require_fit(fit)
    free = estimated_names(fit)
    if len(free) != 2:
        raise DataError(
            f"contours need a fit with two parameters to estimate, not {len(free)}. "
            "To fix a parameter at a known value, use ss.fit(..., fixed=)."
        )
    ax = new_axes(ax)
    tracer = contour_generator(*likelihood_surface(fit))
    pen_up = [np.nan, np.nan]
    for level, width in REGION_WIDTHS.items():
        pieces: Any = tracer.lines(region_edge(level))
        ring = np.vstack([np.vstack([piece, pen_up]) for piece in pieces])
        ax.plot(*ring.T, color=BLUE, lw=width, label=f"_{level:.0%}")
    mark(ax, "estimate", *fit.params[free], color=BLUE, mfc=BLUE, ms=6)
    if truth is not None:
        mark(ax, "truth", *_true_values(truth, fit, free), marker="X", color=RED, mfc=RED)
    plain = ("Intercept", distribution_of(fit.model).shape_name)
    x, y = (Ruler(name.lower() if name in plain else f"coefficient of {name}") for name in free)
    return finish(ax, about(fit.data, "Confidence regions"), x, y, "50%, 95%, 99%")


def _true_values(truth: Model, fit: Fit, free: list[str]) -> Any:
    """Match the parameters by position, because the two models may name terms differently."""
    places = fit.params.index.get_indexer(pd.Index(free))
    if places.max() >= len(truth.params):
        raise DataError(f"the true model must have the fit's parameters: {listing(free)}.")
    return truth.params.iloc[places]


def probability(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Draw a Q-Q plot: each failure's cumulative exposure against the value its rank predicts.

    If the model fits, the points lie near the line. An interval-censored failure is drawn at the
    end of its interval, with its rank from the Turnbull estimate.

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
    found = thinned(found)
    expected = thinned(exposure_quantiles(fit, fractions[first]))
    both = np.append(found, expected)
    ends = [both.min(), both.max()] if both.size else []
    ax.plot(ends, ends, color=BLUE, lw=2, label="fit")
    ax.plot(expected, found, "o", color=BLACK, ms=4, label="failure")
    name = distribution_of(fit.model).title.capitalize()
    return finish(
        ax,
        about(fit.data, f"{name} quantile plot of exposure"),
        Ruler("exposure expected from its rank", scale="log"),
        Ruler("exposure at failure", scale="log"),
        "if the model fits, points lie near the line",
    )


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
    if not isinstance(fit, LaggedFit):
        raise DataError(
            f"a LaggedFit from ss.fit_lagged is needed here, not a {type(fit).__name__}."
        )
    unit = agreed_unit(unit, fit.data.time_unit)
    ax = new_axes(ax)
    shade_steps(ax, fit.data.profile)
    ax.plot(*observed_cumulative_hazard(fit.data), "o", color=BLACK, ms=4, label="data")
    last_time = observations_of(fit.data).lower.max()
    grid = np.union1d(np.linspace(0, last_time, 120), fit.model.change_time)
    fitted = fit.model.cumulative_hazard(grid)
    ax.plot(grid, fitted, color=BLUE, lw=2, label="fit")
    if fit.lag_end <= grid[-1]:
        mark(ax, "end of lag", fit.lag_end, np.interp(fit.lag_end, grid, fitted), marker="D")
    return finish(
        ax, "Data and fit with a lag", time_ruler(unit), Ruler("cumulative hazard", (0, None))
    )
