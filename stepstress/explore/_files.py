"""Two ways to hand the workbench a file: upload it, or pick one that is in Jupyter's folder."""

from pathlib import Path
from typing import Any

from .._common.errors import DataError
from .._reading.source import content_of
from .._reading.workbook import Workbook
from ._controls import menu, offer
from ._upload import Upload

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
NO_FILE = {"choose a file": None}
ZIP_MARK = b"PK\x03\x04"  # how an .xlsx file begins


class FileChoice:
    """An upload button and a menu of files, and the last file that either gave."""

    def __init__(self, button_words: str, menu_words: str) -> None:
        self.upload, self.menu = Upload(button_words), menu(menu_words, NO_FILE)
        self.name = ""
        self._content, self._problem = b"", ""
        self.list_folder()

    def list_folder(self) -> None:
        try:
            names = [path.name for path in Path.cwd().iterdir() if _is_table(path)]
        except OSError:  # the folder has gone, or may not be listed; uploads still work
            names = []
        offer(self.menu, NO_FILE | {name: name for name in sorted(names, key=str.casefold)})

    def take(self, moved: Any) -> bool:
        """Take a file from the control that moved, if it is one of these two and has one."""
        if moved is self.upload and moved.value:
            file = moved.value[0]
            self.name, self._problem = file["name"], file.get("problem", "")
            self._content = bytes(file.get("content", b""))
            moved.value = ()  # so that the same file, once corrected, can be given again
        elif moved is self.menu and moved.value:
            self.name, self._content, self._problem = moved.value, b"", ""
            try:
                content = content_of(moved.value)[1]
                self._content = content if isinstance(content, bytes) else content.encode()
            except DataError as error:
                self._problem = str(error)
            moved.index = 0
        else:
            return False
        self.upload.file_name = self.name
        return True

    def file(self) -> tuple[str, bytes]:
        """The name and the content, or an error that says why there is none."""
        if self._problem:
            raise DataError(self._problem)
        return self.name, self._content

    def forget(self) -> None:
        self.name = self.upload.file_name = self._problem = ""
        self._content = b""


def sheets_in(name: str, content: bytes | str) -> dict[str, str]:
    """A workbook's sheets, as a menu's options."""
    if isinstance(content, bytes) and content.startswith(ZIP_MARK):
        return {title: title for title in Workbook(name, content).sheets}
    return {}


def _is_table(path: Path) -> bool:
    hidden = path.name.startswith((".", "~$"))  # the second is Excel's lock on an open workbook
    return path.suffix.lower() in SUFFIXES and not hidden and path.is_file()
