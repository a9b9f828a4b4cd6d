"""Optimal step-stress plans, and the assessment of any schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._checks import Array, Seed, number, numbers, whole
from .._data import LifeData, as_columns
from .._display import Result, figure
from .._engine.information import step_lengths
from .._engine.problem import whitening
from .._errors import DataError, FitError, warn
from .._fit import tail_of
from .._model import Groups, Model
from .._profile import Profile
from .._query import At
from .._study import repeat_test
from ._results import ConstantPlan, MonteCarlo
from ._search import minimax
from ._task import UNSEEN, Task, apportion, variance_of

Guesses = float | Sequence[Model]


def plan(
    model: Model,
    steps: Mapping[str, Sequence[Any]] | pd.DataFrame,
    at: At,
    end: float | None = None,
    quantile: float | None = None,
    *,
    min_share: float | Sequence[float] = 0,
    groups: Groups = None,
    group_sizes: Sequence[float] | None = None,
) -> "Plan":
    """The change times that minimise the large-sample variance of log life at use conditions.

    `model` holds the planning values and `steps` each stress's levels, in the order in which they are run.
    The aim is the mean life at `at`, or the given `quantile`. `end` is the deadline, if any.

    The optimum usually skips steps that the model does not need, with a FitWarning. `min_share`, one number or one per
    step, gives a compromise in which each step has at least that share of the expected failures. `groups` is
    a table of covariates, a row per group, with relative `group_sizes` (default equal); all share one schedule.
    """
    end = None if end is None or end == np.inf else number("the end of the test", end, 0)
    task = Task.of(model, as_columns(steps, "steps", broadcast=True), at, end, quantile, groups, group_sizes)
    least = numbers("min_share", min_share, 0, 1, "[]")
    if least.shape not in ((), (task.steps,)):
        raise DataError(f"min_share must be one number, or one for each of the {task.steps} steps.")
    least = np.broadcast_to(least, task.steps)
    if least.sum() > 1 + 1e-12:
        raise DataError(f"the least shares of the {task.steps} steps sum to {least.sum():g}, more than 1. Lower them.")
    return _optimal(task, task.optimum(least * (1 - 1e-9)), least)


def _optimal(task: Task, lengths: Array, least: Array) -> "Plan":
    result = Plan(task, lengths, least)
    unseen = result._chances < UNSEEN * result._chances.sum()
    identified = whitening(task.x[:, lengths > 0].reshape(-1, task.x.shape[2])).shape[1] == task.x.shape[2]
    if (idle := np.flatnonzero(unseen & ((lengths > 0) | (not identified)))).size:
        if task.alone()[1][idle[0]].sum() < 1e-3:
            raise DataError(
                f"the test ends too soon: next to nothing can fail at step {idle[0] + 1} by time {task.end:g}. "
                "Allow more time, or raise that step's stress."
            )
        raise DataError(
            f"this aim is best served by leaving out step {idle[0] + 1}, but the model cannot then be fitted. Test "
            "at constant stress, or keep some failures in every step with min_share (0.1, say)."
        )
    if result.skipped:
        warn(
            f"the best plan skips step {', '.join(map(str, result.skipped))}, which the model does not need. It "
            "then cannot show that the model is wrong; for a compromise, give min_share (0.15, say)."
        )
    return result


def evaluate(
    model: Model,
    profile: Profile,
    at: At,
    end: float | None = None,
    quantile: float | None = None,
    *,
    groups: Groups = None,
    group_sizes: Sequence[float] | None = None,
) -> "Plan":
    """Assess a schedule of your own, with arguments as for `plan`. `end` defaults to the profile's."""
    if not isinstance(profile, Profile):
        raise DataError("profile must be a Profile.")
    profile = profile if end is None else Profile(profile.change_times, end=end, **profile.stresses)
    task = Task.of(model, profile.stresses, at, profile.end, quantile, groups, group_sizes)
    return Plan(task, step_lengths(profile.starts, profile.end or np.inf), np.zeros(task.steps), profile)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Result):
    """A schedule, with what can be expected of it if the planning values are right."""

    _task: Task
    _lengths: Array
    _least: Array
    _given: Profile | None = None

    @property
    def model(self) -> Model:
        """The planning values."""
        return self._task.model

    @cached_property
    def profile(self) -> Profile:
        """The schedule, without any skipped steps."""
        run = self._lengths > 0
        levels = {name: values[run] for name, values in self._task.levels.items()}
        return self._given or Profile(np.cumsum(self._lengths[run][:-1]), end=self._task.end, **levels)

    @property
    def skipped(self) -> tuple[int, ...]:
        """The steps, counted from 1, that were on offer but are not run."""
        return tuple(int(step) + 1 for step in np.flatnonzero(self._lengths == 0))

    @cached_property
    def variance(self) -> float:
        """n times the large-sample variance of the estimated log life; infinite if it cannot be estimated."""
        variance = float(self._task.variance(self._lengths))
        return variance if variance < 1e12 else np.inf

    @cached_property
    def efficiency(self) -> float:
        """The least variance possible with these steps and this deadline, over this plan's."""
        return min(1.0, float(self._task.variance(self._task.optimum())) / self.variance)

    def variance_curve(self, change_times: Any) -> Array:
        """`variance` with other change times: a list of them for two steps, rows of them for more."""
        count = len(self.profile.change_times)
        times = numbers("a change time", change_times, 0, self._task.end or np.inf)
        times = times[..., None] if count == 1 and (times.ndim < 2 or times.shape[-1] != 1) else times
        if times.shape[-1:] != (count,) or (np.diff(times) < 0).any():
            raise DataError(f"each row must hold {count} change times, in order.")
        starts = np.concatenate([np.zeros_like(times[..., :1]), times], axis=-1)
        lengths = np.zeros((*times.shape[:-1], self._task.steps))
        lengths[..., self._lengths > 0] = step_lengths(starts, self._task.end or np.inf)
        return self._task.variance(lengths)

    def expected_failures(self, n: float = 1) -> pd.Series:
        """By step of `profile`, among `n` units; by default, one unit's chances."""
        chances = self._chances[self._lengths > 0]
        return pd.Series(number("n", n, 0) * chances, pd.RangeIndex(1, len(chances) + 1, name="step"), name="failures")

    def expected_duration(self, n: int) -> float:
        """The mean time until the last of `n` units fails or the test ends."""
        sizes, task = self._sizes(n), self._task
        columns = as_columns(task.groups if task.groups is not None else {}, "groups")
        paths = [
            Profile(
                self.profile.change_times,
                end=None,
                **self.profile.stresses,
                **{k: columns[k][g] for k in self._covariates},
            )
            for g in range(len(sizes))
        ]
        # Integrate the chance that some unit is still alive, between quantiles of each group's last failure.
        levels = special.expit(np.linspace(-12, 20, 33))
        knots = [
            self.model.quantile(np.minimum(levels ** (1 / size), 1 - 1e-15), at)
            for size, at in zip(sizes, paths, strict=True)
        ]
        edges = np.unique(np.minimum(np.concatenate([self.profile.starts, *knots]), task.end or np.inf))
        nodes, weights = np.polynomial.legendre.leggauss(5)
        time = (edges[:-1, None] + np.diff(edges)[:, None] * (nodes + 1) / 2).ravel()
        over = np.prod(
            [(1 - self.model.reliability(time, at)) ** size for size, at in zip(sizes, paths, strict=True)], axis=0
        )
        return float(np.diff(edges) @ (1 - over).reshape(-1, 5) @ weights / 2)

    def precision(self, n: int, level: float = 0.95) -> float:
        """The factor by which the large-sample limits on life lie above and below the estimate."""
        with np.errstate(over="ignore"):
            return float(np.exp(-special.ndtri(tail_of(level)) * np.sqrt(self.variance / whole("n", n))))

    def units_needed(self, factor: float = 2, level: float = 0.95) -> int:
        """The fewest units for which `precision` is within `factor`."""
        if np.isinf(self.variance):
            raise FitError("no number of units will do: a step that the model needs expects next to no failures.")
        return int(np.ceil(self.variance * (special.ndtri(tail_of(level)) / np.log(number("factor", factor, 1))) ** 2))

    def simulate(self, n: int, seed: Seed = None) -> LifeData:
        """One simulated run of the plan."""
        return self.model.simulate(self.profile, self._sizes(n), seed=seed, groups=self._task.groups)

    def monte_carlo(self, n: int, repeats: int = 2000, seed: Seed = None) -> "MonteCarlo":
        """Run the plan many times by simulation at the real `n`, to check the large-sample variance."""
        task, repeats = self._task, whole("repeats", repeats, 2)
        try:
            study = repeat_test(
                self.model,
                self.profile,
                self._sizes(n),
                at=task.at,
                quantile=task.quantile,
                methods=(),
                repeats=repeats,
                groups=task.groups,
                seed=seed,
            )
        except FitError:
            return MonteCarlo(self.variance, np.nan, np.nan, 1.0, None)
        with np.errstate(all="ignore"):
            errors = np.log(study.estimates / study.truth)
            return MonteCarlo(
                self.variance, n * float(np.nanvar(errors)), float(np.nanmean(errors)), study.refused / repeats, study
            )

    def summary(self, n: int, repeats: int = 2000, seed: Seed = None) -> pd.DataFrame:
        """The plan's main figures for `n` units. The chance of no fit is simulated."""
        rows = {
            "efficiency": self.efficiency,
            "n × variance": self.variance,
            "95% limits within a factor of": self.precision(n),
            **{f"expected failures in step {step}": count for step, count in self.expected_failures(n).items()},
            "expected duration": self.expected_duration(n),
            "chance of no fit": self.monte_carlo(n, repeats, seed).p_unfit,
        }
        return pd.Series(rows).to_frame("value")

    def constant_stress(self, n: int | None = None) -> "ConstantPlan":
        """The best split of the units among the same levels, each held constant, with the same deadline.

        If the plan has no deadline, giving `n` stops the constant-stress test at this plan's expected duration.
        """
        task = self._task
        if task.end is None and n is not None:
            task = replace(task, end=self.expected_duration(n))
        each, gradient = task.alone()[0], task.aim(task.model)[1]

        def shares_of(points: Array) -> Array:
            return special.softmax(np.pad(points, ((0, 0), (0, 1))), axis=1)

        def scores(points: Array) -> tuple[Array, Array]:
            return np.log(variance_of(np.tensordot(shares_of(points), each, 1), gradient))[:, None], points[:, :0]

        best = np.zeros((1, task.steps - 1))
        best = minimax(scores, best)[None] if best.size else best
        variance = float(np.exp(scores(best)[0].item()))
        return ConstantPlan(
            variance, task.end, self.variance, pd.DataFrame({**task.levels, "share": shares_of(best)[0].round(6)})
        )

    def sensitivity(self, guesses: Guesses = 2) -> pd.DataFrame:
        """This schedule's variance and efficiency if the truth is not the planning values.

        `guesses` is a list of Models, or a factor: life at the first and at the last step is then each taken
        as that many times shorter, as guessed, and that many times longer.
        """
        index, models = self._scenarios(guesses)
        variance = np.array([self._task.variance(self._lengths, model) for model in models])
        return pd.DataFrame({"variance": variance, "efficiency": np.minimum(self._bests(models) / variance, 1)}, index)

    def robust(self, guesses: Guesses = 2) -> "Plan":
        """The plan whose worst efficiency over `guesses`, as in `sensitivity`, is highest."""
        models = self._scenarios(guesses)[1]
        return _optimal(self._task, self._task.optimum(self._least, models, self._bests(models)), self._least)

    def _scenarios(self, guesses: Guesses) -> tuple[pd.Index, list[Model]]:
        task, model = self._task, self.model
        if isinstance(guesses, Sequence):
            if not guesses or not all(isinstance(guess, Model) for guess in guesses):
                raise DataError("guesses must be a factor, or a list of Models.")
            return pd.RangeIndex(len(guesses), name="guess"), [
                g._knowing(as_columns(task.groups or {}, "groups")) for g in guesses
            ]
        factor = number("the factor", guesses, 1, ends="[)")
        pairs = list(product([1 / factor, 1, factor], repeat=2))
        # Life at the other steps moves as the formula would have it, given the change at these two.
        ends, models = task.x[:, [0, -1]].reshape(-1, task.x.shape[2]) @ task._basis, []
        for pair in pairs:
            change = task._basis @ np.linalg.lstsq(ends, np.tile(np.log(pair), len(task.x)), rcond=1e-10)[0]
            params = model._params + np.pad(change, (0, len(model._params) - len(change)))
            models.append(Model._of(model._law, model._encoder, params))
        return pd.MultiIndex.from_tuples(pairs, names=["life at first step ×", "life at last step ×"]), models

    def _bests(self, models: Sequence[Model]) -> Array:
        tasks = [replace(self._task, model=model) for model in models]
        return np.array([task.variance(task.optimum()) for task in tasks])

    @cached_property
    def _chances(self) -> Array:
        return self._task.information(self._lengths, self._task.aim(self.model)[0])[1]

    @property
    def _covariates(self) -> list[str]:
        return [name for name in self.model._encoder.formula.variables if name not in self._task.levels]

    def _sizes(self, n: int) -> list[int]:
        return apportion(n, self._task.weights)

    def _shown(self) -> tuple[str, pd.DataFrame]:
        aim = "mean life" if self._task.quantile is None else f"{self._task.quantile:g} quantile"
        skipped = f"; step {', '.join(map(str, self.skipped))} skipped" if self.skipped else ""
        table = self.profile.to_frame().assign(**{"chance of failing": self.expected_failures()})
        return f"Plan for the {aim}: n × variance {figure(self.variance)}{skipped}", table
