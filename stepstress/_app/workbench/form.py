"""The workbench's form: all its inputs, and the description of an analysis that they give."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from ..._common import generator, number
from ..._data import (
    LifeData,
    agreed_unit,
    conditions_of,
    is_numeric,
    observations_of,
    typed_time_words,
)
from ...explore._controls import Fold, Heading, offer, paragraph, typed
from ..cache import Cache
from ..description import Description
from ..options import OPTIONS
from .controls import controls_for, put_settings, settings_in
from .data_input import DataInput
from .derived_input import DerivedInput
from .model_input import ModelInput
from .results import Preview

LIVE_ROWS = 5000  # with more rows the analysis is slow, so it runs only when the button is pressed
# The label of a menu's extra entry, for a percentage that only the command offers.
OTHER_ENTRIES = {"quantile": "B{0:g}: {0:g}% failed", "level": "{0:g}%"}


class Form:
    """`changed` is the observer for any control that is made later, such as a column's menu."""

    def __init__(self, seed: int | None, changed: Callable[[Any], None], cache: Cache) -> None:
        self._opening_seed = seed
        self._seed = seed
        self._data_input = DataInput(changed, cache)
        self._model_input = ModelInput(changed)
        self._derived_input = DerivedInput(cache)
        self._question = controls_for("time", "quantile", "level", "side", "method")
        self._question["time"] = typed(OPTIONS["time"].label, 0)
        self._unit_hint = widgets.HTML()
        self.columns = self._data_input.columns  # their menus are shown with the results
        self.controls = (
            self._data_input.controls
            | self._model_input.controls
            | self._derived_input.controls
            | self._question
        )
        self.is_slow = False  # whether the last description takes long to analyse

    def arranged(self) -> list[widgets.Widget]:
        more = [self._unit_hint, *self._question.values(), self._derived_input]
        return [
            *self._data_input.arranged(),
            Heading("3 Model"),
            *self._model_input.arranged(),
            Heading("4 Use conditions"),
            self._model_input.use_row,
            Fold("More results and options", *more),
        ]

    def react(self, moved: widgets.Widget | None) -> None:
        """Update the other controls after one has changed."""
        self._data_input.react(moved)
        self._derived_input.react(moved)

    def list_files(self) -> None:
        """Update the menus of the files in the folder."""
        for file in (*self._data_input.files, self._derived_input.cycle.file):
            file.list_folder()

    def start_again(self) -> None:
        self._seed = self._opening_seed
        self._data_input.start_again()
        self._model_input.forget_examples()
        self._derived_input.cycle.set_text("")

    def describe(self) -> Description:
        """Read the data, update the menus to match, and collect the settings."""
        description, data = self._data_input.read()
        self._show_unit(data)
        self._offer_models(data)
        of_model = self._model_input.read(data)
        settings = of_model | settings_in(self._question) | {"seed": self._seed}
        description = description.with_settings(settings)
        if self._derived_input.wanted.value:
            description = self._derived_input.added_to(description, self.controls["stress"].value)
        self.is_slow = _rows(data) > LIVE_ROWS or settings["method"] == "bootstrap"
        return description

    def restore(self, saved: Description) -> LifeData:
        """The inverse of `describe`. Return the data. Raises NotInMenus if there is no inverse."""
        settings = saved.settings
        self._data_input.restore(saved)
        _, data = self._data_input.read()
        self._model_input.restore(settings, data, lambda: self._offer_models(data))
        self._derived_input.restore(saved, self.controls["stress"].value)
        menus = {key: one for key, one in self._question.items() if key != "time"}
        for key, words in OTHER_ENTRIES.items():
            entries = dict(OPTIONS[key].menu or {})
            if key in settings and settings[key] not in entries.values():
                entries[words.format(100 * number(key, settings[key], 0, 1))] = settings[key]
            offer(menus[key], entries)
        put_settings(menus, settings)
        self._question["time"].value = settings.get("time", 0)
        self._seed = settings.get("seed", self._opening_seed)
        generator(self._seed)  # called for its error
        return data

    def report_from(self, moved: widgets.Widget | None) -> dict[str, Any]:
        """A report that has just been given in place of the data, if any."""
        data_file, _ = self._data_input.files
        return data_file.receive(moved) if data_file.has_report(moved) else {}

    def _offer_models(self, data: LifeData) -> None:
        self._model_input.offer(data, self._data_input.example, self.columns.labels)

    @property
    def has_own_data(self) -> bool:
        return not self._data_input.example

    def preview(self) -> Preview | None:
        """The data as they were read, which can be shown even if there is no analysis."""
        data = self._data_input.data
        if data is None:
            return None
        stress = self.controls["stress"].value
        if stress and not is_numeric(conditions_of(data).values(stress)):
            stress = ""  # it has a mistyped cell, which the message names
        return Preview(data, stress, data.time_unit or self.controls["unit"].value)

    def _show_unit(self, data: LifeData) -> None:
        """Say in which unit times are typed."""
        unit = agreed_unit(self.controls["unit"].value, data.time_unit)
        meaning = typed_time_words(self._question["time"].value or 2, unit)
        hint = meaning or f"Type times in the data's unit: {unit}."
        self._unit_hint.value = paragraph(hint if unit else "")


def _rows(data: LifeData) -> int:
    """The number of rows in the data and in their schedules."""
    schedules = conditions_of(data).schedules.values()
    return len(observations_of(data).count) + sum(len(one.starts) for one in schedules)
