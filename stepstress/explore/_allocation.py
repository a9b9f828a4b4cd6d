"""Lesson 3's panels."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .. import design, plots
from ._controls import sample_number, slider
from ._panel import Panel


def allocation_curve() -> Panel:
    """Expected loss against the share of units at high stress, for random and for fixed allocation."""

    def draw(axes: Sequence[Axes], n: int) -> str:
        share, counts, best = np.linspace(0.02, 0.98, 97), np.arange(3, n), design.allocation(n)
        quarter = design.allocation_loss(n, 0.25)
        fixed = np.interp(share, counts / n, design.split_loss(n, counts), left=np.nan, right=np.nan)
        marks = {
            "best proportion": (best.proportion, best.loss),
            "the 0.25 plan": (0.25, quarter),
            "best fixed split": (best.units_high / n, best.fixed_loss),
        }
        lines = {"allocated at random": design.allocation_loss(n, share), "fixed split": fixed}
        plots.curves(
            share, {name: np.where(y < 1.6 * quarter, y, np.nan) for name, y in lines.items()}, marks=marks,
            xlabel="share of units at high stress", ylabel="expected loss", xlim=(0, 1), ylim=(0, None), ax=axes[0],
        )  # fmt: skip
        return (
            f"At random, the best proportion is {best.proportion:.3f}, with loss {best.loss:.3f}: "
            f"{best.loss / quarter:.0%} "
            f"of the 0.25 plan's. Fixing {best.units_high} of the {n} units at high stress gives {best.fixed_loss:.3f}."
        )

    return Panel("loss against allocation", {"n": slider("units", 15, 6, 200)}, draw, shape=(1, 1), height=3.6)


def pivot(seed: int = 1) -> Panel:
    """The simulated pivot against its F density and the normal approximation."""
    from scipy import stats  # here, because it is slow to load

    def draw(axes: Sequence[Axes], low: int, high: int, seed: int) -> str:
        values, se = design.simulate_pivot(low, high, 5000, seed), np.sqrt(1 / low + 1 / high)
        error = np.linspace(-3.5, 3.5, 200)
        exact = stats.f.pdf(np.exp(error), 2 * low, 2 * high) * np.exp(error)
        normal = stats.norm.pdf(error, scale=se)
        for ax, x, slope, sample, words, limits in (
            (axes[0], np.exp(error), np.exp(error), values, "pivot W", (0, 5)),
            (axes[1], error, 1, np.log(values), "log W, the error in the log ratio of lives", (-3, 3)),
        ):
            densities = {"exact (F)": (x, exact / slope), "normal for log W": (x, normal / slope)}
            plots.histograms({"simulated": sample}, densities=densities, xlabel=words, xlim=limits, ax=ax)
        below, above = stats.f.cdf(np.exp(np.array([-1.96, 1.96]) * se), 2 * low, 2 * high)
        return (
            f"The normal approximation leaves {below:.1%} below its 95% range and {1 - above:.1%} above. "
            "Each should be 2.5%."
        )

    controls = {
        "low": slider("units at low stress", 3, 1, 40),
        "high": slider("units at high stress", 9, 1, 40),
        "seed": sample_number(seed),
    }
    return Panel("the pivot", controls, draw)
