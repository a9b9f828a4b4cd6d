"""The warnings of a routine analysis.

Each rule gives some false alarms. The thresholds are set so that fewer than one in five analyses
with a correct model gets any warning. benchmarks/false_alarms.py measures this rate.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._common import Array, DataError, collect_warnings, remedy, rounded, tail_of
from .._data import (
    LifeData,
    is_load,
    is_numeric,
    is_remark,
    level_words,
    quantity,
    stated_scale,
    time_words,
)
from .._inference.compare import LRTest
from .._inference.competing_risks import CompetingRisksFit, fit_competing_risks, under_headings
from .._inference.estimate import search
from .._inference.fit import Fit
from .._inference.goodness import equal_shapes, lack_of_fit
from .._inference.residuals import stress_met
from .._models import COLDEST_KELVIN, SCALES, UsePoints, relation_of
from . import attempted, reused
from .alternatives import Alternative, alternatives_to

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


@dataclass(frozen=True, eq=False)
class Review:
    """The rules that check one analysis. Each rule is a method that yields warnings.

    For competing risks, a rule about one cause's model is applied to each cause in turn.
    """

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
        with collect_warnings():  # discard the warnings from fitting the alternative models
            found = [
                *self._of_each_cause(Review._wrong_temperature_scale),
                *self._unproven_for_every_cause(),
                *self._pooled_causes(),
                *self._pooled_groups(),
                *self._stress_as_covariate(),
                *self._of_each_cause(Review._few_failures),
                *self._wide_intervals(),
                *self._better_model(),
                *self._of_each_cause(Review._lack_of_fit),
                *self._of_each_cause(Review._unequal_shapes),
                *self._arrhenius_overlooked(),
                *self._equally_good_model(),
                *self._of_each_cause(Review._far_extrapolation),
            ]
        return list(dict.fromkeys(found))

    @cached_property
    def _by_cause(self) -> "dict[str, Review]":
        return {heading: replace(self, fit=one) for heading, one in self.whole._by_cause.items()}

    def _of_each_cause(self, rule: "Callable[[Review], Iterator[str]]") -> list[str]:
        return under_headings({heading: list(rule(one)) for heading, one in self._by_cause.items()})

    def _unproven_for_every_cause(self) -> list[str]:
        """It is usual for stress not to accelerate some cause. Warn only if it accelerates none."""
        stressed = {heading: one for heading, one in self._by_cause.items() if one.fit._stresses}
        found = {heading: list(one._unproven_stress_effect()) for heading, one in stressed.items()}
        return under_headings(found) if found and all(found.values()) else []

    def _pvalue(self, test: Callable[[Fit], LRTest], cost_per_df: float) -> float:
        """Return a test's p-value, or NaN if it cannot be run or is not significant once corrected.

        When a shape is estimated, the likelihood-ratio statistic is too large in small samples. A
        Bartlett correction multiplies it by 1 - (parameters + `cost_per_df` * df) / failures, where
        df is the test's degrees of freedom. The p-value that is returned is the uncorrected one.
        """
        fit, shape_name = self.fit, self.fit.model._distribution.shape_name
        place = f"{test.__name__} {fit.data._cause_words}"
        result, _ = reused(place, fit, lambda: attempted(lambda: test(fit)))
        if result is None:
            return np.nan
        spent = fit._estimated + cost_per_df * result.df
        factor = 1 - spent / fit.data.failures if shape_name and shape_name not in fit.fixed else 1
        corrected = special.chdtrc(result.df, max(factor, 0) * result.statistic)
        return result.pvalue if corrected < SIGNIFICANT else np.nan

    @cached_property
    def _alternatives(self) -> list[Alternative]:
        return alternatives_to(self.whole, self.at)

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
        try:
            if isinstance(other.fit, CompetingRisksFit):
                return self._lives_of(other.fit)
            model = other.fit.model
            return [model.mean_life(self.at), model.quantile(self.quantile, self.at)]
        except DataError:  # its relationship is undefined at the use stress
            return [np.nan, np.nan]

    def _lives_of(self, system: CompetingRisksFit) -> list[float]:
        mean = system.mean_life(self.at, method="wald")
        return [mean.iat[0, 0], system.quantile(self.quantile, self.at, method="wald").iat[0, 0]]

    def _wrong_temperature_scale(self) -> Iterator[str]:
        for name in self._ranges:
            relation = relation_of(self.fit.model._encoder, name)
            stated = stated_scale(self.fit.data._heading(name))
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
            place = f"effect of {name} {self.fit.data._cause_words}"
            root = reused(place, key, partial(self._signed_root_at_zero, weights))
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
        for column in filter(data._gives_causes, () if data._cause else unused):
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
        data, used = self.fit.data, variables_of(self.whole)
        most = min(MOST_GROUPS, data.n // 3)  # more values suggest a serial number
        for name, values in data._covariates.items():
            if name in (*used, data._cause) or not 1 < pd.Series(values).nunique() <= most:
                continue
            if not (is_remark(name) or data._gives_causes(name) or _repeats_schedule(data, name)):
                yield (
                    f"the units differ in {name}, but the model does not include it. The estimates "
                    "pool all the groups."
                )

    def _stress_as_covariate(self) -> Iterator[str]:
        data = self.fit.data
        for name in variables_of(self.whole):
            if name in data.covariates and _repeats_schedule(data, name):
                yield (
                    f"{name} equals the schedule's stress at each unit's time, so it is a result "
                    "of the test and not a covariate. Remove it from the model."
                )

    def _few_failures(self) -> Iterator[str]:
        failures = self.fit.data.failures
        if failures < FEW_FAILURES:
            could = self.whole is self.fit and not self.bootstrapped
            advice = " Bootstrap intervals are more reliable here." if could else ""
            yield f"there are only {failures} failures, too few to check the model.{advice}"

    def _wide_intervals(self) -> Iterator[str]:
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
            ranges = (one._ranges for one in self._by_cause.values())
            low, high = next(one[stress] for one in ranges if stress in one)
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
        heading = self.fit.data._heading(other.relation.stress)
        unsupported = not self.formula_chosen or is_load(heading)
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
                heading = self.fit.data._heading(name)
                where = remedy("at", {heading: f"{use:g}"}, python="`at`")
                whole = np.ptp(self.fit._tested(name).astype(float)) == high - low
                apart = "" if whole else " (excluding levels too low to affect the fit)"
                yield (
                    f"{level_words(heading, use)} lies far beyond the tested range of "
                    f"{level_words(heading, low, high)}{apart}, by {rounded(reach, 2)} times the "
                    "width of that range. The estimates depend more on the assumed life-stress "
                    f"relationship than on the data. Check the value and its unit in {where}."
                )


def variables_of(whole: Fit | CompetingRisksFit) -> list[str]:
    """The variables of the model, or of any cause's model."""
    fits = whole._by_cause.values()
    return list(dict.fromkeys(name for one in fits for name in one.model._variables))


def _repeats_schedule(data: LifeData, name: str) -> bool:
    """Whether a covariate varies, and is a scheduled stress at the time of each row."""
    values, rows = data._covariates[name], np.arange(len(data._count))
    if not is_numeric(values) or np.ptp(values.astype(float)) == 0:
        return False
    met = (stress_met(data, stress, rows) for stress in data._stresses)
    return any(is_numeric(levels) and np.allclose(values, levels, rtol=1e-3) for levels in met)


def main_stress(fit: Fit, at: dict[str, Any]) -> str | None:
    """Return the first numeric variable in `at`, preferring scheduled and non-categorical ones."""
    table = fit._layout.table
    names = [name for name in at if name in table and is_numeric(table[name])]
    scheduled, categorical = fit.data._stresses, fit.model._encoder.levels
    return min(names, key=lambda name: (name not in scheduled, name in categorical), default=None)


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
