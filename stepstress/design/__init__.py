"""Planning a test: when to change the stress, how to allocate the units, and how many to use."""

from ._allocation import Allocation, allocation, allocation_loss, simulate_pivot, split_loss
from ._change_time import (
    ExactChangeTime,
    change_time_loss,
    exact_change_time,
    large_sample_plan,
    usable_chance,
)
from ._constant_stress import ConstantPlan
from ._make_plan import evaluate, plan
from ._plan import MonteCarlo, Plan
from ._planning_values import guess_model
from ._power import power

__all__ = [
    "Allocation",
    "ConstantPlan",
    "ExactChangeTime",
    "MonteCarlo",
    "Plan",
    "allocation",
    "allocation_loss",
    "change_time_loss",
    "evaluate",
    "exact_change_time",
    "guess_model",
    "large_sample_plan",
    "plan",
    "power",
    "simulate_pivot",
    "split_loss",
    "usable_chance",
]
