"""Pictures of a repeated experiment."""

import numpy as np
from matplotlib.axes import Axes

from .._study import Study
from ._style import BLACK, BLUE, GREEN, RED, finish, new_axes, time_label

NAMES = {"wald": "Wald", "profile": "profile", "bootstrap": "bootstrap"}


def intervals(study: Study, method: str, *, first: int = 60, unit: str | None = None, ax: Axes | None = None) -> Axes:
    """The intervals from a study's first few tests, coloured by whether they cover the truth."""
    ax = new_axes(ax)
    table = study.intervals(method).head(first).clip(study.truth / 1e3, study.truth * 1e3)
    high, low = table["lower"] > study.truth, table["upper"] < study.truth
    kinds = ((~high & ~low, BLUE, 1.2, "covers"), (high, RED, 2.4, "too high"), (low, GREEN, 2.4, "too low"))
    for chosen, colour, width, label in kinds:
        part = table[chosen].dropna()
        ax.vlines(part.index + 1, part["lower"], part["upper"], color=colour, lw=width, label=label)
    ax.axhline(study.truth, color=BLACK, ls=":", lw=1.5, label="truth")
    return finish(ax, "simulated test", time_label(unit, f"{NAMES[method]} interval"), log="y")


def coverage(study: Study, *, ax: Axes | None = None) -> Axes:
    """How often each method's interval lies wholly above or wholly below the truth."""
    ax = new_axes(ax)
    table = study.coverage
    place = np.arange(len(table))
    for shift, column, colour, hatch in ((-0.19, "too_high", RED, ""), (0.19, "too_low", GREEN, "//")):
        bars = ax.bar(
            place + shift,
            100 * table[column],
            0.36,
            color=colour,
            hatch=hatch,
            ec="white",
            label=column.replace("_", " "),
        )
        ax.bar_label(bars, fmt="%.1f", fontsize=9, bbox={"fc": "white", "ec": "none", "pad": 0.5}, padding=2)
    ax.axhline(50 * (1 - study.level), color=BLACK, ls=":", lw=1.5, label="promised", zorder=0.5)
    ax.set_xticks(place, [NAMES[method] for method in table.index])
    top = max(6.0, 115 * table[["too_high", "too_low"]].to_numpy().max())
    return finish(ax, "method", "misses (% of tests)", xlim=(-0.6, len(table) - 0.4), ylim=(0, top))
