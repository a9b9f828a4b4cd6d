"""Get the bytes and the text of a source, and check the size limits."""

import codecs
import os
import re
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from ...._common import DataError, warn
from ...options import OPTIONS
from ..remedies import by_interface

MOST_BYTES = 50_000_000
MOST_ROWS = 1_000_000
MOST_COLUMNS = 1000
MOST_CELLS = 30_000_000
MOST_STEPS = 120_000
_SAMPLE = 500_000  # the number of bytes used to detect the encoding
_ESCAPED_PATH = r"(?is)(?=.*[\0-\r])[^,;]{1,260}\.(csv|tsv|txt|xls[xm]?)"  # as from "C:\new\a.csv"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = [f"cp{page}" for page in (1250, 1251, 1253, 1254, 1255, 1256, 1257, 932, 936, 949, 950)]


class File(NamedTuple):
    name: str  # for messages
    content: bytes | str  # a file's bytes, or text that has no file

    @property
    def is_workbook(self) -> bool:
        return self.content[:4] == b"PK\x03\x04"


Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[Any] | File


def too_large(name: str, what: str) -> DataError:
    return DataError(
        f"{name} is over the limit of {what}. Keep only the columns that you need, or combine "
        "identical rows and add a count column."
    )


def content_of(source: Source) -> File:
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
            if isinstance(path := getattr(source, "name", None), str):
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
    if isinstance(content, bytes):
        if content.startswith(b"\xd0\xcf\x11\xe0"):
            raise DataError(
                f"{name} is an old .xls or a password-protected workbook. "
                "Save it as plain .xlsx or CSV."
            )
        encoding = encoding or _encoding(name, content, notes)
        try:
            content = content.decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise DataError(
                f"{name} cannot be read as {encoding} ({error}). To fix this, {_other_encoding()}."
            ) from None
    content = content.lstrip("\ufeff").rstrip("\x1a\0")
    if re.search(r"[\0-\x08\x0e-\x1b]", content):
        raise DataError(f"{name} is neither text nor an .xlsx workbook. Save it as CSV or .xlsx.")
    return content


def _encoding(name: str, content: bytes, notes: list[str]) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        readable = content[: error.start + _SAMPLE].decode("utf-8", "replace")[-2 * _SAMPLE :]
        if len(re.findall("[^\0-\x7f\ufffd]", readable)) > 2 * readable.count("\ufffd"):
            row = content.count(b"\n", 0, error.start) + 1
            raise DataError(
                f"{name}, row {row}: a character is not valid UTF-8, but the rest of the file is. "
                "Retype the character."
            ) from None
    else:
        return "utf-8"
    # Western text has isolated accents, for which a detector is unreliable. Other scripts have
    # several non-ASCII bytes in a row.
    encoding = "cp1252"
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content):
        from charset_normalizer import from_bytes

        lines = (line[0] for line in re.finditer(rb"[^\r\n]+", content))
        sample = b"\n".join(islice((line for line in lines if not line.isascii()), 200))[:_SAMPLE]
        found = from_bytes(sample, cp_isolation=["cp1252", *_WINDOWS]).best()
        encoding = found.encoding if found else encoding
        warn(
            f"{name} does not state its encoding; {encoding} is a guess. "
            f"If labels look wrong, {_other_encoding()}."
        )
    notes.append(
        f"The text is not Unicode, and was read as {encoding}. This affects only the labels."
    )
    return encoding


def _other_encoding() -> str:
    save, flag = 'save the file as "CSV UTF-8"', OPTIONS["encoding"].flag
    return by_interface(f"give encoding=, or {save}", f"{save}, or use {flag} for the data", save)
