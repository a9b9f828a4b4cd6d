"""The workbench: a panel that analyses a data file without any code.

`form` turns the controls into a Description, and `results` shows its analysis. `page` joins them.
`opening` sets the form from a report or from given data, and `next_test` shows the planner.
"""

from numbers import Integral
from typing import Any

from ..._common import DataError, generator
from ..._data import LifeData
from ...explore._controls import LARGEST_SEED, require_seed
from ...explore._panel import Panel, panel_showing
from ..reading.tables import Source, content_of
from .page import Workbench


def workbench(
    seed: int = 1, *, data: LifeData | None = None, report: Source | None = None
) -> Panel:
    """Load failure times and a schedule, choose a model, and get estimates and a report.

    Upload a CSV or Excel file of up to 50 MB, pick one in the notebook's folder, or paste cells.
    The panel also shows the Python code that gives the same result.

    Parameters
    ----------
    seed : int
        The random seed for bootstrap confidence intervals and the goodness-of-fit test.
    data : LifeData, optional
        Data to open on, with their schedule. By default, the workbench opens on an example.
    report : path, bytes or open file, optional
        A report to reopen, from the workbench or from `stepstress report`. It restores the data,
        the schedule and every setting, including the seed. Nothing in the report is run as code.

    Returns
    -------
    Panel

    Raises
    ------
    DataError
        If the report is damaged, is from version 1.2 or earlier, or has a model that the menus
        cannot express.

    Examples
    --------
    >>> panel = ss.explore.workbench()
    >>> panel.controls["distribution"].value = "exponential"
    >>> "the mean life is 847 hours" in panel.text
    True
    """
    require_seed(seed)
    if data is not None and report is not None:
        raise DataError("give data or a report, not both. A report holds its own data.")
    file = None if report is None else content_of(report)
    panel = panel_showing(Workbench(_plain_seed(seed), data, file))
    panel.add_class("stepstress-workbench")
    return panel


def _plain_seed(seed: Any) -> int:
    """A seed that a report can store. From a Generator or None, one is drawn."""
    return int(seed if isinstance(seed, Integral) else generator(seed).integers(LARGEST_SEED))
