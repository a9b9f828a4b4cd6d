"""The main estimates for one population, with the fit and the settings that they come from."""

from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._common import attempted, collect_warnings
from ..._inference.fit import Fit, tested_conditions
from ..._inference.intervals import COLUMNS
from ..._inference.labelled import LabelledFits, competing_causes, failure_shares, fits_of
from ..._inference.labels import Label
from ..._models import Relation, relation_to, used_by


class Slope(NamedTuple):
    """An activation energy or a power."""

    cause: Label
    relation: Relation
    values: pd.Series  # the estimate and its confidence limits; NaN if they could not be found
    is_fixed: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimates:
    """Every value here has been checked. The tables by cause are computed when first needed."""

    fit: LabelledFits
    at: dict[str, Any]  # the use conditions
    quantile: float  # the fraction failing that defines the B life
    time: float  # for the reliability
    interval_options: dict[str, Any]  # the keyword arguments for a confidence interval
    answers: pd.DataFrame  # rows for the mean life, the B life and the reliability
    unit: str | None
    typed_time: float | None  # one of the times that the user gave, to show what it means

    @property
    def level(self) -> float:
        return self.interval_options["level"]

    @property
    def method(self) -> str:
        return self.interval_options["method"]

    @property
    def side(self) -> str:
        return self.interval_options["side"]

    @cached_property
    def lives(self) -> pd.DataFrame:
        """The mean life and the B life, with two-sided intervals, for the warnings to judge."""
        lives = self.answers[:2]
        if self.side == "both":
            return lives
        method = "wald" if self.method == "wald" else "profile"
        with collect_warnings():  # which would be about limits that are not shown
            mean = self.fit.mean_life(self.at, self.level, method)
            b_life = self.fit.quantile(self.quantile, self.at, self.level, method)
        return pd.concat([mean, b_life]).set_axis(lives.index)

    @cached_property
    def slopes(self) -> list[Slope]:
        """The slope of each Arrhenius or inverse power relationship, in each fit."""
        slopes = []
        for cause, fit in fits_of(self.fit).items():
            at = used_by(fit.model, self.at)
            for relation in filter(None, (relation_to(fit.model, name) for name in at)):
                if relation.kind == "line":
                    continue
                others = {name: value for name, value in at.items() if name != relation.stress}
                work = partial(fit.slope, relation.stress, others or None, **self.interval_options)
                table, _ = attempted(work)  # a missing confidence limit shows as infinity
                values = pd.Series(np.nan, COLUMNS) if table is None else table.iloc[0]
                slopes.append(Slope(cause, relation, values, relation.term in fit.fixed))
        return slopes

    @property
    def mean_life(self) -> float:
        return self.answers["estimate"].iloc[0]

    @property
    def b_life(self) -> float:
        return self.answers["estimate"].iloc[1]

    @cached_property
    def early_shares(self) -> dict[Label, float]:
        """Each fit's proportion of the failures up to the B life."""
        return failure_shares(self.fit, self.at, self.b_life)

    @property
    def leading_label(self) -> Label:
        """The label of the fit that has the most failures up to the B life."""
        return max(self.early_shares, key=self.early_shares.__getitem__)

    @property
    def leading_fit(self) -> Fit:
        return fits_of(self.fit)[self.leading_label]

    @property
    def main_stress(self) -> str | None:
        """The stress to plot against: that of the leading fit, or else of any fit."""
        fits = self.leading_fit, *fits_of(self.fit).values()
        stresses = (tested_conditions(one).main_stress(self.at) for one in fits)
        return next(filter(None, stresses), None)

    @cached_property
    def by_cause(self) -> pd.DataFrame:
        """The table of `Analysis.causes`."""
        causes = competing_causes(self.fit)
        if not causes:
            return pd.DataFrame(columns=["failures", *COLUMNS, "share"])
        options = self.interval_options
        with collect_warnings():  # a missing confidence limit shows as 0 or infinity
            lives = [one.quantile(self.quantile, self.at, **options) for one in causes.values()]
        index = pd.Index([cause.value for cause in causes], name=self.leading_label.column)
        table = pd.concat(lives).set_axis(index)
        table.insert(0, "failures", [one.data.failures for one in causes.values()])
        return table.assign(share=[self.early_shares[cause] for cause in causes])


# The estimates for each group. If no groups are compared, the only key is UNLABELLED.
ByGroup = dict[Label, Estimates]


def first_of(by_group: ByGroup) -> Estimates:
    """The first group's estimates. Every group has the same settings and the same model."""
    return next(iter(by_group.values()))
