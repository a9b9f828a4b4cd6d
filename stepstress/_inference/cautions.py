"""What to beware of in a routine analysis.

Each rule costs some false alarms. The thresholds keep those to fewer than one sound analysis in
five altogether, which benchmarks/false_alarms.py measures.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._common.audience import remedy
from .._common.checks import Array, tail_of
from .._common.display import rounded
from .._common.errors import DataError, FitError, collect_warnings
from .._data.names import is_annotation, is_load, stated_scale
from .._models.model import model_from
from .._models.prediction import UsePoints
from .._models.relations import COLDEST_KELVIN, SCALES, relation_of
from .compare import LRTest
from .fit import Fit, solution_of
from .goodness import lack_of_fit
from .rivals import Rival, rivals_of
from .shapes import equal_shapes
from .solution import Solution

FEW_FAILURES = 15
WIDE = 100  # the upper limit over the lower
CLEARLY_BETTER, EQUALLY_GOOD = 5, 2  # differences in AIC
WIDE_MARGIN, WIDE_MARGIN_FOR_RELATION = 2, 4  # factors beyond a limit
SIGNIFICANT, CLEARLY_SIGNIFICANT = 0.05, 0.01
# How far the use stress may lie outside the tested range, in multiples of that range.
FAR_MILDER, FAR_HARSHER = 3, 0.5
NOTABLE = 1.5  # a factor between two estimates
MOST_GROUPS = 12


@dataclass(frozen=True, eq=False)
class Review:
    """One analysis under examination."""

    fit: Fit
    at: dict[str, Any]
    quantile: float
    level: float
    lives: pd.DataFrame  # the mean life and the quantile, with their limits
    bootstrapped: bool
    formula_chosen: bool  # by the user, and not by default
    other_fits: dict[Any, Any] = field(default_factory=dict)  # kept from one question to the next

    def cautions(self) -> list[str]:
        with collect_warnings():  # those of the models that are only tried
            return [
                *self._wrong_temperature_scale(),
                *self._doubtful_stress_effect(),
                *self._pooled_groups(),
                *self._thin_data(),
                *self._better_model(),
                *self._bent_relation(),
                *self._unequal_shapes(),
                *self._arrhenius_overlooked(),
                *self._equally_good_model(),
                *self._far_extrapolation(),
            ]

    def _kept(self, key: Any, work: Callable[[], Any]) -> Any:
        if key not in self.other_fits:
            self.other_fits[key] = work()
        return self.other_fits[key]

    def _pvalue(self, name: str, test: Callable[[], LRTest], cost_per_df: float) -> float:
        """A test's p-value; NaN if it has none, or if too few failures could explain it.

        With a shape to estimate, a likelihood ratio runs large in small samples. So it must also be
        significant after a Bartlett correction: a factor of the failures' residual degrees of
        freedom, of which each of the test's own takes `cost_per_df`.
        """

        def work() -> float:
            try:
                result = test()
            except (DataError, FitError):
                return np.nan
            solution, spread = self._solution, self._solution.model.law.spread
            spent = solution.estimated + cost_per_df * result.df
            has_shape = spread and spread not in solution.fixed
            factor = 1 - spent / self.fit.data.failures if has_shape else 1
            corrected = special.chdtrc(result.df, max(factor, 0) * result.statistic)
            return result.pvalue if corrected < SIGNIFICANT else np.nan

        return self._kept(name, work)

    @cached_property
    def _solution(self) -> Solution:
        return solution_of(self.fit)

    @cached_property
    def _rivals(self) -> list[Rival]:
        positive = [self.at[name] > 0 for name in self._solution.stresses]  # as a power needs
        return self._kept(("rivals", *positive), lambda: rivals_of(self._solution, self.at))

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        """For each numeric variable, the lowest and highest value that the data tell of."""
        solution, ranges = self._solution, {}
        for name in sorted(solution.model.numeric_variables):
            values = solution.layout.table[name][solution.informative].astype(float)
            if np.ptp(values) == 0:  # then the milder levels are all that shows its effect
                values = solution.tested(name).astype(float)
            ranges[name] = values.min(), values.max()
        return ranges

    def _advantage(self, rival: Rival) -> float:
        return self.fit.aic - rival.solution.aic

    def _lives_under(self, rival: Rival) -> list[float]:
        model = model_from(rival.solution.model)
        try:
            return [model.mean_life(self.at), model.quantile(self.quantile, self.at)]
        except DataError:  # its relation has no value at the use stress
            return [np.nan, np.nan]

    def _wrong_temperature_scale(self) -> Iterator[str]:
        solution = self._solution
        for name in self._ranges:
            relation, stated = relation_of(solution.model.encoder, name), stated_scale(name)
            taken = relation.kind if relation and relation.kind in SCALES else stated
            if taken is None:
                continue
            coldest = min(solution.tested(name).min(), self.at[name])
            if stated and stated != taken:
                doubt = f"its name says {SCALES[stated]}"
            elif taken == "K" and coldest < COLDEST_KELVIN:
                doubt = f"{coldest:g} kelvin is {coldest - 273.15:.0f} °C, and looks like Celsius"
            elif taken == "C" and not stated and coldest > 273.15:
                doubt = f"its values, from {coldest:g} up, look like kelvins"
            else:
                continue
            yield (
                f"{name} is taken to be in {SCALES[taken]}, but {doubt}. Check that the schedule, "
                "the use conditions and the relation are all on one scale."
            )

    def _doubtful_stress_effect(self) -> Iterator[str]:
        """From the acceleration factor between the two ends of each stress's range."""
        for name in self._solution.stresses:
            low, high = self._ranges[name]
            use = UsePoints(self._solution.model, {**self.at, name: [low, high]})
            weights = np.diff(use.x[use.path], axis=0)
            if weights @ self._solution.model.coefficients > 0:
                yield (
                    f"the fitted life rises with {name}. If a higher {name} should shorten it, "
                    "check the schedule, the unit of time and which status means failed."
                )
            if not relation_of(self._solution.model.encoder, name):
                continue  # the effect need not be monotone, so the two ends do not measure it
            root = self._kept(weights.tobytes(), partial(self._signed_root_at_zero, weights))
            if abs(root) < -special.ndtri(tail_of(self.level)):
                yield (
                    f"the {100 * self.level:g}% confidence interval for the effect of {name} "
                    f"includes zero: these data do not show that {name} changes the life. Test at "
                    "levels that are further apart, or fix the coefficient at a known value."
                )

    def _signed_root_at_zero(self, weights: Array) -> float:
        """For the test that a sum of coefficients is 0; NaN if they are all fixed."""
        profiler = self._solution.profiler(self._solution.linear(weights))
        return profiler.signed_root(np.zeros(1)).root[0] if profiler.se[0] else np.nan

    def _pooled_groups(self) -> Iterator[str]:
        solution = self._solution
        most = min(MOST_GROUPS, self.fit.data.n // 3)  # so not a serial number
        for name, values in solution.records.covariates.items():
            left_out = name not in solution.model.variables and not is_annotation(name)
            if left_out and 1 < pd.Series(values).nunique() <= most:
                yield (
                    f"the units differ in {name}, which the model leaves out, so the answer pools "
                    "them all."
                )

    def _thin_data(self) -> Iterator[str]:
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
        distributions = [rival for rival in self._rivals if not rival.relation]
        relations = [rival for rival in self._rivals if rival.relation]
        for rivals in filter(None, (distributions, relations)):
            best = max(rivals, key=self._advantage)
            if self._advantage(best) > CLEARLY_BETTER:
                yield (
                    f"{best.words} fits clearly better (AIC lower by {self._advantage(best):.1f}), "
                    f"and gives a mean life of {rounded(self._lives_under(best)[0])}. Do not rely "
                    f"on these limits: {best.remedy}."
                )

    def _bent_relation(self) -> Iterator[str]:
        pvalue = self._pvalue("lack of fit", lambda: lack_of_fit(self.fit), 0.5)
        if pvalue < SIGNIFICANT:
            yield (
                f"the lives at the tested stresses show a lack of fit (p = {pvalue:.2g}). The "
                "relation or the distribution may be wrong, and extrapolation magnifies that."
            )

    def _unequal_shapes(self) -> Iterator[str]:
        pvalue = self._pvalue("equal shapes", lambda: equal_shapes(self.fit), 1)
        spread = self._solution.model.law.spread
        if pvalue < CLEARLY_SIGNIFICANT:
            yield (
                f"the {spread} differs clearly between the stress levels or groups (p = "
                f"{pvalue:.2g}), but the model has one {spread} for all. The units may fail in "
                "different ways, so look at the probability plot and at the causes of failure."
            )

    def _arrhenius_overlooked(self) -> Iterator[str]:
        for rival in self._rivals:
            if not rival.relation or rival.relation.kind not in SCALES:
                continue
            stress, life = rival.relation.stress, self._lives_under(rival)[0]
            low, high = self._ranges[stress]
            if self.formula_chosen:
                matters = abs(np.log(life / self.lives["estimate"].iloc[0])) > np.log(NOTABLE)
            else:
                matters = not low <= self.at[stress] <= high
            if matters and abs(self._advantage(rival)) <= CLEARLY_BETTER:
                yield (
                    f"{stress} looks like a temperature, which usually acts through the Arrhenius "
                    f"relation. That gives a mean life of {rounded(life)}; {rival.remedy}."
                )

    def _equally_good_model(self) -> Iterator[str]:
        """Of the models that the data cannot tell from this one, that which disagrees most."""
        if any(self._advantage(rival) > CLEARLY_BETTER for rival in self._rivals):
            return
        disagreements = []
        for rival in self._rivals:
            already_named = rival.relation and rival.relation.kind in SCALES
            if already_named or not rival.firm or self._advantage(rival) < -EQUALLY_GOOD:
                continue
            margin = self._margin(rival)
            for name, life in zip(self.lives.index, self._lives_under(rival), strict=True):
                _, lower, upper = self.lives.loc[name]
                if life > margin * upper:
                    disagreements.append((life / upper, rival.words, rival.remedy, name, life))
                elif 0 < life < lower / margin:
                    disagreements.append((lower / life, rival.words, rival.remedy, name, life))
        if disagreements:
            _, words, how, name, life = max(disagreements)
            yield (
                f"{words} fits about as well, yet puts the {name} at {rounded(life)}, outside "
                "these limits. The data cannot settle this, so choose from what is known of how "
                f"the units fail, or report both. For that model, {how}."
            )

    def _margin(self, rival: Rival) -> float:
        """By what factor a rival's answer may lie beyond a limit without a warning.

        None is allowed to a straight line that was only the default, or that stands where the
        inverse power is usual.
        """
        if rival.relation is None:
            return WIDE_MARGIN
        unsupported = not self.formula_chosen or is_load(rival.relation.stress)
        return 1 if rival.relation.kind == "power" and unsupported else WIDE_MARGIN_FOR_RELATION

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
                where = remedy("`at`", "--at", f'"in use: {name}"')
                whole = np.ptp(self._solution.tested(name).astype(float)) == high - low
                apart = "" if whole else " (without levels too mild to matter)"
                yield (
                    f"{name} {use:g} lies far beyond the tested range of {low:g} to {high:g}{apart}"
                    f", by {rounded(reach, 2)} times its width, so the answer rests on the "
                    f"relation more than on the data. Check the value and its unit in {where}."
                )
