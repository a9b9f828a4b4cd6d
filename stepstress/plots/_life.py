"""Pictures of schedules, models and fits."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes

from .._checks import Array, listing
from .._data import LifeData
from .._errors import DataError
from .._fit import Fit
from .._formula import is_numeric
from .._goodness import probability_points, survival_curves
from .._model import Model
from .._profile import Profile
from ._style import BLACK, BLUE, COLOURS, DASHES, GREY, ORANGE, RED, finish, new_axes, shade_steps, time_label


def _thinned(values: Array, most: int = 1500) -> Array:
    """Sorted values, evenly thinned: a picture cannot show more."""
    return values[np.unique(np.linspace(0, len(values) - 1, min(len(values), most)).astype(int))]


def schedule(
    source: Profile | LifeData, *, until: float | None = None, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """The (first) stress against time; for a LifeData, with its failures and survivors on the line."""
    ax = new_axes(ax)
    data = source if isinstance(source, LifeData) else None
    profiles = {None: source} if isinstance(source, Profile) else source._schedules
    name = next(iter(next(iter(profiles.values())).stresses), None)
    if name is None:
        raise DataError("there is no schedule to draw: these units were tested at constant stress.")
    shade_steps(ax, source if data is None else data.profile)
    for index, ((key, profile), colour) in enumerate(zip(profiles.items(), cycle(COLOURS))):
        levels, starts = profile.stresses[name], profile.starts
        mine = np.zeros(0, bool) if data is None else (data._schedule == index) & (data._count > 0)
        time = np.zeros(0) if data is None else data._midpoint[mine]
        end = profile.end or until or max(time.max(initial=0) * 1.03, starts[-1] * (1.03 if time.size else 1.4)) or 1
        label = f"schedule {key}" if 1 < len(profiles) <= 7 else None
        ax.plot([*starts, end], [*levels, levels[-1]], drawstyle="steps-post", color=colour, lw=2, label=label)
        if data is not None:
            failed = data._failed[mine]
            for chosen, marker, words, shade in ((failed, "|", "failure", BLACK), (~failed, ">", "survivor", RED)):
                if (shown := _thinned(np.sort(time[chosen]))).size:
                    height = levels[np.searchsorted(profile.change_times, shown)]
                    style = {"marker": marker, "ls": "", "color": shade, "ms": 13 if marker == "|" else 7}
                    ax.plot(shown, height, label=None if index else words, **style)  # type: ignore[arg-type]
    ax.margins(y=0.12)
    return finish(ax, time_label(unit), name, xlim=(0, until))


def joined_curves(
    model: Model, profile: Profile, until: float, *, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """The share failed under each constant stress, and the step-stress curve that is made of their pieces."""
    ax = new_axes(ax)
    shade_steps(ax, profile)
    time, edges = np.linspace(0, until, 200), np.minimum([*profile.starts, until], until)
    exposure = model.exposure(edges, profile)
    for step, colour in zip(range(len(edges) - 1), cycle(COLOURS)):
        at = {name: levels[step] for name, levels in profile.stresses.items()}
        piece = np.linspace(exposure[step], exposure[step + 1], 60) / model.exposure(1, at)  # the equivalent ages
        whole, part = np.split(1 - model.reliability(np.append(time, piece), at), [len(time)])
        ax.plot(time, whole, color=colour, lw=1.2, ls="--", label=f"held at step {step + 1}'s stress")
        ax.plot(piece, part, color=colour, lw=6, alpha=0.25, solid_capstyle="butt")
        ax.plot(piece - piece[0] + edges[step], part, color=colour, lw=2.6, solid_capstyle="butt")
    ax.plot([], [], color=GREY, lw=2.6, label="stepped")
    return finish(ax, time_label(unit), "share failed", xlim=(0, until), ylim=(0, 1.02))


def fitted_curve(fit: Fit, *, truth: Model | None = None, unit: str | None = None, ax: Axes | None = None) -> Axes:
    """The share failed: Kaplan-Meier steps against the fitted curve, for each schedule and group."""
    ax = new_axes(ax)
    shade_steps(ax, fit.data.profile)
    groups = survival_curves(fit)
    for curve, colour in zip(groups, COLOURS, strict=False):
        alone = len(groups) == 1
        corners = _thinned(np.arange(len(curve.times)))
        ax.plot(
            curve.times[corners], 1 - curve.observed[corners], drawstyle="steps-post", lw=1.2,
            color=BLACK if alone else colour, label="data" if alone else None,
        )  # fmt: skip
        ax.plot(curve.grid, 1 - curve.fitted, color=colour, lw=2, label="fit" if alone else curve.label)
    if truth is not None and isinstance(fit.data.profile, Profile):
        grid = groups[0].grid
        ax.plot(grid, 1 - truth.reliability(grid, fit.data.profile), color=RED, ls="--", lw=1.5, label="truth")
    return finish(ax, time_label(unit), "share failed", xlim=(0, None), ylim=(0, 1.02))


def life_stress(
    fit: Fit,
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
    """Mean life, or a quantile, against one stress, with its band, from the tested range out to `at`.

    `stress` defaults to the first name in `at`; the other variables are held at their values there.
    """
    ax = new_axes(ax)
    table, stress = fit._problem.cells.table, stress or next(iter(at), "")
    if stress not in table or stress not in at or not is_numeric(table[stress]):
        raise DataError(f"the stress to draw must be a number named in `at` and among {listing(table)}.")
    tested = table[stress][fit._visited]
    low, high, use = tested.min(), tested.max(), at[stress]
    grid = np.union1d(np.linspace(min(low, use), max(high, use), 13), [low, high, use])
    points = {**at, stress: np.union1d(tested, use) if stress in fit.model._encoder.levels else grid}
    grid = points[stress]

    def life(source: Any, **options: Any) -> Any:
        return source.mean_life(points, **options) if quantile is None else source.quantile(quantile, points, **options)

    estimate, lower, upper = life(fit, level=level, method=method).to_numpy().T
    floor, ceiling = estimate.min() / 1e4, estimate.max() * 1e4  # a band with no limit runs off the picture
    band = np.clip([lower, upper], floor, ceiling)
    ax.fill([*grid, *grid[::-1]], [*band[0], *band[1, ::-1]], fc=(BLUE, 0.18), lw=0, label=f"{100 * level:g}% band")
    ax.plot(grid, np.where((grid >= low) & (grid <= high), estimate, np.nan), color=BLUE, lw=2, label="fit")
    if not low <= use <= high:
        outside = grid <= low if use < low else grid >= high
        ax.plot(grid[outside], estimate[outside], color=BLUE, lw=2, ls=":", label="extrapolated")
    if truth is not None:
        ax.plot(grid, life(truth), color=RED, ls="--", lw=1.5, label="truth")
    if quantile is None and fit.model.distribution == "exponential" and len(table) == 1 and len(set(tested)) < 20:
        stepped = stress in fit.data._stresses
        steps, words = fit.data.steps(None if stepped else stress), "step alone" if stepped else "level alone"
        steps = steps[steps["failures"] > 0]
        ax.plot(steps[stress], steps["time_on_test"] / steps["failures"], "o", color=BLACK, ms=5, label=words)
    ax.plot(use, estimate[grid == use], "D", color=BLACK, mfc=ORANGE, ms=7, label="use")
    what = "mean life" if quantile is None else f"time to {100 * quantile:g}% failed"
    edges = (floor if (lower <= floor).any() else None, ceiling if (upper >= ceiling).any() else None)
    return finish(ax, stress, time_label(unit, what), log="y", ylim=edges if any(edges) else None)


def likelihood_contours(fit: Fit, *, truth: Model | None = None, ax: Axes | None = None) -> Axes:
    """For a fit with two parameters, their joint 50%, 95% and 99% likelihood regions."""
    ax = new_axes(ax)
    if len(fit.params) != 2:
        raise DataError(f"contours need a fit with two parameters, not {len(fit.params)}.")
    estimate, names = fit.params.to_numpy(), fit.params.index
    # A grid along the ridge, which a square one would cross too coarsely.
    standard = np.stack(np.meshgrid(*[np.sinh(np.linspace(-2.8, 2.8, 41))] * 2), axis=-1)
    grid = estimate + standard @ np.linalg.cholesky(fit.cov()).T
    if fit.model._law.spread:
        grid[..., 1] = np.maximum(grid[..., 1], estimate[1] / 100)
    drop = np.sqrt(np.clip(fit.loglik - fit.loglik_at(grid), 0, 100))
    tracer = contour_generator(grid[..., 0], grid[..., 1], drop)
    for share, dash in zip((0.5, 0.95, 0.99), DASHES[2::-1], strict=True):
        pieces: Any = tracer.lines(np.sqrt(-np.log(1 - share)))
        ring = np.vstack([np.vstack([piece, [np.nan, np.nan]]) for piece in pieces])
        ax.plot(*ring.T, color=BLUE, ls=dash, lw=1.4, label=f"{share:.0%}")
    ax.plot(*estimate, "o", color=BLUE, ms=6, label="estimate")
    if truth is not None:
        ax.plot(*truth.params, "X", color=RED, ms=8, label="truth")
    return finish(ax, *("intercept" if name == "Intercept" else f"coefficient of {name}" for name in names))


def probability(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """Each failure's exposure against the one that its rank predicts. A good model keeps near the line."""
    ax = new_axes(ax)
    found, expected = (_thinned(values) for values in probability_points(fit))
    ends = [min(found[0], expected[0]), max(found[-1], expected[-1])]
    ax.plot(ends, ends, color=BLUE, lw=2, label=f"{fit.model._law.title} model")
    ax.plot(expected, found, "o", color=BLACK, ms=4, label="failure")
    return finish(ax, "exposure expected from its rank", "exposure at failure", log="xy")
