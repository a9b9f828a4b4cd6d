"""The rules that check one fit. Each yields its warnings."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import special

from ..._common import attempted, remedy, rounded, tail_of
from ..._data import conditions_of, level_words, quantity, scope_words, stated_scale
from ..._inference.equal_shapes import equal_shapes
from ..._inference.fit import Fit, estimated_names, estimated_shape, tested_conditions
from ..._inference.labelled import can_bootstrap
from ..._inference.lack_of_fit import lack_of_fit
from ..._inference.likelihood_ratio import (
    SIGNIFICANT,
    LRTest,
    effect_on_life,
    signed_root_of_effect,
)
from ..._models import COLDEST_KELVIN, SCALES, numeric_variables, relation_to
from ..cache import Cache
from .estimates import Estimates

FEW_FAILURES = 15
CLEARLY_SIGNIFICANT = 0.01
ZERO_CELSIUS = 273.15  # kelvin

# How far the use stress may lie outside the tested range, in multiples of that range.
FAR_MILDER = 3
FAR_HARSHER = 0.5


def wrong_temperature_scale(fit: Fit, estimates: Estimates, cache: Cache) -> Iterator[str]:
    for name in sorted(numeric_variables(fit.model)):
        relation = relation_to(fit.model, name)
        stated = stated_scale(conditions_of(fit.data).heading(name))
        taken = relation.kind if relation and relation.kind in SCALES else stated
        if taken is None:
            continue
        coldest = min(tested_conditions(fit).levels(name).min(), estimates.at[name])
        if stated and stated != taken:
            conflict = f"its name says {SCALES[stated]}"
        elif taken == "K" and coldest < COLDEST_KELVIN:
            celsius = coldest - ZERO_CELSIUS
            conflict = f"{coldest:g} K is {celsius:.0f} °C, so the value looks like Celsius"
        elif taken == "C" and not stated and coldest > ZERO_CELSIUS:
            conflict = f"its values, from {coldest:g} up, look like kelvins"
        else:
            continue
        yield (
            f'the stress "{name}" is read in {SCALES[taken]}, but {conflict}. Check that the '
            "schedule, the use conditions and the relationship use the same temperature scale."
        )


def unproven_stress_effect(fit: Fit, estimates: Estimates, cache: Cache) -> Iterator[str]:
    """Check the acceleration factor between the two ends of each stress's range."""
    tested = tested_conditions(fit)
    for name in tested.stresses:
        words = quantity(name).name
        others = {other: value for other, value in estimates.at.items() if other != name}
        change = fit, others, name, *tested.informative_range(name)
        if effect_on_life(*change) > 0:
            yield (
                f"the fitted life rises with {words}. If higher {words} should shorten life, "
                "check the schedule, the unit of time and which status code means failed."
            )
        if not relation_to(fit.model, name):
            continue  # the effect need not be monotone, so the two ends do not measure it
        place = f"effect of {name} {scope_words(fit.data)}"
        root = cache.get(place, change, partial(signed_root_of_effect, *change))
        if abs(root) < -special.ndtri(tail_of(estimates.level)):
            yield (
                f"the {100 * estimates.level:g}% confidence interval for the effect of {words} "
                f"includes zero: these data do not show that {words} changes the life. Test at "
                "levels that are further apart, or fix the coefficient at a known value."
            )


def few_failures(fit: Fit, estimates: Estimates, cache: Cache) -> Iterator[str]:
    failures = fit.data.failures
    if failures < FEW_FAILURES:
        could_bootstrap = can_bootstrap(estimates.fit) and estimates.method != "bootstrap"
        advice = " Bootstrap intervals are more reliable here." if could_bootstrap else ""
        yield f"there are only {failures} failures, too few to check the model.{advice}"


def lack_of_fit_found(fit: Fit, estimates: Estimates, cache: Cache, groups: int) -> Iterator[str]:
    pvalue = _pvalue(fit, lack_of_fit, 0.5, groups, cache)
    if groups * pvalue < SIGNIFICANT:
        yield (
            f"the model shows a lack of fit at the tested stresses (p = {pvalue:.2g}). The "
            "life-stress relationship or the distribution may be wrong, and extrapolation "
            "increases the error."
        )


def unequal_shapes(fit: Fit, estimates: Estimates, cache: Cache, groups: int) -> Iterator[str]:
    pvalue = _pvalue(fit, equal_shapes, 1, groups, cache)
    shape_name = estimated_shape(fit)
    if groups * pvalue < CLEARLY_SIGNIFICANT:
        yield (
            f"the {shape_name} differs clearly between the stress levels or groups (p = "
            f"{pvalue:.2g}), but the model assumes a common {shape_name}. There may be several "
            "failure modes. Check the probability plot and the causes of failure."
        )


def _pvalue(
    fit: Fit, test: Callable[[Fit], LRTest], cost_per_df: float, groups: int, cache: Cache
) -> float:
    """A test's p-value, or NaN if it cannot be run or is not significant once corrected.

    When a shape is estimated, the likelihood-ratio statistic is too large in small samples. A
    Bartlett correction multiplies it by 1 - (parameters + `cost_per_df` * df) / failures, where
    df is the test's degrees of freedom. The p-value that is returned is the uncorrected one.

    The test is run for each of `groups` groups, so each gets that share of the false alarms.
    """
    place = f"{test.__name__} {scope_words(fit.data)}"
    result, _ = cache.get(place, fit, lambda: attempted(partial(test, fit)))
    if result is None:
        return np.nan
    factor = 1.0
    if estimated_shape(fit):
        spent = len(estimated_names(fit)) + cost_per_df * result.df
        factor = max(1 - spent / fit.data.failures, 0)
    corrected = special.chdtrc(result.df, factor * result.statistic)
    return result.pvalue if groups * corrected < SIGNIFICANT else np.nan


def far_extrapolation(fit: Fit, estimates: Estimates, cache: Cache) -> Iterator[str]:
    tested = tested_conditions(fit)
    for name in sorted(numeric_variables(fit.model)):
        low, high = tested.informative_range(name)
        use = estimates.at[name]
        if low == high or low <= use <= high:
            continue
        lives = fit.model.quantile(0.5, {**estimates.at, name: [low, high, use]})
        at_low, at_high, in_use = np.log(lives)
        nearest, at_nearest = (low, at_low) if use < low else (high, at_high)
        reach = abs(use - nearest) / (high - low)
        if at_low != at_high:  # also measure in log life, for power laws near stress 0
            reach = max(reach, abs((in_use - at_nearest) / (at_high - at_low)))
        harsher = use > high and in_use < min(at_low, at_high)
        if reach <= (FAR_HARSHER if harsher else FAR_MILDER):
            continue
        heading = conditions_of(fit.data).heading(name)
        where = remedy("at", {heading: f"{use:g}"}, python="`at`")
        is_whole_range = np.ptp(tested.levels(name).astype(float)) == high - low
        apart = "" if is_whole_range else " (excluding levels too low to affect the fit)"
        yield (
            f"{level_words(heading, use)} lies far beyond the tested range of "
            f"{level_words(heading, low, high)}{apart}, by {rounded(reach, 2)} times the "
            "width of that range. The estimates depend more on the assumed life-stress "
            f"relationship than on the data. Check the value and its unit in {where}."
        )
