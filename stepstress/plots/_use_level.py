"""Plots of a fit extrapolated to the use conditions, and of its residuals against stress."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common import Array, DataError, listing
from .._data import (
    LifeData,
    Profile,
    agreed_unit,
    as_columns,
    is_numeric,
    level_words,
    quantity,
    row_words,
    time_words,
)
from .._engine import Distribution
from .._inference.acceleration import stress_named
from .._inference.competing_risks import CompetingRisksFit
from .._inference.fit import Fit, require_fit
from .._inference.residuals import (
    TOO_MANY_LEVELS,
    exposure_quantiles,
    exposures,
    kinds_of_failure,
    mean_life_by_level,
    stress_met,
    use_level_points,
)
from .._models import SCALES, At, Model, checked_conditions, relation_of
from ._schedule import SURVIVOR
from ._style import (
    BLACK,
    BLUE,
    COLOURS,
    DASHES,
    GREY,
    MARKERS,
    RED,
    Limits,
    Ruler,
    about,
    finish,
    label,
    mark,
    new_axes,
    thinned,
    time_ruler,
)

BAND_POINTS, LINE_POINTS = 13, 120
GUIDES = {0.05: ":", 0.5: "--", 0.95: ":"}  # the dashes, by fraction failing
USUAL_RANGE, ROOM = (0.01, 0.99), 0.2  # the fractions always shown, and the z beyond the points
WIDEST_BAND = 1e4  # a confidence band is cut off at this factor beyond the estimates


def life_stress(
    fit: Fit | CompetingRisksFit,
    at: Mapping[str, Any],
    *,
    stress: str | None = None,
    quantile: float | None = None,
    level: float = 0.95,
    method: str = "profile",
    truth: Model | None = None,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw life against one stress, with a confidence band, out to the use conditions.

    The stress axis has the scale on which the life-stress relationship is a straight line:
    reciprocal absolute temperature for Arrhenius, and logarithmic for the inverse power.

    Parameters
    ----------
    fit : Fit or CompetingRisksFit
        The fit, with its data. For competing risks, the band is for the system, and each cause has
        a line for the life that a unit would have with no other cause.
    at : dict
        The use conditions. Variables other than `stress` are fixed at these values.
    stress : str, optional
        The stress to vary. By default, the first numeric variable in `at`.
    quantile : float, optional
        Draw this quantile of life instead of the mean. If the mean is infinite, the median is used.
    level, method
        The confidence level and the method for the band, as for `Fit.quantile`.
    truth : Model, optional
        For simulated data, the true model.
    unit : str, optional
        The unit of time, for the label.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> result = ss.fit(ss.datasets.load_herbicide())
    >>> ss.plots.life_stress(result, at={"stress": 0}, quantile=0.1, unit="days").get_ylabel()
    'time to 10% failed (days)'
    """
    ax = new_axes(ax)
    whole, causes = fit, fit._by_cause if isinstance(fit, CompetingRisksFit) else {}
    if isinstance(fit, CompetingRisksFit):  # the axis is that of a cause that has the stress
        fit = max(
            causes.values(),
            key=lambda one: (stress in one.model._variables, len(one.model._variables)),
        )
    require_fit(fit)
    unit = agreed_unit(unit, fit.data.time_unit)
    table = fit._layout.table
    checked_conditions(fit.model, at)
    stress = stress or next((name for name in at if name in fit.model._numeric_variables), "")
    stress = stress or next(iter(at), "")
    if stress not in table or stress not in at or not is_numeric(table[stress]):
        raise DataError(
            f"the stress to draw must be a number named in `at` and among {listing(table)}."
        )
    tested, use = fit._tested(stress), at[stress]
    low, high = tested.min(), tested.max()
    if stress in fit.model._encoder.levels:  # a group, with no life between its levels
        grid = np.union1d(tested, use)
    else:
        grid = np.union1d(np.linspace(min(low, use), max(high, use), BAND_POINTS), [low, high, use])
    points = {**at, stress: grid}
    if (
        quantile is None
        and np.isinf([one.model.mean_life(points) for one in whole._by_cause.values()]).any()
    ):
        quantile = 0.5

    estimate, lower, upper = _life(whole, points, quantile, level=level, method=method).to_numpy().T
    ylim = _draw_band(ax, grid, estimate, lower, upper)
    within = np.where((grid >= low) & (grid <= high), estimate, np.nan)
    ax.plot(grid, within, color=BLUE, lw=2, label="system" if causes else "fit")
    if not low <= use <= high:
        outside = grid <= low if use < low else grid >= high
        ax.plot(grid[outside], estimate[outside], color=BLUE, lw=2, ls=":", label="extrapolation")
    for one, look in _looks_of(causes.values()):
        ax.plot(grid, _life(one.model, points, quantile), **look)
    if truth is not None:
        ax.plot(grid, _life(truth, points, quantile), color=RED, ls="--", lw=1.5, label="truth")

    exponential_mean = quantile is None and fit.model.distribution == "exponential" and not causes
    few_levels = not fit._layout.ramped and len(np.unique(tested)) < TOO_MANY_LEVELS
    exact_times = not fit._sample.inspected.any()  # or the total time on test is not known
    if exponential_mean and len(table) == 1 and few_levels and exact_times:
        alone = mean_life_by_level(fit.data, stress)
        each = "step" if stress in fit.data._stresses else "level"
        ax.plot(alone.index, alone, "o", color=BLACK, ms=5, label=f"estimate from one {each}")
    in_use = estimate[grid == use].item()
    where = level_words(fit.data._heading(stress), use)
    mark(ax, f"{time_words(in_use, unit)}\nat {where}", use, in_use, marker="D")
    what = "mean life" if quantile is None else f"time to {100 * quantile:g}% failed"
    y = time_ruler(unit, ylim, what, "log")
    title = about(whole.data, "Life against stress")
    return finish(ax, title, _stress_ruler(fit, stress), y, _band_words(level))


