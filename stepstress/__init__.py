"""Step-stress life testing: data in, model, fit, limits and plans.

`stepstress.plots` and `stepstress.explore` (the live panels) load matplotlib and ipywidgets, so they are
imported only when first used.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from . import datasets
from ._compare import LRTest, compare, lr_test
from ._data import LifeData
from ._errors import DataError, FitError, FitWarning
from ._fit import Fit, fit
from ._goodness import GoodnessOfFit, goodness_of_fit, lack_of_fit
from ._model import Model
from ._profile import Profile
from ._study import Study, repeat_test
from ._version import __version__

__all__ = [
    "DataError",
    "Fit",
    "FitError",
    "FitWarning",
    "LRTest",
    "LifeData",
    "Model",
    "Profile",
    "Study",
    "__version__",
    "compare",
    "datasets",
    "fit",
    "GoodnessOfFit",
    "goodness_of_fit",
    "lack_of_fit",
    "lr_test",
    "repeat_test",
]


def __getattr__(name: str) -> _ModuleType:
    if name in ("explore", "plots"):
        return _import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
