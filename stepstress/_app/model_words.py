"""The fitted model in words: its distribution, its relationships, and its causes of failure."""

from typing import Any

from .._common import label
from .._inference.competing_risks import CompetingRisksFit
from .._inference.fit import Fit
from .._models import SCALES, relation_of


def model_words(whole: Fit | CompetingRisksFit, at: dict[str, Any]) -> str:
    if isinstance(whole, CompetingRisksFit):
        return _of_each_cause(whole, at)
    words = f"Model: {_assumptions(whole, at)}."
    if cause := whole.data._cause_words:
        words += (
            f" These results are for {cause} alone: failures from other causes count as "
            "right-censored. A unit that can also fail from those causes has a shorter life."
        )
    return words


def _of_each_cause(system: CompetingRisksFit, at: dict[str, Any]) -> str:
    causes_with: dict[str, list[str]] = {}
    for cause, fit in system.fits.items():
        causes_with.setdefault(_assumptions(fit, at), []).append(label(cause))
    models = list(causes_with)
    if len(models) > 1:
        models = [
            f"for {system._column} {' and '.join(causes)}, {assumptions}"
            for assumptions, causes in causes_with.items()
        ]
    return (
        f"Model: {'; '.join(models)}. The causes of failure are fitted separately, and assumed to "
        "be independent."
    )


def _assumptions(fit: Fit, at: dict[str, Any]) -> str:
    encoder = fit.model._encoder
    variables = [name for name in at if name in fit.model._variables]
    relations = [relation_of(encoder, name) for name in variables]
    named = [relation.words for relation in relations if relation]
    if not variables:
        how = ", no effect of stress" if at else ""
    elif len(named) == len(variables) == len(encoder.names) - 1:
        how = f", {', '.join(named)}"
    elif relations[0]:
        how = f', {relations[0].words}, in the formula "{encoder.formula.text}"'
    else:
        how = f', log life given by the formula "{encoder.formula.text}"'
    if fit.data._stresses:
        how += ", cumulative exposure"
    # A coefficient equals the slope only if its term has no interaction and is not scaled by data.
    alone = [r for r in relations if r and not encoder.formula.interacting_with(r.stress)]
    by_term = {} if encoder.state else {relation.term: relation for relation in alone}
    for name, value in fit.fixed.items():
        relation = by_term.get(name)
        if relation is None:
            how += f", and {name} fixed at {value:g}"
        elif relation.kind in SCALES:
            how += f", and the activation energy fixed at {value * relation.multiple:g} eV"
        elif relation.kind == "power":
            how += f", and the power fixed at {-value * relation.multiple:g}"
        else:
            how += f", and the slope in {name} fixed at {value:g}"
    return f"{fit.model._distribution.title} distribution{how}"
