"""The c-optimal design: which of the candidate steps to run, and for how long.

The asymptotic variance can have a local minimum for each subset of the steps. A search that starts
with all the steps seldom finds a better minimum that omits some, so subsets are searched too.

`_Criterion` scores a schedule. `_LengthSearch` finds the best lengths for one set of steps, and
`_SubsetSearch` finds the best set.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy import special

from .._common import Array, DataError, warn
from .._models import Model
from ._problem import NEXT_TO_NOTHING, DesignProblem, variance_of
from ._search import minimax

TIE = 1e-7  # in log variance; of two plans this close, the one with fewer steps is taken
GRID_ERROR = 0.5  # in log variance; much larger than the gain from refining a two-step grid
MOST_SUBSETS = 28  # enough for every subset of five steps, or every pair among eight

# Fractions of the failures.
ALLOCATION_TOLERANCE = 1e-5  # by which a step may miss its minimum allocation
MINOR = 1e-3  # the plan may not need a step with a smaller fraction
NEGLIGIBLE = 1e-6  # a step with a smaller fraction is treated as having no failures

TINY = 1e-300  # keeps a logarithm finite
WIDEST_LOG = 40  # log exposures beyond plus or minus this are effectively infinity or 0

# The starting points of the search.
FAILING_IF_CENSORED = (0.999, 0.5, 0.02)  # light, moderate and heavy censoring
FAILING_IF_UNCENSORED = (1 - 1e-9,)
SPLITS_PER_STEP = 30
TRIES_FOR_TWO_STEPS = 2
TRIES_FOR_MORE = 6

Steps = frozenset[int]


class AllocationError(DataError):
    """The remedy is another minimum allocation. The planner then chooses one itself."""


def best_lengths(
    problem: DesignProblem, minimum: Array, models: Sequence[Model] = (), benchmarks: Any = 1.0
) -> Array:
    """Find the step lengths that minimise the largest ratio of variance to benchmark over models.

    With no `models`, the problem's model is used. `minimum` is each step's minimum allocation, as a
    fraction of the failures under the problem's model. An unused step gets length 0.
    """
    search = _SubsetSearch(_Criterion(problem, minimum, models, benchmarks))
    search.run(search.offered)
    search.run_all(search.subsets())
    search.improve()
    best = search.best()
    if np.isinf(search.losses[best]):
        raise AllocationError(
            "no schedule was found that gives every step its minimum allocation of the failures. "
            "Lower min_share."
        )
    return search.lengths[best]


def least_variances(problem: DesignProblem, models: Sequence[Model]) -> Array:
    """Return the variance of each model's own optimum plan, with no minimum allocation."""
    no_minimum = np.zeros(problem.steps)
    variances = []
    for model in models:
        own_problem = replace(problem, model=model)
        lengths = best_lengths(own_problem, no_minimum)
        variances.append(own_problem.variance(lengths))
    return np.array(variances)


def check_optimum(problem: DesignProblem, lengths: Array) -> None:
    """Raise an error if the optimum plan cannot estimate the model. Warn if it skips steps."""
    probabilities = problem.probabilities(lengths)
    idle = probabilities < NEGLIGIBLE * probabilities.sum()
    # A step with no failures can still be useful, because it adds exposure before later steps.
    if not problem.can_fit(~idle):
        step = np.flatnonzero(idle)[0]
        _, failing_alone = problem.alone()
        if failing_alone[step].sum() < NEXT_TO_NOTHING:
            raise DataError(
                f"the test ends too soon: almost no units can fail at step {step + 1} by time "
                f"{problem.end:g}. Allow more time, or raise that step's stress."
            )
        raise AllocationError(
            f"the optimum plan for this quantity omits step {step + 1}, but the model cannot be "
            "fitted without it. Test at constant stress, or require some failures in every step, "
            "for example with min_share=0.1."
        )
    run = lengths > 0
    if not run.all():
        skipped = ", ".join(str(step + 1) for step in np.flatnonzero(~run))
        warn(
            f"the optimum plan skips step {skipped}, which the model does not need. The test then "
            "cannot show that the model is wrong. For a compromise plan, set a minimum "
            "allocation, for example min_share=0.15."
        )


