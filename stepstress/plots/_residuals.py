"""The plot of a fit's residuals against stress."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common import Array
from .._data import conditions_of, observations_of, quantity, stress_at_failure
from .._inference.fit import Fit, tested_conditions
from .._inference.labelled import LabelledFits, groups_and_first
from .._inference.residuals import exposure_quantiles, exposures, kinds_of_failure
from .._models import distribution_of, parameters_of
from ._frame import about, finish, new_axes
from ._groups import Look, looks_of
from ._labels import label
from ._scales import Ruler
from ._style import (
    BLACK,
    COLOURS,
    GREY,
    MARKERS,
    SURVIVOR,
    thinned,
)

GUIDES = {0.05: ":", 0.5: "--", 0.95: ":"}  # the dashes, by fraction failing
OPEN_TRIANGLE: dict[str, Any] = {"marker": "^", "mfc": "none", "ls": ""}  # a right-censored unit


def residuals(fit: LabelledFits, *, stress: str | None = None, ax: Axes | None = None) -> Axes:
    """Draw each unit's cumulative exposure, from `Fit.residuals`, against its last stress.

    At constant stresses, a correct model gives residuals with no trend and the same spread at each
    stress. If the stress increases over time, only long-lived units reach a high stress, so the
    residuals rise even if the model is correct. In that case, look at outliers and the overall
    spread, and test with `lack_of_fit`.

    Parameters
    ----------
    fit : Fit or GroupFits
        The fit, with its data. Groups have different shapes, so each exposure is converted to the
        value that it would have with a shape or sigma of 1.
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
    groups, first = groups_and_first(fit)
    stress = tested_conditions(first).stress_named(stress)
    data = fit.data

    ax = new_axes(ax)
    fractions = np.array(list(GUIDES))
    if groups:
        for one, look in zip(groups.values(), looks_of(groups).values(), strict=True):
            _draw_group(ax, one, stress, look)
        heights = np.exp(distribution_of(first.model).quantile(fractions))
    else:
        _draw_one(ax, first, stress)
        heights = exposure_quantiles(first, fractions)
    across = ax.dataLim.intervalx.copy()
    for height, (fraction, dash) in zip(heights, GUIDES.items(), strict=True):
        ax.plot(across, [height, height], color=GREY, ls=dash, lw=1.3, label=f"_{fraction:.0%}")
        label(ax, f"{fraction:.0%} expected below", across.mean(), height, GREY)
    conditions = conditions_of(data)
    scheduled = stress in conditions.stresses
    note = "an upward trend is expected if the stress increases" if scheduled else ""
    x = Ruler(f"{quantity(conditions.heading(stress)).label} at failure")
    y = Ruler(f"{'standardised ' if groups else ''}exposure (the residual)", scale="log")
    return finish(ax, about(data, "Residuals against stress"), x, y, note)


def _rows_to_draw(fit: Fit, exposure: Array) -> tuple[Array, Array]:
    """The rows of the failures, and of the right-censored units, each in order of exposure."""
    observed = observations_of(fit.data)
    rows = np.argsort(exposure)
    rows = rows[(observed.count[rows] > 0) & (exposure[rows] > 0)]
    failed = observed.failed[rows]
    return rows[failed], thinned(rows[~failed])


def _draw_one(ax: Axes, fit: Fit, stress: str) -> None:
    exposure = exposures(fit)
    failures, survivors = _rows_to_draw(fit, exposure)
    for chosen, look in by_kind(*kinds_of_failure(fit, failures, besides=stress)):
        shown = failures[chosen]
        ax.plot(stress_at_failure(fit.data, stress, shown), exposure[shown], **look)
    if survivors.size:
        met = stress_at_failure(fit.data, stress, survivors)
        ax.plot(met, exposure[survivors], **SURVIVOR | OPEN_TRIANGLE)


def _draw_group(ax: Axes, fit: Fit, stress: str, look: Look) -> None:
    standardised = exposures(fit) ** (1 / parameters_of(fit.model).sigma)
    failures, survivors = _rows_to_draw(fit, standardised)
    of_failures = look.points | {"label": look.line["label"]}
    of_survivors = look.points | OPEN_TRIANGLE | {"ms": 7}
    for rows, style in ((thinned(failures), of_failures), (survivors, of_survivors)):
        if rows.size:
            ax.plot(stress_at_failure(fit.data, stress, rows), standardised[rows], **style)


def by_kind(kind: Array, names: list[str]) -> Iterator[tuple[Array, dict[str, Any]]]:
    """For each kind of failure, yield the indices of the points to draw and their style."""
    colours = cycle(COLOURS if len(names) > 1 else [BLACK])
    for code, (name, colour, marker) in enumerate(zip(names, colours, cycle(MARKERS))):
        look = {"marker": marker, "ls": "", "color": colour, "ms": 4.5, "label": name}
        yield thinned(np.flatnonzero(kind == code)), look
