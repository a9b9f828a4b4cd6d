"""The warnings of a routine analysis.

Each rule gives some false alarms. The thresholds are set so that fewer than one in five analyses
with a correct model gets any warning. benchmarks/false_alarms.py measures this rate.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from .._common import Array, DataError, collect_warnings, remedy, rounded, tail_of, warn
from .._data import (
    is_annotation,
    is_cause,
    is_load,
    is_numeric,
    level_words,
    quantity,
    stated_scale,
    temperature_scale,
    time_words,
)
from .._engine import DISTRIBUTIONS
from .._inference.compare import LRTest
from .._inference.competing_risks import CompetingRisksFit, fit_competing_risks, for_each_cause
from .._inference.estimate import estimate, search
from .._inference.fit import Fit
from .._inference.goodness import equal_shapes, lack_of_fit
from .._models import COLDEST_KELVIN, SCALES, TERMS, Relation, UsePoints, parse, quote, relation_of
from . import attempted, reused

FEW_FAILURES = 15
WIDE = 100  # the ratio of the upper confidence limit to the lower
CLEARLY_BETTER, EQUALLY_GOOD = 5, 2  # differences in AIC
WIDE_MARGIN, WIDE_MARGIN_FOR_RELATION = 2, 4  # factors beyond a confidence limit
SIGNIFICANT, CLEARLY_SIGNIFICANT = 0.05, 0.01
# How far the use stress may lie outside the tested range, in multiples of that range.
FAR_MILDER, FAR_HARSHER = 3, 0.5
NOTABLE = 1.5  # a factor between two estimates
MOST_GROUPS = 12
COMMON_CAUSE = 4  # failures; rarer causes are left out of the comparison of the causes
CHANGED = 1.25  # a factor between the pooled estimate and the system's


class Alternative(NamedTuple):
    """An alternative model for the same data. It shows how much estimates depend on the model."""

    words: str  # its distribution or relationship, whichever differs from the user's model
    remedy: str  # how the user can select it
    fit: Fit
    advantage: float  # by how much its AIC is lower
    credible: bool  # whether to report its estimates even if it fits no better
    relation: Relation | None  # its life-stress relationship; None if only the distribution differs


@dataclass(frozen=True, eq=False)
class Review:
    """The rules that check one analysis. Each rule is a method that yields warnings."""

    fit: Fit
    whole: Fit | CompetingRisksFit  # the same fit, or the system of which it is one cause
    at: dict[str, Any]
    quantile: float
    level: float
    unit: str | None
    lives: pd.DataFrame  # the mean life and the quantile, with their confidence limits
    bootstrapped: bool
    formula_chosen: bool  # by the user, and not by default

    def warnings(self) -> list[str]:
        with collect_warnings() as found:
            for_each_cause(self.whole._by_cause, lambda one: replace(self, fit=one)._apply_rules())
        return found

    def _apply_rules(self) -> None:
        # It is usual for stress not to accelerate some cause, so warn only if it accelerates none.
        others = (replace(self, fit=f) for f in self.whole._by_cause.values() if f is not self.fit)
        with collect_warnings():  # discard the warnings from fitting the alternative models
            found = [
                *self._wrong_temperature_scale(),
                *(
                    self._unproven_stress_effect()
                    if all(list(other._unproven_stress_effect()) for other in others)
                    else ()
                ),
                *self._pooled_causes(),
                *self._pooled_groups(),
                *self._sparse_data(),
                *self._better_model(),
                *self._lack_of_fit(),
                *self._unequal_shapes(),
                *self._arrhenius_overlooked(),
                *self._equally_good_model(),
                *self._far_extrapolation(),
            ]
        for warning in found:
            warn(warning)

    def _pvalue(self, test: Callable[[Fit], LRTest], cost_per_df: float) -> float:
        """Return a test's p-value, or NaN if it cannot be run or is not significant once corrected.

        When a shape is estimated, the likelihood-ratio statistic is too large in small samples. A
        Bartlett correction multiplies it by 1 - (parameters + `cost_per_df` * df) / failures, where
        df is the test's degrees of freedom. The p-value that is returned is the uncorrected one.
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
        """Each other distribution, and the most plausible other relationship for each stress."""
        fit, own = self.fit, self.fit.model.distribution
        found = [_with_distribution(fit, name) for name in DISTRIBUTIONS if name != own]
        found += [_with_relation(fit, name, self.at[name]) for name in fit._stresses]
        return list(filter(None, found))

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        """For each numeric variable, the range of its values that are informative for the fit."""
        fit, ranges = self.fit, {}
        for name in sorted(fit.model._numeric_variables):
            values = fit._layout.table[name][fit._informative].astype(float)
            if np.ptp(values) == 0:  # then only the lower stress levels show its effect
                values = fit._tested(name).astype(float)
            ranges[name] = values.min(), values.max()
        return ranges

    def _lives_under(self, other: Alternative) -> list[float]:
        model, whole = other.fit.model, self.whole
        try:
            if isinstance(whole, Fit):
                return [model.mean_life(self.at), model.quantile(self.quantile, self.at)]
            fits = {k: other.fit if one is self.fit else one for k, one in whole.fits.items()}
            return self._lives_of(replace(whole, _fits=fits))
        except DataError:  # its relationship is undefined at the use stress
            return [np.nan, np.nan]

    def _lives_of(self, system: CompetingRisksFit) -> list[float]:
        mean = system.mean_life(self.at, method="wald")
        return [mean.iat[0, 0], system.quantile(self.quantile, self.at, method="wald").iat[0, 0]]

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
                    f"{coldest:g} K is {coldest - 273.15:.0f} °C, so the value looks like Celsius"
                )
            elif taken == "C" and not stated and coldest > 273.15:
                conflict = f"its values, from {coldest:g} up, look like kelvins"
            else:
                continue
            yield (
                f'the stress "{name}" is read in {SCALES[taken]}, but {conflict}. Check that the '
                "schedule, the use conditions and the relationship use the same temperature scale."
            )

    def _unproven_stress_effect(self) -> Iterator[str]:
        """Check the acceleration factor between the two ends of each stress's range."""
        for name in self.fit._stresses:
            (low, high), words = self._ranges[name], quantity(name).name
            use = UsePoints(self.fit.model, {**self.at, name: [low, high]})
            weights = np.diff(use.x[use.path], axis=0)
            if weights @ self.fit.model._coefficients > 0:
                yield (
                    f"the fitted life rises with {words}. If higher {words} should shorten life, "
                    "check the schedule, the unit of time and which status code means failed."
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
        """Return the signed root for testing weights @ coefficients = 0; NaN if all are fixed."""
        profiler = self.fit._profiler(self.fit._linear(weights))
        return profiler.signed_root(np.zeros(1)).root[0] if profiler.se[0] else np.nan

    def _pooled_causes(self) -> Iterator[str]:
        """Warn if the causes of failure clearly differ, and separate fits change an estimate."""
        data = self.fit.data
        unused = [name for name in data.covariates if name not in self.fit.model._variables]
        for column in filter(is_cause, () if data._cause else unused):
            key, work = (self.fit, self.at, self.quantile), partial(self._lives_by_cause, column)
            lives, notes = reused(
                f"by {column}", key, partial(attempted, work, "They could not be fitted separately")
            )
            opening = f'this model pools the causes of failure in "{column}"'
            if lives is None:
                yield f"{opening}, so its estimates may be biased. {notes[-1]}"
                continue
            for (name, (pooled, lower, upper)), life in zip(
                self.lives.iterrows(), lives, strict=False
            ):
                if life < max(lower, pooled / CHANGED) or life > min(upper, pooled * CHANGED):
                    yield (
                        f"{opening}, but they clearly differ. Fitted by cause, the {name} is "
                        f"{time_words(life, self.unit)}, and not {time_words(pooled, self.unit)}. "
                        f"To fit the causes separately, use {remedy('by_cause', column)}."
                    )
                    break

    def _lives_by_cause(self, column: str) -> list[float]:
        """Return the lives from a fit by cause; none if the causes do not clearly differ."""
        fit, model = self.fit, self.fit.model
        if _advantage_by_cause(fit, column) <= EQUALLY_GOOD:
            return []
        return self._lives_of(
            fit_competing_risks(
                fit.data, model.formula, model.distribution, column, fixed=fit.fixed
            )
        )

    def _pooled_groups(self) -> Iterator[str]:
        most = min(MOST_GROUPS, self.fit.data.n // 3)  # more values suggest a serial number
        for name, values in self.fit.data._covariates.items():
            left_out = name not in (*self.fit.model._variables, self.fit.data._cause)
            if left_out and not is_annotation(name) and 1 < pd.Series(values).nunique() <= most:
                yield (
                    f"the units differ in {name}, but the model does not include it. The estimates "
                    "pool all the groups."
                )

    def _sparse_data(self) -> Iterator[str]:
        failures = self.fit.data.failures
        if failures < FEW_FAILURES:
            could = self.whole is self.fit and not self.bootstrapped
            advice = " Bootstrap intervals are more reliable here." if could else ""
            yield f"there are only {failures} failures, too few to check the model.{advice}"
        for name, (_, lower, upper) in self.lives.iterrows():
            if upper > WIDE * lower:
                yield (
                    f"the confidence interval for the {name} spans more than two orders of "
                    "magnitude. The data give little information about it."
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
                    f". Do not rely on the current confidence intervals: {best.remedy}."
                )

    def _lack_of_fit(self) -> Iterator[str]:
        pvalue = self._pvalue(lack_of_fit, 0.5)
        if pvalue < SIGNIFICANT:
            yield (
                f"the model shows a lack of fit at the tested stresses (p = {pvalue:.2g}). The "
                "life-stress relationship or the distribution may be wrong, and extrapolation "
                "increases the error."
            )

    def _unequal_shapes(self) -> Iterator[str]:
        pvalue = self._pvalue(equal_shapes, 1)
        shape_name = self.fit.model._distribution.shape_name
        if pvalue < CLEARLY_SIGNIFICANT:
            yield (
                f"the {shape_name} differs clearly between the stress levels or groups (p = "
                f"{pvalue:.2g}), but the model assumes a common {shape_name}. There may be several "
                "failure modes. Check the probability plot and the causes of failure."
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
                    f"{stress} appears to be a temperature, for which the Arrhenius relationship "
                    f"is usual. That gives a mean life of {time_words(life, self.unit)}. To fit "
                    f"it, {other.remedy}."
                )

    def _equally_good_model(self) -> Iterator[str]:
        """Among the alternatives with a similar AIC, warn about the one that disagrees most."""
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
                f"{words} fits about as well, but estimates the {name} as "
                f"{time_words(life, self.unit)}, outside the confidence interval. The data cannot "
                "distinguish the two models. Choose one from your knowledge of the failure "
                f"mechanism, or report both. To fit the alternative model, {how}."
            )

    def _margin(self, other: Alternative) -> float:
        """Return the factor by which an alternative's estimate may lie beyond a confidence limit.

        The factor is 1 for the inverse power relationship if the log-linear relationship was only
        the default, or if the inverse power is usual for this stress.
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
            if lives[0] != lives[1]:  # also measure in log life, for power laws near stress 0
                reach = max(reach, abs((lives[2] - lives[nearest]) / (lives[1] - lives[0])))
            harsher = lives[2] < lives[:2].min() and use > high
            if reach > (FAR_HARSHER if harsher else FAR_MILDER):
                where = remedy("at", {name: f"{use:g}"}, python="`at`")
                whole = np.ptp(self.fit._tested(name).astype(float)) == high - low
                apart = "" if whole else " (excluding levels too low to affect the fit)"
                yield (
                    f"{level_words(name, use)} lies far beyond the tested range of "
                    f"{level_words(name, low, high)}{apart}, by {rounded(reach, 2)} times the "
                    "width of that range. The estimates depend more on the assumed life-stress "
                    f"relationship than on the data. Check the value and its unit in {where}."
                )


def main_stress(fit: Fit, at: dict[str, Any]) -> str | None:
    """Return the first numeric variable in `at`, preferring scheduled and non-categorical ones."""
    names = [name for name in at if is_numeric(fit._layout.table[name])]
    scheduled, categorical = fit.data._stresses, fit.model._encoder.levels
    return min(names, key=lambda name: (name not in scheduled, name in categorical), default=None)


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

    return reused(f"refit with {name}", (fit, formula, distribution), lambda: attempted(work))


def _advantage_by_cause(fit: Fit, column: str) -> float:
    """Return by how much a fit by cause has a lower AIC than the pooled fit.

    To compare the AICs, the pooled model gives each failure a cause at random. A cause's likelihood
    has a supremum even where it has no MLE, as when it occurs only at the highest stress.
    """
    data, model = fit.data, fit.model
    causes = pd.Series(data._covariates[column]).where(data._failed)
    counts = pd.Series(data._count).groupby(causes, observed=True).sum()
    counts = counts[counts >= COMMON_CAUSE]
    if not 1 < len(counts) <= MOST_GROUPS:
        return 0

    def aic(*chosen: Any) -> float:
        some = data._only(causes.isin(chosen).to_numpy(), column)
        return search(some, model._encoder.formula, model._distribution, fit.fixed).aic

    at_random = 2 * (len(counts) - 1 - counts @ np.log(counts / counts.sum()))
    return aic(*counts.index) + at_random - sum(map(aic, counts.index))


def _with_distribution(fit: Fit, name: str) -> Alternative | None:
    other, notes = refitted(fit, name, distribution=name)
    # The log-logistic has a long tail, so its mean life would disagree in nearly every analysis.
    credible = not notes and name != "loglogistic"
    words, how = (
        f"the {DISTRIBUTIONS[name].title} distribution",
        f"use {remedy('distribution', name)}",
    )
    return Alternative(words, how, other, fit.aic - other.aic, credible, None) if other else None


def _with_relation(fit: Fit, stress: str, use: float) -> Alternative | None:
    """Fit Arrhenius or inverse power in place of a log-linear relationship, or the reverse."""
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
