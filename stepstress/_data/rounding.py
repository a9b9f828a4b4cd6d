"""Convert coarsely recorded failure times, such as days or inspection times, to intervals."""

from typing import Any

import numpy as np

from .._common import Array, DataError, choice, numbers
from .._engine import SAME_TIME
from .table_checks import require

# How far the interval extends before and after the recorded time, in units of the resolution.
REACH = {"up": (1, 0), "nearest": (0.5, 0.5), "down": (0, 1)}
ON_THE_MARK = 1e-3  # tolerance, in resolutions; a spreadsheet may show an hour as 0.04167 days
MOST_DECIMALS = 8  # a number with more decimals is treated as exact
GLANCE = 200  # the number of values that a quick check reads


def recorded_intervals(
    time: Array, end: Array, exact: Array, resolution: Any, rounding: str
) -> tuple[Array, Array, Array]:
    """The interval that each time represents, and whether that time could have been recorded.

    `end` is when each row's test stopped. Every `exact` failure must have a recordable time.
    """
    choice("rounding", rounding, REACH)
    marks = numbers("the resolution, or each time of inspection,", resolution, 0)
    if marks.ndim:
        return _since_last_inspection(time, end, exact, marks, rounding)
    return _around_multiples(time, end, exact, float(marks), rounding)


def _around_multiples(
    time: Array, end: Array, exact: Array, resolution: float, rounding: str
) -> tuple[Array, Array, Array]:
    multiple = np.round(time / resolution)
    on_the_mark = (np.abs(time / resolution - multiple) < ON_THE_MARK) & (multiple > 0)
    if rounding == "up":  # the last inspection is at the end of the test, even if not a multiple
        found_at_end = ~on_the_mark & np.isclose(time, end, rtol=SAME_TIME, atol=0)
        multiple = np.where(found_at_end, np.ceil(time / resolution), multiple)
        on_the_mark |= found_at_end
    require(
        on_the_mark | ~exact,
        time,
        "time",
        f"is {{}}, which is not a multiple of {resolution:g}. Give the resolution to which every "
        "failure was recorded, or list the times of the inspections.",
    )
    before, after = REACH[rounding]
    lower = (multiple - before) * resolution
    upper = np.minimum((multiple + after) * resolution, end)
    problem = "is {}, the end of the test, so it cannot have been rounded down."
    has_width = upper - lower > ON_THE_MARK * resolution
    require(has_width | ~exact, time, "time", problem)
    return lower, upper, on_the_mark & has_width


def _since_last_inspection(
    time: Array, end: Array, exact: Array, inspections: Array, rounding: str
) -> tuple[Array, Array, Array]:
    if rounding != "up":
        raise DataError('a failure is detected at the next inspection, so rounding must be "up".')
    edges = np.union1d(0, inspections)
    slot = np.searchsorted(edges, time * (1 - 1e-9)).clip(1, len(edges) - 1)
    problem = "is {}, which is not among the times of inspection. List them all."
    on_the_mark = np.isclose(time, edges[slot], rtol=1e-9, atol=0)
    require(on_the_mark | ~exact, time, "time", problem)
    return edges[slot - 1], np.minimum(edges[slot], end), on_the_mark


def resolution_of(values: Array) -> float:
    """The largest number of which all the finite values are multiples; 0 if none is found."""
    values = np.abs(values[np.isfinite(values)])
    decimal = 0.0
    for decimals in range(MOST_DECIMALS + 1):
        scaled = values * 10**decimals
        representable = (scaled < 2**53).all()
        if representable and (np.abs(scaled - scaled.round()) < 5e-5).all():
            decimal = np.gcd.reduce(scaled.round().astype(np.int64), initial=0) / 10**decimals
            break
    return max(float(decimal), _fractional_resolution(values[values > 0]))


def _fractional_resolution(values: Array) -> float:
    """A resolution that has no exact decimal form, such as minutes written in hours; or 0."""
    distinct = np.unique(values[:GLANCE])
    if not 3 <= len(distinct) < len(values[:GLANCE]):  # a coarse resolution leaves ties
        return 0.0
    smallest_gap = np.diff(distinct, prepend=0).min()
    step = distinct[-1] / np.round(distinct[-1] / smallest_gap)
    multiples = values / step
    return float(step) if np.abs(multiples - multiples.round()).max() < ON_THE_MARK else 0.0
