"""Find the table in a file: its delimiter, its header and its rows."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from .._checks import label, listing
from .._columns import TIME_UNITS, plain
from .._errors import DataError
from .numbers import is_number
from .source import MOST_COLUMNS, MOST_ROWS, Source, content_of, decode, too_large
from .workbook import Workbook

Row = tuple[int, list[Any]]  # its number in the file, and its cells without trailing empty ones
IsKey = Callable[[str], bool]  # whether a header names the column that the table must have
HEAD = 200  # the header is looked for in this many rows
_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
_NONE = "\x1f"  # the delimiter of a single column


@dataclass(frozen=True)
class Table:
    name: str
    columns: dict[str, list[Any]]
    lines: list[int]
    delimiter: str
    notes: tuple[str, ...]
    above: tuple[str, ...]  # the text of the rows above the header
    beneath: dict[str, str]  # by column, its cell in a row of units

    def heading(self, title: str) -> str:
        """All that is written at the top of a column."""
        return f"{title} ({self.beneath[title].strip('()[]')})" if self.beneath.get(title) else title


def load(source: Source, is_key: IsKey, sheet: str | int | None, encoding: str | None) -> Table:
    name, content = content_of(source)
    notes: list[str] = []
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        book = Workbook(name, content)
        sheet = _sheet(book, sheet, is_key)
        rows, delimiter = book.rows(sheet), ""
        notes.append(f'Read from the sheet "{sheet}".')
    else:
        text = decode(name, content, encoding, notes)
        rows, delimiter = _text_rows(name, text, is_key)
        if delimiter in _DELIMITERS and delimiter != ",":
            notes.append(f"Columns are separated by {_DELIMITERS[delimiter]}.")
    return _table(name, rows, delimiter, is_key, notes)


def _sheet(book: Workbook, sheet: str | int | None, is_key: IsKey) -> str:
    if sheet is not None:
        for index, title in enumerate(book.sheets):
            if sheet == index or str(sheet).casefold() == title.casefold():
                return title
        raise DataError(f'{book.name} has no sheet "{sheet}". Its sheets are {listing(book.sheets)}.')
    heads = {title: head for title in book.visible if (head := list(islice(book.rows(title), HEAD)))}
    likely = [title for title, head in heads.items() if _named_header(head, is_key) is not None] or list(heads)
    if len(likely) > 1:
        raise DataError(f"{book.name} has data on the sheets {listing(likely)}. Choose one with sheet=.")
    if not likely:
        raise DataError(f"{book.name} is empty.")
    return likely[0]


def _split(name: str, text: str, delimiter: str, first: int = 1, strict: bool = True) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True, strict=False)
    line = first
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if strict and reader.line_num + first - 1 > line:
                _refuse_swallowed_rows(name, line, cells, delimiter)
            if cells:
                yield line, cells
            line = reader.line_num + first
    except csv.Error:
        if strict:
            raise DataError(
                f"{name}, row {line}: a cell is far too long; a quotation mark may be open. Close it."
            ) from None


def _refuse_swallowed_rows(name: str, line: int, cells: list[str], delimiter: str) -> None:
    """A cell may hold line breaks, but a stray quotation mark would hide whole rows in one."""
    for cell in cells:
        for later in cell.splitlines()[1:]:
            parts = later.split(delimiter)
            if len(parts) >= len(cells) and any(is_number(part.strip()) for part in parts):
                raise DataError(f"{name}, row {line}: a quotation mark opens here and takes in later rows. Remove it.")


def _text_rows(name: str, text: str, is_key: IsKey) -> tuple[Iterator[Row], str]:
    if (
        max(text.count("\n"), text.count("\r")) > MOST_ROWS + HEAD
        and len(re.findall(r"(?m)(^|\r)[,;\t ]*[^,;\s]", text)) > MOST_ROWS + HEAD
    ):
        raise too_large(name, "a million rows")
    if stated := re.match(r'"?sep=(.)"?[,;\t]*(\r\n|\r|\n)', text, re.IGNORECASE):
        return _split(name, text[stated.end() :], stated[1], 2), stated[1]
    heads = {d: list(islice(_split(name, text[:300_000], d, strict=False), HEAD)) for d in (*_DELIMITERS, _NONE)}
    if len(heads[_NONE]) == 1 and not is_number(only := text.strip()):  # a list of times on one line
        words = re.split(r"\s*;\s*" if ";" in only else r",?\s+" if re.search(r"\s", only) else ",", only.rstrip(",;"))
        if all(map(is_number, words)) and (len(words) > 2 or ", " in only):
            return ((1, [word]) for word in words), _NONE
    delimiter = _delimiter(name, heads, is_key)
    return _split(name, text, delimiter), delimiter


def _delimiter(name: str, heads: dict[str, list[Row]], is_key: IsKey) -> str:
    def regular(delimiter: str) -> bool:
        """Most rows that hold numbers have several cells."""
        widths = [len(cells) for _, cells in heads[delimiter] if any(map(is_number, cells))]
        return 2 * sum(width > 1 for width in widths) > len(widths)

    named = {d: head[at][1] for d, head in heads.items() if (at := _named_header(head, is_key)) is not None}
    alone = [cells[0] for _, cells in heads[_NONE] if is_number(cells[0])]
    for delimiter, header in named.items():
        if delimiter not in (" ", _NONE) and len(header) > 1:
            # "Time, h" over decimal commas is one column, not two.
            whole = named.get(_NONE, [""])[0]
            if not (alone and whole == ", ".join(header) and header[-1].casefold() in TIME_UNITS):
                return delimiter
    for delimiter in "\t;|":
        if regular(delimiter):
            return delimiter
    if 2 * len(alone) >= len(heads[_NONE]) - 3 and alone:
        titles = [cells for _, cells in heads[","] if not any(map(is_number, cells))]
        if _NONE not in named and titles and len(titles[-1]) > 1 and regular(","):
            return ","
        if not titles and all(re.fullmatch(r"\d+,[01]", cell) for cell in alone):
            raise DataError(f'{name}: "{alone[0]}" could be a decimal, or a time and a status. Add a header row.')
        return _NONE
    return next((d for d in ", " if regular(d)), "," if "," in named and _NONE not in named else _NONE)


def _named_header(head: list[Row], is_key: IsKey) -> int | None:
    """The row that names the key column. A title such as "Time: 10:30" gives way to a fuller row below."""
    best = None
    for at, (_, cells) in enumerate(head):
        numeric = sum(map(is_number, cells))
        if best is not None and numeric and not any(map(is_number, head[best][1])):
            break
        named = 2 * numeric < len(cells) and any(isinstance(cell, str) and is_key(cell) for cell in cells)
        if named and (best is None or len(cells) > len(head[best][1])):
            best = at
    return best


def _header(name: str, head: list[Row], is_key: IsKey) -> int | None:
    at = _named_header(head, is_key)
    if at is None:
        worded = [not any(map(is_number, cells)) for _, cells in head]
        fits = (
            i
            for i in range(len(head) - 1)
            if worded[i] and not worded[i + 1] and len(head[i][1]) >= len(head[i + 1][1])
        )
        at = next(fits, None)
        # In a bare list, a first entry that is mistyped or missing must not pass for a header.
        if at is None or any(all(map(is_number, cells)) for _, cells in head[:at]):
            return None
        if re.match(r"[-<>~#?.]|\d|(n/?a|nan|null|none|missing|inf)$", head[at][1][0], re.IGNORECASE):
            return None
    below = {_shape(cells) for _, cells in head[at + 1 :] if any(map(is_number, cells))}
    for line, cells in head[:at]:
        if (len(cells) >= len(head[at][1]) and all(map(is_number, cells))) or _shape(cells) in below:
            raise DataError(
                f"{name}, row {line}: there are numbers above the header in row {head[at][0]}. Move or delete them."
            )
    return at


def _shape(cells: list[Any]) -> tuple[str, ...]:
    """What a row of data shares with its fellows. In a short row the words count, to tell "A7,85" from "Load,85"."""
    return tuple(
        "#" if is_number(cell) else re.sub(r"\d", "", cell) if len(cells) < 3 else "a" * bool(cell) for cell in cells
    )


def _is_units(header: list[str], cells: list[Any], is_key: IsKey) -> bool:
    """Whether a row holds no number, and a unit under the key column."""
    under = [str(cell).casefold() for title, cell in zip(header, cells, strict=False) if is_key(title)]
    unit = any(word.strip("()[]") in TIME_UNITS or re.fullmatch(r"[(\[]\D+[)\]]", word) for word in under)
    return unit and not any(map(is_number, cells))


def _table(name: str, rows: Iterator[Row], delimiter: str, is_key: IsKey, notes: list[str]) -> Table:
    head = list(islice(rows, HEAD))
    if not head:
        raise DataError(f"{name} is empty.")
    at = _header(name, head, is_key)
    header: list[str] = []
    above, beneath = tuple(", ".join(map(label, cells)) for _, cells in head[: at or 0]), {}
    if at is not None:
        header = [" ".join(unguard(label(cell)).split()) for cell in head[at][1]]
        if at:
            notes.append(f"The header is in row {head[at][0]}; the text above it was passed over.")
        head = head[at + 1 :]
        if head and _is_units(header, head[0][1], is_key):
            beneath = dict(zip(header, head[0][1], strict=False))
            notes.append(f"Row {head.pop(0)[0]} was taken to give the units.")
    body = list(islice(chain(head, rows), MOST_ROWS + 1))
    if len(body) > MOST_ROWS:
        raise too_large(name, "a million rows")
    if not body:
        raise DataError(f"{name} has a header but no rows of data.")
    width = max(len(header), max(len(cells) for _, cells in body))
    if width > MOST_COLUMNS or width * len(body) > 30_000_000:
        raise too_large(name, f"{MOST_COLUMNS:,} columns and 30 million cells")
    columns: dict[str, list[Any]] = {}
    for index in range(width):
        values = [cells[index] if index < len(cells) else "" for _, cells in body]
        title = header[index] if index < len(header) else ""
        if not title and all(value == "" for value in values):
            continue
        if header and index >= len(header):
            for (line, cells), value in zip(body, values, strict=True):
                if value != "" and (is_number(value) or index == len(header)):
                    raise DataError(
                        f"{name}, row {line}: there are {len(cells)} cells, but the header names "
                        f"{len(header)} columns. "
                        "Name every column; and if commas separate the columns, use none inside numbers."
                    )
        title = title or f"column {index + 1}"
        if title in columns:
            raise DataError(f'{name} has two columns called "{title}". Rename or delete one.')
        columns[title] = values
    return Table(name, columns, [line for line, _ in body], delimiter, tuple(notes), above, beneath)


def unguard(text: str) -> str:
    """Without the apostrophe that keeps a spreadsheet from running a label as a formula."""
    return text[1:] if text.startswith("'") and text.lstrip("'").lstrip().startswith(("=", "+", "-", "@")) else text


def find(table: Table, wanted: str, role: str) -> str:
    """The column that the user means, whatever the case."""
    for same in (str, str.casefold, plain):
        found = [title for title in table.columns if same(title) == same(" ".join(str(wanted).split()))]
        if len(found) == 1:
            return found[0]
    raise DataError(
        f'{table.name} has no single column "{wanted}" to give the {role}. Its columns are {listing(table.columns)}.'
    )


def only(table: Table, titles: list[str], role: str, remedy: str = "Rename or delete one.") -> str | None:
    if len(titles) > 1:
        raise DataError(f"{table.name}: the columns {listing(titles)} could each be the {role}. {remedy}")
    return titles[0] if titles else None
