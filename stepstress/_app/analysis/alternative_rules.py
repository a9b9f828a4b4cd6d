"""The rules that compare an analysis with its alternative models."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._common import DataError
from ..._data import conditions_of, is_load, time_words
from ..._inference.fit import tested_conditions
from ..._inference.labelled import LabelledFits, estimated_lives, fits_of
from ..._models import SCALES, numeric_variables
from .alternatives import Alternative
from .estimates import Estimates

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


@dataclass(frozen=True, eq=False)
class AlternativeRules:
    """Each public method is a rule that yields its warnings."""

    estimates: Estimates
    alternatives: list[Alternative]
    formula_chosen: bool  # by the user, and not by default

    def better_model(self) -> Iterator[str]:
        distributions = [other for other in self.alternatives if not other.relation]
        relations = [other for other in self.alternatives if other.relation]
        for others in filter(None, (distributions, relations)):
            best = max(others, key=lambda other: other.advantage)
            if best.advantage > CLEARLY_BETTER:
                mean, _ = self._lives_or_nan(best)
                yield (
                    f"{best.words} fits clearly better (AIC lower by {best.advantage:.1f}), "
                    f"and gives a mean life of {time_words(mean, self.estimates.unit)}. "
                    f"Do not rely on the current confidence intervals: {best.remedy}."
                )

    def arrhenius_overlooked(self) -> Iterator[str]:
        estimates = self.estimates
        for other in self.alternatives:
            if not other.relation or other.relation.kind not in SCALES:
                continue
            stress = other.relation.stress
            mean, _ = self._lives_or_nan(other)
            if self.formula_chosen:
                matters = abs(np.log(mean / estimates.mean_life)) > np.log(NOTABLE)
            else:
                matters = self._is_extrapolated(stress)
            if matters and abs(other.advantage) <= CLEARLY_BETTER:
                yield (
                    f"{stress} appears to be a temperature, for which the Arrhenius relationship "
                    f"is usual. That gives a mean life of {time_words(mean, estimates.unit)}. To "
                    f"fit it, {other.remedy}."
                )

    def equally_good_model(self) -> Iterator[str]:
        """Among the alternatives with a similar AIC, warn about the one that disagrees most."""
        if any(other.advantage > CLEARLY_BETTER for other in self.alternatives):
            return
        lives = self.estimates.lives
        disagreements = []  # each begins with its factor beyond the confidence limit
        for other in self.alternatives:
            already_named = other.relation and other.relation.kind in SCALES
            if already_named or not other.credible or other.advantage < -EQUALLY_GOOD:
                continue
            margin = self._margin(other)
            for name, life in zip(lives.index, self._lives_or_nan(other), strict=True):
                _, lower, upper = lives.loc[name]
                if life > margin * upper:
                    disagreements.append((life / upper, other.words, other.remedy, name, life))
                elif 0 < life < lower / margin:
                    disagreements.append((lower / life, other.words, other.remedy, name, life))
        if disagreements:
            _, words, how, name, life = max(disagreements)
            yield (
                f"{words} fits about as well, but estimates the {name} as "
                f"{time_words(life, self.estimates.unit)}, outside the confidence interval. The "
                "data cannot distinguish the two models. Choose one from your knowledge of the "
                f"failure mechanism, or report both. To fit the alternative model, {how}."
            )

    def _lives_or_nan(self, other: Alternative) -> list[float]:
        try:
            return lives_under(other.fit, self.estimates)
        except DataError:  # its relationship is undefined at the use stress
            return [np.nan, np.nan]

    def _is_extrapolated(self, stress: str) -> bool:
        """Whether the use stress is outside the range of the first fit that has this stress."""
        fits = fits_of(self.estimates.fit).values()
        fit = next(one for one in fits if stress in numeric_variables(one.model))
        low, high = tested_conditions(fit).informative_range(stress)
        return not low <= self.estimates.at[stress] <= high

    def _margin(self, other: Alternative) -> float:
        """The factor by which an alternative's estimate may lie beyond a confidence limit.

        The factor is 1 for the inverse power relationship if the log-linear relationship was only
        the default, or if the inverse power is usual for this stress.
        """
        if other.relation is None:
            return WIDE_MARGIN
        heading = conditions_of(self.estimates.fit.data).heading(other.relation.stress)
        unsupported = not self.formula_chosen or is_load(heading)
        return 1 if other.relation.kind == "power" and unsupported else WIDE_MARGIN_FOR_RELATION
