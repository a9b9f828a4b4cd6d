"""Read a small table of text, such as a class list, from a CSV file or a workbook."""

import csv
import io
import re
from pathlib import Path

from ..._common import DataError, label
from ..reading.tables.cells import unguard
from ..reading.tables.source import content_of, decode
from ..reading.tables.workbook import Workbook

Rows = dict[int, list[str]]  # by the row's number in the file
DELIMITERS = "\t;,"  # a name may contain a comma, so the others win a tie
SAMPLE = 10  # rows. The delimiter is the one that most of them contain


def rows_of(path: str | Path, encoding: str | None = None) -> Rows:
    """The rows that are not empty, without their trailing empty cells."""
    file = content_of(path)
    if file.is_workbook:
        book = Workbook(file.name, file.content)
        numbered = list(book.rows(book.visible[0]))
    else:
        numbered = _split(file.name, decode(file.name, file.content, encoding, notes=[]))
    rows = {}
    for line, cells in numbered:
        texts = [unguard(" ".join(label(cell).split())) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            rows[line] = texts
    if not rows:
        raise DataError(f"{file.name} is empty.")
    return rows


def _split(name: str, text: str) -> list[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline="").readlines()
    if lines and lines[0].casefold().startswith("sep="):  # a line for Excel, and not a row
        lines[0] = "\n"
    first_rows = [re.sub('"[^"]*"', "", line) for line in lines if line.strip()][:SAMPLE]
    delimiter = max(DELIMITERS, key=lambda one: sum(one in row for row in first_rows))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for line, cells in enumerate(reader, start=1):
            if any("\n" in cell.strip() or "\r" in cell.strip() for cell in cells):
                raise csv.Error("a cell has several lines, or a quotation mark is not closed")
            rows.append((line, cells))
    except csv.Error as error:
        raise DataError(f"{name}, row {len(rows) + 1}: {error}. Correct that row.") from None
    return rows
