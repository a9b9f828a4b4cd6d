"""What to beware of in a routine analysis.

Each rule costs some false alarms. The thresholds keep those to fewer than one sound analysis in
five altogether, which benchmarks/false_alarms.py measures.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._common.audience import remedy
from .._common.display import rounded
from .._common.errors import DataError, FitError, collect_warnings
from .._data.columns import is_numeric
from .._data.names import is_annotation
from .._models.model import model_from
from .._models.relations import COLDEST_KELVIN, SCALES, relation_of, stated_scale
from .fit import Fit, solution_of
from .goodness import lack_of_fit
from .rivals import Rival, main_stress, rivals_of

FEW_FAILURES = 15
WIDE = 100  # the upper limit over the lower
CLEARLY_BETTER, EQUALLY_GOOD = 5, 2  # differences in AIC
WIDE_MARGIN, WIDE_MARGIN_FOR_RELATION = 2, 4  # factors beyond a limit
SIGNIFICANT = 0.05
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
    lives: pd.DataFrame  # the mean life and the quantile, with their limits
    bootstrapped: bool
    formula_chosen: bool  # by the user, and not by default
    other_fits: dict[Any, Any] = field(default_factory=dict)  # kept from one question to the next

    def cautions(self) -> list[str]:
        with collect_warnings():  # those of the models that are only tried
            return [
                *self._wrong_temperature_scale(),
                *self._rising_life(),
                *self._pooled_groups(),
                *self._thin_data(),
                *self._better_model(),
                *self._bent_relation(),
                *self._arrhenius_overlooked(),
                *self._equally_good_model(),
                *self._far_extrapolation(),
            ]

    @cached_property
    def _rivals(self) -> list[Rival]:
        solution = solution_of(self.fit)
        stress = main_stress(solution, self.at)
        key = ("rivals", stress, stress and self.at[stress] > 0)  # a power needs a positive stress
        if key not in self.other_fits:
            self.other_fits[key] = rivals_of(solution, self.at)
        return self.other_fits[key]

    @cached_property
    def _stresses(self) -> dict[str, Any]:
        """The tested values of each stress that the use conditions give as a number."""
        solution = solution_of(self.fit)
        main = main_stress(solution, self.at)
        names = [name for name in self.at if name == main or name in solution.records.stresses]
        return {name: solution.tested(name) for name in names if is_numeric(solution.tested(name))}

    def _advantage(self, rival: Rival) -> float:
        return self.fit.aic - rival.solution.aic

    def _lives_under(self, rival: Rival) -> list[float]:
        model = model_from(rival.solution.model)
        try:
            return [model.mean_life(self.at), model.quantile(self.quantile, self.at)]
        except DataError:  # its relation has no value at the use stress
            return [np.nan, np.nan]

    def _wrong_temperature_scale(self) -> Iterator[str]:
        solution = solution_of(self.fit)
        for name, use in self.at.items():
            relation, stated = relation_of(solution.model.encoder, name), stated_scale(name)
            taken = relation.kind if relation and relation.kind in SCALES else stated
            if taken is None or not is_numeric(solution.tested(name)):
                continue
            coldest = min(solution.tested(name).min(), use)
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

    def _rising_life(self) -> Iterator[str]:
        for name, tested in self._stresses.items():
            low, high = self.fit.model.mean_life({**self.at, name: [tested.min(), tested.max()]})
            if high > low:
                yield (
                    f"the fitted life rises with {name}. If a higher {name} should shorten it, "
                    "check the schedule, the unit of time and which status means failed."
                )

    def _pooled_groups(self) -> Iterator[str]:
        solution = solution_of(self.fit)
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
        key = ("lack of fit", *self._stresses)
        if key not in self.other_fits:
            try:
                self.other_fits[key] = lack_of_fit(self.fit, list(self._stresses) or None).pvalue
            except (DataError, FitError):  # too few levels to test, or too many
                self.other_fits[key] = np.nan
        pvalue = self.other_fits[key]
        if pvalue < SIGNIFICANT:
            yield (
                f"the lives at the tested stresses show a lack of fit (p = {pvalue:.2g}). The "
                "relation or the distribution may be wrong, and extrapolation magnifies that."
            )

    def _arrhenius_overlooked(self) -> Iterator[str]:
        for rival in self._rivals:
            if not rival.relation or rival.relation.kind not in SCALES:
                continue
            stress, life = rival.relation.stress, self._lives_under(rival)[0]
            tested = self._stresses[stress]
            if self.formula_chosen:
                matters = abs(np.log(life / self.lives["estimate"].iloc[0])) > np.log(NOTABLE)
            else:
                matters = not tested.min() <= self.at[stress] <= tested.max()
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
            margin = WIDE_MARGIN_FOR_RELATION if rival.relation else WIDE_MARGIN
            for name, life in zip(self.lives.index, self._lives_under(rival), strict=True):
                _, lower, upper = self.lives.loc[name]
                if life > margin * upper:
                    disagreements.append((life / upper, rival.words, name, life))
                elif 0 < life < lower / margin:
                    disagreements.append((lower / life, rival.words, name, life))
        if disagreements:
            _, words, name, life = max(disagreements)
            yield (
                f"{words} fits about as well, yet puts the {name} at {rounded(life)}, far outside "
                "these limits. The data cannot settle this, so choose from what is known of how "
                "the units fail, or report both."
            )

    def _far_extrapolation(self) -> Iterator[str]:
        for name, tested in self._stresses.items():
            low, high, use = tested.min(), tested.max(), self.at[name]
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
                yield (
                    f"{name} {use:g} lies far beyond the tested range of {low:g} to {high:g}, by "
                    f"{rounded(reach, 2)} times its width, so the answer rests on the relation "
                    f"more than on the data. Check the value and its unit in {where}."
                )
