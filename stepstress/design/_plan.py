"""A test plan, and its expected performance."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy import special

from .._common import (
    Array,
    DataError,
    FitError,
    Result,
    Seed,
    facts,
    figure,
    generator,
    number,
    numbers,
    tail_of,
    warn,
    whole,
)
from .._data import LifeData, Profile, by_name, describe, segments_of, step_table
from .._engine import expected_samples, step_lengths
from .._inference.study import Study, repeat_test
from .._models import Model, planned_test
from ._constant_stress import ConstantPlan, best_constant_plan
from ._duration import expected_duration
from ._optimum import best_lengths, check_optimum, least_variances
from ._problem import DesignProblem, Guesses, apportion, scenarios, variance_of
from ._sample_size import assured_size

INESTIMABLE = 1e12  # a variance this large is treated as infinite

# An eigenvalue of the information this much below the largest is quadrature error, as on one ramp.
NO_INFORMATION = 1e-9

# With fewer expected failures, intervals are much wider than asymptotic ones, or there is no MLE.
FEWEST_IN_A_STEP = 4
FEWEST_PER_PARAMETER = 4

# In a simulation of assurance, the rarer of success and failure must be expected this many times.
FEWEST_OUTCOMES = 5


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """A schedule, with its expected performance if the planning values are correct.

    `plan` and `evaluate` return one.

    Attributes
    ----------
    profile : Profile
        The schedule, or a dict of schedules if several were evaluated together.
    variance, efficiency : float
        n times the asymptotic variance of the estimated log life, and the efficiency relative to
        the optimum plan.
    """

    _problem: DesignProblem
    _lengths: Array
    _min_allocation: Array
    _given: Any = None  # the schedule that was evaluated, or several by name

    @property
    def model(self) -> Model:
        """The planning values."""
        return self._problem.model

    @cached_property
    def profile(self) -> Profile:
        """The schedule, without any skipped steps."""
        if self._given is not None:
            return self._given
        run = self._lengths > 0
        levels = {name: values[run] for name, values in self._problem.levels.items()}
        change_times = np.cumsum(self._lengths[run][:-1])
        return Profile(change_times, end=self._problem.end, **levels)

    @property
    def skipped(self) -> tuple[int, ...]:
        """The candidate steps that are not run, numbered from 1."""
        return tuple(int(step) + 1 for step in np.flatnonzero(self._lengths == 0))

    @cached_property
    def variance(self) -> float:
        """n times the asymptotic variance of the estimated log life; infinite if not estimable."""
        variance = float(self._problem.variance(self._lengths))
        return variance if variance < INESTIMABLE else np.inf

    @cached_property
    def efficiency(self) -> float:
        """The optimum variance for these steps and censoring time, divided by this plan's."""
        optimum = least_variances(self._problem, [self.model]).item()
        return min(1.0, optimum / self.variance)

    def variance_curve(self, change_times: Any) -> Array:
        """Return the `variance` that other change times would give.

        Parameters
        ----------
        change_times : list or array
            For two steps, the change times to try. For more steps, one row for each schedule.

        Returns
        -------
        array
            The variance for each schedule.
        """
        count = len(self.profile.change_times)
        end = self._problem.end or np.inf
        times = numbers("a change time", change_times, 0, end)
        in_rows = times.ndim >= 2 and times.shape[-1] == 1
        if count == 1 and not in_rows:
            times = times[..., None]
        if times.shape[-1:] != (count,) or (np.diff(times) < 0).any():
            raise DataError(f"each row must contain {count} change times, in increasing order.")
        starts = np.concatenate([np.zeros_like(times[..., :1]), times], axis=-1)
        lengths = np.zeros((*times.shape[:-1], self._problem.steps))
        lengths[..., self._lengths > 0] = step_lengths(starts, end)
        return self._problem.variance(lengths)

    def expected_failures(self, n: float = 1) -> pd.Series:
        """Return the expected number of failures in each step of `profile`.

        Parameters
        ----------
        n : float
            The number of units. The default gives the probability of failing in each step.

        Returns
        -------
        Series
            Indexed by step, numbered from 1.
        """
        skipped = np.flatnonzero(self._lengths == 0)
        probabilities = np.delete(self._probabilities, skipped)
        failures = number("n", n, 0) * probabilities
        return pd.Series(failures, self._table().index, name="failures")

    def expected_duration(self, n: int) -> float:
        """Return the expected time until the last unit fails or the test ends.

        Parameters
        ----------
        n : int
            The number of units.

        Returns
        -------
        float
        """
        return expected_duration(self.model, self.profile, self._problem.groups, self._sizes(n))

    def precision(self, n: int, level: float = 0.95) -> float:
        """Return the precision factor of the large-sample confidence interval for life.

        The interval runs from estimate / factor to estimate * factor. Actual intervals vary from
        test to test, and are more often wider than narrower. A FitWarning is issued if too few
        failures are expected for the approximation to be useful.

        Parameters
        ----------
        n : int
            The number of units.
        level : float
            The confidence level.

        Returns
        -------
        float
        """
        z = -special.ndtri(tail_of(level))
        n = whole("n", n)
        self._warn_if_too_few(n)
        half_width = z * np.sqrt(self.variance / n)
        with np.errstate(over="ignore"):  # a very poor plan has an infinite factor
            return float(np.exp(half_width))

    def units_needed(
        self,
        factor: float = 2,
        level: float = 0.95,
        *,
        assurance: float | None = None,
        repeats: int = 1000,
        seed: Seed = None,
    ) -> int:
        """Return the sample size that puts both confidence limits within a factor of the estimate.

        By default, this is the smallest n at which `precision` reaches the factor. In most tests of
        that size, one confidence limit is somewhat further from the estimate. Give `assurance` to
        meet the target with a chosen probability. Both sizes depend on the planning values.

        Parameters
        ----------
        factor : float
            The target: confidence limits on life between estimate / factor and estimate * factor.
        level : float
            The confidence level.
        assurance : float, optional
            The required probability of meeting the target, such as 0.9. It is found by simulation,
            with profile-likelihood intervals. A test that cannot be fitted misses the target.
        repeats : int
            The number of simulated tests at each sample size tried. With 1,000, an assurance of 0.9
            has a standard error of 0.01.
        seed : int or Generator, optional
            The random seed, which makes the simulation repeatable.

        Returns
        -------
        int
            The number of units. A FitWarning is issued if it is too small to be reliable.

        Examples
        --------
        >>> best = ss.design.plan(ss.Model("stress", [6, -2]), {"stress": [1, 2]}, {"stress": 0})
        >>> best.units_needed(factor=2)
        72
        >>> 75 < best.units_needed(factor=2, assurance=0.9, seed=1) < 90
        True
        """
        if np.isinf(self.variance):
            raise FitError(
                "no number of units is enough: almost no failures are expected in a step that the "
                "model needs. Change the schedule."
            )
        z = -special.ndtri(tail_of(level))
        factor = number("factor", factor, 1)
        n = int(np.ceil(self.variance * (z / np.log(factor)) ** 2))
        if assurance is None:
            self._warn_if_too_few(n)
            return n
        assurance = number("assurance", assurance, 0, 1)
        fewest_repeats = round(FEWEST_OUTCOMES / min(assurance, 1 - assurance))
        repeats = whole("repeats, for this assurance,", repeats, fewest_repeats)
        rng = generator(seed)
        return assured_size(
            lambda size: self._study(size, repeats, rng, ["profile"], level),
            factor,
            assurance,
            start=n,
            fewest=int(1 / self._problem.weights.min()) + 1,  # so that no group is empty
        )

    def simulate(self, n: int, seed: Seed = None) -> LifeData:
        """Simulate one test that follows the plan.

        Parameters
        ----------
        n : int
            The number of units.
        seed : int or Generator, optional
            The random seed, which makes the result repeatable.

        Returns
        -------
        LifeData
        """
        groups = self._problem.groups
        return self.model.simulate(self.profile, self._sizes(n), seed=seed, groups=groups)

    def monte_carlo(self, n: int, repeats: int = 2000, seed: Seed = None) -> "MonteCarlo":
        """Simulate the test many times, to check the asymptotic variance.

        Parameters
        ----------
        n : int
            The number of units.
        repeats : int
            The number of simulated tests.
        seed : int or Generator, optional
            The random seed, which makes the result repeatable.

        Returns
        -------
        MonteCarlo
        """
        repeats = whole("repeats", repeats, 2)
        study = self._study(n, repeats, seed)
        if study is None:
            return MonteCarlo(self.variance, np.nan, np.nan, 1.0, None)
        # With few failures, an estimated life can be 0, huge or infinite.
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            errors = np.log(study.estimates / study.truth)
            variance = n * float(np.nanvar(errors))
            bias = float(np.nanmean(errors))
        p_unfit = study.refused / study.repeats
        return MonteCarlo(self.variance, variance, bias, p_unfit, study)

    def summary(self, n: int, repeats: int = 2000, seed: Seed = None) -> pd.DataFrame:
        """Return a table of the plan's efficiency, precision, expected failures and duration.

        Parameters
        ----------
        n : int
            The number of units.
        repeats, seed
            As for `monte_carlo`, which estimates the "chance of no fit".

        Returns
        -------
        DataFrame
            A row for each quantity. "95% limits within a factor of" is `precision`. "chance of no
            fit" is the probability that the data have no maximum likelihood estimate.
        """
        rows = {
            **self._comparisons(),
            "n × variance": self.variance,
            "95% limits within a factor of": self.precision(n),
        }
        for step, count in self.expected_failures(n).items():
            where = f"{step[1]} of {step[0]}" if isinstance(step, tuple) else step
            rows[f"expected failures in step {where}"] = count
        rows["expected duration"] = self.expected_duration(n)
        rows["chance of no fit"] = self.monte_carlo(n, repeats, seed).p_unfit
        return pd.Series(rows).to_frame("value")

    def constant_stress(self, n: int | None = None) -> ConstantPlan:
        """Find the optimum constant-stress plan with the same stress levels and censoring time.

        Parameters
        ----------
        n : int, optional
            Used only if this plan has no censoring time. The constant-stress test then stops at
            this plan's expected duration with `n` units.

        Returns
        -------
        ConstantPlan
        """
        problem = self._problem
        if problem.end is None and n is not None:
            problem = replace(problem, end=self.expected_duration(n))
        return best_constant_plan(problem, self.variance)

    def sensitivity(self, guesses: Guesses = 2) -> pd.DataFrame:
        """Evaluate this schedule when the true model differs from the planning values.

        Parameters
        ----------
        guesses : float or list of Models
            The true models to try. A factor gives nine models: life at the first step and life at
            the last step are each divided by it, unchanged, or multiplied by it.

        Returns
        -------
        DataFrame
            A row for each model: `variance`, and `efficiency` relative to its own optimum plan.
        """
        index, models = scenarios(self._problem, guesses)
        variance = np.array([self._problem.variance(self._lengths, model) for model in models])
        optimum = least_variances(self._problem, models)
        efficiency = np.minimum(optimum / variance, 1)
        return pd.DataFrame({"variance": variance, "efficiency": efficiency}, index)

    def robust(self, guesses: Guesses = 2) -> "Plan":
        """Find the change times that maximise the lowest efficiency over several true models.

        Parameters
        ----------
        guesses : float or list of Models
            The true models, as for `sensitivity`.

        Returns
        -------
        Plan

        Examples
        --------
        >>> best = ss.design.plan(ss.Model("stress", [6, -2]), {"stress": [1, 2]}, {"stress": 0})
        >>> [round(float(p.sensitivity(3)["efficiency"].min()), 2) for p in (best, best.robust(3))]
        [0.29, 0.52]
        """
        problem = self._problem
        _, models = scenarios(problem, guesses)
        benchmarks = least_variances(problem, models)
        lengths = best_lengths(problem, self._min_allocation, models, benchmarks)
        check_optimum(problem, lengths)
        return Plan(problem, lengths, self._min_allocation)

    @cached_property
    def _probabilities(self) -> Array:
        """An average unit's probability of failing in each candidate step."""
        return self._problem.probabilities(self._lengths)

    def _scarcest(self) -> float:
        """The probability of failing in the least likely step that a fit needs."""
        order = np.argsort(-self._probabilities)  # add steps, likeliest first, until they suffice
        for count in range(1, len(order)):
            if self._problem.can_fit(order[:count]):
                return self._probabilities[order[count - 1]]
        return self._probabilities.min()

    def _warn_if_too_few(self, n: int) -> None:
        """Warn if `n` units give too few failures for large-sample theory."""
        failures = n * self._probabilities.sum()
        fewest_in_a_step = n * self._scarcest()
        parameters = len(self._problem.parameters.names)
        if failures < FEWEST_PER_PARAMETER * parameters:
            noun = "parameters" if parameters > 1 else "parameter"
            cause = f"only {failures:.3g} failures for {parameters} {noun}"
        elif fewest_in_a_step < FEWEST_IN_A_STEP:
            cause = f"only {fewest_in_a_step:.2g} failures in a step that the fit needs"
        else:
            return
        warn(
            f"with {n:,} units the plan expects {cause}, too few for large-sample theory. Actual "
            "confidence intervals will be wider, and some tests will have no estimate. Find the "
            "sample size by simulation, with units_needed(assurance=0.9)."
        )

    def _sizes(self, n: int) -> list[int]:
        """The number of units in each group."""
        return apportion(n, self._problem.weights)

    def _study(
        self, n: int, repeats: int, seed: Seed, methods: Sequence[str] = (), level: float = 0.95
    ) -> Study | None:
        """Simulate the test many times. Return None if no simulated test can be fitted."""
        try:
            return repeat_test(
                self.model,
                self.profile,
                self._sizes(n),
                at=self._problem.at,
                quantile=self._problem.quantile,
                methods=methods,
                level=level,
                repeats=repeats,
                groups=self._problem.groups,
                seed=seed,
            )
        except FitError:
            return None

    def _comparisons(self) -> dict[str, float]:
        """The rows of `summary` that compare this plan with the optimum."""
        return {"efficiency": self.efficiency}

    def _table(self) -> pd.DataFrame:
        """A row for each step or piece of each schedule."""
        if isinstance(self.profile, Profile):
            return step_table(segments_of(self.profile))
        tables = {name: step_table(segments_of(one)) for name, one in self.profile.items()}
        return pd.concat(tables, names=["profile"])

    def _shown(self) -> tuple[str, pd.DataFrame]:
        quantile = self._problem.quantile
        quantity = "mean life" if quantile is None else f"{quantile:g} quantile"
        title = f"Plan for the {quantity}: n × variance {figure(self.variance)}"
        if self.skipped:
            levels = self._problem.levels
            skipped = [describe(levels, list(levels), step - 1) for step in self.skipped]
            title += f"; skipping {'; '.join(skipped)}"
        table = self._table()
        table["chance of failing"] = self.expected_failures()
        return title, table


