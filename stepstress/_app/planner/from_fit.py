"""The planner's first values, from a fit to an earlier test."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._common import DataError, listing, mapping, number
from ..._data import conditions_of, conditions_words, observations_of, stress_at_failure
from ..._inference.fit import Fit, tested_conditions
from ..._inference.labelled import competing_causes, fits_of, require_fits
from ..._models import TERMS, distribution_of, numeric_variables, relation_to, used_by, variables_of
from ...explore._controls import QUADRATIC
from ..analysis import Analysis, findings_of

FIGURES = 5  # significant figures of a value that is put in a box


@dataclass(frozen=True, eq=False)
class Pilot:
    """One fit, as the source of the planning values."""

    fit: Fit
    stress: str
    at: dict[str, Any]  # the use conditions. The other variables keep these values in the test
    values: dict[str, Any]  # by control, apart from the lives
    note: str

    def lives(self, low: float, high: float) -> dict[str, float]:
        """The fitted median lives, by control. There are none if a stress is impossible."""
        levels = {"life_low": low, "life_middle": (low + high) / 2, "life_high": high}
        with suppress(DataError):  # the plan then gives the reason
            medians = self.fit.model.quantile(0.5, self.at | {self.stress: list(levels.values())})
            return dict(zip(levels, map(_tidy, medians), strict=True))
        return {}


def pilots_in(source: Any, at: Mapping[str, Any] | None) -> dict[str, Pilot]:
    """Each fit of a result or of an Analysis that has a stress, by its name in a menu."""
    at = dict(mapping("at", at))
    common: dict[str, Any] = {}
    if isinstance(source, Analysis):
        common = {"unit": source.unit or "", "quantile": findings_of(source).first.quantile}
        at = source.at | at
        source = source.fit
    require_fits(source)
    pilots = {}
    for key, fit in fits_of(source).items():
        numeric = [
            name for name in (*at, *variables_of(fit.model)) if name in numeric_variables(fit.model)
        ]
        if stress := tested_conditions(fit).main_stress(numeric):
            name = f"{key.words} alone" if competing_causes(source) else key.words
            pilots[name] = _pilot(fit, name, stress, used_by(fit.model, at), common)
    if not pilots:
        raise DataError(
            "the model has no numeric stress, so it cannot say when to change the stress. Fit a "
            "model that has one."
        )
    return pilots


def _pilot(fit: Fit, name: str, stress: str, at: dict[str, Any], common: dict[str, Any]) -> Pilot:
    conditions = conditions_of(fit.data)
    variables = variables_of(fit.model)
    others = {variable: value for variable, value in at.items() if variable != stress}
    if {*at, stress} != set(variables) or any(map(np.ndim, at.values())):
        raise DataError(
            f"give the use conditions in at=, with a value for each of {listing(variables)}."
        )
    note = f"The planning values are from the fit{name and f' for {name}'}."
    if others:
        note += f" The test is at {conditions_words(conditions.with_headings(others))}, as in use."
    if stress not in at:
        at = at | {stress: _tidy(tested_conditions(fit).informative_range(stress)[0])}
        note += " The use stress was not given, so it starts at the lowest stress of that test."
    use = number("the use stress", at[stress])
    low, high = _test_stresses(fit, stress, at)
    observed = observations_of(fit.data)
    values = {
        "use": use,
        "low": low,
        "high": high,
        "relation": _relation(fit, stress, at),
        "distribution": fit.model.distribution,
        "n": fit.data.n,
        "end": _tidy(observed.midpoint[observed.count > 0].max(), 3),
        "stress": conditions.heading(stress),
        "unit": fit.data.time_unit or "",
    }
    if distribution_of(fit.model).shape_name:
        values["spread"] = _tidy(fit.params.iloc[-1])
    return Pilot(fit, stress, at, values | common, note)


def _test_stresses(fit: Fit, stress: str, at: dict[str, Any]) -> tuple[float, float]:
    """The mildest and harshest stresses at which units failed. Neither is milder than in use."""
    observed = observations_of(fit.data)
    failures = np.flatnonzero(observed.failed & (observed.count > 0))
    levels = stress_at_failure(fit.data, stress, failures)
    if np.ptp(levels) == 0:
        levels = np.array([*tested_conditions(fit).informative_range(stress), at[stress]])
    lowest, highest = _tidy(levels.min()), _tidy(levels.max())
    use = at[stress]
    at_lowest, at_highest = fit.model.quantile(0.5, at | {stress: [lowest, highest]})
    if use >= highest and at_lowest < at_highest:  # a lower level is more severe
        return highest, lowest
    if use < highest:
        return max(lowest, use), highest
    return use, _tidy(use + (highest - lowest))


def _relation(fit: Fit, stress: str, at: dict[str, Any]) -> str:
    """The relationship, as a value of the planner's menu."""
    if relation := relation_to(fit.model, stress):
        return TERMS[relation.kind]
    levels = np.linspace(*tested_conditions(fit).informative_range(stress), 7)
    log_lives = np.log(fit.model.quantile(0.5, at | {stress: levels}))
    if np.allclose(np.diff(log_lives, 3), 0, atol=1e-9):
        return QUADRATIC
    raise DataError(
        f'the planner has no relationship like "{fit.model.formula}". Plan from this fit with '
        "ss.design.plan(fit.model, ...)."
    )


def _tidy(value: float, figures: int = FIGURES) -> float:
    return float(f"{value:.{figures}g}")
