"""Probability paper: an axis of percentages, stretched so that a distribution plots straight."""

from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from .._common.checks import Array
from .._engine.distributions import Distribution

NEARLY_NONE = 1e-13  # the paper has no room for a share of exactly 0 or 1
USUAL_RANGE, ROOM = (0.01, 0.99), 0.2  # the shares always shown, and the z left beyond the points
# Percentages to mark, the most wanted first. One that would crowd those before it is left out.
TICKS = (50, 10, 1, 90, 99, *10.0 ** -np.arange(1, 10), 99.9, 99.99, 99.999, 5, 20, 2, 70, 30, 95)
CLOSEST_TICKS = 0.06  # of the axis


def shares_across(law: Distribution, shares: Array, points: int) -> Array:
    """Shares evenly spaced on the paper, over the usual range and any `shares` outside it."""
    low, high = law.quantile(np.array(USUAL_RANGE))
    z = law.quantile(shares)
    return law.cdf(np.linspace((z - ROOM).min(initial=low), (z + ROOM).max(initial=high), points))


def rule_paper(ax: Axes, law: Distribution) -> None:
    """Make the vertical axis this distribution's paper."""

    def stretched(percent: Any) -> Array:
        return law.quantile(np.clip(np.divide(percent, 100), NEARLY_NONE, 1 - NEARLY_NONE))

    def percent(z: Any) -> Array:
        return 100 * law.cdf(np.clip(z, *law.tails))

    ax.set_yscale("function", functions=(stretched, percent))
    ax.yaxis.set_major_locator(_PercentTicks())
    ax.yaxis.set_major_formatter(lambda value, _: f"{value:g}%")
    ax.yaxis.set_minor_locator(ticker.NullLocator())


class _PercentTicks(ticker.Locator):
    def __call__(self) -> Any:
        axis: Any = self.axis
        stretch = axis.get_transform().transform
        low, high = stretch(np.array(axis.get_view_interval()))
        places = (stretch(np.array(TICKS)) - low) / (high - low)
        kept: dict[float, float] = {}
        for tick, place in zip(TICKS, places, strict=True):
            clear = all(abs(place - other) > CLOSEST_TICKS for other in kept.values())
            if clear and -1e-9 <= place <= 1 + 1e-9:
                kept[tick] = place
        return sorted(kept)
