"""A routine analysis's answer, as one would say it."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from .._common.display import rounded
from .._models.relations import SCALES, relation_of
from .._models.specification import Specification


def percent(share: float) -> str:
    """With enough figures that a reliability near 1 is not shown as certain."""
    if share > 1 - 1e-9:
        return "over 99.9999999%"
    return f"{share:.{max(1, int(-np.log10(1 - share)))}%}"


def conditions_in_words(at: dict[str, Any]) -> str:
    """Such as "celsius 25, brand B"."""
    return ", ".join(
        f"{name} {value:g}" if isinstance(value, Real) else f"{name} {value}"
        for name, value in at.items()
    )


def answer_in_words(
    answers: pd.DataFrame,
    at: dict[str, Any],
    quantile: float,
    time: float,
    level: float,
    unit: str | None,
) -> str:
    """`answers` begins with the mean life, the quantile and the reliability."""
    units = f" {unit}" if unit else ""
    if unit and unit[0].isdigit():  # a header such as "Time (100 h)"
        units = f" ×{units}"
    mean, mean_lower, mean_upper = map(rounded, answers.iloc[0])
    early, early_lower, early_upper = map(rounded, answers.iloc[1])
    share, share_lower, share_upper = map(percent, answers.iloc[2])
    opening = f"At {conditions_in_words(at)}, the" if at else "The"
    limits = f"{100 * level:g}% limits "
    if np.isinf(answers.iloc[0, 0]):
        life, early_lower = "infinite", limits + early_lower
    else:
        life = f"{mean}{units} ({limits}{mean_lower} to {mean_upper})"
    return (
        f"{opening} mean life is {life}; "
        f"{100 * quantile:g}% of units fail by {early}{units} ({early_lower} to {early_upper}); "
        f"and {share} survive to {time:,g}{units} ({share_lower} to {share_upper})."
    )


def assumptions_in_words(
    model: Specification, at: dict[str, Any], unit: str | None, fixed: dict[str, float]
) -> str:
    relations = [relation_of(model.encoder, name) for name in at]
    named = [relation.words for relation in relations if relation]
    formula = model.encoder.formula.text
    if not at:
        how = ""
    elif len(named) == len(at) == len(model.encoder.names) - 1:
        how = f", with {' and '.join(named)}"
    elif relations[0]:
        how = f', with {relations[0].words}, in the formula "{formula}"'
    else:
        how = f', with log life following the formula "{formula}"'
    # A coefficient is the whole slope only with no interaction, and no scale taken from the data.
    alone = [r for r in relations if r and not model.encoder.formula.interacting_with(r.stress)]
    by_term = {} if model.encoder.state else {relation.term: relation for relation in alone}
    for name, value in fixed.items():
        relation = by_term.get(name)
        if relation is None:
            how += f", and {name} fixed at {value:g}"
        elif relation.kind in SCALES:
            how += f", and the activation energy fixed at {value * relation.multiple:g} eV"
        elif relation.kind == "power":
            how += f", and the power fixed at {-value * relation.multiple:g}"
        else:
            how += f", and the slope in {name} fixed at {value:g}"
    times = "" if unit else " Times are in the same unit as the data's."
    return f"This assumes {model.law.title} life{how}.{times}"
