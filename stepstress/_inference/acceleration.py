"""Quantities derived from a fit: the acceleration factor, the slope and the stress for a life."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from .._common import Array, DataError, FitError, choice, listing, numbers, warn
from .._data import Profile, describe, row_count, temperature_scale
from .._engine import Profiler
from .._models import (
    SCALES,
    At,
    Model,
    Relation,
    checked_conditions,
    index_of,
    parse,
    relation_to,
    term_values,
    use_points,
    used_by,
)
from .intervals import COLUMNS, METHODS, IntervalOptions, bootstrap, confidence_limits
from .maximum import Maximum
from .tested import Tested

MOST_STRIDES = 60  # in the search for a stress; a step doubles, or halves after an invalid value
FARTHEST = 1e6  # in widths of the tested range


def acceleration_factor(
    maximum: Maximum, at: At, use: At, options: IntervalOptions
) -> pd.DataFrame:
    model = maximum.model
    harsh = _constant(model, at, "`at`")
    mild = _constant(model, use, "`use`")
    sizes = row_count(harsh), row_count(mild)
    if sizes[0] != sizes[1] and 1 not in sizes:
        raise DataError("give one point in `use`, or one for each point in `at`.")
    # A variable that is in only one of `at` and `use`, such as the brand, has that value in both.
    x_harsh = design_rows(model, mild | harsh)
    x_mild = design_rows(model, harsh | mild)
    with np.errstate(over="ignore"):
        found = np.exp(confidence_limits(maximum, maximum.linear(x_mild - x_harsh), options))
    points = mild if sizes[1] > sizes[0] else harsh
    labels = {name: np.resize(values, found.shape[1]) for name, values in points.items()}
    return pd.DataFrame(found.T, index_of(labels), COLUMNS)


def _constant(model: Model, conditions: At, what: str = "`at`") -> dict[str, Any]:
    """The conditions as columns. A schedule is an error."""
    if isinstance(conditions, Profile):
        raise DataError(
            f"{what} must be constant conditions here, such as {{'celsius': 85}}. Under a "
            "schedule the acceleration factor depends on the quantile, so divide the quantile at "
            "one condition by the quantile at the other."
        )
    return checked_conditions(model, conditions, what)


def design_rows(model: Model, conditions: Mapping[str, Any]) -> Array:
    """The design matrix of constant conditions, with a row for each point."""
    use = use_points(model, used_by(model, conditions))
    return use.x[use.path]


def slope(
    maximum: Maximum, tested: Tested, stress: str | None, at: At, options: IntervalOptions
) -> pd.DataFrame:
    model = maximum.model
    points = _constant(model, at)
    groups = list(filter(parse(model.formula).interacting_with, points))
    stress = tested.stress_named(stress, given=groups)
    relation = relation_to(model, stress)
    if relation is None:
        raise DataError(
            f'"{model.formula}" is not a log-linear, inverse power or Arrhenius '
            f"relationship in {stress}, so it has no single slope. Use summary() to see its "
            "coefficients."
        )
    weights = _slope_weights(model, tested, relation, points)
    if relation.kind == "power":  # life is proportional to 1 / stress ** power
        weights = -weights
    found = confidence_limits(maximum, maximum.linear(weights), options)
    if relation.kind in SCALES:
        what = "activation energy (eV)"
    elif relation.kind == "power":
        what = f"power of {stress}"
    else:
        is_temperature = temperature_scale(stress, tested.levels(stress).max())
        amount = "degrees" if is_temperature else f"rise in {stress}"
        what = f"{amount} for a tenfold change"
        found = _tenfold_change(found)
    labels = [what]
    if len(weights) > 1:
        labels = [f"{what} at {describe(points, list(points), row)}" for row in range(len(weights))]
    return pd.DataFrame(found.T, labels, COLUMNS)


def _slope_weights(
    model: Model, tested: Tested, relation: Relation, points: dict[str, Any]
) -> Array:
    """The derivative of each point's design row with respect to the relationship's term."""
    formula = parse(model.formula)
    stress = relation.stress
    if missing := sorted(formula.interacting_with(stress) - points.keys()):
        raise DataError(f"the slope in {stress} depends on {listing(missing)}. Give that in `at`.")
    # The other variables do not change the slope, so any tested value can be used.
    others = {name: tested.levels(name)[:1] for name in formula.variables} | points
    highest = tested.levels(stress).max()
    two = np.array([highest, highest + 0.1 * abs(highest) + 1])
    rows = row_count(points)
    low, high = (design_rows(model, others | {stress: np.full(rows, level)}) for level in two)
    return (high - low) / np.diff(term_values(relation.kind, two))


def _tenfold_change(slopes: Array) -> Array:
    """The stress change for a tenfold life change. One limit is infinite if the slope may be 0."""
    estimate, lower, upper = slopes
    with np.errstate(divide="ignore"):
        tenfold = -np.log(10) / slopes
    spans_zero = (lower < 0) & (upper > 0)
    tenfold[1, spans_zero & (estimate >= 0)] = -np.inf
    tenfold[2, spans_zero & (estimate < 0)] = np.inf
    return tenfold


def stress_for(
    maximum: Maximum,
    tested: Tested,
    life: Any,
    stress: str | None,
    quantile: float | None,
    at: At,
    options: IntervalOptions,
) -> pd.DataFrame:
    lives = np.atleast_1d(numbers("the required life", life, 0)).ravel()
    choice("method", options.method, METHODS)
    others = used_by(maximum.model, _constant(maximum.model, at))
    if any(len(values) > 1 for values in others.values()) or np.ndim(quantile or 0):
        raise DataError("give one quantile, and one value for each variable in `at`.")
    stress = tested.stress_named(stress, given=others)
    levels = tested.levels(stress)
    searches = [_StressSearch(maximum, stress, levels, quantile, others, one) for one in lives]
    rows = [search.answer(options) for search in searches]
    return pd.DataFrame(rows, pd.Index(lives, name="life"), COLUMNS)


class _StressSearch:
    """Find the stress for a required life, and its confidence interval.

    A stress is in that interval if the confidence interval for life at that stress contains the
    required life.
    """

    def __init__(
        self,
        maximum: Maximum,
        stress: str,
        tested: Array,
        quantile: float | None,
        others: dict[str, Any],
        life: float,
    ) -> None:
        self.maximum = maximum
        self.stress = stress
        self.quantile = quantile
        self.others = others
        self.wanted = np.log([life])
        self.width = np.ptp(tested) or max(1.0, abs(tested[0]) / 10)
        self.levels = tested.min() + self.width * np.linspace(0, 1, 9)

    def answer(self, options: IntervalOptions) -> list[float]:
        tail = options.tail
        excess = self._profiler(self.levels).estimate - self.wanted
        trend = np.sign(np.diff(excess))
        monotone = trend[0] != 0 and (trend == trend[0]).all()
        if not (np.isfinite(excess).all() and monotone):
            raise FitError(
                "the fitted life is not finite, or is not steadily increasing or decreasing in "
                f"{self.stress}, so no single stress gives that life."
            )
        estimate = self._solve(self._excess, 0, self.levels[0], -trend[0] * np.sign(excess[0]))
        if not np.isfinite(estimate):
            raise FitError(f"no value of {self.stress} gives that life under this model.")
        if not self._profiler(estimate).se[0]:  # the life depends only on fixed parameters
            return [estimate] * 3
        root_at = self._wald_root if options.method == "wald" else self._signed_root
        row = [estimate, -np.inf, np.inf]
        for column, side, way in ((1, "lower", -1), (2, "upper", 1)):
            if options.side not in ("both", side):
                continue
            root = -way * trend[0] * special.ndtri(tail)
            limit = self._solve(root_at, root, estimate, way * np.sign(0.5 - tail))
            if options.method == "bootstrap" and np.isfinite(limit):
                (root,) = bootstrap(self.maximum, self._profiler(limit), np.array([root]), options)
                limit = self._solve(root_at, root, estimate, trend[0] * np.sign(root))
            if np.isinf(limit):
                warn(
                    f"the data give no {side} confidence limit for {self.stress} at this "
                    "confidence level."
                )
            row[column] = limit
        return row

    def _profiler(self, levels: Any) -> Profiler:
        """A profiler of the log life at each of these levels of the stress."""
        kind = "mean" if self.quantile is None else "quantile"
        at = {**self.others, self.stress: levels}
        prediction = self.maximum.prediction(at, kind, self.quantile)
        return self.maximum.profiler(prediction.target)

    def _excess(self, level: float) -> float:
        """The fitted log life at a stress, minus the log of the required life."""
        return (self._profiler(level).estimate - self.wanted)[0]

    def _wald_root(self, level: float) -> float:
        profiler = self._profiler(level)
        return ((profiler.estimate - self.wanted) / profiler.se)[0]

    def _signed_root(self, level: float) -> float:
        constrained = self._profiler(level).signed_root(self.wanted)
        return constrained.root[0] if constrained.settled[0] else np.nan

    def _solve(
        self, function: Callable[[float], float], goal: float, start: float, way: float
    ) -> float:
        """The stress nearest to `start`, in direction `way`, at which `function` equals `goal`."""
        if not way:
            return start
        here = start
        stride = self.width / 20
        below = function(start) < goal
        for _ in range(MOST_STRIDES):
            there = here + way * stride
            try:
                value = function(there)
            except DataError:  # for example, a temperature below absolute zero
                value = np.nan
            if np.isnan(value):
                stride /= 2
            elif (value < goal) != below:
                return optimize.brentq(
                    lambda s: function(s) - goal, here, there, xtol=1e-10 * stride
                )
            elif abs(there - start) > FARTHEST * self.width:
                break
            else:
                here = there
                stride *= 2
        return way * np.inf
