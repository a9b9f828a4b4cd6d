"""A schedule in the workbench: given as a file, or typed."""

from collections.abc import Callable, Mapping
from typing import Any

from ..._data import Profile, by_name, csv_with_units
from ...explore._controls import offer
from ..cache import Cache
from ..description import Description
from ..options import OPTIONS
from ..reading.tables import File
from ..running import schedule_of
from .controls import AUTOMATIC, cells_box, clear, controls_for, put_settings, settings_in
from .files import FileChoice, offer_sheets

MOST_LINES = 200  # a longer schedule stays in its file, and is not copied to the box


class ScheduleInput:
    """A file and a text box. The file is used until the box is edited. A short file is shown."""

    def __init__(self, step: str, hint: str, file: FileChoice, cache: Cache) -> None:
        self._step = step
        self._typed_name = f"the {step}"  # in messages, for a schedule that has no file
        self._hint = hint
        self._cache = cache
        self.file = file
        self.box = cells_box(step, hint)
        self.controls = controls_for(*(key for key in OPTIONS if OPTIONS[key].step == step))
        by_argument = {OPTIONS[key].argument: one for key, one in self.controls.items()}
        self._sheet = by_argument["sheet"]
        self.roles = by_argument["roles"]

    @property
    def is_given(self) -> bool:
        return bool(self.file.name or self.box.value.strip())

    def react(self, moved: Any) -> None:
        if self.file.take(moved):
            self.box.value = self.roles.value = ""
            offer(self._sheet, AUTOMATIC)
        elif moved is self.box:
            if self.file.name:  # the roles refer to the file's headers, which the box lacks
                self.roles.value = ""
            self.set_text(moved.value)

    def set_text(self, text: str) -> None:
        self.file.forget()
        self.box.value = text
        self.box.placeholder = self._hint
        offer(self._sheet, AUTOMATIC)

    def set_aside(self) -> Callable[[], None]:
        """Clear the schedule and its options. Return a function that brings them back."""
        given = self.file.given
        text = self.box.value
        options = {control: control.value for control in self.controls.values()}
        self.set_text("")
        for control in options:
            clear(control)

        def restore() -> None:
            self.set_text(text)
            self.file.restore(given)
            if "content" in given:
                offer_sheets(self._sheet, self._step, self.file.file(), self._cache)
            for control, value in options.items():
                control.value = value

        return restore

    def restore(self, saved: Description) -> None:
        """The inverse of `added_to`."""
        file = saved.files.get(self._step)
        self.set_text("")
        if file and file.name == self._typed_name and isinstance(file.content, str):
            self.box.value = file.content
        elif file:
            self.file.keep(file)
            offer_sheets(self._sheet, self._step, file, self._cache)
        put_settings(self.controls, saved.settings)

    def added_to(self, description: Description) -> Description:
        """The description with this schedule, if there is one. Raises an error if it is invalid."""
        if not self.is_given:
            return description
        step = self._step
        file = self.file.file() if self.file.name else File(self._typed_name, self.box.value)
        offer_sheets(self._sheet, step, file, self._cache)
        description = description.with_file(step, file).with_settings(settings_in(self.controls))
        schedules = by_name(schedule_of(description, step, self._cache))
        if self.file.name:
            key = file, description.arguments(step)
            text, hint = self._cache.get(
                f"{step}'s text", key, lambda: self._text_and_hint(schedules)
            )
            self.box.value = text
            self.box.placeholder = hint
        return description

    def _text_and_hint(self, schedules: Mapping[Any, Profile]) -> tuple[str, str]:
        """What the box shows of a schedule that came from a file."""
        pieces = sum(len(one.starts) for one in schedules.values())
        if pieces > MOST_LINES:
            name = self.file.name
            return "", f"{name} is loaded. Its {pieces:,} steps are too many to show here."
        return csv_with_units(schedules), self._hint
