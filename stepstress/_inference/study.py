"""Repeat a whole experiment by simulation, to see how its estimates and limits behave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from .._common.checks import Array, Seed, choice, generator, tail_of, whole
from .._common.display import Result
from .._common.messages import DataError, FitError
from .._common.progress import reporting_to
from .._data.schedules import Schedules
from .._engine.bootstrap import calibrated_roots
from .._engine.profile_likelihood import Profiler
from .._models.model import Experiment, Groups, Model
from .._models.prediction import At, Prediction
from .intervals import METHODS


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """The outcome of `repeat_test`.

    Attributes
    ----------
    truth : float
        The true mean life or quantile.
    level : float
        The confidence of the intervals.
    repeats, refused : int
        The simulated tests, and how many had no fit. Every other figure is about the rest.
    """

    truth: float
    level: float
    repeats: int
    refused: int
    _estimates: Array
    _limits: dict[str, Array]

    @property
    def estimates(self) -> Array:
        """Each test's estimate; NaN where it had no fit."""
        return self._estimates.copy()

    def intervals(self, method: str) -> pd.DataFrame:
        """Each test's interval.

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
        return pd.DataFrame({"estimate": self._estimates, "lower": lower, "upper": upper})

    @property
    def coverage(self) -> pd.DataFrame:
        """By method, the shares of intervals that cover the truth, lie above it and lie below it.

        `mc_error` is the Monte Carlo standard error of the share that covers.
        """
        fitted, rows = self.repeats - self.refused, {}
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
            f"{self.refused:,} had no fit"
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
    """Simulate a test many times, fit the true form of model to each, and put limits on life.

    Parameters
    ----------
    model : Model
        The truth.
    profile, n, end, stop_after, groups
        The test, as for `Model.simulate`.
    at : dict or Profile
        The one condition at which life is wanted.
    quantile : float, optional
        Aim at this quantile of life, and not at the mean.
    methods : list of {"wald", "profile", "bootstrap"}
        The limits to find. With none, only the estimates are found, which is much faster.
    level : float
        The confidence.
    repeats, bootstrap_repeats : int
        The number of tests, and of replicates within each for the bootstrap.
    seed : int or Generator, optional
        Makes the result repeatable.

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
    tail, repeats = tail_of(level), whole("repeats", repeats)
    nested = "bootstrap" in methods
    inner = whole("bootstrap_repeats", bootstrap_repeats, int(1 / tail) - 1 if nested else 1)
    test = Experiment(model, profile, n, end, stop_after, groups)
    regression, theta = test.whitened()
    quantity = Prediction.of_life(test.model, at, quantile, regression.basis)
    if len(quantity.target) != 1:
        raise DataError("a study has one aim: give a single point in `at` and a single quantile.")
    # Separate streams, so that the tests are the same whichever methods are asked for.
    rng, inner_rng = generator(seed).spawn(2)

    def limits(method: str, profiler: Profiler) -> Array:
        """The profiler's jobs are every test's lower limit, and then every test's upper."""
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
