"""The rows of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from .._errors import DataError
from .source import MOST_BYTES, MOST_COLUMNS, too_large

# A formula that no spreadsheet program has calculated yet. It would read as an empty cell.
_UNCALCULATED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')


class Workbook:
    def __init__(self, name: str, content: bytes) -> None:
        import openpyxl  # here, because most files are text

        self.name = name
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                if sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
                    raise too_large(name, "50 MB when unpacked")
                sheets = (part for part in archive.namelist() if "worksheets/" in part)
                formulas = any(_UNCALCULATED.search(archive.read(part)) for part in sheets)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions, which are of no concern
                self._books = [
                    openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values)
                    for values in (True, False)[: 1 + formulas]
                ]
        except DataError:
            raise
        except Exception as error:  # a damaged archive fails in a dozen ways
            raise self._damaged(error) from None
        self.sheets = [sheet.title for sheet in self._books[0].worksheets]
        self.visible = [sheet.title for sheet in self._books[0].worksheets if sheet.sheet_state == "visible"]

    def _damaged(self, error: Exception) -> DataError:
        return DataError(f"{self.name} is not a readable .xlsx workbook ({error}). Save it again as .xlsx or CSV.")

    def rows(self, sheet: str) -> Iterator[tuple[int, list[Any]]]:
        """Numbered rows that are not empty. Numbers stay numbers; all else becomes text."""
        views = [book[sheet] for book in self._books]
        for view in views:
            view.reset_dimensions()  # some programs record a wrong extent, which would cut rows off
        cells = 0
        try:
            for line, (row, *written) in enumerate(
                zip(*(v.iter_rows(values_only=True) for v in views), strict=True), 1
            ):
                cells += max(len(row), 1)
                if cells > 20_000_000 or any(value is not None for value in row[MOST_COLUMNS:]):
                    raise too_large(self.name, f"{MOST_COLUMNS:,} columns and 20 million cells")
                if written:
                    row = [formula if value is None else value for value, formula in zip_longest(row, written[0])]
                values = [_cell(value) for value in row[:MOST_COLUMNS]]
                while values and values[-1] == "":
                    values.pop()
                if values:
                    yield line, values
        except DataError:
            raise
        except Exception as error:
            raise self._damaged(error) from None


def _cell(value: Any) -> Any:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else str(value).strip()
