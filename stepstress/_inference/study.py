"""Repeat a whole test by simulation, to study its estimates and confidence intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._common import (
    Array,
    DataError,
    FitError,
    Result,
    Seed,
    choice,
    generator,
    reporting_to,
    tail_of,
    whole,
)
from .._data import Schedules
from .._engine import Profiler, calibrated_roots
from .._models import At, Groups, Model, life_prediction, planned_test
from .intervals import METHODS


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """The result of `repeat_test`.

    Attributes
    ----------
    truth : float
        The true mean life or quantile.
    level : float
        The confidence level of the intervals.
    repeats, refused : int
        The number of simulated tests, and the number that could not be fitted. The coverage is
        based on the others.
    """

    truth: float
    level: float
    repeats: int
    refused: int
    _point_estimates: Array
    _limits: dict[str, Array]

    @property
    def estimates(self) -> Array:
        """Each test's estimate; NaN for a test that could not be fitted."""
        return self._point_estimates.copy()

    def intervals(self, method: str) -> pd.DataFrame:
        """Each test's estimate and confidence interval.

        Parameters
        ----------
        method : str
            One of the study's methods.

        Returns
        -------
        DataFrame
            `estimate`, `lower` and `upper`, with a row for each test.
        """
        lower, upper = self._limits[choice("method", method, self._limits)]
        return pd.DataFrame({"estimate": self._point_estimates, "lower": lower, "upper": upper})

    @property
    def coverage(self) -> pd.DataFrame:
        """The coverage of the confidence intervals, with a row for each method.

        `covered` is the proportion of intervals that contain the true value, and `mc_error` is its
        Monte Carlo standard error. `too_high` and `too_low` are the proportions that lie entirely
        above it and entirely below it.
        """
        fitted = self.repeats - self.refused
        rows = {}
        for method, (lower, upper) in self._limits.items():
            above = (lower > self.truth).sum() / fitted
            below = (upper < self.truth).sum() / fitted
            covered = 1 - above - below
            rows[method] = [covered, above, below, np.sqrt(covered * (1 - covered) / fitted)]
        columns = ["covered", "too_high", "too_low", "mc_error"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = (
            f"{100 * self.level:g}% intervals in {self.repeats:,} simulated tests; "
            f"{self.refused:,} could not be fitted"
        )
        return title, self.coverage.round(4)


def repeat_test(
    model: Model,
    profile: Schedules,
    n: int | Sequence[int],
    *,
    at: At = None,
    quantile: float | None = None,
    methods: Sequence[str] = ("wald", "profile"),
    level: float = 0.95,
    repeats: int = 1000,
    bootstrap_repeats: int = 399,
    end: float | None = None,
    stop_after: int | None = None,
    groups: Groups = None,
    seed: Seed = None,
) -> Study:
    """Simulate a test many times, and compute an estimate and confidence intervals from each.

    Each simulated test is fitted with the formula and distribution of the true model.

    Parameters
    ----------
    model : Model
        The true model.
    profile, n, end, stop_after, groups
        The test, as for `Model.simulate`.
    at : dict or Profile
        The one condition at which life is estimated.
    quantile : float, optional
        Estimate this quantile of life instead of the mean life.
    methods : list of {"wald", "profile", "bootstrap"}
        The confidence intervals to compute. An empty list gives only estimates, and is much faster.
    level : float
        The confidence level.
    repeats, bootstrap_repeats : int
        The number of simulated tests, and the number of bootstrap replicates within each test.
    seed : int or Generator, optional
        The random seed, which makes the result repeatable.

    Returns
    -------
    Study

    Examples
    --------
    >>> truth, profile = ss.Model("stress", [6, -2]), ss.Profile([15.7, 23.83], stress=[1, 2, 3])
    >>> study = ss.repeat_test(truth, profile, n=20, at={"stress": 1}, seed=1)
    >>> study.coverage["covered"].between(0.93, 0.97).to_dict()
    {'wald': True, 'profile': True}
    """
    methods = [methods] if isinstance(methods, str) else methods
    methods = [choice("a method", method, METHODS) for method in methods]
    tail = tail_of(level)
    repeats = whole("repeats", repeats)
    nested = "bootstrap" in methods
    fewest = int(1 / tail) - 1 if nested else 1
    inner = whole("bootstrap_repeats", bootstrap_repeats, fewest)
    model, test = planned_test(model, profile, n, end, stop_after, groups)
    regression, theta = test.whitened()
    quantity = life_prediction(model, at, quantile, regression.basis)
    if len(quantity.target) != 1:
        raise DataError(
            "a study estimates one quantity: give a single point in `at` and a single quantile."
        )
    # Separate streams, so that the tests are the same whichever methods are asked for.
    rng, inner_rng = generator(seed).spawn(2)

    def limits(method: str, profiler: Profiler) -> Array:
        """Every test's lower confidence limit, and then every test's upper confidence limit."""
        roots = np.repeat([-1, 1], len(profiler.rows) // 2) * special.ndtri(tail)
        if method == "wald":
            return profiler.estimate - roots * profiler.se
        if method == "bootstrap":
            with reporting_to(lambda fraction: None):  # its progress is not the whole study's
                roots, *_ = calibrated_roots(
                    profiler, roots, regression, test.censoring, inner, inner_rng
                )
        return profiler.limits(roots)[0]

    parts = []  # each [the estimate, then two limits for each method; tests]
    work = inner if nested else 1
    for _, likelihood, mle in regression.replicates(theta, test.censoring, repeats, rng, work):
        part = np.full((1 + 2 * len(methods), likelihood.data.batch), np.nan)
        fitted = np.flatnonzero(mle.converged)
        if fitted.size:
            rows = np.tile(fitted, 2)
            profiler = Profiler(likelihood, mle, quantity.target, rows, np.zeros_like(rows))
            found = [profiler.estimate[: fitted.size], *(limits(m, profiler) for m in methods)]
            part[:, fitted] = np.concatenate(found).reshape(-1, fitted.size)
        parts.append(part)
    estimates, *ends = quantity.natural(np.hstack(parts))
    refused = int(np.isnan(estimates).sum())
    if refused == repeats:
        raise FitError(
            f"none of the {repeats:,} simulated tests could be fitted. Plan for more failures."
        )
    by_method = dict(zip(methods, np.reshape(ends, (-1, 2, repeats)), strict=True))
    return Study(float(quantity.values(theta)[0]), level, repeats, refused, estimates, by_method)