class _Criterion:
    """The design criterion and the constraints on the allocation of failures."""

    def __init__(
        self, problem: DesignProblem, minimum: Array, models: Sequence[Model], benchmarks: Any
    ) -> None:
        self.problem = problem
        self.minimum = minimum
        self.benchmarks = benchmarks
        # The problem's own model comes first, since it decides the fractions of the failures.
        quantities = [problem.quantity(model) for model in [problem.model, *models]]
        self.thetas = np.array([theta for theta, _ in quantities])
        self.gradients = np.array([gradient for _, gradient in quantities])
        # Its own loss counts only if there are no other models.
        self.counted = slice(1, None) if models else slice(None)

    def judge(self, lengths: Array) -> tuple[Array, Array]:
        """For lengths [batch, steps]: each model's loss, and each step's fraction of failures."""
        information, probabilities = self.problem.information(lengths[:, None], self.thetas)
        variances = variance_of(information, self.gradients)[:, self.counted]
        own = probabilities[:, 0]
        fractions = own / np.maximum(own.sum(axis=1, keepdims=True), TINY)
        return np.log(variances / self.benchmarks), fractions

    def scores(self, lengths: Array) -> tuple[Array, Array]:
        """Return the losses, and the log ratio of each step's fraction to its minimum."""
        losses, fractions = self.judge(lengths)
        constrained = self.minimum > 0
        ratios = np.maximum(fractions[:, constrained], TINY) / self.minimum[constrained]
        return losses, np.log(ratios)


class _LengthSearch:
    """The schedules that run the steps `used`, as points in an unconstrained space.

    A point contains the log of the exposure gained in each step except the last. With a censoring
    time, these are relative to the last step's, and the lengths are scaled to sum to that time.
    """

    def __init__(self, problem: DesignProblem, used: Steps) -> None:
        self.problem = problem
        self.used = np.array(sorted(used))
        by_group = problem.x @ problem.parameters.coefficients
        self.log_scales = (problem.weights @ by_group)[self.used]

    def best(self, criterion: _Criterion) -> Array:
        """Return the best lengths found from a few good starting points."""
        if len(self.used) == 1:  # there is no change time to choose
            return self.lengths(np.zeros((1, 0)))[0]
        tries = TRIES_FOR_TWO_STEPS if len(self.used) == 2 else TRIES_FOR_MORE
        best = minimax(lambda points: criterion.scores(self.lengths(points)), self.starts(), tries)
        return self.lengths(best[None])[0]

    def lengths(self, points: Array) -> Array:
        """Convert points [batch, used steps - 1] to lengths [batch, steps]."""
        end = self.problem.end
        early = points.clip(-WIDEST_LOG, WIDEST_LOG)
        last_log_exposure = 0 if end else np.inf
        last = np.full((len(points), 1), last_log_exposure)
        log_lengths = self.log_scales + np.hstack([early, last])
        lengths = np.zeros((len(points), self.problem.steps))
        if end:
            lengths[:, self.used] = end * special.softmax(log_lengths, axis=1)
        else:
            lengths[:, self.used] = np.exp(log_lengths)
        return lengths

    def starts(self) -> Array:
        """Return starting points that divide the failures among the steps in many ways."""
        end = self.problem.end
        fractions_failing = FAILING_IF_CENSORED if end else FAILING_IF_UNCENSORED
        gained = self._log_exposures(fractions_failing)
        early, last = gained[:, :-1], gained[:, -1:]
        if not end:
            return early
        # Each schedule is stretched to end at the censoring time. If its early steps already end
        # before then, it is also tried with those unchanged and the remaining time in the last.
        stretched = early - last
        early_lengths = np.exp(early + self.log_scales[:-1])
        time_left = end - early_lengths.sum(axis=1, keepdims=True)
        fits = time_left[:, 0] > 0
        unchanged = early[fits] - np.log(time_left[fits]) + self.log_scales[-1]
        return np.vstack([stretched, unchanged])

    def _log_exposures(self, totals: Sequence[float]) -> Array:
        """Return each step's log exposure, for each split and each total fraction failing."""
        truth = self.problem.parameters
        splits = _splits(len(self.used))
        so_far = np.cumsum(splits, axis=1) / splits.sum(axis=1, keepdims=True)
        failed = np.vstack([so_far * total for total in totals])
        exposure = np.exp(truth.sigma * truth.distribution.quantile(failed))
        gained = np.diff(exposure, prepend=0)
        return np.log(np.maximum(gained, TINY))


