"""The optimum plan for the planner's settings, and the schedule that the user saves."""

from contextlib import suppress
from typing import Any

import numpy as np

from ... import design
from ..._common import DataError, collect_warnings
from ..._data import STEP_COLUMNS, Profile, with_units
from ..._engine import DISTRIBUTIONS
from ..._models import TERMS, Model, quote
from ...design._optimum import AllocationError
from ...explore._controls import QUADRATIC
from ...explore._jobs import Unanswered

# Names for the stress. From a saved schedule's name, the workbench chooses the same relationship.
STRESS_NAMES = {
    TERMS["line"]: "stress",
    TERMS["power"]: "load",
    TERMS["C"]: "celsius",
    TERMS["K"]: "kelvin",
    TERMS["F"]: "fahrenheit",
}
RESERVED_NAMES = {*STEP_COLUMNS, "end", "change_times", "duration", "step", "time", "then"}
LEAST_ALLOCATION = 0.2  # of the failures, for a step that the fit needs but the optimum would omit
WIDEST_SIGMA = 20  # of log life; a shape is its reciprocal
WHICH_FIT = "fit to plan from"

# The least numbers of significant figures in a saved schedule.
FIGURES_OF_TIME = 4
FIGURES_OF_LENGTH = 2  # of a step


def stress_name(stress: str, relation: str, **_: Any) -> str:
    if stress.strip().casefold() in RESERVED_NAMES:
        raise DataError(
            f'a schedule file uses "{stress}" for another purpose. Change "name of the stress".'
        )
    return stress.strip() or STRESS_NAMES.get(relation, "stress")


def quantity_words(quantile: float | None) -> str:
    return "mean life" if quantile is None else f"time to {100 * quantile:g}% failed"


def _planning_values(
    low: float,
    high: float,
    life_low: float,
    life_high: float,
    distribution: str,
    spread: float,
    **values: Any,
) -> Model:
    if life_high > life_low:
        advice = "Check the two guesses."
        if "fit" in values:
            advice = (
                "The fit does not show that this stress shortens life, so type your own guesses."
            )
        raise DataError(f"the median life is longer at the high stress than at the low. {advice}")
    family = DISTRIBUTIONS[distribution]
    if family.shape_name and spread**family.power > WIDEST_SIGMA:
        raise DataError(
            f"with a {family.shape_name} of {spread:g}, the lives vary too widely to plan a test. "
            'Check "shape or sigma".'
        )
    stress = stress_name(**values)
    medians = {low: life_low, high: life_high}
    if values["relation"] == QUADRATIC:
        medians[(low + high) / 2] = values["life_middle"]
    return design.guess_model(
        {stress: list(medians)},
        list(medians.values()),
        distribution,
        formula=values["relation"].format(quote(stress)),
        spread=spread if family.shape_name else None,
    )


def optimum_plan(
    use: float, quantile: float | None, end: float, open_ended: bool, middle: float, **values: Any
) -> design.Plan:
    """Make the optimum plan from the controls' values."""
    if "fit" in values and values["fit"] is None:
        raise Unanswered(f'Which fit should the plan use? Choose one under "{WHICH_FIT}".')
    low = values["low"]
    high = values["high"]
    if not (use <= low < high or use >= low > high):
        raise DataError(
            "the low test stress must lie between the use stress and the high test stress. It may "
            "equal the use stress."
        )
    model = _planning_values(**values)
    stress = stress_name(**values)
    censoring_time = None if open_ended else end
    in_middle = middle / 100 or (LEAST_ALLOCATION if values["relation"] == QUADRATIC else 0)
    levels = [low, (low + high) / 2, high] if in_middle else [low, high]

    # With a step at or near the use stress, the optimum may be a test at that stress alone.
    for in_last in (LEAST_ALLOCATION,) if low == use else (0, LEAST_ALLOCATION):
        minimum = [0, in_middle, in_last] if in_middle else [0, in_last]
        # The panel reports a skipped step in its own terms.
        with suppress(AllocationError), collect_warnings():
            return design.plan(
                model, {stress: levels}, {stress: use}, censoring_time, quantile, min_share=minimum
            )
    raise DataError(
        "no plan with these values has failures in every step. Check the two guesses, the shape "
        "and the end of the test."
    )


def schedule_to_run(plan: design.Plan, unit: str) -> Profile:
    """The plan's schedule, with its unit of time and with change times that can be set on a rig."""
    exact = plan.profile
    lengths = np.diff([*exact.starts, exact.end or np.inf])
    times = []
    for time, before, after in zip(exact.change_times, lengths[:-1], lengths[1:], strict=True):
        for_time = FIGURES_OF_TIME - np.floor(np.log10(time))
        for_lengths = FIGURES_OF_LENGTH - np.floor(np.log10(min(before, after)))
        times.append(round(float(time), int(max(for_time, for_lengths)) - 1))
    return with_units(Profile(times, end=exact.end, **exact.stresses), unit or None, {})
