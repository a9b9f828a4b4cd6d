"""The first stage of reading: convert a file to a table of cells, without interpreting them.

`source` gets the file's content, `text` or `workbook` splits it into rows, and `header` finds the
titles. `cells` stores each column, and `numbers` converts a column when a later stage needs it.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

import numpy as np

from ...._common import Array, DataError, choice, label, listing, warn
from ...._data import STEP_COLUMNS, plain, quantity
from ..remedies import option
from .cells import MARKS, Cell, Column, is_number, number, pack, unguard
from .header import HEAD, IsKey, Row, find_header, gives_units, named_header
from .source import (
    MOST_BYTES,
    MOST_CELLS,
    MOST_ROWS,
    MOST_STEPS,
    File,
    Source,
    content_of,
    decode,
    too_large,
)
from .text import BATCH, DELIMITERS, Batch, Text
from .workbook import Workbook


@dataclass(frozen=True, eq=False)
class Table:
    name: str
    columns: dict[str, Column]
    lines: Array  # each row's number in the file
    delimiter: str  # empty for a workbook
    notes: tuple[str, ...]
    has_header: bool | None  # None if none was found, and the user has not said
    above: tuple[str, ...] = ()  # the text of the rows above the header
    beneath: dict[str, str] = field(default_factory=dict)  # by column, its cell in a row of units
    merged: tuple[str, ...] = ()  # the columns in which one cell spans several rows
    places: dict[str, str] = field(default_factory=dict)  # the titles, as "column 1" and so on

    def heading(self, title: str) -> str:
        """A column's title, with its unit if the file has a row of units."""
        unit = self.beneath.get(title, "").strip("()[]")
        return f"{title} ({unit})" if unit else title

    def units(self) -> dict[str, str]:
        """By title, the unit from the row of units, unless the title has one of its own."""
        units = {title: unit.strip("()[]-") for title, unit in self.beneath.items()}
        return {title: unit for title, unit in units.items() if unit and not quantity(title).unit}

    def find(self, wanted: str, role: str) -> str:
        """Find a column by its title, ignoring case if necessary, or by position, as "column 2"."""
        wanted = " ".join(str(wanted).split())
        if wanted not in self.columns:
            wanted = self.places.get(wanted, wanted)
        for simplified in (str, str.casefold, plain):  # the strictest comparison comes first
            key = simplified(wanted)
            found = [title for title in self.columns if key and simplified(title) == key]
            if len(found) == 1:
                return found[0]
        raise DataError(
            f'{self.name} has no single column "{wanted}" for the role "{role}". '
            f"Its columns are {listing(self.columns)}."
        )

    def given_roles(
        self, pairs: Iterable[tuple[str, str]], known: Collection[str]
    ) -> dict[str, str]:
        """The roles that the user gave, keyed by the table's own spelling of each title."""
        given: dict[str, str] = {}
        for wanted, role in pairs:
            checked_role = choice(f'the role of "{wanted}"', role, known)
            title = self.find(wanted, checked_role)
            if given.setdefault(title, role) != role:
                raise DataError(
                    f'"{title}" was given two roles, {given[title]} and {role}. Keep one.'
                )
        return given

    def refuse_reserved_names(self, stresses: Iterable[str]) -> None:
        for title in stresses:
            if title in ("change_times", "end", *STEP_COLUMNS):  # Profile's arguments and columns
                raise DataError(
                    f'{self.name}: a stress cannot be called "{title}", because that name is '
                    "reserved in a schedule. Rename the column."
                )


def load(
    source: Source,
    is_key: IsKey,
    sheet: str | int | None,
    encoding: str | None,
    has_header: bool | None = None,
    named: Sequence[str] = (),
) -> Table:
    """Load a table. `named` are the titles that the user gave, which help to find the delimiter."""
    if has_header is not None and not isinstance(has_header, bool):
        raise DataError(f"header must be True or False, not {has_header!r}.")
    source = content_of(source)
    name, content = source
    notes: list[str] = []
    file: Workbook | Text
    if source.is_workbook:
        file = Workbook(name, content)
        sheet = _sheet(file, sheet, is_key)
        rows = file.rows(sheet)
        delimiter = ""
        notes.append(f'Read from the sheet "{sheet}".')
    else:
        file = Text(name, decode(name, content, encoding, notes), is_key, named)
        rows = file.rows()
        delimiter = file.delimiter
        if delimiter in DELIMITERS and delimiter != ",":
            notes.append(f"Columns are separated by {DELIMITERS[delimiter]}.")
    del content, source  # a large file's bytes need not stay in memory beside its text

    head = list(islice(rows, HEAD))
    if not head:
        raise DataError(f"{name} is empty.")
    if has_header is None:
        header_index = find_header(name, head, is_key)
    else:
        header_index = 0 if has_header else None
    header: list[str] = []
    above: tuple[str, ...] = ()
    beneath: dict[str, str] = {}
    if header_index is not None:
        header_line, header_cells = head[header_index]
        header = [_title_in(cell) for cell in header_cells]
        above = tuple(", ".join(map(label, cells)) for _, cells in head[:header_index])
        if above:
            notes.append(f"The header is in row {header_line}; the text above it was skipped.")
        head = head[header_index + 1 :]
        if delimiter in (" ", "\t") and _has_untitled_row_numbers(header, head):
            header.insert(0, "")
        if head and gives_units(header, head[0][1], is_key):
            line, units = head.pop(0)
            beneath = dict(zip(header, units, strict=False))
            notes.append(f"Row {line} was read as the units of measurement.")
    if not head:
        raise DataError(f"{name} has a header but no rows of data.")

    first_line, first_cells = head[0]
    batches = None
    if isinstance(file, Text):
        batches = file.batches(first_line, width=max(len(header), len(first_cells)))
    if batches is None:
        batches = _batches(chain(head, rows))
    lines, columns = _gather(name, batches, len(header))
    titled = _by_title(name, header, columns, lines)
    merged: tuple[str, ...] = ()
    if isinstance(file, Workbook):
        notes += file.notes
        if hidden := np.intersect1d(lines, file.hidden).tolist():
            warn(
                f"{name} has {len(hidden):,} hidden row(s), such as row {hidden[0]}, and they are "
                "included in the data. If they are not part of the data, delete them."
            )
        merged = tuple(title for index, title in enumerate(header) if index in file.filled_down)
    places = {
        f"column {place}": title
        for place, title in enumerate(header, 1)
        if title and header.count(title) == 1
    }
    if header:
        has_header = True
    return Table(
        name, titled, lines, delimiter, tuple(notes), has_header, above, beneath, merged, places
    )


