"""Get the bytes and the text of a source, and check the size limits."""

import os
import re
from pathlib import Path
from typing import IO, Any, NamedTuple

import chardet

from ...._common import DataError, warn
from ...options import OPTIONS
from ..remedies import by_interface

MOST_BYTES = 50_000_000
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1000
MOST_CELLS = 30_000_000
MOST_STEPS = 120_000
_ESCAPED_PATH = r"(?is)(?=.*[\0-\r])[^,;]{1,260}\.(csv|tsv|txt|xls[xm]?)"  # as from "C:\new\a.csv"
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_WESTERN = "cp1252"
# Big5 is left out, because Western headers are often mistaken for it.
_CODE_PAGES = (*(f"cp{page}" for page in range(1250, 1257)), "cp932", "cp949", "gb18030")
_PADDING = "\x1a\0"  # which old programs write at the end of a file


class File(NamedTuple):
    name: str  # for messages
    content: bytes | str  # a file's bytes, or text that has no file

    @property
    def as_bytes(self) -> bytes:
        return self.content.encode() if isinstance(self.content, str) else self.content

    @property
    def is_workbook(self) -> bool:
        return self.content[:4] == b"PK\x03\x04"


Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any] | File


def too_large(name: str, what: str) -> DataError:
    return DataError(
        f"{name} is over the limit of {what}. To make a table smaller, keep only the columns that "
        "you need, or combine identical rows and add a count column."
    )


def content_of(source: Source) -> File:
    """The name and the content of a path, bytes or an open file."""
    name = "the file"
    try:
        if isinstance(source, File):
            name, content = source
        elif isinstance(source, str | os.PathLike):
            if re.fullmatch(_ESCAPED_PATH, str(source)):
                raise DataError(
                    f"{str(source)!r} cannot be opened, because Python reads a backslash and the "
                    'next letter as one special character. Write the path with "/", or put r '
                    'before it, as in r"C:\\new\\times.csv".'
                )
            if "\n" in str(source):
                raise DataError(
                    "this is text, not a file name. To read it, pass io.StringIO(text)."
                )
            name = Path(source).name
            with open(source, "rb") as file:
                content = file.read(MOST_BYTES + 1)
        elif isinstance(source, bytes | bytearray | memoryview):
            content = bytes(source[: MOST_BYTES + 1])
        elif hasattr(source, "read"):
            path = getattr(source, "name", None)
            if isinstance(path, str):
                name = Path(path).name
            content = source.read(MOST_BYTES + 1)
        else:
            raise DataError(
                f"give a path, bytes or an open file, not {type(source).__name__}. "
                "For a table, use LifeData."
            )
    except OSError as error:
        raise DataError(f"{source!s} cannot be opened: {error.strerror or error}.") from None
    except UnicodeDecodeError:
        raise DataError(
            f'{name} was opened with the wrong encoding. Pass its path, or open it with mode "rb".'
        ) from None
    if len(content) > MOST_BYTES:
        raise too_large(name, "50 MB")
    return File(name, content)


def decode(name: str, content: bytes | str, encoding: str | None, notes: list[str]) -> str:
    """A file's text. If its code page is guessed, a sentence is added to `notes`."""
    if isinstance(content, bytes):
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise DataError(
                f"{name} is an old .xls or a password-protected workbook. "
                "Save it as plain .xlsx or CSV."
            )
        content = _decoded(name, content, encoding) if encoding else _guessed(name, content, notes)
    text = content.lstrip("\ufeff").rstrip(_PADDING)
    if re.search(r"[\0-\x08\x0e-\x1b]", text):
        raise _not_text(name)
    return text


def _guessed(name: str, content: bytes, notes: list[str]) -> str:
    encoding = chardet.detect(
        content.rstrip(_PADDING.encode()),
        max_bytes=MOST_BYTES,
        include_encodings=_UNICODE + _CODE_PAGES,
        compat_names=False,
    )["encoding"]
    if encoding is None:
        raise _not_text(name)
    text = _decoded(name, content, encoding)
    if encoding in _CODE_PAGES:
        notes.append(
            f"The text is not Unicode, and was read as {encoding}. This affects only the labels."
        )
        if text != content.decode(_WESTERN, "replace"):  # the usual code page gives other labels
            warn(
                f"{name} does not state its encoding; {encoding} is a guess. "
                f"If labels or units look wrong, {_other_encoding()}."
            )
    return text


def _decoded(name: str, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        row = error.object.count(b"\n", 0, error.start) + 1
        problem = f"{name}, row {row}: a character cannot be read as {encoding}. Retype it, or"
    except (UnicodeError, LookupError) as error:
        problem = f"{name} cannot be read as {encoding} ({error}). To fix this,"
    raise DataError(f"{problem} {_other_encoding()}.")


def _not_text(name: str) -> DataError:
    return DataError(f"{name} is neither text nor an .xlsx workbook. Save it as CSV or .xlsx.")


def _other_encoding() -> str:
    """How to correct a wrong encoding."""
    save = 'save the file as "CSV UTF-8"'
    flag = OPTIONS["encoding"].flag
    return by_interface(f"give encoding=, or {save}", f"{save}, or use {flag} for the data", save)