def _looks_of(causes: Iterable[Fit]) -> Iterator[tuple[Fit, dict[str, Any]]]:
    """Each cause's fit, with the style of its line."""
    for one, colour, dash in zip(causes, cycle(COLOURS[1:]), cycle(DASHES[1:3])):
        words = f"{one.data._cause_words} alone"
        yield one, {"color": colour, "ls": dash, "lw": 1.5, "label": words}


def _stress_ruler(fit: Fit, stress: str) -> Ruler:
    relation = relation_of(fit.model._encoder, stress)
    words = quantity(fit.data._heading(stress)).label
    if relation is None or relation.kind == "line":
        return Ruler(words)
    if relation.kind in SCALES:
        return Ruler(f"{words}, Arrhenius scale", scale=relation.kind)
    return Ruler(f"{words}, log scale", scale="log")


def _band_words(level: float) -> str:
    return f"{100 * level:g}% confidence band"


def _life(source: Any, at: Any, quantile: float | None, **options: Any) -> Any:
    if quantile is None:
        return source.mean_life(at, **options)
    return source.quantile(quantile, at, **options)


def _draw_band(
    ax: Axes,
    grid: Array,
    estimate: Array,
    lower: Array,
    upper: Array,
    upright: bool = False,
) -> Limits:
    """Draw a confidence band. Where it is cut off, return the limits for the axis of life.

    An `upright` band has life along the horizontal axis.
    """
    floor, ceiling = estimate.min() / WIDEST_BAND, estimate.max() * WIDEST_BAND
    lives = np.clip([*lower, *upper[::-1]], floor, ceiling)
    places = np.concatenate([grid, grid[::-1]])
    outline = (lives, places) if upright else (places, lives)
    ax.fill(*outline, fc=(BLUE, 0.18), lw=0)
    bottom = floor if (lower <= floor).any() else None
    top = ceiling if (upper >= ceiling).any() else None
    return (bottom, top) if bottom or top else None


