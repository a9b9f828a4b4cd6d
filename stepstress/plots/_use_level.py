"""The probability plot of a fit and its failures, converted to the use conditions."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._common import Array
from .._data import LifeData, Profile, agreed_unit, time_words
from .._engine import Distribution
from .._inference.fit import Fit
from .._inference.labelled import (
    LabelledFits,
    compared_groups,
    competing_causes,
    estimated_lives,
    fits_of,
    require_fits,
)
from .._inference.labels import Label, for_each
from .._inference.residuals import kinds_of_failure, use_level_points
from .._models import At, distribution_of
from ._bands import (
    BAND_POINTS,
    band_words,
    cause_lines,
    draw_band,
    group_bands_words,
    limits_for_groups,
    line_name,
)
from ._frame import about, at_words, finish, new_axes
from ._groups import BAND_OPACITY, MOST_BANDS, looks_of
from ._labels import label, mark
from ._residuals import by_kind
from ._scales import Limits, Ruler, time_ruler
from ._style import (
    BLUE,
    GREY,
    MARKERS,
    thinned,
)

LINE_POINTS = 120
USUAL_RANGE = (0.01, 0.99)  # the fractions failing that are always shown
ROOM = 0.2  # in z, beyond the outermost points

Points = tuple[Array, Array, Array]  # failures' rows, equivalent times and plotting positions


class _Curve(NamedTuple):
    """Where a fit's quantiles are drawn."""

    at: At
    grid: Array  # the fractions failing for the band
    line: Array  # and for the line
    marked: float | None  # the fraction failing that defines the B life
    options: dict[str, Any]  # for the confidence intervals

    def band(self, fit: LabelledFits) -> pd.DataFrame:
        return fit.quantile(self.grid, self.at, **self.options)


