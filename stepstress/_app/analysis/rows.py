"""One estimate and its confidence limits as text, with units and three significant figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._common import rounded
from ..._data import (
    LifeData,
    cause_words,
    conditions_of,
    conditions_words,
    quantity,
    subset_words,
    time_scale,
    time_words,
)
from .estimates import Estimates

AT_LEAST = "at least "

Row = tuple[str, str, str]  # a quantity, its estimate and its confidence interval


def conditions_in_words(data: LifeData, at: Mapping[str, Any]) -> str:
    return conditions_words(conditions_of(data).with_headings(at))


def scope_in_words(data: LifeData) -> str:
    """The subset and the cause that the data are for, such as "brand A, mode crack alone"."""
    cause = cause_words(data) and f"{cause_words(data)} alone"
    return ", ".join(filter(None, [subset_words(data), cause]))


def b_life_words(estimates: Estimates) -> str:
    return f"B{100 * estimates.quantile:g} life"


def interval_words(estimates: Estimates) -> str:
    kind = "confidence interval" if estimates.side == "both" else "lower confidence bound"
    return f"{100 * estimates.level:g}% {kind}"


def main_rows(estimates: Estimates) -> list[Row]:
    """The B life, the mean life and the reliability. Hundreds of hours are converted to hours."""
    mean, b_life, reliability = estimates.answers.to_numpy()
    factor, unit = time_scale(estimates.unit)
    failed = f"{100 * estimates.quantile:g}% failed"
    time = time_words(estimates.time, estimates.unit, exact=True)
    side = estimates.side
    return [
        row_in_words(f"{b_life_words(estimates)} ({failed})", factor * b_life, unit, side),
        row_in_words("mean life (MTTF)", factor * mean, unit, side),
        row_in_words(f"reliability at {time}", reliability, "%", side),
    ]


def slope_rows(estimates: Estimates) -> list[Row]:
    """Each activation energy and each power."""
    rows = []
    for cause, relation, values, is_fixed in estimates.slopes:
        name = f"power of {quantity(relation.stress).name}"
        if relation.kind != "power":
            name = "activation energy (eV)"
        name, estimate, limits = row_in_words(cause.before(name), values, "", estimates.side)
        rows.append((name, estimate, "fixed, not estimated" if is_fixed else limits))
    return rows


def row_in_words(name: str, values: Any, unit: str, side: str) -> Row:
    """An estimate and its confidence limits. The unit "%" marks a probability."""
    if np.isnan(values).all():
        return name, "no result", ""
    if unit == "%":
        estimate, lower, upper = map(_percent, values)
    else:
        estimate, lower, upper = map(rounded, values)
        estimate = f"{estimate} {unit}".strip()
    limits = {
        "both": f"{lower} to {upper}",
        "lower": f"{AT_LEAST}{lower}",
        "upper": f"at most {upper} (upper bound)",
    }
    return name, estimate, limits[side]


def _percent(fraction: float) -> str:
    """A percentage, with enough digits that a reliability near 1 is not shown as 100%."""
    if np.isnan(fraction):
        return ""
    if fraction <= 1e-6:
        return "under 0.0001%"
    if fraction >= 1 - 1e-9:
        return "over 99.9999999%"
    leading_nines = int(-np.log10(1 - fraction))
    return f"{rounded(100 * fraction, max(3, 2 + leading_nines))}%"


def share_in_words(fraction: float) -> str:
    """A cause's share, whose extreme digits depend too much on the model to be shown."""
    if 0.001 <= fraction <= 0.999:
        return f"{rounded(100 * fraction)}%"
    return "over 99.9%" if fraction > 0.5 else "under 0.1%"
