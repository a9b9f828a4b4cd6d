"""Tables as plain dicts of arrays, which are much quicker than DataFrames."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError

Columns = Mapping[str, Any]


def as_columns(table: Any, what: str, broadcast: bool = False) -> dict[str, Any]:
    """Copies of a table's columns, all of one length. Categories keep their order.

    A single value is repeated in every row. With `broadcast`, a list of one value is also repeated.
    """
    if not isinstance(table, pd.DataFrame | Mapping):
        raise DataError(
            f"{what} must be a DataFrame or a dict of columns, not {type(table).__name__}."
        )
    columns: dict[str, Any] = {}
    for name, values in table.items():
        if str(name) in columns:
            raise DataError(f'{what} has two columns called "{name}". Rename one.')
        columns[str(name)] = _copy(values)
        if columns[str(name)].ndim > 1:
            raise DataError(f'column "{name}" of {what} must be a flat list.')
    lengths = {
        name: len(values)
        for name, values in columns.items()
        if values.ndim and not (broadcast and len(values) == 1)
    }
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name} has {size}" for name, size in lengths.items())
        raise DataError(f"the columns of {what} differ in length: {sizes}.")
    rows = next(iter(lengths.values()), 1)
    if rows == 0:
        raise DataError(f"{what} has no rows.")
    return {
        name: values if name in lengths else values.repeat(rows) for name, values in columns.items()
    }


def _copy(values: Any) -> Any:
    if isinstance(getattr(values, "dtype", None), pd.CategoricalDtype):
        return pd.Categorical(values).copy()
    array = np.array(values.to_numpy() if isinstance(values, pd.Series) else values)
    if array.dtype.kind in "US":  # NumPy would convert a NaN or a number among strings to a string
        return np.array(values, dtype=object)
    return array


def row_count(columns: Columns) -> int:
    """The number of rows. A table with no columns counts as one row."""
    return len(next(iter(columns.values()))) if columns else 1


def is_numeric(values: Any) -> bool:
    return not isinstance(values, pd.Categorical) and values.dtype.kind in "biuf"


def describe(table: Columns, names: Sequence[str], row: int) -> str:
    """One row in words: "stress 3, brand B"."""
    words = []
    for name in names:
        value = table[name][row]
        words.append(f"{name} {value:g}" if is_numeric(table[name]) else f"{name} {value}")
    return ", ".join(words)


def combine(columns: Sequence[Any], rows: int) -> tuple[Array, Array]:
    """A code for each row's combination of values, in sorted order, and a row with each code."""
    codes = np.zeros(rows, dtype=np.intp)
    for values in columns:
        own, levels = pd.factorize(values, sort=True)
        codes = pd.factorize(codes * len(levels) + own, sort=True)[0] if codes.any() else own
    example = np.empty(codes.max() + 1, dtype=np.intp)
    example[codes] = np.arange(rows)
    return codes, example
