"""An analysis in words: its estimates, its model, and its causes of failure."""

from typing import Any

import numpy as np

from ..._common import label
from ..._data import cause_words, conditions_of, time_words, typed_time_words
from ..._inference.fit import Fit
from ..._inference.labelled import competing_causes, failure_shares, fits_of
from ..._models import (
    SCALES,
    Relation,
    distribution_of,
    has_one_term_each,
    relation_to,
    slope_terms,
    variables_of,
)
from .estimates import Estimates
from .findings import Findings
from .rows import (
    AT_LEAST,
    b_life_words,
    conditions_in_words,
    interval_words,
    main_rows,
    scope_in_words,
    share_in_words,
    slope_rows,
)


def answer_sentence(findings: Findings) -> str:
    """Each group's main estimates and their confidence intervals, and whether groups differ."""
    sentences = [_answers(estimates) for estimates in findings.by_group.values()]
    return " ".join(filter(None, [*sentences, findings.comparison.sentence]))


def _answers(estimates: Estimates) -> str:
    b_life_row, mean_row, reliability_row = main_rows(estimates)
    _, b_life, of_b_life = b_life_row
    _, mean, of_mean = mean_row
    _, reliability, of_reliability = reliability_row
    data = estimates.fit.data
    opening = f"At {conditions_in_words(data, estimates.at)}, the" if estimates.at else "The"
    if scope := scope_in_words(data):
        opening = f"For {scope}, {opening[0].lower()}{opening[1:]}"
    # The first interval in the sentence is named.
    if np.isinf(estimates.mean_life):
        mean = "infinite"
        of_b_life = f"{interval_words(estimates)} {of_b_life.removeprefix(AT_LEAST)}"
    else:
        mean = f"{mean} ({interval_words(estimates)} {of_mean.removeprefix(AT_LEAST)})"
    time = time_words(estimates.time, estimates.unit, exact=True)
    return (
        f"{opening} mean life is {mean}; "
        f"{100 * estimates.quantile:g}% of units fail by {b_life} ({of_b_life}); "
        f"and {reliability} survive to {time} ({of_reliability})."
    )


def slope_sentences(findings: Findings) -> list[str]:
    """Each activation energy or power, for a display that has no headline table."""
    return [
        f"{group.before(name)}: {value} ({limits})"
        for group, estimates in findings.by_group.items()
        for name, value, limits in slope_rows(estimates)
    ]


def model_sentences(findings: Findings) -> str:
    """The model's assumptions, how it treats groups and causes of failure, and the unit of time."""
    estimates = findings.first
    sentences = [f"Model: {_models(estimates)}."]
    if findings.has_groups:
        column = next(iter(findings.by_group)).column
        sentences.append(f"It is fitted separately for each {column}.")
    if competing_causes(estimates.fit):
        sentences += [
            "The causes of failure are fitted separately, and assumed to be independent.",
            _shares(estimates),
        ]
    if cause := cause_words(findings.data):
        sentences.append(
            f"These results are for {cause} alone: failures from other causes count as "
            "right-censored. A unit that can also fail from those causes has a shorter life."
        )
    if not estimates.unit:
        sentences.append("Times are in the same unit as the data.")
    elif estimates.typed_time:
        sentences.append(typed_time_words(estimates.typed_time, estimates.unit))
    return " ".join(filter(None, sentences))


def _models(estimates: Estimates) -> str:
    """The assumptions of each fit. Fits that have the same assumptions are named together."""
    values_with: dict[str, list[str]] = {}
    for key, fit in fits_of(estimates.fit).items():
        values_with.setdefault(_assumptions(fit, estimates.at), []).append(label(key.value))
    if len(values_with) == 1:
        return next(iter(values_with))
    column = estimates.leading_label.column
    return "; ".join(
        f"for {column} {' and '.join(values)}, {assumptions}"
        for assumptions, values in values_with.items()
    )


def _shares(estimates: Estimates) -> str:
    """The commonest cause of early failures, and the probability of each cause."""
    overall = failure_shares(estimates.fit, estimates.at)
    *others, last = (
        f"{share_in_words(share)} for {cause.words}" for cause, share in overall.items()
    )
    parts = f"{', '.join(others)}, and {last}" if others else last
    leading = estimates.leading_label
    return (
        f"Up to the {b_life_words(estimates)}, {share_in_words(estimates.early_shares[leading])} "
        f"of the failures in use are from {leading.words}. Over the whole life, the probability "
        f"of each cause is {parts}."
    )


def _assumptions(fit: Fit, at: dict[str, Any]) -> str:
    """Such as "Weibull distribution, inverse power relationship to load, cumulative exposure"."""
    parts = [f"{distribution_of(fit.model).title} distribution", *_relationships(fit, at)]
    if conditions_of(fit.data).stresses:
        parts.append("cumulative exposure")
    slopes = slope_terms(fit.model)
    parts += [f"and {_fixed(name, value, slopes.get(name))}" for name, value in fit.fixed.items()]
    return ", ".join(parts)


def _relationships(fit: Fit, at: dict[str, Any]) -> list[str]:
    model = fit.model
    relations = [relation_to(model, name) for name in at if name in variables_of(model)]
    if not relations:
        return ["no effect of stress"] if at else []
    if all(relations) and has_one_term_each(model):
        return [relation.words for relation in relations if relation]
    if relations[0]:
        return [relations[0].words, f'in the formula "{model.formula}"']
    return [f'log life given by the formula "{model.formula}"']


def _fixed(name: str, value: float, slope_of: Relation | None) -> str:
    """A fixed parameter. A slope is given in its usual form."""
    if slope_of is None:
        return f"{name} fixed at {value:g}"
    if slope_of.kind in SCALES:
        return f"the activation energy fixed at {value * slope_of.multiple:g} eV"
    if slope_of.kind == "power":
        return f"the power fixed at {-value * slope_of.multiple:g}"
    return f"the slope in {name} fixed at {value:g}"
