"""Times that are known only to the day, or to the inspection at which a failure was found."""

from dataclasses import replace
from typing import Any

import numpy as np

from .._common.checks import Array, choice, frozen, numbers
from .._common.errors import DataError, restated
from .._engine.cells import SAME_TIME
from .._engine.sample import merge_close
from .records import Records
from .table_checks import require

# How far the interval reaches before and after the recorded time, in units of the resolution.
REACH = {"up": (1, 0), "nearest": (0.5, 0.5), "down": (0, 1)}
ON_THE_MARK = 1e-3  # of the resolution; a spreadsheet may show an hour as 0.04167 days


def as_intervals(records: Records, resolution: Any, rounding: str) -> Records:
    """The records with each exact failure time replaced by the interval that it stands for.

    After `for_cause`, so is each failure from another cause whose time is on a mark.
    """
    choice("rounding", rounding, REACH)
    marks = numbers("the resolution, or each time of inspection,", resolution, 0)
    whole = records.all_causes or records
    with restated(records.origin):
        if marks.ndim:
            lower, upper, on_mark = _since_last_inspection(whole, records.exact, marks, rounding)
        else:
            lower, upper, on_mark = _around_multiples(whole, records.exact, float(marks), rounding)
    chosen = whole.exact & on_mark
    ends = merge_close(np.where(chosen, lower, whole.lower), np.where(chosen, upper, whole.upper))
    whole = replace(whole, lower=frozen(ends[0]), upper=frozen(ends[1]))
    return whole.for_cause(records.cause, records.failed) if records.all_causes else whole


def _around_multiples(
    records: Records, exact: Array, resolution: float, rounding: str
) -> tuple[Array, Array, Array]:
    time, end = records.lower, records.end
    multiple = np.round(time / resolution)
    on_the_mark = (np.abs(time / resolution - multiple) < ON_THE_MARK) & (multiple > 0)
    if rounding == "up":  # the last look is at the end of the test, whenever that falls
        found_at_end = ~on_the_mark & np.isclose(time, end, rtol=SAME_TIME, atol=0)
        multiple = np.where(found_at_end, np.ceil(time / resolution), multiple)
        on_the_mark |= found_at_end
    problem = (
        f"is {{}}, which is not a multiple of {resolution:g}. Give the resolution to which every "
        "failure was recorded, or list the times of the inspections."
    )
    require(on_the_mark | ~exact, time, "time", problem)
    before, after = REACH[rounding]
    lower = (multiple - before) * resolution
    upper = np.minimum((multiple + after) * resolution, end)
    problem = "is {}, the end of the test, so it cannot have been rounded down."
    has_width = upper - lower > ON_THE_MARK * resolution
    require(has_width | ~exact, time, "time", problem)
    return lower, upper, on_the_mark & has_width


def _since_last_inspection(
    records: Records, exact: Array, inspections: Array, rounding: str
) -> tuple[Array, Array, Array]:
    if rounding != "up":
        raise DataError('a failure is found at the inspection after it, so rounding must be "up".')
    time, edges = records.lower, np.union1d(0, inspections)
    slot = np.searchsorted(edges, time * (1 - 1e-9)).clip(1, len(edges) - 1)
    problem = "is {}, which is not among the times of inspection. List them all."
    on_the_mark = np.isclose(time, edges[slot], rtol=1e-9, atol=0)
    require(on_the_mark | ~exact, time, "time", problem)
    return edges[slot - 1], np.minimum(edges[slot], records.end), on_the_mark
