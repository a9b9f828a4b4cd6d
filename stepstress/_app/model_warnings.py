"""What to beware of in a routine analysis.

Each rule costs some false alarms. The thresholds keep those to fewer than one sound analysis in
five altogether, which benchmarks/false_alarms.py measures.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._common.checks import Array, tail_of
from .._common.display import rounded
from .._common.messages import DataError, collect_warnings, remedy
from .._data.columns import is_numeric
from .._data.names import is_annotation, is_load, stated_scale, temperature_scale
from .._data.quantities import level_words, quantity, time_words
from .._engine.distributions import DISTRIBUTIONS
from .._inference.compare import LRTest
from .._inference.estimate import estimate
from .._inference.fit import Fit
from .._inference.goodness import equal_shapes, lack_of_fit
from .._models.formula import parse, quote
from .._models.prediction import UsePoints
from .._models.relations import COLDEST_KELVIN, SCALES, TERMS, Relation, relation_of
from . import attempted, reused

FEW_FAILURES = 15
WIDE = 100  # the upper limit over the lower
CLEARLY_BETTER, EQUALLY_GOOD = 5, 2  # differences in AIC
WIDE_MARGIN, WIDE_MARGIN_FOR_RELATION = 2, 4  # factors beyond a limit
SIGNIFICANT, CLEARLY_SIGNIFICANT = 0.05, 0.01
# How far the use stress may lie outside the tested range, in multiples of that range.
FAR_MILDER, FAR_HARSHER = 3, 0.5
NOTABLE = 1.5  # a factor between two estimates
MOST_GROUPS = 12


class Alternative(NamedTuple):
    """Another model of the same data, which shows how much of an answer is the model's own."""

    words: str  # what it assumes in place of the model's own assumption
    remedy: str  # how the reader asks for it
    fit: Fit
    advantage: float  # by how much its AIC is lower
    credible: bool  # whether its answers count even if it fits no better
    relation: Relation | None  # if it is the relationship that differs, and not the distribution


