"""Joint confidence regions: of a fit's two parameters, or of the scale in use and the shape."""

from typing import Any

import numpy as np
import pandas as pd
from contourpy import contour_generator
from matplotlib.axes import Axes

from .._common import DataError, listing, number
from .._data import LifeData, agreed_unit, conditions_of, strength_unit
from .._engine import Distribution
from .._inference.fit import Fit, estimated_names
from .._inference.labelled import LabelledFits, fits_of, groups_and_first
from .._inference.region import Region, scale_and_shape_region
from .._inference.surface import likelihood_surface, region_edge
from .._models import At, Model, distribution_of
from ._frame import about, at_words, finish, new_axes
from ._groups import BAND_OPACITY, looks_of
from ._labels import mark
from ._scales import Ruler, time_ruler
from ._style import BLUE, RED

REGION_WIDTHS = {0.5: 2.0, 0.95: 1.3, 0.99: 0.7}  # line widths, by confidence level
USUAL_LEVEL = 0.95
LINEAR_RANGE = 10  # an axis that spans a larger factor than this has a log scale


def likelihood_contours(
    fit: LabelledFits,
    at: At = None,
    *,
    level: float | None = None,
    truth: Model | None = None,
    unit: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw joint likelihood-ratio confidence regions of two parameters.

    For groups, or with `at`, the parameters are the scale at the use conditions and the shape (or
    sigma), in their own units. The regions allow for the error in the other parameters, such as the
    slope. If the "times" are loads at failure and the formula is "1", this is the plot of
    characteristic strength against Weibull modulus. Regions that do not overlap are evidence that
    the groups differ, but groups whose regions overlap may also differ: see `GroupFits.tests`.

    Otherwise, the plot is of a fit's only two parameters, as they are in `Fit.params`.

    Parameters
    ----------
    fit : Fit or GroupFits
        The fit, with its data.
    at : dict, optional
        The use conditions, one value for each variable. For a Fit with no variable, give `{}`.
    level : float, optional
        The confidence level. The default is 0.95; or 0.5, 0.95 and 0.99 for a fit's two parameters.
    truth : Model, optional
        For simulated data, the true model.
    unit : str, optional
        The unit of time, for the label. With a unit of load, such as "N" or "MPa", the labels are
        those of a strength.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> fatigue = ss.datasets.load_fatigue()
    >>> groups = ss.fit_groups(fatigue, "log(`Load (N)`)", "weibull", by="Material")
    >>> ss.plots.likelihood_contours(groups, at={"Load (N)": 150}, level=0.9).get_xlabel()
    'characteristic life at 150 N (cycles)'
    """
    groups, first = groups_and_first(fit)
    if level is not None:
        level = number("level", level, 0, 1)
    if at is None and not groups:
        return _two_parameters(first, level, truth, ax)

    level = level or USUAL_LEVEL
    regions = [scale_and_shape_region(one, at, level) for one in fits_of(fit).values()]
    ax = new_axes(ax)
    for region, look in zip(regions, looks_of(fits_of(fit)).values(), strict=True):
        ax.fill(region.scale, region.shape, fc=(look.colour, BAND_OPACITY), lw=0)
        ax.plot(region.scale, region.shape, **look.line)
        ax.plot(*region.estimate, **look.points | {"ms": 7})
    if truth is not None:
        mark(ax, "truth", *_true_scale_and_shape(truth, at), marker="X", color=RED, mfc=RED)
    x, y = _rulers(fit.data, distribution_of(first.model), at, unit, regions)
    note = "the markers are the estimates" if groups else "the marker is the estimate"
    if any(region.is_cut_off for region in regions):
        note = "a straight edge means that the region continues"
    title = f"{100 * level:g}% confidence region{'s' if groups else ''}"
    return finish(ax, about(fit.data, title), x, y, note)


def _rulers(
    data: LifeData, distribution: Distribution, at: At, unit: str | None, regions: list[Region]
) -> tuple[Ruler, Ruler]:
    """The axes of the scale and of the shape."""
    scales = np.concatenate([region.scale for region in regions])
    spacing = "log" if scales.max() > LINEAR_RANGE * scales.min() else "linear"
    unit = agreed_unit(unit, data.time_unit)
    origin = conditions_of(data).origin
    of_strength = strength_unit(unit, origin.headers.get("time", "") if origin else "")
    if of_strength is None:
        scale = f"{distribution.scale_name} life"
        shape = f"{distribution.title} {distribution.shape_name}"
    else:
        scale = f"{distribution.scale_name} strength"
        shape = f"{distribution.title} {distribution.shape_of_strength or distribution.shape_name}"
    x = time_ruler(of_strength or unit, None, f"{scale}{at_words(data, at)}", spacing)
    return x, Ruler(shape)


def _true_scale_and_shape(truth: Model, at: At) -> tuple[float, float]:
    distribution = distribution_of(truth)
    scale = truth.quantile(distribution.cdf(0), at)
    return float(np.ravel(scale)[0]), truth.params.iloc[-1] if distribution.shape_name else 1


def _two_parameters(fit: Fit, level: float | None, truth: Model | None, ax: Axes | None) -> Axes:
    free = estimated_names(fit)
    if len(free) != 2:
        raise DataError(
            f"contours need a fit with two parameters to estimate, not {len(free)}. "
            "To fix a parameter at a known value, use ss.fit(..., fixed=). For the scale and the "
            "shape, give the use conditions with at=."
        )
    widths = REGION_WIDTHS if level is None else {level: 2.0}
    ax = new_axes(ax)
    tracer = contour_generator(*likelihood_surface(fit))
    pen_up = [np.nan, np.nan]
    for one, width in widths.items():
        pieces: Any = tracer.lines(region_edge(one))
        ring = np.vstack([np.vstack([piece, pen_up]) for piece in pieces])
        ax.plot(*ring.T, color=BLUE, lw=width, label=f"_{one:.0%}")
    mark(ax, "estimate", *fit.params[free], color=BLUE, mfc=BLUE, ms=6)
    if truth is not None:
        mark(ax, "truth", *_true_values(truth, fit, free), marker="X", color=RED, mfc=RED)
    plain = ("Intercept", distribution_of(fit.model).shape_name)
    x, y = (Ruler(name.lower() if name in plain else f"coefficient of {name}") for name in free)
    levels = ", ".join(f"{100 * one:g}%" for one in widths)
    return finish(ax, about(fit.data, "Confidence regions"), x, y, levels)


def _true_values(truth: Model, fit: Fit, free: list[str]) -> Any:
    """Match the parameters by position, because the two models may name terms differently."""
    places = fit.params.index.get_indexer(pd.Index(free))
    if places.max() >= len(truth.params):
        raise DataError(f"the true model must have the fit's parameters: {listing(free)}.")
    return truth.params.iloc[places]
