"""Other models of the same data, to show how much of an answer is the model's own."""

from typing import Any, NamedTuple

from .._common.audience import remedy
from .._common.errors import DataError, FitError, collect_warnings
from .._data.columns import is_numeric
from .._data.names import temperature_scale
from .._engine.distributions import DISTRIBUTIONS, Distribution
from .._models.formula import parse
from .._models.relations import SCALES, Relation, relation_of, with_relation
from .estimate import estimate
from .solution import Solution


class Rival(NamedTuple):
    words: str  # what it assumes in place of the model's own assumption
    remedy: str  # how the reader asks for it
    solution: Solution
    firm: bool  # whether its answers deserve a hearing even if it fits no better
    relation: Relation | None  # if it is the relation that differs, and not the distribution


def rivals_of(solution: Solution, at: dict[str, Any]) -> list[Rival]:
    """Each other distribution, and the likeliest other relation for each stress."""
    model = solution.model
    others = [law for law in DISTRIBUTIONS.values() if law.name != model.law.name]
    rivals = [_with_distribution(solution, law) for law in others]
    rivals += [_with_other_relation(solution, name, at[name]) for name in solution.stresses]
    return [rival for rival in rivals if rival]


def _with_distribution(solution: Solution, law: Distribution) -> Rival | None:
    other, firm = _refit(solution, solution.model.encoder.formula.text, law)
    how = remedy(
        code=f'use distribution="{law.name}"',
        terminal=f"use --distribution {law.name}",
        workbench=f'choose {law.title} under "distribution"',
    )
    firm &= law.name != "loglogistic"  # its long tail would contradict nearly every mean life
    return Rival(f"{law.title} life", how, other, firm, None) if other else None


def _with_other_relation(solution: Solution, stress: str, use: float) -> Rival | None:
    formula = _other_formula(solution, stress, use)
    if formula is None:
        return None
    other, firm = _refit(solution, formula, solution.model.law)
    relation = relation_of(other.model.encoder, stress) if other else None
    if other is None or relation is None:
        return None
    how = remedy(
        code=f"use formula={formula!r}",
        terminal='use --formula "{}"'.format(formula.replace('"', "'")),
        workbench='choose it under "life-stress relation"',
    )
    return Rival(f"the model with {relation.words}", how, other, firm, relation)


def main_stress(solution: Solution, at: dict[str, Any]) -> str | None:
    """The first number in the use conditions: a scheduled one if possible, and not a label."""
    names = [name for name in at if is_numeric(solution.layout.table[name])]
    scheduled, categorical = solution.records.stresses, solution.model.encoder.levels
    return min(names, key=lambda name: (name not in scheduled, name in categorical), default=None)


def _other_formula(solution: Solution, stress: str, use: float) -> str | None:
    """For a straight line, Arrhenius or the inverse power; for those two, the straight line."""
    relation, tested = relation_of(solution.model.encoder, stress), solution.tested(stress)
    if relation is None or relation.term in solution.fixed:
        return None
    scale = temperature_scale(stress, tested.max())
    if scale and relation.kind not in SCALES:
        kind = scale
    elif relation.kind != "line":
        kind = "line"
    elif min(tested.min(), use) > 0:
        kind = "power"
    else:
        return None
    return with_relation(solution.model.encoder, relation, kind)


def _refit(solution: Solution, formula: str, law: Distribution) -> tuple[Solution | None, bool]:
    """The fit, if there is one, and whether it is firm."""
    with collect_warnings() as doubts:
        try:
            return estimate(
                solution.records, parse(formula), law, solution.fixed_under(law)
            ), not doubts
        except (DataError, FitError):
            return None, False
