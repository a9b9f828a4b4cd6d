"""Live panels for Jupyter. Make one the last line of a cell to show it."""

from ._basics import coverage, live_fit, schedule_builder, step_against_constant
from ._panel import Panel

__all__ = ["Panel", "coverage", "live_fit", "schedule_builder", "step_against_constant"]
