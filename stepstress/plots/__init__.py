"""Plots. Each function draws on `ax`, or on a new figure, and returns the axes.

`unit` names the unit of time for the labels.
"""

from typing import TYPE_CHECKING

from .. import _on_first_use

if TYPE_CHECKING:
    from .._app.figures import overview
    from ._contours import likelihood_contours
    from ._fit import fitted_curve, lagged_fit, probability
    from ._general import bars, curves, histograms
    from ._life_stress import life_stress
    from ._residuals import residuals
    from ._schedule import joined_curves, schedule
    from ._study import coverage, intervals
    from ._use_level import use_level
else:
    __getattr__, __dir__ = _on_first_use(__name__)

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
