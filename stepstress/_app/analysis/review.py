"""The warnings of a routine analysis, in the order in which they are shown.

Each rule gives some false alarms. The thresholds are set so that fewer than one in five analyses
with a correct model gets any warning. benchmarks/false_alarms.py measures this rate.
"""

from collections.abc import Callable, Iterator

from ..._common import collect_warnings
from ..._inference.fit import Fit, tested_conditions
from ..._inference.labelled import fits_of
from ..._inference.labels import under_labels
from ..cache import Cache
from . import fit_rules, pooling_rules
from .alternative_rules import AlternativeRules
from .alternatives import alternatives_to
from .estimates import Estimates

WIDE = 100  # the ratio of the upper confidence limit to the lower

Rule = Callable[[Fit, Estimates, Cache], Iterator[str]]


def review(estimates: Estimates, formula_chosen: bool, cache: Cache) -> list[str]:
    """The warnings. `formula_chosen` is False if the formula is only the default."""

    def of_each_fit(rule: Rule) -> list[str]:
        fits = fits_of(estimates.fit)
        return under_labels({key: list(rule(fit, estimates, cache)) for key, fit in fits.items()})

    with collect_warnings():  # discard the warnings from fitting the alternative models
        alternatives = alternatives_to(estimates.fit, estimates.at, cache)
        compared = AlternativeRules(estimates, alternatives, formula_chosen)
        found = [
            *of_each_fit(fit_rules.wrong_temperature_scale),
            *_unproven_in_every_fit(estimates, cache),
            *of_each_fit(pooling_rules.pooled_causes),
            *pooling_rules.pooled_groups(estimates.fit),
            *pooling_rules.stress_as_covariate(estimates.fit),
            *of_each_fit(fit_rules.few_failures),
            *_wide_intervals(estimates),
            *compared.better_model(),
            *of_each_fit(fit_rules.lack_of_fit_found),
            *of_each_fit(fit_rules.unequal_shapes),
            *compared.arrhenius_overlooked(),
            *compared.equally_good_model(),
            *of_each_fit(fit_rules.far_extrapolation),
        ]
    return list(dict.fromkeys(found))


def _unproven_in_every_fit(estimates: Estimates, cache: Cache) -> list[str]:
    """It is usual for stress not to accelerate some cause. Warn only if it accelerates none."""
    found = {
        label: list(fit_rules.unproven_stress_effect(fit, estimates, cache))
        for label, fit in fits_of(estimates.fit).items()
        if tested_conditions(fit).stresses
    }
    return under_labels(found) if found and all(found.values()) else []


def _wide_intervals(estimates: Estimates) -> Iterator[str]:
    for name, (_, lower, upper) in estimates.lives.iterrows():
        if upper > WIDE * lower:
            yield (
                f"the confidence interval for the {name} spans more than two orders of "
                "magnitude. The data give little information about it."
            )
