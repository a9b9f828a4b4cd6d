"""A table's columns as numbers, with either decimal mark."""

import re
from collections.abc import Iterable
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np

from ...._common import Array, DataError, cell_error, label
from ...._data import unit_of
from ..remedies import choose_value
from . import Table
from .cells import MARKS, SAMPLE, Cell, hours, is_number, number, unmarked

_OTHER = {".": ",", ",": "."}
_WORDS = {".": "point", ",": "comma"}
_OPEN_END = {"", "inf", "infinity", "∞", "-inf", "na", "n/a", "nan", "null", "*", "-", "."}
_DATE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}|\d:\d\d|\d[- ][A-Za-z]{3}[- ]\d"
    r"|^[A-Za-z]{3,9} \d{1,2},? \d{4}"
)


class Numbers:
    """Converts columns to numbers. If a column's decimal mark is ambiguous, the others' is used."""

    def __init__(self, table: Table, decimal: str | None) -> None:
        if decimal not in (None, ".", ","):
            raise DataError(f'decimal must be "." or ",", not {decimal!r}.')
        self._table, self._given = table, decimal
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
        values, column = self.lenient(title, timed), self._table.columns[title]
        missing = np.isnan(values)
        if missing.any():
            texts = column.texts
            for at in np.unique(column.codes[missing]):
                if open_end is None or texts[at].casefold().lstrip("+") not in _OPEN_END:
                    raise cell_error(column.first_row(at), title, why_no_number(texts[at]))
            values[missing] = open_end
        return values

    def levels(self, title: str) -> Array:
        """A stress in each row: all numbers, or all words."""
        column = self._table.columns[title]
        texts = column.texts
        if "" in texts or column.is_numeric or any(map(is_number, texts)):
            return self.strict(title)
        # Levels such as "60 C" and "100 C" would otherwise be read as the names of groups.
        matches = [re.fullmatch(r"[-+−]?\d[\d.,]*\s*(\D+)", text) for text in texts]
        if all(matches) and len({found[1] for found in matches if found}) == 1:
            raise cell_error(
                0, title, f'is "{texts[0]}". Give the number alone, and its unit in the header.'
            )
        return column.labels()

    def time_unit(self, title: str) -> str | None:
        return "hours" if title in self.durations else unit_of(self._table.heading(title))

    def _distinct_values(self, title: str, timed: bool) -> Array:
        column = self._table.columns[title]
        cells = [unmarked(cell) for cell in column.cells] if timed else column.cells
        if timed and column.contains(":"):
            lengths = np.array([hours(cell) for cell in cells])
            if np.isfinite(lengths).any():
                return self._durations(title, cells, lengths)
        if column.contains("%"):
            cells = _without_percent(cells)
        mark = self._given or self._mark(title, cells)
        values = _values(cells, mark)
        for position in np.flatnonzero(np.isnan(values)).tolist():
            if not np.isnan(number(cells[position], _OTHER[mark])):
                raise cell_error(
                    column.first_row(position),
                    title,
                    f'is "{cells[position]}", but other rows use a decimal {_WORDS[mark]}. '
                    "Correct the cell and load again.",
                )
        self.used_comma |= mark == "," and column.contains(",")
        return values

    def _durations(self, title: str, cells: list[Cell], lengths: Array) -> Array:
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
        marked = [column for column in self._table.columns.values() if column.contains(".,")]
        samples = (column.cells[:SAMPLE] for column in marked)
        return {vote for cells in samples for vote in _votes(map(unmarked, cells))}

    def _mark(self, title: str, cells: list[Cell]) -> str:
        column, delimiter = self._table.columns[title], self._table.delimiter
        if not column.contains(".,"):
            return "."
        # 1.234 is read as a decimal, unless semicolons or a neighbour like 950 suggest thousands.
        hundreds = delimiter != "," and any(
            len(text) == 3 and text.isdigit() for text in map(label, cells)
        )
        commas = column.contains(",") or (self._has_comma and self._marks_shown == {","})
        if not (delimiter == ";" or hundreds or commas):
            return "."
        if votes := _votes(cells):
            return max(".,", key=votes.count)
        if len(self._marks_shown) == 1:
            return next(iter(self._marks_shown))
        for position, cell in enumerate(cells):
            point, comma = number(cell, "."), number(cell, ",")
            if point != comma and not np.isnan(point + comma):
                raise cell_error(
                    column.first_row(position),
                    title,
                    f'is "{cell}", which could be {point:g} or {comma:g}, and no other number '
                    "shows which is meant. "
                    + choose_value(
                        "decimal", {".": "for a decimal point", ",": "for a decimal comma"}
                    ),
                )
        return "."


def why_no_number(text: str) -> str:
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
            return np.array(joined.replace(",", ".").split(" "), dtype=float).reshape(len(cells))
    return np.array([number(cell, mark) for cell in cells], dtype=float)


def _without_percent(cells: list[Cell]) -> list[Cell]:
    """Read 60% as 60, unless the column also has plain numbers, which make the scale ambiguous."""
    if any(is_number(cell) and label(cell) != "0" for cell in cells):
        return cells
    return [label(cell).removesuffix("%").rstrip() for cell in cells]


def _votes(cells: Iterable[Cell]) -> list[str]:
    """The decimal mark of each cell that can be read in only one way, for a sample of cells."""
    marked = (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))
    readings = ([mark for mark in ".," if not np.isnan(number(cell, mark))] for cell in marked)
    return list(islice((marks[0] for marks in readings if len(marks) == 1), SAMPLE + 1))
