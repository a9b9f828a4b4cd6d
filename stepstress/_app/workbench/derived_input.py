"""The workbench's controls for the derived quantities."""

import re
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from ..._common import DataError, label, listing
from ...explore._controls import Fold, row, show, tick
from ..cache import Cache
from ..description import Description
from ..options import CYCLE
from .controls import NotInMenus, as_number, controls_for, entries_in, number_in, put
from .files import FileChoice
from .schedule_input import ScheduleInput

CYCLE_HINT = "start,end,celsius\n0,8,60\n8,24,25\n(one cycle of use, for the missions)"


class DerivedInput(widgets.VBox):
    def __init__(self, cache: Cache) -> None:
        file = FileChoice("Upload duty cycle", "or a cycle's file here")
        self.cycle = ScheduleInput(CYCLE, CYCLE_HINT, file, cache)
        self.wanted = tick("add derived quantities")
        asked = controls_for("accelerated", "wanted_life", "missions")
        asked["duty_cycle"] = self.cycle.box
        files = {"cycle_upload": file.upload, "cycle_file": file.menu}
        self.controls = {"further": self.wanted, **asked, **files, **self.cycle.controls}
        reading = Fold("Reading the duty cycle", *self.cycle.controls.values())
        self._inside = row(*asked.values(), file.buttons, file.menu, reading)
        super().__init__([self.wanted, self._inside], layout={"width": "100%"})

    def react(self, moved: Any) -> None:
        self.cycle.react(moved)
        show(self._inside, self.wanted.value)

    def added_to(self, description: Description, stress: str) -> Description:
        """The description with these settings, and with any duty cycle."""
        accelerated = number_in(self.controls["accelerated"])
        settings = {
            "accelerated": None if accelerated is None else _at(stress, accelerated),
            "wanted_life": number_in(self.controls["wanted_life"]),
            "missions": _missions(self.controls["missions"], stress),
        }
        return self.cycle.added_to(replace(description, derived=True).with_settings(settings))

    def restore(self, saved: Description, stress: str) -> None:
        """The inverse of `added_to`."""
        c = self.controls
        settings = saved.settings
        put(self.wanted, saved.derived)
        show(self._inside, saved.derived)
        accelerated = settings.get("accelerated")
        level = accelerated and _level(accelerated, stress, "the acceleration factor")
        put(c["accelerated"], level)
        put(c["wanted_life"], settings.get("wanted_life"))
        at = settings.get("at", {})
        missions = [_typed_mission(one, stress, at) for one in settings.get("missions", ())]
        put(c["missions"], missions)
        self.cycle.restore(saved)


def _typed_mission(mission: Any, stress: str, at: dict[str, Any]) -> str:
    if not isinstance(mission, list):
        return label(mission)
    time, conditions = mission
    conditions = {
        name: value for name, value in conditions.items() if name == stress or value != at.get(name)
    }
    if not conditions:
        return label(time)
    return f"{label(time)} at {label(_level(conditions, stress, 'a mission'))}"


def _level(conditions: dict[str, Any], stress: str, what: str) -> Any:
    """The level of the main stress, which is the only variable that these controls can set."""
    if list(conditions) != [stress]:
        raise NotInMenus(f"{what} with a value for {listing(conditions)}")
    return conditions[stress]


def _at(stress: str, level: float) -> dict[str, float]:
    if not stress:
        raise DataError('the model has no stress to set. Choose one under "stress".')
    return {stress: level}


def _missions(control: widgets.Text, stress: str) -> list[Any]:
    """Parse missions. Each is a time at the use stress, or a time, "at" and another stress."""
    missions: list[Any] = []
    for entry in entries_in(re.sub(r"\s+at\s+", "@", control.value)):
        length, elsewhere, level = entry.partition("@")
        time = as_number(length, control)
        missions.append((time, _at(stress, as_number(level, control))) if elsewhere else time)
    return missions
