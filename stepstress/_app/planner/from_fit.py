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
from ..analysis import Analysis, findings_of, use_conditions

FIGURES = 5  # significant figures of a value that is put in a box
LEAST_FAILING = 0.2  # the test starts long enough for this fraction to fail at the low stress
LEAST_RANGE = 0.25  # between the two test stresses, as a fraction of the earlier test's range


@dataclass(frozen=True, eq=False)
class Pilot:
    """One fit, as the source of the planning values."""

    fit: Fit
    stress: str
    others: dict[str, Any]  # the values of the other variables in the test
    values: dict[str, Any]  # by control, apart from the lives
    note: str

    def lives(self, low: float, high: float) -> dict[str, float]:
        """The fitted median lives, by control. There are none if a stress is impossible."""
        levels = {"life_low": low, "life_middle": (low + high) / 2, "life_high": high}
        with suppress(DataError):  # the plan then gives the reason
            points = self.others | {self.stress: list(levels.values())}
            medians = self.fit.model.quantile(0.5, points)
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
    at = use_conditions(source.data, at)
    pilots = {}
    for key, fit in fits_of(source).items():
        numeric = numeric_variables(fit.model)
        in_order = [name for name in (*at, *numeric) if name in numeric]
        if stress := tested_conditions(fit).main_stress(in_order):
            name = f"{key.words} alone" if competing_causes(source) else key.words
            pilots[name] = _pilot(fit, name, stress, used_by(fit.model, at), common)
    if not pilots:
        raise DataError(
            "the model has no numeric stress, so it cannot say when to change the stress. Fit a "
            "model that has one."
        )
    return pilots


def _pilot(fit: Fit, name: str, stress: str, at: dict[str, Any], common: dict[str, Any]) -> Pilot:
    variables = variables_of(fit.model)
    if {*at, stress} != set(variables):
        raise DataError(
            f"give the use conditions in at=, with a value for each of {listing(variables)}."
        )
    conditions = conditions_of(fit.data)
    notes = [f"The planning values are from the fit{name and f' for {name}'}."]
    others = _other_variables(fit, stress, at)
    if others:
        where = conditions_words(conditions.with_headings(others))
        notes.append(f"The whole test is at {where}. The plan treats that effect as known.")
    if fit.fixed:
        notes.append("The plan assumes that the parameters that you fixed will be estimated.")

    mild, harsh = _tested_range(fit, stress, others, at.get(stress))
    if stress not in at:
        notes.append("The use stress was not given, so it starts at the low test stress.")
    use = number("the use stress", at.get(stress, mild))
    low, high = _test_stresses(mild, harsh, use)
    if high != harsh:
        notes.append("The high stress starts beyond the range of the earlier test.")

    observed = observations_of(fit.data)
    length = np.where(observed.failed, observed.upper, observed.lower)[observed.count > 0].max()
    needed = np.ravel(fit.model.quantile(LEAST_FAILING, others | {stress: low}))[0]
    values = {
        "use": use,
        "low": low,
        "high": high,
        "relation": _relation(fit, stress, others),
        "distribution": fit.model.distribution,
        "n": fit.data.n,
        "end": max(_tidy(length, 4), _tidy(needed, 2)),
        "stress": conditions.heading(stress),
        "unit": fit.data.time_unit or "",
    }
    if distribution_of(fit.model).shape_name:
        values["spread"] = _tidy(fit.params.iloc[-1])
    return Pilot(fit, stress, others, values | common, " ".join(notes))


def _other_variables(fit: Fit, stress: str, at: dict[str, Any]) -> dict[str, Any]:
    """Another stress stays at its most severe tested level, and a covariate at its value in use."""
    tested = tested_conditions(fit)
    others = {name: value for name, value in at.items() if name != stress}
    for name in set(tested.stresses) & others.keys():
        levels = tested.informative_range(name)
        points = others | {stress: tested.informative_range(stress)[1], name: levels}
        others[name] = _tidy(levels[np.argmin(fit.model.quantile(0.5, points))])
    return others


def _tested_range(
    fit: Fit, stress: str, others: dict[str, Any], use: float | None
) -> tuple[float, float]:
    """The mildest and the most severe stress at which units failed."""
    observed = observations_of(fit.data)
    failures = np.flatnonzero(observed.failed & (observed.count > 0))
    levels = stress_at_failure(fit.data, stress, failures)
    if np.ptp(levels) == 0:
        levels = np.array(tested_conditions(fit).informative_range(stress))
    if np.ptp(levels) == 0:  # one level was tested, and the slope was known
        below = levels[0] / 2 if use is None or use == levels[0] else use
        levels = np.array([(below + levels[0]) / 2, levels[0]])
    lowest, highest = _tidy(levels.min()), _tidy(levels.max())
    at_lowest, at_highest = fit.model.quantile(0.5, others | {stress: [lowest, highest]})
    lower_is_severe = at_lowest < at_highest and (use is None or use > lowest)
    return (highest, lowest) if lower_is_severe else (lowest, highest)


def _test_stresses(mild: float, harsh: float, use: float) -> tuple[float, float]:
    """The earlier test's range, moved if necessary so that no stress is milder than in use."""
    width = harsh - mild
    low = use if (use - mild) / width > 0 else mild
    is_wide_enough = (harsh - low) / width >= LEAST_RANGE
    return low, harsh if is_wide_enough else _tidy(low + LEAST_RANGE * width)


def _relation(fit: Fit, stress: str, others: dict[str, Any]) -> str:
    """The relationship, as a value of the planner's menu."""
    if relation := relation_to(fit.model, stress):
        return TERMS[relation.kind]
    levels = np.linspace(*tested_conditions(fit).informative_range(stress), 7)
    log_lives = np.log(fit.model.quantile(0.5, others | {stress: levels}))
    if np.allclose(np.diff(log_lives, 3), 0, atol=1e-9):
        return QUADRATIC
    raise DataError(
        f'the planner has no relationship like "{fit.model.formula}". Plan from this fit with '
        "ss.design.plan(fit.model, ...)."
    )


def _tidy(value: float, figures: int = FIGURES) -> float:
    return float(f"{value:.{figures}g}")
