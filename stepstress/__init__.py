"""Step-stress life testing: data in, model, fit, limits and plans.

`stepstress.plots` and `stepstress.explore` (the live panels) load matplotlib and ipywidgets, so they are
imported only when first used.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from . import datasets, design
from ._analysis import Analysis, analyse
from ._compare import LRTest, compare, lr_test
from ._data import LifeData
from ._errors import DataError, FitError, FitWarning
from ._fit import Fit, fit
from ._goodness import GoodnessOfFit, goodness_of_fit, lack_of_fit
from ._lagged.fit import KSTest, LaggedFit, fit_lagged, lag_profile
from ._lagged.model import LaggedModel
from ._model import Model
from ._profile import Profile
from ._reading.data import read_data
from ._reading.schedule import read_profile
from ._study import Study, repeat_test
from ._two_levels import exact_slope
from ._version import __version__

__all__ = [
    "Analysis",
    "DataError",
    "Fit",
    "FitError",
    "FitWarning",
    "GoodnessOfFit",
    "KSTest",
    "LRTest",
    "LaggedFit",
    "LaggedModel",
    "LifeData",
    "Model",
    "Profile",
    "Study",
    "__version__",
    "analyse",
    "compare",
    "datasets",
    "design",
    "exact_slope",
    "fit",
    "fit_lagged",
    "goodness_of_fit",
    "lack_of_fit",
    "lag_profile",
    "lr_test",
    "read_data",
    "read_profile",
    "repeat_test",
]


def __getattr__(name: str) -> _ModuleType:
    if name in ("explore", "plots"):
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
