"""The exercises of lesson 4, when to change the stress."""

import numpy as np

import stepstress as ss

from ._key import Key

MINUTES_A_DAY = 1440


def does_exactness_pay() -> Key:
    extrapolation = np.log(26 / 20) / np.log(38 / 26)
    fluid = ss.design.exact_change_time(1380, extrapolation, 76)
    rise = fluid.cost_of_guess(1.3)
    return Key(
        "one percentage, such as 25 for a rise of a quarter",
        100 * rise,
        {
            "That is for a guess that is too short. A long guess makes the change later.": (
                100 * fluid.cost_of_guess(1 / 1.3)
            ),
            "That is the ratio of the two losses. By what percentage is it above 1?": 1 + rise,
            "That is one loss as a percentage of the other. How much of it is the rise?": (
                100 * (1 + rise)
            ),
            "That is the loss itself. Compare it with the least loss.": fluid.loss * (1 + rise),
        },
    )


def a_gentler_low_step() -> Key:
    line = ss.Model("log(kV)", [64.912, -17.704])

    def best(start: float) -> np.ndarray:
        plan = ss.design.plan(line, {"kV": [start, 38]}, {"kV": 20})
        return np.array([plan.variance, plan.profile.change_times[0] / MINUTES_A_DAY])

    unlogged = ss.design.large_sample_plan(line.mean_life({"kV": 23}), (23 - 20) / (38 - 23))
    return Key(
        "a list of two numbers, n × variance and then the change time in days",
        best(23),
        {
            "Those are for a start at 26 kilovolts.": best(26),
            "That time is in minutes. Give it in days.": best(23) * [1, MINUTES_A_DAY],
            "That time is in hours. Give it in days.": best(23) * [1, 24],
            "Stress is the logarithm of the voltage, so take logarithms before you find ξ.": [
                unlogged.variance,
                unlogged.profile.change_times[0] / MINUTES_A_DAY,
            ],
        },
    )


def insurance() -> Key:
    best = ss.design.exact_change_time(10, 1, 12)
    rule = ss.design.large_sample_plan(10, 1).profile.change_times[0]
    early = 1 - np.exp(-best.change_time / 10)
    return Key(
        "one chance, between 0 and 1",
        best.p_usable,
        {
            "That is the other tail: the chance that the data cannot be used.": 1 - best.p_usable,
            "A usable test needs two failures after the change, and not just one.": (
                1 - early**12 - (1 - early) ** 12
            ),
            "That is for the large-sample time. Use the exact one.": (
                ss.design.usable_chance(rule, 10, 12)
            ),
            "That is the chance that one unit fails before the change.": early,
        },
        tolerance=0.005,
    )


EXERCISES = [does_exactness_pay, a_gentler_low_step, insurance]
