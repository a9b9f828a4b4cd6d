"""Lesson 7, planning your test: its exercises. Its panel is the application's planner."""

import stepstress as ss

from .._common import collect_warnings
from ._judging import Key
from ._lesson_6 import fit_lamps

STEPS = {"kelvin": [293, 353]}
COOL = {"kelvin": 283}


def _units_needed(plan: ss.design.Plan) -> int:
    # A warning about one of the wrong answers' plans would confuse the student.
    with collect_warnings():
        return plan.units_needed(2)


def time_or_units() -> Key:
    def units(end: float, quantile: float | None) -> int:
        plan = ss.design.plan(fit_lamps().model, STEPS, COOL, end=end, quantile=quantile)
        return _units_needed(plan)

    return Key(
        "one whole number of devices",
        units(10, 0.1),
        {
            "That is for 500 hours. Make a new plan with the new end of test.": units(5, 0.1),
            "That is for the mean life. Give the argument quantile=0.1.": units(10, None),
        },
        tolerance=0,
    )


def a_different_quantity() -> Key:
    pilot = fit_lamps().model
    schedule = ss.design.plan(pilot, STEPS, COOL, end=5, quantile=0.1).profile
    scored = ss.design.evaluate(pilot, schedule, COOL)
    return Key(
        "one efficiency, between 0 and 1",
        scored.efficiency,
        {
            "That is for the plan's own criterion. Evaluate the old schedule for the mean life.": 1,
            "That is n times the variance. Compare it with the optimum.": scored.variance,
            "That is the loss of efficiency. Subtract it from 1.": 1 - scored.efficiency,
            "That is for the median. For the mean life, leave out the quantile.": (
                ss.design.evaluate(pilot, schedule, COOL, quantile=0.5).efficiency
            ),
        },
        tolerance=0.005,
    )


def from_guesses_alone() -> Key:
    volts = {"volts": [300, 500]}

    def units(
        formula: str = "log(volts)", end: float | None = 1500, quantile: float | None = 0.5
    ) -> int:
        guess = ss.design.guess_model(volts, [2000, 50], "lognormal", spread=0.8, formula=formula)
        plan = ss.design.plan(guess, volts, {"volts": 200}, end=end, quantile=quantile)
        return _units_needed(plan)

    return Key(
        "one whole number of capacitors",
        units(),
        {
            "That is for a straight line in volts. Use the log of the voltage.": units("volts"),
            "That is for a test with no time limit.": units(end=None),
            "That is for the mean life. Which quantile is the median?": units(quantile=None),
            "That is for the time to 10% failed. Which quantile is the median?": (
                units(quantile=0.1)
            ),
        },
        tolerance=0,
    )


EXERCISES = [time_or_units, a_different_quantity, from_guesses_alone]