@dataclass(frozen=True, eq=False)
class Review:
    """The rules, each of which yields its warnings about one analysis."""

    fit: Fit
    at: dict[str, Any]
    quantile: float
    level: float
    unit: str | None
    lives: pd.DataFrame  # the mean life and the quantile, with their limits
    bootstrapped: bool
    formula_chosen: bool  # by the user, and not by default

    def warnings(self) -> list[str]:
        with collect_warnings():  # those of the models that are only tried
            return [
                *self._wrong_temperature_scale(),
                *self._unproven_stress_effect(),
                *self._pooled_groups(),
                *self._sparse_data(),
                *self._better_model(),
                *self._lack_of_fit(),
                *self._unequal_shapes(),
                *self._arrhenius_overlooked(),
                *self._equally_good_model(),
                *self._far_extrapolation(),
            ]

    def _pvalue(self, test: Callable[[Fit], LRTest], cost_per_df: float) -> float:
        """A test's p-value; NaN if it has none, or if too few failures could explain it.

        With a shape to estimate, a likelihood ratio runs large in small samples. So it must also be
        significant after a Bartlett correction: a factor of the failures' residual degrees of
        freedom, of which each of the test's own takes `cost_per_df`.
        """
        fit, shape_name = self.fit, self.fit.model._distribution.shape_name
        result, _ = reused(test.__name__, fit, lambda: attempted(lambda: test(fit)))
        if result is None:
            return np.nan
        spent = fit._estimated + cost_per_df * result.df
        factor = 1 - spent / fit.data.failures if shape_name and shape_name not in fit.fixed else 1
        corrected = special.chdtrc(result.df, max(factor, 0) * result.statistic)
        return result.pvalue if corrected < SIGNIFICANT else np.nan

    @cached_property
    def _alternatives(self) -> list[Alternative]:
        """Each other distribution, and the likeliest other relationship for each stress."""
        fit, own = self.fit, self.fit.model.distribution
        found = [_with_distribution(fit, name) for name in DISTRIBUTIONS if name != own]
        found += [_with_relation(fit, name, self.at[name]) for name in fit._stresses]
        return list(filter(None, found))

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        """For each numeric variable, the lowest and highest value that informs the fit."""
        fit, ranges = self.fit, {}
        for name in sorted(fit.model._numeric_variables):
            values = fit._layout.table[name][fit._informative].astype(float)
            if np.ptp(values) == 0:  # then the milder levels are all that shows its effect
                values = fit._tested(name).astype(float)
            ranges[name] = values.min(), values.max()
        return ranges

    def _lives_under(self, other: Alternative) -> list[float]:
        model = other.fit.model
        try:
            return [model.mean_life(self.at), model.quantile(self.quantile, self.at)]
        except DataError:  # its relation has no value at the use stress
            return [np.nan, np.nan]

    def _wrong_temperature_scale(self) -> Iterator[str]:
        for name in self._ranges:
            relation, stated = relation_of(self.fit.model._encoder, name), stated_scale(name)
            taken = relation.kind if relation and relation.kind in SCALES else stated
            if taken is None:
                continue
            coldest = min(self.fit._tested(name).min(), self.at[name])
            if stated and stated != taken:
                conflict = f"its name says {SCALES[stated]}"
            elif taken == "K" and coldest < COLDEST_KELVIN:
                conflict = (
                    f"{coldest:g} kelvin is {coldest - 273.15:.0f} °C, and looks like Celsius"
                )
            elif taken == "C" and not stated and coldest > 273.15:
                conflict = f"its values, from {coldest:g} up, look like kelvins"
            else:
                continue
            yield (
                f"{name} is taken to be in {SCALES[taken]}, but {conflict}. Check that the "
                "schedule, the use conditions and the relation are all on one scale."
            )

    def _unproven_stress_effect(self) -> Iterator[str]:
        """From the acceleration factor between the two ends of each stress's range."""
        for name in self.fit._stresses:
            (low, high), words = self._ranges[name], quantity(name).name
            use = UsePoints(self.fit.model, {**self.at, name: [low, high]})
            weights = np.diff(use.x[use.path], axis=0)
            if weights @ self.fit.model._coefficients > 0:
                yield (
                    f"the fitted life rises with {words}. If a higher {words} should shorten it, "
                    "check the schedule, the unit of time and which status means failed."
                )
            if not relation_of(self.fit.model._encoder, name):
                continue  # the effect need not be monotone, so the two ends do not measure it
            key = self.fit, weights.tobytes()
            root = reused(f"effect of {name}", key, partial(self._signed_root_at_zero, weights))
            if abs(root) < -special.ndtri(tail_of(self.level)):
                yield (
                    f"the {100 * self.level:g}% confidence interval for the effect of {words} "
                    f"includes zero: these data do not show that {words} changes the life. Test at "
                    "levels that are further apart, or fix the coefficient at a known value."
                )

    def _signed_root_at_zero(self, weights: Array) -> float:
        """For the test that a sum of coefficients is 0; NaN if they are all fixed."""
        profiler = self.fit._profiler(self.fit._linear(weights))
        return profiler.signed_root(np.zeros(1)).root[0] if profiler.se[0] else np.nan

    def _pooled_groups(self) -> Iterator[str]:
        most = min(MOST_GROUPS, self.fit.data.n // 3)  # so not a serial number
        for name, values in self.fit.data._covariates.items():
            left_out = name not in self.fit.model._variables and not is_annotation(name)
            if left_out and 1 < pd.Series(values).nunique() <= most:
                yield (
                    f"the units differ in {name}, which the model leaves out, so the answer pools "
                    "them all."
                )

    def _sparse_data(self) -> Iterator[str]:
        failures = self.fit.data.failures
        if failures < FEW_FAILURES:
            advice = "" if self.bootstrapped else " Bootstrap limits are the safer kind here."
            yield f"there are only {failures} failures, too few to check the model.{advice}"
        for name, (_, lower, upper) in self.lives.iterrows():
            if upper > WIDE * lower:
                yield (
                    f"the limits on the {name} span more than two orders of magnitude: the data "
                    "say little about it."
                )

    def _better_model(self) -> Iterator[str]:
        distributions = [other for other in self._alternatives if not other.relation]
        relations = [other for other in self._alternatives if other.relation]
        for others in filter(None, (distributions, relations)):
            best = max(others, key=lambda other: other.advantage)
            if best.advantage > CLEARLY_BETTER:
                yield (
                    f"{best.words} fits clearly better (AIC lower by {best.advantage:.1f}), "
                    f"and gives a mean life of {time_words(self._lives_under(best)[0], self.unit)}"
                    f". Do not rely on these limits: {best.remedy}."
                )

    def _lack_of_fit(self) -> Iterator[str]:
        pvalue = self._pvalue(lack_of_fit, 0.5)
        if pvalue < SIGNIFICANT:
            yield (
                f"the lives at the tested stresses show a lack of fit (p = {pvalue:.2g}). The "
                "relation or the distribution may be wrong, and extrapolation magnifies that."
            )

    def _unequal_shapes(self) -> Iterator[str]:
        pvalue = self._pvalue(equal_shapes, 1)
        shape_name = self.fit.model._distribution.shape_name
        if pvalue < CLEARLY_SIGNIFICANT:
            yield (
                f"the {shape_name} differs clearly between the stress levels or groups (p = "
                f"{pvalue:.2g}), but the model has one {shape_name} for all. The units may fail in "
                "different ways, so look at the probability plot and at the causes of failure."
            )

    def _arrhenius_overlooked(self) -> Iterator[str]:
        for other in self._alternatives:
            if not other.relation or other.relation.kind not in SCALES:
                continue
            stress, life = other.relation.stress, self._lives_under(other)[0]
            low, high = self._ranges[stress]
            if self.formula_chosen:
                matters = abs(np.log(life / self.lives["estimate"].iloc[0])) > np.log(NOTABLE)
            else:
                matters = not low <= self.at[stress] <= high
            if matters and abs(other.advantage) <= CLEARLY_BETTER:
                yield (
                    f"{stress} looks like a temperature, which usually acts through the Arrhenius "
                    f"relation. That gives a mean life of {time_words(life, self.unit)}; "
                    f"{other.remedy}."
                )

    def _equally_good_model(self) -> Iterator[str]:
        """Of the models that the data cannot tell from this one, that which disagrees most."""
        if any(other.advantage > CLEARLY_BETTER for other in self._alternatives):
            return
        disagreements = []
        for other in self._alternatives:
            already_named = other.relation and other.relation.kind in SCALES
            if already_named or not other.credible or other.advantage < -EQUALLY_GOOD:
                continue
            margin = self._margin(other)
            for name, life in zip(self.lives.index, self._lives_under(other), strict=True):
                _, lower, upper = self.lives.loc[name]
                if life > margin * upper:
                    disagreements.append((life / upper, other.words, other.remedy, name, life))
                elif 0 < life < lower / margin:
                    disagreements.append((lower / life, other.words, other.remedy, name, life))
        if disagreements:
            _, words, how, name, life = max(disagreements)
            yield (
                f"{words} fits about as well, yet puts the {name} at {time_words(life, self.unit)}"
                ", outside these limits. The data cannot settle this, so choose from what is known "
                f"of how the units fail, or report both. For that model, {how}."
            )

    def _margin(self, other: Alternative) -> float:
        """By what factor an alternative's answer may lie beyond a limit without a warning.

        None is allowed to a straight line that was only the default, or that stands where the
        inverse power is usual.
        """
        if other.relation is None:
            return WIDE_MARGIN
        unsupported = not self.formula_chosen or is_load(other.relation.stress)
        return 1 if other.relation.kind == "power" and unsupported else WIDE_MARGIN_FOR_RELATION

    def _far_extrapolation(self) -> Iterator[str]:
        for name, (low, high) in self._ranges.items():
            use = self.at[name]
            if low == high or low <= use <= high:
                continue
            lives = np.log(self.fit.model.mean_life({**self.at, name: [low, high, use]}))
            nearest = 0 if use < low else 1
            reach = abs(use - (low, high)[nearest]) / (high - low)
            if lives[0] != lives[1]:  # on a power law, a stress near 0 is farther than it looks
                reach = max(reach, abs((lives[2] - lives[nearest]) / (lives[1] - lives[0])))
            harsher = lives[2] < lives[:2].min() and use > high
            if reach > (FAR_HARSHER if harsher else FAR_MILDER):
                where = remedy("at", {name: f"{use:g}"}, python="`at`")
                whole = np.ptp(self.fit._tested(name).astype(float)) == high - low
                apart = "" if whole else " (without levels too mild to matter)"
                yield (
                    f"{level_words(name, use)} lies far beyond the tested range of "
                    f"{level_words(name, low, high)}{apart}, by {rounded(reach, 2)} times its "
                    "width, so the answer rests on the relation more than on the data. Check the "
                    f"value and its unit in {where}."
                )


def main_stress(fit: Fit, at: dict[str, Any]) -> str | None:
    """The first number in the use conditions: a scheduled one if possible, and not a label."""
    names = [name for name in at if is_numeric(fit._layout.table[name])]
    scheduled, categorical = fit.data._stresses, fit.model._encoder.levels
    return min(names, key=lambda name: (name not in scheduled, name in categorical), default=None)


def refitted(
    fit: Fit, name: str, formula: str = "", distribution: str = ""
) -> tuple[Fit | None, list[str]]:
    """The fit with another formula or distribution, if there is one, and its warnings.

    Fixed coefficients stay fixed, but a fixed shape holds only for its own distribution.
    """
    model, fixed = fit.model, fit.fixed
    family = DISTRIBUTIONS[distribution or model.distribution]
    if family.name != model.distribution:
        fixed.pop(str(model._distribution.shape_name), None)

    def work() -> Fit:
        return estimate(fit.data, parse(formula or model.formula), family, fixed)

    return reused(f"refit with {name}", (fit, formula, distribution), lambda: attempted(work))


def _with_distribution(fit: Fit, name: str) -> Alternative | None:
    other, notes = refitted(fit, name, distribution=name)
    # The long tail of the log-logistic would contradict nearly every mean life.
    credible = not notes and name != "loglogistic"
    words, how = f"{DISTRIBUTIONS[name].title} life", f"use {remedy('distribution', name)}"
    return Alternative(words, how, other, fit.aic - other.aic, credible, None) if other else None


def _with_relation(fit: Fit, stress: str, use: float) -> Alternative | None:
    """For a straight line, Arrhenius or the inverse power; for those two, the straight line."""
    relation, tested = relation_of(fit.model._encoder, stress), fit._tested(stress)
    if relation is None or relation.term in fit.fixed:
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
    formula = fit.model._encoder.formula.replacing(stress, TERMS[kind].format(quote(stress)))
    other, notes = refitted(fit, f"another relationship to {stress}", formula)
    relation = relation_of(other.model._encoder, stress) if other else None
    if other is None or relation is None:
        return None
    how = f"use {remedy('formula', formula, python=f'formula={formula!r}')}"
    words = f"the {relation.words}"
    return Alternative(words, how, other, fit.aic - other.aic, not notes, relation)
