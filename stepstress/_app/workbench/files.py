"""Files and schedules in the workbench: uploaded, picked from the folder, or typed."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from ..._common import DataError
from ..._data import Profile, Schedules, by_name, csv_text
from ...explore._controls import menu, offer, row
from .. import reused
from ..options import OPTIONS
from ..reading.tables import MOST_BYTES, File, Workbook, content_of
from ..recipe import Recipe
from .form import AUTOMATIC, cells_box, clear, controls_for, settings_in

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
NO_FILE = {"choose a file": None}
MOST_LINES = 200  # a longer schedule stays in its file, and is not copied to the box


class Upload(anywidget.AnyWidget, widgets.ValueWidget):
    """As with `ipywidgets.FileUpload`, `value` holds a dict with the file's name and content.

    A file that did not arrive has a `problem` in place of its content.
    """

    _esm = Path(__file__).with_name("upload.js").read_text(encoding="utf-8")
    # This style loads only with the script, so our button replaces Jupyter's only if it works.
    _css = """.stepstress-panel .widget-box.stepstress-scripted { display: flex }
        .stepstress-panel .widget-upload { display: none }"""
    value = traitlets.Any(())
    description = traitlets.Unicode().tag(sync=True)
    file_name = traitlets.Unicode().tag(sync=True)
    most_bytes = traitlets.Int(MOST_BYTES).tag(sync=True)

    def __init__(self, words: str) -> None:
        super().__init__(description=words)
        self._received = bytearray()
        self.on_msg(self._heard)

    def _heard(self, _: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        name, size = message["name"], message["size"]
        if message.get("start") == 0:
            self._received.clear()
        if size > self.most_bytes:
            self._finish(
                name,
                problem=f"{name} is {size / 1e6:,.1f} MB, and the limit is "
                f"{self.most_bytes / 1e6:g} MB. Remove the columns that are not needed, or give "
                "identical rows once, with a count column.",
            )
        elif message.get("start") != len(self._received):
            self._finish(name, problem=f"{name} was not uploaded completely. Upload it again.")
        else:
            self._received += b"".join(buffers)
            if len(self._received) < size:
                self.send({"next": len(self._received)})
            else:
                self._finish(name, content=bytes(self._received))

    def _finish(self, name: str, **outcome: Any) -> None:
        self._received.clear()
        try:
            self.value = ({"name": name, **outcome},)
        finally:
            self.send({"next": None})


class FileChoice:
    """An upload button and a menu of files. It keeps the last file chosen with either."""

    def __init__(self, button_words: str, menu_words: str) -> None:
        self.upload, self.menu = Upload(button_words), menu(menu_words, NO_FILE)
        stand_in = widgets.FileUpload(
            description=f"{button_words} (up to 10 MB)", layout={"width": "auto"}
        )
        traitlets.dlink((stand_in, "value"), (self.upload, "value"))
        self.buttons = row(row(self.upload).add_class("stepstress-scripted"), stand_in)
        self.given: dict[str, Any] = {}  # in the format of an Upload's value
        self.list_folder()

    @property
    def name(self) -> str:
        return self.given.get("name", "")

    def list_folder(self) -> None:
        try:
            names = [path.name for path in Path.cwd().iterdir() if _is_table(path)]
        except OSError:  # the folder has gone, or may not be listed; uploads still work
            names = []
        offer(self.menu, NO_FILE | {name: name for name in sorted(names, key=str.casefold)})

    def take(self, moved: Any) -> bool:
        """Store the file if the changed control is the button or the menu. Return True if so."""
        if moved is self.upload and moved.value:
            self.given = dict(moved.value[0])
            moved.value = ()  # so that the same file, once corrected, can be given again
        elif moved is self.menu and moved.value:
            try:
                self.given = content_of(moved.value)._asdict()
            except DataError as error:
                self.given = {"name": moved.value, "problem": str(error)}
            moved.index = 0
        else:
            return False
        self.upload.file_name = self.name
        return True

    def file(self) -> File:
        """Return the file, or raise a DataError that says why it could not be loaded."""
        if "problem" in self.given:
            raise DataError(self.given["problem"])
        return File(self.name, bytes(self.given["content"]))

    def forget(self) -> None:
        self.given, self.upload.file_name = {}, ""


def _is_table(path: Path) -> bool:
    hidden = path.name.startswith((".", "~$"))  # the second is Excel's lock on an open workbook
    return path.suffix.lower() in SUFFIXES and not hidden and path.is_file()


def offer_sheets(control: widgets.Dropdown, step: str, file: File) -> None:
    """Fill a menu with the sheets of the file, if it is a workbook."""
    sheets = (
        reused(f"{step}'s sheets", file, lambda: Workbook(*file).sheets) if file.is_workbook else []
    )
    offer(control, {**AUTOMATIC, **{title: title for title in sheets}})


class ScheduleInput:
    """A file and a text box. The file is used until the box is edited. A short file is shown."""

    def __init__(self, step: str, hint: str, file: FileChoice) -> None:
        self._step, self._hint, self.file = step, hint, file
        self.box = cells_box(step, hint)
        self.controls = controls_for(*(key for key in OPTIONS if OPTIONS[key].step == step))
        by_argument = {OPTIONS[key].argument: one for key, one in self.controls.items()}
        self._sheet, self.roles = by_argument["sheet"], by_argument["roles"]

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
        self.box.value, self.box.placeholder = text, self._hint
        offer(self._sheet, AUTOMATIC)

    def set_aside(self) -> Callable[[], None]:
        """Clear the schedule and its options. Return a function that brings them back."""
        given, text = self.file.given, self.box.value
        options = {control: control.value for control in self.controls.values()}
        self.set_text("")
        for control in options:
            clear(control)

        def restore() -> None:
            self.set_text(text)
            self.file.given, self.file.upload.file_name = given, given.get("name", "")
            if "content" in given:
                offer_sheets(self._sheet, self._step, self.file.file())
            for control, value in options.items():
                control.value = value

        return restore

    def add_to(self, recipe: Recipe) -> Schedules:
        """Put the schedule in the recipe, if there is one, and return it as it is read."""
        if not self.is_given:
            return None
        file = self.file.file() if self.file.name else File(f"the {self._step}", self.box.value)
        offer_sheets(self._sheet, self._step, file)
        recipe.files[self._step] = file
        recipe.settings |= settings_in(self.controls)
        schedules = recipe.schedule(self._step)
        if self.file.name:
            key = file, recipe.arguments(self._step)
            self.box.value, self.box.placeholder = reused(
                f"{self._step}'s text", key, lambda: self._text_and_hint(by_name(schedules))
            )
        return schedules

    def _text_and_hint(self, schedules: Mapping[Any, Profile]) -> tuple[str, str]:
        pieces = sum(len(one.starts) for one in schedules.values())
        if pieces > MOST_LINES:
            name = self.file.name
            return "", f"{name} is loaded. Its {pieces:,} steps are too many to show here."
        first = next(iter(schedules.values()))
        headings = {name: f"{name} ({unit})" for name, unit in first._units.items()}
        unit = first._time_unit
        text = csv_text({key: one._renamed(headings) for key, one in schedules.items()}, unit, None)
        if unit and all(one._is_staircase for one in schedules.values()):
            text = text.replace("start", f"start ({unit})", 1)  # the saved form has no unit
        return text, self._hint
