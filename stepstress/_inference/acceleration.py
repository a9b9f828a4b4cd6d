"""What a fit says of the stress itself: acceleration, the slope, and the stress for a life."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special

from .._common.checks import Array, choice, listing, numbers, tail_of
from .._common.errors import DataError, FitError, warn
from .._data.columns import as_columns, is_numeric
from .._data.profile import Profile
from .._engine.profile_likelihood import Profiler
from .._engine.targets import Linear
from .._models.encoder import Encoder
from .._models.formula import parse, quote
from .._models.prediction import At, UsePoints, index_of
from .._models.relations import SCALES, TERMS, relation_of, temperature_scale
from .limits import COLUMNS, METHODS, LimitOptions, bootstrap, limits
from .solution import Solution

MOST_STRIDES = 60  # in the search for a stress; each is twice the last, or half if that failed
FARTHEST = 1e6  # in widths of the tested range


def acceleration_factor(solution: Solution, at: At, use: At, options: LimitOptions) -> pd.DataFrame:
    harsh, mild = _constant(at, "at"), _constant(use, "use")
    # What only one of them gives, such as the brand, is the same in both.
    x_harsh = _rows(solution, {**mild, **harsh})
    x_mild = _rows(solution, {**harsh, **mild})
    if len(x_harsh) != len(x_mild) and 1 not in (len(x_harsh), len(x_mild)):
        raise DataError("give one point in `use`, or one for each point in `at`.")
    with np.errstate(over="ignore"):
        found = np.exp(_combination(solution, x_mild - x_harsh, options))
    points = mild if len(x_mild) > len(x_harsh) else harsh
    labels = {name: np.resize(values, found.shape[1]) for name, values in points.items()}
    return pd.DataFrame(found.T, index_of(labels), COLUMNS)


def _constant(conditions: At, what: str) -> dict[str, Any]:
    if isinstance(conditions, Profile):
        raise DataError(
            f"`{what}` must be constant conditions here, such as {{'celsius': 85}}. Under a "
            "schedule no one factor holds for all lives, so divide one quantile by the other."
        )
    given = conditions.to_dict() if isinstance(conditions, pd.Series) else conditions
    return as_columns({} if given is None else given, what, broadcast=True)


def _rows(solution: Solution, conditions: Mapping[str, Any]) -> Array:
    use = UsePoints(solution.model, conditions)
    return use.x[use.path]


def _combination(solution: Solution, weights: Array, options: LimitOptions) -> Array:
    """The estimates and limits of weighted sums of the formula's coefficients."""
    return limits(
        solution, Linear(weights @ solution.regression.transform[: weights.shape[1]]), options
    )


def slope(solution: Solution, stress: str | None, at: At, options: LimitOptions) -> pd.DataFrame:
    stress = stress_named(solution, stress)
    encoder, tested = solution.model.encoder, solution.tested(stress)
    relation = relation_of(encoder, stress)
    if relation is None:
        raise DataError(
            f'"{encoder.formula.text}" is not a straight line, a power or an Arrhenius relation in '
            f"{stress}, so it has no one slope. Its coefficients are in summary()."
        )
    weights = np.equal([encoder.names], relation.term).astype(float)
    if (
        sum(relation.term in name for name in encoder.names) > 1
        and len(solution.model.variables) > 1
    ):
        weights = _slope_within_group(solution, stress, relation.kind, _constant(at, "at"))
    estimate, lower, upper = _combination(solution, weights, options)[:, 0]
    if relation.kind in SCALES:
        return pd.DataFrame([[estimate, lower, upper]], ["activation energy (eV)"], COLUMNS)
    if relation.kind == "power":
        return pd.DataFrame([[-estimate, -upper, -lower]], [f"power of {stress}"], COLUMNS)
    # The stress for a tenfold change grows without limit as the slope nears 0.
    with np.errstate(divide="ignore"):
        tenfold = -np.log(10) / np.array([estimate, lower, upper])
    if lower < 0 < upper:
        tenfold[1:] = (tenfold[1], np.inf) if estimate < 0 else (-np.inf, tenfold[2])
    amount = "degrees" if temperature_scale(stress, tested.max()) else f"rise in {stress}"
    return pd.DataFrame([tenfold], [f"{amount} for a tenfold change"], COLUMNS)


def _slope_within_group(solution: Solution, stress: str, kind: str, at: dict[str, Any]) -> Array:
    """Where the slope differs from group to group: the rise over the run, between two stresses."""
    tested = solution.tested(stress)
    two = {stress: np.array([tested.max(), 1.1 * tested.max() + 1])}
    _, term = Encoder.learn(parse(TERMS[kind].format(quote(stress))), two, 2)
    return np.diff(_rows(solution, {**at, **two}), axis=0) / np.diff(term[:, 1])


