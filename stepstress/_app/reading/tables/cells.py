"""A column of cells, kept small, and how one cell may spell a number or a duration."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from ...._common.checks import Array, label

Cell = str | float  # only a workbook holds numbers that are not text

# Python spends 60 bytes on each string, so a file of millions of cells would take gigabytes. Cells
# are kept joined into one string instead. No file that is read holds these two characters.
_BETWEEN = "\0"
_NUMBER = "\1"

_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " "})
_TIDY |= dict(zip(map(ord, "０１２３４５６７８９．"), "0123456789.", strict=True))
_DURATION = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII
)
# A number with each decimal mark. Its whole part may be in groups of three digits, or in lakhs.
_LAKHS = r"[1-9]\d?(,\d\d)+,\d{3}"
_WHOLE_PARTS = {
    ".": rf"[1-9]\d{{0,2}}((,\d{{3}})+|( \d{{3}})+)|{_LAKHS}|\d*",
    ",": r"[1-9]\d{0,2}((\.\d{3})+|( \d{3})+)|\d*",
}
_GRAMMARS = {
    mark: re.compile(rf"[-+]?(?=[{mark}]?\d)({whole})([{mark}]\d*)?([eE][-+]?\d+)?", re.ASCII)
    for mark, whole in _WHOLE_PARTS.items()
}
MARKS = "+>≥<≤"  # beside a time, these say that the failure came later or earlier
SAMPLE = 500  # cells from which a column's kind and decimal mark are judged


def pack(cells: Iterable[Cell]) -> str:
    """Some cells of a column, as `Column` takes them."""
    return _BETWEEN.join(
        [cell.strip() if isinstance(cell, str) else _NUMBER + label(cell) for cell in cells]
    )


class Column:
    """The distinct cells, in order of appearance, and which of them each row holds.

    Work is done once for each distinct cell, and `spread` over the rows.
    """

    def __init__(self, packed: Iterable[str]) -> None:
        cells = np.array(_BETWEEN.join(packed).split(_BETWEEN), dtype=object)
        codes, distinct = pd.factorize(cells)
        self.size = len(distinct)
        self.codes = codes.astype(np.min_scalar_type(self.size))
        self._packed = _BETWEEN.join(distinct)

    @property
    def texts(self) -> list[str]:
        """The distinct cells, all as text."""
        return self._packed.replace(_NUMBER, "").split(_BETWEEN)

    @property
    def cells(self) -> list[Cell]:
        """The distinct cells, with a workbook's numbers as numbers."""
        cells = self._packed.split(_BETWEEN)
        return [float(cell[1:]) if cell[:1] == _NUMBER else cell for cell in cells]

    @property
    def blank(self) -> Array:
        """Which rows are empty."""
        return self.spread([not text for text in self.texts])

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of the cells that are not empty are numbers."""
        texts, codes = self.texts, self.codes[:: 1 + len(self.codes) // SAMPLE]
        cells = [texts[code].removesuffix("%").rstrip() for code in codes if texts[code]]
        numeric = set(filter(is_number, set(cells)))
        return 2 * sum(cell in numeric for cell in cells) > len(cells)

    def first_texts(self, most: int) -> list[str]:
        return [text.lstrip(_NUMBER) for text in self._packed.split(_BETWEEN, most)[:most]]

    def contains(self, characters: str) -> bool:
        """Whether any cell holds one of these characters."""
        return any(character in self._packed for character in characters)

    def spread(self, values: Iterable[object], dtype: type | None = None) -> Array:
        """From a value for each distinct cell, the value in each row."""
        return np.asarray(values, dtype=dtype)[self.codes]

    def first_row(self, position: int) -> int:
        """The first row that holds the distinct cell at this position."""
        return int(np.argmax(self.codes == position))

    def is_unique(self, row: int) -> bool:
        """Whether no other row holds this row's cell."""
        return bool((self.codes == self.codes[row]).sum() == 1)

    def text(self, row: int) -> str:
        return self.first_texts(int(self.codes[row]) + 1)[-1]

    def labels(self) -> Array:
        """Each row as text, or None where it is empty."""
        return self.spread([unguard(text) or None for text in self.texts], object)


def unguard(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a label as a formula."""
    if text.startswith("'") and text.lstrip("'").lstrip().startswith(("=", "+", "-", "@")):
        return text[1:]
    return text


def number(cell: Cell, decimal: str) -> float:
    """The cell's value with this decimal mark, or NaN."""
    if isinstance(cell, float):
        return cell
    text = cell if cell.isascii() and "'" not in cell else cell.translate(_TIDY).strip()
    if not _GRAMMARS[decimal].fullmatch(text):
        return np.nan
    thousands = "," if decimal == "." else "."
    return float(text.replace(thousands, "").replace(" ", "").replace(",", "."))


def hours(cell: Cell) -> float:
    """The length of a duration such as 26:10:00 or "1 day, 2:10:00", or NaN."""
    found = isinstance(cell, str) and _DURATION.fullmatch(cell)
    if not found:
        return np.nan
    days, whole, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0"))
    return 24 * days + whole + minutes / 60 + seconds / 3600


def unmarked(cell: Cell) -> Cell:
    """A time without the mark of 1000+, >1000 or <50."""
    if isinstance(cell, float):
        return cell
    if cell.startswith((">", "≥", "<", "≤")):
        return cell[1:].removeprefix("=").lstrip()
    return cell.removesuffix("+").rstrip()


def is_number(cell: Cell) -> bool:
    """In either convention or as a duration, with or without a mark."""
    cell = unmarked(cell)
    return not (
        np.isnan(number(cell, ".")) and np.isnan(number(cell, ",")) and np.isnan(hours(cell))
    )