def _title_in(cell: Cell) -> str:
    words = unguard(label(cell)).split()
    return " ".join(words)


def _has_untitled_row_numbers(header: list[str], rows: list[Row]) -> bool:
    """Whether each row begins with its number, in a column with no title, as R writes it."""
    return all(
        len(cells) == len(header) + 1 and cells[0] == str(row_number)
        for row_number, (_, cells) in enumerate(rows, 1)
    )


def _sheet(book: Workbook, sheet: str | int | None, is_key: IsKey) -> str:
    """The title of the sheet that the user chose, or else of the only one that has data."""
    if sheet is not None:
        for index, title in enumerate(book.sheets):
            if sheet == index or str(sheet).casefold() == title.casefold():
                return title
        raise DataError(
            f'{book.name} has no sheet "{sheet}". Its sheets are {listing(book.sheets)}.'
        )
    heads = {title: list(islice(book.rows(title), HEAD)) for title in book.visible}
    filled = [title for title, head in heads.items() if head]
    with_header = [title for title in filled if named_header(heads[title], is_key) is not None]
    likely = with_header or filled
    if len(likely) > 1:
        raise DataError(
            f"{book.name} has data on the sheets {listing(likely)}. "
            f"Choose one with {option('sheet')}."
        )
    if not likely:
        raise DataError(f"{book.name} is empty.")
    return likely[0]


def _batches(rows: Iterator[Row]) -> Iterator[Batch]:
    """Group the rows into batches of columns. A short row is padded with empty cells."""
    lines, batch = [], []
    width = 0
    for line, cells in rows:
        lines.append(line)
        batch.append(cells)
        width = max(width, len(cells))
        if width * len(batch) >= BATCH:
            yield lines, list(zip_longest(*batch, fillvalue=""))
            lines, batch = [], []
    if batch:
        yield lines, list(zip_longest(*batch, fillvalue=""))


def _gather(name: str, batches: Iterator[Batch], width: int) -> tuple[Array, list[Column]]:
    """The rows' numbers, and at least `width` columns."""
    lines, packed = [], []  # an entry for each batch
    rows = 0
    for numbers, columns in batches:
        rows += len(numbers)
        width = max(width, len(columns))
        if rows > MOST_ROWS:
            raise too_large(name, "a million rows")
        if rows * width > MOST_CELLS:
            raise too_large(name, f"{MOST_CELLS:,} cells")
        lines.append(np.asarray(numbers))
        packed.append([pack(cells) for cells in columns])
    for its_lines, batch in zip(lines, packed, strict=True):  # a later batch may have been wider
        empty_column = pack([""] * len(its_lines))
        batch.extend([empty_column] * (width - len(batch)))
    return np.concatenate(lines), [Column(pieces) for pieces in zip(*packed, strict=True)]


def _by_title(
    name: str, header: list[str], columns: list[Column], lines: Array
) -> dict[str, Column]:
    """The columns, each under a unique title. An empty column with no title is left out."""
    titled: dict[str, Column] = {}
    for index, column in enumerate(columns):
        title = header[index] if index < len(header) else ""
        if not title and column.size == 1 and not column.text(0):
            continue
        if header and index >= len(header):
            # Text far to the right of the table is a remark. Anything else may be a split cell.
            for position, text in enumerate(column.texts):
                if text and (is_number(text) or index == len(header)):
                    row = column.first_row(position)
                    cells = max(at for at, other in enumerate(columns, 1) if other.text(row))
                    raise DataError(
                        f"{name}, row {lines[row]}: there are {cells} cells, but the header names "
                        f"{len(header)} columns. Give every column a header. If commas separate "
                        "the columns, do not use commas inside numbers."
                    )
        title = title or f"column {index + 1}"
        if title in titled:
            title += f" [column {index + 1}]"
        titled[title] = column
    return titled