def stress_named(solution: Solution, stress: str | None) -> str:
    table, groups = solution.layout.table, solution.model.encoder.levels
    numeric = [name for name in table if is_numeric(table[name]) and name not in groups]
    scheduled = [name for name in numeric if name in solution.records.stresses]
    stress = stress or next(iter(scheduled or numeric), "")
    if stress not in numeric:
        raise DataError(f"the stress must be one of the formula's numbers: {listing(numeric)}.")
    return stress


def stress_for(
    solution: Solution,
    life: Any,
    stress: str | None,
    quantile: float | None,
    at: At,
    options: LimitOptions,
) -> pd.DataFrame:
    lives = np.atleast_1d(numbers("the wanted life", life, 0)).ravel()
    choice("method", options.method, METHODS)
    others = _constant(at, "at")
    if any(len(values) > 1 for values in others.values()) or np.ndim(quantile or 0):
        raise DataError("give one quantile, and one value for each variable in `at`.")
    stress = stress_named(solution, stress)
    rows = [_StressSearch(solution, stress, quantile, others, one).answer(options) for one in lives]
    return pd.DataFrame(rows, pd.Index(lives, name="life"), COLUMNS)


class _StressSearch:
    """A stress lies within the limits if, at that stress, the wanted life lies within its own."""

    def __init__(
        self,
        solution: Solution,
        stress: str,
        quantile: float | None,
        others: dict[str, Any],
        life: float,
    ) -> None:
        self.solution, self.stress, self.quantile, self.others = solution, stress, quantile, others
        self.wanted = np.log([life])
        tested = solution.tested(stress)
        self.width = np.ptp(tested) or max(1.0, abs(tested[0]) / 10)
        self.levels = tested.min() + self.width * np.linspace(0, 1, 9)

    def answer(self, options: LimitOptions) -> list[float]:
        tail = tail_of(options.level, options.side)
        excess = self._profiler(self.levels).estimate - self.wanted
        trend = np.sign(np.diff(excess))
        if not np.isfinite(excess).all() or not trend[0] or (trend != trend[0]).any():
            raise FitError(
                f"the fitted life is not finite, or does not move steadily one way with "
                f"{self.stress}, so no one stress gives that life."
            )
        estimate = self._solve(self._excess, 0, self.levels[0], -trend[0] * np.sign(excess[0]))
        if not np.isfinite(estimate):
            raise FitError(f"no value of {self.stress} gives that life under this model.")
        if not self._profiler(estimate).se[0]:  # every parameter that matters was fixed
            return [estimate] * 3
        root_at = self._wald_root if options.method == "wald" else self._signed_root
        row = [estimate, -np.inf, np.inf]
        for column, side, way in ((1, "lower", -1), (2, "upper", 1)):
            if options.side not in ("both", side):
                continue
            root = -way * trend[0] * special.ndtri(tail)
            limit = self._solve(root_at, root, estimate, way * np.sign(0.5 - tail))
            if options.method == "bootstrap" and np.isfinite(limit):
                found = bootstrap(self.solution, self._profiler(limit), np.array([root]), options)
                root = found.roots[0]
                limit = self._solve(root_at, root, estimate, trend[0] * np.sign(root))
            if np.isinf(limit):
                warn(f"the data set no {side} limit on {self.stress} at this confidence.")
            row[column] = limit
        return row

    def _profiler(self, levels: Any) -> Profiler:
        kind = "mean" if self.quantile is None else "quantile"
        at = {**self.others, self.stress: levels}
        return self.solution.profiler(self.solution.prediction(at, kind, self.quantile).target)

    def _excess(self, level: float) -> float:
        return (self._profiler(level).estimate - self.wanted)[0]

    def _wald_root(self, level: float) -> float:
        profiler = self._profiler(level)
        return ((profiler.estimate - self.wanted) / profiler.se)[0]

    def _signed_root(self, level: float) -> float:
        held = self._profiler(level).signed_root(self.wanted)
        return held.root[0] if held.settled[0] else np.nan

    def _solve(
        self, function: Callable[[float], float], goal: float, start: float, way: float
    ) -> float:
        """The nearest stress, going one way from `start`, at which the function meets its goal."""
        here, stride, below = start, self.width / 20, function(start) < goal
        for _ in range(MOST_STRIDES if way else 0):
            there = here + way * stride
            try:
                value = function(there)
            except DataError:  # below absolute zero, say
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
                here, stride = there, 2 * stride
        return way * np.inf if way else start
