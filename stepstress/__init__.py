"""Step-stress accelerated life testing: data, models, fits, confidence intervals and test plans.

Each name is imported when it is first used, so a program loads only the parts that it needs.
"""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "1.3.0"
__all__ = [
    "Analysis",
    "CompetingRisksFit",
    "DataError",
    "Fit",
    "FitError",
    "FitWarning",
    "GoodnessOfFit",
    "GroupFits",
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
    "fit_competing_risks",
    "fit_groups",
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


def _on_first_use(package: str) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, which run its `if TYPE_CHECKING` imports on demand.

    Python, editors and type checkers therefore all read the same list of names.
    """
    module = sys.modules[package]
    source = ast.parse(Path(str(module.__file__)).read_bytes())
    block = next(node for node in source.body if isinstance(node, ast.If))
    imports = [node for node in block.body if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: node for node in imports for alias in node.names}

    def load(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        home = homes[name]
        found = import_module("." * home.level + (home.module or name), package)
        return vars(module).setdefault(name, getattr(found, name) if home.module else found)

    return load, lambda: sorted({*module.__all__, *homes})


if TYPE_CHECKING:
    from . import course as course
    from . import datasets, design
    from . import explore as explore
    from . import plots as plots
    from ._app.analysis import Analysis, analyse
    from ._app.reading.life_data import read_data
    from ._app.reading.schedules import read_profile
    from ._common.messages import DataError, FitError, FitWarning
    from ._data.life_data import LifeData
    from ._data.profile import Profile
    from ._data.schedules import profiles_to_csv
    from ._inference.compare import compare
    from ._inference.competing_risks import CompetingRisksFit, fit_competing_risks
    from ._inference.equal_shapes import equal_shapes
    from ._inference.estimate import fit
    from ._inference.exact_slope import exact_slope
    from ._inference.fit import Fit
    from ._inference.goodness import GoodnessOfFit, goodness_of_fit
    from ._inference.groups import GroupFits, fit_groups
    from ._inference.lack_of_fit import lack_of_fit
    from ._inference.likelihood_ratio import LRTest, lr_test
    from ._inference.study import Study, repeat_test
    from ._lagged.fit import KSTest, LaggedFit, fit_lagged, lag_profile
    from ._lagged.model import LaggedModel
    from ._models.model import Model
else:
    __getattr__, __dir__ = _on_first_use(__name__)
