"""Numbers as people write them, in either convention."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from .._checks import Array, label
from .._errors import DataError, cell_error

_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " "})
_WORDS = {".": "point", ",": "comma"}
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d:\d\d|\d[- ][A-Za-z]{3}[- ]\d|^[A-Za-z]{3,9} \d{1,2},? \d{4}")


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}((?:[{group}]\d{{3}})+|(?: \d{{3}})+)"
    grouped += r"|[1-9]\d?(,\d\d)+,\d{3}" if group == "," else ""  # lakhs
    return re.compile(rf"[-+]?(?=[{decimal}]?\d)({grouped}|\d*)([{decimal}]\d*)?([eE][-+]?\d+)?", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def _read(cell: Any, decimal: str) -> float:
    if isinstance(cell, float):
        return cell
    text = cell if cell.isascii() and "'" not in cell else cell.translate(_TIDY).strip()
    if not _GRAMMARS[decimal].fullmatch(text):
        return np.nan
    return float(text.replace("," if decimal == "." else ".", "").replace(" ", "").replace(",", "."))


def is_number(cell: Any) -> bool:
    """In either convention, and with or without the + that marks a survivor."""
    cell = cell.removesuffix("+").rstrip() if isinstance(cell, str) else cell
    return not (np.isnan(_read(cell, ".")) and np.isnan(_read(cell, ",")))


def _votes(cells: Iterable[Any]) -> list[str]:
    """The decimal mark of each cell that can be read in only one way, up to enough for a majority."""
    marked = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    readings = ([mark for mark in ".," if not np.isnan(_read(cell, mark))] for cell in marked)
    return list(islice((marks[0] for marks in readings if len(marks) == 1), 2001))


class Numbers:
    """Reads columns of one file. A column that does not show its decimal mark borrows the others'."""

    def __init__(self, columns: Iterable[Sequence[Any]], delimiter: str, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise DataError(f'decimal must be "." or ",", not {decimal!r}.')
        self._delimiter, self._given = delimiter, decimal
        self._elsewhere = {vote for column in columns for vote in _votes(column[:2000])}
        self.used_comma = False

    def lenient(self, name: str, cells: Sequence[Any]) -> Array:
        """NaN for a cell that is not a number at all."""
        mark = self._given or self._mark(name, cells)
        values = np.fromiter((_read(cell, mark) for cell in cells), float, len(cells))
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if cells[row] and not np.isnan(_read(cells[row], "," if mark == "." else ".")):
                raise cell_error(
                    row,
                    name,
                    f'is "{cells[row]}", but other rows use a decimal {_WORDS[mark]}. Correct the cell and load again.',
                )
        self.used_comma |= mark == "," and any("," in cell for cell in cells if isinstance(cell, str))
        return values

    def strict(self, name: str, cells: Sequence[Any], open_ended: bool = False) -> Array:
        """Every cell must be a number or, if `open_ended`, empty or infinite."""
        values = self.lenient(name, cells)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            cell = cells[row]
            if open_ended and cell.casefold().lstrip("+") in ("", "inf", "infinity", "∞", "na", "nan", "*"):
                values[row] = np.inf
            elif not cell:
                raise cell_error(row, name, "is empty. Fill it in, or delete the row if it is only a note or a total.")
            elif cell.startswith("="):
                raise cell_error(
                    row, name, f'is the formula "{cell}", with no result. Open and save the file in a spreadsheet.'
                )
            elif _DATE.search(cell):
                raise cell_error(
                    row, name, f'is "{cell}", a date or clock time. Give the time on test as a number, in hours say.'
                )
            else:
                raise cell_error(
                    row, name, f'is "{cell[:60]}", which is not a number. Correct the cell and load again.'
                )
        return values

    def _mark(self, name: str, cells: Sequence[Any]) -> str:
        texts = [cell for cell in cells if isinstance(cell, str)]
        # 1.234 is taken at its word, unless semicolons or a neighbour such as 950 suggest thousands.
        hundreds = self._delimiter != "," and any(len(text) == 3 and text.isdigit() for text in map(label, cells))
        if not (self._delimiter == ";" or hundreds or self._elsewhere == {","} or any("," in cell for cell in texts)):
            return "."
        if votes := _votes(texts):
            return max(".,", key=votes.count)
        if len(self._elsewhere) == 1:
            return next(iter(self._elsewhere))
        for row, cell in enumerate(cells):
            if (point := _read(cell, ".")) != (comma := _read(cell, ",")) and not np.isnan(point):
                raise cell_error(
                    row,
                    name,
                    f'is "{cell}", which could be {point:g} or {comma:g}, and no other number settles it. '
                    'Say which is the decimal mark, with decimal="." or decimal=",".',
                )
        return "."
