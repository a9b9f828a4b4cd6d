"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes.

`unit` names the unit of time for the labels.
"""

from ._analysis import overview
from ._general import bars, curves, histograms
from ._lagged import lagged_fit
from ._life import fitted_curve, joined_curves, life_stress, likelihood_contours, probability, schedule
from ._study import coverage, intervals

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
    "schedule",
]
