"""Interactive panels for Jupyter. To show a panel, call it on the last line of a cell."""

from typing import TYPE_CHECKING

from .. import _on_first_use

if TYPE_CHECKING:
    from .._app.planner import planner
    from .._app.workbench import workbench
    from ..course._lesson_1 import coverage, live_fit, schedule_builder, step_against_constant
    from ..course._lesson_2 import interaction_power, twine_design, twine_fit
    from ..course._lesson_3 import allocation_curve, pivot
    from ..course._lesson_4 import change_time_curves, wrong_guess
    from ..course._lesson_5 import fish_fit, lagged_hazard, lagged_study
    from ..course._lesson_8 import daily_cycle, staircase_to_ramp, two_rates
    from ..course._lesson_9 import dominant_cause
    from ..course._primer import bootstrap, censoring, delta_method, information, likelihood
    from ._panel import Panel
else:
    __getattr__, __dir__ = _on_first_use(__name__)

__all__ = [
    "Panel",
    "allocation_curve",
    "bootstrap",
    "censoring",
    "change_time_curves",
    "coverage",
    "daily_cycle",
    "delta_method",
    "dominant_cause",
    "fish_fit",
    "information",
    "interaction_power",
    "lagged_hazard",
    "lagged_study",
    "likelihood",
    "live_fit",
    "pivot",
    "planner",
    "schedule_builder",
    "staircase_to_ramp",
    "step_against_constant",
    "twine_design",
    "twine_fit",
    "two_rates",
    "workbench",
    "wrong_guess",
]
