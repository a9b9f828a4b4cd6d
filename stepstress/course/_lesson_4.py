"""Lesson 4, when to change the stress: its panels and its exercises."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

import stepstress as ss

from ..explore._controls import ladder, slider
from ..explore._panel import Panel
from ._judging import Key

SIZES = (8, 10, 12, 15, 20, 30, 50, 80, 200, 500)
MINUTES_A_DAY = 1440


def change_time_curves() -> Panel:
    """The exact and large-sample loss against the change time, and how often a test is usable.

    Returns
    -------
    Panel
        Its controls are `xi`, `n` and `mean`.
    """

    def draw(axes: list[Axes], xi: float, n: int, mean: float) -> str:
        time = np.geomspace(0.01, 100, 110)
        large = ss.design.large_sample_plan(mean, xi)
        scale = n * (1 + xi) ** 2  # turns n x variance of the log life into the paper's loss
        lines = {
            "exact": ss.design.change_time_loss(time, mean, xi, n),
            "large-sample": large.variance_curve(time) / scale,
        }
        large_best = large.profile.change_times[0]
        marks = {"large-sample optimum": (large_best, large.variance / scale)}
        usable_marks = {}
        words = f"The large-sample optimum is {large_best:.2f} hours."
        try:
            best = ss.design.exact_change_time(mean, xi, n)
        except ss.DataError as error:  # the curves show why there is no optimum, so they stay
            words += f" There is no exact optimum: {error}"
        else:
            false_loss = ss.design.change_time_loss(best.false_minimum, mean, xi, n)
            marks |= {
                "exact optimum": (best.change_time, best.loss),
                "false minimum": (best.false_minimum, false_loss),
            }
            at_false_minimum = ss.design.usable_chance(best.false_minimum, mean, n)
            usable_marks = {
                f"exact optimum: {best.p_usable:.1%}": (best.change_time, best.p_usable),
                f"false minimum: {at_false_minimum:.0%}": (best.false_minimum, at_false_minimum),
            }
            words += (
                f" The exact optimum is {best.change_time:.2f}, where {best.p_usable:.1%} of tests "
                f"are usable. The false minimum is {best.false_minimum:.2f}, where "
                f"{at_false_minimum:.0%} are usable."
            )
        common: dict[str, Any] = {"xlabel": "change time (hours)", "xlim": (0.01, 100)}
        ss.plots.curves(
            time,
            lines,
            marks=marks,
            title="Loss against the change time",
            ylabel="expected loss",
            log="xy",
            ylim=(0.002, 20),
            ax=axes[0],
            **common,
        )
        ss.plots.curves(
            time,
            {"_": ss.design.usable_chance(time, mean, n)},
            title="How often the test is usable",
            ylabel="probability of a usable test",
            log="x",
            ylim=(0, 1.12),
            marks=usable_marks,
            ax=axes[1],
            **common,
        )
        return words

    return Panel(
        "the two design curves",
        {
            "xi": slider("extrapolation ξ", 1, 0.1, 3, 0.05),
            "n": ladder("units", 30, (4, 5, 6, 7, *SIZES), whole=True),
            "mean": slider("mean life at low stress", 10, 2, 25),
        },
        draw,
        height=3.9,
    )


def wrong_guess() -> Panel:
    """The increase in expected loss when the planning value of the mean life is wrong.

    Returns
    -------
    Panel
        Its controls are `ratio`, `xi` and `n`.
    """

    def draw(axes: list[Axes], ratio: float, xi: float, n: int) -> str:
        best = ss.design.exact_change_time(10, xi, n)
        ratios = np.geomspace(0.2, 5, 70)
        cost = best.cost_of_guess(ratio)
        usable = ss.design.usable_chance(ratio * best.change_time, 10, n)
        common: dict[str, Any] = {"xlabel": "guessed ÷ true mean life", "xlim": (0.19, 5.3)}
        ss.plots.curves(
            ratios,
            {"_": 1 + best.cost_of_guess(ratios)},
            marks={f"your guess: {cost:+,.0%}": (ratio, 1 + cost)},
            title="The effect of a wrong guess",
            ylabel="loss ÷ loss with the right guess",
            log="xy",
            ylim=(0.5, 100),
            ax=axes[0],
            **common,
        )
        ss.plots.curves(
            ratios,
            {"_": ss.design.usable_chance(ratios * best.change_time, 10, n)},
            marks={f"your guess: {usable:.1%}": (ratio, usable)},
            title="How often the test is usable",
            ylabel="probability of a usable test",
            log="x",
            ylim=(0, 1.12),
            ax=axes[1],
            **common,
        )
        return (
            f"You would change at {ratio * best.change_time:.2f} hours instead of "
            f"{best.change_time:.2f}. The loss changes by {cost:+,.0%}, and the data are usable in "
            f"{usable:.1%} of tests."
        )

    return Panel(
        "the effect of a wrong guess",
        {
            "ratio": ladder(
                "guess ÷ truth",
                2,
                (0.2, 0.25, 0.33, 0.4, 0.5, 0.67, 0.8, 1, 1.25, 1.5, 2.5, 3, 4, 5),
            ),
            "xi": slider("extrapolation ξ", 1, 0.1, 3, 0.05),
            "n": ladder("units", 30, SIZES[1:], whole=True),
        },
        draw,
        height=3.4,
    )


def a_wrong_planning_value() -> Key:
    extrapolation = np.log(26 / 20) / np.log(38 / 26)
    fluid = ss.design.exact_change_time(1380, extrapolation, 76)
    rise = fluid.cost_of_guess(1.3)
    large_sample_time = ss.design.large_sample_plan(1380, extrapolation).profile.change_times[0]
    return Key(
        "one percentage, such as 25 for an increase of 25%",
        100 * rise,
        {
            "That is for a guess that is too low. A high guess makes the change later.": (
                100 * fluid.cost_of_guess(1 / 1.3)
            ),
            "That is the ratio of the two losses. By what percentage is it above 1?": 1 + rise,
            "That is one loss as a percentage of the other. Give only the increase.": (
                100 * (1 + rise)
            ),
            "That is the loss itself. Compare it with the minimum.": fluid.loss * (1 + rise),
            "That is for the large-sample rule. Give the increase from the wrong guess.": (
                100 * fluid.cost_of_guess(large_sample_time / fluid.change_time)
            ),
        },
    )


def a_lower_first_step() -> Key:
    line = ss.Model("log(kV)", [64.912, -17.704])

    def variance_and_days(plan: ss.design.Plan) -> np.ndarray:
        return np.array([plan.variance, plan.profile.change_times[0] / MINUTES_A_DAY])

    def best(start: float) -> np.ndarray:
        plan = ss.design.plan(line, {"kV": [start, 38]}, {"kV": 20})
        return variance_and_days(plan)

    unlogged_extrapolation = (23 - 20) / (38 - 23)
    unlogged = ss.design.large_sample_plan(line.mean_life({"kV": 23}), unlogged_extrapolation)
    return Key(
        "a list of two numbers, n × variance and then the change time in days",
        best(23),
        {
            "Those are for a start at 26 kV.": best(26),
            "That time is in minutes. Give it in days.": best(23) * [1, MINUTES_A_DAY],
            "That time is in hours. Give it in days.": best(23) * [1, 24],
            "Stress is the logarithm of the voltage, so take logarithms before you find ξ.": (
                variance_and_days(unlogged)
            ),
        },
    )


def a_usable_test() -> Key:
    best = ss.design.exact_change_time(10, 1, 12)
    large_sample_time = ss.design.large_sample_plan(10, 1).profile.change_times[0]
    early = 1 - np.exp(-best.change_time / 10)
    return Key(
        "one probability, between 0 and 1",
        best.p_usable,
        {
            "That is the probability that the test is not usable.": 1 - best.p_usable,
            "A usable test needs at least two failures after the change.": (
                1 - early**12 - (1 - early) ** 12
            ),
            "That is for the large-sample time. Use the exact one.": (
                ss.design.usable_chance(large_sample_time, 10, 12)
            ),
            "That is the probability that one unit fails before the change.": early,
            "That is the highest possible probability. Give it for the optimum change time.": (
                ss.design.usable_chance(np.arange(1, 15, 0.1), 10, 12).max()
            ),
        },
        tolerance=0.005,
    )


EXERCISES = [a_lower_first_step, a_usable_test, a_wrong_planning_value]
