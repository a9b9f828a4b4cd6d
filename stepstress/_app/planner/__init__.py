"""The planner: the page that plans a test from guesses of the median life, or from a fit.

`controls` gives the settings, `calculation` the plan, and `results` shows it. `from_fit` turns a
fit into settings.
"""

from collections.abc import Mapping
from functools import partial
from typing import Any

from ..._common import DataError
from ...explore._controls import require_seed
from ...explore._live_plot import LivePlot
from ...explore._panel import Panel, panel_showing
from .controls import controls_for_fits, controls_for_guesses, follow_fit, unused_controls
from .results import check_by_simulation, draw


def planner(seed: int = 1, *, fit: Any = None, at: Mapping[str, Any] | None = None) -> Panel:
    """Plan a test from guesses of the median life at two stresses, or from an earlier test's fit.

    Parameters
    ----------
    seed : int
        For the check by simulation.
    fit : Fit, GroupFits, CompetingRisksFit or Analysis, optional
        The planner starts with this fit's model, stresses, units and length of test. When a test
        stress is changed, the median life there is taken from the fit. With groups or causes, a
        menu asks which fit to use. An Analysis also gives the use conditions and the B life.
    at : dict, optional
        With `fit`, the use conditions. By default, the use stress starts at the low test stress.
        Only the main stress changes in the test. A covariate keeps its value in use, and another
        stress stays at its most severe level in the earlier test.

    Returns
    -------
    Panel
        Its controls are `low`, `life_low`, `high`, `life_high`, `use`, `relation`, `distribution`,
        `spread`, `n`, `end`, `quantile`, `open_ended`, `middle`, `factor`, `unit` and `stress`.
        With `fit`, it also has `fit`, and `life_middle` for a quadratic relationship.

    Examples
    --------
    >>> panel = ss.explore.planner()
    >>> panel.controls["n"].value = 35
    >>> "With 35 units" in panel.text
    True
    """
    require_seed(seed)
    sections = {
        "1 Stresses": ["use", "low", "high", "relation"],
        "2 Guesses of the median life": ["unit", "life_low", "life_high", "distribution", "spread"],
        "3 The test": ["n", "end"],
    }
    if fit is None and at is not None:
        raise DataError(
            "at is used only with fit. Without a fit, type the use stress in the panel."
        )
    if fit is None:
        controls = controls_for_guesses(usual_time=1000)
    else:
        from .from_fit import pilots_in  # here, because it loads the analysis

        pilots = pilots_in(fit, at)
        controls = controls_for_fits(pilots)
        sections["2 Guesses of the median life"].insert(2, "life_middle")
        if "" not in pilots:
            sections = {"The earlier test": ["fit"], **sections}
    page = LivePlot(
        "the planner",
        controls,
        draw,
        shape=(1, 2),
        height=3.4,
        unused=unused_controls,
        slow=None,
        extras={"Check by simulation": partial(check_by_simulation, seed)},
        folded=("quantile", "open_ended", "middle", "factor", "stress"),
        sections=sections,
        advice="",
        react=partial(follow_fit, controls),
    )
    return panel_showing(page)
