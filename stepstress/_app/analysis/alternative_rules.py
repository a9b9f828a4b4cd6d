"""The rules that compare an analysis with its alternative models."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._common import DataError
from ..._data import conditions_of, is_load, time_words
from ..._inference.fit import tested_conditions
from ..._inference.labelled import LabelledFits, estimated_lives, fits_of, populations
from ..._inference.labels import Label
from ..._models import SCALES, numeric_variables
from .alternatives import Alternative
from .estimates import ByGroup, Estimates, first_of

# Differences in AIC.
CLEARLY_BETTER = 5
EQUALLY_GOOD = 2

# Factors beyond a confidence limit.
WIDE_MARGIN = 2
WIDE_MARGIN_FOR_RELATION = 4

NOTABLE = 1.5  # a factor between two estimates


def lives_under(other: LabelledFits, estimates: Estimates) -> list[float]:
    """Another model's mean life and B life at the use conditions."""
    (mean,) = estimated_lives(other, estimates.at)
    (b_life,) = estimated_lives(other, estimates.at, estimates.quantile)
    return [mean, b_life]


def _is_extrapolated(estimates: Estimates, stress: str) -> bool:
    """Whether the use stress is outside the range of the first fit that has this stress."""
    fits = fits_of(estimates.fit).values()
    fit = next(one for one in fits if stress in numeric_variables(one.model))
    low, high = tested_conditions(fit).informative_range(stress)
    return not low <= estimates.at[stress] <= high


@dataclass(frozen=True, eq=False)
class AlternativeRules:
    """Each public method is a rule that yields its warnings.

    An alternative changes the model of every group, so its AIC is the sum over the groups. A
    warning quotes the group whose estimate it changes most.
    """

    by_group: ByGroup
    alternatives: list[Alternative]
    formula_chosen: bool  # by the user, and not by default

    def better_model(self) -> Iterator[str]:
        distributions = [other for other in self.alternatives if not other.relation]
        relations = [other for other in self.alternatives if other.relation]
        for others in filter(None, (distributions, relations)):
            best = max(others, key=lambda other: other.advantage)
            if best.advantage > CLEARLY_BETTER:
                _, mean = self._change_in_mean(best)
                yield (
                    f"{best.words} fits clearly better (AIC lower by {best.advantage:.1f}), "
                    f"and gives a mean life of {mean}. "
                    f"Do not rely on the current confidence intervals: {best.remedy}."
                )

    def arrhenius_overlooked(self) -> Iterator[str]:
        for other in self.alternatives:
            if not other.relation or other.relation.kind not in SCALES:
                continue
            stress = other.relation.stress
            change, mean = self._change_in_mean(other)
            if self.formula_chosen:
                matters = change > np.log(NOTABLE)
            else:
                matters = any(_is_extrapolated(one, stress) for one in self.by_group.values())
            if matters and abs(other.advantage) <= CLEARLY_BETTER:
                yield (
                    f"{stress} appears to be a temperature, for which the Arrhenius relationship "
                    f"is usual. That gives a mean life of {mean}. To fit it, {other.remedy}."
                )

    def equally_good_model(self) -> Iterator[str]:
        """Among the alternatives with a similar AIC, warn about the one that disagrees most."""
        if any(other.advantage > CLEARLY_BETTER for other in self.alternatives):
            return
        disagreements = []
        for other in self.alternatives:
            already_named = other.relation and other.relation.kind in SCALES
            if already_named or not other.credible or other.advantage < -EQUALLY_GOOD:
                continue
            for factor, name, life in self._outside_intervals(other):
                disagreements.append((factor, other.words, other.remedy, name, life))
        if disagreements:
            _, words, how, name, life = max(disagreements)
            yield (
                f"{words} fits about as well, but estimates the {name} as "
                f"{life}, outside the confidence interval. The "
                "data cannot distinguish the two models. Choose one from your knowledge of the "
                f"failure mechanism, or report both. To fit the alternative model, {how}."
            )

    def _outside_intervals(self, other: Alternative) -> Iterator[tuple[float, str, str]]:
        """Each life that is well beyond a confidence limit: by what factor, its name and value."""
        margin = self._margin(other)
        for group, estimates in self.by_group.items():
            lives = estimates.lives
            for name, life in zip(lives.index, self._lives_or_nan(other, group), strict=True):
                _, lower, upper = lives.loc[name]
                if life > margin * upper:
                    yield life / upper, name, self._life_words(life, group)
                elif 0 < life < lower / margin:
                    yield lower / life, name, self._life_words(life, group)

    def _change_in_mean(self, other: Alternative) -> tuple[float, str]:
        """The largest change in any group's log mean life, and that mean life in words."""
        changes = []
        for group, estimates in self.by_group.items():
            mean, _ = self._lives_or_nan(other, group)
            with np.errstate(divide="ignore", invalid="ignore"):  # a mean may be infinite
                change = abs(np.log(mean / estimates.mean_life))
            changes.append((change, self._life_words(mean, group)))
        return max(changes)

    def _life_words(self, life: float, group: Label) -> str:
        words = time_words(life, self.by_group[group].unit)
        return f"{words} for {group.words}" if group.words else words

    def _lives_or_nan(self, other: Alternative, group: Label) -> list[float]:
        try:
            return lives_under(populations(other.fit)[group], self.by_group[group])
        except DataError:  # its relationship is undefined at the use stress
            return [np.nan, np.nan]

    def _margin(self, other: Alternative) -> float:
        """The factor by which an alternative's estimate may lie beyond a confidence limit.

        The factor is 1 for the inverse power relationship if the log-linear relationship was only
        the default, or if the inverse power is usual for this stress.
        """
        if other.relation is None:
            return WIDE_MARGIN
        heading = conditions_of(first_of(self.by_group).fit.data).heading(other.relation.stress)
        unsupported = not self.formula_chosen or is_load(heading)
        return 1 if other.relation.kind == "power" and unsupported else WIDE_MARGIN_FOR_RELATION
