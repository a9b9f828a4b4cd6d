"""Alternative models for the same data. They show how much the estimates depend on the model.

An alternative changes every fit of a result, just as the setting that selects it does.
"""

from typing import Any, NamedTuple

from ..._common import attempted, remedy
from ..._data import conditions_of, scope_words, temperature_scale
from ..._engine import DISTRIBUTIONS
from ..._inference.estimate import estimate
from ..._inference.fit import Fit, estimated_shape, tested_conditions
from ..._inference.labelled import LabelledFits, fits_of, with_fits
from ..._models import (
    SCALES,
    TERMS,
    Relation,
    distribution_of,
    parse,
    quote,
    relation_to,
    variables_of,
)
from ..cache import Cache

ONE_PARAMETER = 2  # its cost in the AIC

Refit = tuple[Fit | None, list[str]]  # a fit, or None if there is none; and its warnings


class Alternative(NamedTuple):
    words: str  # its distribution or relationship, whichever differs from the user's model
    remedy: str  # how the user can select it
    fit: LabelledFits
    advantage: float  # by how much its AIC is lower
    credible: bool  # whether to report its estimates even if it fits no better
    relation: Relation | None  # its life-stress relationship; None if only the distribution differs


def alternatives_to(result: LabelledFits, at: dict[str, Any], cache: Cache) -> list[Alternative]:
    """Each other distribution, and the most plausible other relationship for each stress."""
    fits = fits_of(result).values()
    used = {one.model.distribution for one in fits}
    stresses = dict.fromkeys(name for one in fits for name in tested_conditions(one).stresses)
    found = [_with_distribution(result, name, cache) for name in DISTRIBUTIONS if used != {name}]
    found += [_with_relation(result, name, at[name], cache) for name in stresses]
    return list(filter(None, found))


def refitted(
    fit: Fit, change: str, cache: Cache, formula: str = "", distribution: str = ""
) -> Refit:
    """Refit with another formula or distribution. `change` names the refit in the cache.

    Fixed coefficients stay fixed. A fixed shape stays fixed only if the distribution is the same.
    """
    model = fit.model
    fixed = fit.fixed
    family = DISTRIBUTIONS[distribution or model.distribution]
    if family.name != model.distribution:
        fixed.pop(str(distribution_of(model).shape_name), None)

    def work() -> Fit:
        return estimate(fit.data, parse(formula or model.formula), family, fixed)

    name = f"refit {scope_words(fit.data)} with {change}"
    return cache.get(name, (fit, formula, distribution), lambda: attempted(work))


def _combined(result: LabelledFits, refits: list[Refit]) -> LabelledFits | None:
    """The same kind of result, from a refit of each of its fits; None if any has no fit."""
    fits = [one for one, _ in refits if one]
    return with_fits(result, fits) if len(fits) == len(refits) else None


def _have_warnings(refits: list[Refit]) -> bool:
    return any(warnings for _, warnings in refits)


def _with_distribution(result: LabelledFits, name: str, cache: Cache) -> Alternative | None:
    fits = fits_of(result).values()
    refits = [refitted(one, name, cache, distribution=name) for one in fits]
    other = _combined(result, refits)
    if other is None:
        return None
    how = f"use {remedy('distribution', name)}"
    pairs = zip(fits, fits_of(other).values(), strict=True)
    for freed in sorted({shape for old, new in pairs for shape in old.fixed.keys() - new.fixed}):
        how += f", with no fixed {freed}"
    family = DISTRIBUTIONS[name]
    credible = family.compared_by_default and not _have_warnings(refits)
    advantage = result.aic - other.aic
    if all(name in special_cases(one.model.distribution) and estimated_shape(one) for one in fits):
        advantage = min(advantage, ONE_PARAMETER)  # it never fits better, however many it saves
    return Alternative(f"the {family.title} distribution", how, other, advantage, credible, None)


def special_cases(name: str) -> list[str]:
    """The distributions that are this one with a fixed shape, as the exponential is the Weibull."""
    return [
        one.name
        for one in DISTRIBUTIONS.values()
        if one.special_case and one.special_case.of.name == name
    ]


def _with_relation(
    result: LabelledFits, stress: str, use: float, cache: Cache
) -> Alternative | None:
    """Fit Arrhenius or inverse power in place of a log-linear relationship, or the reverse."""
    fits = fits_of(result)
    labels = [label for label, one in fits.items() if stress in variables_of(one.model)]
    kinds = {_other_kind(fits[label], stress, use) for label in labels}
    if len(kinds) > 1:  # no single setting would select it for every fit
        return None
    (kind,) = kinds
    if kind is None:
        return None
    formulas = {label: _formula_with(one, stress, kind) for label, one in fits.items()}
    change = f"another relationship to {stress}"
    refits = [refitted(one, change, cache, formulas[label]) for label, one in fits.items()]
    other = _combined(result, refits)
    if other is None:
        return None
    relation = relation_to(fits_of(other)[labels[0]].model, stress)
    if relation is None:
        return None
    setting: Any = formulas[labels[0]]
    if len(set(formulas.values())) > 1:
        setting = {label.value: formula for label, formula in formulas.items()}
    how = f"use {remedy('formula', setting, python=f'formula={setting!r}')}"
    credible = not _have_warnings(refits)
    advantage = result.aic - other.aic
    return Alternative(f"the {relation.words}", how, other, advantage, credible, relation)


def _other_kind(fit: Fit, stress: str, use: float) -> str | None:
    """The most plausible other relationship, as a key of TERMS."""
    relation = relation_to(fit.model, stress)
    if relation is None or relation.term in fit.fixed:
        return None
    tested = tested_conditions(fit).levels(stress)
    scale = temperature_scale(conditions_of(fit.data).heading(stress), tested.max())
    if scale and relation.kind not in SCALES:
        return scale
    if relation.kind != "line":
        return "line"
    return "power" if min(tested.min(), use) > 0 else None


def _formula_with(fit: Fit, stress: str, kind: str) -> str:
    """The fit's formula, with this relationship to the stress if it has that stress."""
    if stress not in variables_of(fit.model):
        return fit.model.formula
    return parse(fit.model.formula).replacing(stress, TERMS[kind].format(quote(stress)))
