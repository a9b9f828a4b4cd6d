"""Plots of a fitted model with its data."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common import DataError
from .._data import Profile, agreed_unit, observations_of
from .._inference.fit import Fit, require_fit
from .._inference.labelled import (
    LabelledFits,
    compared_groups,
    competing_causes,
    fits_of,
    require_fits,
)
from .._inference.residuals import exposure_quantiles, plotting_positions
from .._inference.survival_curves import SurvivalCurve, survival_curves
from .._lagged.fit import LaggedFit, observed_cumulative_hazard
from .._models import Model, distribution_of
from ._frame import about, finish, new_axes
from ._groups import looks_of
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
    fit : Fit, CompetingRisksFit or GroupFits
        The fit, with its data. For competing risks, the curves are for failure from any cause. For
        groups that were fitted separately, one curve pools each group's schedules.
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
    if groups := compared_groups(fit):
        curves = [survival_curves(one, pooled=True)[0] for one in groups.values()]
        for curve, look in zip(curves, looks_of(groups).values(), strict=True):
            of_data = look.points if curve.inspected else {"color": look.colour}
            _draw_curve(ax, curve, of_data, look.line)
    else:
        curves = survival_curves(fit)
        alone = len(curves) == 1
        for curve, colour in zip(curves, COLOURS, strict=False):
            of_data = {"color": BLACK, "label": "data"} if alone else {"color": colour}
            of_fit = {"color": colour, "lw": 2, "label": "fit" if alone else curve.label}
            _draw_curve(ax, curve, of_data, of_fit)
    if truth is not None and isinstance(fit.data.profile, Profile):
        grid = curves[0].grid
        failed = 1 - truth.reliability(grid, fit.data.profile)
        ax.plot(grid, failed, color=RED, ls="--", lw=1.5, label="truth")
    return finish(ax, _title_of_curves(fit), time_ruler(unit), FRACTION_FAILING)


def _draw_curve(
    ax: Axes, curve: SurvivalCurve, of_data: dict[str, Any], of_fit: dict[str, Any]
) -> None:
    """Draw a nonparametric estimate and its fitted curve, in these two styles."""
    corners = thinned(np.arange(len(curve.times)))
    kind = POINTS if curve.inspected else STEPS
    ax.plot(curve.times[corners], 1 - curve.observed[corners], **kind | of_data)
    ax.plot(curve.grid, 1 - curve.fitted, **of_fit)


def _title_of_curves(result: LabelledFits) -> str:
    if competing_causes(result):
        return "Data and the fit of all causes together"
    titles = dict.fromkeys(distribution_of(one.model).title for one in fits_of(result).values())
    return about(result.data, f"Data and {' and '.join(titles)} fit")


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