def _splits(steps: int) -> Array:
    """Return rows of relative failure counts by step: a grid for two steps, random for more."""
    if steps == 2:
        log_odds = np.linspace(-5, 5, 15)
        return special.expit(np.column_stack([log_odds, -log_odds]))
    rng = np.random.default_rng(0)  # the same request always gives the same plan
    uneven = rng.dirichlet(np.full(steps, 0.7), SPLITS_PER_STEP * steps).clip(1e-4)
    return np.vstack([np.ones(steps), uneven])


class _SubsetSearch:
    """The best lengths for each set of steps that has been tried."""

    def __init__(self, criterion: _Criterion) -> None:
        self.criterion = criterion
        self.problem = criterion.problem
        self.offered = frozenset(range(self.problem.steps))
        self.required = frozenset(np.flatnonzero(criterion.minimum).tolist())
        self.lengths: dict[Steps, Array] = {}
        self.losses: dict[Steps, float] = {}  # infinite if a step misses its minimum allocation

    def run(self, steps: Steps) -> None:
        """Optimise these steps, then repeat without those that get almost no failures."""
        if steps in self.losses:
            return
        lengths = _LengthSearch(self.problem, steps).best(self.criterion)
        self.lengths[steps] = lengths
        losses, (fractions,) = self.criterion.judge(lengths[None])
        feasible = (fractions >= self.criterion.minimum - ALLOCATION_TOLERANCE).all()
        self.losses[steps] = losses.max() if feasible else np.inf
        needed = self.required | {step for step in steps if fractions[step] > MINOR}
        if len(needed) > 1:
            self.run(needed)

    def run_all(self, sets: Iterable[Steps]) -> None:
        for steps in sets:
            if not self._far_from_optimal(steps):
                self.run(steps)

    def _far_from_optimal(self, steps: Steps) -> bool:
        """Return whether a grid of change times shows that two steps are far from optimal."""
        if len(steps) > 2 or steps in self.losses:
            return False
        search = _LengthSearch(self.problem, steps)
        grid = search.lengths(search.starts())
        losses, _ = self.criterion.judge(grid)
        best_on_grid = losses.max(axis=1).min()
        return best_on_grid > self.losses[self.best()] + GRID_ERROR

    def best(self) -> Steps:
        """Return the set with the least loss so far. In a tie, the smallest set is taken."""
        least_loss = min(self.losses.values())
        tied = [steps for steps, loss in self.losses.items() if loss <= least_loss + TIE]
        return min(tied, key=len)

    def subsets(self) -> list[Steps]:
        """Return the viable subsets. If there are too many, keep the small ones, usually best."""
        optional = sorted(self.offered - self.required)
        subsets: list[Steps] = []
        for size in range(len(optional)):
            sets = [self.required.union(chosen) for chosen in combinations(optional, size)]
            viable = list(filter(self._viable, sets))
            if len(subsets) + len(viable) > MOST_SUBSETS:
                break
            subsets += viable
        return subsets

    def improve(self) -> None:
        """Drop or add one step at a time while the loss decreases, to reach untried subsets."""
        visited = set()
        steps = self.best()
        while steps not in visited:
            visited.add(steps)
            dropped = [steps - {step} for step in sorted(steps - self.required)]
            added = [steps | {step} for step in sorted(self.offered - steps)]
            self.run_all(filter(self._viable, dropped + added))
            steps = self.best()

    def _viable(self, steps: Steps) -> bool:
        """Return whether these steps make a step-stress test that can estimate the model."""
        return len(steps) > 1 and self.problem.can_fit(sorted(steps))
