"""How one cell may spell a number or a duration."""

import re

import numpy as np

from .column import Cell

_TIDY = str.maketrans({"−": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": " ", "'": " "})
_TIDY |= dict(zip(map(ord, "０１２３４５６７８９．"), "0123456789.", strict=True))
_DURATION = re.compile(
    r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)", re.ASCII
)
MARKS = "+>≥<≤"  # beside a time, these say that the failure came later or earlier


def _grammar(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}((?:[{group}]\d{{3}})+|(?: \d{{3}})+)"
    if group == ",":
        grouped += r"|[1-9]\d?(,\d\d)+,\d{3}"  # lakhs
    return re.compile(
        rf"[-+]?(?=[{decimal}]?\d)({grouped}|\d*)([{decimal}]\d*)?([eE][-+]?\d+)?", re.ASCII
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def number(cell: Cell, decimal: str) -> float:
    """The cell's value with this decimal mark, or NaN."""
    if isinstance(cell, float):
        return cell
    text = cell if cell.isascii() and "'" not in cell else cell.translate(_TIDY).strip()
    if not _GRAMMARS[decimal].fullmatch(text):
        return np.nan
    thousands = "," if decimal == "." else "."
    return float(text.replace(thousands, "").replace(" ", "").replace(",", "."))


def hours(cell: Cell) -> float:
    """The length of a duration such as 26:10:00 or "1 day, 2:10:00", or NaN."""
    found = isinstance(cell, str) and _DURATION.fullmatch(cell)
    if not found:
        return np.nan
    days, whole, minutes, seconds = (float(part.replace(",", ".")) for part in found.groups("0"))
    return 24 * days + whole + minutes / 60 + seconds / 3600


def unmarked(cell: Cell) -> Cell:
    """A time without the mark of 1000+, >1000 or <50."""
    if isinstance(cell, float):
        return cell
    if cell.startswith((">", "≥", "<", "≤")):
        return cell[1:].removeprefix("=").lstrip()
    return cell.removesuffix("+").rstrip()


def is_number(cell: Cell) -> bool:
    """In either convention or as a duration, with or without a mark."""
    cell = unmarked(cell)
    if isinstance(cell, float):
        return True
    return not (
        np.isnan(number(cell, ".")) and np.isnan(number(cell, ",")) and np.isnan(hours(cell))
    )
