"""Compact storage for a column of cells, and the parsing of a cell as a number or a duration."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from ...._common import Array, label

Cell = str | float  # only a workbook has cells that are not text

# A Python string takes about 60 bytes, so millions of cells would take gigabytes. The cells are
# joined into one string instead. No accepted file contains these two characters.
_SEPARATOR = "\0"
_NUMBER = "\1"  # precedes a cell that a workbook stores as a number

_SPACES = re.compile(r"\s\s+|[^\S ]")  # several spaces, or one that is not the ordinary space
_INVISIBLE = re.compile("[\u200b\ufeff]")  # spaces of zero width
_TO_ASCII = str.maketrans("−－’'０１２３４５６７８９．", "--  0123456789.")
# "26:10:00", or "1 day, 2:10:00.5". The groups are the days, hours, minutes and seconds.
_DURATION = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII
)
# A number with each decimal mark. Its whole part may be in groups of three digits, or in lakhs.
_LAKHS = r"[1-9]\d?(,\d\d)+,\d{3}"  # 12,34,567
_WHOLE_PARTS = {
    ".": rf"[1-9]\d{{0,2}}((,\d{{3}})+|( \d{{3}})+)|{_LAKHS}|\d*",  # 1,234 or 1 234 or 1234
    ",": r"[1-9]\d{0,2}((\.\d{3})+|( \d{3})+)|\d*",  # 1.234 or 1 234 or 1234
}
# A sign, the whole part, the decimals and an exponent, as in "-1,234.5e3". It must have a digit.
_NUMBER_PATTERNS = {
    mark: re.compile(rf"[-+]?(?=[{mark}]?\d)({whole})([{mark}]\d*)?([eE][-+]?\d+)?", re.ASCII)
    for mark, whole in _WHOLE_PARTS.items()
}
MARKS = "+>≥<≤"  # next to a time, these mark it as right- or left-censored
SAMPLE = 500  # the number of cells used to detect a column's type and decimal mark


def pack(cells: Iterable[Cell]) -> str:
    """Join some cells of a column into the form that `Column` takes."""
    return _SEPARATOR.join(
        [cell.strip() if isinstance(cell, str) else _NUMBER + label(cell) for cell in cells]
    )


def _uniform(text: str) -> str:
    """Give one form to text that looks the same: runs of spaces, and letters with accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return _SPACES.sub(" ", text)


class Column:
    """A column's distinct cells, in order of appearance, and the index of each row's cell.

    A calculation is done once for each distinct cell, and `spread` expands it to the rows.
    """

    def __init__(self, packed: Iterable[str]) -> None:
        cells = np.array(_uniform(_SEPARATOR.join(packed)).split(_SEPARATOR), dtype=object)
        codes, distinct = pd.factorize(cells)
        self.size = len(distinct)
        self.codes = codes.astype(np.min_scalar_type(self.size))
        self._packed = _SEPARATOR.join(distinct)

    @property
    def texts(self) -> list[str]:
        """The distinct cells, all as text."""
        return self._packed.replace(_NUMBER, "").split(_SEPARATOR)

    @property
    def cells(self) -> list[Cell]:
        """The distinct cells, with a workbook's numbers as numbers."""
        cells = self._packed.split(_SEPARATOR)
        return [float(cell[1:]) if cell.startswith(_NUMBER) else cell for cell in cells]

    @property
    def blank(self) -> Array:
        """Which rows are empty."""
        return self.spread([not text for text in self.texts])

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the cells that are not empty are numbers."""
        texts = self.texts
        stride = 1 + len(self.codes) // SAMPLE
        sample = [texts[code] for code in self.codes[::stride]]
        cells = [text.removesuffix("%").rstrip() for text in sample if text]
        numeric = set(filter(is_number, set(cells)))
        return 2 * sum(cell in numeric for cell in cells) > len(cells)

    def first_texts(self, most: int) -> list[str]:
        """The first few distinct cells, as text."""
        cells = self._packed.split(_SEPARATOR, most)[:most]
        return [cell.lstrip(_NUMBER) for cell in cells]

    def contains(self, characters: str) -> bool:
        """Whether any cell contains one of these characters."""
        return any(character in self._packed for character in characters)

    def spread(self, values: Iterable[object], dtype: type | None = None) -> Array:
        """Expand a value for each distinct cell to a value for each row."""
        return np.asarray(values, dtype=dtype)[self.codes]

    def first_row(self, position: int) -> int:
        """The first row that contains the distinct cell at this position."""
        return int(np.argmax(self.codes == position))

    def is_unique(self, row: int) -> bool:
        """Whether this row's cell differs from that of every other row."""
        return bool((self.codes == self.codes[row]).sum() == 1)

    def text(self, row: int) -> str:
        return self.first_texts(int(self.codes[row]) + 1)[-1]

    def labels(self) -> Array:
        """Each row as text, or None where it is empty."""
        return self.spread([unguard(text) or None for text in self.texts], object)


def unguard(text: str) -> str:
    """Remove the apostrophe that stops a spreadsheet from evaluating a label as a formula."""
    if text.startswith("'") and text.lstrip("'").lstrip().startswith(("=", "+", "-", "@")):
        return text[1:]
    return text


def number(cell: Cell, decimal: str) -> float:
    """The cell's value with this decimal mark, or NaN."""
    if isinstance(cell, float):
        return cell
    text = cell
    if not text.isascii() or "'" in text:
        text = text.translate(_TO_ASCII).strip()
    if not _NUMBER_PATTERNS[decimal].fullmatch(text):
        return np.nan
    thousands = "," if decimal == "." else "."
    ungrouped = text.replace(thousands, "").replace(" ", "")
    return float(ungrouped.replace(",", "."))


def hours(cell: Cell) -> float:
    """A duration such as 26:10:00 or "1 day, 2:10:00", in hours; or NaN."""
    found = _DURATION.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return np.nan
    days, whole, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0"))
    return 24 * days + whole + minutes / 60 + seconds / 3600


def unmarked(cell: Cell) -> Cell:
    """A time without its censoring mark, as in 1000+, >1000 or <50."""
    if isinstance(cell, float):
        return cell
    if cell.startswith((">", "≥", "<", "≤")):
        return cell[1:].removeprefix("=").lstrip()
    return cell.removesuffix("+").rstrip()


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number with either decimal mark, or a duration. It may be censored."""
    cell = unmarked(cell)
    return not (
        np.isnan(number(cell, ".")) and np.isnan(number(cell, ",")) and np.isnan(hours(cell))
    )
