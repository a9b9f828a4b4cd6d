"""The rows of an .xlsx workbook, as a spreadsheet displays them."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import zip_longest
from typing import Any

from ...._common import DataError
from .cells import Cell
from .header import Row
from .source import MOST_BYTES, MOST_CELLS, MOST_COLUMNS, too_large

# <c r="B2"><f>A2*2</f><v>84</v></c>. The groups are the attributes and the stored result.
_FORMULA = re.compile(rb"<c ([^<>]*)><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v>([^<]*)</v>)?</c>")
# <mergeCell ref="A2:A5"/>. The group is the range.
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(1|true)"')
# <row r="7" hidden="1">, or a row of height 0. The group is the row's number.
_HIDDEN = re.compile(rb'<(?:\w+:)?row (?=[^<>]*\b(?:hidden="[1t]|ht="0"))[^<>]*?\br="(\d+)"')
_EXCEL_EPOCH = datetime.datetime(1899, 12, 31)


class Workbook:
    """After `rows` has run, `notes`, `filled_down` (columns) and `hidden` (rows) describe it."""

    def __init__(self, name: str, content: Any) -> None:
        self.name = name
        self._content = content
        self.notes: dict[str, None] = {}  # an ordered set
        self.filled_down: set[int] = set()
        self.hidden: list[int] = []
        with self._reading():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._refuse_other_formats()
            reader = self._open(formulas=False)
            self._book = reader.wb
            self._parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
        sheets = self._book.worksheets
        self.sheets = [sheet.title for sheet in sheets]
        self.visible = [sheet.title for sheet in sheets if sheet.sheet_state == "visible"]

    def rows(self, sheet: str) -> Iterator[Row]:
        """The rows that are not empty. Numbers stay numbers, and other values become text."""
        self.notes = {}
        self.filled_down = set()
        with self._reading():
            xml = self._archive.read(self._parts[sheet])
            merges = _Merges(xml)
            self.hidden = [int(line) for line in _HIDDEN.findall(xml)]
            placeholders = self._placeholders(xml)
            formulas = _cells(self._open(formulas=True).wb[sheet]) if placeholders else ()
            rows = zip_longest(_cells(self._book[sheet]), formulas, fillvalue=())
            cells_read = 0
            for line, (row, formula_row) in enumerate(rows, 1):
                cells_read += max(len(row), 1)
                too_wide = any(cell.value is not None for cell in row[MOST_COLUMNS:])
                if too_wide or cells_read > MOST_CELLS:
                    raise too_large(self.name, f"{MOST_COLUMNS:,} columns and {MOST_CELLS:,} cells")
                values = [self._shown(cell) for cell in row[:MOST_COLUMNS]]
                # Keep the text of a formula that has no result, so that an error can quote it.
                for index, cell in enumerate(formula_row[: len(values)]):
                    if cell.data_type == "f" and values[index] in placeholders:
                        values[index] = str(getattr(cell.value, "text", cell.value))
                if any(value != "" for value in values):
                    if filled := merges.fill(line, values):
                        self.filled_down |= filled
                        self.notes["A merged cell applies to every row that it spans."] = None
                    while values[-1] == "":
                        values.pop()
                    yield line, values

    def _placeholders(self, xml: bytes) -> tuple[Cell, ...]:
        """The values that this sheet stores for formulas that were never calculated."""
        results = _FORMULA.findall(xml)
        recalculates = any(_CALCULATE_ON_OPENING.search(part) for part in self._settings())
        all_zero = all(result in (b"", b"0") for _, result in results)
        if results and recalculates and all_zero:
            return ("", 0.0)  # XlsxWriter stores 0 until a spreadsheet calculates the formula
        if any(not result and b't="str"' not in attributes for attributes, result in results):
            return ("",)
        return ()

    def _shown(self, cell: Any) -> Cell:
        """A cell's value. A percentage or a duration becomes the text that is displayed."""
        value = cell.value
        if isinstance(value, int | float) and not isinstance(value, bool):
            if _is_percent(cell.number_format):
                self.notes["Percentages are read as shown: 60% is 60."] = None
                return f"{100 * value:.15g}%"
            return float(value)
        if isinstance(value, datetime.datetime) and "[h" in cell.number_format.casefold():
            value -= _EXCEL_EPOCH
        if isinstance(value, datetime.timedelta):
            minutes, seconds = divmod(value.total_seconds(), 60)
            return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        return "" if value is None else str(value).strip()

    def _open(self, formulas: bool) -> Any:
        from openpyxl.reader.excel import ExcelReader  # imported late: most files are text

        reader = ExcelReader(io.BytesIO(self._content), read_only=True, data_only=not formulas)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            reader.read()
        return reader

    def _settings(self) -> list[bytes]:
        parts = self._archive.namelist()
        return [self._archive.read(part) for part in parts if part.endswith("workbook.xml")]

    def _refuse_other_formats(self) -> None:
        if sum(part.file_size for part in self._archive.infolist()) > MOST_BYTES:
            raise too_large(self.name, "50 MB when unpacked")
        if "content.xml" in self._archive.namelist():
            raise DataError(f"{self.name} is an OpenDocument file. Save it as .xlsx or CSV.")
        if any(b"purl.oclc.org/ooxml/spreadsheetml" in part for part in self._settings()):
            raise DataError(
                f'{self.name} was saved as a "Strict Open XML Spreadsheet", which cannot be read. '
                'Save it as an ordinary "Excel Workbook", or as CSV.'
            )

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Convert any error to a DataError."""
        try:
            yield
        except DataError:
            raise
        except Exception as error:  # a damaged archive can raise many types of error
            raise DataError(
                f"{self.name} is not a readable .xlsx workbook ({error}). "
                "Save it again as .xlsx or CSV."
            ) from None


class _Merges:
    """A sheet's merged cells. Only the first cell of each range stores the value."""

    def __init__(self, xml: bytes) -> None:
        from openpyxl.utils import range_boundaries

        # By top row: the first column's index, the index after the last, and the bottom row.
        self._starting: dict[int, list[tuple[int, int, int]]] = {}
        for cells in _MERGED.findall(xml):
            left, top, right, bottom = range_boundaries(cells.decode())
            extent = (left - 1, min(right, MOST_COLUMNS), bottom)
            self._starting.setdefault(top, []).append(extent)
        self._open: dict[int, tuple[int, Cell]] = {}  # by column, the last row and the value

    def fill(self, line: int, values: list[Cell]) -> set[int]:
        """Complete a row in place. Returns the columns that were filled from a row above."""
        self._open = {
            index: (bottom, value)
            for index, (bottom, value) in self._open.items()
            if bottom >= line
        }
        from_above = set(self._open)
        for left, right, bottom in self._starting.get(line, ()):
            if left < len(values) and values[left] != "":
                # Text that spans columns is a title, so it is kept only in the first column.
                stop = right if isinstance(values[left], float) else left + 1
                self._open |= dict.fromkeys(range(left, stop), (bottom, values[left]))
        for index, (_, value) in self._open.items():
            values.extend([""] * (index + 1 - len(values)))
            values[index] = value
        return from_above


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs record a wrong extent, which would cut rows off
    return sheet.iter_rows()


@cache
def _is_percent(number_format: str) -> bool:
    """Whether a format is a percentage. A % in quotes or after a backslash is only a label."""
    return "%" in re.sub(r'"[^"]*"|[\\_].', "", number_format)
