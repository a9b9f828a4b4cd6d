"""The planner inside the workbench. It takes the place of the analysis until the user goes back."""

import ipywidgets as widgets

from ...explore._controls import close_all, show
from ...explore._panel import Panel
from ..planner import planner
from .results import Outcome


class NextTest(widgets.VBox):
    """`analysis_view` is the widget to hide. It keeps its state while it is hidden."""

    def __init__(self, analysis_view: widgets.Widget) -> None:
        self._analysis_view = analysis_view
        self._planned_from: Outcome | None = None
        self.planner: Panel | None = None
        self.back = widgets.Button(description="← Back to the analysis", layout={"width": "200px"})
        self.back.on_click(lambda _: self.set_open(False))
        super().__init__([self.back])
        self.set_open(False)

    def plan_from(self, outcome: Outcome) -> None:
        """Show the planner. It keeps the user's changes for as long as the analysis is the same."""
        if self._planned_from is None or outcome.description != self._planned_from.description:
            panel = planner(outcome.description.settings.get("seed", 1), fit=outcome.analysis)
            self.children = [self.back, panel]
            if self.planner:
                close_all(self.planner)
            self.planner = panel
            self._planned_from = outcome
        self.set_open(True)

    def set_open(self, wanted: bool) -> None:
        show(self, wanted)
        show(self._analysis_view, not wanted)
