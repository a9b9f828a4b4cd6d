"""Repeat a whole experiment by simulation, to see how its estimates and limits behave."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from ._checks import Array, Seed, choice, generator, whole
from ._display import Result
from ._engine.bootstrap import critical_roots, signed_roots
from ._engine.cells import Schedules
from ._engine.intervals import Profiler
from ._errors import DataError, FitError
from ._fit import METHODS, tail_of
from ._model import Groups, Model, Setup
from ._progress import quietly
from ._query import At, Query


@dataclass(frozen=True, eq=False, repr=False)
class Study(Result):
    """The outcome of `repeat_test`."""

    truth: float
    """The true mean life or quantile."""
    level: float
    repeats: int
    refused: int
    """How many simulated tests had no fit. Every other figure is about the rest."""
    _estimates: Array
    _limits: dict[str, Array]

    @property
    def estimates(self) -> Array:
        """Each test's estimate; NaN where it had no fit."""
        return self._estimates.copy()

    def intervals(self, method: str) -> pd.DataFrame:
        """Each test's estimate, lower and upper limit by one of the study's methods."""
        lower, upper = self._limits[choice("method", method, self._limits)]
        return pd.DataFrame({"estimate": self._estimates, "lower": lower, "upper": upper})

    @property
    def coverage(self) -> pd.DataFrame:
        """By method: the shares of intervals that cover the truth, lie wholly above it and wholly below it.

        `mc_error` is the Monte Carlo standard error of the share that covers.
        """
        fitted, rows = self.repeats - self.refused, {}
        for method, (lower, upper) in self._limits.items():
            above, below = (lower > self.truth).sum() / fitted, (upper < self.truth).sum() / fitted
            covered = 1 - above - below
            rows[method] = [covered, above, below, np.sqrt(covered * (1 - covered) / fitted)]
        return pd.DataFrame.from_dict(rows, orient="index", columns=["covered", "too_high", "too_low", "mc_error"])

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = f"{100 * self.level:g}% intervals in {self.repeats:,} simulated tests; {self.refused:,} had no fit"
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
    """Simulate a test many times, fit the true form of model to each, and put limits on life at `at`.

    The aim is the mean life, or the given `quantile`. The test is described as for `Model.simulate`.
    With `methods=()` only the estimates are found, which is much faster.
    """
    methods = [choice("a method", m, METHODS) for m in ([methods] if isinstance(methods, str) else methods)]
    tail, repeats = tail_of(level), whole("repeats", repeats)
    inner = whole("bootstrap_repeats", bootstrap_repeats, int(1 / tail) - 1 if "bootstrap" in methods else 1)
    setup = Setup(model, profile, n, end, stop_after, groups)
    problem, theta = setup.scaled()
    query = Query(
        problem.law, setup.model._encoder, problem.basis, at, "mean" if quantile is None else "quantile", quantile
    )
    if len(query.target) != 1:
        raise DataError("a study has one aim: give a single point in `at` and a single quantile.")
    # Separate streams, so that the tests are the same whichever methods are asked for.
    rng, inner_rng = generator(seed).spawn(2)
    normal = special.ndtri(tail) * np.array([[-1], [1]])
    parts = []
    work = inner if "bootstrap" in methods else 1
    for _, likelihood, best in problem.replicates(theta, setup.scheme, repeats, rng, work):
        part = np.full((1 + 2 * len(methods), likelihood.batch), np.nan)
        if (fitted := np.flatnonzero(best.converged)).size:
            profiler = Profiler(likelihood, best, query.target, np.tile(fitted, 2), np.zeros(2 * fitted.size, int))
            found = [profiler.estimate[: fitted.size]]
            for method in methods:
                roots = np.tile(normal, fitted.size)
                if method == "bootstrap":
                    with quietly():
                        for column, row in enumerate(fitted):
                            drawn, _ = signed_roots(
                                problem, best.theta[row], setup.scheme, query.target, inner, inner_rng
                            )
                            roots[:, [column]] = critical_roots(drawn, tail)
                wald = profiler.estimate - roots.ravel() * profiler.se
                found += list((wald if method == "wald" else profiler.limits(roots.ravel())).reshape(2, -1))
            part[:, fitted] = found
        parts.append(part)
    values = query.natural(np.hstack(parts))
    refused = int(np.isnan(values[0]).sum())
    if refused == repeats:
        raise FitError(f"none of the {repeats:,} simulated tests could be fitted. Plan for more failures.")
    truth = float(query.natural(query.target(theta[None], np.zeros(1, int))[0])[0])
    limits = {method: values[1 + 2 * k : 3 + 2 * k] for k, method in enumerate(methods)}
    return Study(truth, level, repeats, refused, values[0], limits)
