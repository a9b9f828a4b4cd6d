"""A table's columns as numbers, with either decimal mark."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...._common import Array, DataError, cell_error, label
from ...._data import unit_of
from ..remedies import choose_value
from . import Table
from .cells import MARKS, SAMPLE, Cell, hours, is_number, number, unmarked

_OTHER_MARK = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_OPEN_END = {"", "inf", "infinity", "∞", "-inf", "na", "n/a", "nan", "null", "*", "-", "."}
# "2024-12-31", "9:30", "31-Dec-24" or "December 31, 2024"
_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d:\d\d|\d[- ][A-Za-z]{3}[- ]\d"
    r"|^[A-Za-z]{3,9} \d{1,2},? \d{4}"
)
_NUMBER_AND_UNIT = re.compile(r"[-+−]?\d[\d.,]*\s*(\D+)")  # "60 C". The group is the unit.


class Numbers:
    """Converts columns to numbers. If a column's decimal mark is ambiguous, the others' is used."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise DataError(f'decimal must be "." or ",", not {decimal!r}.')
        self._table = table
        self._given = decimal
        self._read: dict[tuple[str, bool], Array] = {}
        self._has_comma = any(column.contains(",") for column in table.columns.values())
        self.used_comma = False
        self.durations: set[str] = set()  # the columns that were read as h:mm:ss

    def peek(self, title: str) -> Array:
        """A column's values, for pattern tests, with NaN for unreadable cells. Never raises."""
        with suppress(DataError):
            if self._table.columns[title].is_numeric:
                return self.lenient(title, timed=True)
        return np.full(len(self._table.lines), np.nan)

    def lenient(self, title: str, timed: bool = False) -> Array:
        """The values, with NaN for other text. `timed` allows censoring marks and durations."""
        column = self._table.columns[title]
        timed = timed and column.contains(MARKS + ":")
        if (title, timed) not in self._read:
            self._read[title, timed] = self._distinct_values(title, timed)
        return column.spread(self._read[title, timed])

    def strict(self, title: str, timed: bool = False, open_end: float | None = None) -> Array:
        """The values, which must all be numbers. If given, `open_end` replaces empty, * or inf."""
        values = self.lenient(title, timed)
        column = self._table.columns[title]
        missing = np.isnan(values)
        if missing.any():
            texts = column.texts
            for position in np.unique(column.codes[missing]):
                text = texts[position]
                is_open_end = text.casefold().lstrip("+") in _OPEN_END
                if open_end is None or not is_open_end:
                    raise cell_error(column.first_row(position), title, why_no_number(text))
            values[missing] = open_end
        return values

    def levels(self, title: str) -> Array:
        """A stress in each row: all numbers, or all words."""
        column = self._table.columns[title]
        texts = column.texts
        if "" in texts or column.is_numeric or any(map(is_number, texts)):
            return self.strict(title)
        # Levels such as "60 C" and "100 C" would otherwise be read as the names of groups.
        matches = [_NUMBER_AND_UNIT.fullmatch(text) for text in texts]
        units = {found[1] for found in matches if found}
        if all(matches) and len(units) == 1:
            raise cell_error(
                0, title, f'is "{texts[0]}". Give the number alone, and its unit in the header.'
            )
        return column.labels()

    def time_unit(self, title: str) -> str | None:
        return "hours" if title in self.durations else unit_of(self._table.heading(title))

    def _distinct_values(self, title: str, timed: bool) -> Array:
        """The value of each distinct cell, or NaN. All must have the same decimal mark."""
        column = self._table.columns[title]
        cells = [unmarked(cell) for cell in column.cells] if timed else column.cells
        if timed and column.contains(":"):
            lengths = np.array([hours(cell) for cell in cells])
            if np.isfinite(lengths).any():
                return self._durations(title, cells, lengths)
        if column.contains("%"):
            cells = _without_percent(cells)
        mark = self._given or self._decimal_mark(title, cells)
        values = _values(cells, mark)
        for position in np.flatnonzero(np.isnan(values)).tolist():
            if not np.isnan(number(cells[position], _OTHER_MARK[mark])):
                raise cell_error(
                    column.first_row(position),
                    title,
                    f'is "{cells[position]}", but other rows use a decimal {_MARK_NAMES[mark]}. '
                    "Correct the cell and load again.",
                )
        if mark == "," and column.contains(","):
            self.used_comma = True
        return values

    def _durations(self, title: str, cells: list[Cell], lengths: Array) -> Array:
        """Complete a column of durations, in which the only plain number allowed is 0."""
        for position in np.flatnonzero(np.isnan(lengths)).tolist():
            if label(cells[position]) == "0":
                lengths[position] = 0
            elif is_number(cells[position]):
                raise cell_error(
                    self._table.columns[title].first_row(position),
                    title,
                    f"is {label(cells[position])}, but other rows are h:mm:ss. Use one form.",
                )
        self.durations.add(title)
        return lengths

    @cached_property
    def _marks_shown(self) -> set[str]:
        """The decimal marks that appear unambiguously in any column."""
        marks = set()
        for column in self._table.columns.values():
            if column.contains(".,"):
                marks.update(_unambiguous_marks(map(unmarked, column.cells[:SAMPLE])))
        return marks

    def _decimal_mark(self, title: str, cells: list[Cell]) -> str:
        column = self._table.columns[title]
        delimiter = self._table.delimiter
        if not column.contains(".,"):
            return "."
        # 1.234 is read as a decimal, unless semicolons or a neighbour like 950 suggest thousands.
        may_be_thousands = delimiter == ";" or (delimiter != "," and _has_hundreds(cells))
        commas = column.contains(",") or (self._has_comma and self._marks_shown == {","})
        if not (may_be_thousands or commas):
            return "."
        if marks := _unambiguous_marks(cells):
            return max(".,", key=marks.count)
        if len(self._marks_shown) == 1:
            return next(iter(self._marks_shown))
        for position, cell in enumerate(cells):
            point, comma = number(cell, "."), number(cell, ",")
            if point != comma and not np.isnan(point + comma):
                cases = {".": "for a decimal point", ",": "for a decimal comma"}
                raise cell_error(
                    column.first_row(position),
                    title,
                    f'is "{cell}", which could be {point:g} or {comma:g}, and no other number '
                    f"shows which is meant. {choose_value('decimal', cases)}",
                )
        return "."


