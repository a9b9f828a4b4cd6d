"""Alternative models for the same data. They show how much the estimates depend on the model.

With competing risks, an alternative changes every cause, just as the setting that selects it does.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from .._common import remedy
from .._data import temperature_scale
from .._engine import DISTRIBUTIONS
from .._inference.competing_risks import CompetingRisksFit
from .._inference.estimate import estimate
from .._inference.fit import Fit
from .._models import SCALES, TERMS, Relation, parse, quote, relation_of
from . import attempted, reused

Whole = Fit | CompetingRisksFit


class Alternative(NamedTuple):
    words: str  # its distribution or relationship, whichever differs from the user's model
    remedy: str  # how the user can select it
    fit: Whole
    advantage: float  # by how much its AIC is lower
    credible: bool  # whether to report its estimates even if it fits no better
    relation: Relation | None  # its life-stress relationship; None if only the distribution differs


def alternatives_to(whole: Whole, at: dict[str, Any]) -> list[Alternative]:
    """Each other distribution, and the most plausible other relationship for each stress."""
    fits = whole._by_cause.values()
    used = {one.model.distribution for one in fits}
    stresses = dict.fromkeys(name for one in fits for name in one._stresses)
    found = [_with_distribution(whole, name) for name in DISTRIBUTIONS if used != {name}]
    found += [_with_relation(whole, name, at[name]) for name in stresses]
    return list(filter(None, found))


def refitted(
    fit: Fit, name: str, formula: str = "", distribution: str = ""
) -> tuple[Fit | None, list[str]]:
    """Refit with another formula or distribution. Return the fit (or None) and its warnings.

    Fixed coefficients stay fixed. A fixed shape stays fixed only if the distribution is the same.
    """
    model, fixed = fit.model, fit.fixed
    family = DISTRIBUTIONS[distribution or model.distribution]
    if family.name != model.distribution:
        fixed.pop(str(model._distribution.shape_name), None)

    def work() -> Fit:
        return estimate(fit.data, parse(formula or model.formula), family, fixed)

    place = f"refit {fit.data._cause_words} with {name}"
    return reused(place, (fit, formula, distribution), lambda: attempted(work))


def _combined(whole: Whole, refits: list[tuple[Fit | None, list[str]]]) -> Whole | None:
    """The same kind of result as `whole`, from a refit of each cause; None if any has no fit."""
    fits = [one for one, _ in refits if one]
    if len(fits) < len(refits):
        return None
    if isinstance(whole, Fit):
        return fits[0]
    if any(one.data.failures < one._estimated for one in fits):
        return None
    return replace(whole, _fits=dict(zip(whole.fits, fits, strict=True)))


def _with_distribution(whole: Whole, name: str) -> Alternative | None:
    fits = whole._by_cause.values()
    refits = [refitted(one, name, distribution=name) for one in fits]
    other = _combined(whole, refits)
    if other is None:
        return None
    how = f"use {remedy('distribution', name)}"
    pairs = zip(fits, other._by_cause.values(), strict=True)
    for freed in sorted({shape for old, new in pairs for shape in old.fixed.keys() - new.fixed}):
        how += f", with no fixed {freed}"
    # The log-logistic has a long tail, so its mean life would disagree in nearly every analysis.
    credible = name != "loglogistic" and not any(notes for _, notes in refits)
    words = f"the {DISTRIBUTIONS[name].title} distribution"
    return Alternative(words, how, other, whole.aic - other.aic, credible, None)


def _with_relation(whole: Whole, stress: str, use: float) -> Alternative | None:
    """Fit Arrhenius or inverse power in place of a log-linear relationship, or the reverse."""
    fits = list(whole._by_cause.values())
    kinds = {_other_kind(one, stress, use) for one in fits if stress in one.model._variables}
    if len(kinds) > 1 or (kind := kinds.pop()) is None:
        return None
    formulas = [_formula_with(one, stress, kind) for one in fits]
    refits = [
        refitted(one, f"another relationship to {stress}", formula)
        for one, formula in zip(fits, formulas, strict=True)
    ]
    other = _combined(whole, refits)
    if other is None:
        return None
    changed = next(one for one in other._by_cause.values() if stress in one.model._variables)
    relation = relation_of(changed.model._encoder, stress)
    if relation is None:
        return None
    setting: Any = formulas[0]
    if isinstance(whole, CompetingRisksFit) and len(set(formulas)) > 1:
        setting = dict(zip(whole.fits, formulas, strict=True))
    how = f"use {remedy('formula', setting, python=f'formula={setting!r}')}"
    credible = not any(notes for _, notes in refits)
    advantage = whole.aic - other.aic
    return Alternative(f"the {relation.words}", how, other, advantage, credible, relation)


def _other_kind(fit: Fit, stress: str, use: float) -> str | None:
    """The most plausible other relationship, as a key of TERMS."""
    relation = relation_of(fit.model._encoder, stress)
    if relation is None or relation.term in fit.fixed:
        return None
    tested = fit._tested(stress)
    scale = temperature_scale(fit.data._heading(stress), tested.max())
    if scale and relation.kind not in SCALES:
        return scale
    if relation.kind != "line":
        return "line"
    return "power" if min(tested.min(), use) > 0 else None


def _formula_with(fit: Fit, stress: str, kind: str) -> str:
    if stress not in fit.model._variables:
        return fit.model.formula
    return fit.model._encoder.formula.replacing(stress, TERMS[kind].format(quote(stress)))
