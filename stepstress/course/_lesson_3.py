"""Lesson 3, allocating units: its panels and its exercises."""

import numpy as np
from matplotlib.axes import Axes
from scipy import special

import stepstress as ss

from ..explore._controls import count, random_seed
from ..explore._panel import Panel
from ._judging import Key


def allocation_curve() -> Panel:
    """Expected loss against the proportion of units at high stress, allocated at random or fixed.

    Returns
    -------
    Panel
        Its control is `n`.
    """

    def draw(axes: list[Axes], n: int) -> str:
        proportion = np.linspace(0.02, 0.98, 97)
        counts = np.arange(3, n)
        best = ss.design.allocation(n)
        loss_at_quarter = ss.design.allocation_loss(n, 0.25)
        count_losses = ss.design.split_loss(n, counts)
        fixed = np.interp(proportion, counts / n, count_losses, left=np.nan, right=np.nan)
        marks = {
            f"random optimum: {best.proportion:.3f}": (best.proportion, best.loss),
            "the 0.25 plan": (0.25, loss_at_quarter),
            f"fixed optimum: {best.units_high} of {n}": (best.units_high / n, best.fixed_loss),
        }
        lines = {
            "random allocation": ss.design.allocation_loss(n, proportion),
            "fixed allocation": fixed,
        }
        highest_shown = 1.6 * loss_at_quarter
        ss.plots.curves(
            proportion,
            {name: np.where(loss < highest_shown, loss, np.nan) for name, loss in lines.items()},
            marks=marks,
            title="Expected loss against the allocation",
            xlabel="proportion of units at high stress",
            ylabel="expected loss",
            xlim=(0, 1),
            ylim=(0, None),
            ax=axes[0],
        )
        return (
            f"With random allocation, the optimum proportion is {best.proportion:.3f}. Its loss "
            f"is {best.loss:.3f}, or {best.loss / loss_at_quarter:.0%} of the loss at 0.25. "
            f"With exactly {best.units_high} of the {n} units at high stress, it is "
            f"{best.fixed_loss:.3f}."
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
        The initial value of the control "random seed".

    Returns
    -------
    Panel
        Its controls are `low`, `high` and `seed`.
    """
    from scipy import stats  # here, because it is slow to load

    def draw(axes: list[Axes], low: int, high: int, seed: int) -> str:
        values = ss.design.simulate_pivot(low, high, 5000, seed)
        se = np.sqrt(1 / low + 1 / high)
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
            title="Its logarithm is closer to normal",
            xlabel="log W, the error in the log ratio of lives",
            xlim=(-3, 3),
            ax=axes[1],
        )
        lower, upper = np.exp(np.array([-1.96, 1.96]) * se)
        below = stats.f.cdf(lower, 2 * low, 2 * high)
        above = 1 - stats.f.cdf(upper, 2 * low, 2 * high)
        return (
            f"log W is below the normal approximation's 95% range in {below:.1%} of tests, and "
            f"above it in {above:.1%}. Each should be 2.5%."
        )

    return Panel(
        "the pivot",
        {
            "low": count("units at low stress", 3, 1, 40),
            "high": count("units at high stress", 9, 1, 40),
            "seed": random_seed(seed),
        },
        draw,
    )


def equal_groups() -> Key:
    best = ss.design.allocation(10)
    even = ss.design.split_loss(10, 5)
    ratio = even / best.fixed_loss
    return Key(
        "one ratio, the loss of equal groups divided by the minimum loss",
        ratio,
        {
            "That is for units allocated at random. Here the counts are fixed.": (
                ss.design.allocation_loss(10, 0.5) / best.loss
            ),
            "That is the ratio for 80 units. Give the ratio for 10 units.": (
                ss.design.split_loss(80, 40) / ss.design.allocation(80).fixed_loss
            ),
            "That is one loss for 10 units, or the ratio for 80. Give the ratio for 10.": even,
            "That is the percentage increase. Give the ratio of the two losses.": 100 * (ratio - 1),
            "That compares a fixed allocation with a random one. Fix the counts in both.": (
                even / best.loss
            ),
            "That is the increase. Give the ratio of the losses.": ratio - 1,
            "Six units at high stress is close to the optimum. Try every allocation.": (
                even / ss.design.split_loss(10, 6)
            ),
        },
        tolerance=0.005,
    )


def a_symmetric_loss() -> Key:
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
            "That is the square root of the average loss. Do not take the root.": np.sqrt(loss),
        },
        tolerance=0.02,
    )


def the_width_of_the_interval() -> Key:
    def fewest_animals(tail: float, freedom_each: int) -> int:
        animals = np.arange(2, 100)
        freedom = freedom_each * animals
        lower = special.fdtri(freedom, freedom, tail)
        upper = special.fdtri(freedom, freedom, 1 - tail)
        narrow_enough = upper / lower < 4
        return int(animals[narrow_enough][0])

    needed = fewest_animals(0.025, 2)
    return Key(
        "one whole number of animals at each level",
        needed,
        {
            "That is twice the answer. Count one level, with 2 degrees of freedom per animal.": (
                fewest_animals(0.025, 1)
            ),
            "That is for a 90% interval. Put half of the 5% in each tail.": fewest_animals(0.05, 2),
            "That is the factor for 6 and 9. Now find the size that brings it below 4.": (
                special.fdtri(12, 18, 0.975) / special.fdtri(12, 18, 0.025)
            ),
            "That is slightly too few. The factor must be below 4.": needed - 1,
        },
        tolerance=0,
    )


EXERCISES = [the_width_of_the_interval, equal_groups, a_symmetric_loss]
