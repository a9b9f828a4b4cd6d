"""Step-stress life testing: data in, model, fit, limits and plans.

`stepstress.plots` and `stepstress.explore` (the live panels) load matplotlib and ipywidgets, so
they are imported only when first used.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from . import datasets, design
from ._common.errors import DataError, FitError, FitWarning
from ._data.life_data import LifeData
from ._data.profile import Profile
from ._data.schedules import profiles_to_csv
from ._inference.analysis import Analysis, analyse
from ._inference.compare import LRTest, compare, lr_test
from ._inference.fit import Fit, fit
from ._inference.goodness import GoodnessOfFit, goodness_of_fit, lack_of_fit
from ._inference.shapes import equal_shapes
from ._inference.study import Study, repeat_test
from ._inference.two_levels import exact_slope
from ._lagged.checks import KSTest
from ._lagged.fit import LaggedFit, fit_lagged, lag_profile
from ._lagged.model import LaggedModel
from ._models.model import Model
from ._reading.data import read_data
from ._reading.schedule import read_profile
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
    "equal_shapes",
    "exact_slope",
    "fit",
    "fit_lagged",
    "goodness_of_fit",
    "lack_of_fit",
    "lag_profile",
    "lr_test",
    "profiles_to_csv",
    "read_data",
    "read_profile",
    "repeat_test",
]


def __getattr__(name: str) -> _ModuleType:
    if name in ("explore", "plots"):
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
