"""Lesson 3, allocating units: its panels and its exercises."""

import numpy as np
from matplotlib.axes import Axes
from scipy import special

import stepstress as ss

from ..explore._controls import count, random_seed
from ..explore._panel import Panel
from ._check import Key


def allocation_curve() -> Panel:
    """Expected loss against the proportion of units at high stress, allocated at random or fixed.

    Returns
    -------
    Panel
        Its control is `n`.
    """

    def draw(axes: list[Axes], n: int) -> str:
        proportion, counts = np.linspace(0.02, 0.98, 97), np.arange(3, n)
        best = ss.design.allocation(n)
        quarter = ss.design.allocation_loss(n, 0.25)
        fixed = np.interp(
            proportion, counts / n, ss.design.split_loss(n, counts), left=np.nan, right=np.nan
        )
        marks = {
            f"best at random: {best.proportion:.3f}": (best.proportion, best.loss),
            "the 0.25 plan": (0.25, quarter),
            f"best fixed split: {best.units_high} of {n}": (best.units_high / n, best.fixed_loss),
        }
        lines = {
            "allocated at random": ss.design.allocation_loss(n, proportion),
            "fixed split": fixed,
        }
        ss.plots.curves(
            proportion,
            {name: np.where(y < 1.6 * quarter, y, np.nan) for name, y in lines.items()},
            marks=marks,
            title="Expected loss against the allocation",
            xlabel="proportion of units at high stress",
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
        The opening "random seed", which picks the simulated data.

    Returns
    -------
    Panel
        Its controls are `low`, `high` and `seed`.
    """
    from scipy import stats  # here, because it is slow to load

    def draw(axes: list[Axes], low: int, high: int, seed: int) -> str:
        values, se = ss.design.simulate_pivot(low, high, 5000, seed), np.sqrt(1 / low + 1 / high)
        error = np.linspace(-3.5, 3.5, 200)
        ratio = np.exp(error)
        exact = stats.f.pdf(ratio, 2 * low, 2 * high) * ratio
        normal = stats.norm.pdf(error, scale=se)
        ss.plots.histograms(
            {"simulated": values},
            densities={
                "exact (F)": (ratio, exact / ratio),
                "normal for log W": (ratio, normal / ratio),
            },
            title="The pivot, in 5,000 simulated tests",
            xlabel="pivot W",
            xlim=(0, 5),
            ax=axes[0],
        )
        ss.plots.histograms(
            {"simulated": np.log(values)},
            densities={"exact (F)": (error, exact), "normal for log W": (error, normal)},
            title="Its logarithm is nearer to normal",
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
        "seed": random_seed(seed),
    }
    return Panel("the pivot", controls, draw)


def the_price_of_fairness() -> Key:
    best, even = ss.design.allocation(10), ss.design.split_loss(10, 5)
    return Key(
        "one ratio, the even split's loss over the best split's",
        even / best.fixed_loss,
        {
            "That is for units allocated at random. Here the counts are fixed.": (
                ss.design.allocation_loss(10, 0.5) / best.loss
            ),
            "That is one of the two losses. Divide it by the other.": even,
            "That is the rise as a percentage. Give the ratio of the two losses.": (
                100 * (even / best.fixed_loss - 1)
            ),
            "That compares a fixed split with a random one. Fix the counts in both.": (
                even / best.loss
            ),
            "That is the rise. Give the ratio of the two losses.": even / best.fixed_loss - 1,
            "Six at high stress is nearly the best split, but not quite. Try them all.": (
                even / ss.design.split_loss(10, 6)
            ),
        },
        tolerance=0.005,
    )


def no_favourite_side() -> Key:
    high = np.array([9, 8])
    low = 15 - high
    # The mean and variance of a gamma variable's log are the digamma and trigamma functions.
    bias = special.digamma(low) - np.log(low) - special.digamma(high) + np.log(high)
    loss = special.polygamma(1, low) + special.polygamma(1, high) + bias**2
    return Key(
        "a list of two average losses, with 9 units at high stress and then with 8",
        loss,
        {
            "That is the paper's loss. Take the logarithm of W, and square that.": (
                ss.design.split_loss(15, high)
            ),
            "That is the large-sample approximation. Simulate.": 1 / low + 1 / high,
            "That is the root of the average loss. Leave it squared.": np.sqrt(loss),
        },
        tolerance=0.02,
    )


def how_wide() -> Key:
    def least(tail: float, freedom_each: int) -> int:
        animals = np.arange(2, 100)
        freedom = freedom_each * animals
        lower, upper = (special.fdtri(freedom, freedom, p) for p in (tail, 1 - tail))
        return int(animals[upper / lower < 4][0])

    needed = least(0.025, 2)
    return Key(
        "one whole number of animals at each level",
        needed,
        {
            "That is twice too many. Count one level only, with two degrees of freedom each.": (
                least(0.025, 1)
            ),
            "That is for 90% limits. Leave half of the 5% in each tail.": least(0.05, 2),
            "That is the factor for 6 and 9. Now find the size that brings it below 4.": (
                special.fdtri(12, 18, 0.975) / special.fdtri(12, 18, 0.025)
            ),
            "That falls just short. The factor must be below 4.": needed - 1,
        },
        tolerance=0,
    )


EXERCISES = [the_price_of_fairness, no_favourite_side, how_wide]
