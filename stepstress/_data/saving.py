"""Schedules as tables, and as the text of a file that reads back exactly."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common.checks import label
from .._common.display import to_csv
from .segments import Segments


def as_steps(segments: Segments) -> pd.DataFrame:
    columns = {"start": segments.starts, "end": segments.finishes, **segments.first}
    return pd.DataFrame(columns, pd.RangeIndex(1, len(segments.starts) + 1, name="step"))


def as_points(segments: Segments) -> pd.DataFrame:
    times, levels = segments.points()
    if segments.period:
        last = "repeat" if segments.end is None else f"repeat until {float(segments.end)!r}"
    else:
        last = "hold" if segments.end is None else "end"
    then = np.array([*["line"] * (len(times) - 1), last], dtype=object)
    columns = {"time": times, **levels, "then": then}
    return pd.DataFrame(columns, pd.RangeIndex(1, len(times) + 1, name="point"))


def save(
    histories: Mapping[Any, Segments], unit: str | None, path: str | PathLike[str] | None
) -> str:
    """Steps if all are steps, and otherwise points. One history may have None for a name."""
    steps = all(one.is_staircase for one in histories.values())
    tables = []
    for name, one in histories.items():
        table = as_steps(one).replace(np.inf, np.nan) if steps else _marked(as_points(one), unit)
        if name is not None:
            table.insert(0, "profile", label(name))
        tables.append(table)
    text = to_csv(pd.concat(tables))
    if path is not None:
        Path(path).write_text(text, encoding="utf-8-sig")  # Excel needs the mark to see UTF-8
    return text


def _marked(points: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """With the unit of time, and an apostrophe before any word that could pass for a number."""
    for name in points.select_dtypes(exclude="number"):
        points[name] = [word if word[:1].isalpha() else f"'{word}" for word in points[name]]
    heading = f"time ({unit})"
    return points.rename(columns={"time": heading}) if unit and heading not in points else points
