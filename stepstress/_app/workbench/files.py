"""Files in the workbench: uploaded, or picked from the folder."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from ..._common import DataError
from ...explore._controls import menu, offer, row
from ..cache import Cache
from ..reading.tables import MOST_BYTES, File, Workbook, content_of
from ..saved_analysis import is_meant_as_report
from ..saving import HEAD
from .controls import AUTOMATIC

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
SMALLER = (
    "Remove the columns that are not needed, or give identical rows once, with a count column."
)
NOT_A_REPORT = "No report that can be reopened is so large."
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
    shows_status = traitlets.Bool(True).tag(sync=True)  # the limit, the progress or the name
    most_bytes = traitlets.Int(MOST_BYTES).tag(sync=True)

    def __init__(self, words: str, shows_status: bool = True) -> None:
        super().__init__(description=words, shows_status=shows_status)
        self._received = bytearray()
        self.on_msg(self._heard)

    def _heard(self, _: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        """Take one piece of a file, and ask the browser for the next."""
        name = message["name"]
        size = message["size"]
        if message.get("start") == 0:
            self._received.clear()
        if size > self.most_bytes:
            limit = (
                f"{name} is {size / 1e6:,.1f} MB, and the limit is {self.most_bytes / 1e6:g} MB."
            )
            is_report = is_meant_as_report(name, b"")
            self._finish(name, problem=f"{limit} {NOT_A_REPORT if is_report else SMALLER}")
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

    def __init__(
        self,
        button_words: str,
        menu_words: str,
        suffixes: Collection[str] = SUFFIXES,
        shows_status: bool = True,
    ) -> None:
        self._suffixes = suffixes  # of the files in the menu
        self.upload = Upload(button_words, shows_status)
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
            names = [
                path.name for path in Path.cwd().iterdir() if _is_offered(path, self._suffixes)
            ]
        except OSError:  # the folder has gone, or may not be listed; uploads still work
            names = []
        offer(self.menu, NO_FILE | {name: name for name in sorted(names, key=str.casefold)})

    def take(self, moved: Any) -> bool:
        """Store the file if the changed control is the button or the menu. Return True if so."""
        given = self.receive(moved)
        if given:
            self.restore(given)
        return bool(given)

    def receive(self, moved: Any) -> dict[str, Any]:
        """The file that the changed control has just given, if any. It is not stored."""
        given: dict[str, Any] = {}
        if moved is self.upload and moved.value:
            given = dict(moved.value[0])
            moved.value = ()  # so that the same file, once corrected, can be given again
        elif moved is self.menu and moved.value:
            try:
                given = content_of(moved.value)._asdict()
            except DataError as error:
                given = {"name": moved.value, "problem": str(error)}
            moved.index = 0
        return given

    def has_report(self, moved: Any) -> bool:
        """Whether the changed control has just given a report, and not a table."""
        if moved is self.upload and moved.value:
            given = moved.value[0]
            return is_meant_as_report(given["name"], bytes(given.get("content", b"")[:HEAD]))
        return moved is self.menu and is_meant_as_report(moved.value or "", b"")

    def file(self) -> File:
        return file_in(self.given)

    def keep(self, file: File) -> None:
        self.restore(file._asdict())

    def forget(self) -> None:
        self.restore({})

    def restore(self, given: dict[str, Any]) -> None:
        """Store a file, in the format of `given`."""
        self.given = given
        self.upload.file_name = self.name


def file_in(given: dict[str, Any]) -> File:
    """Return a file that was given, or raise a DataError that says why it could not be loaded."""
    if "problem" in given:
        raise DataError(given["problem"])
    content = given["content"]
    return File(given["name"], content if isinstance(content, str) else bytes(content))


def _is_offered(path: Path, suffixes: Collection[str]) -> bool:
    hidden = path.name.startswith((".", "~$"))  # the second is Excel's lock on an open workbook
    return path.suffix.lower() in suffixes and not hidden and path.is_file()


def offer_sheets(control: widgets.Dropdown, step: str, file: File, cache: Cache) -> None:
    """Fill a menu with the sheets of the file, if it is a workbook."""
    sheets = []
    if file.is_workbook:
        sheets = cache.get(f"{step}'s sheets", file, lambda: Workbook(*file).sheets)
    offer(control, {**AUTOMATIC, **{title: title for title in sheets}})
