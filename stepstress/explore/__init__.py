"""Live panels for Jupyter. Make one the last line of a cell to show it."""

from ._allocation import allocation_curve, pivot
from ._basics import coverage, live_fit, schedule_builder, step_against_constant
from ._covariates import interaction_power, twine_design, twine_fit
from ._lagged import fish_fit, lagged_hazard, lagged_study
from ._panel import Panel
from ._planner import planner
from ._primer import bootstrap, censoring, delta_method, information, likelihood
from ._ramps import daily_cycle, staircase_to_ramp, two_rates
from ._timing import change_time_curves, wrong_guess
from ._workbench import workbench

__all__ = [
    "Panel",
    "allocation_curve",
    "bootstrap",
    "censoring",
    "change_time_curves",
    "coverage",
    "daily_cycle",
    "delta_method",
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