def use_level(
    fit: Fit | CompetingRisksFit,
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
    fit : Fit or CompetingRisksFit
        The fit, with its data. For competing risks, the band is for the system, and each cause has
        its failures and a line for the life that a unit would have with no other cause.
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
    causes = list(fit.fits.values()) if isinstance(fit, CompetingRisksFit) else []
    if not causes:
        require_fit(fit)
    fits = list(fit._by_cause.values())
    unit = agreed_unit(unit, fit.data.time_unit)
    distribution = fits[0].model._distribution  # it sets the scale of probability
    points = [use_level_points(one, at) for one in fits]
    shown = np.concatenate([fractions for _, _, fractions in points])
    grid = _fractions_across(distribution, np.append(shown, quantile or []), BAND_POINTS)
    estimate, lower, upper = fit.quantile(grid, at, level=level, method=method).to_numpy().T

    ax = new_axes(ax)
    xlim = _draw_band(ax, 100 * grid, estimate, lower, upper, upright=True)
    line = _fractions_across(distribution, grid, LINE_POINTS)
    ax.plot(
        _quantiles(fit, line, at), 100 * line, color=BLUE, lw=2, label="system" if causes else "fit"
    )
    if causes:
        _draw_causes(ax, causes, points, line, at)
    else:
        ((rows, times, fractions),) = points
        for chosen, look in _by_kind(*kinds_of_failure(fits[0], rows)):
            ax.plot(times[chosen], 100 * fractions[chosen], **look)
    if quantile:
        life = _quantiles(fit, np.array([quantile]), at)
        words = f"B{100 * quantile:g} life: {time_words(life[0], unit)}"
        mark(ax, words, life, 100 * quantile, marker="D")
    paper = "Weibull" if distribution.name == "exponential" else distribution.title.capitalize()
    return finish(
        ax,
        about(fit.data, f"{paper} probability plot at use conditions"),
        time_ruler(unit, xlim, _time_in_use(fit.data, at), "log"),
        Ruler("fraction failing", (100 * grid[0], 100 * grid[-1]), distribution),
        _band_words(level),
    )


def _quantiles(fit: Fit | CompetingRisksFit, fractions: Array, at: At) -> Array:
    if isinstance(fit, CompetingRisksFit):
        return fit._estimates(fractions, at)
    return np.ravel(fit.model.quantile(fractions, at))


def _draw_causes(
    ax: Axes, causes: list[Fit], points: list[tuple[Array, Array, Array]], line: Array, at: At
) -> None:
    """Draw each cause's failures, and its line over the times that the plot already covers."""
    for (_, look), (_, times, fractions), marker in zip(_looks_of(causes), points, cycle(MARKERS)):
        some = thinned(np.arange(len(times)))
        ax.plot(times[some], 100 * fractions[some], marker, color=look["color"], ms=3.5)
    first, last = ax.dataLim.intervalx
    for one, look in _looks_of(causes):
        life = _quantiles(one, line, at)
        within = (life >= first) & (life <= last)
        ax.plot(life[within], 100 * line[within], **look)


def _fractions_across(distribution: Distribution, fractions: Array, points: int) -> Array:
    """Return fractions evenly spaced on the probability scale, over USUAL_RANGE and `fractions`."""
    low, high = distribution.quantile(np.array(USUAL_RANGE))
    z = distribution.quantile(fractions)
    return distribution.cdf(
        np.linspace((z - ROOM).min(initial=low), (z + ROOM).max(initial=high), points)
    )


def _time_in_use(data: LifeData, at: At) -> str:
    if isinstance(at, Profile):
        return "time under the duty cycle" if at.period else "time under the use schedule"
    point = as_columns({} if at is None else dict(at), "at", broadcast=True)
    return f"time at {row_words(data._with_headings(point), 0)}" if point else "time"


def _by_kind(kind: Array, names: list[str]) -> Iterator[tuple[Array, dict[str, Any]]]:
    """For each kind of failure, yield the indices of the points to draw and their style."""
    colours = cycle(COLOURS if len(names) > 1 else [BLACK])
    for code, (name, colour, marker) in enumerate(zip(names, colours, cycle(MARKERS))):
        look = {"marker": marker, "ls": "", "color": colour, "ms": 4.5, "label": name}
        yield thinned(np.flatnonzero(kind == code)), look


def residuals(fit: Fit, *, stress: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw each unit's cumulative exposure, from `Fit.residuals`, against its last stress.

    At constant stresses, a correct model gives residuals with no trend and the same spread at each
    stress. If the stress increases over time, only long-lived units reach a high stress, so the
    residuals rise even if the model is correct. In that case, look at outliers and the overall
    spread, and test with `lack_of_fit`.

    Parameters
    ----------
    fit : Fit
        The fit, with its data.
    stress : str, optional
        The stress on the x axis. By default, the first in the formula.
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
    require_fit(fit)
    data, stress = fit.data, stress_named(fit, stress)
    exposure = exposures(fit)
    rows = np.argsort(exposure)
    rows = rows[(data._count[rows] > 0) & (exposure[rows] > 0)]
    failures, survivors = rows[data._failed[rows]], thinned(rows[~data._failed[rows]])

    ax = new_axes(ax)
    for chosen, look in _by_kind(*kinds_of_failure(fit, failures, besides=stress)):
        shown = failures[chosen]
        ax.plot(stress_met(data, stress, shown), exposure[shown], **look)
    if survivors.size:
        met = stress_met(data, stress, survivors)
        ax.plot(met, exposure[survivors], ls="", **SURVIVOR | {"marker": "^", "mfc": "none"})
    across = ax.dataLim.intervalx.copy()
    heights = exposure_quantiles(fit, np.array(list(GUIDES)))
    for height, (fraction, dash) in zip(heights, GUIDES.items(), strict=True):
        ax.plot(across, [height, height], color=GREY, ls=dash, lw=1.3, label=f"_{fraction:.0%}")
        label(ax, f"{fraction:.0%} expected below", across.mean(), height, GREY)
    note = "an upward trend is expected if the stress increases" if stress in data._stresses else ""
    x, y = (
        Ruler(f"{quantity(data._heading(stress)).label} at failure"),
        Ruler("exposure (the residual)", scale="log"),
    )
    return finish(ax, about(data, "Residuals against stress"), x, y, note)
