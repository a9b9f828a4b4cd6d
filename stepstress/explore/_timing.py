"""Lesson 4's panels."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .. import design, plots
from .._common.errors import DataError
from ._numbers import ladder, slider
from ._panel import Panel

SIZES = (8, 10, 12, 15, 20, 30, 50, 80, 200, 500)


def change_time_curves() -> Panel:
    """The exact and large-sample loss against the change time, and the chance of usable data.

    Returns
    -------
    Panel
        Its controls are `xi`, `n` and `mean`.
    """

    def draw(axes: Sequence[Axes], xi: float, n: int, mean: float) -> str:
        time, large = np.geomspace(0.01, 100, 110), design.large_sample_plan(mean, xi)
        scale = n * (1 + xi) ** 2  # turns n x variance of the log life into the paper's loss
        lines = {
            "exact": design.change_time_loss(time, mean, xi, n),
            "large-sample": large.variance_curve(time) / scale,
        }
        times = {"large-sample best": large.profile.change_times[0]}
        marks = {"large-sample best": (times["large-sample best"], large.variance / scale)}
        words = f"Large-sample best time {times['large-sample best']:.2f}."
        try:
            best = design.exact_change_time(mean, xi, n)
        except DataError as error:  # the curves show why there is no optimum, so they stay
            words += f" There is no exact one: {error}"
        else:
            times |= {"exact best": best.change_time, "false minimum": best.false_minimum}
            marks |= {
                name: (times[name], design.change_time_loss(times[name], mean, xi, n))
                for name in list(times)[1:]
            }
            at_false_minimum = design.usable_chance(best.false_minimum, mean, n)
            words += (
                f" Exact best time {best.change_time:.2f}, with usable data in {best.p_usable:.1%} "
                f"of tests; at the false minimum, {best.false_minimum:.2f}, in "
                f"{at_false_minimum:.0%}."
            )
        common: dict[str, Any] = {"xlabel": "change time (hours)", "xlim": (0.01, 100)}
        plots.curves(
            time,
            lines,
            marks=marks,
            ylabel="expected loss",
            log="xy",
            ylim=(0.002, 20),
            ax=axes[0],
            **common,
        )
        plots.curves(
            time,
            {"usable data": design.usable_chance(time, mean, n)},
            ylabel="chance",
            log="x",
            ylim=(0, 1.03),
            marks={name: (t, design.usable_chance(t, mean, n)) for name, t in times.items()},
            ax=axes[1],
            **common,
        )
        return words

    controls = {
        "xi": slider("extrapolation ξ", 1, 0.1, 3, 0.05),
        "n": ladder("units", 30, (4, 5, 6, 7, *SIZES), whole=True),
        "mean": slider("mean life at low stress", 10, 2, 25),
    }
    return Panel("the two design curves", controls, draw, height=3.9)


def wrong_guess() -> Panel:
    """What it costs to plan with the wrong mean life.

    Returns
    -------
    Panel
        Its controls are `ratio`, `xi` and `n`.
    """

    def draw(axes: Sequence[Axes], ratio: float, xi: float, n: int) -> str:
        best, ratios = design.exact_change_time(10, xi, n), np.geomspace(0.2, 5, 70)
        cost = best.cost_of_guess(ratio)
        usable = design.usable_chance(ratio * best.change_time, 10, n)
        common: dict[str, Any] = {"xlabel": "guessed ÷ true mean life", "xlim": (0.19, 5.3)}
        plots.curves(
            ratios,
            {"loss": 1 + best.cost_of_guess(ratios)},
            marks={"your guess": (ratio, 1 + cost)},
            ylabel="loss ÷ loss with the right guess",
            log="xy",
            ylim=(0.5, 100),
            ax=axes[0],
            **common,
        )
        plots.curves(
            ratios,
            {"usable data": design.usable_chance(ratios * best.change_time, 10, n)},
            marks={"your guess": (ratio, usable)},
            ylabel="chance",
            log="x",
            ylim=(0, 1.03),
            ax=axes[1],
            **common,
        )
        return (
            f"You would change at {ratio * best.change_time:.2f} hours instead of "
            f"{best.change_time:.2f}. The loss changes by {cost:+.0%}, and the data are usable in "
            f"{usable:.1%} of tests."
        )

    controls = {
        "ratio": ladder(
            "guess ÷ truth", 2, (0.2, 0.25, 0.33, 0.4, 0.5, 0.67, 0.8, 1, 1.25, 1.5, 2.5, 3, 4, 5)
        ),
        "xi": slider("extrapolation ξ", 1, 0.1, 3, 0.05),
        "n": ladder("units", 30, SIZES[1:], whole=True),
    }
    return Panel("the cost of a wrong guess", controls, draw, height=3.4)
