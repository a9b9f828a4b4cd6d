"""Pictures of the residuals: carried to use conditions, and against stress."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common.checks import Array
from .._data.columns import as_columns, describe
from .._data.profile import Profile
from .._inference.acceleration import stress_named
from .._inference.fit import Fit, solution_of
from .._inference.residuals import (
    exposure_quantiles,
    exposures,
    kinds_of_failure,
    stress_met,
    use_level_points,
)
from .._models.prediction import At
from ._band import draw_band
from ._paper import shares_across
from ._style import BLACK, BLUE, COLOURS, GREY, MARKERS, RED, finish, new_axes, time_label
from ._thinning import thinned

BAND_POINTS, LINE_POINTS = 13, 120
GUIDES = {0.05: ":", 0.5: "--", 0.95: ":"}  # the dashes, by share failed


def use_level(
    fit: Fit,
    at: At = None,
    *,
    level: float = 0.95,
    method: str = "profile",
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the fit at use conditions on probability paper, with every failure carried there.

    A failure is drawn at the time that would have given the same exposure in use, and at the middle
    of its Kaplan-Meier step, which allows for survivors. One that lies between two inspections is
    drawn at the later one, at the height of Turnbull's estimate. The fit itself carries the points,
    so they can show a wrong distribution, but cannot vouch for the extrapolation.

    Parameters
    ----------
    fit : Fit
        The fit, with its data.
    at : dict or Profile
        The use conditions, one value for each variable; or a schedule, such as a duty cycle.
    level, method
        The confidence of the band, at each percentage, and how it is found, as for `Fit.quantile`.
    unit : str, optional
        The unit of time, for the label.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_herbicide(), "stress", "weibull")
    >>> ss.plots.use_level(result, at={"stress": 1}, unit="days").get_xlabel()
    'time at stress 1 (days)'
    """
    solution = solution_of(fit)
    law = solution.model.law
    rows, times, shares = use_level_points(solution, at)
    grid = shares_across(law, shares, BAND_POINTS)
    estimate, lower, upper = fit.quantile(grid, at, level=level, method=method).to_numpy().T

    ax = new_axes(ax)
    xlim = draw_band(ax, 100 * grid, estimate, lower, upper, level, upright=True)
    line = shares_across(law, shares, LINE_POINTS)
    ax.plot(fit.model.quantile(line, at), 100 * line, color=BLUE, lw=2, label="fit")
    for chosen, look in _by_kind(*kinds_of_failure(solution, rows)):
        ax.plot(times[chosen], 100 * shares[chosen], **look)
    paper = "Weibull" if law.name == "exponential" else law.title
    return finish(
        ax,
        time_label(unit, _time_in_use(at)),
        f"percent failed ({paper} paper)",
        xlim=xlim,
        ylim=(100 * grid[0], 100 * grid[-1]),
        log="x",
        paper=law,
    )


def _time_in_use(at: At) -> str:
    if isinstance(at, Profile):
        return "time in the cycle of use" if at.period else "time on the schedule of use"
    point = as_columns({} if at is None else dict(at), "at", broadcast=True)
    return f"time at {describe(point, list(point), 0)}" if point else "time"


def _by_kind(kind: Array, names: list[str]) -> Iterator[tuple[Array, dict[str, Any]]]:
    """For each kind of failure, which to draw and how."""
    colours = cycle(COLOURS if len(names) > 1 else [BLACK])
    for code, (name, colour, marker) in enumerate(zip(names, colours, cycle(MARKERS))):
        look = {"marker": marker, "ls": "", "color": colour, "ms": 4.5, "label": name}
        yield thinned(np.flatnonzero(kind == code)), look


def residuals(fit: Fit, *, stress: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw each unit's exposure, from `Fit.residuals`, against the stress at which it ended.

    At constant stresses a good model leaves a level cloud, equally wide at each stress. On a rising
    schedule a unit must last long to meet a high stress, so the cloud rises even if the model is
    right. There, look for stray units and for the whole spread, and test with `lack_of_fit`.

    Parameters
    ----------
    fit : Fit
        The fit, with its data.
    stress : str, optional
        By default, the formula's first.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> ss.plots.residuals(ss.fit(ss.datasets.load_herbicide())).get_ylabel()
    'exposure (the residual)'
    """
    solution = solution_of(fit)
    records, stress = solution.records, stress_named(solution, stress)
    exposure = exposures(solution)
    rows = np.argsort(exposure)
    rows = rows[(records.count[rows] > 0) & (exposure[rows] > 0)]
    failures, survivors = rows[records.failed[rows]], thinned(rows[~records.failed[rows]])

    ax = new_axes(ax)
    for chosen, look in _by_kind(*kinds_of_failure(solution, failures, besides=stress)):
        shown = failures[chosen]
        ax.plot(stress_met(records, stress, shown), exposure[shown], **look)
    if survivors.size:
        met = stress_met(records, stress, survivors)
        ax.plot(met, exposure[survivors], "^", color=RED, mfc="none", ms=7, label="survivor")
    across = ax.dataLim.intervalx.copy()
    heights = exposure_quantiles(solution, np.array(list(GUIDES)))
    names = ("5% and 95% of units", "median", None)
    for height, dash, name in zip(heights, GUIDES.values(), names, strict=True):
        ax.plot(across, [height, height], color=GREY, ls=dash, lw=1.3, label=name)
    if stress in records.stresses:
        ax.set_title(" ", fontsize=9)  # keeps room for the note
        note = "rising stress makes these rise, even in a good fit"
        ax.text(0.5, 1.01, note, transform=ax.transAxes, ha="center", va="bottom", size=8.5)
    return finish(ax, f"{stress} at failure", "exposure (the residual)", log="y")
