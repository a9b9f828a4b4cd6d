"""The workbench's last part: the answers and pictures that wait until they are asked for."""

import re
from base64 import b64encode
from html import escape
from typing import Any

import ipywidgets as widgets

from ..._common.display import to_csv
from ..._common.messages import DataError
from ...explore._canvas import Canvas
from ...explore._controls import TEXT_WIDTH, download, paragraph, row, show, table, tick
from ..analysis import NO_FURTHER_ANSWERS, Analysis
from ..options import CYCLE
from ..pictures import use_level_and_residuals
from ..recipe import Recipe
from .files import FileChoice, ScheduleInput
from .form import Fold, as_number, controls_for, entries_in, number_in

CYCLE_HINT = "start,end,celsius\n0,8,60\n8,24,25\n(one cycle of service, for the missions)"
SHARPNESS = 2  # pixels to a CSS pixel


class FurtherAnswers(widgets.VBox):
    def __init__(self) -> None:
        file = FileChoice("Upload duty cycle", "or a cycle's file here")
        self.cycle = ScheduleInput(CYCLE, CYCLE_HINT, file)
        self.wanted = tick("show further answers")
        questions: dict[str, Any] = {
            **controls_for("accelerated", "wanted_life", "missions"),
            "duty_cycle": self.cycle.box,
            "cycle_upload": file.upload,
            "cycle_file": file.menu,
        }
        self.controls = {"further": self.wanted, **questions, **self.cycle.controls}
        self.fold = Fold("Reading the duty cycle", *self.cycle.controls.values())
        self.output = widgets.HTML(layout={"max_width": TEXT_WIDTH})
        self._inside = widgets.VBox([row(*questions.values()), self.fold, self.output])
        super().__init__([self.wanted, self._inside])

    def react(self, moved: Any) -> None:
        self.cycle.react(moved)
        show(self._inside, self.wanted.value)
        for control in self.controls.values():
            control.disabled = not self.wanted.value and control is not self.wanted

    def add_to(self, recipe: Recipe, stress: str) -> None:
        accelerated = number_in(self.controls["accelerated"])
        recipe.settings |= {
            "accelerated": None if accelerated is None else _at(stress, accelerated),
            "wanted_life": number_in(self.controls["wanted_life"]),
            "missions": _missions(self.controls["missions"], stress),
        }
        self.cycle.add_to(recipe)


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