def use_level(
    fit: LabelledFits,
    at: At = None,
    *,
    level: float = 0.95,
    method: str = "profile",
    quantile: float | None = 0.1,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a probability plot of the fit and the failures, converted to the use conditions.

    Each failure is drawn at the time that gives the same cumulative exposure in use. Its height is
    the middle of its Kaplan-Meier step, which allows for right censoring. An interval-censored
    failure is drawn at the end of its interval, at the height of the Turnbull estimate. The
    conversion uses the fitted model, so the plot can reveal a wrong distribution, but cannot check
    the extrapolation.

    Parameters
    ----------
    fit : Fit, CompetingRisksFit or GroupFits
        The fit, with its data. For competing risks, the band is for the system, and each cause has
        its failures and a line for the life that a unit would have with no other cause. Each group
        has its failures and a line, and also a band if there are at most five groups.
    at : dict or Profile
        The use conditions, one value for each variable; or a schedule, such as a duty cycle.
    level, method
        The confidence level and the method for the pointwise band, as for `Fit.quantile`.
    quantile : float or None
        The fraction failing whose time is marked: by default, the B10 life.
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
    require_fits(fit)
    unit = agreed_unit(unit, fit.data.time_unit)
    fits = fits_of(fit)
    distribution = distribution_of(next(iter(fits.values())).model)  # it sets the vertical scale
    points = {key: use_level_points(one, at) for key, one in fits.items()}
    shown = np.concatenate([fractions for _, _, fractions in points.values()])
    grid = _fractions_across(distribution, np.append(shown, quantile or []), BAND_POINTS)
    line = _fractions_across(distribution, grid, LINE_POINTS)
    curve = _Curve(at, grid, line, quantile, {"level": level, "method": method})

    ax = new_axes(ax)
    if groups := compared_groups(fit):
        xlim = _draw_groups(ax, groups, points, curve)
        note = group_bands_words(len(groups), level)
    else:
        xlim = _draw_one(ax, fit, points, curve, unit)
        note = band_words(level)
    family = distribution.special_case.of if distribution.special_case else distribution
    return finish(
        ax,
        about(fit.data, f"{family.title.capitalize()} probability plot at use conditions"),
        time_ruler(unit, xlim, _time_in_use(fit.data, at), "log"),
        Ruler("fraction failing", (100 * grid[0], 100 * grid[-1]), distribution),
        note,
    )


def _draw_one(
    ax: Axes,
    fit: LabelledFits,
    points: Mapping[Label, Points],
    curve: _Curve,
    unit: str | None,
) -> Limits:
    """Draw a plain fit, or a system and its causes. Return the limits for the axis of time."""
    at, grid, line, quantile, _ = curve
    xlim = draw_band(ax, 100 * grid, curve.band(fit), upright=True)
    ax.plot(estimated_lives(fit, at, line), 100 * line, color=BLUE, lw=2, label=line_name(fit))
    if causes := competing_causes(fit):
        _draw_causes(ax, causes, points, line, at)
    else:
        for key, one in fits_of(fit).items():
            _draw_failures(ax, one, points[key])
    if quantile:
        life = estimated_lives(fit, at, np.array([quantile]))
        words = f"B{100 * quantile:g} life: {time_words(life[0], unit)}"
        mark(ax, words, life, 100 * quantile, marker="D")
    return xlim


def _draw_groups(
    ax: Axes, groups: Mapping[Label, Fit], points: Mapping[Label, Points], curve: _Curve
) -> Limits:
    """Draw each group's failures, line and band. Return the limits for the axis of time."""
    at, grid, line, quantile, _ = curve
    bands = for_each(groups, curve.band) if len(groups) <= MOST_BANDS else {}
    lives = {group: estimated_lives(one, at, line) for group, one in groups.items()}
    for group, look in looks_of(groups).items():
        if bands:
            fill = look.colour, BAND_OPACITY
            draw_band(ax, 100 * grid, bands[group], upright=True, fill=fill)
        ax.plot(lives[group], 100 * line, **look.line)
        _, times, fractions = points[group]
        some = thinned(np.arange(len(times)))
        ax.plot(times[some], 100 * fractions[some], **look.points)
    shown = np.concatenate([*lives.values(), *(times for _, times, _ in points.values())])
    if quantile:  # each group's B life is where its line crosses this one
        across = shown.min(), shown.max()
        ax.plot(across, [100 * quantile] * 2, color=GREY, ls=":", lw=1.3)
        label(ax, f"B{100 * quantile:g} life", shown.max(), 100 * quantile, GREY)
    return limits_for_groups(shown, ax.dataLim.intervalx)


def _draw_failures(ax: Axes, fit: Fit, points: Points) -> None:
    """Draw one fit's failures, with a marker for each schedule or each level at failure."""
    rows, times, fractions = points
    for chosen, look in by_kind(*kinds_of_failure(fit, rows)):
        ax.plot(times[chosen], 100 * fractions[chosen], **look)


def _draw_causes(
    ax: Axes, causes: Mapping[Label, Fit], points: Mapping[Label, Points], line: Array, at: At
) -> None:
    """Draw each cause's failures, and its line over the times that the plot already covers."""
    looks = cause_lines(causes)
    for key, marker in zip(causes, cycle(MARKERS)):
        _, times, fractions = points[key]
        some = thinned(np.arange(len(times)))
        ax.plot(times[some], 100 * fractions[some], marker, color=looks[key]["color"], ms=3.5)
    first, last = ax.dataLim.intervalx
    for key, one in causes.items():
        life = estimated_lives(one, at, line)
        within = (life >= first) & (life <= last)
        ax.plot(life[within], 100 * line[within], **looks[key])


def _fractions_across(distribution: Distribution, fractions: Array, points: int) -> Array:
    """Return fractions evenly spaced on the probability scale, over USUAL_RANGE and `fractions`."""
    low, high = distribution.quantile(np.array(USUAL_RANGE))
    z = distribution.quantile(fractions)
    lowest = (z - ROOM).min(initial=low)
    highest = (z + ROOM).max(initial=high)
    return distribution.cdf(np.linspace(lowest, highest, points))


def _time_in_use(data: LifeData, at: At) -> str:
    """The label of the time axis."""
    if isinstance(at, Profile):
        return "time under the duty cycle" if at.period else "time under the use schedule"
    return f"time{at_words(data, at)}"
