"""Plots of a simulation study: its confidence intervals, and how often they miss."""

import numpy as np
from matplotlib.axes import Axes

from .._inference.study import Study
from ._frame import finish, new_axes
from ._scales import Ruler, time_ruler
from ._style import (
    BLUE,
    GREEN,
    GREY,
    RED,
    TRUTH,
)

NAMES = {"wald": "Wald", "profile": "profile", "bootstrap": "bootstrap"}
FURTHEST_LIMIT = 1e3  # an interval is cut off this many times above and below the truth
LOWEST_TOP = 6.0  # percent; so that a small excess of misses looks small


def intervals(
    study: Study, method: str, *, first: int = 60, unit: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a study's first confidence intervals, coloured by whether they cover the true value.

    Parameters
    ----------
    study : Study
        The result of `repeat_test`.
    method : str
        One of the study's methods.
    first : int
        How many tests to show.
    unit : str, optional
        The unit of time, for the label.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax)
    table = study.intervals(method).head(first)
    table = table.clip(study.truth / FURTHEST_LIMIT, study.truth * FURTHEST_LIMIT)
    high = table["lower"] > study.truth
    low = table["upper"] < study.truth
    kinds = (
        (~high & ~low, BLUE, 1.2, "covers the true value"),
        (high, RED, 2.4, "too high"),
        (low, GREEN, 2.4, "too low"),
    )
    for chosen, colour, width, name in kinds:
        part = table[chosen].dropna()
        ax.vlines(part.index + 1, part["lower"], part["upper"], color=colour, lw=width, label=name)
    ax.axhline(study.truth, **TRUTH)
    title = f"{NAMES[method].capitalize()} intervals from {len(table)} tests"
    interval = time_ruler(unit, None, f"{100 * study.level:g}% confidence interval", "log")
    return finish(ax, title, Ruler("simulated test"), interval)


def coverage(study: Study, *, ax: Axes | None = None) -> Axes:
    """Draw how often each method's confidence interval lies above or below the true value.

    Parameters
    ----------
    study : Study
        The result of `repeat_test`.
    ax : Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes
    """
    ax = new_axes(ax)
    misses = 100 * study.coverage[["too_high", "too_low"]]
    place = np.arange(len(misses))
    backing = {"fc": "white", "ec": "none", "pad": 0.5}
    sides = (("too_high", -0.19, RED, ""), ("too_low", 0.19, GREEN, "//"))
    for column, shift, colour, hatch in sides:
        name = column.replace("_", " ")
        bars = ax.bar(
            place + shift, misses[column], 0.36, color=colour, hatch=hatch, ec="white", label=name
        )
        ax.bar_label(bars, fmt="%.1f", fontsize=9, bbox=backing, padding=2)
    nominal = 100 * (1 - study.level) / 2
    ax.axhline(nominal, color=GREY, ls="--", label=f"nominal {nominal:.3g}%", zorder=0.5)
    ax.set_xticks(place, [NAMES[method] for method in misses.index])
    top = max(LOWEST_TOP, 1.15 * misses.to_numpy().max())
    x = Ruler("method", (-0.6, len(misses) - 0.4))
    y = Ruler("misses (% of tests)", (0, top))
    return finish(ax, f"Misses in {study.repeats:,} tests", x, y)
