"""A column of cells, kept small."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from .._common.checks import Array, label

Cell = str | float  # only a workbook holds numbers that are not text

# Python spends 60 bytes on each string, so a file of millions of cells would take gigabytes. Cells
# are kept joined into one string instead. No file that is read holds these two characters.
_BETWEEN = "\0"
_NUMBER = "\1"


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
