"""A whole routine analysis in one call: the fit, the answers in words, and what to beware of."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ._checks import Seed, listing, number
from ._columns import is_annotation, plain
from ._compare import lr_test
from ._data import LifeData
from ._display import Result, html_table, inert, rounded, to_csv
from ._engine.distributions import DISTRIBUTIONS
from ._errors import DataError, FitError, collect_warnings
from ._fit import Fit, fit
from ._formula import is_numeric, quote
from ._goodness import goodness_of_fit, lack_of_fit

FEW_FAILURES = 15
WIDE = 100  # upper limit over lower


def percent(share: float) -> str:
    """With enough figures that a reliability near 1 is not shown as certain."""
    nines = int(-np.log10(max(1 - share, 1e-9))) if share < 1 else 0
    return f"{share:.{max(1, nines)}%}"


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result):
    """The result of `analyse`."""

    fit: Fit
    sentence: str
    """The answer in plain words."""
    warnings: tuple[str, ...]
    _at: dict[str, Any]
    _answers: pd.DataFrame
    _level: float
    _unit: str | None

    @property
    def answers(self) -> pd.DataFrame:
        """Mean life, the quantile and the reliability: estimate, lower and upper."""
        return self._answers.copy()

    def distributions(self) -> pd.DataFrame:
        """The same formula under each distribution: lower AIC is better.

        `pvalue` is for the likelihood-ratio test of the exponential within the Weibull.
        """
        table = pd.DataFrame(np.nan, list(DISTRIBUTIONS), ["loglik", "aic", "mean_life", "pvalue"]).assign(note="")
        fits = {}
        for name in table.index:
            with collect_warnings() as notes:
                try:
                    fits[name] = one = fit(self.fit.data, self.fit.model.formula, name)
                    table.loc[name, ["loglik", "aic", "mean_life"]] = (
                        one.loglik,
                        one.aic,
                        one.model.mean_life(self._at),
                    )
                    if name == "weibull" and "exponential" in fits:
                        table.loc[name, "pvalue"] = lr_test(fits["exponential"], one).pvalue
                except FitError as error:
                    notes.append(f"no result: {error}")
            table.loc[name, "note"] = " ".join(notes)
        return table if table["note"].ne("").any() else table.drop(columns="note")

    def checks(self, repeats: int = 999, seed: Seed = None) -> pd.DataFrame:
        """`goodness_of_fit` and `lack_of_fit`, each with its p-value and a verdict in words."""
        stress = None if self.fit.data._stresses else next(iter(self._at), None)
        tests = {
            "whole model (bootstrap)": lambda: goodness_of_fit(self.fit, repeats, seed).pvalue,
            "life-stress relation": lambda: lack_of_fit(self.fit, stress).pvalue,
        }
        rows = {}
        for name, test in tests.items():
            with collect_warnings() as notes:
                try:
                    pvalue = test()
                    verdict = "The data speak against it." if pvalue < 0.05 else "No evidence against it."
                except (DataError, FitError) as error:
                    pvalue, verdict = np.nan, f"Not tested: {error}"
            rows[name] = pvalue, " Note: ".join([verdict, *notes])
        return pd.DataFrame(list(rows.values()), list(rows), ["pvalue", "verdict"])

    def to_csv(self) -> str:
        """The answers and the parameters, as text for a spreadsheet."""
        with collect_warnings():
            parameters = self._parameters
        return to_csv(pd.concat([self._answers, parameters]).rename_axis("quantity").reset_index())

    @cached_property
    def _parameters(self) -> pd.DataFrame:
        """Any warnings about their limits come with the first use only."""
        return self.fit.summary(self._level)

    def __repr__(self) -> str:
        return "\n".join([self.sentence, *(f"Warning: {w}" for w in self.warnings), self._answers.round(4).to_string()])

    def _repr_html_(self) -> str:
        cautions = "".join(f"<p><b>Warning:</b> {escape(w)}</p>" for w in self.warnings)
        return inert(f"<p>{escape(self.sentence)}</p>{cautions}{html_table(self._answers, 4)}")


def analyse(
    data: LifeData,
    at: Mapping[str, Any],
    formula: str | None = None,
    distribution: str = "exponential",
    *,
    quantile: float = 0.1,
    time: float | None = None,
    level: float = 0.95,
    method: str = "profile",
    seed: Seed = None,
    unit: str | None = None,
) -> Analysis:
    """Fit a model, and give mean life, a quantile and the reliability at `time` under the use conditions `at`.

    `at` names the main stress first. `formula` defaults to a straight line in each stepped stress and each
    name of `at`, and `time` to the longest time in the data. `unit` is the unit of time, for the wording. Warnings
    are not raised, but kept in the result and shown with it.
    """
    if not isinstance(at, Mapping) or any(np.ndim(value) for value in at.values()):
        raise DataError('at must be a dict with one value for each variable, such as {"kelvin": 293}.')
    known = [*data._stresses, *data.covariates]
    at = {_matching(name, known): value for name, value in at.items()}
    formula = formula or " + ".join(map(quote, dict.fromkeys([*at, *data._stepped]))) or "1"
    quantile = number("quantile", quantile, 0, 1)
    time = float(data._midpoint.max()) if time is None else number("the time for reliability", time, 0)
    with collect_warnings() as notes:
        result = fit(data, formula, distribution)
        for name in at.keys() - set(result.model._encoder.formula.variables):
            raise DataError(f'the use conditions give "{name}", but the formula "{formula}" does not use it.')
        options: dict[str, Any] = {"at": at, "level": level, "method": method, "seed": seed}
        rows = (result.mean_life(**options), result.quantile(quantile, **options), result.reliability(time, **options))
    names = ["mean life", f"time to {100 * quantile:g}% failed", f"reliability at {time:g}"]
    answers = pd.concat(rows).set_axis(names)
    units = f" {unit}" if unit else ""
    (mean, *mean_limits), (early, *early_limits) = ([rounded(v) for v in answers.iloc[k]] for k in (0, 1))
    share, *share_limits = map(percent, answers.iloc[2])
    where = ", ".join(f"{name} {value if isinstance(value, str) else format(value, 'g')}" for name, value in at.items())
    sentence = (
        f"{f'At {where}, the' if at else 'The'} mean life is {mean}{units} ({100 * level:g}% limits "
        f"{' to '.join(mean_limits)}); {100 * quantile:g}% of units fail by {early}{units} "
        f"({' to '.join(early_limits)}); "
        f"and {share} survive to {time:,g}{units} ({' to '.join(share_limits)})."
    )
    return Analysis(result, sentence, (*_cautions(result, at, answers, method), *notes), at, answers, level, unit)


def _matching(name: str, known: list[str]) -> str:
    """The variable that the user means, whatever its case or unit."""
    alike = [name] if name in known else [other for other in known if plain(other) == plain(name) != ""]
    if len(alike) != 1:
        raise DataError(f'the use conditions name "{name}", but the stresses and covariates are {listing(known)}.')
    return alike[0]


def _cautions(result: Fit, at: dict[str, Any], answers: pd.DataFrame, method: str) -> list[str]:
    cautions, table = [], result._problem.cells.table
    for name in [name for name in at if name in result.data._stresses] or list(at)[:1]:
        if is_numeric(table[name]):
            tested = table[name][result._visited]
            low, high = result.model.mean_life({**at, name: [tested.min(), tested.max()]})
            if high > low:
                cautions.append(
                    f"the fitted life rises with {name}. If a higher {name} should shorten it, check the schedule, "
                    "the unit of time and which status means failed."
                )
    for name, values in result.data._covariates.items():
        grouping = 1 < pd.Series(values).nunique() <= min(12, result.data.n // 3)  # so not a serial number
        if grouping and name not in table and not is_annotation(name):
            cautions.append(f"the units differ in {name}, which the model leaves out, so the answer pools them all.")
    if result.data.failures < FEW_FAILURES:
        advice = "" if method == "bootstrap" else " Bootstrap limits are the safer kind here."
        cautions.append(f"there are only {result.data.failures} failures, too few to check the model.{advice}")
    for name, (_, lower, upper) in answers[:2].iterrows():
        if upper > WIDE * lower:
            cautions.append(
                f"the limits on the {name} span more than two orders of magnitude: the data say little about it."
            )
    return cautions
