"""The workbench: a panel that analyses a data file without any code.

`form` turns the controls into a Description, and `results` shows its analysis. `page` joins them.
"""

from numbers import Integral
from typing import Any

from ..._common import generator
from ...explore._controls import LARGEST_SEED, require_seed
from ...explore._panel import Panel, panel_showing
from .page import Workbench


def workbench(seed: int = 1) -> Panel:
    """Load failure times and a schedule, choose a model, and get estimates and a report.

    Upload a CSV or Excel file of up to 50 MB, pick one in the notebook's folder, or paste cells.
    The panel also shows the Python code that gives the same result.

    Parameters
    ----------
    seed : int
        The random seed for bootstrap confidence intervals and the goodness-of-fit test.

    Returns
    -------
    Panel

    Examples
    --------
    >>> panel = ss.explore.workbench()
    >>> panel.controls["distribution"].value = "exponential"
    >>> "the mean life is 847 hours" in panel.text
    True
    """
    require_seed(seed)
    panel = panel_showing(Workbench(_plain_seed(seed)))
    panel.add_class("stepstress-workbench")
    return panel


def _plain_seed(seed: Any) -> int | None:
    """A seed that a Description can store. From a Generator, one is drawn."""
    if seed is None:
        return None
    return int(seed if isinstance(seed, Integral) else generator(seed).integers(LARGEST_SEED))