def why_no_number(text: str) -> str:
    """The end of an error message for a cell that should be a number."""
    if not text:
        return "is empty. Fill it in, or delete the row if it is only a note or a total."
    if text.startswith("="):
        return f'is the formula "{text}", with no result. Open and save the file in a spreadsheet.'
    if _DATE.search(text):
        return (
            f'is "{text[:60]}", a date or clock time. Give the time on test as a number, '
            "or as h:mm:ss."
        )
    return f'is "{text[:60]}", which is not a number. Correct the cell and load again.'


def _values(cells: list[Cell], mark: str) -> Array:
    with suppress(TypeError, ValueError):  # the fast path, for plainly written numbers
        joined = " ".join([cell or "nan" for cell in cells])  # type: ignore[misc]
        if re.fullmatch(rf"[-+0-9eE{mark} ]*", joined.replace("nan", "")):
            words = joined.replace(",", ".").split(" ")
            # If a cell has a space in it, there are too many words, and `reshape` raises.
            return np.array(words, dtype=float).reshape(len(cells))
    return np.array([number(cell, mark) for cell in cells], dtype=float)


def _has_hundreds(cells: list[Cell]) -> bool:
    """Whether any cell is a whole number of three digits."""
    return any(len(text) == 3 and text.isdigit() for text in map(label, cells))


def _without_percent(cells: list[Cell]) -> list[Cell]:
    """Read 60% as 60, unless the column also has plain numbers, which make the scale ambiguous."""
    if any(is_number(cell) and label(cell) != "0" for cell in cells):
        return cells
    return [label(cell).removesuffix("%").rstrip() for cell in cells]


def _unambiguous_marks(cells: Iterable[Cell]) -> list[str]:
    """The decimal mark of each cell that can be read in only one way, for a sample of cells."""
    marks = []
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            possible = [mark for mark in ".," if not np.isnan(number(cell, mark))]
            if len(possible) == 1:
                marks.append(possible[0])
        if len(marks) > SAMPLE:
            break
    return marks
