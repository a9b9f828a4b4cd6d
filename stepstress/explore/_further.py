"""The workbench's last part: the answers and pictures that wait until they are asked for."""

import re
from base64 import b64encode
from html import escape
from typing import Any

import ipywidgets as widgets

from .. import plots
from .._common.display import to_csv
from .._common.errors import DataError
from .._inference.analysis import Analysis
from .._report.sources import ScheduleSource
from ._canvas import Canvas
from ._controls import download, paragraph, row, table, tick
from ._files import FileChoice
from ._form import Fold, as_number, box, entries_in, number_in, show
from ._schedule_input import ScheduleInput

CYCLE_HINT = "start,end,celsius\n0,8,60\n8,24,25\n(one cycle of service, for the missions)"
SHARPNESS = 2  # pixels to a CSS pixel


class FurtherAnswers(widgets.VBox):
    def __init__(self) -> None:
        file = FileChoice("Upload duty cycle", "or a cycle's file here")
        self._cycle = ScheduleInput("duty cycle", CYCLE_HINT, file)
        self._asked = tick("show further answers")
        self._questions: dict[str, Any] = {
            "accelerated": box("acceleration factor at", "the harshest stress tested"),
            "wanted_life": box("wanted life", "to find the stress that gives it"),
            "missions": box("missions", "such as 1000; 5000; 500 at 60"),
            "duty_cycle": self._cycle.box,
            "cycle_upload": file.upload,
            "cycle_file": file.menu,
        }
        menus: dict[str, Any] = {
            f"cycle_{name}": control for name, control in self._cycle.menus.items()
        }
        menus["cycle_roles"] = self._cycle.roles
        self.controls = {"further": self._asked, **self._questions, **menus}
        self.fold = Fold("Reading the duty cycle", *menus.values())
        self.output = widgets.HTML(layout={"max_width": "880px"})
        self._inside = widgets.VBox([row(*self._questions.values()), self.fold, self.output])
        super().__init__([self._asked, self._inside])

    @property
    def wanted(self) -> bool:
        return self._asked.value

    def list_folder(self) -> None:
        self._cycle.file.list_folder()

    def forget_cycle(self) -> None:
        self._cycle.set_text("")

    def react(self, moved: Any) -> None:
        self._cycle.react(moved)
        show(self._inside, self.wanted)
        for control in self.controls.values():
            control.disabled = not self.wanted and control is not self._asked

    def options(self, stress: str) -> dict[str, Any]:
        """Options for `analyse`."""
        if not self.wanted:
            return {}
        harsh = number_in(self.controls["accelerated"])
        return {
            "accelerated": None if harsh is None else _at(stress, harsh),
            "wanted_life": number_in(self.controls["wanted_life"]),
            "missions": _missions(self.controls["missions"], stress) or None,
        }

    def duty_cycle(self, decimal: str | None) -> ScheduleSource | None:
        return self._cycle.source(decimal, repeat=True) if self.wanted else None


def _at(stress: str, level: float) -> dict[str, float]:
    if not stress:
        raise DataError('the model has no stress to set. Choose one under "stress".')
    return {stress: level}


def _missions(control: widgets.Text, stress: str) -> list[Any]:
    """Each is a time in use, or a time "at" another level of the stress."""
    missions: list[Any] = []
    for entry in entries_in(re.sub(r"\s+at\s+", "@", control.value)):
        length, elsewhere, level = entry.partition("@")
        time = as_number(length, control)
        missions.append((time, _at(stress, as_number(level, control))) if elsewhere else time)
    return missions


def further_html(analysis: Analysis) -> str:
    answers = analysis.further_answers
    if answers.empty:
        return paragraph("The model has no stress, so it has no acceleration factor or slope.")
    text = to_csv(answers.rename_axis("quantity").reset_index())
    return table(answers) + download("Download these answers", "further.csv", text)


def use_level_html(analysis: Analysis) -> str:
    canvas = Canvas((1, 2), 3.9)
    with canvas.frame() as (left, right):
        fit = analysis.fit
        plots.use_level(fit, analysis.at, level=analysis.level, unit=analysis.unit, ax=left)
        plots.residuals(fit, ax=right)
    picture = b64encode(canvas.sharp_png(SHARPNESS)).decode()
    return (
        f'<img src="data:image/png;base64,{picture}" alt="{escape(canvas.description())}" '
        f'style="width:{canvas.width}px;max-width:100%">'
    )
