"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes.

`unit` names the unit of time for the labels.
"""

from ._analysis import overview
from ._fit import fitted_curve, likelihood_contours, probability
from ._general import bars, curves, histograms
from ._lagged import lagged_fit
from ._life_stress import life_stress
from ._schedule import joined_curves, schedule
from ._study import coverage, intervals
from ._use_level import residuals, use_level

__all__ = [
    "bars",
    "coverage",
    "curves",
    "fitted_curve",
    "histograms",
    "intervals",
    "joined_curves",
    "lagged_fit",
    "life_stress",
    "likelihood_contours",
    "overview",
    "probability",
    "residuals",
    "schedule",
    "use_level",
]
