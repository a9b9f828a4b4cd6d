"""Files in the workbench: uploaded, or picked from the folder."""

from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from ..._common import DataError
from ...explore._controls import menu, offer, row
from ..cache import Cache
from ..reading.tables import MOST_BYTES, File, Workbook, content_of
from .controls import AUTOMATIC

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
NO_FILE = {"choose a file": None}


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
        """Take one piece of a file, and ask the browser for the next."""
        name = message["name"]
        size = message["size"]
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
        self.upload = Upload(button_words)
        self.menu = menu(menu_words, NO_FILE)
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
        self.restore({})

    def restore(self, given: dict[str, Any]) -> None:
        """Go back to an earlier value of `given`."""
        self.given = given
        self.upload.file_name = self.name


def _is_table(path: Path) -> bool:
    hidden = path.name.startswith((".", "~$"))  # the second is Excel's lock on an open workbook
    return path.suffix.lower() in SUFFIXES and not hidden and path.is_file()


def offer_sheets(control: widgets.Dropdown, step: str, file: File, cache: Cache) -> None:
    """Fill a menu with the sheets of the file, if it is a workbook."""
    sheets = []
    if file.is_workbook:
        sheets = cache.get(f"{step}'s sheets", file, lambda: Workbook(*file).sheets)
    offer(control, {**AUTOMATIC, **{title: title for title in sheets}})
