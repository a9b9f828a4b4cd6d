"""Pictures. Each function draws on `ax`, or on a new figure, and returns the axes.

`unit` names the unit of time for the labels.
"""

from ._general import curves, histograms
from ._life import fitted_curve, joined_curves, life_stress, likelihood_contours, probability, schedule
from ._study import coverage, intervals

__all__ = [
    "coverage",
    "curves",
    "fitted_curve",
    "histograms",
    "intervals",
    "joined_curves",
    "life_stress",
    "likelihood_contours",
    "probability",
    "schedule",
]
