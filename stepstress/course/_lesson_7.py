"""The exercises of notebook 7, planning your test."""

import warnings

import stepstress as ss

from ._key import Key

STEPS = {"kelvin": [293, 353]}
COOL = {"kelvin": 283}


def _pilot() -> ss.Model:
    return ss.fit(ss.datasets.load_solar_lighting(), 'arrhenius(kelvin, "K")', "weibull").model


def _units(plan: ss.design.Plan) -> int:
    with warnings.catch_warnings():
        # A warning about one of the wrong answers' plans would only puzzle the student.
        warnings.simplefilter("ignore", ss.FitWarning)
        return plan.units_needed(2)


def time_or_units() -> Key:
    def units(end: float, quantile: float | None) -> int:
        return _units(ss.design.plan(_pilot(), STEPS, COOL, end=end, quantile=quantile))

    return Key(
        "one whole number of devices",
        units(10, 0.1),
        {
            "That is for the old deadline. Make a new plan with the new one.": units(5, 0.1),
            "That is for the mean life. Tell the plan which quantile you want.": units(10, None),
        },
        tolerance=0,
    )


def a_different_aim() -> Key:
    pilot = _pilot()
    schedule = ss.design.plan(pilot, STEPS, COOL, end=5, quantile=0.1).profile
    scored = ss.design.evaluate(pilot, schedule, COOL)
    return Key(
        "one efficiency, between 0 and 1",
        scored.efficiency,
        {
            "Any plan is fully efficient for its own aim. Score the old schedule for the new.": 1,
            "That is n times the variance. Compare it with the best plan's.": scored.variance,
            "That is the efficiency that is lost. How much is kept?": 1 - scored.efficiency,
            "That is for the median. Leave out the quantile, and the aim is the mean.": (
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
        return _units(ss.design.plan(guess, volts, {"volts": 200}, end=end, quantile=quantile))

    return Key(
        "one whole number of capacitors",
        units(),
        {
            "That is for a straight line in the voltage. Life follows a power.": units("volts"),
            "That is for a test with no deadline.": units(end=None),
            "That is for the mean life. Which quantile is the median?": units(quantile=None),
            "That is for the time to 10% failed. Which quantile is the median?": (
                units(quantile=0.1)
            ),
        },
        tolerance=0,
    )


EXERCISES = [time_or_units, a_different_aim, from_guesses_alone]
