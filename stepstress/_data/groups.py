"""Divide the rows of a data set into groups, by the labels in one column."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._common import Array, DataError, label, listing, restated
from .conditions import Conditions
from .table_checks import refuse

MOST_GROUPS = 100


def rows_labelled(conditions: Conditions, column: str, wanted: list[Any]) -> Array:
    """Which rows have any of these labels. As in a formula, 1, 1.0 and "1" are the same label."""
    codes, found = pd.factorize(conditions.labels(column))
    known = found.tolist()
    chosen = np.zeros(len(codes), bool)
    for value in wanted:
        alike = [k for k, one in enumerate(known) if label(one) == label(value) or one == value]
        if not alike:
            raise DataError(
                f'no unit has {column} "{label(value)}". Its values are '
                f"{listing([*map(label, known)])}."
            )
        chosen |= np.isin(codes, alike)
    return chosen


def rows_by_group(conditions: Conditions, count: Array, column: str) -> dict[Any, Array]:
    """The rows of each group, by its label. The labels are sorted, or in a category's own order."""
    labels = conditions.labels(column)
    has_units = count > 0
    with restated(conditions.origin):
        missing = (labels.isna() | labels.isin([""])).to_numpy() & has_units
        refuse(missing, column, "is empty, so the unit belongs to no group. Fill it in.")
    codes, found = pd.factorize(labels[has_units], sort=True)
    if len(found) > MOST_GROUPS:
        raise DataError(
            f'"{column}" has {len(found):,} different values, and at most {MOST_GROUPS} groups can '
            "be compared. If it is a measurement, use it as a covariate in one model."
        )
    rows = np.flatnonzero(has_units)
    groups = {value: rows[codes == code] for code, value in enumerate(found.tolist())}
    if pd.api.types.infer_dtype(labels) != "string":
        return groups
    return {value: groups[value] for value in sorted(groups, key=_natural_order)}


def _natural_order(text: str) -> list[Any]:
    """A key that sorts "lot 2" before "lot 10"."""
    parts = re.split(r"([0-9]{1,15})", text)
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
