"""The workbench's last part: the answers and pictures that wait until they are asked for."""

import re
from base64 import b64encode
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets as widgets

from ..._common.display import to_csv
from ..._common.messages import DataError
from ...explore._canvas import Canvas
from ...explore._controls import download, paragraph, row, table, tick
from ..analysis import NO_FURTHER_ANSWERS, Analysis
from ..options import CYCLE
from ..pictures import use_level_and_residuals
from ..recipe import Recipe
from .files import FileChoice, ScheduleInput
from .form import Fold, as_number, controls_for, entries_in, number_in, show

CYCLE_HINT = "start,end,celsius\n0,8,60\n8,24,25\n(one cycle of service, for the missions)"
SHARPNESS = 2  # pixels to a CSS pixel


class FurtherAnswers(widgets.VBox):
    def __init__(self) -> None:
        file = FileChoice("Upload duty cycle", "or a cycle's file here")
        self.cycle = ScheduleInput(CYCLE, CYCLE_HINT, file)
        self._asked = tick("show further answers")
        questions: dict[str, Any] = {
            **controls_for("accelerated", "wanted_life", "missions"),
            "duty_cycle": self.cycle.box,
            "cycle_upload": file.upload,
            "cycle_file": file.menu,
        }
        self.controls = {"further": self._asked, **questions, **self.cycle.controls}
        self.fold = Fold("Reading the duty cycle", *self.cycle.controls.values())
        self.output = widgets.HTML(layout={"max_width": "880px"})
        self._inside = widgets.VBox([row(*questions.values()), self.fold, self.output])
        super().__init__([self._asked, self._inside])

    @property
    def wanted(self) -> bool:
        return self._asked.value

    def react(self, moved: Any) -> None:
        self.cycle.react(moved)
        show(self._inside, self.wanted)
        for control in self.controls.values():
            control.disabled = not self.wanted and control is not self._asked

    def added_to(self, recipe: Recipe, stress: str) -> Recipe:
        """The recipe with these questions, if they are wanted."""
        if not self.wanted:
            return recipe
        harsh = number_in(self.controls["accelerated"])
        settings = {
            "accelerated": None if harsh is None else _at(stress, harsh),
            "wanted_life": number_in(self.controls["wanted_life"]),
            "missions": _missions(self.controls["missions"], stress),
        }
        return self.cycle.added_to(replace(recipe, settings=recipe.settings | settings))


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
        return paragraph(NO_FURTHER_ANSWERS)
    text = to_csv(answers.rename_axis("quantity").reset_index())
    return table(answers) + download("Download these answers", "further.csv", text)


def use_level_html(analysis: Analysis) -> str:
    canvas = Canvas((1, 2), 3.9)
    with canvas.frame() as axes:
        use_level_and_residuals(analysis, *axes)
    picture = b64encode(canvas.sharp_png(SHARPNESS)).decode()
    return (
        f'<img src="data:image/png;base64,{picture}" alt="{escape(canvas.description())}" '
        f'style="width:{canvas.width}px;max-width:100%">'
    )
