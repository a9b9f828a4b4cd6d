"""The warnings of a routine analysis, in the order in which they are shown.

Each rule gives some false alarms. The thresholds are set so that fewer than one in five analyses
with a correct model gets any warning. benchmarks/false_alarms.py measures this rate.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ..._common import collect_warnings, listing
from ..._inference.fit import Fit, tested_conditions
from ..._inference.labelled import LabelledFits, fits_of
from ..._inference.labels import Label, under_labels
from ..cache import Cache
from . import fit_rules, pooling_rules
from .alternative_rules import AlternativeRules
from .alternatives import alternatives_to
from .estimates import ByGroup, Estimates, first_of

WIDE = 100  # the ratio of the upper confidence limit to the lower
MOST_NAMED = 2  # groups that each get a warning in full from one rule

Rule = Callable[[Fit, Estimates, Cache], Iterator[str]]


def review(
    result: LabelledFits, by_group: ByGroup, formula_chosen: bool, cache: Cache
) -> list[str]:
    """The warnings. `formula_chosen` is False if the formula is only the default."""
    groups = len(by_group)
    can_compare = len(fits_of(result)) == 1

    def of_each_group(rule: Callable[[Estimates], Iterable[str]]) -> list[str]:
        return _shortened({group: list(rule(one)) for group, one in by_group.items()})

    def of_each_fit(rule: Rule) -> list[str]:
        def of_one_group(estimates: Estimates) -> list[str]:
            fits = fits_of(estimates.fit).items()
            return under_labels({key: list(rule(fit, estimates, cache)) for key, fit in fits})

        return of_each_group(of_one_group)

    with collect_warnings():  # discard the warnings from fitting the alternative models
        alternatives = alternatives_to(result, first_of(by_group).at, cache)
        compared = AlternativeRules(by_group, alternatives, formula_chosen)
        found = [
            *of_each_fit(fit_rules.wrong_temperature_scale),
            *of_each_group(lambda one: _unproven_in_every_fit(one, cache)),
            *of_each_fit(pooling_rules.pooled_causes),
            *of_each_group(lambda one: pooling_rules.pooled_groups(one.fit, can_compare)),
            *pooling_rules.stress_as_covariate(result),
            *of_each_fit(fit_rules.few_failures),
            *of_each_group(_wide_intervals),
            *compared.better_model(),
            *of_each_fit(partial(fit_rules.lack_of_fit_found, groups=groups)),
            *of_each_fit(partial(fit_rules.unequal_shapes, groups=groups)),
            *compared.arrhenius_overlooked(),
            *compared.equally_good_model(),
            *of_each_fit(fit_rules.far_extrapolation),
        ]
    return list(dict.fromkeys(found))


def _shortened(notes: dict[Label, list[str]]) -> list[str]:
    """One rule's warnings. If many groups have their own, only the first group's are in full."""
    said = under_labels(notes)
    if len(notes) > 1 and all(own == said for own in notes.values()):
        return [f"every {next(iter(notes)).column}: {note}" for note in said]
    warned = [group for group in notes if notes[group]]
    if len(warned) <= MOST_NAMED:
        return said
    first, *others = warned
    names = listing([group.name for group in others], len(others))
    *earlier, last = map(first.before, notes[first])
    return [*earlier, f"{last} A similar warning applies to {first.column} {names}."]


def _unproven_in_every_fit(estimates: Estimates, cache: Cache) -> list[str]:
    """It is usual for stress not to accelerate some cause. Warn only if it accelerates none."""
    found = {
        label: list(fit_rules.unproven_stress_effect(fit, estimates, cache))
        for label, fit in fits_of(estimates.fit).items()
        if tested_conditions(fit).stresses
    }
    return under_labels(found) if found and all(found.values()) else []


def _wide_intervals(estimates: Estimates) -> Iterator[str]:
    lives = estimates.lives
    is_wide = (lives["upper"] > WIDE * lives["lower"]) & np.isfinite(lives["estimate"])
    names = lives.index[is_wide]
    if len(names) > 1:
        yield (
            f"the confidence intervals for the {' and the '.join(names)} each span more than two "
            "orders of magnitude. The data give little information about them."
        )
    elif len(names):
        yield (
            f"the confidence interval for the {names[0]} spans more than two "
            "orders of magnitude. The data give little information about it."
        )
