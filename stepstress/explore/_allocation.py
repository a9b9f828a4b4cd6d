"""Lesson 3's panels."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from .. import design, plots
from ._numbers import count, sample_number
from ._panel import Panel


def allocation_curve() -> Panel:
    """Expected loss against the share of units at high stress, allocated at random or fixed.

    Returns
    -------
    Panel
        Its control is `n`.
    """

    def draw(axes: Sequence[Axes], n: int) -> str:
        share, counts = np.linspace(0.02, 0.98, 97), np.arange(3, n)
        best = design.allocation(n)
        quarter = design.allocation_loss(n, 0.25)
        fixed = np.interp(
            share, counts / n, design.split_loss(n, counts), left=np.nan, right=np.nan
        )
        marks = {
            "best proportion": (best.proportion, best.loss),
            "the 0.25 plan": (0.25, quarter),
            "best fixed split": (best.units_high / n, best.fixed_loss),
        }
        lines = {"allocated at random": design.allocation_loss(n, share), "fixed split": fixed}
        plots.curves(
            share,
            {name: np.where(y < 1.6 * quarter, y, np.nan) for name, y in lines.items()},
            marks=marks,
            xlabel="share of units at high stress",
            ylabel="expected loss",
            xlim=(0, 1),
            ylim=(0, None),
            ax=axes[0],
        )
        return (
            f"At random, the best proportion is {best.proportion:.3f}, with loss {best.loss:.3f}: "
            f"{best.loss / quarter:.0%} of the 0.25 plan's. Fixing {best.units_high} of the {n} "
            f"units at high stress gives {best.fixed_loss:.3f}."
        )

    return Panel(
        "loss against allocation",
        {"n": count("units", 15, 6, 200)},
        draw,
        shape=(1, 1),
        height=3.6,
    )


def pivot(seed: int = 1) -> Panel:
    """The simulated pivot against its F density and the normal approximation.

    Parameters
    ----------
    seed : int
        The opening "sample number", which picks the simulated data.

    Returns
    -------
    Panel
        Its controls are `low`, `high` and `seed`.
    """
    from scipy import stats  # here, because it is slow to load

    def draw(axes: Sequence[Axes], low: int, high: int, seed: int) -> str:
        values, se = design.simulate_pivot(low, high, 5000, seed), np.sqrt(1 / low + 1 / high)
        error = np.linspace(-3.5, 3.5, 200)
        exact = stats.f.pdf(np.exp(error), 2 * low, 2 * high) * np.exp(error)
        normal = stats.norm.pdf(error, scale=se)
        ratio = np.exp(error)
        plots.histograms(
            {"simulated": values},
            densities={
                "exact (F)": (ratio, exact / ratio),
                "normal for log W": (ratio, normal / ratio),
            },
            xlabel="pivot W",
            xlim=(0, 5),
            ax=axes[0],
        )
        plots.histograms(
            {"simulated": np.log(values)},
            densities={"exact (F)": (error, exact), "normal for log W": (error, normal)},
            xlabel="log W, the error in the log ratio of lives",
            xlim=(-3, 3),
            ax=axes[1],
        )
        below, above = stats.f.cdf(np.exp(np.array([-1.96, 1.96]) * se), 2 * low, 2 * high)
        return (
            f"The normal approximation leaves {below:.1%} below its 95% range and "
            f"{1 - above:.1%} above. Each should be 2.5%."
        )

    controls = {
        "low": count("units at low stress", 3, 1, 40),
        "high": count("units at high stress", 9, 1, 40),
        "seed": sample_number(seed),
    }
    return Panel("the pivot", controls, draw)
