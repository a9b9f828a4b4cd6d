"""Check a table of failure times, and turn it into arrays."""

from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, cell_error, listing, warn
from .._engine import SAME_TIME, merge_close
from . import names
from .columns import Columns, as_columns, is_numeric
from .observations import Observations

RESERVED = ("time", "failed", "count", "lower", "upper", "profile")
_TIMES = ("time", "lower", "upper")


def standard_columns(table: Any) -> tuple[dict[str, Any], list[str]]:
    """The columns of a table that a user made, and the names of those converted to hours."""
    columns = as_columns(table, "the table")
    _refuse_lookalikes(columns)
    times = [name for name in _TIMES if name in columns]
    durations = [name for name in times if _holds_durations(columns[name])]
    for name in durations:
        columns[name] = np.asarray(pd.to_timedelta(columns[name]) / pd.Timedelta(hours=1))
    plain = [name for name in times if name not in durations]
    if durations and plain and np.nan_to_num(_numeric(columns, plain[0]), posinf=0).any():
        raise DataError(
            f"{durations[0]} contains durations, but {plain[0]} contains numbers. Use the same "
            "form for both."
        )
    return columns, durations


def checked_observations(columns: Columns) -> Observations:
    """The times and counts, from columns with standard names. They are not copied."""
    lower, upper = _times(columns)
    return Observations(lower, upper, _counts(columns, len(lower)))


def refuse(
    wrong: Array, column: str, problem: str, *values: Array, rows: Array | None = None
) -> None:
    """Raise a DataError for the first `wrong` entry. Its `values` fill the braces of `problem`.

    `rows` gives each entry's row, if the entries are not the table's own.
    """
    if not wrong.any():
        return
    at = int(wrong.argmax())
    for value in (each[at] for each in values):
        if pd.isna(value):
            text = "empty"
        else:
            text = f"{value:.10g}" if isinstance(value, float) else f'"{value}"'
        problem = problem.replace("{}", text, 1)
    raise cell_error(at if rows is None else rows[at], column, problem)


def require(good: Array, values: Array, column: str, problem: str) -> None:
    """Raise a DataError for the first row that is not `good`, with its value in `problem`."""
    refuse(~good, column, problem, values)


def _refuse_lookalikes(columns: Columns) -> None:
    """Reject a status or count column under another name, which would be taken as a covariate."""
    has_status = "failed" in columns or "upper" in columns
    for name in columns.keys() - set(RESERVED):
        if not has_status and (names.looks_like_status(name) or _marks_survivors(columns[name])):
            raise DataError(
                f'the table has a column "{name}" but none called "failed", so every unit would '
                'count as failed. Add "failed" (1 for a failure, 0 for a right-censored unit), or '
                "load the file with read_data."
            )
        if names.never_covariate(name) and "count" not in columns:
            raise DataError(
                f'rename the column "{name}". If it gives the number of units in each row, call it '
                '"count".'
            )


def _marks_survivors(values: Any) -> bool:
    """Whether a column has words that are usual for a status, such as "censored"."""
    if values.dtype.kind != "O":
        return False
    words = {word.casefold() for word in pd.unique(values) if isinstance(word, str)}
    is_code = words in ({"f", "s"}, {"fail", "pass"})
    return is_code or bool(words & {"censored", "suspended", "survived", "alive"})


def warn_of_flags(time: Array, covariates: Columns) -> None:
    """Warn if a column of 0s and 1s may be the missing status, judged by its name or its values."""
    last = time == time.max()
    for name, values in covariates.items():
        if not is_numeric(values) or set(pd.unique(values)) != {0, 1}:
            continue
        tied_apart = last.sum() > 1 and not np.isin(values[last], values[~last]).any()
        if tied_apart or names.OUTCOME.search(name) or names.SURVIVAL.search(name):
            warn(
                f'the table has no column "failed", so every unit counts as failed. If "{name}" '
                'marks which units failed, give it as "failed", with 1 for a failure. If every '
                'unit failed, add "failed" with the value 1.'
            )


def _holds_durations(values: Any) -> bool:
    return pd.api.types.infer_dtype(values, skipna=True) in ("timedelta", "timedelta64")


def _numeric(columns: Columns, name: str) -> Array:
    values = np.asarray(columns[name])
    if values.dtype.kind in "mM":
        raise DataError(
            f"{name} contains dates or clock times. Subtract the start, to give the time on test."
        )
    if values.dtype.kind in "biuf":
        return values.astype(float, copy=False)
    converted = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce")
    converted = converted.to_numpy(float, na_value=np.nan)
    readable = ~np.isnan(converted) | pd.isna(values)
    require(readable, values, name, "is {}, which is not a number. Correct it.")
    return converted


def _times(columns: Columns) -> tuple[Array, Array]:
    """The lower and upper ends of the interval in which each row failed."""
    present = [name for name in _TIMES if name in columns]
    if present not in (["time"], ["lower", "upper"]):
        raise DataError(
            'the table needs either a column "time", or both "lower" and "upper" (equal for an '
            f"exact time). It has {listing(columns)}."
        )
    lower = _numeric(columns, present[0])
    require(
        np.isfinite(lower) & (lower >= 0),
        lower,
        present[0],
        "is {}, but must be a finite time of 0 or more. Correct it.",
    )

    failed = _numeric(columns, "failed") if "failed" in columns else np.ones(len(lower))
    require(
        (failed == 0) | (failed == 1),
        failed,
        "failed",
        "is {}. Use 1 for a failure, 0 for a right-censored unit.",
    )

    if present == ["time"]:
        upper = np.where(failed == 1, lower, np.inf)
    else:
        upper = _numeric(columns, "upper")
        upper = np.where(np.isnan(upper), np.inf, upper)
        lower, upper = merge_close(lower, upper)
        require(upper >= lower, upper, "upper", "is {}, less than lower. Swap or correct them.")
        if "failed" in columns:
            require(
                np.isfinite(upper) == (failed == 1),
                failed,
                "failed",
                "disagrees with upper. A unit has a finite upper if, and only if, it failed.",
            )
    require(
        upper > 0,
        upper,
        present[-1],
        "is 0 for a failure, which no life distribution allows. Give the time more exactly, or "
        "give an interval from lower 0 to the first inspection (a left-censored failure).",
    )
    return lower, upper


def _counts(columns: Columns, rows: int) -> Array:
    if "count" not in columns:
        return np.ones(rows)
    count = _numeric(columns, "count")
    whole = np.isfinite(count) & (count >= 0) & (count == np.floor(count))
    require(whole, count, "count", "is {}, but must be a whole number of units.")
    if not count.any():
        raise DataError("every count is 0, so the table has no units.")
    return count


def refuse_late_times(columns: Columns, observed: Observations, ends: Array) -> None:
    """Raise a DataError if a row has a time after the end of its schedule."""
    failed = observed.failed
    last = np.where(failed, observed.upper, observed.lower)
    late = last > ends * (1 + SAME_TIME)
    end_of_interval = "upper" if failed[late.argmax()] else "lower"
    refuse(
        late,
        "time" if "time" in columns else end_of_interval,
        "is {}, after the schedule ends at {}. "
        "Correct the time or extend the schedule; both must use the same unit.",
        last,
        ends,
    )
