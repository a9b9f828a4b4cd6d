"""`answer_key.csv`: a row for each student, with the seed and the right answers."""

from pathlib import Path

import numpy as np
import pandas as pd

from ..._common import DataError, listing, to_csv, warn
from ...course._assignment import ANSWERS
from ..reading.tables.cells import number
from ..saving import write_whole
from .rows import rows_of

KEY = "answer_key.csv"
FIGURES = 6


def save_key(key: pd.DataFrame, path: Path) -> None:
    """Any columns that the lecturer has added to the file are kept."""
    answers = key.drop(columns="seed").map(lambda value: float(f"{value:.{FIGURES}g}"))
    parts = [key["seed"], answers]
    if path.exists():
        parts.append(_text_of(path).set_index("student").drop(columns=key.columns))
    table = pd.concat(parts, axis="columns").reset_index()
    write_whole(path, to_csv(table).encode("utf-8-sig"))


def _text_of(path: str | Path) -> pd.DataFrame:
    header, *rows = rows_of(path).values()
    width = max(map(len, [header, *rows]))
    header, *rows = (row + [""] * (width - len(row)) for row in [header, *rows])
    return pd.DataFrame(rows, columns=header)


def read_key(source: str | Path | pd.DataFrame) -> pd.DataFrame:
    """A table indexed by student, with "seed" and a column for each answer that the key has."""
    if isinstance(source, pd.DataFrame):
        name = "the key"
        table = source.astype(str).set_axis(source.index.map(str))
    else:
        name = Path(source).name
        table = _text_of(source)
    if "student" in table:
        table = table.set_index("student")
    answers = [title for title in table if title in ANSWERS]
    if table.index.name != "student" or "seed" not in table or not answers or table.empty:
        raise DataError(
            f'{name} is not an answer key, which has the columns "student", "seed" and one for '
            f"each answer. Give the {KEY} that was made with the assignments."
        )
    if missing := [answer for answer in ANSWERS if answer not in answers]:
        warn(f"{name} has no column for {listing(missing)}, so these answers are not marked.")
    cells = table[["seed", *answers]]
    # A spreadsheet may have saved the key again, with decimal commas.
    has_points = cells.map(lambda cell: "." in cell).any(axis=None)
    key = cells.map(number, decimal="." if has_points else ",").astype(float)
    key["seed"] = [_seed(cell) for cell in cells["seed"]]
    unreadable = np.argwhere(key.isna())
    if len(unreadable):
        row, column = unreadable[0]
        raise DataError(
            f'{name}: "{key.columns[column]}" for {key.index[row]} is "{cells.iat[row, column]}", '
            "which is not a valid number. Correct it, or use the original key."
        )
    for what, values in {"student": key.index, "seed": pd.Index(key["seed"])}.items():
        if values.has_duplicates:
            twice = values[values.duplicated()][0]
            raise DataError(f"{name} has the {what} {twice} in two rows. Delete one of them.")
    return key


def _seed(cell: str) -> int | None:
    """Exact, because a seed may have more digits than a float."""
    digits = cell.removesuffix(".0")
    return int(digits) if digits.isdecimal() else None
