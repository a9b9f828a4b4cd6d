"""Find the header among a file's first rows."""

import re
from collections.abc import Callable
from typing import Any

from ...._common import DataError
from ...._data import unit_of
from .cells import is_number

Row = tuple[int, list[Any]]  # its number in the file, and its cells without trailing empty ones
IsKey = Callable[[str], bool]  # whether a title names the table's required (key) column
HEAD = 200  # the number of rows that are searched for the header
# The start of a mistyped or missing time, such as "12O", "<5", "#N/A" or "none".
_NO_TITLE = re.compile(r"[-<>~?.]|#.|\d|(n/?a|nan|null|none|missing|inf)$", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"[(\[]\D+[)\]]")  # "(h)" or "[kV]"
_TITLED_BY_LEVEL = re.compile(r"-?\d[\d.,]* ?[^\d.,+]+")  # "150 °C"


def named_header(head: list[Row], is_key: IsKey) -> int | None:
    """The row that names the key column. A row with more cells is preferred to "Time: 10:30"."""
    best = None
    for at, (_, cells) in enumerate(head):
        number_count = sum(map(is_number, cells))
        if best is not None and number_count and not has_number(head[best][1]):
            break  # the data have begun
        names_key = any(isinstance(cell, str) and is_key(cell) for cell in cells)
        widest = best is None or len(cells) > len(head[best][1])
        mostly_words = 2 * number_count < len(cells)
        saved = at == 0 and cells[-1] == "then"  # a saved schedule's stresses may be called 1 and 2
        if names_key and widest and (mostly_words or saved):
            best = at
    return best


def find_header(name: str, head: list[Row], is_key: IsKey) -> int | None:
    """The header's position among the rows, or None if there is none."""
    at = named_header(head, is_key)
    if at is None:
        at = _words_over_numbers(head)
    if not at:  # no header, or nothing above it
        return at
    header_line, header = head[at]
    shapes = {_shape(cells) for _, cells in head[at + 1 :] if has_number(cells)}
    for line, cells in head[:at]:
        all_numbers = len(cells) >= len(header) and all(map(is_number, cells))
        if all_numbers or _shape(cells) in shapes:
            raise DataError(
                f"{name}, row {line}: there are numbers above the header in row {header_line}. "
                "Move or delete them."
            )
    return at


def gives_units(header: list[str], cells: list[Any], is_key: IsKey) -> bool:
    """Whether a row is a row of units: it has no number, and has a unit under the key column."""
    pairs = zip(header, cells, strict=False)
    under_key = [str(cell).casefold() for title, cell in pairs if is_key(title)]
    key_has_unit = any(map(_is_unit, under_key))
    filled = [str(cell) for cell in cells if cell not in ("", "-")]
    all_in_brackets = bool(filled) and all(map(_IN_BRACKETS.fullmatch, filled))
    return (key_has_unit or all_in_brackets) and not has_number(cells)


def _is_unit(text: str) -> bool:
    """Whether a cell is a unit alone, such as "hours" or "(kV)", and not a time such as "5 h"."""
    if _IN_BRACKETS.fullmatch(text):
        return True
    return bool(unit_of(text)) and not text[0].isdigit()


def _words_over_numbers(head: list[Row]) -> int | None:
    """The position of the first row of words that has a row with numbers directly below it."""
    for at in range(len(head) - 1):
        cells, below = head[at][1], head[at + 1][1]
        if all(map(is_number, cells)):
            return None
        if not has_number(cells) and has_number(below) and len(cells) >= len(below):
            levels = len(cells) > 1 and all(map(_TITLED_BY_LEVEL.fullmatch, cells))
            # In a plain list, a mistyped or missing first entry must not be read as a header.
            return None if _NO_TITLE.match(cells[0]) and not levels else at
    return None


def _shape(cells: list[Any]) -> tuple[str, ...]:
    """The pattern of numbers and words in a row, which all rows of data share."""
    if len(cells) < 3:  # keep the words, to distinguish "A7,85" from "Load,85"
        return tuple("#" if is_number(cell) else re.sub(r"\d", "", cell) for cell in cells)
    shape = []
    for cell in cells:
        if is_number(cell):
            shape.append("#")
        else:
            shape.append("word" if cell else "")
    return tuple(shape)


def has_number(cells: list[Any]) -> bool:
    return any(map(is_number, cells))
