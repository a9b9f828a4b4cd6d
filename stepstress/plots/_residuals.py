"""The plot of a fit's residuals against stress."""

from collections.abc import Iterator
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._common import Array
from .._data import conditions_of, observations_of, quantity, stress_at_failure
from .._inference.fit import Fit, require_fit, tested_conditions
from .._inference.residuals import exposure_quantiles, exposures, kinds_of_failure
from ._frame import about, finish, new_axes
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
    stress = tested_conditions(fit).stress_named(stress)
    data = fit.data
    observed = observations_of(data)
    exposure = exposures(fit)
    rows = np.argsort(exposure)
    rows = rows[(observed.count[rows] > 0) & (exposure[rows] > 0)]
    failed = observed.failed[rows]
    failures = rows[failed]
    survivors = thinned(rows[~failed])

    ax = new_axes(ax)
    for chosen, look in by_kind(*kinds_of_failure(fit, failures, besides=stress)):
        shown = failures[chosen]
        ax.plot(stress_at_failure(data, stress, shown), exposure[shown], **look)
    if survivors.size:
        met = stress_at_failure(data, stress, survivors)
        ax.plot(met, exposure[survivors], ls="", **SURVIVOR | {"marker": "^", "mfc": "none"})
    across = ax.dataLim.intervalx.copy()
    heights = exposure_quantiles(fit, np.array(list(GUIDES)))
    for height, (fraction, dash) in zip(heights, GUIDES.items(), strict=True):
        ax.plot(across, [height, height], color=GREY, ls=dash, lw=1.3, label=f"_{fraction:.0%}")
        label(ax, f"{fraction:.0%} expected below", across.mean(), height, GREY)
    conditions = conditions_of(data)
    scheduled = stress in conditions.stresses
    note = "an upward trend is expected if the stress increases" if scheduled else ""
    x = Ruler(f"{quantity(conditions.heading(stress)).label} at failure")
    y = Ruler("exposure (the residual)", scale="log")
    return finish(ax, about(data, "Residuals against stress"), x, y, note)


def by_kind(kind: Array, names: list[str]) -> Iterator[tuple[Array, dict[str, Any]]]:
    """For each kind of failure, yield the indices of the points to draw and their style."""
    colours = cycle(COLOURS if len(names) > 1 else [BLACK])
    for code, (name, colour, marker) in enumerate(zip(names, colours, cycle(MARKERS))):
        look = {"marker": marker, "ls": "", "color": colour, "ms": 4.5, "label": name}
        yield thinned(np.flatnonzero(kind == code)), look