class HistoryPlan(Plan):
    """A Plan for a ramp, a cycle or several schedules. It has no change times to optimise."""

    @cached_property
    def variance(self) -> float:
        information, _ = self._expected
        eigenvalues = np.linalg.eigvalsh(information)
        if eigenvalues[0] < NO_INFORMATION * eigenvalues[-1]:
            return np.inf
        _, gradient = self._problem.quantity(self.model)
        return float(variance_of(information, gradient))

    @cached_property
    def _probabilities(self) -> Array:
        _, by_schedule = self._expected
        return np.concatenate(by_schedule)

    @cached_property
    def _expected(self) -> tuple[Array, list[Array]]:
        """An average unit's information, and its probability of failing in each piece."""
        problem = self._problem
        profiles = list(by_name(self.profile).values())
        _, test = planned_test(problem.model, self.profile, None, groups=problem.groups)
        theta = problem.theta
        raw = test.regression
        regression = replace(raw, x=raw.x @ problem.basis, basis=problem.basis)
        information = np.zeros((len(theta), len(theta)))
        probabilities = [np.zeros(len(one.starts)) for one in profiles]
        for sample in expected_samples(regression, theta, test.censoring, problem.weights):
            likelihood = regression.likelihood(sample)
            _, _, hessian = likelihood(theta[None], np.zeros(1, int))
            information -= hessian[0]
            failing = sample.count * sample.failed[0]
            for schedule, one in enumerate(profiles):
                own = raw.cells.schedule[sample.path] == schedule
                time_in_cycle = sample.lower[0] % (one.period or np.inf)
                piece = np.searchsorted(one.starts[1:], time_in_cycle)
                own_failing = np.where(own, failing, 0)
                probabilities[schedule] += np.bincount(piece, own_failing, len(one.starts))
        return information, probabilities

    def _needs_steps(self, *_: Any, **__: Any) -> NoReturn:
        raise DataError(
            "this needs the change-time optimiser, which works on one step schedule, not on a "
            "ramp or a cycle, and not on several schedules. Call evaluate for each plan, and "
            "compare their variances."
        )

    efficiency = property(_needs_steps)
    variance_curve = constant_stress = sensitivity = robust = _needs_steps

    def _scarcest(self) -> float:
        return self._probabilities.sum()  # each piece spans many stresses, so none is essential

    def _comparisons(self) -> dict[str, float]:
        return {}


@dataclass(frozen=True, eq=False, repr=False)
class MonteCarlo(Result):
    """A plan's simulated performance, from `Plan.monte_carlo`.

    Attributes
    ----------
    large_sample_variance : float
        The asymptotic value, `Plan.variance`.
    variance, bias : float
        n times the variance of the estimated log life, and its mean error, over the tests that
        could be fitted.
    p_unfit : float
        The proportion of tests that could not be fitted.
    study : Study or None
        Each test's estimate; None if no test could be fitted.
    """

    large_sample_variance: float
    variance: float
    bias: float
    p_unfit: float
    study: Study | None

    def _shown(self) -> tuple[str, pd.DataFrame]:
        rows = {name: value for name, value in vars(self).items() if name != "study"}
        return "Simulated runs of the plan", facts(rows)
