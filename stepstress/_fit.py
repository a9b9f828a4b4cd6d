"""Maximum-likelihood fitting, and the result with its intervals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ._checks import Array, Seed, choice, generator, number, numbers, whole
from ._data import LifeData
from ._display import Result
from ._engine.bootstrap import critical_roots, signed_roots
from ._engine.censoring import Scheme
from ._engine.distributions import distribution_named
from ._engine.estimate import estimate, tally
from ._engine.information import total_information
from ._engine.intervals import Profiler
from ._engine.likelihood import Likelihood, Sample
from ._engine.newton import Optimum
from ._engine.problem import Problem
from ._engine.targets import Linear, Target
from ._errors import DataError, report_refused, warn
from ._formula import Encoder, parse, quote
from ._model import Model
from ._query import At, Query

METHODS = ("profile", "wald", "bootstrap")


def fit(data: LifeData, formula: str | None = None, distribution: str = "exponential") -> "Fit":
    """Fit the cumulative-exposure model by maximum likelihood.

    `formula` gives the log of the scale (the exponential mean, the Weibull characteristic life or the
    lognormal median) from stresses and covariates: "stress", "log(volts) + brand", 'arrhenius(temp, "C")'.
    By default it is linear in each stress that the schedule varies. A negative coefficient means that life shortens.

    Raises FitError, naming the cause, if the likelihood has no finite maximum.
    """
    if not isinstance(data, LifeData):
        raise DataError(f"data must be a LifeData, not {type(data).__name__}. Use LifeData(table, profile).")
    if formula is None:
        if not data._stresses and data.covariates:
            raise DataError('there is no schedule, so give a formula that names the stress, or "1" for none.')
        formula = " + ".join(map(quote, data._stepped)) or "1"
    law, parsed = distribution_named(distribution), parse(formula)
    cells, path = data._cells(parsed.variables)
    encoder, x = Encoder.learn(parsed, cells.table, cells.size)
    sample = data._sample(path)
    problem, likelihood, best = estimate(law, cells, encoder, x, sample)
    model = Model._of(law, encoder, problem.params(best.theta[0]))
    return Fit(data, model, problem, sample, likelihood, best)


def tail_of(level: float, side: str = "both") -> float:
    """The chance that each limit is allowed of being wrong."""
    choice("side", side, ("both", "lower", "upper"))
    return (1 - number("level", level, 0, 1)) / (2 if side == "both" else 1)


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result):
    """A fitted model, as `fit` returns it.

    The methods that give limits share these arguments:

    - `level`: the confidence.
    - `method`: "profile" (likelihood ratio), "wald" (normal theory, on a scale that keeps limits in range)
      or "bootstrap" (the likelihood ratio, calibrated by simulating this very test; best with few failures).
    - `side`: "both", or "lower" or "upper" for one limit at the full confidence.
    - `repeats`, `seed`: for the bootstrap.

    `at` is a dict or DataFrame of constant conditions, or a Profile whose last step lasts for ever. A limit
    that does not exist is 0 or infinite, with a FitWarning.
    """

    data: LifeData
    model: Model
    _problem: Problem
    _sample: Sample
    _likelihood: Likelihood
    _best: Optimum

    @property
    def params(self) -> pd.Series:
        """The formula's coefficients, then "shape" (Weibull) or "sigma" (lognormal)."""
        return self.model.params

    @property
    def se(self) -> pd.Series:
        """Standard errors, from the observed information."""
        return self.model._series(np.sqrt(self._covariance("observed").diagonal()))

    @property
    def loglik(self) -> float:
        return float(self._best.value[0])

    @property
    def aic(self) -> float:
        return 2 * (self._best.theta.size - self.loglik)

    def cov(self, information: str = "observed") -> pd.DataFrame:
        """The parameters' covariance, from the "observed" or the "expected" information."""
        return pd.DataFrame(self._covariance(information), index=self.model._names, columns=self.model._names)

    def summary(
        self, level: float = 0.95, method: str = "profile", side: str = "both", repeats: int = 2000, seed: Seed = None
    ) -> pd.DataFrame:
        """Each parameter's estimate, standard error and limits."""
        limits = self._limits(Linear(self._problem.transform), level, method, side, repeats, seed)
        if self._problem.law.spread:
            limits[:, -1] = np.exp(limits[:, -1])
        return pd.DataFrame({"estimate": self.params, "se": self.se, "lower": limits[1], "upper": limits[2]})

    def mean_life(
        self, at: At = None, level: float = 0.95, method: str = "profile", side: str = "both",
        repeats: int = 2000, seed: Seed = None,
    ) -> pd.DataFrame:  # fmt: skip
        """The mean time to failure: estimate, lower and upper, a row per point."""
        return self._answer(at, "mean", None, level, method, side, repeats, seed)

    def quantile(
        self, p: Any, at: At = None, level: float = 0.95, method: str = "profile", side: str = "both",
        repeats: int = 2000, seed: Seed = None,
    ) -> pd.DataFrame:  # fmt: skip
        """The time by which the share `p` has failed: estimate, lower and upper, a row per point."""
        return self._answer(at, "quantile", p, level, method, side, repeats, seed)

    def reliability(
        self, time: Any, at: At = None, level: float = 0.95, method: str = "profile", side: str = "both",
        repeats: int = 2000, seed: Seed = None,
    ) -> pd.DataFrame:  # fmt: skip
        """The chance of surviving beyond `time`: estimate, lower and upper, a row per point."""
        return self._answer(at, "reliability", time, level, method, side, repeats, seed)

    def bootstrap(self, repeats: int = 2000, seed: Seed = None) -> pd.DataFrame:
        """Parameters refitted to tests simulated from this fit, with this test's own censoring.

        A replicate that has no fit stays in the table as a row of NaN; a FitWarning and `.attrs["refused"]`
        count them.
        """
        rng, repeats = generator(seed), whole("repeats", repeats)
        replicates = self._problem.replicates(self._best.theta[0], self._scheme, repeats, rng)
        theta = np.concatenate([np.where(best.converged[:, None], best.theta, np.nan) for *_, best in replicates])
        table = pd.DataFrame(self._problem.params(theta), columns=self.model._names)
        table.attrs["refused"] = int(np.isnan(theta[:, 0]).sum())
        report_refused(table.attrs["refused"], repeats)
        return table

    def loglik_at(self, params: Any) -> Any:
        """The log-likelihood of these data at other parameters; the last axis of `params` runs over them."""
        values = np.atleast_1d(numbers("each parameter", params))
        if values.shape[-1] != self._best.theta.size:
            raise DataError(f"the model has {self._best.theta.size} parameters, not {values.shape[-1]}.")
        flat = values.reshape(-1, values.shape[-1])
        if self._problem.law.spread:
            flat[:, -1] = np.log(numbers(self._problem.law.spread, flat[:, -1], 0))
        theta = np.linalg.solve(self._problem.transform, flat.T).T
        return self._likelihood(theta, np.zeros(len(theta), int))[0].reshape(values.shape[:-1])[()]

    @cached_property
    def _scheme(self) -> Scheme:
        return Scheme.inferred(self._problem.cells, self._sample)

    @property
    def _visited(self) -> Array:
        """The cells in which some unit spent time."""
        return tally(self._problem.cells, self._sample)[1] > 0

    def _covariance(self, information: str) -> Array:
        problem, matrix = self._problem, -self._best.hessian[0]
        if choice("information", information, ("observed", "expected")) == "expected":
            matrix = total_information(problem.law, problem.cells, problem.x, self._best.theta[0], self._scheme)
        jacobian = problem.transform.copy()
        if problem.law.spread:
            jacobian[-1] *= self.model._params[-1]
        return jacobian @ np.linalg.solve(matrix, jacobian.T)

    def _query(self, at: At, kind: str, argument: Any = None) -> Query:
        return Query(self._problem.law, self.model._encoder, self._problem.basis, at, kind, argument)

    def _profiler(self, target: Target, which: Array) -> Profiler:
        return Profiler(self._likelihood, self._best, target, np.zeros(len(which), int), which)

    def _answer(self, at: At, kind: str, argument: Any, *options: Any) -> pd.DataFrame:
        query = self._query(at, kind, argument)
        values = query.natural(self._limits(query.target, *options))
        return pd.DataFrame(values.T, columns=["estimate", "lower", "upper"], index=query.index())

    def _limits(self, target: Target, level: float, method: str, side: str, repeats: int, seed: Seed) -> Array:
        """Estimates, lower limits and upper limits [3, quantities], on the target's scale."""
        tail, size = tail_of(level, side), len(target)
        roots = np.outer([-1, 1], np.full(size, special.ndtri(tail)))
        if choice("method", method, METHODS) == "bootstrap":
            repeats = whole("repeats, for this level,", repeats, int(np.ceil(1 / tail - 1 - 1e-9)))
            rng = generator(seed)
            simulated, unfitted = signed_roots(self._problem, self._best.theta[0], self._scheme, target, repeats, rng)
            refused = int(np.isnan(simulated[:, 0]).sum())
            report_refused(refused, repeats)
            if unfitted > refused:
                warn(
                    f"{unfitted - refused:,} of {repeats:,} replicates had no finite estimate. Their likelihood "
                    "ratios exist, and are used in the limits."
                )
            roots = critical_roots(simulated, tail)
        sides = np.flatnonzero([side != "upper", side != "lower"])
        profiler, wanted = self._profiler(target, np.tile(np.arange(size), len(sides))), roots[sides].ravel()
        if method != "wald" and (profiler.se[:size] > 0)[~target.direction.any(axis=1)].any():
            raise DataError('with no intercept, the formula fixes the scale at this point. Use method="wald" there.')
        found = profiler.estimate - wanted * profiler.se if method == "wald" else profiler.limits(wanted)
        limits = np.stack([profiler.estimate[:size], np.full(size, -np.inf), np.full(size, np.inf)])
        limits[1 + sides] = found.reshape(len(sides), size)
        if profiler.excess > 1e-4:
            warn(
                "the likelihood has a second, higher hill far from the estimate, so neither the estimate nor its "
                "limits can be trusted. Use a simpler model, or get more failures."
            )
        for index in sides[np.isinf(limits[1 + sides]).any(axis=1)]:
            warn(
                f"the data set no {('lower', 'upper')[index]} limit at this confidence: the likelihood stays "
                "high however far the value moves. The limit is given as the end of its range (0, 1 or infinite)."
            )
        return limits

    def _shown(self) -> tuple[str, pd.DataFrame]:
        title = (
            f"Fit: {self._problem.law.title} life, log scale ~ {self.model.formula}; {self.data.failures:,} "
            f"failures in {self.data.n:,} units; log-likelihood {self.loglik:.4f}"
        )
        return title, pd.DataFrame({"estimate": self.params, "se": self.se})
