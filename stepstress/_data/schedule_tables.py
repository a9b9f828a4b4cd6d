"""A schedule as a table of steps or of points, and as the CSV text that is saved."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._common import label, to_csv
from .segments import Segments

# The column names of schedule files. A stress cannot have one of these names.
STEP_COLUMNS = ("start", "profile")
POINT_COLUMNS = ("time", "then")


def step_table(segments: Segments) -> pd.DataFrame:
    """A table with a row for each segment. A ramped stress also has its final level."""
    columns = {"start": segments.starts, "end": segments.finishes}
    for name, levels in segments.first.items():
        columns[name] = levels
        if segments.is_ramped(name):
            columns[f"{name} to"] = segments.last[name]
    return pd.DataFrame(columns, pd.RangeIndex(1, len(segments.starts) + 1, name="step"))


def point_table(segments: Segments) -> pd.DataFrame:
    """A table with a row for each point. Its column `then` says what follows the point."""
    times, levels = segments.points()
    if segments.period:
        last = "repeat" if segments.end is None else f"repeat until {float(segments.end)!r}"
    else:
        last = "hold" if segments.end is None else "end"
    then = np.array(["line"] * (len(times) - 1) + [last], dtype=object)
    columns = {"time": times, **levels, "then": then}
    return pd.DataFrame(columns, pd.RangeIndex(1, len(times) + 1, name="point"))


def csv_text(
    schedules: Mapping[Any, Segments],
    unit: str | None,
    path: str | PathLike[str] | None = None,
    start_heading: str = "start",
) -> str:
    """CSV text: steps if all schedules are steps, else points. One schedule may be named None."""
    as_steps = all(one.is_staircase for one in schedules.values())
    tables = []
    for name, one in schedules.items():
        if as_steps:
            table = step_table(one).replace(np.inf, np.nan)
            table = table.rename(columns={"start": start_heading})
        else:
            table = _marked(point_table(one), unit)
        if name is not None:
            table.insert(0, "profile", label(name))
        tables.append(table)
    text = to_csv(pd.concat(tables))
    if path is not None:
        Path(path).write_text(text, encoding="utf-8-sig")  # Excel needs the BOM to detect UTF-8
    return text


def _marked(points: pd.DataFrame, unit: str | None) -> pd.DataFrame:
    """The table with the unit of time, and an apostrophe before text that may look numeric."""
    for name in points.select_dtypes(exclude="number"):
        points[name] = [word if word[:1].isalpha() else f"'{word}" for word in points[name]]
    heading = f"time ({unit})"
    if unit and heading not in points:
        return points.rename(columns={"time": heading})
    return points
